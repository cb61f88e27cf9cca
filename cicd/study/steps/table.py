"""Working out one of an orbit's tables, for `cicd table`."""

from dataclasses import dataclass

from cicd.model.answers import TableName
from cicd.quantities.answers import tabulate
from cicd.quantities.cost import Work, work_of_tables
from cicd.quantities.events import gaps
from cicd.study.files.source import Source
from cicd.study.goal import Purpose
from cicd.study.manifest import Manifest
from cicd.study.records import Outcome
from cicd.study.steps.step import Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class TabulateOrbit(Step):
    kind = "table"
    purpose = Purpose.TABULATE

    table: TableName

    @classmethod
    def name_for(cls, orbit: Source) -> str:
        """Return the name under which the outcome of this orbit's step is kept."""
        return f"{cls.kind} {orbit.name}"

    def own_fields(self) -> Manifest:
        return {"table": self.table}

    def work(self) -> Work:
        return work_of_tables(self.basis, self.orbit_size)

    def run(self, workspace: Workspace) -> Outcome:
        subject = self.subject(workspace)
        unsearched = gaps(subject)
        not_derived = f"no event is sought in {unsearched}" if unsearched else None
        return Outcome(self.key, table=tabulate(subject, self.table), not_derived=not_derived)
