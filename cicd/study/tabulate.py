"""The tables of every orbit at or below a path, from the participants' files alone. Nothing is written."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.model.answers import Table, TableName
from cicd.model.errors import UsageError
from cicd.model.findings import Finding
from cicd.quantities.answers import basis_for_tables, tabulate
from cicd.quantities.events import gaps
from cicd.quantities.needs import Basis, attitude_source
from cicd.quantities.propagation.orbit import propagate
from cicd.quantities.subject import Subject
from cicd.share import places
from cicd.share.folder import ChangedError, join
from cicd.study.binding.links import Binding
from cicd.study.binding.propagated import Wanted, wanted_orbits
from cicd.study.files.roles import is_propagated_from
from cicd.study.index import FolderIndex
from cicd.study.single_pass import Pass
from cicd.study.steps.workspace import Workspace


class _Orbit(NamedTuple):
    path: str  # As the user would name it.
    subject: Callable[[Workspace], Subject]
    path_in_share: str
    copy_of: str | None = None


class Tabulation:
    """`left_out` says which orbits have an error, and `cautions` what else the reader of the table should know."""

    def __init__(self, run: Pass, name: TableName) -> None:
        self._run, self._name = run, name
        self.left_out: list[str] = []
        self.cautions: list[str] = []

    def table(self) -> Table:
        self._mention_settings_above()
        orbits = [
            orbit
            for index, binding in self._run.bound()
            for orbit in (*self._saved_orbits(index, binding), *self._propagated_orbits(index, binding))
        ]
        present = {orbit.path_in_share for orbit in orbits}
        tables = [table for orbit in orbits if orbit.copy_of not in present for table in self._table_of(orbit)]
        if not tables:
            reasons = "; ".join((self.left_out + self.cautions)[:3])
            raise UsageError(reasons or f"{self._run.path} has no orbit that cicd can derive from")
        return Table.joined(self._name, tables)

    def _mention_settings_above(self) -> None:
        root = self._run.root
        files = (folder / places.FOLDER_SETTINGS for folder in root.parents)
        if not places.is_share(root, self._run.settings.share) and (file := next(filter(os.path.isfile, files), None)):
            self.cautions.append(
                f"{file} is not used: ask for its whole folder, or enrich that once to make it a share"
            )

    def _table_of(self, orbit: _Orbit) -> Iterator[Table]:
        with Workspace(self._run.root, self._run.parsed) as workspace:
            try:
                subject = orbit.subject(workspace)
                if len(subject.orbit.epochs):
                    self.cautions += (
                        [f"{orbit.path}: no event is sought in {where}"] if (where := gaps(subject)) else []
                    )
                    yield tabulate(subject, self._name).with_column("file", orbit.path)
            except ChangedError:
                raise UsageError(f"{orbit.path} changed while it was read; try again") from None

    def _saved_orbits(self, index: FolderIndex, binding: Binding) -> Iterator[_Orbit]:
        for name, head in index.heads.items():
            record, path = index.present[name], self._shown(index, name)
            if not (self._is_asked_for(name) and (head.kind == "OEM" or is_propagated_from(head))) or record.derived:
                continue
            if index.governed.problem:
                self.left_out.append(f"{path} is left out: {index.governed.blocked_by} {_has(index.governed.problem)}")
            elif record.verdict == "error":
                self.left_out.append(f"{path} is left out: it {_has(record.findings[0])}")
            elif orbit := binding.orbits.get(name):
                basis, original = self._basis(path, orbit.basis), next(iter(binding.links[name].rests_on), None)
                self.cautions += [f"{path} is out of date"] if orbit.path in orbit.out_of_date else []
                subject = partial(
                    Workspace.subject, orbit=orbit.source, body=orbit.body, basis=basis, inputs=orbit.inputs
                )
                yield _Orbit(path, subject, orbit.path, original)
            elif head.kind == "OEM":
                self.cautions.append(f"{path} is left out: cicd check says why nothing is derived from it")

    def _propagated_orbits(self, index: FolderIndex, binding: Binding) -> Iterator[_Orbit]:
        for wanted in (each for each in wanted_orbits(index) if self._is_asked_for(each.source, each.output)):
            path = self._shown(index, wanted.source)
            if wanted.output:
                yield _Orbit(path, self._propagator(index, binding, wanted), join(index.folder, wanted.output))
            else:
                self.cautions.append(f"{path} is left out: {wanted.reason}")

    def _propagator(self, index: FolderIndex, binding: Binding, wanted: Wanted) -> Callable[[Workspace], Subject]:
        """The orbit's file may be missing, or older than its definition. Only its attitude is taken from it."""
        settings, written = index.governed.settings, binding.orbits.get(wanted.output)
        offered = written.basis if written else Basis.of(settings, (), attitude_source((), settings))
        basis = self._basis(path := self._shown(index, wanted.source), offered)

        def subject(workspace: Workspace) -> Subject:
            orbit, _, ends_early = propagate(workspace.request(index.source(wanted.source), wanted.requested.key))
            self.cautions += [f"{path} ends early: {ends_early}"] if ends_early else []
            return Subject(
                orbit, basis, workspace.loaders(written.inputs if written else {}), CENTRAL_BODIES[orbit.center]
            )

        return subject

    def _basis(self, path: str, offered: Basis) -> Basis:
        """The part that this table needs, with a caution for what it lacks."""
        part, sites = basis_for_tables(offered), offered.sites.keys()
        if self._name == "passes" and not offered.stations:
            self.cautions.append(f"{path} has no station; name some under stations in cicd.yaml")
        elif self._name == "accesses" and not sites:
            self.cautions.append(f"{path} has no site; name some under sites in cicd.yaml")
        elif self._name == "accesses" and part.sites.keys() != sites:
            self.cautions.append(f"{path} has no attitude, so sites with a sensor are left out")
        return part if self._name == "accesses" else replace(part, sites={})

    def _is_asked_for(self, *names: str) -> bool:
        return not self._run.only or any(name in self._run.only for name in names)

    def _shown(self, index: FolderIndex, name: str) -> str:
        return str(self._run.shown(join(index.folder, name)))


def _has(error: Finding) -> str:
    return f"has an error{f' on line {error.line}' if error.line else ''}: {error.message}"
