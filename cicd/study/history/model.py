"""What the history holds. These values are stored in the share, so a change here needs a new format version."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from cicd.checks.revisions import Motion
from cicd.model.pointing import Station
from cicd.model.versions import family_of
from cicd.share.folder import lineage
from cicd.study.clock import Moment, UnixTime, showable_time_s
from cicd.study.files.names import Fit, Object
from cicd.study.files.source import Source
from cicd.study.records import Acceptance

_LONGEST_AUTHOR = 100


class InputKind(StrEnum):
    """The comments say what an input's `path` and `member` are. The service's own settings have an empty path."""

    ORBIT = "orbit"  # The orbit's path.
    ATTITUDE = "attitude"  # The path of the orbit whose attitude it is.
    STATION = "station"  # The path of the `cicd.yaml`, and the station's number.
    SETTING = "setting"  # The path of the `cicd.yaml`, and words such as "sites", "sensor Imager" or "albedo".
    FILE = "file"  # The file's path, and its quantity if results rest on that by default.


class Input(NamedTuple):
    """Something that a result can rest on."""

    kind: InputKind
    path: str
    member: str = ""

    @property
    def role(self) -> str:
        """Return the part that it plays for a result, such as "station 1". Another input can take that over."""
        if self.kind is InputKind.FILE and not self.member:
            return f"{self.kind} {family_of(self.path)}"
        return f"{self.kind} {self.member}".rstrip()


class Revision(NamedTuple):
    """One state of an input. `History.states` says which."""

    key: str


class Key(NamedTuple):
    """One value of the settings, as its author would write it. `group` names the station or the rule that it is of."""

    group: str
    name: str
    text: str


class MotionState(NamedTuple):
    """The state of an orbit or an attitude file. `object` narrows the search for a new motion's revision."""

    object: Object
    motion: Motion
    keys: tuple[Key, ...] = ()  # Of its definition, if it has one.


class WordedState(NamedTuple):
    """A state that is the same only if its `fingerprint` is, such as an attitude law or a list of sensors."""

    words: str
    fingerprint: str
    keys: tuple[Key, ...] = ()  # For saying what has changed.
    members: tuple[Revision, ...] = ()  # Of a list of stations.


State = MotionState | Station | WordedState


class Save(NamedTuple):
    """One save of a file: when cicd saw it, who made it, and the file's own times."""

    seen: Moment
    path: str = ""
    author: str = ""
    mtime_s: UnixTime = 0.0
    ctime_s: UnixTime = 0.0

    @classmethod
    def of(cls, source: Source) -> "Save":
        mtime_s = showable_time_s(source.stamp.mtime_ns / 1e9)
        ctime_s = showable_time_s(source.stamp.ctime_ns / 1e9)
        return cls(source.seen, source.path, source.head.originator[:_LONGEST_AUTHOR], mtime_s, ctime_s)

    @property
    def time_s(self) -> float:
        """Return the time to show. With no daemon watching, a file may have been saved long before it was found."""
        return min(self.seen.time_s, self.mtime_s) if self.mtime_s and not self.seen.watched else self.seen.time_s


class Arrival(NamedTuple):
    """How an input came to a revision."""

    revision: Revision
    save: Save


class Timeline(NamedTuple):
    """Where one input stands, and where it stood before."""

    now: Arrival
    before: Arrival | None = None
    arrivals: int = 1


class Geometry(NamedTuple):
    """The revisions that decide an orbit's eclipses and passes."""

    orbit: Revision
    stations: tuple[Revision, ...]


@dataclass(frozen=True)
class KnownFile:
    """An orbit or an attitude. It outlives its file for a while, so that an orbit keeps its place.

    One stood before another if its `bound_at` comes before the other's `seen`.
    """

    is_orbit: bool
    object: Object
    seen: Moment
    bound_at: Moment
    first_in_folder: bool = False
    content: str = ""  # The key of the content that its last revision was read from.
    revisions: tuple[Revision, ...] = ()  # The last few, the present one last.
    geometries: tuple[Geometry, ...] = ()  # Likewise.
    defined_by: str | None = None
    copy_of: str | None = None  # For a private copy.
    gone: Moment | None = None
    moved_to: str | None = None  # It is gone, and has turned up there, or that file has taken its place.
    earlier_paths: tuple[str, ...] = ()
    earlier_objects: tuple[Object, ...] = ()  # What it, or an orbit whose place it took, was called.
    was_copy: bool = False  # It was a private copy until its original was deleted.

    @property
    def revision(self) -> Revision | None:
        return self.revisions[-1] if self.revisions else None

    def fit(self, thing: Object) -> Fit:
        """Return how well a file about `thing` fits this orbit."""
        if fit := thing.fit(self.object):
            return fit
        return Fit.EARLIER_NAME if any(thing.fit(each) >= Fit.ID for each in self.earlier_objects) else Fit.NONE


