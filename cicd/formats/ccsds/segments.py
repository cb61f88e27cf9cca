"""From a CCSDS ephemeris's segments to one orbit or attitude in EME2000."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from cicd.astro import rotations
from cicd.astro.bodies import body_named
from cicd.astro.frames import TURNING_FRAMES, frame_named
from cicd.astro.time import KNOWN_SYSTEMS, Epochs
from cicd.astro.vectors import Bools, Floats
from cicd.formats import conversion
from cicd.formats.ccsds.metadata import (
    ATTITUDE_SIZES,
    Metadata,
    attitude_quaternion,
    convertible_frame,
    is_first_version,
    name_object,
    nutation_deg_s,
    plain,
    read_metadata,
)
from cicd.formats.reading import Reading, UnreadableError
from cicd.formats.splice import splice
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.epochs import ELAPSED_CLOCKS
from cicd.formats.text.kvn import Entry
from cicd.formats.text.rows import Layout, RowReader
from cicd.formats.text.table import Table, check_reaches, seconds_after
from cicd.model import limits
from cicd.model.messages import SEVERAL_CENTERS, Attitude, Orbit
from cicd.model.text import counted

_ROUNDING_S = 1e-3  # Keywords often have fewer decimals than the rows.


@dataclass
class _Segment:
    metadata: Metadata
    line: int
    table: Table


class Ephemeris:
    """Takes an OEM's or AEM's segments in turn, from either notation."""

    def __init__(self, reading: Reading, in_xml: bool) -> None:
        self._reading = reading
        self._in_xml = in_xml
        self._segments: list[_Segment] = []
        self._has_several_clocks = False
        self._open: tuple[Metadata, int, RowReader] | None = None

    def open_segment(self, entries: list[Entry], line: int) -> tuple[Metadata, RowReader]:
        self._close_segment()
        if len(self._segments) == limits.SEGMENTS:
            self._reading.log.add("limit-passed", f"it has more than the limit of {limits.SEGMENTS:,} segments", line)
            raise UnreadableError
        metadata = read_metadata(self._reading, entries, line, self._in_xml)
        if self._segments:
            self._check_agreement(self._segments[0].metadata, metadata)
        else:
            name_object(self._reading, metadata)
        sizes: tuple[int, ...] = (6, 9, 3)
        if self._reading.head.kind == "AEM":
            sizes = (ATTITUDE_SIZES[metadata.attitude_type],) if metadata.attitude_type else ()
        system = metadata.system or "UTC"
        layout = Layout(metadata.attitude_type or "an OEM", sizes, system, ccsds=True)
        self._open = (metadata, line, RowReader(self._reading.log, layout))
        return metadata, self._open[2]

    @property
    def metadata(self) -> Metadata:
        """That of the open segment."""
        assert self._open is not None
        return self._open[0]

    def take_sequence(self, axes: str, line: int) -> None:
        """A row in XML names the axes of its Euler angles, as ZYX."""
        assert self._open is not None
        sequence = axes.upper().translate(str.maketrans("XYZ", "123"))
        if not re.fullmatch(r"([123])(?!\1)([123])(?!\2)[123]", sequence):
            self._reading.log.add("value-invalid", f"the angles' axes {axes} are not one of the 12 sequences", line)
        elif not self.metadata.sequence:
            self._open = (replace(self.metadata, sequence=sequence), *self._open[1:])
        elif sequence != self.metadata.sequence:
            message = f"the angles' axes are {axes}, and the segment's sequence is {self.metadata.sequence}"
            self._reading.log.add("keyword-conflict", message, line)

    def _check_agreement(self, first: Metadata, later: Metadata) -> None:
        clocks_may_differ = self._reading.head.kind == "AEM" and not is_first_version(self._reading)
        for name in ("OBJECT_ID",) if clocks_may_differ else ("TIME_SYSTEM", "OBJECT_ID"):
            was, now = first.keywords.text(name), later.keywords.text(name)
            if was and now and plain(was) != plain(now):
                later.keywords.report("segments-disagree", name, f"differs from the first segment's {was}")

    def _close_segment(self) -> None:
        if self._open is None:
            return
        metadata, line, rows = self._open
        self._open = None
        log = self._reading.log
        table = rows.finish()
        self._reading.rows += rows.seen
        if not len(table) and not log.values_untrusted:
            log.add("no-rows", "no row follows the metadata", line)
        if metadata.attitude_type.startswith("EULER") and not metadata.sequence and not log.values_untrusted:
            metadata.keywords.require(["EULER_ROT_SEQ"], line)
        if len(table) and not log.values_untrusted:
            self._check_rows(metadata, table)
        self._segments.append(_Segment(metadata, line, table))

    def _check_rows(self, metadata: Metadata, table: Table) -> None:
        log = self._reading.log
        if metadata.attitude_type.startswith("QUATERNION"):
            conversion.check_quaternions(log, table)
        elif metadata.attitude_type:
            conversion.check_degrees(log, table, metadata.frame)
            if _spins(metadata):
                rates_deg_s = np.column_stack([table.values[:, 3:], nutation_deg_s(metadata, table.values)])
                conversion.check_absurd_angles(log, rates_deg_s, table.lines)
            if (beyond := (np.abs(table.values[:, :3]) > 360).any(axis=1)).any():
                log.add("ccsds-form", "an angle is outside -360 to 360 deg", table.lines[beyond][0], beyond.sum())
        elif table.values.shape[1] == 9 or (table.values.shape[1] == 6 and table.other_width_line):
            note_unused(self._reading, "accelerations", table.other_width_line or table.lines[0])
        elif table.values.shape[1] == 3:
            code = "velocity-partial" if table.other_width_line else "velocity-missing"
            log.add(code, "rows have a position and no velocity", table.other_width_line or table.lines[0])
        if "/" in metadata.attitude_type and not _spins(metadata):
            self._reading.left_out.add("rates")
        start, stop = (parse_iso(metadata.keywords.text(f"USEABLE_{end}_TIME")) for end in ("START", "STOP"))
        if start and stop and start > stop:
            metadata.keywords.report("header-date-invalid", "USEABLE_START_TIME", "is after USEABLE_STOP_TIME")
        outside = ~_within(table.epochs, metadata, "START_TIME", "STOP_TIME", 1.0)
        if outside.any():
            log.add(
                "epoch-outside-span", "the row is outside its segment's span", table.lines[outside][0], outside.sum()
            )
        check_reaches(log, table, metadata.keywords.entry("USEABLE_STOP_TIME") or metadata.keywords.entry("STOP_TIME"))

    def finish(self, last_line: int) -> None:
        self._close_segment()
        reading = self._reading
        if not self._segments:
            reading.log.add("section-missing", "the message has no segment of metadata and data", last_line)
        if reading.log.values_untrusted:
            return
        chosen = self._choose_segments()
        useable = [segment for segment in map(_useable_part, chosen) if len(segment.table)]
        if not useable:
            reading.set_aside("no row lies within the useable times", chosen[0].line)
            reading.unconvertible = "no row lies within the useable times"
        self._segments = useable or chosen
        convert = self._orbit_table if reading.head.kind == "OEM" else self._attitude_table
        table, breaks = splice([convert(segment) for segment in self._segments], reading.log)
        if len(table) + sum(state is not None for state in breaks.values()) < reading.rows:
            reading.left_out.add("rows outside the useable times, or that a later segment replaces")
        reading.epochs = table.epochs
        reading.row_lines = table.lines
        reading.build = lambda: self._message(table, breaks)

    def _choose_segments(self) -> list[_Segment]:
        """Those that can be used together. If none can, those that are like the first."""
        reading = self._reading
        usable = [segment for segment in self._segments if not self._obstacle(segment.metadata)]
        by_rank = sorted(usable, key=lambda segment: _body_rank(plain(segment.metadata.body)))
        first = (by_rank or self._segments)[0].metadata
        if usable:
            chosen = [segment for segment in usable if plain(segment.metadata.body) == plain(first.body)]
        else:
            chosen = [segment for segment in self._segments if _meaning(segment.metadata) == _meaning(first)]
            self._set_aside(first)
        lines = {segment.line for segment in chosen}
        if others := [segment for segment in self._segments if segment.line not in lines]:
            why = self._obstacle(others[0].metadata) or f"it gives the axes {others[0].metadata.body}"
            message = f"{counted(len(others), 'segment')} of {len(self._segments)} cannot be used: {why}"
            reading.log.add("segments-passed-over", message, others[0].line, len(others))
            reading.unconvertible = "its segments have different centres, frames, clocks or bodies"
        metadatas = [segment.metadata for segment in chosen]
        reading.used_earth_orientation = any(
            each.system == "UT1" or frame_named(each.frame) in TURNING_FRAMES for each in metadatas
        )
        reading.unconvertible = reading.unconvertible or next(filter(None, map(_lost_in_a_copy, metadatas)), None)
        if reading.head.kind == "OEM" and len(set(map(_center, metadatas))) > 1:
            reading.unconvertible = "its segments have different centres"
        self._has_several_clocks = len({each.system for each in metadatas}) > 1
        if reading.head.kind == "AEM":
            frame = next((each.frame for each in metadatas if _local(each)), first.frame)
            reading.head = replace(reading.head, frame=frame, body=first.body)
        return chosen

    def _obstacle(self, metadata: Metadata) -> str | None:
        is_orbit = self._reading.head.kind == "OEM"
        center = metadata.keywords.text("CENTER_NAME")
        if metadata.system not in KNOWN_SYSTEMS:
            return f"the clock {metadata.system} cannot be tied to UTC"
        if is_orbit and not body_named(_center(metadata)):
            return f"the centre is {center}"
        if not convertible_frame(metadata) and (is_orbit or not _local(metadata)):
            return f"cicd does not know how the frame {metadata.frame} stands"
        return None

    def _set_aside(self, metadata: Metadata) -> None:
        section = metadata.keywords
        reading = self._reading
        if metadata.system not in KNOWN_SYSTEMS:
            reading.set_aside(str(self._obstacle(metadata)), section.line("TIME_SYSTEM"))
        elif reading.head.kind == "OEM" and not body_named(_center(metadata)):
            conversion.report_other_center(section)
            reading.usable = False
        else:
            reading.set_aside(str(self._obstacle(metadata)), section.line("REF_FRAME") or section.line("REF_FRAME_A"))

    def _epochs(self, epochs: Epochs) -> Epochs:
        orientation = self._reading.options.earth_orientation
        return epochs.in_utc(orientation) if self._has_several_clocks else conversion.in_cic_system(epochs, orientation)

    def _orbit_table(self, segment: _Segment) -> Table:
        table = segment.table
        metadata = segment.metadata
        epochs = self._epochs(table.epochs)
        states = table.values[:, :6]
        if frame := convertible_frame(metadata):
            frozen_at = None
            if frame in ("MOD", "TOD", "TEME") and (date := parse_iso(metadata.keywords.text("REF_FRAME_EPOCH"))):
                frozen_at = self._epochs(Epochs(np.array([date[0]]), np.array([date[1]]), metadata.system))
            conversion.convert_states(epochs, states, frame, self._reading.options.earth_orientation, frozen_at)
        return Table(epochs, states, table.lines)

    def _attitude_table(self, segment: _Segment) -> Table:
        table = segment.table
        metadata = segment.metadata
        epochs = self._epochs(table.epochs)
        quaternion = attitude_quaternion(metadata, table.values)
        if frame := convertible_frame(metadata):
            orientation = self._reading.options.earth_orientation
            quaternion = conversion.from_eme2000(epochs.instants(), quaternion, frame, orientation)
        if self._has_spin:  # The spin and the nutation are spliced with it, as four more columns.
            spin_deg_s = table.values[:, 3] if _spins(metadata) else np.zeros(len(table))
            quaternion = np.column_stack([quaternion, spin_deg_s, nutation_deg_s(metadata, table.values)])
        return Table(epochs, quaternion, table.lines)

    @cached_property
    def _has_spin(self) -> bool:
        return any(_spins(segment.metadata) for segment in self._segments)

    def _message(self, table: Table, breaks: dict[int, Floats | None]) -> Orbit | Attitude:
        head = self._reading.head
        values = table.values
        ends = [segment.table.lines[-1] for segment in self._segments]
        in_order = [self._segments[each].metadata for each in np.searchsorted(ends, table.lines[[0, *breaks]])]
        frames = tuple("EME2000" if convertible_frame(each) else each.frame for each in in_order)
        frame = next((each for each in frames if each != "EME2000"), "EME2000")
        if head.kind == "AEM":
            spin = values[:, 4] if self._has_spin else None
            nutation = values[:, 5:] if values[:, 5:].any() else None
            frames = frames if len(set(frames)) > 1 else ()
            return Attitude(
                table.epochs, values[:, :4], frame, head.body, tuple(breaks), spin, nutation, frames, **head.identity
            )
        names = [_center(each) for each in in_order]
        centers = tuple((row, now) for row, (before, now) in zip(breaks, pairwise(names), strict=True) if now != before)
        if centers:
            frame = SEVERAL_CENTERS
        velocity_km_s = values[:, 3:] if values.shape[1] == 6 else None
        return Orbit(
            table.epochs, values[:, :3], velocity_km_s, names[0], frame, breaks, centers=centers, **head.identity
        )


def note_unused(reading: Reading, what: str, line: int) -> None:
    """An OEM's accelerations or covariances, which came with version 2."""
    reading.left_out.add(what)
    if reading.head.version == "1.0":
        reading.log.add("ccsds-form", f"{what} are not in version 1.0", line)


