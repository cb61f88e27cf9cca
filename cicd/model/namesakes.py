"""Whether two element sets with one catalogue number are of one satellite. Before launch, many share a number."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from cicd.model.definitions import OrbitRequest, Sgp4Elements

_UNASSIGNED_NUMBERS = range(70_000, 100_000)
_DESIGNATOR = re.compile(r"\d{4}-(?!000)\d{3}[A-Z]+")
_SAME_EPOCH_DAYS = 1 / 86_400
_MOST_COMPARED = 64  # Keeps a large constellation under one number from taking quadratic time.

# How far two sets of one satellite may be apart, at one epoch and for each day between theirs.
_SLACK_DEG = 1.0
_PLANE_SLACK_DEG_DAY = 0.5
_PHASE_SLACK_DEG_DAY = 25.0  # The perigee of a low orbit alone turns by up to 20 deg a day.
_TURNS_SLACK = 0.02
_TURNS_SLACK_DAY = 0.1
_STEERED_DEG = 5.0
_STEERED_DEG_DAY = 10.0
# J2 turns the node of a circular, equatorial orbit of 15 turns a day at this rate.
_NODE_RATE_DEG_DAY = -7.4


class SetIdentity(NamedTuple):
    """All that tells which satellite a set is of. `name` and `designator` are empty if it gives none."""

    key: str
    is_placeholder: bool
    name: str
    designator: str
    epoch_days: float
    elements: Sgp4Elements


def identity_of(request: OrbitRequest) -> SetIdentity | None:
    """Return None for anything but a TLE or an OMM."""
    elements = request.motion
    if not isinstance(elements, Sgp4Elements):
        return None
    name = request.name.removesuffix(f" {request.key}")
    has_name = name != "UNKNOWN" and not _DESIGNATOR.fullmatch(name)
    if request.number is not None and name in (request.key, request.shared_key):
        has_name = False
    return SetIdentity(
        key=request.shared_key,
        is_placeholder=not request.number or request.number in _UNASSIGNED_NUMBERS,
        name=name.casefold() if has_name else "",
        designator=request.id if _DESIGNATOR.fullmatch(request.id) else "",
        epoch_days=(request.epoch - datetime(2000, 1, 1)) / timedelta(1),
        elements=elements,
    )


def is_one_satellite(one: SetIdentity, other: SetIdentity) -> bool:
    if one.key != other.key:
        return False
    labels = [pair for pair in ((one.name, other.name), (one.designator, other.designator)) if all(pair)]
    labels_differ = any(mine != theirs for mine, theirs in labels)
    if labels_differ and one.is_placeholder:
        return False
    days = other.epoch_days - one.epoch_days
    if abs(days) < _SAME_EPOCH_DAYS:
        # A catalogue may issue a set again, slightly changed. A formation's sets also differ only slightly.
        share_of_slack = 0.001 if one.is_placeholder or labels_differ else 1.0
        return _is_one_flight(one.elements, other.elements, days, share_of_slack)
    if labels_differ or not labels:
        # A catalogue renames an object once it is identified.
        return _is_one_flight(one.elements, other.elements, days)
    # Manoeuvres may lie between the two, but few turn the plane far. A name can be a placeholder too.
    steered_deg = _STEERED_DEG + _STEERED_DEG_DAY * abs(days)
    return not one.is_placeholder or _plane_gap_deg(one.elements, other.elements, days) <= steered_deg


def _plane_gap_deg(one: Sgp4Elements, other: Sgp4Elements, days: float) -> float:
    """Return roughly how far the other's plane is from where J2 takes the first's in so many days."""
    inclination_rad = math.radians(one.inclination_deg)
    node_rate_deg_day = _NODE_RATE_DEG_DAY * (one.turns_per_day / 15) ** (7 / 3) * math.cos(inclination_rad)
    node_rate_deg_day /= (1 - one.eccentricity**2) ** 2
    drift_deg = node_rate_deg_day * days
    node_gap_deg = math.remainder(other.node_deg - one.node_deg - drift_deg, 360)
    return math.hypot(other.inclination_deg - one.inclination_deg, node_gap_deg * math.sin(inclination_rad))


def _is_one_flight(one: Sgp4Elements, other: Sgp4Elements, days: float, share_of_slack: float = 1.0) -> bool:
    """Whether a satellite could drift from one set to the other in so many days."""
    turns_per_day = (one.turns_per_day + other.turns_per_day) / 2
    flown_deg = other.perigee_deg + other.mean_anomaly_deg - one.perigee_deg - one.mean_anomaly_deg
    flown_deg += math.remainder(other.node_deg - one.node_deg, 360) * math.cos(math.radians(one.inclination_deg))
    phase_gap_deg = abs(math.remainder(flown_deg - 360 * turns_per_day * days, 360))
    shape_gap = abs(other.turns_per_day - one.turns_per_day) + abs(other.eccentricity - one.eccentricity)
    return (
        _plane_gap_deg(one, other, days) <= share_of_slack * _SLACK_DEG + _PLANE_SLACK_DEG_DAY * abs(days)
        and phase_gap_deg <= share_of_slack * _SLACK_DEG + _PHASE_SLACK_DEG_DAY * abs(days)
        and shape_gap <= share_of_slack * _TURNS_SLACK + _TURNS_SLACK_DAY * abs(days)
    )


def told_apart(sets: list[OrbitRequest]) -> list[OrbitRequest]:
    """Return a file's sets, with a `key` of its own for each satellite."""
    sets_by_key = Counter(each.key for each in sets)
    satellites_by_key: Counter[str] = Counter()
    latest: dict[tuple[str, str], dict[int, SetIdentity]] = defaultdict(dict)  # Each satellite's, by its `namesake`.
    result = []
    for each in sets:
        identity = identity_of(each) if sets_by_key[each.key] > 1 else None
        if identity is None:
            result.append(each)
            continue
        known = latest[each.key, identity.name if identity.is_placeholder else ""]
        namesake = next((index for index, other in known.items() if is_one_satellite(other, identity)), None)
        if namesake is None:
            namesake = satellites_by_key[each.key]
            satellites_by_key[each.key] += 1
        if namesake in known or len(known) < _MOST_COMPARED:
            known[namesake] = identity
        result.append(replace(each, namesake=namesake) if namesake else each)
    return result
