"""Writing the attitude that an orbit's quantities rest on."""

from cicd.quantities.attitude import against_eme2000
from cicd.quantities.needs import Rules
from cicd.quantities.pointing import pointing_of
from cicd.study.records import Outcome
from cicd.study.steps.copy import draft_message
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace


class WriteAttitude(Step):
    kind = "attitude"

    def run(self, workspace: Workspace) -> Drafted | Outcome:
        subject = self.subject(workspace)
        attitude = against_eme2000(subject, pointing_of(subject), subject.orbit.epochs)
        if not len(attitude.epochs):
            return Outcome(self.key, no_rows=True)
        comments = [f"Attitude: {pointing_of(subject).description}."]
        if isinstance(self.basis.attitude, Rules):
            comments.append("A switch is instant: do not interpolate across one.")
        return draft_message(self, workspace, attitude, comments, len(subject.orbit.epochs))
