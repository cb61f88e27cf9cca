"""What a quantity rests on besides its orbit, and what an orbit has to offer it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from typing import NamedTuple, Self, TypeVar

from cicd.model.budgets import LINK, Budgets
from cicd.model.pointing import Mode, Sensor, Site, Star, Station, with_distinct_names
from cicd.model.settings import AttitudeLaw, DeriveSettings, FolderSettings
from cicd.model.text import listed

_Keyed = TypeVar("_Keyed", DeriveSettings, Station)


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
    RULES = auto()  # An attitude that comes from pointing rules.


class Listed(Enum):
    """The entry of a list in the settings whose number is in the quantity's name."""

    SENSOR = auto()
    SITE = auto()  # A site that names a sensor also needs that sensor and the attitude.
    STAR = auto()


class Budget(Enum):
    """A part of the settings `power`, `radio` or `data`. Each brings the needs that `Basis.with_implied` adds."""

    ARRAYS = auto()
    LOADS = auto()  # Or a participant's file in their place.
    BATTERY = auto()
    VOLTAGE = auto()
    RADIO = auto()  # With the station whose number is in the quantity's name.
    LINKS = auto()  # The radio, if there is one, with every station.
    DATA = auto()


class Access(NamedTuple):
    """A site, and the sensor that must see it, if it names one."""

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

    def problem_about(self, center: str) -> str | None:
        """Return why they give no attitude for an orbit about this central body, if they do not."""
        for mode in self.modes:
            if mode.is_in_line_about(center):
                return f"the rule {mode.name} points at {listed(mode.targets)}, which are always in line"
        return None


Need = InputFile | Setting | StationKeys | AnySource | Listed | Budget
AttitudeSource = InputFile | Law | Rules

ATTITUDE = AnySource.ATTITUDE
RULES = AnySource.RULES
SENSOR = Listed.SENSOR
SITE = Listed.SITE
STAR = Listed.STAR
ARRAYS = Budget.ARRAYS
LOADS = Budget.LOADS
BATTERY = Budget.BATTERY
VOLTAGE = Budget.VOLTAGE
RADIO = Budget.RADIO
LINKS = Budget.LINKS
DATA = Budget.DATA
LOAD_FILE = InputFile("SATELLITE_CONSUMED_POWER", required=False)
ATTITUDE_FILE = InputFile("ATTITUDE")
AXES = InputFile("SATELLITE_COORDINATE_SYSTEM")
ARRAY_AXIS = InputFile("AXIS_OF_ROTATION_SA_{n}")
ARRAY_REFERENCE = InputFile("REFERENCE_POSITION_SA_{n}")
ARRAY_ANGLE = InputFile("ROTATION_ANGLE_SA_{n}")
CONVENTIONS = Setting("conventions")
EARTH_ORIENTATION = Setting("earth_orientation")
SOLAR_CONSTANT = Setting("solar_constant_w_m2")
STATION_PLACE = StationKeys(("name", "longitude_deg", "latitude_deg", "altitude_m"))
STATION_AIR = StationKeys(("refraction", "wavelength_nm"))
STATION_LIMITS = StationKeys(("min_elevation_deg", "mask"))
STATION_RADIO = StationKeys(("g_over_t_db_k",))

_AN_ATTITUDE = "an attitude (an AEM, a SATELLITE_COORDINATE_SYSTEM file, pointing rules or the setting attitude_law)"


def optional(file: InputFile) -> InputFile:
    """Return the need for a file that is used if it is there, and not missed otherwise."""
    return replace(file, required=False)


def attitude_source(contents: Collection[str], settings: FolderSettings) -> AttitudeSource | None:
    """Return the first that there is of: an attitude file, axes fixed in the orbit, pointing rules and a law."""
    for file in (ATTITUDE_FILE, AXES):
        if file.content in contents:
            return file
    if settings.pointing:
        return Rules(settings.modes())
    if settings.derive.attitude_law:
        return Law(settings.derive.attitude_law)
    return None


