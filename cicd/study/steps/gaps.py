"""Finding where an orbit's rows are too far apart for events to be sought."""

from cicd.quantities.events import gaps
from cicd.study.records import Outcome
from cicd.study.steps.step import Step
from cicd.study.steps.workspace import Workspace


class FindGaps(Step):
    kind = "gaps"

    def run(self, workspace: Workspace) -> Outcome:
        found = gaps(self.subject(workspace))
        return Outcome(self.key, not_derived=f"events in {found}" if found else None)
