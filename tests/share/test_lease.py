"""A second writer is refused by the lease alone. Copying a lease to another folder plays the part of a sync."""

import json
import shutil
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import pytest

from cicd.share import lease
from cicd.share.lease import ShareBusyError
from cicd.share.locks import has_writer, lock_share
from cicd.share.publish import mark_share
from tests import samples as s
from tests.harness import run, wait_for


def leases(root):
    return sorted(root.glob(".cicd/lease-*.json"))


def put_lease(root, age_s=0.0, started_s=1.0):
    """As a writer on another machine would."""
    mark_share(root)
    fields = {"host": "laptop-2", "system": "win32", "boot": "", "root": "Z:\\study", "started_s": started_s}
    path = root / ".cicd/lease-0123456789abcdef.json"
    path.write_text(json.dumps(fields | {"renewed_s": time.time() - age_s}))
    return path


@contextmanager
def repeating(action):
    stopping = threading.Event()

    def repeat():
        while not stopping.wait(0.05):
            with suppress(OSError):
                action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def test_a_lease_from_another_machine_refuses_a_pass_and_names_that_machine(share, save):
    save(s.oem(20), "orbit.txt")
    path = put_lease(share)
    done = run("enrich", share)
    assert done.returncode == 2
    assert "on laptop-2" in done.stderr
    assert not list(share.glob("orbit_*"))
    assert leases(share) == [path]
    assert has_writer(share)


@pytest.mark.parametrize("age_s", [lease.LAPSE_S + 1, -1e6])
def test_a_lease_that_is_not_renewed_lapses_also_if_it_is_dated_ahead(share, age_s):
    path = put_lease(share, age_s)
    assert not has_writer(share)
    with ExitStack() as held:
        lock_share(share, held)
        assert len(leases(share)) == 1
        assert not path.exists()
    wait_for(lambda: not leases(share))


@pytest.mark.parametrize("text", ["", "[]", '{"host": 1}', "[" * 5000], ids=["empty", "list", "part", "deep"])
def test_a_damaged_lease_stops_no_one(share, text, monkeypatch):
    monkeypatch.setattr(lease, "_ANSWER_S", 0.2)
    path = put_lease(share)
    path.write_text(text)
    with ExitStack() as held:
        lock_share(share, held)
    assert not path.exists()


def test_a_writer_whose_clock_is_an_hour_behind_is_still_seen_to_live(share, monkeypatch):
    monkeypatch.setattr(lease, "_ANSWER_S", 60)
    put_lease(share, age_s=3600)
    with repeating(lambda: put_lease(share, age_s=3600)), pytest.raises(ShareBusyError, match="laptop-2"):
        lock_share(share, ExitStack())


def test_a_writer_answers_one_in_a_synced_folder_on_the_same_machine(share, tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "_ANSWER_S", 60)
    monkeypatch.setattr(lease, "_RENEW_S", 1000)
    synced = tmp_path / "synced"
    synced.mkdir()
    mark_share(synced)
    mark_share(share)
    with ExitStack() as held:
        lock_share(share, held)
        (first,) = leases(share)

        def sync():
            shutil.copy(first, synced / ".cicd")
            for path in leases(synced):
                if path.name != first.name:
                    shutil.copy(path, share / ".cicd")

        sync()
        with repeating(sync), pytest.raises(ShareBusyError):
            lock_share(synced, ExitStack())


def test_a_copy_of_a_watched_share_can_be_enriched(share, save, tmp_path, watch):
    save(s.oem(20), "orbit.txt")
    watch()
    (tmp_path / "copy/.cicd").mkdir(parents=True)
    shutil.copy(share / "orbit.txt", tmp_path / "copy")
    shutil.copy(leases(share)[0], tmp_path / "copy/.cicd")
    assert run("enrich", tmp_path / "copy").returncode == 0


def test_the_lease_of_a_daemon_killed_here_is_not_waited_for(share, watch, monkeypatch):
    watch().kill()
    (dead,) = leases(share)
    monkeypatch.setattr(lease, "_ANSWER_S", 1e6)
    with ExitStack() as held:
        lock_share(share, held)
        assert not dead.exists()


def test_the_later_of_two_daemons_stands_back_until_the_other_has_gone(share, save, watch):
    daemon = watch()
    with repeating(lambda: put_lease(share)):
        assert "on laptop-2" in daemon.wait("share.away")["message"]
        save(s.oem(20), "orbit.txt")
        assert not list(share.glob("orbit_*"))
    leases(share)[0].unlink()
    daemon.wait("share.back")
    daemon.wait("files.derived", path="orbit.txt")


def test_the_earlier_of_two_writers_stays(share):
    mark_share(share)
    with ExitStack() as held:
        own = lock_share(share, held)
        (path,) = leases(share)
        with repeating(lambda: put_lease(share, started_s=time.time() + 1)):
            first = path.read_text()
            wait_for(lambda: path.read_text() != first)
        assert not own.is_lost


def test_a_writer_that_has_slept_past_its_lease_knows_it(share, monkeypatch):
    mark_share(share)
    with ExitStack() as held:
        own = lock_share(share, held)
        assert not own.is_lost
        after_sleep_s = time.time() + lease.LAPSE_S
        monkeypatch.setattr(lease.time, "time", lambda: after_sleep_s)
        assert own.is_lost
