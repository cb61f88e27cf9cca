"""The CCSDS attitude parameter message: one epoch, in blocks of keywords."""

from dataclasses import dataclass, replace

import numpy as np

from cicd.astro.time import Epochs
from cicd.formats import conversion
from cicd.formats.ccsds.metadata import (
    DATE_FORM,
    Metadata,
    attitude_quaternion,
    convertible_frame,
    is_first_version,
    standard_unit,
)
from cicd.formats.reading import Reading
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.keywords import Section, keywords
from cicd.formats.text.kvn import Entry
from cicd.formats.text.table import Table
from cicd.model.messages import Attitude

_FRAMES = "!REF_FRAME_A !REF_FRAME_B"
_QUATERNION = "!Q1 !Q2 !Q3 !QC Q1_DOT Q2_DOT Q3_DOT QC_DOT"
_SPIN = "!SPIN_ALPHA !SPIN_DELTA !SPIN_ANGLE !SPIN_ANGLE_VEL NUTATION NUTATION_PER NUTATION_PHASE"
_MANEUVER = "!MAN_EPOCH_START !MAN_DURATION !MAN_REF_FRAME"
_BLOCKS_1 = {
    "QUAT": keywords(f"!Q_FRAME_A !Q_FRAME_B !Q_DIR {_QUATERNION}"),
    "EULER": keywords(
        "!EULER_FRAME_A !EULER_FRAME_B !EULER_DIR !EULER_ROT_SEQ RATE_FRAME "
        "~X_ANGLE ~Y_ANGLE ~Z_ANGLE ~X_RATE ~Y_RATE ~Z_RATE"  # A sequence such as 313 names one axis twice.
    ),
    "SPIN": keywords(f"!SPIN_FRAME_A !SPIN_FRAME_B !SPIN_DIR {_SPIN}"),
    "INERTIA": keywords("INERTIA_REF_FRAME !I11 !I22 !I33 !I12 !I13 !I23"),
    "MAN": keywords(f"{_MANEUVER} !MAN_TOR_1 !MAN_TOR_2 !MAN_TOR_3"),
}
_BLOCKS_2 = {
    "QUAT": keywords(f"{_FRAMES} {_QUATERNION}"),
    "EULER": keywords(f"{_FRAMES} !EULER_ROT_SEQ !ANGLE_1 !ANGLE_2 !ANGLE_3 ANGLE_1_DOT ANGLE_2_DOT ANGLE_3_DOT"),
    "ANGVEL": keywords(f"{_FRAMES} !ANGVEL_FRAME !ANGVEL_X !ANGVEL_Y !ANGVEL_Z"),
    "SPIN": keywords(f"{_FRAMES} {_SPIN} MOMENTUM_ALPHA MOMENTUM_DELTA NUTATION_VEL"),
    "INERTIA": keywords("!INERTIA_REF_FRAME !IXX !IYY !IZZ !IXY !IXZ !IYZ"),
    "MAN": keywords(f"{_MANEUVER} !MAN_TOR_X !MAN_TOR_Y !MAN_TOR_Z MAN_DELTA_MASS"),
}
_NOT_NUMBERS = ("FRAME", "_DIR", "_SEQ", "EPOCH")
_ATTITUDES = {
    "QUAT": ("QUATERNION", ("Q1", "Q2", "Q3", "QC")),
    "EULER": ("EULER_ANGLE", ("ANGLE_1", "ANGLE_2", "ANGLE_3")),
    "SPIN": ("SPIN", ("SPIN_ALPHA", "SPIN_DELTA", "SPIN_ANGLE")),
}


@dataclass
class _Block:
    name: str
    entries: list[Entry]
    line: int


def read_apm_data(reading: Reading, metadata: Metadata, entries: list[Entry], last_line: int) -> None:
    """`entries` are those after the metadata. Version 2 marks its blocks with NAME_START and NAME_STOP."""
    log = reading.log
    first_version = is_first_version(reading)
    loose, blocks = (_blocks_by_keyword if first_version else _blocks_by_marker)(entries, reading)
    outer = Section(loose, keywords("!EPOCH"), log)
    outer.check_presence(last_line)
    date = parse_iso(outer.text("EPOCH"))
    if outer.text("EPOCH") and date is None:
        outer.report("date-invalid", "EPOCH", "is not a real date")

    sections = [(block.name, _check_block(reading, block, first_version)) for block in blocks]
    wanted = ("QUAT",) if first_version else tuple(_ATTITUDES)
    name, section = next((pair for pair in sections if pair[0] in wanted), ("", None))
    if section is None and sections and not first_version:
        reading.rows = 1
        reading.set_aside("no block of this APM gives an attitude")
    elif section is None:
        log.add("no-rows", "the message has no block that gives an attitude", last_line)
    elif date and not log.values_untrusted:
        epochs = Epochs(np.array([date[0]]), np.array([date[1]]), metadata.system, "iso")
        _take_attitude(reading, replace(metadata, keywords=section), name, epochs)
        reading.set_aside("an APM has one epoch")
        if len(sections) > 1:
            reading.left_out.add("the other blocks")
        if name == "SPIN" or any(entry.key.endswith("_DOT") for entry in entries):
            reading.left_out.add("rates")
        if not conversion.is_earth(metadata.keywords.text("CENTER_NAME") or "EARTH"):
            reading.unconvertible = "the copy would not name its centre"


