"""The dates that start rows, in the ISO form or as a day and seconds."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cicd.astro.time import DAY_S, PICO, UNIX_EPOCH_MJD
from cicd.astro.vectors import Bools, Bytes, Floats, Ints
from cicd.formats.text.fields import Fields

YEAR_LAST = (
    "does not start with the year, and no number above 12 settles it, so day and month could be either way round"
)
MAX_DAY = 2973483  # 9999-12-31

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MJD_ZERO = date(1858, 11, 17).toordinal()
_FLOAT_WIDTH = 17  # Seconds with more characters can round to a whole nanosecond without being one.
_FRACTION_DIGITS = 24
_FRACTION_WEIGHTS = np.concatenate([10.0 ** np.arange(11, -1, -1), [0.1], np.zeros(_FRACTION_DIGITS - 13)])
_ANY_ISO = re.compile(
    r"(?P<year>\d{4})[-/](?:(?P<month>\d\d?)[-/](?P<day>\d\d?)|(?P<ordinal>\d{3}))"
    r"(?:(?:T|\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d?)(?:[.,](?P<fraction>\d*))?)?)?"
    r"\s*(?:Z|UTC|[+-]00(?::?00)?)?",
    re.IGNORECASE | re.ASCII,
)
STRICT_ISO = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z?")


@dataclass
class Dates:
    """For each row. Where `valid` is false, the other values mean nothing."""

    day: Ints
    picosecond: Ints
    valid: Bools
    second_60: Bools  # The seconds are 60 or more, or 86400 or more.
    unusual: Bools  # One meaning, but not the standard's spelling.
    by_ordinal: Bools  # A day of the year, which CCSDS allows and CIC does not.

    def put(self, rows: Bools | Ints, other: "Dates") -> None:
        for name, values in vars(other).items():
            getattr(self, name)[rows] = values

    @classmethod
    def blank(cls, count: int) -> "Dates":
        return cls(*np.zeros((2, count), dtype=np.int64), *np.zeros((4, count), dtype=bool))


def parse_iso(text: str) -> tuple[int, int, bool] | None:
    """One date in any spelling that puts the year first: its day, its picosecond, and whether it has second 60."""
    if not (match := _ANY_ISO.fullmatch(text.strip())):
        return None
    hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
    try:
        day = date(int(match["year"]), int(match["month"] or 1), int(match["day"] or 1))
        day += timedelta(int(match["ordinal"] or 1) - 1)
    except (ValueError, OverflowError):
        return None
    if day.year != int(match["year"]) or hour > 23 or minute > 59 or second > 60:
        return None
    fraction = int((match["fraction"] or "")[:12].ljust(12, "0"))
    return day.toordinal() - _MJD_ZERO, (hour * 3600 + minute * 60 + second) * PICO + fraction, second == 60


def parse_named_month(text: str) -> tuple[int, int, bool] | None:
    """As `parse_iso`, also for STK's 1 Nov 2030 20:59: 47.0 and Horizons' 2030-Nov-01 20:59:47.0."""
    if match := re.fullmatch(r"(\d+)[ -]+([a-z]{3})[a-z]*[ -]+(\d+)(.*)", text.strip().lower()):
        day, year = sorted((match[1], match[3]), key=len)
        month = _MONTHS.index(match[2]) + 1 if match[2] in _MONTHS else 0
        text = f"{year}-{month}-{day} {match[4].replace(' ', '')}"
    return parse_iso(text)


def why_not_a_date(text: str) -> str:
    if re.match(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}", text):
        return YEAR_LAST
    if re.search(r":\d\d(\.\d*)?\s*[+-]\d\d", text) and not re.search(r"[+-]00(:?00)?$", text):
        return "has a time zone, where TIME_SYSTEM alone sets the clock"
    if re.match(r"\d+\.\d*[1-9]", text):
        return "has a fraction of a day, where the standard has a whole day and the seconds within it"
    if re.fullmatch(r"\d{1,7} [\d.+-]\S*", text):
        return "does not have seconds from 0 to under 86400"
    return "has a month's name, not its number" if re.match(r"\d+[ -][A-Za-z]{3}", text) else "is not a real date"


def _whole(digits: Bytes, start: int, count: int) -> Floats:
    """The number that some columns of digits spell, or NaN."""
    part = digits[:, start : start + count]
    value = part[:, 0].astype(np.float64)
    largest_digit = part[:, 0]
    for column in range(1, count):
        value = value * 10 + part[:, column]
        largest_digit = np.maximum(largest_digit, part[:, column])
    return np.where(largest_digit < 10, value, np.nan)


def _fraction(fields: Fields, offsets: Ints) -> tuple[Ints, Ints]:
    """The picoseconds that digits after a point spell, and how many digits there are."""
    digits = fields.window(offsets, _FRACTION_DIGITS) - np.uint8(48)
    ends = digits > 9
    ends[:, -1] = True
    count = ends.argmax(axis=1)
    width = min(int(count.max()), 13)
    kept = digits[:, :width] * (np.arange(width) < count[:, None])
    return np.minimum(np.rint(kept @ _FRACTION_WEIGHTS[:width]).astype(np.int64), PICO - 1), count


def read_day_seconds(fields: Fields, first: Ints) -> Dates:
    day = fields.numbers(first)
    seconds = fields.numbers(first + 1)
    valid = (day == np.floor(day)) & (day >= 0) & (day <= MAX_DAY) & (seconds >= 0) & (seconds < DAY_S + 1)
    day = np.where(valid, day, 0)
    seconds = np.where(valid, seconds, 0)
    nanosecond = np.rint(seconds * 1e9)
    picosecond = nanosecond.astype(np.int64) * 1000
    starts = fields.starts[first + 1]
    long = fields.ends[first + 1] - starts > _FLOAT_WIDTH
    finer = np.flatnonzero((nanosecond / 1e9 != seconds) | long)
    if len(finer):  # A float loses digits, so read the text.
        starts = starts[finer]
        point = (fields.window(starts, 8) == ord(".")).argmax(axis=1)
        fraction, count = _fraction(fields, starts + point + 1)
        exact = np.rint(seconds[finer] - fraction / PICO).astype(np.int64) * PICO + fraction
        plain = fields.at(starts + point + 1 + count) < ord("A")
        picosecond[finer] = np.where(plain & (np.abs(exact - picosecond[finer]) < 1000), exact, picosecond[finer])
    dates = Dates.blank(len(first))
    dates.day = day.astype(np.int64)
    dates.picosecond = picosecond
    dates.valid = valid
    dates.second_60 = picosecond >= DAY_S * PICO
    dates.unusual = _has_point(fields, first)
    return dates


def _has_point(fields: Fields, first: Ints) -> Bools:
    # Five digits and a blank settle it for every date from 1886 to 2132.
    maybe = fields.at(fields.starts[first] + 5) > ord(" ")
    maybe[maybe] = fields.contain(first[maybe], ".", 9)
    return maybe


def read_iso(fields: Fields, first: Ints, split: Bools, elapsed: bool = False) -> Dates:
    """`split` tells the rows whose time of day is a field of its own. An `elapsed` time counts days in year 0."""
    starts = fields.starts[first]
    text = fields.window(starts, 11)
    digits = text - np.uint8(48)
    by_ordinal = digits[:, 7] < 10
    day, valid = _calendar_days(digits, by_ordinal)
    if elapsed:
        days = np.where(by_ordinal, _whole(digits, 5, 3), _whole(digits, 8, 2) + 31 * _whole(digits, 5, 2))
        counted = (_whole(digits, 0, 4) == 0) & np.isfinite(days)
        day = np.where(counted, days, day).astype(np.int64)
        valid |= counted
    valid &= by_ordinal | (text[:, 7] == text[:, 4])
    joint = np.where(by_ordinal, text[:, 8], text[:, 10])
    valid &= np.where(split, joint <= ord(" "), joint | 32 == ord("t"))

    clock_starts = np.where(split, fields.starts[first + split], starts + np.where(by_ordinal, 9, 11))
    clock = fields.window(clock_starts, 9)
    hour, minute, second = (_whole(clock - np.uint8(48), start, 2) for start in (0, 3, 6))
    valid &= (hour < 24) & (minute < 60) & (second < 61) & (clock[:, 2] == ord(":")) & (clock[:, 5] == ord(":"))
    has_point = clock[:, 8] == ord(".")
    fraction, count = _fraction(fields, clock_starts + 8 + has_point)
    valid &= has_point | (count == 0)
    tail = fields.window(clock_starts + 8 + has_point + count, 7)
    plain_tail = (tail[:, 0] <= ord(" ")) | ((tail[:, 0] == ord("Z")) & (tail[:, 1] <= ord(" ")))
    if not plain_tail.all():
        zero_offset = (tail[:, :6] == np.frombuffer(b"+00:00", np.uint8)).all(axis=1) & (tail[:, 6] <= ord(" "))
        valid &= plain_tail | zero_offset | ((tail[:, 0] == ord("z")) & (tail[:, 1] <= ord(" ")))

    whole_s = np.where(valid, hour * 3600 + minute * 60 + second, 0).astype(np.int64)
    unusual = (joint != ord("T")) | ~plain_tail | (text[:, 4] != ord("-")) | (has_point & (count == 0))
    dates = Dates(day, whole_s * PICO + fraction, valid, second == 60, unusual, by_ordinal)
    _retry_loosely(dates, fields, first, split)
    return dates


def _calendar_days(digits: Bytes, by_ordinal: Bools) -> tuple[Ints, Bools]:
    year = _whole(digits, 0, 4)
    month = np.where(by_ordinal, 1, _whole(digits, 5, 2))
    day = np.where(by_ordinal, _whole(digits, 5, 3), _whole(digits, 8, 2))
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    start, end = (
        edge.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for edge in (months, months + np.where(by_ordinal, 12, 1))
    )
    valid &= day <= end - start
    return start + np.where(valid, day, 1).astype(np.int64) - 1 + UNIX_EPOCH_MJD, valid


def _retry_loosely(dates: Dates, fields: Fields, first: Ints, split: Bools) -> None:
    """Take rare spellings, such as a spreadsheet's 6:00, one by one, until a date turns out to be truly bad."""
    for row in np.flatnonzero(~dates.valid):
        parsed = parse_iso(fields.shown(first[row], 1 + split[row]))
        if parsed is None:
            return
        dates.day[row], dates.picosecond[row], dates.second_60[row] = parsed
        dates.valid[row] = dates.unusual[row] = True
