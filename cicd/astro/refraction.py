"""Rays through the US Standard Atmosphere 1976, with Edlen's index of 1966 (Earth Explorer conventions, 8.2 and 8.5).

Rays are traced once through thin spherical shells, into a table. In such air, n r sin(zenith angle) stays the same.
"""

from functools import lru_cache

import numpy as np

from cicd.astro.vectors import Floats

RADIUS_KM = 6371.0

_LAYER_BASES_KM = (0, 11, 20, 32, 47, 51, 71, 84.852, 130)  # Geopotential. The last layer only closes the table.
_LAYER_TEMPERATURES_K = (288.15, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65, 186.946, 186.946)
_GEOPOTENTIAL_RADIUS_KM = 6356.766
_HYDROSTATIC_K_KM = 34.1632  # g M / R
_TOP_KM = 120.0
_SHELLS = 4000
_ELEVATIONS_RAD = np.pi / 2 * np.linspace(0, 1, 300) ** 2


def refractivity(height_km: Floats, wavelength_nm: float) -> Floats:
    """The index less 1. Below sea level it is that of sea level."""
    levels_km = np.linspace(0, _LAYER_BASES_KM[-1], 6501)
    temperature_k = np.interp(levels_km, _LAYER_BASES_KM, _LAYER_TEMPERATURES_K)
    drop = _HYDROSTATIC_K_KM * np.diff(levels_km) * 2 / (temperature_k[:-1] + temperature_k[1:])
    log_density = np.log(temperature_k[0] / temperature_k) - np.append(0, np.cumsum(drop))
    geopotential_km = height_km / (1 + height_km / _GEOPOTENTIAL_RADIUS_KM)
    per_um2 = (1000 / wavelength_nm) ** 2
    at_sea_level = 1e-8 * (8342.13 + 2406030 / (130 - per_um2) + 15997 / (38.9 - per_um2))
    return np.asarray(at_sea_level * np.exp(np.interp(geopotential_km, levels_km, log_density)))


@lru_cache(maxsize=128)
def _bending_rad(height_km: float, wavelength_nm: float) -> Floats:
    """Of the rays that arrive at `_ELEVATIONS_RAD`, from a far source. Shells are thinnest at the observer."""
    heights_km = height_km + _TOP_KM * np.linspace(0, 1, _SHELLS) ** 2
    index = 1 + refractivity(heights_km, wavelength_nm)
    between_km = RADIUS_KM + (heights_km[:-1] + heights_km[1:]) / 2
    invariant_km = index[0] * (RADIUS_KM + height_km) * np.cos(_ELEVATIONS_RAD)[:, None]
    turns_rad = np.arcsin(invariant_km / (index[1:] * between_km)) - np.arcsin(invariant_km / (index[:-1] * between_km))
    return np.asarray(turns_rad.sum(axis=1))


def apparent_elevation_rad(geometric_rad: Floats, range_km: Floats, height_km: float, wavelength_nm: float) -> Floats:
    """Below the apparent horizon, the horizon's bending is kept, so that the elevation goes on smoothly."""
    bending_rad = _bending_rad(height_km, wavelength_nm)
    far_rad = _ELEVATIONS_RAD - bending_rad
    index = 1 + refractivity(np.array(height_km), wavelength_nm)
    # Above the air, the ray runs this far above the straight line from the observer. That counts for a near source.
    offset_km = (RADIUS_KM + height_km) * (index * np.cos(_ELEVATIONS_RAD) - np.cos(far_rad))
    direction_rad = geometric_rad - np.interp(geometric_rad, far_rad, offset_km) / range_km
    return np.asarray(direction_rad + np.interp(direction_rad, far_rad, bending_rad))


def tangent_height_km(straight_km: Floats, wavelength_nm: float) -> Floats:
    """How low a ray from space comes that would pass at `straight_km` with no air. NaN if it meets the ground."""
    heights_km = np.linspace(0, _TOP_KM, 2401)
    lowered_km = (RADIUS_KM + heights_km) * refractivity(heights_km, wavelength_nm)
    return np.asarray(straight_km - np.interp(straight_km, heights_km + lowered_km, lowered_km, left=np.nan, right=0))


def arrival_rad(miss_ratio: Floats, wavelength_nm: float) -> tuple[Floats, Floats]:
    """The elevation at which a ray from space meets the ground, and its bending; NaN if it does not.

    `miss_ratio` is the distance from the centre at which it would pass with no air, over the ground's.
    """
    elevation_rad = np.arccos(miss_ratio / (1 + refractivity(np.zeros(1), wavelength_nm)))
    return elevation_rad, np.interp(elevation_rad, _ELEVATIONS_RAD, _bending_rad(0.0, wavelength_nm))
