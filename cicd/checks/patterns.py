"""Does a series rise and fall with the eclipses or passes of an earlier orbit, and not with today's?

Each step of the series is fitted to its own value, and to whether the satellite is in shadow or in view of each station
at both ends of the step. Only a far better fit to the earlier orbit counts.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.rounding import Rounding
from cicd.astro.time import DAY_S, Instants
from cicd.astro.vectors import Bools, Floats, Ints
from cicd.checks.revisions import ORIGIN_DAY, Motion
from cicd.model.messages import Orbit, Series
from cicd.model.pointing import Station
from cicd.model.summary import Chart, Spans
from cicd.quantities import events
from cicd.quantities.needs import Basis
from cicd.quantities.subject import Subject
from cicd.quantities.summary import curve, extremes

_LEAST_ROWS = 30

_OF_TODAYS = 0.7  # The earlier orbit's residual must be under this share of today's,
_OF_NO_ORBITS = 1 / 3  # and under this share of the residual with no eclipse or pass at all.
_STEPS_PER_UNKNOWN = 6  # With fewer, a fit could be good by chance.
_MOST_STEPS = 4000
_SHORTEST_STEP_S = 10.0  # A denser series is thinned to this, so that its steps still cover several turns.
_MOST_COLUMNS = 8
_MOST_WORDS = 4
_PLOT_TURNS = 5


class Surroundings(NamedTuple):
    """All that decides where the eclipses and passes are."""

    motion: Motion
    stations: tuple[Station, ...]


class Followed(NamedTuple):
    earlier: int  # Its index.
    what: str  # "eclipses" or "passes".
    chart: Chart


class _Spans(NamedTuple):
    """Stretches of time as (n, 2) arrays, in TAI seconds from `ORIGIN_DAY`."""

    covered_s: Floats
    shadow_s: Floats
    umbra_s: Floats
    passes_s: tuple[Floats, ...]

    def flags(self, time_s: Floats) -> Floats:
        """Return an (n, k) table: how deep in shadow, then whether in view of each station."""
        dark = (_within(self.shadow_s, time_s).astype(float) + _within(self.umbra_s, time_s)) / 2
        return np.column_stack([dark, *(_within(spans_s, time_s) for spans_s in self.passes_s)])


def could_show_a_pattern(series: Series) -> bool:
    """False for a short series or a constant one, which then need not be read again after each change."""
    return len(series.values) >= _LEAST_ROWS and bool((series.values != series.values[0]).any())


@np.errstate(all="ignore")
def find_followed(series: Series, today: Surroundings, earlier: Sequence[Surroundings]) -> Followed | None:
    """Return the earlier surroundings that the series follows best, if it decisively follows any."""
    todays_spans = _spans_of(today)
    time_s = series.epochs.instants(ORIGIN_DAY).tai_s
    rows = np.flatnonzero(_within(todays_spans.covered_s, time_s))
    if len(rows) < _LEAST_ROWS:
        return None
    step_s = max(float(np.median(np.diff(time_s[rows]))), 1e-3)
    rows = rows[:: max(int(_SHORTEST_STEP_S / step_s), 1)][: _MOST_STEPS + 1]
    time_s = time_s[rows]
    todays_flags = todays_spans.flags(time_s)

    found = []
    for index, surroundings in enumerate(earlier):
        spans = _spans_of(surroundings)
        is_covered = _within(spans.covered_s, time_s)
        flags = spans.flags(time_s)
        for title, values in _columns(series, rows):
            share = _residual_share(np.where(is_covered, values, np.nan), flags, todays_flags)
            if share is not None:
                found.append((share, index, title, values))
    if not found:
        return None
    _, index, title, values = min(found, key=lambda each: each[0])
    what = _what_differs(values, _spans_of(earlier[index]).flags(time_s), todays_flags)
    chart = _chart(series, title, time_s, values, what, _spans_of(earlier[index]), todays_spans)
    return Followed(index, what, chart)


def _columns(series: Series, rows: Ints) -> Iterator[tuple[str, Floats]]:
    """Yield each column with its title. A column of words gives one of 0 and 1 for each of its commonest."""
    table = series.table[rows, :_MOST_COLUMNS]
    for number, column in enumerate(table.T, 1):
        if column.dtype.kind in "fiu":
            yield f"{series.content}, column {number}" if table.shape[1] > 1 else series.content, column.astype(float)
            continue
        words, which, counts = np.unique(column.astype(object), return_inverse=True, return_counts=True)
        for index in np.argsort(-counts)[:_MOST_WORDS]:
            yield f"{series.content} is {words[index]}", (which == index).astype(float)


def _residual_share(values: Floats, earlier_flags: Floats, todays_flags: Floats) -> float | None:
    """Return the earlier orbit's residual over today's, if that is decisive."""
    steps = _telling_steps(values)
    unknowns = 2 + 2 * max(_varying(earlier_flags).shape[1], _varying(todays_flags).shape[1])
    if steps.sum() < max(_LEAST_ROWS - 1, _STEPS_PER_UNKNOWN * unknowns):
        return None
    known = values[np.isfinite(values)]
    spread = float(np.ptp(known))
    if not 0 < spread < np.inf:
        return None
    earlier = _residual(values, earlier_flags, steps)
    if earlier >= _OF_NO_ORBITS * _residual(values, earlier_flags[:, :0], steps):
        return None
    today = _residual(values, todays_flags, steps)
    # A flag of 0 and 1 looks rounded to its whole range, and is not.
    rounding = min(float(np.max(Rounding.of(known[:, None]).coarsest)), spread / 100)
    if today <= max(rounding, 1e-9 * spread) or earlier >= _OF_TODAYS * today:
        return None
    return earlier / today


def _telling_steps(values: Floats) -> Bools:
    """A full battery or an empty memory stops following the orbit, so a step that ends at an extreme is left out."""
    steps: Bools = np.isfinite(np.diff(values))
    known = values[np.isfinite(values)]
    if len(np.unique(known)) <= 2:
        return steps
    steps &= (values[1:] > known.min()) & (values[1:] < known.max())
    return steps


def _varying(flags: Floats) -> Floats:
    return flags[:, np.ptp(flags, axis=0) > 0]


def _residual(values: Floats, flags: Floats, steps: Bools) -> float:
    """Return the RMS of what a linear fit leaves of the steps, allowing for the number of its unknowns."""
    before = values[:-1][steps]
    change = np.diff(values)[steps]
    scaled = (before - before.mean()) / (np.ptp(before) or 1)
    table = np.column_stack([np.ones(len(before)), scaled, _varying(flags)[:-1][steps], _varying(flags)[1:][steps]])
    weights, _, rank, _ = np.linalg.lstsq(table, change, rcond=1e-9)
    return float(np.sqrt(np.sum((change - table @ weights) ** 2) / (len(change) - rank)))


def _what_differs(values: Floats, earlier_flags: Floats, todays_flags: Floats) -> str:
    """Return "eclipses" if the earlier ones alone, with today's passes, explain more than the earlier passes do."""
    steps = _telling_steps(values)
    earlier_eclipses = np.column_stack([earlier_flags[:, :1], todays_flags[:, 1:]])
    earlier_passes = np.column_stack([todays_flags[:, :1], earlier_flags[:, 1:]])
    is_by_eclipses = _residual(values, earlier_eclipses, steps) < _residual(values, earlier_passes, steps)
    return "eclipses" if is_by_eclipses else "passes"


