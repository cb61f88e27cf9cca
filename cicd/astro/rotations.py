"""Attitudes: conversions through scipy's `Rotation`, local orbital frames, and interpolation.

A quaternion is a row (w, x, y, z). From frame A to frame B, it is the rotation whose matrix has B's axes as columns.
"""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from cicd.astro.differences import differentiate
from cicd.astro.trajectory import SAME_INSTANT_S, row_before
from cicd.astro.vectors import Floats, Ints, blocks, cross, turn_about_z, unit

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

MAX_TURN_RAD = np.radians(75)  # Rows further apart than this no longer tell which way the body turned.

_HELD_RAD = 1e-10

# The x, y and z axes of each local orbital frame, after the SANA registry. q is the position, t the velocity
# and w the orbital momentum; s = w x q and n = w x t.
_LOCAL_FRAMES = {
    "QSW|RSW|RTN|RIC|UVW": "q s w",
    "LVLH|VVLH": "s -w -q",
    "TNW": "t n w",
    "NTW|TVN": "-n t w",
    "VNC|VNB": "t w -n",
}


def _rotation() -> "type[Rotation]":
    from scipy.spatial.transform import Rotation  # It takes longer to import than a small file takes to check.

    return Rotation


def quaternion_from_euler(sequence: str, angles_deg: Floats) -> Floats:
    """Three turns about the moving axes, such as "313"."""
    axes = sequence.translate(str.maketrans("123", "XYZ"))
    return _rotation().from_euler(axes, angles_deg, degrees=True).as_quat(scalar_first=True)


def quaternion_from_axes(to_body: Floats) -> Floats:
    return _rotation().from_matrix(to_body.transpose(2, 1, 0)).as_quat(scalar_first=True)


def axes_from_quaternion(quaternion: Floats) -> Floats:
    """The (3, 3, n) matrices whose rows are B's axes in A. A row of NaN gives a matrix of NaN."""
    known = np.isfinite(quaternion).all(axis=1)
    to_body = np.full((3, 3, len(quaternion)), np.nan)
    if known.any():
        to_body[:, :, known] = _rotation().from_quat(quaternion[known], scalar_first=True).as_matrix().T
    return to_body


def inverse(quaternion: Floats) -> Floats:
    return np.hstack([quaternion[:, :1], -quaternion[:, 1:]])


def align_signs(quaternion: Floats) -> None:
    """Give each row, in place, the sign that is nearer to the row before. q and -q are one attitude."""
    flipped = np.einsum("ij,ij->i", quaternion[:-1], quaternion[1:]) < 0
    quaternion[1:][np.logical_xor.accumulate(flipped)] *= -1


def local_frame_named(name: str) -> str | None:
    """The axes of a local orbital frame, in the form that `local_axes` takes."""
    bare = re.sub(r"_(ROTATING|INERTIAL)$", "", name.upper())
    return next((axes for names, axes in _LOCAL_FRAMES.items() if re.fullmatch(names, bare)), None)


def local_axes(axes: str, position: Floats, velocity: Floats) -> Floats:
    """The matrices whose rows are axes such as "s -w -q"."""
    vectors = {"q": unit(position), "w": unit(cross(position, velocity))}
    vectors["s"] = cross(vectors["w"], vectors["q"])
    if "t" in axes:
        vectors["t"] = unit(velocity)
        vectors["n"] = cross(vectors["w"], vectors["t"])
    return np.array([-vectors[axis[-1]] if axis[0] == "-" else vectors[axis[-1]] for axis in axes.split()])


def handedness(axes: str) -> int:
    """1 if axes such as "s w q" are right-handed, -1 if left-handed, 0 if two are parallel."""
    x, y, _ = np.eye(3)[:, :, None]
    return round(float(np.linalg.det(local_axes(axes, x, y)[:, :, 0])))


class Spin:
    """A turn about z since the first row, at a rate that changes linearly from row to row."""

    def __init__(self, time_s: Floats, rate_rad_s: Floats) -> None:
        self._time_s = time_s
        self._rate_rad_s = rate_rad_s
        self._gain_rad_s2 = np.append(np.diff(rate_rad_s) / np.diff(time_s), 0)
        turns_rad = np.diff(time_s) * (rate_rad_s[:-1] + rate_rad_s[1:]) / 2
        self._angle_rad = np.cumsum(np.append(0, turns_rad)) % (2 * np.pi)

    def angle_rad(self, time_s: Floats, shift_s: float = 0.0) -> Floats:
        row = row_before(self._time_s, time_s)
        since_s = time_s - self._time_s[row] + shift_s
        mean_rad_s = self._rate_rad_s[row] + since_s * self._gain_rad_s2[row] / 2
        return np.asarray(self._angle_rad[row] + since_s * mean_rad_s)

    def taken_from(self, quaternion: Floats) -> Floats:
        """The rows' attitudes as they would be without the spin."""
        return quaternion_from_axes(turn_about_z(axes_from_quaternion(quaternion), -self._angle_rad))


