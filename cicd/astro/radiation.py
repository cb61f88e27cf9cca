"""What a Lambertian sphere sheds on the six faces of a cube, ordered +x +y +z -x -y -z.

Directions are unit vectors in the cube's axes. `radius_ratio` is the sphere's radius over its distance.
"""

import numpy as np

from cicd.astro.vectors import Floats, blocks, cross, dot, norm, unit, with_nan_of

# The albedo sum's rays. They keep it within 0.2 % of the brightest case.
_RINGS = 8
_SPOKES = 24
_BLOCK_ROWS = 2048


def both_faces(cosines: Floats) -> Floats:
    return np.concatenate([cosines, -cosines])


def view_factors(to_centre: Floats, radius_ratio: Floats) -> Floats:
    """From each face to the sphere, in closed form (Cunningham, NASA TN D-710, 1961)."""
    cos = both_faces(to_centre)
    ratio = np.broadcast_to(np.minimum(radius_ratio, 1), cos.shape)
    factors: Floats = np.maximum(cos, 0) * ratio**2
    cut = np.abs(cos) < ratio  # The face's plane cuts the sphere.
    cos = cos[cut]
    ratio = ratio[cut]
    sin = np.sqrt(1 - cos**2)
    horizon = np.sqrt(1 - ratio**2)
    chord = np.sqrt(ratio**2 - cos**2)
    arc_rad = np.arccos(np.clip(-horizon * cos / (ratio * sin), -1, 1))
    factors[cut] = (np.arctan2(chord, horizon) + ratio**2 * cos * arc_rad - horizon * chord) / np.pi
    return factors


def lit_view_factors(to_centre: Floats, centre_to_sun: Floats, radius_ratio: Floats) -> Floats:
    """View factors in which each patch counts by the cosine of its sunlight: times albedo and irradiance, a flux."""
    cos_sun = -dot(to_centre, centre_to_sun)
    sunward = centre_to_sun + cos_sun * to_centre
    sin_sun = norm(sunward)
    least_aligned = np.eye(3)[:, np.argmin(np.abs(np.nan_to_num(to_centre)), axis=0)]
    sunward = unit(np.where(sin_sun > 1e-9, sunward, cross(to_centre, least_aligned)))
    local = np.array([to_centre, sunward, cross(to_centre, sunward)])

    ratio = np.minimum(radius_ratio, 1)
    factors = with_nan_of(np.zeros((6, len(cos_sun))), cos_sun)
    lit = np.flatnonzero(cos_sun * ratio + sin_sun * np.sqrt(1 - ratio**2) > 0)
    for part in blocks(len(lit), _BLOCK_ROWS):
        rows = lit[part]
        factors[:, rows] = _sum_rays(local[:, :, rows], cos_sun[rows], sin_sun[rows], ratio[rows])
    return factors


def _rings() -> tuple[Floats, Floats]:
    # Rings are spaced by the angle at which a ray leaves the ground: the integrand is smooth in it at any height.
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    return (nodes[:, None] + 1) * (np.pi / 4), weights[:, None] * (np.pi / (2 * _SPOKES))


_EMISSION_RAD, _RING_WEIGHTS = _rings()
_HALF_SPOKES_RAD = (np.arange(_SPOKES // 2, dtype=np.float32)[:, None] + 0.5) * (2 * np.pi / _SPOKES)


def _sum_rays(local: Floats, cos_sun: Floats, sin_sun: Floats, ratio: Floats) -> Floats:
    """A face's sum is half of the rays' signed sum plus half of their unsigned one, and its opposite's the difference.

    Rays come in pairs, mirrored in the Sun's plane. With components a + b and a - b, a pair's signed sum is 2 a and
    its unsigned one 2 max(|a|, |b|). Single precision halves the time, and its error is far below the sum's.
    """
    cos_emission, sin_emission = np.cos(_EMISSION_RAD), np.sin(_EMISSION_RAD)
    sin_ray = ratio * sin_emission
    cos_ray = np.sqrt(1 - sin_ray**2)
    weight = _RING_WEIGHTS * ratio * sin_ray**2 * cos_emission / cos_ray
    overhead = weight * cos_sun * (cos_emission * cos_ray + sin_emission * sin_ray)
    slanting = weight * sin_sun * (sin_emission * cos_ray - cos_emission * sin_ray)
    rings = np.array([overhead, slanting, cos_ray / sin_ray], dtype=np.float32).swapaxes(0, 1)

    down, sunward, sideways = local.astype(np.float32, order="C")[:, :, None]
    cos_spoke = np.cos(_HALF_SPOKES_RAD)
    in_plane = sunward * cos_spoke
    off_plane = np.abs(sideways) * np.sin(_HALF_SPOKES_RAD)
    signed, unsigned = np.zeros((2, 3, len(ratio)))
    for overhead, slanting, cot_ray in rings:
        sunlight = np.maximum(overhead + slanting * cos_spoke, 0)
        component = cot_ray * down + in_plane
        signed += np.einsum("asn,sn->an", component, sunlight)
        np.maximum(np.abs(component, out=component), off_plane, out=component)
        unsigned += np.einsum("asn,sn->an", component, sunlight)
    return np.concatenate([unsigned + signed, unsigned - signed]).clip(min=0)
