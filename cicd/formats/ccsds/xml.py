"""CCSDS OEM, AEM and APM in XML (505.0), alone or inside an <ndm>."""

import math
from collections.abc import Iterator

from fastnumbers import try_float

from cicd.formats.ccsds.apm import read_apm_data
from cicd.formats.ccsds.metadata import (
    STANDARDS,
    Metadata,
    is_first_version,
    name_object,
    read_header,
    read_metadata,
    standard_unit,
)
from cicd.formats.ccsds.segments import Ephemeris, note_unused
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.elements import Element, ElementRows, Events, children, elements, leaves
from cicd.formats.text.kvn import MAX_HEADER_LINES, Entry
from cicd.formats.text.units import check_unit
from cicd.model.findings import FindingLog
from cicd.model.text import listed

_POSITION = ("X", "Y", "Z")
_STATE = (*_POSITION, "X_DOT", "Y_DOT", "Z_DOT")
_QUATERNION = ("Q1", "Q2", "Q3", "QC")
_SPIN = ("SPIN_ALPHA", "SPIN_DELTA", "SPIN_ANGLE", "SPIN_ANGLE_VEL")
_NUTATIONS = {
    "SPIN/NUTATION": ("NUTATION", "NUTATION_PER", "NUTATION_PHASE"),
    "SPIN/NUTATION_MOM": ("MOMENTUM_ALPHA", "MOMENTUM_DELTA", "NUTATION_VEL"),
}
_COVARIANCE_TERMS = 21
_APM_BLOCKS = {
    "quaternionState": "QUAT",
    "eulerAngleState": "EULER",
    "angularVelocity": "ANGVEL",
    "spin": "SPIN",
    "inertia": "INERTIA",
    "maneuverParameters": "MAN",
}


def read_ccsds_xml(reading: Reading) -> None:
    events = elements(reading.stream, reading.log)
    found = False
    for closed, element in events:
        if closed or element.name.upper() not in STANDARDS:
            continue
        if found:
            reading.log.add("message-passed-over", f"a further <{element.name}> is passed over", element.line)
            reading.left_out.add("the further messages")
        else:
            _read_message(reading, events, element)
        found = True
    if not found:
        reading.head = Head("CCSDS", "NDM")
        reading.set_aside("the file holds no OEM, AEM or APM")


def leaf_entries(events: Events, parent: Element, log: FindingLog) -> list[Entry]:
    entries = []
    for leaf in leaves(events, parent):
        if leaf.name != "COMMENT":
            name = leaf.attributes.get("angle") or leaf.attributes.get("rate") or leaf.name
            unit = f" [{leaf.attributes['units']}]" if "units" in leaf.attributes else ""
            entries.append(Entry(name.upper(), " ".join(leaf.text.split()) + unit, leaf.line))
        if len(entries) > MAX_HEADER_LINES:
            log.add("header-too-long", f"<{parent.name}> runs past the limit of {MAX_HEADER_LINES:,} items", leaf.line)
            raise UnreadableError
    return entries


def _read_message(reading: Reading, events: Events, message: Element) -> None:
    kind = message.name.upper()
    log = reading.log
    number = message.attributes.get("version")
    version = Entry(f"CCSDS_{kind}_VERS", number, message.line) if number else None
    ephemeris = Ephemeris(reading, in_xml=True)
    headed = False
    for part in children(events, message):
        if not headed:
            header = leaf_entries(events, part, log) if part.name == "header" else []
            read_header(reading, kind, version, header, part.line)
            headed = True
        if part.name == "body":
            for segment in children(events, part):
                _read_segment(reading, events, segment, ephemeris)
    if not headed:
        read_header(reading, kind, version, [], message.line)
    if kind != "APM":
        ephemeris.finish(message.line)
    elif not reading.rows and not log.values_untrusted:
        log.add("no-rows", "the message has no data", message.line)


