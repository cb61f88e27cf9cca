"""Dates and times of day that are written out, with the year first or last."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import DAY_S, PICO, UNIX_EPOCH_MJD, Epochs
from cicd.astro.vectors import Bools, Ints
from cicd.formats.sheets.cells import Column, Texts, by_shape

_MONTHS = "jan f[e\u00e9][bv] mar a[pv]r ma[yi] jun|juin jul|juil aug|ao[u\u00fb] sep o[ck]t nov d[e\u00e9][cz]"
_CLOCK = (
    r"(?P<hour>9{1,6})[:h](?P<minute>99)(?::(?P<second>99?)(?:[.,](?P<fraction>9+))?)?(?:\s?(?P<half>[AP])\.?M\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zone_hour>99)(?::?(?P<zone_minute>99))?)?"
)
_DAYS = (
    r"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?)",
    r"(?P<year>9999)-(?P<ordinal>999)",
    r"(?P<first>99?)(?P<joint>[-/.])(?P<next>99?)(?P=joint)(?P<year>9999|99)",
    r"(?P<day>99?)[- /](?P<name>[^\W\d]{3,9})\.?[- /](?P<year>9999|99)",
    r"(?P<name>[^\W\d]{3,9})\.? (?P<day>99?),? (?P<year>9999)",
    r"(?P<year>9999)[- ](?P<name>[^\W\d]{3,9})[- ](?P<day>99?)",
)
_DATE_SHAPES = [re.compile(rf"{day}(?:(?:T|,?\s+){_CLOCK}|Z)?", re.IGNORECASE) for day in _DAYS]
_CLOCK_SHAPE = re.compile(_CLOCK, re.IGNORECASE)
_NOT_A_DATE = "is not a date; write it as 2029-03-21 14:30:00, or delete its row"


@dataclass(frozen=True)
class _Group:
    """Cells of one shape, whose parts therefore stand at the same places."""

    match: re.Match[str]
    rows: Ints
    digits: NDArray[np.int32]

    def has(self, part: str) -> bool:
        return self.match.groupdict().get(part) is not None

    def number(self, part: str, most_digits: int = 12) -> Ints:
        if not self.has(part):
            return np.zeros(len(self.rows), np.int64)
        digits = self.digits[:, slice(*self.match.span(part))][:, :most_digits]
        return np.asarray(digits @ 10 ** np.arange(digits.shape[1] - 1, -1, -1, dtype=np.int64))


def is_date(text: str) -> bool:
    return any(pattern.fullmatch(re.sub("[0-9]", "9", text)) for pattern in _DATE_SHAPES)


def is_clock(text: str) -> bool:
    return _CLOCK_SHAPE.fullmatch(re.sub("[0-9]", "9", text)) is not None


def read_dates(column: Column, order: str | None) -> Epochs:
    """`order` is day-first or month-first, if the user has said. A date with a time zone is moved to UTC."""
    groups = list(_groups(column, _DATE_SHAPES, _NOT_A_DATE))
    if order is None:
        order = _proven_order(column, groups)
    day = np.zeros(len(column.rows), np.int64)
    picosecond = np.zeros_like(day)
    for group in groups:
        days = _days(column, group, order)
        _require(column, group, group.number("hour") < 24, _NOT_A_DATE)
        carried, picosecond[group.rows] = _clock(column, group)
        day[group.rows] = days + carried
    return Epochs(day, picosecond)


def read_clocks(column: Column) -> tuple[Ints, Ints]:
    """Return the whole days and the picoseconds of times such as 14:30 or 36:00:00."""
    days = np.zeros(len(column.rows), np.int64)
    picosecond = np.zeros_like(days)
    for group in _groups(column, [_CLOCK_SHAPE], "is not a time; write it as 14:30:00"):
        days[group.rows], picosecond[group.rows] = _clock(column, group)
    return days, picosecond


def _groups(column: Column, patterns: list[re.Pattern[str]], problem: str) -> Iterator[_Group]:
    column.require_filled()
    for shape, rows in by_shape(column.texts):
        match = next(filter(None, (pattern.fullmatch(shape) for pattern in patterns)), None)
        if match is None:
            raise column.refusal(rows[0], problem)
        yield _Group(match, rows, _digits(column.texts[rows], len(shape)))


def _digits(texts: Texts, length: int) -> NDArray[np.int32]:
    return texts.astype(f"U{length}").view(np.int32).reshape(-1, length) - ord("0")


def _require(column: Column, group: _Group, holds: Bools, problem: str) -> None:
    if not holds.all():
        raise column.refusal(group.rows[holds.argmin()], problem)


def _proven_order(column: Column, groups: list[_Group]) -> str:
    cure = "give --dates day-first or --dates month-first"
    for group in groups:
        if len(group.match["year"]) == 2:
            raise column.refusal(group.rows[0], f"has a year of two digits; write four, or {cure} if the year is last")
    numbered = [group for group in groups if group.has("first")]
    for part, order in (("first", "day-first"), ("next", "month-first")):
        if any((group.number(part) > 12).any() for group in numbered):
            return order
    for group in numbered:
        is_same = group.number("first") == group.number("next")
        _require(column, group, is_same, f"has two readings, and no day above 12 settles it; {cure}")
    return "day-first"


def _days(column: Column, group: _Group, order: str) -> Ints:
    year = group.number("year")
    if len(group.match["year"]) == 2:
        year = year + np.where(year < 70, 2000, 1900)
    month = group.number("month")
    day = group.number("day")
    months_long = 1
    problem = _NOT_A_DATE
    if group.has("first"):
        day = group.number("first" if order == "day-first" else "next")
        month = group.number("next" if order == "day-first" else "first")
        problem = f"is not a date when the column is read {order}"
    elif group.has("name"):
        month = month + _month_number(group.match["name"])
    elif group.has("ordinal"):
        month = month + 1
        day = group.number("ordinal")
        months_long = 12
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    start = months.astype("datetime64[D]").astype(np.int64)
    end = (months + months_long).astype("datetime64[D]").astype(np.int64)
    _require(column, group, (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start), problem)
    return np.asarray(start + day - 1 + UNIX_EPOCH_MJD)


def _month_number(name: str) -> int:
    """Return 0 for what is no month in English or French."""
    return next((number for number, start in enumerate(_MONTHS.split(), 1) if re.match(start, name.lower())), 0)


def _clock(column: Column, group: _Group) -> tuple[Ints, Ints]:
    hour = group.number("hour")
    minute = group.number("minute")
    second = group.number("second")
    is_real = (minute < 60) & (second <= 60)
    if group.has("half"):
        is_real &= hour <= 12
        hour = hour % 12 + (12 if group.match["half"].upper() == "P" else 0)
    zone_minutes = group.number("zone_hour") * 60 + group.number("zone_minute")
    if group.match["sign"] == "-":
        zone_minutes = -zone_minutes
    days, minutes = np.divmod(hour * 60 + minute - zone_minutes, DAY_S // 60)
    is_real &= (second < 60) | (minutes == DAY_S // 60 - 1)  # Only a day's last minute can have a leap second.
    _require(column, group, is_real, "has no real time of day")
    decimals = min(len(group.match["fraction"] or ""), 12)
    return days, (minutes * 60 + second) * PICO + group.number("fraction") * 10 ** (12 - decimals)
