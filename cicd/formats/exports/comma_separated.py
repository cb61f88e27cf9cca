"""A table as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator

import numpy as np

from cicd.astro.vectors import blocks
from cicd.formats.text import digits
from cicd.model.answers import Table
from cicd.model.columns import Cell, Column, DatedRows, Row
from cicd.model.text import clean

# Columns are padded with blanks, which are then all deleted. A word's own blanks are written as this meanwhile.
_KEPT_BLANK = b"\x1f"
_RESTORE_BLANKS = bytes.maketrans(_KEPT_BLANK, b" ")
_CELLS_AT_ONCE = 500_000


def _for_a_spreadsheet(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula. After an apostrophe, it shows it."""
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return cell
    text = clean(cell, 1000)
    if text[:1].isalnum() and ";" not in text:  # As nearly all are.
        return text
    # Where the list separator is a semicolon, a cell starts after each.
    parts = (f"'{part}" if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part for part in text.split(";"))
    return ";".join(parts)


def _lines(rows: Iterable[Row], line_end: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(map(_for_a_spreadsheet, row) for row in rows)
    return text.getvalue().encode()


def csv_pieces(table: Table, line_end: str = "\n") -> Iterator[bytes]:
    """Yield the table in UTF-8, some whole lines at a time."""
    yield _lines([table.columns], line_end)
    rows = table.rows
    if not isinstance(rows, DatedRows):
        yield _lines(rows, line_end)
        return
    words = [_word_fields(column) for column in rows.columns]
    for part in blocks(len(rows), max(_CELLS_AT_ONCE // len(table.columns), 1)):
        parts: list[digits.Column | bytes] = [digits.dates(rows.utc(part), "iso", 3), b"Z"]
        for column, fields in zip(rows.columns, words, strict=True):
            parts += [b",", _fields(column, part, fields)]
        yield digits.join([*parts, line_end.encode()]).tobytes().translate(_RESTORE_BLANKS, b" \0")


def as_csv(table: Table) -> str:
    return b"".join(csv_pieces(table)).decode()


def _word_fields(column: Column) -> digits.Column | None:
    if not column.words:
        return None
    fields = np.array([_lines([(word,)], "\n")[:-1].replace(b" ", _KEPT_BLANK) for word in column.words])
    return fields.view(f"V{fields.itemsize}")


def _fields(column: Column, rows: slice, word_fields: digits.Column | None) -> digits.Column:
    is_empty = np.isnan(column.values[rows])
    values = np.where(is_empty, 0, column.values[rows])
    if word_fields is not None:
        fields = word_fields[values.astype(np.int64)]
    elif column.decimals is None:
        fields = digits.join(digits.exact(values))
    else:
        fields = digits.join(digits.fixed(values, column.decimals))
    fields[is_empty] = b" " * fields.itemsize
    return fields
