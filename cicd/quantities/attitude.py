"""The attitude that an orbit's quantities rest on, as a message of its own."""

import numpy as np

from cicd.astro import rotations
from cicd.astro.time import Epochs
from cicd.astro.vectors import blocks
from cicd.model.messages import Attitude, identity
from cicd.quantities.pointing import Pointing
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject


def against_eme2000(subject: Subject, pointing: Pointing, epochs: Epochs) -> Attitude:
    """Return the attitude at those of the epochs at which it is known."""
    quaternion = np.full((len(epochs), 4), np.nan)
    for part in subject.parts:
        time_s = epochs.instants(part.origin_day).tai_s
        is_on_own_rows = epochs is part.orbit.epochs
        for rows in blocks(len(time_s)):
            with np.errstate(all="ignore"):
                state = part.trajectory.rows(rows) if is_on_own_rows else part.trajectory.at(time_s[rows])
                to_body = pointing.to_body(Scene(part, state))
            known = np.isfinite(to_body).all(axis=(0, 1))
            if known.any():
                quaternion[rows][known] = rotations.quaternion_from_axes(to_body[:, :, known])
    covered = np.isfinite(quaternion[:, 0])
    quaternion = quaternion[covered]
    rotations.align_signs(quaternion)  # Tools that interpolate need this.
    return Attitude(epochs[covered], quaternion, **identity(subject.orbit))
