"""A share as people keep it: versions, variants, other names, renames, archives, frozen folders and slips."""

import json
import shutil

import pytest

import cicd
from tests import samples as s
from tests.harness import run, stamps

SAT, LOAD, LOAD_2 = "mission/Sat.orbit.yaml", "power/load.txt", "power/load_v2.txt"


def design(altitude_km, more=""):
    reference = f"reference: {{altitude_km: {altitude_km}, local_time: 10:30}}"
    return f"start: 2024-03-10\ndays: 0.25\nstep_seconds: 60\n{reference}\n{more}"


def named(team, path, name, content="BATTERY_DOD"):
    file = team.result(path, content)
    file.write_text(file.read_text("utf-8").replace("= Sat", f"= {name}"))


def stale(team):
    return {path for path, codes in team.warnings().items() if "out-of-date" in codes}


@pytest.fixture(autouse=True)
def _study(team):
    team.save(design(700), SAT)
    team.result(LOAD)
    assert team.warnings() == {}


def test_the_version_whose_content_changed_last_is_in_force(team):
    team.save(design(560), SAT)
    assert stale(team) == {LOAD}
    team.result(LOAD_2)
    assert (stale(team), team.reports[LOAD].standing) == (set(), "superseded")
    assert team.reports[LOAD].standing_reason == "load_v2.txt is the version in force"
    team.result(LOAD)
    team.enrich()
    team.lose_ledger()
    team.save(design(600), SAT)
    assert stale(team) == {LOAD}


@pytest.mark.parametrize("name", ["load_v2.txt", "load_final.txt", "load - Copy.txt"])
def test_the_same_numbers_under_a_new_version_clear_nothing(name, team, share):
    team.save(design(560), SAT)
    team.enrich()
    team.save((share / LOAD).read_text("utf-8").replace("save", "sent"), f"power/{name}")
    assert stale(team) == {LOAD}
    (share / LOAD).unlink()
    assert stale(team) == {f"power/{name}"}


def test_of_those_found_together_the_highest_wins_and_a_broken_or_old_one_never(team):
    for name in ("load_v9.txt", "load_v10.txt", "load_v11_old.txt"):
        team.result(f"power/{name}")
    team.save(s.mem("SATELLITE_CONSUMED_POWER", "60379 0 x\n"), "power/load_v12.txt")
    team.enrich()
    team.save(design(560), SAT)
    assert stale(team) == {"power/load_v10.txt"}


def test_two_seasons_are_no_versions(team):
    team.result("power/heat_2024-03-10.txt")
    team.result("power/heat_2024-09-10.txt", day=s.DAY + 184)
    team.result("power/duty_2024-03-10.txt")
    team.result("power/duty_2024-09-10.txt")
    superseded = {path for path, report in team.enrich().items() if report.standing == "superseded"}
    assert superseded == {"power/duty_2024-03-10.txt"}


def test_names_in_results_follow_the_versions_of_both_result_and_input(team, share):
    team.save("results: {heat.xlsx: [../system/mass_v1.csv]}", "thermal/cicd.yaml")
    team.save("1", "system/mass_v1.csv")
    team.save("one", "thermal/heat.xlsx")
    team.enrich()
    team.save("2", "system/mass_v2.csv")
    assert stale(team) == {"thermal/heat.xlsx"}
    assert "took the place of system/mass_v1.csv" in team.report("thermal/heat.xlsx")
    team.save("two", "thermal/heat rev B.xlsx")
    (share / "system/mass_v1.csv").unlink()
    assert team.warnings() == {}
    team.save("3", "system/mass_v2.csv")
    assert stale(team) == {"thermal/heat rev B.xlsx"}


@pytest.mark.parametrize("name", ["Sat_v2.orbit.yaml", "Sat.orbit_v2.yaml"])
def test_a_new_version_of_the_orbit_is_a_change_also_through_a_derived_file(name, team, share):
    team.save("results: {a.csv: [../mission/Sat_BETA_ANGLE.txt]}", "thermal/cicd.yaml")
    team.save("1", "thermal/a.csv")
    team.save(design(900, "object_name: Sat"), "mission/proposal.orbit.yaml")
    team.enrich()
    second = team.save(design(560), f"mission/{name}")
    assert stale(team) == {LOAD, "thermal/a.csv"}
    assert cicd.read(share / "mission/Sat_v2_POSITION_VELOCITY.txt").object_name == "Sat"
    assert {team.reports[path].standing for path in (SAT, "mission/Sat_BETA_ANGLE.txt")} == {"superseded"}
    team.save(f"baseline: {SAT}", "cicd.yaml")
    assert stale(team) == set()
    (share / "cicd.yaml").unlink()
    second.write_text("broken")
    assert stale(team) == {LOAD, "thermal/a.csv"}
    second.unlink()
    assert stale(team) == set()


