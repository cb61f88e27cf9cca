"""Tables as the sheets of an Excel workbook."""

import struct
from collections.abc import Iterator, Sequence
from math import isnan
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from cicd.formats.exports.dates import EXCEL_DAY_OF_1970, days_since_1970
from cicd.model.answers import DATE_COLUMNS, Table
from cicd.model.columns import Cell
from cicd.model.text import clean

MOST_ROWS = 1_048_575  # Below the header.
MOST_COLUMNS = 16_384

_WIDTHS = range(10, 61)  # Of a column, in characters.
_DATE_WIDTH = 23
_ROWS_FOR_WIDTHS = 50
_PIECE_BYTES = 1 << 20

# From PKWARE's APPNOTE.TXT, 4.3 and 4.5.
_LOCAL_HEADER_BYTES = 30
_CENTRAL_HEADER_BYTES = 46
_END_RECORD_BYTES = 22
_OWN_EXTRA_FIELD = 0x4343


def write_workbook(stream: BinaryIO, tables: Sequence[Table]) -> None:
    """Each table is a sheet of its name. Text is only ever written as text, so none can become a formula or a link."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(stream, {"constant_memory": True, "tmpdir": Path(scratch)})
        book.set_properties({"author": "cicd"})
        for table in tables:
            _add_sheet(book, table)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # The OSError, as for a full disk.


def _add_sheet(book: Any, table: Table) -> None:
    sheet = book.add_worksheet(table.name)
    date_format = "yyyy-mm-dd" if table.name == "days" else "yyyy-mm-dd hh:mm:ss.000"
    as_date = book.add_format({"num_format": date_format})
    dates = {
        index: (days_since_1970(table, index) + EXCEL_DAY_OF_1970).tolist()
        for index, name in enumerate(table.columns)
        if name in DATE_COLUMNS
    }
    bold = book.add_format({"bold": True})
    first_rows = table.rows[:_ROWS_FOR_WIDTHS]
    for index, name in enumerate(table.columns):
        longest = max((len(str(row[index])) for row in first_rows), default=0)
        width = _DATE_WIDTH if index in dates else max(longest, len(name)) + 2
        sheet.set_column(index, index, min(max(width, _WIDTHS[0]), _WIDTHS[-1]))
        sheet.write_string(0, index, _as_text(name), bold)
    sheet.freeze_panes(1, 1)
    for number, row in enumerate(table.rows, 1):
        for index, cell in enumerate(row):
            if index not in dates:
                _write_cell(sheet, number, index, cell)
            elif not isnan(day := dates[index][number - 1]):
                sheet.write_number(number, index, day, as_date)


def _write_cell(sheet: Any, row: int, column: int, cell: Cell) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, str):
        sheet.write_string(row, column, _as_text(cell))
    elif cell is not None:
        sheet.write_number(row, column, cell)


def _as_text(text: str) -> str:
    """XlsxWriter takes a string from <r> to </r> for its own markup, and would copy it into the sheet unescaped."""
    text = clean(text, 2000)
    return f"{text} " if text.endswith("</r>") else text


def with_opening_note(book: BinaryIO, note: bytes, room_bytes: int) -> tuple[bytes, Iterator[bytes]]:
    """Return a workbook's bytes up to the end of a note near its start, and those after `room_bytes` more of the note.

    The note is an extra field in the header of the first part. Readers pass over such fields, and no checksum covers
    them. So a seal can stand there, and hold the digest of all the rest.
    """
    book.seek(0)
    header = bytearray(book.read(_LOCAL_HEADER_BYTES))
    name_bytes, extra_bytes = struct.unpack_from("<HH", header, 26)
    field = struct.pack("<HH", _OWN_EXTRA_FIELD, len(note) + room_bytes) + note
    added_bytes = len(field) + room_bytes
    struct.pack_into("<H", header, 28, extra_bytes + added_bytes)
    front = bytes(header) + book.read(name_bytes + extra_bytes) + field
    return front, _rest_moved_by(book, added_bytes)


def _rest_moved_by(book: BinaryIO, added_bytes: int) -> Iterator[bytes]:
    """Yield the rest of a zip file, whose directory must now point further on for every part but the first."""
    position = book.tell()
    book.seek(-_END_RECORD_BYTES, 2)
    end_record = bytearray(book.read())
    directory_bytes, directory_start = struct.unpack_from("<II", end_record, 12)
    book.seek(position)
    while book.tell() < directory_start:
        yield book.read(min(_PIECE_BYTES, directory_start - book.tell()))

    directory = bytearray(book.read(directory_bytes))
    start = 0
    while start < len(directory):
        (part_start,) = struct.unpack_from("<I", directory, start + 42)
        if part_start:
            struct.pack_into("<I", directory, start + 42, part_start + added_bytes)
        start += _CENTRAL_HEADER_BYTES + sum(struct.unpack_from("<HHH", directory, start + 28))
    struct.pack_into("<I", end_record, 16, directory_start + added_bytes)
    yield bytes(directory + end_record)