class Version(NamedTuple):
    """One file in a folder. Of the versions of one file, the one whose content changed last has the highest `turn`."""

    name: str
    kind: str
    content: str
    turn: int
    is_copy: bool = False  # Of another version, whose turn it shares.


class Made(NamedTuple):
    """When a result's content was first seen, and the revision of each input that it was made with."""

    seen: Moment
    revisions: Mapping[Input, Revision]
    recorded_s: float = 0.0  # When the `cicd run` that made it ended, if one did.
    acceptance: Acceptance | None = None


class Run(NamedTuple):
    """The last `cicd run` that wrote a file."""

    inputs: tuple[str, ...]  # Its `--from`, with paths from the root.
    content: str  # The `place_key` of what it wrote.


@dataclass
class History:
    """Its values are frozen. So a function that changes a history works on a `copy`, and returns that.

    Contents and states are in order of last use, so that the oldest can be forgotten first.
    """

    files: dict[str, KnownFile] = field(default_factory=dict)  # By path.
    timelines: dict[Input, Timeline] = field(default_factory=dict)
    contents: dict[str, Made] = field(default_factory=dict)  # Each under its `bytes_key` and its `place_key`.
    runs: dict[str, Run] = field(default_factory=dict)  # By `family_of` the path.
    versions: dict[str, tuple[Version, ...]] = field(default_factory=dict)  # By folder.
    settings: dict[str, str | None] = field(default_factory=dict)  # Each folder's last good `cicd.yaml`, in Latin-1.
    baselines: dict[str, str] = field(default_factory=dict)  # The orbit that each folder's `baseline` last named.
    states: dict[Revision, State] = field(default_factory=dict)
    started: Moment = field(default_factory=Moment)
    last_order: int = field(default=0, compare=False)  # No moment in it comes later.

    def copy(self) -> "History":
        return replace(
            self,
            files=dict(self.files),
            timelines=dict(self.timelines),
            contents=dict(self.contents),
            runs=dict(self.runs),
            versions=dict(self.versions),
            settings=dict(self.settings),
            baselines=dict(self.baselines),
            states=dict(self.states),
        )

    def present_path(self, path: str) -> str:
        """Return where a file is after any renames."""
        visited = set()
        while path not in visited and (known := self.files.get(path)) and known.moved_to:
            visited.add(path)
            path = known.moved_to
        return path

    def saved_path(self, path: str) -> str:
        """Return the path of the file that someone saves: for a defined orbit, its definition's."""
        known = self.files.get(path)
        return known.defined_by if known and known.defined_by else path

    def advance(self, changed: Input, revision: Revision, save: Save) -> None:
        """Have an input stand at a revision. The `save` counts only if it stood at another."""
        timeline = self.timelines.get(changed)
        if timeline is None:
            self.timelines[changed] = Timeline(Arrival(revision, save))
        elif timeline.now.revision != revision:
            self.timelines[changed] = Timeline(Arrival(revision, save), timeline.now, timeline.arrivals + 1)

    def last_good_settings(self, folder: str) -> bytes | None:
        """Return None if they are not known. A folder that was in the study with no `cicd.yaml` had empty ones."""
        if folder in self.settings:
            text = self.settings[folder]
            return None if text is None else text.encode("latin-1", "replace")
        return b"" if any(folder in lineage(each) for each in self.versions) else None

    def lacks_motion(self, source: Source) -> bool:
        """Whether this content of an orbit or attitude is new to it, or its samples were lost."""
        known = self.files.get(source.path)
        return known is None or known.content != bytes_key(source) or known.revision not in self.states


def bytes_key(source: Source) -> str:
    """Return the key by which a copy, or a renamed file, keeps its past."""
    return source.facts.digest[:16]


def place_key(source: Source) -> str:
    """Return the key by which a file keeps its past when the same numbers are saved again, also as a new version."""
    return hashlib.sha256(f"{source.facts.content} {family_of(source.path)!a}".encode()).hexdigest()[:16]


def made_of(source: Source, contents: Mapping[str, Made]) -> Made | None:
    return contents.get(place_key(source)) or contents.get(bytes_key(source))
