"""What happens to shares."""

import getpass
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests import samples as s
from tests.harness import IS_ROOT, free_port, needs, not_on_windows, stamps, visible_files, wait_for

# Root passes over permissions unless it gives up these.
AS_A_USER = ("setpriv", "--bounding-set", "-dac_override,-dac_read_search") if IS_ROOT else ()
NEEDS_MODES = not_on_windows("a mode takes no permission away on Windows")


@contextmanager
def mounted(source, mount_point):
    mount_point.mkdir(exist_ok=True)
    process = subprocess.Popen(["bindfs", "-f", "-o", "attr_timeout=0,entry_timeout=0", source, mount_point])
    try:
        wait_for(lambda: process.poll() is not None or os.path.ismount(mount_point))
        if process.poll() is not None:
            pytest.skip("FUSE mounts are not allowed here")
        yield process
    finally:
        process.kill()
        process.wait()
        subprocess.run(["fusermount", "-uzq", mount_point], check=False)


@needs("bindfs", "fusermount")
def test_a_mount_with_no_events_that_drops_and_comes_back(watch, save, share, tmp_path):
    with mounted(share, tmp_path / "mount") as server:
        daemon = watch(tmp_path / "mount")
        save(s.oem(), f"a/{s.ORBIT}")
        daemon.assert_converges({f"a/{s.ORBIT}": s.oem()}, share)
        daemon.wait("files.derived")
        server.kill()
        daemon.wait("share.away")
    save(s.oem(), f"b/{s.ORBIT}")
    assert daemon.status()["daemon"]["share_away"]
    assert os.listdir(tmp_path / "mount") == []
    with mounted(share, tmp_path / "mount"):
        daemon.assert_converges({f"{folder}/{s.ORBIT}": s.oem() for folder in "ab"}, share)
        daemon.wait("file.accepted", path=f"b/{s.ORBIT}")
        assert [entry["path"] for entry in daemon.events("file.accepted")] == [f"{folder}/{s.ORBIT}" for folder in "ab"]
        assert len(daemon.events("share.away")) == 1
        daemon.stop()


@not_on_windows("it overflows the queue of inotify, which Windows lacks")
def test_lost_events_cause_a_scan(watch, save, share):
    daemon = watch(timing={"rescan_seconds": 3600})
    daemon.pass_time()
    daemon.process.send_signal(signal.SIGSTOP)
    with save("", ".a").open("wb", 0) as one, save("", ".b").open("wb", 0) as other:
        for _ in range(int(Path("/proc/sys/fs/inotify/max_queued_events").read_text("utf-8"))):
            one.write(b"x"), other.write(b"x")
    save(s.oem(), f"unseen/{s.ORBIT}")
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait("files.derived")
    daemon.wait("events.lost")
    for name in (".a", ".b"):
        (share / name).unlink()
    save(s.oem(node_deg=10), f"unseen/{s.ORBIT}")
    daemon.assert_converges({f"unseen/{s.ORBIT}": s.oem(node_deg=10)})


@not_on_windows("Windows lets no one rename a folder in which the daemon has its lock open")
def test_the_root_taken_away_and_brought_back(watch, save, share, tmp_path):
    save(s.oem(), s.ORBIT)
    daemon = watch(timing={"rescan_seconds": 3600}, page=True)
    daemon.wait("files.derived")
    before = stamps(share)
    share.rename(tmp_path / "elsewhere")
    daemon.wait("share.away")
    share.mkdir()
    daemon.stop()
    daemon = watch(timing={"rescan_seconds": 3600}, page=True)
    assert len(daemon.status()["files"]) == 3
    assert os.listdir(share) == []
    (tmp_path / "elsewhere").rename(share)
    daemon.wait("share.back")
    daemon.pass_time()
    assert stamps(share) == before

    shutil.rmtree(share, ignore_errors=True)
    save(s.oem(), "anew.txt")
    daemon.assert_converges({"anew.txt": s.oem()})


