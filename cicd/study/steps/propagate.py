"""Writing the orbit that a definition or an element set gives."""

from dataclasses import dataclass, replace

from cicd.formats.cic.comments import propagation_comments
from cicd.model.findings import finding
from cicd.quantities.propagation.orbit import propagate
from cicd.study.files.records import Requested, Result
from cicd.study.steps.copy import draft_message
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace

_ROW_BYTES, _PRECISE_BYTES = 120, 8 << 20


@dataclass(frozen=True, kw_only=True)
class PropagateOrbit(Step):
    requested: Requested

    @property
    def extra_weight_bytes(self) -> int:
        return self.requested.rows * _ROW_BYTES + self.requested.is_precise * _PRECISE_BYTES

    def run(self, workspace: Workspace) -> Drafted | Result:
        orbit, model, ends_early = propagate(workspace.request(self.source, self.requested.key))
        if not len(orbit.epochs):
            remark = finding("orbit-ends-early", f"{orbit.object_name} has no row: {ends_early}")
            return Result(self.key, no_rows=True, remark=remark)
        drafted = draft_message(self, workspace, orbit, propagation_comments(orbit, model, ends_early))
        assert drafted.head is not None
        return drafted._replace(
            head=replace(
                drafted.head,
                propagated=True,
                object_name=orbit.object_name,
                object_id=orbit.object_id,
                ends_early=ends_early or "",
            )
        )
