"""Finding where an orbit's rows are too far apart for events to be sought."""

from cicd.quantities.events import gaps
from cicd.study.files.records import Result
from cicd.study.steps.step import Step
from cicd.study.steps.workspace import Workspace


class FindGaps(Step):
    def run(self, workspace: Workspace) -> Result:
        found = gaps(self.subject(workspace))
        return Result(self.key, not_derived=found and f"events in {found}")
