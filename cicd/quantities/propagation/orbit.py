"""Propagating a request by the model that suits it."""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES, CentralBody
from cicd.astro.mean_orbit import MeanOrbit, state_from_elements
from cicd.astro.rotations import local_axes
from cicd.astro.time import DAY_S, Epochs, Instants
from cicd.astro.vectors import Floats, blocks, rotate, rotate_back
from cicd.model.definitions import Burn, KeplerElements, OrbitRequest, Reference, Scenario, Sgp4Elements, StateVector
from cicd.model.messages import Orbit, RepeatCycle
from cicd.quantities.propagation import by_sgp4, precise
from cicd.quantities.propagation.design import DesignError, design, design_change, repeat_cycle
from cicd.quantities.propagation.landing import first_landing

_MODELS = {
    "mean": "the central body's secular zonal terms, with J2's short periods",
    "precise": "EGM96 to degree 36, the Sun and the Moon, and drag and sunlight for the areas given",
}


class Propagated(NamedTuple):
    """`model` and `ends_early` are sentences. An orbit that ends at once has no row."""

    orbit: Orbit
    model: str
    ends_early: str | None


def propagate(request: OrbitRequest) -> Propagated:
    """Raises `DesignError` for an orbit that cannot be."""
    body = CENTRAL_BODIES[request.center]
    motion = request.motion
    epochs = Epochs.after(request.start, np.arange(request.span.rows) * request.span.step_seconds)
    instants = epochs.instants()
    epoch = Epochs.after(request.epoch).instants(instants.origin_day)
    model = _MODELS[request.span.propagator]
    first_number = None
    cycles: tuple[RepeatCycle, ...] = ()
    breaks: dict[int, Floats] = {}
    ends_early = None
    with np.errstate(all="ignore"):
        if isinstance(motion, Sgp4Elements):
            states, breaks, first_number, ends_early = by_sgp4.fly(request.sets, instants)
            model = "SGP4, each row from the nearest element set" if breaks else "SGP4"
        elif isinstance(motion, Scenario):
            states, first_number, cycles = _by_scenario(body, motion, instants)
            model = _MODELS["mean"]
        elif isinstance(motion, Reference):
            states, cycles = _by_reference(request, motion, instants)
        else:
            burns = motion.burns if isinstance(motion, StateVector) else ()
            states = _from_state(request, first_state(body, motion), burns, epoch, instants)
        count, why = _rows_in_flight(body, states)
    position_km = states[:3, :count].T
    velocity_km_s = states[3:, :count].T
    orbit = Orbit(
        epochs[:count],
        position_km,
        velocity_km_s,
        body.name,
        breaks={row: arrival for row, arrival in breaks.items() if row < count},
        first_orbit_number=first_number,
        cycles=cycles,
        is_numbered_by_set=isinstance(motion, Sgp4Elements) and first_number is not None,
        object_name=request.name,
        object_id=request.id,
        originator="cicd",
    )
    if count < len(epochs):
        return Propagated(orbit, model, ends_early or f"{why} by {epochs.label(count)} UTC")
    return Propagated(orbit, model, None)


def first_state(body: CentralBody, motion: KeplerElements | StateVector) -> Floats:
    if isinstance(motion, StateVector):
        return np.array(motion.values)
    axis_km, eccentricity, inclination, perigee, node, mean = astuple(motion)
    return state_from_elements(body.mu_km3_s2, axis_km, eccentricity, np.array([inclination, node, perigee, mean]))


def is_on_an_ellipse(body: CentralBody, state: Floats) -> bool:
    """Return whether a state is on an ellipse that the `mean` propagator can follow."""
    distance_km = np.linalg.norm(state[:3])
    momentum = np.linalg.norm(np.cross(state[:3], state[3:]))
    over_axis = 2 / distance_km - state[3:] @ state[3:] / body.mu_km3_s2
    return bool(over_axis * momentum**2 / body.mu_km3_s2 > 0.002)  # This is 1 - e squared.


def _rows_in_flight(body: CentralBody, states: Floats) -> tuple[int, str]:
    for rows in blocks(states.shape[1]):
        height_km = body.height_km(states[:3, rows])
        ended = ~(height_km > body.lowest_flight_km)
        if ended.any():
            first = int(ended.argmax())
            why = "it comes down" if np.isfinite(height_km[first]) else "it comes down, or leaves its model,"
            return rows.start + first, why
    return states.shape[1], ""


def _turned(matrix: Floats, states: Floats, back: bool) -> Floats:
    turn = rotate_back if back else rotate
    return np.vstack([turn(matrix, vector) for vector in np.split(states, 2)])


