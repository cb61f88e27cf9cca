"""Where the satellite's axes point: from an attitude file, from axes fixed in the orbit, by a law or by rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import erfa
import numpy as np

from cicd.astro import rotations
from cicd.astro.trajectory import SAME_INSTANT_S, row_before
from cicd.astro.vectors import Bools, Floats, compose, cross, turn_about_z, unit
from cicd.model.messages import Attitude
from cicd.quantities.needs import Law, Rules
from cicd.quantities.rules import ByRules
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_RATE_STEP_S = 0.05


class Pointing(Protocol):
    @property
    def description(self) -> str: ...

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        """The (3, 3, n) matrices from EME2000 to the body's axes, a moment after the scene. NaN where unknown."""


class FromFile:
    def __init__(self, attitude: Attitude, origin_day: int) -> None:
        self.description = f"the axes {attitude.body} of the attitude file, interpolated within its span"
        self._attitude = attitude
        self._time_s = time_s = attitude.epochs.instants(origin_day).tai_s
        self._local_axes = [rotations.local_frame_named(each) for each in attitude.segment_frames or [attitude.frame]]
        quaternion = attitude.quaternion
        self._spin = None if attitude.spin_deg_s is None else rotations.Spin(time_s, np.radians(attitude.spin_deg_s))
        if self._spin:  # What is left turns slowly enough to interpolate.
            quaternion = self._spin.taken_from(quaternion)
        self._history = rotations.AttitudeHistory(time_s, quaternion, attitude.breaks)

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        time_s = scene.instants.tai_s
        to_body = self._from_own_frame(time_s, shift_s)
        starts_s = self._time_s[list(self._attitude.breaks if self._attitude.segment_frames else ())]
        for axes in set(filter(None, self._local_axes)):
            applies = np.array([each == axes for each in self._local_axes])[
                np.searchsorted(starts_s, time_s + SAME_INSTANT_S)
            ]
            to_body = np.where(applies, compose(to_body, FixedInOrbit(axes).to_body(scene, shift_s)), to_body)
        return to_body

    def _from_own_frame(self, time_s: Floats, shift_s: float) -> Floats:
        to_body = rotations.axes_from_quaternion(self._history.at(time_s, shift_s))
        if self._spin:
            to_body = turn_about_z(to_body, self._spin.angle_rad(time_s, shift_s))
        if self._nutation is not None and len(self._time_s) > 1:
            rates_rad_s, nutates = self._nutation
            row = row_before(self._time_s, time_s + SAME_INSTANT_S)
            row -= (row > 0) & ~nutates[row] & (time_s - self._time_s[row] <= SAME_INSTANT_S) & nutates[row - 1]
            if (use := nutates[row] & (time_s >= self._time_s[0] - SAME_INSTANT_S)).any():
                given = (self._time_s, self._attitude.quaternion, rates_rad_s)
                to_body[:, :, use] = rotations.axes_from_quaternion(
                    rotations.nutated(*given, row[use], time_s[use] + shift_s)
                )
        return to_body

    @cached_property
    def _nutation(self) -> tuple[Floats, Bools] | None:
        """Each row's rates, and whether the body nutates from that row to the next."""
        attitude = self._attitude
        if attitude.nutation_deg_s is None:
            return None
        nutates = np.asarray(attitude.nutation_deg_s.any(axis=1))
        nutates[[row - 1 for row in (0, *attitude.breaks)]] = False
        spin_deg_s = np.zeros(len(nutates)) if attitude.spin_deg_s is None else attitude.spin_deg_s
        return np.radians(np.column_stack([spin_deg_s, attitude.nutation_deg_s])), nutates

    def covers(self, time_s: Floats) -> Bools:
        known = self._history.at(time_s)[:, 0] if self._nutation is None else self._from_own_frame(time_s, 0)[0, 0]
        return np.asarray(np.isfinite(known))


@dataclass(frozen=True)
class FixedInOrbit:
    axes: str

    @property
    def description(self) -> str:
        return f"X, Y and Z along {self.axes} of the local orbital frame"

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        scene = scene.shifted(shift_s)
        return rotations.local_axes(self.axes, scene.position_km, scene.velocity_km_s)


@dataclass(frozen=True)
class ByLaw:
    """The attitude modes of the Earth Explorer conventions, 8.1: +Z is up and the satellite flies toward -Y."""

    law: Law

    @property
    def description(self) -> str:
        return self.law.description

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        scene = scene.shifted(shift_s)
        position_km, velocity_km_s = scene.position_km, scene.velocity_km_s
        up = unit(position_km)
        if self.law.name != "geocentric":
            up = scene.up
            if self.law.name != "local-normal":
                velocity_km_s = velocity_km_s - scene.axes.spin_velocity_km_s(position_km)
        x = unit(cross(up, velocity_km_s))
        if self.law.name == "zero-doppler":
            y = -unit(velocity_km_s)
            return np.array([x, y, cross(x, y)])
        return np.array([x, cross(up, x), up])


def pointing_of(subject: Subject) -> Pointing:
    """Return the pointing that the basis's attitude source gives. It is made once for each subject."""
    return subject.once(_pointing)


def _pointing(subject: Subject) -> Pointing:
    source = subject.basis.attitude
    assert source is not None, "the quantity must list ATTITUDE among its needs"
    if isinstance(source, Rules):
        return ByRules(source)
    if isinstance(source, Law):
        return ByLaw(source)
    message = subject.inputs[source.content]()
    if isinstance(message, Attitude):
        return FromFile(message, subject.origin_day)
    return FixedInOrbit(" ".join(message.values.tolist()).lower())


def rates(pointing: Pointing, scene: Scene, to_body: Floats) -> tuple[Floats, Floats]:
    """Angular velocity in rad/s and acceleration in rad/s2, against inertial space and in the body's axes."""
    from_body = to_body.swapaxes(0, 1)
    turns = []
    for shift_s in (_RATE_STEP_S, -_RATE_STEP_S):
        turn = compose(pointing.to_body(scene, shift_s), from_body)
        turns.append(erfa.ufunc.rm2v(turn.transpose(2, 0, 1)).T + 0 * turn[0, 0])  # ERFA takes NaN for no turn.
    return (turns[0] - turns[1]) / (2 * _RATE_STEP_S), (turns[0] + turns[1]) / _RATE_STEP_S**2
