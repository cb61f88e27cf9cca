"""The quantities between the satellite and a place: a ground station on the Earth, or a site on the central body."""

import numpy as np

from cicd.astro import refraction
from cicd.astro.geodesy import WGS84, Ellipsoid, horizon_axes
from cicd.astro.vectors import Floats, azimuth_elevation_deg, norm, rotate_back
from cicd.model.pointing import Site, Station
from cicd.quantities.scene import Scene


def _station(scene: Scene, number: int) -> Station:
    return scene.subject.stations[number]


def ground_km(shape: Ellipsoid, place: Station | Site) -> Floats:
    longitude_rad, latitude_rad = np.radians([place.longitude_deg, place.latitude_deg])
    return shape.position_km(longitude_rad, latitude_rad, place.altitude_m / 1000)


def over_horizon_deg(place: Station | Site, vector_fixed: Floats) -> Floats:
    return azimuth_elevation_deg(horizon_axes(*np.radians([place.longitude_deg, place.latitude_deg])) @ vector_fixed)


def from_place_km(scene: Scene, place: Station | Site) -> Floats:
    """Return the vector from a place to the satellite, in the axes that the place is fixed in."""
    if isinstance(place, Site):
        return scene.position_fixed_km - ground_km(scene.shape, place)
    return scene.position_itrf_km - ground_km(scene.shape if scene.body.is_earth else WGS84, place)


def to_place_km(scene: Scene, place: Station | Site) -> Floats:
    """Return the vector from the satellite to a place, in EME2000."""
    axes = scene.axes if isinstance(place, Site) else scene.earth_axes
    return -rotate_back(axes.fixed_from_eme2000, scene.once(from_place_km, place))


def _geometric_angles_deg(scene: Scene, place: Station | Site) -> Floats:
    return over_horizon_deg(place, scene.once(from_place_km, place))


def look_angles_deg(scene: Scene, place: Station | Site) -> Floats:
    angles_deg = scene.once(_geometric_angles_deg, place)
    if not (isinstance(place, Station) and place.refraction):
        return angles_deg
    range_km = norm(scene.once(from_place_km, place))
    geometric_rad = np.radians(angles_deg[1])
    height_km = place.altitude_m / 1000
    apparent_rad = refraction.apparent_elevation_rad(geometric_rad, range_km, height_km, place.wavelength_nm)
    return np.array([angles_deg[0], np.degrees(apparent_rad)])


def distance_km(scene: Scene, number: int) -> Floats:
    return norm(scene.once(from_place_km, _station(scene, number)))


def satellite_from_station_deg(scene: Scene, number: int) -> Floats:
    return scene.once(look_angles_deg, _station(scene, number))


def lowest_elevation_deg(station: Station) -> float:
    """Return the elevation below which the station sees nothing, at any azimuth."""
    return max(station.min_elevation_deg, min((elevation for _, elevation in station.mask), default=-90))


def above_limits_deg(scene: Scene, place: Station | Site) -> Floats:
    """How far the satellite stands above both the minimum elevation and any mask."""
    azimuth_deg, elevation_deg = scene.once(look_angles_deg, place)
    limit_deg = np.full(1, place.min_elevation_deg)
    if isinstance(place, Station) and place.mask:
        mask = np.array(sorted(place.mask, key=lambda point: point[0]))
        # The last point joins the first across north. Points at both 0 and 360 keep their own elevations.
        ring = np.vstack([mask, [max(mask[0, 0] + 360, mask[-1, 0]), mask[0, 1]]])
        from_first_deg = mask[0, 0] + (azimuth_deg - mask[0, 0]) % 360
        limit_deg = np.maximum(limit_deg, np.interp(from_first_deg, ring[:, 0], ring[:, 1]))
    return np.asarray(elevation_deg - limit_deg)


def past_the_limb_deg(scene: Scene, station: Station) -> Floats:
    """How far the line to a station clears a central body other than the Earth."""
    return np.degrees(scene.shape.limb_clearance_rad(scene.position_tod_km, scene.of_date(to_place_km(scene, station))))


def in_view_deg(scene: Scene, place: Station | Site) -> Floats:
    """Return an angle that is positive while the place sees the satellite."""
    above_deg = above_limits_deg(scene, place)
    if isinstance(place, Station) and not scene.body.is_earth:
        return np.minimum(above_deg, past_the_limb_deg(scene, place))
    return above_deg


def clearance_deg(scene: Scene, number: int) -> Floats:
    return in_view_deg(scene, _station(scene, number))


def visibility(scene: Scene, number: int) -> Floats:
    return np.heaviside(clearance_deg(scene, number), 1)