def nutated(time_s: Floats, quaternion: Floats, rates_rad_s: Floats, row: Ints, at_s: Floats) -> Floats:
    """Quaternions between `row` and the next, for a body that turns about its momentum and about z.

    `rates_rad_s` has the spin, then the nutation in the body's axes. The two rows each predict the attitude, and the
    result moves from one prediction to the other. It is NaN where they disagree by more than `MAX_TURN_RAD`.
    """
    rotation = _rotation()

    def predicted(rows: Ints) -> "Rotation":
        turns_rad = rates_rad_s[rows] * (at_s - time_s[rows])[:, None]
        spin = rotation.from_rotvec(turns_rad[:, :1] * [0, 0, 1])
        return rotation.from_quat(quaternion[rows], scalar_first=True) * rotation.from_rotvec(turns_rad[:, 1:]) * spin

    forward = predicted(row)
    apart_rad = (forward.inv() * predicted(row + 1)).as_rotvec()
    share = (at_s - time_s[row]) / (time_s[row + 1] - time_s[row])
    blended = (forward * rotation.from_rotvec(apart_rad * share[:, None])).as_quat(scalar_first=True)
    return np.where(np.linalg.norm(apart_rad, axis=1, keepdims=True) <= MAX_TURN_RAD, blended, np.nan)


class AttitudeHistory:
    """Interpolates quaternions by cubics, never across a segment boundary or a gap."""

    def __init__(self, time_s: Floats, quaternion: Floats, segment_starts: Iterable[int]) -> None:
        self._time_s = time_s
        self._quaternion = quaternion / np.linalg.norm(quaternion, axis=1, keepdims=True)
        align_signs(self._quaternion)

        turn_rad = np.empty(len(time_s) - 1)
        for part in blocks(len(turn_rad)):
            chord = np.diff(self._quaternion[part.start : part.stop + 1], axis=0)
            turn_rad[part] = 4 * np.arcsin(np.linalg.norm(chord, axis=1) / 2)
        step_s = np.diff(time_s)
        # A long step can hide whole turns. The pace on both sides of it tells; one side alone may be a slew's end.
        pace_rad_s = np.pad(turn_rad / step_s, 1, constant_values=np.nan)
        hidden_rad = np.fmin(pace_rad_s[:-2], pace_rad_s[2:]) * step_s
        self.turn_rad = turn_rad  # From each row to the next.
        self._held = np.append(turn_rad < _HELD_RAD, False)
        self._joined = np.append(np.fmax(turn_rad, hidden_rad) <= MAX_TURN_RAD, False) | self._held
        self._joined[[row - 1 for row in segment_starts]] = False
        self._rates = differentiate(time_s, self._quaternion, (self._joined & ~self._held)[:-1], 2)

    def edges_s(self) -> Floats:
        """Return the instants at which the attitude starts or ceases to be known."""
        return np.asarray(self._time_s[np.diff(self._joined, prepend=False)])

    def at(self, time_s: Floats, shift_s: float = 0.0) -> Floats:
        """Quaternions at `time_s`, NaN where unknown. A small shift stays on the same cubic, for taking rates."""
        row = row_before(self._time_s, time_s + SAME_INSTANT_S)
        on_row = np.abs(time_s - self._time_s[row]) <= SAME_INSTANT_S
        first = np.where(on_row & ~self._joined[row] & (row > 0) & self._joined[row - 1], row - 1, row)
        second = np.minimum(first + 1, len(self._time_s) - 1)
        step_s = (self._time_s[second] - self._time_s[first])[:, None]
        u = (time_s - self._time_s[first] + shift_s)[:, None] / step_s

        start = self._quaternion[first]
        chord = self._quaternion[second] - start
        bulge = (1 - u) * (self._rates[first] * step_s - chord) + u * (chord - self._rates[second] * step_s)
        bulge[self._held[first] | ~np.isfinite(bulge[:, 0])] = 0
        quaternion = start + u * (chord + (1 - u) * bulge)

        outside = ~self._joined[first] | (time_s < self._time_s[0] - SAME_INSTANT_S)
        quaternion[outside] = np.where((on_row & (shift_s == 0))[outside, None], start[outside], np.nan)
        return quaternion  # type: ignore[no-any-return]
