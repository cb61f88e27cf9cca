"""What a quantity rests on besides its orbit, and what an orbit has to offer it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple, Self

from cicd.model.pointing import Mode, Sensor, Site
from cicd.model.settings import AttitudeLaw, FolderSettings
from cicd.model.text import listed


@dataclass(frozen=True)
class InputFile:
    """Another file of the object, known by its content. `{n}` stands for the number of the array."""

    content: str
    required: bool = True

    def numbered(self, number: int) -> str:
        return self.content.format(n=number)


@dataclass(frozen=True)
class Setting:
    """A key under `derive` in the settings."""

    key: str


@dataclass(frozen=True)
class StationKeys:
    """Some keys of the station whose number is in the quantity's name."""

    keys: tuple[str, ...]


class AnySource(Enum):
    """Something that a file or a setting can give."""

    ATTITUDE = auto()
    RULES = auto()  # An attitude, and from pointing rules.


class Listed(Enum):
    """The entry of a list in the settings whose number is in the quantity's name."""

    SENSOR = auto()
    SITE = auto()  # With its sensor, and then also the attitude.
    STAR = auto()


class Access(NamedTuple):
    site: Site
    sensor: Sensor | None


@dataclass(frozen=True)
class Law:
    """The setting `attitude_law`, as the attitude's source."""

    name: AttitudeLaw

    @property
    def description(self) -> str:
        return f"the {self.name} law, with +Z up and -Y forward"


@dataclass(frozen=True)
class Rules:
    """The pointing rules in the settings, as the attitude's source."""

    modes: tuple[Mode, ...]

    @property
    def description(self) -> str:
        return f"the pointing rules {listed(mode.name for mode in self.modes)}"


Need = InputFile | Setting | StationKeys | AnySource | Listed
AttitudeSource = InputFile | Law | Rules

ATTITUDE, RULES = AnySource
SENSOR, SITE, STAR = Listed
ATTITUDE_FILE = InputFile("ATTITUDE")
AXES = InputFile("SATELLITE_COORDINATE_SYSTEM")
ARRAY_AXIS = InputFile("AXIS_OF_ROTATION_SA_{n}")
ARRAY_REFERENCE = InputFile("REFERENCE_POSITION_SA_{n}")
ARRAY_ANGLE = InputFile("ROTATION_ANGLE_SA_{n}")
CONVENTIONS = Setting("conventions")
EARTH_ORIENTATION = Setting("earth_orientation")
STATION_PLACE = StationKeys(("name", "longitude_deg", "latitude_deg", "altitude_m"))
STATION_AIR = StationKeys(("refraction", "wavelength_nm"))
STATION_LIMITS = StationKeys(("min_elevation_deg", "mask"))

_AN_ATTITUDE = "an attitude (an AEM, a SATELLITE_COORDINATE_SYSTEM file, pointing rules or the setting attitude_law)"


def optional(file: InputFile) -> InputFile:
    """Used if it is there."""
    return replace(file, required=False)


def attitude_source(contents: Collection[str], settings: FolderSettings) -> AttitudeSource | None:
    """An attitude file comes first, then axes fixed in the orbit, then pointing rules, then a law."""
    if file := next((file for file in (ATTITUDE_FILE, AXES) if file.content in contents), None):
        return file
    if settings.pointing:
        return Rules(settings.modes())
    return Law(settings.derive.attitude_law) if settings.derive.attitude_law else None


@dataclass(frozen=True)
class Basis:
    """Input files by content, settings, stations by number, and the attitude's source.

    One basis has all that an orbit offers. `narrowed` gives the part of it that one quantity may read.
    """

    contents: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    stations: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    attitude: AttitudeSource | None = None
    entries: Mapping[tuple[str, int], Any] = field(default_factory=dict)  # By their list's name and their number.
    repeats: bool = False  # The orbit states its repeat cycle.

    @classmethod
    def of(cls, settings: FolderSettings, contents: Iterable[str], attitude: AttitudeSource | None) -> Self:
        stations = {number: vars(station) for number, station in enumerate(settings.stations, 1)}
        accesses = [Access(site, settings.sensor_of(index)) for index, site in enumerate(settings.sites)]
        lists: dict[Listed, Sequence[Any]] = {SENSOR: settings.sensors, SITE: accesses, STAR: settings.stars}
        entries = {(kind.name, number): each for kind in Listed for number, each in enumerate(lists[kind], 1)}
        return cls(tuple(contents), vars(settings.derive), stations, attitude, entries)

    def entry(self, kind: Listed, number: int) -> Any:
        return self.entries[kind.name, number]

    def listed(self, kind: Listed) -> dict[int, Any]:
        """One list's entries, by number."""
        return {number: each for (name, number), each in self.entries.items() if name == kind.name}

    def needs_attitude(self, needs: Collection[Need], number: int) -> bool:
        return ATTITUDE in needs or RULES in needs or (SITE in needs and self.entry(SITE, number).sensor is not None)

    def narrowed(self, needs: Collection[Need], number: int = 0) -> "Basis":
        attitude = self.attitude if self.needs_attitude(needs, number) else None
        wanted = dict.fromkeys(need.numbered(number) for need in (attitude, *needs) if isinstance(need, InputFile))
        needs = [*needs, EARTH_ORIENTATION] if isinstance(attitude, Rules) else needs  # They may aim at the ground.
        settings = {need.key: self.settings[need.key] for need in needs if isinstance(need, Setting)}
        station_keys = [key for need in needs if isinstance(need, StationKeys) for key in need.keys]
        station = self.stations.get(number) if station_keys else None
        stations = {number: {key: station[key] for key in station_keys}} if station else {}
        entries = {(need.name, number): self.entry(need, number) for need in needs if isinstance(need, Listed)}
        return Basis(tuple(each for each in wanted if each in self.contents), settings, stations, attitude, entries)

    def lacks(self, needs: Collection[Need], number: int = 0) -> list[str]:
        """What would have to be added to meet the needs, in words."""
        missing = [_AN_ATTITUDE] if self.needs_attitude(needs, number) and self.attitude is None else []
        missing += ["a station in the settings"] if STATION_PLACE in needs and number not in self.stations else []
        files = [need.numbered(number) for need in needs if isinstance(need, InputFile) and need.required]
        return missing + [f"an MPM file of {content}" for content in files if content not in self.contents]

    def __or__(self, other: "Basis") -> "Basis":
        """Two parts of one basis, together."""
        numbers = sorted({*self.stations, *other.stations})
        return Basis(
            tuple(dict.fromkeys(self.contents + other.contents)),
            {**self.settings, **other.settings},
            {number: {**self.stations.get(number, {}), **other.stations.get(number, {})} for number in numbers},
            self.attitude or other.attitude,
            {**self.entries, **other.entries},
        )
