"""What stands before a CIC file's rows: the version line, the header and the metadata (CIC 3.3.2, chapter 4)."""

import re
from dataclasses import dataclass

from cicd.formats.reading import UnreadableError
from cicd.formats.text.keywords import Keyword, Section, keywords
from cicd.formats.text.kvn import COMMENT, ROW, TEXT, Entry, scan
from cicd.formats.text.lines import Lines
from cicd.model.findings import FindingLog

CHAPTERS = {"OEM": "CIC 4.1", "AEM": "CIC 4.2", "MEM": "CIC 4.3", "MPM": "CIC 4.4", "OPM": "CIC 3.2"}

_HEADER = keywords("*CREATION_DATE *ORIGINATOR")
_OBJECT = "*OBJECT_NAME *OBJECT_ID"
_SPAN = ("START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME", "INTERPOLATION_DEGREE")
_CONTENT = "!USER_DEFINED_PROTOCOL !USER_DEFINED_CONTENT USER_DEFINED_SIZE USER_DEFINED_TYPE USER_DEFINED_UNIT"
_ELEMENTS = "SEMI_MAJOR_AXIS ECCENTRICITY INCLINATION RA_OF_ASC_NODE ARG_OF_PERICENTER TRUE_ANOMALY MEAN_ANOMALY GM"
OPM_NUMBERS = f"X Y Z X_DOT Y_DOT Z_DOT {_ELEMENTS} MASS SOLAR_RAD_AREA SOLAR_RAD_COEFF DRAG_AREA DRAG_COEFF".split()

_IGNORED_SPAN = " ".join(f"~{name}" for name in _SPAN)
_EXTRA_SPAN = " ".join(f"+{name}" for name in _SPAN)
_METADATA: dict[str, tuple[Keyword, ...]] = {
    "OEM": keywords(
        f"{_OBJECT} *CENTER_NAME=EARTH *REF_FRAME=EME2000 !TIME_SYSTEM ~REF_FRAME_EPOCH ~INTERPOLATION {_IGNORED_SPAN}"
    ),
    "AEM": keywords(
        f"{_OBJECT} ~CENTER_NAME *REF_FRAME_A=EME2000 *REF_FRAME_B *ATTITUDE_DIR=A2B !TIME_SYSTEM !ATTITUDE_TYPE "
        f"QUATERNION_TYPE=FIRST EULER_ROT_SEQ=313 ~RATE_FRAME ~INTERPOLATION_METHOD {_IGNORED_SPAN}"
    ),
    "MEM": keywords(f"{_OBJECT} {_CONTENT} !TIME_SYSTEM +INTERPOLATION +INTERPOLATION_METHOD {_EXTRA_SPAN}"),
    "MPM": keywords(f"{_OBJECT} {_CONTENT} +TIME_SYSTEM DATA"),
    "OPM": keywords(f"{_OBJECT} *CENTER_NAME *REF_FRAME !TIME_SYSTEM !EPOCH {' '.join(OPM_NUMBERS)}"),
}
# Keywords that show a file's kind, for when its version line is missing or wrong.
_SIGNS = {
    "MPM": {"DATA"},
    "MEM": {"USER_DEFINED_PROTOCOL", "USER_DEFINED_CONTENT"},
    "AEM": {"ATTITUDE_TYPE", "REF_FRAME_A", "REF_FRAME_B"},
    "OEM": {"REF_FRAME", "CENTER_NAME"},
}
_VERSION = re.compile(r"(?:CIC|CCSDS)_([A-Z]{3})_VERS")
_DATED = re.compile(r'"?(\d{4}[-/]\d+[-/T]|\d{1,7}(\.\d*)?"?[\s;,]+"?[\d.+-]+"?([\s;,]|$))')
_HAS_NUMBER = re.compile(r"(^|[\s;,])[+-]?\d[\d.eE+-]*([\s;,]|$)")


@dataclass(frozen=True)
class Header:
    kind: str
    version: str
    keywords: Section
    end_line: int | None  # Where a missing keyword would go.
    words: list[Entry]  # Bare lines of text after the metadata: an MPM's strings, as VTS writes them.
    comments: list[str]


def read_header(lines: Lines, log: FindingLog, has_version: bool) -> Header:
    """Read up to the first row."""
    version, entries = _collect(lines, log, has_version)
    kind = _kind(version, {entry.key for entry in entries}, log)
    chapter = CHAPTERS[kind]
    if version:
        _check_version(version, log, f"{chapter}.1")
    else:
        log.add("version-missing", f"the file does not start with CIC_{kind}_VERS = 2.0", 1, clause=f"{chapter}.1")

    words = _check_layout(entries, kind, log, lines.number)
    pairs = [entry for entry in entries if entry.key not in (COMMENT, TEXT, "META_START", "META_STOP")]
    section = Section(pairs, (*_HEADER, *_METADATA[kind]), log, f"{chapter}.2")
    end_line = next((entry.line for entry in entries if entry.key == "META_STOP"), None)
    section.check_order()
    if end_line or lines.peek() is not None or kind in ("MPM", "OPM"):  # Otherwise it is cut, and has been told so.
        section.check_presence(end_line)
    section.check_date("CREATION_DATE")
    comments = [entry.value for entry in entries if entry.key == COMMENT]
    return Header(kind, version.value if version else "", section, end_line, words, comments)


