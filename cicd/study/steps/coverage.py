"""Checking that an attitude covers all of its orbit."""

import numpy as np

from cicd.astro.vectors import blocks
from cicd.model.findings import finding
from cicd.quantities.pointing import FromFile, pointing_of
from cicd.study.records import Outcome
from cicd.study.steps.audit import Comparison
from cicd.study.steps.workspace import Workspace


class CheckCoverage(Comparison):
    kind = "coverage"

    def run(self, workspace: Workspace) -> Outcome:
        subject = self.subject(workspace)
        pointing = pointing_of(subject)
        time_s = subject.trajectory.instants.tai_s
        assert isinstance(pointing, FromFile)
        with np.errstate(all="ignore"):
            missed = sum(int((~pointing.covers(time_s[rows])).sum()) for rows in blocks(len(time_s)))
        message = f"it gives no attitude for {missed:,} of the {len(time_s):,} rows of {self.lead.path}"
        return Outcome(self.key, remark=finding("attitude-partial", message) if missed else None)
