"""Do two orbits, two attitudes or two stations stand at the same revision?"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cicd.astro import iers
from cicd.astro.bodies import CENTRAL_BODIES, EARTH
from cicd.astro.geodesy import WGS84
from cicd.astro.kepler import Gravity
from cicd.astro.rotations import AttitudeHistory, local_frame_named
from cicd.astro.time import Epochs, Instants
from cicd.astro.trajectory import SAME_INSTANT_S, Trajectory, row_before
from cicd.astro.vectors import Bools, Floats, Ints, norm
from cicd.model.messages import Attitude, Orbit
from cicd.model.pointing import Station

SAME_ORBIT_KM = 1.0
SAME_ATTITUDE_DEG = 0.1
SAME_STATION_KM = 1.0
ORIGIN_DAY = 51544

_ORBIT_SAMPLES = 1024
_ATTITUDE_SAMPLES = 2048
# Each divides the next, so two long files have samples in common. They are round, so most files have rows there.
_SAMPLE_STEPS_S = (1, 5, 10, 30, *(60 * 2**power for power in range(30)))
_OPENING_STEP_RAD = 0.25  # Of the orbit, between two samples.
_NEIGHBOURS = 5  # Rows on each side that are enough to interpolate.
_SPARED_SHARE = 0.01  # Of interpolated samples, which can be wrong beside a burn or a slew.


@dataclass(frozen=True, eq=False)
class Motion:
    """An orbit or an attitude in few enough samples to keep.

    `tai_s` counts from `ORIGIN_DAY`. `values` has a row for each sample: position and velocity, or a quaternion. `axes`
    is the orbit's centre, or what the attitude turns from.
    """

    axes: str
    tai_s: Floats
    values: NDArray[np.float32]
    opening: "Motion | None" = None  # Of a long orbit: its first turns, in samples close enough to show eclipses.

    @property
    def is_orbit(self) -> bool:
        return bool(self.values.shape[1] == 6)

    @property
    def instants(self) -> Instants:
        return Instants(ORIGIN_DAY, self.tai_s)

    @cached_property
    def trajectory(self) -> Trajectory:
        values = self.values.astype(np.float64)
        return Trajectory(self.instants, values[:, :3], values[:, 3:], {}, _gravity(self.axes))

    def at(self, tai_s: Floats) -> Floats:
        """Rows like `values`, NaN where the samples are too far apart to tell."""
        if self.is_orbit:
            return np.vstack(self.trajectory.at(tai_s)[1:]).T
        return AttitudeHistory(self.tai_s, self.values.astype(np.float64), ()).at(tai_s)


@np.errstate(all="ignore")
def motion_of(message: Orbit | Attitude) -> Motion:
    """A short file's own rows, or a long one's values at round dates."""
    most = _ORBIT_SAMPLES if isinstance(message, Orbit) else _ATTITUDE_SAMPLES
    rows_s = message.epochs.instants(ORIGIN_DAY).tai_s
    is_long = len(rows_s) > most
    time_s = _round_dates_s(message.epochs, rows_s, most) if is_long else rows_s
    values = _values_at(message, rows_s, time_s)
    if is_long and np.isfinite(values[:, 0]).mean() < 0.25:  # Its rows are too sparse to interpolate.
        time_s = rows_s[:: 1 + len(rows_s) // most]
        values = _values_at(message, rows_s, time_s)
    motion = _known_samples(_axes_of(message), time_s, values)
    if isinstance(message, Orbit) and is_long:
        return replace(motion, opening=_opening(message, rows_s, motion))
    return motion


def _axes_of(message: Orbit | Attitude) -> str:
    if isinstance(message, Orbit):
        return f"{message.center} and others" if message.centers else message.center
    return local_frame_named(message.frame) or "EME2000"


def _known_samples(axes: str, time_s: Floats, values: Floats) -> Motion:
    known = np.flatnonzero(np.isfinite(values[:, 0]))
    kept = known[rising_rows(time_s[known])]
    return Motion(axes, time_s[kept], values[kept].astype(np.float32))


def _opening(orbit: Orbit, rows_s: Floats, whole: Motion) -> Motion | None:
    """Return None if the samples of the `whole` orbit are close enough already."""
    states = whole.values.T.astype(np.float64)
    step_s = _OPENING_STEP_RAD * np.nanmin(norm(states[:3]) / norm(states[3:]), initial=np.inf)
    if not 0 < step_s < np.diff(whole.tai_s).max(initial=0) / 2:
        return None
    time_s = rows_s[0] + step_s * np.arange(_ORBIT_SAMPLES)
    opening = _known_samples(whole.axes, time_s, _values_at(orbit, rows_s, time_s))
    return opening if len(opening.tai_s) > 1 else None


def rising_rows(tai_s: Floats) -> Bools:
    """Return which samples come after all before them. Rows a few nanoseconds apart can round to one date."""
    tai_s = np.where(np.isfinite(tai_s), tai_s, -np.inf)
    latest_before_s = np.maximum.accumulate(np.append(-np.inf, tai_s))[:-1]
    return tai_s > latest_before_s


def _round_dates_s(epochs: Epochs, rows_s: Floats, most: int) -> Floats:
    step_s = next(step_s for step_s in _SAMPLE_STEPS_S if (rows_s[-1] - rows_s[0]) / step_s <= most)
    leap_s = float(iers.tai_minus_utc_s(epochs.day[:1])[0])
    first = np.ceil((rows_s[0] - leap_s + 0.01) / step_s)
    last = np.floor((rows_s[-1] - leap_s - 0.01) / step_s)
    return np.concatenate([rows_s[:1], np.arange(first, last + 1) * step_s + leap_s, rows_s[-1:]])


def _values_at(message: Orbit | Attitude, rows_s: Floats, time_s: Floats) -> Floats:
    """From the rows near those instants alone, so that a million rows cost no more than a few thousand."""
    near = row_before(rows_s, time_s)[:, None] + np.arange(1 - _NEIGHBOURS, 1 + _NEIGHBOURS)
    rows: Ints = np.unique(near.clip(0, len(rows_s) - 1))
    starts = np.flatnonzero((np.diff(rows) > 1) | np.isin(rows[1:], list(message.breaks))) + 1
    if isinstance(message, Attitude):
        return AttitudeHistory(rows_s[rows], message.quaternion[rows], starts.tolist()).at(time_s)
    velocity_km_s = None if message.velocity_km_s is None else message.velocity_km_s[rows]
    instants = Instants(ORIGIN_DAY, rows_s[rows])
    breaks = dict.fromkeys(starts.tolist())
    trajectory = Trajectory(instants, message.position_km[rows], velocity_km_s, breaks, _gravity(message.center))
    return np.vstack(trajectory.at(time_s)[1:]).T


def _gravity(center: str) -> Gravity:
    """A transfer has no one centre. Its samples are compared at common dates, or else only roughly."""
    return CENTRAL_BODIES.get(center, EARTH).gravity


@np.errstate(all="ignore")
def difference(one: Motion, other: Motion) -> float | None:
    """How far apart they get, in km or degrees. None if they have no date at which they can be compared."""
    if (one.axes, one.is_orbit) != (other.axes, other.is_orbit):
        return None
    start_s = max(one.tai_s[0], other.tai_s[0])
    end_s = min(one.tai_s[-1], other.tai_s[-1])
    if start_s > end_s + SAME_INSTANT_S:
        return None
    within = {
        each: np.flatnonzero(np.abs(each.tai_s - each.tai_s.clip(start_s, end_s)) <= SAME_INSTANT_S)
        for each in (one, other)
    }
    sparse, dense = sorted((one, other), key=lambda each: len(within[each]) or np.inf)
    rows = within[sparse]
    nearest = row_before(dense.tai_s, sparse.tai_s[rows] + SAME_INSTANT_S)
    common = np.abs(dense.tai_s[nearest] - sparse.tai_s[rows]) <= SAME_INSTANT_S
    if common.sum() > len(rows) / 20:
        return float(_apart(sparse.values[rows[common]], dense.values[nearest[common]]).max())
    apart = _apart(sparse.values[rows], dense.at(sparse.tai_s[rows]))
    apart = np.sort(apart[np.isfinite(apart)])
    return float(apart[-1 - int(_SPARED_SHARE * len(apart))]) if len(apart) else None


def _apart(one: NDArray[np.floating], other: NDArray[np.floating]) -> Floats:
    first = one.astype(np.float64).T
    second = other.astype(np.float64).T
    if len(first) == 6:
        return norm(first[:3] - second[:3])
    cosine = np.abs((first * second).sum(axis=0)) / np.linalg.norm(first, axis=0) / np.linalg.norm(second, axis=0)
    return np.asarray(np.degrees(2 * np.arccos(np.minimum(cosine, 1))))


def is_same_motion(one: Motion, other: Motion) -> bool:
    limit = SAME_ORBIT_KM if one.is_orbit else SAME_ATTITUDE_DEG
    # Most of a study's orbits start at one date, and differ there already.
    start_together = one.is_orbit and other.is_orbit and one.tai_s[0] == other.tai_s[0]
    if start_together and np.abs(one.values[0, :3] - other.values[0, :3]).max() > limit:
        return False
    apart = difference(one, other)
    return apart is not None and apart <= limit


def extended(known: Motion, new: Motion) -> Motion:
    """With the new one's samples before and after its own. What was known stays, so small changes cannot add up."""
    before = new.tai_s < known.tai_s[0] - SAME_INSTANT_S
    after = new.tai_s > known.tai_s[-1] + SAME_INSTANT_S
    if not (before | after).any():
        return known
    tai_s = np.concatenate([new.tai_s[before], known.tai_s, new.tai_s[after]])
    values = np.concatenate([new.values[before], known.values, new.values[after]])
    rows = np.arange(len(tai_s))
    usual_count = _ORBIT_SAMPLES if known.is_orbit else _ATTITUDE_SAMPLES
    if len(rows) > 3 * usual_count:
        rows = np.append(rows[:-1:2], rows[-1])
    return replace(known, tai_s=tai_s[rows], values=values[rows])


def is_same_station(one: Station, other: Station) -> bool:
    one_km, other_km = (
        WGS84.position_km(np.radians(each.longitude_deg), np.radians(each.latitude_deg), each.altitude_m / 1000)
        for each in (one, other)
    )
    same_limits = (one.min_elevation_deg, sorted(one.mask)) == (other.min_elevation_deg, sorted(other.mask))
    same_limits &= one.refraction == other.refraction
    return same_limits and float(np.linalg.norm(one_km - other_km)) <= SAME_STATION_KM