@NEEDS_MODES
@needs(*AS_A_USER[:1])
def test_an_unreadable_file_or_folder_is_no_verdict(watch, save, share):
    paths = [save(s.oem(), f"a/{s.ORBIT}"), save(s.oem(), f"b/{s.ORBIT}").parent]
    daemon = watch(prefix=AS_A_USER, on_error="reject")
    daemon.wait("files.derived", 2)
    before = visible_files(share)
    for path in paths:
        path.chmod(0)
    daemon.wait("file.trouble", code="io-failed", path=f"a/{s.ORBIT}", line=None)
    daemon.wait("folder.trouble", path="b")
    daemon.pass_time()
    for path in paths:
        path.chmod(0o755)
    daemon.wait("file.resolved")
    daemon.wait("folder.resolved")
    assert visible_files(share) == before
    assert len(daemon.events("file.trouble")) == 1
    assert not daemon.events("files.withdrawn")


@NEEDS_MODES
@needs(*AS_A_USER[:1])
def test_a_read_only_folder_is_done_when_it_can_be(watch, save):
    given = {f"a/{s.ORBIT}": s.oem(), "a/bad.txt": s.broken_oem()}
    (folder,) = {save(content, name).parent for name, content in given.items()}
    folder.chmod(0o555)
    daemon = watch(prefix=AS_A_USER, participants=[{"name": "A", "events": ["enriched"]}])
    assert "permission denied" in daemon.wait("file.trouble", path=f"a/{s.ORBIT}")["message"]
    daemon.wait("file.finding", path="a/bad.txt")
    folder.chmod(0o755)
    daemon.assert_converges(given)
    assert daemon.wait("files.derived")["message"] == "a new orbit; 2 derived files written"


@needs("unshare", root=True)
def test_a_full_disk_leaves_the_old_files_whole(watch, share):
    if subprocess.run(["unshare", "-m", "mount", "-t", "tmpfs", "disk", share], check=False).returncode:
        pytest.skip("mounts are not allowed here")
    daemon = watch(prefix=("unshare", "-m", "sh", "-c", 'mount -t tmpfs -o size=1m disk "$0" && exec "$@"', share))
    inside = Path(f"/proc/{daemon.process.pid}/root{share}")
    (inside / s.ORBIT).write_text(s.oem(500))
    daemon.wait("files.derived")
    old = (inside / s.BETA).read_bytes()
    with pytest.raises(OSError, match="No space"):
        (inside / "ballast.bin").write_bytes(bytes(2 << 20))
    with (inside / s.ORBIT).open("r+") as orbit:
        orbit.write(changed := s.oem(500).replace("60379 ", "60378 "))
    assert "no space" in daemon.wait("file.trouble")["message"]
    assert (inside / s.BETA).read_bytes() == old
    (inside / "ballast.bin").unlink()
    daemon.assert_converges({s.ORBIT: changed}, inside)


@needs("smbd", "smbclient", root=True)
def test_an_upload_through_samba_is_enriched_and_can_be_fetched(watch, share, tmp_path):
    port, home = free_port(), tmp_path / "samba"
    home.mkdir()
    folders = ("lock directory", "state directory", "cache directory", "pid directory", "private dir", "ncalrpc dir")
    lines = ["[global]", f"smb ports = {port}", "interfaces = 127.0.0.1", "bind interfaces only = yes"]
    lines += ["disable netbios = yes", "load printers = no", "map to guest = Bad User", f"log file = {home}/log"]
    lines += [f"{folder} = {home}" for folder in folders]
    lines += ["[session]", f"path = {share}", "guest ok = yes", "read only = no", f"force user = {getpass.getuser()}"]
    (home / "smb.conf").write_text("\n".join(lines))
    (home / s.ORBIT).write_text(s.oem())

    def client(command):
        target = ["//127.0.0.1/session", "-p", str(port), "-N", "-s", home / "smb.conf"]
        return subprocess.run(["smbclient", *target, "-c", command], cwd=home, capture_output=True).returncode == 0

    server = subprocess.Popen(
        ["smbd", "-F", "--no-process-group", "-s", home / "smb.conf"], stdin=subprocess.DEVNULL, start_new_session=True
    )
    try:
        daemon = watch()
        wait_for(lambda: client(f"put {s.ORBIT}"))
        daemon.assert_converges({s.ORBIT: s.oem()})
        assert client(f"get {s.BETA}")
        assert (home / s.BETA).read_bytes() == (share / s.BETA).read_bytes()
    finally:
        server.terminate()
        server.wait()
