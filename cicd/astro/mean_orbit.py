"""An orbit in closed form: secular J2, J2 squared and J4, the frozen eccentricity of J3, and J2's short periods.

The secular rates are the derivatives of Brouwer's mean Hamiltonian (Astronomical Journal 64, 1959). The short periods
are in polar-nodal variables (Lara, "Efficient formulation of the periodic corrections in Brouwer's gravity solution",
2015), which hold at any eccentricity and inclination. States are on the body's equator.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from cicd.astro.bodies import CentralBody
from cicd.astro.vectors import Floats, cross, dot, wrap_signed

_FITTING_ROUNDS = 30
_KEPLER_ROUNDS = 40
_COMPLEX_STEP = 1e-20


class Rates(NamedTuple):
    anomaly_rad_s: float
    perigee_rad_s: float
    node_rad_s: float

    @property
    def nodal_period_s(self) -> float:
        return 2 * np.pi / (self.anomaly_rad_s + self.perigee_rad_s)


def _mean_energy(body: CentralBody, big_l: complex, big_g: complex, big_h: complex) -> complex:
    """In km2/s2, for Delaunay's three momenta."""
    mu = body.mu_km3_s2
    radius_km = body.shape.radius_km
    j2, _, j4 = body.zonals
    k2 = j2 * radius_km**2 / 2
    k4 = -3 / 8 * j4 * radius_km**4
    cos2 = (big_h / big_g) ** 2
    ratio = big_l / big_g
    first = mu**4 * k2 / (big_l * big_g) ** 3 * (3 * cos2 - 1) / 2
    squared = 15 / 32 * ratio**5 * (1 - 3.6 * cos2 + cos2**2) + 3 / 8 * ratio**6 * (1 - 3 * cos2) ** 2
    squared -= 15 / 32 * ratio**7 * (1 - 2 * cos2 - 7 * cos2**2)
    fourth = (15 * ratio**7 - 9 * ratio**5) / 16 * (1 - 10 * cos2 + 35 / 3 * cos2**2)
    return -(mu**2 / (2 * big_l**2) + first + mu**6 / big_l**10 * (k2**2 * squared + k4 * fourth))


def _energy(body: CentralBody, state: Floats) -> float:
    distance_km = float(np.linalg.norm(state[:3]))
    harmonics = [0, 0, *(j * (body.shape.radius_km / distance_km) ** n for n, j in enumerate(body.zonals, 2))]
    oblateness = np.polynomial.legendre.legval(state[2] / distance_km, harmonics)
    return float(state[3:] @ state[3:] / 2 - body.mu_km3_s2 / distance_km * (1 - oblateness))


