"""The steps that should hold in a group, whether or not they have been run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cicd.checks.contradictions import CONTRADICTIONS
from cicd.checks.expectations import needs_of
from cicd.model.pointing import Station
from cicd.model.protocol import split_number
from cicd.model.settings import Settings
from cicd.quantities.answers import basis_for_tables
from cicd.quantities.needs import ATTITUDE
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.facts import have_common_dates
from cicd.study.files.roles import is_auditable, may_contradict
from cicd.study.files.source import Source
from cicd.study.goal import Goal, Purpose
from cicd.study.planning.declared import Omission, declare
from cicd.study.planning.derived import derived_file_steps
from cicd.study.planning.group import Group
from cicd.study.planning.measured import measuring_step
from cicd.study.steps.audit import AuditFile
from cicd.study.steps.contradiction import FindContradiction
from cicd.study.steps.coverage import CheckCoverage
from cicd.study.steps.pattern import FindPattern
from cicd.study.steps.step import Step
from cicd.study.steps.summary import SummariseOrbit
from cicd.study.steps.table import TabulateOrbit


def wanted_steps(group: Group, goal: Goal, settings: Settings) -> Iterator[Step | Omission]:
    """The steps for derived files come whatever the goal, since they tell which names are cicd's."""
    for index in group.indexes.values():
        yield from derived_file_steps(group, index, settings.limits)
    for purpose, steps in _STEPS_BY_PURPOSE.items():
        if purpose in goal:
            yield from steps(group, goal)


def _comparing_steps(group: Group, goal: Goal) -> Iterator[Step]:
    with_plot = Purpose.SUMMARISE in goal
    for path, link in group.links.items():
        file = group.sources[path]
        for orbit in link.orbits:
            yield from _comparisons(file, orbit, link.stations, with_plot)
        if link.past and link.orbits and have_common_dates(file.facts, link.orbits[0].source.facts):
            yield FindPattern(source=file, orbit=link.orbits[0].source, past=link.past, with_plot=with_plot)


def _rechecking_steps(group: Group, _: Goal) -> Iterator[Step]:
    for path, entry in group.entries.items():
        orbit = group.orbits.get(entry.made_from[0]) if entry.is_derived else None
        if orbit and entry.head and entry.facts.usable:
            file = Source(path, entry.head, entry.facts, entry.stamp, entry.seen, orbit.source.options)
            yield from _comparisons(file, orbit, None, with_plot=False)


def _comparisons(
    file: Source, orbit: BoundOrbit, own_stations: Sequence[Station] | None, with_plot: bool
) -> Iterator[Step]:
    if not have_common_dates(file.facts, orbit.source.facts):
        return
    content, number = split_number(file.head.content.upper())
    basis = orbit.basis
    if own_stations is not None:
        basis = replace(basis, stations=dict(enumerate(own_stations, 1)))
    if file.head.station and number not in basis.stations:
        basis = replace(basis, stations={number: file.head.station})

    if is_auditable(file.head):
        yield AuditFile(source=file, **declare(orbit, basis.narrowed(needs_of(content), number)), with_plot=with_plot)
    elif may_contradict(file.head):
        yield FindContradiction(source=file, **declare(orbit, basis.narrowed(CONTRADICTIONS[content].needs, number)))
    elif file.head.kind == "AEM" and orbit.attitude_file and orbit.attitude_file.path == file.path:
        yield CheckCoverage(source=file, **declare(orbit, basis.narrowed([ATTITUDE])))


def _summary_steps(group: Group, _: Goal) -> Iterator[Step]:
    for orbit in group.orbits.values():
        yield SummariseOrbit(source=orbit.source, **declare(orbit, basis_for_tables(orbit.basis)))


def _measuring_steps(group: Group, _: Goal) -> Iterator[Step]:
    return filter(None, map(measuring_step, group.orbits.values()))


def _table_steps(group: Group, goal: Goal) -> Iterator[Step]:
    for path, orbit in group.orbits.items():
        if not group.links[path].is_copy_within(goal.scope):
            basis = basis_for_tables(orbit.basis)
            if goal.table != "accesses":
                basis = replace(basis, sites={})
            yield TabulateOrbit(source=orbit.source, **declare(orbit, basis), table=goal.table)


_STEPS_BY_PURPOSE = {
    Purpose.COMPARE: _comparing_steps,
    Purpose.RECHECK: _rechecking_steps,
    Purpose.MEASURE: _measuring_steps,
    Purpose.SUMMARISE: _summary_steps,
    Purpose.TABULATE: _table_steps,
}
