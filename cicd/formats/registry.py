"""Telling a file's format from its first few kB, and reading it. A new format is one reader and one entry here."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import BinaryIO

import numpy as np

from cicd.formats.cic.reader import read_cic
from cicd.formats.cluster import LEADER, has_packet_headers
from cicd.formats.element_sets.definition import definition_stem, is_misnamed_definition
from cicd.formats.foreign import only_quotes_a_header
from cicd.formats.packed import Unpacked, unpacked, unpacked_name
from cicd.formats.reading import Head, Reading, ReadOptions, UnreadableError
from cicd.formats.text.dates import YEAR_LAST
from cicd.formats.text.day_first import with_year_first
from cicd.formats.text.lines import chunks, quote_lines
from cicd.formats.text.piece import Piece, Pieces
from cicd.formats.twins_packets import is_packet_file, read_packets
from cicd.model.findings import Finding, FindingLog
from cicd.model.text import clean, marked_encoding

_NAMED_AS_ONE = re.compile(r".*\.(oem|aem|mem|mpm)|cic_.*\.txt", re.IGNORECASE | re.DOTALL)
_NAMED_AS_PARTNERS = re.compile(r".*\.(eof|eef|apm)", re.IGNORECASE | re.DOTALL)
_HORIZONS_HEADER_BYTES = 1 << 16  # It starts with a row of stars, and may tell a mission's whole story.
_LINE_START = r"^[ \t\"\xc2\xa0]*"
_JSON_START = r"\A(?:\s*(?://|#)[^\n]*\n)*[\s\[]*\{"
_XML_START = r"\A\s*(?:<[?!](?:--.*?--|[^>\[]*(?:\[.*?\])?)>\s*)*+<(?:\w+:)?"


@dataclass(frozen=True)
class Format:
    name: str
    sign: str  # A pattern that the file's start matches, in any letter case.
    read: Callable[[Reading], None]
    has_keywords: bool = True  # Whether its sign is a version line, with little above it.


def _lazy(module: str, function: str, **arguments: object) -> Callable[[Reading], None]:
    """Partners' formats are imported when one turns up, so that checking a CIC file stays quick."""
    return lambda reading: getattr(import_module(f"cicd.formats.{module}"), function)(reading, **arguments)


def _version_line(pattern: str) -> str:
    return rf"{_LINE_START}{pattern}_VERS[\s;,\xc2\xa0]*(=|:|\d)"


