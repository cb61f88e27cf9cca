"""What a reader is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, BinaryIO, NamedTuple

from numpy.typing import NDArray

from cicd.astro.iers import EarthOrientation
from cicd.astro.time import Epochs
from cicd.formats.text.piece import Piece, Pieces
from cicd.model.definitions import OrbitRequest, Propagate
from cicd.model.findings import Finding, FindingLog
from cicd.model.messages import Message
from cicd.model.pointing import Station
from cicd.model.protocol import Protocol


@dataclass(frozen=True)
class ReadOptions:
    strict: bool = False
    max_file_mb: float = 2048
    protocols: tuple[Protocol, ...] = ()
    earth_orientation: EarthOrientation = "iers"
    head_only: bool = False  # Stop before the rows: enough to tell which object a file belongs to.
    any_frame: bool = False  # Convert a CIC file's other frame or direction instead of calling it an error.
    propagate: Propagate | None = None
    max_rows: int = 20_000_000


@dataclass(frozen=True)
class Head:
    """What a file's first lines tell."""

    format: str
    kind: str | None = None
    version: str = ""
    object_name: str = ""
    object_id: str = ""
    originator: str = ""
    protocol: str = ""
    content: str = ""
    frame: str = ""  # Of an attitude: the axes that it turns from, and those that it turns to.
    body: str = ""
    # What Simu-CIC says only in comments.
    station: Station | None = None
    about_moon: bool = False
    # What a propagated orbit says in its comments.
    propagated: bool = False
    ends_early: str = ""

    @property
    def identity(self) -> dict[str, Any]:
        """The keyword arguments that name a message's object and author."""
        return {
            "object_name": self.object_name or self.object_id or "UNKNOWN",
            "object_id": self.object_id or self.object_name or "UNKNOWN",
            "originator": self.originator,
        }


class BadSet(NamedTuple):
    """An element set that has an error. Its name and its catalogue number are empty if they cannot be read."""

    name: str
    number: str
    findings: tuple[Finding, ...]


@dataclass
class Reading:
    """One file being read. A reader fills it in as it goes, so what it learnt before a fault is kept."""

    stream: BinaryIO
    options: ReadOptions
    log: FindingLog
    head: Head
    name: str = ""  # The file's.
    rows: int = 0
    row_lines: NDArray[Any] | None = None  # The line of each of the message's rows.
    epochs: Epochs | None = None
    usable: bool = True  # False for a valid file whose frame, centre or clock allows no derivation.
    used_earth_orientation: bool = False
    left_out: set[str] = field(default_factory=set)  # What the file has and its message does not.
    unconvertible: str | None = None  # Why its message, written out again, would not mean the same.
    requests: list[OrbitRequest] = field(default_factory=list)  # Of a definition or of element sets.
    bad_sets: list[BadSet] = field(default_factory=list)
    key_lines: dict[str, int] = field(default_factory=dict)  # Of a definition.
    stations: list[Station] = field(default_factory=list)  # Of a database, once for each of their names.
    pieces: Pieces = field(default_factory=dict, repr=False)  # Rows of a CIC file that were parsed ahead.
    piece_bytes: range | None = None  # If given, only the header and these bytes are read, to give `piece`.
    piece: Piece | None = field(default=None, repr=False)
    build: Callable[[], Message] | None = field(default=None, repr=False)

    @cached_property
    def message(self) -> Message | None:
        """Built when first asked for, since judging an attitude does not need its slow conversion."""
        build, self.build = self.build, None
        return None if build is None or self.log.values_untrusted else build()

    def line_of(self, row: int) -> int | None:
        return None if self.row_lines is None else int(self.row_lines[row])

    def set_aside(self, reason: str, line: int | None = None) -> None:
        self.usable = False
        self.log.add("not-convertible", f"nothing is derived: {reason}", line)


class UnreadableError(Exception):
    """Ends a reading early: after a logged fault past which there is nothing to learn, or with all that was asked."""
