"""A table as text for a terminal, or as CSV."""

import csv
import io
from collections.abc import Iterator

from cicd.model.answers import Cell, Table
from cicd.model.text import clean

# Of a requirement, which may be in any unit.
_ANY_SCALE = ("min", "max", "worst", "margin")
# By the last word of a column's name.
_DECIMALS = {"s": 1, "day": 1, "km": 1, "deg": 2, "percent": 2, "h": 3, "w": 1, "mbit": 1}


def _for_a_spreadsheet(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula. After an apostrophe, it shows it."""
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return cell
    text = clean(cell, 1000)
    # Where the list separator is a semicolon, a cell starts after each.
    parts = (f"'{part}" if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part for part in text.split(";"))
    return ";".join(parts)


def as_csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(_for_a_spreadsheet, row) for row in (table.columns, *table.rows)
    )
    return text.getvalue()


def _for_reading(cell: Cell, column: str) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and column in _ANY_SCALE:
        return f"{cell:.6g}"
    if isinstance(cell, float):
        return f"{cell:.{_DECIMALS.get(column.rpartition('_')[2], 3)}f}"
    return "-" if cell is None else clean(str(cell))


def text_lines(table: Table) -> Iterator[str]:
    """Numbers stand to the right of their columns."""
    rows = [list(map(clean, table.columns)), *(list(map(_for_reading, row, table.columns)) for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [
        str.rjust if column.rpartition("_")[2] in (*_DECIMALS, *_ANY_SCALE) else str.ljust for column in table.columns
    ]
    for row in rows:
        yield "  ".join(align(cell, width) for cell, width, align in zip(row, widths, aligns, strict=True)).rstrip()
