"""A series that moves with earlier eclipses is named, whenever it was saved, and an honest one never is."""

import numpy as np
import pytest

import cicd
from tests import samples as s
from tests.harness import run

TIME_S = np.arange(400) * 60.0
SHAPE = (1, "REAL", "K")


def in_shadow(radius_km):
    """By a cylinder's shadow, with the Sun where the almanac has it on the samples' day (10 March 2024)."""
    longitude, obliquity = np.radians([349.9, 23.44])
    sun = np.array([np.cos(longitude), *(np.sin(longitude) * np.array([np.cos(obliquity), np.sin(obliquity)]))])
    position_km = s.states(TIME_S, radius_km)[:, :3]
    along_km = position_km @ sun
    return (along_km < 0) & (np.linalg.norm(position_km - along_km[:, None] * sun, axis=1) < 6378)


def lagging(drive, lag):
    values = np.zeros(len(drive))
    for row in range(1, len(drive)):
        values[row] = values[row - 1] + (drive[row - 1] - values[row - 1]) / lag
    return values


KINDS = {
    "heater": lambda dark, noise: 5.0 + 20 * dark,
    "temperature": lambda dark, noise: 290 - 30 * lagging(dark, 12) + 0.02 * noise,
    "memory": lambda dark, noise: np.cumsum(np.where(dark, -2.0, 1.1)),
}


def series(values):
    return s.mem("X", s.rows(TIME_S, values, number="{:.4f}"), SHAPE, "Thermal")


@pytest.fixture(autouse=True)
def _changed_orbit(team):
    for radius_km in (7078, 6938):
        team.orbit(radius_km=radius_km, count=len(TIME_S))
        team.enrich()


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_series_that_was_made_with_the_old_eclipses_is_named(kind, team):
    noise = np.random.default_rng(1).normal(size=len(TIME_S))
    team.save(series(KINDS[kind](in_shadow(7078), noise)), "thermal/late.txt")
    team.save(series(KINDS[kind](in_shadow(6938), noise)), "thermal/good.txt")
    assert team.warnings() == {"thermal/late.txt": "follows-earlier-orbit"}
    assert (team.reports["thermal/late.txt"].standing, team.reports["thermal/late.txt"].evidence) == (
        "differs",
        "pattern",
    )


def test_series_that_follow_no_eclipses_are_left_alone(team):
    rng = np.random.default_rng(2)
    old_period_s = 2 * np.pi * np.sqrt(7078**3 / 398600.44)
    for number in range(10):
        team.save(series(rng.normal(size=len(TIME_S)).cumsum()), f"thermal/walk{number}.txt")
        team.save(series((TIME_S // rng.uniform(600, 6000)) % 2), f"thermal/duty{number}.txt")
    team.save(series(np.sin(2 * np.pi * TIME_S / old_period_s / 3)), "thermal/wave.txt")
    assert team.warnings() == {}


def test_a_pattern_can_be_accepted_and_goes_when_the_orbit_returns(team, share):
    for name, offset in (("a", 0), ("b", 1)):
        team.save(series(offset + 20.0 * in_shadow(7078)), f"thermal/{name}.txt")
    team.enrich()
    run("accept", share / "thermal/a.txt")
    assert team.warnings().keys() == {"thermal/b.txt"}
    assert cicd.check(share / "thermal/a.txt")[0].evidence == "accepted"
    team.orbit(radius_km=7078, count=len(TIME_S))
    assert "follows-earlier-orbit" not in team.warnings().values()
