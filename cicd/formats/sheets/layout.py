"""Telling a sheet's title, header and rows apart."""

import re
from dataclasses import replace

import numpy as np

from cicd.formats.sheets.cells import Column, Sheet, is_error_value
from cicd.formats.sheets.headers import is_unit
from cicd.formats.sheets.request import SheetError
from cicd.formats.sheets.written_dates import is_clock, is_date
from cicd.model import limits

_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,'\u2019:/-]*(?:[eE][-+]?\d+)?")
_NO_VALUE = ("nan", "n/a", "na", "null", "none", "tbd", "?")


def table_columns(sheet: Sheet) -> list[Column]:
    """Return the columns that hold anything, each with its header and only the rows below that."""
    columns = [column for column in sheet.columns if column.filled.any()]
    if not columns:
        raise SheetError("it is empty")
    if columns[0].variable:
        return columns
    filled_rows = np.flatnonzero(np.logical_or.reduce([column.filled for column in columns]))
    top: list[list[str]] = []
    for row in filled_rows[: limits.SHEET_TITLE_ROWS].tolist():
        top.append([column.shown(row) for column in columns])
        if _starts_the_rows(top[-1]):
            break
    else:
        raise SheetError(
            "it has no row with both a date and a value; put the dates in one column, the values in another"
        )
    headers, first = _header(top)
    body = filled_rows[first:]
    table = [replace(column[body], header=header) for column, header in zip(columns, headers, strict=True)]
    if sheet.separator and any(headers):
        _require_no_spill(table, sheet.separator)
    return [column for column in table if column.header or column.filled.any()]


def _is_data(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or is_date(cell) or is_clock(cell)


def _starts_the_rows(cells: list[str]) -> bool:
    """A line of a title block, such as `Mass; 120`, starts with a word and has one number."""
    are_data = [_is_data(cell) for cell in cells if cell]
    return len(are_data) > 1 and (are_data[0] or sum(are_data) > 1)


def _is_words(cells: list[str]) -> bool:
    """Whether a row can be a header. A spoilt first row must not pass for one, or it would be lost."""
    return not any(_is_data(cell) or is_error_value(cell) or cell.lower() in _NO_VALUE for cell in cells)


def _header(top: list[list[str]]) -> tuple[list[str], int]:
    """Given the rows down to the first that is surely data, return the headers and where the data starts."""
    first_column = next(index for index, cell in enumerate(top[-1]) if cell)
    # A row with words in its first cell alone is a title.
    candidates = [row for row, cells in enumerate(top) if _is_words(cells) and any(cells[first_column + 1 :])]
    if not candidates:
        return [""] * len(top[-1]), next(row for row, cells in enumerate(top) if not _is_words(cells))
    last = candidates[-1]
    if last - 1 in candidates and _is_row_of_units(top[last], first_column):
        units = [cell.strip("[]()") for cell in top[last]]
        pairs = zip(top[last - 1], units, strict=True)
        return [f"{name} [{unit}]" if unit else name for name, unit in pairs], last + 1
    return [" ".join(cell.split()) for cell in top[last]], last + 1


def _is_row_of_units(cells: list[str], first_column: int) -> bool:
    return all(cell in ("", "-") or cell[0] in "[(" or is_unit(cell) for cell in cells[first_column + 1 :])


def _require_no_spill(table: list[Column], separator: str) -> None:
    """A separator within a value splits it, and pushes what follows past the last header."""
    last = max(index for index, column in enumerate(table) if column.header)
    for column in table[last + 1 :]:
        if column.filled.any():
            raise column.refusal(
                int(column.filled.argmax()),
                f"has no header, so a value in its row may have been split at a {separator!r}; "
                "give the column a header, or save the file as a workbook",
            )
