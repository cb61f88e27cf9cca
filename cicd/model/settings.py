"""The settings, as typed values with their defaults."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from annotated_types import Ge, Interval, MaxLen, MinLen

from cicd.astro.iers import EarthOrientation
from cicd.model import limits
from cicd.model.budgets import Budgets, DataSource, Power, Radio, Switched, When, when_named
from cicd.model.definitions import Propagate
from cicd.model.pointing import (
    CONDITIONS,
    TARGETS,
    Mode,
    PointingRule,
    Sensor,
    Site,
    Star,
    Station,
    check_names,
    modes_of,
    named,
)
from cicd.model.portable import portable
from cicd.model.protocol import Protocol
from cicd.model.requirements import Requirement
from cicd.model.validated import KeyedError, Validated

AttitudeLaw = Literal["geocentric", "local-normal", "yaw-steering", "zero-doppler"]
Extra = Literal["elements", "lighting", "magnetic", "twins", "vts", "xlsx"]
AlertEvent = Literal["error", "warning", "resolved", "enriched"]

FIRST_ORBIT_NUMBER = 1  # Where neither the orbit nor the settings give one.

_Seconds = Annotated[float, Interval(ge=0, le=86400)]
_Pattern = Annotated[str, MaxLen(limits.PATTERN_LENGTH)]
_Patterns = Annotated[tuple[_Pattern, ...], MaxLen(limits.PATTERNS)]
_Inputs = Annotated[tuple[Annotated[str, MinLen(1), MaxLen(1000)], ...], MaxLen(limits.INPUTS_OF_A_RESULT)]
_Flux = Annotated[float, Interval(ge=0, le=1e6)]


@dataclass(frozen=True)
class DeriveSettings(Validated):
    """What is derived, and by which conventions: the keys under `derive` in the settings."""

    conventions: Literal["protocol", "simu-cic"] = "protocol"
    earth_orientation: EarthOrientation = "iers"
    quantities: _Patterns = ("all",)
    extras: tuple[Extra, ...] = ()
    first_orbit_number: Annotated[int, Interval(ge=0, le=10**9)] = FIRST_ORBIT_NUMBER
    attitude_law: AttitudeLaw | None = None
    solar_constant_w_m2: _Flux = 1361.0
    albedo: Annotated[float, Interval(ge=0, le=1)] = 0.30
    earth_emission_w_m2: _Flux = 237.0
    folder: Annotated[str, MaxLen(60)] | None = None

    def __post_init__(self) -> None:
        name = (self.folder or "").replace("\\", "/").removeprefix("./").rstrip("/")
        if not re.fullmatch(r'\.?|[^\x00-\x1f/\\:*?"<>|]*[^\x00-\x20/\\:*?"<>|.]', name):
            raise ValueError("folder should be one plain name, such as derived")
        # A device's name, such as aux, is changed and not refused, since earlier releases took it.
        object.__setattr__(self, "folder", portable(name.rstrip(".")) or None)


@dataclass(frozen=True)
class FolderSettings(Validated):
    """What a `cicd.yaml` in the share may set."""

    derive: DeriveSettings = field(default_factory=DeriveSettings)
    stations: Annotated[tuple[Station, ...], MaxLen(limits.STATIONS)] = ()
    baseline: Annotated[str, MinLen(1)] | None = None
    independent: _Patterns = ()
    results: Annotated[dict[_Pattern, _Inputs], MaxLen(limits.PATTERNS)] = field(default_factory=dict, hash=False)
    owner: Annotated[str, MaxLen(100)] | None = None
    frozen: bool = False
    propagate: Propagate | None = None
    sites: Annotated[tuple[Site, ...], MaxLen(limits.SITES)] = ()
    sensors: Annotated[tuple[Sensor, ...], MaxLen(limits.SENSORS)] = ()
    stars: Annotated[tuple[Star, ...], MaxLen(limits.STARS)] = ()
    pointing: Annotated[tuple[PointingRule, ...], MaxLen(limits.POINTING_RULES)] = ()
    power: Power | None = None
    radio: Radio | None = None
    data: Annotated[tuple[DataSource, ...], MaxLen(limits.DATA_SOURCES)] = ()
    requirements: Annotated[tuple[Requirement, ...], MaxLen(limits.REQUIREMENTS)] = ()

    def __post_init__(self) -> None:
        for key, patterns in (("independent", self.independent), ("results", self.results)):
            if any(pattern.count("**") > limits.DOUBLE_STARS for pattern in patterns):
                raise ValueError(f"{key}: a pattern may have ** at most {limits.DOUBLE_STARS} times")

    def modes(self) -> tuple[Mode, ...]:
        return modes_of(self.pointing, self._places(), self.stars) if self.pointing else ()

    def _places(self) -> tuple[Station | Site, ...]:
        return (*(station.without_radio for station in self.stations), *self.sites)

    def budgets(self) -> Budgets:
        """Return `power`, `radio` and `data`, with what each `when` names in place of its name."""
        power = self.power or Power()
        modes = self.modes() if power.loads or self.data else ()

        def when(name: str | None, *path: str | int) -> When | None:
            return when_named(name, (*path, "when"), self._places(), modes, self.radio is not None) if name else None

        loads = tuple(
            Switched(each.name, each.power_w, when(each.when, "power", "loads", index))
            for index, each in enumerate(power.loads)
        )
        data = tuple(
            Switched(each.name, each.rate_kbps, when(each.when, "data", index)) for index, each in enumerate(self.data)
        )
        return Budgets(power.arrays, loads, power.battery, self.radio, data)

    def sensor_of(self, index: int) -> Sensor | None:
        """That of a site, counted from 0."""
        if (name := self.sites[index].sensor) is None:
            return None
        path = ("sites", index, "sensor")
        sensor: Sensor = named(name, path, (), self.sensors)
        if sensor.half_angle_deg is None:
            raise KeyedError(path, f"the sensor {sensor.name} needs half_angle_deg")
        return sensor

    def check_across_lists(self) -> None:
        """Raises `KeyedError`. A folder's lists may name those of the folders above, so this is for the sum."""
        taken = (*TARGETS, *CONDITIONS, *(station.name for station in self.stations))
        check_names({"sites": self.sites, "stars": self.stars}, taken)
        check_names({"sensors": self.sensors})
        check_names({"pointing": self.pointing})
        for index in range(len(self.sites)):
            self.sensor_of(index)
        self.modes()
        self.budgets()
        check_names({"requirements": self.requirements})
        for station in self.stations:
            if self.radio and self.radio.g_over_t_of(station) is None:
                raise KeyedError(("radio",), f"g_over_t_db_k is missing, and the station {station.name} has none")


