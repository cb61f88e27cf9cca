"""Finding the extremes of the derived quantities and figures that an orbit's requirements name."""

from dataclasses import dataclass

from cicd.quantities import extremes
from cicd.quantities.products import Product
from cicd.study.goal import Purpose
from cicd.study.manifest import Manifest
from cicd.study.records import Outcome
from cicd.study.steps.step import Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class MeasureOrbit(Step):
    """It does not read the limits, so a new limit is judged with no work."""

    kind = "measure"
    purpose = Purpose.MEASURE
    batch = "conclusions"

    products: tuple[Product, ...]
    with_figures: bool

    def own_fields(self) -> Manifest:
        return {"quantities": [product.content for product in self.products], "figures": self.with_figures}

    def run(self, workspace: Workspace) -> Outcome:
        subject = self.subject(workspace)
        found = extremes.of_products(subject, self.products)
        if self.with_figures:
            found |= extremes.of_figures(subject)
        return Outcome(self.key, extremes=found)
