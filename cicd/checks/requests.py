"""Which of a file's orbits are to be propagated, and whether they can be."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.time import Epochs
from cicd.model import limits
from cicd.model.definitions import (
    KeplerElements,
    OrbitRequest,
    Propagate,
    Reference,
    Scenario,
    Sgp4Elements,
    StateVector,
)
from cicd.model.findings import FindingLog
from cicd.model.text import listed, nearest
from cicd.quantities.propagation import precise
from cicd.quantities.propagation.design import DesignError, design, design_change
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
    if (rows := sum(each.span.rows for each in requests)) > max_rows:
        log.add("limit-passed", f"it would give {rows:,} rows, and the limit max_rows is {max_rows:,}", line)
    days = sum(abs((each.start - each.epoch).days) + each.span.days for each in requests if _is_precise(each))
    if days > limits.PRECISE_DAYS:
        log.add("limit-passed", f"{days:,.0f} days of precise pass the limit of {limits.PRECISE_DAYS}", line)


def _is_precise(request: OrbitRequest) -> bool:
    return request.span.propagator == "precise" and not isinstance(request.motion, Sgp4Elements | Scenario)


def check_request(request: OrbitRequest, log: FindingLog) -> bool:
    """Whether it can be propagated. Raises `DesignError` if the orbit cannot be."""
    body, motion = CENTRAL_BODIES[request.center], request.motion
    if _is_precise(request) and body.place:
        raise DesignError(f"precise is for the Earth; about {body.title}, use mean", "propagator")
    if _is_precise(request) and not precise.is_installed():
        raise DesignError(precise.MISSING, "propagator")
    if isinstance(motion, Reference):
        design(body, motion, Epochs.after(request.start).instants())
    elif isinstance(motion, Scenario):
        for change in motion.changes:
            design_change(body, change, Epochs.after(change.node_date).instants())
        if request.start < motion.changes[0].node_date - timedelta(seconds=2):
            log.add("not-propagated", f"it starts on {motion.changes[0].node_date:%Y-%m-%d}, after propagate.start")
            return False
    elif isinstance(motion, KeplerElements):
        least_km = (body.shape.radius_km + body.lowest_flight_km) / (1 - motion.eccentricity)
        if motion.semi_major_axis_km < least_km:
            problem = f"its perigee would be too low; the axis counts from the centre, and must be over {least_km:.0f}"
            raise DesignError(problem, "semi_major_axis_km")
    elif isinstance(motion, StateVector):
        if not _is_precise(request) and not is_on_an_ellipse(body, np.array(motion.values)):
            log.add("not-propagated", "its orbit is open, which only propagator: precise can follow", request.line)
            return False
    else:
        ends = (request.start, request.start + timedelta(request.span.days))
        if (days := max(abs(end - request.epoch) for end in ends) / timedelta(1)) > _SGP4_DAYS:
            message = f"{request.name} is propagated {days:,.0f} days from its epoch, {request.epoch:%Y-%m-%d}"
            log.add("far-from-epoch", message, request.line)
    return True
