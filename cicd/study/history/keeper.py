"""Loading and storing one share's history, and saying when that goes wrong."""

import os
from collections.abc import Callable
from pathlib import Path

from cicd.model.text import counted
from cicd.share import places
from cicd.share.folder import describe
from cicd.study.history.model import History
from cicd.study.history.store import DamagedError, Store


class Keeper:
    """`on_trouble` is told what is wrong with the history, once for each fault."""

    def __init__(self, root: Path, on_trouble: Callable[[str], object]) -> None:
        self._root = root
        self._on_trouble = on_trouble
        self._store = Store(root)
        self._stored: History | None = None  # What the share's files hold, if they are sound.
        self._write_problem: str | None = None

    @property
    def stored_at_ns(self) -> int:
        """Return when the history was stored, by the clock of the share's disk, or 0 if it is not whole."""
        return self._store.stored_at_ns if self._stored else 0

    def load(self) -> History:
        self._stored = None
        try:
            history, damaged_entries = self._store.load()
        except DamagedError as error:
            self._on_trouble(f"{places.HISTORY} is started again, and files count as current: {error}")
            return History()
        if damaged_entries:
            lost = counted(damaged_entries, "damaged line")
            self._on_trouble(
                f"{places.HISTORY} has {lost}. The rest is kept; a file whose past is lost counts as current"
            )
        else:
            self._stored = history
        return history

    def has(self, history: History) -> bool:
        """Whether this is the history that is stored."""
        return history is self._stored or history == self._stored

    def save(self, history: History) -> None:
        try:
            self._store.save(history)
        except OSError as error:
            cause = describe(error)
            problem = f"{places.HISTORY} cannot be written, so a restart would forget what is out of date: {cause}"
            if problem != self._write_problem:
                self._on_trouble(problem)
            self._write_problem = problem
        else:
            self._stored = history
            self._write_problem = None

    def mend(self, history: History) -> None:
        """Store it again if someone has changed or removed it, unless the whole share is being deleted."""
        if not os.path.lexists(self._root / places.OWN / places.MARKER):
            return
        if not self._write_problem and not self._store.is_as_stored():
            self._on_trouble(f"{places.HISTORY} was changed or removed, and is written again from memory")
            self._stored = None
        if not self.has(history):
            self.save(history)
