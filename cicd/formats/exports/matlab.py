"""A table as a MATLAB file."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cicd.formats.exports.dates import MATLAB_DAY_OF_1970, days_since_1970
from cicd.model.answers import DATE_COLUMNS, TEXT_COLUMNS, Table
from cicd.model.columns import DatedRows
from cicd.model.text import clean, to_ascii

_LONGEST_NAME = 63
_KEYWORDS = {"end": "end_"}  # The only one of MATLAB's that is a column's name.

# scipy writes text as UTF-8, of which Octave loses the end if it has accents. So such text is written as 16-bit
# numbers, and then marked as UTF-16. The pattern is the head of such an array, by MathWorks' MAT-File Format.
_ARRAY_OF_UINT16 = re.compile(
    rb"\x06\0\0\0\x08\0\0\0(?P<kind>\x0b)\0{7}"  # Its flags, with the class mxUINT16.
    rb"\x05\0\0\0\x08\0\0\0\x01\0\0\0.{4}"  # One row, of any length.
    rb"\x01\0{7}(?P<encoding>\x04)\0",  # No name, and then data of the type miUINT16.
    re.DOTALL,
)
_MX_CHAR = 4
_MI_UTF16 = 17


def write_matlab(stream: BinaryIO, table: Table, made_from: Table) -> None:
    """The table is a struct of its name with a field for each column. `headers` has the columns' own names."""
    from scipy.io import savemat

    variables = {
        table.name: _struct(table),
        "headers": _cell_array(table.columns),
        "made_from": _struct(made_from),
    }
    written = io.BytesIO()
    # Its type stubs leave out that it takes a stream.
    savemat(written, variables, long_field_names=True)  # type: ignore[arg-type]
    with written.getbuffer() as data:
        for array in list(_ARRAY_OF_UINT16.finditer(data)):
            data[array.start("kind")] = _MX_CHAR
            data[array.start("encoding")] = _MI_UTF16
        stream.write(data)


def _struct(table: Table) -> dict[str, NDArray[Any]]:
    return {name: _field(table, index) for index, name in enumerate(_field_names(table.columns))}


def _field_names(columns: Sequence[str]) -> Iterator[str]:
    """Yield a name of its own for each column, in the letters, digits and underscores that MATLAB allows."""
    taken: set[str] = set()
    for column in columns:
        words = re.findall(r"[A-Za-z0-9]+", to_ascii(column).replace("%", "percent").replace("/", " per "))
        stem = "_".join(words)
        stem = _KEYWORDS.get(stem, stem) if stem[:1].isalpha() else f"x{stem}"
        name = stem[:_LONGEST_NAME]
        number = 1
        while name in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - 1 - len(str(number))]}_{number}"
        taken.add(name)
        yield name


def _field(table: Table, index: int) -> NDArray[Any]:
    """Dates are datenums. Yes and no are 1 and 0, so that an empty cell can be NaN."""
    if table.columns[index] in DATE_COLUMNS:
        return (days_since_1970(table, index) + MATLAB_DAY_OF_1970).reshape(-1, 1)
    rows = table.rows
    if isinstance(rows, DatedRows):
        column = rows.columns[index - 1]
        return _cell_array(rows.array(index).tolist()) if column.words else column.values.reshape(-1, 1)
    cells = [row[index] for row in rows]
    if table.columns[index] in TEXT_COLUMNS or any(isinstance(cell, str) for cell in cells):
        return _cell_array(cells)
    return np.array(cells, dtype=float).reshape(-1, 1)


def _cell_array(cells: Sequence[object]) -> NDArray[Any]:
    texts = {cell: _text("" if cell is None else clean(str(cell), 2000)) for cell in set(cells)}
    return np.fromiter(map(texts.get, cells), dtype=object, count=len(cells)).reshape(-1, 1)


def _text(text: str) -> str | NDArray[np.uint16]:
    # A character past 16 bits would take two numbers, and scipy could then not read the file back.
    return text if text.isascii() else np.array([[min(ord(each), 0xFFFD) for each in text]], dtype=np.uint16)
