"""Where a sensor looks (Earth Explorer conventions, chapter 8)."""

from typing import NamedTuple

import numpy as np

from cicd.astro import refraction
from cicd.astro.vectors import (
    Floats,
    angle_rad,
    clock_angle_rad,
    dot,
    norm,
    rotate,
    rotate_back,
    unit,
    with_nan_of,
    wrap,
)
from cicd.model.pointing import Sensor
from cicd.quantities.orbital import point_deg
from cicd.quantities.satellite_frame import center_in_body, in_body, sun_in_body, to_body
from cicd.quantities.scene import Scene


class _Look(NamedTuple):
    """In the body-fixed axes. `ground_km` is NaN where the ray misses. `arriving` is the ray's direction there."""

    direction: Floats
    ground_km: Floats
    arriving: Floats


def _sensor(scene: Scene, number: int) -> Sensor:
    return scene.subject.basis.sensors[number]


def axis_eme2000(scene: Scene, sensor: Sensor) -> Floats:
    return rotate_back(to_body(scene), np.array(sensor.axis)[:, None])


def _is_refracted(scene: Scene, sensor: Sensor) -> bool:
    return sensor.refraction and scene.body.is_earth  # cicd knows only the Earth's air.


def _last_look(_: Scene) -> dict[int, _Look]:
    return {}


def _look(scene: Scene, number: int) -> _Look:
    """Only the last sensor's is kept, so that memory does not grow with their number."""
    last = scene.once(_last_look)
    sensor = _sensor(scene, number)
    if number not in last:
        last.clear()
        direction = rotate(scene.fixed_from_eme2000, axis_eme2000(scene, sensor))
        if _is_refracted(scene, sensor):
            last[number] = _Look(direction, *_bent(scene, sensor, direction))
        else:
            last[number] = _Look(direction, scene.shape.first_hit_km(scene.position_fixed_km, direction), direction)
    return last[number]


def _bent(scene: Scene, sensor: Sensor, direction: Floats) -> tuple[Floats, Floats]:
    """Return where a refracted ray lands, and its direction there. It is traced with the ground as a sphere."""
    origin_km = scene.shape.stretch(scene.position_fixed_km)
    along = unit(scene.shape.stretch(direction))
    nearest_km = origin_km - along * dot(origin_km, along)
    miss_km = np.where(dot(origin_km, along) < 0, norm(nearest_km), np.nan)
    elevation_rad, bending_rad = refraction.arrival_rad(miss_km / scene.shape.radius_km, sensor.wavelength_nm)
    sideways = nearest_km / np.maximum(miss_km, 1e-9)
    before_rad = elevation_rad - bending_rad
    ground_km = scene.shape.radius_km * (np.cos(before_rad) * sideways - np.sin(before_rad) * along)
    arriving = np.cos(bending_rad) * along - np.sin(bending_rad) * sideways
    return scene.shape.squash(ground_km), scene.shape.squash(arriving)


def target_deg(scene: Scene, number: int) -> Floats:
    look = _look(scene, number)
    return with_nan_of(point_deg(scene.shape.normal_at(look.ground_km)), look.direction[0])


def target_range_km(scene: Scene, number: int) -> Floats:
    return norm(_look(scene, number).ground_km - scene.position_fixed_km)


def target_angles_deg(scene: Scene, number: int) -> Floats:
    look = _look(scene, number)
    up = scene.shape.normal_at(look.ground_km)
    return np.degrees([angle_rad(up, -look.arriving), angle_rad(up, scene.sun_fixed_km - look.ground_km)])


def tangent_altitude_km(scene: Scene, number: int) -> Floats:
    look = _look(scene, number)
    sensor = _sensor(scene, number)
    height_km = np.full(len(scene.instants), np.nan)
    grazes = np.isnan(look.ground_km[0]) & (dot(scene.up, axis_eme2000(scene, sensor)) < 0)
    height_km[grazes] = scene.shape.least_height_km(scene.position_fixed_km[:, grazes], look.direction[:, grazes])
    return refraction.tangent_height_km(height_km, sensor.wavelength_nm) if _is_refracted(scene, sensor) else height_km


def _moon_in_body(scene: Scene) -> Floats:
    return in_body(scene, scene.moon_km - scene.position_km)


def clearance_deg(scene: Scene, number: int) -> Floats:
    """Return the angles from the sensor's axis to the Sun, the Moon and the central body's limb."""
    axis = np.array(_sensor(scene, number).axis)[:, None]
    sun_rad = angle_rad(axis, sun_in_body(scene))
    moon_rad = angle_rad(axis, scene.once(_moon_in_body))
    center_rad = angle_rad(axis, center_in_body(scene))
    center_to_limb_rad = np.arcsin(np.minimum(scene.shape.radius_km / norm(scene.position_km), 1))
    return np.degrees([sun_rad, moon_rad, center_rad - center_to_limb_rad])


def sun_angles_deg(scene: Scene, number: int) -> Floats:
    """Return the Sun's angle about the axis, clockwise from the reference looking along it, then from the axis."""
    sensor = _sensor(scene, number)
    sun = sun_in_body(scene)
    axis = np.array(sensor.axis)[:, None]
    clock_deg = np.degrees(clock_angle_rad(axis, np.array(sensor.reference)[:, None], sun))
    return np.array([wrap(clock_deg, 360), np.degrees(angle_rad(axis, sun))])
