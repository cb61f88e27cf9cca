"""The Win32 calls that Python does not offer, as plain functions. `windows.py` decides when to use them.

The constants and layouts are those of Microsoft's documentation, under its names. A failure raises OSError.
"""

import _winapi
import ctypes
import errno
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID, LPWSTR, USHORT
from typing import Any, NamedTuple

assert sys.platform == "win32"

GENERIC_READ = 0x80000000
GENERIC_WRITE = 0x40000000
DELETE = 0x00010000
FILE_LIST_DIRECTORY = 0x1
SHARE_NOTHING = 0
SHARE_EVERYTHING = 0x7  # Others may read, write, rename and delete.
CREATE_NEW = 1
OPEN_EXISTING = 3
OPEN_ALWAYS = 4
FILE_FLAG_OPEN_REPARSE_POINT = 0x00200000
FILE_FLAG_BACKUP_SEMANTICS = 0x02000000  # Needed to open a folder.
FILE_FLAG_OVERLAPPED = 0x40000000
BELOW_NORMAL_PRIORITY_CLASS = 0x4000
CTRL_CLOSE_EVENT = 2

ERROR_ACCESS_DENIED = 5
ERROR_SHARING_VIOLATION = 32
ERROR_LOCK_VIOLATION = 33
ERROR_HANDLE_EOF = 38
ERROR_IO_PENDING = 997

_ERRORS_OF_A_LOST_SERVER = (53, 67)  # ERROR_BAD_NETPATH, ERROR_BAD_NET_NAME
_STATUS_DELETE_PENDING = 0xC0000056
_STATUS_NO_MORE_FILES = 0x80000006
_STATUS_NO_SUCH_FILE = 0xC000000F
_FILE_FULL_DIRECTORY_INFORMATION = 2
_FSCTL_REQUEST_OPLOCK = 0x00090240
_JOB_OBJECT_EXTENDED_LIMIT_INFORMATION = 9
_JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE = 0x2000
_EVENT_MODIFY_STATE = 0x2
_LOCKFILE_FAIL_IMMEDIATELY = 0x1
_LOCKFILE_EXCLUSIVE_LOCK = 0x2

# FILE_FULL_DIR_INFORMATION, less the fields that are not used. The name follows it.
_DIRECTORY_RECORD = struct.Struct("<I4x8x8xqqq8xIII")
# REQUEST_OPLOCK_INPUT_BUFFER: version 1, its length, OPLOCK_LEVEL_CACHE_READ and _HANDLE, and the flag of a request.
_READ_HANDLE_OPLOCK = struct.pack("<HHII", 1, 12, 0x1 | 0x2, 0x1)
_OPLOCK_OUTPUT_BYTES = 24
_LISTING_BYTES = 1 << 16  # The most that every SMB server takes.
_NS_FROM_1601_TO_1970 = 11_644_473_600 * 10**9


class _Overlapped(ctypes.Structure):
    _fields_ = (("status", LPVOID), ("transferred", LPVOID), ("offset", ctypes.c_uint64), ("event", HANDLE))


class _UnicodeString(ctypes.Structure):
    _fields_ = (("length_bytes", USHORT), ("room_bytes", USHORT), ("text", LPWSTR))


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with the unused fields gathered by their sizes."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("process_count", DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", DWORD * 2),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_ntdll = ctypes.WinDLL("ntdll")
_ConsoleHandler = ctypes.WINFUNCTYPE(BOOL, DWORD)
_console_handlers: list[object] = []  # Windows keeps only their addresses, so they must be kept alive here.


def _declare(function: Any, result: Any, *arguments: Any) -> Any:
    function.restype = result
    function.argtypes = arguments
    return function


