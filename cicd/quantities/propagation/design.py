"""The mean orbit that a reference or a scenario asks for (Earth Explorer conventions, 6.1 to 6.3)."""

import cmath
from dataclasses import replace
from math import gcd

import numpy as np

from cicd.astro.bodies import CentralBody
from cicd.astro.mean_orbit import MeanOrbit
from cicd.astro.time import DAY_S, Instants
from cicd.model.definitions import OrbitChange, Reference
from cicd.model.messages import RepeatCycle
from cicd.model.text import listed

_ROUNDS = 30
_MARGIN_KM = 10  # Above the lowest flight, for the short periods.
_USUAL_PERIGEE_DEG = 90.0  # Where a frozen orbit about the Earth has it.


class DesignError(ValueError):
    """The orbit cannot be, or the keys do not settle it. `key` is the one to change."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(problem)
        self.key = key


def design(body: CentralBody, reference: Reference, start: Instants) -> MeanOrbit:
    """Return the orbit that a reference asks for, at its ascending node at `start`."""
    _check_keys(reference)
    if reference.geostationary_longitude_deg is not None:
        orbit = _solve(body, Reference(repeat_days=1, repeat_orbits=1, inclination_deg=0), None)
        return replace(orbit, node_rad=np.radians(reference.geostationary_longitude_deg) + _meridian_rad(body, start))
    orbit = _solve(body, reference, None if reference.local_time is None else body.sun_rad_s)
    node_rad = np.radians(reference.raan_deg or 0)
    if (clock := reference.local_time) is not None:
        hours = clock.hour + clock.minute / 60 + clock.second / 3600 + 12 * (reference.node == "descending")
        node_rad = (hours - _local_time_of_x_h(body, start)) * np.pi / 12
    return _from_the_node(orbit, node_rad)


def design_change(body: CentralBody, change: OrbitChange, node_time: Instants) -> MeanOrbit:
    reference = Reference(repeat_days=change.repeat_days, repeat_orbits=change.repeat_orbits)
    orbit = _solve(body, reference, body.spin_rad_s - 2 * np.pi / (DAY_S + change.drift_s_day))
    return _from_the_node(orbit, np.radians(change.longitude_deg) + _meridian_rad(body, node_time))


def repeat_cycle(reference: Reference, orbit: MeanOrbit, start: Instants) -> RepeatCycle | None:
    """Relative orbit 1 is the one whose node is nearest to the east of the prime meridian (7.1.12)."""
    if not (reference.repeat_days and reference.repeat_orbits):
        return None
    length = reference.repeat_orbits
    track = int(np.floor((orbit.node_rad - _meridian_rad(orbit.body, start)) / (2 * np.pi) * length))
    return RepeatCycle(0, -track * pow(reference.repeat_days, -1, length) % length + 1, length, 1)


def _meridian_rad(body: CentralBody, instant: Instants) -> float:
    """The prime meridian's angle from the x axis of date."""
    x, y, _ = body.axes(instant).fixed_from_tod(np.array([[1.0], [0], [0]]))[:, 0]
    return -float(np.arctan2(y, x))


def _local_time_of_x_h(body: CentralBody, instant: Instants) -> float:
    axes = body.axes(instant)
    return float(body.mean_local_time_h(axes.tod_from_eme2000[0], axes)[0])


def _check_keys(reference: Reference) -> None:
    given = [key for key, value in vars(reference).items() if value is not None]
    if "geostationary_longitude_deg" in given:
        if others := [key for key in given if key != "geostationary_longitude_deg"]:
            raise DesignError(f"geostationary_longitude_deg stands alone; remove {listed(others)}", others[0])
        return
    needs = (
        ("repeat_days", "repeat_orbits"),
        ("repeat_orbits", "repeat_days"),
        ("node", "local_time"),
        ("argument_of_perigee_deg", "eccentricity"),
    )
    for one, other in needs:
        if one in given and other not in given:
            raise DesignError(f"{one} needs {other}", one)
    for one, other in (("altitude_km", "repeat_days"), ("local_time", "inclination_deg")):
        if (one in given) == (other in given):
            raise DesignError(f"give one of {one} and {other}", other if other in given else "")
    if "local_time" in given and "raan_deg" in given:
        raise DesignError("local_time already sets the node; remove raan_deg", "raan_deg")
    days = reference.repeat_days or 1
    orbits = reference.repeat_orbits or 1
    if (common := gcd(days, orbits)) > 1:
        sooner = f"repeat_days: {days // common} and repeat_orbits: {orbits // common}"
        raise DesignError(f"this track repeats sooner; write {sooner}", "repeat_orbits")


