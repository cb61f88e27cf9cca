"""What comments say that CIC's keywords cannot: Simu-CIC's, and those of a propagated orbit."""

import re
from collections.abc import Iterable

from cicd.formats.cic.segments import segment_comments
from cicd.model.messages import Orbit, RepeatCycle
from cicd.model.pointing import Station

_PROPAGATED = "Propagated by cicd: "
_ENDS_EARLY = "Caution: the orbit ends early: "
_NUMBERED_BY_SET = "That number is counted from the element set's revolution number."
_CYCLE = "Repeat cycle: {} nodes after the first row comes relative orbit {} of {}, in cycle {}."
_NUMBER = r"\s*=\s*([-+]?\d{1,6}(?:\.\d{0,20})?)\s*"
_STATION = re.compile(
    rf"([^:]{{1,80}}):\s*lon{_NUMBER}deg,\s*lat{_NUMBER}deg,\s*alt{_NUMBER}m(?:,\s*elevmin{_NUMBER}deg)?", re.IGNORECASE
)


def stated_station(comments: Iterable[str]) -> Station | None:
    """From a line such as "Kourou: lon = -52.640 deg, lat = 5.100 deg, alt = 94.0 m, elevmin = 0.0 deg"."""
    matches = [match for match in map(_STATION.match, comments) if match]
    if len(matches) != 1:
        return None
    name, *numbers = matches[0].groups("0")
    longitude_deg, latitude_deg, altitude_m, elevation_deg = map(float, numbers)
    is_possible = -180 <= longitude_deg <= 360 and abs(latitude_deg) <= 90 and abs(elevation_deg) <= 90
    if not is_possible or not -1000 <= altitude_m <= 100_000:
        return None
    return Station(name, longitude_deg, latitude_deg, altitude_m, elevation_deg)


def propagation_comments(orbit: Orbit, model: str, ends_early: str | None) -> list[str]:
    """What a propagated orbit knows of itself, and CIC has no keyword for."""
    return [
        f"{_PROPAGATED}{model}.",
        *([f"{_ENDS_EARLY}{ends_early}."] if ends_early else []),
        *([f"First orbit number: {orbit.first_orbit_number}."] if orbit.first_orbit_number is not None else []),
        *([_NUMBERED_BY_SET] if orbit.is_numbered_by_set else []),
        *(_CYCLE.format(*cycle) for cycle in orbit.cycles),
        *segment_comments(orbit),
    ]


def is_propagated(comments: Iterable[str]) -> bool:
    return any(comment.startswith(_PROPAGATED) for comment in comments)


def is_numbered_by_set(comments: Iterable[str]) -> bool:
    return _NUMBERED_BY_SET in comments


def why_it_ends_early(comments: Iterable[str]) -> str:
    return next((each.removeprefix(_ENDS_EARLY).rstrip(".") for each in comments if each.startswith(_ENDS_EARLY)), "")


def orbit_numbers(comments: list[str]) -> tuple[int | None, tuple[RepeatCycle, ...]]:
    """The first orbit number and the repeat cycles."""
    text = "\n".join(comments)
    first = re.search(r"^First orbit number: (\d{1,9})\.$", text, re.MULTILINE)
    cycles = re.findall(_CYCLE.format(r"(-?\d{1,9})", r"(\d{1,9})", r"([1-9]\d{0,8})", r"(\d{1,9})"), text)
    return int(first[1]) if first else None, tuple(sorted(RepeatCycle(*map(int, each)) for each in cycles))


def is_about_moon(comments: Iterable[str]) -> bool:
    """Simu-CIC writes how much of the Moon the Earth hides under the content name of the Sun's eclipse."""
    return any("moon_eclipse" in comment.lower() for comment in comments)
