"""Files that only look like cicd's to judge: those that quote a header, and formats that it does not read."""

import re
from typing import BinaryIO

from cicd.formats.packed import unpacked, unpacked_name
from cicd.formats.text.lines import chunks
from cicd.model.findings import Finding, finding

_NOT_DATA_NAME = re.compile(
    r".*\.(py|ipynb|m|sc[ei]|sh|bat|ps1|jl|r|pl|js|c|cpp|h|java|f90|f|vb[as]?|bas|md|rst|tex|html?|eml|diff|patch|log)"
    r"|(readme|howto|notes?|lisezmoi)\b.*",
    re.IGNORECASE | re.DOTALL,
)
_TEMPLATE_NAME = re.compile(r".*\.(j2|jinja2?|tpl|tmpl|template|in)", re.IGNORECASE | re.DOTALL)
_ARCHIVE = re.compile(r"PK\x03\x04|%PDF|\{\\rtf|7z\xbc\xaf|Rar!|\xd0\xcf\x11\xe0|!<arch>|.{257}ustar", re.DOTALL)
_CODE = re.compile(
    r"""\A#!|\x00|```|~~~|"{3}|'{3}|<<-?\s*['"]?[A-Z]|<(html|pre|body|!doctype html)\b"""
    r"|^[ \t]*(import|def|function) \w|=\s*[\[({]\s*$",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT_OR_KEYWORD = re.compile(r"""[\s";,]*($|#|%|//|COMMENT|[A-Z_]+[\s;,]*=)""", re.IGNORECASE)
_ROW = re.compile(r"""^[ \t"]*(\d[\d./:T-]+"?[\s;,]|DATA\b|EPOCH\b)""", re.MULTILINE)
_SENTENCE = re.compile(r"^[ \t]*(?!COMMENT)[A-Za-z][a-z']*,?( [A-Za-z',]+){3}", re.MULTILINE)
_MOST_TITLE_LINES = 10

_OTHER_FORMATS = {
    r"#[a-d][PV ][ \d]{4} ": "an SP3 orbit",
    r"DAF/SPK|NAIF/DAF|DAFETF": "a SPICE ephemeris kernel",
    r"DAF/CK": "a SPICE attitude kernel",
    r"[Hh]1 CPF": "a CPF prediction",
    r"[^\n]{20}[NG][^\n]{39}RINEX VERSION": "a RINEX navigation file",
    r"\s*CCSDS_OCM_VERS|\s*(<\?.*?\?>\s*)?<ocm\b": "a CCSDS orbit comprehensive message",
    r"\s*CCSDS_ACM_VERS|\s*(<\?.*?\?>\s*)?<acm\b": "a CCSDS attitude comprehensive message",
    r"%=ORBEX": "an ORBEX file",
}
_SEARCHED_BYTES = 1 << 16  # Horizons may tell a mission's whole story above its table.
_JSON_START = r"\A\s*[\[{]"
_HORIZONS_KINDS = {"osculating elements": "a Horizons table of elements", "Date__": "a Horizons observer table"}
_HORIZONS = "a Horizons table with no header that says it holds vectors"
_THEN_A_ROW = r"""[^\n]*\n[-=\s]*+["+]?\d[^\n]*\d"""


def _titles(*patterns: str) -> str:
    """Return the pattern of a line that has all these columns' titles, with a row of numbers below it."""
    return r"^(?=[^\n]{0,2000}$)" + "".join(rf"(?=[^\n]*?{pattern})" for pattern in patterns) + _THEN_A_ROW


def _column(name: str) -> str:
    return rf"(?<![a-z]){name}(?![a-z])"


_STK_TIME = r"Time \((UTC[GJ]|LCL[GJ]|TAIG|TD[TB]G|GPSG|Ep[A-Z][a-z]+|(Mod)?JDate|ISO-YM?D)\)"
# Each asks for rows too, since scripts and prose name the same columns. The first that fits is taken.
_OTHER_TABLES = {
    r"(^|\\n)\$\$SOE *(\n|\\n)[ \w]*\d": _HORIZONS,
    _titles(r"\w\.(X|SMA|Latitude)\b", r"\w\.(Y|ECC|Longitude)\b", r"\w\.\w*(Gregorian|ModJulian|Elapsed|Z|INC)"): (
        "a GMAT report"
    ),
    _titles(_STK_TIME, r"\b(x|Semi-major Axis|Alt) \(k?m\)"): "an STK report of an orbit",
    _titles(_STK_TIME, r"\b(q4|Yaw)\b"): "an STK report of an attitude",
    r"\A\s*stk\.v\.\d(?s:.*?)^[ \t]*BEGIN Satellite\b": "an STK satellite",
    rf'{_JSON_START}(?=(?s:.*?)"id"\s*:\s*"document")(?s:.*?)"position"\s*:\s*[\[\s]*\{{[^{{}}]*?"epoch"': (
        "an orbit in CZML"
    ),
    r"\A\s*FreeFlyer [\d.]+ Ephemeris\s*$": "a FreeFlyer ephemeris",
    r"^ephemeris_start: ?\d{4}[^\n]*ephemeris_stop:": "an ephemeris in the Modified ITC format",
    r"\A\s*\*+ Week +\d+ almanac for PRN": "a YUMA almanac",
    _titles(_column("(time|date|epoch|utc|m?jd|t)"), *map(_column, ("r?x", "r?z", "v_?x", "v_?z"))): (
        "a table of positions and velocities with no known header"
    ),
}


def only_quotes_a_header(text: str, header_start: int, name: str, has_keywords: bool) -> bool:
    """`text` is the file's start. A data file may have a title above its header, but no code or prose around it."""
    above, below = text[:header_start], text[header_start:]
    if _ARCHIVE.match(text) or _TEMPLATE_NAME.fullmatch(name) or _CODE.search(above):
        return True
    if above.strip() and _NOT_DATA_NAME.fullmatch(name):
        return True
    titles = [line for line in above.splitlines() if not _COMMENT_OR_KEYWORD.match(line)]
    if not titles or not has_keywords:
        return False
    first_row = _ROW.search(below)
    if first_row is None:
        return len(text) < 8000  # Otherwise the rows may be yet to come.
    return len(titles) > _MOST_TITLE_LINES or _SENTENCE.search(below, first_row.end()) is not None


def why_not_read(stream: BinaryIO, name: str = "") -> Finding | None:
    """For a file that is skipped, though it holds an orbit or an attitude."""
    stream = unpacked(stream)
    start = stream.read(512).decode("latin-1")
    what = next((what for sign, what in _OTHER_FORMATS.items() if re.match(sign, start)), None)
    what = what or _other_table(stream, unpacked_name(name))
    return finding("format-not-read", f"it is {what}, which cicd does not read") if what else None


def _other_table(stream: BinaryIO, name: str) -> str | None:
    if _NOT_DATA_NAME.fullmatch(name):
        return None
    pieces = chunks(stream)
    start = next(pieces, b"")
    if b"*" * 70 in start or b'"document"' in start:
        start += next(pieces, b"")[:_SEARCHED_BYTES]
    text = start.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    for sign, table in _OTHER_TABLES.items():
        if found := re.search(sign, text, re.IGNORECASE | re.MULTILINE | re.ASCII):
            is_quoted = not re.match(_JSON_START, text) and only_quotes_a_header(text, found.start(), name, False)
            if is_quoted:
                return None
            return _horizons_kind(text[: found.start()]) if table == _HORIZONS else table
    return None


def _horizons_kind(header: str) -> str:
    return next((kind for words, kind in _HORIZONS_KINDS.items() if words in header), _HORIZONS)
