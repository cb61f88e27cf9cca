"""Writing the attitude that an orbit's quantities rest on."""

from cicd.astro.time import Epochs
from cicd.model.messages import Attitude
from cicd.quantities.attitude import against_eme2000
from cicd.quantities.cost import Work, attitude_s, writing_s
from cicd.quantities.needs import ATTITUDE_FILE, Rules
from cicd.quantities.pointing import pointing_of
from cicd.quantities.subject import Subject
from cicd.study.records import Outcome
from cicd.study.steps.copy import draft_message
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace


class WriteAttitude(Step):
    kind = "attitude"

    def work(self) -> Work:
        return {self.name: writing_s(self.orbit_size.rows, 4) + attitude_s(self.basis, self.orbit_size)}

    def run(self, workspace: Workspace) -> Drafted | Outcome:
        subject = self.subject(workspace)
        attitude = against_eme2000(subject, pointing_of(subject), self._dates(subject))
        if not len(attitude.epochs):
            return Outcome(self.key, no_rows=True)
        comments = [f"Attitude: {pointing_of(subject).description}."]
        if isinstance(self.basis.attitude, Rules):
            comments.append("A switch is instant: do not interpolate across one.")
        return draft_message(self, workspace, attitude, comments, len(self._dates(subject)))

    def _dates(self, subject: Subject) -> Epochs:
        """A CIC file keeps its own dates, so that a slew between two of the orbit's rows is not lost."""
        file = self.inputs.get(ATTITUDE_FILE.content)
        if file is None or file.head.format != "CIC":
            return subject.orbit.epochs
        attitude = subject.inputs[ATTITUDE_FILE.content]()
        assert isinstance(attitude, Attitude)
        return attitude.epochs
