"""One table for every orbit at or below a path, gathered from a pass that writes nothing."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from cicd.model.answers import Table, TableName, made_from_table
from cicd.model.errors import UsageError
from cicd.model.findings import Finding
from cicd.model.requirements import Compliance
from cicd.quantities.answers import basis_for_tables
from cicd.quantities.budgets.figures import possible_kinds
from cicd.share import places
from cicd.share.folder import join, split
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.roles import defines_orbits
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.goal import Goal
from cicd.study.planning.group import Group
from cicd.study.records import by_path
from cicd.study.requirements.table import requirements_table
from cicd.study.single_pass import Pass
from cicd.study.state import Study
from cicd.study.steps.table import TabulateOrbit

_MOST_REASONS = 3


@dataclass
class Tabulation:
    tables: list[Table] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # Which files have an error.
    cautions: list[str] = field(default_factory=list)  # What else the reader of the table should know.
    sources: list[str] = field(default_factory=list)  # The files that it was made from, as the user knows them.

    @property
    def table(self) -> Table:
        return self.tables[0] if len(self.tables) == 1 else Table.joined(self.tables[0].name, self.tables)

    @property
    def made_from(self) -> Table:
        return made_from_table(self.sources, [*self.left_out, *self.cautions])

    def note_sources(self, run: Pass, sources: Iterable[Source], governed: Governed) -> None:
        settings = (join(folder, places.FOLDER_SETTINGS) for _, folder in governed.setters)
        self.sources += [str(run.shown(path)) for path in (*(source.file for source in sources), *settings)]

    def lack_of_orbits(self, run: Pass) -> UsageError:
        reasons = "; ".join((self.left_out + self.cautions)[:_MOST_REASONS])
        return UsageError(reasons or f"{run.path} has no orbit that cicd can derive from")


def tabulate_orbits(run: Pass, name: TableName) -> Tabulation:
    """Raises `UsageError` if there is no orbit to make the table of."""
    goal = Goal.to_tabulate(name, run.scope)
    study = run.reach_everywhere(goal) if name == "requirements" else run.reach(goal)
    found = Tabulation()
    cases = _cases_by_orbit(study)
    for orbit in orbits_asked_for(run, study, found):
        shown = str(run.shown(orbit.source.file))
        if name == "requirements":
            _add_requirements(found, cases.get(orbit.path, []), run)
        else:
            _add_outcome(found, orbit, study, shown)
        inputs = [orbit.inputs[content] for content in basis_for_tables(orbit.basis).contents]
        found.note_sources(run, (orbit.source, *inputs), study.binding.share.governed(orbit.path))
        found.cautions += _cautions(orbit, name, shown)
    if not found.tables:
        raise found.lack_of_orbits(run)
    return found


def orbits_asked_for(run: Pass, study: Study, found: Tabulation) -> list[BoundOrbit]:
    """Return the usable orbits at or below the path. `found` is told of those that are left out."""
    found.cautions += _settings_above(run)
    for folder, problem in run.troubles.items():
        if run.scope.includes(folder):
            found.left_out.append(f"{run.shown(folder)} is left out: {problem}")
    orbits = []
    for folder in sorted(filter(run.scope.includes, study.records)):
        group = study.group_for_planning([folder])
        for source in group.indexes[folder].sources.in_study.values():
            is_asked_for = run.scope.covers(source.path) or run.scope.covers(source.file)
            if is_asked_for and (source.head.kind == "OEM" or defines_orbits(source.head)):
                orbits += _usable(source, group, run, found)
    return orbits


def _usable(source: Source, group: Group, run: Pass, found: Tabulation) -> list[BoundOrbit]:
    """Return the source's orbit, or nothing. A definition is no orbit itself: those that it defines are sources too."""
    shown = str(run.shown(source.file))
    governed = group.index_of(source.path).governed
    record = group.records[source.file]
    if problem := governed.problem_of(governed.blocked_by):
        found.left_out.append(f"{shown} is left out: {governed.blocked_by} {_has(problem)}")
    elif source.path in group.orbits:
        if not group.links[source.path].is_copy_within(run.scope):
            found.cautions += [f"{shown}: {path} {_has(problem)}" for path, problem in governed.problems]
            return [group.orbits[source.path]]
    elif record.verdict == "error" and not source.defined_by:
        found.left_out.append(f"{shown} is left out: it {_has(record.findings[0])}")
    elif defines_orbits(source.head):
        found.cautions += _about_definition(source, group, shown)
    else:
        found.cautions.append(f"{shown} is left out: cicd check says why nothing is derived from it")
    return []


def _cases_by_orbit(study: Study) -> Mapping[str, list[Compliance]]:
    cases = defaultdict(list)
    for record in by_path(study.records).values():
        for case in record.conclusion.requirements:
            cases[case.orbit].append(case)
    return cases


def _add_requirements(found: Tabulation, cases: list[Compliance], run: Pass) -> None:
    found.tables.append(requirements_table(cases, lambda path: str(run.shown(path))))
    found.sources += [str(run.shown(case.file)) for case in cases if case.file]


def _add_outcome(found: Tabulation, orbit: BoundOrbit, study: Study, shown: str) -> None:
    folder, name = split(orbit.source.file)
    outcome = study.records[folder][name].outcomes.get(TabulateOrbit.name_for(orbit.source))
    if outcome and outcome.table is not None:
        found.tables.append(outcome.table.with_column("file", shown))
        if outcome.not_derived:
            found.cautions.append(f"{shown}: {outcome.not_derived}")
    elif outcome:
        found.left_out.append(f"{shown} is left out: {outcome.failure}")


def _settings_above(run: Pass) -> Iterator[str]:
    if places.is_share(run.root, run.settings.share) or places.is_frozen_study(run.root):
        return
    files = (folder / places.FOLDER_SETTINGS for folder in run.root.parents)
    if file := next(filter(os.path.isfile, files), None):
        yield f"{file} is not used: ask for its whole folder, or enrich that once to make it a share"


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
    elif name == "requirements" and not orbit.requirements:
        yield f"{shown} has no requirement; name some under requirements in cicd.yaml"
    if orbit.path in orbit.out_of_date:
        yield f"{shown} is out of date"
    if name in ("orbits", "days") and possible_kinds(basis):
        for path in sorted(orbit.out_of_date - {orbit.path}):
            yield f"{shown}: its budgets may rest on {path}, which is out of date"


def _has(error: Finding) -> str:
    place = f" on line {error.line}" if error.line else ""
    return f"has an error{place}: {error.message}"
