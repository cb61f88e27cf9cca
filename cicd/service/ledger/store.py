"""The ledger: a cache of what is known about each file, and the outbox for alerts."""

import os
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from cicd.model.text import clean
from cicd.model.version import VERSION
from cicd.report.alerts import Alert
from cicd.report.events import Event
from cicd.service.ledger.readback import Folders, read_folders, read_meta
from cicd.service.ledger.schema import LedgerError, connect, encode
from cicd.share.folder import describe
from cicd.study.records import Record

_ACTIVITY_KEPT = 40
_NO_FILES_SIZE = -1  # No file has it, so the index reads the file again.
_OUTBOX_COLUMNS = "id, participant, position, event, path, text, attempts"


class Outgoing(NamedTuple):
    """An alert for one of a participant's URLs. Only the URL's position is stored, since URLs hold secrets."""

    participant: str
    position: int
    alert: Alert


class Ledger:
    """Safe to share among threads. `folders` mirrors the stored records; each folder's are replaced as a whole."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.folders: Folders = {}
        self.rebuilt = False
        self._lock = threading.RLock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                self._open()
            except sqlite3.DatabaseError as error:
                if not _is_damage(error):
                    raise
                self._rebuild([])
        except (OSError, sqlite3.Error) as error:
            reason = describe(error) if isinstance(error, OSError) else error
            raise LedgerError(f"cannot keep a ledger in {path.parent}: {reason}; choose another --state-dir") from None

    def _open(self) -> None:
        self._connection = connect(self.path)
        self._inode = self.path.stat().st_ino
        self.folders = read_folders(self._connection)
        self._plot_users = Counter(key for records in self.folders.values() for key in _plot_keys(records))
        self._connection.execute("SELECT 1 FROM outbox, sketches, activity LIMIT 0")
        if read_meta(self._connection, "cicd") != VERSION:  # Another release may judge files otherwise.
            self._store_afresh(self.folders)

    def _store_afresh(self, folders: Folders) -> None:
        """Have every file judged and every step run again. Which alerts were sent is kept."""
        self.folders = {}
        self._plot_users = Counter()
        with self._transaction() as connection:
            connection.execute("DELETE FROM sketches")
        self.commit(
            {folder: {name: _to_redo(each) for name, each in records.items()} for folder, records in folders.items()}
        )
        self.set_meta("cicd", VERSION)

    def _rebuild(self, outbox: list[tuple[object, ...]]) -> None:
        folders = self.folders
        with suppress(AttributeError, sqlite3.Error):
            self._connection.close()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            self.path.replace(self.path.with_suffix(".corrupt"))
        for ending in ("-wal", "-shm"):
            Path(f"{self.path}{ending}").unlink(missing_ok=True)
        self._open()
        with self._connection:
            self._connection.executemany("INSERT INTO outbox VALUES (?, ?, ?, ?, ?, ?, ?)", outbox)
        self._store_afresh(folders)
        self.rebuilt = True

    def mend(self, damaged: bool = False) -> None:
        """Rebuild the file if it was deleted or damaged under the daemon, with what can be saved of the outbox."""
        with self._lock:
            with suppress(FileNotFoundError):
                if self.path.stat().st_ino == self._inode and not damaged:
                    return
            outbox = []
            with suppress(sqlite3.Error):
                outbox = self._connection.execute(f"SELECT {_OUTBOX_COLUMNS} FROM outbox").fetchall()
            self._rebuild(outbox)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                with self._connection:
                    yield self._connection
            except sqlite3.DatabaseError as error:
                if _is_damage(error):
                    self.mend(damaged=True)
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._connection.close()

    def commit(
        self,
        folders: Folders,
        plots: Mapping[str, str] | None = None,
        events: Sequence[Event] = (),
        outgoing: Sequence[Outgoing] = (),
    ) -> bool:
        """Store these folders' records and the alerts about them together, or neither. Return whether any is news."""
        with self._transaction() as connection:
            rows_changed = sum(
                _store(connection, folder, self.folders.get(folder, {}), folders[folder]) for folder in folders
            )
            connection.executemany("REPLACE INTO sketches VALUES (?, ?)", (plots or {}).items())
            # Copies of an orbit share their plots, so each is kept until the last folder that shows it lets go.
            old_plots = Counter(key for folder in folders for key in _plot_keys(self.folders.get(folder, {})))
            new_plots = Counter(key for records in folders.values() for key in _plot_keys(records))
            unused = [(key,) for key in old_plots if self._plot_users[key] + new_plots[key] == old_plots[key]]
            connection.executemany("DELETE FROM sketches WHERE key = ?", unused)
            _record(connection, events, outgoing)
            connection.commit()
            self._plot_users.update(new_plots)
            self._plot_users.subtract(old_plots)
            for (key,) in unused:
                del self._plot_users[key]
            # A new dictionary, since other threads read it.
            self.folders = {folder: records for folder, records in (self.folders | folders).items() if records}
        return bool(rows_changed or events)

    def announce(self, event: Event, outgoing: Sequence[Outgoing]) -> None:
        """Record something about the service itself."""
        with self._transaction() as connection:
            _record(connection, [event], outgoing)

    def meta(self, key: str) -> str | None:
        with self._transaction() as connection:
            return read_meta(connection, key)

    def set_meta(self, key: str, value: str | None) -> None:
        with self._transaction() as connection:
            connection.execute("REPLACE INTO meta VALUES (?, ?)", (key, value))

    def waiting(self, participant: str, position: int, is_last: bool) -> dict[int, Alert]:
        """By id. A participant's last URL also takes what was meant for those since removed."""
        query = (
            "SELECT id, event, path, text FROM outbox WHERE participant = ? AND position BETWEEN ? AND ? ORDER BY id"
        )
        with self._transaction() as connection:
            rows = connection.execute(query, (participant, position, 2**31 if is_last else position))
            return {row[0]: Alert(*row[1:]) for row in rows}

    def record_attempt(self, ids: Sequence[int], delivered: bool) -> None:
        change = "DELETE FROM outbox" if delivered else "UPDATE outbox SET attempts = attempts + 1"
        with self._transaction() as connection:
            connection.executemany(f"{change} WHERE id = ?", [(each,) for each in ids])


