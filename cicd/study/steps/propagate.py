"""Writing the CIC copy of an orbit that a definition or an element set gives."""

from dataclasses import dataclass, replace

from cicd.model.messages import Orbit
from cicd.quantities.cost import Work, writing_s
from cicd.study.files.orbit_reader import orbit_manifest
from cicd.study.files.source import Source
from cicd.study.manifest import Manifest
from cicd.study.steps.copy import draft_message
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class WriteDefinedOrbit(Step):
    """Its `source` is the definition."""

    kind = "propagation"

    defined: Source

    @property
    def lead(self) -> Source:
        return self.defined

    @property
    def sources(self) -> list[Source]:
        return [self.source]

    def manifest(self) -> Manifest:
        """The index knows this manifest too, and so can tell a current copy without propagating."""
        assert self.defined.defined_by is not None
        return orbit_manifest(self.defined.defined_by.requested)

    def work(self) -> Work:
        return {self.name: writing_s(self.orbit_size.rows, 6)}

    def run(self, workspace: Workspace) -> Drafted:
        parsed = workspace.propagated(self.defined)
        assert isinstance(parsed.message, Orbit)
        drafted = draft_message(self, workspace, parsed.message, parsed.comments)
        return drafted._replace(head=self.defined.head, facts=replace(self.defined.facts, findings=()))
