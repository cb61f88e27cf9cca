"""Reading a CIC file: its head, then the orbit, attitude or series in its rows."""

from dataclasses import replace
from functools import partial

import numpy as np

from cicd.astro import rotations
from cicd.astro.bodies import EARTH, body_named
from cicd.astro.frames import TURNING_FRAMES, Frame, frame_named
from cicd.astro.time import CIC_SYSTEMS
from cicd.formats import conversion
from cicd.formats.cic.comments import (
    is_about_moon,
    is_numbered_by_set,
    is_propagated,
    orbit_numbers,
    stated_station,
    why_it_ends_early,
)
from cicd.formats.cic.content import Declared, check_values, declare
from cicd.formats.cic.header import CHAPTERS, Header, read_header
from cicd.formats.cic.parameters import read_orbit_parameters, read_parameter, typed
from cicd.formats.cic.segments import stated_breaks
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.keywords import Section
from cicd.formats.text.lines import Lines
from cicd.formats.text.rows import Layout, RowReader
from cicd.formats.text.table import Table, check_reaches
from cicd.formats.text.units import check_title
from cicd.model.messages import UNDEFINED_CENTER, Attitude, Orbit, Series, SourceProtocol


def read_cic(reading: Reading, has_version: bool = True) -> None:
    lines = Lines(reading.stream, reading.log)
    header = read_header(lines, reading.log, has_version)
    section = header.keywords
    frame, body = conversion.reference_and_body(section.text("REF_FRAME_A") or "EME2000", section.text("REF_FRAME_B"))
    reading.head = Head(
        "CIC",
        header.kind,
        header.version,
        section.text("OBJECT_NAME"),
        section.text("OBJECT_ID"),
        section.text("ORIGINATOR"),
        frame=frame.upper() if header.kind == "AEM" else "",
        body=body,
        propagated=is_propagated(header.comments),
        ends_early=why_it_ends_early(header.comments),
    )
    declared = None
    if header.kind in ("MEM", "MPM"):
        declared = declare(header, reading.options.protocols, reading.log)
        reading.head = replace(
            reading.head,
            protocol=declared.protocol,
            content=declared.name,
            station=stated_station(header.comments),
            about_moon=is_about_moon(header.comments),
        )
    has_dated_rows = header.kind in ("OEM", "AEM", "MEM")
    if reading.options.head_only or (reading.piece_bytes and not has_dated_rows):
        return
    if header.comments:
        reading.left_out.add("comments")
    if reading.head.about_moon:
        reading.unconvertible = "only a comment says that it is about the Moon"
    elif "protocol-unknown" in reading.log and section.entry("USER_DEFINED_UNIT"):
        reading.unconvertible = "its protocol is unknown, so its unit would be lost"
    if declared and header.kind == "MEM":
        _read_series(reading, header, lines, declared)
    elif declared:
        read_parameter(reading, header, lines, declared)
    else:
        {"OEM": _read_orbit, "AEM": _read_attitude, "OPM": read_orbit_parameters}[header.kind](reading, header, lines)


def _read_table(reading: Reading, header: Header, lines: Lines, layout: Layout, *units: str) -> Table:
    log = reading.log
    for title in header.words:
        log.add("stray-text", "a line of text stands above the rows", title.line)
        check_title(log, title.value, units, title.line)
    # With the time system in doubt, UTC is the one that raises no echo at a leap second.
    system = header.keywords.choice("TIME_SYSTEM", CIC_SYSTEMS, "time-system-unknown") or "UTC"
    layout = replace(layout, system=system, clause=layout.clause or f"{CHAPTERS[header.kind]}.3")
    if reading.piece_bytes:
        reading.piece = RowReader.read_piece(reading.stream, layout, reading.piece_bytes)
        raise UnreadableError
    rows = RowReader(log, layout)
    rows.read(lines, pieces=reading.pieces)
    table = replace(rows.finish(), large_integers=rows.large_integers)
    reading.rows = rows.seen
    reading.row_lines = table.lines
    reading.epochs = table.epochs
    if not len(table) and not log.values_untrusted:
        log.add("no-rows", "no row follows the metadata", header.end_line)
    elif not log.values_untrusted and "file-cut-short" not in log:
        check_reaches(log, table, header.keywords.entry("STOP_TIME"))
    return table


def _frame(reading: Reading, section: Section, keyword: str) -> Frame | None:
    name = section.word(keyword) or "EME2000"
    frame = frame_named(name)
    if frame in ("EME2000", "GCRF"):
        if name != "EME2000":
            section.report("frame-alias", keyword, "is not EME2000, which the protocol requires")
    elif frame is None or not reading.options.any_frame:
        advice = "; cicd convert can turn it" if frame else ""
        section.report("frame-not-eme2000", keyword, f"is not EME2000, which the protocol requires{advice}")
    reading.used_earth_orientation = frame in TURNING_FRAMES
    return frame