def _eccentricity_vector(reference: Reference) -> complex | None:
    """Return None for a frozen orbit."""
    if reference.eccentricity is None:
        return None
    given_deg = reference.argument_of_perigee_deg
    perigee_deg = _USUAL_PERIGEE_DEG if given_deg is None else given_deg
    return cmath.rect(reference.eccentricity, np.radians(perigee_deg))


def _adjusted(orbit: MeanOrbit, eccentricity: complex | None, node_rad_s: float | None) -> MeanOrbit:
    """One round toward the eccentricity, and toward the inclination that turns the node at this rate."""
    frozen = orbit.frozen_eccentricity
    vector = frozen if eccentricity is None else eccentricity
    orbit = replace(orbit, eccentricity=vector)
    if node_rad_s is None:
        return orbit
    cosine = np.cos(orbit.inclination_rad) * node_rad_s / orbit.rates.node_rad_s
    return replace(orbit, inclination_rad=np.arccos(np.clip(cosine, -1, 1)))


def _solve(body: CentralBody, reference: Reference, node_rad_s: float | None) -> MeanOrbit:
    radius_km = body.shape.radius_km
    eccentricity = reference.eccentricity
    lowest_km = (radius_km + body.lowest_flight_km + _MARGIN_KM) / (1 - (eccentricity or 0))
    inclination_rad = np.radians(100 if reference.inclination_deg is None else reference.inclination_deg)
    orbit = MeanOrbit(body, max(radius_km + (reference.altitude_km or 0), lowest_km), 0j, inclination_rad)
    for _ in range(_ROUNDS):
        orbit = _adjusted(orbit, _eccentricity_vector(reference), node_rad_s)
        if reference.repeat_days and reference.repeat_orbits:
            ratio = _orbits_a_day(orbit) * reference.repeat_days / reference.repeat_orbits
            orbit = replace(orbit, axis_km=max(orbit.axis_km * ratio ** (2 / 3), lowest_km))

    if orbit.axis_km == lowest_km and reference.altitude_km != lowest_km - radius_km:
        raise _past_limit(reference, orbit, "its perigee would be too low to last", "lowest")
    if node_rad_s is not None and abs(orbit.rates.node_rad_s - node_rad_s) > 1e-6 * abs(node_rad_s) + 1e-15:
        highest = replace(orbit, axis_km=orbit.axis_km * abs(orbit.rates.node_rad_s / node_rad_s) ** (2 / 7))
        if highest.axis_km < lowest_km:
            raise DesignError("no such orbit is Sun-synchronous about this body; give inclination_deg", "local_time")
        raise _past_limit(reference, highest, "no inclination makes it Sun-synchronous", "highest")
    return orbit


def _orbits_a_day(orbit: MeanOrbit) -> float:
    """Return the number of orbits in one turn of the body under the orbit's plane."""
    return 2 * np.pi / (orbit.body.spin_rad_s - orbit.rates.node_rad_s) / orbit.rates.nodal_period_s


def _past_limit(reference: Reference, limit: MeanOrbit, problem: str, end: str) -> DesignError:
    inward = np.ceil if end == "lowest" else np.floor
    possible = f"the {end} altitude_km is {inward(limit.axis_km - limit.body.shape.radius_km):.0f}"
    if not reference.repeat_days:
        return DesignError(f"{problem}; {possible}", "altitude_km")
    orbits = -inward(-_orbits_a_day(limit) * reference.repeat_days)
    return DesignError(f"{problem}; {possible}, which is repeat_orbits: {orbits:.0f}", "repeat_orbits")


def _from_the_node(orbit: MeanOrbit, node_rad: float) -> MeanOrbit:
    """With no node on the equator, the orbit starts at `node_rad` all the same."""
    eccentricity, perigee_rad = cmath.polar(orbit.eccentricity)
    root = np.sqrt(1 - eccentricity**2)
    # At the node, the true anomaly undoes the perigee's angle. The rounds then allow for the short periods.
    eccentric_rad = np.arctan2(-root * np.sin(perigee_rad), eccentricity + np.cos(perigee_rad))
    orbit = replace(orbit, mean_latitude_rad=perigee_rad + eccentric_rad - eccentricity * np.sin(eccentric_rad))
    mean_per_true = root**3 / (1 + eccentricity * np.cos(perigee_rad)) ** 2
    for _ in range(_ROUNDS):
        x, y, z = orbit.states(np.zeros(1))[:3, 0]
        past_rad = np.arctan2(y * np.cos(orbit.inclination_rad) + z * np.sin(orbit.inclination_rad), x)
        orbit = replace(orbit, mean_latitude_rad=orbit.mean_latitude_rad - past_rad * mean_per_true)
    return replace(orbit, node_rad=node_rad)
