"""Windows. `posix.py` says what each function is for, and this module only how Windows differs.

An open file is in other programs' way here, whatever it lets them share: no file can be renamed over it, and its
folder cannot be renamed. So cicd keeps no file open that it reads, and looks files up in their folder's index.
"""

import errno
import io
import msvcrt
import os
import shutil
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Self, TypeVar

from cicd.system import win32
from cicd.system.common import SHORT_HOLD_S, BaseFolder, ChangedError, HeldError, Kind, Listed, Lock, Request, Stamp

if TYPE_CHECKING:
    from watchdog.observers.api import BaseObserver

assert sys.platform == "win32"

T = TypeVar("T")

CAN_LOCK_FOLDERS = False

_ANY_LENGTH = "\\\\?\\"
_NAME_SURROGATE = 0x20000000  # In the tag of a reparse point that stands for another name, as a junction does.
_SMALLEST_PIECE_BYTES = 128 << 10
_LARGEST_PIECE_BYTES = 4 << 20
_LOCKED_BYTE = 1 << 30  # Far past the content, since no one else may read a locked byte.
_RETRY_PAUSE_S = 0.05
_EVENT_BATCH_S = 0.1  # watchdog gathers events for this long before it passes them on.
_CLOSING_S = 4.5  # Windows ends a process 5 s after its console is closed, or as soon as its handler returns.
_HELD_ERRORS = (win32.ERROR_SHARING_VIOLATION, win32.ERROR_LOCK_VIOLATION)


def _listed(record: win32.DirectoryRecord) -> Listed:
    """OneDrive's files are reparse points too, but stand for no other name. Wine gives its links no tag."""
    is_reparse_point = record.attributes & stat.FILE_ATTRIBUTE_REPARSE_POINT
    if is_reparse_point and (record.reparse_tag & _NAME_SURROGATE or not record.reparse_tag):
        kind = Kind.OTHER
    else:
        kind = Kind.FOLDER if record.attributes & stat.FILE_ATTRIBUTE_DIRECTORY else Kind.FILE
    return Listed(record.name, kind, Stamp(record.size, record.written_ns, record.changed_ns, 0))


def _is_held(path: str) -> bool:
    """This asks to have the file alone, for an instant. So it is only for files that cicd is about to change."""
    flags = win32.FILE_FLAG_OPEN_REPARSE_POINT
    try:
        with win32.closing(win32.open_handle(path, win32.DELETE, win32.SHARE_NOTHING, flags=flags)):
            return False
    except OSError as error:
        return error.winerror == win32.ERROR_SHARING_VIOLATION


def _outlasting_short_holds(action: Callable[[], T], replaced: str | None = None) -> T:
    """Return what an action on a file gives, once a virus scanner has let go of it. Raises `HeldError`.

    Renaming over an open file is refused as a missing permission is, so the file to be `replaced` is asked about.
    """
    deadline = time.monotonic() + SHORT_HOLD_S
    was_denied_while_free = False
    while True:
        try:
            return action()
        except PermissionError as error:
            if error.winerror not in _HELD_ERRORS and not (replaced and _is_held(replaced)):
                if was_denied_while_free:  # The first time, its holder may just have let go.
                    raise
                was_denied_while_free = True
            elif time.monotonic() > deadline:
                raise HeldError from error
        time.sleep(_RETRY_PAUSE_S)


def _despite_read_only(path: str, action: Callable[[], None]) -> None:
    """Replace or delete a file. Windows refuses that if it is marked read-only, as in a copy of a finished study."""
    try:
        action()
    except PermissionError:
        if os.access(path, os.W_OK):
            raise
        os.chmod(path, stat.S_IWRITE)
        action()


class _Pieces(io.RawIOBase):
    """A file that is open only while a piece of it is read. Raises `changed` if it is saved between two pieces."""

    def __init__(self, path: str, changed: Exception) -> None:
        self._path = path
        self._changed = changed
        self._position = 0
        self._size_and_time: tuple[int, int] | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            offset += self._size()
        elif whence == os.SEEK_CUR:
            offset += self._position
        self._position = offset
        return offset

    def _size(self) -> int:
        if self._size_and_time is None:
            self._read_piece_patiently(memoryview(bytearray(1)))
        assert self._size_and_time is not None
        return self._size_and_time[0]

    def readall(self) -> bytes:
        """`RawIOBase` would open the file for every 8 kB."""
        pieces = []
        while piece := self.read(min(self._size(), _LARGEST_PIECE_BYTES)):
            pieces.append(piece)
        return b"".join(pieces)

    def readinto(self, buffer: Any) -> int:
        if self._size_and_time and self._position >= self._size_and_time[0]:
            return 0
        count = self._read_piece_patiently(memoryview(buffer).cast("B")[:_LARGEST_PIECE_BYTES])
        self._position += count
        return count

    def _read_piece_patiently(self, into: memoryview) -> int:
        try:
            return _outlasting_short_holds(lambda: self._read_piece(into))
        except FileNotFoundError:
            raise self._changed from None

    def _read_piece(self, into: memoryview) -> int:
        with win32.opened_with_oplock(self._path) as handle:
            self._size_and_time = self._size_and_time or win32.size_and_time(handle)
            count = win32.read_at(handle, self._position, into)
            if win32.size_and_time(handle) != self._size_and_time:
                raise self._changed
        return count


