"""Where a star appears from the satellite."""

import numpy as np

from cicd.astro.bodies import AU_KM, LIGHT_KM_S
from cicd.astro.body_axes import days_since_j2000
from cicd.astro.frames import EME2000_FROM_GCRF
from cicd.astro.geodesy import horizon_axes
from cicd.astro.time import Instants
from cicd.astro.vectors import Floats, unit
from cicd.model.pointing import Star
from cicd.quantities.scene import Scene

_MAS_RAD = np.radians(1 / 3.6e6)
_STEP_S = 10.0


def _speed_over_light(scene: Scene) -> Floats:
    later = Instants(scene.instants.origin_day, scene.instants.tai_s + _STEP_S)
    return (scene.velocity_km_s - (scene.body.sun_km(later) - scene.sun_km) / _STEP_S) / LIGHT_KM_S


def toward(scene: Scene, star: Star) -> Floats:
    """Return the unit vector to a star in EME2000, with proper motion, parallax and aberration."""
    angles_rad = np.radians([star.right_ascension_deg, star.declination_deg])
    north, east, direction = (horizon_axes(*angles_rad) @ EME2000_FROM_GCRF.T)[:, :, None]
    east_mas_yr, north_mas_yr = star.proper_motion_mas_yr
    moved_mas = (east_mas_yr * east + north_mas_yr * north) * (days_since_j2000(scene.instants) / 365.25)
    moved_mas += star.parallax_mas * (scene.sun_km - scene.position_km) / AU_KM
    return unit(unit(direction + moved_mas * _MAS_RAD) + scene.once(_speed_over_light))


def visibility(scene: Scene, number: int) -> Floats:
    to_star = scene.of_date(toward(scene, scene.subject.basis.stars[number]))
    return np.heaviside(scene.shape.limb_clearance_rad(scene.position_tod_km, to_star), 1)
