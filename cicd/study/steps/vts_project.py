"""Writing a project with which VTS shows an orbit and its files."""

from dataclasses import dataclass

import numpy as np

from cicd.formats import vts
from cicd.quantities.products import Product, evaluate
from cicd.share.folder import relative_path, split
from cicd.share.seal import MARK
from cicd.study.manifest import Manifest
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class WriteVtsProject(Step):
    """An event file with no row is not written, and so is left out."""

    kind = "VTS project"
    batch = "conclusions"

    orbit_file: str
    attitude_file: str | None
    event_files: tuple[tuple[Product, str], ...]

    def own_fields(self) -> Manifest:
        return {
            "orbit file": self._from_project(self.orbit_file),
            "attitude file": self.attitude_file and self._from_project(self.attitude_file),
            "event files": [self._from_project(path) for _, path in self.event_files],
        }

    def run(self, workspace: Workspace) -> Drafted:
        subject = self.subject(workspace)
        paths = dict(self.event_files)
        events = [paths[product] for product, epochs, _ in evaluate(subject, list(paths)) if len(epochs)]
        attitude = self.attitude_file and self._from_project(self.attitude_file)
        files = vts.Files(self._from_project(self.orbit_file), attitude, list(map(self._from_project, events)))
        ends = subject.orbit.epochs[np.array([0, -1])].in_utc()
        text = vts.project_text(subject.orbit.object_name, self.body.name, ends, list(subject.stations.values()), files)
        # An XML comment may not hold two hyphens in a row.
        fields = "".join(f"cicd-{key} {value.replace('--', '%2D%2D')}\n" for key, value in self.origin.fields())
        front = f'<?xml version="1.0" encoding="UTF-8"?>\n<!--\n{fields}{MARK}'.encode()
        draft = workspace.draft(self.folder, len(front))
        draft.write(f"\n-->\n{text}".encode())
        return Drafted(draft.seal(front), None, 0)

    def _from_project(self, path: str) -> str:
        return relative_path(path, split(str(self.output))[0])
