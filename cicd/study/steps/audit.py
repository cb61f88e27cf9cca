"""Holding a file against an orbit."""

from dataclasses import dataclass, replace

from cicd.checks.audit import Mismatch, audit
from cicd.model.findings import Finding, finding
from cicd.model.messages import Series
from cicd.study.files.judge import Parsed
from cicd.study.goal import Purpose
from cicd.study.manifest import Manifest
from cicd.study.records import Audit, Outcome
from cicd.study.steps.step import Batch, Step
from cicd.study.steps.workspace import Workspace


class Comparison(Step):
    """A step whose message names its orbit by the path from the root."""

    purpose = Purpose.COMPARE

    def own_fields(self) -> Manifest:
        return {"orbit": self.lead.path}

    def finding_at_row(self, code: str, mismatch: Mismatch, parsed: Parsed, workspace: Workspace) -> Finding:
        line = parsed.line_of(mismatch.first_row)
        found = finding(code, mismatch.message, line, mismatch.count)
        return replace(found, quote=workspace.quote(self.source, line) if line else None)


@dataclass(frozen=True, kw_only=True)
class AuditFile(Comparison):
    kind = "audit"

    with_plot: bool

    @property
    def _is_about_moon(self) -> bool:
        return self.source.head.about_moon or "MOON" in self.source.name.upper()

    def own_fields(self) -> Manifest:
        return {**super().own_fields(), "with plot": self.with_plot}

    @property
    def batch(self) -> Batch:
        return "comparisons"

    def run(self, workspace: Workspace) -> Outcome:
        parsed = workspace.parsed(self.source, keep=False)
        assert isinstance(parsed.message, Series)
        orbit = self.lead.path
        found = [audit(part, parsed.message, orbit, self._is_about_moon) for part in self.subject(workspace).parts]
        mismatch = next((each for each in found if isinstance(each, Mismatch)), None)
        if mismatch is None:
            return Outcome(self.key, audit=Audit(orbit, "agrees" if "agrees" in found else "not-comparable"))
        remark = self.finding_at_row("audit-mismatch", mismatch, parsed, workspace)
        plot = workspace.keep_plot(mismatch.chart) if mismatch.chart and self.with_plot else None
        return Outcome(self.key, audit=Audit(orbit, "differs", remark, mismatch.excess, plot))