def _within(spans_s: Floats, time_s: Floats) -> Bools:
    return np.asarray(np.searchsorted(spans_s[:, 0], time_s, "right") > np.searchsorted(spans_s[:, 1], time_s, "left"))


def subject_of(motion: Motion, stations: Sequence[Station] = ()) -> Subject:
    """Return the samples of an orbit about a known body as something to derive from."""
    states = motion.values.astype(np.float64)
    orbit = Orbit(motion.instants.epochs("TAI"), states[:, :3], states[:, 3:], motion.axes)
    return Subject(orbit, Basis(stations=dict(enumerate(stations, 1))), body=CENTRAL_BODIES[motion.axes])


def _spans_of(surroundings: Surroundings) -> _Spans:
    motion = surroundings.motion.opening or surroundings.motion
    # A job gets its own copy of each motion, so the samples themselves are the key.
    return _solve_spans(motion.axes, motion.tai_s.tobytes(), motion.values.tobytes(), surroundings.stations)


@lru_cache(maxsize=32)
def _solve_spans(axes: str, tai_bytes: bytes, values_bytes: bytes, stations: tuple[Station, ...]) -> _Spans:
    motion = Motion(axes, np.frombuffer(tai_bytes), np.frombuffer(values_bytes, np.float32).reshape(-1, 6))
    if axes not in CENTRAL_BODIES or len(motion.tai_s) < 2:
        nothing = np.empty((0, 2))
        return _Spans(nothing, nothing, nothing, ())
    subject = subject_of(motion, stations)
    offset_s = (subject.origin_day - ORIGIN_DAY) * DAY_S
    margin_s = np.array([-1e-3, 1e-3])  # A row at the very start or end is covered.
    return _Spans(
        covered_s=subject.trajectory.arcs_s() + offset_s + margin_s,
        shadow_s=subject.once(events.shadow).spans_s + offset_s + margin_s,
        umbra_s=subject.once(events.umbra).spans_s + offset_s + margin_s,
        passes_s=tuple(subject.once(events.passes, n).spans_s + offset_s + margin_s for n in subject.stations),
    )


def _chart(series: Series, title: str, time_s: Floats, values: Floats, what: str, then: _Spans, now: _Spans) -> Chart:
    """Return the series over its last few turns, where the two orbits have drifted furthest apart."""
    starts_s = then.shadow_s[:, 0][(then.shadow_s[:, 0] > time_s[0]) & (then.shadow_s[:, 0] < time_s[-1])]
    start_s = starts_s[-_PLOT_TURNS] if what == "eclipses" and len(starts_s) > _PLOT_TURNS else time_s[0]
    shown = time_s >= start_s
    start_s = time_s[shown][0]
    hours = (time_s[shown] - start_s) / 3600

    def lane(spans: _Spans) -> Spans:
        spans_s = spans.shadow_s if what == "eclipses" else np.vstack([np.empty((0, 2)), *spans.passes_s])
        spans_h = ((spans_s - start_s) / 3600).clip(0, hours[-1]).round(5)
        return tuple((start, end) for start, end in spans_h.tolist() if end > start)

    start = f"{Instants(ORIGIN_DAY, np.array([start_s])).epochs('UTC').label(0)} UTC"
    lanes = ((f"{what.capitalize()} before", lane(then)), (f"{what.capitalize()} now", lane(now)))
    unit = "" if series.unit in ("n/a", "%") else series.unit
    return Chart(title, unit, start, (curve("this file", *extremes(hours, values[shown], 0, hours[-1])),), lanes)
