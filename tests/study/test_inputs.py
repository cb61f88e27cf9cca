"""What an orbit takes from the files beside it, and what is derived and said when those are in doubt."""

import shutil

import pytest

import cicd
from cicd.model.settings import DeriveSettings, Limits
from tests import samples as s

DESIGN = (
    "object_name: Sat\nstart: 2024-03-10\ndays: 0.07\nstep_seconds: 60\n"
    "reference: {altitude_km: 700, local_time: 10:30}\n"
)


def derived(report):
    return {path.name for path in report.derived}


@pytest.mark.parametrize(("second", "is_used"), [("0 1 0", True), ("1 0 0", False)])
def test_a_parameter_that_is_given_twice_is_used_only_if_both_agree(second, is_used, team):
    team.orbit()
    team.attitude()
    team.save(s.mpm("AXIS_OF_ROTATION_SA_1", "0 1 0"), "power/axis.txt")
    team.save(s.mpm("AXIS_OF_ROTATION_SA_1", second), "system/axis.txt")
    warnings = team.warnings(derive=DeriveSettings(quantities=("SUN_ANGLE_SA_1",)))
    assert warnings == ({} if is_used else dict.fromkeys(["power/axis.txt", "system/axis.txt"], "parameter-ambiguous"))
    assert ("orbit_SUN_ANGLE_SA_1.txt" in derived(team.reports["orbit/orbit.txt"])) == is_used


def test_no_law_stands_in_for_axes_that_are_left_handed(team):
    team.orbit()
    team.save(s.mpm("SATELLITE_COORDINATE_SYSTEM", "w s q"), "orbit/axes.txt")
    report = team.enrich(derive=DeriveSettings(attitude_law="geocentric"))["orbit/orbit.txt"]
    assert "no attitude is used: orbit/axes.txt cannot be used" in report.not_derived
    assert "orbit_SOLAR_FLUX.txt" not in derived(report)


def test_an_only_attitude_is_paired_with_the_only_orbit_whatever_it_names(team):
    team.orbit()
    team.attitude("orbit/attitude.txt", name="Other")
    report = team.enrich()["orbit/attitude.txt"]
    assert [found.code for found in report.findings] == ["attitude-paired"]
    assert "orbit_SOLAR_FLUX.txt" in derived(team.reports["orbit/orbit.txt"])


def test_a_derived_file_is_cautioned_for_as_long_as_its_private_copy_is_out_of_date(team, share):
    original = team.orbit()
    team.result("power/load.txt")
    team.enrich()
    shutil.copyfile(original, share / "power/input.txt")
    beta = share / "power/input_BETA_ANGLE.txt"
    for radius_km, is_cautioned in ((7078, False), (7200, True), (7078, False)):
        team.orbit(radius_km=radius_km)
        team.enrich()
        assert ("rests on input.txt, which is out of date" in beta.read_text("utf-8")) == is_cautioned


def test_a_result_is_audited_against_the_stations_of_its_own_folder(team, share):
    distance = DeriveSettings(quantities=("DISTANCE_GROUND_STATION_*",))
    team.orbit()
    team.save(f"stations: [{s.KIRUNA}]", "cicd.yaml")
    (path,) = team.enrich(derive=distance)["orbit/orbit.txt"].derived
    series = cicd.read(path)
    text = s.mem(series.content, s.rows(range(0, 6060, 60), series.values))
    team.save(text, "link/range.txt")
    team.save("stations: [{name: South, longitude_deg: 130, latitude_deg: -40}]", "cicd.yaml")
    team.save(f"stations: [{s.KIRUNA}]", "link/cicd.yaml")
    assert team.enrich(derive=distance)["link/range.txt"].standing == "agrees"
    (share / "link/cicd.yaml").unlink()
    assert team.enrich(derive=distance)["link/range.txt"].standing == "differs"


@pytest.mark.parametrize(("in_umbra", "standing"), [(0, "current"), (5, "differs")])
def test_a_current_in_the_umbra_contradicts_the_orbit(in_umbra, standing, team):
    light = cicd.derive(cicd.read(team.orbit()))["SATELLITE_ECLIPSE"].values
    rows = s.rows(range(0, 6060, 60), [in_umbra if percent > 0 else 5 for percent in light])
    team.save(s.mem("SOLAR_ARRAY_CURRENT", rows), "power/current.txt")
    assert team.enrich()["power/current.txt"].standing == standing


def test_a_participants_file_keeps_the_name_of_a_defined_orbit_in_any_case(team, share):
    team.save(DESIGN, "Sat.orbit.yaml")
    team.orbit("sat_position_velocity.txt", 7200)
    team.altitude("height.txt", 7200)
    assert team.goes_with("height.txt") == ["sat_position_velocity.txt"]
    assert team.reports["Sat.orbit.yaml"].derived == ()
    assert not list(share.glob("Sat_*"))
    assert list(cicd.table("orbits", share)["file"]) == [str(share / "sat_position_velocity.txt")]


def test_the_propagated_orbits_of_a_folder_share_one_limit(team):
    team.save(DESIGN, "a.orbit.yaml")
    team.save(DESIGN.replace("Sat", "Other"), "b.orbit.yaml")
    assert team.warnings(limits=Limits(max_rows=150)) == {"b.orbit.yaml": "output-too-large"}
    assert "a_POSITION_VELOCITY.txt" in derived(team.reports["a.orbit.yaml"])
    assert team.reports["b.orbit.yaml"].derived == ()


def test_an_orbit_over_midnight_gets_a_twins_file_for_each_day(team, share):
    time_s = range(86400 - 300, 86400 + 600, 60)
    team.save(s.oem_of(s.rows(time_s, s.states(time_s))), s.ORBIT)
    team.enrich(derive=DeriveSettings(quantities=("BETA_ANGLE",), extras=("twins",)))
    rows = {path.name: len(cicd.read(path).epochs) for path in share.glob("*.eph")}
    assert rows == {"CIC_TWINS_2024070.eph": 5, "CIC_TWINS_2024071.eph": 10}


@pytest.mark.parametrize(("center", "is_in_line"), [("earth", True), ("moon", False)])
def test_nadir_and_the_earth_fix_an_attitude_only_about_another_body(center, is_in_line, team):
    team.save(
        "pointing: {name: a, primary: {axis: z, toward: nadir}, secondary: {axis: x, toward: earth}}", "cicd.yaml"
    )
    reference = "{altitude_km: 500, inclination_deg: 80}"
    team.save(f"start: 2029-03-21\ndays: 0.05\ncenter: {center}\nreference: {reference}", "Sat.orbit.yaml")
    assert team.warnings() == ({"cicd.yaml": "targets-in-line"} if is_in_line else {})
    assert (team.share / "Sat_SOLAR_FLUX.txt").exists() != is_in_line
