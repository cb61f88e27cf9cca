"""ESA's Earth Explorer orbit files (.EOF): state vectors in XML, in metres."""

from dataclasses import replace

from cicd.astro.frames import TURNING_FRAMES, frame_named
from cicd.formats import conversion
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.elements import Element, ElementRows, elements, leaves
from cicd.formats.text.rows import Layout, RowReader
from cicd.formats.text.table import Table
from cicd.formats.text.units import check_unit
from cicd.model.messages import Orbit
from cicd.model.text import listed

FORMAT = "Earth Explorer"

_UNITS = {"X": "m", "Y": "m", "Z": "m", "VX": "m/s", "VY": "m/s", "VZ": "m/s"}
_HEADER_NAMES = ("Mission", "Creator", "System", "Ref_Frame")


def read_earth_explorer(reading: Reading) -> None:
    log = reading.log
    log.standard = FORMAT
    reading.head = Head(FORMAT, "OEM")
    header: dict[str, Element] = {}
    reader = RowReader(log, Layout("a state vector", (7,), "UTC", ccsds=True))
    rows = ElementRows(reader, log)
    listing = None
    events = elements(reading.stream, log)
    for closed, element in events:
        if closed and element.name in _HEADER_NAMES:
            header[element.name] = element
        elif not closed and element.name == "List_of_OSVs":
            listing = element
            _name_object(reading, header)
        elif not closed and element.name == "OSV":
            reading.rows += 1
            _add_row(element, {leaf.name: leaf for leaf in leaves(events, element)}, rows, reading)
    rows.flush()

    declared = listing.attributes.get("count", "").strip() if listing else ""
    if not reading.rows:
        log.add("no-rows", "the file has no state vector", listing.line if listing else None)
    elif listing and declared.isdecimal() and int(declared[:18]) > reading.rows:
        log.add("file-cut-short", f"the list counts {declared} state vectors and holds {reading.rows}", listing.line)
    if not log.values_untrusted:
        _take_orbit(reading, reader.finish(), header.get("Ref_Frame"))


def _name_object(reading: Reading, header: dict[str, Element]) -> None:
    texts = {name: " ".join(element.text.split()) for name, element in header.items()}
    mission = texts.get("Mission", "")
    creator = texts.get("Creator") or texts.get("System", "")
    reading.head = replace(reading.head, object_name=mission, object_id=mission, originator=creator)
    if reading.options.head_only:
        raise UnreadableError


def _add_row(row: Element, named: dict[str, Element], rows: ElementRows, reading: Reading) -> None:
    names = ("UTC", *_UNITS, "Absolute_Orbit")
    if missing := [name for name in names if name not in named]:
        reading.log.add("field-count", f"<OSV> has no {listed(missing)}", row.line)
        return
    for name, expected in _UNITS.items():
        if (unit := named[name].attributes.get("unit", expected)) != expected:
            check_unit(reading.log, name, unit, expected, named[name].line)
    rows.add(named["UTC"], [named[name] for name in names[1:]])


def _first_orbit_number(reading: Reading, table: Table) -> int | None:
    number = float(table.values[0, 6])
    if number.is_integer() and 0 <= number < 1e9:
        return int(number)
    message = f"Absolute_Orbit {number:g} is not an orbit's number; the count starts at the setting first_orbit_number"
    reading.log.add("value-impossible", message, table.lines[0])
    return None


def _take_orbit(reading: Reading, table: Table, given_frame: Element | None) -> None:
    name = given_frame.text.strip() if given_frame else "EARTH_FIXED"
    frame = frame_named({"GEO_MEAN_2000": "EME2000", "MEAN_DATE": "MOD", "TRUE_DATE": "TOD"}.get(name.upper(), name))
    states = table.values[:, :6] / 1000
    if frame:
        conversion.convert_states(table.epochs, states, frame, reading.options.earth_orientation)
    else:
        reading.set_aside(f"cicd does not know how the frame {name} stands", given_frame.line if given_frame else None)
    reading.left_out.add("orbit numbers")
    reading.used_earth_orientation = frame in TURNING_FRAMES
    reading.epochs = table.epochs
    reading.row_lines = table.lines
    first_orbit_number = _first_orbit_number(reading, table)
    reading.build = lambda: Orbit(
        table.epochs,
        states[:, :3],
        states[:, 3:],
        frame="EME2000" if frame else name,
        first_orbit_number=first_orbit_number,
        **reading.head.identity,
    )
