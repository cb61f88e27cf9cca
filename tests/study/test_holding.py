"""Several passes at once: which folders each holds, and what each waits for."""

import threading
from concurrent.futures import Future

import pytest

from cicd.model.settings import Settings
from cicd.service.ledger.store import Ledger
from cicd.service.recorder import LedgerRecorder
from cicd.share.listing import list_folder
from cicd.study.accepting import accept
from cicd.study.files.receipts import waiting_names
from cicd.study.goal import WHOLE_SHARE, Goal
from cicd.study.index.folder import Scan
from cicd.study.jobs import run_jobs
from cicd.study.past.log import read_log
from cicd.study.pipeline import Pipeline
from cicd.study.single_pass import Pass
from cicd.study.state import Study
from tests.harness import wait_for

LOAD = "power/load.txt"


class Telling(threading.Condition):
    """It tells when a thread has had to wait, so that no test has to guess by the clock."""

    has_waited = False

    def wait(self, timeout=None):
        self.has_waited |= timeout is None or timeout > 0
        return super().wait(timeout)


@pytest.fixture
def study(team):
    team.orbit()
    team.result(LOAD)
    team.save("derive: {folder: out}", "orbit/cicd.yaml")
    team.enrich()
    study = Study(team.share, None, pytest.fail)
    study._lock = Telling()
    study.load_history()
    return study


@pytest.fixture
def recording(study, tmp_path, monkeypatch):
    """A study that writes, and that does not wait for slow folders."""
    monkeypatch.setattr("cicd.study.state._PATIENCE_FOR_SLOW_FOLDERS_S", 0)
    with Ledger(tmp_path / "ledger.sqlite") as ledger:
        yield Study(study.root, LedgerRecorder(ledger), pytest.fail)


def ends_of_pass(study, *folders, hand_over=None):
    ends = []
    scans = [Scan(folder, list_folder(study.root, folder, ())) for folder in folders]
    goal = Goal.to_check(WHOLE_SHARE)
    Pipeline(study, scans, Settings(), goal, lambda jobs: run_jobs(jobs, None), ends.append, hand_over).run()
    return ends


def check(study, *folders, hand_over=None):
    """Make a pass, and return how it ended for each folder."""
    ends = ends_of_pass(study, *folders, hand_over=hand_over)
    assert [end.error for end in ends if end.error] == []
    return {end.folder: end for end in ends}


def started(study, work):
    """Return the future of work in another thread, once that has ended or has had to wait."""
    future = Future()
    threading.Thread(target=lambda: future.set_result(work()), daemon=True).start()
    wait_for(lambda: future.done() or study._lock.has_waited)
    return future


def standing(study):
    return study.records["power"]["load.txt"].conclusion.standing


def test_a_folder_is_held_with_its_subfolder_and_others_stay_free(study):
    check(study, "", "orbit", "orbit/out", "power")
    assert study.hold({"orbit/out"}) >= {"orbit", "orbit/out"}
    assert started(study, lambda: study.hold({"power"})).result(0) == {"power"}


def test_a_pass_waits_until_its_whole_group_is_free(study):
    check(study, "", "orbit", "orbit/out", "power")
    group = study.hold({"orbit"})
    for folder in group - {"orbit/out"}:
        study.release(folder)
    second = started(study, lambda: study.hold({"orbit"}))
    assert not second.done()
    study.release("orbit/out")
    assert second.result(30) == group


def test_a_new_orbit_draws_in_the_free_folders_that_rest_on_it(study, team):
    check(study, "", "orbit", "orbit/out", "power")
    team.orbit(radius_km=7200)
    assert not check(study, "orbit")["power"].scanned
    assert standing(study) == "out-of-date"


def test_a_folder_that_is_bound_anew_while_it_is_held_needs_another_pass(study, team):
    check(study, "", "orbit", "orbit/out", "power")
    study.hold({"power"})
    team.orbit(radius_km=7200)
    assert "power" not in check(study, "orbit")
    assert standing(study) == "current"
    assert study.release("power")
    assert check(study, "power")["power"].again_in_s is None
    assert standing(study) == "out-of-date"


def test_at_the_start_nothing_is_bound_until_every_folder_is_indexed(study, team, monkeypatch):
    monkeypatch.setattr("cicd.study.state._PATIENCE_FOR_SLOW_FOLDERS_S", 0)
    team.orbit(radius_km=7200)
    study.start_watching(["", "orbit", "orbit/out", "power"], [])
    first = started(study, lambda: check(study, "power"))
    assert not first.done()
    check(study, "", "orbit", "orbit/out")
    first.result(30)
    assert standing(study) == "out-of-date"


