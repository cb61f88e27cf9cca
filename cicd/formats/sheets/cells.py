"""Columns of cells, whichever kind of file they came from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, Self

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from cicd.astro.vectors import Bools, Floats, Ints
from cicd.formats.sheets.request import SheetError
from cicd.model import limits
from cicd.model.text import clean

Texts = NDArray[Any]
TEXT = StringDType()
NOT_CALCULATED = "#NOT-CALCULATED"  # Stands for a formula that was saved without its value.

_DIGITS_AS_NINES = str.maketrans("012345678", "9" * 9)
_ERROR = r"#[^\W\d][\w/ -]*[!?]|#N/[AD]|#NV|#{3,}|Err ?:\d{3}|#ERROR"


@dataclass(frozen=True)
class Column:
    """A cell that the file stores as a number is in `numbers`, which is NaN elsewhere. Any other is in `texts`."""

    index: int  # From 0, for column A.
    texts: Texts
    numbers: Floats
    rows: Ints  # As the user's program numbers them.
    header: str = ""
    variable: str = ""  # Its name in a .mat file, which has no lettered cells.

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return replace(self, texts=self.texts[rows], numbers=self.numbers[rows], rows=self.rows[rows])

    @property
    def filled(self) -> Bools:
        return np.asarray((self.texts != "") | ~np.isnan(self.numbers))

    @property
    def name(self) -> str:
        if self.variable:
            return self.variable
        letters = column_letters(self.index)
        return f'{letters} "{clean(self.header, 60)}"' if self.header else letters

    def shown(self, row: int) -> str:
        number = self.numbers[row]
        return str(self.texts[row]) if np.isnan(number) else f"{number:.15g}"

    def place(self, row: int) -> str:
        if self.variable:
            return f"row {self.rows[row]} of {self.variable}"
        return f"cell {column_letters(self.index)}{self.rows[row]}"

    def refusal(self, row: int, problem: str) -> SheetError:
        return SheetError(f'{self.place(row)}, "{clean(self.shown(row), 60)}", {problem}')

    def require_filled(self) -> None:
        """Refuse a hole, and a formula that gave no value."""
        if not (filled := self.filled).all():
            blank = "NaN or empty" if self.variable else "empty"
            raise SheetError(f"{self.place(int(filled.argmin()))} is {blank}; give it a value, or delete its row")
        suspects = np.strings.startswith(self.texts, "#") | np.strings.startswith(self.texts, "Err")
        for row in np.flatnonzero(suspects).tolist():
            if self.texts[row] == NOT_CALCULATED:
                cure = "open the workbook, recalculate it (Ctrl+Alt+F9 in Excel) and save it"
                raise SheetError(f"{self.place(row)} is a formula that was saved without its value; {cure}")
            if is_error_value(self.texts[row]):
                raise self.refusal(row, "is a formula's error value; mend the formula, or delete its row")


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    name: str = ""
    other_names: tuple[str, ...] = ()
    separator: str | None = None  # Of a text file.
    serial_dates: str | None = None  # How a workbook counts days, as a value of --dates.


def is_error_value(text: str) -> bool:
    return text == NOT_CALCULATED or re.fullmatch(_ERROR, text) is not None


def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def require_few_cells(rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS:
        raise SheetError(
            f"its cells reach over {rows:,} rows and {columns:,} columns, past the limit of {limits.SHEET_CELLS:,} "
            "cells; copy only the dates and the columns that you deliver into a new file"
        )


def by_shape(texts: Texts) -> Iterator[tuple[str, Ints]]:
    """Yield each shape, which is a text with 9 for every digit, and its rows, in the order in which they first occur.

    A long column has few shapes, so a pattern is matched once for each, and not once for each row.
    """
    shapes = list(map(str.translate, texts.tolist(), repeat(_DIGITS_AS_NINES)))
    codes = {shape: code for code, shape in enumerate(dict.fromkeys(shapes))}
    coded = np.fromiter(map(codes.__getitem__, shapes), np.int64, len(shapes))
    ends = np.cumsum(np.bincount(coded))
    yield from zip(codes, np.split(np.argsort(coded, kind="stable"), ends[:-1]), strict=False)
