"""The central bodies, and where they and the Sun are, with no light time or aberration. A further body is one entry."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import erfa
import numpy as np

from cicd.astro.body_axes import Axes, IauAxes, days_since_j2000, mars_orientation_deg, moon_orientation_deg
from cicd.astro.frames import EME2000_FROM_GCRF, EarthAxes
from cicd.astro.geodesy import WGS84, Ellipsoid
from cicd.astro.grid import MJD_ZERO_JD, Grid
from cicd.astro.kepler import J2, MU_KM3_S2, Gravity
from cicd.astro.time import DAY_S, Instants
from cicd.astro.vectors import Floats, dot, rotate, wrap

AU_KM = 149597870.7
LIGHT_KM_S = 299792.458
SUN_RADIUS_KM = 696000.0
MOON_RADIUS_KM = 1738.0  # At its limb, for shadows.

_MJD_2000 = 51544
_MEAN_SUN_DEG_DAY = 0.9856473516
_DEG_DAY = np.pi / 180 / DAY_S


def _eme2000_km(position_gcrf_au: Floats) -> Floats:
    return EME2000_FROM_GCRF @ position_gcrf_au.T * AU_KM


def _sun_km(tt_mjd: Floats) -> Floats:
    # The bare ufunc returns its status where the wrapper warns, as it does for dates past 2100.
    return -_eme2000_km(erfa.ufunc.epv00(MJD_ZERO_JD, tt_mjd)[0]["p"])


# From the Earth's centre.
_SUN = Grid(_sun_km, nodes_per_day=1)
_MOON = Grid(lambda tt_mjd: _eme2000_km(erfa.moon98(MJD_ZERO_JD, tt_mjd)["p"]), nodes_per_day=12)
_MARS = Grid(
    lambda tt_mjd: _sun_km(tt_mjd) + erfa.ufunc.plan94(MJD_ZERO_JD, tt_mjd, 4)[0]["p"].T * AU_KM, nodes_per_day=1
)


def local_time_h(position: Floats, sun: Floats) -> Floats:
    """12 h plus the angle about z from the Sun to a position, in whatever axes both are given."""
    angle = np.arctan2(sun[0] * position[1] - sun[1] * position[0], sun[0] * position[0] + sun[1] * position[1])
    return wrap(12 + angle * (12 / np.pi), 24)


def _earths_mean_time_h(position_eme2000: Floats, axes: Axes) -> Floats:
    """From the mean Sun of the Earth Explorer conventions, 7.1.10.1."""
    assert isinstance(axes, EarthAxes)
    ut1_mjd2000 = axes.instants.origin_day - _MJD_2000 + axes.ut1_days
    longitude_rad = np.radians(280.46592 + _MEAN_SUN_DEG_DAY * (ut1_mjd2000 - 0.5))
    mean_sun = np.array([np.cos(longitude_rad), np.sin(longitude_rad)])
    return local_time_h(rotate(axes.mod_from_eme2000, position_eme2000), mean_sun)


def _even_mean_time_h(noon_deg: float, solar_day_days: float, position_eme2000: Floats, axes: Axes) -> Floats:
    """The mean Sun stands over the longitude `noon_deg` at J2000, and goes evenly west."""
    longitude_rad = np.radians(noon_deg - 360 * days_since_j2000(axes.instants) / solar_day_days)
    mean_sun = np.array([np.cos(longitude_rad), np.sin(longitude_rad)])
    return local_time_h(rotate(axes.fixed_from_eme2000, position_eme2000), mean_sun)


@dataclass(frozen=True, eq=False, kw_only=True)
class CentralBody:
    """What an orbit goes round. `name` is its CENTER_NAME, and `spellings` a pattern for that in other files."""

    name: str
    spellings: str
    title: str
    shape_title: str
    shape: Ellipsoid
    mu_km3_s2: float
    zonals: tuple[float, float, float]  # J2, J3 and J4.
    axes: Callable[..., Axes]  # Takes instants, and the setting for the Earth's orientation.
    spin_rad_s: float  # This and the next are along its equator of date.
    sun_rad_s: float
    mean_local_time_h: Callable[[Floats, Axes], Floats]
    place: Grid | None = None  # From the Earth's centre. None for the Earth.
    place_error_km: float = 0.0
    reach_km: float = np.inf  # What never comes nearer does not orbit it.
    sphere_of_influence_km: float  # The smaller of Laplace's radius and Hill's.
    odd_altitude_km: float  # From here up, a round orbit is more likely a low one that was typed in metres.
    lowest_flight_km: float = 0.0  # Below this height, an orbit has ended.
    deepest_ground_km: float = 10.0
    air_km: float = 0.0  # How much larger a tool may take it for its shadow.
    albedo: float | None = None  # None leaves it to the settings.
    stores_heat: bool = True  # Otherwise it gives back sunlight where that falls.
    companion: tuple[str, float] | None = None  # The name and radius of another body whose shadow can reach it.

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        return self.name  # Another process has its own, under the same name in this module.

    @property
    def is_earth(self) -> bool:
        return self.place is None

    @cached_property
    def gravity(self) -> Gravity:
        at_j2000 = Instants(_MJD_2000, np.zeros(1))
        pole = None if self.is_earth else tuple(self.axes(at_j2000).tod_from_eme2000[2, :, 0].tolist())
        return Gravity(self.mu_km3_s2, self.zonals[0], self.shape.radius_km, pole)

    def height_km(self, position_eme2000_km: Floats) -> Floats:
        """Roughly: along the radius, and with the pole where it stood at J2000."""
        north_km = dot(np.array(self.gravity.pole or (0, 0, 1)), position_eme2000_km)
        stretch = 1 / (1 - self.shape.flattening) ** 2 - 1
        return np.sqrt(dot(position_eme2000_km, position_eme2000_km) + stretch * north_km**2) - self.shape.radius_km

    def seen_from(self, center: "CentralBody", instants: Instants) -> Floats:
        """Its place from another's centre, in km and EME2000."""
        own_km = instants.sample(self.place) if self.place else np.zeros((3, len(instants)))
        return own_km - instants.sample(center.place) if center.place else own_km

    def sun_km(self, instants: Instants) -> Floats:
        return instants.sample(_SUN) - instants.sample(self.place) if self.place else instants.sample(_SUN)

    def like(self, earth: Ellipsoid) -> Ellipsoid:
        """Its shape as a tool would take it that takes this one for the Earth's."""
        if self.is_earth:
            return earth
        share = earth.radius_km / WGS84.radius_km
        radius_km = self.shape.radius_km + self.air_km if share > 1 else self.shape.radius_km * share
        return Ellipsoid(radius_km, self.shape.flattening if earth.flattening else 0)


