"""The daemon, its workers and its ledger, killed and damaged."""

import random
import threading
import time

import psutil
import pytest

from tests import samples as s
from tests.harness import HELD, not_on_windows, patiently, stamps, visible_files, wait_for

ALL = {"quantities": ["all"], "attitude_law": "geocentric"}


def drafts(share):
    """Those of jobs. The daemon writes its history through such files too."""
    return [path for path in share.rglob(".cicd-*.tmp") if path.parent.name != "history"]


@pytest.fixture
def no_partial_file(share):
    """Read derived files all the while, as a participant's tool might."""
    stop, partial = threading.Event(), []

    def look():
        while not stop.wait(0.02):
            for path in share.glob("*/*_[AB][LE][TB]*.txt"):
                try:
                    partial.extend([path] * (not s.is_sealed(path.read_bytes())))
                except (FileNotFoundError, *HELD):
                    continue

    (reader := threading.Thread(target=look)).start()
    yield
    stop.set()
    reader.join()
    assert partial == []


@pytest.mark.usefixtures("no_partial_file")
def test_sigkill_at_random_moments(watch, save, share):
    chance, given = random.Random(4), {}
    for turn in range(12):
        daemon = watch(derive=ALL)
        if turn % 3 == 2:
            old = chance.choice(sorted(given))
            given[f"{old}.oem"] = given.pop(old)
            patiently((share / old).rename, share / f"{old}.oem")
        left_by_the_last = set(drafts(share))
        for name in chance.sample(["a/one.txt", "a/two.txt", "b/one.txt"], 2):
            given[name] = s.oem(1500, node_deg=turn, name=name)
            save(given[name], name)
        wait_for(lambda old=left_by_the_last: set(drafts(share)) - old)
        time.sleep(chance.uniform(0, 0.25))  # The moment of the kill, not a wait for anything.
        daemon.kill()
        assert all(s.is_sealed(path.read_bytes()) for path in share.glob("*/*_*.txt"))
    watch(derive=ALL).assert_converges(given)


@pytest.mark.usefixtures("no_partial_file")
def test_a_killed_worker_loses_nothing_and_sigterm_leaves_no_draft(watch, save, share):
    daemon = watch(derive=ALL)
    save(text := s.oem(20_000), "a/one.txt")
    wait_for(lambda: drafts(share))
    daemon.workers()[0].kill()
    daemon.assert_converges({"a/one.txt": text})
    assert not daemon.events("file.trouble")

    save(s.oem(20_000, node_deg=5), "a/one.txt")
    wait_for(lambda: drafts(share))
    daemon.stop()
    assert drafts(share) == []


def test_a_job_that_kills_its_worker_again_is_left_until_it_changes(watch, save, share):
    of_one_job = ["B*", "G*", "H*", "M*", "O*", "S*"]  # The files of events have a job of their own.
    daemon = watch(derive={"quantities": of_one_job}, on_error="reject")
    save(s.oem(40_000), s.ORBIT)
    for _ in range(2):
        seen = set(drafts(share))
        wait_for(lambda seen=seen: set(drafts(share)) - seen)
        (worker,) = daemon.workers()
        worker.kill()
        wait_for(lambda worker=worker: not psutil.pid_exists(worker.pid))
    daemon.wait("file.trouble", code="work-failed")
    daemon.pass_time()
    assert visible_files(share).keys() == {s.ORBIT}
    save(s.oem(), s.ORBIT)
    daemon.assert_converges({s.ORBIT: s.oem()})


@pytest.mark.parametrize("damage", ["deleted", "overwritten", "torn"])
def test_a_lost_ledger_is_rebuilt_and_nothing_is_rewritten(damage, watch, save, share):
    save(s.oem(), s.ORBIT)
    daemon = watch()
    daemon.wait("files.derived")
    daemon.stop()
    (ledger,) = daemon.state.glob("*.sqlite")
    data, before = ledger.read_bytes(), stamps(share)
    ledger.unlink()
    if damage != "deleted":
        ledger.write_bytes((data[:4096] if damage == "torn" else b"") + b"\xa5" * 40_000)
    daemon = watch()
    daemon.wait("file.accepted")
    assert stamps(share) == before
    assert len(daemon.status()["files"]) == 3


@not_on_windows("Windows lets no one delete an open ledger")
def test_a_ledger_deleted_under_the_daemon_comes_back(watch, save, share):
    save(s.broken_oem(), s.ORBIT)
    daemon = watch()
    daemon.wait("file.finding")
    for path in daemon.state.glob("*.sqlite*"):
        path.unlink()
    daemon.wait("ledger.rebuilt")
    wait_for(lambda: "error" in [entry["verdict"] for entry in daemon.status()["files"]])
    assert len(daemon.events("file.finding")) == 1