_create_file = _declare(_kernel32.CreateFileW, HANDLE, LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE)
_read_file = _declare(_kernel32.ReadFile, BOOL, HANDLE, LPVOID, DWORD, LPVOID, LPVOID)
_overlapped_result = _declare(_kernel32.GetOverlappedResult, BOOL, HANDLE, LPVOID, LPVOID, BOOL)
_control = _declare(_kernel32.DeviceIoControl, BOOL, HANDLE, DWORD, LPVOID, DWORD, LPVOID, DWORD, LPVOID, LPVOID)
_lock_file = _declare(_kernel32.LockFileEx, BOOL, HANDLE, DWORD, DWORD, DWORD, DWORD, LPVOID)
_file_information = _declare(_kernel32.GetFileInformationByHandle, BOOL, HANDLE, LPVOID)
_set_attributes = _declare(_kernel32.SetFileAttributesW, BOOL, LPCWSTR, DWORD)
_create_event = _declare(_kernel32.CreateEventW, HANDLE, LPVOID, BOOL, BOOL, LPCWSTR)
_open_event = _declare(_kernel32.OpenEventW, HANDLE, DWORD, BOOL, LPCWSTR)
_set_event = _declare(_kernel32.SetEvent, BOOL, HANDLE)
_set_priority = _declare(_kernel32.SetPriorityClass, BOOL, HANDLE, DWORD)
_set_console_handler = _declare(_kernel32.SetConsoleCtrlHandler, BOOL, _ConsoleHandler, BOOL)
_create_job = _declare(_kernel32.CreateJobObjectW, HANDLE, LPVOID, LPCWSTR)
_set_job_information = _declare(_kernel32.SetInformationJobObject, BOOL, HANDLE, DWORD, LPVOID, DWORD)
_assign_to_job = _declare(_kernel32.AssignProcessToJobObject, BOOL, HANDLE, HANDLE)
_error_of_status = _declare(_ntdll.RtlNtStatusToDosError, DWORD, DWORD)
_last_status = _declare(_ntdll.RtlGetLastNtStatus, DWORD)
_query_directory = _declare(
    _ntdll.NtQueryDirectoryFile, DWORD, HANDLE, HANDLE, LPVOID, LPVOID, LPVOID, LPVOID, DWORD, DWORD, BOOL, LPVOID, BOOL
)


def _error(code: int) -> OSError:
    if code in _ERRORS_OF_A_LOST_SERVER:  # Python calls these FileNotFoundError, but the file is not gone.
        return OSError(errno.EIO, ctypes.FormatError(code))
    if code == ERROR_ACCESS_DENIED and _last_status() == _STATUS_DELETE_PENDING:  # Deleted, and still open somewhere.
        return ctypes.WinError(ERROR_SHARING_VIOLATION)
    return ctypes.WinError(code)


def _checked(result: int | None) -> int:
    if not result or result == HANDLE(-1).value:
        raise _error(ctypes.get_last_error())
    return result


def open_handle(path: str, access: int, sharing: int, creation: int = OPEN_EXISTING, flags: int = 0) -> int:
    return _checked(_create_file(path, access, sharing, None, creation, flags, None))


@contextmanager
def closing(handle: int) -> Iterator[int]:
    try:
        yield handle
    finally:
        _winapi.CloseHandle(handle)


class DirectoryRecord(NamedTuple):
    name: str
    size: int
    written_ns: int
    changed_ns: int
    attributes: int
    reparse_tag: int  # It means this only if the attributes mark a reparse point.


def directory_records(folder: str, name: str | None = None) -> list[DirectoryRecord]:
    """Return what a folder's index says of all its names, or of one. No file is opened for that."""
    records: list[DirectoryRecord] = []
    buffer = ctypes.create_string_buffer(_LISTING_BYTES)
    status_block = (LPVOID * 2)()
    name_bytes = len((name or "").encode("utf-16-le", "surrogatepass"))
    mask = ctypes.byref(_UnicodeString(name_bytes, name_bytes, name)) if name else None
    query = (status_block, buffer, len(buffer), _FILE_FULL_DIRECTORY_INFORMATION, False, mask, False)
    handle = open_handle(folder, FILE_LIST_DIRECTORY, SHARE_EVERYTHING, flags=FILE_FLAG_BACKUP_SEMANTICS)
    with closing(handle):
        while not (name and records):
            status = _query_directory(handle, None, None, None, *query)
            if status in (_STATUS_NO_MORE_FILES, _STATUS_NO_SUCH_FILE):
                break
            if status:
                raise _error(_error_of_status(status))
            records += _records_in(buffer.raw)
    return [record for record in records if record.name not in (".", "..")]


def _records_in(data: bytes) -> Iterator[DirectoryRecord]:
    start = 0
    while True:
        to_next, written, changed, size, attributes, name_bytes, tag = _DIRECTORY_RECORD.unpack_from(data, start)
        name_start = start + _DIRECTORY_RECORD.size
        name = data[name_start : name_start + name_bytes].decode("utf-16-le", "surrogatepass")
        yield DirectoryRecord(name, size, _unix_ns(written), _unix_ns(changed), attributes, tag)
        if not to_next:
            return
        start += to_next