EARTH = CentralBody(
    name="EARTH",
    spellings=r"(EARTH|TERRE|GEOCENT(ER|RE))( ?\(?399\)?)?|399( ?\(?EARTH\)?)?",
    title="the Earth",
    shape_title="the WGS84 ellipsoid",
    shape=WGS84,
    mu_km3_s2=MU_KM3_S2,
    zonals=(J2, -2.53265649e-6, -1.61962159e-6),  # EGM96
    axes=EarthAxes,
    spin_rad_s=(360 + _MEAN_SUN_DEG_DAY) * _DEG_DAY,
    sun_rad_s=_MEAN_SUN_DEG_DAY * _DEG_DAY,
    mean_local_time_h=_earths_mean_time_h,
    sphere_of_influence_km=925_000,
    odd_altitude_km=160_000,
    lowest_flight_km=80,
    deepest_ground_km=1,
    companion=("MOON", MOON_RADIUS_KM),
)
MOON = CentralBody(
    name="MOON",
    spellings=r"(MOON|LUNE|LUNA)( ?\(?301\)?)?|301",
    title="the Moon",
    shape_title="the Moon's sphere of 1737.4 km",
    shape=Ellipsoid(1737.4, 0),
    mu_km3_s2=4902.800118,  # DE440
    zonals=(2.0323e-4, 0, 0),
    axes=partial(IauAxes, moon_orientation_deg, 13.17635815 * _DEG_DAY),
    spin_rad_s=13.17635815 * _DEG_DAY,
    sun_rad_s=(13.17635815 - 360 / 29.530588861) * _DEG_DAY,
    mean_local_time_h=partial(_even_mean_time_h, 180 - 297.8501921, 29.530588861),  # By its mean elongation.
    place=_MOON,
    place_error_km=40,
    reach_km=2e6,
    sphere_of_influence_km=61_500,
    odd_altitude_km=25_000,
    albedo=0.12,
    stores_heat=False,
    companion=("EARTH", WGS84.radius_km),
)
MARS = CentralBody(
    name="MARS",
    spellings=r"MARS([ _]BARYCENT(ER|RE))?( ?\(?4(99)?\)?)?|4(99)?",  # Its barycentre is under a metre from its centre.
    title="Mars",
    shape_title="Mars's ellipsoid of 3396.19 and 3376.20 km",
    shape=Ellipsoid(3396.19, 1 - 3376.20 / 3396.19),
    mu_km3_s2=42828.375816,  # DE440
    zonals=(1.9566e-3, 0, 0),
    axes=partial(IauAxes, mars_orientation_deg, 350.89198226 * _DEG_DAY),
    spin_rad_s=350.89198226 * _DEG_DAY,
    sun_rad_s=(350.89198226 - 360 / 1.0274912517) * _DEG_DAY,
    # Allison and McEwen's Mars Sol Date is whole at midnight on the prime meridian.
    mean_local_time_h=partial(_even_mean_time_h, 180 - 360 * (2451545 - 2405522.0028779) / 1.0274912517, 1.0274912517),
    place=_MARS,
    place_error_km=40_000,
    reach_km=1e7,
    sphere_of_influence_km=577_000,
    odd_altitude_km=160_000,
    lowest_flight_km=80,
    air_km=100,
    albedo=0.25,
)
CENTRAL_BODIES = {body.name: body for body in (EARTH, MOON, MARS)}


def body_named(center: str) -> CentralBody | None:
    return next((body for body in CENTRAL_BODIES.values() if re.fullmatch(body.spellings, center.upper())), None)
