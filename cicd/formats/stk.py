"""STK's ephemeris (.e) and attitude (.a) files. They name no object, so the file's stem stands in."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cicd.astro import rotations
from cicd.astro.bodies import AU_KM
from cicd.astro.frames import TURNING_FRAMES, Frame, frame_named
from cicd.astro.time import Epochs, Instants
from cicd.astro.vectors import Floats, Ints
from cicd.formats import conversion
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.splice import splice
from cicd.formats.stk_times import TIME_FORMATS, TimeFormat, dated_epochs, with_dates_as_numbers
from cicd.formats.text.dates import parse_named_month
from cicd.formats.text.keywords import Section, keywords
from cicd.formats.text.kvn import MAX_HEADER_LINES, Entry
from cicd.formats.text.lines import Lines
from cicd.formats.text.records import read_records
from cicd.formats.text.table import Table
from cicd.model import limits
from cicd.model.messages import Attitude, Orbit
from cicd.model.text import decode, nearest

FORMAT = "STK"

_SIZES = {  # The values after the time.
    "EPHEMERISTIMEPOS": 3,
    "EPHEMERISTIMEPOSVEL": 6,
    "EPHEMERISTIMEPOSVELACC": 9,
    "ATTITUDETIMEQUATERNIONS": 4,
    "ATTITUDETIMEQUATSCALARFIRST": 4,
    "ATTITUDETIMEQUATANGVELS": 7,
    "ATTITUDETIMEEULERANGLES": 3,
    "ATTITUDETIMEEULERANGLESANDRATES": 6,
}
# A misspelling of one of these is an error, since STK's defaults, such as metres and Fixed, would mislead.
_DECISIVE = (
    "SCENARIOEPOCH",
    "CENTRALBODY",
    "COORDINATESYSTEM",
    "COORDINATESYSTEMEPOCH",
    "COORDINATEAXES",
    "COORDINATEAXESEPOCH",
    "DISTANCEUNIT",
    "TIMEFORMAT",
)
_USED = keywords(f"{' '.join(_DECISIVE)} TIMESCALE SEQUENCE NUMBEROFEPHEMERISPOINTS NUMBEROFATTITUDEPOINTS")
_KM = {
    name: size_km
    for names, size_km in {
        "METERS METER M": 1e-3,
        "KILOMETERS KILOMETER KM": 1.0,
        "CENTIMETERS CM": 1e-5,
        "MILLIMETERS MM": 1e-6,
        "FEET FT": 0.3048e-3,
        "KILOFEET KFT": 0.3048,
        "NAUTICALMILES NM": 1.852,
        "MILES STATUTEMILES MI": 1.609344,
        "ASTRONOMICALUNITS AU": AU_KM,
    }.items()
    for name in names.split()
}
_FRAMES = {"FIXED": "ITRF", "INERTIAL": "ICRF"}
_AFTER_THE_ROWS = re.compile(
    rb'^[ \t"]*(END|BEGIN|(NumberOf)?(Covariance|StateErrorTransition))', re.MULTILINE | re.IGNORECASE
)


def read_stk(reading: Reading, kind: str) -> None:
    reading.log.standard = FORMAT
    name = os.path.splitext(reading.name)[0]
    reading.head = Head(FORMAT, kind, "", name, name)
    lines = Lines(reading.stream, reading.log)
    section, table_keyword, has_segments = _read_header(reading, lines)
    axes_key = "COORDINATESYSTEM" if kind == "OEM" else "COORDINATEAXES"
    axes = section.text(axes_key).upper() or ("FIXED" if kind == "OEM" else "INERTIAL")
    frame = frame_named(_FRAMES.get(axes, axes.replace("OFEPOCH", "OFDATE")))
    if kind == "AEM":
        reading.head = replace(reading.head, frame=frame or axes, body="SC_BODY_1")
    if reading.options.head_only:
        return
    time_format = TIME_FORMATS.get(section.text("TIMEFORMAT").upper() or "EPSEC")
    if time_format and time_format.unit_s:
        section.require(["SCENARIOEPOCH"], table_keyword.line)
    center = section.text("CENTRALBODY") or "Earth"
    time_scale = section.text("TIMESCALE").upper()
    obstacles = {
        f"cicd does not read a table of {table_keyword.value}": table_keyword.key not in _SIZES,
        f"cicd does not know how the frame {axes} of {center} stands": not frame
        or not (conversion.is_earth(center) or axes in ("J2000", "ICRF")),
        f"cicd does not read the TimeFormat {section.text('TIMEFORMAT')}": time_format is None,
        f"cicd does not read the TimeScale {time_scale}": time_scale not in ("", "UTC"),
    }
    if obstacle := next((obstacle for obstacle, is_so in obstacles.items() if is_so), None):
        reading.set_aside(obstacle, table_keyword.line)
        return
    assert frame is not None
    assert time_format is not None
    if table := _read_table(reading, lines, section, time_format, _SIZES[table_keyword.key], has_segments):
        frozen_at = _epoch(section, f"{axes_key}EPOCH") if axes.endswith("OFEPOCH") else None
        reading.used_earth_orientation = frame in TURNING_FRAMES
        if kind == "OEM":
            _take_orbit(reading, section, table, frame, frozen_at)
        else:
            _take_attitude(reading, section, table, table_keyword.key, frame, frozen_at)


def _read_header(reading: Reading, lines: Lines) -> tuple[Section, Entry, bool]:
    """The keywords that matter, the table's own, and whether the file lists segments."""
    entries: list[Entry] = []
    has_segments = False
    names = [keyword.name for keyword in _USED]
    while lines.number < MAX_HEADER_LINES and (raw := lines.take()) is not None:
        word, *rest = decode(raw).partition("#")[0].split() or [""]
        entry = Entry(word.upper(), " ".join(rest).strip('"'), lines.number - 1)
        if re.match(r"(EPHEMERIS\w*|ATTITUDE)TIME", entry.key):
            return Section(entries, _USED, reading.log), entry._replace(value=word), has_segments
        has_segments |= entry.value.upper() == "SEGMENTBOUNDARYTIMES"
        if entry.key in names:
            entries.append(entry)
        elif meant := nearest(entry.key, _DECISIVE, cutoff=0.9):
            reading.log.add("keyword-misspelt", f"{word} is not a keyword; did you mean {meant}?", entry.line)
    reading.log.add("no-rows", "no keyword, such as EphemerisTimePosVel, opens a table", lines.number - 1)
    raise UnreadableError


