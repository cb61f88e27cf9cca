"""Telling a workbook, a .mat file and a CSV file apart."""

from pathlib import PurePath

from cicd.formats.sheets.cells import Sheet
from cicd.formats.sheets.delimited import read_delimited
from cicd.formats.sheets.request import SheetError

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(data: bytes, file_name: str, wanted: str | None) -> Sheet:
    """A file's first bytes decide, since programs save text under the name .xls."""
    if data.startswith(_WORKBOOK_STARTS):
        from cicd.formats.sheets.workbook import read_workbook

        return read_workbook(data, wanted)
    is_matlab = data.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"# Created by Octave"))
    if is_matlab or PurePath(file_name).suffix.lower() == ".mat":
        from cicd.formats.sheets.matlab import read_matlab

        return read_matlab(data, wanted)
    if wanted is not None:
        raise SheetError("it is a text file, which has no sheets; leave out --sheet")
    return read_delimited(data)
