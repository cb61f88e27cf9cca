"""The main loop: wait, look at the share, start passes over settled folders, and keep systemd told."""

import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf
from queue import Empty, SimpleQueue

from cicd.model.settings import Settings
from cicd.model.text import clean, counted
from cicd.model.validated import SettingsError
from cicd.model.version import VERSION
from cicd.service.alerts.delivery import Delivery
from cicd.service.alerts.faults import ServiceFaults
from cicd.service.alerts.routing import targets_of
from cicd.service.enrich import keep_out
from cicd.service.ledger.store import Ledger
from cicd.service.log import log
from cicd.service.page.updater import PageUpdater
from cicd.service.passes import DaemonRecorder, PassThreads, trouble_of
from cicd.service.systemd import Notifier
from cicd.service.watch.held import HeldFiles
from cicd.service.watch.listener import Hint, Listener
from cicd.service.watch.probe import SILENT_S, Probe
from cicd.service.watch.scanner import Scanner
from cicd.service.watch.tracker import Tracker
from cicd.share import places
from cicd.share.presence import Share, why_away
from cicd.study.clock import Clock
from cicd.study.files.receipts import waiting_names
from cicd.study.pipeline import FolderEnd
from cicd.study.state import Study
from cicd.system.common import Request

_STOP_PATIENCE_S = 2.0
_AFTER_A_FAULT_S = 1.0

Inbox = SimpleQueue[Hint | FolderEnd | Request | None]  # Its put() is safe in a signal's handler.