class Folder(BaseFolder):
    """It is known by its path: Windows' calls take no handle of a folder."""

    def __init__(self, path: str) -> None:
        self._path = path

    @classmethod
    def _open_root(cls, root: Path) -> Self:
        return cls(str(any_length(root)))

    def _at(self, name: str) -> str:
        return self._path.removesuffix("\\") + "\\" + name

    def _look_up(self, name: str) -> Listed | None:
        """Letter case does not count. A name with a wildcard or a path in it is no file's."""
        if any(character in name for character in '*?<>"\\:'):
            return None
        try:
            return next(map(_listed, win32.directory_records(self._path, name)), None)
        except FileNotFoundError:
            return None

    def child(self, name: str, create: bool = False) -> Self:
        entry = self._look_up(name)
        if entry is None and create:
            with suppress(FileExistsError):
                os.mkdir(self._at(name))
                self._hide_if_dotted(name)
            entry = self._look_up(name)
        if entry is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        if entry.kind is not Kind.FOLDER:
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
        return type(self)(self._at(name))

    def _hide_if_dotted(self, name: str) -> None:
        if name.startswith("."):
            with suppress(OSError):
                win32.set_attributes(self._at(name), stat.FILE_ATTRIBUTE_HIDDEN)

    def close(self) -> None:
        pass

    def entries(self) -> Iterator[Listed]:
        return map(_listed, win32.directory_records(self._path))

    def stamp(self, name: str) -> Stamp | None:
        entry = self._look_up(name)
        return entry.stamp if entry else None

    def is_file(self, name: str) -> bool:
        entry = self._look_up(name)
        return entry is not None and entry.kind is Kind.FILE

    def is_held(self, name: str) -> bool:
        return _is_held(self._at(name))

    @contextmanager
    def reading(self, name: str, expected: Stamp | None = None) -> Iterator[BinaryIO]:
        entry = self._look_up(name)
        if entry is None or entry.kind is not Kind.FILE or expected not in (None, entry.stamp):
            raise ChangedError(name)
        with io.BufferedReader(_Pieces(self._at(name), ChangedError(name)), _SMALLEST_PIECE_BYTES) as stream:
            yield stream
        if self.stamp(name) != entry.stamp:
            raise ChangedError(name)

    def start_of(self, name: str, limit_bytes: int) -> bytes:
        with self.reading(name) as stream:
            size = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            return stream.read(min(size, limit_bytes))

    def create(self, name: str, exclusive: bool = True) -> BinaryIO:
        if not exclusive and (entry := self._look_up(name)) and entry.kind is not Kind.FILE:
            raise OSError(errno.ELOOP, "it is not a regular file")
        access = win32.GENERIC_READ | win32.GENERIC_WRITE
        creation = win32.CREATE_NEW if exclusive else win32.OPEN_ALWAYS
        handle = _outlasting_short_holds(
            lambda: win32.open_handle(self._at(name), access, win32.SHARE_EVERYTHING, creation)
        )
        return open(msvcrt.open_osfhandle(handle, os.O_NOINHERIT), "r+b")

    def move(self, name: str, target: Self, new_name: str) -> None:
        new_path = target._at(new_name)
        source = self.stamp(name)
        replaced = target.stamp(new_name)

        def rename() -> None:
            self._require_unsaved(name, source)
            if replaced is None:  # A file server's listing can be seconds old, so this must not overwrite.
                os.rename(self._at(name), new_path)
            else:
                target._require_unsaved(new_name, replaced)
                _despite_read_only(new_path, lambda: os.replace(self._at(name), new_path))

        try:
            _outlasting_short_holds(rename, replaced=new_path)
        except FileExistsError:
            raise ChangedError(new_name) from None

    def remove(self, name: str) -> None:
        path = self._at(name)
        before = self.stamp(name)

        def delete() -> None:
            self._require_unsaved(name, before)
            _despite_read_only(path, lambda: os.unlink(path))

        with suppress(FileNotFoundError):
            _outlasting_short_holds(delete)

    def _require_unsaved(self, name: str, before: Stamp | None) -> None:
        """Whoever held a file while cicd waited for it may have saved it, and that must not be lost."""
        now = self.stamp(name)
        if now is not None and not now.same_after_rename(before):
            raise ChangedError(name)

    def remove_if_empty(self, subfolder: str) -> None:
        with suppress(OSError):
            self.child(subfolder)  # rmdir would remove a junction, whatever it leads to.
            os.rmdir(self._at(subfolder))


