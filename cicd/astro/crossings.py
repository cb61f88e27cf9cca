"""When a smooth function of time changes sign."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cicd.astro import solvers
from cicd.astro.vectors import Bools, Floats, Ints, blocks

Margin = Callable[[Floats], Floats]

_TOLERANCE_S = 1e-6
_END_PROBE_SHARE = 1e-3


class Crossings(NamedTuple):
    time_s: Floats
    rising: Bools
    spans_s: Floats  # (m, 2): the stretches in which the function is positive, cut off at the ends of the arcs.

    @classmethod
    def none(cls) -> "Crossings":
        return cls(np.empty(0), np.empty(0, dtype=bool), np.empty((0, 2)))

    def holds_at(self, time_s: Floats) -> Bools:
        """Return, for each instant, whether it is in one of the spans."""
        return np.asarray(np.searchsorted(self.spans_s.ravel(), time_s, side="right") % 2 == 1)


def find_crossings(margin: Margin, samples_s: Floats, arc: Ints) -> Crossings:
    """Solve for the zeros of `margin` within each arc, given samples close enough to hold one extremum between three.

    A peak or dip that stays on one side at the samples is searched, so an event shorter than the step is found.
    """

    def evaluate(time_s: Floats) -> Floats:
        return np.concatenate([np.empty(0), *(margin(time_s[part]) for part in blocks(len(time_s)))])

    samples_s, arc = _with_end_probes(samples_s, arc)
    values = evaluate(samples_s)
    after, extremum_s, extremum = _hidden_extrema(evaluate, samples_s, arc, values)
    samples_s = np.insert(samples_s, after, extremum_s)
    values = np.insert(values, after, extremum)
    arc = np.insert(arc, after, arc[after])

    positive = values >= 0
    change = np.flatnonzero((positive[:-1] != positive[1:]) & (arc[:-1] == arc[1:]) & np.isfinite(np.diff(values)))
    time_s = np.empty(0)
    if len(change):
        bracket_s = (samples_s[change], samples_s[change + 1])
        time_s = solvers.root(evaluate, bracket_s, tolerance=_TOLERANCE_S)
        time_s = np.where(np.isnan(time_s), bracket_s[0], time_s)
    rising = positive[change + 1]

    first, last = _ends(arc)
    starts_s = np.sort(np.concatenate([time_s[rising], samples_s[first[positive[first]]]]))
    ends_s = np.sort(np.concatenate([time_s[~rising], samples_s[last[positive[last]]]]))
    count = min(len(starts_s), len(ends_s))
    return Crossings(time_s, rising, np.column_stack([starts_s[:count], ends_s[:count]]))


def _ends(arc: Ints) -> tuple[Ints, Ints]:
    return np.flatnonzero(np.diff(arc, prepend=-1)), np.flatnonzero(np.diff(arc, append=-1))


def _with_end_probes(samples_s: Floats, arc: Ints) -> tuple[Floats, Ints]:
    """Add a sample just inside each end, so that an extremum in the first or last step shows."""
    first, last = _ends(arc)
    ends = np.concatenate([first, last])
    inner = np.concatenate([first + 1, last - 1])
    probes_s = samples_s[ends] + _END_PROBE_SHARE * (samples_s[inner] - samples_s[ends])
    places = np.concatenate([first + 1, last])
    return np.insert(samples_s, places, probes_s), np.insert(arc, places, arc[ends])


def _hidden_extrema(evaluate: Margin, samples_s: Floats, arc: Ints, values: Floats) -> tuple[Ints, Floats, Floats]:
    """Extrema on the other side of zero than the samples around them: where each goes, its time and its value."""
    sign = np.where(values[1:-1] >= 0, 1.0, -1.0)
    left = sign * values[:-2]
    centre = sign * values[1:-1]
    right = sign * values[2:]
    steps_s = np.diff(samples_s)
    steepest = np.maximum((left - centre) / steps_s[:-1], (right - centre) / steps_s[1:])
    within_reach = centre < 8 * steepest * np.maximum(steps_s[:-1], steps_s[1:])
    near_end = np.minimum(steps_s[:-1], steps_s[1:]) < 2 * _END_PROBE_SHARE * np.maximum(steps_s[:-1], steps_s[1:])
    dips = np.flatnonzero((centre < left) & (centre <= right) & (arc[:-2] == arc[2:]) & (within_reach | near_end))
    if not len(dips):
        return dips, np.empty(0), np.empty(0)
    bracket_s = (samples_s[dips], samples_s[dips + 1], samples_s[dips + 2])
    time_s, least = solvers.minimum(lambda time_s, sign: sign * evaluate(time_s), bracket_s, sign[dips], tolerance=0.01)
    across = least < 0
    after = dips + 1 + (time_s > samples_s[dips + 1])
    return after[across], time_s[across], (sign[dips] * least)[across]


def either(one: Crossings, other: Crossings) -> Crossings:
    """Into and out of the stretches in which one function or the other is positive."""
    if not len(other.spans_s):
        return one
    spans_s = np.vstack([one.spans_s, other.spans_s])
    spans_s = spans_s[np.argsort(spans_s[:, 0])]
    ends_s = np.maximum.accumulate(spans_s[:, 1])
    starts_anew = np.append(True, spans_s[1:, 0] > ends_s[:-1])
    merged_s = np.column_stack([spans_s[starts_anew, 0], ends_s[np.append(starts_anew[1:], True)]])
    time_s = np.append(one.time_s, other.time_s)
    rising = np.append(one.rising, other.rising)
    kept = np.flatnonzero(np.isin(time_s, merged_s))
    kept = kept[np.argsort(time_s[kept])]
    return Crossings(time_s[kept], rising[kept], merged_s)


def both(one: Crossings, other: Crossings) -> Crossings:
    """Into and out of the stretches in which the two functions are positive."""
    edges_s = np.concatenate([one.spans_s, other.spans_s]).T.ravel()
    order = np.argsort(edges_s, kind="stable")  # At one instant, starts come before ends.
    inside = np.flatnonzero(np.cumsum(np.repeat([1, -1], len(edges_s) // 2)[order]) == 2)
    spans_s = edges_s[order][np.column_stack([inside, inside + 1])]
    return with_spans(spans_s[spans_s[:, 1] > spans_s[:, 0]], np.append(one.time_s, other.time_s))


def with_spans(spans_s: Floats, solved_s: Floats) -> Crossings:
    """The spans' ends are crossings if they are among `solved_s`. The others are where the search ended."""
    is_solved = np.isin(spans_s.ravel(), solved_s)
    return Crossings(spans_s.ravel()[is_solved], np.tile([True, False], len(spans_s))[is_solved], spans_s)
