"""An orbit's state at its rows and between them."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cicd.astro import velocities
from cicd.astro.differences import run_edges
from cicd.astro.frames import EARTH_RATE_RAD_S
from cicd.astro.kepler import EARTH_GRAVITY, Gravity, coast, gravity_km_s2
from cicd.astro.time import DAY_S, Instants
from cicd.astro.vectors import Bools, Floats, Ints, blocks, columns, dot

# Rows further apart than this angle of the orbit leave a gap. At the limit, a low orbit is good to 50 m.
MAX_STEP_RAD = 0.8
MAX_STEP_WITHOUT_VELOCITY_RAD = 0.7
SAME_INSTANT_S = 1e-3

_MAX_STEP_S = 2 * DAY_S  # Far from the Earth, the Moon and the Sun set the pace.


class State(NamedTuple):
    """Positions and velocities in EME2000. NaN stands where they are not known."""

    instants: Instants
    position_km: Floats
    velocity_km_s: Floats

    def taken(self, rows: Ints) -> "State":
        return State(self.instants[rows], self.position_km[:, rows], self.velocity_km_s[:, rows])

    def shifted(self, step_s: float, gravity: Gravity) -> "State":
        instants = Instants(self.instants.origin_day, self.instants.tai_s + step_s)
        return State(instants, *coast(self.position_km, self.velocity_km_s, step_s, gravity))


class Trajectory:
    """Interpolates (n, 3) rows by the quintic that has their positions, velocities and gravity at both ends.

    `breaks` maps the first row of each later segment to the state that the segment before had at that same epoch,
    or to None if it ended earlier.
    """

    def __init__(
        self,
        instants: Instants,
        position_km: Floats,
        velocity_km_s: Floats | None,
        breaks: Mapping[int, Floats | None],
        gravity: Gravity = EARTH_GRAVITY,
    ) -> None:
        self.instants = instants
        self.gravity = gravity
        self._position_km = position_km
        self._given_km_s = velocity_km_s
        self._breaks = breaks
        self._limit_rad = MAX_STEP_WITHOUT_VELOCITY_RAD if velocity_km_s is None else MAX_STEP_RAD

    def __len__(self) -> int:
        return len(self.instants)

    def _rate_rad_s(self, rows: slice) -> Floats:
        position_km = self._position_km[rows].T
        squared_km2 = dot(position_km, position_km)
        squared_km2_s2 = self.gravity.mu_km3_s2 / np.sqrt(squared_km2)
        if self._given_km_s is not None:
            squared_km2_s2 = np.maximum(squared_km2_s2, dot(self._given_km_s[rows].T, self._given_km_s[rows].T))
        return np.sqrt(squared_km2_s2 / squared_km2)

    def _steps(self, intervals: slice) -> tuple[Floats, Floats]:
        """The length of some intervals, and the faster of the angular rates at their ends."""
        rows = slice(intervals.start, intervals.stop + 1)
        rate_rad_s = self._rate_rad_s(rows)
        return np.diff(self.instants.tai_s[rows]), np.maximum(rate_rad_s[:-1], rate_rad_s[1:])

    @cached_property
    def joined(self) -> Bools:
        """For each row but the last: may one interpolate up to the next?"""
        joined = np.empty(len(self) - 1, dtype=bool)
        for intervals in blocks(len(joined)):
            step_s, rate_rad_s = self._steps(intervals)
            joined[intervals] = (step_s * rate_rad_s <= self._limit_rad) & (step_s <= _MAX_STEP_S) & (step_s > 0)
        joined[[row - 1 for row, arrival in self._breaks.items() if arrival is None]] = False
        return joined

    def longest_step_s(self) -> float:
        """The step that would leave no gap, as far as the rows show."""
        fastest_rad_s = max(self._rate_rad_s(rows).max() for rows in blocks(len(self)))
        return float(min(self._limit_rad / fastest_rad_s, _MAX_STEP_S))

    @cached_property
    def _velocity_km_s(self) -> Floats:
        if self._given_km_s is not None:
            return self._given_km_s
        smooth = self.joined.copy()
        smooth[[row - 1 for row in self._breaks]] = False
        rate_rad_s = np.concatenate([self._rate_rad_s(rows) for rows in blocks(len(self))])
        return velocities.from_positions(self.instants.tai_s, self._position_km, smooth, rate_rad_s, self.gravity)

    def rows(self, rows: slice | Ints) -> State:
        return State(self.instants[rows], columns(self._position_km[rows]), columns(self._velocity_km_s[rows]))

    def at(self, tai_s: Floats) -> State:
        """The state at any instants: NaN in a gap or outside the span, except on a row itself."""
        before = row_before(self.instants.tai_s, tai_s)
        after = np.minimum(before + 1, len(self) - 1)
        start = self.rows(before)
        end = self._arrivals(after)
        since_s = tai_s - start.instants.tai_s
        until_s = end.instants.tai_s - tai_s
        position_km, velocity_km_s = _quintic(start, end, since_s, self.gravity)
        inside = (since_s >= 0) & (after > before)
        inside[inside] = self.joined[before[inside]]
        if not inside.all():
            nearest = self.rows(np.where(np.abs(until_s) < np.abs(since_s), after, before)[~inside])
            offset_s = tai_s[~inside] - nearest.instants.tai_s
            unknown = np.where(np.abs(offset_s) <= SAME_INSTANT_S, 0, np.nan)
            position_km[:, ~inside] = nearest.position_km + np.nan_to_num(nearest.velocity_km_s) * offset_s + unknown
            velocity_km_s[:, ~inside] = nearest.velocity_km_s + unknown
        return State(Instants(self.instants.origin_day, tai_s), position_km, velocity_km_s)

    @cached_property
    def _shared_epochs(self) -> tuple[Ints, Floats]:
        shared = {row: state for row, state in sorted(self._breaks.items()) if state is not None}
        return np.array(list(shared), dtype=np.int64), np.array(list(shared.values())).reshape(-1, 6).T

    def _arrivals(self, rows: Ints) -> State:
        """Rows as the interval before them sees them: ahead of a burn that a segment starts with."""
        state = self.rows(rows)
        shared_rows, arrivals = self._shared_epochs
        if len(shared_rows):
            burn = np.isin(rows, shared_rows)
            which = np.searchsorted(shared_rows, rows[burn])
            state.position_km[:, burn] = arrivals[:3, which]
            state.velocity_km_s[:, burn] = arrivals[3:, which]
        return state

    def arcs_s(self) -> Floats:
        """The start and end of each stretch that can be interpolated, as an (m, 2) array."""
        edges = run_edges(self.joined)
        arcs_s = self.instants.tai_s[np.column_stack([edges[:-1], edges[1:] - 1])]
        return np.asarray(arcs_s[arcs_s[:, 1] > arcs_s[:, 0]])

    def samples_s(self, step_rad: float, limit: int | None = None) -> tuple[Floats, Ints]:
        """Instants that cover every arc, `step_rad` of the orbit or of the Earth's turn apart, and the arc of each."""
        swept_rad = np.zeros(len(self))
        for intervals in blocks(len(self) - 1):
            step_s, rate_rad_s = self._steps(intervals)
            step_rad_each = np.where(self.joined[intervals], step_s * np.maximum(rate_rad_s, EARTH_RATE_RAD_S), 1)
            swept_rad[intervals.start + 1 : intervals.stop + 1] = swept_rad[intervals.start] + np.cumsum(step_rad_each)
        arcs_rad = np.interp(self.arcs_s(), self.instants.tai_s, swept_rad)
        if limit:
            arcs_rad = arcs_rad[:limit]
            arcs_rad[:, 1] = np.minimum(arcs_rad[:, 1], arcs_rad[:, 0] + limit * step_rad)
        sample_rad, arc = subdivide(arcs_rad, np.ceil(np.diff(arcs_rad).ravel() / step_rad).astype(np.int64))
        return np.interp(sample_rad[:limit], swept_rad, self.instants.tai_s), arc[:limit]


