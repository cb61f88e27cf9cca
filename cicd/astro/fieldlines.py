"""Tracing many field lines at once, and McIlwain's L.

A line is followed in a parameter whose unit is the distance from the Earth's centre, so that equal steps are short
near the ground and long far out. It is 0 at the starting point and grows along the field, toward the north.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cicd.astro import solvers
from cicd.astro.geodesy import WGS84
from cicd.astro.grid import CUBIC_FROM_NODES
from cicd.astro.igrf import RADIUS_KM
from cicd.astro.vectors import Floats, Ints, blocks, norm

Field = Callable[[Floats, Ints], Floats]

OPEN_BEYOND_RADII = 100
FOOT_HEIGHT_KM = 100.0

_STEP = 0.055
_MAX_STEPS = 250
_BATCH_ROWS = 4096
_GROUND_KM = WGS84.radius_km * (1 - WGS84.flattening) + FOOT_HEIGHT_KM  # Below the foot's height at any latitude.
_QUADRATURE_RAD = (np.arange(24)[:, None] + 0.5) * (np.pi / 24)
_TOLERANCE = 1e-6


class FieldLines(NamedTuple):
    """Each point is (4, n): its Earth-fixed position in km, then the field's strength in nT. NaN on an open line."""

    equator: Floats  # The weakest field on the line.
    conjugate: Floats  # Where the field is again as strong as at the start.
    north_foot: Floats
    south_foot: Floats
    l_shell: Floats
    side: Floats  # 1 if the start is north of the magnetic equator, else -1.


def trace(field: Field, position_km: Floats, dipole_moment_nt: Floats) -> FieldLines:
    """`field` is given points and, for each, the index of the line that it is on."""
    batches = [
        _analyse(_Paths(field, position_km[:, rows], np.arange(rows.start, rows.stop)), dipole_moment_nt[rows])
        for rows in blocks(position_km.shape[1], _BATCH_ROWS)
    ]
    return FieldLines(*(np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True)))


class _Paths:
    """Both halves of each line, in equal steps, down to the ground and past the conjugate point."""

    def __init__(self, field: Field, start_km: Floats, lines: Ints) -> None:
        count = len(lines)
        # Position, and the strength's logarithm. Few lines are long, and zeros take no memory until they are written.
        self.nodes = np.zeros((2 * _MAX_STEPS + 1, count, 4))
        self.weakest = np.zeros(count, dtype=np.int64)  # The step with the weakest field.
        self.ends = np.zeros((2, count), dtype=np.int64)  # The last step south and north; 0 if the line is open.
        side, row = np.divmod(np.arange(2 * count), count)
        position_km = np.tile(start_km, 2)
        slopes: list[Floats] = []  # At the last four nodes, the latest first.
        for step in range(_MAX_STEPS + 1):
            sign = 2 * side - 1
            position_km, slope, log_strength = _advance(field, position_km, slopes, lines[row], sign * _STEP)
            slopes = [slope, *slopes[:3]]
            radius_km = norm(position_km)
            self.nodes[_MAX_STEPS + sign * step, row] = np.vstack([position_km, log_strength]).T
            for half in (sign < 0, sign > 0):
                weaker = half & (log_strength < self.nodes[_MAX_STEPS + self.weakest[row], row, 3])
                self.weakest[row[weaker]] = sign[weaker] * step
            landed = (radius_km < _GROUND_KM) & (log_strength > self.nodes[_MAX_STEPS, row, 3]) & (step >= 2)
            self.ends[side[landed], row[landed]] = sign[landed] * step
            going = np.flatnonzero(~landed & (radius_km < OPEN_BEYOND_RADII * RADIUS_KM) & (radius_km > RADIUS_KM / 2))
            if not len(going):
                break
            side = side[going]
            row = row[going]
            position_km, *slopes = (each.take(going, axis=1) for each in (position_km, *slopes))

    def at(self, parameter: Floats, row: Ints) -> Floats:
        """Position and the strength's logarithm, as the last axis, by the cubic through the nearest nodes."""
        place = np.nan_to_num(parameter) / _STEP
        cell = np.clip(np.floor(place).astype(np.int64), self.ends[0, row] + 1, self.ends[1, row] - 2)
        share = parameter / _STEP - cell
        weights = (
            np.stack([np.ones_like(share), share, share * share, share * share * share], axis=-1) @ CUBIC_FROM_NODES
        )
        index = (_MAX_STEPS + cell[..., None] + np.arange(-1, 3)) * self.nodes.shape[1] + row[..., None]
        nodes = self.nodes.reshape(-1, 4).take(index, axis=0)
        return np.asarray(np.einsum("...w,...wk->...k", weights, nodes))