def _collect(lines: Lines, log: FindingLog, has_version: bool) -> tuple[Entry | None, list[Entry]]:
    version = None
    entries: list[Entry] = []
    closed = False
    for entry in scan(lines, log):
        if _VERSION.fullmatch(entry.key) and version is None:
            version = entry
            entries = _keywords_above_version(entries, log)
        elif _VERSION.fullmatch(entry.key):
            log.add("section-repeated", "the file has a second version line", entry.line)
            raise UnreadableError
        elif entry.key == ROW and (version or not has_version) and (closed or _DATED.match(entry.value)):
            break
        elif entry.key == TEXT and closed and _HAS_NUMBER.search(entry.value):
            break  # A row with a spoilt date, rather than a title.
        else:
            entries.append(entry._replace(key=TEXT) if entry.key == ROW else entry)
            closed |= entry.key == "META_STOP"
    return version, entries


def _keywords_above_version(entries: list[Entry], log: FindingLog) -> list[Entry]:
    known = {keyword.name for table in (_HEADER, *_METADATA.values()) for keyword in table} | {"META_START"}
    for entry in entries:
        if entry.key in known:
            log.add("keyword-order", f"{entry.key} should come after the version line", entry.line)
        elif entry.key == COMMENT:
            log.add("comment-misplaced", "a comment stands above the version line", entry.line)
        else:
            log.add("stray-text", "text stands above the version line", entry.line)
    return [entry for entry in entries if entry.key in known]


def _kind(version: Entry | None, keys: set[str], log: FindingLog) -> str:
    shown = next((kind for kind, signs in _SIGNS.items() if keys & signs), None)
    declared = version.key[-8:-5] if version else None
    if not version or declared not in CHAPTERS:
        if shown is None:
            log.add("version-missing", "the file has neither a version line, such as CIC_OEM_VERS, nor metadata", 1)
            raise UnreadableError
        return shown
    own_signs = _SIGNS["MEM" if declared == "MPM" else declared] if declared != "OPM" else keys
    if shown in (None, declared) or (keys & own_signs and shown != "MPM"):
        return declared
    if (declared, shown) == ("AEM", "MPM"):
        log.add("protocol-slip", "an MPM should start with CIC_MPM_VERS", version.line, clause="CIC 4.4.4")
    else:
        log.add("version-kind", f"{version.key} heads the keywords of an {shown}; write CIC_{shown}_VERS", version.line)
    return shown or declared


def _check_version(version: Entry, log: FindingLog, clause: str) -> None:
    text = version.value.strip("\"'").replace(",", ".")
    if not re.fullmatch(r"[12](\.\d+)?|3(\.0+)?", text):
        log.add("version-unknown", f"version {version.value or '(empty)'} is not 1.0 to 3.0", version.line, 1, clause)
    elif version.value not in ("1.0", "2.0"):
        log.add("version-other", f"the protocol has versions 1.0 and 2.0, not {version.value}", version.line, 1, clause)
    if version.key.startswith("CCSDS"):
        log.add("value-spelling", f"{version.key} should be written CIC{version.key[5:]}", version.line)


def _check_layout(entries: list[Entry], kind: str, log: FindingLog, next_line: int) -> list[Entry]:
    """Check where markers, comments and keywords stand. Return the text that may be an MPM's data."""
    markers = [entry for entry in entries if entry.key in ("META_START", "META_STOP")]
    _check_markers(markers, entries, kind, log, next_line)
    places = {marker.key: marker.line for marker in markers}
    start = places.get("META_START", 0)
    stop = places.get("META_STOP", next_line)
    header_names = [keyword.name for keyword in _HEADER]
    placed = {keyword.name for keyword in (*_HEADER, *_METADATA[kind])} - {"DATA"}
    comment_may_follow = {None, "META_START"} | (set() if start else {"ORIGINATOR"})
    previous = None
    words = []
    for entry in entries:
        if entry.key == COMMENT:
            if previous not in comment_may_follow and kind != "OPM":
                log.add("comment-misplaced", f"a comment stands after {previous}", entry.line)
        elif entry.key == TEXT and entry.line > stop:
            words.append(entry)
        elif entry.key == TEXT:
            log.add("header-line-unreadable", f"'{entry.value[:60]}' is not KEYWORD = VALUE", entry.line)
        else:
            previous = entry.key
            in_header = entry.key in header_names
            if len(markers) == 2 and entry.key in placed and (start <= entry.line <= stop) == in_header:
                where = "before META_START" if in_header else "between META_START and META_STOP"
                log.add("keyword-order", f"{entry.key} should stand {where}", entry.line)
    return words


def _check_markers(markers: list[Entry], entries: list[Entry], kind: str, log: FindingLog, next_line: int) -> None:
    names = [marker.key for marker in markers]
    clause = f"{CHAPTERS[kind]}.2"
    if len(set(names)) < len(names) or names == ["META_STOP", "META_START"]:
        log.add("section-repeated", "the file may have one META_START, then one META_STOP", markers[-1].line)
    elif not names and kind in ("MPM", "OPM"):
        return  # The protocol shows an MPM both with and without them.
    elif "META_START" not in names:
        line = next((entry.line for entry in entries if entry.key.startswith("OBJECT")), None)
        log.add("section-missing", "META_START is missing before the metadata", line, 2 - len(names), clause)
    elif "META_STOP" not in names:
        log.add("section-missing", "META_STOP is missing after the metadata", next_line, clause=clause)
