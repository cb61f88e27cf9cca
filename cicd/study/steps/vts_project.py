"""Writing a project with which VTS shows an orbit and its files."""

from dataclasses import dataclass

import numpy as np

from cicd.formats import vts
from cicd.quantities.needs import ARRAY_AXIS
from cicd.quantities.products import Product, evaluate
from cicd.share.folder import relative_path, split
from cicd.share.seal import MARK
from cicd.study.manifest import Manifest
from cicd.study.steps.step import Batch, Drafted, Step
from cicd.study.steps.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class WriteVtsProject(Step):
    """A file of events or angles that has no row is not written, and so is left out."""

    kind = "VTS project"

    orbit_file: str
    attitude_file: str | None
    event_files: tuple[tuple[Product, str], ...]
    angle_files: tuple[tuple[Product, str], ...]  # Of the solar arrays.

    def own_fields(self) -> Manifest:
        return {
            "orbit file": self._from_project(self.orbit_file),
            "attitude file": self.attitude_file and self._from_project(self.attitude_file),
            "event files": [self._from_project(path) for _, path in self.event_files],
            "angle files": [self._from_project(path) for _, path in self.angle_files],
        }

    @property
    def batch(self) -> Batch:
        return "events"

    def run(self, workspace: Workspace) -> Drafted:
        subject = self.subject(workspace)
        products = [product for product, _ in (*self.event_files, *self.angle_files)]
        with_rows = {product for product, epochs, _ in evaluate(subject, products) if len(epochs)}
        events = [self._from_project(path) for product, path in self.event_files if product in with_rows]
        arrays = []
        for product, path in self.angle_files:
            if product in with_rows:
                x, y, z = subject.vector(ARRAY_AXIS, product.number).ravel().tolist()
                arrays.append(vts.Array(product.number, (x, y, z), self._from_project(path)))
        attitude = self.attitude_file and self._from_project(self.attitude_file)
        text = vts.project_text(
            subject.orbit.object_name,
            self.body.name,
            ends=subject.orbit.epochs[np.array([0, -1])].in_utc(),
            stations=list(subject.stations.values()),
            sensors=list(self.basis.sensors.values()),
            files=vts.Files(self._from_project(self.orbit_file), attitude, events, arrays),
        )
        # An XML comment may not hold two hyphens in a row.
        fields = "".join(f"cicd-{key} {value.replace('--', '%2D%2D')}\n" for key, value in self.origin.fields())
        front = f'<?xml version="1.0" encoding="UTF-8"?>\n<!--\n{fields}{MARK}'.encode()
        draft = workspace.draft(self.folder, len(front))
        draft.write(f"\n-->\n{text}".encode())
        return Drafted(draft.seal(front), None, 0)

    def _from_project(self, path: str) -> str:
        return relative_path(path, split(str(self.output))[0])