def _mean_states(orbit: MeanOrbit, instants: Instants, elapsed_s: Floats) -> Floats:
    states = np.empty((6, len(instants)))
    for rows in blocks(len(instants)):
        tod_from_eme2000 = orbit.body.axes(instants[rows]).tod_from_eme2000
        states[:, rows] = _turned(tod_from_eme2000, orbit.states(elapsed_s[rows]), back=True)
    return states


def _by_reference(
    request: OrbitRequest, reference: Reference, instants: Instants
) -> tuple[Floats, tuple[RepeatCycle, ...]]:
    orbit = design(CENTRAL_BODIES[request.center], reference, instants[:1])
    if request.span.propagator == "mean":
        states = _mean_states(orbit, instants, instants.tai_s - instants.tai_s[0])
    else:
        states = _from_state(request, _mean_states(orbit, instants[:1], np.zeros(1))[:, 0], (), instants[:1], instants)
    cycle = repeat_cycle(reference, orbit, instants[:1])
    return states, (cycle,) if cycle else ()


def _by_scenario(
    body: CentralBody, scenario: Scenario, instants: Instants
) -> tuple[Floats, int, tuple[RepeatCycle, ...]]:
    """Nodes follow each other evenly in UT1."""
    dates = Epochs.joined([Epochs.after(change.node_date) for change in scenario.changes])
    nodes = Epochs(dates.day, dates.picosecond, "UT1").instants(instants.origin_day)
    ruling = np.maximum(np.searchsorted(nodes.tai_s, instants.tai_s, side="right") - 1, 0)
    states = np.empty((6, len(instants)))
    first_number = 0
    cycles: list[RepeatCycle] = []
    for index in np.unique(ruling).tolist():
        change = scenario.changes[index]
        rows = ruling == index
        node = nodes[index : index + 1]
        orbit = design_change(body, change, node)
        elapsed_s = (instants[rows].ut1_days("iers") - node.ut1_days("iers")) * DAY_S
        states[:, rows] = _mean_states(orbit, instants[rows], elapsed_s)
        if not cycles:
            first_number = change.absolute_orbit + int(np.floor((elapsed_s[0] + 1e-3) / orbit.rates.nodal_period_s))
        numbers = (change.relative_orbit, change.repeat_orbits, change.cycle)
        cycles.append(RepeatCycle(change.absolute_orbit - first_number, *numbers))
    if first_number < 0:
        raise DesignError(f"the scenario starts on {scenario.changes[0].node_date:%Y-%m-%d}")
    return states, first_number, tuple(cycles)


def _coast(body: CentralBody, state: Floats, epoch: Instants, wanted: Instants) -> Floats:
    """Return the states that the `mean` propagator gives, with NaN from a landing on."""
    of_date = _turned(body.axes(epoch).tod_from_eme2000, state[:, None], back=False)[:, 0]
    orbit = MeanOrbit.through(body, of_date)

    def states_at(elapsed_s: Floats) -> Floats:
        return _mean_states(orbit, Instants(epoch.origin_day, epoch.tai_s[0] + elapsed_s), elapsed_s)

    elapsed_s = wanted.tai_s - epoch.tai_s[0]
    states = _mean_states(orbit, wanted, elapsed_s)
    if landing := first_landing(body, states_at, elapsed_s):
        states[:, landing[0] :] = np.nan
    return states


def _from_state(
    request: OrbitRequest, state: Floats, burns: tuple[Burn, ...], epoch: Instants, instants: Instants
) -> Floats:
    """A row at a burn's date has the state after it."""
    body = CENTRAL_BODIES[request.center]
    states = np.full((6, len(instants)), np.nan)
    mass_kg = request.spacecraft.mass_kg or 1.0
    done = 0
    for burn in (*burns, None):
        end = Epochs.after(burn.date).instants(instants.origin_day) if burn else instants[-1:]
        is_last = burn is None or end.tai_s[0] > instants.tai_s[-1]
        count = len(instants) if is_last else int(np.searchsorted(instants.tai_s, end.tai_s[0]))
        wanted = Instants(instants.origin_day, np.append(instants.tai_s[done:count], [] if is_last else end.tai_s))
        if request.span.propagator == "precise":
            flown = precise.fly(request, mass_kg, state, float(epoch.tai_s[0]), wanted)
        elif is_on_an_ellipse(body, state):
            flown = _coast(body, state, epoch, wanted)
        else:
            break
        states[:, done:count] = flown[:, : count - done]
        if burn is None or is_last or not np.isfinite(flown[:, -1]).all():
            break
        state = flown[:, -1].copy()
        epoch = end
        done = count
        axes = np.eye(3) if burn.frame == "EME2000" else local_axes(burn.frame, state[:3], state[3:])
        state[3:] += np.array(burn.velocity_km_s) @ axes
        mass_kg = max(mass_kg + burn.mass_change_kg, mass_kg / 100)
    return states
