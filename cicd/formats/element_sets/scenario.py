"""Earth Explorer orbit scenario files (MPL_ORBSCT) and station databases (MPL_GND_DB)."""

import math
from collections.abc import Iterator

from fastnumbers import try_float

from cicd.astro.time import MJD_ZERO, Epochs
from cicd.formats.earth_explorer import FORMAT
from cicd.formats.element_sets.common import FIRST_DATE, LAST_DATE
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.elements import Element, elements, leaves
from cicd.formats.text.units import check_unit
from cicd.model import limits
from cicd.model.definitions import OrbitChange, OrbitRequest, Scenario
from cicd.model.pointing import Station

_MOST_ENTRIES = 2000
_NUMBERS_OF_A_CHANGE = (
    "Absolute_Orbit",
    "Relative_Orbit",
    "Cycle_Number",
    "Repeat_Cycle",
    "Cycle_Length",
    "ANX_Longitude",
    "MLST_Drift",
)
# The lowest and highest value of each number, and its unit.
_NUMBERS = {
    "Absolute_Orbit": (0, 1e8, None),
    "Relative_Orbit": (1, 20_000, None),
    "Cycle_Number": (0, 1e8, None),
    "Repeat_Cycle": (1, 1000, "day"),
    "Cycle_Length": (1, 20_000, "orbit"),
    "ANX_Longitude": (-360, 360, "deg"),
    "MLST_Drift": (-3000, 3000, "s/day"),
    "Long": (-180, 360, "deg"),
    "Lat": (-90, 90, "deg"),
    "Alt": (-1000, 100_000, "m"),
    "Default_El": (-90, 90, "deg"),
    "Az": (-180, 360, "deg"),
    "El": (-90, 90, "deg"),
}


def _entries(reading: Reading, kind: str, entry_name: str) -> Iterator[tuple[Element, list[Element]]]:
    reading.head = Head(FORMAT, kind)
    reading.log.standard = FORMAT
    events = elements(reading.stream, reading.log)
    for closed, element in events:
        if closed and element.name == "Mission":
            reading.head = Head(FORMAT, kind, object_name=" ".join(element.text.split())[:100])
        elif not closed and element.name == entry_name:
            if reading.options.head_only:
                raise UnreadableError
            reading.rows += 1
            if reading.rows > _MOST_ENTRIES:
                reading.log.add(
                    "limit-passed", f"it has more than the limit of {_MOST_ENTRIES:,} entries", element.line
                )
                raise UnreadableError
            yield element, list(leaves(events, element))
    if not reading.rows:
        reading.log.add("no-rows", f"the file has no <{entry_name}>")


def _number(reading: Reading, leaf: Element) -> float:
    lowest, highest, unit = _NUMBERS[leaf.name]
    value = try_float(leaf.text, on_fail=math.nan)
    if unit:
        check_unit(reading.log, leaf.name, leaf.attributes.get("unit"), unit, leaf.line)
    if not lowest <= value <= highest:
        message = f"{leaf.name} = {leaf.text.strip()} is not a number from {lowest:g} to {highest:g}"
        reading.log.add("number-invalid", message, leaf.line)
        raise UnreadableError
    return value


def _required(reading: Reading, entry: Element, items: list[Element], *names: str) -> list[Element]:
    named = {item.name: item for item in reversed(items)}
    if missing := [name for name in names if name not in named]:
        reading.log.add("keyword-missing", f"<{entry.name}> has no {missing[0]}", entry.line)
        raise UnreadableError
    return [named[name] for name in names]


def read_scenario(reading: Reading) -> None:
    changes: list[OrbitChange] = []
    for entry, items in _entries(reading, "scenario", "Orbit_Change"):
        *numbers, node = _required(reading, entry, items, *_NUMBERS_OF_A_CHANGE, "UT1")
        absolute, relative, cycle, days, orbits, longitude_deg, drift_s_day = (
            _number(reading, each) for each in numbers
        )
        day, picosecond, _ = parse_iso(node.text.rpartition("=")[2]) or (0, 0, False)
        date = Epochs.from_seconds(day, picosecond / 1e12).date(0) if day else MJD_ZERO
        if not FIRST_DATE <= date < LAST_DATE or (changes and date <= changes[-1].node_date):
            reading.log.add(
                "date-invalid", f"{node.text.strip()} is not a real date after the last change's", node.line
            )
            return
        if any(item.name == "Quadratic_Term" and try_float(item.text, on_fail=0) for item in items):
            reading.log.add("not-propagated", "its non-linear drift of local time is left out", entry.line)
        whole = (int(absolute), int(relative), int(cycle), int(days), int(orbits))
        changes.append(OrbitChange(*whole, longitude_deg, drift_s_day, date))
    if changes:
        name = reading.head.object_name or "UNKNOWN"
        reading.requests.append(OrbitRequest(name, name, changes[-1].node_date, Scenario(tuple(changes))))


def read_stations(reading: Reading) -> None:
    """A station is known by its id, by its description, and by the place that the description starts with."""
    for entry, items in _entries(reading, "stations", "Ground_Station"):
        code, *place = _required(reading, entry, items, "Station_id", "Long", "Lat", "Alt", "Default_El")
        longitude_deg, latitude_deg, altitude_m, elevation_deg = (_number(reading, each) for each in place)
        azimuths, elevations = (
            [_number(reading, each) for each in items if each.name == name] for name in ("Az", "El")
        )
        if len(azimuths) != len(elevations) or len(azimuths) > limits.MASK_POINTS:
            reading.log.add("field-count", f"a mask has up to {limits.MASK_POINTS:,} pairs of Az and El", entry.line)
            return
        description = next((" ".join(each.text.split()) for each in items if each.name == "Descriptor"), "")
        mask = tuple(zip(azimuths, elevations, strict=True))
        for name in filter(None, (code.text.strip(), description, description.partition("(")[0].strip())):
            reading.stations.append(Station(name, longitude_deg, latitude_deg, altitude_m, elevation_deg, mask))
