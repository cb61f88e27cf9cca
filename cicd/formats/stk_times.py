"""The times that start the rows of an STK file, under each TimeFormat that cicd reads."""

import re
from dataclasses import dataclass

import numpy as np

from cicd.astro.iers import utc_day_length_s
from cicd.astro.time import DAY_S, PICO, UNIX_EPOCH_MJD, Epochs
from cicd.astro.vectors import Bools, Floats, Ints
from cicd.formats.text.dates import MAX_DAY

_MONTHS = (b"jan", b"feb", b"mar", b"apr", b"may", b"jun", b"jul", b"aug", b"sep", b"oct", b"nov", b"dec")
# Within a date. A minus after e or d belongs to an exponent.
_JOINT = re.compile(rb"-(?<=[\da-cf-z]-)|t(?<=\dt)|z(?<=\dz)")
_MARKS_TO_BLANKS = bytes.maketrans(b":/", b"  ")
_CLOCK = ("hour", "minute", "second")
_JULIAN_DATE_OF_MJD_ZERO = 2400000.5
_EIGHT_DECIMALS_S = 0.5e-3  # How far a day with eight decimals can be from the time that was meant.


@dataclass(frozen=True)
class TimeFormat:
    """`fields` names the numbers in one time. With a `unit_s`, its one number counts from ScenarioEpoch."""

    fields: tuple[str, ...]
    system: str = "UTC"
    unit_s: float | None = None


TIME_FORMATS = {
    **{
        name: TimeFormat(("elapsed",), unit_s=unit_s)
        for name, unit_s in {"EPSEC": 1, "EPMIN": 60, "EPHR": 3600, "EPDAY": DAY_S}.items()
    },
    **{
        name: TimeFormat(("day", "month", "year", *_CLOCK), system)
        for name, system in {"UTCG": "UTC", "TAIG": "TAI", "TDTG": "TT", "TDBG": "TDB", "GPSG": "GPS"}.items()
    },
    "DD/MM/YYYY": TimeFormat(("day", "month", "year", *_CLOCK)),
    "YYYY/MM/DD": TimeFormat(("year", "month", "day", *_CLOCK)),
    "YYYY:MM:DD": TimeFormat(("year", "month", "day", *_CLOCK)),
    "ISO-YMD": TimeFormat(("year", "month", "day", *_CLOCK)),
    "ISO-YD": TimeFormat(("year", "day", *_CLOCK)),
    "UTCJ": TimeFormat(("day", "short_year", *_CLOCK)),
    "TAIJ": TimeFormat(("day", "short_year", *_CLOCK), "TAI"),
    "UTCJFOUR": TimeFormat(("day", "year", *_CLOCK)),
    "JDATE": TimeFormat(("julian_date",)),
    "JED": TimeFormat(("julian_date",), "TT"),
    "JDTDB": TimeFormat(("julian_date",), "TDB"),
    "MODJDATE": TimeFormat(("modified_julian_date",)),
}


def with_dates_as_numbers(block: bytes, time_format: TimeFormat) -> bytes:
    """Return the rows with each part of their dates as a number of its own."""
    if len(time_format.fields) == 1:
        return block
    block = _JOINT.sub(b" ", block.lower()).translate(_MARKS_TO_BLANKS)
    for number, name in enumerate(_MONTHS, 1):
        block = block.replace(name, b"%d" % number)
    return block


def dated_epochs(times: Floats, time_format: TimeFormat) -> tuple[Epochs, Bools]:
    """Return the epochs that (n, k) numbers spell, and which of them are real dates."""
    parts = dict(zip(time_format.fields, times.T, strict=True))
    if "julian_date" in parts:
        return _from_days(parts["julian_date"] - _JULIAN_DATE_OF_MJD_ZERO, time_format.system)
    if "modified_julian_date" in parts:
        return _from_days(parts["modified_julian_date"], time_format.system)

    is_real = ((times >= 0) & (times < 10_000)).all(axis=1) & (times[:, :-1] % 1 == 0).all(axis=1)
    whole = {name: np.where(is_real, values, 1).astype(np.int64) for name, values in parts.items()}
    if "short_year" in whole:
        is_real &= whole["short_year"] < 100
        whole["year"] = whole["short_year"] + np.where(whole["short_year"] < 60, 2000, 1900)
    day, is_in_calendar = _calendar_day(whole["year"], whole.get("month"), whole["day"])
    is_real &= is_in_calendar & (whole["hour"] < 24) & (whole["minute"] < 60)
    minute_s = whole["hour"] * 3600 + whole["minute"] * 60
    day_length_s = utc_day_length_s(day) if time_format.system == "UTC" else DAY_S
    is_real &= parts["second"] < np.where(minute_s == DAY_S - 60, day_length_s - minute_s, 60)
    nanosecond = np.rint(np.where(is_real, parts["second"], 0) * 1e9).astype(np.int64)
    return Epochs(day, minute_s * PICO + nanosecond * 1000, time_format.system, "iso"), is_real


def _calendar_day(year: Ints, month: Ints | None, day: Ints) -> tuple[Ints, Bools]:
    """Return the Modified Julian Day, and whether there is such a day. With no month, `day` is of the year."""
    first_month = (year - 1970) * 12 + (0 if month is None else month - 1)
    next_month = first_month + (12 if month is None else 1)
    start, end = (
        each.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for each in (first_month, next_month)
    )
    is_real = (year >= 1000) & (day >= 1) & (day <= end - start)
    if month is not None:
        is_real &= (month >= 1) & (month <= 12)
    return start + day - 1 + UNIX_EPOCH_MJD, is_real


def _from_days(modified_julian_date: Floats, system: str) -> tuple[Epochs, Bools]:
    is_real = (modified_julian_date >= 0) & (modified_julian_date < MAX_DAY)
    day, fraction = np.divmod(np.where(is_real, modified_julian_date, 0), 1)
    seconds = fraction * DAY_S
    are_whole = (np.abs(seconds - np.rint(seconds)) < _EIGHT_DECIMALS_S).all()
    epochs = Epochs.from_seconds(day, np.round(seconds, 0 if are_whole else 6))
    return Epochs(epochs.day, epochs.picosecond, system, "iso"), is_real