def _read_segment(reading: Reading, events: Events, segment: Element, ephemeris: Ephemeris) -> None:
    log = reading.log
    parts = children(events, segment)
    first = next(parts, None)
    if first is None or first.name != "metadata":
        log.add("section-missing", "the segment does not start with <metadata>", (first or segment).line)
        raise UnreadableError
    entries = leaf_entries(events, first, log)
    if reading.head.kind == "APM":
        metadata = read_metadata(reading, entries, first.line)
        rows = None
        name_object(reading, metadata)
    else:
        metadata, reader = ephemeris.open_segment(entries, first.line)
        rows = ElementRows(reader, log)
    for part in parts:
        if part.name != "data":
            log.add("section-repeated", f"<{part.name}> stands where <data> should", part.line)
        elif rows is None:
            read_apm_data(reading, metadata, list(_apm_entries(reading, events, part)), part.line)
        else:
            _read_rows(reading, events, part, ephemeris, rows)


def _apm_entries(reading: Reading, events: Events, data: Element) -> Iterator[Entry]:
    for block in children(events, data):
        marker = None if is_first_version(reading) else _APM_BLOCKS.get(block.name)
        entries = leaf_entries(events, block, reading.log)
        if marker:
            entries = [Entry(f"{marker}_START", "", block.line), *entries, Entry(f"{marker}_STOP", "", block.line)]
        yield from entries


def _read_rows(reading: Reading, events: Events, data: Element, ephemeris: Ephemeris, rows: ElementRows) -> None:
    log = reading.log
    for row in children(events, data):
        items = [leaf for leaf in leaves(events, row) if leaf.name != "COMMENT"]
        if row.name == "covarianceMatrix":
            _check_covariance(row, items, log)
            note_unused(reading, "covariances", row.line)
        elif row.name in ("stateVector", "attitudeState"):
            if axes := "".join(item.attributes.get("angle", "")[:1] for item in items):
                ephemeris.take_sequence(axes, row.line)
            _add_row(row, items, ephemeris.metadata, rows, log)
        elif row.name != "COMMENT":
            log.add("row-unreadable", f"<{row.name}> does not belong among the data", row.line)
    rows.flush()


def _add_row(row: Element, items: list[Element], metadata: Metadata, rows: ElementRows, log: FindingLog) -> None:
    """Put the values in the order of a KVN row: those that cicd uses by name, then the rest."""
    named = {item.name: item for item in reversed(items)}  # Angles come before their rates, under the same names.
    euler = ("ANGLE_1", "ANGLE_2", "ANGLE_3") if "ANGLE_1" in named else ("rotation1", "rotation2", "rotation3")
    by_type = {"": _STATE, "QUATERNION": _QUATERNION, "EULER_ANGLE": euler, "SPIN": _SPIN}
    names = ("EPOCH", *by_type[metadata.attitude_type.partition("/")[0]], *_NUTATIONS.get(metadata.attitude_type, ()))
    if missing := [name for name in names if name not in named]:
        log.add("field-count", f"<{row.name}> has no {listed(missing)}", row.line)
        return
    epoch, *used = (named[name] for name in names)
    for item in used:
        expected = "deg" if item.name.startswith("rotation") else standard_unit(item.name)
        if expected and (unit := item.attributes.get("units", expected)) != expected:
            check_unit(log, item.name, unit, expected, item.line)
    taken = {id(item) for item in (epoch, *used)}
    rows.add(epoch, used + [item for item in items if id(item) not in taken])


def _check_covariance(matrix: Element, items: list[Element], log: FindingLog) -> None:
    terms = [item for item in items if item.name not in ("EPOCH", "COV_REF_FRAME")]
    if bad := [term for term in terms if not math.isfinite(try_float(term.text, on_fail=math.nan))]:
        log.add("covariance-invalid", f"{bad[0].name} is not a number", bad[0].line)
    elif len({term.name for term in terms}) != _COVARIANCE_TERMS:
        log.add("covariance-invalid", f"the matrix has {len(terms)} terms, not {_COVARIANCE_TERMS}", matrix.line)