@dataclass(frozen=True)
class Basis:
    """What quantities rest on besides the orbit. Stations, sensors, sites and stars are numbered from 1.

    `of` gives all that an orbit offers, and `narrowed` the part of it that one quantity may read. In such a part, a
    setting or a station's key that the quantity does not declare has its default.
    """

    contents: tuple[str, ...] = ()  # Those of the input files.
    settings: DeriveSettings = field(default_factory=DeriveSettings)
    stations: Mapping[int, Station] = field(default_factory=dict)
    attitude: AttitudeSource | None = None
    sensors: Mapping[int, Sensor] = field(default_factory=dict)
    sites: Mapping[int, Access] = field(default_factory=dict)
    stars: Mapping[int, Star] = field(default_factory=dict)
    repeats: bool = False  # The orbit states its repeat cycle.
    budgets: Budgets = field(default_factory=Budgets)
    no_load_because: str | None = None  # Why a participant's consumption is not used. The loads then do not stand in.

    @classmethod
    def of(
        cls, settings: FolderSettings, contents: Iterable[str], attitude: AttitudeSource | None, repeats: bool = False
    ) -> Self:
        """Return all that an orbit offers, given its folder's settings and the contents of its input files."""
        accesses = [Access(site, settings.sensor_of(index)) for index, site in enumerate(settings.sites)]
        return cls(
            contents=tuple(contents),
            settings=settings.derive,
            stations=dict(enumerate(with_distinct_names(settings.stations), 1)),
            attitude=attitude,
            sensors=dict(enumerate(settings.sensors, 1)),
            sites=dict(enumerate(accesses, 1)),
            stars=dict(enumerate(settings.stars, 1)),
            repeats=repeats,
            budgets=settings.budgets(),
        )

    def with_implied(self, needs: Collection[Need]) -> set[Need]:
        """Return the needs, and all that the budgets among them need under these settings."""
        budgets = self.budgets
        found = set(needs)
        switched = list(budgets.data) if DATA in found else []
        if LOADS in found and LOAD_FILE.content in self.contents:
            found.add(LOAD_FILE)
        elif LOADS in found:
            switched += budgets.loads
        if any(each.when == LINK for each in switched):
            found.add(LINKS)
        if any(not isinstance(each.when, str | None) for each in switched):  # A place turns with the Earth.
            found.add(EARTH_ORIENTATION)
        if LINKS in found and budgets.radio:
            found |= {RADIO, EARTH_ORIENTATION}
        if RADIO in found and budgets.radio and budgets.radio.has_pattern:
            found.add(ATTITUDE)
        if ARRAYS in found and budgets.arrays:
            found |= {ATTITUDE, SOLAR_CONSTANT}
        return found

    def asks_for(self, needs: Sequence[Need]) -> bool:
        """Return whether the settings have the budget that a quantity is about, which is its first need."""
        budgets = self.budgets
        given = {
            ARRAYS: budgets.arrays,
            LOADS: budgets.loads or LOAD_FILE.content in self.contents,
            BATTERY: budgets.battery,
            VOLTAGE: budgets.arrays and budgets.battery and budgets.battery.voltage_v,
            RADIO: budgets.radio,
            LINKS: budgets.radio,
            DATA: budgets.data,
        }
        return not (needs and isinstance(needs[0], Budget)) or bool(given[needs[0]])

    def needs_attitude(self, needs: Collection[Need], number: int) -> bool:
        """Return whether the needs include the attitude, directly or through a site's sensor or a budget."""
        if ATTITUDE in self.with_implied(needs) or RULES in needs:
            return True
        return SITE in needs and self.sites[number].sensor is not None

    def narrowed(self, needs: Collection[Need], number: int = 0) -> "Basis":
        """Return only what the needs declare, for the array, station, sensor, site or star with that number."""
        # The order of the needs is that of the files in a seal, so the implied ones come last.
        needs = [*needs, *self.with_implied(needs).difference(needs)]
        attitude = self.attitude if self.needs_attitude(needs, number) else None
        if isinstance(attitude, InputFile):
            needs = [attitude, *needs]
        elif isinstance(attitude, Rules):
            needs = [*needs, EARTH_ORIENTATION]  # A rule may aim at the ground, which turns with the Earth.
        return Basis(
            contents=self._declared_contents(needs, number),
            settings=self._declared_settings(needs),
            stations=self._declared_stations(needs, number),
            attitude=attitude,
            sensors={number: self.sensors[number]} if SENSOR in needs else {},
            sites={number: self.sites[number]} if SITE in needs else {},
            stars={number: self.stars[number]} if STAR in needs else {},
            budgets=self._declared_budgets(needs),
        )

    def _declared_budgets(self, needs: Collection[Need]) -> Budgets:
        budgets = self.budgets
        return Budgets(
            arrays=budgets.arrays if ARRAYS in needs else (),
            loads=budgets.loads if LOADS in needs and LOAD_FILE not in needs else (),
            battery=budgets.battery if BATTERY in needs or VOLTAGE in needs else None,
            radio=budgets.radio if RADIO in needs else None,
            data=budgets.data if DATA in needs else (),
        )

    def _declared_contents(self, needs: Collection[Need], number: int) -> tuple[str, ...]:
        wanted = dict.fromkeys(need.numbered(number) for need in needs if isinstance(need, InputFile))
        return tuple(content for content in wanted if content in self.contents)

    def _declared_settings(self, needs: Collection[Need]) -> DeriveSettings:
        keys = [need.key for need in needs if isinstance(need, Setting)]
        return DeriveSettings(**{key: getattr(self.settings, key) for key in keys})

    def _declared_stations(self, needs: Collection[Need], number: int) -> dict[int, Station]:
        if LINKS in needs and self.budgets.radio:
            return dict(self.stations)
        keys = [key for need in needs if isinstance(need, StationKeys) for key in need.keys]
        if not keys or number not in self.stations:
            return {}
        station = self.stations[number]
        return {number: Station(**{key: getattr(station, key) for key in keys})}

    def lacks(self, needs: Collection[Need], number: int = 0) -> list[str]:
        """Return what would have to be added to meet the needs, in words."""
        missing = []
        if self.needs_attitude(needs, number) and self.attitude is None:
            missing.append(_AN_ATTITUDE)
        if STATION_PLACE in needs and number not in self.stations:
            missing.append("a station in the settings")
        if LOADS in needs and self.no_load_because:
            missing.append(f"one usable {LOAD_FILE.content} file ({self.no_load_because})")
        elif LOADS in needs and not self.asks_for([LOADS]):
            missing.append(f"loads under power, or a file of {LOAD_FILE.content}")
        for need in needs:
            if isinstance(need, InputFile) and need.required and need.numbered(number) not in self.contents:
                missing.append(f"an MPM file of {need.numbered(number)}")
        return missing

    def __or__(self, other: "Basis") -> "Basis":
        """Return two narrowed parts of one basis, put together."""
        stations = dict(self.stations)
        for number, station in other.stations.items():
            stations[number] = _merged(stations[number], station) if number in stations else station
        return Basis(
            contents=tuple(dict.fromkeys(self.contents + other.contents)),
            settings=_merged(self.settings, other.settings),
            stations=dict(sorted(stations.items())),
            attitude=self.attitude or other.attitude,
            sensors={**self.sensors, **other.sensors},
            sites={**self.sites, **other.sites},
            stars={**self.stars, **other.stars},
            budgets=self.budgets | other.budgets,
        )


def _merged(one: _Keyed, other: _Keyed) -> _Keyed:
    """Return `one`, with every key that is not at its default in `other`.

    Both were narrowed from the same value, so they can differ only where one of them has the default.
    """
    changes = {}
    for key in fields(other):
        value = getattr(other, key.name)
        if value != key.default:
            changes[key.name] = value
    return replace(one, **changes)
