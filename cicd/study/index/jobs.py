"""The slow part of the index, as jobs for any executor: reading files in full, and the orbits that they define."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from cicd.astro.vectors import blocks
from cicd.checks.patterns import could_show_a_pattern
from cicd.checks.revisions import Motion, motion_of
from cicd.formats.reading import Head, ReadOptions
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


class Read(NamedTuple):
    """What a job gives for one source."""

    head: Head  # A later segment can change what the first lines told.
    facts: Facts
    parsed: Parsed | None = None  # If a step may need it, so that the file is not parsed twice.
    motion: Motion | None = None  # Of a usable orbit or attitude.


Reads = dict[str, Read | Exception]  # By path. One source's failure is not its neighbours'.


@dataclass(frozen=True)
class ReadJob:
    """Reads some of one folder's files."""

    root: Path
    folder: str
    stamps: dict[str, Stamp]  # By path.
    options: ReadOptions
    only_hashed: frozenset[str] = frozenset()  # The paths of those that are in none of cicd's formats.

    @property
    def paths(self) -> list[str]:
        return list(self.stamps)

    @property
    def cost_s(self) -> float:
        return sum(map(reading_cost_s, self.stamps.values()))

    @property
    def whole_cost_s(self) -> float:
        return self.cost_s

    def cut(self, longest_s: float) -> "list[ReadJob]":
        return [self]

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
            judged = judge(stream, name, self.options)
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