def row_before(rows_s: Floats, time_s: Floats) -> Ints:
    """The last row at or before each instant, or else the first row."""
    first = int(np.searchsorted(rows_s, time_s[0])) if np.ndim(time_s) == 1 and len(time_s) else 0
    if np.array_equal(rows_s[first : first + np.size(time_s)], time_s):  # The rows' own instants need no search.
        return np.arange(first, first + len(time_s))
    return np.maximum(np.searchsorted(rows_s, time_s, side="right") - 1, 0)


def subdivide(spans: Floats, parts: Ints) -> tuple[Floats, Ints]:
    """Cut each of (m, 2) spans into equal parts. Return all the cuts, ends included, and the span of each."""
    parts = np.maximum(parts, 1)
    span = np.repeat(np.arange(len(spans)), parts + 1)
    share = (np.arange(len(span)) - (np.cumsum(parts + 1) - parts - 1)[span]) / parts[span]
    return spans[span, 0] * (1 - share) + spans[span, 1] * share, span


@np.errstate(divide="ignore", invalid="ignore")  # The last row starts no interval.
def _quintic(start: State, end: State, since_s: Floats, gravity: Gravity) -> tuple[Floats, Floats]:
    step_s = end.instants.tai_s - start.instants.tai_s
    u = since_s / step_s
    slope = start.velocity_km_s * step_s
    bend = gravity_km_s2(start.position_km, gravity) * (step_s**2 / 2)
    # What the parabola from the start misses at the end, in value and in its first two derivatives.
    miss = end.position_km - start.position_km - slope - bend
    miss_slope = end.velocity_km_s * step_s - slope - 2 * bend
    miss_bend = gravity_km_s2(end.position_km, gravity) * (step_s**2 / 2) - bend
    third = 10 * miss - 4 * miss_slope + miss_bend
    fourth = -15 * miss + 7 * miss_slope - 2 * miss_bend
    fifth = 6 * miss - 3 * miss_slope + miss_bend
    position_km = start.position_km + u * (slope + u * (bend + u * (third + u * (fourth + u * fifth))))
    return position_km, (slope + u * (2 * bend + u * (3 * third + u * (4 * fourth + u * 5 * fifth)))) / step_s
