"""What follows from the five phases being one path for every command."""

import os
import shutil
from functools import partial

import pytest

import cicd
from cicd.model.settings import DeriveSettings, Settings
from cicd.quantities.propagation import orbit as propagation
from cicd.service.ledger.store import Ledger
from cicd.service.passes import DaemonRecorder
from cicd.share.folder import Folder, split, stamp_at
from cicd.share.listing import walk
from cicd.study.clock import Clock
from cicd.study.commit.commit import Commit
from cicd.study.goal import Goal
from cicd.study.index import indexer
from cicd.study.index.folder import Scan
from cicd.study.jobs import run_jobs
from cicd.study.pipeline import Pipeline
from cicd.study.state import Study
from tests import samples as s
from tests.harness import visible_files

DEFINITION, COPY, LOAD = "orbit/Sat.orbit.yaml", "orbit/Sat_POSITION_VELOCITY.txt", "power/load.txt"
IMAGER = """
pointing: [{name: idle, primary: {axis: +z, toward: earth}, secondary: {axis: +y, toward: orbit-normal}}]
sensors: [{name: Imager, axis: +z, half_angle_deg: 60}]
sites: [{name: Pole, longitude_deg: 2, latitude_deg: 80, sensor: Imager}]
"""


def design(altitude_km, name="Sat"):
    reference = f"reference: {{altitude_km: {altitude_km}, local_time: 10:30}}"
    return f"object_name: {name}\nstart: 2024-03-10\ndays: 0.07\nstep_seconds: 60\n{reference}\n"


@pytest.fixture
def propagations(monkeypatch):
    calls, real = [], propagation.propagate
    monkeypatch.setattr(propagation, "propagate", lambda request: calls.append(request) or real(request))
    return calls


def test_a_check_sees_a_changed_definition_before_anything_is_written(team):
    team.save(design(700), DEFINITION)
    team.result(LOAD)
    team.enrich()
    team.save(design(560), DEFINITION)
    before = visible_files(team.share)
    (report,) = cicd.check(team.share / LOAD)
    assert (report.standing, report.rests_on) == ("out-of-date", (team.share / COPY,))
    assert visible_files(team.share) == before


def test_a_table_takes_a_participants_attitude_before_the_first_enrich(team):
    team.save(design(700), DEFINITION)
    team.save(IMAGER, "cicd.yaml")
    by_rules = cicd.table("accesses", team.share).rows
    team.attitude()
    before = cicd.table("accesses", team.share).rows
    team.enrich()
    assert by_rules != before == cicd.table("accesses", team.share).rows


def test_an_orbit_is_propagated_once_while_its_copy_is_current(team, propagations):
    team.save(design(700), DEFINITION)
    team.enrich()
    written = (team.share / COPY).stat().st_ino
    team.lose_ledger()
    team.save(f"# A remark\n{design(700)}", DEFINITION)
    team.save("stations: [Kiruna]", "cicd.yaml")
    team.enrich(derive=DeriveSettings())
    cicd.check(team.share)
    cicd.table("passes", team.share)
    assert (len(propagations), (team.share / COPY).stat().st_ino) == (1, written)
    (team.share / COPY).unlink()
    team.enrich()
    assert (len(propagations), (team.share / COPY).exists()) == (2, True)


def test_derived_files_are_the_same_from_the_propagation_as_from_its_copy(save, enrich, share, propagations):
    save(design(700, name="Été 1"), DEFINITION)
    save(f"{IMAGER}stations: [Kiruna]\nderive: {{extras: [elements]}}", "cicd.yaml")
    derived = enrich()[DEFINITION].derived
    propagated = visible_files(share)
    for path in set(derived) - {share / COPY}:
        path.unlink()
    enrich()
    assert (visible_files(share), len(propagations)) == (propagated, 1)


