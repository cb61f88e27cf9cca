"""Checking that an attitude covers all of its orbit."""

from dataclasses import dataclass

import numpy as np

from cicd.astro.vectors import blocks
from cicd.model.findings import finding
from cicd.quantities.pointing import FromFile, pointing_of
from cicd.study.files.records import Result
from cicd.study.steps.step import Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class CheckCoverage(Step):
    orbit_path: str  # The message names it, so it is part of the key.

    def run(self, workspace: Workspace) -> Result:
        subject = self.subject(workspace)
        pointing, time_s = pointing_of(subject), subject.trajectory.instants.tai_s
        assert isinstance(pointing, FromFile)
        with np.errstate(all="ignore"):
            missed = sum(int((~pointing.covers(time_s[rows])).sum()) for rows in blocks(len(time_s)))
        message = f"it gives no attitude for {missed:,} of the {len(time_s):,} rows of {self.orbit_path}"
        return Result(self.key, remark=finding("attitude-partial", message) if missed else None)
