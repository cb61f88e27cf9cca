"""A scene in the satellite's own axes. The rotation and the usual directions are computed once for each scene."""

from cicd.astro.bodies import EARTH
from cicd.astro.vectors import Floats, rotate, unit
from cicd.quantities.pointing import pointing_of
from cicd.quantities.scene import Scene


def to_body(scene: Scene) -> Floats:
    """Return the (3, 3, n) matrices from EME2000 to the satellite's axes, with NaN where the attitude is unknown."""
    return scene.once(_to_body)


def _to_body(scene: Scene) -> Floats:
    return pointing_of(scene.subject).to_body(scene)


def in_body(scene: Scene, vector: Floats) -> Floats:
    """Return an EME2000 vector in the satellite's axes."""
    return rotate(to_body(scene), vector)


def sun_in_body(scene: Scene) -> Floats:
    """Return the unit vector from the satellite to the Sun."""
    return scene.once(_sun_in_body)


def _sun_in_body(scene: Scene) -> Floats:
    return in_body(scene, scene.to_sun)


def center_in_body(scene: Scene) -> Floats:
    """Return the unit vector from the satellite to the central body's centre."""
    return scene.once(_center_in_body)


def _center_in_body(scene: Scene) -> Floats:
    return in_body(scene, -unit(scene.position_km))


def earth_in_body(scene: Scene) -> Floats:
    """Return the unit vector from the satellite to the Earth's centre, whatever the central body."""
    if scene.body.is_earth:
        return center_in_body(scene)
    return scene.once(_distant_earth_in_body)


def _distant_earth_in_body(scene: Scene) -> Floats:
    return in_body(scene, unit(scene.place_km(EARTH) - scene.position_km))
