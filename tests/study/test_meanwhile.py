"""Files that change, or cannot be read, while a pass is at work."""

import errno

import cicd
from cicd.model.settings import DeriveSettings, Settings
from cicd.service.enrich import enrich as enrich_pass
from cicd.share.folder import Folder
from cicd.study.jobs import run_jobs
from cicd.study.run import StepJob
from cicd.study.single_pass import Pass
from tests import samples as s
from tests.harness import visible_files

FLUX = Settings(page=False, derive=DeriveSettings(quantities=("SOLAR_FLUX",)))


def test_what_was_made_with_an_attitude_that_has_since_changed_is_not_published(team, share, tmp_path):
    flux = share / "orbit/orbit_SOLAR_FLUX.txt"
    was_there = []

    def runner(jobs):
        for job, result in run_jobs(jobs, None):
            if isinstance(job, StepJob) and any(step.output for step in job.steps):
                was_there.append(flux.exists())
                if len(was_there) == 1:
                    team.attitude(rate_rad_s=2e-3)
            yield job, result

    team.orbit()
    team.attitude()
    enrich_pass(Pass(share, FLUX, runner), tmp_path / "state")
    assert was_there == [False, False]
    assert flux.exists()


def test_a_file_that_is_saved_again_before_its_rows_are_read_is_judged_as_it_now_is(team, share):
    saves = [s.oem(30)]

    def runner(jobs):
        if saves:
            team.save(saves.pop(), "orbit.txt")
        return run_jobs(jobs, None)

    team.save(s.broken_oem(), "orbit.txt")
    (report,) = Pass(share, Settings(), runner).run()
    assert (report.verdict, report.rows) == ("ok", 30)


def test_an_edit_that_keeps_the_size_is_seen(team, share):
    team.orbit()
    size = team.altitude("height.txt", 7078).stat().st_size
    assert team.warnings() == {}
    assert team.altitude("height.txt", 7178).stat().st_size == size
    assert team.warnings() == {"height.txt": "audit-mismatch"}


def test_an_orbit_that_cannot_be_read_for_now_keeps_its_derived_files(team, share, monkeypatch):
    reading = Folder.reading

    def locked(folder, name, *rest):
        if name == "orbit.txt":
            raise PermissionError(errno.EACCES, "Permission denied")
        return reading(folder, name, *rest)

    team.orbit("orbit.txt")
    team.enrich()
    before = visible_files(share)["orbit_BETA_ANGLE.txt"]
    team.orbit("orbit.txt", 7200, count=50)
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "reading", locked)
        assert [found.code for found in team.enrich()["orbit.txt"].findings] == ["io-failed"]
    assert visible_files(share)["orbit_BETA_ANGLE.txt"] == before
    assert team.warnings() == {}
    assert len(cicd.read(share / "orbit_BETA_ANGLE.txt").epochs) == 50


def test_each_neighbour_of_a_file_that_kills_its_worker_is_read_after_all(save, share):
    def runner(jobs):
        for job, result in run_jobs(jobs, None):
            yield job, MemoryError() if "b.txt" in getattr(job, "stamps", ()) else result

    save(s.broken_oem(), "a.txt")
    save(s.oem(), "b.txt")
    save(s.oem(30), "c.txt")
    first, killer, last = Pass(share, Settings(), runner).run()
    assert [found.line for found in first.findings if found.severity == "error"] == [13]
    assert [found.code for found in killer.findings] == ["work-failed"]
    assert (last.verdict, last.rows) == ("ok", 30)
