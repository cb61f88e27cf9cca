from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import cicd
from cicd import Aim, PointingRule, Sensor, Site, Star
from cicd.astro import refraction
from tests import samples as s

SETTINGS = """\
stations: [Kiruna]
sensors:
  - {name: Imager, axis: +z, half_angle_deg: 50}
  - {name: Tracker, axis: [1, 1, 0]}
sites: [{name: Pole, longitude_deg: 0, latitude_deg: 85, sensor: Imager}]
pointing:
  - {name: charging, when: sunlit, primary: {axis: -z, toward: sun}, secondary: {axis: +y, toward: orbit-normal}}
  - {name: idle, primary: {axis: +z, toward: earth}, secondary: {axis: +x, toward: velocity}}
"""
IDLE = PointingRule("idle", Aim("+z", "earth"), Aim("+x", "velocity"))


def orbit(count=400, step_s=30, **shape):
    states = s.states(time_s := np.arange(count) * step_s, **shape)
    return cicd.Orbit(cicd.Epochs.from_seconds(s.DAY, time_s), states[:, :3], states[:, 3:])


@pytest.mark.parametrize(("apparent_deg", "bending_arcmin"), [(0, 33.0), (5, 9.66), (10, 5.22), (45, 0.953)])
def test_a_far_source_is_bent_as_a_separate_ray_trace_has_it(apparent_deg, bending_arcmin):
    geometric_rad = np.radians([apparent_deg - bending_arcmin / 60])
    found_rad = refraction.apparent_elevation_rad(geometric_rad, np.array([1e9]), 0.0, 550.0) - geometric_rad
    assert np.degrees(found_rad[0]) * 60 == pytest.approx(bending_arcmin, rel=0.01)


def test_a_grazing_ray_comes_as_low_as_a_separate_ray_trace_has_it():
    found_km = refraction.tangent_height_km(np.array([5.0, 10, 20, 30]), 550.0)
    assert found_km == pytest.approx([3.79, 9.35, 19.87, 29.97], rel=0.01)


def test_refraction_lengthens_every_pass():
    stations = [cicd.Station(name, 20, 78, refraction=name == "bent") for name in ("straight", "bent")]
    derived = cicd.derive(orbit(), stations=stations)
    straight, bent = (derived[f"PASS_EVENTS_GROUND_STATION_{n}"] for n in (1, 2))
    gain_s = (bent.epochs.seconds - straight.epochs.seconds) * np.where(bent.values == "LOS", 1, -1)
    assert len(gain_s) >= 4
    assert ((gain_s > 5) & (gain_s < 30)).all()


def test_the_first_rule_that_holds_aims_its_primary_axis_exactly():
    charging = PointingRule("charging", Aim("-z", "sun"), Aim("+y", "orbit-normal"), when="sunlit")
    derived = cicd.derive(orbit(), pointing=[charging, IDLE])
    lit = derived["SATELLITE_ECLIPSE"].values == 0
    assert 0 < lit.mean() < 1
    assert (derived["POINTING_MODE"].values == np.where(lit, "charging", "idle")).all()
    assert np.allclose(derived["SUN_DIRECTION-SATELLITE_FRAME"].values[lit], [0, 0, -1])
    assert np.allclose(derived["EARTH_DIRECTION-SATELLITE_FRAME"].values[~lit], [0, 0, 1])
    assert np.abs(derived["SATELLITE_ANGULAR_VELOCITY"].values).max() < 2e-3  # No rate is taken across a switch.


def test_a_sensor_on_the_nadir_looks_at_the_ground_track():
    down = PointingRule("down", Aim("+z", "nadir"), Aim("+x", "ground-velocity"))
    derived = cicd.derive(orbit(), pointing=[down], sensors=[Sensor("down", "+z"), Sensor("up", "-z")])
    assert np.allclose(derived["TARGET_SENSOR_1"].values, derived["GEOGRAPHICAL_COORDINATES"].values, atol=1e-6)
    assert np.allclose(derived["TARGET_RANGE_SENSOR_1"].values, derived["SATELLITE_ALTITUDE"].values, atol=1e-5)
    assert (derived["TARGET_SENSOR_2"].values == 999).all()
    assert "TARGET_RANGE_SENSOR_2" not in derived


