"""The slow part of the index, as jobs for any executor: reading files in full, and the orbits that they define."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from cicd.astro.vectors import blocks
from cicd.checks.patterns import could_show_a_pattern
from cicd.checks.revisions import Motion, motion_of
from cicd.formats.packed import unpacked_name
from cicd.formats.reading import Head, ReadOptions
from cicd.formats.registry import read_piece
from cicd.formats.text.lines import byte_ranges, piece_ranges
from cicd.formats.text.piece import Pieces
from cicd.model.findings import finding
from cicd.model.messages import Attitude, Orbit, Parameter, Series
from cicd.quantities.extremes import extremes_of
from cicd.share.folder import ChangedError, Folder, Stamp, split
from cicd.share.seal import digest_of
from cicd.study.files.facts import Facts, Requested
from cicd.study.files.judge import Parsed, file_digest, judge, with_orbit_facts
from cicd.study.files.numbers import numbers_digest
from cicd.study.files.orbit_reader import OrbitReader, orbit_digest, orbit_head
from cicd.study.files.roles import may_be_read_by_a_step
from cicd.study.files.source import OTHER_FILE, propagating_cost_s, reading_cost_s

# As shares of the cost of reading a file in one job.
_PARSING_SHARE = 0.8  # The rest, which is the digests and the checks, is left to the job that joins the pieces.
_SENDING_SHARE = 0.08  # Of all the pieces, one way.
_LEAST_SAVING_S = 0.1


class Read(NamedTuple):
    """What a job gives for one source."""

    head: Head  # A later segment can change what the first lines told.
    facts: Facts
    parsed: Parsed | None = None  # If a step may need it, so that the file is not parsed twice.
    motion: Motion | None = None  # Of a usable orbit or attitude.


Reads = dict[str, Read | Exception]  # By path. One source's failure is not its neighbours'.


class PiecesToSend(Pieces):
    """Pickling empties it, so that the sender does not still hold the pieces when their message comes back.

    A job that is sent a second time has none, and reads the bytes itself.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        pieces = dict(self)
        self.clear()
        return dict, (pieces,)


@dataclass(frozen=True)
class ReadJob:
    """Reads some of one folder's files."""

    root: Path
    folder: str
    stamps: dict[str, Stamp]  # By path.
    options: ReadOptions
    only_hashed: frozenset[str] = frozenset()  # The paths of those that are in none of cicd's formats.
    pieces: Pieces | None = field(default=None, repr=False)  # What its one file's `PieceJob`s gave, once they have run.
    is_cic: bool = True  # No other format is read in pieces.

    @property
    def paths(self) -> list[str]:
        return list(self.stamps)

    @property
    def cost_s(self) -> float:
        return sum(map(reading_cost_s, self.stamps.values()))

    @property
    def whole_cost_s(self) -> float:
        return self.cost_s

    @property
    def size_bytes(self) -> int:
        return sum(stamp.size for stamp in self.stamps.values())

    def cut(self, longest_s: float) -> "list[ReadJob] | list[PieceJob]":
        """Return jobs that parse its one file, if that saves time. It must then be run with their pieces."""
        if not self._may_be_cut():
            return [self]
        ranges = byte_ranges(self.size_bytes, round(self.cost_s / longest_s))
        parts = [PieceJob(self, byte_range) for byte_range in ranges]
        if len(parts) < 2 or self.cost_s - max(part.cost_s for part in parts) < _LEAST_SAVING_S:
            return [self]
        return parts

    def _may_be_cut(self) -> bool:
        if self.pieces is not None or not self.is_cic or len(self.stamps) != 1:
            return False
        path = self.paths[0]
        return unpacked_name(path) == path and self.size_bytes <= self.options.max_file_mb * 2**20

    def only(self, path: str) -> "ReadJob":
        return replace(self, stamps={path: self.stamps[path]})

    def run(self) -> Reads:
        reads: Reads = {}
        with Folder.open(self.root, self.folder) as folder, ThreadPoolExecutor(1) as hasher:
            for path in self.stamps:
                try:
                    reads[path] = self._read(folder, path, hasher)
                except Exception as error:
                    reads[path] = error
        return reads

    def _read(self, folder: Folder, path: str, hasher: ThreadPoolExecutor) -> Read:
        name = split(path)[1]
        digest = hasher.submit(self._digest, folder, path)
        if path in self.only_hashed:
            return Read(OTHER_FILE, Facts(digest.result(), usable=True))
        with folder.reading(name, self.stamps[path]) as stream:
            judged = judge(stream, name, self.options, self.pieces)
        if judged is None:
            raise ChangedError(path)
        reading, facts = judged
        parsed = Parsed.of(reading) if facts.usable and may_be_read_by_a_step(reading.head) else None
        motion = motion_of(parsed.message) if parsed and isinstance(parsed.message, Orbit | Attitude) else None
        numbers = numbers_digest(reading) if facts.usable else ""
        if numbers and isinstance(reading.message, Series):
            facts = replace(facts, could_show_a_pattern=could_show_a_pattern(reading.message))
        if facts.usable and isinstance(reading.message, Series | Parameter):
            facts = replace(facts, extremes=extremes_of(reading.message))
        return Read(reading.head, replace(facts, digest=digest.result(), numbers=numbers), parsed, motion)

    def _digest(self, folder: Folder, path: str) -> str:
        stamp = self.stamps[path]
        if stamp.size > self.options.max_file_mb * 2**20 and path not in self.only_hashed:
            return digest_of(stamp.size)  # It is refused at once, so its size stands for its content.
        with folder.reading(split(path)[1], stamp) as stream:
            return file_digest(stream, stamp, self.options.max_file_mb)


