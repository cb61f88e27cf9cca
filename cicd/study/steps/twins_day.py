"""Writing one day of an orbit as a TWINS ephemeris."""

from dataclasses import dataclass

import numpy as np

from cicd.astro import igrf
from cicd.astro.vectors import Ints
from cicd.formats import twins
from cicd.formats.reading import Head
from cicd.quantities.cost import Work
from cicd.quantities.magnetic import twins_items
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.study.manifest import Manifest
from cicd.study.records import Outcome
from cicd.study.steps.step import Batch, Drafted, Step
from cicd.study.steps.workspace import Workspace

_ROW_S = 1e-4  # Its field lines are traced.


@dataclass(frozen=True, kw_only=True)
class WriteTwinsDay(Step):
    kind = "TWINS day"

    utc_day: int

    def own_fields(self) -> Manifest:
        return {"day": self.utc_day}

    @property
    def batch(self) -> Batch:
        return "slow files"

    def work(self) -> Work:
        return {self.name: _ROW_S * self.orbit_size.rows / max(self.orbit_size.days, 1)}

    def run(self, workspace: Workspace) -> Drafted | Outcome:
        subject = self.subject(workspace)
        origin = self.origin
        rows = np.arange(*np.searchsorted(subject.once(_utc_days), [self.utc_day, self.utc_day + 1]))
        with np.errstate(all="ignore"):
            items = twins_items(Scene(subject, subject.trajectory.rows(rows)))
        defined = np.isfinite(list(items.values())).all(axis=0)
        if not defined.any():
            return Outcome(self.key, no_rows=True)
        epochs = subject.orbit.epochs[rows[defined]].in_utc()
        model = igrf.MODEL + (" extrapolated" if epochs.day[-1] >= igrf.last_day() else "")
        pairs: list[tuple[str, object]] = [("Rows", len(epochs)), ("RowsLeftOut", (~defined).sum())]
        if self.out_of_date:
            pairs.append(("RestsOnOutOfDateOrbit", "yes"))
        pairs += [(f"cicd_{key}", value) for key, value in origin.fields()]
        front = twins.header_pairs(origin.name, subject.orbit.object_name, epochs, model)
        front += "".join(f"{key} = {value}  " for key, value in pairs) + "cicd_seal = sha256:"
        draft = workspace.draft(self.folder, len(front))
        draft.write(b"\r\n" + twins.labels_and_records(epochs, {label: each[defined] for label, each in items.items()}))
        return Drafted(draft.seal(front.encode()), Head("TWINS", "OEM"), len(epochs))


def _utc_days(subject: Subject) -> Ints:
    return subject.orbit.epochs.in_utc().day