def test_words_pair_before_the_baseline_and_marks_and_quantities_do_not(team):
    team.save(design(800, "object_name: Sat"), "mission/Sat_800km.orbit.yaml")
    team.save(design(500, "object_name: Sat"), "mission/Sat_case_1_v3.orbit.yaml")
    team.save(f"baseline: {SAT}", "cicd.yaml")
    team.result("power/800/watts.txt")
    team.result("power/Sat_orbit_v3.txt")
    team.result("radio/CIC_RF_LINK_GROUND_STATION_1.txt", "RF_LINK_GROUND_STATION_1", 0)
    assert team.warnings() == {}
    team.save(design(780, "object_name: Sat"), "mission/Sat_800km.orbit.yaml")
    team.save(design(520, "object_name: Sat"), "mission/Sat_case_1_v3.orbit.yaml")
    assert stale(team) == {"power/800/watts.txt"}


def test_a_file_about_another_object_and_a_workbook_rest_on_all_the_orbits_in_their_place(team):
    team.save(design(650), "mission/Wasp.orbit.yaml")
    team.save('results: {"*.xlsx": [orbit]}', "cicd.yaml")
    team.save("1", "power/fleet.xlsx")
    team.save("2", "power/sat.xlsx")
    named(team, "power/height.txt", "Swarm", "SATELLITE_ALTITUDE")  # An audit would find it far off.
    assert team.warnings() == {}
    team.save(design(600), "mission/Wasp.orbit.yaml")
    assert stale(team) == {"power/height.txt", "power/fleet.xlsx"}
    team.save(f'results: {{"*.xlsx": [orbit]}}\nbaseline: {SAT}', "cicd.yaml")
    assert stale(team) == set()


@pytest.mark.parametrize("how", ["file", "object_name", "copy, then delete"])
def test_a_renamed_satellite_keeps_its_results_and_its_attitude(how, team, share):
    team.save(design(650), "mission/Wasp.orbit.yaml")
    team.attitude()
    team.enrich()
    path, more = (SAT, "object_name: Aurora") if how == "object_name" else ("mission/Aurora.orbit.yaml", "")
    team.save(design(700, more), path)
    how == "copy, then delete" and team.enrich()
    path == SAT or (share / SAT).unlink()
    team.save(design(600), "mission/Wasp.orbit.yaml")
    assert stale(team) == set()
    assert len(list(share.glob("mission/*SOLAR_FLUX.txt"))) == 1
    team.save(design(560, more), path)
    assert stale(team) == {LOAD, "aocs/attitude.txt"}


def test_a_rename_hides_no_change_that_comes_with_it(team, share):
    (share / SAT).unlink()
    team.save(design(560), "mission/Aurora.orbit.yaml")
    assert stale(team) == {LOAD}


@pytest.mark.parametrize("order", ["delete first", "copy first", "archive"])
def test_the_winner_of_a_trade_off_takes_the_place_of_the_deleted_orbit(order, team, share):
    shutil.rmtree(share / "mission")
    old = team.orbit()
    team.enrich()
    team.result(LOAD)
    for name, radius_km in (("low", 6900), ("high", 7300)):
        team.orbit(f"trade/{name}.txt", radius_km)
    team.enrich()
    steps = [old.unlink, lambda: team.orbit("orbit/winner.txt", 7300)]
    if order == "archive":
        (share / "archive").mkdir()
        steps[0] = lambda: old.rename(share / "archive/orbit.txt")
    for step in reversed(steps) if order == "copy first" else steps:
        step()
        team.enrich()
    assert (stale(team), team.goes_with(LOAD)) == ({LOAD}, ["orbit/winner.txt"])


def test_a_file_that_comes_back_from_an_archive_has_its_age(team, share):
    team.result("power/Old/2026/watts.txt")
    team.enrich()
    team.save(design(560), SAT)
    assert (stale(team), team.reports["power/Old/2026/watts.txt"].standing) == ({LOAD}, "superseded")
    (share / "power/Old/2026/watts.txt").rename(share / "power/watts.txt")
    assert stale(team) == {LOAD, "power/watts.txt"}


@pytest.mark.parametrize("settings", ["frozen: true", "frozen: true\nstations: [Svalbart]"])
def test_nothing_in_a_frozen_folder_is_touched_and_nothing_goes_with_it(settings, team, share):
    shutil.copytree(share / "mission", share / "review")
    team.save(settings, "review/cicd.yaml")
    team.save("frozen: false", "review/deep/cicd.yaml")
    team.save(s.broken_oem(), "review/deep/bad.txt")
    team.save(design(900), "review/Sat.orbit.yaml")
    before = stamps(share / "review")
    team.save("stations: [Kiruna]", "cicd.yaml")
    shutil.rmtree(share / "mission")
    reports = team.enrich(on_error="reject")
    assert stamps(share / "review") == before
    assert {reports[f"review/{name}"].standing for name in ("Sat.orbit.yaml", "Sat_BETA_ANGLE.txt")} == {"frozen"}
    assert reports[LOAD].standing == "not-compared"