def _useable_part(segment: _Segment) -> _Segment:
    keep = _within(segment.table.epochs, segment.metadata, "USEABLE_START_TIME", "USEABLE_STOP_TIME")
    return segment if keep.all() else replace(segment, table=segment.table[keep])


def _center(metadata: Metadata) -> str:
    name = plain(metadata.keywords.text("CENTER_NAME")).replace("_", " ")
    return body.name if (body := body_named(name)) else name


def _body_rank(body: str) -> int:
    """The lowest is preferred: the satellite's body, then axes with an unknown name, then a part."""
    if conversion.names_a_part(body):
        return 2
    return 0 if conversion.names_the_body(body) else 1


def _meaning(metadata: Metadata) -> tuple[str, ...]:
    frame = "EME2000" if convertible_frame(metadata) else metadata.frame
    return tuple(map(plain, (metadata.keywords.text("CENTER_NAME"), frame, metadata.system, metadata.body)))


def _lost_in_a_copy(metadata: Metadata) -> str | None:
    section = metadata.keywords
    if metadata.system in ELAPSED_CLOCKS:
        return f"the clock {metadata.system} counts from an event that only its comments name"
    if convertible_frame(metadata):
        return None
    if section.text("REF_FRAME_EPOCH"):
        return f"the frame {metadata.frame} would lose its REF_FRAME_EPOCH"
    if metadata.body and not conversion.is_earth(section.text("CENTER_NAME") or "EARTH"):
        return f"the frame {metadata.frame} would lose its centre"
    return None


def _spins(metadata: Metadata) -> bool:
    return metadata.attitude_type.startswith("SPIN") and not metadata.inverted


def _local(metadata: Metadata) -> str | None:
    return rotations.local_frame_named(metadata.frame)


def _within(epochs: Epochs, metadata: Metadata, start: str, stop: str, slack_s: float = _ROUNDING_S) -> Bools:
    inside = np.ones(len(epochs), dtype=bool)
    for name, sign in ((start, 1), (stop, -1)):
        if (after_s := seconds_after(epochs, metadata.keywords.entry(name))) is not None:
            inside &= sign * after_s >= -slack_s
    return inside
