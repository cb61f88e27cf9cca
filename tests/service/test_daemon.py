"""The real daemon on a real folder: what participants do."""

import os
import shutil
import threading

import pytest

from tests import samples as s
from tests.harness import IS_WINDOWS, NEEDS_PIPES, not_on_windows, patiently, run, stamps, visible_files, wait_for

NOTE = f"{s.ORBIT}.cicd-report.txt"
NO_TIMER = {"rescan_seconds": 3600}


def test_create_change_rename_delete_by_events_alone(watch, save, share):
    save(s.oem(), "before.txt")
    daemon = watch(timing=NO_TIMER)
    daemon.assert_converges({"before.txt": s.oem()})

    save(s.oem(), f"new/deep/{s.ORBIT}")
    daemon.wait("files.derived", path=f"new/deep/{s.ORBIT}")
    save(s.oem(node_deg=10), f"new/deep/{s.ORBIT}")
    patiently((share / "before.txt").rename, share / "after.txt")
    daemon.assert_converges({"after.txt": s.oem(), f"new/deep/{s.ORBIT}": s.oem(node_deg=10)})

    patiently((share / "after_BETA_ANGLE.txt").unlink)
    patiently((share / "new/deep" / s.ORBIT).unlink)
    daemon.assert_converges({"after.txt": s.oem()})
    assert (share / ".cicd/withdrawn/new/deep" / s.BETA).exists()


def test_it_does_not_feed_on_its_own_output_and_a_restart_does_nothing(watch, save, share):
    save(s.oem(), s.ORBIT)
    save(s.ccsds_oem(), "iss.oem")
    first = watch()
    first.wait("files.derived", 2)
    first.pass_time()
    before = stamps(share)
    first.stop()
    second = watch()
    second.pass_time()
    assert stamps(share) == before
    assert len(first.events("files.derived")) == 2
    assert [entry["event"] for entry in second.log] == ["daemon.watching", "file.finding"]


def test_it_catches_up_with_what_happened_while_it_was_stopped(watch, save, share):
    for folder in "abc":
        save(s.oem(), f"{folder}/{s.ORBIT}")
    daemon = watch()
    daemon.wait("files.derived", 3)
    daemon.stop()
    save(s.oem(node_deg=10), f"a/{s.ORBIT}")
    (share / "b" / s.ORBIT).unlink()
    shutil.rmtree(share / "c")
    daemon = watch()
    daemon.assert_converges({f"a/{s.ORBIT}": s.oem(node_deg=10)})
    assert {os.path.dirname(entry["path"]) for entry in daemon.status()["files"]} == {str(share / "a")}


def test_a_broken_file_gets_a_note_that_goes_with_the_fault(watch, save, share):
    daemon = watch()
    save(s.oem(), s.ORBIT)
    daemon.wait("files.derived")
    save(s.broken_oem(), s.ORBIT)
    assert daemon.wait("file.finding")["line"] == 13
    assert visible_files(share).keys() == {s.ORBIT, NOTE}
    assert b"ERROR, line 13\r\n" in (share / NOTE).read_bytes()
    save(s.oem(), s.ORBIT)
    daemon.wait("file.resolved")
    daemon.assert_converges({s.ORBIT: s.oem()})


def test_rejection_keeps_every_version(watch, save, share):
    daemon = watch(on_error="reject")
    versions = [s.broken_oem(), s.broken_oem(node_deg=10)]
    save("minutes", "a/minutes.txt")
    for count, version in enumerate(versions, 1):
        save(version, "a/orbit.txt")
        daemon.wait("file.rejected", count)
    assert [(share / "_rejected/a" / name).read_text("utf-8") for name in ("orbit.txt", "orbit.2.txt")] == versions
    assert "epoch-repeated" in (share / "_rejected/a/orbit.2.txt.cicd-report.txt").read_text("utf-8")
    assert os.listdir(share / "a") == ["minutes.txt"]
    save(s.oem(), "a/orbit.txt")
    daemon.wait("file.resolved", path="a/orbit.txt")


