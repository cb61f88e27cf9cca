"""The JSON of SatNOGS, whose objects have a TLE's three lines as tle0, tle1 and tle2."""

from typing import Any

from cicd.formats.element_sets.common import add_bad_set, report_bad_sets
from cicd.formats.element_sets.notations import json_records
from cicd.formats.element_sets.tle import read_lines
from cicd.formats.reading import Head, Reading


def read_satnogs(reading: Reading) -> None:
    reading.head = Head("TLE", "TLE")
    if reading.options.head_only:
        return
    for record, line in json_records(reading):
        page = record.get("results")
        for each in page if isinstance(page, list) else [record]:
            _read_record(reading, each if isinstance(each, dict) else {}, line)
    report_bad_sets(reading)


def _read_record(reading: Reading, record: dict[str, Any], line: int) -> None:
    name = _text(record, "tle0").removeprefix("0 ")
    first = _text(record, "tle1")
    second = _text(record, "tle2")
    if first and second:
        read_lines(reading, name, (line, first), (line, second))
    else:
        add_bad_set(reading, f"this object has no {'tle2' if first else 'tle1'}", line, name)


def _text(record: dict[str, Any], key: str) -> str:
    value = record.get(key)
    return value.strip() if isinstance(value, str) else ""
