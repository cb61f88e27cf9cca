"""Finding the extremes of the derived quantities and figures that an orbit's requirements name."""

from dataclasses import dataclass

from cicd.quantities import extremes
from cicd.quantities.cost import Work, work_of_product, work_of_tables
from cicd.quantities.products import Product
from cicd.study.goal import Purpose
from cicd.study.manifest import Manifest
from cicd.study.records import Outcome
from cicd.study.steps.step import Batch, Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class MeasureOrbit(Step):
    """It does not read the limits, so a new limit is judged with no work."""

    kind = "measure"
    purpose = Purpose.MEASURE

    products: tuple[Product, ...]
    with_figures: bool

    def own_fields(self) -> Manifest:
        return {"quantities": [product.content for product in self.products], "figures": self.with_figures}

    @property
    def batch(self) -> Batch:
        return "events"

    def work(self) -> Work:
        work = work_of_tables(self.basis, self.orbit_size) if self.with_figures else {}
        for product in self.products:
            work |= work_of_product(product, self.basis, self.orbit_size)
        return work

    def run(self, workspace: Workspace) -> Outcome:
        subject = self.subject(workspace)
        found = extremes.of_products(subject, self.products)
        if self.with_figures:
            found |= extremes.of_figures(subject)
        return Outcome(self.key, extremes=found)
