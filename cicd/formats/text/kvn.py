"""Lines of the form KEYWORD = VALUE, as editors and spreadsheets leave them."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from cicd.formats.reading import UnreadableError
from cicd.formats.text.lines import Lines
from cicd.model.findings import FindingLog
from cicd.model.text import decode

MAX_HEADER_LINES = 10_000
COMMENT, TEXT, ROW = "COMMENT", "(text)", "(row)"

_KEYWORD = re.compile(r"([A-Za-z][\w-]*)[\s;,]*=[\s;,]*(.*)", re.ASCII | re.DOTALL)
_MARKER = re.compile(r"(META|DATA|COVARIANCE|QUAT|EULER|ANGVEL|SPIN|INERTIA|MAN)_(START|STOP)", re.IGNORECASE)
_WITHOUT_EQUALS = re.compile(
    r"((?:CIC|CCSDS|CREATION|OBJECT|CENTER|REF|TIME|ATTITUDE|QUATERNION|EULER|USER)_[A-Z_]+|ORIGINATOR)[\s:]+(\S.*)"
)
_ROW = re.compile(r"[+-]?\.?\d")
_TYPESET = str.maketrans("\u00a0", " ", "\ufeff\u200b")


class Entry(NamedTuple):
    """One line that is not blank. `key` is a keyword or a marker in capitals, or COMMENT, TEXT or ROW."""

    key: str
    value: str
    line: int


def scan(lines: Lines, log: FindingLog) -> Iterator[Entry]:
    """Yield the coming lines. Each is taken only when the next is asked for, so the caller can leave one unread."""
    start = lines.number
    while (raw := lines.peek()) is not None:
        number = lines.number
        if number - start >= MAX_HEADER_LINES:
            log.add("header-too-long", f"the header runs past the limit of {MAX_HEADER_LINES:,} lines", number)
            raise UnreadableError
        if entry := _parse(decode(raw).translate(_TYPESET).strip(), number, log):
            yield entry
        if lines.number == number:
            lines.take()


def _parse(text: str, number: int, log: FindingLog) -> Entry | None:
    if _ROW.match(text.lstrip('"')):
        return Entry(ROW, text, number)
    text = _without_cells(text, number, log)
    if not text:
        return None
    if re.match(r"COMMENT\b", text, re.IGNORECASE) or text.startswith(("#", "%", "//")):
        if not re.match(r"COMMENT(\s+[^=\s]|\s*$|\s+==)", text, re.IGNORECASE):
            log.add("comment-form", "a comment is the word COMMENT, a space and the text", number)
        key = text[:7] if text[0].isalpha() else COMMENT
        value = text[7:].strip()
    elif _MARKER.fullmatch(text):
        key, value = text, ""
    elif match := _KEYWORD.fullmatch(text):
        key, value = match.groups()
    elif match := _WITHOUT_EQUALS.fullmatch(text):
        key, value = match.groups()
        log.add("value-spelling", f"{key} should be followed by an equals sign", number)
    else:
        return Entry(TEXT, text, number)
    if not key.isupper():
        log.add("letter-case", f"{key} should be written {key.upper()}", number)
    return Entry(key.upper(), value, number)


def _without_cells(text: str, number: int, log: FindingLog) -> str:
    """Undo what a spreadsheet does to a header line: quotes, and a separator for each empty cell."""
    is_comment = text[:8].upper() in ("COMMENT ", "COMMENT\t")
    if is_comment or not (text.startswith(('"', ";", ",")) or text.endswith((";", ","))):
        return text
    if "spreadsheet-layout" not in log:
        log.add("spreadsheet-layout", "the line has a spreadsheet's quotes or separators", number)
    separator = next((mark for mark in ";\t" if mark in text), ",")
    cells = next(csv.reader([text.replace("\0", "?")], delimiter=separator))
    return " ".join(cell.strip() for cell in cells).strip(" ;,")