class Daemon:
    def __init__(self, share: Share, ledger: Ledger, load: Callable[[], Settings], inbox: Inbox) -> None:
        self._share = share
        self._ledger = ledger
        self._load = load
        self._inbox = inbox
        self._root = share.root
        self._settings = load()
        clock = Clock()
        self._tracker = Tracker(self._settings.timing, clock)
        self._faults = ServiceFaults(self._root, ledger, self._on_ledger_change)
        self._scanner = Scanner(self._root, self._tracker, ledger, self._faults.folder)
        self._held = HeldFiles(self._root)
        self._listener = Listener(self._root, inbox.put)
        self._page = PageUpdater(self._root, ledger.path, lambda: inbox.put(None))
        self._delivery = Delivery(ledger, self._root.name, lambda: self._recorder.may_find_more_stale)
        self._notifier = Notifier()
        self._probe = Probe(self._root, self._report_silence)
        self._recorder = DaemonRecorder(ledger, self._root, self._on_ledger_change)
        self._study = Study(self._root, self._recorder, self._faults.history, clock)
        self._has_hint_of_receipts = False
        self._receipts_seen: frozenset[str] = frozenset()
        self._passes = PassThreads(self._study, self._settings, inbox.put)

    def run(self) -> None:
        try:
            self._apply(self._settings)
            self._probe.start()
            wake_at = self._guarded(self._step)
            log.info("daemon.watching", share=str(self._root), ledger=str(self._ledger.path), version=VERSION)
            self._notifier.send("READY=1")
            while self._receive(wake_at):
                wake_at = self._guarded(self._step)
        finally:
            self._stop()

    def _guarded(self, work: Callable[[], float | None]) -> float:
        """Return when to go on. A fault in cicd is reported, and must not end the service."""
        try:
            return work() or 0
        except Exception as error:
            self._faults.crashed(error)
            return time.monotonic() + _AFTER_A_FAULT_S

    def _report_silence(self) -> None:
        """A restart would hang on the same mount, so systemd's watchdog is kept from making one."""
        self._faults.share(f"its server has not answered for {SILENT_S:.0f} s")
        self._notifier.status(f"The share is away: {self._faults.away}")
        self._notifier.beat()

    def _receive(self, wake_at: float) -> bool:
        """Wait for something to do. False means stop."""
        with suppress(Empty):
            item = self._inbox.get(timeout=max(wake_at - time.monotonic(), 0))
            for _ in range(10_000):
                if isinstance(item, Hint) and item.folder == places.RECEIPTS:
                    self._has_hint_of_receipts = True
                elif isinstance(item, Hint):
                    self._scanner.hint(item)
                elif isinstance(item, FolderEnd):
                    self._guarded(partial(self._finish, item))
                elif item is Request.RELOAD:
                    self._guarded(self._reload)
                elif item is Request.STOP:
                    return False
                item = self._inbox.get_nowait()
            self._inbox.put(item)
        return True

    def _step(self) -> float:
        """Do what is due, and return when more will be."""
        self._notifier.beat()
        if self._probe.is_silent or not self._share_is_there():
            self._notifier.status(f"The share is away: {self._faults.away}")
            return min(time.monotonic() + min(self._settings.timing.rescan_seconds, 1), self._notifier.next_beat_at)
        if time.monotonic() >= self._scanner.full_scan_at:
            self._has_hint_of_receipts = True
            self._check_ledger()
            self._page.check_present()
            self._page.check_frozen()
            if self._tracker.watching:
                self._study.mend_history()
        self._scanner.scan_due()
        self._page.note_frozen(self._tracker.frozen_studies)
        if not self._tracker.watching:  # That was the first scan since the start, or since the share was away.
            self._study.start_watching(self._tracker.below(""), self._scanner.unlistable)
            self._tracker.watching = True
        if self._has_hint_of_receipts:
            self._look_for_receipts()
        for folder in filter(self._tracker.knows, self._held.take_released()):
            self._tracker.redo(folder, time.monotonic())
        self._passes.start(self._tracker.take_ready(self._ledger.folders), self._ledger.folders)
        busy = self._tracker.busy
        self._notifier.status(f"Working on {counted(busy, 'folder')}" if busy else f"Watching {clean(str(self._root))}")
        check_at = time.monotonic() + self._settings.timing.rescan_seconds
        return min(
            self._scanner.next_at(),
            self._held.next_at(),
            self._page.update_if_due(self._recorder.may_find_more_stale) or inf,
            self._notifier.next_beat_at,
            check_at,
        )

    def _look_for_receipts(self) -> None:
        """Any pass binds the whole share to new receipts, so one over the top folder is enough."""
        self._has_hint_of_receipts = False
        names = waiting_names(self._root)
        if not names <= self._receipts_seen and "" in self._tracker:
            self._tracker.redo("", 0)
        self._receipts_seen = names

    def _finish(self, end: FolderEnd) -> None:
        records = self._ledger.folders.get(end.folder, {})
        trouble = trouble_of(end)
        io_failed = any(record.trouble and record.trouble.code == "io-failed" for record in records.values())
        if not self._tracker.knows(end.folder):
            return
        self._held.note(end.folder, end.held_open)
        if end.again_in_s is not None:
            self._tracker.redo(end.folder, time.monotonic() + end.again_in_s)
        retry = end.interrupted or io_failed or bool(trouble)
        self._tracker.finish(end.folder, records, retry, time.monotonic(), end.scanned)
        if not why_away(self._root):
            self._scanner.look_now(end.folder)
            if trouble or not end.interrupted:
                self._faults.folder(end.folder, trouble)

    def _share_is_there(self) -> bool:
        reason, is_another = self._share.check()
        if reason:
            self._listener.stop()
        elif is_another or self._listener.needs_restart:
            self._listener.restart()
            self._scanner.full_scan_at = 0
            self._page.stale = True
        if (self._faults.away and not reason) or is_another:
            self._tracker.watching = False
            self._redo_everything()
        self._faults.share(reason)
        return reason is None

    def _on_ledger_change(self) -> None:
        self._page.stale = True
        self._delivery.wake()

    def _check_ledger(self) -> None:
        with suppress(OSError, sqlite3.Error):
            self._ledger.mend()
        if self._ledger.rebuilt:
            self._ledger.rebuilt = False
            log.warning("ledger.rebuilt", ledger=str(self._ledger.path))
            self._redo_everything()

    def _redo_everything(self) -> None:
        self._scanner.full_scan_at = 0
        for folder in self._tracker.below(""):
            self._tracker.redo(folder, time.monotonic() + self._settings.timing.settle_seconds)

    def _apply(self, settings: Settings) -> None:
        """Raises `SettingsError` before it changes anything."""
        self._delivery.configure(targets_of(settings.participants), settings.timing.batch_seconds)
        self._settings = keep_out(settings, self._root, self._ledger.path)
        self._tracker.timing = settings.timing
        self._scanner.ignore = self._settings.ignore
        self._faults.participants = settings.participants
        self._recorder.participants = settings.participants
        self._passes.configure(self._settings)
        self._page.configure(settings)
        self._redo_everything()

    def _reload(self) -> None:
        self._notifier.reloading()
        try:
            settings = self._load()
            if settings.share != self._settings.share:
                raise SettingsError("share: changing it takes a restart")
            self._apply(settings)
            self._faults.settings_reloaded()
        except Exception as error:
            self._faults.settings_refused(error)
        self._notifier.send("READY=1")

    def _stop(self) -> None:
        self._notifier.send("STOPPING=1")
        self._probe.stop()
        self._passes.stop(_STOP_PATIENCE_S)
        self._listener.stop()
        self._page.stop(share_present=not self._probe.is_silent and not why_away(self._root))
        self._delivery.stop(_STOP_PATIENCE_S)
        log.info("daemon.stopped")