def _epoch(section: Section, name: str) -> Epochs:
    if (date := parse_named_month(section.text(name))) is None:
        section.report("date-invalid", name, "is not a date such as 1 Nov 2030 00:00:00.000")
        raise UnreadableError
    return Epochs(np.array([date[0]]), np.array([date[1]]))


def _stated_rows(section: Section) -> int | None:
    text = section.text("NUMBEROFEPHEMERISPOINTS") or section.text("NUMBEROFATTITUDEPOINTS")
    stated = re.fullmatch(r"0*([1-9]\d{0,17})(\.0*)?", text, re.ASCII)
    return int(stated[1]) if stated else None


def _row_blocks(
    reading: Reading, lines: Lines, time_format: TimeFormat, stated_rows: int | None
) -> Iterator[tuple[bytes, int]]:
    for block, first_line in lines.blocks():
        end = _AFTER_THE_ROWS.search(block)
        rows = re.sub(rb"#[^\n]*", b"", block[: end.start() if end else None])
        yield with_dates_as_numbers(rows, time_format) + b"\n", first_line
        if end:
            return
    # The stated number is only the most that STK reads, so fewer rows are a fault only where END is missing too.
    last_line = lines.number - 1
    if lines.unterminated:
        reading.log.add("section-missing", "the file ends within a row, with no END", last_line)
    elif stated_rows is None:
        reading.log.add("file-cut-short", "the file ends with no END", last_line)
    elif reading.rows < stated_rows:
        message = f"the file ends with no END, after {reading.rows:,} of the {stated_rows:,} rows that it states"
        reading.log.add("file-cut-short", message, last_line)


