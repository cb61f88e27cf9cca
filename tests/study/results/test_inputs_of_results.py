"""Any file can be a result, and can rest on a file, a derived file or a part of the settings."""

import pytest

import cicd
from cicd.model import limits
from cicd.study.index import jobs
from tests import samples as s

LOAD, BATTERY, HEAT, BUDGET = "power/load.txt", "power/dod.txt", "thermal/heat.csv", "power/budget.xlsx"
LISTS = """
stations:
  - {{name: North, longitude_deg: 0, latitude_deg: {north}}}
  - {{name: South, longitude_deg: 0, latitude_deg: -70}}
sensors: [{{name: Imager, axis: +z, half_angle_deg: {half_angle}}}]
sites: [{{name: Pole, longitude_deg: 2, latitude_deg: 80, sensor: Imager}}]
derive: {{attitude_law: geocentric}}
"""


@pytest.fixture(autouse=True)
def _orbit(team):
    team.orbit()
    team.enrich()


def test_a_workbook_is_a_result_only_if_results_names_it(team):
    team.save('owner: Electrical\nresults: {"*.xlsx": [orbit]}', "power/cicd.yaml")
    team.save(b"PK\3\4\0one", BUDGET)
    team.save(b"PK\3\4\0two", "power/minutes.docx")
    assert team.warnings() == {}
    assert (team.reports[BUDGET].standing, team.reports[BUDGET].evidence) == ("current", "time")
    team.orbit(radius_km=7200)
    assert team.warnings(on_error="reject") == {BUDGET: "out-of-date"}
    team.save(b"PK\3\4\0one", BUDGET)
    assert team.warnings() == {BUDGET: "out-of-date"}
    team.save(b"PK\3\4\0three", BUDGET)
    assert team.warnings() == {}


@pytest.mark.parametrize(
    ("old", "new"),
    [("save", "redone, save"), ("\n", "\r\n"), (f"{s.DAY} ", f"{s.DAY}\t"), (" 1\n", " 1.00e0\n"), ("Power", "Ann")],
)
def test_saving_the_same_numbers_again_clears_nothing_and_the_report_says_why(old, new, team):
    text = team.result(LOAD).read_text("utf-8")
    team.enrich()
    team.orbit(radius_km=7200)
    team.enrich()
    assert "the same as before" not in team.report(LOAD)
    assert old in text
    team.save(text.replace(old, new), LOAD)
    assert team.warnings() == {LOAD: "out-of-date"}
    assert "its numbers are the same as before" in team.report(LOAD)


def test_a_chain_is_flagged_link_by_link(team):
    team.save("results: {heat.csv: [../power/dod.txt]}", "thermal/cicd.yaml")
    team.result(BATTERY, "BATTERY_DOD")
    team.save("1", HEAT)
    team.enrich()
    team.orbit(radius_km=7200)
    assert team.warnings() == {BATTERY: "out-of-date"}
    assert team.reports[HEAT].standing == "current"
    team.result(BATTERY, "BATTERY_DOD")
    assert team.warnings() == {HEAT: "out-of-date"}
    assert BATTERY in team.report(HEAT)


def test_deleting_an_input_does_not_clear_what_rests_on_it(team):
    team.save("results: {heat.csv: [orbit, ../system/mass.csv]}", "thermal/cicd.yaml")
    mass = team.save("1", "system/mass.csv")
    team.save("1", HEAT)
    team.enrich()
    team.save("2", "system/mass.csv")
    assert team.warnings() == {HEAT: "out-of-date"}
    mass.unlink()
    assert team.warnings() == {HEAT: "out-of-date", "thermal/cicd.yaml": "input-missing"}


def test_a_battery_rests_on_the_load_and_an_array_on_its_parameters(team):
    team.result(LOAD)
    team.save(s.mpm("AXIS_OF_ROTATION_SA_1", "0 1 0"), "system/axis.txt")
    team.result(BATTERY, "BATTERY_DOD")
    team.result("power/array.txt", "CURRENT_SA_1", shape=(1, "REAL", "A"))
    team.enrich()
    team.result(LOAD)
    assert team.warnings() == {BATTERY: "out-of-date"}
    team.result(BATTERY, "BATTERY_DOD")
    team.save(s.mpm("AXIS_OF_ROTATION_SA_1", "1 0 0"), "system/axis.txt")
    assert team.warnings() == {"power/array.txt": "out-of-date"}


@pytest.mark.parametrize(
    ("name", "by_station", "by_sensor"),
    [
        ("stations", True, False),
        ("North", True, False),
        ("station South", False, False),
        ("sensors", False, True),
        ("Pole", False, True),
        ("../orbit/orbit_DISTANCE_GROUND_STATION_1.txt", True, False),
        ("../orbit/orbit_ACCESS_EVENTS_SITE_1.txt", False, True),
        ("../orbit/orbit_BETA_ANGLE.txt", False, False),
    ],
)
def test_a_result_rests_on_just_the_part_of_the_settings_that_it_names(name, by_station, by_sensor, team):
    team.save(LISTS.format(north=70, half_angle=40), "cicd.yaml")
    team.save(f"results: {{heat.csv: [{name}]}}", "thermal/cicd.yaml")
    team.save("1", HEAT)
    assert team.warnings() == {}
    team.save(LISTS.format(north=60, half_angle=40), "cicd.yaml")
    assert (HEAT in team.warnings()) == by_station
    team.save(LISTS.format(north=70, half_angle=30), "cicd.yaml")
    assert (HEAT in team.warnings()) == by_sensor


