"""How the Moon and Mars stand (Archinal et al., report of the IAU working group for 2009)."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from cicd.astro.frames import EME2000_FROM_GCRF
from cicd.astro.time import DAY_S, TT_MINUS_TAI_S, Instants
from cicd.astro.vectors import Floats, cross, turn_about_z

Orientation = Callable[[Floats], Floats]  # From days since J2000 to the pole's two angles and the meridian's, in deg.

_CENTURY_DAYS = 36525
# For each of the Moon's periodic terms: its angle at J2000 and its rate, then its size in each of the three angles.
_MOON_TERMS = np.array(
    [
        [125.045, -0.0529921, -3.8787, 1.5419, 3.5610],
        [250.089, -0.1059842, -0.1204, 0.0239, 0.1208],
        [260.008, 13.0120009, 0.0700, -0.0278, -0.0642],
        [176.625, 13.3407154, -0.0172, 0.0068, 0.0158],
        [357.529, 0.9856003, 0, 0, 0.0252],
        [311.589, 26.4057084, 0.0072, -0.0029, -0.0066],
        [134.963, 13.0649930, 0, 0.0009, -0.0047],
        [276.617, 0.3287146, 0, 0, -0.0046],
        [34.226, 1.7484877, 0, 0, 0.0028],
        [15.134, -0.1589763, -0.0052, 0.0008, 0.0052],
        [119.743, 0.0036096, 0, 0, 0.0040],
        [239.961, 0.1643573, 0, 0, 0.0019],
        [25.053, 12.9590088, 0.0043, -0.0009, -0.0044],
    ]
).T


class Axes(Protocol):
    """A body's true equator of date (tod), and the axes that are fixed in it."""

    instants: Instants

    @property
    def tod_from_eme2000(self) -> Floats: ...

    @property
    def fixed_from_eme2000(self) -> Floats: ...

    def fixed_from_tod(self, vector_tod: Floats) -> Floats: ...

    def spin_velocity_km_s(self, position_km: Floats) -> Floats: ...


def days_since_j2000(instants: Instants) -> Floats:
    return (instants.origin_day - 51544.5) + (instants.tai_s + TT_MINUS_TAI_S) / DAY_S


def moon_orientation_deg(days: Floats) -> Floats:
    start_deg, rate_deg_day, in_ascension, in_declination, in_meridian = _MOON_TERMS
    angles_rad = np.radians(start_deg[:, None] + rate_deg_day[:, None] * days)
    sin = np.sin(angles_rad)
    centuries = days / _CENTURY_DAYS
    return np.array(
        [
            269.9949 + 0.0031 * centuries + in_ascension @ sin,
            66.5392 + 0.0130 * centuries + in_declination @ np.cos(angles_rad),
            38.3213 + 13.17635815 * days - 1.4e-12 * days**2 + in_meridian @ sin,
        ]
    )


def mars_orientation_deg(days: Floats) -> Floats:
    centuries = days / _CENTURY_DAYS
    return np.array([317.68143 - 0.1061 * centuries, 52.88650 - 0.0609 * centuries, 176.630 + 350.89198226 * days])


class IauAxes:
    """The x axis of date is the ascending node of the body's equator on that of J2000."""

    def __init__(self, orientation: Orientation, spin_rad_s: float, instants: Instants, _: object = None) -> None:
        self.instants = instants
        self._spin_rad_s = spin_rad_s
        self._ascension_rad, self._declination_rad, self._meridian_rad = np.radians(
            orientation(days_since_j2000(instants))
        )

    @cached_property
    def tod_from_eme2000(self) -> Floats:
        cos = np.cos(self._ascension_rad)
        sin = np.sin(self._ascension_rad)
        across = np.cos(self._declination_rad)
        node = EME2000_FROM_GCRF @ np.array([-sin, cos, 0 * cos])
        pole = EME2000_FROM_GCRF @ np.array([across * cos, across * sin, np.sin(self._declination_rad)])
        return np.array([node, cross(pole, node), pole])

    @cached_property
    def fixed_from_eme2000(self) -> Floats:
        return self.fixed_from_tod(self.tod_from_eme2000)

    def fixed_from_tod(self, vector_tod: Floats) -> Floats:
        return turn_about_z(vector_tod, self._meridian_rad)

    def spin_velocity_km_s(self, position_km: Floats) -> Floats:
        return self._spin_rad_s * cross(self.tod_from_eme2000[2], position_km)
