"""Noticing that someone has closed a file that cicd has to replace. That raises no event."""

import time
from collections.abc import Set
from math import inf
from pathlib import Path

from cicd.share.folder import is_held

_EVERY_S = 0.5


class HeldFiles:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._paths_by_folder: dict[str, Set[str]] = {}
        self._look_at = 0.0

    def note(self, folder: str, paths: Set[str]) -> None:
        """These files were held open during the folder's last pass."""
        self._paths_by_folder.pop(folder, None)
        if paths:
            self._paths_by_folder[folder] = paths

    def next_at(self) -> float:
        return self._look_at if self._paths_by_folder else inf

    def take_released(self) -> list[str]:
        """Return the folders in which a held file has been closed, and forget them."""
        if time.monotonic() < self.next_at():
            return []
        self._look_at = time.monotonic() + _EVERY_S
        released = [
            folder
            for folder, paths in self._paths_by_folder.items()
            if not all(is_held(self._root, path) for path in paths)
        ]
        for folder in released:
            del self._paths_by_folder[folder]
        return released
