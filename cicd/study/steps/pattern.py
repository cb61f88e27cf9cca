"""Looking whether a participant's series follows the eclipses or passes of an earlier orbit."""

from dataclasses import dataclass

from cicd.checks.patterns import find_followed
from cicd.model.findings import finding
from cicd.model.messages import Series
from cicd.study.binding.links import Past
from cicd.study.manifest import Manifest
from cicd.study.records import Outcome
from cicd.study.steps.audit import Comparison
from cicd.study.steps.step import Batch
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class FindPattern(Comparison):
    """It works from the history's samples, today's too, so that both orbits are judged alike."""

    kind = "pattern"

    past: Past
    with_plot: bool

    def own_fields(self) -> Manifest:
        keys = {"today": self.past.todays_key, "earlier": [each.key for each in self.past.earlier]}
        return {**super().own_fields(), **keys, "with plot": self.with_plot}

    @property
    def batch(self) -> Batch:
        return "comparisons"

    def run(self, workspace: Workspace) -> Outcome:
        series = workspace.parsed(self.source, keep=False).message
        assert isinstance(series, Series)
        followed = find_followed(series, self.past.today, [each.surroundings for each in self.past.earlier])
        if followed is None:
            return Outcome(self.key)
        message = f"its values follow the {followed.what} as they were before a change, and not today's"
        return Outcome(
            self.key,
            remark=finding("follows-earlier-orbit", message),
            follows=self.past.earlier[followed.earlier].key,
            plot=workspace.keep_plot(followed.chart) if self.with_plot else None,
        )