def _read_table(
    reading: Reading, lines: Lines, section: Section, time_format: TimeFormat, size: int, has_segments: bool
) -> Table | None:
    log = reading.log
    stated_rows = _stated_rows(section)
    time_fields = len(time_format.fields)
    blocks = _row_blocks(reading, lines, time_format, stated_rows)
    line, records = read_records(reading, blocks, time_fields + size, list(range(time_fields + min(size, 6))))
    if stated_rows and stated_rows < len(line):  # STK itself stops there.
        reading.left_out.add("rows beyond the stated number")
        line, records = line[:stated_rows], records[:stated_rows]
    if not reading.rows:
        log.add("no-rows", "the table has no row", lines.number - 1)
    if log.values_untrusted:
        return None
    epochs = _row_epochs(reading, section, time_format, records[:, :time_fields], line)
    step_s = np.diff(epochs.instants().tai_s, prepend=-np.inf)
    repeats = np.abs(step_s) < 1e-6
    faults = {
        "epoch-order": (step_s <= -1e-6, "is earlier than the row before it"),
        "epoch-repeated": (repeats & (not has_segments or repeats.sum() > limits.SEGMENTS), "is also the row before's"),
    }
    for code, (bad, problem) in faults.items():
        if bad.any():
            log.add(code, f"the time {epochs.label(int(bad.argmax()))} {problem}", line[bad][0], bad.sum())
    return None if log.values_untrusted else Table(epochs, records[:, time_fields:], line)


def _row_epochs(reading: Reading, section: Section, time_format: TimeFormat, times: Floats, line: Ints) -> Epochs:
    if time_format.unit_s is None:
        epochs, is_real = dated_epochs(times, time_format)
        if not is_real.all():
            message = f"the row's time is not a real date in the TimeFormat {section.text('TIMEFORMAT')}"
            reading.log.add("date-invalid", message, line[~is_real][0], (~is_real).sum())
            raise UnreadableError
        return conversion.in_cic_system(epochs, reading.options.earth_orientation)
    elapsed_s = times[:, 0] * time_format.unit_s
    if (far := np.abs(elapsed_s) > 5e9).any():
        message = f"the time {times[far][0, 0]:g} is more than 150 years from ScenarioEpoch"
        reading.log.add("date-invalid", message, line[far][0], far.sum())
        raise UnreadableError
    origin = _epoch(section, "SCENARIOEPOCH").instants()
    return Instants(origin.origin_day, origin.tai_s + elapsed_s).epochs("UTC", "iso")


def _spliced(reading: Reading, table: Table) -> tuple[Table, dict[int, Floats | None]]:
    """A time that stands twice ends one segment and starts the next."""
    repeats = (np.diff(table.epochs.day) == 0) & (np.diff(table.epochs.picosecond) == 0)
    edges = pairwise([0, *(np.flatnonzero(repeats) + 1).tolist(), len(table)])
    table, breaks = splice([table[start:stop] for start, stop in edges], reading.log)
    reading.epochs = table.epochs
    reading.row_lines = table.lines
    return table, breaks


def _take_orbit(reading: Reading, section: Section, table: Table, frame: Frame, frozen_at: Epochs | None) -> None:
    states = table.values * _KM.get(section.choice("DISTANCEUNIT", tuple(_KM), any_case=True), _KM["METERS"])
    conversion.convert_states(table.epochs, states, frame, reading.options.earth_orientation, frozen_at)
    table, breaks = _spliced(reading, replace(table, values=states))
    center = conversion.center_named(reading, section.text("CENTRALBODY") or "Earth", section.line("CENTRALBODY"))
    position_km = table.values[:, :3]
    velocity_km_s = table.values[:, 3:] if states.shape[1] == 6 else None
    reading.build = lambda: Orbit(
        table.epochs, position_km, velocity_km_s, center, breaks=breaks, **reading.head.identity
    )


def _take_attitude(
    reading: Reading, section: Section, table: Table, keyword: str, frame: Frame, frozen_at: Epochs | None
) -> None:
    if "EULER" in keyword:
        conversion.check_degrees(reading.log, table, frame)
        if not (sequence := section.euler_sequence(name="SEQUENCE")):
            return
        quaternion = rotations.quaternion_from_euler(sequence, table.values[:, :3])
    else:
        conversion.check_quaternions(reading.log, table)
        quaternion = np.roll(table.values[:, :4], 0 if "SCALARFIRST" in keyword else 1, axis=1)
    table, breaks = _spliced(reading, replace(table, values=quaternion))

    def build() -> Attitude:
        instants = (frozen_at[np.zeros(len(table), dtype=np.int64)] if frozen_at else table.epochs).instants()
        turned = conversion.from_eme2000(instants, table.values, frame, reading.options.earth_orientation)
        return Attitude(table.epochs, turned, breaks=tuple(breaks), **reading.head.identity)

    reading.build = build
