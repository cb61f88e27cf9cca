"""A series, in few enough points for the page to plot."""

from typing import Any

import numpy as np

from cicd.astro.time import KNOWN_SYSTEMS
from cicd.astro.vectors import Floats, Ints, lowest_rows
from cicd.model.messages import Series
from cicd.model.protocol import split_number
from cicd.model.text import clean

_POINTS = 4000  # For all of a series' columns together.
_MOST_COLUMNS = 8
_MOST_WORDS = 24
_DIGITS = 5
_ONLY_IN_PASSES = "LINK_MARGIN_GROUND_STATION_{n}"
_STEPS_IN_A_HOLE = 2.5


def _kept_rows(time_s: Floats, table: Floats) -> Ints:
    """The first rows in full, so that a few turns can be studied, and then each stretch's lowest and highest."""
    count, width = table.shape
    if count <= (budget := 2 * _POINTS // (1 + width)):
        return np.arange(count)
    whole, buckets = budget // 3, max(budget // (3 * width), 1)
    starts = np.unique(np.searchsorted(time_s, np.linspace(time_s[whole], time_s[-1], buckets, endpoint=False)))
    both_ways = np.nan_to_num(np.vstack([table.T, -table.T]), nan=np.inf)
    extremes = (lowest_rows(column, starts) for column in both_ways)
    return np.unique(np.concatenate([np.arange(whole), [count - 1], *extremes]))


def _short(values: Floats) -> list[float | None]:
    """With enough digits to show how they vary, also far from zero."""
    finite = values[np.isfinite(values)]
    spread = np.ptp(finite) if len(finite) else 0
    digits = _DIGITS + (int(np.log10(max(np.abs(finite).max() / spread, 1))) if 0 < spread < np.inf else 0)
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values.tolist()]


def _breaks(time_ms: Ints, rows: Ints) -> list[int]:
    """Return the places in `rows` that have a hole before them. Thinning must neither hide a hole nor make one."""
    steps_ms = np.diff(time_ms)
    if not len(steps_ms):
        return []
    # Where passes have few rows, half of the steps are holes, so the median will not do.
    usual_ms = np.quantile(steps_ms, 0.25, method="lower")
    holes_before = np.append(0, np.cumsum(steps_ms > _STEPS_IN_A_HOLE * usual_ms))
    return [int(place) + 1 for place in np.flatnonzero(np.diff(holes_before[rows]))]


def plot_data(series: Series) -> dict[str, Any]:
    """Dates are `start` in seconds of Unix time, and then `steps`. Words are plotted by their place in `words`."""
    epochs = series.epochs.in_utc() if series.epochs.system in KNOWN_SYSTEMS else series.epochs
    time_ms, table, words = (
        epochs.datetime64.astype("datetime64[ms]").astype(np.int64),
        series.table[:, :_MOST_COLUMNS],
        [],
    )
    if table.dtype.kind not in "fiu":
        distinct, which = np.unique(table.astype(object).astype(str), return_inverse=True)
        words = [clean(word, 24) for word in distinct[:_MOST_WORDS].tolist()] + ["(others)"] * (
            len(distinct) > _MOST_WORDS
        )
        table = np.minimum(which, _MOST_WORDS).reshape(table.shape)
    is_stepped = table.dtype.kind != "f"
    if is_stepped:  # Only the changes count.
        changes = np.append(True, (table[1:] != table[:-1]).any(axis=1)) | (np.arange(len(table)) == len(table) - 1)
        time_ms, table = time_ms[changes], table[changes]
    rows = _kept_rows(time_ms / 1e3, table.astype(np.float64))
    has_holes = split_number(series.content.upper())[0] == _ONLY_IN_PASSES and not is_stepped
    return {
        "start": int(time_ms[0]) / 1e3,
        "steps": [step // 1000 if step % 1000 == 0 else step / 1e3 for step in np.diff(time_ms[rows]).tolist()],
        "columns": [column.tolist() if is_stepped else _short(column) for column in table[rows].T],
        "breaks": _breaks(time_ms, rows) if has_holes else [],
        "unit": "" if series.unit == "n/a" else clean(series.unit, 20),
        "words": words,
        "stepped": is_stepped,
        "hidden_columns": max(series.table.shape[1] - _MOST_COLUMNS, 0),
        "thinned": len(rows) < len(table),
    }
