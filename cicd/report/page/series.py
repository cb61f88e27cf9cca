"""A series, in few enough points for the page to plot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import KNOWN_SYSTEMS
from cicd.astro.vectors import Floats, Ints, lowest_rows
from cicd.model.messages import Series
from cicd.model.protocol import split_number
from cicd.model.text import clean

MOST_COLUMNS = 8

_VALUES = 8000  # Of an overview, with its dates.
_MOST_WORDS = 24
_LONGEST_WORD = 24
_DIGITS = 5
_ONLY_IN_PASSES = "LINK_MARGIN_GROUND_STATION_{n}"
_STEPS_IN_A_HOLE = 2.5

ROWS_NEVER_THINNED = _VALUES // (1 + MOST_COLUMNS)


@dataclass(frozen=True)
class Points:
    """All that could be plotted of a series. A word is plotted by its place in `words`."""

    time_ms: Ints  # In Unix time.
    table: NDArray[Any]  # (n, k)
    words: list[str]
    is_stepped: bool  # It has integers or words, and of those only the rows that change.
    holes_before: Ints | None  # How many holes there are before each row, if the series has values only in passes.

    def breaks(self, rows: Ints) -> list[int]:
        """Return the places in `rows` that have a hole before them. Thinning must neither hide a hole nor make one."""
        if self.holes_before is None:
            return []
        places: list[int] = (np.flatnonzero(np.diff(self.holes_before[rows])) + 1).tolist()
        return places


def points_of(series: Series) -> Points:
    epochs = series.epochs.in_utc() if series.epochs.system in KNOWN_SYSTEMS else series.epochs
    time_ms = epochs.datetime64.astype("datetime64[ms]").astype(np.int64)
    table = series.table[:, :MOST_COLUMNS]
    if table.dtype.kind == "f":
        has_holes = split_number(series.content.upper())[0] == _ONLY_IN_PASSES
        return Points(time_ms, table, [], is_stepped=False, holes_before=_holes_before(time_ms) if has_holes else None)
    words: list[str] = []
    if table.dtype.kind not in "iu":
        words, table = _numbered_words(table)
    is_kept = np.append(True, (table[1:] != table[:-1]).any(axis=1))
    is_kept[-1] = True
    return Points(time_ms[is_kept], table[is_kept], words, is_stepped=True, holes_before=None)


def _numbered_words(table: NDArray[Any]) -> tuple[list[str], Ints]:
    distinct, places = np.unique(table.astype(object).astype(str), return_inverse=True)
    words = [clean(word, _LONGEST_WORD) for word in distinct[:_MOST_WORDS].tolist()]
    if len(distinct) > _MOST_WORDS:
        words.append("(others)")
    return words, np.minimum(places, _MOST_WORDS).reshape(table.shape)


def _holes_before(time_ms: Ints) -> Ints | None:
    steps_ms = np.diff(time_ms)
    if not len(steps_ms):
        return None
    # Where passes have few rows, half of the steps are holes, so the median will not do.
    usual_ms = np.quantile(steps_ms, 0.25, method="lower")
    return np.append(0, np.cumsum(steps_ms > _STEPS_IN_A_HOLE * usual_ms))


def extreme_rows(table: NDArray[Any], starts: Ints) -> Ints:
    """Return the first and last row, and each column's lowest and highest from each of `starts` to the next."""
    is_kept = np.zeros(len(table), dtype=bool)
    is_kept[[0, -1]] = True
    for column in table.T:
        values = column.astype(np.float64)
        for signed in (values, -values):
            is_kept[lowest_rows(np.where(np.isnan(signed), np.inf, signed), starts)] = True
    return np.flatnonzero(is_kept)


def overview_rows(points: Points) -> int:
    """Return how many rows an overview has room for."""
    return _VALUES // (1 + int(points.table.shape[1]))


def _kept_rows(points: Points) -> tuple[Ints, int]:
    """Return the overview's rows, and how many of the first are all there, so that a few turns can be studied."""
    count, width = points.table.shape
    room = overview_rows(points)
    if count <= room:
        return np.arange(count), count
    full_rows = room // 3
    stretches = max(room // (3 * width), 1)
    starts_ms = np.linspace(points.time_ms[full_rows], points.time_ms[-1], stretches, endpoint=False)
    starts = np.unique(np.searchsorted(points.time_ms, np.ceil(starts_ms).astype(np.int64)))
    return np.union1d(np.arange(full_rows), extreme_rows(points.table, starts)), full_rows


def digits_for(values: Floats) -> int:
    """Return enough significant digits to show how they vary, also far from zero."""
    finite = values[np.isfinite(values)]
    spread = np.ptp(finite) if len(finite) else 0
    if not 0 < spread < np.inf:
        return _DIGITS
    return _DIGITS + int(np.log10(max(np.abs(finite).max() / spread, 1)))


def _short(values: Floats) -> list[float | None]:
    digits = digits_for(values)
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values.tolist()]


def plot_data(series: Series) -> dict[str, Any]:
    """Return the overview. Dates are `start` in seconds of Unix time, and then `steps`."""
    points = points_of(series)
    rows, full_rows = _kept_rows(points)
    steps_ms = np.diff(points.time_ms[rows]).tolist()
    return {
        "start": int(points.time_ms[0]) / 1e3,
        "steps": [step // 1000 if step % 1000 == 0 else step / 1e3 for step in steps_ms],
        "columns": [column.tolist() if points.is_stepped else _short(column) for column in points.table[rows].T],
        "breaks": points.breaks(rows),
        "unit": "" if series.unit == "n/a" else clean(series.unit, 20),
        "words": points.words,
        "stepped": points.is_stepped,
        "hidden_columns": max(series.table.shape[1] - MOST_COLUMNS, 0),
        "thinned": len(rows) < len(points.table),
        "full_rows": full_rows,
    }
