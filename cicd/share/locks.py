"""Locks that a crash frees: one writer for a share, and a sign of life for `cicd status`."""

import errno
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from cicd.model.errors import UsageError
from cicd.share import places
from cicd.share.folder import ChangedError, Folder

_PATIENCE_S = 0.5  # `cicd status` holds a lock for an instant, and a killed daemon takes one to let go.


class ShareBusyError(UsageError):
    def __init__(self, root: Path) -> None:
        super().__init__(f"another cicd is already watching or enriching {root}")


def _try_lock(descriptor: int, shared: bool) -> bool:
    """False only if another holds it: a file system without locks must not stop the work."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _lock(descriptor: int, root: Path, shared: bool = False) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not _try_lock(descriptor, shared):
        if time.monotonic() > deadline:
            raise ShareBusyError(root)
        time.sleep(0.05)


def lock_share(root: Path) -> ExitStack:
    """Lock the root itself, which holds even if `.cicd` is deleted, and a file in it, which other hosts see.

    A shared lock on each share above keeps a daemon there and one here from working on the same folders.
    """
    with ExitStack() as held:
        above = [parent for parent in root.parents if os.path.isfile(parent / places.OWN / places.MARKER)]
        for folder in (*above, root) if sys.platform != "win32" else ():
            with suppress(PermissionError):
                descriptor = os.open(folder, os.O_RDONLY)
                held.callback(os.close, descriptor)
                _lock(descriptor, folder, shared=folder != root)
        with suppress(OSError), Folder.open(root, places.OWN) as own:
            _lock(held.enter_context(own.create("lock", exclusive=False)).fileno(), root)
        return held.pop_all()


def has_writer(root: Path) -> bool:
    """Whether some cicd is watching or enriching the share, as far as its lock shows on this machine."""
    with suppress(OSError, ChangedError), Folder.open(root, places.OWN) as own, own.reading("lock") as stream:
        return not _try_lock(stream.fileno(), shared=True)
    return False


def show_alive(sign: Path, root: Path) -> ExitStack:
    with ExitStack() as held:
        stream = held.enter_context(sign.open("a+"))
        _lock(stream.fileno(), root)
        stream.truncate(0)
        print(os.getpid(), file=stream, flush=True)
        return held.pop_all()


def living_pid(sign: Path) -> int | None:
    with suppress(FileNotFoundError), sign.open() as stream:
        return None if _try_lock(stream.fileno(), shared=True) else int(stream.read() or 0)
    return None
