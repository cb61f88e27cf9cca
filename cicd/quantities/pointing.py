"""Where the satellite's axes point: from an attitude file, from axes fixed in the orbit, by a law or by rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import erfa
import numpy as np

from cicd.astro import rotations
from cicd.astro.trajectory import SAME_INSTANT_S, row_before
from cicd.astro.vectors import Bools, Floats, Ints, compose, cross, turn_about_z, unit, with_nan_of
from cicd.model.messages import Attitude
from cicd.quantities.needs import ATTITUDE, Law, Rules
from cicd.quantities.rules import AlwaysKnown, ByRules
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_RATE_STEP_S = 0.05
_MOST_TURNS = 1_000_000


class Pointing(Protocol):
    @property
    def description(self) -> str: ...

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        """Return (3, 3, n) matrices from EME2000 to the body's axes, `shift_s` after the scene. NaN if unknown."""

    def covers(self, time_s: Floats) -> Bools:
        """Return, for each instant, whether it gives an attitude."""

    def edges_s(self) -> Floats:
        """Return the instants at which it starts or ceases to give one."""


class _Nutation(NamedTuple):
    """For each row of an attitude file: its rates, and whether the body nutates from that row to the next."""

    rates_rad_s: Floats
    nutates: Bools


class FromFile:
    """An attitude file, interpolated between its rows."""

    def __init__(self, attitude: Attitude, origin_day: int) -> None:
        self.description = f"the axes {attitude.body} of the attitude file, interpolated within its span"
        self._attitude = attitude
        self._time_s = attitude.epochs.instants(origin_day).tai_s
        frames = attitude.segment_frames or [attitude.frame]
        self._local_axes = [rotations.local_frame_named(frame) for frame in frames]
        self._spin: rotations.Spin | None = None
        quaternion = attitude.quaternion
        if attitude.spin_deg_s is not None:
            # A spin is too fast to interpolate. It is taken out here, and put back after the interpolation.
            self._spin = rotations.Spin(self._time_s, np.radians(attitude.spin_deg_s))
            quaternion = self._spin.taken_from(quaternion)
        self._history = rotations.AttitudeHistory(self._time_s, quaternion, attitude.breaks)

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        time_s = scene.instants.tai_s
        to_body = self._from_own_frame(time_s, shift_s)
        # A segment that is against a local orbital frame also needs the turn from EME2000 to that frame.
        for axes in set(filter(None, self._local_axes)):
            segment_has_axes = np.array([each == axes for each in self._local_axes])
            applies = segment_has_axes[self._segment_at(time_s)]
            to_local = FixedInOrbit(axes).to_body(scene, shift_s)
            to_body = np.where(applies, compose(to_body, to_local), to_body)
        return to_body

    def _segment_at(self, time_s: Floats) -> Ints:
        """Return each instant's index into `_local_axes`."""
        breaks = self._attitude.breaks if self._attitude.segment_frames else ()
        starts_s = self._time_s[list(breaks)]
        return np.searchsorted(starts_s, time_s + SAME_INSTANT_S)

    def _from_own_frame(self, time_s: Floats, shift_s: float) -> Floats:
        """Return the matrices from the file's reference frame to the body's axes."""
        to_body = rotations.axes_from_quaternion(self._history.at(time_s, shift_s))
        if self._spin:
            to_body = turn_about_z(to_body, self._spin.angle_rad(time_s, shift_s))
        if self._nutation is None or len(self._time_s) < 2:
            return to_body
        rates_rad_s, nutates = self._nutation
        row = row_before(self._time_s, time_s + SAME_INSTANT_S)
        # An instant on the row that ends a nutating stretch is reached from the row before.
        is_on_row = time_s - self._time_s[row] <= SAME_INSTANT_S
        ends_stretch = (row > 0) & ~nutates[row] & nutates[row - 1]
        row = np.where(is_on_row & ends_stretch, row - 1, row)
        nutating = nutates[row] & (time_s >= self._time_s[0] - SAME_INSTANT_S)
        if nutating.any():
            quaternion = rotations.nutated(
                self._time_s, self._attitude.quaternion, rates_rad_s, row[nutating], time_s[nutating] + shift_s
            )
            to_body[:, :, nutating] = rotations.axes_from_quaternion(quaternion)
        return to_body

    @cached_property
    def _nutation(self) -> _Nutation | None:
        attitude = self._attitude
        if attitude.nutation_deg_s is None:
            return None
        nutates = np.asarray(attitude.nutation_deg_s.any(axis=1))
        last_rows_of_segments = [row - 1 for row in (*attitude.breaks, len(nutates))]
        nutates[last_rows_of_segments] = False
        spin_deg_s = np.zeros(len(nutates)) if attitude.spin_deg_s is None else attitude.spin_deg_s
        rates_rad_s = np.radians(np.column_stack([spin_deg_s, attitude.nutation_deg_s]))
        return _Nutation(rates_rad_s, nutates)

    def covers(self, time_s: Floats) -> Bools:
        if self._nutation is None:
            return np.asarray(np.isfinite(self._history.at(time_s)[:, 0]))
        return np.asarray(np.isfinite(self._from_own_frame(time_s, 0)[0, 0]))

    def edges_s(self) -> Floats:
        return self._history.edges_s() if self._nutation is None else self._time_s

    def turns_s(self, step_rad: float) -> Floats:
        """Return instants between which the body turns by about this angle, or by more if there would be too many."""
        turn_rad = self._history.turn_rad
        if self._attitude.spin_deg_s is not None:
            turn_rad = turn_rad + np.radians(np.abs(self._attitude.spin_deg_s[:-1])) * np.diff(self._time_s)
        turned_rad = np.append(0, np.cumsum(turn_rad))
        step_rad = max(step_rad, turned_rad[-1] / _MOST_TURNS)
        return np.asarray(np.interp(np.arange(0, turned_rad[-1], step_rad), turned_rad, self._time_s))