def test_a_slip_keeps_the_last_good_settings_for_every_command(team, share):
    team.save("derive: {quantities: ['DISTANCE_*']}\nstations: [Kiruna]", "cicd.yaml")
    team.enrich()
    before = stamps(share / "mission")
    team.save("stations: [Kiruna, Svalbart]", "cicd.yaml")
    team.save("results: [", "power/cicd.yaml")
    for _ in range(2):
        assert team.warnings() == {"cicd.yaml": "settings-invalid", "power/cicd.yaml": "settings-invalid"}
        team.lose_ledger()
    assert stamps(share / "mission") == before
    assert "last good settings stay in force" in team.report("cicd.yaml")
    assert "Kiruna" in run("table", "passes", share / "mission").stdout
    team.save(design(560), SAT)
    assert stale(team) == {LOAD}


@pytest.mark.parametrize(
    ("name", "advice"),
    [("orbit.yaml", "Sat.orbit.yaml"), ("Bee_orbit.yml", "Bee.orbit.yaml"), ("Bee.orbit.txt", "Bee.orbit.yaml")],
)
def test_a_misnamed_definition_is_told_its_name_and_other_yaml_is_left_alone(name, advice, team):
    team.save(design(600), f"other/{name}")
    team.save("reference: doc-12\nelements: [a, b]", "other/tool.yaml")
    assert team.warnings() == {f"other/{name}": "definition-misnamed"}
    assert f"name it {advice}" in team.report(f"other/{name}")


def test_a_definition_has_a_warning_while_its_edited_orbit_stands_in(team, share):
    orbit = share / "mission/Sat_POSITION_VELOCITY.txt"
    orbit.write_text(orbit.read_text("utf-8").replace("META_START", "META_START\nCOMMENT checked"))
    team.save(design(560), SAT)
    assert team.warnings()[SAT] == "definition-not-used"
    orbit.unlink()
    assert team.warnings() == {LOAD: "out-of-date"}


def test_each_owner_gets_their_own_figures_and_the_definitions_own_words(team):
    team.save("stations: [Svalbard]", "cicd.yaml")
    team.result("radio/link.txt", "RF_LINK_GROUND_STATION_1", 0, author="Radio")
    team.enrich()
    team.save(design(560), SAT)
    team.enrich()
    power, radio = team.report(LOAD), team.report("radio/link.txt")
    assert "altitude_km: 700 to 560" in power
    words = ("Longest eclipse", "Beta angle", "Contact with Svalbard", "Moved")
    assert [each in power for each in words] == [True, True, False, False]
    assert [each in radio for each in words] == [False, False, True, False]


def test_status_counts_what_is_not_compared_and_names_a_baseline_with_no_results(team, share, tmp_path):
    team.save(design(800), "trade/Sat.orbit.yaml")
    team.save("baseline: Sat.orbit.yaml", "trade/cicd.yaml")
    team.save("baseline: none", "power/cicd.yaml")
    team.enrich()
    command = ("status", share, "--state-dir", tmp_path / "state")
    top = run(*command).stdout.partition("\nok ")[0]
    assert "1 result not compared\n  there is no orbit" in top
    assert "No result rests on the baseline trade/Sat.orbit.yaml" in top
    not_compared = json.loads(run(*command, "--format", "json").stdout)["not_compared"]
    assert not_compared == [{"reason": "there is no orbit", "paths": [str(share / LOAD)]}]


def test_a_slip_does_not_make_a_comment_freeze_the_folder(team):
    team.save("# frozen: true\nowner: [", "power/cicd.yaml")
    team.save(design(560), SAT)
    assert stale(team) == {LOAD}


def test_a_new_version_has_its_files_entry_and_an_exempt_version_exempts_no_other(team):
    team.save('results: {b_old.xlsx: [], a.xlsx: [orbit], "b*": [orbit], "*.xlsx": []}', "power/cicd.yaml")
    for name in ("a.xlsx", "a_v2.xlsx", "b.xlsx", "c.xlsx"):
        team.save(name, f"power/{name}")
    team.enrich()
    team.save(design(560), SAT)
    assert stale(team) == {LOAD, "power/a_v2.xlsx", "power/b.xlsx"}


def test_a_station_is_not_taken_from_an_archive(team):
    team.save("stations: [Kiruna]", "archive/cicd.yaml")
    team.save("results: {a.csv: [Kiruna]}", "radio/cicd.yaml")
    assert team.warnings() == {"radio/cicd.yaml": "input-missing"}


def test_what_rests_on_one_of_two_rival_attitudes_is_not_called_current(team):
    team.attitude()
    team.result("power/dod.txt", "BATTERY_DOD")
    team.enrich()
    team.attitude("aocs/other.txt", 5e-3)
    assert [team.enrich()[path].standing for path in ("power/dod.txt", LOAD)] == ["not-compared", "current"]
