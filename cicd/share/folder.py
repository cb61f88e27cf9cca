"""File operations inside the share that follow no symbolic link and open only regular files."""

import errno
import os
import posixpath
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

# Windows has no handles on folders. There the same calls take whole paths.
_BY_HANDLE = os.open in os.supports_dir_fd
_NO_LINK = getattr(os, "O_NOFOLLOW", 0)
_FOLDER = os.O_RDONLY | getattr(os, "O_DIRECTORY", 0)
_FILE = _NO_LINK | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)


class Stamp(NamedTuple):
    """What changes whenever a file does, even if a copy keeps its size and modification time."""

    size: int
    mtime_ns: int
    ctime_ns: int
    inode: int

    @classmethod
    def of(cls, status: os.stat_result) -> Self:
        # A Windows listing has no inode, and its ctime is the creation time, which a rename may change.
        if not _BY_HANDLE:
            return cls(status.st_size, status.st_mtime_ns, 0, 0)
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)

    def same_after_rename(self, other: "Stamp | None") -> bool:
        return other is not None and (self.size, self.mtime_ns) == (other.size, other.mtime_ns)


class ChangedError(Exception):
    """A file changed under the work, which starts again."""


def join(folder: str, name: str) -> str:
    """Paths below the root have forward slashes, and the root's is empty."""
    return f"{folder}/{name}" if folder and name else folder or name


def split(path: str) -> tuple[str, str]:
    """Return a path's folder and name."""
    folder, _, name = path.rpartition("/")
    return folder, name


def relative_path(path: str, folder: str) -> str:
    """Return the way from a folder to a file."""
    parent, name = split(path)
    return name if parent == folder else posixpath.relpath(f"/{path}", f"/{folder}")


def lineage(folder: str) -> list[str]:
    """Return the root, and each folder down to this one."""
    parts = folder.split("/") if folder else []
    return ["/".join(parts[:depth]) for depth in range(len(parts) + 1)]


def describe(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


class Folder:
    """An open folder. It stays the same one even if its path is then renamed or replaced by a link."""

    def __init__(self, path: str, handle: int | None) -> None:
        self._path = path
        self._handle = handle

    @classmethod
    def open(cls, root: Path, relative: str = "", create: bool = False) -> "Folder":
        """Only `root` may be, or pass through, a link. With `create`, missing folders below it are made."""
        folder = cls(os.fspath(root), os.open(root, _FOLDER) if _BY_HANDLE else None)
        for name in filter(None, relative.split("/")):
            with folder as parent:
                folder = parent.child(name, create)
        return folder

    def child(self, name: str, create: bool = False) -> "Folder":
        if create:
            with suppress(FileExistsError):
                os.mkdir(self._at(name), dir_fd=self._handle)
        path = os.path.join(self._path, name)
        if _BY_HANDLE:
            return Folder(path, os.open(name, _FOLDER | _NO_LINK, dir_fd=self._handle))
        if not stat.S_ISDIR(os.lstat(path).st_mode):
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
        return Folder(path, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._handle is not None:
            os.close(self._handle)

    def _at(self, name: str) -> str:
        return name if _BY_HANDLE else os.path.join(self._path, name)

    def entries(self) -> Iterator[os.DirEntry[str]]:
        with os.scandir(self._path if self._handle is None else self._handle) as entries:
            yield from entries

    def stamp(self, name: str) -> Stamp | None:
        try:
            return Stamp.of(os.stat(self._at(name), dir_fd=self._handle, follow_symlinks=False))
        except FileNotFoundError:
            return None

    def is_file(self, name: str) -> bool:
        with suppress(FileNotFoundError):
            return stat.S_ISREG(os.stat(self._at(name), dir_fd=self._handle, follow_symlinks=False).st_mode)
        return False

    def _open_regular(self, name: str) -> tuple[int, Stamp]:
        """Return a descriptor and the file's stamp. Raises `ChangedError` if there is no regular file of that name."""
        try:
            descriptor = os.open(self._at(name), os.O_RDONLY | _FILE, dir_fd=self._handle)
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ELOOP, errno.ENXIO):
                raise ChangedError(name) from error
            raise
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            os.close(descriptor)
            raise ChangedError(name)
        return descriptor, Stamp.of(status)

    @contextmanager
    def reading(self, name: str, expected: Stamp | None = None) -> Iterator[BinaryIO]:
        """Raises `ChangedError` unless the file is regular and has the `expected` stamp, before and after."""
        descriptor, stamp = self._open_regular(name)
        with open(descriptor, "rb") as stream:
            if expected not in (None, stamp):
                raise ChangedError(name)
            yield stream
            if Stamp.of(os.fstat(descriptor)) != stamp:
                raise ChangedError(name)

    def start_of(self, name: str, limit_bytes: int) -> bytes:
        """Return a file's first bytes. For many small files, this takes a third of the time of `reading`."""
        descriptor, stamp = self._open_regular(name)
        try:
            size = min(stamp.size, limit_bytes)
            data = b""
            while len(data) < size and (more := os.read(descriptor, size - len(data))):
                data += more
            return data
        finally:
            os.close(descriptor)

    def create(self, name: str, exclusive: bool = True) -> BinaryIO:
        """The umask sets the mode: a file that only its owner may read is of no use on a share."""
        flags = os.O_RDWR | os.O_CREAT | _FILE | (os.O_EXCL if exclusive else 0)
        return open(os.open(self._at(name), flags, 0o666, dir_fd=self._handle), "r+b")

    def move(self, name: str, target: "Folder", new_name: str) -> None:
        os.replace(self._at(name), target._at(new_name), src_dir_fd=self._handle, dst_dir_fd=target._handle)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self._at(name), dir_fd=self._handle)

    def remove_if_empty(self, subfolder: str) -> None:
        with suppress(OSError):
            os.rmdir(self._at(subfolder), dir_fd=self._handle)
