"""A design whose worst case can be worked out by hand.

In March, the longest eclipse of a Sun-synchronous orbit with its node at 10:30 is 33.8 min at 700 km.
60 W for that long is 0.34 of 100 Wh. With the node at 06:00 there is no eclipse.
"""

import json
import shutil

import numpy as np
import pytest

import cicd
from cicd.model.requirements import Requirement
from cicd.model.settings import DeriveSettings
from tests import samples as s
from tests.harness import run, wait_for

POWER = """\
power:
  arrays: [{area_m2: 0.5, efficiency: 0.25, normal: -z}]
  loads: [{name: all, power_w: 60}]
  battery: {capacity_wh: 100}
pointing: [{name: sun, primary: {axis: -z, toward: sun}, secondary: {axis: +x, toward: [0, 0, 1]}}]
"""
DEPTH = "{name: Depth, quantity: BATTERY_DOD, max: 0.3}"
DAY = 62216  # 2029-03-21
SAT = "orbit/Sat.orbit.yaml"


def design(local_time="10:30", altitude_km=700):
    return f"start: 2029-03-21\ndays: 0.2\nreference: {{altitude_km: {altitude_km}, local_time: '{local_time}'}}\n"


def settings(*requirements, more=POWER):
    return more + "requirements:\n" + "".join(f"- {each}\n" for each in requirements)


def series(content, values, shape=(), **names):
    time_s = np.linspace(0, 17280, len(values))
    return s.mem(content, s.rows(time_s, values, DAY, number="{}"), shape, **names)


def rows(path):
    return {row["name"]: row for row in cicd.table("requirements", path).records()}


@pytest.fixture
def study(team):
    team.save(design(), SAT)
    team.save(settings(DEPTH), "cicd.yaml")
    team.enrich()
    return team


def test_a_requirement_fails_on_its_line_and_is_met_after_a_change(study):
    assert study.warnings() == {"cicd.yaml": "requirement-not-met"}
    (found,) = study.reports["cicd.yaml"].findings
    assert found.line == 7
    assert found.message.startswith("Depth is not met: BATTERY_DOD is 0.33")
    assert found.message.endswith("in the first look, and must be at most 0.3")
    row = rows(study.share)["Depth"]
    assert (row["met"], row["source"], row["max"], row["min"]) == (False, "first look", 0.3, None)
    assert row["worst"] == pytest.approx(0.338, abs=0.004)
    assert row["margin"] == pytest.approx(0.3 - row["worst"])

    study.save(design("06:00"), SAT)
    assert study.warnings() == {}
    assert rows(study.share)["Depth"]["met"] is True


def test_a_specialists_file_comes_first_and_is_never_met_while_it_is_stale_or_broken(study):
    study.save(series("BATTERY_DOD", [0.1, 0.25, 0.2]), "power/dod.txt")
    assert study.warnings() == {}
    row = rows(study.share)["Depth"]
    assert (row["met"], row["worst"], row["at"]) == (True, 0.25, "2029-03-21T02:24:00.000Z")
    assert row["source"] == str(study.share / "power/dod.txt")

    study.save(design("06:00"), SAT)
    study.enrich()
    row = rows(study.share)["Depth"]
    assert (row["met"], row["worst"], row["reason"]) == (None, None, "power/dod.txt is out of date")
    assert [found.code for found in study.reports["cicd.yaml"].findings] == ["requirement-not-judged"]

    study.save(series("BATTERY_DOD", [0.1, "low", 0.2]), "power/dod.txt")
    study.enrich()
    assert rows(study.share)["Depth"]["reason"] == "power/dod.txt has an error"


def test_a_specialists_load_takes_the_place_of_the_loads(study):
    listed = rows(study.share)["Depth"]["worst"]
    study.save(series("SATELLITE_CONSUMED_POWER", [30, 30]), "system/load.txt")
    assert study.warnings() == {}
    assert rows(study.share)["Depth"]["worst"] == pytest.approx(listed / 2, abs=0.002)

    study.save(design(altitude_km=560), SAT)
    study.enrich()
    assert rows(study.share)["Depth"]["reason"] == "it rests on system/load.txt, which is out of date"


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"a/load.txt": ([30, 30], ()), "b/load.txt": ([5, 5], ())}, "a/load.txt and b/load.txt each give it"),
        ({"a/load.txt": ([0.03, 0.03], (1, "REAL", "[kW]"))}, "a/load.txt is not a sound series of watts"),
    ],
)
def test_the_listed_loads_do_not_stand_in_for_a_file_that_cannot_be_used(study, files, reason):
    for path, (values, shape) in files.items():
        study.save(series("SATELLITE_CONSUMED_POWER", values, shape), path)
    study.enrich()
    row = rows(study.share)["Depth"]
    assert row["met"] is None
    assert reason in row["reason"]