def _advance(
    field: Field, from_km: Floats, slopes: list[Floats], lines: Ints, step: Floats
) -> tuple[Floats, Floats, Floats]:
    """The next node, the slope there and the strength's logarithm. With no earlier slope, that node is the start.

    Adams's predictor and corrector need the field once a step, but four earlier slopes. Runge-Kutta steps give those.
    """

    def slope_and_strength(point_km: Floats) -> tuple[Floats, Floats]:
        field_nt = field(point_km, lines)
        strength_nt = norm(field_nt)
        return field_nt * (step * norm(point_km) / strength_nt), np.log(strength_nt)

    if len(slopes) == 4:
        latest, second, third, fourth = slopes
        predicted_km = from_km + (55 * latest - 59 * second + 37 * third - 9 * fourth) / 24
        slope, log_strength = slope_and_strength(predicted_km)
        node_km = from_km + (251 * slope + 646 * latest - 264 * second + 106 * third - 19 * fourth) / 720
        # Over the small correction, the strength falls with the cube of the distance.
        return node_km, slope, log_strength - 3 * np.log(norm(node_km) / norm(predicted_km))
    node_km = from_km
    if slopes:
        second = slope_and_strength(from_km + slopes[0] / 2)[0]
        third = slope_and_strength(from_km + second / 2)[0]
        node_km = from_km + (slopes[0] + 2 * second + 2 * third + slope_and_strength(from_km + third)[0]) / 6
    return node_km, *slope_and_strength(node_km)


def _analyse(paths: _Paths, dipole_moment_nt: Floats) -> FieldLines:
    count = len(dipole_moment_nt)
    row = np.flatnonzero(paths.ends.all(axis=0))
    south_end, north_end = paths.ends[:, row] * _STEP
    start_log = paths.nodes[_MAX_STEPS, row, 3]

    def excess(parameter: Floats, row: Floats) -> Floats:
        index = row.astype(np.int64)
        return np.asarray(paths.at(parameter, index)[..., 3] - paths.nodes[_MAX_STEPS, index, 3])

    def above_foot_km(parameter: Floats, row: Floats) -> Floats:
        return WGS84.geodetic(paths.at(parameter, row.astype(np.int64))[..., :3].T)[2] - FOOT_HEIGHT_KM

    def root(function: Callable[[Floats, Floats], Floats], one: Floats, other: Floats) -> Floats:
        bracket = (np.minimum(one, other), np.maximum(one, other))
        return solvers.root(function, bracket, row, tolerance=_TOLERANCE)

    def on_all_rows(values: Floats) -> Floats:
        spread = np.full((*values.shape[:-1], count), np.nan)
        spread[..., row] = values
        return spread

    def point(parameter: Floats) -> Floats:
        values = paths.at(parameter, row).T
        return on_all_rows(np.vstack([values[:3], np.exp(values[3])]))

    weakest = paths.weakest[row].astype(np.float64) * _STEP
    equator, _ = solvers.minimum(excess, (weakest - _STEP, weakest, weakest + _STEP), row, tolerance=_TOLERANCE)
    conjugate = root(excess, equator, np.where(equator > 0, north_end, south_end))
    conjugate = np.where(np.abs(equator) < 1e-4, 2 * equator, conjugate)

    # The second invariant. The cosine spacing takes the square root out of both mirror points.
    along = paths.at(
        conjugate * (1 - np.cos(_QUADRATURE_RAD)) / 2, np.broadcast_to(row, (len(_QUADRATURE_RAD), len(row)))
    )
    integrand = np.sqrt(np.maximum(1 - np.exp(along[..., 3] - start_log), 0)) * np.linalg.norm(along[..., :3], axis=-1)
    invariant = np.abs(conjugate) * (np.pi / 2) * (integrand * np.sin(_QUADRATURE_RAD)).mean(axis=0) / RADIUS_KM

    # Hilton's approximation of McIlwain's function (Journal of Geophysical Research 76, 1971), good to 0.01 %.
    dipole_radii = np.cbrt(dipole_moment_nt[row] / np.exp(start_log))
    x = invariant / dipole_radii
    l_shell = dipole_radii * np.cbrt(1 + 1.35047 * x + 0.465376 * x**2 + 0.0475455 * x**3)

    north_foot = point(root(above_foot_km, equator, north_end))
    south_foot = point(root(above_foot_km, equator, south_end))
    side = np.where(equator > 0, -1.0, 1.0)
    return FieldLines(point(equator), point(conjugate), north_foot, south_foot, on_all_rows(l_shell), on_all_rows(side))


def dipole_latitude_rad(strength_nt: Floats, l_shell: Floats, dipole_moment_nt: Floats) -> Floats:
    """The latitude, unsigned, at which a dipole's line of this L has this strength."""
    ratio = np.maximum(strength_nt * l_shell**3 / dipole_moment_nt, 1 + 1e-12)
    cos2 = solvers.root(lambda x, ratio: np.sqrt(4 - 3 * x) - ratio * x**3, (0 * ratio, 1 + 0 * ratio), ratio)
    return np.arccos(np.sqrt(cos2))
