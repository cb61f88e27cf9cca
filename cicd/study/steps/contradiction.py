"""Looking in a participant's result for something that its orbit rules out."""

from cicd.checks.contradictions import find_contradiction
from cicd.model.messages import Series
from cicd.study.records import Audit, Outcome
from cicd.study.steps.audit import Comparison
from cicd.study.steps.step import Batch
from cicd.study.steps.workspace import Workspace


class FindContradiction(Comparison):
    """Finding none does not show that the file agrees."""

    kind = "contradiction"

    @property
    def batch(self) -> Batch:
        return "comparisons"

    def run(self, workspace: Workspace) -> Outcome:
        parsed = workspace.parsed(self.source, keep=False)
        assert isinstance(parsed.message, Series)
        orbit = self.lead.path
        for part in self.subject(workspace).parts:
            if found := find_contradiction(part, parsed.message, orbit):
                remark = self.finding_at_row("contradicts-orbit", found, parsed, workspace)
                return Outcome(self.key, audit=Audit(orbit, "differs", remark, found.excess))
        return Outcome(self.key, audit=Audit(orbit, "not-comparable"))