@dataclass(frozen=True)
class FixedInOrbit(AlwaysKnown):
    """Body axes that lie along those of the local orbital frame."""

    axes: str

    @property
    def description(self) -> str:
        return f"X, Y and Z along {self.axes} of the local orbital frame"

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        scene = scene.shifted(shift_s)
        return rotations.local_axes(self.axes, scene.position_km, scene.velocity_km_s)


@dataclass(frozen=True)
class ByLaw(AlwaysKnown):
    """The attitude modes of the Earth Explorer conventions, 8.1: +Z is up and the satellite flies toward -Y."""

    law: Law

    @property
    def description(self) -> str:
        return self.law.description

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        scene = scene.shifted(shift_s)
        up = unit(scene.position_km) if self.law.name == "geocentric" else scene.up
        velocity_km_s = scene.velocity_km_s
        if self.law.name in ("yaw-steering", "zero-doppler"):  # These follow the velocity over the ground.
            velocity_km_s = velocity_km_s - scene.axes.spin_velocity_km_s(scene.position_km)
        x = unit(cross(up, velocity_km_s))
        if self.law.name == "zero-doppler":
            y = -unit(velocity_km_s)
            return np.array([x, y, cross(x, y)])
        return np.array([x, cross(up, x), up])


def pointing_of(subject: Subject) -> Pointing:
    """Return the pointing that the basis's attitude source gives. It is made once for each subject."""
    return subject.narrowed(ATTITUDE).once(_pointing)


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
    """Return angular velocity in rad/s and acceleration in rad/s2, against inertial space and in the body's axes."""
    from_body = to_body.swapaxes(0, 1)
    ahead_rad = _rotation_vector_rad(compose(pointing.to_body(scene, _RATE_STEP_S), from_body))
    behind_rad = _rotation_vector_rad(compose(pointing.to_body(scene, -_RATE_STEP_S), from_body))
    velocity_rad_s = (ahead_rad - behind_rad) / (2 * _RATE_STEP_S)
    acceleration_rad_s2 = (ahead_rad + behind_rad) / _RATE_STEP_S**2
    return velocity_rad_s, acceleration_rad_s2


def _rotation_vector_rad(turn: Floats) -> Floats:
    """Return the axis times the angle of each of (3, 3, n) matrices."""
    vector_rad: Floats = erfa.ufunc.rm2v(turn.transpose(2, 0, 1)).T
    return with_nan_of(vector_rad, turn[0, 0])  # ERFA gives zeros for a matrix of NaN.
