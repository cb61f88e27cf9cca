"""Driving the real `cicd` process."""

import ctypes
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil
import pytest
import yaml

from cicd.system import this_system
from cicd.system.common import Request
from tests.samples import without_dates

CICD = (sys.executable, "-m", "cicd")
PROJECT = Path(__file__).parent.parent
QUICK = {"settle_seconds": 0.1, "grace_seconds": 0.4, "rescan_seconds": 0.3, "batch_seconds": 0.2}
FEW = {"quantities": ["BETA_ANGLE", "SATELLITE_ALTITUDE"]}
IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")
IS_ROOT = not IS_WINDOWS and os.geteuid() == 0
# Windows refuses a file for the moment in which another program reads or replaces it.
HELD = (PermissionError,) if IS_WINDOWS else ()


def run(*arguments, **options):
    return subprocess.run([*CICD, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=600, **options)


def wait_for(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while True:
        try:
            if result := condition():
                return result
        except (FileNotFoundError, *HELD):
            pass
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.02)


def patiently(action, *arguments):
    """Do something to a file as a participant does, who tries again if the daemon has it open just then."""
    deadline = time.monotonic() + 10
    while True:
        try:
            return action(*arguments)
        except HELD:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.02)


def not_on_windows(reason, only_wine=False):
    return pytest.mark.skipif(IS_WINE if only_wine else IS_WINDOWS, reason=reason)


NEEDS_ANY_NAME = not_on_windows("the participants' names cannot be made on Windows")
NEEDS_PIPES = not_on_windows("Windows has no pipes in folders")


def needs(*programs, root=False):
    missing = [program for program in programs if not shutil.which(program)] + ["root"] * (root and not IS_ROOT)
    return pytest.mark.skipif(bool(missing), reason=f"needs {' and '.join(missing)}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def visible_files(root):
    """What participants see, less the page, and less the lines that depend on the time of writing."""
    paths = (path for path in root.rglob("*") if path.is_file() and not path.is_symlink())
    relative = (path.relative_to(root) for path in paths)
    kept = (path for path in relative if path.parts[0] != ".cicd" and not path.parts[0].startswith("CIC_SESSION"))
    return {path.as_posix(): without_dates(patiently((root / path).read_bytes)) for path in kept}


def stamp(path):
    """On Windows, `st_ctime` is the time of creation, and so misses a change."""
    status = path.stat()
    return status.st_ino, status.st_ctime_ns, status.st_mtime_ns


def stamps(root):
    return {path: stamp(path) for path in root.rglob("*.txt") if ".cicd" not in path.parts}


class Daemon:
    """`cicd watch`, with short times, one worker and two quantities unless the settings say otherwise."""

    def __init__(self, root, scratch, timing=None, prefix=(), env=None, **settings):
        self.root, self.state, self.config = root, scratch / "state", scratch / "settings.yaml"
        self.settings = {"page": False, "workers": 1, "derive": FEW, "timing": QUICK | (timing or {})} | settings
        self.config.write_text(yaml.safe_dump(self.settings))
        command = [*prefix, *CICD, "watch", root, "--state-dir", self.state, "--config", self.config]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", env=os.environ | (env or {}))
        self.log, self.other_output = [], []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.process.stderr as lines:
            for line in lines:
                self.log.append(json.loads(line)) if line.startswith("{") else self.other_output.append(line)

    def events(self, event, **keys):
        return [entry for entry in self.log if entry["event"] == event and keys.items() <= entry.items()]

    def wait(self, event, count=1, **keys):
        try:
            return wait_for(lambda: self.events(event, **keys)[count - 1 :])[0]
        except AssertionError:
            pytest.fail(f"no {event} {keys} in {self.log[-20:]} {''.join(self.other_output)}")

    def ready(self):
        self.wait("daemon.watching")
        return self

    def pass_time(self):
        """Wait until the daemon has been through a whole grace time, by having it report a file of its own."""
        name = f"tick{len(self.log)}"
        (self.root / name).mkdir()
        (self.root / name / "tick.oem").write_text("")
        self.wait("file.finding", path=f"{name}/tick.oem")
        patiently((self.root / name).rename, self.root / f".{name}")
        patiently(shutil.rmtree, self.root / f".{name}")
        shutil.rmtree(self.root / "_rejected" / name, ignore_errors=True)

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if child.status() != "zombie" and "spawn_main" in " ".join(child.cmdline())]

    def reload(self, **settings):
        self.settings |= settings
        self.config.write_text(yaml.safe_dump(self.settings))
        this_system.ask(self.process.pid, Request.RELOAD)

    def status(self):
        return json.loads(run("status", self.root, "--state-dir", self.state, "--format", "json").stdout)

    def stop(self):
        this_system.ask(self.process.pid, Request.STOP)
        assert self.process.wait(20) == 0
        self._reader.join(20)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self._reader.join(20)  # It ends when the workers, which share the pipe, have gone too.
        assert not self._reader.is_alive(), "a worker outlived its daemon"

    def assert_converges(self, given, root=None, with_history=False):
        """The share ends with the `given` files unchanged, and all else as one clean `cicd enrich` leaves it."""
        with tempfile.TemporaryDirectory() as scratch:
            clean = Path(scratch, "share")
            clean.mkdir()
            for name, content in given.items():
                (clean / name).parent.mkdir(parents=True, exist_ok=True)
                (clean / name).write_bytes(content.encode())
                if with_history:  # A report says so if its file has been saved since the change.
                    shutil.copystat(self.root / name, clean / name)
            if with_history:  # Reports then say what changed.
                shutil.copytree(self.root / ".cicd/history", clean / ".cicd/history")
            assert run("enrich", clean, "--state-dir", Path(scratch, "state"), "--config", self.config).returncode < 2
            expected = visible_files(clean)
        root = root or self.root
        try:
            wait_for(lambda: visible_files(root) == expected)
        finally:
            assert visible_files(root).keys() == expected.keys()
        assert {name: (root / name).read_bytes().decode() for name in given} == given
