"""Linux and macOS. A folder is opened by handle, so it stays the same one if its path is renamed or becomes a link."""

import ctypes
import errno
import fcntl
import os
import signal
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Self

from cicd.system.common import BaseFolder, ChangedError, Kind, Listed, Lock, Request, Stamp

if TYPE_CHECKING:
    from watchdog.observers.api import BaseObserver

assert sys.platform != "win32"

CAN_LOCK_FOLDERS = True

_FOLDER = os.O_RDONLY | os.O_DIRECTORY
_FILE = os.O_NOFOLLOW | os.O_NONBLOCK
_SIGNALS = {signal.SIGTERM: Request.STOP, signal.SIGINT: Request.STOP, signal.SIGHUP: Request.RELOAD}
_LOW_PRIORITY = 10
_M_TRIM_THRESHOLD = -1  # From malloc.h.
_M_MMAP_THRESHOLD = -3


def _stamp_of(status: os.stat_result) -> Stamp:
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


class Folder(BaseFolder):
    def __init__(self, handle: int) -> None:
        self._handle = handle

    @classmethod
    def _open_root(cls, root: Path) -> Self:
        return cls(os.open(root, _FOLDER))

    def child(self, name: str, create: bool = False) -> Self:
        if create:
            with suppress(FileExistsError):
                os.mkdir(name, dir_fd=self._handle)
        return type(self)(os.open(name, _FOLDER | os.O_NOFOLLOW, dir_fd=self._handle))

    def close(self) -> None:
        os.close(self._handle)

    def entries(self) -> Iterator[Listed]:
        with os.scandir(self._handle) as entries:
            for entry in entries:
                if entry.is_file(follow_symlinks=False):
                    yield Listed(entry.name, Kind.FILE)
                else:
                    yield Listed(entry.name, Kind.FOLDER if entry.is_dir(follow_symlinks=False) else Kind.OTHER)

    def stamp(self, name: str) -> Stamp | None:
        try:
            return _stamp_of(os.stat(name, dir_fd=self._handle, follow_symlinks=False))
        except FileNotFoundError:
            return None

    def is_file(self, name: str) -> bool:
        with suppress(FileNotFoundError):
            return stat.S_ISREG(os.stat(name, dir_fd=self._handle, follow_symlinks=False).st_mode)
        return False

    def is_held(self, name: str) -> bool:
        return False

    def _open_regular(self, name: str) -> tuple[int, Stamp]:
        """Return a descriptor and the file's stamp. Raises `ChangedError` if there is no regular file of that name."""
        try:
            descriptor = os.open(name, os.O_RDONLY | _FILE, dir_fd=self._handle)
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ELOOP, errno.ENXIO):
                raise ChangedError(name) from error
            raise
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            os.close(descriptor)
            raise ChangedError(name)
        return descriptor, _stamp_of(status)

    @contextmanager
    def reading(self, name: str, expected: Stamp | None = None) -> Iterator[BinaryIO]:
        descriptor, stamp = self._open_regular(name)
        with open(descriptor, "rb") as stream:
            if expected not in (None, stamp):
                raise ChangedError(name)
            yield stream
            if _stamp_of(os.fstat(descriptor)) != stamp:
                raise ChangedError(name)

    def start_of(self, name: str, limit_bytes: int) -> bytes:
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
        return open(os.open(name, flags, 0o666, dir_fd=self._handle), "r+b")

    def move(self, name: str, target: Self, new_name: str) -> None:
        os.replace(name, new_name, src_dir_fd=self._handle, dst_dir_fd=target._handle)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            os.unlink(name, dir_fd=self._handle)

    def remove_if_empty(self, subfolder: str) -> None:
        with suppress(OSError):
            os.rmdir(subfolder, dir_fd=self._handle)


def any_length(path: Path) -> Path:
    """Return the form of a path that the system takes however long it is."""
    return path


def resolved(path: Path) -> Path:
    """Return the absolute path, with its links followed."""
    return path.resolve()


def open_to_read(path: Path) -> BinaryIO:
    """Return a file that a user has named, open in a way that lets others save it meanwhile."""
    return path.open("rb")


def replace_users_file(new: Path, old: Path) -> None:
    new.replace(old)


def start_flushing(stream: BinaryIO, from_byte: int) -> None:
    """Start the disk on what has been written, so that the sync at the end has little left to wait for."""
    if sys.platform == "linux":
        os.posix_fadvise(stream.fileno(), from_byte, 0, os.POSIX_FADV_DONTNEED)


def try_lock(descriptor: int, shared: bool) -> Lock:
    """The lock lasts until the descriptor is closed, or its process ends."""
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError as error:
        return Lock.HELD_BY_ANOTHER if error.errno in (errno.EAGAIN, errno.EACCES) else Lock.NOT_SUPPORTED
    return Lock.TAKEN


def open_to_lock(path: Path, held: ExitStack) -> int:
    """Return a descriptor of a file or folder that is there, to lock it by. `held` closes it."""
    descriptor = os.open(path, os.O_RDONLY | _FILE)
    held.callback(os.close, descriptor)
    return descriptor


def boot_id() -> str:
    """Return what this machine's containers have in common, though their host names differ, or nothing."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""


def new_observer() -> "BaseObserver":
    from watchdog.observers import Observer

    return Observer()


def listen(on_request: Callable[[Request], object]) -> None:
    """Take requests for as long as the process lives. `on_request` must be safe in a signal handler."""
    for number in _SIGNALS:
        signal.signal(number, lambda number, _: on_request(_SIGNALS[signal.Signals(number)]))


def ask(pid: int, request: Request) -> None:
    """Send a request to a process that listens. Raises OSError."""
    os.kill(pid, signal.SIGHUP if request is Request.RELOAD else signal.SIGTERM)


def ignore_the_terminal() -> None:
    """A terminal interrupts a whole group of processes. A worker leaves that to its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


def end_children_with_this_process() -> None:
    """Here it is enough that each worker watches its parent."""


def lower_priority() -> None:
    os.nice(max(_LOW_PRIORITY - os.nice(0), 0))


def keep_freed_memory() -> None:
    """glibc would hand each block's arrays back to the kernel and ask for them again, which is slow."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 4 << 20)
        mallopt(_M_TRIM_THRESHOLD, 32 << 20)


def prepare_output() -> None:
    """Make standard output and standard error able to carry any text. Here the locale has seen to that."""


def is_broken_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError)


def find_program(name: str) -> str:
    """Return what to start for a command that a user has typed."""
    return name
