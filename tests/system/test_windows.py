"""Windows' own rules: files that are held open, letter case, junctions, the console."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import cicd
from cicd.share.folder import ChangedError, Folder, HeldError
from cicd.share.listing import list_folder
from cicd.system import this_system
from tests import samples as s
from tests.harness import CICD, run, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="these are Windows' rules")


def altitude_km(share):
    return cicd.read(share / "orbit_SATELLITE_ALTITUDE.txt").values[0]


def held_alone(path):
    """As Explorer holds a file that it is copying."""
    from cicd.system import win32

    return win32.closing(win32.open_handle(str(path), win32.GENERIC_WRITE, win32.SHARE_NOTHING))


def test_a_program_can_have_a_file_alone_while_cicd_reads_it(share, save):
    path = save(b"x" * 1_000_000)
    with Folder.open(share) as folder, folder.reading("file.txt") as stream:
        stream.read(10)
        with held_alone(path):
            pass
        assert len(stream.read()) == 999_990


@pytest.mark.parametrize("held", ["old.txt", "new.txt"])
def test_a_short_hold_is_waited_out_and_a_long_one_is_named(held, share, save, monkeypatch):
    save("old", "old.txt")
    save("new", "new.txt")
    with Folder.open(share) as folder, (share / held).open() as scanner:
        monkeypatch.setattr(this_system, "SHORT_HOLD_S", 0.1)
        with pytest.raises(HeldError):
            folder.move("new.txt", folder, "old.txt")
        monkeypatch.setattr(this_system, "SHORT_HOLD_S", 60)
        threading.Timer(0.3, scanner.close).start()
        folder.move("new.txt", folder, "old.txt")
    assert (share / "old.txt").read_text() == "new"


@pytest.mark.parametrize("action", ["move", "remove"])
def test_what_is_saved_while_cicd_waits_for_a_file_is_not_lost(action, share, save, monkeypatch):
    save("draft", "new.txt")
    with Folder.open(share) as folder, save("derived", "old.txt").open("a") as editor:

        def save_and_close(_):
            editor.write(", and edited")
            editor.close()

        monkeypatch.setattr(this_system.time, "sleep", save_and_close)
        names = ("new.txt", folder, "old.txt") if action == "move" else ("old.txt",)
        with pytest.raises(ChangedError):
            getattr(folder, action)(*names)
    assert (share / "old.txt").read_text() == "derived, and edited"


def test_a_derived_file_that_is_marked_read_only_is_replaced(share, save, enrich):
    save(s.oem(20, radius_km=7000), "orbit.txt")
    enrich()
    before_km = altitude_km(share)
    (share / "orbit_SATELLITE_ALTITUDE.txt").chmod(0o444)
    save(s.oem(20, radius_km=7100), "orbit.txt")
    enrich()
    assert altitude_km(share) == pytest.approx(before_km + 100, abs=0.1)


def test_a_held_file_is_named_as_stale_and_written_when_it_is_closed(share, save, watch):
    save(s.oem(20, radius_km=7000), "orbit.txt")
    daemon = watch()
    daemon.wait("files.derived")
    before_km = altitude_km(share)
    with (share / "orbit_SATELLITE_ALTITUDE.txt").open():
        save(s.oem(20, radius_km=7100), "orbit.txt")
        trouble = daemon.wait("file.trouble")
        assert "orbit_SATELLITE_ALTITUDE.txt: another program has it open" in trouble["message"]
        assert "BETA" not in trouble["message"]
        standings = {Path(file["path"]).name: file["standing"] for file in daemon.status()["files"]}
        assert standings["orbit_SATELLITE_ALTITUDE.txt"] == "out-of-date"
        assert standings["orbit_BETA_ANGLE.txt"] == "current"
        assert altitude_km(share) == before_km
        report = share / "orbit_SATELLITE_ALTITUDE.txt.cicd-report.txt"
        assert "held-open" in report.read_text("utf-8")
    daemon.wait("file.resolved", path="orbit.txt")
    assert not report.exists()
    assert altitude_km(share) == pytest.approx(before_km + 100, abs=0.1)
    assert len(daemon.events("file.trouble")) == 1


def test_a_held_file_is_withdrawn_when_it_is_closed(share, save, watch):
    orbit = save(s.oem(20), "orbit.txt")
    daemon = watch()
    daemon.wait("files.derived")
    with (share / "orbit_BETA_ANGLE.txt").open():
        orbit.unlink()
        assert "cannot be withdrawn" in daemon.wait("file.trouble", path="orbit_BETA_ANGLE.txt")["message"]
        assert not (share / "orbit_SATELLITE_ALTITUDE.txt").exists()
    wait_for(lambda: not (share / "orbit_BETA_ANGLE.txt").exists())


def test_a_file_that_is_held_while_it_arrives_is_no_fault(share, save, watch):
    daemon = watch(timing={"grace_seconds": 600})
    with held_alone(save(s.oem(20), "slow/orbit.txt")):
        save(s.oem(20), "slow/other.txt")
        daemon.wait("files.derived", path="slow/other.txt")
    daemon.wait("files.derived", path="slow/orbit.txt")
    assert not daemon.events("file.trouble")


def test_a_change_of_letter_case_leaves_one_file_and_one_folder(share, save, watch):
    save(s.oem(20), "orbits/sat.txt")
    daemon = watch()
    daemon.wait("files.derived")
    for old, new in (("orbits/sat.txt", "orbits/Sat.txt"), ("orbits", "Orbits")):
        os.rename(share / old, share / f"{old}.tmp")  # Wine 8 cannot change the case in one step.
        os.rename(share / f"{old}.tmp", share / new)

    def known():
        return {Path(file["path"]).relative_to(share).as_posix() for file in daemon.status()["files"]}

    wait_for(lambda: known() == {"Orbits/Sat.txt", "Orbits/Sat_BETA_ANGLE.txt", "Orbits/Sat_SATELLITE_ALTITUDE.txt"})


def test_a_junction_is_not_followed(share, tmp_path):
    import _winapi

    (tmp_path / "outside").mkdir()
    try:
        _winapi.CreateJunction(str(tmp_path / "outside"), str(share / "junction"))
    except OSError:
        pytest.skip("this file system makes no junctions, as under Wine 8")
    assert list_folder(share, "", ()).others == ["junction"]
    with pytest.raises(NotADirectoryError):
        Folder.open(share, "junction")


@pytest.mark.parametrize(
    ("attributes", "tag", "kind"),
    [
        (0x410, 0xA0000003, "OTHER"),  # IO_REPARSE_TAG_MOUNT_POINT, a junction
        (0x420, 0xA000000C, "OTHER"),  # IO_REPARSE_TAG_SYMLINK
        (0x410, 0x9000001A, "FOLDER"),  # IO_REPARSE_TAG_CLOUD, as in OneDrive
        (0x420, 0x80000013, "FILE"),  # IO_REPARSE_TAG_DEDUP, as on a file server
    ],
)
def test_only_reparse_points_that_stand_for_another_name_are_links(attributes, tag, kind):
    """The tags are from Microsoft's [MS-FSCC], 2.1.2.1."""
    from cicd.system.win32 import DirectoryRecord

    assert this_system._listed(DirectoryRecord("name", 0, 0, 0, attributes, tag)).kind.name == kind


