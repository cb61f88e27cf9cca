"""Interpolation and differentiation, against numerical integration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cicd.astro.time import Instants
from cicd.astro.trajectory import Trajectory
from tests import samples as s

START = s.states([0], radius_km=6800, inclination_deg=51.6)[0]
J2 = 1.0826e-3


def trajectory(time_s, velocity=True, decimals=9):
    states = s.coast(START, time_s, J2).round(decimals)
    return Trajectory(Instants(s.DAY, time_s), states[:, :3], states[:, 3:] if velocity else None, {})


@pytest.mark.parametrize(
    ("step_s", "velocity", "tolerance_km"), [(240, True, 1e-4), (690, True, 0.05), (240, False, 0.01)]
)
def test_states_between_rows(step_s, velocity, tolerance_km):
    between_s = np.arange(0, 30 * step_s, 37.0)
    found = trajectory(np.arange(31.0) * step_s, velocity).at(between_s).position_km.T
    assert_allclose(found, s.coast(START, between_s, J2)[:, :3], rtol=0, atol=tolerance_km)


@pytest.mark.parametrize(
    "time_s",
    [
        np.concatenate([np.arange(0, 2400, 240), 2400 + np.arange(30) * 0.2, np.arange(2640, 5000, 240)]),
        np.arange(0.0, 20_000),
        np.array([0.0, 30]),
        np.array([0.0, 30, 60, 90]),
    ],
    ids=["a cluster among long steps", "dense", "two rows", "four rows"],
)
def test_velocity_from_rounded_positions(time_s):
    found = trajectory(time_s, velocity=False, decimals=6).rows(slice(None)).velocity_km_s.T
    assert_allclose(found, s.coast(START, time_s, J2)[:, 3:], rtol=0, atol=2e-4)


@pytest.mark.parametrize("j2", [J2, 0])
@pytest.mark.parametrize(("eccentricity", "step_s"), [(0.74, 300), (0.74, 600), (1.5, 450), (0.001, 600)])
def test_velocity_from_positions_far_apart_also_at_a_perigee(eccentricity, step_s, j2):
    time_s = np.arange(150.0) * step_s
    states = s.coast(s.states([0], 6900, 63.4, eccentricity=eccentricity)[0], time_s, j2)
    found = Trajectory(Instants(s.DAY, time_s), states[:, :3].round(6), None, {}).rows(slice(None))
    assert_allclose(found.velocity_km_s.T, states[:, 3:], rtol=0, atol=2e-4)


@pytest.mark.parametrize(("radius_km", "step_s", "decimals"), [(10_000, 600, 3), (1840, 60, 6)])
def test_velocity_from_positions_about_the_moon(radius_km, step_s, decimals):
    time_s, rate = np.arange(1000.0) * step_s, np.sqrt(4902.8 / radius_km**3)
    cos, sin = radius_km * np.cos(rate * time_s), radius_km * np.sin(rate * time_s)
    position_km = np.column_stack([384_400 + cos, time_s, sin]).round(decimals)
    found = Trajectory(Instants(s.DAY, time_s), position_km, None, {}).rows(slice(None))
    assert_allclose(found.velocity_km_s, [-rate * sin, 1 + 0 * sin, rate * cos], rtol=0, atol=2e-4)


def test_velocity_from_dense_positions_rounded_to_a_metre():
    time_s = np.arange(3000.0)
    found = trajectory(time_s, velocity=False, decimals=3).rows(slice(None)).velocity_km_s.T
    assert_allclose(found[200:-200], s.coast(START, time_s, J2)[200:-200, 3:], rtol=0, atol=5e-5)


def test_nothing_is_made_up_in_a_gap_or_outside_the_span():
    found = trajectory(np.array([0.0, 60, 3000, 9000, 9060])).at(np.array([-5.0, 30, 1000, 3000, 9030, 9100]))
    assert np.isfinite(found.position_km[0]).tolist() == [False, True, False, True, True, False]
