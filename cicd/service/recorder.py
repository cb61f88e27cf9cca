"""The service's side of a commit: the text of reports, and the ledger."""

import sys
from collections.abc import Sequence

from cicd.report.events import Event
from cicd.report.fault_report import report_text
from cicd.service.events import collect_events
from cicd.service.ledger.store import Ledger, Outgoing
from cicd.share.seal import Sealable
from cicd.study.commit.recorder import Changes
from cicd.study.records import Record, Records, RecordsByFolder, by_folder


class LedgerRecorder:
    """Keeps the ledger and sends no alert, as `cicd enrich` does."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    @property
    def known(self) -> RecordsByFolder:
        return self._ledger.folders

    def share_is_away(self) -> bool:
        return False

    def report(self, name: str, record: Record) -> Sealable:
        return report_text(name, record)

    def crashed(self, path: str, traceback: str) -> None:
        print(traceback, end="", file=sys.stderr)

    def store(self, changes: Changes) -> Records:
        self._commit(changes, collect_events(changes, alerting=False))
        return changes.records

    def _commit(self, changes: Changes, events: Sequence[Event], outgoing: Sequence[Outgoing] = ()) -> bool:
        """Return whether the ledger has anything new."""
        emptied: dict[str, dict[str, Record]] = {folder: {} for folder in changes.folders}
        return self._ledger.commit(emptied | by_folder(changes.records), changes.plots, events, outgoing)
