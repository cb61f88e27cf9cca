"""The settings for stations, sites, sensors, stars and pointing rules, and the checks across those lists."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from annotated_types import Interval, MaxLen, MinLen

from cicd.model import limits
from cicd.model.text import did_you_mean, listed
from cicd.model.validated import ADDED_LATER, KeyedError, KeyPath, Validated

Vector = tuple[float, float, float]

CONDITIONS = ("sunlit", "eclipse")
TARGETS = ("sun", "moon", "earth", "mars", "nadir", "velocity", "ground-velocity", "orbit-normal")

_Name = Annotated[str, MinLen(1)]
_Elevation = Annotated[float, Interval(ge=-90, le=90)]
_Longitude = Annotated[float, Interval(ge=-180, le=360)]
_Altitude = Annotated[float, Interval(ge=-1000, le=100_000)]
_Wavelength = Annotated[float, Interval(ge=200, le=1e10)]
_Motion = Annotated[float, Interval(ge=-1e5, le=1e5)]
_PARALLEL_SINE = 1e-6


def direction(key: str, given: Any) -> Vector:
    """A unit vector, from +x to -z or from three numbers."""
    if isinstance(given, str) and (axis := re.fullmatch(r"([+-]?) ?([xyz])", given.lower())):
        given = [float(f"{axis[1]}1") if name == axis[2] else 0 for name in "xyz"]
    with suppress(TypeError, ValueError):
        x, y, z = map(float, () if isinstance(given, str) else given)
        length = math.hypot(x, y, z)
        if abs(length - 1) < 1e-12:
            return x, y, z
        if 0 < length < math.inf:
            return x / length, y / length, z / length
    raise ValueError(f"{key} should be +x, -x, +y, -y, +z or -z, or three numbers that are not all 0")


def _are_parallel(one: Vector, other: Vector) -> bool:
    return 1 - sum(a * b for a, b in zip(one, other, strict=True)) ** 2 < _PARALLEL_SINE**2 + 1e-15


@dataclass(frozen=True)
class Station(Validated):
    """A ground station on the WGS84 ellipsoid. `mask` holds (azimuth_deg, elevation_deg) pairs."""

    name: _Name
    longitude_deg: _Longitude
    latitude_deg: _Elevation
    altitude_m: _Altitude = 0.0
    min_elevation_deg: _Elevation = 0.0
    mask: Annotated[tuple[tuple[_Longitude, _Elevation], ...], MaxLen(limits.MASK_POINTS)] = ()
    refraction: bool = False
    wavelength_nm: _Wavelength = 550.0
    g_over_t_db_k: Annotated[float, Interval(ge=-100, le=100)] | None = field(default=None, metadata=ADDED_LATER)

    @property
    def without_radio(self) -> "Station":
        """Return all that its geometry rests on."""
        return self if self.g_over_t_db_k is None else replace(self, g_over_t_db_k=None)


def with_distinct_names(stations: Sequence[Station]) -> list[Station]:
    """Return the stations with a second Kiruna named `Kiruna (2)`, so that each has its own column and figures."""
    given = {station.name for station in stations}
    distinct: dict[str, Station] = {}
    for station in stations:
        name = station.name
        number = 1
        while name in distinct or (number > 1 and name in given):
            number += 1
            name = f"{station.name} ({number})"
        distinct[name] = station if name == station.name else replace(station, name=name)
    return list(distinct.values())


@dataclass(frozen=True)
class Site(Validated):
    """A place to observe, on the central body."""

    name: _Name
    longitude_deg: _Longitude
    latitude_deg: _Elevation
    altitude_m: Annotated[float, Interval(ge=-10_000, le=100_000)] = 0.0
    min_elevation_deg: _Elevation = 0.0
    min_sun_elevation_deg: _Elevation | None = None
    sensor: _Name | None = None


@dataclass(frozen=True)
class Sensor(Validated):
    """`axis` and `reference` are directions in the body's axes."""

    name: _Name
    axis: Any
    half_angle_deg: Annotated[float, Interval(gt=0, le=180)] | None = None
    reference: Any = None
    refraction: bool = False
    wavelength_nm: _Wavelength = 550.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "axis", direction("axis", self.axis))
        if self.reference is not None:
            object.__setattr__(self, "reference", direction("reference", self.reference))
            if _are_parallel(self.axis, self.reference):
                raise ValueError("reference is parallel to axis")


@dataclass(frozen=True)
class Star(Validated):
    """At the epoch J2000. The proper motion in right ascension includes the cosine of the declination."""

    name: _Name
    right_ascension_deg: Annotated[float, Interval(ge=0, le=360)]
    declination_deg: _Elevation
    proper_motion_mas_yr: tuple[_Motion, _Motion] = (0.0, 0.0)
    parallax_mas: Annotated[float, Interval(ge=0, le=1000)] = 0.0


