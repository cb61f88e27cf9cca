"""CCSDS OEM, AEM and APM in keyword = value notation."""

import math
import re

from fastnumbers import try_float

from cicd.formats.ccsds.apm import read_apm_data
from cicd.formats.ccsds.form import check_lines
from cicd.formats.ccsds.metadata import STANDARDS, name_object, read_header, read_metadata
from cicd.formats.ccsds.segments import Ephemeris, note_unused
from cicd.formats.reading import Reading, UnreadableError
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.kvn import COMMENT, ROW, TEXT, Entry, scan
from cicd.formats.text.lines import Lines
from cicd.formats.text.rows import RowReader
from cicd.model.findings import FindingLog

_ENDS_ROWS = re.compile(rb'[ \t"]*(META_START|COVARIANCE_START|DATA_STOP)\b', re.IGNORECASE)
_HEADER_KEYS = ("CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID")
_APM_METADATA_KEYS = ("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "TIME_SYSTEM")


def read_ccsds_kvn(reading: Reading, kind: str) -> None:
    log = reading.log
    log.standard = STANDARDS[kind]
    if reading.options.strict and not reading.options.head_only:
        check_lines(reading.stream, log)
    lines = Lines(reading.stream, log)
    version = _find_version(lines, log, kind)
    if kind == "APM":
        _read_apm(reading, lines, version)
        return
    header, opening = _keywords_until(lines, log, "META_START")
    if opening is None:
        header = [entry for entry in header if entry.key in _HEADER_KEYS]
    read_header(reading, kind, version, header, lines.number)
    ephemeris = Ephemeris(reading, in_xml=False)
    while opening:
        metadata, closing = _keywords_until(lines, log, "META_STOP")
        if closing is None:
            log.add("section-missing", "META_STOP is missing after the metadata", lines.number)
        _, rows = ephemeris.open_segment(metadata, closing.line if closing else lines.number)
        _read_data(lines, log, rows, kind)
        opening = _next_segment(lines, reading, kind)
    ephemeris.finish(lines.number - 1)


def _find_version(lines: Lines, log: FindingLog, kind: str) -> Entry | None:
    for entry in scan(lines, log):
        if entry.key == f"CCSDS_{kind}_VERS":
            lines.take()
            return entry
        if entry.key in (*_HEADER_KEYS, "META_START"):
            break
        log.add("comment-misplaced" if entry.key == COMMENT else "stray-text", "text precedes the version", entry.line)
    return None


def _keywords_until(lines: Lines, log: FindingLog, marker: str | None) -> tuple[list[Entry], Entry | None]:
    """The keywords before a marker, and the marker, unless the data come first."""
    entries: list[Entry] = []
    for entry in scan(lines, log):
        if entry.key == marker:
            lines.take()
            return entries, entry
        if marker and (entry.key in ("DATA_START", "META_START") or _is_dated(entry)):
            break
        if entry.key in (TEXT, ROW):
            log.add("header-line-unreadable", f"'{entry.value[:60]}' is not KEYWORD = VALUE", entry.line)
        elif entry.key != COMMENT:
            entries.append(entry)
        elif marker and entries:
            log.add("comment-misplaced", f"a comment stands after {entries[-1].key}", entry.line)
    return entries, None


def _is_dated(entry: Entry) -> bool:
    return entry.key == ROW and len(entry.value.replace(";", " ").replace(",", " ").split()) > 3


def _read_data(lines: Lines, log: FindingLog, rows: RowReader, kind: str) -> None:
    opened = False
    for entry in scan(lines, log):
        if entry.key == TEXT and not re.search(r"\d\.\d", entry.value):
            log.add("stray-text", "a line of text stands above the rows", entry.line)
        elif entry.key not in (COMMENT, "DATA_START"):
            break
        opened |= entry.key == "DATA_START"
    if kind == "AEM" and not opened:
        log.add("section-missing", "DATA_START is missing before the rows", lines.number)
    rows.read(lines, until=_ENDS_ROWS)
    following = next(scan(lines, log), None)
    if following and following.key == "DATA_STOP":
        lines.take()
    elif opened and following:
        log.add("section-missing", "DATA_STOP is missing after the rows", lines.number)
    elif opened:
        log.add("section-missing", "DATA_STOP is missing after the rows; the file may be cut short", lines.number - 1)


def _next_segment(lines: Lines, reading: Reading, kind: str) -> Entry | None:
    log = reading.log
    while entry := next(scan(lines, log), None):
        lines.take()
        if entry.key == "META_START":
            return entry
        if entry.key == "COVARIANCE_START" and kind == "OEM":
            _check_covariances(lines, log)
            note_unused(reading, "covariances", entry.line)
        elif entry.key != COMMENT:
            log.add("section-missing", "META_START is missing before this line", entry.line)
            raise UnreadableError
    return None


def _check_covariances(lines: Lines, log: FindingLog) -> None:
    rows_read = 6
    while entry := next(scan(lines, log), None):
        lines.take()
        problem = None
        if entry.key in ("EPOCH", "COVARIANCE_STOP"):
            if rows_read < 6:
                problem = f"the matrix above has {rows_read} rows, not 6"
            elif entry.key == "EPOCH" and parse_iso(entry.value) is None:
                problem = f"{entry.value} is not a real date"
            rows_read = 0
        elif entry.key in (ROW, TEXT):
            rows_read += 1
            problem = _covariance_row_problem(entry.value.split(), rows_read)
        elif entry.key not in (COMMENT, "COV_REF_FRAME"):
            problem = f"{entry.key} does not belong in a covariance"
        if problem:
            log.add("covariance-invalid", problem, entry.line)
        if entry.key == "COVARIANCE_STOP":
            return
    log.add("section-missing", "COVARIANCE_STOP is missing; the file may be cut short", lines.number - 1)


def _covariance_row_problem(fields: list[str], row: int) -> str | None:
    if row > 6:
        return "the matrix has more than 6 rows, or no EPOCH"
    if len(fields) != row:
        return f"row {row} of the matrix has {len(fields)} numbers, not {row}"
    bad = [field for field in fields if not math.isfinite(try_float(field, on_fail=math.nan))]
    return f"{bad[0]} is not a number" if bad else None


def _read_apm(reading: Reading, lines: Lines, version: Entry | None) -> None:
    entries = [entry for entry in _keywords_until(lines, reading.log, None)[0] if not entry.key.startswith("META_")]
    last_line = lines.number - 1
    read_header(reading, "APM", version, [entry for entry in entries if entry.key in _HEADER_KEYS], last_line)
    metadata = read_metadata(reading, [entry for entry in entries if entry.key in _APM_METADATA_KEYS], last_line)
    name_object(reading, metadata)
    data = [entry for entry in entries if entry.key not in (*_HEADER_KEYS, *_APM_METADATA_KEYS)]
    read_apm_data(reading, metadata, data, last_line)
