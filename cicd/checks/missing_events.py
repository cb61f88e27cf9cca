"""The eclipses and passes that an event list lacks.

A list may cover only part of the orbit, so only what lies between its first and last events is expected of it.
"""

import numpy as np

from cicd.astro.vectors import Floats
from cicd.checks.tolerances import is_surely_in_umbra
from cicd.quantities import events, stations
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_SHORTEST_S = 120.0  # Tools leave out, or step over, events shorter than this.
_LOWEST_PASS_DEG = 1.0  # Above the station's limits.


def missing_spans_s(subject: Subject, station: int, listed_s: Floats) -> tuple[Floats, int]:
    """The (m, 2) spans that have none of the listed instants, and how many spans were expected.

    They are a station's passes, or the eclipses by the central body if `station` is 0.
    """
    spans_s = (subject.once(events.passes, station) if station else subject.once(events.bodys_shadow)).spans_s
    inside = (spans_s[:, 1] >= listed_s[0] - _SHORTEST_S) & (spans_s[:, 0] <= listed_s[-1] + _SHORTEST_S)
    spans_s = spans_s[inside]
    middle = Scene.at(subject, spans_s.mean(axis=1))
    # Tools disagree on whether a grazing pass or eclipse happens at all.
    is_clear = stations.clearance_deg(middle, station) > _LOWEST_PASS_DEG if station else is_surely_in_umbra(middle)
    # A span that a gap in the orbit cuts may have its listed events inside that gap.
    is_whole = ~np.isin(spans_s, subject.trajectory.arcs_s()).any(axis=1)
    first, last = np.searchsorted(listed_s, spans_s + np.array([-_SHORTEST_S, _SHORTEST_S])).T
    is_long = spans_s[:, 1] - spans_s[:, 0] >= _SHORTEST_S
    return spans_s[is_clear & is_whole & is_long & (first == last)], len(spans_s)
