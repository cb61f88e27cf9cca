"""File system events, as hints of where to look. The scan is the truth."""

import errno
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import NamedTuple

from watchdog import events
from watchdog.observers.api import BaseObserver

from cicd.service.log import log
from cicd.share import places
from cicd.share.folder import describe
from cicd.share.listing import is_passed_over
from cicd.system import this_system

# cicd's own reads raise the events for opening and for closing unwritten, so those are left out.
_WANTED: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileModifiedEvent,
    events.FileAttribEvent,
    events.FileClosedEvent,
    events.FileDeletedEvent,
    events.FileMovedEvent,
    events.DirCreatedEvent,
    events.DirAttribEvent,
    events.DirDeletedEvent,
    events.DirMovedEvent,
    events.EventsLostEvent,
]
_DEEPEST_TREE = 5000  # watchdog walks by recursion, and a path of 4,096 bytes can be 2,048 folders deep.
_LIMITS = {errno.ENOSPC: "fs.inotify.max_user_watches", errno.EMFILE: "fs.inotify.max_user_instances"}


class Hint(NamedTuple):
    folder: str
    deep: bool  # Also what is below it.


class Listener(events.FileSystemEventHandler):
    """It only passes hints on: a handler that raises would kill the observer."""

    def __init__(self, root: Path, hint: Callable[[Hint], object]) -> None:
        self._root = str(this_system.any_length(root))
        self._hint = hint
        self._observer: BaseObserver | None = None
        self._complained = False
        self._deaf = False
        logging.getLogger("watchdog.observers.inotify").addFilter(self._take_warning)
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _DEEPEST_TREE))

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        if isinstance(event, events.EventsLostEvent):
            log.warning("events.lost", message="the kernel dropped events, so the whole share is scanned")
        if isinstance(event, events.EventsLostEvent) or os.fsdecode(event.src_path) == self._root:
            # Folders made while events were lost have no watch, and a root that was removed has none at all.
            self._deaf |= not isinstance(event, events.DirAttribEvent)
            self._hint(Hint("", deep=True))
            return
        for path in filter(None, (os.fsdecode(event.src_path), os.fsdecode(event.dest_path))):
            parts = path.removeprefix(self._root).strip(os.sep).split(os.sep)
            if "/".join(parts[:2]) == places.RECEIPTS:
                self._hint(Hint(places.RECEIPTS, deep=False))
            elif not any(map(is_passed_over, parts)):
                self._hint(Hint("/".join(parts[:-1]), deep=False))
                if event.is_directory:
                    self._hint(Hint("/".join(parts), deep=True))

    @property
    def needs_restart(self) -> bool:
        if (observer := self._observer) is None:
            return not self._complained
        return self._deaf or not all(thread.is_alive() for thread in (observer, *observer.emitters))

    def restart(self) -> None:
        self.stop()
        self._deaf = False
        observer = this_system.new_observer()
        try:
            observer.schedule(self, self._root, recursive=True, event_filter=_WANTED)
            observer.start()
        except OSError as error:
            self._complain(error)
        except Empty:  # That is how watchdog ends on Windows if it cannot open the folder.
            self._complain(OSError("the share cannot be watched"))
        else:
            self._observer = observer
            self._complained = False

    def _complain(self, error: OSError) -> None:
        advice = f"; raise the sysctl {_LIMITS[error.errno]}" if error.errno in _LIMITS else ""
        if not self._complained:
            log.warning(
                "events.unavailable", message=f"{describe(error)}, so only the timed scan finds changes{advice}"
            )
        self._complained = True

    def _take_warning(self, record: logging.LogRecord) -> bool:
        """watchdog only logs that it could not watch a new folder."""
        for error in (each for each in record.args or () if isinstance(each, OSError)):
            self._complain(error)
        return False

    def stop(self) -> None:
        observer = self._observer
        self._observer = None
        if observer:
            with suppress(OSError, RuntimeError):
                observer.stop()
                observer.join(1)
