"""The rows of a table that is too long to keep as Python's own values."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import Epochs, Instants
from cicd.astro.vectors import Floats, blocks

Cell = bool | int | float | str | None
Row = tuple[Cell, ...]

_ROWS_AT_ONCE = 4096


class Column(NamedTuple):
    """NaN is an empty cell. With `words`, each value is an index into them."""

    values: Floats
    decimals: int | None = None  # The values have no more. With none, every digit counts.
    words: tuple[str, ...] = ()

    def cells(self, rows: slice) -> NDArray[Any]:
        """Return some of its cells as Python's own values."""
        values = self.values[rows]
        is_empty = np.isnan(values)
        cells = np.full(len(values), None, dtype=object)
        if self.words:
            cells[~is_empty] = np.array(self.words, dtype=object)[values[~is_empty].astype(np.int64)]
        else:
            cells[~is_empty] = values[~is_empty].astype(np.int64 if self.decimals == 0 else float)
        return cells


class DatedRows(Sequence[Row]):
    """Each row is a date and then a cell of each column. Rows are made as they are asked for."""

    def __init__(self, instants: Instants, columns: Sequence[Column]) -> None:
        self.instants = instants
        self.columns = columns

    def __len__(self) -> int:
        return len(self.instants)

    def utc(self, rows: slice = slice(None)) -> Epochs:
        """Return the dates, to the millisecond."""
        return Instants(self.instants.origin_day, self.instants.tai_s[rows].round(3)).epochs("UTC")

    def _rows(self, rows: slice) -> list[Row]:
        cells = (self.instants[rows].iso_utc(), *(column.cells(rows) for column in self.columns))
        return list(zip(*(each.tolist() for each in cells), strict=True))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return self._rows(index)
        row = range(len(self))[index]
        return self._rows(slice(row, row + 1))[0]

    def __iter__(self) -> Iterator[Row]:
        for rows in blocks(len(self), _ROWS_AT_ONCE):
            yield from self._rows(rows)

    def array(self, index: int) -> NDArray[Any]:
        """Return one column of the rows. Numbers have NaN for an empty cell, and words None."""
        if index == 0:
            return self.instants.iso_utc()
        column = self.columns[index - 1]
        return column.cells(slice(None)) if column.words else column.values.copy()
