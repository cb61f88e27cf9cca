"""Which orbit a file goes with."""

import shutil
from datetime import date, timedelta

import pytest

import cicd
from tests import samples as s
from tests.harness import stamp

LOAD = "power/load.txt"


@pytest.mark.parametrize(
    ("orbits", "file", "expected"),
    [
        (["a/o.txt", "o.txt"], "a/x.txt", "a/o.txt"),
        (["a/o.txt", "a/b/o.txt"], "a/x.txt", "a/o.txt"),
        (["a/orbit/o.txt", "o.txt", "b/orbit/o.txt"], "a/power/deep/x.txt", "a/orbit/o.txt"),
        (["a/deep/o.txt", "b/o.txt"], "x.txt", "b/o.txt"),
        (["a/deep/CIC_low_orbit.txt", "high_orbit.txt"], "b/CIC_LOW_battery.txt", "a/deep/CIC_low_orbit.txt"),
        (["a/o.txt", "b/o.txt"], "x.txt", None),
        (["o.txt", "o - Copy.txt", "o (1).txt", "o_old.txt", "o.txt.bak"], "a/x.txt", "o.txt"),
        (["o_old.txt", "o.txt.bak"], "x.txt", "o_old.txt"),
    ],
)
def test_by_place_and_name(orbits, file, expected, team):
    for number, path in enumerate(orbits):
        team.orbit(path, 7000 + 10 * number)
    team.result(file)
    assert team.goes_with(file) == ([expected] if expected else [])
    assert team.reports[file].standing == ("current" if expected else "not-compared")
    assert expected or "baseline" in team.reports[file].standing_reason
    assert team.warnings() == {}


@pytest.mark.parametrize(
    ("name", "identifier", "expected"),
    [
        ("ion-sat 1", "X2", "b.txt"),
        ("IONSAT1", "", None),
        ("Other", "other", "c.txt"),
        ("UNKNOWN", "x-1", None),
        ("n/a", "x2", "b.txt"),
    ],
)
def test_by_object(name, identifier, expected, team):
    for number, (path, names) in enumerate({"a": "IonSat_1 X1", "b": "IonSat_1 X2", "c": "Other X1"}.items()):
        text = s.oem(radius_km=7000 + 10 * number, name=names.split()[0])
        team.save(text.replace(f"ID = {names.split()[0]}", f"ID = {names.split()[1]}"), f"{path}.txt")
    team.result(LOAD).write_text(
        (team.share / LOAD)
        .read_text("utf-8")
        .replace("NAME = Sat", f"NAME = {name}")
        .replace("ID = Sat", f"ID = {identifier}")
    )
    assert team.goes_with(LOAD) == ([expected] if expected else [])


def test_a_backup_is_checked_and_no_more(team):
    team.orbit("orbit.txt.bak")
    team.save(s.broken_oem(), "other.txt.orig")
    team.altitude("x.txt", 9000)
    assert team.warnings() == {"other.txt.orig": "epoch-repeated"}
    assert team.reports["orbit.txt.bak"].derived == ()


def test_a_newcomer_is_asked_about_until_a_baseline_chooses_and_a_switch_is_a_change(team):
    team.orbit()
    team.enrich()
    team.orbit("orbit/proposal.txt", 7200)
    assert team.warnings() == {}
    team.result(LOAD)
    assert team.warnings() == {"orbit/proposal.txt": "baseline-unclear"}
    team.save("baseline: orbit\\Proposal.txt", "cicd.yaml")
    assert team.warnings() == {LOAD: "out-of-date"}
    assert "The baseline became orbit/proposal.txt" in team.report(LOAD)
    (team.share / "cicd.yaml").unlink()
    team.save("baseline: orbit.txt", "orbit/cicd.yaml")
    assert team.warnings() == {}
    team.save("baseline: orbti.txt", "orbit/cicd.yaml")
    assert team.warnings() == {"orbit/cicd.yaml": "baseline-missing", "orbit/proposal.txt": "baseline-unclear"}


def test_an_archive_stands_alone_and_an_independent_file_rests_on_nothing(team):
    team.save("independent: [payload/mass*]", "cicd.yaml")
    team.save("baseline: none", "archive/cicd.yaml")
    team.save("baseline: none", "notes/cicd.yaml")
    team.orbit("archive/orbit.txt")
    team.orbit("a/b/orbit.txt")
    for path in ("archive/power/load.txt", "notes/load.txt", "payload/mass.txt", LOAD):
        team.result(path)
    team.enrich()
    team.orbit("a/b/orbit.txt", 7200)
    assert team.warnings() == {LOAD: "out-of-date"}
    assert "independent" in team.reports["payload/mass.txt"].standing_reason


