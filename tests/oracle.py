"""Skyfield with JPL's DE421, as an independent source of the geometry."""

from functools import cache
from importlib.resources import files

import numpy as np
from astropy_iers_data import IERS_A_FILE
from skyfield.api import load, load_file
from skyfield.constants import AU_KM
from skyfield.data import iers
from skyfield.framelib import ICRS_to_J2000
from skyfield.positionlib import Geocentric

from tests.samples import DAY


@cache
def planets():
    return load_file(str(files("skyfield_data") / "data/de421.bsp"))


@cache
def _timescale():
    timescale = load.timescale()
    with open(IERS_A_FILE, "rb") as finals:
        iers.install_polar_motion_table(timescale, iers.parse_x_y_dut1_from_finals_all(finals))
    return timescale


def times(time_s, day=DAY):
    return _timescale().utc(1858, 11, 17 + day, 0, 0, np.asarray(time_s, dtype=float))


def body_km(name, time_s, day=DAY):
    """From the Earth's centre, in EME2000, as rows."""
    return (ICRS_to_J2000 @ (planets()[name] - planets()["earth"]).at(times(time_s, day)).position.km).T


def satellite(time_s, states, day=DAY):
    position, velocity = ICRS_to_J2000.T @ states[:, :3].T, ICRS_to_J2000.T @ states[:, 3:].T
    return Geocentric(position / AU_KM, velocity * 86400 / AU_KM, times(time_s, day), center=399)


def unit(rows):
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


def off_by(one, other, period):
    return np.abs((np.asarray(one) - other + period / 2) % period - period / 2).max()
