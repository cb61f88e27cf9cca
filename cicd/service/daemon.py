"""The main loop: wait, look at the share, hand settled folders to threads, and keep systemd told."""

import signal
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from math import inf
from pathlib import Path
from queue import Empty, SimpleQueue

from cicd.model.settings import Settings, usable_cores
from cicd.model.text import clean, counted
from cicd.model.validated import SettingsError
from cicd.model.version import VERSION
from cicd.report.happenings import Happening
from cicd.service.enrich import keep_out
from cicd.service.events import Hint, Listener
from cicd.service.ledger import Ledger
from cicd.service.locks import show_alive
from cicd.service.log import log
from cicd.service.painter import Painter
from cicd.service.post import Post
from cicd.service.readback import sign_of_life
from cicd.service.routing import letters_for, targets_of
from cicd.service.scanner import Scanner
from cicd.service.schema import ledger_path
from cicd.service.share import Share, why_away
from cicd.service.systemd import Notifier
from cicd.service.tasks import Done, run_task
from cicd.service.tracker import Task, Tracker
from cicd.service.workers import WorkerPool

_FOLDERS_AT_ONCE = 32
_STOP_PATIENCE_S = 2.0


def watch(root: Path, state_dir: Path | None, load_settings: Callable[[], Settings]) -> None:
    """Run until SIGTERM or SIGINT. `load_settings` is called again on SIGHUP."""
    inbox: SimpleQueue[Hint | Done | int | None] = SimpleQueue()  # Its put() is safe in a signal handler.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda number, _: inbox.put(number))
    targets_of(load_settings().participants)  # Refuse a bad URL before anything is written.
    path = ledger_path(root, state_dir)
    share = Share(root)
    with ExitStack() as held:
        held.callback(share.detach)
        # A folder that no ledger knows is a new share even if it is empty; a missing one is a slip of the pen.
        if not why_away(root) or not path.exists():
            share.attach()
        ledger = held.enter_context(Ledger(path))
        held.enter_context(show_alive(sign_of_life(path), root))
        if why_away(root) and root.is_dir() and not ledger.folders and not ledger.meta("away"):
            share.attach()
        Daemon(share, ledger, load_settings, inbox).run()