@pytest.mark.parametrize("together", [False, True])
def test_a_private_copy_shields_nothing_and_rests_on_its_original(together, team):
    team.orbit()
    together or team.enrich()
    team.orbit("power/input.txt")
    team.result(LOAD)
    assert team.goes_with(LOAD) == team.goes_with("power/input.txt") == ["orbit/orbit.txt"]
    team.orbit(radius_km=7200)
    assert team.warnings() == {LOAD: "out-of-date", "power/input.txt": "out-of-date"}
    assert b"rests on input.txt, which is out of date" in (team.share / "power/input_BETA_ANGLE.txt").read_bytes()
    team.orbit("power/input.txt", 7200)
    assert team.warnings() == {LOAD: "out-of-date"}
    team.orbit("power/input.txt", 7300)
    assert team.goes_with(LOAD) == ["power/input.txt"]


def test_a_copied_folder_is_a_variant_of_its_own_and_its_stale_files_stay_stale(team):
    team.orbit("v1/orbit.txt")
    team.result("v1/early.txt")
    team.enrich()
    team.orbit("v1/orbit.txt", 7200)
    team.result("v1/late.txt")
    team.enrich()
    shutil.copytree(team.share / "v1", team.share / "v2")
    assert team.warnings().keys() == {"v1/early.txt", "v2/early.txt"}
    team.orbit("v1/orbit.txt", 7300)
    assert team.warnings().keys() == {"v1/early.txt", "v2/early.txt", "v1/late.txt"}


@pytest.mark.parametrize("spoil", ["delete", "break", "empty"])
def test_an_orbit_keeps_its_place_while_it_is_away(spoil, team):
    team.orbit("high/orbit.txt", 7500)
    team.orbit("low/orbit/orbit.txt")
    team.result("low/power/stale.txt")
    team.altitude("low/power/wrong.txt")
    team.enrich()
    orbit = team.orbit("low/orbit/orbit.txt", 7100)
    team.result("low/power/fresh.txt")
    stale = {"low/power/stale.txt": "out-of-date", "low/power/wrong.txt": "audit-mismatch"}
    assert team.warnings() == stale
    orbit.unlink() if spoil == "delete" else orbit.write_text(s.broken_oem() if spoil == "break" else "")
    assert {path: code for path, code in team.warnings().items() if "power" in path} == stale
    assert team.reports["low/power/fresh.txt"].standing == "not-compared"
    team.lose_ledger()
    assert {path for path in team.warnings() if "power" in path} == stale.keys()
    team.orbit("low/orbit/orbit.txt", 7100)
    assert team.warnings() == stale


@pytest.mark.parametrize("new_path", ["orbit/v2.txt", "orbits/deep/v2.txt"])
def test_a_deleted_orbit_can_be_replaced_under_another_name(new_path, team):
    old = team.orbit()
    team.result(LOAD, author="Other")
    team.enrich()
    old.unlink()
    team.enrich()
    team.orbit(new_path, 7200)
    assert team.goes_with(LOAD) == [new_path]


def test_a_renamed_orbit_keeps_its_files_and_its_rank(team):
    old = team.orbit()
    team.result(LOAD)
    team.enrich()
    team.orbit("orbit/proposal.txt", 7200)
    team.enrich()
    old.rename(old.with_name("nominal.txt"))
    assert team.warnings() == {"orbit/proposal.txt": "baseline-unclear"}
    team.orbit("orbit/nominal.txt", 7300)
    assert team.warnings()[LOAD] == "out-of-date"


def test_an_orbit_that_is_copied_elsewhere_and_then_deleted_has_moved(team):
    old = team.orbit("orbit.txt")
    team.result(LOAD)
    team.enrich()
    team.orbit()
    team.enrich()
    old.unlink()
    assert (team.goes_with(LOAD), team.reports[LOAD].standing) == (["orbit/orbit.txt"], "current")


def test_an_orbit_takes_the_nearest_attitude_and_variants_share_their_parameters(team):
    def sources():
        flux = (team.share / "a/orbit_SOLAR_FLUX.txt").read_text("utf-8")
        return [line.split()[-1] for line in flux.splitlines() if "cicd-source" in line][1:]

    team.orbit("a/orbit.txt")
    team.attitude("b/deep/attitude.txt")
    team.attitude("c/attitude.txt", 2e-3)
    team.attitude("c/attitude_old.txt", 3e-3)
    assert (team.warnings(), sources()) == ({}, ["../c/attitude.txt"])
    team.attitude("d/my_input.txt", 2e-3)
    team.enrich()
    team.attitude("c/attitude.txt", 4e-3)
    assert (team.warnings(), sources()) == ({}, ["../c/attitude.txt"])
    team.attitude("a/attitude.txt", 5e-3)
    assert (team.warnings(), sources()) == ({}, ["attitude.txt"])


def test_an_attitude_that_fits_two_orbits_is_taken_by_neither_but_their_axes_are_shared(team):
    team.orbit("a/orbit.txt")
    team.orbit("b/orbit.txt", 7200)
    attitude = team.attitude()
    assert (team.warnings(), list(team.share.rglob("*FLUX*"))) == ({"aocs/attitude.txt": "attitude-ambiguous"}, [])
    attitude.write_text(s.mpm("SATELLITE_COORDINATE_SYSTEM", "s w q"))
    assert (team.warnings(), len(list(team.share.rglob("*FLUX*")))) == ({}, 2)