def test_a_folder_that_could_not_be_indexed_is_not_waited_for_and_its_files_are_not_gone(study):
    study.start_watching(["orbit", "power"], [])
    study.hold({"orbit"})
    study.release("orbit")
    started(study, lambda: check(study, "power")).result(0)
    assert study.is_unreadable("orbit/orbit.txt")
    assert not study.history.files["orbit/orbit.txt"].gone


def test_a_folder_that_never_comes_is_waited_for_only_so_long(study, monkeypatch):
    monkeypatch.setattr("cicd.study.state._CATCH_UP_PATIENCE_S", 0)
    study.start_watching(["orbit", "power"], [])
    assert started(study, lambda: check(study, "power")).result(30).keys() == {"power"}
    assert not study.history.files["orbit/orbit.txt"].gone


def test_at_the_start_a_folder_that_is_slow_to_read_is_handed_over_and_holds_up_no_other(study, team, monkeypatch):
    monkeypatch.setattr("cicd.study.state._CATCH_UP_PATIENCE_S", 3600)
    monkeypatch.setattr("cicd.study.state._PATIENCE_FOR_SLOW_FOLDERS_S", 0)
    team.save("start: 2029-03-21\ndays: 100\nreference: {altitude_km: 700, local_time: 10:30}", "far/Far.orbit.yaml")
    folders = ["", "far", "orbit", "orbit/out", "power"]
    study.start_watching(folders, [])
    handed_over = []
    ends = started(study, lambda: check(study, *folders, hand_over=handed_over.extend)).result(30)
    assert ([scan.folder for scan in handed_over], "far" in ends) == (["far"], False)
    assert standing(study) == "current"
    assert study.binding.share.unindexed == {"far"}
    assert "far" in check(study, "far")
    assert study.indexes["far"].sources.sources["far/Far_POSITION_VELOCITY.txt"].facts.rows == 100 * 2880 + 1


def test_a_result_that_was_redone_with_a_slow_orbit_is_not_flagged_for_being_bound_first(study, team, monkeypatch):
    monkeypatch.setattr("cicd.study.state._PATIENCE_FOR_SLOW_FOLDERS_S", 0)
    team.orbit(radius_km=7200)
    team.result(LOAD, value=2)
    study.start_watching(["", "orbit", "orbit/out", "power"], [])
    study.note_slow(["orbit"])
    started(study, lambda: check(study, "", "orbit/out", "power")).result(30)
    check(study, "orbit")
    assert standing(study) == "current"


def test_a_result_that_was_not_redone_is_flagged_when_its_slow_orbit_has_been_read(study, team, monkeypatch):
    monkeypatch.setattr("cicd.study.state._PATIENCE_FOR_SLOW_FOLDERS_S", 0)
    team.orbit(radius_km=7200)
    study.start_watching(["", "orbit", "orbit/out", "power"], [])
    study.note_slow(["orbit"])
    started(study, lambda: check(study, "", "orbit/out", "power")).result(30)
    check(study, "orbit")
    assert standing(study) == "out-of-date"


def test_an_acceptance_is_kept_until_its_slow_orbit_has_been_read(recording, team):
    team.orbit(radius_km=7200)
    accept(Pass(team.share / LOAD, Settings()), "Power", "within the margin")
    recording.start_watching(["", "orbit", "orbit/out", "power"], [])
    recording.note_slow(["orbit", "orbit/out"])
    check(recording, "", "power")
    check(recording, "orbit", "orbit/out")
    assert recording.record_of(LOAD).conclusion.evidence == "accepted"
    assert not waiting_names(team.share)


def test_a_change_that_was_bound_before_a_slow_folder_is_logged(recording, team):
    team.save("notes", "slow/notes.txt")
    team.enrich()
    entries_before = len(read_log(team.share).entries)
    team.orbit(radius_km=7200)
    recording.start_watching(["", "orbit", "orbit/out", "power", "slow"], [])
    recording.note_slow(["slow"])
    check(recording, "", "orbit", "orbit/out", "power")
    check(recording, "slow")
    assert [entry.path for entry in read_log(team.share).entries[entries_before:]] == ["orbit/orbit.txt"]


def test_a_folder_whose_own_pass_cannot_be_started_is_ended(study, monkeypatch):
    def fail(scans):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("cicd.study.pipeline._SLOW_TO_READ_S", 0)
    ends = ends_of_pass(study, "orbit", "power", hand_over=fail)
    assert [(end.folder, type(end.error)) for end in ends] == [("orbit", RuntimeError), ("power", RuntimeError)]
