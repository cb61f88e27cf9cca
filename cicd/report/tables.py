"""A table as text for a terminal."""

from collections.abc import Iterator

from cicd.model.answers import Table
from cicd.model.columns import Cell, DatedRows
from cicd.model.text import clean

# Of a requirement, which may be in any unit.
_ANY_SCALE = ("min", "max", "worst", "margin")
# By the last word of a column's name.
_DECIMALS = {"s": 1, "day": 1, "km": 1, "deg": 2, "percent": 2, "h": 3, "w": 1, "mbit": 1}


def decimals_of(column: str) -> int:
    return _DECIMALS.get(column.rpartition("_")[2], 3)


def _for_reading(cell: Cell, column: str) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and column in _ANY_SCALE:
        return f"{cell:.6g}"
    if isinstance(cell, float):
        return f"{cell:.{decimals_of(column)}f}"
    return _as_it_is(cell)


def _as_it_is(cell: Cell) -> str:
    return "-" if cell is None else clean(str(cell))


def text_lines(table: Table) -> Iterator[str]:
    """Numbers stand to the right of their columns."""
    if isinstance(table.rows, DatedRows):  # Its numbers are rounded already.
        shown = [list(map(_as_it_is, row)) for row in table.rows]
        aligns = [str.rjust] * len(table.columns)
    else:
        shown = [list(map(_for_reading, row, table.columns)) for row in table.rows]
        numbers = (*_DECIMALS, *_ANY_SCALE)
        aligns = [str.rjust if column.rpartition("_")[2] in numbers else str.ljust for column in table.columns]
    rows = [list(map(clean, table.columns)), *shown]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(align(cell, width) for cell, width, align in zip(row, widths, aligns, strict=True)).rstrip()
