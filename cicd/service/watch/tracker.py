"""Deciding when a folder is ready for a pass, from successive listings and a clock.

Each file that changed is in one state, and a folder is ready when it has news and no file is CHANGING.

    CHANGING --(still for the settle time)--> SETTLED --(its pass starts)--> IN_GRACE --(grace time)--> forgotten
        |                                        ^
        +--(changes for too long)--> ARRIVING ---+
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf

from cicd.model.settings import Timing
from cicd.service.backoff import delay_s
from cicd.share import places
from cicd.share.folder import Stamp, lineage
from cicd.share.listing import Listing
from cicd.study.clock import Clock, Moment
from cicd.study.index.folder import Scan
from cicd.study.records import Record, RecordsByFolder

_PATIENCE_S = 1.0  # Beyond the settle time. A file that changes for longer no longer holds up its folder.
_LONGEST_RETRY_S = 60.0

_Known = Mapping[str, Record]  # One folder's records, by name.


class State(Enum):
    CHANGING = auto()
    ARRIVING = auto()  # The folder goes on without it.
    SETTLED = auto()
    IN_GRACE = auto()  # If it looks broken, that is not reported yet: it may be a stalled upload.


@dataclass
class _Change:
    state: State
    first_at: float
    last_at: float
    seen: Moment | None = None  # Of its last change, if that happened while the daemon was watching.


@dataclass
class _Folder:
    listing: Listing
    exists: bool = True
    listed_at: float = 0.0
    changes: dict[str, _Change] = field(default_factory=dict)
    due_at: float = inf  # When it needs a pass even with no change.
    failures: int = 0
    running: bool = False

    def named(self, *states: State) -> frozenset[str]:
        return frozenset(name for name, change in self.changes.items() if change.state in states)

    def is_in(self, name: str, *states: State) -> bool:
        return name in self.changes and self.changes[name].state in states

    def note_change(self, name: str, now: float, seen: Moment | None) -> None:
        if not self.is_in(name, State.CHANGING, State.ARRIVING, State.SETTLED):
            self.changes[name] = _Change(State.CHANGING, now, now)
        change = self.changes[name]
        change.last_at = now
        change.seen = seen
        if change.state is not State.ARRIVING:
            change.state = State.CHANGING

    def drop_known(self, known: _Known) -> None:
        """A file that has the stamp in its record needs no pass. This is how cicd's own writes drop out."""
        for name in self.named(State.CHANGING, State.SETTLED):
            if self.listing.files.get(name) == _stamp_in(known, name):
                del self.changes[name]

    def settle(self, timing: Timing) -> None:
        for name, change in list(self.changes.items()):
            if change.state is State.IN_GRACE and self.listed_at >= change.last_at + timing.grace_seconds:
                del self.changes[name]
            elif change.state is not State.IN_GRACE and self.listed_at >= change.last_at + timing.settle_seconds:
                if change.state is State.ARRIVING:
                    self.due_at = min(self.due_at, self.listed_at)  # It counted as absent, whatever its stamp is now.
                change.state = State.SETTLED

    def stop_waiting(self, timing: Timing, known: _Known) -> None:
        """Neither one slow upload nor a stream of new files may hold up the others for long."""
        waiting = self.named(State.CHANGING, State.SETTLED)
        limit_s = timing.settle_seconds + _PATIENCE_S
        overdue = {name for name in waiting if self.listed_at - self.changes[name].first_at > limit_s}
        others_wait = any(self.is_in(name, State.SETTLED) for name in overdue)
        for name in self.named(State.CHANGING) - {places.FOLDER_SETTINGS}:
            if name in overdue or (others_wait and name not in known):
                self.changes[name].state = State.ARRIVING
                if name in known:
                    self.due_at = min(self.due_at, self.listed_at)  # What rests on its old content must go.

    @property
    def is_ready(self) -> bool:
        return not self.named(State.CHANGING) and (self.due_at <= self.listed_at or bool(self.named(State.SETTLED)))

    @property
    def has_unprocessed(self) -> bool:
        return any(change.state is not State.IN_GRACE for change in self.changes.values())


def _stamp_in(known: _Known, name: str) -> Stamp | None:
    return known[name].entry.stamp if name in known and not known[name].rejected_to else None


