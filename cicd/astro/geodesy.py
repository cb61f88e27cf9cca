"""A body's figure: geodetic coordinates, and where rays meet it or reflect from it."""

from dataclasses import dataclass

import erfa
import numpy as np

from cicd.astro.vectors import Floats, angle_rad, dot, norm, unit


@dataclass(frozen=True)
class Ellipsoid:
    """A body of revolution about z. Vectors are in any axes whose z is the pole."""

    radius_km: float
    flattening: float

    def stretch(self, vector: Floats) -> Floats:
        """Lengthen z so that the ellipsoid becomes a sphere of the equatorial radius."""
        return np.array([vector[0], vector[1], vector[2] / (1 - self.flattening)])

    def geodetic(self, position_km: Floats) -> tuple[Floats, Floats, Floats]:
        """Longitude and latitude in radians, and height in km.

        One step of Halley's method (Fukushima, Journal of Geodesy 79, 2006) is exact to a float's digits for any orbit.
        """
        x, y, z = position_km / self.radius_km
        polar = 1 - self.flattening
        squared_eccentricity = self.flattening * (2 - self.flattening)
        across = np.maximum(np.sqrt(x * x + y * y), 1e-20)  # On the axis, what follows would be 0 / 0.
        # The sine and cosine of the reduced latitude, to a common factor.
        sine, cosine = z, polar * across
        size = np.sqrt(sine * sine + cosine * cosine)
        cube = size * size * size
        product = squared_eccentricity * sine * cosine
        up = polar * z * cube + squared_eccentricity * sine * sine * sine
        out = across * cube - squared_eccentricity * cosine * cosine * cosine
        curving = 1.5 * product * product * across * (size - polar)
        sine, cosine = up * out - curving * sine, polar * (out * out - curving * cosine)
        surface = np.sqrt((polar * sine) ** 2 + cosine * cosine)
        height = (across * cosine + z * sine - surface) / np.sqrt(sine * sine + cosine * cosine)
        return np.arctan2(y, x), np.arctan2(sine, cosine), self.radius_km * height

    def position_km(self, longitude_rad: float, latitude_rad: float, height_km: float) -> Floats:
        return np.asarray(erfa.gd2gce(self.radius_km, self.flattening, longitude_rad, latitude_rad, height_km))[:, None]

    def up(self, position_km: Floats) -> Floats:
        """The unit normal to the ellipsoid that passes through each position."""
        longitude, latitude, _ = self.geodetic(position_km)
        return np.asarray(horizon_axes(longitude, latitude)[2])

    def normal_at_first_hit(self, origin_km: Floats, direction: Floats) -> Floats:
        """The outward normal where a ray meets the surface, or NaN if it misses."""
        return self.normal_at(self.first_hit_km(origin_km, direction))

    def normal_at(self, surface_km: Floats) -> Floats:
        return unit(self.stretch(self.stretch(surface_km)))

    def first_hit_km(self, origin_km: Floats, direction: Floats) -> Floats:
        """Where a ray meets the surface, or NaN if it misses."""
        start_km = self.stretch(origin_km)
        along = unit(self.stretch(direction))
        closest_km = -dot(start_km, along)
        reach_km = closest_km - np.sqrt(closest_km**2 - dot(start_km, start_km) + self.radius_km**2)
        return self.squash(start_km + np.where(reach_km >= 0, reach_km, np.nan) * along)

    def squash(self, vector: Floats) -> Floats:
        """The reverse of `stretch`."""
        return np.array([vector[0], vector[1], vector[2] * (1 - self.flattening)])

    def least_height_km(self, origin_km: Floats, direction: Floats) -> Floats:
        """The least geodetic height along a line with a unit direction. There, the normal is square to the line."""
        along = self.stretch(direction)
        point_km = origin_km - direction * (dot(self.stretch(origin_km), along) / dot(along, along))
        point_km -= direction * (dot(self.up(point_km), direction) * norm(point_km))
        return self.geodetic(point_km)[2]

    def limb_clearance_rad(self, origin_km: Floats, direction: Floats) -> Floats:
        """About how far a direction passes the limb. It is negative exactly where the ray meets the surface."""
        origin_km = self.stretch(origin_km)
        center_to_limb_rad = np.arcsin(np.minimum(self.radius_km / norm(origin_km), 1))
        return angle_rad(-origin_km, self.stretch(direction)) - center_to_limb_rad

    def normal_at_reflection(self, observer_km: Floats, source_km: Floats) -> Floats:
        """The normal that bisects the directions to an observer and a far source, or NaN if none sees both.

        Each round solves the problem on the sphere that touches the ellipsoid at the last estimate, which
        leaves a few thousandths of the error.
        """
        normal = unit(observer_km)
        from_observer_rad = np.zeros(observer_km.shape[1])
        for newton_steps in (4, 2, 2, 1):
            point_km = self._point_with_normal(normal)
            offset_km = observer_km - point_km + self.radius_km * normal
            distance_km = norm(offset_km)
            up = offset_km / distance_km
            to_source = unit(source_km - point_km)
            cos_zenith = np.clip(dot(up, to_source), -1, 1)
            zenith_rad = np.arccos(cos_zenith)
            for _ in range(newton_steps):
                from_observer_rad -= _reflection_error(from_observer_rad, zenith_rad, self.radius_km / distance_km)
            sideways = (to_source - cos_zenith * up) / np.maximum(np.sin(zenith_rad), 1e-12)
            normal = np.cos(from_observer_rad) * up + np.sin(from_observer_rad) * sideways
        return np.where((dot(normal, to_source) > 0) & (distance_km > self.radius_km), normal, np.nan)

    def _point_with_normal(self, normal: Floats) -> Floats:
        squash = np.array([[1.0], [1.0], [1 - self.flattening]])
        return np.asarray(self.radius_km * squash * unit(squash * normal))


def _reflection_error(angle_rad: Floats, source_zenith_rad: Floats, radius_ratio: Floats) -> Floats:
    """Newton's step toward the central angle at which the observer and the source stand equally high."""
    cos = np.cos(angle_rad)
    observer_zenith_rad = np.arctan2(np.sin(angle_rad), cos - radius_ratio)
    slope = (1 - radius_ratio * cos) / (1 - 2 * radius_ratio * cos + radius_ratio**2)
    return (observer_zenith_rad + angle_rad - source_zenith_rad) / (slope + 1)


def horizon_axes(longitude_rad: Floats, latitude_rad: Floats) -> Floats:
    """North, east and up as the rows of a matrix. The set is left-handed, so that azimuth runs through east."""
    cos_lon, sin_lon = np.cos(longitude_rad), np.sin(longitude_rad)
    cos_lat, sin_lat = np.cos(latitude_rad), np.sin(latitude_rad)
    north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    east = [-sin_lon, cos_lon, np.zeros_like(cos_lon)]
    return np.array([north, east, [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]])


WGS84 = Ellipsoid(6378.137, 1 / 298.257223563)