@dataclass(frozen=True)
class Timing(Validated):
    settle_seconds: _Seconds = 0.3
    grace_seconds: _Seconds = 10.0
    rescan_seconds: Annotated[float, Interval(gt=0, le=86400)] = 5.0
    batch_seconds: _Seconds = 2.0


@dataclass(frozen=True)
class Limits(Validated):
    max_file_mb: Annotated[float, Interval(gt=0, le=1e9)] = 2048.0
    max_derived_mb: Annotated[float, Interval(gt=0, le=1e9)] = 32768.0
    max_rows: Annotated[int, Interval(ge=1, le=10**9)] = 20_000_000


@dataclass(frozen=True)
class Participant(Validated):
    name: Annotated[str, MinLen(1)]
    notify: tuple[str, ...] = field(default=(), repr=False)
    originators: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()
    events: tuple[AlertEvent, ...] = ("error", "warning", "resolved")


@dataclass(frozen=True)
class Settings(FolderSettings):
    share: Path | None = None
    on_error: Literal["log", "reject"] = "log"
    strict: bool = False
    ignore: tuple[str, ...] = ()
    protocols: tuple[Protocol, ...] = ()
    page: bool = True
    workers: Annotated[int, Ge(1)] | None = None  # None is `auto`.
    timing: Timing = field(default_factory=Timing)
    limits: Limits = field(default_factory=Limits)
    participants: tuple[Participant, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        names = [participant.name for participant in self.participants]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two participants are named {repeated[0]}")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