_CLUSTER = Format("Cluster", rf"\A\s*{LEADER}$", _lazy("cluster", "read_cluster"))
_UNVERSIONED = Format("CIC", rf"{_LINE_START}META_START\b", partial(read_cic, has_version=False))
_TELEMETRY = Format("TWINS", "", read_packets)
_DEFINITION = Format("YAML", "", _lazy("element_sets.definition", "read_definition"))
_MISNAMED_DEFINITION = Format("YAML", "", _lazy("element_sets.definition", "read_misnamed_definition"))
_EARTH_EXPLORER = rf"{_XML_START}Earth_(Explorer|Observation)_File\b.*"
_TLE = r"^[ \t]*1\s+(?:[A-Z]?\d{1,5}[UCS]\s[^\n]{0,14}\d\.\d{4}|(\d{1,5}) [^\n]{55,}\n+ *2 +\1 [^\n]{55})"
FORMATS = (
    *(
        Format(
            "CCSDS",
            rf"{_XML_START}(?:ndm[\s>](?!.*<(?:oem|aem|apm)[\s>]).*?<(?:\w+:)?)?{kind}[\s>]",
            _lazy("element_sets.notations", "read_xml", kind=kind),
        )
        for kind in ("OMM", "OPM")
    ),
    Format("CCSDS", rf"{_XML_START}(oem|aem|apm|ndm)[\s>]", _lazy("ccsds.xml", "read_ccsds_xml")),
    Format(
        "Earth Explorer",
        f"{_EARTH_EXPLORER}<List_of_OSVs",
        _lazy("earth_explorer", "read_earth_explorer"),
    ),
    Format(
        "Earth Explorer", f"{_EARTH_EXPLORER}<List_of_Orbit_Changes", _lazy("element_sets.scenario", "read_scenario")
    ),
    Format(
        "Earth Explorer", f"{_EARTH_EXPLORER}<List_of_Ground_Stations", _lazy("element_sets.scenario", "read_stations")
    ),
    Format("CIC", _version_line("(CIC_(OEM|AEM|MEM|MPM|OPM)|CCSDS_(MEM|MPM))"), read_cic),
    *(
        Format("CCSDS", _version_line(f"CCSDS_{kind}"), _lazy("ccsds.kvn", "read_ccsds_kvn", kind=kind))
        for kind in ("OEM", "AEM", "APM")
    ),
    *(
        Format("CCSDS", _version_line(f"CCSDS_{kind}"), _lazy("element_sets.notations", "read_kvn", kind=kind))
        for kind in ("OMM", "OPM")
    ),
    Format(
        "CCSDS",
        # Either group of keys is enough, so that one misspelt key does not hide the file.
        _JSON_START + r'(?:(?=[^{}]*"MEAN_MOTION"\s*:)(?=[^{}]*"RA_OF_ASC_NODE"\s*:)'
        r'|(?=[^{}]*"BSTAR"\s*:)(?=[^{}]*"MEAN_ANOMALY"\s*:)(?=[^{}]*"ARG_OF_PERICENTER"\s*:))',
        _lazy("element_sets.notations", "read_json"),
    ),
    Format(
        "TLE",
        _JSON_START + r'(?:[^{}\[]*"results"\s*:\s*\[\s*\{)?(?:[^{}]*\}[\s,]*\{)*?[^{}]*"tle[12]"\s*:\s*" *[12] ',
        _lazy("element_sets.satnogs", "read_satnogs"),
    ),
    Format(
        "CCSDS",
        r'^(?:(?=[^\n]*\bMEAN[_ ]MOTION"? ?[,;\t])(?=[^\n]*\bRA[_ ]OF[_ ]ASC[_ ]NODE\b)'
        r"(?=[^\n]*\b(?:BSTAR|MEAN[_ ]MOTION[_ ]DDOT)\b)"
        r'|(?=[^\n]*\bMEAN[_ ]ANOMALY"? ?[,;\t])(?=[^\n]*\bARG[_ ]OF[_ ]PERICENTER\b)(?=[^\n]*\bBSTAR\b))[\w",; \t]*$',
        _lazy("element_sets.notations", "read_csv"),
        False,
    ),
    *(
        Format("STK", rf"^[ \t]*stk\.v\.\d.*?^[ \t]*BEGIN\s+{word}\b", _lazy("stk", "read_stk", kind=kind), False)
        for word, kind in (("Ephemeris", "OEM"), ("Attitude", "AEM"))
    ),
    Format("Horizons", r"^ *Output type *:[^\n]*cartesian states", _lazy("horizons", "read_horizons"), False),
    Format(
        "Horizons",
        r'\A\s*\{(?:[^{}]|\{[^{}]*\}){0,500}?"result"\s*:\s*".*?\\n *Output type *:[^\\]*cartesian states',
        _lazy("horizons", "read_horizons_json"),
        False,
    ),
    Format("TLE", _TLE, _lazy("element_sets.tle", "read_tle"), False),
    Format(
        "TWINS",
        rf"{_LINE_START}ModJulianDate_day[\s;,\"\xc2\xa0]+(SatPos|PolarVec)",
        _lazy("twins", "read_twins"),
        False,
    ),
    _CLUSTER,
)


def _find(sign: str, text: str) -> re.Match[str] | None:
    return re.search(sign, text, re.IGNORECASE | re.MULTILINE | re.DOTALL | re.ASCII)


def identify(stream: BinaryIO, name: str) -> Format | None:
    """The file's format, or None if it is none of cicd's business."""
    stream.seek(0)
    if is_packet_file(first_bytes := stream.read(128), name):
        return _TELEMETRY
    if has_packet_headers(first_bytes):
        return _CLUSTER
    if definition_stem(name):
        return _DEFINITION
    start = next(pieces := chunks(stream), b"")
    start += next(pieces, b"")[:_HORIZONS_HEADER_BYTES] if b"*" * 70 in start else b""
    text = start.decode("latin-1").replace("\r", "\n").replace("\xc2\xa0", " ")
    if is_misnamed_definition(name, text):
        return _MISNAMED_DEFINITION
    is_named = _NAMED_AS_ONE.fullmatch(name) is not None
    for candidate in (*FORMATS, _UNVERSIONED):
        if candidate is _UNVERSIONED and _find(_version_line("CCSDS_[A-Z]{3}"), text):
            return None  # Such as tracking data, which also has META_START.
        if not (sign := _find(candidate.sign, text)):
            continue
        if not is_named and only_quotes_a_header(text, sign.start(), name, candidate.has_keywords):
            return None
        if candidate is _UNVERSIONED and _find(rf"{_LINE_START}DATA_START\b", text):
            return Format("CCSDS", "", _lazy("ccsds.kvn", "read_ccsds_kvn", kind="AEM"))
        return candidate
    return _UNVERSIONED if is_named or (not text.strip() and _NAMED_AS_PARTNERS.fullmatch(name)) else None


