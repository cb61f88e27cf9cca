"""The ledger as a stored format."""

import sqlite3
from contextlib import closing

import pytest

from cicd.report.alerts import Alert
from cicd.service.ledger.schema import LedgerError, ledger_path
from cicd.service.ledger.store import Ledger
from tests import samples as s

# Version 1 as it stands on users' disks. Later releases must open this.
VERSION_1 = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT);
CREATE TABLE files (folder BLOB, name BLOB, record TEXT NOT NULL, PRIMARY KEY (folder, name)) WITHOUT ROWID;
CREATE TABLE sketches (key TEXT PRIMARY KEY, sketch TEXT NOT NULL);
CREATE TABLE activity (id INTEGER PRIMARY KEY, time REAL, kind TEXT, path TEXT, text TEXT);
CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, participant TEXT, position INTEGER, event TEXT, path TEXT,
    text TEXT, attempts INTEGER NOT NULL DEFAULT 0);
INSERT INTO meta VALUES ('cicd', '0.0.0');
INSERT INTO files VALUES (x'', x'612e747874', '{"stamp": [1, 2, 3, 4], "told": ["0123456789abcdef:no-rows"]}');
INSERT INTO outbox VALUES (7, 'Power', 0, 'error', 'a.txt', 'a.txt: error', 3);
PRAGMA user_version = 1;
"""


def ledger_of(script, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return Ledger(path)


def test_version_1_opens_with_its_outbox_and_which_alerts_were_sent(tmp_path):
    with ledger_of(VERSION_1, tmp_path / "ledger.sqlite") as ledger:
        assert ledger.waiting("Power", 0, is_last=True) == {7: Alert("error", "a.txt", "a.txt: error")}
        assert ledger.folders[""]["a.txt"].told.alerts == {("0123456789abcdef", "no-rows", "")}


def test_a_later_version_is_refused_rather_than_rebuilt(tmp_path):
    with pytest.raises(LedgerError, match="later cicd"):
        ledger_of(VERSION_1 + "PRAGMA user_version = 99;", tmp_path / "ledger.sqlite")


def test_each_share_has_its_own_ledger_where_systemd_says(monkeypatch, tmp_path):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    paths = {ledger_path(tmp_path / name / "session", None) for name in "ab"}
    assert [path.parent for path in paths] == [tmp_path, tmp_path]


def test_plots_points_go_with_the_orbit_that_they_show(save, enrich, share, tmp_path):
    def stored():
        with closing(sqlite3.connect(ledger_path(share, tmp_path / "state"))) as connection:
            return connection.execute("SELECT count(*) FROM sketches").fetchone()[0]

    for node_deg in (10, 20):
        save(s.oem(node_deg=node_deg), s.ORBIT)
        enrich(page=True)
        assert stored() == 5  # Four plots, and the tables.