def test_a_failed_propagation_is_the_definitions_trouble_until_it_is_saved_again(team, monkeypatch, capsys):
    team.save(design(700), DEFINITION)
    with monkeypatch.context() as patch:
        patch.setattr(propagation, "propagate", lambda request: 1 / 0)
        team.enrich()
    assert [found.code for found in team.enrich()[DEFINITION].findings] == ["work-failed"]
    assert "ZeroDivisionError" in capsys.readouterr().err
    team.save(design(700), DEFINITION)
    assert (team.enrich()[DEFINITION].verdict, (team.share / COPY).exists()) == ("ok", True)


def test_an_orbit_with_two_rows_ten_nanoseconds_apart_leaves_the_history_whole(team):
    team.orbit()
    team.result(LOAD)
    team.enrich()
    rows = s.oem(name="Other").replace("60379 60.000 ", "60379 119.99999999 ")
    team.save(rows.replace("60379 ", "62216 "), "partner/burn.txt")
    team.orbit(radius_km=7200)
    assert team.warnings()[LOAD] == team.warnings()[LOAD] == "out-of-date"


@pytest.mark.parametrize("method", ["begin", "take", "finish"])
def test_a_fault_in_one_folders_commit_leaves_the_others_served(method, save, enrich, share, monkeypatch, capsys):
    real = getattr(Commit, method)

    def faulty(commit, *arguments, **options):
        if commit.folders == ["a"]:
            commit.steps_left -= method == "take"
            raise ZeroDivisionError
        return real(commit, *arguments, **options)

    monkeypatch.setattr(Commit, method, faulty)
    for folder in "ab":
        save(design(700, name=folder), f"{folder}/Sat.orbit.yaml")
    reports = enrich()
    assert "ZeroDivisionError" in reports["a"].findings[0].message
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert share / "b/Sat_BETA_ANGLE.txt" in reports["b/Sat.orbit.yaml"].derived


class Watched:
    """The daemon's passes with no daemon, on a clock that moves only when it is told to."""

    def __init__(self, share, ledger):
        self.share, self.time_s, self.events, self._seen = share, 2e9, [], {}
        self.settings = Settings(page=False, derive=DeriveSettings(quantities=("BETA_ANGLE", "SATELLITE_ALTITUDE")))
        recorder = DaemonRecorder(ledger, share, lambda: None)
        self.study = Study(share, recorder, pytest.fail, Clock(lambda: self.time_s))
        self.study.start_watching([], [])

    def saw(self, path):
        os.utime(path, (self.time_s, self.time_s))
        self._seen[path.relative_to(self.share).as_posix()] = self.study.clock.now(watched=True)

    def reported_after(self, wait_s, failing=()):
        self.time_s += wait_s
        scans = [
            Scan(folder, listing, seen={split(p)[1]: seen for p, seen in self._seen.items() if split(p)[0] == folder})
            for folder, listing in walk(self.share, "", ())
        ]
        self.ends = []
        runner = partial(run_jobs, executor=None)
        Pipeline(self.study, scans, self.settings, Goal.to_enrich(self.settings), runner, self.ends.append).run()
        assert [end.folder for end in self.ends if end.error] == list(failing)
        return {path.name.removesuffix(".cicd-report.txt") for path in self.share.rglob("*.cicd-report.txt")}


@pytest.fixture
def watched(team, tmp_path, monkeypatch):
    with Ledger(tmp_path / "ledger.sqlite") as ledger:
        daemon = Watched(team.share, ledger)
        monkeypatch.setattr("cicd.service.passes.log_event", daemon.events.append)
        daemon.saw(team.orbit())
        daemon.reported_after(100)
        yield daemon


@pytest.mark.parametrize(("late_s", "expected"), [(0.6, set()), (0.8, {"load.txt"})])
def test_a_set_whose_orbit_comes_last_raises_no_alarm(late_s, expected, team, watched):
    watched.saw(team.result(LOAD))
    watched.saw(team.altitude("power/height.txt", 7200))
    assert watched.reported_after(0.3) == set()
    watched.time_s += late_s
    watched.saw(team.orbit(radius_km=7200))
    assert watched.reported_after(0.3) | watched.reported_after(5) == expected
    assert {event.path for event in watched.events if event.kind == "warning"} == {f"power/{name}" for name in expected}