class Tracker:
    """Times are on cicd's own clock. A file's age says nothing, since copies keep old times."""

    def __init__(self, timing: Timing, clock: Clock | None = None) -> None:
        self.timing = timing
        self._clock = clock or Clock()
        self.watching = False  # While it is not, what it finds may have changed long ago.
        self._folders: dict[str, _Folder] = {}
        self._active: set[str] = set()  # Those that may need a pass, so that idle ones cost nothing.

    def __contains__(self, path: str) -> bool:
        return path in self._folders and self._folders[path].exists

    def __len__(self) -> int:
        return len(self._folders)

    def knows(self, path: str) -> bool:
        """Also a folder that is gone, until its last pass has ended."""
        return path in self._folders

    def below(self, path: str) -> list[str]:
        return [each for each in self._folders if not path or each == path or each.startswith(f"{path}/")]

    def subfolders(self, path: str) -> list[str]:
        return self._folders[path].listing.folders if path in self._folders else []

    @property
    def frozen_studies(self) -> list[str]:
        folder = self._folders.get(places.FROZEN)
        return sorted(folder.listing.frozen) if folder else []

    @property
    def busy(self) -> int:
        return sum(folder.running or folder.has_unprocessed for folder in map(self._folders.__getitem__, self._active))

    def observe(self, path: str, listing: Listing | None, known: _Known, now: float) -> None:
        """Take in a listing, or None for a folder that is gone."""
        if path not in self._folders:
            stamps = {name: stamp for name in known if (stamp := _stamp_in(known, name))}
            in_grace = {
                name: _Change(State.IN_GRACE, now, now) for name, record in known.items() if record.entry.in_grace
            }
            self._folders[path] = _Folder(Listing(stamps), changes=in_grace)
            self.redo(path, now)
        folder = self._folders[path]
        old = folder.listing
        new = listing or Listing()
        if new.files != old.files:
            seen = self._clock.now(watched=True) if self.watching else None
            for name, _ in new.files.items() ^ old.files.items():
                folder.note_change(name, now, seen)
            self._active.add(path)
        if {*new.others, *new.folders} != {*old.others, *old.folders} or folder.exists != (listing is not None):
            self.redo(path, now + self.timing.settle_seconds)
        folder.listing = new
        folder.exists = listing is not None
        folder.listed_at = now

    def redo(self, path: str, when: float) -> None:
        self._folders[path].due_at = min(self._folders[path].due_at, when)
        self._active.add(path)

    def looks_due(self) -> dict[str, float]:
        """When each waiting folder should be listed again, to see whether it has settled."""
        due = {}
        for path in self._active:
            folder = self._folders[path]
            if not folder.running:
                unsettled = (folder.changes[name] for name in folder.named(State.CHANGING, State.ARRIVING))
                settled_at = max((change.last_at + self.timing.settle_seconds for change in unsettled), default=inf)
                due[path] = min((at for at in (settled_at, folder.due_at) if at > folder.listed_at), default=inf)
        return due

    def take_ready(self, known: RecordsByFolder) -> list[Scan]:
        """The folders whose pass starts now. Parents come first, since their settings make others ready."""
        scans: list[Scan] = []
        while ready := [path for path in sorted(self._active) if self._advance(path, known.get(path, {}))]:
            scans += map(self._start, ready)
        return scans

    def _advance(self, path: str, known: _Known) -> bool:
        """Move a folder's files on to their next states, and return whether it is ready."""
        folder = self._folders[path]
        if folder.running:
            return False
        folder.drop_known(known)
        folder.settle(self.timing)
        folder.stop_waiting(self.timing, known)
        if not folder.has_unprocessed and folder.due_at == inf:
            self._active.discard(path)
        return folder.is_ready and not self._settings_change_above(path)

    def _settings_change_above(self, path: str) -> bool:
        parents = (self._folders[parent] for parent in lineage(path)[:-1] if parent in self._folders)
        return any(parent.is_in(places.FOLDER_SETTINGS, State.CHANGING, State.SETTLED) for parent in parents)

    def _start(self, path: str) -> Scan:
        folder = self._folders[path]
        if any(
            name == places.FOLDER_SETTINGS or places.may_hold_stations(name) for name in folder.named(State.SETTLED)
        ):
            for governed in self.below(path):
                self.redo(governed, self._folders[governed].listed_at)
        for name in folder.named(State.SETTLED):
            folder.changes[name].state = State.IN_GRACE
        folder.due_at = inf
        folder.running = True
        listing = folder.listing if folder.exists else None
        seen = {name: change.seen for name, change in folder.changes.items() if change.seen}
        return Scan(path, listing, folder.named(State.ARRIVING), folder.named(State.IN_GRACE), seen)

    def finish(self, path: str, records: _Known, retry: bool, now: float, scanned: bool = True) -> None:
        """A pass has left these records. It was not one that `scanned` the folder if it came for another's sake."""
        folder = self._folders[path]
        folder.running &= not scanned
        folder.failures = folder.failures + 1 if retry else 0
        if retry:
            self.redo(path, now + delay_s(folder.failures - 1, _LONGEST_RETRY_S))
        for name in (name for name, record in records.items() if record.entry.in_grace):
            if not folder.is_in(name, State.ARRIVING):
                changed_at = folder.changes[name].last_at if name in folder.changes else 0
                self.redo(path, max(changed_at + self.timing.grace_seconds, now))
        if not folder.exists and folder.due_at == inf and not folder.running:
            del self._folders[path]
            self._active.discard(path)
