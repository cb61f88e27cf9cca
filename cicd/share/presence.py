"""Is the share there? A dropped mount looks like an empty folder, and must not be taken for a deleted study."""

import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from cicd.share import places
from cicd.share.folder import describe
from cicd.share.lease import Lease, ShareBusyError
from cicd.share.locks import lock_share
from cicd.share.publish import mark_share

_REMARK_AFTER_S = 1.0  # Someone who is deleting the whole share must be let to finish.


def _mount_points(table: Path) -> set[str]:
    """The second column of fstab(5), in which a space is written \\040."""
    with suppress(OSError):
        rows = (line.split() for line in table.read_text(errors="surrogateescape").splitlines())
        return {os.path.normpath(row[1].replace("\\040", " ")) for row in rows if len(row) > 2 and row[0][0] != "#"}
    return set()


def missing_mount(root: Path, fstab: Path = Path("/etc/fstab"), mounts: Path = Path("/proc/self/mounts")) -> str | None:
    """A mount point at or above the root on which nothing is mounted, though fstab says that something should be."""
    expected = _mount_points(fstab).intersection(map(str, (root, *root.parents))) - {"/"}
    if not expected or os.path.lexists(root / places.OWN / places.MARKER):
        return None
    return min(expected - (_mount_points(mounts) or expected), default=None)


def why_away(root: Path) -> str | None:
    if mount_point := missing_mount(root):
        return f"nothing is mounted on {mount_point}"
    try:
        with os.scandir(root) as entries:
            return None if next(entries, None) else "it is empty, and its marker .cicd is gone"
    except OSError as error:
        return describe(error)


class Share:
    """Holds the share's locks and its lease while it is there."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._locks = ExitStack()
        self._lease: Lease | None = None
        self._identity: tuple[int, int] | None = None
        self._unmarked_since: float | None = None

    def attach(self) -> None:
        """Raises `ShareBusyError`, or OSError if the root cannot be opened."""
        self.detach()
        status = self.root.stat()
        with suppress(OSError):  # A read-only share can still be judged.
            mark_share(self.root)
        self._lease = lock_share(self.root, self._locks)
        self._identity = (status.st_dev, status.st_ino)
        self._unmarked_since = None

    def detach(self) -> None:
        self._identity = None
        with suppress(OSError):
            self._locks.close()

    def check(self) -> tuple[str | None, bool]:
        """Return why the share is away, if it is, and whether it must be taken up afresh.

        That is so if it is another folder than before, or another writer may have been at work in it.
        """
        try:
            if (reason := why_away(self.root)) is None:
                status = self.root.stat()
                has_lease = self._lease is not None and not self._lease.is_lost
                if has_lease and self._identity == (status.st_dev, status.st_ino):
                    self._keep_marked()
                    return None, False
                self.attach()
                return None, True
        except OSError as error:
            reason = describe(error)
        except ShareBusyError as error:
            reason = str(error)
        self.detach()
        return reason, False

    def _keep_marked(self) -> None:
        if os.path.lexists(self.root / places.OWN / places.MARKER):
            self._unmarked_since = None
        elif self._unmarked_since is None:
            self._unmarked_since = time.monotonic()
        elif time.monotonic() > self._unmarked_since + _REMARK_AFTER_S:
            with suppress(OSError):
                mark_share(self.root)
                self.attach()
