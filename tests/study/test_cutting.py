"""Work is cut into jobs of about equal cost, and gives the same files however it is cut."""

import re
import shutil
from multiprocessing import Pipe
from threading import Thread
from types import SimpleNamespace

import numpy as np
import pytest

from cicd.model.settings import Settings
from cicd.quantities import events
from cicd.service.enrich import enrich as enrich_pass
from cicd.service.transfer import receive, send
from cicd.study.jobs import cut_evenly, run_jobs
from cicd.study.run import StepJob
from cicd.study.single_pass import Pass
from tests import samples as s

DEFINITION = "start: 2029-03-21\ndays: {days}\nreference: {{altitude_km: 700, local_time: 10:30}}\n"
SETTINGS = """
stations: [Kiruna, Kourou]
sensors: [{name: Imager, axis: +z, half_angle_deg: 50}]
sites: [{name: Oslo, longitude_deg: 10.7, latitude_deg: 59.9, sensor: Imager}]
pointing:
  - {name: downlink, when: Kiruna, primary: {axis: +z, toward: Kiruna}, secondary: {axis: +x, toward: velocity}}
  - {name: idle, primary: {axis: +z, toward: earth}, secondary: {axis: +x, toward: velocity}}
"""


@pytest.fixture
def defined(save):
    save(SETTINGS, "cicd.yaml")
    save(DEFINITION.format(days=0.5), "Sat.orbit.yaml")


def enrich_cut(share, state, cut):
    """Return the jobs of steps that were run."""
    ran = []

    def runner(jobs):
        parts = cut(jobs)
        ran.extend(part for part in parts if isinstance(part, StepJob))
        return run_jobs(parts, None)

    reports = enrich_pass(Pass(share, Settings(page=False), runner), state)
    assert {report.verdict for report in reports} == {"ok"}
    return ran


def contents(share):
    """The date of writing is left out, and the seal with it."""
    texts = {path.name: path.read_text("utf-8") for path in share.glob("*.txt")}
    return {name: re.sub(r"CREATION_DATE.*|cicd-seal.*", "", text) for name, text in texts.items()}


@pytest.mark.parametrize("share_of_the_cost", [0.6, 0.3, 0.15])
def test_the_files_are_the_same_however_the_work_is_cut(share_of_the_cost, defined, share, tmp_path):
    other = shutil.copytree(share, tmp_path / "other")
    whole = enrich_cut(share, tmp_path / "state", list)
    parts = enrich_cut(
        other,
        tmp_path / "state",
        lambda jobs: [part for job in jobs for part in job.cut(job.cost_s * share_of_the_cost)],
    )
    assert len(parts) > len(whole)
    assert len(contents(share)) > 30
    assert contents(other) == contents(share)


def planned_jobs(share):
    """Return the first jobs of steps, which are not run."""
    planned = []

    def runner(jobs):
        if any(isinstance(job, StepJob) for job in jobs):
            planned.extend(jobs)
            raise KeyboardInterrupt
        return run_jobs(jobs, None)

    with pytest.raises(KeyboardInterrupt):
        enrich_pass(Pass(share, Settings(), runner), share.parent / "state")
    return planned


def test_a_long_orbit_is_shared_among_the_workers_and_a_short_one_is_not(defined, save, share):
    short = planned_jobs(share)
    assert len(cut_evenly(short, 4)) == len(short)

    save(DEFINITION.format(days=60), "Sat.orbit.yaml")
    jobs = planned_jobs(share)
    parts = cut_evenly(jobs, 4)
    assert len(parts) >= 4
    assert max(part.cost_s for part in parts) < sum(job.cost_s for job in jobs) / 3
    assert sorted(step.name for part in parts for step in part.steps) == sorted(
        step.name for job in jobs for step in job.steps
    )


def test_the_job_that_rests_on_events_is_never_cut(defined, share):
    (job,) = [job for job in planned_jobs(share) if job.steps[0].batch == "events"]
    assert [len(job.cut(job.cost_s * part)) for part in (0.1, 0.5, 0.8)] == [1, 1, 1]


def test_the_lightest_work_goes_first_and_its_longest_job_before_its_others():
    costs_s = [(0.01, 0.2), (0.19, 0.2), (0.1, 0.1)]
    jobs = [SimpleNamespace(cost_s=cost_s, whole_cost_s=whole_cost_s) for cost_s, whole_cost_s in costs_s]
    assert [job.cost_s for job in cut_evenly(jobs, 2)] == [0.1, 0.19, 0.01]


def test_long_lists_weigh_more_than_a_large_file(save, share):
    save(s.oem(5000), "large/orbit.txt")
    places = ", ".join(f"{{name: G{n}, longitude_deg: {n}, latitude_deg: 0}}" for n in range(100))
    save(f"stations: [{places}]", "listed/cicd.yaml")
    save(DEFINITION.format(days=0.5), "listed/Sat.orbit.yaml")
    order = [part.lead.split("/")[0] for part in cut_evenly(planned_jobs(share), 2)]
    assert order == sorted(order)


def test_the_summary_solves_no_event_that_the_files_have(defined, share, tmp_path, monkeypatch):
    searches = []
    solve = events.find_crossings
    monkeypatch.setattr(events, "find_crossings", lambda *given: searches.append(1) or solve(*given))
    counts = []
    for page in (False, True):
        searches.clear()
        copy = shutil.copytree(share, tmp_path / str(page))
        enrich_pass(Pass(copy, Settings(page=page)), tmp_path / "state")
        counts.append(len(searches))
    assert "Kourou" in (copy / "CIC_SESSION.html").read_text("utf-8")
    assert counts[0] == counts[1] > 0


def test_arrays_come_through_a_pipe_whole_and_can_be_written_to():
    random = np.random.default_rng(1)
    large = random.random((100_003, 3))
    value = {"large": large, "transposed": large.T.copy(order="F"), "strided": large[::2], "small": large[:2].copy()}
    near, far = Pipe()
    Thread(target=send, args=(near, value), daemon=True).start()
    received = receive(far)
    for name, array in value.items():
        np.testing.assert_array_equal(received[name], array)
        assert received[name].flags.writeable


def test_a_large_array_is_not_copied_into_the_pickle():
    messages = []
    send(SimpleNamespace(send=messages.append, send_bytes=lambda piece: None), np.zeros(100_000))
    ((pickled, sizes_bytes),) = messages
    assert len(pickled) < 1000
    assert sizes_bytes == [800_000]