@dataclass(frozen=True)
class Aim(Validated):
    """An axis of the body, and a target's name or a direction in EME2000."""

    axis: Any
    toward: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "axis", direction("axis", self.axis))
        if not isinstance(self.toward, str):
            object.__setattr__(self, "toward", direction("toward", self.toward))


@dataclass(frozen=True)
class PointingRule(Validated):
    name: _Name
    primary: Aim
    secondary: Aim
    when: _Name | None = None


Target = str | Vector | Station | Site | Star


@dataclass(frozen=True)
class Mode:
    """A rule with the things that it names in place of their names. The primary aim comes first."""

    name: str
    when: str | Station | Site | None
    axes: tuple[Vector, ...]
    targets: tuple[Target, ...]

    def is_in_line_about(self, center: str) -> bool:
        """Whether its two targets are never much more than 0.2 deg apart, for an orbit about this central body."""
        words = {target for target in self.targets if isinstance(target, str)}
        return words == {"nadir", center.lower()} or (center == "MARS" and words == {"earth", "moon"})


def _word(name: str) -> str:
    return re.sub(r"[ _]", "-", name.casefold())


def named(name: str, path: KeyPath, words: Sequence[str], things: Sequence[Any]) -> Any:
    """One of the fixed `words`, or the thing with that name. Letter case does not count."""
    found = [each for each in things if _word(each.name) == _word(name)]
    if _word(name) in words:
        return _word(name)
    if len(found) > 1:
        raise KeyedError(path, f"the name {name} is used twice")
    if not found:
        known = [*words, *(each.name for each in things)]
        advice = did_you_mean(name, known) or (f"; it may be {listed(known[:12], 'or')}" if known else "")
        raise KeyedError(path, f"nothing is named {name}{advice}")
    return found[0]


def check_names(lists: dict[str, Sequence[Any]], taken: Sequence[str] = ()) -> None:
    """These lists share one set of names, in which some are `taken`."""
    seen = set(map(_word, taken))
    for key, things in lists.items():
        for index, thing in enumerate(things):
            if _word(thing.name) in seen:
                problem = (
                    "is one of cicd's own words" if _word(thing.name) in (*TARGETS, *CONDITIONS) else "is used twice"
                )
                raise KeyedError((key, index, "name"), f"the name {thing.name} {problem}")
            seen.add(_word(thing.name))


def _are_one_target(one: Target, other: Target) -> bool:
    """Whether they are the same under two names, or fixed directions in one line."""
    if isinstance(one, Station | Site) and isinstance(other, Station | Site):
        return _place(one) == _place(other)
    directions = _fixed_direction(one), _fixed_direction(other)
    return _are_parallel(directions[0], directions[1]) if directions[0] and directions[1] else one == other


def _place(target: Station | Site) -> Vector:
    return target.longitude_deg % 360, target.latitude_deg, target.altitude_m


def _fixed_direction(target: Target) -> Vector | None:
    if not isinstance(target, Star):
        return target if isinstance(target, tuple) else None
    right_ascension_rad = math.radians(target.right_ascension_deg)
    declination_rad = math.radians(target.declination_deg)
    in_equator = math.cos(declination_rad)
    return (
        in_equator * math.cos(right_ascension_rad),
        in_equator * math.sin(right_ascension_rad),
        math.sin(declination_rad),
    )


def modes_of(
    rules: Sequence[PointingRule], places: Sequence[Station | Site], stars: Sequence[Star]
) -> tuple[Mode, ...]:
    """Raises `KeyedError`."""
    modes: list[Mode] = []
    for index, rule in enumerate(rules):
        path: KeyPath = ("pointing", index)
        when = rule.when and named(rule.when, (*path, "when"), CONDITIONS, places)
        earlier = [mode.when for mode in modes]
        if None in earlier or when in earlier:
            first = modes[earlier.index(None if None in earlier else when)]
            raise KeyedError(path, f"{rule.name} can never apply, since {first.name} comes first")
        if set(CONDITIONS) <= {when, *earlier}:
            raise KeyedError((*path, "when"), "no later rule can ever apply; make this the last, with no when")
        if when and index == len(rules) - 1:
            raise KeyedError((*path, "when"), "the last rule is for all other times, so it has no when")
        aims = {"primary": rule.primary, "secondary": rule.secondary}
        one, other = (
            named(aim.toward, (*path, key, "toward"), TARGETS, [*places, *stars])
            if isinstance(aim.toward, str)
            else aim.toward
            for key, aim in aims.items()
        )
        if _are_parallel(rule.primary.axis, rule.secondary.axis):
            raise KeyedError((*path, "secondary", "axis"), "it is parallel to the primary axis")
        if _are_one_target(one, other):
            raise KeyedError((*path, "secondary", "toward"), "it is parallel to the primary target")
        modes.append(Mode(rule.name, when or None, (rule.primary.axis, rule.secondary.axis), (one, other)))
    return tuple(modes)
