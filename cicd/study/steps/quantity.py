"""Writing one of an orbit's quantities as a MEM file."""

import operator
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

from numpy.typing import NDArray

from cicd.astro.time import Epochs
from cicd.formats.cic.writer import header_lines
from cicd.formats.reading import Head
from cicd.formats.text import digits
from cicd.quantities.cost import Work, work_of_product
from cicd.quantities.products import Product, evaluate
from cicd.quantities.subject import Subject
from cicd.study.manifest import Manifest
from cicd.study.records import Outcome
from cicd.study.steps.header import cic_front
from cicd.study.steps.step import Batch, Drafted, Step
from cicd.study.steps.workspace import Workspace

_MOST_PENDING = 16  # Blocks that wait to be written.


@dataclass(frozen=True, kw_only=True)
class WriteQuantity(Step):
    kind = "quantity"
    at_once = 96  # They share their geometry. This many drafts are well within any limit on open files.

    product: Product

    @property
    def batch(self) -> Batch:
        if self.product.quantity.group == "magnetic":
            return "slow files"
        return "events" if self.product.quantity.rests_on_events else "files"

    def work(self) -> Work:
        return work_of_product(self.product, self.basis, self.orbit_size)

    def own_fields(self) -> Manifest:
        return {"quantity": self.product.content, "definition": self.product.quantity.description}

    def run(self, workspace: Workspace) -> Drafted | Outcome:
        return self.run_together([self], workspace)[0]

    @classmethod
    def run_together(cls, steps: Sequence[Self], workspace: Workspace) -> list[Drafted | Outcome]:
        """A second thread hashes and writes each block. Given more, it would mostly wait for the interpreter's lock."""
        basis = reduce(operator.or_, (step.basis for step in steps))
        inputs = {content: source for step in steps for content, source in step.inputs.items()}
        subject = workspace.subject(steps[0].source, steps[0].body, basis, inputs)
        by_product = {step.product: step for step in steps}
        files: dict[Product, _MemFile] = {}
        dates = _Dates(subject.orbit.epochs)
        with ThreadPoolExecutor(1) as writer:
            pending: deque[Future[None]] = deque()
            for product, epochs, values in evaluate(subject, list(by_product)):
                if len(epochs):
                    if product not in files:
                        files[product] = _MemFile(by_product[product], workspace, subject, epochs, values)
                    text = files[product].text_of(dates, epochs, values)
                    pending.append(writer.submit(files[product].draft.write, text))
                if len(pending) > _MOST_PENDING:
                    pending.popleft().result()
            for write in pending:
                write.result()
        with ThreadPoolExecutor(8) as syncer:  # A disk commits several files in the time that it takes for one.
            drafted = dict(zip(files, syncer.map(_MemFile.seal, files.values()), strict=True))
        return [drafted.get(product) or Outcome(step.key, no_rows=True) for product, step in by_product.items()]


class _Dates:
    """The text of a block's dates, made once for all the files that have those rows."""

    def __init__(self, orbit_epochs: Epochs) -> None:
        self._orbit_epochs = orbit_epochs
        self._last: tuple[Epochs, digits.Column] | None = None

    def text(self, epochs: Epochs, of_events: bool) -> digits.Column:
        if self._last is None or self._last[0] is not epochs:
            decimals = 6 if of_events else self._orbit_epochs.decimals
            self._last = (epochs, digits.dates(epochs, self._orbit_epochs.form, decimals))
        return self._last[1]


class _MemFile:
    """A draft, made when its first block of rows is known."""

    def __init__(
        self, step: WriteQuantity, workspace: Workspace, subject: Subject, epochs: Epochs, values: NDArray[Any]
    ) -> None:
        self._origin = step.origin
        self._product = step.product
        self._quantity = self._product.quantity
        self._sample = self._product.series(subject, epochs[:1], values[:, :1])
        self._rows = 0
        self._of_rows = 0 if self._quantity.events else len(subject.orbit.epochs)
        self.draft = workspace.draft(step.folder, len(cic_front(self._sample, self._origin)))
        self.draft.write(b"\n" + header_lines(self._sample, [*step.cautions, *self._product.comments(subject)]))

    def text_of(self, dates: _Dates, epochs: Epochs, values: NDArray[Any]) -> memoryview:
        """Return the text of the next rows, and count them."""
        self._rows += len(epochs)
        return digits.rows_text([dates.text(epochs, self._quantity.events), *self._columns(values)])

    def _columns(self, values: NDArray[Any]) -> Iterator[digits.Column | bytes]:
        decimals = self._quantity.decimals
        cycles = dict(enumerate(self._quantity.cycles))
        for index, column in enumerate(values):
            is_real = column.dtype.kind == "f"
            yield from digits.fixed(column, decimals, cycles.get(index)) if is_real else digits.exact(column)

    def seal(self) -> Drafted:
        draft = self.draft.seal(cic_front(self._sample, self._origin, self._rows, self._of_rows))
        head = Head("CIC", "MEM", protocol=self._quantity.protocol, content=self._product.content)
        return Drafted(draft, head, self._rows)
