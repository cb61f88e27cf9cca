"""What an orbit can be propagated from: the keys of a definition, and the element sets of other formats."""

from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Annotated, Literal, NamedTuple

from annotated_types import Interval, MaxLen

from cicd.model import limits
from cicd.model.validated import ShortName, Validated

_Angle = Annotated[float, Interval(ge=-360, le=360)]
_Inclination = Annotated[float, Interval(ge=0, le=180)]
_Eccentricity = Annotated[float, Interval(ge=0, le=0.99)]
_Amount = Annotated[float, Interval(ge=0, le=1e7)]
_Size = Annotated[float, Interval(gt=0, le=1e12)]  # Wide, so that one in metres gets a message that says so.


@dataclass(frozen=True, kw_only=True)
class Span(Validated):
    """Which rows are wanted, and by which propagator. With no `start`, they start at the epoch."""

    start: datetime | None = None
    days: Annotated[float, Interval(gt=0, le=limits.SPAN_DAYS)] = 1.0
    step_seconds: Annotated[float, Interval(ge=0.001, le=1e7)] = 30.0
    propagator: Literal["mean", "precise"] = "mean"

    @property
    def rows(self) -> int:
        return int(self.days * 86400 / self.step_seconds + 1e-6) + 1


@dataclass(frozen=True, kw_only=True)
class Propagate(Span):
    """The key `propagate` in the settings, for element sets. `objects` are names, ids or catalogue numbers."""

    objects: Annotated[tuple[ShortName, ...], MaxLen(limits.PATTERNS)] = ()


@dataclass(frozen=True)
class Reference(Validated):
    """An orbit by its mean elements."""

    altitude_km: _Size | None = None
    repeat_days: Annotated[int, Interval(ge=1, le=1000)] | None = None
    repeat_orbits: Annotated[int, Interval(ge=1, le=20_000)] | None = None
    local_time: time | None = None
    node: Literal["ascending", "descending"] | None = None
    inclination_deg: _Inclination | None = None
    raan_deg: _Angle | None = None
    eccentricity: _Eccentricity | None = None
    geostationary_longitude_deg: Annotated[float, Interval(ge=-180, le=360)] | None = None
    argument_of_perigee_deg: _Angle | None = None


@dataclass(frozen=True)
class KeplerElements(Validated):
    """Osculating, in EME2000."""

    semi_major_axis_km: _Size
    eccentricity: _Eccentricity
    inclination_deg: _Inclination
    argument_of_perigee_deg: _Angle = 0.0
    raan_deg: _Angle = 0.0
    mean_anomaly_deg: _Angle = 0.0


@dataclass(frozen=True)
class Spacecraft(Validated):
    mass_kg: Annotated[float, Interval(gt=0, le=1e7)] | None = None
    drag_area_m2: _Amount = 0.0
    drag_coefficient: Annotated[float, Interval(ge=0, le=10)] = 2.2
    solar_area_m2: _Amount = 0.0
    solar_coefficient: Annotated[float, Interval(ge=0, le=10)] = 1.3

    def __post_init__(self) -> None:
        if self.mass_kg is None and (self.drag_area_m2 or self.solar_area_m2):
            raise ValueError("an area needs mass_kg")


@dataclass(frozen=True, kw_only=True)
class Definition(Span):
    """The keys of NAME.orbit.yaml."""

    object_name: ShortName | None = None
    object_id: ShortName | None = None
    center: str = "earth"
    reference: Reference | None = None
    elements: KeplerElements | None = None
    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    solar_flux: Annotated[float, Interval(ge=50, le=400)] = 150.0
    ap: Annotated[float, Interval(ge=0, le=400)] = 4.0


class Sgp4Elements(NamedTuple):
    turns_per_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    drag_term: float
    revolution: int | None = None  # The orbit number at the epoch.


class DatedElements(NamedTuple):
    epoch: datetime
    elements: Sgp4Elements


class Burn(NamedTuple):
    """An impulse. `frame` is EME2000, or the axes of a local orbital frame, as "q s w"."""

    date: datetime
    frame: str
    velocity_km_s: tuple[float, ...]
    mass_change_kg: float


class StateVector(NamedTuple):
    values: tuple[float, ...]  # Position and velocity in EME2000.
    burns: tuple[Burn, ...] = ()


class OrbitChange(NamedTuple):
    """One entry of an Earth Explorer orbit scenario. It applies from its node, which is dated in UT1."""

    absolute_orbit: int
    relative_orbit: int
    cycle: int
    repeat_days: int
    repeat_orbits: int
    longitude_deg: float
    drift_s_day: float
    node_date: datetime


class Scenario(NamedTuple):
    changes: tuple[OrbitChange, ...]


@dataclass(frozen=True)
class OrbitRequest:
    """One object's motion at an epoch in UTC, and the rows that are wanted of it."""

    name: str
    id: str
    epoch: datetime
    motion: Reference | KeplerElements | Sgp4Elements | StateVector | Scenario
    line: int | None = None
    number: int | None = None  # In the satellite catalogue.
    center: str = "EARTH"
    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    solar_flux: float = 150.0
    ap: float = 4.0
    span: Span = field(default_factory=Span)
    later_sets: tuple[DatedElements, ...] = ()  # Of the same object, that take over within the span.
    namesake: int = 0  # How many other satellites before it in its file have its `shared_key`.

    @property
    def shared_key(self) -> str:
        """Its catalogue number if it has one, since names in a catalogue are not unique."""
        return self.name if self.number is None else str(self.number)

    @property
    def key(self) -> str:
        """Tells its object from the others in its file."""
        return f"{self.shared_key}-{self.namesake + 1}" if self.namesake else self.shared_key

    @property
    def start(self) -> datetime:
        return self.span.start or self.epoch

    @property
    def is_precise(self) -> bool:
        return self.span.propagator == "precise" and not isinstance(self.motion, Sgp4Elements | Scenario)

    @property
    def precise_days(self) -> float:
        """Return the span that is integrated, with that from the epoch to the start."""
        return abs((self.start - self.epoch).days) + self.span.days if self.is_precise else 0

    @property
    def sets(self) -> tuple[DatedElements, ...]:
        """Return the element sets that its rows come from, in order."""
        if not isinstance(self.motion, Sgp4Elements):
            return ()
        return DatedElements(self.epoch, self.motion), *self.later_sets