def _unix_ns(file_time: int) -> int:
    """A file system that does not keep a time gives 0 for it."""
    return file_time * 100 - _NS_FROM_1601_TO_1970 if file_time else 0


@contextmanager
def opened_with_oplock(path: str) -> Iterator[int]:
    """Yield a handle for `read_at`. While it is open, a program that it would be in the way of waits and does not fail.

    Only a local disk grants the opportunistic lock that does this. Elsewhere the handle is an ordinary one.
    """
    answer = ctypes.create_string_buffer(_OPLOCK_OUTPUT_BYTES)
    with closing(new_event()) as oplock_ended:
        overlapped = _Overlapped(event=oplock_ended)
        request = (_READ_HANDLE_OPLOCK, len(_READ_HANDLE_OPLOCK), answer, len(answer), None, ctypes.byref(overlapped))
        is_granted = False
        try:
            with closing(open_handle(path, GENERIC_READ, SHARE_EVERYTHING, flags=FILE_FLAG_OVERLAPPED)) as handle:
                is_done = _control(handle, _FSCTL_REQUEST_OPLOCK, *request)
                is_granted = not is_done and ctypes.get_last_error() == ERROR_IO_PENDING
                yield handle
        finally:
            if is_granted:  # Closing the handle ends the lock. Until then, Windows may still write into `answer`.
                wait_for(oplock_ended)


def read_at(handle: int, offset: int, into: memoryview) -> int:
    """Return how many bytes were read."""
    buffer = (ctypes.c_char * len(into)).from_buffer(into)
    count = DWORD()
    with closing(new_event()) as done:
        overlapped = ctypes.byref(_Overlapped(offset=offset, event=done))
        has_started = _read_file(handle, buffer, len(into), None, overlapped)
        has_started = has_started or ctypes.get_last_error() == ERROR_IO_PENDING
        if has_started and _overlapped_result(handle, overlapped, ctypes.byref(count), True):
            return count.value
        error = ctypes.get_last_error()
    if error != ERROR_HANDLE_EOF:
        raise _error(error)
    return 0


def size_and_time(handle: int) -> tuple[int, int]:
    """Return an open file's size and time of writing. A folder's index can be behind on both."""
    information = ctypes.create_string_buffer(52)  # BY_HANDLE_FILE_INFORMATION
    _checked(_file_information(handle, information))
    written, size_high, size_low = struct.unpack_from("<20xq4xII", information)
    return size_high << 32 | size_low, _unix_ns(written)


def lock_byte(handle: int, offset: int, shared: bool) -> None:
    flags = _LOCKFILE_FAIL_IMMEDIATELY | (0 if shared else _LOCKFILE_EXCLUSIVE_LOCK)
    _checked(_lock_file(handle, flags, 0, 1, 0, ctypes.byref(_Overlapped(offset=offset))))


def set_attributes(path: str, attributes: int) -> None:
    _checked(_set_attributes(path, attributes))


def new_event(name: str | None = None) -> int:
    """Return an event that each wait resets."""
    return _checked(_create_event(None, False, False, name))


def set_event(name: str) -> None:
    with closing(_checked(_open_event(_EVENT_MODIFY_STATE, False, name))) as event:
        _checked(_set_event(event))


def wait_for(event: int) -> None:
    _winapi.WaitForSingleObject(event, _winapi.INFINITE)


def set_priority(priority_class: int) -> None:
    _checked(_set_priority(_winapi.GetCurrentProcess(), priority_class))


def join_job_that_ends_with_this_process() -> None:
    """Its children are in the job too. The job's only handle is never closed, so Windows closes it at the end."""
    job = _checked(_create_job(None, None))
    limits = _JobLimits(flags=_JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)
    size = ctypes.sizeof(limits)
    _checked(_set_job_information(job, _JOB_OBJECT_EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), size))
    _checked(_assign_to_job(job, _winapi.GetCurrentProcess()))


def handle_console_events(handler: Callable[[int], bool]) -> None:
    """Windows calls the handler in a thread of its own, for Ctrl+C, Ctrl+Break and the closing of the console."""
    _console_handlers.append(_ConsoleHandler(handler))
    _checked(_set_console_handler(_console_handlers[-1], True))
