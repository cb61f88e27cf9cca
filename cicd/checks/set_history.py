"""Which of one object's element sets an orbit is made of."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from cicd.model import limits
from cicd.model.definitions import OrbitRequest
from cicd.model.findings import FindingLog


def with_later_sets(request: OrbitRequest, sets: list[OrbitRequest], log: FindingLog) -> OrbitRequest:
    """Return the request with each further set of its object that is the nearest somewhere in its span."""
    if not request.sets:
        return request
    # Of two with one epoch, the later in the file is the correction.
    by_epoch = {each.epoch: each for each in sets if each.key == request.key and each.epoch > request.epoch}
    history = [request, *(by_epoch[epoch] for epoch in sorted(by_epoch))]
    end = request.start + timedelta(request.span.days)
    later = [each.sets[0] for before, each in pairwise(history) if each.epoch - end <= end - before.epoch]
    if len(later) >= limits.SETS_IN_AN_ORBIT:
        problem = f"{request.name} would take {len(later) + 1:,} sets, and the limit is {limits.SETS_IN_AN_ORBIT:,}"
        log.add("limit-passed", f"{problem}; propagate fewer days", request.line)
    return replace(request, later_sets=tuple(later))


def days_from_nearest_set(request: OrbitRequest) -> float:
    """Return the most that any date of its span is from an epoch."""
    epochs = [each.epoch for each in request.sets]
    end = request.start + timedelta(request.span.days)
    halves = [(later - earlier) / 2 for earlier, later in pairwise(epochs)]
    return max(abs(request.start - epochs[0]), abs(end - epochs[-1]), *halves) / timedelta(1)
