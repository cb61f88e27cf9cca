"""Alert once when the service has a fault, and once when it clears."""

import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from cicd.model.settings import Participant
from cicd.model.text import clean
from cicd.report.events import Event, Kind
from cicd.service.alerts.routing import route
from cicd.service.ledger.store import Ledger
from cicd.service.log import log


class ServiceFaults:
    """`on_change` is called when the ledger has something new for the page or the outbox."""

    def __init__(self, root: Path, ledger: Ledger, on_change: Callable[[], object]) -> None:
        self._root = root
        self._ledger = ledger
        self._on_change = on_change
        self._folders: dict[str, str] = {}
        self._refused = False
        self._last_crash = ""
        self.participants: Sequence[Participant] = ()
        self.away = ledger.meta("away")

    def share(self, away: str | None) -> None:
        if bool(away) == bool(self.away):
            return
        self.away = away and clean(away)
        if away:
            log.error("share.away", share=str(self._root), message=away)
            text = f"The share {self._root} is away: {away}. Nothing is written or forgotten until it is back."
            self._announce("trouble", "", text)
        else:
            log.info("share.back", share=str(self._root))
            self._announce("resolved", "", f"The share {self._root} is back.")
        with suppress(sqlite3.Error):
            self._ledger.set_meta("away", self.away)

    def folder(self, folder: str, problem: str | None) -> None:
        if problem == self._folders.get(folder):
            return
        if problem:
            self._folders[folder] = problem
            log.error("folder.trouble", path=folder or ".", message=problem)
            self._announce("trouble", folder or ".", problem)
        else:
            del self._folders[folder]
            log.info("folder.resolved", path=folder or ".")
            self._announce("resolved", folder or ".", "cicd can work on it again")

    def history(self, problem: str) -> None:
        log.warning("history.trouble", message=problem)
        self._announce("trouble", "", problem)

    def crashed(self, error: Exception) -> None:
        if (problem := f"cicd met a fault of its own, and goes on: {type(error).__name__}") != self._last_crash:
            self._last_crash = problem
            log.error("daemon.crashed", exc_info=error)
            self._announce("trouble", "", problem)

    def _answer_reload(self, problem: str) -> None:
        with suppress(sqlite3.Error):
            self._ledger.set_meta("reload", f"{time.time_ns()} {problem}")

    def settings_reloaded(self) -> None:
        self._answer_reload("")
        log.info("settings.reloaded")
        if self._refused:
            self._announce("resolved", "", "The new settings are in force.")
        self._refused = False

    def settings_refused(self, error: Exception) -> None:
        self._answer_reload(clean(str(error), 1000))
        self._refused = True
        log.error("settings.refused", message=str(error))
        self._announce("trouble", "", f"The old settings stay in force: {error}")

    def _announce(self, kind: Kind, path: str, text: str) -> None:
        event = Event(kind, path, clean(text, 1000), of_service=True)
        with suppress(sqlite3.Error):  # It is in the log, and the ledger's own trouble is reported with each folder.
            self._ledger.announce(event, route([event], self.participants))
        self._on_change()
