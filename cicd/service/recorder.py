"""The service's side of a commit: the text of reports, and the ledger."""

import sys
from collections.abc import Callable, Sequence

from cicd.model.text import clean
from cicd.report.events import Event
from cicd.report.fault_report import report_text
from cicd.service.events import collect_events
from cicd.service.ledger.store import Ledger, Outgoing
from cicd.share.seal import Sealable
from cicd.study.commit.recorder import Changes
from cicd.study.records import Record, Records, RecordsByFolder, by_folder


class LedgerRecorder:
    """Keeps the ledger and sends no alert, as `cicd enrich` does."""

    def __init__(self, ledger: Ledger, warn: Callable[[str], object] = lambda problem: None) -> None:
        self._ledger = ledger
        self._warn = warn

    @property
    def known(self) -> RecordsByFolder:
        return self._ledger.folders

    def share_is_away(self) -> bool:
        return False

    def report(self, name: str, record: Record) -> Sealable:
        return report_text(name, record)

    def crashed(self, path: str, traceback: str) -> None:
        print(traceback, end="", file=sys.stderr)

    def logged(self) -> None:
        """The page is drawn after the pass in any case."""

    def store(self, changes: Changes) -> Records:
        events = collect_events(changes, alerting=False)
        self._commit(changes, events)
        for event in events:
            if event.kind == "set aside":
                self._warn(f"{clean(event.path, 400)} is set aside: {event.text}")
        return changes.records

    def _commit(self, changes: Changes, events: Sequence[Event], outgoing: Sequence[Outgoing] = ()) -> bool:
        """Return whether the ledger has anything new."""
        emptied: dict[str, dict[str, Record]] = {folder: {} for folder in changes.folders}
        return self._ledger.commit(emptied | by_folder(changes.records), changes.plots, events, outgoing)