@dataclass(frozen=True)
class MeanOrbit:
    """Mean elements at time 0. `eccentricity` is the vector e (cos w + i sin w), with w counted from the node.

    `mean_latitude_rad` is w plus the mean anomaly. The rates follow from `axis_for_rates_km` if it is given.
    """

    body: CentralBody
    axis_km: float
    eccentricity: complex
    inclination_rad: float
    node_rad: float = 0.0
    mean_latitude_rad: float = 0.0
    axis_for_rates_km: float | None = None

    @classmethod
    def through(cls, body: CentralBody, state: Floats) -> Self:
        """The one that has this state of six values at time 0. It must be on an ellipse."""
        mean_state = state.copy()
        for _ in range(_FITTING_ROUNDS):
            orbit = cls._osculating(body, mean_state)
            miss = state - orbit.states(np.zeros(1))[:, 0]
            mean_state += miss
            if np.abs(miss).max() < 1e-9:
                break
        # The short periods are of first order, and leave the axis some metres off. The energy has no such error.
        for _ in range(3):
            axis_km = orbit.axis_for_rates_km or orbit.axis_km
            excess = _energy(body, state) - _mean_energy(body, *orbit._momenta).real
            orbit = replace(orbit, axis_for_rates_km=axis_km + excess * 2 * axis_km**2 / body.mu_km3_s2)
        return orbit

    @classmethod
    def _osculating(cls, body: CentralBody, state: Floats) -> Self:
        position_km = state[:3]
        velocity_km_s = state[3:]
        mu = body.mu_km3_s2
        momentum = cross(position_km, velocity_km_s)
        distance_km = float(np.linalg.norm(position_km))
        size = float(np.linalg.norm(momentum))
        node_rad = np.arctan2(momentum[0], -momentum[1])
        node = np.array([np.cos(node_rad), np.sin(node_rad), 0])
        latitude_rad = np.arctan2(dot(cross(node, position_km), momentum) / size, dot(node, position_km))
        e_cos = size**2 / (mu * distance_km) - 1
        e_sin = size * float(position_km @ velocity_km_s) / (mu * distance_km)
        root = np.sqrt(1 - e_cos**2 - e_sin**2)
        centre_rad = 2 * np.arctan(e_sin / (1 + root + e_cos)) + root * e_sin / (1 + e_cos)
        eccentricity = complex(complex(e_cos, -e_sin) * np.exp(1j * latitude_rad))
        inclination_rad = np.arctan2(np.hypot(momentum[0], momentum[1]), momentum[2])
        return cls(body, size**2 / mu / root**2, eccentricity, inclination_rad, node_rad, latitude_rad - centre_rad)

    @property
    def frozen_eccentricity(self) -> complex:
        """The vector that J3 holds still. Any other turns about it."""
        j2, j3, _ = self.body.zonals
        semi_latus_km = self.axis_km * (1 - abs(self.eccentricity) ** 2)
        return complex(0, -j3 / (2 * j2) * self.body.shape.radius_km / semi_latus_km * np.sin(self.inclination_rad))

    @property
    def _momenta(self) -> tuple[float, float, float]:
        big_l = np.sqrt(self.body.mu_km3_s2 * (self.axis_for_rates_km or self.axis_km))
        big_g = big_l * np.sqrt(1 - abs(self.eccentricity) ** 2)
        return big_l, big_g, big_g * np.cos(self.inclination_rad)

    @cached_property
    def rates(self) -> Rates:
        """A step along the imaginary axis gives a derivative with no loss of digits."""
        nudged = np.array(self._momenta) + 1j * _COMPLEX_STEP * np.eye(3)
        return Rates(*(_mean_energy(self.body, *momenta).imag / _COMPLEX_STEP for momenta in nudged))

    def states(self, time_s: Floats) -> Floats:
        """Positions in km and velocities in km/s, as (6, n)."""
        rates = self.rates
        frozen = self.frozen_eccentricity
        vector = frozen + (self.eccentricity - frozen) * np.exp(1j * rates.perigee_rad_s * time_s)
        eccentricity = np.abs(vector)
        perigee_rad = np.angle(vector)
        mean_latitude_rad = self.mean_latitude_rad + (rates.anomaly_rad_s + rates.perigee_rad_s) * time_s
        mean_rad = wrap_signed(mean_latitude_rad - perigee_rad, 2 * np.pi)
        eccentric_rad = _solve_kepler(mean_rad, eccentricity)
        cos = np.cos(eccentric_rad)
        sin = np.sin(eccentric_rad)
        root = np.sqrt(1 - eccentricity**2)
        ratio = 1 - eccentricity * cos
        e_cos = eccentricity * (cos - eccentricity) / ratio
        e_sin = eccentricity * root * sin / ratio
        centre_rad = 2 * np.arctan(e_sin / (1 + root + e_cos)) + eccentricity * sin
        node_rad = self.node_rad + rates.node_rad_s * time_s
        return self._with_short_periods(mean_latitude_rad + centre_rad, node_rad, e_cos, e_sin, root, centre_rad)

    def _with_short_periods(
        self, latitude_rad: Floats, node_rad: Floats, e_cos: Floats, e_sin: Floats, root: Floats, centre_rad: Floats
    ) -> Floats:
        """`e_cos` and `e_sin` are of the true anomaly, and `centre_rad` is that less the mean anomaly."""
        semi_latus_km = self.axis_km * root**2
        momentum = np.sqrt(self.body.mu_km3_s2 * semi_latus_km)
        small = -self.body.zonals[0] / 4 * (self.body.shape.radius_km / semi_latus_km) ** 2
        cos_i, sin_i = np.cos(self.inclination_rad), np.sin(self.inclination_rad)
        s2 = sin_i**2
        cos2 = np.cos(2 * latitude_rad)
        sin2 = np.sin(2 * latitude_rad)
        near = 1 + e_cos

        swell = (2 - 3 * s2) * (e_cos / (1 + root) + 2 * root / near + 1) - s2 * cos2
        distance_km = semi_latus_km * (1 / near + small * swell)
        climb = 2 * near**2 * s2 * sin2 - (2 - 3 * s2) * e_sin * (root + near**2 / (1 + root))
        radial_km_s = momentum / semi_latus_km * (e_sin + small * climb)
        lead = (3 - 3.5 * s2 + (4 - 6 * s2) * e_cos) * sin2 - 3 * (4 - 5 * s2) * centre_rad
        lead -= 2 * e_sin * (5 - 6 * s2 + (2 + e_cos) / (1 + root) * (1 - 1.5 * s2) + (1 - 2 * s2) * cos2)
        node_rad = node_rad + small * cos_i * (6 * centre_rad - (3 + 4 * e_cos) * sin2 + 2 * e_sin * (3 + cos2))
        twist = -small * ((3 + 4 * e_cos) * cos2 + 2 * e_sin * sin2)
        along_km_s = momentum * (1 + twist * s2) / distance_km
        angles_rad = np.array([latitude_rad + small * lead, node_rad, self.inclination_rad + twist * cos_i * sin_i])

        cos_u, cos_node, cos_tilt = np.cos(angles_rad)
        sin_u, sin_node, sin_tilt = np.sin(angles_rad)
        node = np.array([cos_node, sin_node, 0 * cos_node])
        ahead = np.array([-sin_node * cos_tilt, cos_node * cos_tilt, sin_tilt])
        out = cos_u * node + sin_u * ahead
        along = cos_u * ahead - sin_u * node
        return np.vstack([distance_km * out, radial_km_s * out + along_km_s * along])


