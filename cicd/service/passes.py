"""The daemon's passes, each in a thread that waits for the workers."""

import sqlite3
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from cicd.model.settings import Participant, Settings, usable_cores
from cicd.service.alerts.routing import route
from cicd.service.events import collect_events
from cicd.service.ledger.store import Ledger
from cicd.service.log import log, log_event
from cicd.service.recorder import LedgerRecorder
from cicd.service.workers import WorkerPool
from cicd.share.folder import describe
from cicd.share.presence import why_away
from cicd.study.commit.recorder import Changes
from cicd.study.goal import Goal
from cicd.study.index.folder import Scan
from cicd.study.jobs import Ends, Job, cut_evenly, run_jobs
from cicd.study.pipeline import FolderEnd, Pipeline
from cicd.study.records import Record, Records, RecordsByFolder
from cicd.study.state import Study

_MOST_OWN_PASSES = 32
_MUCH_TO_READ_BYTES = 8 << 20


class DaemonRecorder(LedgerRecorder):
    """`on_change` is called, from a pass's thread, when the ledger has something new for the page or the outbox."""

    def __init__(self, ledger: Ledger, root: Path, on_change: Callable[[], object]) -> None:
        super().__init__(ledger)
        self._root = root
        self._on_change = on_change
        self._last_with_changes: threading.Thread | None = None
        self.participants: Sequence[Participant] = ()

    @property
    def may_find_more_stale(self) -> bool:
        """Whether a pass that has found files out of date is still at work, and may find more."""
        return self._last_with_changes is not None and self._last_with_changes.is_alive()

    def share_is_away(self) -> bool:
        return why_away(self._root) is not None

    def crashed(self, path: str, traceback: str) -> None:
        log.error("job.failed", path=path, traceback=traceback.splitlines())

    def logged(self) -> None:
        self._on_change()

    def store(self, changes: Changes) -> Records:
        events = collect_events(changes, alerting=True)
        if any(event.changes for event in events):
            self._last_with_changes = threading.current_thread()
        if self._commit(changes, events, route(events, self.participants)):
            self._on_change()
        for event in events:
            log_event(event)
        return changes.records


class PassThreads:
    """`on_end` is called from a pass's thread."""

    def __init__(self, study: Study, settings: Settings, on_end: Callable[[FolderEnd], object]) -> None:
        self._study = study
        self._settings = settings
        self._on_end = on_end
        self._workers = _pool(settings)
        self._threads: list[threading.Thread] = []
        self._threads_lock = threading.Lock()  # A pass may start others.

    def configure(self, settings: Settings) -> None:
        if settings.workers != self._settings.workers:
            self._workers.shutdown()  # What it was doing is done again.
            self._workers = _pool(settings)
        self._settings = settings

    def start(self, scans: Sequence[Scan], known: RecordsByFolder) -> None:
        """Folders that are ready together share a pass, but for those with much to read, which would hold it up."""
        heavy = [scan for scan in scans if _bytes_to_read(scan, known.get(scan.folder, {})) >= _MUCH_TO_READ_BYTES]
        apart = {scan.folder for scan in heavy}
        self._start_pass([scan for scan in scans if scan.folder not in apart], hand_over=self._start_apart)
        self._start_apart(heavy)

    def _start_apart(self, scans: Sequence[Scan]) -> None:
        by_group: dict[str, list[Scan]] = defaultdict(list)
        for scan in scans:
            by_group[self._study.group_of(scan.folder)[0]].append(scan)
        groups = list(by_group.values())
        for group in groups[:_MOST_OWN_PASSES]:
            self._start_pass(group)
        self._start_pass([scan for group in groups[_MOST_OWN_PASSES:] for scan in group])

    def _start_pass(self, scans: Sequence[Scan], hand_over: Callable[[list[Scan]], object] | None = None) -> None:
        if not scans:
            return
        goal = Goal.to_enrich(self._settings)
        pipeline = Pipeline(self._study, scans, self._settings, goal, self._run, self._on_end, hand_over)
        thread = threading.Thread(target=pipeline.run, daemon=True)
        with self._threads_lock:
            thread.start()
            self._threads = [thread, *(each for each in self._threads if each.is_alive())]

    def _run(self, jobs: Sequence[Job]) -> Ends:
        return run_jobs(cut_evenly(jobs, self._workers.heavy), self._workers)

    def stop(self, patience_s: float) -> None:
        self._workers.shutdown()
        deadline = time.monotonic() + patience_s
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))


def trouble_of(end: FolderEnd) -> str | None:
    """Return what kept a pass from finishing a folder, in words."""
    if isinstance(end.error, OSError):
        return f"the folder or its cicd.yaml cannot be read: {describe(end.error)}"
    if isinstance(end.error, sqlite3.Error):
        return f"the ledger cannot be written: {end.error}"
    if end.error:
        log.error("folder.crashed", path=end.folder, exc_info=end.error)
        return f"cicd failed on this folder: {type(end.error).__name__}"
    return None


def _bytes_to_read(scan: Scan, known: Mapping[str, Record]) -> int:
    """Return the most that it can be. New settings can have a file read again."""
    if scan.listing is None:
        return 0
    total = 0
    for name, stamp in scan.listing.files.items():
        if name not in known or known[name].entry.stamp != stamp or known[name].entry.facts.is_read:
            total += stamp.size
    return total


def _pool(settings: Settings) -> WorkerPool:
    """One worker is kept from heavy jobs, so that huge files never hold up a small one."""
    size = settings.workers or usable_cores() + 1
    return WorkerPool(size, warm=min(size, 3), heavy=max(size - 1, 1))