def test_an_access_lasts_as_long_as_the_cone_is_wide():
    half_rad, polar_km = np.radians(30), 6356.752
    derived = cicd.derive(
        orbit(inclination_deg=90),
        pointing=[IDLE],
        sensors=[Sensor("Imager", "+z", 30)],
        sites=[Site("Pole", 0, 90, sensor="Imager")],
    )
    events = derived["ACCESS_EVENTS_SITE_1"]
    arc_rad = 2 * (np.arcsin(7078 / polar_km * np.sin(half_rad)) - half_rad)
    assert list(events.values[:2]) == ["START", "END"]
    assert np.diff(events.epochs.seconds[:2])[0] == pytest.approx(arc_rad / np.sqrt(s.MU / 7078**3), abs=0.2)


def test_a_star_stands_within_its_aberration_of_its_catalogue_place():
    still = cicd.Attitude(orbit().epochs, np.tile([1.0, 0, 0, 0], (400, 1)))
    derived = cicd.derive(orbit(), still, stars=[Star("Ecliptic pole", 270, 66.560708)])
    place = Rotation.from_euler("ZY", [270, -66.560708], degrees=True).apply([1, 0, 0])
    apart_arcsec = np.degrees(np.linalg.norm(derived["STAR_DIRECTION_1-SATELLITE_FRAME"].values - place, axis=1)) * 3600
    assert 20.5 - 5.6 < apart_arcsec.min() < 20.5 < apart_arcsec.max() < 20.5 + 5.6  # The Earth's speed, and its own.


def test_the_suns_clock_angle_runs_clockwise_looking_along_the_axis():
    """Looking along +z, +y is a quarter turn clockwise from +x. At the June solstice, the Sun is toward +y."""
    solstice = replace(orbit(2), epochs=cicd.Epochs.from_seconds(51716, [6480, 6510]))  # 2000-06-21 01:48 UTC
    still = cicd.Attitude(solstice.epochs, np.tile([1.0, 0, 0, 0], (2, 1)))
    derived = cicd.derive(solstice, still, sensors=[Sensor("Head", "+z", reference="+x")])
    assert derived["SUN_ANGLES_SENSOR_1"].values[0] == pytest.approx([90, 90 - 23.44], abs=0.03)


def test_the_written_attitude_conforms_and_given_back_gives_the_same_directions(save, enrich, share):
    save(SETTINGS, "cicd.yaml")
    orbit_path = save(s.oem(200), s.ORBIT)
    enrich()
    assert cicd.check(share / "CIC_ATTITUDE.txt", strict=True)[0].verdict == "ok"
    again = cicd.derive(cicd.read(orbit_path), cicd.read(share / "CIC_ATTITUDE.txt"))["SUN_DIRECTION-SATELLITE_FRAME"]
    assert np.allclose(again.values, cicd.read(share / "CIC_SUN_DIRECTION-SATELLITE_FRAME.txt").values, atol=1e-8)


def test_a_change_to_one_sensor_rewrites_only_its_files(save, enrich, share):
    save(SETTINGS, "cicd.yaml")
    save(s.oem(200), s.ORBIT)
    enrich()
    before = {path: path.stat().st_ino for path in share.glob("CIC_*")}
    save(SETTINGS.replace("[1, 1, 0]", "[1, 1, 0.1]"), "cicd.yaml")
    enrich()
    rewritten = [path.name for path in share.glob("CIC_*") if before.get(path) != path.stat().st_ino]
    assert rewritten
    assert all(name.endswith("_SENSOR_2.txt") for name in rewritten)


def test_a_change_of_rules_makes_what_rests_on_the_attitude_out_of_date(save, enrich):
    save(SETTINGS, "cicd.yaml")
    save(s.oem(200), s.ORBIT)
    save(s.mem("BATTERY_DOD", "60379 0 0.1\n"), "dod.txt")
    assert enrich()["dod.txt"].standing == "current"
    save(SETTINGS.replace("axis: -z", "axis: -x"), "cicd.yaml")
    assert enrich()["dod.txt"].standing == "out-of-date"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("toward: sun", "toward: snu", 7, "sun"),
        ("when: sunlit", "when: Kirunna", 7, "Kiruna"),
        ("name: Tracker", "name: imager", 4, "used twice"),
        ("axis: +y", "axis: +z", 7, "parallel"),
        (" when: sunlit,", "", 8, "can never apply"),
        ("sensor: Imager", "sensor: Tracker", 5, "needs half_angle_deg"),
        ("[1, 1, 0]", "[0, 0, 0]", 4, "not all 0"),
    ],
)
def test_a_mistake_names_its_line_and_the_way_out(save, old, new, line, words):
    (found,) = cicd.check(save(SETTINGS.replace(old, new), "cicd.yaml"))[0].findings
    assert (found.code, found.line) == ("settings-invalid", line)
    assert words in found.message