@dataclass(frozen=True)
class PieceJob:
    """Parses some of the rows of a `ReadJob`'s one file."""

    whole: ReadJob
    byte_range: range

    @property
    def path(self) -> str:
        return self.whole.paths[0]

    @property
    def cost_s(self) -> float:
        """Sending and joining count too, or workers would be started for a saving that those use up."""
        own_share = _PARSING_SHARE * len(self.byte_range) / self.whole.size_bytes
        joining_share = 1 - _PARSING_SHARE + 2 * _SENDING_SHARE
        return self.whole_cost_s * (own_share + joining_share)

    @property
    def whole_cost_s(self) -> float:
        return self.whole.whole_cost_s

    def cut(self, longest_s: float) -> "list[PieceJob]":
        return [self]

    def run(self) -> Pieces:
        whole = self.whole
        name = split(self.path)[1]
        with Folder.open(whole.root, whole.folder) as folder, folder.reading(name, whole.stamps[self.path]) as stream:
            pieces = [read_piece(stream, name, whole.options, each) for each in piece_ranges(self.byte_range)]
        return {piece.extent.start_byte: piece for piece in pieces if piece}


@dataclass(frozen=True)
class OrbitJob:
    """Reads orbits that one file defines."""

    root: Path
    definition: str
    stamp: Stamp
    requested: dict[str, Requested]  # By the orbit's path.
    options: ReadOptions
    others_cost_s: float = 0  # Of the other parts, if it was cut from a larger job.

    @property
    def folder(self) -> str:
        return split(self.definition)[0]

    @property
    def paths(self) -> list[str]:
        return list(self.requested)

    @property
    def cost_s(self) -> float:
        return reading_cost_s(self.stamp) + sum(map(propagating_cost_s, self.requested.values()))

    @property
    def whole_cost_s(self) -> float:
        return self.cost_s + self.others_cost_s

    def cut(self, longest_s: float) -> "list[OrbitJob]":
        """Each part reads the defining file again, so they are no more than it takes."""
        paths = self.paths
        orbits_in_each = max(int(len(paths) * longest_s / self.cost_s + 0.5), 1)
        parts = [self.only(*paths[part]) for part in blocks(len(paths), orbits_in_each)]
        return [replace(part, others_cost_s=self.cost_s - part.cost_s) for part in parts]

    def only(self, *paths: str) -> "OrbitJob":
        return replace(self, requested={path: self.requested[path] for path in paths})

    def run(self) -> Reads:
        reader = OrbitReader(self.root, self.definition, self.stamp, self.options)
        reads: Reads = {}
        for path, requested in self.requested.items():
            try:
                reads[path] = _read_orbit(reader, requested, path)
            except Exception as error:
                reads[path] = error
        return reads


def _read_orbit(reader: OrbitReader, requested: Requested, path: str) -> Read:
    parsed, ends_early = reader.read(requested, path)
    orbit = parsed.message
    assert isinstance(orbit, Orbit)
    rows = len(orbit.epochs)
    facts = Facts(orbit_digest(requested), rows=rows, usable=rows > 0)
    if ends_early:
        message = f"{orbit.object_name} has {'no more rows' if rows else 'no row'}: {ends_early}"
        facts = replace(facts, findings=(finding("orbit-ends-early", message),))
    if not rows:
        return Read(orbit_head(requested), facts)
    return Read(orbit_head(requested), with_orbit_facts(facts, orbit), parsed, motion_of(orbit))


IndexJob = ReadJob | OrbitJob
