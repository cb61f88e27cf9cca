"""A writer's lease on a share: a small file in `.cicd`, which it writes again and again for as long as it lives.

Locks do not reach the other copies of a synced folder, nor every client of a file server. Files do.
"""

import json
import re
import secrets
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from cicd.model.errors import UsageError
from cicd.model.text import clean
from cicd.share import places
from cicd.share.folder import ChangedError, Folder
from cicd.system import this_system

LAPSE_S = 60.0
_RENEW_S = 15.0
_LOOK_S = 1.0
_ANSWER_S = 3.0  # A living writer renews its lease within this time of a new one appearing beside it.
_NAME = re.compile(r"lease-[0-9a-f]{16}\.json")
_LARGEST_BYTES = 1 << 16
_MOST_LEASES = 100


class ShareBusyError(UsageError):
    def __init__(self, root: Path, details: str = "") -> None:
        super().__init__(f"another cicd is already watching or enriching {root}{details}")


class Writer(NamedTuple):
    """What a lease says. Its times are by its own machine's clock."""

    host: str = ""
    system: str = ""
    boot: str = ""
    root: str = ""
    started_s: float = 0.0
    renewed_s: float = 0.0

    @classmethod
    def here(cls, root: Path) -> Self:
        now_s = time.time()
        return cls(socket.gethostname(), sys.platform, this_system.boot_id(), str(root), now_s, now_s)

    def is_on_machine_of(self, other: "Writer") -> bool:
        has_same_boot = bool(self.boot) and self.boot == other.boot
        return has_same_boot or (self.host, self.system) == (other.host, other.system)

    @property
    def is_recent(self) -> bool:
        return abs(time.time() - self.renewed_s) < LAPSE_S

    def refusal(self, root: Path) -> ShareBusyError:
        details = f", on {clean(self.host, 100)}; if that one has died, its lease lapses within {LAPSE_S:.0f} s"
        return ShareBusyError(root, details)


_UNREADABLE = Writer()  # A lease that is damaged, or not written yet, counts as an old one from no known machine.


def _decoded(data: bytes) -> Writer:
    with suppress(ValueError, TypeError, LookupError, RecursionError, OverflowError):
        fields = json.loads(data)
        return Writer(
            host=str(fields["host"]),
            system=str(fields["system"]),
            boot=str(fields["boot"]),
            root=str(fields["root"]),
            started_s=float(fields["started_s"]),
            renewed_s=float(fields["renewed_s"]),
        )
    return _UNREADABLE


def _read_leases(root: Path, but: str = "") -> dict[str, Writer]:
    """Return the writers by the names of their leases."""
    writers = {}
    with suppress(OSError), Folder.open(root, places.OWN) as own:
        names = sorted(name for name in own.names() if _NAME.fullmatch(name) and name != but)
        for name in names[:_MOST_LEASES]:
            try:
                writers[name] = _decoded(own.start_of(name, _LARGEST_BYTES))
            except (OSError, ChangedError):
                writers[name] = _UNREADABLE
    return writers


def leases_elsewhere(root: Path) -> list[Writer]:
    """Return the writers on other machines whose leases have not lapsed."""
    here = Writer.here(root)
    return [each for each in _read_leases(root).values() if each.is_recent and not each.is_on_machine_of(here)]


class Lease:
    """Entering it raises `ShareBusyError` if another writer lives. `is_locked` says that this one has the locks."""

    def __init__(self, root: Path, is_locked: bool) -> None:
        self._root = root
        self._is_locked = is_locked
        self._name = f"lease-{secrets.token_hex(8)}.json"
        self._writer = Writer.here(root)
        self._rival: Writer | None = None
        self._ending = threading.Event()
        self._keeper = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> Self:
        self._refuse_if_taken_elsewhere()
        self._renew()
        try:
            self._refuse_if_taken_elsewhere()  # Two may have started in the same instant.
            self._remove_dead_leases()
        except BaseException:
            self._remove(self._name)
            raise
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._keeper.join(_ANSWER_S)  # It may be waiting for a silent file server.

    @property
    def is_lost(self) -> bool:
        """Whether another may be the writer now: an earlier one has shown itself, or this machine has been asleep."""
        return self._rival is not None or not self._writer.is_recent

    def _refuse_if_taken_elsewhere(self) -> None:
        if writers := leases_elsewhere(self._root):
            raise writers[0].refusal(self._root)

    def _remove_dead_leases(self) -> None:
        """The lock shows at once that this machine's last writer of this folder has died. Any other is asked.

        It may be the writer of a share that this one was copied from, or one whose clock is wrong.
        """
        others = _read_leases(self._root, but=self._name)
        asked = {name: writer for name, writer in others.items() if not self._would_hold_the_lock(writer)}
        deadline = time.monotonic() + _ANSWER_S
        while asked and time.monotonic() < deadline:
            time.sleep(0.1)
            now = _read_leases(self._root, but=self._name)
            asked = {name: writer for name, writer in asked.items() if name in now}
            for name, writer in asked.items():
                if now[name] not in (writer, _UNREADABLE):
                    raise now[name].refusal(self._root)
        for name in others:
            self._remove(name)

    def _would_hold_the_lock(self, other: Writer) -> bool:
        return self._is_locked and other.is_on_machine_of(self._writer) and other.root == self._writer.root

    def _keep(self) -> None:
        before: dict[str, Writer] = {}
        while not self._ending.wait(_LOOK_S) and not self.is_lost:
            others = _read_leases(self._root, but=self._name)
            self._rival = self._earlier_living_writer(before, others)
            if others.keys() - before.keys() or time.time() > self._writer.renewed_s + _RENEW_S:
                self._renew()
            before = others
        self._remove(self._name)

    def _earlier_living_writer(self, before: dict[str, Writer], now: dict[str, Writer]) -> Writer | None:
        """Two can start before either's lease reaches the other. Both then agree that the first to start stays."""
        for name, writer in now.items():
            was_renewed = name in before and _UNREADABLE not in (writer, before[name]) and writer != before[name]
            if was_renewed and (writer.started_s, name) < (self._writer.started_s, self._name):
                return writer
        return None

    def _renew(self) -> None:
        """A share that cannot be written has no lease, and that must not stop the work."""
        if self.is_lost:
            return
        self._writer = self._writer._replace(renewed_s=time.time())
        with (
            suppress(OSError),
            Folder.open(self._root, places.OWN) as own,
            own.create(self._name, exclusive=False) as stream,
        ):
            stream.write(json.dumps(self._writer._asdict()).encode())
            stream.truncate()

    def _remove(self, name: str) -> None:
        with suppress(OSError, ChangedError), Folder.open(self._root, places.OWN) as own:
            own.remove(name)
