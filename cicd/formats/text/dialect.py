"""Rows as spreadsheets save them, rewritten with blanks between fields and points for decimals."""

import re
from typing import Literal

from cicd.model.findings import FindingLog
from cicd.model.text import decode

QUOTED_BLANK = "\x7f"  # Keeps a quoted string in one field.

_IN_EMPTY_CELLS = b' \t\r"'
_SAMPLE_LINES = 40
_EVIDENCE_LINES = 2000
_QUOTED = re.compile(rb'"((?:[^"\n]|"")*)"')
_GROUPS = rb"[+-]?[1-9]\d{0,2}(?:%b\d{3})+"
_COMMA_FIELD = re.compile(
    rb"[+-]?\d*,\d+(?:[eEdD][+-]?\d+)?"  # 1204,5
    rb"|\S*:\d\d,\d+(?:Z|[+-][\d:]+)?"  # 12:00:00,5
    rb"|%b(?:\.\d*)?|%b,\d+" % (_GROUPS % b",", _GROUPS % rb"\.")  # 1,204.5 or 1.204,5
)
_EITHER_WAY = re.compile(rb"[+-]?[1-9]\d{0,2},\d{3}")
_COMMA_GROUPED = re.compile(rb"(?<![\w.,])%b(?=[\s.])" % (_GROUPS % b","))
_POINT_GROUPED = re.compile(rb"(?<![\w.,:])%b(?=[\s,])" % (_GROUPS % rb"\."))
_BLANK_GROUP = re.compile("(?<=\\d)[\u00a0\u202f\u2009](?=\\d{3}(?!\\d))")
_TYPESET = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u201c\u201d", '--   ""', "\ufeff\u200b")
_DATE_THEN = re.compile(rb'\s*"?[\d.:/TZ+-]+"?(?:[ \t]+[\d.:Z+-]+"?)?[ \t]*(?:(;)|(,)(?!\d+\s+\S))')

_PLAIN_ROW = re.compile(rb'\s*(?:\d+[ \t]+[\d.]+|[\d-]+T[\d:.]+Z?)[ \t]([^"]*)')
_Commas = Literal["decimal", "thousands", "decimal after thousands"]


def has_spreadsheet_marks(text: bytes) -> bool:
    return b"," in text or b";" in text or b'"' in text