def test_a_load_that_ends_early_can_fail_a_requirement_but_not_meet_it(study):
    for power_w, met in ((30, None), (90, False)):
        text = s.mem("SATELLITE_CONSUMED_POWER", s.rows(np.array([0, 12000]), [power_w] * 2, DAY, number="{}"))
        study.save(text, "system/load.txt")
        study.enrich()
        assert rows(study.share)["Depth"]["met"] is met


def test_a_copy_of_a_first_look_is_no_specialists_file(study):
    study.enrich(derive=DeriveSettings())
    (study.share / "power").mkdir()
    for content in ("BATTERY_DOD", "SATELLITE_CONSUMED_POWER"):
        shutil.copy(study.share / f"orbit/Sat_{content}.txt", study.share / "power")
    study.enrich()
    study.save(design("06:00"), SAT)
    study.enrich()
    row = rows(study.share)["Depth"]
    assert (row["met"], row["source"]) == (True, "first look")


@pytest.mark.parametrize(
    ("requirement", "met", "worst", "reason"),
    [
        ("quantity: temperature, max: 300", False, 310, None),
        ("quantity: TEMPERATURE, column: 1, max: 300", True, 290, None),
        ("quantity: TEMPERATURE, column: 1, min: 280, max: 290", True, 280, None),
        ("quantity: TEMPERATURE, column: 2, min: 245, max: 320", True, 250, None),
        ("quantity: TEMPERATURE, column: 3, max: 300", None, None, "TEMPERATURE has only 2 columns"),
        ("quantity: TEMPERATUR, max: 300", None, None, "no file gives TEMPERATUR; did you mean TEMPERATURE?"),
        ("quantity: MASS, max: 50", False, 53.7, None),
        ("quantity: SATELLITE_MODES, max: 1", None, None, "it has no numbers"),
        ("quantity: BATTERY_DOD, max: 30", None, "any", "the depth is a fraction here; for 30 % write max: 0.3"),
        ("quantity: DATA_STORED, max: 1", None, None, "no file gives DATA_STORED, and it needs data in the settings"),
        ("quantity: ECCENTRICITY, max: 0.01", True, "any", None),
        ("figure: longest_eclipse_s, max: 1800", False, pytest.approx(33.8 * 60, abs=20), None),
        ("figure: Load_Mean_W, max: 61", True, pytest.approx(60), None),
        (
            "figure: downlink_mbit_per_day, min: 1",
            None,
            None,
            "the settings have no budget that gives downlink_mbit_per_day",
        ),
        ("figure: contact_Kiruna_s_per_day, min: 1", None, None, "the orbit has no contact_kiruna_s_per_day"),
    ],
)
def test_what_a_requirement_can_name(team, requirement, met, worst, reason):
    team.save(design(), SAT)
    team.save(series("TEMPERATURE", [[280, 310], [290, 250]], (2, "REAL", "[K]")), "thermal/t.txt")
    team.save(series("SATELLITE_MODES", ["SAFE", "SAFE"]), "system/modes.txt")
    team.save(s.mpm("MASS", "53.7", (1, "REAL", "[kg]")), "system/mass.txt")
    team.save(settings(f"{{name: R, {requirement}}}"), "cicd.yaml")
    row = rows(team.share)["R"]
    assert (row["met"], row["reason"]) == (met, reason)
    assert worst in ("any", row["worst"])


def test_only_the_baseline_warns_and_each_variant_takes_its_own_files(team):
    team.save(design(), "noon/Sat.orbit.yaml")
    team.save(design("06:00"), "dawn/Sat.orbit.yaml")
    team.save(series("BATTERY_DOD", [0.01, 0.02]), "dawn/dod.txt")
    for baseline, warnings in (("dawn", {}), ("noon", {"cicd.yaml": "requirement-not-met"})):
        team.save(settings(DEPTH, more=f"{POWER}baseline: {baseline}/Sat.orbit.yaml\n"), "cicd.yaml")
        team.save("baseline: Sat.orbit.yaml", "dawn/cicd.yaml")
        assert team.warnings() == warnings
    table = cicd.table("requirements", team.share)
    assert table["met"].tolist() == [True, False]
    assert table["source"].tolist() == [str(team.share / "dawn/dod.txt"), "first look"]


