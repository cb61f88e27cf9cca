"""What calamine does not tell of a workbook.

It gives an error value, and a formula with no value, as an empty cell, so a row of them would pass for an empty row.
It also fills the whole rectangle around a sheet's cells, however few they are, so that is measured first.
"""

import html
import re
import struct
from xml.parsers import expat
from zipfile import ZipFile

from cicd.formats.sheets.cells import NOT_CALCULATED, column_index, require_few_cells

Faults = dict[tuple[int, int], str]  # By row and column, both from 0.

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Za-z]{1,3})(\d+)["'][^>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""\st=["']e["'][^>]*(?<!/)>""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_PIECE_BYTES = 1 << 22

_XLS_SHEET_START = re.compile(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00")
_XLS_ERROR = re.compile(  # The records BOOLERR and FORMULA, each with its row and column.
    rb"\x05\x02\x08\x00(...\x00)..[\x00-\x2b]\x01|\x06\x00..(...\x00)..\x02.[\x00-\x2b]...\xff\xff", re.DOTALL
)


def counts_from_1904(archive: ZipFile) -> bool:
    return re.search(rb"""date1904=["'](1|true)""", archive.read("xl/workbook.xml")) is not None


def survey_xlsx(archive: ZipFile, sheet_index: int) -> Faults:
    book = archive.read("xl/workbook.xml")
    xml = archive.read(_xlsx_part(archive, book, sheet_index))
    _require_small_range(xml)
    faults: Faults = {}
    for error in _ERROR_CELL.finditer(xml):
        if cell := _cell_around(xml, error.start()):
            faults[cell[0]] = cell[2] or "#ERROR"
    formulas = [cell for formula in _FORMULA.finditer(xml) if (cell := _cell_around(xml, formula.start()))]
    # A program that cannot calculate writes 0 for every formula, and asks Excel to calculate on opening.
    are_placeholders = b"fullCalcOnLoad" in book and all(
        value in ("", "0") for place, _, value in formulas if place not in faults
    )
    for place, tag, value in formulas:
        is_empty_text = b'"str"' in tag
        if place not in faults and (are_placeholders or not (value or is_empty_text)):
            faults[place] = NOT_CALCULATED
    return faults


def _xlsx_part(archive: ZipFile, book: bytes, sheet_index: int) -> str:
    identifier = re.findall(rb"""<(?:\w+:)?sheet\s[^>]*?\w:id=(["'][^"']+["'])""", book)[sheet_index][1:-1]
    for relation in re.findall(rb"<[^>]+>", archive.read("xl/_rels/workbook.xml.rels")):
        attributes = dict(re.findall(rb"""(\w+)=["']([^"']*)""", relation))
        if attributes.get(b"Id") == identifier:
            target = html.unescape(attributes[b"Target"].decode())
            return target[1:] if target.startswith("/") else f"xl/{target}"
    raise KeyError(identifier)


def _require_small_range(xml: bytes) -> None:
    height = 0
    width = 0
    for start in range(0, len(xml), _PIECE_BYTES):
        # The pieces overlap, so that no cell is lost between two.
        if places := _FILLED_CELL.findall(xml, start, start + _PIECE_BYTES + 1000):
            letters, rows = zip(*places, strict=True)
            height = max(height, *map(int, rows))
            width = max(width, *(column_index(name.decode()) + 1 for name in set(letters)))
            require_few_cells(height, width)


def _cell_around(xml: bytes, position: int) -> tuple[tuple[int, int], bytes, str] | None:
    """Return the place, the opening tag and the value of the cell that holds a position."""
    tags = [tag for tag in _FILLED_CELL.finditer(xml, max(position - 120, 0), position + 120) if tag.start() < position]
    end = _CELL_END.search(xml, tags[-1].end()) if tags else None
    if end is None or end.start() < position:
        return None
    tag = tags[-1]
    value = _VALUE.search(xml, tag.end(), end.end())
    place = (int(tag[2]) - 1, column_index(tag[1].decode()))
    return place, tag[0], value[1].decode(errors="replace") if value else ""


def survey_xls(data: bytes, sheet_index: int, sheet_count: int) -> Faults:
    """Return the places of error values. The records are found by their bytes, with no walk of the container."""
    parts = _XLS_SHEET_START.split(data)[1:]
    records = parts[sheet_index] if len(parts) == sheet_count else data
    places = (struct.unpack("<HH", constant or formula) for constant, formula in _XLS_ERROR.findall(records))
    return dict.fromkeys(places, "#ERROR")


class OdsSurvey:
    """Walks every sheet, since calamine loads them all. A row or a cell may stand for many that repeat it."""

    def __init__(self, archive: ZipFile) -> None:
        self.faults: list[Faults] = []
        self.counts_from_1904 = False
        self._row = 0
        self._next_row = 0
        self._next_column = 0
        self._width = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:null-date":
            self.counts_from_1904 = attributes.get("table:date-value", "").startswith("1904")
        elif tag == "table:table":
            self.faults.append({})
            self._next_row = 0
            self._width = 0
        elif tag == "table:table-row":
            self._row = self._next_row
            self._next_row += int(attributes.get("table:number-rows-repeated", 1))
            self._next_column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)

    def _cell(self, attributes: dict[str, str]) -> None:
        place = (self._row, self._next_column)
        self._next_column += int(attributes.get("table:number-columns-repeated", 1))
        has_value = "office:value-type" in attributes
        if has_value or "table:formula" in attributes:
            self._width = max(self._width, self._next_column)
            require_few_cells(self._next_row, self._width)
        if attributes.get("calcext:value-type") == "error":
            self.faults[-1][place] = "#ERROR"
