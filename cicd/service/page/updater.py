"""Having the daemon's page drawn, in a process of its own, so that drawing delays nothing."""

import os
import time
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Future
from pathlib import Path

from cicd.formats.reading import ReadOptions
from cicd.model.settings import Settings
from cicd.report.page.frozen import FrozenFigures
from cicd.service.backoff import delay_s
from cicd.service.log import log
from cicd.service.page.files import BEAT_S, Drawn, mark_page, remove_page, write_page
from cicd.service.page.frozen import Offer, offer_of
from cicd.service.page.frozen_worker import FrozenWorker
from cicd.service.page.series import SeriesFile, write_detail
from cicd.service.workers import WorkerPool
from cicd.share import places
from cicd.share.folder import describe
from cicd.study.files.judge import read_options
from cicd.system import this_system

_PAUSE_S = 0.3
_LONGEST_WAIT_S = 3.0
_NAME_IS_TAKEN = f"{places.PAGE} is a participant's file; delete it to get cicd's"


def _draw(root: Path, ledger: Path, options: ReadOptions, new_figures: Mapping[str, FrozenFigures]) -> Drawn:
    this_system.lower_priority()
    return write_page(root, ledger, options, live=True, new_figures=new_figures)


def _write_detail(root: Path, file: SeriesFile, options: ReadOptions) -> None:
    this_system.lower_priority()
    write_detail(root, file, options)


def _problem_of(error: BaseException) -> str:
    if isinstance(error, OSError):
        return describe(error)
    return str(error) or type(error).__name__


class PageUpdater:
    """For the main loop, but any thread may set `stale`. `wake` is called from another thread when a job ends."""

    def __init__(self, root: Path, ledger: Path, wake: Callable[[], object]) -> None:
        self._root = root
        self._ledger = ledger
        self._wake = wake
        self._pool = WorkerPool(1, preload=())
        self._frozen_worker = FrozenWorker(root, wake)
        self._frozen_names: list[str] = []
        self._offer = Offer()
        self._drawing: Future[Drawn] | None = None
        self._lacking_detail: list[SeriesFile] = []
        self._detail_job: Future[None] | None = None
        self._detail_problem: str | None = None
        self._not_before = 0.0
        self._stale_since: float | None = None
        self._failures = 0
        self._problem: str | None = None
        self._enabled = False
        self._settings = Settings()
        self._beat_at = 0.0
        self.stale = True

    def configure(self, settings: Settings) -> None:
        self._enabled = settings.page
        self._settings = settings
        self.stale = True

    def check_present(self) -> None:
        self.stale |= self._enabled and not self._failures and not os.path.lexists(self._root / places.PAGE)

    def note_frozen(self, names: list[str]) -> None:
        """Take in the names of the frozen studies, as they were last listed."""
        self.stale |= self._enabled and names != self._frozen_names
        self._frozen_names = names

    def check_frozen(self) -> None:
        """Look for a frozen study that was replaced or mended, which its name does not show."""
        offer = offer_of(self._root) if self._enabled else Offer()
        self.stale |= offer != self._offer
        self._offer = offer

    def update_if_due(self, can_wait: bool) -> float | None:
        """Start a drawing if one is due. Return when to call again, if there is no other reason to.

        If it `can_wait`, because reports are being written that are more urgent, it does for a few seconds.
        """
        if self._drawing and self._drawing.done():
            self._finish(self._drawing)
        if self._detail_job and self._detail_job.done():
            self._finish_detail(self._detail_job)
        if self._drawing or self._detail_job:
            return None
        now = time.monotonic()
        self.stale |= self._frozen_worker.has_finished
        if not self.stale:
            self._start_detail()
            return self._beat_if_due(now) if self._enabled and not self._problem else None
        self._stale_since = self._stale_since or now
        if now < self._not_before or (can_wait and now < self._stale_since + _LONGEST_WAIT_S):
            return max(self._not_before, now + _PAUSE_S * can_wait)
        self.stale = False
        self._stale_since = None
        self._lacking_detail = []
        if self._enabled:
            options = read_options(self._settings)
            self._drawing = self._pool.submit(_draw, self._root, self._ledger, options, self._frozen_worker.results())
            self._drawing.add_done_callback(lambda _: self._wake())
        else:
            self._frozen_worker.stop()
            remove_page(self._root)
        return None

    def _start_detail(self) -> None:
        """One series at a time, so that a new drawing waits for one at most."""
        if self._lacking_detail:
            file = self._lacking_detail.pop(0)
            self._detail_job = self._pool.submit(_write_detail, self._root, file, read_options(self._settings))
            self._detail_job.add_done_callback(lambda _: self._wake())

    def _finish_detail(self, job: Future[None]) -> None:
        """What failed is tried again after the next drawing. The page has its overview meanwhile."""
        self._detail_job = None
        error = job.exception()
        problem = _problem_of(error) if error else None
        if problem and problem != self._detail_problem and not isinstance(error, CancelledError):
            log.warning("page.failed", message=problem)
        self._detail_problem = problem

    def _beat_if_due(self, now: float) -> float:
        if now >= self._beat_at:
            self._pool.submit(mark_page, self._root, True)
            self._beat_at = now + BEAT_S
        return self._beat_at

    def _finish(self, drawing: Future[Drawn]) -> None:
        self._drawing = None
        self._beat_at = time.monotonic() + BEAT_S
        error = drawing.exception()
        if error is None:
            drawn = drawing.result()
            self._frozen_worker.ask_for(drawn.lacking, self._settings)
            self._lacking_detail = list(drawn.lacking_detail)
            problem = _NAME_IS_TAKEN if drawn.is_name_taken else None
        else:
            problem = _problem_of(error)
        if problem and problem != self._problem and not isinstance(error, CancelledError):
            log.warning("page.failed", message=problem)
        self._problem = problem
        self._failures = self._failures + 1 if error else 0
        self.stale |= error is not None
        self._not_before = time.monotonic() + (delay_s(self._failures, 60) if error else _PAUSE_S)

    def stop(self, share_present: bool) -> None:
        self._pool.shutdown()
        self._frozen_worker.stop()
        if share_present and self._enabled:
            mark_page(self._root, live=False)
