"""The Earth's main magnetic field: IGRF-14, in Earth-fixed Cartesian axes and nT."""

from functools import cache, cached_property
from importlib.resources import files
from math import factorial, sqrt

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import UNIX_EPOCH_MJD
from cicd.astro.vectors import Floats, Ints, cross, dot, norm, unit

MODEL = "IGRF-14"
RADIUS_KM = 6371.2
LAST_YEAR = 2030

_DEGREE = 13
_FAR_RADII = 2.2
_FAR_DEGREE = 8  # Beyond `_FAR_RADII`, higher degrees are too weak to count beside the dipole.


@cache
def _table() -> tuple[Floats, Floats]:
    """The epochs as Modified Julian Dates, and the coefficients as [epoch, g or h, degree, order]."""
    text = files("cicd.astro").joinpath("data/IGRF14.shc").read_text("ascii")
    _, years, *lines = (line for line in text.splitlines() if not line.startswith("#"))
    rows = np.loadtxt(lines)
    degree, order = rows[:, :2].astype(np.int64).T
    gauss = np.zeros((rows.shape[1] - 2, 2, _DEGREE + 1, _DEGREE + 1))
    gauss[:, (order < 0).astype(np.int64), degree, np.abs(order)] = rows[:, 2:].T
    new_years = (np.loadtxt([years]).astype(np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return new_years.astype(np.float64) + UNIX_EPOCH_MJD, gauss


def last_day() -> float:
    return float(_table()[0][-1])


@cache
def _gradient_table() -> Floats:
    """The field as a sum of solid harmonics one degree up: [degree, epoch, axis, order, cosine or sine].

    The derivatives are those of Montenbruck and Gill, Satellite Orbits, 3.2.5, for Schmidt's normalisation.
    """
    gauss = _table()[1]
    table = np.zeros((_DEGREE + 2, len(gauss), 3, _DEGREE + 2, 2))
    for n in range(1, _DEGREE + 1):
        for m in range(n + 1):
            c, s = gauss[:, :, n, m].T * sqrt((2 if m else 1) * factorial(n - m) / factorial(n + m))
            along = np.column_stack([c, s])
            across = np.column_stack([-s, c])
            share = 0.5 if m else 1.0
            table[n + 1, :, 0, m + 1] += share * along
            table[n + 1, :, 1, m + 1] += share * across
            table[n + 1, :, 2, m] += (n - m + 1) * along
            if m:
                table[n + 1, :, 0, m - 1] -= (n - m + 2) * (n - m + 1) / 2 * along
                table[n + 1, :, 1, m - 1] += (n - m + 2) * (n - m + 1) / 2 * across
    return table


@cache
def _recursion(precision: np.dtype[np.floating]) -> list[tuple[NDArray[np.floating], NDArray[np.floating]]]:
    """For each degree n from 1, the factors on the harmonics of degrees n - 1 and n - 2, by order."""
    orders = ((n, np.arange(n, dtype=precision)[:, None, None]) for n in range(1, _DEGREE + 2))
    return [((2 * n - 1) / (n - m), ((n + m - 1) / (n - m))[:-1]) for n, m in orders]


class MainField:
    """The field at each of n dates. It changes linearly between epochs, and goes on so past the last."""

    def __init__(self, mjd: Floats) -> None:
        epochs, gauss = _table()
        before = np.clip(np.searchsorted(epochs, mjd, side="right") - 1, 0, len(epochs) - 2)
        share = np.maximum((mjd - epochs[before]) / np.diff(epochs)[before], 0)
        used = np.unique([before, before + 1])[:, None]
        self._weights = (used == before) * (1 - share) + (used == before + 1) * share
        self._gradients = _gradient_table()[:, used.ravel()].reshape(_DEGREE + 2, 3 * len(used), -1)
        self._g, self._h = np.einsum("ecnm,er->cnmr", gauss[used.ravel(), :, :3, :3], self._weights)

    def at(self, position_km: Floats) -> Floats:
        """The field at one point for each date."""
        return self._sum(position_km, self._weights, self._gradients)

    def along_lines(self, position_km: Floats, dates: Ints) -> Floats:
        """The same to 1e-5 and four times as fast, at points whose dates are picked by index."""
        field_nt = np.empty(position_km.shape)
        far = dot(position_km, position_km) > (_FAR_RADII * RADIUS_KM) ** 2
        for points, degree in ((np.flatnonzero(far), _FAR_DEGREE), (np.flatnonzero(~far), _DEGREE)):
            if len(points):
                weights = self._weights.take(dates[points], axis=1)
                gradients = self._single_gradients[: degree + 2]
                field_nt[:, points] = self._sum(position_km.take(points, axis=1), weights, gradients)
        return field_nt

    @cached_property
    def _single_gradients(self) -> NDArray[np.float32]:
        return self._gradients.astype(np.float32)

    @staticmethod
    def _sum(position_km: Floats, weights: Floats, gradients: NDArray[np.floating]) -> Floats:
        """Up the degrees by the harmonics' recursion, in the precision and to the degree that `gradients` has."""
        precision = gradients.dtype
        count = position_km.shape[1]
        scale = RADIUS_KM / dot(position_km, position_km)
        x, y, z, squared = np.array([*(position_km * scale), RADIUS_KM * scale], dtype=precision)
        older, previous, current = np.empty((3, len(gradients), 2, count), dtype=precision)
        previous[0, 0] = np.sqrt(squared)
        previous[0, 1] = 0
        field = np.zeros((gradients.shape[1], count), dtype=precision)
        for n, (from_previous, from_older) in enumerate(_recursion(precision)[: len(gradients) - 1], 1):
            np.multiply(previous[:n], from_previous * z, out=current[:n])
            older[: n - 1] *= from_older * squared
            current[: n - 1] -= older[: n - 1]
            cosine, sine = (2 * n - 1) * previous[n - 1]
            current[n, 0] = x * cosine - y * sine
            current[n, 1] = x * sine + y * cosine
            field += gradients[n, :, : 2 * n + 2] @ current[: n + 1].reshape(2 * n + 2, count)
            older, previous, current = previous, current, older
        return np.asarray((field.reshape(-1, 3, count) * weights[:, None]).sum(axis=0))

    @cached_property
    def _dipole_nt(self) -> Floats:
        return np.array([self._g[1, 1], self._h[1, 1], self._g[1, 0]])

    @property
    def dipole_moment_nt(self) -> Floats:
        """The dipole's field on its equator at the reference radius."""
        return norm(self._dipole_nt)

    @cached_property
    def dipole_axes(self) -> Floats:
        """Rows x, y and z, with z at the north geomagnetic pole and y on the geographic equator."""
        z = -unit(self._dipole_nt)
        y = unit(np.array([-z[1], z[0], np.zeros_like(z[0])]))
        return np.array([cross(y, z), y, z])

    @cached_property
    def dipole_offset_km(self) -> Floats:
        """The eccentric dipole's centre, by Schmidt's formula (Fraser-Smith, Reviews of Geophysics 25, 1987)."""
        g = self._g
        h = self._h
        root3 = sqrt(3)
        moments = np.array(
            [
                -g[1, 1] * g[2, 0] + root3 * (g[1, 0] * g[2, 1] + g[1, 1] * g[2, 2] + h[1, 1] * h[2, 2]),
                -h[1, 1] * g[2, 0] + root3 * (g[1, 0] * h[2, 1] - h[1, 1] * g[2, 2] + g[1, 1] * h[2, 2]),
                2 * g[1, 0] * g[2, 0] + root3 * (g[1, 1] * g[2, 1] + h[1, 1] * h[2, 1]),
            ]
        )
        squared = self.dipole_moment_nt**2
        along = dot(moments, self._dipole_nt) / (4 * squared)
        return np.asarray(RADIUS_KM * (moments - along * self._dipole_nt) / (3 * squared))
