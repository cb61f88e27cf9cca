"""Reading a ledger, also from another process while its daemon runs."""

import os
import shutil
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from cicd.model.summary import Plot
from cicd.report.events import Activity
from cicd.report.status import DaemonState, Status, Waiting
from cicd.service.ledger.schema import LedgerError, connect, decode_plot, decode_record
from cicd.share.locks import living_pid
from cicd.study.records import Record, by_path

Folders = dict[str, dict[str, Record]]


def read_folders(connection: sqlite3.Connection) -> Folders:
    folders: Folders = defaultdict(dict)
    for folder, name, text in connection.execute("SELECT folder, name, record FROM files").fetchall():
        if b"/" in name:  # A second record of a file in a subfolder, in a ledger that has yet to be migrated.
            continue
        with suppress(ValueError, TypeError, LookupError):  # It is a cache: a record that does not read is made again.
            record = decode_record(text, os.fsdecode(folder))
            folders[os.fsdecode(folder)][os.fsdecode(name)] = record
    return dict(folders)


def read_sketches(connection: sqlite3.Connection, keys: Iterable[str]) -> dict[str, str]:
    """Plots and tables, as they are stored."""
    rows = (connection.execute("SELECT key, sketch FROM sketches WHERE key = ?", (key,)).fetchone() for key in keys)
    return dict(filter(None, rows))


def read_plots(connection: sqlite3.Connection, keys: Iterable[str]) -> dict[str, Plot]:
    return {key: decode_plot(text) for key, text in read_sketches(connection, keys).items()}


def read_activity(connection: sqlite3.Connection) -> list[Activity]:
    return [
        Activity(*row) for row in connection.execute("SELECT time, kind, path, text FROM activity ORDER BY id DESC")
    ]


def read_meta(connection: sqlite3.Connection, key: str) -> str | None:
    row = connection.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()
    return row[0] if row else None


def sign_of_life(ledger: Path) -> Path:
    return ledger.with_suffix(".pid")


@contextmanager
def opened_to_read(ledger: Path) -> Iterator[sqlite3.Connection]:
    """SQLite may have to write beside a ledger in order to read it. Someone who may not reads a copy."""
    with ExitStack() as held:
        try:
            connection = connect(ledger, read_only=True)
        except sqlite3.OperationalError:
            scratch = Path(held.enter_context(TemporaryDirectory()))
            for name in (ledger.name, f"{ledger.name}-wal"):
                with suppress(FileNotFoundError):
                    shutil.copyfile(ledger.with_name(name), scratch / name)
            connection = connect(scratch / ledger.name, read_only=True)
        yield held.enter_context(closing(connection))


def read_status(root: Path, ledger: Path) -> Status:
    if not ledger.exists():
        raise LedgerError(f"{ledger.parent} has no ledger for {root}; if a daemon watches it, give its --state-dir")
    try:
        with opened_to_read(ledger) as connection:
            folders = read_folders(connection)
            away = read_meta(connection, "away")
            query = "SELECT participant, count(*), max(attempts) FROM outbox GROUP BY participant"
            waiting = [Waiting(*row) for row in connection.execute(query)]
    except sqlite3.Error as error:
        raise LedgerError(f"{ledger} cannot be read ({error}); if it is corrupt, cicd watch rebuilds it") from None
    pid = living_pid(sign_of_life(ledger))
    return Status.of(root, by_path(folders), DaemonState(pid is not None, pid, away, waiting))
