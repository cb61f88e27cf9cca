"""Writing derived files as sealed drafts: MEM files, a partner's file's CIC twin, and TWINS ephemerides."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro import igrf
from cicd.astro.time import Epochs
from cicd.astro.vectors import Floats, Ints
from cicd.dataset.folder import Folder
from cicd.dataset.publish import Draft
from cicd.dataset.seal import MARK, Origin
from cicd.derive.magnetic import twins_items
from cicd.derive.products import Product, evaluate
from cicd.derive.scene import Scene
from cicd.derive.subject import Subject
from cicd.formats import digits, twins
from cicd.formats.cic.writer import header_lines, version_line
from cicd.formats.writing import row_blocks, table_of
from cicd.model.messages import Attitude, Message, Orbit

_ROWS_COMMENT_WIDTH = 100


@dataclass
class Written:
    """A sealed draft, ready to publish."""

    origin: Origin
    draft: Draft
    rows: int = 0


def _cic_front(message: Message, origin: Origin, rows: int = 0, of_rows: int = 0) -> bytes:
    # The count is known only at the end, so its line has a fixed width.
    count = f"Rows: {rows} of {of_rows}. The others are left out: the quantity is undefined there."
    comments = [
        "Derived by cicd, which keeps this file current until someone edits it.",
        (count if rows < of_rows else f"Rows: {rows}.").ljust(_ROWS_COMMENT_WIDTH),
        *(f"cicd-{key} {value}" for key, value in origin.fields()),
        MARK,
    ]
    return version_line(message) + "\n".join(f"COMMENT {comment}" for comment in comments).encode()


def write_mems(folder: Folder, drafts: ExitStack, subject: Subject, origins: Mapping[Product, Origin]) -> list[Written]:
    """Those with no row are left out. A second thread hashes and writes one block while the next is computed."""
    files: dict[Product, tuple[Written, Message]] = {}
    dated: tuple[Epochs, digits.Column] | None = None
    with ThreadPoolExecutor(1) as writer:
        pending: dict[Product, Future[None]] = {}
        for product, epochs, values in evaluate(subject, list(origins)):
            if not len(epochs):
                continue
            if product not in files:
                sample = product.series(subject, epochs[:1], values[:, :1])
                draft = drafts.enter_context(Draft(folder, len(_cic_front(sample, origins[product]))))
                draft.write(b"\n" + header_lines(sample, product.comments(subject)))
                files[product] = (Written(origins[product], draft), sample)
            if dated is None or dated[0] is not epochs:
                decimals = 6 if product.quantity.events else subject.orbit.epochs.decimals
                dated = (
                    epochs,
                    digits.dates(epochs, epochs.form if subject.orbit.epochs.day[0] >= 0 else "iso", decimals),
                )
            text = digits.rows_text([dated[1], *_value_columns(product, values)])
            if product in pending:
                pending[product].result()
            pending[product] = writer.submit(files[product][0].draft.write, text)
            files[product][0].rows += len(epochs)
        for write in pending.values():
            write.result()

    def seal(product: Product) -> None:
        written, sample = files[product]
        of_rows = 0 if product.quantity.events else len(subject.orbit.epochs)
        written.draft.seal(_cic_front(sample, written.origin, written.rows, of_rows))

    with ThreadPoolExecutor(8) as syncer:  # A disk commits several files in the time that it takes for one.
        list(syncer.map(seal, files))
    return [written for written, _ in files.values()]


def _value_columns(product: Product, values: NDArray[Any]) -> Iterator[digits.Column | bytes]:
    quantity = product.quantity
    for index, column in enumerate(values):
        period = quantity.periods[index] if index < len(quantity.periods) else None
        yield from digits.fixed(column, quantity.decimals, period) if column.dtype.kind == "f" else digits.exact(column)


def write_twin(folder: Folder, drafts: ExitStack, message: Orbit | Attitude, origin: Origin, of_rows: int) -> Written:
    message = replace(message, originator="cicd")
    table = table_of(message)
    front = _cic_front(message, origin, len(table), of_rows)
    draft = drafts.enter_context(Draft(folder, len(front)))
    columns = "position [km] and any velocity [km/s]" if isinstance(message, Orbit) else "a quaternion, scalar first"
    draft.write(b"\n" + header_lines(message, [f"The source as a CIC file. Columns: the date, then {columns}."]))
    decimals = (9, 9, 9, 12, 12, 12) if isinstance(message, Orbit) else (12,) * 4
    for block in row_blocks(message.epochs, table, message.epochs.form, decimals):
        draft.write(block)
    draft.seal(front)
    return Written(origin, draft, len(table))


def utc_days(orbit: Orbit) -> dict[str, Ints]:
    """The orbit's rows by UTC day, which is named by its year and its day of the year."""
    days, starts = np.unique(orbit.epochs.in_utc().day, return_index=True)
    names = ((date(1858, 11, 17) + timedelta(day)).strftime("%Y%j").zfill(7) for day in days.tolist())
    return dict(zip(names, np.split(np.arange(len(orbit.epochs)), starts[1:]), strict=True))


def write_twins_day(folder: Folder, drafts: ExitStack, subject: Subject, rows: Ints, origin: Origin) -> list[Written]:
    with np.errstate(all="ignore"):
        items: dict[str, Floats] = twins_items(Scene(subject, subject.trajectory.rows(rows)))
    defined = np.isfinite(list(items.values())).all(axis=0)
    if not defined.any():
        return []
    epochs = subject.orbit.epochs[rows[defined]].in_utc()
    model = igrf.MODEL + (" extrapolated" if epochs.day[-1] >= igrf.last_day() else "")
    pairs: list[tuple[str, object]] = [("Rows", len(epochs)), ("RowsLeftOut", (~defined).sum())]
    pairs += [(f"cicd_{key}", value) for key, value in origin.fields()]
    front = twins.header_pairs(origin.name, subject.orbit.object_name, epochs, model)
    front += "".join(f"{key} = {value}  " for key, value in pairs) + "cicd_seal = sha256:"
    draft = drafts.enter_context(Draft(folder, len(front)))
    draft.write(b"\r\n" + twins.labels_and_records(epochs, {label: values[defined] for label, values in items.items()}))
    draft.seal(front.encode())
    return [Written(origin, draft, len(epochs))]
