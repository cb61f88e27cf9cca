"""The unit file, and the notification protocol."""

import os
import re
import socket
import subprocess
import sys
import threading

import pytest

from cicd.service.watch import probe
from cicd.share.presence import missing_mount
from tests import samples as s
from tests.harness import PROJECT, needs, not_on_windows, run, wait_for

UNIT = PROJECT / "systemd/cicd.service"
NEEDS_SYSTEMD = not_on_windows("Windows has no systemd, journal or fstab")


@needs("systemd-analyze")
def test_the_unit_verifies_and_is_well_sandboxed():
    verified = subprocess.run(
        ["systemd-analyze", "verify", "--recursive-errors=no", UNIT], capture_output=True, text=True
    )
    assert (verified.returncode, verified.stderr) == (0, "")
    rating = subprocess.check_output(["systemd-analyze", "security", "--offline=true", UNIT], text=True)
    assert float(re.search(r"exposure level for \S+: ([\d.]+)", rating)[1]) <= 2.0


@needs("systemd-sysusers", root=True)
def test_the_sysusers_file_makes_the_units_user_and_group(tmp_path):
    (tmp_path / "etc").mkdir()
    subprocess.run(["systemd-sysusers", f"--root={tmp_path}", PROJECT / "systemd/cicd.sysusers"], check=True)
    assert (tmp_path / "etc/passwd").read_text("utf-8").startswith("cicd:")
    assert re.search(r"^cic:.*:cicd$", (tmp_path / "etc/group").read_text("utf-8"), re.MULTILINE)


@NEEDS_SYSTEMD
def test_the_daemon_tells_systemd_how_it_is(watch, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        manager.settimeout(60)

        def hear(start):
            return next(
                message for message in iter(lambda: manager.recv(4096).decode(), None) if message.startswith(start)
            )

        daemon = watch(env={"NOTIFY_SOCKET": str(tmp_path / "notify"), "WATCHDOG_USEC": "900000"})
        assert [hear(start) for start in ("READY", "WATCHDOG", "WATCHDOG")] == ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]
        daemon.reload()
        assert "\nMONOTONIC_USEC=" in hear("RELOADING=1")
        assert hear("READY") == "READY=1"
        (daemon.root / "new.oem").write_text("")
        assert hear("STATUS=Working") == "STATUS=Working on 1 folder"
        daemon.stop()
        assert hear("STOPPING") == "STOPPING=1"


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ("derive: {quantity: []}", "did you mean quantities"),
        pytest.param(
            "protocols: [~no-such-user/table.yaml]",
            "names no user",
            marks=not_on_windows("Python guesses a home for any user's name on Windows"),
        ),
    ],
)
def test_reload_fails_when_the_settings_are_refused(settings, problem, watch):
    daemon = watch().ready()
    assert run("reload", "--state-dir", daemon.state).returncode == 0
    daemon.config.write_text(settings)
    done = run("reload", "--state-dir", daemon.state)
    assert (done.returncode, problem in done.stderr, daemon.process.poll()) == (2, True, None)


@NEEDS_SYSTEMD
def test_lines_for_the_journal_have_a_priority(tmp_path):
    script = "from cicd.service.log import *; configure('json'); log.error('a'); log.warning('b'); log.info('c')"
    with (tmp_path / "journal").open("w") as stream:
        status = os.fstat(stream.fileno())
        subprocess.run(
            [sys.executable, "-c", script], stderr=stream, env={"JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino}"}
        )
    assert [line[:4] for line in (tmp_path / "journal").read_text("utf-8").splitlines()] == ["<3>{", "<4>{", "<6>{"]


@NEEDS_SYSTEMD
def test_a_bare_mount_point_is_no_share(tmp_path):
    (fstab := tmp_path / "fstab").write_text(f"# a comment\n//server/share {tmp_path}/my\\040share cifs _netdev 0 0\n")
    (mounts := tmp_path / "mounts").write_text("/dev/vda / ext4 rw 0 0\n")
    assert missing_mount(tmp_path / "my share/study", fstab, mounts) == f"{tmp_path}/my share"
    assert missing_mount(tmp_path / "my share/study", fstab, fstab) is None


def test_a_silent_server_is_noticed(tmp_path, monkeypatch):
    answers, noticed = threading.Event(), threading.Event()
    monkeypatch.setattr(probe.shutil, "disk_usage", lambda _: answers.wait())
    monkeypatch.setattr(probe, "SILENT_S", 0.1)
    monkeypatch.setattr(probe, "_EVERY_S", 0.02)
    (watcher := probe.Probe(tmp_path, noticed.set)).start()
    assert noticed.wait(30)
    answers.set()
    wait_for(lambda: not watcher.is_silent)
    watcher.stop()


@not_on_windows("mkdir -p and rm make and remove a tree that is too deep for Python")
def test_nothing_is_imported_from_the_share_and_a_deep_tree_stops_nothing(watch, save, share, monkeypatch):
    for name in ("signal", "typing", "numpy"):
        save("raise SystemExit(9)", f"{name}.py")
    subprocess.run(["mkdir", "-p", "d/" * 1100], cwd=share, check=True)
    monkeypatch.chdir(share)
    try:
        daemon = watch()
        save(s.oem(), s.ORBIT)
        daemon.wait("files.derived")
        assert "limit of 32" in daemon.wait("folder.trouble")["message"]
    finally:
        subprocess.run(["rm", "-rf", "d"], cwd=share, check=True)  # Python's own removal recurses.
