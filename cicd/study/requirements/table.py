"""The table of requirements."""

from collections.abc import Callable, Iterable

from cicd.model.answers import Table
from cicd.model.columns import Cell
from cicd.model.requirements import Compliance

_COLUMNS = ("object", "name", "min", "max", "worst", "at", "met", "source", "margin", "unit", "reason", "file")


def requirements_table(cases: Iterable[Compliance], shown: Callable[[str], str]) -> Table:
    """`shown` turns a path in the share into one for the user."""
    return Table("requirements", _COLUMNS, tuple(_row(case, shown) for case in cases))


def _row(case: Compliance, shown: Callable[[str], str]) -> tuple[Cell, ...]:
    requirement = case.requirement
    return (
        case.object_name,
        requirement.name,
        requirement.min,
        requirement.max,
        _rounded(case.worst),
        case.at,
        case.met,
        shown(case.file) if case.file else case.source,
        _rounded(case.margin),
        case.unit or None,
        case.reason or None,
        shown(case.orbit_file),
    )


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.9g}")