def _blocks_by_keyword(entries: list[Entry], reading: Reading) -> tuple[list[Entry], list[_Block]]:
    owners = {keyword.name: name for name, table in _BLOCKS_1.items() for keyword in table}
    loose: list[Entry] = []
    blocks: list[_Block] = []
    latest: dict[str, _Block] = {}
    for entry in entries:
        if (name := owners.get(entry.key)) is None:
            loose.append(entry)
            continue
        if name not in latest or (entry.key == "MAN_EPOCH_START" and latest[name].entries):
            latest[name] = _Block(name, [], entry.line)
            blocks.append(latest[name])
        latest[name].entries.append(entry)
    return loose, blocks


def _blocks_by_marker(entries: list[Entry], reading: Reading) -> tuple[list[Entry], list[_Block]]:
    loose: list[Entry] = []
    blocks: list[_Block] = []
    current = None
    for entry in entries:
        name, _, edge = entry.key.rpartition("_")
        if name in _BLOCKS_2 and edge in ("START", "STOP"):
            is_in_place = current is None if edge == "START" else current is not None and current.name == name
            if not is_in_place:
                missing = f"{current.name}_STOP" if current else f"{name}_START"
                reading.log.add("section-missing", f"{missing} is missing before {entry.key}", entry.line)
            current = _Block(name, [], entry.line) if edge == "START" else None
            if current:
                blocks.append(current)
        else:
            (current.entries if current else loose).append(entry)
    if current:
        reading.log.add("section-missing", f"{current.name}_STOP is missing", entries[-1].line)
    return loose, blocks


def _check_block(reading: Reading, block: _Block, first_version: bool) -> Section:
    section = Section(block.entries, (_BLOCKS_1 if first_version else _BLOCKS_2)[block.name], reading.log)
    section.check_presence(block.line)
    sequence = section.euler_sequence(letters_allowed=True) if section.entry("EULER_ROT_SEQ") else ""
    for key in dict.fromkeys(entry.key for entry in block.entries if section.entry(entry.key)):
        if key.endswith("_DIR"):
            section.choice(key, ("A2B", "B2A"), any_case=True)
        elif key == "MAN_EPOCH_START":
            section.check_date(key, DATE_FORM)
        elif not any(part in key for part in _NOT_NUMBERS):
            section.number(key, standard_unit(key))
    if first_version and sequence:
        _check_axes_of_sequence(reading, block, sequence)
    return section


def _check_axes_of_sequence(reading: Reading, block: _Block, sequence: str) -> None:
    """Version 1 names each Euler angle and rate after its axis."""
    axes = sequence.translate(str.maketrans("123", "XYZ"))
    for ending in ("_ANGLE", "_RATE"):
        given = [entry for entry in block.entries if entry.key[1:] == ending]
        if given and sorted(entry.key[0] for entry in given) not in (sorted(axes), list("XYZ")):
            message = f"the sequence {sequence} takes {', '.join(axis + ending for axis in axes)}"
            reading.log.add("keyword-missing", message, given[-1].line)


def _take_attitude(reading: Reading, metadata: Metadata, block: str, epochs: Epochs) -> None:
    section = metadata.keywords
    attitude_type, names = _ATTITUDES[block]
    table = Table(epochs, np.array([[section.number(name) for name in names]]), np.array([section.line(names[0])]))
    if block == "QUAT":
        conversion.check_quaternions(reading.log, table)
    frame_a, frame_b = (section.text(f"Q_FRAME_{end}") or section.text(f"REF_FRAME_{end}") for end in "AB")
    frame, body = conversion.reference_and_body(frame_a, frame_b)
    if block != "QUAT":
        conversion.check_degrees(reading.log, table, frame)
    metadata = replace(
        metadata,
        attitude_type=attitude_type,
        sequence=section.euler_sequence(letters_allowed=True) if block == "EULER" else "",
        inverted=(section.text("Q_DIR").upper() == "B2A") != (body != frame_b),
        frame=frame.upper(),
    )

    def build() -> Attitude:
        dated = conversion.in_cic_system(epochs, reading.options.earth_orientation)
        quaternion = attitude_quaternion(metadata, table.values)
        if known := convertible_frame(metadata):
            quaternion = conversion.from_eme2000(dated.instants(), quaternion, known, reading.options.earth_orientation)
        return Attitude(dated, quaternion, "EME2000" if known else metadata.frame, body, **reading.head.identity)

    reading.rows = 1
    reading.epochs = epochs
    reading.row_lines = table.lines
    reading.build = build
