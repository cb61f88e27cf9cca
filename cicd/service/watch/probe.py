"""Noticing a file server that has gone silent. On a hard mount, every call then waits, the main loop's too."""

import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

SILENT_S = 30.0
_EVERY_S = 2.0


class Probe:
    """`while_silent` is called every few seconds, from another thread, for as long as the share does not answer."""

    def __init__(self, root: Path, while_silent: Callable[[], object]) -> None:
        self._root = root
        self._while_silent = while_silent
        self._asked_at: float | None = None
        self._stopping = threading.Event()

    def start(self) -> None:
        for work in (self._ask, self._wait_for_answers):
            threading.Thread(target=work, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    @property
    def is_silent(self) -> bool:
        asked_at = self._asked_at
        return asked_at is not None and time.monotonic() - asked_at > SILENT_S

    def _ask(self) -> None:
        while not self._stopping.wait(_EVERY_S):
            self._asked_at = time.monotonic()
            with suppress(OSError):  # An error is an answer too, and the main loop reports it.
                shutil.disk_usage(self._root)
            self._asked_at = None

    def _wait_for_answers(self) -> None:
        while not self._stopping.wait(_EVERY_S):
            if self.is_silent:
                self._while_silent()
