"""Dates as files give them, and the uniform scale that cicd computes on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, Self

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from cicd.astro import iers
from cicd.astro.grid import MJD_ZERO_JD, Grid
from cicd.astro.vectors import Bools, Floats, Ints, blocks

DateForm = Literal["iso", "day-seconds"]

CIC_SYSTEMS = ("UTC", "TAI", "TT", "TDB")
KNOWN_SYSTEMS = (*CIC_SYSTEMS, "GPS", "UT1", "TCG", "TCB")
PICO = 10**12
DAY_S = 86400
UNIX_EPOCH_MJD = 40587
TT_MINUS_TAI_S = 32.184
MJD_ZERO = datetime(1858, 11, 17)

_TAI_MINUS_GPS_S = 19.0
_COORDINATE_TIME_ORIGIN_MJD = 43144.0003725  # Where TT, TCG and TCB agree (IAU 2000 B1.9, 2006 B3).
_TDB_MINUS_TT_S = Grid(lambda mjd: erfa.dtdb(MJD_ZERO_JD, mjd, 0, 0, 0, 0)[None], nodes_per_day=1)


def _tai_minus_system_s(system: str, day: Ints, seconds: Floats, orientation: iers.EarthOrientation) -> Floats:
    if system == "UTC":
        return iers.tai_minus_utc_s(day).astype(np.float64)
    if system in ("TAI", "GPS", "TT"):
        return np.full(len(day), {"TAI": 0.0, "GPS": _TAI_MINUS_GPS_S, "TT": -TT_MINUS_TAI_S}[system])
    mjd = day + seconds / DAY_S
    if system == "UT1":
        return -iers.ut1_minus_tai_s(mjd - iers.ut1_minus_tai_s(mjd, orientation) / DAY_S, orientation)
    since_origin_s = (mjd - _COORDINATE_TIME_ORIGIN_MJD) * DAY_S
    if system == "TCG":
        return np.asarray(-erfa.ELG * since_origin_s - TT_MINUS_TAI_S)
    tdb_minus_system_s = {"TDB": 0.0, "TCB": erfa.TDB0 - erfa.ELB * since_origin_s}[system]
    return np.asarray(tdb_minus_system_s - _TDB_MINUS_TT_S.at(0, mjd * DAY_S)[0] - TT_MINUS_TAI_S)


def _to_picoseconds(seconds: Floats, decimals: int) -> Ints:
    return np.rint(seconds * 10**decimals).astype(np.int64) * 10 ** (12 - decimals)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False, repr=False)
class Epochs:
    """Dates in one time system: a Modified Julian Day and the time within it, exact to the picosecond."""

    day: Ints
    picosecond: Ints
    system: str = "UTC"
    form: DateForm = "day-seconds"

    @classmethod
    def from_seconds(cls, day: ArrayLike, seconds: ArrayLike, system: str = "UTC") -> Self:
        """Make epochs, to the nanosecond, from days and seconds after their start. Every 86400 s carry a day."""
        day, fraction = np.divmod(np.asarray(day, dtype=np.float64), 1)
        carried, within_s = np.divmod(np.atleast_1d(np.asarray(seconds, dtype=np.float64) + fraction * DAY_S), DAY_S)
        rounded_up, picosecond = np.divmod(_to_picoseconds(within_s, 9), DAY_S * PICO)
        return cls(np.asarray(day, dtype=np.int64) + carried.astype(np.int64) + rounded_up, picosecond, system)

    @classmethod
    def after(cls, date: datetime, seconds: ArrayLike = 0.0) -> Self:
        """UTC epochs, to the microsecond, so many seconds of the clock after a date. A leap second is not counted."""
        since = date - MJD_ZERO
        microsecond = (
            np.rint(np.atleast_1d(seconds) * 1e6).astype(np.int64) + since.seconds * 10**6 + since.microseconds
        )
        days, microsecond = np.divmod(microsecond, DAY_S * 10**6)
        return cls(since.days + days, microsecond * 10**6)

    def date(self, row: int) -> datetime:
        return MJD_ZERO + timedelta(int(self.day[row]), microseconds=int(self.picosecond[row]) / 1e6)

    @classmethod
    def joined(cls, parts: Sequence["Epochs"]) -> Self:
        day, picosecond = np.hstack([[part.day, part.picosecond] for part in parts])
        return cls(day, picosecond, parts[0].system, parts[0].form)

    def __len__(self) -> int:
        return len(self.day)

    def __repr__(self) -> str:
        return f"<Epochs: {self.span_text}>"

    @property
    def span_text(self) -> str:
        return f"{len(self):,} from {self.label(0)} to {self.label(-1)} {self.system}" if len(self) else "none"

    def __getitem__(self, rows: slice | Ints | Bools) -> Self:
        return replace(self, day=self.day[rows], picosecond=self.picosecond[rows])

    @property
    def seconds(self) -> Floats:
        """Seconds within the day. They run to 86401 on a day with a leap second."""
        whole, fraction = np.divmod(self.picosecond, PICO)
        return whole + fraction / PICO

    @property
    def datetime64(self) -> NDArray[np.datetime64]:
        """The dates for a plot's axis. numpy has no leap second: it reads as the next day's first second."""
        return ((self.day - UNIX_EPOCH_MJD) * (DAY_S * 10**6) + self.picosecond // 10**6).astype("datetime64[us]")

    @cached_property
    def decimals(self) -> int:
        """How many decimals of a second it takes to lose no digit: 3, 6, 9 or 12."""
        decimals = 3
        for rows in blocks(len(self)):
            while (self.picosecond[rows] % 10 ** (12 - decimals)).any():
                decimals += 3
        return decimals

    def label(self, row: int) -> str:
        """One date for people to read, to the second."""
        minutes, second = divmod(int(self.picosecond[row]) // PICO, 60)
        if minutes == 1440:
            minutes = 1439
            second = 60
        date = np.datetime64(int(self.day[row]) - UNIX_EPOCH_MJD, "D")
        return f"{date} {minutes // 60:02}:{minutes % 60:02}:{second:02}"

    def instants(self, origin_day: int | None = None) -> "Instants":
        origin_day = int(self.day[0]) if origin_day is None else origin_day
        tai_s = np.empty(len(self))
        for rows in blocks(len(self)):
            day = self.day[rows]
            seconds = self.picosecond[rows] / PICO
            tai_s[rows] = (day - origin_day) * DAY_S + seconds + _tai_minus_system_s(self.system, day, seconds, "iers")
        return Instants(origin_day, tai_s)

    def in_utc(self, orientation: iers.EarthOrientation = "iers") -> Self:
        offset_s = _tai_minus_system_s(self.system, self.day, self.seconds, orientation)
        carried, picosecond = np.divmod(self.picosecond + _to_picoseconds(offset_s, 9), DAY_S * PICO)
        tai_day = self.day + carried
        # A UTC day starts a few seconds into the TAI day. Until then the day before runs on, past 86400 if it leaps.
        day = tai_day - (picosecond < iers.tai_minus_utc_s(tai_day) * PICO)
        picosecond += ((tai_day - day) * DAY_S - iers.tai_minus_utc_s(day)) * PICO
        return replace(self, day=day, picosecond=picosecond, system="UTC")


@dataclass(frozen=True, eq=False)
class Instants:
    """SI seconds since the start of one TAI day. Over a century they still resolve a microsecond."""

    origin_day: int
    tai_s: Floats

    def __len__(self) -> int:
        return len(self.tai_s)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Instants":
        return Instants(self.origin_day, self.tai_s[rows])

    @property
    def tai_mjd(self) -> Floats:
        return self.origin_day + self.tai_s / DAY_S

    def sample(self, grid: Grid) -> Floats:
        return grid.at(self.origin_day, self.tai_s + TT_MINUS_TAI_S)

    def ut1_days(self, orientation: iers.EarthOrientation) -> Floats:
        """Days of UT1 since the start of `origin_day`."""
        return (self.tai_s + iers.ut1_minus_tai_s(self.tai_mjd, orientation)) / DAY_S

    def iso_utc(self) -> NDArray[np.str_]:
        """Return ISO dates in UTC, to the millisecond. A leap second reads 23:59:60."""
        if not len(self):
            return np.array([], dtype=str)
        epochs = Instants(self.origin_day, self.tai_s.round(3)).epochs("UTC")
        is_leap = epochs.picosecond >= DAY_S * PICO
        # numpy has no leap second. One is written as the second before it, whose 59 is then changed to 60.
        dates = np.where(is_leap, epochs.datetime64 - np.timedelta64(1, "s"), epochs.datetime64)
        text = dates.astype("datetime64[ms]").astype(str)
        text = np.where(is_leap, np.strings.replace(text, ":59.", ":60."), text)
        return np.asarray(np.strings.add(text, "Z"))

    def epochs(self, system: str, form: DateForm = "day-seconds") -> Epochs:
        """The same instants as dates in one of the CIC time systems, to the microsecond."""
        seconds = self.tai_s
        if system != "UTC":
            seconds = seconds - _tai_minus_system_s(system, np.full(len(self), self.origin_day), seconds, "iers")
        day, microsecond = np.divmod(np.rint(seconds * 1e6).astype(np.int64), DAY_S * 10**6)
        epochs = Epochs(day + self.origin_day, microsecond * 10**6, "TAI" if system == "UTC" else system, form)
        return epochs.in_utc() if system == "UTC" else epochs
