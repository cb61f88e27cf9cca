"""The unit file, and the notification protocol."""

import re
import socket
import subprocess

from tests.harness import PROJECT, needs

UNIT = PROJECT / "systemd/cicd.service"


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
    assert (tmp_path / "etc/passwd").read_text().startswith("cicd:")
    assert re.search(r"^cic:.*:cicd$", (tmp_path / "etc/group").read_text(), re.MULTILINE)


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
