"""What a release stored opens whole."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from cicd.service.ledger.schema import ledger_path
from cicd.service.ledger.store import Ledger
from tests import samples as s
from tests.harness import PROJECT, run, stamps, visible_files, wait_for

FIXTURES = PROJECT / "tests/fixtures"


def below(share, path):
    return Path(path).as_posix().removeprefix(f"{share.as_posix()}/")


@pytest.fixture
def restore(share, tmp_path):
    def restore(release):
        shutil.copytree(FIXTURES / f"release-{release}/share", share, dirs_exist_ok=True)
        (tmp_path / "state").mkdir()
        with closing(sqlite3.connect(ledger_path(share, tmp_path / "state"))) as connection:
            connection.executescript((FIXTURES / f"release-{release}/ledger.sql").read_text("utf-8"))

    return restore


def test_status_reads_the_ledger_before_any_daemon_has_migrated_it(restore, share, tmp_path):
    restore("1.0.0")
    status = json.loads(run("status", share, "--state-dir", tmp_path / "state", "--format", "json").stdout)
    files = {below(share, entry["path"]): entry for entry in status["files"]}
    assert status["alerts_waiting"] == 5
    assert [found["code"] for found in files["orbit/thermal.txt"]["findings"]] == ["audit-mismatch"]
    assert files["power/bad.txt"]["state"] == "moved to _rejected/power/bad.txt"
    assert len(files["partner/sat.oem"]["derived"]) == 3


def test_the_daemon_delivers_what_waited_owns_its_files_and_raises_nothing_new(restore, watch, webhook, save, share):
    restore("1.0.0")
    webhook.start()
    names = {name for name in visible_files(share) if not name.startswith("old/")}
    admin = {"name": "Admin", "notify": [webhook.url("a")], "events": ["error", "warning", "resolved", "enriched"]}
    options = {"participants": [admin], "on_error": "reject", "page": True}
    daemon = watch(**options)
    daemon.wait("files.derived", 2)
    daemon.wait("files.withdrawn", path="old")
    wait_for(lambda: b"gone.txt</span>" not in (share / "CIC_SESSION.html").read_bytes())
    wait_for(lambda: sum(entry["count"] for entry in daemon.events("alert.sent")) == 6)  # With that withdrawal.
    daemon.stop()

    assert visible_files(share).keys() == names
    assert not daemon.events("file.finding") + daemon.events("file.resolved") + daemon.events("page.failed")
    assert daemon.status()["alerts_waiting"] == 0
    text = "".join(webhook.texts("a"))
    assert (text.count("a new orbit"), text.count("[audit-mismatch]"), text.count("[epoch-repeated]")) == (3, 1, 1)

    before, daemon = stamps(share), watch(**options)
    daemon.pass_time()
    assert stamps(share) == before
    save(s.oem(radius_km=7200), f"orbit/{s.ORBIT}")
    assert daemon.wait("files.derived")["message"] == "the orbit changed; 2 derived files written"


def standings(status, share):
    """What 1.1.0 said of each file, and every later release must."""
    return {
        below(share, entry["path"]): (
            entry["verdict"],
            entry["standing"],
            [found["code"] for found in entry["findings"]],
            sorted(below(share, path) for path in entry["derived"]),
        )
        for entry in status["files"]
    }


def as_in_1_1_0(share):
    return standings(json.loads((FIXTURES / "release-1.1.0/status.json").read_text("utf-8")), share)


@pytest.mark.parametrize("migrated", [False, True])
def test_status_keeps_every_standing_and_warning_of_1_1_0_before_any_pass(migrated, restore, share, tmp_path):
    restore("1.1.0")
    if migrated:
        with Ledger(ledger_path(share, tmp_path / "state")):
            pass
    status = json.loads(run("status", share, "--state-dir", tmp_path / "state", "--format", "json").stdout)
    assert (standings(status, share), status["alerts_waiting"]) == (as_in_1_1_0(share), 16)


@pytest.mark.parametrize("has_ledger", [True, False])
def test_the_daemon_keeps_the_standings_of_1_1_0(has_ledger, restore, watch, webhook, save, share, tmp_path):
    restore("1.1.0")
    if not has_ledger:
        shutil.rmtree(tmp_path / "state")
    webhook.start()
    names = visible_files(share).keys()
    admin = {"name": "Admin", "notify": [webhook.url("a")], "events": ["error", "warning", "resolved", "enriched"]}
    daemon = watch(participants=[admin])
    daemon.wait("files.derived", 7)  # For the definition, the catalogue and the five orbits.
    old_versions = dict.fromkeys(("power/old_dod.txt", "radio/old_link.txt"), ("ok", "superseded", [], []))
    wait_for(lambda: standings(daemon.status(), share) == as_in_1_1_0(share) | old_versions)
    names -= {f"{path}.cicd-report.txt" for path in old_versions}
    assert (visible_files(share).keys(), daemon.events("history.trouble")) == (names, [])
    if has_ledger:
        wait_for(lambda: daemon.status()["alerts_waiting"] == 0)
        wait_for(lambda: sum(entry["count"] for entry in daemon.events("alert.sent")) == 16 + len(old_versions))
        assert not daemon.events("file.finding")
        assert {entry["path"] for entry in daemon.events("file.resolved")} == old_versions.keys()

    # The rules that 1.1.0 knew by their names are the same rules under other names.
    settings = (share / "cicd.yaml").read_text("utf-8").replace("idle", "standby")
    save(settings.replace("-z", "+z").replace("latitude_deg: 60", "latitude_deg: 68"), "cicd.yaml")
    wait_for(lambda: (share / "power/dod.txt.cicd-report.txt").exists())
    wait_for(lambda: (share / "radio/link.txt.cicd-report.txt").exists())
    save(settings, "cicd.yaml")
    wait_for(lambda: not (share / "power/dod.txt.cicd-report.txt").exists())
