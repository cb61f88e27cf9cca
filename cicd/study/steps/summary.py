"""Working out an orbit's headline figures, plots and tables."""

from dataclasses import replace

from cicd.model import limits
from cicd.model.answers import TableName, Tables
from cicd.quantities.answers import tabulate, worst_cases
from cicd.quantities.cost import Work, work_of_tables
from cicd.quantities.summary import summarise
from cicd.study.goal import Purpose
from cicd.study.records import Outcome, Summary
from cicd.study.steps.step import Batch, Step
from cicd.study.steps.workspace import Workspace

_TABLES: tuple[TableName, ...] = ("eclipses", "passes", "accesses", "days")


class SummariseOrbit(Step):
    kind = "summary"
    purpose = Purpose.SUMMARISE

    @property
    def batch(self) -> Batch:
        return "events"

    def work(self) -> Work:
        return work_of_tables(self.basis, self.orbit_size)

    def run(self, workspace: Workspace) -> Outcome:
        subject = self.subject(workspace)
        figures, plots = summarise(subject)
        tables = {str(name): tabulate(subject, name) for name in _TABLES}
        shown = Tables(
            tuple(replace(table, rows=table.rows[: limits.ROWS_ON_THE_PAGE]) for table in tables.values()),
            tuple(name for name, table in tables.items() if len(table) > limits.ROWS_ON_THE_PAGE),
        )
        summary = Summary(
            self.source.facts.digest,
            figures,
            tuple(map(workspace.keep_plot, plots)),
            tables=workspace.keep_plot(shown),
            table_rows=tuple((name, len(table)) for name, table in tables.items()),
            worst=tuple(worst_cases(tables)),
        )
        return Outcome(self.key, summary=summary)
