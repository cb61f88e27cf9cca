"""Whether a defined orbit has a size that its central body can hold, and that was likely meant."""

from cicd.astro.bodies import CENTRAL_BODIES, CentralBody
from cicd.astro.time import Epochs
from cicd.model.definitions import KeplerElements, OrbitRequest, Reference
from cicd.model.findings import FindingLog
from cicd.quantities.propagation.design import DesignError, design


def check_reference(request: OrbitRequest, reference: Reference, log: FindingLog) -> None:
    """Raises `DesignError` if the orbit cannot be."""
    body = CENTRAL_BODIES[request.center]
    key = "repeat_days" if reference.repeat_days else "geostationary_longitude_deg"
    question = ""
    if reference.altitude_km is not None:
        key = "altitude_km"
        question = _altitude_question(body, reference.altitude_km, reference.eccentricity or 0)
        check_held(body, body.shape.radius_km + reference.altitude_km, key, question)
    try:
        orbit = design(body, reference, Epochs.after(request.start).instants())
    except DesignError as error:
        if error.key != "altitude_km":
            raise
        raise DesignError(f"{error}{question}", error.key) from None
    check_held(body, orbit.axis_km, key)
    _warn_if_high(request, orbit.axis_km, abs(orbit.eccentricity), question, log)


def check_elements(request: OrbitRequest, elements: KeplerElements, log: FindingLog) -> None:
    """Raises `DesignError` if the orbit cannot be."""
    body = CENTRAL_BODIES[request.center]
    axis_km = elements.semi_major_axis_km
    least_km = _least_axis_km(body, elements.eccentricity)
    if axis_km < least_km:
        problem = f"its perigee would be too low; the axis counts from the centre, and must be over {least_km:.0f}"
        raise DesignError(problem, "semi_major_axis_km")
    if axis_km / 1000 > least_km:
        question = f"; is it in metres? That would be {axis_km / 1000:g} km"
    else:
        question = _altitude_question(body, axis_km, elements.eccentricity)
    check_held(body, axis_km, "semi_major_axis_km", question)
    _warn_if_high(request, axis_km, elements.eccentricity, question, log)


def check_held(body: CentralBody, axis_km: float, key: str = "", question: str = "") -> None:
    """Raises `DesignError` for an orbit that lies mostly outside the body's sphere of influence."""
    if axis_km > body.sphere_of_influence_km:
        raise DesignError(f"its semi-major axis of {axis_km:,.0f} km {_is_beyond(body)}{question}", key)


def _is_beyond(body: CentralBody) -> str:
    return f"is beyond {body.title}'s sphere of influence, which ends at {body.sphere_of_influence_km:,.0f} km"


def _least_axis_km(body: CentralBody, eccentricity: float) -> float:
    return (body.shape.radius_km + body.lowest_flight_km) / (1 - eccentricity)


def _altitude_question(body: CentralBody, altitude_km: float, eccentricity: float) -> str:
    """Return the end of a message if the altitude is odd, and would give a possible orbit in metres. Else nothing."""
    meant_km = altitude_km / 1000
    if altitude_km < body.odd_altitude_km or body.shape.radius_km + meant_km < _least_axis_km(body, eccentricity):
        return ""
    return f"; is it an altitude in metres? That would be {meant_km:g} km"


def _warn_if_high(request: OrbitRequest, axis_km: float, eccentricity: float, question: str, log: FindingLog) -> None:
    """Such orbits are flown, so they are propagated all the same."""
    body = CENTRAL_BODIES[request.center]
    farthest_km = axis_km * (1 + eccentricity)
    if question:
        log.add("orbit-very-high", f"it goes {farthest_km:,.0f} km from {body.title}{question}", request.line)
    elif farthest_km > body.sphere_of_influence_km and request.span.propagator == "mean":
        log.add("orbit-very-high", f"its farthest point, at {farthest_km:,.0f} km, {_is_beyond(body)}", request.line)
