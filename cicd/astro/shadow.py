"""How much of the Sun's disc a body hides."""

from typing import NamedTuple

import numpy as np

from cicd.astro.bodies import SUN_RADIUS_KM
from cicd.astro.geodesy import Ellipsoid
from cicd.astro.vectors import Bools, Floats, blocks, dot, norm, unit

_SUN_POINTS = 4000
_GOLDEN_RAD = np.pi * (3 - np.sqrt(5))
_SHADOW_MARGIN_KM = 13_300.0  # How much the penumbra widens from the Earth to the Moon, and three hours' motion.


class Discs(NamedTuple):
    """The Sun and a sphere on the satellite's sky, as angular radii and the angle between their centres."""

    sun_rad: Floats
    body_rad: Floats
    separation_rad: Floats

    @classmethod
    def seen(cls, to_sun_km: Floats, to_body_km: Floats, body_radius_km: float) -> "Discs":
        sun_km = norm(to_sun_km)
        body_km = norm(to_body_km)
        return cls(
            np.arcsin(np.minimum(SUN_RADIUS_KM / sun_km, 1)),
            np.arcsin(np.minimum(body_radius_km / body_km, 1)),
            np.arccos(np.clip(dot(to_sun_km, to_body_km) / (sun_km * body_km), -1, 1)),
        )

    @classmethod
    def of_ellipsoid(cls, shape: Ellipsoid, position_km: Floats, sun_km: Floats) -> "Discs":
        """Seen in a space that is stretched along the pole, z, so that the body is a sphere.

        The Sun is stretched too. Its radius is taken across the body's limb, which is where the two touch.
        """
        to_sun_km = shape.stretch(sun_km - position_km)
        position_km = shape.stretch(position_km)
        discs = cls.seen(to_sun_km, -position_km, shape.radius_km)
        across = position_km - to_sun_km * (dot(position_km, to_sun_km) / dot(to_sun_km, to_sun_km))
        polar_share = across[2] ** 2 / np.maximum(dot(across, across), 1e-12)
        return discs._replace(sun_rad=discs.sun_rad * (1 + shape.flattening * polar_share))

    @property
    def penumbra_depth_rad(self) -> Floats:
        """Positive while any of the Sun is hidden."""
        return self.body_rad + self.sun_rad - self.separation_rad

    @property
    def umbra_depth_rad(self) -> Floats:
        """Positive while all of the Sun is hidden."""
        return self.body_rad - self.sun_rad - self.separation_rad

    def hidden_fraction(self) -> Floats:
        """The overlap of two flat discs over the Sun's area (Montenbruck and Gill, Satellite Orbits, 3.4.2)."""
        touching = self.penumbra_depth_rad > 0
        # With one disc inside the other, the eclipse is total or annular.
        fraction = np.where(touching, np.minimum((self.body_rad / self.sun_rad) ** 2, 1), 0.0)
        partial = touching & (self.separation_rad > np.abs(self.body_rad - self.sun_rad))
        sun, body, apart = (angle[partial] for angle in self)
        to_chord = ((apart - body) * (apart + body) + sun**2) / (2 * apart)
        half_chord = np.sqrt(np.maximum(sun**2 - to_chord**2, 0))
        sectors = sun**2 * np.arctan2(half_chord, to_chord) + body**2 * np.arctan2(half_chord, apart - to_chord)
        fraction[partial] = np.clip((sectors - apart * half_chord) / (np.pi * sun**2), 0, 1)
        return fraction


def hidden_by_two(one: Discs, other: Discs, between_rad: Floats) -> Floats:
    """The share of the Sun that two bodies hide together. `between_rad` is the angle between them, about the Sun."""
    first = one.hidden_fraction()
    second = other.hidden_fraction()
    hidden = np.maximum(first, second)
    # Where both hide a part, they may hide the same part. Points spread evenly over the Sun's disc tell how much.
    radius = np.sqrt((np.arange(_SUN_POINTS) + 0.5) / _SUN_POINTS)
    around_rad = np.arange(_SUN_POINTS) * _GOLDEN_RAD
    both = np.flatnonzero((np.minimum(first, second) > 0) & (hidden < 1))
    for rows in (both[part] for part in blocks(len(both), 256)):
        covered = []
        for discs, direction_rad in ((one, 0), (other, between_rad[rows, None])):
            sun, body, apart = (angle[rows, None] for angle in discs)
            covered.append(
                (radius * sun) ** 2 + apart**2 - 2 * radius * sun * apart * np.cos(around_rad - direction_rad) < body**2
            )
        twice = (covered[0] & covered[1]).mean(axis=1)
        hidden[rows] = np.clip(first[rows] + second[rows] - twice, hidden[rows], 1)
    return hidden


def may_reach(caster_km: Floats, radius_km: float, sun_km: Floats, distance_km: Floats | float) -> Bools:
    """Whether a body's shadow comes anywhere near so far from the centre, at about that time."""
    to_sun = unit(sun_km)
    sunward_km = np.maximum(dot(caster_km, to_sun), 0)
    return np.asarray(norm(caster_km - sunward_km * to_sun) < 1.01 * distance_km + radius_km + _SHADOW_MARGIN_KM)
