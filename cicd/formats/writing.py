"""What the KVN writers share: keyword lines and rows."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import DateForm, Epochs
from cicd.astro.vectors import blocks
from cicd.formats.text import digits
from cicd.model.messages import Attitude, Message, Orbit
from cicd.model.text import to_ascii

ORBIT_DECIMALS = (9, 9, 9, 12, 12, 12)  # Of the orbits that cicd derives, in km and km/s.


class UnwritableError(ValueError):
    """A message cannot be written in a format without breaking its standard."""


def keyword_value(value: object) -> str:
    """Return a value as a keyword line spells it."""
    return to_ascii(str(value)).strip(" ,;") or "UNKNOWN"


def keyword_lines(pairs: Iterable[tuple[str, object]]) -> str:
    return "".join(f"{key} = {keyword_value(value)}\n" for key, value in pairs)


def creation_lines(message: Message) -> str:
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return keyword_lines([("CREATION_DATE", now), ("ORIGINATOR", message.originator)])


def object_pairs(message: Message) -> list[tuple[str, object]]:
    return [("OBJECT_NAME", message.object_name), ("OBJECT_ID", message.object_id)]


def table_of(message: Orbit | Attitude) -> NDArray[Any]:
    if isinstance(message, Attitude):
        table, width = message.quaternion, 4
    elif message.velocity_km_s is None:
        table, width = message.position_km, 3
    else:
        table, width = np.column_stack([message.position_km, message.velocity_km_s]), 6
    if table.ndim != 2 or table.shape[1] != width or not np.isfinite(table).all():
        raise UnwritableError(f"the values must be finite and fill {width} columns")
    return table


def row_blocks(
    epochs: Epochs, table: NDArray[Any], form: DateForm, decimals: Sequence[int] | None = None, ccsds: bool = False
) -> Iterator[bytes | memoryview]:
    """Rows with so many `decimals` in each column, or else with every digit that the standard allows."""
    for rows in blocks(len(epochs)):
        parts: list[digits.Column | bytes] = [digits.dates(epochs[rows], form, epochs.decimals)]
        for index, column in enumerate(table[rows].T):
            if decimals is None:
                parts += digits.exact(digits.within_16_digits(column) if ccsds else column)
            else:
                parts += digits.fixed(column, decimals[index])
        yield digits.rows_text(parts)


def check_rows(epochs: Epochs, table: NDArray[Any], may_repeat: bool = False) -> None:
    if len(epochs) != len(table) or not len(table):
        raise UnwritableError(f"there are {len(epochs)} epochs for {len(table)} rows, where there must be one for each")
    days = np.diff(epochs.day)
    picoseconds = np.diff(epochs.picosecond)
    steps = np.where(days == 0, picoseconds, days)
    if (steps < 0 if may_repeat else steps <= 0).any():
        raise UnwritableError("the epochs must rise strictly")