@pytest.mark.parametrize(("baseline", "is_paired"), [("sat.orbit.yaml", True), ("../other/orbit.txt", False)])
def test_an_only_attitude_is_paired_with_a_baseline_that_is_named_by_its_definition(baseline, is_paired, team):
    start = date(1858, 11, 17) + timedelta(s.DAY)
    team.save(
        f"start: {start}\ndays: 0.1\nreference: {{altitude_km: 700, local_time: '10:30'}}", "orbit/Sat.orbit.yaml"
    )
    team.orbit("other/orbit.txt")
    team.attitude("orbit/attitude.txt", name="Other")
    team.save(f"baseline: {baseline}", "orbit/cicd.yaml")
    codes = [found.code for found in team.enrich()["orbit/attitude.txt"].findings]
    assert ("attitude-paired" in codes) == is_paired


def test_a_path_inside_a_share_sees_all_of_it_and_a_check_writes_nothing(team, monkeypatch):
    team.orbit()
    team.result(LOAD)
    team.enrich()
    team.orbit(radius_km=7200)
    before = {path: stamp(path) for path in team.share.rglob("*")}
    monkeypatch.chdir(team.share / "power")
    for path in (".", "load.txt"):
        (report,) = cicd.check(path)
        assert (report.standing, [each.as_posix() for each in report.rests_on]) == (
            "out-of-date",
            ["../orbit/orbit.txt"],
        )
    assert {path: stamp(path) for path in team.share.rglob("*")} == before
    assert team.enrich(team.share / "power")[LOAD].standing == "out-of-date"
    assert before[team.share / "orbit/orbit_BETA_ANGLE.txt"] == stamp(team.share / "orbit/orbit_BETA_ANGLE.txt")
    shutil.rmtree(team.share / ".cicd")
    assert [report.standing for report in cicd.check(".")] == ["not-compared"]


@pytest.mark.parametrize("habit", ["renamed aside", "deleted a spare", "deleted for a while"])
def test_a_private_copy_stays_one_whatever_is_done_beside_its_original(habit, team):
    orbit, spare = team.orbit(), team.orbit("orbit/orbit - Copy.txt")
    team.result(LOAD)
    team.enrich()
    spare.unlink()
    habit == "deleted a spare" and team.enrich()
    team.orbit("power/input/orbit.txt")
    team.enrich()
    if habit != "deleted a spare":
        orbit.rename(orbit.with_name("orbit_old.txt")) if habit == "renamed aside" else orbit.unlink()
        team.enrich()
    team.orbit(radius_km=7200)
    assert team.warnings() == {LOAD: "out-of-date", "power/input/orbit.txt": "out-of-date"}


def test_a_successor_need_not_have_the_first_word_of_the_orbit_that_it_replaces(team):
    old = team.orbit("orbit/Sat_orbit.txt")
    team.result("Sat_load.txt")
    team.enrich()
    old.unlink()
    team.orbit("orbit/new.txt", 7200)
    assert team.warnings() == {"Sat_load.txt": "out-of-date"}


def test_a_file_that_could_not_be_compared_at_first_still_has_an_age(team):
    team.orbit("a/orbit.txt")
    team.orbit("b/orbit.txt", 7200)
    team.result(LOAD)
    team.enrich()
    team.orbit("a/orbit.txt", 7300)
    team.enrich()
    for baseline, expected in (("a", {LOAD: "out-of-date"}), ("b", {})):
        team.save(f"baseline: {baseline}/orbit.txt", "cicd.yaml")
        assert team.warnings() == expected


@pytest.mark.parametrize("by_baseline", [True, False])
def test_a_private_copy_that_is_refreshed_from_another_orbit_stays_a_copy(team, share, by_baseline, monkeypatch):
    monkeypatch.setattr("cicd.study.history.known_files._MOVE_S", 0)  # However quick the test is, the copy is no move.
    team.orbit()
    team.enrich()
    team.result("power/notes.txt")
    team.save("independent: [notes.txt]", "power/cicd.yaml")
    team.orbit("power/in.txt")
    team.enrich()
    team.orbit("orbit/next.txt", 7200)
    team.save("baseline: orbit/next.txt", "cicd.yaml") if by_baseline else (share / "orbit/orbit.txt").unlink()
    assert team.warnings() == {"power/in.txt": "out-of-date"}
    team.orbit("power/in.txt", 7200)
    team.result("power/watts.txt")
    assert team.warnings() == {}
    team.orbit("orbit/next.txt", 7300)
    assert team.warnings() == {"power/in.txt": "out-of-date", "power/watts.txt": "out-of-date"}


def test_a_renamed_baseline_is_followed_and_remarked_on(team, share):
    team.orbit("orbit/a.txt")
    team.orbit("orbit/b.txt", 7200)
    team.save("baseline: orbit/b.txt", "cicd.yaml")
    team.result("power/watts.txt")
    team.enrich()
    (share / "orbit/b.txt").rename(share / "orbit/final.txt")
    assert team.warnings() == {"cicd.yaml": "baseline-missing"}
    assert team.goes_with("power/watts.txt") == ["orbit/final.txt"]
