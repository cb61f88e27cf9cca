"""Sizes and masses are those of the IAU's 2009 report and of JPL's DE440."""

import numpy as np
import pytest

import cicd
from tests import samples as s

MOON_MU, MARS_MU = 4902.8, 42828.37


def circle(time_s, radius_km, mu, inclination_deg=60.0):
    angle, tilt = np.asarray(time_s) * np.sqrt(mu / radius_km**3), np.radians(inclination_deg)
    axes = np.array([[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)]])
    position_km = radius_km * np.column_stack([np.cos(angle), np.sin(angle)]) @ axes
    return np.hstack([position_km, np.sqrt(mu / radius_km) * np.column_stack([-np.sin(angle), np.cos(angle)]) @ axes])


def lunar(time_s, day=s.DAY):
    states = circle(time_s, 1837.4, MOON_MU)
    return cicd.Orbit(cicd.Epochs.from_seconds(day, time_s), states[:, :3], states[:, 3:], center="MOON")


def test_a_lunar_orbiter_has_the_moons_figures_and_none_of_the_earths():
    derived = cicd.derive(lunar(np.arange(240) * 60), settings=cicd.DeriveSettings(attitude_law="geocentric"))
    assert np.allclose(derived["SATELLITE_ALTITUDE"].values, 100)
    assert derived["CENTRAL_BODY_FLUX"].values.max() > 300
    for content in ("MESH_TYPE", "EARTH_FLUX"):
        with pytest.raises(KeyError, match="about the Moon"):
            derived[content]


def test_the_earth_shadows_a_lunar_orbiter_in_the_eclipse_of_14_march_2025():
    """By NASA's catalogue, it was total from 06:26 to 07:31 UTC. The satellite is in the dark for a whole turn."""
    derived = cicd.derive(lunar(np.arange(6.7 * 3600, 7.25 * 3600, 30), day=60748))
    assert (derived["SATELLITE_ECLIPSE"].values == 1).all()
    whole_day = cicd.derive(lunar(np.arange(0, 86400, 60), day=60748))["SATELLITE_ECLIPSE"].values
    assert (whole_day[5 * 60 : 9 * 60] > 0).all()
    assert (whole_day[12 * 60 :] == 0).mean() > 0.55


@pytest.mark.parametrize(("center", "radius_km", "mu"), [("MOON", 1900, MOON_MU), ("MARS", 3800, MARS_MU)])
def test_an_orbit_about_another_body_is_enriched_with_no_alarm(save, enrich, share, center, radius_km, mu):
    time_s = np.arange(200) * 60
    save(s.oem_of(s.rows(time_s, circle(time_s, radius_km, mu)), CENTER_NAME=center), s.ORBIT)
    assert enrich(page=True)[s.ORBIT].verdict == "ok"
    assert all(report.verdict == "ok" for report in cicd.check(share) if report.path.suffix == ".txt")
    (track,) = [text for path in share.glob("*_files/*.svg") if "Ground track" in (text := path.read_text("utf-8"))]
    assert 'd=""' in track  # No coastline.


@pytest.mark.parametrize(("center", "mu", "radius_km"), [("moon", MOON_MU, 1737.4), ("mars", MARS_MU, 3396.19)])
def test_a_definition_may_be_about_another_body(center, mu, radius_km):
    orbit = cicd.propagate(start="2029-03-21", center=center, reference={"altitude_km": 300, "inclination_deg": 80})
    speed_km_s = np.linalg.norm(orbit.velocity_km_s, axis=1).mean()
    assert speed_km_s == pytest.approx(np.sqrt(mu / (radius_km + 300)), rel=2e-3)
    assert cicd.derive(orbit)["GEOGRAPHICAL_COORDINATES"].values[:, 1].max() == pytest.approx(80, abs=0.2)


def test_a_transfer_is_derived_about_each_of_its_centres(save, enrich, share):
    near_earth_s, near_moon_s = np.arange(50) * 60, 400_000 + np.arange(50) * 60
    segments = (
        s.ccsds_segment(near_earth_s, s.states(near_earth_s)),
        s.ccsds_segment(near_moon_s, circle(near_moon_s, 1837.4, MOON_MU), CENTER_NAME="MOON"),
    )
    save(s.ccsds(*segments), "trip.oem")
    assert enrich(page=True)["trip.oem"].verdict in ("ok", "note")
    altitude_km = cicd.read(share / "trip_SATELLITE_ALTITUDE.txt").values
    assert (altitude_km[:50] > 699).all()
    assert np.allclose(altitude_km[50:], 100, atol=1e-5)
    assert "MOON" in (share / "trip_SATELLITE_ALTITUDE.txt").read_text("utf-8").upper().partition("META_STOP")[0]


@pytest.mark.parametrize(
    ("center", "offset_km", "kick_km_s", "step_s"),
    [("EARTH", [9000, 3000, 2000], [-1.2, 0, 0], 600), ("MOON", [0, 0, 70000], [0.08, 0, 0], 3600)],
    ids=["a flight past the Moon", "a halo orbit"],
)
def test_flight_under_three_bodies_raises_no_alarm(check, center, offset_km, kick_km_s, step_s):
    import erfa
    from scipy.integrate import solve_ivp

    def moon(time_s):
        state = erfa.moon98(2400000.5 + s.DAY, (time_s + 69.184) / 86400)
        return np.concatenate([state["p"], state["v"] / 86400]) * erfa.DAU / 1000

    def rates(time_s, y):
        pulls = [(s.MU, -y[:3]), (MOON_MU, moon(time_s)[:3] - y[:3]), (MOON_MU, -moon(time_s)[:3])]
        return [*y[3:], *sum(mu * toward / np.linalg.norm(toward) ** 3 for mu, toward in pulls)]

    time_s = np.arange(170) * step_s
    start = np.add(moon(0), [*offset_km, *kick_km_s])
    states = solve_ivp(rates, time_s[[0, -1]], start, "DOP853", time_s, rtol=1e-10, atol=1e-9).y.T
    states -= np.array([moon(each) for each in time_s]) * (center == "MOON")
    assert check(s.oem_of(s.rows(time_s, states), CENTER_NAME=center)).findings == ()


def test_a_martian_orbiter_seen_from_the_earth_once_a_day_raises_no_alarm(check):
    time_s = np.arange(10) * 86400
    states = np.add(circle(time_s, 3700, MARS_MU), [3e8, 0, 0, 0, 0, 0])
    assert check(s.oem_of(s.rows(time_s, states))).findings == ()
