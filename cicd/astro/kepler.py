"""Motion about a body: gravity, osculating elements and two-body propagation."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cicd.astro import solvers
from cicd.astro.geodesy import WGS84
from cicd.astro.vectors import Floats, cross, dot, norm, wrap_signed

MU_KM3_S2 = 398600.4415
J2 = 1.08262668e-3
EQUATORIAL_SINE = 2e-5  # Below this sine of the inclination, the node is lost in rounding and polar motion.
_FLIGHT_STEPS = 16


class Gravity(NamedTuple):
    """A body's pull. `pole` is its axis in EME2000 at J2000, which is near enough for interpolation; None is z."""

    mu_km3_s2: float
    j2: float
    radius_km: float
    pole: tuple[float, ...] | None = None


EARTH_GRAVITY = Gravity(MU_KM3_S2, J2, WGS84.radius_km)


def gravity_km_s2(position_km: Floats, gravity: Gravity = EARTH_GRAVITY) -> Floats:
    """The central term and J2."""
    squared_km2 = dot(position_km, position_km)
    central = -gravity.mu_km3_s2 / (squared_km2 * np.sqrt(squared_km2))
    oblate = 1.5 * gravity.j2 * gravity.radius_km**2 / squared_km2
    north_km = position_km[2] if gravity.pole is None else dot(np.array(gravity.pole), position_km)
    pull: Floats = position_km * (central * (1 + oblate * (1 - 5 * north_km**2 / squared_km2)))
    for axis, share in enumerate(gravity.pole or (0, 0, 1)):
        if share:
            pull[axis] += 2 * share * central * oblate * north_km
    return pull


def coast(
    position_km: Floats, velocity_km_s: Floats, step_s: Floats | float, gravity: Gravity
) -> tuple[Floats, Floats]:
    """Move a state on by a few seconds at the most."""
    pull = gravity_km_s2(position_km + velocity_km_s * (step_s / 2), gravity)
    return position_km + (velocity_km_s + pull * (step_s / 2)) * step_s, velocity_km_s + pull * step_s


def integrate(position_km: Floats, velocity_km_s: Floats, elapsed_s: Floats, gravity: Gravity) -> Floats:
    """The position after up to half a turn of free flight, by Nystrom's fourth-order steps."""
    step_s = elapsed_s / _FLIGHT_STEPS
    for _ in range(_FLIGHT_STEPS):
        first = gravity_km_s2(position_km, gravity) * step_s
        middle = gravity_km_s2(position_km + (velocity_km_s + first / 4) * (step_s / 2), gravity) * step_s
        last = gravity_km_s2(position_km + (velocity_km_s + middle / 2) * step_s, gravity) * step_s
        position_km = position_km + (velocity_km_s + (first + 2 * middle) / 6) * step_s
        velocity_km_s = velocity_km_s + (first + 4 * middle + last) / 6
    return position_km