def test_a_new_file_that_does_not_fit_is_reported_once_no_orbit_can_be_part_of_its_set(team, watched):
    watched.saw(team.altitude("power/height.txt", 7200))
    assert watched.reported_after(0.5) == set()
    assert {end.folder: end.again_in_s for end in watched.ends}["power"] == pytest.approx(1.1)
    assert watched.reported_after(1.2) == {"height.txt"}


def test_a_file_that_does_not_fit_waits_while_another_pass_reads_an_orbit(team, watched):
    watched.saw(team.altitude("power/height.txt", 7200))
    watched.study.reading_inputs.add("elsewhere")
    assert watched.reported_after(30) == set()
    watched.study.reading_inputs.clear()
    assert watched.reported_after(1) == {"height.txt"}


def test_a_folder_that_cannot_be_indexed_is_ended_once_though_its_subfolder_can(team, watched, monkeypatch):
    def settings_for(root, folder, *others):
        if folder == "orbit":
            raise PermissionError
        return real(root, folder, *others)

    real = indexer.settings_for
    watched.saw(team.save("derive: {folder: out}", "cicd.yaml"))
    watched.reported_after(1)
    monkeypatch.setattr(indexer, "settings_for", settings_for)
    watched.reported_after(1, failing=["orbit"])
    assert [end.folder for end in watched.ends].count("orbit") == 1


def test_a_file_that_only_now_becomes_a_result_counts_as_made_with_what_stands(team):
    team.orbit()
    team.result(LOAD)
    team.save("independent: [load.txt]", "cicd.yaml")
    team.enrich()
    team.orbit(radius_km=7200)
    team.enrich()
    team.save("", "cicd.yaml")
    assert team.warnings() == {}


def test_the_log_says_why_files_were_written_again(team, watched):
    watched.saw(team.save("derive: {earth_orientation: none}", "cicd.yaml"))
    watched.reported_after(1)
    watched.saw(team.orbit(radius_km=7200))
    watched.reported_after(1)
    reasons = [(len(event.files), event.because) for event in watched.events if event.kind == "derived"]
    assert reasons == [(2, ()), (1, ("setting earth_orientation",)), (2, ("file orbit.txt",))]


def test_a_check_of_one_file_opens_only_the_folders_that_it_needs(team, monkeypatch):
    for number in range(40):
        team.orbit(f"case{number}/orbit/orbit.txt", 7000 + 10 * number)
        team.attitude(f"case{number}/aocs/attitude.txt", 1e-3 + number * 1e-4)
    team.save(s.mpm("AXIS_OF_ROTATION_SA_1", "0 1 0"), "case7/system/axis.txt")
    battery = team.result("case7/power/dod.txt", "BATTERY_DOD")
    angle = team.save("", "case7/power/angle.txt")
    team.enrich(derive=DeriveSettings(quantities=("SUN_ANGLE_SA_1",)))
    shutil.copyfile(team.share / "case7/orbit/orbit_SUN_ANGLE_SA_1.txt", angle)
    team.attitude("case7/aocs/attitude.txt", 9e-3)
    opened = set()
    real = Folder.reading

    def reading(folder, name, *expected):
        opened.add(folder.stamp(name))
        return real(folder, name, *expected)

    monkeypatch.setattr(Folder, "reading", reading)
    reports = [*cicd.check(battery), *cicd.check(angle)]
    assert [report.standing for report in reports] == ["out-of-date", "differs"]
    paths = [path.relative_to(team.share) for path in team.share.glob("case*/*/*")]
    assert {path.parts[0] for path in paths if stamp_at(team.share, path.as_posix()) in opened} == {"case7"}