def _solve_kepler(mean_rad: Floats, eccentricity: Floats) -> Floats:
    """Newton's method from Danby's start. On a near-circle it takes three rounds, and a bracketing solver ten."""
    eccentric_rad = mean_rad + 0.85 * eccentricity * np.sign(mean_rad)
    for _ in range(_KEPLER_ROUNDS):
        miss_rad = eccentric_rad - eccentricity * np.sin(eccentric_rad) - mean_rad
        step_rad = miss_rad / (1 - eccentricity * np.cos(eccentric_rad))
        eccentric_rad -= step_rad
        if not np.abs(step_rad).max(initial=0) > 1e-8:
            break
    return eccentric_rad


def state_from_elements(mu_km3_s2: float, axis_km: float, eccentricity: float, angles_deg: Floats) -> Floats:
    """Six values from osculating elements. The angles are the inclination, node, perigee and mean anomaly."""
    inclination, node, perigee, mean = np.radians(angles_deg)
    eccentric = _solve_kepler(wrap_signed(np.array([mean]), 2 * np.pi), np.array([eccentricity]))[0]
    cos = np.cos(eccentric)
    sin = np.sin(eccentric)
    root = np.sqrt(1 - eccentricity**2)
    speed_km_s = np.sqrt(mu_km3_s2 / axis_km) / (1 - eccentricity * cos)
    in_plane = np.array([axis_km * complex(cos - eccentricity, root * sin), speed_km_s * complex(-sin, root * cos)])
    in_plane *= np.exp(1j * perigee)
    level = (in_plane.real + 1j * in_plane.imag * np.cos(inclination)) * np.exp(1j * node)
    return np.column_stack([level.real, level.imag, in_plane.imag * np.sin(inclination)]).ravel()
