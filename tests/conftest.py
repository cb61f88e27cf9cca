import os
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import cicd
from cicd.model.settings import Settings
from cicd.service.enrich import enrich as enrich_pass
from cicd.study.single_pass import Pass
from tests.harness import Daemon, patiently

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "user-state"))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(tmp_path / "user-state"))  # platformdirs reads it.
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("CICD_CONFIG", "STATE_DIRECTORY", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def share(tmp_path):
    (tmp_path / "share").mkdir()
    return tmp_path / "share"


@pytest.fixture
def save(share):
    def save(content, name="file.txt") -> Path:
        path = share / name
        path.parent.mkdir(parents=True, exist_ok=True)
        patiently(path.write_bytes, content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content: cicd.read(save(content))


@pytest.fixture
def check(save):
    return lambda content, **options: cicd.check(save(content), **options)[0]


@pytest.fixture
def enrich(share, tmp_path):
    """One pass in this process, with the page off unless asked for. Returns the reports by path below the share."""

    def enrich(path=share, **options):
        reports = enrich_pass(Pass(path, replace(Settings(page=False), **options)), tmp_path / "state")
        return {report.path.relative_to(share).as_posix(): report for report in reports}

    return enrich


@pytest.fixture
def watch(share, tmp_path):
    """Start the real daemon on the share."""
    started = []

    def watch(root=share, **options):
        started.append(Daemon(root, tmp_path, **options))
        return started[-1].ready()

    yield watch
    for daemon in started:
        daemon.kill()
    for daemon in started:
        assert not daemon.events("folder.crashed")
        assert not daemon.other_output
