"""The cells of one sheet of an xlsx, xls or ods workbook."""

import io
import zlib
from datetime import date, time, timedelta
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from cicd.formats.sheets.cells import TEXT, Column, Sheet, require_few_cells
from cicd.formats.sheets.request import SheetError
from cicd.formats.sheets.survey import Faults, OdsSurvey, counts_from_1904, survey_xls, survey_xlsx
from cicd.model import limits
from cicd.model.text import listed


def read_workbook(data: bytes, wanted: str | None) -> Sheet:
    """Return the sheet that is named, or else the first visible one that has cells."""
    try:
        return _read(data, wanted)
    except PasswordError:
        raise SheetError("it has a password; save a copy without one") from None
    except (CalamineError, BadZipFile, ExpatError, zlib.error, LookupError, ValueError, EOFError, RuntimeError):
        raise SheetError("it is damaged, or is no xlsx, xls or ods workbook; open it, and save it as .xlsx") from None


def _read(data: bytes, wanted: str | None) -> Sheet:
    archive = _small_archive(data) if data.startswith(b"PK") else None
    ods = OdsSurvey(archive) if archive and "content.xml" in archive.namelist() else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = book.sheet_names
    for index in _candidates(book, wanted):
        if ods:
            faults = ods.faults[index]
            serial_dates = "excel-1904" if ods.counts_from_1904 else "excel"
        elif archive:
            faults = survey_xlsx(archive, index)
            serial_dates = "excel-1904" if counts_from_1904(archive) else "excel"
        else:
            faults = survey_xls(data, index, len(names))
            serial_dates = ""
        if columns := _columns(book, index, faults):
            others = tuple(name for name in names if name != names[index])
            return Sheet(columns, names[index], others, serial_dates=serial_dates or None)
    raise SheetError(f"the sheet {wanted} is empty" if wanted else "it has no visible sheet with cells")


def _small_archive(data: bytes) -> ZipFile:
    archive = ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > limits.SHEET_FILE_MB << 20:
        raise SheetError(
            f"it unpacks to more than the limit of {limits.SHEET_FILE_MB} MB; "
            "copy only the dates and the columns that you deliver into a new workbook, or save the sheet as CSV"
        )
    return archive


def _candidates(book: CalamineWorkbook, wanted: str | None) -> list[int]:
    if wanted is None:
        return [
            index
            for index, sheet in enumerate(book.sheets_metadata)
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    names = [name.strip().casefold() for name in book.sheet_names]
    if wanted.strip().casefold() in names:
        return [names.index(wanted.strip().casefold())]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [int(wanted) - 1]
    raise SheetError(f"it has no sheet {wanted}; --sheet takes {listed(book.sheet_names, 'or')}")


def _columns(book: CalamineWorkbook, index: int, faults: Faults) -> list[Column]:
    sheet = book.get_sheet_by_index(index)
    if sheet.end is None:
        return []
    height = max([sheet.end[0], *(row for row, _ in faults)]) + 1
    width = max([sheet.end[1], *(column for _, column in faults)]) + 1
    require_few_cells(height, width)
    texts = np.zeros((width, height), TEXT)
    numbers = np.full((width, height), np.nan)
    # Without this option the rows start at the first filled cell, and not at A1.
    for column, cells in enumerate(zip(*sheet.to_python(skip_empty_area=False), strict=True)):
        texts[column, : len(cells)] = list(map(_text, cells))
        numbers[column, : len(cells)] = [cell if type(cell) in (int, float) else np.nan for cell in cells]
    for (row, column), fault in faults.items():
        texts[column, row] = fault
        numbers[column, row] = np.nan
    rows = np.arange(1, height + 1)
    return [Column(column, texts[column], numbers[column], rows) for column in range(width)]


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return ""
