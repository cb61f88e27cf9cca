"""The quantities that follow from the orbit alone."""

import numpy as np

from cicd.astro import bodies, land
from cicd.astro.rotations import local_axes
from cicd.astro.vectors import Floats, angle_rad, azimuth_elevation_deg, cross, dot, rotate, unit, wrap
from cicd.model.settings import FIRST_ORBIT_NUMBER
from cicd.quantities.scene import Scene

NO_POINT = 999.0


def eclipse(scene: Scene) -> Floats:
    return scene.eclipse


def sun_visibility(scene: Scene) -> Floats:
    return 1 - scene.eclipse


def beta_angle_deg(scene: Scene) -> Floats:
    normal = unit(cross(scene.position_km, scene.velocity_km_s))
    return np.degrees(np.arcsin(np.clip(dot(normal, unit(scene.sun_km)), -1, 1)))


def true_local_time_h(scene: Scene) -> Floats:
    return bodies.local_time_h(scene.position_tod_km, scene.sun_tod_km)


def mean_local_time_h(scene: Scene) -> Floats:
    return scene.body.mean_local_time_h(scene.position_km, scene.axes)


def coordinates_deg(scene: Scene) -> Floats:
    return scene.geodetic[:2]


def altitude_km(scene: Scene) -> Floats:
    return scene.geodetic[2]  # type: ignore[no-any-return]


def sun_in_orbital_frame(scene: Scene) -> Floats:
    return rotate(local_axes("q s w", scene.position_km, scene.velocity_km_s), scene.to_sun)


def mean_argument_of_latitude_deg(scene: Scene) -> Floats:
    return wrap(np.degrees(scene.elements.mean_argument_of_latitude_rad), 360)


def _first_orbit_number(scene: Scene) -> int:
    orbit = scene.subject.orbit
    chosen = scene.settings.first_orbit_number
    if orbit.first_orbit_number is None or (orbit.is_numbered_by_set and chosen != FIRST_ORBIT_NUMBER):
        return chosen
    return orbit.first_orbit_number


def _nodes_passed(scene: Scene) -> Floats:
    return scene.subject.nodes.count(scene.state, scene.axes)


def orbit_number(scene: Scene) -> Floats:
    return _first_orbit_number(scene) + scene.once(_nodes_passed)


def _cycle_and_relative_orbit(scene: Scene) -> tuple[Floats, Floats]:
    count = scene.once(_nodes_passed)
    cycles = np.array(scene.subject.orbit.cycles)
    in_force = np.maximum(np.searchsorted(cycles[:, 0], count, side="right") - 1, 0)
    nodes, relative, length, cycle = cycles[in_force].T
    further, within = np.divmod(count - nodes + relative - 1, length)
    return cycle + further, within + 1


def relative_orbit_number(scene: Scene) -> Floats:
    return scene.once(_cycle_and_relative_orbit)[1]


def cycle_number(scene: Scene) -> Floats:
    return scene.once(_cycle_and_relative_orbit)[0]


def simulation_time_s(scene: Scene) -> Floats:
    return scene.instants.tai_s - float((scene.subject.whole or scene.subject).trajectory.instants.tai_s[0])


def point_deg(normal: Floats) -> Floats:
    return np.nan_to_num(azimuth_elevation_deg(normal), nan=NO_POINT)


def hot_spot_deg(scene: Scene) -> Floats:
    away_from_sun = scene.position_fixed_km - scene.sun_fixed_km
    return point_deg(scene.shape.normal_at_first_hit(scene.position_fixed_km, away_from_sun))


def sun_glint_deg(scene: Scene) -> Floats:
    normal = np.full(scene.position_km.shape, np.nan)
    sunlit = scene.sun_and_body.umbra_depth_rad < 0
    normal[:, sunlit] = scene.shape.normal_at_reflection(
        scene.position_fixed_km[:, sunlit], scene.sun_fixed_km[:, sunlit]
    )
    return point_deg(normal)


def mesh_type(scene: Scene) -> Floats:
    return land.surface_type(scene.geodetic[0], scene.geodetic[1])


def semi_major_axis_km(scene: Scene) -> Floats:
    return scene.elements.semi_major_axis_km


def eccentricity(scene: Scene) -> Floats:
    return scene.elements.eccentricity


def orbit_angles_deg(scene: Scene) -> Floats:
    elements = scene.elements
    perigee_rad = elements.argument_of_latitude_rad - elements.true_anomaly_rad
    mean_rad = elements.true_anomaly_rad - elements.true_minus_mean_rad
    return wrap(np.degrees([elements.inclination_rad, elements.node_rad, perigee_rad, mean_rad]), 360)


def solar_zenith_angle_deg(scene: Scene) -> Floats:
    up = scene.shape.up(scene.position_fixed_km)
    ground_km = scene.position_fixed_km - up * scene.geodetic[2]
    return np.degrees(angle_rad(up, scene.sun_fixed_km - ground_km))


def eclipse_by_moon(scene: Scene) -> Floats:
    return scene.sun_and_companion.hidden_fraction()


def moon_visibility(scene: Scene) -> Floats:
    to_moon_km = scene.of_date(scene.moon_km - scene.position_km)
    meets_earth = np.isfinite(scene.shape.normal_at_first_hit(scene.position_tod_km, to_moon_km)[0])
    moon_in_front = dot(to_moon_km, scene.of_date(scene.moon_km)) < 0
    return np.where(meets_earth & ~moon_in_front, 0.0, 1.0)


def moon_illumination(scene: Scene) -> Floats:
    return (1 + dot(unit(scene.sun_km - scene.moon_km), unit(scene.position_km - scene.moon_km))) / 2
