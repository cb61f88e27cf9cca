"""When an orbit in closed form comes down. Its formulas go on, and can later give a height again."""

from collections.abc import Callable

import numpy as np

from cicd.astro.bodies import CentralBody
from cicd.astro.vectors import Floats, blocks, cross, dot, norm

StatesAt = Callable[[Floats], Floats]  # From seconds since the epoch to (6, n), with NaN where the model fails.

_COARSE_S = 1200.0
_FINE_S = 15.0
_COARSE_STEPS_AT_ONCE = 500
_MARGIN_KM = 40.0  # For how far the osculating perigee swings within a coarse step.


def _landing_s(body: CentralBody, states_at: StatesAt, until_s: float) -> float | None:
    """Return the first time at which it is down, on the way from the epoch to `until_s`, which may be negative."""
    sign = np.copysign(1, until_s)
    for steps in blocks(int(abs(until_s) // _COARSE_S) + 1, _COARSE_STEPS_AT_ONCE):
        coarse_s = np.minimum(np.arange(steps.start, steps.stop + 1) * _COARSE_S, abs(until_s))
        is_safe = _perigee_height_km(body, states_at(sign * coarse_s)) > body.lowest_flight_km + _MARGIN_KM
        doubtful_s = coarse_s[:-1][~(is_safe[:-1] & is_safe[1:])]
        if not len(doubtful_s):
            continue
        fine_s = sign * np.minimum(np.add.outer(doubtful_s, np.arange(0, _COARSE_S + 1, _FINE_S)).ravel(), abs(until_s))
        is_down = ~(body.height_km(states_at(fine_s)[:3]) > body.lowest_flight_km)
        if is_down.any():
            return float(fine_s[is_down.argmax()])
    return None


def _perigee_height_km(body: CentralBody, states: Floats) -> Floats:
    position_km = states[:3]
    velocity_km_s = states[3:]
    momentum = cross(position_km, velocity_km_s)
    eccentricity = norm(cross(velocity_km_s, momentum) / body.mu_km3_s2 - position_km / norm(position_km))
    return np.asarray(dot(momentum, momentum) / body.mu_km3_s2 / (1 + eccentricity) - body.shape.radius_km)


def first_landing(body: CentralBody, states_at: StatesAt, elapsed_s: Floats) -> tuple[int, float] | None:
    """Return the index of the first rising time with a landing between it and the epoch, and that landing's time."""
    if elapsed_s[0] < 0 and (down_s := _landing_s(body, states_at, elapsed_s[0])) is not None:
        return 0, down_s
    if elapsed_s[-1] >= 0 and (down_s := _landing_s(body, states_at, elapsed_s[-1])) is not None:
        return int(np.searchsorted(elapsed_s, down_s)), down_s
    return None
