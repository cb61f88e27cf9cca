"""What the rest of cicd knows of files and processes, on any system."""

import errno
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

SHORT_HOLD_S = 2.0  # A virus scanner or an indexer has let go of a file by then.


class Request(Enum):
    """What a daemon can be asked from outside."""

    STOP = auto()
    RELOAD = auto()


class Lock(Enum):
    """What came of asking for a lock."""

    TAKEN = auto()
    HELD_BY_ANOTHER = auto()
    NOT_SUPPORTED = auto()


class Stamp(NamedTuple):
    """What changes whenever a file does, even if a copy keeps its size and modification time."""

    size: int
    mtime_ns: int
    ctime_ns: int  # Of the last change of any kind, a rename included.
    inode: int  # 0 on Windows.

    def same_after_rename(self, other: "Stamp | None") -> bool:
        return other is not None and (self.size, self.mtime_ns) == (other.size, other.mtime_ns)


class Kind(Enum):
    FILE = auto()
    FOLDER = auto()
    OTHER = auto()  # A symbolic link, a junction, a pipe or a device.


class Listed(NamedTuple):
    """One name in a folder. It has a stamp only where the system gives that with the name."""

    name: str
    kind: Kind
    stamp: Stamp | None = None


class ChangedError(Exception):
    """A file changed under the work, which starts again."""


class HeldError(PermissionError):
    """Another program has the file open, and Windows refuses to touch it until then."""

    def __init__(self, *_: object) -> None:  # Pickling passes the arguments of an OSError.
        super().__init__(errno.EACCES, "another program has it open")


class BaseFolder(ABC):
    """An open folder. Its operations follow no link, and open only regular files."""

    @classmethod
    def open(cls, root: Path, relative: str = "", create: bool = False) -> Self:
        """Only `root` may be, or pass through, a link. With `create`, missing folders below it are made."""
        folder = cls._open_root(root)
        for name in filter(None, relative.split("/")):
            with folder as parent:
                folder = parent.child(name, create)
        return folder

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def names(self) -> list[str]:
        return [entry.name for entry in self.entries()]

    @classmethod
    @abstractmethod
    def _open_root(cls, root: Path) -> Self: ...

    @abstractmethod
    def child(self, name: str, create: bool = False) -> Self: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def entries(self) -> Iterator[Listed]: ...

    @abstractmethod
    def stamp(self, name: str) -> Stamp | None:
        """Return None if nothing has that name."""

    @abstractmethod
    def is_file(self, name: str) -> bool: ...

    @abstractmethod
    def is_held(self, name: str) -> bool:
        """Whether another program has a file open, so that it could not be replaced or moved now."""

    @abstractmethod
    def reading(self, name: str, expected: Stamp | None = None) -> AbstractContextManager[BinaryIO]:
        """Raises `ChangedError` unless the file is regular and has the `expected` stamp, before and after."""

    @abstractmethod
    def start_of(self, name: str, limit_bytes: int) -> bytes:
        """Return a file's first bytes. For many small files, this is quicker than `reading`."""

    @abstractmethod
    def create(self, name: str, exclusive: bool = True) -> BinaryIO:
        """Return a new file, open to read and write. Unless it is `exclusive`, that may be one that is there."""

    @abstractmethod
    def move(self, name: str, target: Self, new_name: str) -> None:
        """Rename a file in one step, over any that has the new name. Raises `ChangedError` as `remove` does."""

    @abstractmethod
    def remove(self, name: str) -> None:
        """Delete a file, if it is there. Raises `ChangedError` if it had to wait, and the file was saved meanwhile."""

    @abstractmethod
    def remove_if_empty(self, subfolder: str) -> None: ...
