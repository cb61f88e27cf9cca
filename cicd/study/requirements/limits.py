"""Holding extremes to a requirement's limits."""

from dataclasses import replace
from typing import NamedTuple

from cicd.model.requirements import Compliance, Extreme, Extremes, Range, Requirement
from cicd.model.text import counted
from cicd.quantities.extremes import widest

_DISCHARGE = ("BATTERY_DOD", "battery_dod_max")


class Evidence(NamedTuple):
    """What one source has for a requirement. If it cannot be trusted, `problem` says why."""

    source: str | None
    extremes: Extremes = Extremes()
    problem: str = ""


def held_to_limits(open_case: Compliance, evidence: Evidence) -> Compliance:
    """Return the case with its verdict. A limit that is passed fails it, even if a part is not known."""
    case = replace(open_case, source=evidence.source, unit=evidence.extremes.unit)
    if evidence.problem:
        return replace(case, reason=evidence.problem)
    requirement = case.requirement
    columns = evidence.extremes.columns
    if requirement.column and 0 < len(columns) < requirement.column:
        return replace(case, reason=f"{requirement.subject} has only {counted(len(columns), 'column')}")
    chosen = [columns[requirement.column - 1]] if requirement.column and columns else columns
    whole_range = widest(chosen)
    if whole_range is None or None in chosen:
        return replace(case, reason=evidence.extremes.unknown or "it has values that are not numbers")
    if problem := _in_other_scale(requirement, whole_range):
        return replace(case, reason=problem)

    margin, worst = min(_margins(requirement, whole_range), key=lambda pair: pair[0])
    case = replace(case, worst=worst.value, at=worst.at, margin=margin)
    # The part that is not known could bring a figure such as a mean back within its limits.
    if evidence.extremes.unknown and (margin >= 0 or requirement.figure):
        return replace(case, reason=evidence.extremes.unknown)
    return replace(case, met=margin >= 0)


def _margins(requirement: Requirement, values: Range) -> list[tuple[float, Extreme]]:
    margins = []
    if requirement.min is not None:
        margins.append((values.lowest.value - requirement.min, values.lowest))
    if requirement.max is not None:
        margins.append((requirement.max - values.highest.value, values.highest))
    return margins


def _in_other_scale(requirement: Requirement, values: Range) -> str:
    """The protocol does not say whether a depth of discharge is a fraction. A limit in percent would always be met."""
    limit = requirement.max
    if requirement.subject not in _DISCHARGE or limit is None or limit <= 1:
        return ""
    is_fraction = requirement.figure is not None or values.highest.value <= 1
    return f"the depth is a fraction here; for {limit:g} % write max: {limit / 100:g}" if is_fraction else ""
