"""An orbit's velocities, for a file that gives only positions."""

from functools import partial

import numpy as np

from cicd.astro.differences import differentiate, run_edges, stencils
from cicd.astro.kepler import J2, MU_KM3_S2, integrate
from cicd.astro.rounding import Rounding
from cicd.astro.vectors import Bools, Floats, Ints, blocks, columns, norm

_REACH = 4
# Denser rows are passed over: a wide stencil keeps rounding out of the slope, and a narrow one follows a burn.
_SPACING_RAD, _SPACING_IF_ROUNDED_RAD = 0.02, 0.15
_ROUNDED_FROM_KM = 1e-4
_COARSE_RAD = 0.1
_DOUBT = 3e-5  # As a share of the speed. The slope's own error is some fifty times less than its doubt.
_SETTLED = 1e-6
_MISS_FLOOR, _MISS_LIMIT = 1e-6, 0.02
_ROUNDS = 20
_BLOCK_ROWS = 1024


def from_positions(time_s: Floats, position_km: Floats, joined: Bools) -> Floats:
    """The slope of a polynomial through nearby rows, as (n, 3). NaN where the rows do not settle it."""
    rate_rad_s = np.concatenate([np.sqrt(MU_KM3_S2 / norm(position_km[rows].T) ** 3) for rows in blocks(len(time_s))])
    rounded = Rounding.of(position_km).coarsest >= _ROUNDED_FROM_KM
    spacing_s = (_SPACING_IF_ROUNDED_RAD if rounded else _SPACING_RAD) / rate_rad_s.max()
    velocity_km_s = differentiate(time_s, position_km, joined, _REACH, spacing_s)

    edges = run_edges(joined)
    sizes = np.diff(edges)
    doubtful = np.repeat((sizes > 1) & (sizes < 2 * _REACH), sizes)
    coarse = joined & (np.diff(time_s) * np.maximum(rate_rad_s[:-1], rate_rad_s[1:]) > _COARSE_RAD)
    if coarse.any():
        doubt_km_s = norm((differentiate(time_s, position_km, joined, _REACH - 1, spacing_s) - velocity_km_s).T)
        doubtful |= doubt_km_s > _DOUBT * norm(velocity_km_s.T)
    if len(rows := np.flatnonzero(doubtful)):
        fit = partial(_with_gravity, time_s, position_km, edges, spacing_s)
        sample = rows[:: 1 + len(rows) // 100]
        oblate, spherical = (np.nansum(fit(sample, j2)[1]) for j2 in (J2, 0))
        j2 = 0 if spherical < oblate / 2 - _MISS_FLOOR else J2  # Early studies often use two-body motion.
        for part in blocks(len(rows), _BLOCK_ROWS):
            velocity_km_s[rows[part]] = fit(rows[part], j2)[0].T
    return velocity_km_s


def _with_gravity(
    time_s: Floats, position_km: Floats, edges: Ints, spacing_s: float, rows: Ints, j2: float
) -> tuple[Floats, Floats]:
    """Where a polynomial cannot follow the orbit, as past a perigee, it can follow what free flight misses of it.

    Return the velocities, and by what share of the radius their flights miss the neighbouring rows.
    """
    here_km = columns(position_km[rows])[:, None]
    velocity_km_s, miss = np.full((3, len(rows)), np.nan), np.full(len(rows), np.nan)
    for reach in (1, 2):  # The wider stencil starts from the narrower one's result, which stands if it fails.
        neighbours, weights = stencils(time_s, rows, edges, reach, spacing_s)
        there_km, elapsed_s = position_km[neighbours].transpose(2, 0, 1), time_s[neighbours] - time_s[rows]
        trial_km_s = np.where(np.isnan(velocity_km_s), ((there_km - here_km) * weights).sum(axis=1), velocity_km_s)
        going = np.arange(len(rows))
        for _ in range(_ROUNDS):
            flown_km = integrate(here_km[..., going], trial_km_s[:, None, going], elapsed_s[:, going], j2)
            missed_km = there_km[..., going] - flown_km
            change_km_s = (missed_km * weights[:, going]).sum(axis=1)
            trial_km_s[:, going] += change_km_s
            share = (norm(missed_km) / norm(flown_km)).max(axis=0)
            settled = norm(change_km_s) < _SETTLED * norm(trial_km_s[:, going])
            good = settled & (share < _MISS_LIMIT)
            velocity_km_s[:, going[good]], miss[going[good]] = trial_km_s[:, going[good]], share[good]
            if not len(going := going[~settled]):
                break
    return velocity_km_s, miss
