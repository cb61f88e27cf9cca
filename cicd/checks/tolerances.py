"""How closely a participant's quantity must match cicd's, and the other honest ways to compute it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cicd.astro.geodesy import WGS84, Ellipsoid
from cicd.astro.kepler import Elements
from cicd.astro.vectors import Bools, Floats, norm
from cicd.quantities import events, orbital
from cicd.quantities.scene import Scene

ANY_EARTH = (WGS84, Ellipsoid(WGS84.radius_km, 0), Ellipsoid(6371.0, 0))
_SMALL_EARTH = Ellipsoid(6350.0, 0)  # It fits inside any tool's.


@dataclass(frozen=True)
class Tolerance:
    """`limit` is in the quantity's unit, or in degrees on the sphere for a pair of angles.

    A file agrees if it matches one model throughout: cicd's under either of its conventions or one of `others`, on
    any of the `earths`. A `spared` share of rows may differ, for a quantity that is ill-conditioned in places.
    """

    limit: float
    period: float | None = None
    on_sphere: bool = False
    earths: tuple[Ellipsoid, ...] = (WGS84,)
    others: tuple[Callable[[Scene], Floats], ...] = ()
    spared: float = 0.0
    relative: float = 0.0  # A further share of the value's own size.
    any_origin: bool = False
    of_place: bool = False  # It rests on the central body's distance from the Earth.
    unsure: Callable[[Scene], Floats] | None = None  # What to add to the limit, row by row.


def is_surely_in_umbra(scene: Scene) -> Bools:
    """Return, for each row, whether it is in the umbra whatever shape a tool takes for the central body."""
    return scene.with_shape(scene.body.like(_SMALL_EARTH)).sun_and_body.umbra_depth_rad > 0


def _argument_of_latitude_eme2000_deg(scene: Scene) -> Floats:
    return np.degrees(
        Elements(scene.position_km, scene.velocity_km_s, scene.body.gravity).mean_argument_of_latitude_rad
    )


def _geocentric_height_km(scene: Scene) -> Floats:
    """Return the height above the ellipsoid along the radius, rather than along the normal."""
    shape = scene.body.shape
    share_underground = shape.radius_km / norm(shape.stretch(scene.position_tod_km))
    return norm(scene.position_km) * (1 - share_underground)


def _near_a_node(scene: Scene) -> Floats:
    """The equator of date and that of J2000 are 0.28 deg apart by 2050, so tools disagree on the count there."""
    return np.where(np.abs(scene.position_tod_km[2]) < 0.006 * norm(scene.position_km), np.inf, 0)


def _longitude_deg(scene: Scene) -> Floats:
    return np.asarray(scene.geodetic[0])


_DIRECTION = Tolerance(0.002)
_GROUND_POINT = Tolerance(0.2, on_sphere=True, earths=ANY_EARTH, spared=0.1)
_LOOK_ANGLES = Tolerance(0.15, on_sphere=True, earths=ANY_EARTH)
_ARRAY_ANGLE = Tolerance(0.5, spared=0.02)

# Eclipses have a test of their own, in expectations.py. What is in neither place rests on a chosen constant or map.
TOLERANCES = {
    "BETA_ANGLE": Tolerance(0.1),
    "SATELLITE_LOCAL_TIME": Tolerance(0.01, period=24, others=(orbital.mean_local_time_h,), spared=0.02),
    "GEOGRAPHICAL_COORDINATES": Tolerance(0.03, on_sphere=True, earths=ANY_EARTH),
    "SATELLITE_ALTITUDE": Tolerance(0.5, earths=ANY_EARTH, others=(_geocentric_height_km,)),
    "SUN_DIRECTION-ORBITAL_FRAME": _DIRECTION,
    "MEAN_ARGUMENT_OF_LATITUDE": Tolerance(0.2, period=360, others=(_argument_of_latitude_eme2000_deg,)),
    "ORBIT_NUMBER": Tolerance(0.5, any_origin=True, unsure=_near_a_node),
    "SIMULATION_TIME": Tolerance(1.0, any_origin=True),
    "HOT_SPOT": _GROUND_POINT,
    "SUN_GLINT": _GROUND_POINT,
    "ASCENDING_NODE_LONGITUDE": Tolerance(0.03, period=360, others=(_longitude_deg,)),
    "ASCENDING_NODE_LOCAL_TIME": Tolerance(0.01, period=24, others=(events.local_times_h,)),
    "SUN_DIRECTION-SATELLITE_FRAME": _DIRECTION,
    "MOON_DIRECTION-SATELLITE_FRAME": Tolerance(0.008),
    "EARTH_DIRECTION-SATELLITE_FRAME": Tolerance(0.004),  # Also forgives the geodetic nadir.
    "SATELLITE_ANGULAR_VELOCITY": Tolerance(2e-5, relative=0.1, spared=0.2),
    "SATELLITE_ANGULAR_ACCELERATION": Tolerance(2e-6, relative=0.5, spared=0.3),
    "ROTATION_ANGLE_SA_{n}": Tolerance(1.0, period=360, spared=0.05),
    "SUN_ANGLE_SA_{n}": _ARRAY_ANGLE,
    "EARTH_ANGLE_SA_{n}": _ARRAY_ANGLE,
    "DISTANCE_GROUND_STATION_{n}": Tolerance(2.0, earths=ANY_EARTH, of_place=True),
    "LINE_OF_SIGHT_GROUND_STATION_{n}-STATION_FRAME": _LOOK_ANGLES,
    "SATELLITE_DIRECTION-GROUND_STATION_{n}_FRAME": _LOOK_ANGLES,
    "LINE_OF_SIGHT_GROUND_STATION_{n}-SATELLITE_FRAME": _LOOK_ANGLES,
    "GEOMETRICAL_VISIBILITY_GROUND_STATION_{n}": Tolerance(0.5, earths=ANY_EARTH),
}