def test_a_stalled_upload_is_neither_reported_nor_rejected(watch, share):
    daemon = watch(on_error="reject", timing={"grace_seconds": 600})
    text = s.oem()
    with (share / s.ORBIT).open("w", newline="") as upload:
        print(text[:-30], end="", file=upload, flush=True)
        wait_for(lambda: [entry["state"] for entry in daemon.status()["files"]] == ["may still be arriving"])
        upload.write(text[-30:])
    daemon.assert_converges({s.ORBIT: text})
    assert not daemon.events("file.finding")


def test_a_slow_upload_does_not_hold_up_its_folder(watch, save, share):
    daemon = watch(on_error="reject", timing={"settle_seconds": 0.5, "grace_seconds": 5})
    text, arrived = s.oem(2000), threading.Event()

    def upload():
        with (share / "slow.txt").open("w", newline="") as stream:
            written = 0
            while not arrived.wait(0.02):
                print(text[written : (written := written + 37)], end="", file=stream, flush=True)
            stream.write(text[written:])

    (uploader := threading.Thread(target=upload)).start()
    try:
        save(s.oem(), s.ORBIT)
        daemon.wait("files.derived", path=s.ORBIT)
    finally:
        arrived.set()
        uploader.join()
    daemon.assert_converges({s.ORBIT: s.oem(), "slow.txt": text})
    assert not daemon.events("file.finding")


def test_saves_by_rename_and_a_change_that_keeps_size_and_time(watch, save, share):
    daemon = watch(timing={"settle_seconds": 0.5})
    path = save(s.oem(), s.ORBIT)
    daemon.wait("files.derived")
    patiently(path.rename, share / f"{s.ORBIT}~")
    save(s.oem(node_deg=10), "~$draft.tmp").rename(path)
    (share / f"{s.ORBIT}~").unlink()
    daemon.wait("files.derived", 2)
    assert not daemon.events("files.withdrawn")

    status, shifted = path.stat(), path.read_text("utf-8").replace("60379 ", "60380 ")
    save(shifted, s.ORBIT)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    daemon.assert_converges({s.ORBIT: shifted})


@not_on_windows("Wine sends no change notices from a folder that has been renamed", only_wine=True)
def test_a_folder_moved_in_or_renamed_is_followed(watch, save, share, tmp_path):
    daemon = watch(timing=NO_TIMER)
    (tmp_path / "outside/deep").mkdir(parents=True)
    (tmp_path / "outside/deep" / s.ORBIT).write_bytes(s.oem().encode())
    (tmp_path / "outside").rename(share / "first")
    daemon.wait("files.derived")
    patiently((share / "first").rename, share / "second")
    daemon.wait("file.accepted", path=f"second/deep/{s.ORBIT}")
    assert len(daemon.events("files.derived")) == 1
    save(s.oem(node_deg=10), f"second/deep/{s.ORBIT}")
    daemon.assert_converges({f"second/deep/{s.ORBIT}": s.oem(node_deg=10)})


def test_settings_in_a_folder_above_take_effect(watch, save):
    save(s.oem(), f"a/b/{s.ORBIT}")
    daemon = watch(timing=NO_TIMER)
    daemon.wait("files.derived")
    save(settings := "derive: {quantities: [MESH_TYPE]}", "cicd.yaml")
    daemon.assert_converges({f"a/b/{s.ORBIT}": s.oem(), "cicd.yaml": settings})


def test_a_burst_of_a_thousand_files(watch, save):
    daemon = watch(workers=2)
    kinds = [s.oem(), s.broken_oem(), *[s.mem("BATTERY_VOLTAGE", "60379 0 28\n")] * 18]
    given = {f"f{number % 7}/{number}.txt": kinds[number % 20] for number in range(1000)}
    for name, content in given.items():
        save(content, name)
    daemon.wait("file.finding", 50)
    daemon.assert_converges(given)


