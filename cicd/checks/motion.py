"""Is an orbit's motion physical? Each check applies only where the rows are close enough to tell."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES, EARTH, CentralBody
from cicd.astro.geodesy import WGS84
from cicd.astro.iers import tai_minus_utc_s
from cicd.astro.kepler import MU_KM3_S2, gravity_km_s2
from cicd.astro.rounding import DATE_ROUNDING_S, Rounding
from cicd.astro.time import KNOWN_SYSTEMS, Epochs
from cicd.astro.vectors import Bools, Floats, blocks, columns, cross, dot, norm
from cicd.checks.wild_positions import TOO_FAST_KM_S, wild_rows
from cicd.model.findings import FindingLog
from cicd.model.messages import UNDEFINED_CENTER, Orbit, by_center

LineOf = Callable[[int], int | None]

_ABSURD = 1e15  # Beyond the solar system as a position, even in metres.
_TOO_FAR_KM = 1e12  # Forty times as far as Voyager 1.
_METRES_FROM = 1e6  # The smallest planet's radius, in metres.
_EARTH_REACH_KM = 1.5e6
_MAX_STEP_RAD = 0.5
_SPEED_TOLERANCE = 0.002
_MEAN_ELEMENT_SHARE = 3.4  # Times J2.
_THIRD_BODIES_FROM_KM = 2e5
_SUNS_RATE_RAD_S = 2e-7
_NEAREST_PLANET_KM = 3e7
_LOW_ORBIT_RATE_RAD_S = 1e-3
_MOST_JUMPS_SHARE = 0.05
_SAMPLE_ROWS = 200
_FIRST_DAY = 35839  # The start of 1957, the year of the first satellite.
_LAST_DAY = 124957  # The end of 2200.


def check_motion(orbit: Orbit, log: FindingLog, line_of: LineOf, is_a_part: bool = False) -> Orbit:
    """Log what is wrong. Return the orbit to derive from, with its centre settled and without bad velocities."""
    if orbit.centers:
        starts = (0, *(row for row, _ in orbit.centers))
        for part, start in zip(by_center(orbit), starts, strict=True):
            check_motion(part, log, partial(_line_in_part, line_of, start), is_a_part=True)
        return orbit
    _check_magnitude(orbit.position_km, _ABSURD, "a position of {:g} km", log, line_of)
    _check_magnitude(orbit.velocity_km_s, _ABSURD, "a velocity of {:g} km/s", log, line_of)
    if "value-absurd" in log:
        return orbit
    if orbit.epochs.system not in KNOWN_SYSTEMS or orbit.frame != "EME2000":
        return orbit
    time_s = orbit.epochs.instants().tai_s
    with np.errstate(all="ignore"):
        if _in_wrong_unit(orbit, time_s, log, line_of):
            return orbit
        if orbit.center == UNDEFINED_CENTER:
            if not _fits_the_earth(orbit, time_s):
                log.add("center-not-earth", "the motion does not fit the Earth's gravity, so nothing is derived")
                return orbit
            orbit = replace(orbit, center=EARTH.name)
        if body := CENTRAL_BODIES.get(orbit.center):
            if not is_a_part and not body.is_earth and norm(orbit.position_km.T).min() > body.reach_km:
                log.add(
                    "center-not-earth",
                    f"it never comes within {body.reach_km:,.0f} km of {body.title}, so nothing is derived",
                )
                return orbit
            _check_magnitude(orbit.position_km, _TOO_FAR_KM, "a position of {:g} km", log, line_of)
            _check_magnitude(orbit.velocity_km_s, TOO_FAST_KM_S, "a velocity of {:g} km/s", log, line_of)
            if not log.values_untrusted:
                _check_wild_positions(orbit, body, time_s, log, line_of)
            if log.values_untrusted:
                return orbit
            _check_year(orbit, log, line_of)
            _check_height(orbit, body, log, line_of)
            _check_inertial(orbit, body, time_s, log, line_of)
        return _check_velocities(orbit, time_s, log, line_of)


def _line_in_part(line_of: LineOf, start: int, row: int) -> int | None:
    return line_of(start + row)


def _sample(count: int) -> slice:
    return slice(None, count, max(count // _SAMPLE_ROWS, 1))


def _check_magnitude(vectors: Floats | None, limit: float, what: str, log: FindingLog, line_of: LineOf) -> None:
    if vectors is None or (-limit <= vectors.min(initial=0) and vectors.max(initial=0) <= limit):
        return
    beyond = ~(np.abs(vectors) <= limit)  # Turning a huge number into other axes can make it NaN.
    rows = np.flatnonzero(beyond.any(axis=1))
    log.add("value-absurd", f"no satellite has {what.format(vectors[beyond][0])}", line_of(int(rows[0])), len(rows))


def _check_wild_positions(orbit: Orbit, body: CentralBody, time_s: Floats, log: FindingLog, line_of: LineOf) -> None:
    rows = wild_rows(orbit, body, time_s)
    if not len(rows):
        return
    row = int(rows[0])
    neighbour = row - 1 if row else 1
    distance_km = np.linalg.norm(orbit.position_km[row] - orbit.position_km[neighbour])
    message = f"the position is {distance_km:,.0f} km from the row {'before' if row else 'after'}"
    log.add("position-wild", f"{message}, and no flight joins it to its neighbours", line_of(row), len(rows))


def _in_wrong_unit(orbit: Orbit, time_s: Floats, log: FindingLog, line_of: LineOf) -> bool:
    rows = np.arange(len(time_s))[_sample(max(len(time_s) - 1, 1))]
    following = np.minimum(rows + 1, len(time_s) - 1)
    radius = float(np.median(norm(orbit.position_km[rows].T)))
    chord = norm((orbit.position_km[following] - orbit.position_km[rows]).T) / (time_s[following] - time_s[rows])
    chord_speed = float(np.median(np.nan_to_num(chord)))
    speed = 0.0 if orbit.velocity_km_s is None else float(np.median(norm(orbit.velocity_km_s[rows].T)))
    # With no speed to go by, a distance that would be a low or geostationary orbit in metres is taken as one.
    no_speed = orbit.velocity_km_s is None and len(time_s) == 1
    near_earth = no_speed and orbit.center in (EARTH.name, UNDEFINED_CENTER) and 6.4e6 < radius < 5e7
    if radius > _METRES_FROM and (max(speed, chord_speed) > TOO_FAST_KM_S or near_earth):
        message = f"the satellite is {radius:,.0f} km from the centre; in metres, that is {radius / 1000:,.0f} km"
        log.add("orbit-in-metres", message, line_of(0), len(time_s))
    elif speed > WGS84.radius_km and radius < TOO_FAST_KM_S:
        log.add("columns-swapped", "the velocity stands before the position", line_of(0), len(time_s))
    elif speed > TOO_FAST_KM_S > chord_speed:
        message = f"the speed is {speed:,.0f} km/s; in m/s, that is {speed / 1000:.2f} km/s"
        log.add("velocity-in-metres", message, line_of(0), len(time_s))
    return log.values_untrusted


def _sampled_motion(orbit: Orbit, body: CentralBody, time_s: Floats) -> tuple[Floats, Floats, Floats]:
    """Position, velocity and acceleration from the positions alone, at some rows whose neighbours can tell."""
    rows = np.arange(len(time_s))[_sample(len(time_s))]
    here_km = orbit.position_km[rows].T
    rate_rad_s = np.sqrt(body.mu_km3_s2 / norm(here_km) ** 3)
    # Neighbours some way off, so that the bend between them stands out from the file's rounding.
    before = np.maximum(np.minimum(np.searchsorted(time_s, time_s[rows] - 0.05 / rate_rad_s), rows - 1), 0)
    after = np.minimum(np.searchsorted(time_s, time_s[rows] + 0.05 / rate_rad_s), len(time_s) - 1)
    back_s = time_s[rows] - time_s[before]
    on_s = time_s[after] - time_s[rows]
    telling = (np.minimum(back_s, on_s) > 0) & (np.maximum(back_s, on_s) * rate_rad_s < 0.8)
    arriving = (here_km - orbit.position_km[before].T) / back_s
    leaving = (orbit.position_km[after].T - here_km) / on_s
    acceleration = 2 * (leaving - arriving) / (back_s + on_s)
    return here_km[:, telling], (arriving + leaving)[:, telling] / 2, acceleration[:, telling]


def _check_inertial(orbit: Orbit, body: CentralBody, time_s: Floats, log: FindingLog, line_of: LineOf) -> None:
    """Only the very Coriolis and centrifugal terms count, which no thrust or third body gives."""
    position_km, velocity_km_s, acceleration = _sampled_motion(orbit, body, time_s)
    spin_rad_s = body.spin_rad_s * np.array(body.gravity.pole or (0, 0, 1))[:, None]
    apparent = -cross(spin_rad_s, 2 * velocity_km_s + cross(spin_rad_s, position_km))
    unexplained = norm(acceleration - gravity_km_s2(position_km, body.gravity) - apparent) / norm(apparent)
    if len(unexplained) >= 3 and np.median(unexplained) < 0.15:
        log.add(
            "orbit-earth-fixed",
            f"the positions move as they would in axes that turn with {body.title}",
            line_of(0),
            len(time_s),
        )


def _check_year(orbit: Orbit, log: FindingLog, line_of: LineOf) -> None:
    if not _FIRST_DAY <= orbit.epochs.day[0] <= _LAST_DAY:
        log.add("date-implausible", f"the orbit starts on {orbit.epochs.label(0)[:-9]}", line_of(0), len(orbit.epochs))


def _fits_the_earth(orbit: Orbit, time_s: Floats) -> bool:
    position_km, _, acceleration = _sampled_motion(orbit, EARTH, time_s)
    if position_km.size:
        gravity = gravity_km_s2(position_km)
        return bool(np.median(norm(acceleration - gravity) / norm(gravity)) < 0.25)
    rows = _sample(len(time_s))
    radius_km = norm(orbit.position_km[rows].T)
    if radius_km.min() < 0.99 * WGS84.radius_km or radius_km.max() > _EARTH_REACH_KM:
        return False
    if orbit.velocity_km_s is None:
        return True
    velocity_km_s = orbit.velocity_km_s[rows].T
    energy = dot(velocity_km_s, velocity_km_s) / 2 - MU_KM3_S2 / radius_km
    return bool(np.ptp(energy) < 0.05 * MU_KM3_S2 / radius_km.min())


def _check_height(orbit: Orbit, body: CentralBody, log: FindingLog, line_of: LineOf) -> None:
    for rows in blocks(len(orbit.epochs)):
        depth_km = -body.height_km(orbit.position_km[rows].T)
        below = depth_km > body.deepest_ground_km
        if below.any():
            message = f"the satellite is {depth_km[below][0]:,.0f} km below the surface"
            log.add("orbit-below-surface", message, line_of(rows.start + int(below.argmax())), below.sum())


def _check_velocities(orbit: Orbit, time_s: Floats, log: FindingLog, line_of: LineOf) -> Orbit:
    if orbit.velocity_km_s is None:
        return orbit
    rounding = (Rounding.of(orbit.position_km).coarsest, Rounding.of(orbit.velocity_km_s).coarsest)
    first: tuple[int, float] | None = None
    checked = 0
    faulty = 0
    for intervals in blocks(len(time_s) - 1):
        rows = slice(intervals.start, intervals.stop + 1)
        telling, wrong, residual_km_s = _compare_steps(orbit, rows, np.diff(time_s[rows]), *rounding)
        telling[[row - 1 - rows.start for row in orbit.breaks if rows.start < row < rows.stop]] = False
        wrong &= telling
        checked += int(telling.sum())
        faulty += int(wrong.sum())
        if first is None and wrong.any():
            first = (intervals.start + int(wrong.argmax()) + 1, float(residual_km_s[wrong][0]))
    if first is None:
        return orbit
    mostly = 2 * faulty > checked
    row, off_km_s = first
    if mostly or faulty > max(2, _MOST_JUMPS_SHARE * checked):
        message = f"the step from the row before is {off_km_s:.3g} km/s off what the velocities give"
        message += "; cicd uses the positions alone" if mostly else ""
    else:
        message = _describe_jump(orbit, row, off_km_s * (time_s[row] - time_s[row - 1]))
    log.add("velocity-mismatch", message, line_of(row), faulty)
    return replace(orbit, velocity_km_s=None, breaks=dict.fromkeys(orbit.breaks)) if mostly else orbit


def _describe_jump(orbit: Orbit, row: int, jump_km: float) -> str:
    assert orbit.velocity_km_s is not None
    message = f"the position jumps by {jump_km:,.{1 if jump_km > 1 else 3}f} km from the row before"
    before, after = orbit.epochs.day[row - 1 : row + 1]
    could_leap = orbit.epochs.system == "UTC" and tai_minus_utc_s(before) != tai_minus_utc_s(after)
    is_a_second = abs(jump_km / np.linalg.norm(orbit.velocity_km_s[row]) - 1) < 0.1
    return message + (", which is the leap second there, left out" if could_leap and is_a_second else "")


def _third_body_rate_rad_s(body: CentralBody, epochs: Epochs, position_km: Floats, speed_km_s: Floats) -> Floats:
    """The pull of the Sun and of a companion is not modelled, so rows must be ten times closer for those."""
    # As far away as the planets, it may be circling one of them.
    rate_rad_s = np.where(norm(position_km) > _NEAREST_PLANET_KM, _LOW_ORBIT_RATE_RAD_S, 2 * _SUNS_RATE_RAD_S)
    if body.companion:
        other = CENTRAL_BODIES[body.companion[0]]
        distance_km = norm(other.seen_from(body, epochs.instants()) - position_km)
        pace_km_s = np.sqrt(other.mu_km3_s2 / distance_km)
        rate_rad_s = np.maximum(
            rate_rad_s, np.where(distance_km < 1e5, pace_km_s + speed_km_s, pace_km_s) / distance_km
        )
    return np.asarray(10 * rate_rad_s)


def _compare_steps(
    orbit: Orbit, rows: slice, step_s: Floats, rounding_km: float, rounding_km_s: float
) -> tuple[Bools, Bools, Floats]:
    """For each interval: can it tell, is it wrong, and how far its mean velocity is from the one expected."""
    assert orbit.velocity_km_s is not None
    position_km = columns(orbit.position_km[rows])
    velocity_km_s = columns(orbit.velocity_km_s[rows])
    chord_km_s = np.diff(position_km) / step_s
    body = CENTRAL_BODIES.get(orbit.center)
    gravity = gravity_km_s2(position_km, body.gravity) if body else np.zeros(position_km.shape)
    radius_km = norm(position_km)
    speed_km_s = norm(velocity_km_s)
    rate_rad_s = np.sqrt(norm(gravity) / radius_km) if body else 10 * speed_km_s / radius_km
    if body and (not body.is_earth or radius_km.max() > _THIRD_BODIES_FROM_KM):
        rate_rad_s = np.maximum(rate_rad_s, _third_body_rate_rad_s(body, orbit.epochs[rows], position_km, speed_km_s))
    speed_km_s = np.maximum(speed_km_s[:-1], speed_km_s[1:])
    step_rad = step_s * np.maximum(np.maximum(rate_rad_s[:-1], rate_rad_s[1:]), norm(chord_km_s) / radius_km[1:])

    expected_km_s = (velocity_km_s[:, :-1] + velocity_km_s[:, 1:]) / 2 - np.diff(gravity) * (step_s / 12)
    residual_km_s = norm(chord_km_s - expected_km_s)
    # A model of mean elements turns the orbit's plane and perigee, and leaves that out of its velocities.
    oblate_km2 = body.zonals[0] * body.shape.radius_km**2 if body else 0
    share = np.maximum(_SPEED_TOLERANCE, _MEAN_ELEMENT_SHARE * oblate_km2 / radius_km[1:] ** 2)
    slack_km_s = speed_km_s * (share + DATE_ROUNDING_S / step_s) + 2 * rounding_km / step_s + rounding_km_s
    wrong = residual_km_s > slack_km_s
    if wrong.any():
        # A burn moves the mean velocity by up to half of itself. One that the next row undoes is a wrong row.
        burn_km_s = np.diff(velocity_km_s) - (gravity[:, :-1] + gravity[:, 1:]) * (step_s / 2)
        undone = wrong[:-1] & wrong[1:] & (norm(burn_km_s[:, :-1] + burn_km_s[:, 1:]) < 0.2 * norm(burn_km_s[:, 1:]))
        wrong = (residual_km_s > slack_km_s + 0.6 * norm(burn_km_s)) | np.append(undone, False)
    return step_rad < _MAX_STEP_RAD, wrong, residual_km_s
