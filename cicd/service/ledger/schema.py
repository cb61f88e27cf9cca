"""The ledger's file: where it is, its tables, and how values are stored in them."""

import json
import os
import re
import sqlite3
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_state_path
from pydantic import TypeAdapter

from cicd.model.answers import Tables
from cicd.model.errors import UsageError
from cicd.model.summary import Plot
from cicd.service.ledger.upgrade import to_present_form
from cicd.share.seal import digest_of
from cicd.study.files.facts import NOT_READ, Facts
from cicd.study.records import Conclusion, Entry, Record, Told

# To change what is stored, append a script: each takes the ledger from the version at its index to the next.
# The outbox and each record's alerts must be carried over. The table `sketches` has the plots' points.
MIGRATIONS = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT);
    CREATE TABLE files (folder BLOB, name BLOB, record TEXT NOT NULL, PRIMARY KEY (folder, name)) WITHOUT ROWID;
    CREATE TABLE sketches (key TEXT PRIMARY KEY, sketch TEXT NOT NULL);
    CREATE TABLE activity (id INTEGER PRIMARY KEY, time REAL, kind TEXT, path TEXT, text TEXT);
    CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, participant TEXT, position INTEGER, event TEXT, path TEXT, text TEXT,
        attempts INTEGER NOT NULL DEFAULT 0
    );
    """,
    "SELECT 1",  # Only the records' form changes, and `decode_record` reads every form.
    # A file in a subfolder of derived files had a second record, under the folder above.
    "DELETE FROM files WHERE instr(name, x'2f')",
    # A series' facts have gained its extremes. With no release on record, every file is read again.
    "DELETE FROM meta WHERE key = 'cicd'",
)


class LedgerError(UsageError):
    """The ledger cannot be used, and rebuilding it would not help or would lose something."""


def state_folder(state_dir: Path | None) -> Path:
    from_systemd = os.environ.get("STATE_DIRECTORY", "").split(os.pathsep)[0]
    return (state_dir or (Path(from_systemd) if from_systemd else user_state_path("cicd", appauthor=False))).absolute()


def ledger_path(root: Path, state_dir: Path | None) -> Path:
    name = re.sub(r"[^A-Za-z0-9-]", "_", root.name)[:40]
    return state_folder(state_dir) / f"{name}-{digest_of(str(root))[:12]}.sqlite"


def connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    """Raises `sqlite3.DatabaseError` if the file is corrupt."""
    # SQLite refuses a server's name as a URI's host, and takes it as the start of the path.
    address = re.sub(r"^file://(?!/)", "file:////", path.as_uri())
    uri = f"{address}?mode={'ro' if read_only else 'rwc'}"
    connection = sqlite3.connect(uri, uri=True, check_same_thread=False)
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise LedgerError(f"{path} was written by a later cicd; upgrade, or choose another --state-dir")
        if not read_only:
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
            for number, script in enumerate(MIGRATIONS[version:], version + 1):
                connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")
            if connection.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("the integrity check failed")
    except BaseException:
        connection.close()
        raise
    return connection


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _plain(value: Any) -> Any:
    """A record's many empty fields are left out: they are its defaults."""
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, Record | Entry | Facts | Conclusion | Told):
        return {key: each for key, each in vars(value).items() if each and each is not NOT_READ}
    return vars(value)


def encode(value: Record) -> str:
    # The standard library's JSON carries the lone surrogates of a file name that is not UTF-8; pydantic's does not.
    return json.dumps(value, default=_plain, separators=(",", ":"))


def decode_record(text: str, folder: str) -> Record:
    """Raises ValueError, TypeError or LookupError if it is damaged."""
    record: Record = _adapter(Record).validate_python(to_present_form(json.loads(text), folder))
    return record


def decode_plot(text: str) -> Plot:
    sketch: Plot = _adapter(Plot).validate_python(json.loads(text))
    return sketch


def decode_tables(text: str) -> Tables:
    tables: Tables = _adapter(Tables).validate_python(json.loads(text))
    return tables
