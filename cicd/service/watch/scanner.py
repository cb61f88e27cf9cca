"""Listing the share for the tracker: where events hint, where it asks, and everywhere on a timer."""

import time
from collections.abc import Callable, Sequence
from math import inf
from pathlib import Path

from cicd.model import limits
from cicd.model.globs import matches
from cicd.service.ledger.store import Ledger
from cicd.service.watch.listener import Hint
from cicd.service.watch.tracker import Tracker
from cicd.share.folder import describe, join, lineage, split
from cicd.share.listing import Listing, check_folder_count, list_folder

# The timed scan is spaced out so that it takes no more than these shares of the clock and of a core.
_CLOCK_SHARE = 0.02
_CORE_SHARE = 0.005
_HINT_PAUSE_S = 0.03


class Scanner:
    """`on_trouble` is told when a folder cannot be listed, with the reason, and when it can again, with None."""

    def __init__(
        self, root: Path, tracker: Tracker, ledger: Ledger, on_trouble: Callable[[str, str | None], object]
    ) -> None:
        self._root = root
        self._tracker = tracker
        self._ledger = ledger
        self._on_trouble = on_trouble
        self._hints: dict[str, bool] = {}
        self._hints_due_at = 0.0
        self.unlistable: set[str] = set()
        self.ignore: Sequence[str] = ()
        self.full_scan_at = 0.0

    def hint(self, hint: Hint) -> None:
        if hint.folder.count("/") < limits.FOLDER_DEPTH and not matches(hint.folder, self.ignore):
            self._hints[hint.folder] = hint.deep or self._hints.get(hint.folder, False)

    def look_now(self, folder: str) -> None:
        """List a folder that was just worked on, so that the tracker does not judge it by an older listing."""
        self._scan(folder, deep=False)

    def next_at(self) -> float:
        looks = (at for folder, at in self._tracker.looks_due().items() if folder not in self.unlistable)
        return min(
            self.full_scan_at,
            max(min(looks, default=inf), self._hints_due_at),
            self._hints_due_at if self._hints else inf,
        )

    def scan_due(self) -> None:
        started = time.monotonic()
        cpu_started = time.thread_time()
        if started >= self.full_scan_at:
            self._hints.clear()
            self._scan("", deep=True)
            for folder in [folder for folder in self._ledger.folders if folder not in self._tracker]:
                if not self.unlistable.intersection(lineage(folder)):
                    self._observe(folder, None)  # It went while no daemon ran.
            pause_s = max((time.monotonic() - started) / _CLOCK_SHARE, (time.thread_time() - cpu_started) / _CORE_SHARE)
            self.full_scan_at = time.monotonic() + max(self._tracker.timing.rescan_seconds, min(pause_s, 3600))
        elif started >= self._hints_due_at:
            looks = {folder: False for folder, at in self._tracker.looks_due().items() if at <= started}
            hints = looks | self._hints
            self._hints = {}
            for folder, deep in sorted(hints.items()):
                self._scan(folder, deep)
            if hints:
                self._hints_due_at = time.monotonic() + max(_HINT_PAUSE_S, 2 * (time.thread_time() - cpu_started))

    def _scan(self, top: str, deep: bool) -> None:
        if not self._is_named_so(top):
            self._mark_gone(top)
            return
        pending = [top]
        while pending:
            folder = pending.pop()
            before = self._tracker.subfolders(folder)
            listing = self._list(folder)
            if listing is None:
                continue
            self._observe(folder, listing)
            for name in set(before) - set(listing.folders):
                self._mark_gone(join(folder, name))
            children = (join(folder, name) for name in listing.folders)
            pending += [child for child in children if deep or child not in self._tracker]

    def _is_named_so(self, folder: str) -> bool:
        """Whether the folder above lists it by just this name.

        Windows and macOS would also open it by its old name after a change of letter case, and it would count twice.
        """
        above, name = split(folder)
        if folder and name not in self._tracker.subfolders(above):
            self._scan(above, deep=False)
        return not folder or name in self._tracker.subfolders(above)

    def _list(self, folder: str) -> Listing | None:
        try:
            if matches(folder, self.ignore) and folder:
                raise FileNotFoundError
            check_folder_count(0 if folder in self._tracker else len(self._tracker))
            listing = list_folder(self._root, folder, self.ignore)
        except (FileNotFoundError, NotADirectoryError):
            if folder:
                self._mark_gone(folder)
            return None
        except OSError as error:  # No verdict: what is known of the folder stands.
            if folder and folder not in self.unlistable:
                self.unlistable.add(folder)
                self._on_trouble(folder, f"cannot be listed: {describe(error)}")
            return None
        if folder in self.unlistable:
            self.unlistable.remove(folder)
            self._on_trouble(folder, None)
        return listing

    def _mark_gone(self, top: str) -> None:
        self.unlistable -= {folder for folder in self.unlistable if top in lineage(folder)}
        for folder in self._tracker.below(top):
            self._observe(folder, None)

    def _observe(self, folder: str, listing: Listing | None) -> None:
        self._tracker.observe(folder, listing, self._ledger.folders.get(folder, {}), time.monotonic())
