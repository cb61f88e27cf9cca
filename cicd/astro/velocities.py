"""An orbit's velocities, for a file that gives only positions."""

from functools import partial

import numpy as np

from cicd.astro.differences import SHORTEST_STEP_SHARE, differentiate, run_edges, stencils
from cicd.astro.kepler import Gravity, integrate
from cicd.astro.rounding import DATE_ROUNDING_S, Rounding
from cicd.astro.vectors import Bools, Floats, Ints, blocks, columns, norm

_REACH = 4
_SPACING_RAD = 0.02
_WIDER_IF_ROUNDED = 7.5
_LEAST_NOISE_KM = 1e-5
_ROUNDED_FROM_KM = 1e-4
_GAIN = 3  # How much a stencil with rows on both sides can magnify their noise.
_GAIN_AT_AN_END = 70  # The same, with rows on one side only.
_COARSE_RAD = 0.1
_DOUBT = 3e-5  # As a share of the speed. The slope's own error is some fifty times less than its doubt.
_SETTLED = 1e-6
_MISS_FLOOR = 1e-6
_MISS_LIMIT = 0.02
_ROUNDS = 20
_BLOCK_ROWS = 1024


def from_positions(time_s: Floats, position_km: Floats, joined: Bools, rate_rad_s: Floats, gravity: Gravity) -> Floats:
    """The slope of a polynomial through nearby rows, as (n, 3). NaN where the rows do not settle it.

    `rate_rad_s` is how fast the orbit turns at each row.
    """
    edges = run_edges(joined)
    spacing_s = _SPACING_RAD / rate_rad_s.max()
    velocity_km_s = differentiate(time_s, position_km, joined, _REACH)

    sizes = np.diff(edges)
    doubtful = np.repeat((sizes > 1) & (sizes < 2 * _REACH), sizes)
    coarse = joined & (np.diff(time_s) * np.maximum(rate_rad_s[:-1], rate_rad_s[1:]) > _COARSE_RAD)
    if coarse.any():
        doubt_km_s = norm((differentiate(time_s, position_km, joined, _REACH - 1) - velocity_km_s).T)
        doubtful |= doubt_km_s > _DOUBT * norm(velocity_km_s.T)
    _smooth(velocity_km_s, time_s, position_km, joined, spacing_s)
    rows = np.flatnonzero(doubtful)
    if len(rows):
        fit = partial(_with_gravity, time_s, position_km, edges, spacing_s)
        sample = rows[:: 1 + len(rows) // 100]
        oblate, spherical = (np.nansum(fit(sample, each)[1]) for each in (gravity, gravity._replace(j2=0)))
        if spherical < oblate / 2 - _MISS_FLOOR:  # Early studies often use two-body motion.
            gravity = gravity._replace(j2=0)
        for part in blocks(len(rows), _BLOCK_ROWS):
            velocity_km_s[rows[part]] = fit(rows[part], gravity)[0].T
    return velocity_km_s


def _smooth(velocity_km_s: Floats, time_s: Floats, position_km: Floats, joined: Bools, spacing_s: float) -> None:
    """Keep the rounding of dense rows out of their slopes, in place, by a stencil that passes over some of them.

    It is taken only where rounding explains the change: at a burn or near the Moon, the narrow one is right.
    """
    rounding_km = max(Rounding.of(position_km).coarsest, _LEAST_NOISE_KM)
    spacing_s *= _WIDER_IF_ROUNDED if rounding_km >= _ROUNDED_FROM_KM else 1
    if not (np.diff(time_s) < SHORTEST_STEP_SHARE * spacing_s).any():
        return
    steps_s = np.pad(np.where(joined, np.diff(time_s), 0), 1)
    uneven_s = np.minimum(np.abs(np.diff(steps_s)), DATE_ROUNDING_S)
    near_end = np.convolve(steps_s == 0, np.ones(2 * _REACH))[_REACH : _REACH + len(time_s)] > 0
    noise_km = np.where(near_end, _GAIN_AT_AN_END, _GAIN) * (rounding_km + uneven_s * norm(velocity_km_s.T))
    wide_km_s = differentiate(time_s, position_km, joined, _REACH, spacing_s)
    explained = norm((wide_km_s - velocity_km_s).T) * np.maximum(steps_s[:-1], steps_s[1:]) <= noise_km
    velocity_km_s[explained] = wide_km_s[explained]


def _with_gravity(
    time_s: Floats, position_km: Floats, edges: Ints, spacing_s: float, rows: Ints, gravity: Gravity
) -> tuple[Floats, Floats]:
    """Where a polynomial cannot follow the orbit, as past a perigee, it can follow what free flight misses of it.

    Return the velocities, and by what share of the radius their flights miss the neighbouring rows.
    """
    here_km = columns(position_km[rows])[:, None]
    velocity_km_s = np.full((3, len(rows)), np.nan)
    miss = np.full(len(rows), np.nan)
    for reach in (1, 2):  # The wider stencil starts from the narrower one's result, which stands if it fails.
        neighbours, weights = stencils(time_s, rows, edges, reach, spacing_s)
        there_km = position_km[neighbours].transpose(2, 0, 1)
        elapsed_s = time_s[neighbours] - time_s[rows]
        trial_km_s = np.where(np.isnan(velocity_km_s), ((there_km - here_km) * weights).sum(axis=1), velocity_km_s)
        going = np.arange(len(rows))
        for _ in range(_ROUNDS):
            flown_km = integrate(here_km[..., going], trial_km_s[:, None, going], elapsed_s[:, going], gravity)
            missed_km = there_km[..., going] - flown_km
            change_km_s = (missed_km * weights[:, going]).sum(axis=1)
            trial_km_s[:, going] += change_km_s
            share = (norm(missed_km) / norm(flown_km)).max(axis=0)
            settled = norm(change_km_s) < _SETTLED * norm(trial_km_s[:, going])
            good = settled & (share < _MISS_LIMIT)
            velocity_km_s[:, going[good]] = trial_km_s[:, going[good]]
            miss[going[good]] = share[good]
            going = going[~settled]
            if not len(going):
                break
    return velocity_km_s, miss
