"""The rows of a file once they are read, and the signs that some are missing."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import DAY_S, PICO, DateForm, Epochs
from cicd.astro.vectors import Bools, Ints
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.kvn import Entry
from cicd.model.findings import FindingLog
from cicd.model.text import duration

_DECIMAL = re.compile(rb"[+-]?(\d*)\.?(\d*)([eEdD][+-]?\d+)?")


@dataclass(frozen=True)
class Table:
    epochs: Epochs
    values: NDArray[Any]  # (n, k)
    lines: NDArray[Any]
    other_width_line: int | None = None  # The first row with another number of values than the first of all.
    large_integers: dict[tuple[int, int], int] = field(default_factory=dict)  # By line and column.

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, rows: slice | Bools) -> "Table":
        return Table(self.epochs[rows], self.values[rows], self.lines[rows])


class TableBuilder:
    """Gathers rows in buffers that grow in place, so that a large file is never held twice."""

    def __init__(self) -> None:
        self._day = bytearray()
        self._picosecond = bytearray()
        self._lines = bytearray()
        self._numbers = bytearray()
        self._strings: list[NDArray[Any]] = []
        self._first_size = 0
        self._other_width_line: int | None = None
        self.narrowest = 0

    def append(self, day: Ints, picosecond: Ints, values: NDArray[Any], lines: Ints, sizes: Ints) -> None:
        self._first_size = self._first_size or int(sizes[0])
        if self._other_width_line is None and (other := sizes != self._first_size).any():
            self._other_width_line = int(lines[other.argmax()])
        if values.shape[1] < self.narrowest:
            self._numbers = bytearray(self._stored_numbers()[:, : values.shape[1]].tobytes())
        self.narrowest = min(self.narrowest or values.shape[1], values.shape[1])
        self._day += np.ascontiguousarray(day).data
        self._picosecond += np.ascontiguousarray(picosecond).data
        self._lines += lines.astype(np.uint32).tobytes()
        if values.dtype == np.float64:
            self._numbers += np.ascontiguousarray(values[:, : self.narrowest]).data
        else:
            self._strings.append(values)

    def _stored_numbers(self) -> NDArray[Any]:
        return np.frombuffer(self._numbers, np.float64).reshape(-1, self.narrowest or 1)

    def finish(self, system: str, form: DateForm) -> Table:
        epochs = Epochs(np.frombuffer(self._day, np.int64), np.frombuffer(self._picosecond, np.int64), system, form)
        values = np.concatenate(self._strings) if self._strings else self._stored_numbers()
        return Table(epochs, values, np.frombuffer(self._lines, np.uint32), self._other_width_line)


def looks_cut(last: bytes, above: list[bytes]) -> bool:
    """Whether a file's last number has lost its end, going by how those above it in its column are written."""
    shapes = [_DECIMAL.fullmatch(word) for word in (last, *above)]
    if len(above) < 2 or not all(shapes):
        return False
    cut, *whole = (match.groups(b"") for match in shapes if match)
    if all(exponent for _, _, exponent in whole):
        return len(cut[2]) < min(len(exponent) for _, _, exponent in whole)
    decimals = {len(fraction) for _, fraction, _ in whole}
    if len(decimals) == 1 and min(decimals) >= 3:
        return len(cut[1]) < min(decimals) and not cut[2]
    is_round = len((cut[0] + cut[1]).strip(b"0")) < 3 and not last.endswith(b".")  # As 0, 1 and 0.25 may truly be.
    if len(cut[1]) <= min(decimals) - 4 and not cut[2] and not is_round:  # More than dropped zeros explain.
        return True
    digits = [len(integer + fraction) for integer, fraction, _ in (cut, *whole)]
    return min(digits[1:]) >= 12 and digits[0] <= min(digits[1:]) - 4


def seconds_after(epochs: Epochs, entry: Entry | None) -> NDArray[np.float64] | None:
    """How long after a keyword's date each epoch is, leap seconds aside, or None if there is no such date."""
    date = parse_iso(entry.value) if entry else None
    return None if date is None else (epochs.day - date[0]) * float(DAY_S) + (epochs.picosecond - date[1]) / PICO


def check_reaches(log: FindingLog, table: Table, stop: Entry | None) -> None:
    """A table that ends several steps before its STOP_TIME has probably lost its end."""
    late_s = seconds_after(table.epochs[-200:], stop)
    if stop and late_s is not None and len(table) and -late_s[-1] > 2 * np.diff(late_s).max(initial=0) + 1:
        message = f"the last row is {duration(-late_s[-1])} before {stop.key} = {stop.value}"
        log.add("file-cut-short", message, table.lines[-1])
