"""Two-line element sets. The columns are checked here, since the `sgp4` package misreads a shifted line in silence."""

import re
from datetime import datetime, timedelta

from cicd.formats.element_sets.common import add_bad_set, add_set, count_set, one_set, report_bad_sets, whole_text
from cicd.formats.element_sets.ephemeris_types import why_not_for_sgp4
from cicd.formats.element_sets.revolutions import revolution_number
from cicd.formats.reading import Head, Reading
from cicd.model.definitions import OrbitRequest, Sgp4Elements
from cicd.model.findings import FindingLog

_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_NUMBER = r"(?P<number>[A-HJ-NP-Z]\d{4}|(?=[ \d]{4}\d) {0,4}\d{1,5})"
_ANGLE = r"( {2}\d\.\d{4}| \d\d\.\d{4}|\d{3}\.\d{4})"
_LAYOUTS = {
    "1": re.compile(
        rf"1 {_NUMBER}[A-Z ] (?P<designator>.{{8}}) (?P<year>[ \d]\d)(?P<day>( {{2}}\d| \d\d|\d{{3}})\.\d{{8}}) "
        r"[ +\-0]\.\d{8} [ +\-\d]{8} (?P<drag>[ +-]\d{5}[ +-]\d|\d{5}[+-]\d\d| {8}) (?P<theory>[ \d]) [ \d]{4}"
    ),
    "2": re.compile(rf"2 {_NUMBER} {_ANGLE} {_ANGLE} (\d{{7}}) {_ANGLE} {_ANGLE} ([ \d]\d\.\d{{8}})[ \d]{{5}}"),
}
_IS_OF_A_SET = re.compile(r"([12])\s+[A-Z]?\d{1,5}[A-Z]?\s.*\.\d")
# What is left of a set's line is no name for the next set.
_IS_DAMAGED_LINE = re.compile(r"[12] +\d{4,5}[UCS]?(?: |$)|.*(?: +\d+[.,]\d{4}){2} \d{7} |.*\d{5}[+-]\d \d ")
_COLUMNS = 68


def read_tle(reading: Reading) -> None:
    reading.head = Head("TLE", "TLE")
    if reading.options.head_only:
        return
    name = ""
    first: tuple[int, str] | None = None  # A line 1 that waits for its line 2.
    follows_damage = False
    for line, raw in enumerate(whole_text(reading).split("\n"), 1):
        if not (text := raw.strip()) or text.startswith("#"):
            continue
        kind = text[0] if _IS_OF_A_SET.match(text) else "name"
        if first and kind != "2":
            add_bad_set(reading, "this line 1 has no line 2", first[0], name, _stated_number(first[1]))
            name = ""  # It must not pass to the next set.
        is_damaged = kind == "name" and _IS_DAMAGED_LINE.match(text[: 2 * _COLUMNS]) is not None
        if is_damaged:
            if not first:
                add_bad_set(reading, "this is not a whole line of a TLE", line, name, _stated_number(text))
            name = ""
        elif kind == "name":
            name = text.removeprefix("0 ")
        elif kind == "2" and first:
            read_lines(reading, name, first, (line, text))
        elif kind == "2" and not follows_damage:
            add_bad_set(reading, "this line 2 has no line 1", line, name, _stated_number(text))
        if kind == "2":
            name = ""
        first = (line, text) if kind == "1" else None
        follows_damage = is_damaged and not text.startswith("2")
    if first:
        add_bad_set(reading, "this line 1 has no line 2", first[0], name, _stated_number(first[1]))
    report_bad_sets(reading)


def read_lines(reading: Reading, name: str, first: tuple[int, str], second: tuple[int, str]) -> None:
    """Read one set from its two lines, each with its place in the file."""
    count_set(reading, second[0])
    with one_set(reading, name, _stated_number(first[1])):
        one = _columns(*first, "1", reading.log)
        two = _columns(*second, "2", reading.log)
        if one and two:
            _take(reading, name, one, two, first[0], second[0])


def _stated_number(text: str) -> str:
    match = re.match(r"[12]\s+([A-Z]?\d+)", text)
    return match[1] if match else ""


def _columns(line: int, text: str, kind: str, log: FindingLog) -> re.Match[str] | None:
    match = _LAYOUTS[kind].fullmatch(text[:_COLUMNS])
    digit_sum = sum(text.count(str(digit), 0, _COLUMNS) * digit for digit in range(10)) + text.count("-", 0, _COLUMNS)
    if match is None:
        length = f"it has {len(text)} columns, not 69" if len(text) < _COLUMNS else "a field is out of place or damaged"
        log.add("element-set-invalid", f"this is not a TLE's line {kind}: {length}", line)
    elif not (given := text[_COLUMNS : _COLUMNS + 1].strip()):
        log.add("checksum-missing", "the line ends before its checksum", line)
    elif given != str(digit_sum % 10):
        log.add("element-set-invalid", f"the checksum is {given}, and the line's digits give {digit_sum % 10}", line)
    return match


def _year(two_digits: str) -> int:
    return 1957 + (int(two_digits) - 57) % 100


def _catalogue_number(field: str) -> int:
    """From 100,000 up, a letter stands for the first two digits."""
    text = field.strip().zfill(5)
    return _ALPHA_5.index(text[0]) * 10_000 + int(text[1:])


def _epoch(year: str, day_of_year: str) -> datetime:
    """The day counts from 1. Its eighth decimal is 864 microseconds, so whole numbers keep it exact."""
    steps = int(day_of_year.replace(".", "")) - 10**8
    return datetime(_year(year), 1, 1) + timedelta(microseconds=864 * steps)


def _take(reading: Reading, name: str, one: re.Match[str], two: re.Match[str], line: int, second_line: int) -> None:
    number = _catalogue_number(one["number"])
    other = _catalogue_number(two["number"])
    epoch = _epoch(one["year"], one["day"])
    if number != other:
        reading.log.add("element-set-invalid", f"line 1 is of object {number}, and line 2 of {other}", second_line)
    elif not 1 <= float(one["day"]) < 367:
        reading.log.add("element-set-invalid", f"a year has no day {one['day']}", line)
    elif problem := why_not_for_sgp4(int(one["theory"].strip() or 0), float(two.groups()[-1])):
        reading.log.add("not-propagated", problem, line)
    else:
        drag = re.fullmatch(r"([+-]?)(\d{5})([ +-]\d+)", one["drag"].strip())
        drag_term = float(f"{drag[1]}.{drag[2]}e{drag[3].strip()}") if drag else 0.0
        inclination, node, eccentricity, perigee, mean, turns = map(float, two.groups()[1:])
        revolution = revolution_number(int(two[0][-5:].replace(" ", "") or 0))
        elements = Sgp4Elements(turns, eccentricity / 1e7, inclination, node, perigee, mean, drag_term, revolution)
        launch = re.fullmatch(r"(\d\d)(\d{3}[A-Z]+)", one["designator"].strip())
        object_id = f"{_year(launch[1])}-{launch[2]}" if launch else str(number)
        add_set(reading, OrbitRequest(name[:100] or str(number), object_id, epoch, elements, second_line, number))
