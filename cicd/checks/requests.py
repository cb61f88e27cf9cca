"""Which of a file's orbits are to be propagated, and whether they can be."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.time import Epochs
from cicd.checks.orbit_size import check_elements, check_held, check_reference
from cicd.checks.set_history import days_from_nearest_set
from cicd.model import limits
from cicd.model.definitions import (
    KeplerElements,
    OrbitRequest,
    Propagate,
    Reference,
    Scenario,
    StateVector,
)
from cicd.model.findings import FindingLog
from cicd.model.text import listed, nearest
from cicd.quantities.propagation import precise
from cicd.quantities.propagation.design import DesignError, design_change
from cicd.quantities.propagation.orbit import is_on_an_ellipse

_SGP4_DAYS = 30
_MOST_GUESSES = 5  # Each searches the whole catalogue.


def choose_requests(sets: list[OrbitRequest], wanted: Propagate, log: FindingLog) -> list[OrbitRequest]:
    """For each wanted object, the set nearest to the start, or else its latest."""
    by_object: dict[str, OrbitRequest] = {}
    for each in sorted(sets, key=lambda each: each.epoch):
        best = by_object.get(each.key)
        if not (best and wanted.start) or abs(each.epoch - wanted.start) <= abs(best.epoch - wanted.start):
            by_object[each.key] = each
    words = {word.casefold().lstrip("0") for word in wanted.objects}
    chosen = [each for each in by_object.values() if not words or words & _names(each)]
    if sets and not chosen:
        log.add("not-propagated", f"it does not have {listed(wanted.objects[:5], 'or')}, which propagate.objects names")
    elif len(chosen) > max(limits.CATALOGUE_OBJECTS, len(words)):
        limit = f"{len(chosen):,} objects are more than the limit of {limits.CATALOGUE_OBJECTS}"
        log.add("not-propagated", f"{limit}; choose some with propagate.objects in cicd.yaml")
        return []
    names = [each.name.casefold() for each in chosen]
    return [
        replace(each, span=wanted, name=each.name if names.count(name) == 1 else _distinct_name(each))
        for each, name in zip(chosen, names, strict=True)
    ]


def _distinct_name(request: OrbitRequest) -> str:
    return request.key if request.name == request.shared_key else f"{request.name} {request.key}"


def missing_objects(sets: list[OrbitRequest], wanted: Propagate) -> tuple[tuple[str, str], ...]:
    """Return each wanted object that has no set, with the name that may have been meant, or an empty one."""
    if not wanted.objects:
        return ()
    present = {name for each in sets for name in _names(each)}
    missing = [word for word in wanted.objects if word.casefold().lstrip("0") not in present]
    names = list(dict.fromkeys(each.name for each in sets))
    meant = {word: _name_meant(word, names) for word in missing[:_MOST_GUESSES]}
    return tuple((word, meant.get(word, "")) for word in missing)


def _name_meant(word: str, names: list[str]) -> str:
    longer = (name for name in names if word.casefold() in name.casefold())
    return next(longer, None) or nearest(word, names, cutoff=0.8) or ""


def _names(request: OrbitRequest) -> set[str]:
    names = {request.name, request.id, request.key, request.shared_key}
    if request.number and 100_000 <= request.number < 340_000:  # As a TLE spells it.
        names.add("ABCDEFGHJKLMNPQRSTUVWXYZ"[request.number // 10_000 - 10] + request.shared_key[2:])
    return {name.casefold().lstrip("0") for name in names}


def check_size(requests: list[OrbitRequest], max_rows: int, log: FindingLog, line: int | None) -> None:
    rows = sum(each.span.rows for each in requests)
    if rows > max_rows:
        log.add("limit-passed", f"it would give {rows:,} rows, and the limit max_rows is {max_rows:,}", line)
    days = sum(each.precise_days for each in requests)
    if days > limits.PRECISE_DAYS:
        log.add("limit-passed", f"{days:,.0f} days of precise pass the limit of {limits.PRECISE_DAYS}", line)


def _starts_before_the_node(request: OrbitRequest, scenario: Scenario) -> bool:
    """The node's date is in UT1 and the start is in UTC, so one date can be either side of the other."""
    start = Epochs.after(request.start).instants()
    node = replace(Epochs.after(scenario.changes[0].node_date), system="UT1").instants(start.origin_day)
    return bool(start.tai_s[0] < node.tai_s[0])


def _check_scenario(request: OrbitRequest, scenario: Scenario, log: FindingLog) -> bool:
    body = CENTRAL_BODIES[request.center]
    for change in scenario.changes:
        check_held(body, design_change(body, change, Epochs.after(change.node_date).instants()).axis_km)
    first = scenario.changes[0]
    if request.start < first.node_date - timedelta(seconds=2):
        log.add("not-propagated", f"it starts on {first.node_date:%Y-%m-%d}, after propagate.start")
        return False
    if first.absolute_orbit == 0 and _starts_before_the_node(request, scenario):
        raise DesignError("its first row would be in orbit -1; count orbits from 1, or set a later propagate.start")
    return True


def check_request(request: OrbitRequest, log: FindingLog) -> bool:
    """Whether it can be propagated. Raises `DesignError` if the orbit cannot be."""
    body = CENTRAL_BODIES[request.center]
    motion = request.motion
    if request.is_precise and not body.is_earth:
        raise DesignError(f"precise is for the Earth; about {body.title}, use mean", "propagator")
    if request.is_precise and not precise.is_installed():
        raise DesignError(precise.MISSING, "propagator")
    if isinstance(motion, Reference):
        check_reference(request, motion, log)
    elif isinstance(motion, Scenario):
        return _check_scenario(request, motion, log)
    elif isinstance(motion, KeplerElements):
        check_elements(request, motion, log)
    elif isinstance(motion, StateVector):
        if not request.is_precise and not is_on_an_ellipse(body, np.array(motion.values)):
            log.add("not-propagated", "its orbit is open, which only propagator: precise can follow", request.line)
            return False
    elif (days := days_from_nearest_set(request)) > _SGP4_DAYS:
        epoch = "the nearest of its sets" if request.later_sets else f"its epoch, {request.epoch:%Y-%m-%d}"
        log.add("far-from-epoch", f"{request.name} is propagated {days:,.0f} days from {epoch}", request.line)
    return True