class Daemon:
    def __init__(
        self, share: Share, ledger: Ledger, load: Callable[[], Settings], inbox: SimpleQueue[Hint | Done | int | None]
    ) -> None:
        self._share, self._ledger, self._load, self._inbox = share, ledger, load, inbox
        self._root = share.root
        self._settings = load()
        self._tracker = Tracker(self._settings.timing)
        self._scanner = Scanner(self._root, self._tracker, ledger, self._folder_trouble)
        self._listener = Listener(self._root, inbox.put)
        self._painter = Painter(self._root, ledger.path, lambda: inbox.put(None))
        self._post = Post(ledger, self._root.name)
        self._notifier = Notifier()
        self._workers = _pool(self._settings)
        self._threads: dict[str, threading.Thread] = {}
        self._troubles: dict[str, str] = {}
        self._away = ledger.meta("away")

    def run(self) -> None:
        try:
            self._apply(self._settings)
            if not why_away(self._root):
                self._listener.restart()
            wake_at = self._step()
            log.info("daemon.watching", share=str(self._root), ledger=str(self._ledger.path), version=VERSION)
            self._notifier.send("READY=1")
            while self._receive(wake_at):
                wake_at = self._step()
        finally:
            self._stop()

    def _receive(self, wake_at: float) -> bool:
        """Wait for something to do. False means stop."""
        with suppress(Empty):
            item = self._inbox.get(timeout=max(wake_at - time.monotonic(), 0))
            for _ in range(10_000):
                if isinstance(item, Hint):
                    self._scanner.hint(item)
                elif isinstance(item, Done):
                    self._finish(item)
                elif item == signal.SIGHUP:
                    self._reload()
                elif item is not None:
                    return False
                item = self._inbox.get_nowait()
            self._inbox.put(item)
        return True

    def _step(self) -> float:
        """Do what is due, and return when more will be."""
        self._notifier.beat()
        if not self._share_is_there():
            self._notifier.status(f"The share is away: {self._away}")
            return min(time.monotonic() + min(self._settings.timing.rescan_seconds, 1), self._notifier.next_beat_at)
        if time.monotonic() >= self._scanner.full_scan_at:
            self._tend_ledger()
            self._painter.check_present()
        self._scanner.scan_due()
        for task in self._tracker.take_ready(
            self._ledger.folders, max(_FOLDERS_AT_ONCE, 2 * usable_cores()) - len(self._threads)
        ):
            self._threads[task.folder] = threading.Thread(target=self._work, args=(task, self._settings), daemon=True)
            self._threads[task.folder].start()
        busy = self._tracker.busy
        self._notifier.status(f"Working on {counted(busy, 'folder')}" if busy else f"Watching {clean(str(self._root))}")
        check_at = time.monotonic() + self._settings.timing.rescan_seconds
        return min(self._scanner.next_at(), self._painter.tend() or inf, self._notifier.next_beat_at, check_at)

    def _work(self, task: Task, settings: Settings) -> None:
        self._inbox.put(run_task(task, self._root, settings, self._ledger, self._workers))

    def _finish(self, done: Done) -> None:
        folder = done.task.folder
        del self._threads[folder]
        records = self._ledger.folders.get(folder, {})
        self._tracker.finish(done.task, records, done.again, done.failed, time.monotonic())
        if not why_away(self._root):
            self._scanner.look_now(folder)
            if not done.again:
                self._folder_trouble(folder, done.trouble)
        if done.changed:
            self._painter.stale = True
            self._post.wake()

    def _share_is_there(self) -> bool:
        reason, is_another = self._share.check()
        if reason:
            self._listener.stop()
        elif is_another or self._listener.needs_restart:
            self._listener.restart()
            self._scanner.full_scan_at, self._painter.stale = 0, True
        if bool(reason) != bool(self._away):
            self._away = reason
            if reason:
                log.error("share.away", share=str(self._root), message=reason)
                text = f"The share {self._root} is away: {reason}. Nothing is written or forgotten until it is back."
            else:
                log.info("share.back", share=str(self._root))
                text = f"The share {self._root} is back."
                self._redo_everything()
            self._announce(Happening("trouble" if reason else "resolved", "", clean(text, 1000), of_service=True))
            with suppress(sqlite3.Error):
                self._ledger.set_meta("away", reason and clean(reason))
        return reason is None

    def _folder_trouble(self, folder: str, problem: str | None) -> None:
        if problem == self._troubles.get(folder):
            return
        if problem:
            self._troubles[folder] = problem
            log.error("folder.trouble", path=folder or ".", message=problem)
        else:
            del self._troubles[folder]
            log.info("folder.resolved", path=folder or ".")
        text = problem or "cicd can work on it again"
        self._announce(Happening("trouble" if problem else "resolved", folder or ".", text, of_service=True))

    def _announce(self, happening: Happening) -> None:
        with suppress(sqlite3.Error):  # It is in the log, and the ledger's own trouble is reported with each folder.
            self._ledger.announce(happening, letters_for([happening], self._settings.participants))
        self._painter.stale = True
        self._post.wake()

    def _tend_ledger(self) -> None:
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
        self._post.configure(targets_of(settings.participants), settings.timing.batch_seconds)
        if settings.workers != self._settings.workers:
            self._workers.shutdown()  # What it was doing is done again.
            self._workers = _pool(settings)
        self._settings = keep_out(settings, self._root, self._ledger.path)
        self._tracker.timing, self._scanner.ignore = settings.timing, self._settings.ignore
        self._painter.enable(settings.page)
        self._redo_everything()

    def _reload(self) -> None:
        self._notifier.reloading()
        try:
            settings = self._load()
            if settings.share != self._settings.share:
                raise SettingsError("share: changing it takes a restart")
            self._apply(settings)
            log.info("settings.reloaded")
        except SettingsError as error:
            log.error("settings.refused", message=str(error))
            self._announce(Happening("trouble", "", f"The old settings stay in force: {error}", of_service=True))
        self._notifier.send("READY=1")

    def _stop(self) -> None:
        self._notifier.send("STOPPING=1")
        self._workers.shutdown()
        self._listener.stop()
        deadline = time.monotonic() + _STOP_PATIENCE_S
        for thread in self._threads.values():
            thread.join(max(deadline - time.monotonic(), 0))
        self._painter.stop(share_present=not why_away(self._root))
        self._post.stop(_STOP_PATIENCE_S)
        log.info("daemon.stopped")


def _pool(settings: Settings) -> WorkerPool:
    """One worker is kept from heavy jobs, so that huge files never hold up a small one."""
    size = settings.workers or usable_cores() + 1
    return WorkerPool(size, warm=min(size, 3), heavy=max(size - 1, 1))