class Dialect:
    """Learns how a file's rows are written from the first that show it, and holds to that for the rest.

    `fields` is the least number of fields in a row, date included. With `words`, the values are strings.
    """

    def __init__(self, log: FindingLog, fields: int, words: bool = False, dated: bool = True) -> None:
        self._log = log
        self._fields = fields
        self._words = words
        self._dated = dated
        self._comma_separated: bool | None = None
        self._commas: _Commas | None = None

    def normalise(self, block: bytes, first_line: int) -> bytes:
        if not block.isascii():
            block = self._without_typesetting(block)
        if not has_spreadsheet_marks(block):
            return block
        rows = [
            (number, line)
            for number, line in enumerate(block.split(b"\n"), first_line)
            if has_spreadsheet_marks(line) and line.lstrip(b'" \t')[:7].upper() != b"COMMENT"
        ]
        if not rows:
            return block
        return self._split_words(block, rows) if self._words else self._split_numbers(block, rows)

    def _without_typesetting(self, block: bytes) -> bytes:
        text = decode(block)
        if not self._words and (";" in text or "\t" in text or '"' in text):
            text = _BLANK_GROUP.sub("", text)
        return text.translate(_TYPESET).encode()

    def _note_layout(self, what: str, line: int) -> None:
        if "spreadsheet-layout" not in self._log:
            self._log.add("spreadsheet-layout", f"fields are {what}; the standard has spaces or tabs", line)

    def _split_numbers(self, block: bytes, rows: list[tuple[int, bytes]]) -> bytes:
        if self._comma_separated is None and (sample := [line for _, line in rows[:_SAMPLE_LINES] if b"," in line]):
            self._comma_separated = 2 * sum(map(self._commas_separate, sample)) > len(sample)
        for mark, what in ((b";", "set apart by semicolons"), (b'"', "quoted")):
            if line := next((number for number, text in rows if mark in text), None):
                self._note_layout(what, line)
        self._check_cells(block, rows, b"," if self._comma_separated else b";")
        if self._comma_separated:
            self._note_layout("set apart by commas", rows[0][0])
            pieces = block.split(b'"')
            pieces[::2] = [piece.replace(b",", b" ") for piece in pieces[::2]]
            block = b" ".join(pieces)
        block = block.translate(bytes.maketrans(b';"', b"  "))
        return self._with_points(block, rows) if b"," in block else block

    def _check_cells(self, block: bytes, rows: list[tuple[int, bytes]], separator: bytes) -> None:
        """Closing up an empty cell would move the later values into other columns, unless the row is full anyway."""
        if 2 * separator not in block.translate(None, _IN_EMPTY_CELLS):
            return
        bare = ((number, line.translate(None, _IN_EMPTY_CELLS).strip(separator)) for number, line in rows)
        cells = [(number, line.split(separator)) for number, line in bare if not line.startswith((b"#", b"%"))]
        filled = {number: sum(map(bool, row)) for number, row in cells}
        usual = sorted(filled.values())[len(filled) // 2] if filled else 0
        if holed := [number for number, row in cells if 0 < filled[number] < usual and not all(row)]:
            self._log.add("field-count", "the row has an empty cell before its last value", holed[0], len(holed))

    def _commas_separate(self, line: bytes) -> bool:
        fields = _QUOTED.sub(b"0", line).replace(b";", b" ").split()
        with_comma = [field for field in fields if b"," in field]
        if b";" in line or not with_comma:
            return False
        return len(fields) < self._fields or not all(map(_COMMA_FIELD.fullmatch, with_comma))

    def _with_points(self, block: bytes, rows: list[tuple[int, bytes]]) -> bytes:
        self._commas = self._commas or self._learn_commas(block, rows)
        if self._commas == "thousands":
            return _COMMA_GROUPED.sub(lambda match: match[0].replace(b",", b""), block)
        if self._commas == "decimal after thousands":
            block = _POINT_GROUPED.sub(lambda match: match[0].replace(b".", b""), block)
        return block.replace(b",", b".")

    def _learn_commas(self, block: bytes, rows: list[tuple[int, bytes]]) -> _Commas | None:
        split = re.compile(rb'"[^"]*"|[^\s;",]+' if self._comma_separated else rb'[^\s;"]+')
        fields = (
            (number, field)
            for number, line in rows[:_EVIDENCE_LINES]
            for match in split.findall(line)
            if b"," in (field := match.strip(b'" ')) and _COMMA_FIELD.fullmatch(field)
        )
        first = None
        for number, field in fields:
            first = first or (number, field)
            if _EITHER_WAY.fullmatch(field):
                continue
            commas: _Commas = "thousands" if field.count(b",") > 1 or b"." in field.partition(b",")[2] else "decimal"
            if commas == "decimal" and re.search(rb"\.\d{3},\d", block):
                commas = "decimal after thousands"
            what = "thousands separators" if commas == "thousands" else "decimal commas"
            self._log.add("number-spelling", f"numbers have {what}, as in {decode(field)}", first[0])
            return commas
        if first is None:
            return None
        text = decode(first[1])
        if b";" in rows[0][1] and b"." not in rows[0][1]:  # Spreadsheets turn to semicolons where commas mark decimals.
            self._log.add("number-spelling", f"numbers have decimal commas, as in {text}", first[0])
            return "decimal"
        readings = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        self._log.add("number-ambiguous", f"{text} may mean {readings}", first[0])
        return "decimal"

    def _split_words(self, block: bytes, rows: list[tuple[int, bytes]]) -> bytes:
        """A comma inside a word is part of it, unless one also follows the date."""
        lines = block.split(b"\n")
        first_line = rows[0][0] - lines.index(rows[0][1])
        for number, line in rows:
            if self._dated and (plain := _PLAIN_ROW.fullmatch(line)) and len(plain[1].split()) == self._fields - 1:
                continue  # It is right by the letter, whatever marks its words hold.
            if self._dated and (whole := _QUOTED.fullmatch(line.strip())):
                line = whole[1].replace(b'""', b'"')
            if separator := self._word_separator(line):
                self._note_layout("set apart by " + ("semicolons" if separator == b";" else "commas"), number)
            lines[number - first_line] = self._split_word_row(line, separator, number)
        return b"\n".join(lines)

    def _word_separator(self, line: bytes) -> bytes:
        if self._dated:
            after_date = _DATE_THEN.match(line)
            return after_date[1] or after_date[2] if after_date else b""
        return next((mark for mark in (b";", b",") if len(line.split(mark)) == self._fields > 1), b"")

    def _cells(self, line: bytes, separator: bytes) -> list[tuple[bytes, bytes]]:
        """Each as its quoted and its bare text. A blank is part of a word if the separators alone fill the row."""
        if separator:
            cells = re.findall(rb'"((?:[^"]|"")+)"|([^\s%b](?:[^%b]*[^\s%b])?)' % ((separator,) * 3), line)
            date_cells = 0
            if cells and self._dated:
                date_cells = 1 if re.search(rb"[\s:]", b"".join(cells[0])) else 2
            if len(cells) - date_cells == self._fields - self._dated:
                return cells
        return re.findall(rb'"((?:[^"]|"")+)"|([^\s%b]+)' % separator, line)

    def _split_word_row(self, line: bytes, separator: bytes, number: int) -> bytes:
        fields: list[bytes] = []
        for quoted, bare in self._cells(_with_doubled_quotes(line, separator), separator):
            field = quoted.replace(b'""', b'"') or bare
            if len(fields) < 2 and self._dated and re.fullmatch(rb"[\d.,:/TZ +-]+", field):
                fields.append(field.replace(b",", b"."))
                continue
            if quoted:
                self._log.add("string-quoted", f'"{decode(field)}" is read as one field, without its quotes', number)
            fields.append(re.sub(rb"\s", QUOTED_BLANK.encode(), field))
        return b" ".join(fields)


def _with_doubled_quotes(line: bytes, separator: bytes) -> bytes:
    """Return the row with two quotes, as a spreadsheet has it, for each quote that VTS escapes with a backslash."""
    if b'\\"' not in line:
        return line
    field = rb'("(?:\\.|[^"\\])*")(?![^\s%b])|([^\s%b]+)' % (separator, separator)
    if any(bare.startswith(b'"') for _, bare in re.findall(field, line)):
        return line  # The backslash ends its string, as in a folder's path.

    def doubled(match: re.Match[bytes]) -> bytes:
        if match[1] is None:
            return match[0]
        return re.sub(rb"\\.", lambda pair: b'""' if pair[0] == b'\\"' else pair[0], match[1])

    return re.sub(field, doubled, line)
