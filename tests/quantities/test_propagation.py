"""The propagators, against a numerical integration and published figures."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import cicd
from cicd.astro.bodies import EARTH, MARS, MOON
from cicd.astro.mean_orbit import MeanOrbit, state_from_elements
from cicd.astro.time import Epochs
from cicd.model.definitions import Reference
from cicd.quantities.propagation.design import design
from tests import samples as s

START = "2029-03-21"


def integrated(state, time_s):
    """J2 to J4, with the force as the gradient of the potential."""

    def potential(x):
        r = np.sqrt((x**2).sum(axis=0))
        u, q = x[2] / r, 6378.137 / r
        zonal = 1.08262668e-3 * q**2 * (3 * u**2 - 1) / 2 - 2.53265649e-6 * q**3 * (5 * u**3 - 3 * u) / 2
        return s.MU / r * (1 - zonal + 1.61962159e-6 * q**4 * (35 * u**4 - 30 * u**2 + 3) / 8)

    def rates(_, y):
        return [*y[3:], *(potential(y[:3, None] + 1e-20j * np.eye(3)).imag / 1e-20)]

    return solve_ivp(rates, (0, time_s[-1]), state, "DOP853", time_s, rtol=1e-10, atol=1e-10).y


@pytest.mark.parametrize(
    ("axis_km", "eccentricity", "inclination_deg"),
    [
        (7078, 0.001, 98),
        (6800, 0, 0),
        (6800, 0, 180),
        (7500, 0.05, 63.435),
        (26560, 0.72, 63.4),
        (24400, 0.73, 6),
        (42164, 0, 0),
    ],
)
def test_mean_follows_a_numerical_orbit_for_a_day(axis_km, eccentricity, inclination_deg):
    time_s = np.arange(0, 86401, 600.0)
    state = state_from_elements(s.MU, axis_km, eccentricity, np.array([inclination_deg, 40, 250, 10]))
    states = MeanOrbit.through(EARTH, state).states(time_s)
    assert_allclose(states[:, 0], state, atol=1e-7)
    assert np.linalg.norm((states - integrated(state, time_s))[:3], axis=0).max() < 1


def test_envisats_orbit_has_its_published_elements_and_closes():
    keys = {"repeat_days": 35, "repeat_orbits": 501, "local_time": "10:00", "node": "descending"}
    mean = design(EARTH, Reference(**keys | {"local_time": time(10)}), Epochs.from_seconds(62216, 0).instants())
    assert (round(mean.axis_km, 1), round(np.degrees(mean.inclination_rad), 2)) == (7159.5, 98.55)
    derived = cicd.derive(cicd.propagate(start=START, days=35.1, step_seconds=240, reference=keys))
    longitude_deg, local_time_h = (
        derived["ASCENDING_NODE_LONGITUDE"].values,
        derived["ASCENDING_NODE_LOCAL_TIME"].values,
    )
    assert abs(longitude_deg[501] - longitude_deg[0]) * 111.3 < 1
    assert np.abs(local_time_h[:, 0] - 22).max() * 3600 < 10
    relative = derived["RELATIVE_ORBIT_NUMBER"]
    first_node = relative.epochs.datetime64[np.flatnonzero(np.diff(relative.values) < 0)[0]]
    node = np.searchsorted(derived["ASCENDING_NODE_LONGITUDE"].epochs.datetime64, first_node)
    assert 0 <= longitude_deg[node] < 360 / 501
    assert set(derived["CYCLE_NUMBER"].values) <= {1, 2, 3}


def test_a_geostationary_orbit_stays_over_its_longitude():
    orbit = cicd.propagate(start=START, days=30, step_seconds=3600, reference={"geostationary_longitude_deg": -75})
    assert_allclose(cicd.derive(orbit)["GEOGRAPHICAL_COORDINATES"].values, [[285, 0]] * 721, atol=2e-3)


def test_precise_feels_drag_ends_at_re_entry_and_opens_no_connection():
    elements = {"semi_major_axis_km": 6578, "eccentricity": 0, "inclination_deg": 50}
    keys = {"start": START, "days": 3, "propagator": "precise", "elements": elements}
    with pytest.warns(UserWarning, match="comes down"):
        quiet, active = (
            cicd.propagate(**keys, spacecraft={"mass_kg": 100, "drag_area_m2": 1}, solar_flux=flux)
            for flux in (70, 250)
        )
    assert 100 < len(active.epochs) < len(quiet.epochs) < 3 * 2880
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        variables = dict.fromkeys(("HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY", "SATKIT_DATA_URL"), address)
        subprocess.run(
            [sys.executable, "-c", f"import cicd; cicd.propagate(**{keys | {'days': 0.1}})"], env=variables, check=True
        )
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()


def test_precise_gives_each_thread_its_own_solar_flux():
    def fly(solar_flux):
        keys = {"start": START, "days": 1.1, "step_seconds": 3600, "propagator": "precise", "solar_flux": solar_flux}
        reference = {"altitude_km": 350, "inclination_deg": 51}
        return cicd.propagate(**keys, reference=reference, spacecraft={"mass_kg": 100, "drag_area_m2": 1}).position_km

    alone_km = [fly(70), fly(250)]
    assert np.abs(alone_km[0] - alone_km[1]).max() > 100
    with ThreadPoolExecutor(2) as threads:
        assert np.array_equal(list(threads.map(fly, (70, 250))), alone_km)


def test_a_longer_span_keeps_the_rows_and_the_date_of_a_re_entry():
    """The shorter span ends in the air, where the integrator has no trouble yet."""
    keys = {"start": "2035-03-21", "step_seconds": 60, "propagator": "precise"}
    keys |= {"reference": {"altitude_km": 280, "inclination_deg": 70}, "spacecraft": {"mass_kg": 4, "drag_area_m2": 4}}
    with pytest.warns(UserWarning, match="comes down") as said:
        long = cicd.propagate(**keys, days=2)
    rows = len(long.epochs)
    with pytest.warns(UserWarning, match="comes down") as said_of_short:
        short = cicd.propagate(**keys, days=(rows + 1) / 1440)
    assert str(said[0].message) == str(said_of_short[0].message)
    assert_allclose(long.position_km, short.position_km, atol=0.01)
    assert 80 < cicd.derive(long)["SATELLITE_ALTITUDE"].values[-1] < 110


def test_a_molniya_orbit_dwells_in_the_north_and_repeats():
    keys = {"repeat_days": 1, "repeat_orbits": 2, "inclination_deg": 63.435, "eccentricity": 0.74}
    orbit = cicd.propagate(start=START, days=2.1, step_seconds=60, reference=keys | {"argument_of_perigee_deg": 270})
    derived = cicd.derive(orbit)
    apogee = derived["SATELLITE_ALTITUDE"].values.argmax()
    assert derived["SATELLITE_ALTITUDE"].values[apogee] == pytest.approx(26555 * 1.74 - 6361, abs=20)
    assert derived["GEOGRAPHICAL_COORDINATES"].values[apogee, 1] == pytest.approx(63.45, abs=0.05)
    longitude_deg = derived["ASCENDING_NODE_LONGITUDE"].values
    assert longitude_deg[2] == pytest.approx(longitude_deg[0], abs=0.01)


@pytest.mark.parametrize(("body", "altitude_km", "eccentricity"), [(EARTH, 90_000, 0.9), (MOON, 4800, 0.6)])
@pytest.mark.parametrize("perigee_deg", [None, 0, 20, 90, 180, 270, -45])
def test_a_reference_starts_at_its_node_wherever_its_perigee_is(body, altitude_km, eccentricity, perigee_deg):
    reference = Reference(
        altitude_km=altitude_km, inclination_deg=56, eccentricity=eccentricity, argument_of_perigee_deg=perigee_deg
    )
    state = design(body, reference, Epochs.from_seconds(62216, 0).instants()).states(np.zeros(1))[:, 0]
    position_km, velocity_km_s = state[:3], state[3:]
    assert_allclose(position_km / np.linalg.norm(position_km), [1, 0, 0], atol=body.zonals[0])  # J2's short periods.
    assert velocity_km_s[2] > 0
    momentum = np.cross(position_km, velocity_km_s)
    to_perigee = np.cross(velocity_km_s, momentum) / body.mu_km3_s2 - position_km / np.linalg.norm(position_km)
    angle_rad = np.radians(90 if perigee_deg is None else perigee_deg)
    expected = eccentricity * np.array([np.cos(angle_rad), np.sin(angle_rad) * np.sin(np.radians(56))])
    assert_allclose(to_perigee[[0, 2]], expected, atol=2e-3)


def round_orbit(altitude_km):
    return {"reference": {"altitude_km": altitude_km, "inclination_deg": 53}}


def by_elements(axis_km, eccentricity=0):
    return {"elements": {"semi_major_axis_km": axis_km, "eccentricity": eccentricity, "inclination_deg": 53}}


@pytest.mark.parametrize(
    ("center", "keys", "words"),
    [
        ("moon", {"reference": {"geostationary_longitude_deg": 0}}, "88,4.. km is beyond the Moon's sphere"),
        ("moon", round_orbit(100_000), "metres.* 100 km"),
        ("moon", by_elements(70_000), "sphere of influence"),
        ("mars", by_elements(3_796_000), "metres.* 3796 km"),
        ("earth", by_elements(7_078_000), "metres.* 7078 km"),
        ("earth", round_orbit(35_786_000), "metres.* 35786 km"),
        ("earth", {"reference": {"altitude_km": 700_000, "local_time": "10:30"}}, "metres.* 700 km"),
        ("earth", {"reference": {"repeat_days": 200, "repeat_orbits": 1, "inclination_deg": 5}}, "sphere of influence"),
    ],
)
def test_an_orbit_that_its_body_cannot_hold_is_refused(center, keys, words):
    with pytest.raises(ValueError, match=words):
        cicd.propagate(start=START, center=center, **keys)


@pytest.mark.parametrize(
    ("center", "keys", "words"),
    [
        ("earth", round_orbit(400_000), "metres"),
        ("earth", by_elements(550_000), "metres"),
        ("mars", round_orbit(300_000), "metres"),
        ("moon", round_orbit(50_000), "metres"),
        ("moon", by_elements(37_000, 0.91), "farthest point"),  # As Gateway's.
    ],
)
def test_a_doubtful_size_is_propagated_with_a_warning(center, keys, words):
    with pytest.warns(UserWarning, match=words):
        assert len(cicd.propagate(start=START, center=center, step_seconds=3600, **keys).epochs) == 25


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("center", "keys"),
    [
        ("earth", round_orbit(110_000)),
        ("earth", by_elements(240_000, 0.55)),
        ("mars", by_elements(42_000, 0.9)),
        ("moon", round_orbit(10_000)),
    ],
    ids=["Vela", "TESS", "Mangalyaan", "relay"],
)
def test_a_real_high_orbit_raises_no_alarm(center, keys):
    assert len(cicd.propagate(start=START, center=center, step_seconds=3600, **keys).epochs) == 25


def test_mars_turns_a_sun_synchronous_orbit_at_its_published_inclination():
    """Mars Global Surveyor mapped from a mean 378 km, at 92.9 deg."""
    start = Epochs.from_seconds(62216, 0).instants()
    orbit = design(MARS, Reference(altitude_km=378, local_time=time(14)), start)
    assert np.degrees(orbit.inclination_rad) == pytest.approx(92.9, abs=0.1)
