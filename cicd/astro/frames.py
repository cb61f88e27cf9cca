"""Axes centred on the Earth, and the rotations between them (IAU 2006/2000A, IERS Conventions 2010)."""

import re
from functools import cached_property
from typing import Literal

import erfa
import numpy as np

from cicd.astro import iers
from cicd.astro.grid import MJD_ZERO_JD, Grid
from cicd.astro.time import Instants
from cicd.astro.vectors import Floats, compose, cross, rotate, rotate_back, turn_about_z, wrap

Frame = Literal["EME2000", "GCRF", "MOD", "TOD", "TEME", "GTOD", "ITRF"]

EARTH_RATE_RAD_S = 7.292115146706979e-5
EME2000_FROM_GCRF: Floats = erfa.bp06(erfa.DJ00, 0.0)[0]
TURNING_FRAMES = ("GTOD", "ITRF")

_SPELLINGS: dict[Frame, str] = {
    "EME2000": r"EME2000|J2000|J2K|(EARTH)?MJ2000EQ|MEME2000|EMEJ2000|GM2000",
    "GCRF": r"(EARTH)?[GI]CR[FS][123]?",
    "MOD": r"MOD(EARTH)?|MEANOFDATE",
    "TOD": r"TOD(EARTH)?|TRUEOFDATE",
    "TEME": r"TEME(OFDATE)?",
    "GTOD": r"GTOD|TDR|GRC|PEF|EFG",
    "ITRF": r"ITR[FS](\d\d|\d{4})?|ECE?F|EARTHFIXED|WGS84",
}
_EXTRA_TURNS_A_DAY = 0.00273781191135448  # Of the Earth, beyond one (IERS Conventions 2010, equation 5.15).


def frame_named(name: str) -> Frame | None:
    """The frame that a file's spelling stands for. ITRF realisations differ by centimetres and are taken as one."""
    bare = re.sub(r"[-_ ]", "", name.upper())
    return next((frame for frame, pattern in _SPELLINGS.items() if re.fullmatch(pattern, bare)), None)


def _precession_nutation(tt_mjd: Floats) -> Floats:
    from_gcrf = erfa.pnm06a(MJD_ZERO_JD, tt_mjd)
    origins_rad = erfa.eors(from_gcrf, erfa.s06(MJD_ZERO_JD, tt_mjd, *erfa.bpn2xy(from_gcrf)))
    return np.vstack([(from_gcrf @ EME2000_FROM_GCRF.T).reshape(-1, 9).T, origins_rad])


_PRECESSION_NUTATION = Grid(_precession_nutation, nodes_per_day=2)
_PRECESSION = Grid(lambda tt_mjd: erfa.bp06(MJD_ZERO_JD, tt_mjd)[1].reshape(-1, 9).T, nodes_per_day=1)


class EarthAxes:
    """How the Earth stands at some instants. Each part is computed when it is first needed."""

    def __init__(self, instants: Instants, orientation: iers.EarthOrientation = "iers") -> None:
        self.instants = instants
        self._orientation = orientation

    @cached_property
    def _slow_terms(self) -> Floats:
        return self.instants.sample(_PRECESSION_NUTATION)

    @property
    def tod_from_eme2000(self) -> Floats:
        """To the true equator and equinox of date."""
        return self._slow_terms[:9].reshape(3, 3, -1)

    @cached_property
    def mod_from_eme2000(self) -> Floats:
        """To the mean equator and equinox of date."""
        return self.instants.sample(_PRECESSION).reshape(3, 3, -1)

    @cached_property
    def ut1_days(self) -> Floats:
        return self.instants.ut1_days(self._orientation)

    @cached_property
    def _sidereal_rad(self) -> Floats:
        # The rotation angle is linear in UT1, so ERFA is asked for just one date.
        turns = wrap(self.ut1_days, 1) + _EXTRA_TURNS_A_DAY * self.ut1_days
        return np.asarray(erfa.era00(MJD_ZERO_JD, self.instants.origin_day) + 2 * np.pi * turns - self._slow_terms[9])

    @cached_property
    def _pole_rad(self) -> tuple[Floats, Floats]:
        return iers.pole_rad(self.instants.tai_mjd, self._orientation)

    def fixed_from_tod(self, vector_tod: Floats) -> Floats:
        x, y, z = turn_about_z(vector_tod, self._sidereal_rad)
        pole_x, pole_y = self._pole_rad
        # Polar motion is below 3e-6 rad, so its second order is below 0.1 mm on the ground.
        return np.array([x + pole_x * z, y - pole_y * z, z - pole_x * x + pole_y * y])

    @cached_property
    def fixed_from_eme2000(self) -> Floats:
        return self.from_eme2000("ITRF")

    def from_eme2000(self, frame: Frame) -> Floats:
        """The (3, 3, n) matrices that take EME2000 components to those in `frame`."""
        if frame in ("EME2000", "GCRF"):
            fixed = np.eye(3) if frame == "EME2000" else EME2000_FROM_GCRF.T
            return np.broadcast_to(fixed[:, :, None], (3, 3, len(self.instants)))
        if frame == "MOD":
            return self.mod_from_eme2000
        if frame == "TOD":
            return self.tod_from_eme2000
        if frame == "ITRF":
            return self.fixed_from_tod(self.tod_from_eme2000)
        turn_rad = self._sidereal_rad
        if frame == "TEME":  # Vallado et al., "Revisiting Spacetrack Report #3", appendix C.
            turn_rad = turn_rad - erfa.gmst82(MJD_ZERO_JD + self.instants.origin_day, self.ut1_days)
        return turn_about_z(self.tod_from_eme2000, turn_rad)

    def spin_velocity_km_s(self, position_km: Floats) -> Floats:
        """The inertial velocity of points that turn with the Earth, both in EME2000."""
        return EARTH_RATE_RAD_S * cross(self.tod_from_eme2000[2], position_km)

    def state_to_eme2000(self, frame: Frame, position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
        matrix = self.from_eme2000(frame)
        position_km = rotate_back(matrix, position_km)
        velocity_km_s = rotate_back(matrix, velocity_km_s)
        if frame in TURNING_FRAMES:
            velocity_km_s += self.spin_velocity_km_s(position_km)
        if frame not in ("EME2000", "GCRF"):
            velocity_km_s += self._drift_km_s(frame, position_km)
        return position_km, velocity_km_s

    def _drift_km_s(self, frame: Frame, position_km: Floats) -> Floats:
        """What the slow turning of an equator of date adds to a velocity: up to 0.3 mm/s in a geostationary orbit."""
        step_s = 600.0
        later = EarthAxes(Instants(self.instants.origin_day, self.instants.tai_s + step_s), self._orientation)
        before, after = (axes._without_spin(frame) for axes in (self, later))
        turn = compose(after.swapaxes(0, 1), before)
        return (rotate(turn, position_km) - position_km) / step_s

    def _without_spin(self, frame: Frame) -> Floats:
        if frame in TURNING_FRAMES:  # The Earth's rate is counted from the intermediate origin, not the equinox.
            return turn_about_z(self.tod_from_eme2000, -self._slow_terms[9])
        return self.from_eme2000(frame)
