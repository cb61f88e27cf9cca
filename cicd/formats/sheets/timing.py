"""Which columns date the rows, and in which way."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cicd.astro.time import DAY_S, PICO, Epochs
from cicd.astro.vectors import Floats
from cicd.formats.sheets.cells import TEXT, Column
from cicd.formats.sheets.choice import find_columns
from cicd.formats.sheets.headers import names_a_time, unit_of
from cicd.formats.sheets.numbers import NumberReader
from cicd.formats.sheets.request import Request, SheetError
from cicd.formats.sheets.written_dates import is_clock, is_date, read_clocks, read_dates

_MJD_OF_ZERO = {"excel": 15018, "excel-1904": 16480, "matlab": -678942, "mjd": 0}
_COUNTS = {
    "excel": "Excel's serial dates",
    "excel-1904": "Excel's serial dates from 1904",
    "matlab": "MATLAB's datenums",
    "mjd": "Modified Julian Days",
}
_SECONDS_IN = {"ms": 1e-3, "s|sec.*": 1.0, "min.*": 60.0, "h|hours?|heures?": 3600.0, "d|days?|jours?": 86400.0}
_MJD_OF_1950 = 33282
_MJD_OF_2000 = 51544
_MJD_OF_2100 = 88069
_MJD_OF_2200 = 124593
_SECONDS = re.compile(r"(seconde?s?|secs?|sod|s)([ _](of|in)[ _](the )?day| du jour)?( ?[\[(]s[\])])?$", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(time|hour|heure|(uhr)?zeit|utc|t)( of day| utc)? *($|[\[(])", re.IGNORECASE)
_SYSTEM = re.compile(r"(?<![A-Za-z])(TAI|TT|TDB)(?![A-Za-z])")
_OTHER_CLOCK = re.compile(r"(?<![a-z])(gps|ut1|locale?|ces?t|[ecmp][sd]t|(utc|gmt) ?[+-] ?0?[1-9]\d?)(?![a-z])", re.I)


@dataclass(frozen=True)
class Timing:
    epochs: Epochs
    columns: list[Column]
    reading: str  # In words, for the user.


def date_columns(columns: list[Column], request: Request) -> list[Column]:
    """Return the column of the dates, and after it that of the times within the day if there is one."""
    if request.date_column:
        main = find_columns(columns, request.date_column, "--date-column")[0]
    else:
        dated = [column for column in columns if any(map(is_date, column.texts[:5].tolist()))]
        named = [column for column in columns if names_a_time(column.header)]
        main = (dated or named or columns)[0]
    taken = [column.index for name in request.columns for column in find_columns(columns, name, "--column")]
    beside = [column for column in columns if abs(column.index - main.index) == 1 and column.index not in taken]
    if request.start is None:
        for column in reversed(beside):
            if _holds_time_of_day(column, main, len(columns)):
                return [main, column]
    return [main]


def _holds_time_of_day(column: Column, main: Column, width: int) -> bool:
    samples = [main.shown(row) for row in range(min(len(main.rows), 5))]
    has_own_times = any(re.search(r"[:h]\d*[1-9]|[1-9]0?:|^\d+[.,]\d*[1-9]\d*$", sample) for sample in samples)
    if has_own_times:
        return False
    has_repeated_day = len(set(samples)) < len(samples)
    if is_clock(column.shown(0)):
        # Beside one row a day, it can as well be a duration.
        return has_repeated_day or not column.header or bool(_TIME_OF_DAY.match(column.header))
    if column.index < main.index:
        return False
    if _SECONDS.match(column.header) or re.fullmatch(r"(time|heure|zeit)( \[s\])?", column.header, re.IGNORECASE):
        return True
    if is_date(samples[0]) or width < 3:
        return False
    # Day and seconds, as in a CIC file. With no header to say so, a day that repeats does.
    if column.header and not column.variable:
        return names_a_time(column.header) and unit_of(column.header) == "s"
    return has_repeated_day


def read_timing(columns: list[Column], request: Request, numbers: NumberReader, serial_dates: str | None) -> Timing:
    main = columns[0]
    order = request.dates if request.dates in ("day-first", "month-first") else None
    if any(map(is_date, main.texts[:5].tolist())):
        if request.start is not None or request.dates in _COUNTS:
            option = "--start" if request.start is not None else f"--dates {request.dates}"
            raise main.refusal(0, f"is a date already; leave out {option}, or name another column with --date-column")
        epochs = read_dates(main, order)
        reading = "dates"
    elif request.start is not None:
        epochs = _elapsed(main, _start(request.start, order), numbers)
        reading = "times from --start"
    else:
        if is_clock(main.shown(0)):
            raise main.refusal(0, "is a time with no day; give the day with --start")
        counts = numbers.read(main)
        kind = request.dates if request.dates in _COUNTS else _kind_of_count(columns, counts, serial_dates)
        epochs = _counted(main, counts, str(kind))
        reading = _COUNTS[str(kind)]
    if len(columns) > 1:
        epochs = _with_time_of_day(epochs, columns, numbers)
        reading += " and times of day"
    _require_plausible(main, epochs)
    _require_rising(columns[-1], epochs)
    return Timing(replace(epochs, system=_time_system(columns)), columns, reading)


def _start(text: str, order: str | None) -> Epochs:
    column = Column(0, np.array([text.strip()], TEXT), np.array([np.nan]), np.array([1]))
    try:
        return read_dates(column, order)
    except SheetError:
        raise SheetError(f"--start takes a date such as 2029-03-21T14:30:00, not {text}") from None


def _elapsed(column: Column, start: Epochs, numbers: NumberReader) -> Epochs:
    if is_clock(column.shown(0)):
        days, picosecond = read_clocks(column)
        seconds = days * DAY_S + picosecond / PICO
        if seconds[0] and start.picosecond[0]:
            raise column.refusal(0, "can be a time of day or a time from --start; give --start at midnight")
    else:
        seconds = numbers.read(column) * _seconds_in_unit(column)
    if (too_far := np.abs(seconds) > 1e10).any():
        raise column.refusal(int(too_far.argmax()), "is centuries from --start")
    # A sum of steps, as 0.1 + 0.2, is a little off. The microsecond is kept.
    days, microsecond = np.divmod(np.rint(seconds * 1e6).astype(np.int64), DAY_S * 10**6)
    carried, picosecond = np.divmod(microsecond * 10**6 + start.picosecond[0], DAY_S * PICO)
    return Epochs(start.day[0] + days + carried, picosecond)


def _seconds_in_unit(column: Column) -> float:
    unit = unit_of(column.header) or "s"
    for pattern, seconds in _SECONDS_IN.items():
        if re.fullmatch(pattern, unit, re.IGNORECASE):
            return seconds
    raise SheetError(f"column {column.name} is in {unit}, not in ms, s, min, h or d; name the times with --date-column")


def _kind_of_count(columns: list[Column], counts: Floats, serial_dates: str | None) -> str:
    """Return the way of counting days that the header names, or the only one that gives a date of our time."""
    main = columns[0]
    if "mjd" in main.header.lower():
        return "mjd"
    is_elapsed = re.fullmatch(r"m?s|sec.*|min.*|h.*", unit_of(main.header) or "")
    mjd = {kind: counts[0] + zero for kind, zero in _MJD_OF_ZERO.items()}
    kinds = [kind for kind in mjd if _MJD_OF_2000 <= mjd[kind] < _MJD_OF_2100]
    if is_elapsed or not kinds:
        raise main.refusal(
            0, "is not a date; give --start DATE if it is seconds from a date, or name the dates with --date-column"
        )
    if kinds == ["matlab"]:
        return "matlab"
    if "mjd" in kinds and len(columns) > 1 and not is_clock(columns[1].shown(0)):
        return "mjd"
    if serial_dates in kinds and "mjd" not in kinds:
        return str(serial_dates)
    readings = [f"{Epochs.from_seconds(mjd[kind], 0).label(0)[:10]} with --dates {kind}" for kind in kinds]
    raise main.refusal(0, f"has several readings: {', '.join(readings)}, or seconds with --start DATE")


def _counted(column: Column, counts: Floats, kind: str) -> Epochs:
    if (too_far := np.abs(counts) > 1e7).any():
        raise column.refusal(int(too_far.argmax()), f"is not one of {_COUNTS[kind]}")
    # A datenum resolves only 10 microseconds, so what is finer than a millisecond is noise.
    days, millisecond = np.divmod(np.rint(counts * (DAY_S * 1000)).astype(np.int64), DAY_S * 1000)
    return Epochs(days + _MJD_OF_ZERO[kind], millisecond * 10**9)


def _with_time_of_day(epochs: Epochs, columns: list[Column], numbers: NumberReader) -> Epochs:
    main, times = columns
    if epochs.picosecond.any():
        row = int(np.flatnonzero(epochs.picosecond)[0])
        raise main.refusal(row, f"has a time of day, and so has column {times.name}; keep one of them")
    if is_clock(times.shown(0)):
        days, picosecond = read_clocks(times)
        return Epochs(epochs.day + days, picosecond)
    seconds = numbers.read(times)
    is_bare_time = names_a_time(times.header) and not _SECONDS.match(times.header) and not unit_of(times.header)
    if is_bare_time:
        if (beyond := seconds >= 1).any():
            raise times.refusal(int(beyond.argmax()), f"has no unit; write the header as {times.header} [s] if it is s")
        seconds = (seconds * DAY_S).round(3)  # A spreadsheet's time is a fraction of a day.
    if (outside := (seconds < 0) | (seconds >= DAY_S + 1)).any():
        raise times.refusal(int(outside.argmax()), "is not a number of seconds within a day")
    return Epochs(epochs.day, np.rint(seconds * 1e9).astype(np.int64) * 1000)


def _require_plausible(column: Column, epochs: Epochs) -> None:
    """Excel shows an elapsed time, or a 0, as a date in 1900."""
    if (outside := (epochs.day < _MJD_OF_1950) | (epochs.day >= _MJD_OF_2200)).any():
        raise column.refusal(int(outside.argmax()), "gives a date outside the years 1950 to 2199")


def _require_rising(column: Column, epochs: Epochs) -> None:
    days = np.diff(epochs.day)
    steps = np.where(days == 0, np.diff(epochs.picosecond), days)
    if (steps > 0).all():
        return
    row = int((steps <= 0).argmax()) + 1
    if steps[row - 1] < 0:
        raise column.refusal(row, f"is earlier than {column.place(row - 1)}; sort the rows by date, or mend it")
    raise column.refusal(
        row, f"repeats the date of {column.place(row - 1)}; delete one row, or show the dates with their seconds"
    )


def _time_system(columns: list[Column]) -> str:
    headers = " ".join(column.header for column in columns)
    if other := _OTHER_CLOCK.search(headers):
        raise SheetError(f"by its header, column {columns[0].name} is in {other[0]} time; give the dates in UTC")
    stated = _SYSTEM.search(headers)
    return stated[1] if stated else "UTC"
