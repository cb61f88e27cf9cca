"""Several passes at once: which folders each holds, and what each waits for."""

import threading
from concurrent.futures import Future

import pytest

from cicd.model.settings import Settings
from cicd.share.listing import list_folder
from cicd.study.goal import WHOLE_SHARE, Goal
from cicd.study.index.folder import Scan
from cicd.study.pipeline import Pipeline
from cicd.study.run import run_jobs
from cicd.study.state import Study
from tests.harness import wait_for

LOAD = "power/load.txt"


class Telling(threading.Condition):
    """It tells when a thread has had to wait, so that no test has to guess by the clock."""

    has_waited = False

    def wait(self, timeout=None):
        self.has_waited = True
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


def check(study, *folders):
    """Make a pass, and return how it ended for each folder."""
    ends = []
    scans = [Scan(folder, list_folder(study.root, folder, ())) for folder in folders]
    Pipeline(study, scans, Settings(), Goal.to_check(WHOLE_SHARE), lambda jobs: run_jobs(jobs, None), ends.append).run()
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


def test_at_the_start_nothing_is_bound_until_every_folder_is_indexed(study, team):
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
