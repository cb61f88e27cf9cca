"""Locks that a crash frees: one writer for a share, and a sign of life for `cicd status`."""

import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from cicd.share import places
from cicd.share.folder import Folder
from cicd.share.lease import Lease, ShareBusyError, leases_elsewhere
from cicd.system import this_system
from cicd.system.common import Lock

_PATIENCE_S = 0.5  # `cicd status` holds a lock for an instant, and a killed daemon takes one to let go.


def _lock(descriptor: int, root: Path, shared: bool = False) -> bool:
    """Return False on a file system that has no locks, which must not stop the work."""
    deadline = time.monotonic() + _PATIENCE_S
    while (answer := this_system.try_lock(descriptor, shared)) is Lock.HELD_BY_ANOTHER:
        if time.monotonic() > deadline:
            raise ShareBusyError(root)
        time.sleep(0.05)
    return answer is Lock.TAKEN


def is_locked_by_another(path: Path) -> bool:
    with ExitStack() as held:
        return this_system.try_lock(this_system.open_to_lock(path, held), shared=True) is Lock.HELD_BY_ANOTHER


def lock_share(root: Path, held: ExitStack) -> Lease:
    """Become the share's one writer, until `held` is closed. Raises `ShareBusyError`.

    The lock on the root holds even if `.cicd` is deleted. The lock on a file in it shows on the other machines that
    mount the share, and the lease on those that only keep a copy in step. A shared lock on each share above keeps a
    daemon there and one here from working on the same folders.
    """
    with ExitStack() as taken:
        is_locked = False
        for above in filter(places.is_share, root.parents):
            with suppress(OSError):
                locked = above if this_system.CAN_LOCK_FOLDERS else above / places.OWN / places.LOCK
                _lock(this_system.open_to_lock(locked, taken), above, shared=True)
        if this_system.CAN_LOCK_FOLDERS:
            with suppress(PermissionError):
                is_locked = _lock(this_system.open_to_lock(root, taken), root)
        with suppress(OSError), Folder.open(root, places.OWN) as own:
            is_locked |= _lock(taken.enter_context(own.create(places.LOCK, exclusive=False)).fileno(), root)
        lease = taken.enter_context(Lease(root, is_locked))
        held.enter_context(taken.pop_all())
    return lease


def has_writer(root: Path) -> bool:
    """Whether some cicd is watching or enriching the share, on this machine or another."""
    with suppress(OSError):
        if is_locked_by_another(root / places.OWN / places.LOCK):
            return True
    return bool(leases_elsewhere(root))


def show_alive(sign: Path, root: Path) -> ExitStack:
    with ExitStack() as held:
        stream = held.enter_context(sign.open("a+"))
        _lock(stream.fileno(), root)
        stream.truncate(0)
        print(os.getpid(), file=stream, flush=True)
        return held.pop_all()


def living_pid(sign: Path) -> int | None:
    with suppress(FileNotFoundError):
        return int(sign.read_text() or 0) if is_locked_by_another(sign) else None
    return None
