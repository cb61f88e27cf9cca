"""An OMM or OPM as KVN or XML, and an OMM as the JSON or CSV of CelesTrak and Space-Track. A file may hold many."""

import csv
import io
import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from cicd.formats.ccsds.xml import leaf_entries
from cicd.formats.element_sets.common import add_bad_set, one_set, report_bad_sets, whole_text
from cicd.formats.element_sets.odm import OMM_KEYWORDS, read_message
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.elements import elements
from cicd.formats.text.kvn import COMMENT, ROW, TEXT, Entry, scan
from cicd.formats.text.lines import Lines
from cicd.model.text import nearest

# What the catalogues leave unsaid.
_IMPLIED = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC", "MEAN_ELEMENT_THEORY": "SGP4"}
_KNOWN = {keyword.name for keyword in OMM_KEYWORDS}
# Catalogues add keys of their own, which are passed over unless they are nearly one of these.
_DECISIVE = {keyword.name for keyword in OMM_KEYWORDS if keyword.presence == "needed"}
_DECISIVE |= {"MEAN_MOTION", "BSTAR", "EPHEMERIS_TYPE", "NORAD_CAT_ID"}
_NAME_IN_JSON = re.compile(r'"(?:OBJECT_NAME|tle0)"\s*:\s*"(?:0 )?([^"\n]*)"')
_BETWEEN_OBJECTS = re.compile(r"(?:[\s,\[\]]+|(?://|#).*)*")


def _begin(reading: Reading, kind: str) -> None:
    reading.head = Head("CCSDS", kind)
    reading.log.standard = "CCSDS 502.0"
    if reading.options.head_only:
        raise UnreadableError


def _check_version(reading: Reading, version: str, line: int) -> None:
    if version not in ("1.0", "2.0", "3.0"):
        reading.log.add("version-unknown", f"version {version} is not 1.0 to 3.0", line)


def read_kvn(reading: Reading, kind: str) -> None:
    _begin(reading, kind)
    lines = Lines(reading.stream, reading.log)
    while lines.peek() is not None:
        entries = []
        version_line = None
        for entry in scan(lines, reading.log):
            if entry.key == f"CCSDS_{kind}_VERS":
                if version_line:
                    break
                version_line = entry.line
                _check_version(reading, entry.value, entry.line)
            elif entry.key in (TEXT, ROW):
                code = "header-line-unreadable" if version_line else "stray-text"
                reading.log.add(code, f"'{entry.value[:60]}' is not KEYWORD = VALUE", entry.line)
            elif entry.key != COMMENT:
                entries.append(entry)
        read_message(reading, kind, entries, version_line or 1)
    report_bad_sets(reading)


def read_xml(reading: Reading, kind: str) -> None:
    _begin(reading, kind)
    events = elements(reading.stream, reading.log)
    for closed, element in events:
        if not closed and element.name.upper() == kind:
            _check_version(reading, element.attributes.get("version", "2.0"), element.line)
            read_message(reading, kind, leaf_entries(events, element, reading.log), element.line)
    report_bad_sets(reading)


@lru_cache(maxsize=256)
def _keyword_meant(key: str) -> str | None:
    return nearest(key, _DECISIVE, cutoff=0.8)


def _read_record(reading: Reading, record: dict[str, Any], line: int) -> None:
    given = {key.strip().upper(): value for key, value in record.items()}
    meant = {key: name for key in given.keys() - _KNOWN if (name := _keyword_meant(key)) and name not in given}
    values = {key: value for key, value in _IMPLIED.items() if key not in meant.values()}
    values |= {key: value for key, value in given.items() if value not in (None, "")}
    entries = [Entry(key, str(value), line) for key, value in values.items() if key in _KNOWN or key in meant]
    read_message(reading, "OMM", entries, line)


def json_records(reading: Reading) -> Iterator[tuple[dict[str, Any], int]]:
    """Yield each object with its line, and its numbers as text. A damaged one is a bad set."""
    text = whole_text(reading)
    decoder = json.JSONDecoder(parse_int=str, parse_float=str)
    line = 1
    last = end = 0
    while (gap := _BETWEEN_OBJECTS.match(text, end)) and (start := gap.end()) < len(text):
        line += text.count("\n", last, start)
        last = start
        try:
            record, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            record = None
        if isinstance(record, dict):
            yield record, line
            continue
        next_start = text.find("{", start + 1)
        end = len(text) if next_start < 0 else next_start
        name = _NAME_IN_JSON.search(text, start, end)
        problem = "this is not a whole JSON object; the file may be cut short"
        add_bad_set(reading, problem, line, name[1] if name else "")


def read_json(reading: Reading) -> None:
    _begin(reading, "OMM")
    for record, line in json_records(reading):
        _read_record(reading, record, line)
    report_bad_sets(reading)


def read_csv(reading: Reading) -> None:
    _begin(reading, "OMM")
    text = whole_text(reading).replace("\0", "?")
    titles = re.search(r"^.*MEAN.(MOTION|ANOMALY).*", text, re.MULTILINE | re.IGNORECASE)
    assert titles is not None
    above = text.count("\n", 0, titles.start())
    separator = max(",;\t", key=titles[0].count)
    rows = csv.reader(io.StringIO(text[titles.start() :]), delimiter=separator, skipinitialspace=True)
    try:
        names = [title.strip().upper().replace(" ", "_") for title in next(rows)]
        for cells in rows:
            if not any(cell.strip() for cell in cells):
                continue
            if len(cells) < len(names) or any(cells[len(names) :]):
                stated = dict(zip(names, cells, strict=False))
                with one_set(reading, stated.get("OBJECT_NAME", "")):
                    problem = f"the row has {len(cells)} cells for {len(names)} titles"
                    reading.log.add("field-count", problem, above + rows.line_num)
                continue
            cells = [re.sub(r"^([-+]?\d*),(\d+([eE][-+]?\d+)?)$", r"\1.\2", cell.strip()) for cell in cells]
            _read_record(reading, dict(zip(names, cells, strict=False)), above + rows.line_num)
    except csv.Error as error:
        reading.log.add("element-set-invalid", f"the CSV is damaged: {error}", above + rows.line_num)
    report_bad_sets(reading)
    if not reading.rows and not reading.log.values_untrusted:
        reading.log.add("no-rows", "no row follows the titles", above + 1)