def test_the_nearest_settings_and_their_first_pattern_win(team):
    team.save('results: {"*.csv": [orbit]}', "cicd.yaml")
    team.save('results: {"mass*": [], "m*": [orbit]}', "system/cicd.yaml")
    for path in ("system/mass.csv", "system/modes.csv", "system/other.csv", HEAT):
        team.save(path, path)
    team.enrich()
    team.orbit(radius_km=7200)
    assert team.warnings().keys() == {"system/modes.csv", "system/other.csv", HEAT}


def test_a_slip_in_an_inputs_name_is_a_warning_with_a_guess(team):
    team.result(LOAD)
    team.save("results: {heat.csv: [../power/laod.txt]}", "thermal/cicd.yaml")
    assert team.warnings() == {"thermal/cicd.yaml": "input-missing"}
    assert "did you mean ../power/load.txt?" in team.report("thermal/cicd.yaml")


@pytest.mark.parametrize("name", ["../../secret.txt", "/etc/hostname", "C:/secret.txt", "..\\..\\secret.txt"])
def test_an_input_cannot_leave_the_share(name, team, tmp_path):
    (tmp_path / "secret.txt").write_text("1")
    team.save(f"results: {{heat.csv: ['{name}']}}", "thermal/cicd.yaml")
    team.save("1", HEAT)
    team.enrich()
    (tmp_path / "secret.txt").write_text("2")
    assert team.warnings().keys() == {"thermal/cicd.yaml"}
    assert "outside the share" in team.report("thermal/cicd.yaml")


def test_a_circle_is_a_warning_and_does_not_flag_its_files_in_turn(team):
    team.save("results: {a.csv: [orbit, b.csv], b.csv: [a.csv]}", "thermal/cicd.yaml")
    for run in "12":
        team.save(f"a{run}", "thermal/a.csv")
        team.enrich()
        team.save(f"b{run}", "thermal/b.csv")
        assert team.warnings() == {"thermal/cicd.yaml": "input-circle"}
    team.orbit(radius_km=7200)
    assert "thermal/a.csv" in team.warnings()


def test_too_many_inputs_are_refused(team):
    names = ", ".join(f"in{number}.csv" for number in range(limits.INPUTS_OF_A_RESULT + 1))
    (report,) = cicd.check(team.save(f"results: {{heat.csv: [{names}]}}", "thermal/cicd.yaml"))
    assert report.verdict == "error"
    assert str(limits.INPUTS_OF_A_RESULT) in report.findings[0].message


def test_results_past_the_limit_are_named_and_the_others_followed(team, monkeypatch):
    monkeypatch.setattr(limits, "HASHED_FILES_IN_A_FOLDER", 2)
    team.save('results: {"*.png": [orbit]}', "plots/cicd.yaml")
    for name in "abc":
        team.save(name, f"plots/{name}.png")
    team.enrich()
    team.orbit(radius_km=7200)
    expected = {"plots/cicd.yaml": "results-too-many", "plots/a.png": "out-of-date", "plots/b.png": "out-of-date"}
    assert team.warnings() == expected


def test_a_result_is_hashed_only_when_its_stamp_changes(team, monkeypatch):
    hashed = []
    real = jobs.file_digest
    monkeypatch.setattr(jobs, "file_digest", lambda *given: hashed.append(given[1].size) or real(*given))
    team.save('results: {"*.mat": [orbit]}', "cicd.yaml")
    team.save(b"\0" * 7, "a.mat")
    team.save(b"\0" * 9, "slides.pptx")
    team.enrich()
    team.orbit(radius_km=7200)
    team.enrich()
    assert (hashed.count(7), hashed.count(9)) == (1, 0)


def test_taking_an_input_out_of_results_clears_what_it_had_flagged(team):
    team.save("results: {heat.csv: [orbit, mass.csv]}", "thermal/cicd.yaml")
    team.save("1", HEAT)
    for mass in "12":
        team.save(mass, "thermal/mass.csv")
        team.enrich()
    assert team.reports[HEAT].standing == "out-of-date"
    team.save("results: {heat.csv: [orbit]}", "thermal/cicd.yaml")
    assert team.warnings() == {}


def test_files_that_all_rest_on_each_other_give_one_warning(team):
    team.save('results: {"*.csv": ["*.csv"]}', "thermal/cicd.yaml")
    for number in range(150):
        team.save(str(number), f"thermal/{number}.csv")
    assert team.warnings() == {"thermal/cicd.yaml": "input-circle"}
