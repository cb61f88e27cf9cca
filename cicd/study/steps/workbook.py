"""Writing an orbit's series, events and figures as one workbook, for those who never run a command."""

from dataclasses import dataclass, replace
from tempfile import TemporaryFile

from cicd.formats.exports.workbook import MOST_ROWS, with_opening_note, write_workbook
from cicd.model.answers import Table, TableName, made_from_table
from cicd.quantities.answers import tabulate
from cicd.quantities.cost import Work, work_of_tables
from cicd.quantities.events import gaps
from cicd.quantities.products import Product
from cicd.quantities.subject import Subject
from cicd.quantities.wide_table import table_instants, wide_table
from cicd.share.seal import DIGITS, MARK
from cicd.study.manifest import Manifest
from cicd.study.steps.step import Batch, Drafted, Step
from cicd.study.steps.workspace import Workspace

_CELL_S = 5e-6
_KEPT_CURRENT = "cicd keeps this workbook current until someone saves it. To add to it, save a copy under another name."


@dataclass(frozen=True, kw_only=True)
class WriteWorkbook(Step):
    kind = "workbook"

    products: tuple[Product, ...]

    def own_fields(self) -> Manifest:
        return {"quantities": [(product.content, product.quantity.description) for product in self.products]}

    @property
    def batch(self) -> Batch:
        return "slow files"

    def work(self) -> Work:
        cells = self.orbit_size.rows * sum(product.quantity.declared.size for product in self.products)
        return {self.name: cells * _CELL_S, **work_of_tables(self.basis, self.orbit_size)}

    def run(self, workspace: Workspace) -> Drafted:
        subject = self.subject(workspace)
        series = wide_table(subject, table_instants(subject, None), self.products, iter(()))
        fields = "".join(f"cicd-{key} {value}\n" for key, value in self.origin.fields())
        with TemporaryFile() as book:
            write_workbook(book, [_figures(subject), series, *self._events(subject), self._made_from(subject)])
            front, rest = with_opening_note(book, f"{fields}{MARK}".encode(), DIGITS)
            draft = workspace.draft(self.folder, len(front))
            for piece in rest:
                draft.write(piece)
        return Drafted(draft.seal(front), None, 0)

    def _events(self, subject: Subject) -> list[Table]:
        names: list[TableName] = ["eclipses"]
        if subject.stations:
            names.append("passes")
        if subject.basis.sites:
            names.append("accesses")
        tables = [tabulate(subject, name) for name in (*names, "days")]
        return [replace(table, rows=table.rows[:MOST_ROWS]) for table in tables]

    def _made_from(self, subject: Subject) -> Table:
        sources = [self.relative(source.file) for source in self.sources]
        notes = [_KEPT_CURRENT, *self.cautions]
        if unsearched := gaps(subject):
            notes.append(f"No event is sought in {unsearched}.")
        return made_from_table(sources, notes)


def _figures(subject: Subject) -> Table:
    """Return the orbit's row of the table of orbits, on its side."""
    (record,) = tabulate(subject, "orbits").records()
    return Table("figures", ("figure", "value"), tuple(record.items()))