def _is_damage(error: sqlite3.DatabaseError) -> bool:
    """As opposed to a full disk or a missing permission, which a new file would not mend."""
    return type(error) is sqlite3.DatabaseError or str(error).startswith(("no such", "Could not decode"))


def _record(connection: sqlite3.Connection, events: Sequence[Event], outgoing: Sequence[Outgoing]) -> None:
    activity = [(time.time(), item.kind, clean(item.path, 400), clean(item.text, 400)) for item in events]
    connection.executemany("INSERT INTO activity VALUES (NULL, ?, ?, ?, ?)", activity[-_ACTIVITY_KEPT:])
    if activity:
        connection.execute("DELETE FROM activity WHERE id <= (SELECT max(id) FROM activity) - ?", (_ACTIVITY_KEPT,))
    rows = [(each.participant, each.position, *each.alert) for each in outgoing]
    connection.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?, ?, 0)", rows)


def _store(connection: sqlite3.Connection, folder: str, before: Mapping[str, Record], now: Mapping[str, Record]) -> int:
    """Return how many of the folder's records have changed or gone."""
    key = os.fsencode(folder)
    gone = [(key, os.fsencode(name)) for name in before if name not in now]
    changed = [
        (key, os.fsencode(name), encode(record))
        for name, record in now.items()
        if before.get(name) is not record and before.get(name) != record
    ]
    connection.executemany("DELETE FROM files WHERE folder = ? AND name = ?", gone)
    connection.executemany("REPLACE INTO files VALUES (?, ?, ?)", changed)
    return len(gone) + len(changed)


def _plot_keys(records: Mapping[str, Record]) -> set[str]:
    keys: set[str | None] = set()
    for outcome in (outcome for record in records.values() for outcome in record.outcomes.values()):
        keys.add(outcome.plot)
        if outcome.audit:
            keys.add(outcome.audit.plot)
        if outcome.summary:
            keys.update((*outcome.summary.plots, outcome.summary.tables))
    return set(filter(None, keys))


def _to_redo(record: Record) -> Record:
    """Return a record that has its file read again. Until then, it still shows the findings that it had."""
    if record.rejected_to:
        return replace(record, outcomes={})
    entry = record.entry
    entry = replace(entry, stamp=entry.stamp._replace(size=_NO_FILES_SIZE), orbits={})
    return replace(record, entry=entry, outcomes={}, told=replace(record.told, message_key=""))
