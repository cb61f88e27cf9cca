import pytest

from tests.past import LOAD, SAT, SETTINGS, design, load, settings


@pytest.fixture
def deliver(save, enrich):
    """Save a file, and make a pass."""

    def deliver(content, path):
        save(content, path)
        return enrich()

    return deliver


@pytest.fixture(autouse=True)
def _study(save, enrich, share, monkeypatch):
    save(design(), SAT)
    save(settings(), SETTINGS)
    save(load(), LOAD)
    enrich()
    monkeypatch.chdir(share)