@pytest.mark.parametrize(
    ("path", "long"),
    [
        (r"C:\study\..\a", r"\\?\C:\a"),
        ("C:/study/a", r"\\?\C:\study\a"),
        (r"\\server\session\a", r"\\?\UNC\server\session\a"),
        (r"\\?\C:\a", r"\\?\C:\a"),
    ],
)
def test_drives_and_servers_get_the_prefix_of_long_paths(path, long):
    assert str(this_system.any_length(Path(path))) == long


def test_a_pipe_gets_utf_8(share, save):
    save(s.broken_oem(), "орбита.txt")
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONUTF8", "PYTHONIOENCODING")}
    done = subprocess.run([*CICD, "check", share], capture_output=True, env=environment)
    assert "орбита.txt" in done.stdout.decode("utf-8")


def test_run_finds_a_batch_file_and_passes_wildcards_on(share, save, enrich):
    save(s.oem(20), "orbit.txt")
    save("@echo %1> result.csv\r\n", "tool.bat")
    enrich()
    assert run("run", "--", "tool", "*.txt", cwd=share).returncode == 0
    assert (share / "result.csv").read_text().strip() == "*.txt"


def test_ctrl_break_stops_the_daemon_in_good_order(share, tmp_path):
    command = [*CICD, "watch", share, "--state-dir", tmp_path / "state"]
    options = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **options) as daemon:
        try:
            assert b"daemon.watching" in daemon.stderr.readline()
            try:
                daemon.send_signal(signal.CTRL_BREAK_EVENT)
            except (OSError, SystemError):  # Python 3.11 raises the second for the first.
                pytest.skip("these tests have no console")
            assert daemon.wait(60) == 0
            assert b"daemon.stopped" in daemon.stderr.read()
        finally:
            daemon.kill()
