"""The CCSDS standards' requirements of form. A file that breaks one still has one meaning."""

import re
from itertools import pairwise
from typing import BinaryIO

from cicd.formats.reading import Head
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.keywords import Section
from cicd.formats.text.lines import Lines
from cicd.model.findings import FindingLog

_LATER_KEYWORDS = {
    ("OEM", "1.0"): ("CLASSIFICATION", "MESSAGE_ID", "REF_FRAME_EPOCH"),
    ("OEM", "2.0"): ("CLASSIFICATION", "MESSAGE_ID"),
    ("AEM", "1.0"): ("CLASSIFICATION", "MESSAGE_ID", "ANGVEL_FRAME"),
    ("AEM", "2.0"): ("RATE_FRAME",),
    ("APM", "1.0"): ("CLASSIFICATION", "MESSAGE_ID"),
}
_OTHER_VERSIONS_TYPES = {"1.0": ("/ANGVEL", "ANGLE/DERIVATIVE", "_MOM"), "2.0": ("/RATE",)}
_IN_A_ROW = rb"^ *[\d+-][^\n]*? [+-]?"
_LINE_FAULTS = {
    rb"[\x00-\x09\x0b\x0c\x0e-\x19]": "the line has a tab or another control character; only spaces are allowed",
    rb"^[^\r\n]{255}": "the line is longer than 254 characters",
    _IN_A_ROW + rb"(?:\.\d|\d+\.(?!\d))": "a number needs a digit on each side of its point",
    _IN_A_ROW + rb"(?:\d+|\d\d+\.\d+)[eE]": "a mantissa needs its point after the first digit",
    _IN_A_ROW + rb"[0.]*[1-9](?:\.?\d){16}": "a number has more than 16 digits",
}


def check_keywords_of_version(section: Section, head: Head) -> None:
    for name in filter(section.entry, _LATER_KEYWORDS.get((str(head.kind), head.version), ())):
        section.report("ccsds-form", name, f"is not in version {head.version}")
    if section.text("ATTITUDE_TYPE").upper().endswith(_OTHER_VERSIONS_TYPES.get(head.version, ())):
        section.report("ccsds-form", "ATTITUDE_TYPE", f"is not in version {head.version}")


def check_interpolation_and_span(section: Section) -> None:
    degree = section.text("INTERPOLATION_DEGREE")
    if degree and not re.fullmatch(r"\+?\d+", degree):
        section.report("ccsds-form", "INTERPOLATION_DEGREE", "is not a whole number")
    for method in ("INTERPOLATION", "INTERPOLATION_METHOD"):
        if section.text(method) and not degree:
            section.report("ccsds-form", method, "needs an INTERPOLATION_DEGREE")
    names = ("START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME")
    dates = [(name, date) for name in names if (date := parse_iso(section.text(name)))]
    for (earlier, first), (later, second) in pairwise(dates):
        if first > second and (earlier, later) != names[1:3]:  # That pair leaves no row, and is a warning.
            section.report("ccsds-form", earlier, f"is after {later}")


def check_lines(stream: BinaryIO, log: FindingLog) -> None:
    """This takes several times as long as reading the rows."""
    for block, first_line in Lines(stream, FindingLog()).blocks():
        for pattern, problem in _LINE_FAULTS.items():
            if found := re.search(pattern, block, re.MULTILINE):
                log.add("ccsds-form", problem, first_line + block.count(b"\n", 0, found.start()))
                return
