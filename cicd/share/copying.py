"""Copying the whole share into `_frozen/`, so that the copy is there whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from cicd.model.errors import UsageError
from cicd.model.portable import spelling_among
from cicd.model.text import size_text
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp, describe, join, split
from cicd.share.listing import walk
from cicd.share.locks import is_locked_by_another
from cicd.system import this_system
from cicd.system.common import Kind

_DRAFT = re.compile(r"\.freezing-[0-9a-f]{16}")
_LOCK_ENDING = ".lock"
_PIECE_BYTES = 4 << 20
_COPIERS = 4  # A disk commits several files in the time that it takes for one.


@dataclass
class Inventory:
    """What a share holds, but for its frozen studies and what cicd passes over. The keys are paths."""

    files: dict[str, Stamp] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)  # Parents first.
    left_out: list[str] = field(default_factory=list)

    def differences(self, other: "Inventory") -> list[str]:
        changed = {path for path, _ in self.files.items() ^ other.files.items()}
        return sorted(changed | (set(self.folders) ^ set(other.folders)))


def take_inventory(root: Path, ignore: Sequence[str]) -> Inventory:
    """Raises `UsageError` if a folder cannot be listed."""
    inventory = Inventory()
    for folder, listing in walk(root, "", (*ignore, f"/{places.FROZEN}")):
        if isinstance(listing, OSError):
            raise UsageError(f"{root / folder} cannot be listed, so it cannot be copied: {describe(listing)}")
        inventory.folders.append(folder)
        inventory.files |= {join(folder, name): stamp for name, stamp in listing.files.items()}
        others = (join(folder, name) for name in listing.others)
        inventory.left_out += [path for path in others if path.casefold() != places.FROZEN]
    return inventory


class DraftCopy(ExitStack):
    """A hidden folder that is filled, and then given its name in one step. It is removed on exit unless it has been.

    Entering it raises `UsageError` if the name is taken.
    """

    def __init__(self, root: Path, name: str) -> None:
        super().__init__()
        self._root = root
        self._name = name
        self._draft_name = _draft_name()
        self._draft = join(places.FROZEN, self._draft_name)
        self._copied: dict[str, Stamp] = {}  # With the stamps of their originals.
        self._folders: set[str] = set()
        self.path = join(places.FROZEN, name)

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            top = undo.enter_context(Folder.open(self._root))
            frozen = undo.enter_context(top.child(places.FROZEN, create=True))
            undo.callback(top.remove_if_empty, places.FROZEN)
            self._require_free_name(frozen)
            _remove_left_drafts(self._root, frozen)
            undo.callback(frozen.remove, self._draft_name + _LOCK_ENDING)
            lock = undo.enter_context(frozen.create(self._draft_name + _LOCK_ENDING))
            this_system.try_lock(lock.fileno(), shared=False)
            undo.callback(_remove_tree, self._root, self._draft)
            self.enter_context(undo.pop_all())
        return self

    def _require_free_name(self, frozen: Folder) -> None:
        if taken := spelling_among(self._name, frozen.names()):
            raise UsageError(
                f"{join(places.FROZEN, taken)} is there already, and is never replaced; choose another name"
            )

    def follow(
        self,
        inventory: Inventory,
        but: Collection[str],
        on_size: Callable[[int, int], object],
        on_copied: Callable[[int], object],
    ) -> None:
        """Make the draft hold what the inventory lists. Raises `ChangedError` if the share no longer does."""
        wanted = {path: stamp for path, stamp in inventory.files.items() if path not in but}
        self._remove_all_but(wanted, inventory.folders)
        missing = {path: stamp for path, stamp in wanted.items() if path not in self._copied}
        size_bytes = sum(stamp.size for stamp in missing.values())
        free_bytes = shutil.disk_usage(self._root).free
        if size_bytes > free_bytes:
            raise UsageError(
                f"the copy would take {size_text(size_bytes)}, and the disk has {size_text(free_bytes)} free"
            )
        on_size(len(missing), size_bytes)
        for folder in inventory.folders:
            with Folder.open(self._root, join(self._draft, folder), create=True):
                self._folders.add(folder)
        copiers = ThreadPoolExecutor(_COPIERS)
        try:
            list(copiers.map(lambda path: self._copy(path, missing[path], on_copied), missing))
        finally:
            copiers.shutdown(cancel_futures=True)

    def _remove_all_but(self, files: Mapping[str, Stamp], folders: Sequence[str]) -> None:
        for path in [path for path, stamp in self._copied.items() if files.get(path) != stamp]:
            with Folder.open(self._root, join(self._draft, split(path)[0])) as copy:
                copy.remove(split(path)[1])
            del self._copied[path]
        for folder in self._folders.difference(folders):
            _remove_tree(self._root, join(self._draft, folder))
        self._folders.intersection_update(folders)

    def _copy(self, path: str, stamp: Stamp, on_copied: Callable[[int], object]) -> None:
        folder, name = split(path)
        with Folder.open(self._root, join(self._draft, folder)) as target:
            try:
                with (
                    Folder.open(self._root, folder) as source,
                    source.reading(name, stamp) as original,
                    target.create(name) as copy,
                ):
                    while piece := original.read(_PIECE_BYTES):
                        copy.write(piece)
                        on_copied(len(piece))
                    copy.flush()
                    os.fsync(copy.fileno())
            except (ChangedError, FileNotFoundError, NotADirectoryError):
                target.remove(name)
                raise ChangedError(path) from None
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(self._root / path)) from None
        with suppress(OSError):  # A file server may not let one set it.
            os.utime(this_system.any_length(self._root / self._draft / path), ns=(stamp.mtime_ns, stamp.mtime_ns))
        self._copied[path] = stamp

    def finish(self, inventory: Inventory, own_files: Mapping[str, bytes]) -> None:
        """Add some files at its top, and give the copy its name."""
        with Folder.open(self._root, self._draft) as draft:
            for name, data in own_files.items():
                with draft.create(name) as stream:
                    stream.write(data)
                    stream.flush()
                    os.fsync(stream.fileno())
        # A freeze on another machine, which its lock did not reach, may have taken the draft for a leftover.
        if take_inventory(self._root / self._draft, ()).files.keys() != {*inventory.files, *own_files}:
            raise UsageError("someone removed a part of the copy while it was made; nothing is frozen")
        with Folder.open(self._root, places.FROZEN) as frozen:
            self._require_free_name(frozen)
            frozen.move(self._draft_name, frozen, self._name)


def _draft_name() -> str:
    return f".freezing-{secrets.token_hex(8)}"


def _remove_tree(root: Path, path: str) -> None:
    shutil.rmtree(this_system.any_length(root / path), ignore_errors=True)


def _remove_left_drafts(root: Path, frozen: Folder) -> None:
    """Those of a freeze that was killed. Each is renamed first, so that one still at work fails and does not go on."""
    for entry in list(frozen.entries()):
        name = entry.name.removesuffix(_LOCK_ENDING)
        if not _DRAFT.fullmatch(name) or _is_in_use(root, name):
            continue
        with suppress(OSError, ChangedError):
            if entry.kind is Kind.FOLDER:
                new_name = _draft_name()
                frozen.move(name, frozen, new_name)
                _remove_tree(root, join(places.FROZEN, new_name))
            else:
                frozen.remove(entry.name)


def _is_in_use(root: Path, draft_name: str) -> bool:
    with suppress(OSError):
        return is_locked_by_another(root / places.FROZEN / (draft_name + _LOCK_ENDING))
    return False
