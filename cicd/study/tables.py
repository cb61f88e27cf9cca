"""One table for every orbit at or below a path, gathered from a pass that writes nothing."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from cicd.model.answers import Table, TableName
from cicd.model.errors import UsageError
from cicd.model.findings import Finding
from cicd.quantities.answers import basis_for_tables
from cicd.share import places
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.roles import defines_orbits
from cicd.study.files.source import Source
from cicd.study.goal import Goal
from cicd.study.planning.group import Group
from cicd.study.single_pass import Pass
from cicd.study.steps.table import TabulateOrbit

_MOST_REASONS = 3


@dataclass
class Tabulation:
    tables: list[Table] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # Which orbits have an error.
    cautions: list[str] = field(default_factory=list)  # What else the reader of the table should know.

    @property
    def table(self) -> Table:
        return Table.joined(self.tables[0].name, self.tables)


def tabulate_orbits(run: Pass, name: TableName) -> Tabulation:
    """Raises `UsageError` if there is no orbit to make the table of."""
    study = run.reach(Goal.to_tabulate(name, run.scope))
    found = Tabulation(cautions=list(_settings_above(run)))
    for folder, problem in run.troubles.items():
        if run.scope.includes(folder):
            found.left_out.append(f"{run.shown(folder)} is left out: {problem}")
    for folder in sorted(filter(run.scope.includes, study.records)):
        group = study.group_for_planning([folder])
        for source in group.indexes[folder].sources.in_study.values():
            is_asked_for = run.scope.covers(source.path) or run.scope.covers(source.file)
            if is_asked_for and (source.head.kind == "OEM" or defines_orbits(source.head)):
                _add(found, source, group, name, str(run.shown(source.file)))
    if not found.tables:
        reasons = "; ".join((found.left_out + found.cautions)[:_MOST_REASONS])
        raise UsageError(reasons or f"{run.path} has no orbit that cicd can derive from")
    return found


def _settings_above(run: Pass) -> Iterator[str]:
    if places.is_share(run.root, run.settings.share):
        return
    files = (folder / places.FOLDER_SETTINGS for folder in run.root.parents)
    if file := next(filter(os.path.isfile, files), None):
        yield f"{file} is not used: ask for its whole folder, or enrich that once to make it a share"


def _add(found: Tabulation, source: Source, group: Group, name: TableName, shown: str) -> None:
    governed = group.index_of(source.path).governed
    record = group.records[source.file]
    outcome = record.outcomes.get(TabulateOrbit.name_for(source))
    if problem := governed.problem_of(governed.blocked_by):
        found.left_out.append(f"{shown} is left out: {governed.blocked_by} {_has(problem)}")
    elif outcome and outcome.table is not None:
        found.tables.append(outcome.table.with_column("file", shown))
        found.cautions += [f"{shown}: {path} {_has(problem)}" for path, problem in governed.problems]
        found.cautions += _cautions(group.orbits[source.path], name, shown)
        if outcome.not_derived:
            found.cautions.append(f"{shown}: {outcome.not_derived}")
    elif outcome:
        found.left_out.append(f"{shown} is left out: {outcome.failure}")
    elif record.verdict == "error" and not source.defined_by:
        found.left_out.append(f"{shown} is left out: it {_has(record.findings[0])}")
    elif defines_orbits(source.head):
        found.cautions += _about_definition(source, group, shown)
    elif source.path not in group.orbits:
        found.cautions.append(f"{shown} is left out: cicd check says why nothing is derived from it")


def _about_definition(definition: Source, group: Group, shown: str) -> Iterator[str]:
    for asked in group.index_of(definition.path).asked_orbits:
        reason = asked.passed_over or asked.past_limit
        if asked.source.path == definition.path and reason:
            yield f"{shown} is left out: {reason}"
    for remark in group.records[definition.path].conclusion.remarks:
        if remark.code == "orbit-ends-early":
            yield f"{shown} ends early: {remark.message}"


def _cautions(orbit: BoundOrbit, name: TableName, shown: str) -> Iterator[str]:
    basis = orbit.basis
    if name == "passes" and not basis.stations:
        yield f"{shown} has no station; name some under stations in cicd.yaml"
    elif name == "accesses" and not basis.sites:
        yield f"{shown} has no site; name some under sites in cicd.yaml"
    elif name == "accesses" and basis_for_tables(basis).sites.keys() != basis.sites.keys():
        yield f"{shown} has no attitude, so sites with a sensor are left out"
    if orbit.path in orbit.out_of_date:
        yield f"{shown} is out of date"


def _has(error: Finding) -> str:
    place = f" on line {error.line}" if error.line else ""
    return f"has an error{place}: {error.message}"