def _read_orbit(reading: Reading, header: Header, lines: Lines) -> None:
    section = header.keywords
    frame = _frame(reading, section, "REF_FRAME")
    center = section.text("CENTER_NAME").upper()
    if center in ("", UNDEFINED_CENTER, "UNKNOWN", "N/A"):
        if center:
            section.report("center-undefined", "CENTER_NAME", "names no body; the Earth is taken if the motion fits")
        center = UNDEFINED_CENTER
    elif body := body_named(center):
        center = body.name
    else:
        conversion.report_other_center(section)
        reading.usable = False
    if frame not in (None, "EME2000", "GCRF") and center not in (UNDEFINED_CENTER, EARTH.name):
        reading.unconvertible = f"cicd knows the frame {frame} only for the Earth"

    table = _read_table(reading, header, lines, Layout("an OEM", (3, 6), "UTC"), "km", "km/s")
    if table.other_width_line and "field-count" not in reading.log:
        reading.log.add("velocity-partial", "some rows have a velocity and others not", table.other_width_line)
        reading.left_out.add("the velocities that only some rows have")

    def build() -> Orbit:
        states = table.values
        conversion.convert_states(table.epochs, states, frame or "EME2000", reading.options.earth_orientation)
        velocity_km_s = states[:, 3:] if states.shape[1] == 6 else None
        first, cycles = orbit_numbers(header.comments)
        return Orbit(
            table.epochs,
            states[:, :3],
            velocity_km_s,
            center,
            breaks=stated_breaks(header.comments, table.epochs) if frame == "EME2000" else {},
            first_orbit_number=first,
            cycles=cycles,
            is_numbered_by_set=is_numbered_by_set(header.comments),
            **reading.head.identity,
        )

    reading.build = build


def _attitude_frames(reading: Reading, section: Section) -> tuple[Frame | None, bool]:
    """The frame that the attitude is against, if it is a known one, and whether the rows hold its inverse."""
    head = reading.head
    swapped = head.body != section.text("REF_FRAME_B")
    inverted = section.choice("ATTITUDE_DIR", ("A2B", "B2A")) == "B2A"
    if not reading.options.any_frame:
        if inverted:
            section.report("attitude-direction", "ATTITUDE_DIR", "is not A2B; cicd convert can turn it")
        elif swapped:
            section.report("attitude-direction", "REF_FRAME_B", "should be REF_FRAME_A; cicd convert can turn it")
    if conversion.names_the_body(head.frame):
        section.report("attitude-of-a-part", "REF_FRAME_A", f"makes this the attitude of {head.body} in the body")
        return None, inverted
    conversion.remark_on_part(section, head.body)
    return _frame(reading, section, "REF_FRAME_B" if swapped else "REF_FRAME_A"), inverted != swapped


def _read_attitude(reading: Reading, header: Header, lines: Lines) -> None:
    section = header.keywords
    frame, inverted = _attitude_frames(reading, section)
    attitude_type = section.choice("ATTITUDE_TYPE", ("QUATERNION", "EULER_ANGLE"))
    sequence = order = ""
    if attitude_type == "QUATERNION":
        section.forbid(["EULER_ROT_SEQ"], "with ATTITUDE_TYPE = QUATERNION")
        order = section.choice("QUATERNION_TYPE", ("FIRST", "LAST"))
    elif attitude_type == "EULER_ANGLE":
        section.forbid(["QUATERNION_TYPE"], "with ATTITUDE_TYPE = EULER_ANGLE")
        sequence = section.euler_sequence()
    sizes = {"QUATERNION": (4, 7), "EULER_ANGLE": (3, 6), "": ()}[attitude_type]
    layout = Layout(attitude_type or "the first row", sizes, "UTC", may_repeat=True)
    table = _read_table(reading, header, lines, layout, "deg")
    if sizes and len(table) and (table.values.shape[1] > sizes[0] or table.other_width_line):
        line = table.lines[0] if table.values.shape[1] > sizes[0] else table.other_width_line
        reading.log.add("columns-extra", f"three values follow the {sizes[0]} that {attitude_type} takes", line)
        reading.left_out.add("rates")
    if order and len(table):
        conversion.check_quaternions(reading.log, table)
    elif sequence and len(table):
        conversion.check_degrees(reading.log, table, reading.head.frame)
    table, breaks = _without_repeats(reading, table)

    def build() -> Attitude:
        quaternion = rotations.quaternion_from_euler(sequence, table.values[:, :3]) if sequence else table.values[:, :4]
        quaternion = np.roll(quaternion, 1, axis=1) if order == "LAST" else quaternion
        quaternion = rotations.inverse(quaternion) if inverted else quaternion
        if frame:
            orientation = reading.options.earth_orientation
            quaternion = conversion.from_eme2000(table.epochs.instants(), quaternion, frame, orientation)
        head = reading.head
        body = head.body or "SC_BODY_1"
        return Attitude(table.epochs, quaternion, "EME2000" if frame else head.frame, body, breaks, **head.identity)

    reading.build = build


def _without_repeats(reading: Reading, table: Table) -> tuple[Table, tuple[int, ...]]:
    """Of two attitudes at one date the later is kept. If they differ, it starts a new segment."""
    repeats = (np.diff(table.epochs.day) == 0) & (np.diff(table.epochs.picosecond) == 0)
    if not repeats.any():
        return table, ()
    kept = np.append(~repeats, True)
    jumps = np.flatnonzero(repeats & (table.values[1:] != table.values[:-1]).any(axis=1))
    table = table[kept]
    reading.epochs = table.epochs
    reading.row_lines = table.lines
    reading.left_out.add("the earlier of two rows with one date")
    return table, tuple(sorted(set(np.cumsum(kept)[jumps].tolist()) - {0}))


def _read_series(reading: Reading, header: Header, lines: Lines, declared: Declared) -> None:
    sizes = (declared.size,) if declared.size else ()
    what = declared.name if sizes else "the first row"
    layout = Layout(what, sizes, "UTC", declared.clause, declared.type, finite=False, may_repeat=True)
    table = _read_table(reading, header, lines, layout, declared.unit)
    check_values(declared, table.values, table.lines, reading.log)
    values = typed(reading, declared, table.values, table.lines, table.large_integers)
    values = values[:, 0] if values.shape[1] == 1 else values
    protocol = SourceProtocol(declared.protocol)
    reading.build = partial(
        Series, declared.name, table.epochs, values, declared.unit, protocol, **reading.head.identity
    )
