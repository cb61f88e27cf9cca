"""Positions that no flight joins to their neighbours, such as a fill value or a number that lost its decimal point.

Three signs are looked for, since rows can be close or far apart. No sign reaches across a segment's boundary.
"""

import numpy as np

from cicd.astro.bodies import CentralBody
from cicd.astro.rounding import Rounding
from cicd.astro.time import DAY_S
from cicd.astro.vectors import Bools, Floats, Ints, blocks, columns, cross, norm
from cicd.model.messages import Orbit

TOO_FAST_KM_S = 300.0  # No spacecraft has reached this, and any orbit in m/s exceeds it.

_NEAR_A_BODY_KM = 1e6
_TOO_FAST_NEAR_A_BODY_KM_S = 25.0  # The fastest launch left the Earth at 16 km/s.
_LARGEST_BURN_KM_S = 5.0
_LEAST_DETOUR_KM = 50.0  # Less than this could be where two solutions were joined.
_DETOUR_RATIO = 5.0  # A burn gives 2, and a perigee that falls on a row under 4.
_CLOSE_ROWS_RAD = 0.8
_LEAST_ROWS_FOR_A_RANGE = 6
_SAMPLE_ROWS = 200
_REACH_ROWS = 3  # How many rows on each side take part in judging one.


def wild_rows(orbit: Orbit, body: CentralBody, time_s: Floats) -> Ints:
    """Return the rows whose position cannot be, in rising order."""
    count = len(time_s)
    if count < 2:
        return np.empty(0, dtype=np.int64)
    steps_s = np.diff(time_s)
    steps_s[[row - 1 for row in orbit.breaks]] = np.nan
    steps_s[steps_s <= 0] = np.nan
    sample = np.arange(0, count - 1, max(count // _SAMPLE_ROWS, 1))
    sample_km = orbit.position_km[sample].T
    usual_radius_km = float(np.median(norm(sample_km)))
    chords_km_s = norm(orbit.position_km[sample + 1].T - sample_km) / steps_s[sample]
    usual_km_s = float(np.median(np.nan_to_num(chords_km_s)))
    rounding_km = float(Rounding.of(sample_km.T).step(np.array(usual_radius_km)))
    least_detour_km = max(_LEAST_DETOUR_KM, 10 * rounding_km)

    wild = np.zeros(count, dtype=bool)
    radii_km = np.empty(count)
    too_long = np.zeros(count - 1, dtype=bool)
    for block in blocks(count):
        rows = slice(max(block.start - _REACH_ROWS, 0), min(block.stop + _REACH_ROWS, count))
        steps = slice(rows.start, rows.stop - 1)
        own = slice(block.start - rows.start, block.stop - rows.start)
        position_km = columns(orbit.position_km[rows])
        radii_km[rows] = norm(position_km)
        chord_km_s = np.diff(position_km) / steps_s[steps]
        too_long[steps] = _too_long(norm(chord_km_s), steps_s[steps], radii_km[rows], usual_km_s)
        wild[block] = _detours(chord_km_s, steps_s[steps], radii_km[rows], body, least_detour_km)[own]
    # A wild row at the end of a stretch can make the row beside it look like a detour too.
    pairs = np.flatnonzero(wild[:-1] & wild[1:])
    first_is_odder = _oddity(radii_km[pairs], usual_radius_km) > _oddity(radii_km[pairs + 1], usual_radius_km)
    wild[np.where(first_is_odder, pairs + 1, pairs)] = False
    wild |= _out_of_range(orbit, body, radii_km, steps_s)
    # A step that is too long and not yet explained is blamed on the end that is least like the other rows.
    unexplained = np.flatnonzero(too_long & ~wild[:-1] & ~wild[1:])
    wild[_stranger_ends(unexplained, too_long, radii_km, usual_radius_km)] = True
    return np.flatnonzero(wild)


def _too_long(chord_km_s: Floats, step_s: Floats, radius_km: Floats, usual_km_s: float) -> Bools:
    """Return which steps cross much of the orbit faster than anything flies."""
    near_limit_km_s = min(max(_TOO_FAST_NEAR_A_BODY_KM_S, 3 * usual_km_s), TOO_FAST_KM_S)
    too_long = chord_km_s > near_limit_km_s
    if too_long.any():
        lower_km = np.minimum(radius_km[:-1], radius_km[1:])
        too_long &= (lower_km < _NEAR_A_BODY_KM) | (chord_km_s > TOO_FAST_KM_S)
        too_long &= chord_km_s * step_s > lower_km / 2
    return too_long


def _oddity(radius_km: Floats, usual_radius_km: float) -> Floats:
    return np.asarray(np.abs(np.log(radius_km / usual_radius_km)))


def _stranger_ends(steps: Ints, too_long: Bools, radius_km: Floats, usual_radius_km: float) -> Ints:
    """Return one row for each step: the one between two such steps, or else the one at the less usual distance."""
    beside = np.pad(too_long, 1)
    first_oddity, second_oddity = (_oddity(radius_km[row], usual_radius_km) for row in (steps, steps + 1))
    is_second = np.where(beside[steps] == beside[steps + 2], second_oddity >= first_oddity, beside[steps + 2])
    return np.asarray(steps + is_second)


def _detours(chord_km_s: Floats, step_s: Floats, radius_km: Floats, body: CentralBody, least_km: float) -> Bools:
    """Return which rows make a sharp corner in a path that is smooth without them."""
    corner_km_s = norm(np.diff(chord_km_s))
    if not (corner_km_s * np.maximum(step_s[:-1], step_s[1:]) > least_km).any():
        return np.zeros(len(radius_km), dtype=bool)

    # Rows far apart show no path, so such a step counts as a boundary.
    higher_km = np.maximum(radius_km[:-1], radius_km[1:])
    is_close = step_s * np.sqrt(body.mu_km3_s2 / higher_km**3) < _CLOSE_ROWS_RAD
    chord_km_s = np.pad(np.where(is_close, chord_km_s, np.nan), ((0, 0), (2, 2)), constant_values=np.nan)
    step_s = np.pad(step_s, 1, constant_values=np.nan)
    corner_km_s = np.pad(norm(np.diff(chord_km_s)), 2, constant_values=np.nan)

    def corner_at(offset: int) -> Floats:
        start = _REACH_ROWS + offset
        return corner_km_s[start : start + len(radius_km)]

    earlier, arriving, leaving, later = (chord_km_s[:, start : start + len(radius_km)] for start in range(4))
    before_s = step_s[:-1]
    after_s = step_s[1:]
    bypass = (arriving * before_s + leaving * after_s) / (before_s + after_s)
    bypass_corners_km_s = np.array([norm(bypass - earlier), norm(later - bypass)])
    smooth_km_s = np.fmax(np.fmax(*bypass_corners_km_s), np.fmax(corner_at(-2), corner_at(2)))
    # With rows on one side only, a burn cannot be told from a small detour.
    burn_km_s = np.where(np.isnan(bypass_corners_km_s).any(axis=0), _LARGEST_BURN_KM_S, 0)
    wild = corner_at(0) > _DETOUR_RATIO * smooth_km_s + burn_km_s
    wild &= corner_at(0) * before_s * after_s / (before_s + after_s) > least_km

    for side, outside, inside_s in ((1, arriving, after_s), (-1, leaving, before_s)):
        smooth_km_s = np.fmax(corner_at(2 * side), corner_at(3 * side))
        is_sharp = corner_at(side) > _DETOUR_RATIO * smooth_km_s + _LARGEST_BURN_KM_S
        wild |= np.isnan(outside[0]) & is_sharp & (corner_at(side) * inside_s > least_km)
    return np.asarray(wild)


def _out_of_range(orbit: Orbit, body: CentralBody, radius_km: Floats, step_s: Floats) -> Bools:
    """Return which lone rows are far beyond all the others, or deep inside the body. The rows may be far apart."""
    if len(radius_km) < _LEAST_ROWS_FOR_A_RANGE or radius_km.max() < 2 * radius_km.min():
        return np.zeros(len(radius_km), dtype=bool)
    beside_km = np.pad(radius_km, 1, mode="reflect")
    higher_km = np.maximum(beside_km[:-2], beside_km[2:])
    lower_km = np.minimum(beside_km[:-2], beside_km[2:])
    is_far = (radius_km > 2 * higher_km) & (radius_km > 2 * np.quantile(radius_km, 0.9, method="lower"))
    is_buried = (radius_km < body.shape.radius_km / 2) & (lower_km > body.shape.radius_km)
    lone = is_far | is_buried
    if lone.any():
        # At an end or beside a gap, the satellite may truly have left. Three equal numbers are still a fill value.
        is_usual_step = np.pad(step_s < 1.5 * np.median(np.nan_to_num(step_s)), 1)
        is_filled = np.ptp(orbit.position_km[lone], axis=1) <= 1e-6 * radius_km[lone]
        is_adrift = _cannot_have_left(orbit, body, lone, higher_km[lone], step_s)
        lone[lone] = (is_usual_step[:-1] & is_usual_step[1:])[lone] | is_filled | is_adrift
    return np.asarray(lone)


def _cannot_have_left(orbit: Orbit, body: CentralBody, rows: Bools, from_km: Floats, step_s: Floats) -> Bools:
    """Return which of some rows are on an escape that never came as low as the row beside them."""
    if orbit.velocity_km_s is None:
        return np.zeros(len(from_km), dtype=bool)
    position_km = orbit.position_km[rows].T
    velocity_km_s = orbit.velocity_km_s[rows].T
    excess_km2_s2 = norm(velocity_km_s) ** 2 - 2 * body.mu_km3_s2 / norm(position_km)
    most_momentum_km2_s = from_km * np.sqrt(excess_km2_s2 + 2 * body.mu_km3_s2 / from_km)
    beside_s = np.pad(step_s, 1, constant_values=np.nan)
    is_soon = np.fmin(beside_s[:-1], beside_s[1:])[rows] <= DAY_S  # Later, other bodies may have bent the path.
    return np.asarray(
        is_soon & (excess_km2_s2 > 0) & (norm(cross(position_km, velocity_km_s)) > 2 * most_momentum_km2_s)
    )