def read_stream(stream: BinaryIO, name: str, options: ReadOptions, pieces: Pieces | None = None) -> Reading | None:
    """Judge and read a seekable stream. Whatever its bytes, only an error of the stream itself is raised."""
    stream = unpacked(stream)
    found = identify(stream, unpacked_name(name))
    if found is None:
        return None
    reading = Reading(stream, options, FindingLog(options.strict), Head(found.name), unpacked_name(name))
    reading.pieces = pieces or {}
    if options.head_only or _is_whole_and_within_limit(reading):
        _read(found, reading)
    reading.pieces.clear()  # Any that the reader did not come to.
    has_year_last = any(each.message.endswith(YEAR_LAST) for each in reading.log.findings)
    return _with_dates_turned(found, reading) if has_year_last else reading


def read_piece(stream: BinaryIO, name: str, options: ReadOptions, byte_range: range) -> Piece | None:
    """Parse one of a CIC file's `piece_ranges` for `read_stream`. Return None if that must read the bytes itself."""
    if isinstance(unpacked(stream), Unpacked) or marked_encoding(stream.read(64)) not in (None, "utf-8-sig"):
        return None
    found = identify(stream, name)
    if found is None or found.name != "CIC":
        return None
    reading = Reading(stream, options, FindingLog(), Head(found.name), name, piece_bytes=byte_range)
    _read(found, reading)
    return reading.piece


def _is_whole_and_within_limit(reading: Reading) -> bool:
    stream, limit_mb = reading.stream, reading.options.max_file_mb
    packed = stream if isinstance(stream, Unpacked) else None
    size_mb = (packed.size_bytes(limit_mb * 2**20) if packed else stream.seek(0, io.SEEK_END)) / 2**20
    if size_mb > limit_mb:
        size = f"unpacks to more than {limit_mb:g}" if packed else f"has {size_mb:,.3g}"
        reading.log.add("file-too-large", f"the file {size} MB, and the limit max_file_mb is {limit_mb:g}")
    elif packed and packed.damaged:
        reading.log.add("archive-damaged", "the gzipped data are cut short or corrupt")
    elif size_mb < 0.001 and not next(chunks(stream), b"").strip():
        reading.log.add("file-empty", "the file is empty")
    return not reading.log.values_untrusted


def _read(found: Format, reading: Reading) -> None:
    try:
        with np.errstate(all="ignore"):
            found.read(reading)
    except UnreadableError:
        reading.build = None


def _with_dates_turned(found: Format, reading: Reading) -> Reading:
    """Read it again with the year first, if its dates prove their order. The proof may come in the last row."""
    text = with_year_first(b"".join(chunks(reading.stream)).replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    if text is None:
        return reading
    again = Reading(
        io.BytesIO(text), reading.options, FindingLog(reading.options.strict), Head(found.name), reading.name
    )
    _read(found, again)
    line = next(each.line for each in reading.log.findings if each.code == "date-invalid")
    again.log.add("date-spelling", "the dates have the year last; one above 12 tells the day from the month", line)
    again.stream = reading.stream  # Findings quote the file as it is.
    return again


def quoted_findings(reading: Reading) -> tuple[Finding, ...]:
    """The findings so far, each with the text of its line."""
    findings = reading.log.findings
    numbers = {found.line for found in findings if found.line}
    quotes = quote_lines(reading.stream, numbers) if numbers and reading.head.format != _CLUSTER.name else {}
    return tuple(replace(found, quote=clean(quotes.get(found.line or 0, ""), 160) or None) for found in findings)