class Elements:
    """Osculating elements on the equator of the axes given. With no node, angles count from the x axis."""

    def __init__(self, position_km: Floats, velocity_km_s: Floats, gravity: Gravity = EARTH_GRAVITY) -> None:
        self._position_km = position_km
        self._gravity = gravity
        mu = gravity.mu_km3_s2
        self._momentum = cross(position_km, velocity_km_s)
        self._momentum_km2_s = norm(self._momentum)
        self._radius_km = norm(position_km)
        self._e_cos_true = self._momentum_km2_s**2 / (mu * self._radius_km) - 1
        self._e_sin_true = self._momentum_km2_s * dot(position_km, velocity_km_s) / (mu * self._radius_km)
        self.eccentricity: Floats = np.sqrt(self._e_cos_true**2 + self._e_sin_true**2)
        self.semi_major_axis_km: Floats = 1 / (2 / self._radius_km - dot(velocity_km_s, velocity_km_s) / mu)

    @cached_property
    def _node(self) -> Floats:
        x, y = -self._momentum[1], self._momentum[0]
        length = np.sqrt(x * x + y * y)
        equatorial = length < EQUATORIAL_SINE * self._momentum_km2_s
        return np.array([np.where(equatorial, 1, x / length), np.where(equatorial, 0, y / length), np.zeros_like(x)])

    @cached_property
    def inclination_rad(self) -> Floats:
        return np.asarray(np.arctan2(np.hypot(self._momentum[0], self._momentum[1]), self._momentum[2]))

    @property
    def node_rad(self) -> Floats:
        return np.asarray(np.arctan2(self._node[1], self._node[0]))

    @cached_property
    def argument_of_latitude_rad(self) -> Floats:
        ahead = dot(cross(self._node, self._position_km), self._momentum) / self._momentum_km2_s
        return np.arctan2(ahead, dot(self._node, self._position_km))

    @cached_property
    def true_anomaly_rad(self) -> Floats:
        return np.arctan2(self._e_sin_true, self._e_cos_true)

    @cached_property
    def true_minus_mean_rad(self) -> Floats:
        """The equation of the centre, from e cos v and e sin v alone, so that it stays finite on a circle."""
        e_cos = self._e_cos_true
        e_sin = self._e_sin_true
        root = np.sqrt(1 - self.eccentricity**2)  # NaN on an open orbit, whose mean anomaly is not an angle.
        return np.asarray(2 * np.arctan(e_sin / (1 + root + e_cos)) + root * e_sin / (1 + e_cos))

    @property
    def mean_argument_of_latitude_rad(self) -> Floats:
        return self.argument_of_latitude_rad - self.true_minus_mean_rad

    @property
    def nodal_rate_rad_s(self) -> Floats:
        """The mean rate of the argument of latitude under J2, or NaN for an open orbit.

        It starts from the total energy: the osculating axis swings by 20 km, which is a turn in two weeks.
        """
        oblate_km2 = self._gravity.j2 * self._gravity.radius_km**2
        cos2 = np.cos(self.inclination_rad) ** 2
        axis_km = self.semi_major_axis_km
        root = np.sqrt(1 - self.eccentricity**2)
        here = (1 - 3 * (self._position_km[2] / self._radius_km) ** 2) / self._radius_km**3
        on_average = (3 * cos2 - 1) / (2 * (axis_km * root) ** 3)
        mean_axis_km = 1 / (1 / axis_km + oblate_km2 * (here - on_average))
        secular = 0.75 * oblate_km2 / (mean_axis_km * root**2) ** 2 * (root * (3 * cos2 - 1) + 5 * cos2 - 1)
        return np.asarray(np.sqrt(self._gravity.mu_km3_s2 / mean_axis_km**3) * (1 + secular))


def propagate_ellipse(
    state: Floats, radius_km: float, axis_km: float, motion_rad_s: float, elapsed_s: Floats
) -> tuple[Floats, Floats]:
    """Two-body motion from one state of six values, by Lagrange's f and g, with the constants that a file gives."""
    position_km = state[:3, None]
    velocity_km_s = state[3:, None]
    e_cos = 1 - radius_km / axis_km
    e_sin = float(state[:3] @ state[3:]) / (motion_rad_s * axis_km**2)
    mean = wrap_signed(motion_rad_s * elapsed_s, 2 * np.pi)

    def kepler(turn: Floats, mean: Floats) -> Floats:
        return np.asarray(turn - e_cos * np.sin(turn) + e_sin * (1 - np.cos(turn)) - mean)

    turn = solvers.root(kepler, (mean - 2.1, mean + 2.1), mean)
    cos, sin = np.cos(turn), np.sin(turn)
    ratio = 1 - e_cos * cos + e_sin * sin
    f = 1 - axis_km / radius_km * (1 - cos)
    g = (mean - turn + sin) / motion_rad_s
    f_dot = -motion_rad_s * axis_km / radius_km * sin / ratio
    g_dot = 1 - (1 - cos) / ratio
    return f * position_km + g * velocity_km_s, f_dot * position_km + g_dot * velocity_km_s
