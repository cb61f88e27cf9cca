"""The quantities in the satellite's own axes: directions, rates, fluxes and solar arrays."""

import numpy as np

from cicd.astro import radiation
from cicd.astro.bodies import AU_KM
from cicd.astro.vectors import Floats, angle_rad, azimuth_elevation_deg, clock_angle_rad, cross, dot, norm, unit
from cicd.model.messages import Series
from cicd.quantities import stars, stations
from cicd.quantities.needs import ARRAY_ANGLE, ARRAY_AXIS, ARRAY_REFERENCE
from cicd.quantities.pointing import pointing_of, rates
from cicd.quantities.satellite_frame import center_in_body, earth_in_body, in_body, sun_in_body, to_body
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject


def sun_direction(scene: Scene) -> Floats:
    return sun_in_body(scene)


def earth_direction(scene: Scene) -> Floats:
    return earth_in_body(scene)


def moon_direction(scene: Scene) -> Floats:
    return in_body(scene, unit(scene.moon_km - scene.position_km))


def star_direction(scene: Scene, number: int) -> Floats:
    return in_body(scene, stars.toward(scene, scene.subject.basis.stars[number]))


def station_from_satellite_deg(scene: Scene, number: int) -> Floats:
    to_station_km = stations.to_place_km(scene, scene.subject.stations[number])
    return azimuth_elevation_deg(in_body(scene, to_station_km))


def _rates(scene: Scene) -> tuple[Floats, Floats]:
    return rates(pointing_of(scene.subject), scene, to_body(scene))


def angular_velocity_rad_s(scene: Scene) -> Floats:
    return scene.once(_rates)[0]


def angular_acceleration_rad_s2(scene: Scene) -> Floats:
    return scene.once(_rates)[1]


def _irradiance_w_m2(scene: Scene, to_sun_km: Floats) -> Floats:
    return scene.settings.solar_constant_w_m2 * AU_KM**2 / dot(to_sun_km, to_sun_km)


def sunlight_w_m2(scene: Scene) -> Floats:
    """Return what falls on a surface that faces the Sun."""
    return _irradiance_w_m2(scene, scene.sun_km - scene.position_km) * (1 - scene.eclipse)


def solar_flux_w_m2(scene: Scene) -> Floats:
    return sunlight_w_m2(scene) * np.maximum(radiation.both_faces(sun_in_body(scene)), 0)


def _lit_view_factors(scene: Scene) -> Floats:
    radius_ratio = scene.shape.radius_km / norm(scene.position_km)
    return radiation.lit_view_factors(center_in_body(scene), in_body(scene, unit(scene.sun_km)), radius_ratio)


def _view_factors(scene: Scene) -> Floats:
    return radiation.view_factors(center_in_body(scene), scene.shape.radius_km / norm(scene.position_km))


def albedo_flux_w_m2(scene: Scene) -> Floats:
    albedo = scene.body.albedo or scene.settings.albedo
    return albedo * _irradiance_w_m2(scene, scene.sun_km) * scene.once(_lit_view_factors)


def central_body_flux_w_m2(scene: Scene) -> Floats:
    absorbed_w_m2 = (1 - (scene.body.albedo or 0)) * _irradiance_w_m2(scene, scene.sun_km)
    return absorbed_w_m2 * (_view_factors(scene) / 4 if scene.body.stores_heat else scene.once(_lit_view_factors))


def earth_flux_w_m2(scene: Scene) -> Floats:
    return scene.settings.earth_emission_w_m2 * _view_factors(scene)


def _array_axes(scene: Scene, number: int) -> tuple[Floats, Floats]:
    return unit(scene.subject.vector(ARRAY_AXIS, number)), unit(scene.subject.vector(ARRAY_REFERENCE, number))


def array_rotation_deg(scene: Scene, number: int) -> Floats:
    axis, reference = _array_axes(scene, number)
    return np.degrees(clock_angle_rad(axis, reference, sun_in_body(scene)))


def sun_to_array_axis_deg(scene: Scene, number: int) -> Floats:
    return np.degrees(angle_rad(scene.subject.vector(ARRAY_AXIS, number), sun_in_body(scene)))


def earth_to_array_axis_deg(scene: Scene, number: int) -> Floats:
    return np.degrees(angle_rad(scene.subject.vector(ARRAY_AXIS, number), earth_in_body(scene)))


def _supplied_rotation(subject: Subject, number: int) -> tuple[Floats, Floats]:
    series = subject.inputs[ARRAY_ANGLE.numbered(number)]()
    assert isinstance(series, Series)
    known = np.isfinite(series.values)
    time_s = series.epochs.instants(subject.origin_day).tai_s
    if not known.any():
        return time_s, series.values
    return time_s[known], np.unwrap(series.values[known], period=360)


def _cells_normal(scene: Scene, number: int) -> Floats:
    """Turned by the participant's angles where they are given, and else to face the Sun."""
    if ARRAY_ANGLE.numbered(number) in scene.subject.inputs:
        time_s, angle_deg = scene.subject.once(_supplied_rotation, number)
        inside = np.abs(np.clip(scene.instants.tai_s, time_s[0], time_s[-1]) - scene.instants.tai_s) < 1e-3
        turn_rad = np.radians(np.where(inside, np.interp(scene.instants.tai_s, time_s, angle_deg), np.nan))
    else:
        turn_rad = np.radians(array_rotation_deg(scene, number))
    axis, reference = _array_axes(scene, number)
    along = axis * dot(axis, reference)
    return along + (reference - along) * np.cos(turn_rad) + cross(axis, reference) * np.sin(turn_rad)


def sun_to_cells_deg(scene: Scene, number: int) -> Floats:
    return np.degrees(angle_rad(scene.once(_cells_normal, number), sun_in_body(scene)))


def earth_to_cells_deg(scene: Scene, number: int) -> Floats:
    return np.degrees(angle_rad(scene.once(_cells_normal, number), earth_in_body(scene)))