def any_length(path: Path) -> Path:
    """Without this prefix, Windows refuses 260 characters or more, unless an administrator has allowed them."""
    absolute = os.path.abspath(path)
    if absolute.startswith((_ANY_LENGTH, "\\\\.\\")):
        return Path(absolute)
    if absolute.startswith("\\\\"):
        return Path(_ANY_LENGTH + "UNC\\" + absolute.removeprefix("\\\\"))
    return Path(_ANY_LENGTH + absolute)


def resolved(path: Path) -> Path:
    """Some drivers cannot tell a file's final path. It is then taken as far as they can."""
    try:
        return path.resolve()
    except OSError:
        absolute = Path(os.path.abspath(path))
        return resolved(absolute.parent) / absolute.name if absolute.name else absolute


def open_to_read(path: Path) -> BinaryIO:
    changed = OSError(errno.EAGAIN, "it was saved while it was being read", str(path))
    return io.BufferedReader(_Pieces(str(any_length(path)), changed), _SMALLEST_PIECE_BYTES)


def replace_users_file(new: Path, old: Path) -> None:
    """The old one is often still open in Excel, and the error should say so."""
    _outlasting_short_holds(lambda: new.replace(old), replaced=str(old))


def start_flushing(stream: BinaryIO, from_byte: int) -> None:
    """Windows writes behind by itself."""


def try_lock(descriptor: int, shared: bool) -> Lock:
    try:
        win32.lock_byte(msvcrt.get_osfhandle(descriptor), _LOCKED_BYTE, shared)
    except OSError as error:
        return Lock.HELD_BY_ANOTHER if error.winerror == win32.ERROR_LOCK_VIOLATION else Lock.NOT_SUPPORTED
    return Lock.TAKEN


def open_to_lock(path: Path, held: ExitStack) -> int:
    handle = win32.open_handle(str(any_length(path)), win32.GENERIC_READ, win32.SHARE_EVERYTHING)
    descriptor = msvcrt.open_osfhandle(handle, os.O_RDONLY | os.O_NOINHERIT)
    held.callback(os.close, descriptor)
    return descriptor


def boot_id() -> str:
    return ""


def new_observer() -> "BaseObserver":
    """Times of access are left out, or each of cicd's reads would be an event."""
    from watchdog.observers.read_directory_changes import WindowsApiObserver
    from watchdog.observers.winapi import FILE_NOTIFY_CHANGE_LAST_ACCESS, WATCHDOG_FILE_NOTIFY_FLAGS

    changes = WATCHDOG_FILE_NOTIFY_FLAGS & ~FILE_NOTIFY_CHANGE_LAST_ACCESS
    return WindowsApiObserver(timeout=_EVENT_BATCH_S, notify_filter=changes)


def _event_name(pid: int, request: Request) -> str:
    return f"Global\\cicd-{pid}-{request.name.lower()}"


def listen(on_request: Callable[[Request], object]) -> None:
    """One process cannot signal another here, so each request is a named event.

    Python's own handling of Ctrl+C would wait until the main thread woke by itself.
    """

    def pass_on(event: int, request: Request) -> None:
        while True:
            win32.wait_for(event)
            on_request(request)

    def stop(console_event: int) -> bool:
        on_request(Request.STOP)
        if console_event >= win32.CTRL_CLOSE_EVENT:
            time.sleep(_CLOSING_S)
        return True

    for request in Request:
        event = win32.new_event(_event_name(os.getpid(), request))
        threading.Thread(target=pass_on, args=(event, request), daemon=True).start()
    win32.handle_console_events(stop)


def ask(pid: int, request: Request) -> None:
    win32.set_event(_event_name(pid, request))


def ignore_the_terminal() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGBREAK, signal.SIG_IGN)


def end_children_with_this_process() -> None:
    """A process whose parent is killed while starting it would stay suspended for ever."""
    with suppress(OSError):
        win32.join_job_that_ends_with_this_process()


def lower_priority() -> None:
    win32.set_priority(win32.BELOW_NORMAL_PRIORITY_CLASS)


def keep_freed_memory() -> None:
    """Windows' heap has no such setting."""


def prepare_output() -> None:
    """A console takes any text. A pipe or a file would get a code page of 256 characters, and gets UTF-8 instead."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not os.environ.get("PYTHONIOENCODING"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def is_broken_pipe(error: OSError) -> bool:
    """The C library calls writing to a closed pipe an invalid argument."""
    return error.errno == errno.EPIPE or (error.errno == errno.EINVAL and not error.winerror and not error.filename)


def find_program(name: str) -> str:
    """Windows itself adds only `.exe` to a name, where a prompt also finds `.bat` and `.cmd`."""
    return shutil.which(name) or name