def test_a_participant_may_edit_a_derived_file_or_own_its_name(watch, save, share):
    daemon = watch()
    save(theirs := s.mem("SATELLITE_ALTITUDE", "60379 0 700\n"), "CIC_SATELLITE_ALTITUDE.txt")
    save(s.oem(), s.ORBIT)
    daemon.wait("files.derived")
    save(edited := (share / s.BETA).read_text("utf-8") + "\n", s.BETA)
    daemon.wait("file.finding", code="derived-edited")
    save(s.oem(radius_km=7200), s.ORBIT)
    daemon.wait("file.finding", code="audit-mismatch")
    given = {s.ORBIT: s.oem(radius_km=7200), s.BETA: edited, "CIC_SATELLITE_ALTITUDE.txt": theirs}
    daemon.assert_converges(given, with_history=True)


@NEEDS_PIPES
def test_links_and_pipes_are_never_followed_or_opened(watch, save, share, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / s.ORBIT).write_bytes(s.oem().encode())
    for name in (".cicd", "_rejected", "linked", "CIC_SESSION_files"):
        (share / name).symlink_to(outside)
    for name in ("orbit.oem", s.BETA, "bad.txt.cicd-report.txt", "cicd.yaml"):
        (share / name).symlink_to(outside / s.ORBIT)
    os.mkfifo(share / "pipe.oem")
    daemon = watch(on_error="reject", page=True)
    save(s.broken_oem(), "bad.txt")
    save(s.oem(), s.ORBIT)
    daemon.wait("files.derived")
    assert "_rejected" in daemon.wait("file.trouble", path="bad.txt")["message"]
    (share / s.ORBIT).unlink()
    daemon.wait("files.withdrawn")
    daemon.wait("page.failed")
    assert visible_files(share).keys() == {"bad.txt"}
    assert ((share / "bad.txt").read_text("utf-8"), (outside / s.ORBIT).read_text("utf-8")) == (s.broken_oem(), s.oem())
    assert (os.listdir(outside), (share / s.BETA).is_symlink()) == ([s.ORBIT], True)


def test_odd_names(watch, save, share):
    if IS_WINDOWS:  # It refuses control characters and angle brackets, and its names are not bytes.
        stems = ["é à", "軌道", "a&b;c'd", " 100% $x$ [b]  cicd-seal"]
    else:
        stems = ["é à", "two\nlines", os.fsdecode(b"caf\xe9"), " 100% $x$ <b>  cicd-seal"]
    given = {f"{stem}/{stem}{kind}.txt": text for stem in stems for kind, text in enumerate([s.oem(), s.broken_oem()])}
    daemon = watch(page=True)
    for name, content in given.items():
        save(content, name)
    daemon.assert_converges(given)
    daemon.wait("file.finding", 4)
    wait_for(lambda: (share / "CIC_SESSION.html").read_text("utf-8").count("epoch-repeated") == 4)
    daemon.stop()
    before = stamps(share)
    watch().pass_time()
    assert stamps(share) == before
    assert all(entry.get("path", "").isprintable() for entry in daemon.log)


@pytest.mark.parametrize("command", ["watch", "enrich"])
def test_a_second_writer_is_refused_whatever_its_state_folder(command, watch, share, tmp_path):
    (share / "inner").mkdir()
    daemon = watch()
    for folder in (share, share / "inner"):
        refused = run(command, folder, "--state-dir", tmp_path / "other")
        assert (refused.returncode, "another cicd" in refused.stderr) == (2, True)
    assert daemon.status()["daemon"] == {"alive": True, "pid": daemon.process.pid, "share_away": None}
    daemon.kill()
    assert not daemon.status()["daemon"]["alive"]
    assert run("enrich", share, "--state-dir", tmp_path / "other").returncode == 0


def test_a_reload_takes_good_settings_and_refuses_bad_ones(watch, save):
    save(s.oem(), s.ORBIT)
    daemon = watch()
    daemon.reload(derive={"quantity": []})
    assert "did you mean quantities" in daemon.wait("settings.refused")["message"]
    daemon.wait("files.derived")
    daemon.reload(derive={"quantities": ["MESH_TYPE"]}, workers=2)
    daemon.assert_converges({s.ORBIT: s.oem()})