def test_a_part_of_the_share_is_judged_with_files_from_all_of_it(study):
    study.save(series("BATTERY_DOD", [0.1, 0.5]), "power/dod.txt")
    study.enrich()
    assert rows(study.share / SAT)["Depth"]["worst"] == 0.5
    (report,) = cicd.check(study.share / "cicd.yaml")
    assert "0.5 at 2029-03-21 04:48:00 UTC in power/dod.txt" in report.findings[0].message


def test_the_warning_goes_with_its_requirement_or_its_orbit(study):
    study.save(POWER, "cicd.yaml")
    assert study.warnings() == {}
    study.save(settings(DEPTH), "cicd.yaml")
    assert study.warnings()
    (study.share / SAT).unlink()
    assert study.warnings() == {}


def test_a_requirement_in_the_services_settings_warns_on_the_orbit(team):
    team.save(design(), SAT)
    requirement = Requirement("Night", figure="longest_eclipse_s", max=60)
    assert team.warnings(requirements=(requirement,)) == {SAT: "requirement-not-met"}


def test_a_result_can_rest_on_a_budget_or_on_a_first_look(study):
    study.save("results: {sizing.csv: [power], cycles.csv: [../orbit/Sat_BATTERY_DOD.txt]}", "power/cicd.yaml")
    study.save("1", "power/sizing.csv")
    study.save("2", "power/cycles.csv")
    study.save(POWER, "cicd.yaml")
    assert study.warnings() == {}
    study.save(POWER.replace("name: all", "name: everything"), "cicd.yaml")
    assert study.warnings() == {}
    study.save(POWER.replace("capacity_wh: 100", "capacity_wh: 120"), "cicd.yaml")
    assert study.warnings() == {"power/sizing.csv": "out-of-date", "power/cycles.csv": "out-of-date"}
    assert "battery, capacity_wh: 100 to 120" in study.report("power/sizing.csv")


def test_a_stations_own_g_over_t_is_a_change_of_the_radio_and_not_of_the_station(team):
    radio = "radio: {frequency_mhz: 2250, power_w: 2, rate_kbps: 9, required_ebn0_db: 9, antenna_gain_dbi: 0}\n"
    text = radio + "stations: [{name: K, longitude_deg: 21, latitude_deg: 68, g_over_t_db_k: %s}]\n"
    text += "results: {link.csv: [radio], passes.csv: [stations]}"
    team.save("1", "link.csv")
    team.save("2", "passes.csv")
    team.save(text % 15, "cicd.yaml")
    team.enrich()
    team.save(text % 12, "cicd.yaml")
    assert team.warnings() == {"link.csv": "out-of-date"}


def test_the_daemon_alerts_once_when_it_fails_and_once_when_it_is_met(watch, save, share):
    save(design("06:00"), SAT)
    save(settings(DEPTH), "cicd.yaml")
    daemon = watch()
    daemon.wait("file.accepted", path="cicd.yaml")
    save(design(), SAT)
    assert "; it was 0" in daemon.wait("file.finding", path="cicd.yaml", code="requirement-not-met")["message"]

    save(settings(DEPTH) + "# Still too deep.\n", "cicd.yaml")
    daemon.pass_time()
    save(design(altitude_km=690), SAT)
    daemon.wait("files.derived", count=3, path="orbit/Sat_POSITION_VELOCITY.txt")
    daemon.pass_time()
    assert not daemon.events("file.resolved", path="cicd.yaml")

    save(series("BATTERY_DOD", [0.1, 0.2]), "power/dod.txt")
    assert daemon.wait("file.resolved", path="cicd.yaml")["message"] == "no requirement fails now"
    wait_for(lambda: not (share / "cicd.yaml.cicd-report.txt").exists())
    assert len(daemon.events("file.finding", path="cicd.yaml")) == 1


def test_the_command_prints_unknown_as_null_and_as_a_dash(study):
    study.save(settings(DEPTH, "{name: Heat, quantity: TEMPERATURE, max: 300}"), "cicd.yaml")
    printed = json.loads(run("table", "requirements", study.share, "--format", "json").stdout)
    assert [(row["name"], row["met"]) for row in printed] == [("Depth", False), ("Heat", None)]
    heat = run("table", "requirements", study.share).stdout.splitlines()[2]
    assert heat.split()[:7] == ["Sat", "Heat", "-", "300", "-", "-", "-"]
    assert cicd.table("requirements", study.share).to_pandas()["at"].isna().tolist() == [False, True]
