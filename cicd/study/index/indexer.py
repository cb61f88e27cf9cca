"""Indexing one folder: its files' heads at once, then by jobs their rows, and last the orbits that they define."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from cicd.astro.vectors import blocks
from cicd.checks.revisions import Motion
from cicd.model import limits
from cicd.model.findings import Finding, finding
from cicd.model.globs import matches
from cicd.model.settings import Settings
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, HeldError, Stamp, describe, join, split
from cicd.share.listing import Listing
from cicd.study.binding.sources import FolderSources
from cicd.study.clock import Moment
from cicd.study.files.facts import NOT_READ, Facts, Requested
from cicd.study.files.judge import options_digest, read_options
from cicd.study.files.named import Named, is_other_file
from cicd.study.files.names import is_backup
from cicd.study.files.orbit_reader import copy_origin, orbit_digest, orbit_head
from cicd.study.files.receipts import Mentioned, Receipt
from cicd.study.files.roles import is_or_defines_input
from cicd.study.files.settings import Governed, LastGood, settings_for
from cicd.study.files.source import OTHER_FILE, DefinedBy, Source
from cicd.study.index.defined import AskedOrbit, asked_orbits
from cicd.study.index.folder import FolderIndex, Scan
from cicd.study.index.heads import read_head
from cicd.study.index.jobs import IndexJob, OrbitJob, Read, ReadJob
from cicd.study.index.ownership import made_from
from cicd.study.records import Entry, Record
from cicd.study.run import work_failed

_FILES_PER_JOB = 16
_OWN_JOB_BYTES = 1 << 20

LacksMotion = Callable[[Source], bool]  # Whether the history needs an orbit or attitude to be read again.


class Indexer:
    """Call `follow`, `read_jobs` and then `orbit_jobs`, and `take` what each gives. Then `finish`.

    Making one raises OSError if the folder or its settings cannot be read, and `ChangedError` if those are changing.
    """

    def __init__(
        self,
        root: Path,
        scan: Scan,
        known: Mapping[str, Record],
        settings: Settings,
        now: Moment,
        last_good: LastGood,
        thaws: bool = False,
    ) -> None:
        """`known` has the folder's records by name. A changed file that no daemon saw change is first seen `now`."""
        self._root = root
        self._scan = scan
        self._now = now
        self._ignore = settings.ignore
        self._known = {self._path(name): record.entry for name, record in known.items()}
        self._rejected = {self._path(name) for name, record in known.items() if record.rejected_to}
        self._governed = (
            settings_for(root, scan.folder, settings, last_good) if scan.listing else Governed.by_service(settings)
        )
        if thaws and self._governed.frozen_in == "":
            self._governed = replace(self._governed, frozen_in=None)
        self._options = read_options(settings, self._governed.settings)
        self._entries: dict[str, Entry] = {}
        self._asked_orbits: list[AskedOrbit] = []
        self._hashed: frozenset[str] = frozenset()
        self._not_followed: frozenset[str] = frozenset()
        self.changing: set[str] = set()
        self.motions: dict[str, Motion] = {}  # Of the orbits and attitudes that were read, by `Facts.message_key`.
        if scan.listing:
            self._look_at_files(scan.listing)

    def _path(self, name: str) -> str:
        return join(self._scan.folder, name)

    def _look_at_files(self, listing: Listing) -> None:
        names = {*listing.files, *(split(path)[1] for path in self._known)} - self._scan.arriving
        names -= _in_another_case(names - listing.files.keys(), listing)
        listed = {self._path(name).casefold() for name in listing.files}
        with Folder.open(self._root, self._scan.folder) as folder:
            for name in sorted(names):
                path = self._path(name)
                try:
                    entry = self._look_at(folder, name, listing.files.get(name))
                except ChangedError:
                    self._keep_old_entry(path)
                    continue
                if entry:
                    self._entries[path] = self._under_present_settings(path, self._with_owner(path, entry, listed))

    def _look_at(self, folder: Folder, name: str, stamp: Stamp | None) -> Entry | None:
        """Return the entry of a file that was listed with this stamp, or not listed. None means that it is gone."""
        path = self._path(name)
        known = self._known.get(path)
        try:
            is_trusted = known and not known.is_unreadable and path not in self._rejected
            # The listing may be older than the entry, if cicd has just written the file. So a difference is checked.
            if known and is_trusted and (known.stamp == stamp or known.stamp == folder.stamp(name)):
                return known
            if stamp is None:
                return None
            entry = Entry(stamp, seen=self._scan.seen.get(name, self._now))
            return read_head(folder, name, entry, known, self._options)
        except OSError as error:
            if stamp is None:
                return None
            return replace(known or Entry(stamp), stamp=stamp, trouble=_cannot_read(error))

    def _with_owner(self, path: str, entry: Entry, listed: set[str]) -> Entry:
        sources = made_from(self._root, path, entry, listed)
        if sources == entry.made_from:
            return entry
        return replace(entry, made_from=sources, facts=NOT_READ)

    def _under_present_settings(self, path: str, entry: Entry) -> Entry:
        if entry.facts.options_digest not in ("", options_digest(self._options)):
            return replace(entry, facts=NOT_READ)
        if split(path)[1] != places.FOLDER_SETTINGS or not entry.facts.is_read:
            return entry
        # A cicd.yaml is right or wrong together with the settings and station databases above it.
        problem = self._governed.problem_of(path)
        remarks = tuple(found for found in entry.facts.findings if found.severity != "error")
        return replace(entry, facts=replace(entry.facts, findings=(problem,) if problem else remarks))

    def _keep_old_entry(self, path: str) -> None:
        self.changing.add(path)
        self._entries.pop(path, None)
        if path in self._known and path not in self._rejected:
            self._entries[path] = self._known[path]

    def _files(self) -> dict[str, Source]:
        """Return the participants' files that cicd reads or has hashed."""
        return {
            path: Source(
                path,
                entry.head or OTHER_FILE,
                entry.facts,
                entry.stamp,
                entry.seen,
                self._options,
                is_copy_of_derived=entry.seal is not None and entry.seal.intact,
            )
            for path, entry in self._entries.items()
            if (entry.head or entry.facts.is_read) and not entry.is_derived
        }

    @property
    def governed(self) -> Governed:
        return self._governed

    def follow(self, named: Named) -> None:
        """Choose which of the files that cicd cannot read are hashed: those that are results or inputs."""
        others = [path for path, entry in self._entries.items() if is_other_file(path, entry)]
        followed = [path for path in others if named.follows(path, self._governed)]
        self._hashed = frozenset(followed[: limits.HASHED_FILES_IN_A_FOLDER])
        self._not_followed = frozenset(followed[limits.HASHED_FILES_IN_A_FOLDER :])
        for path in others:
            if path not in self._hashed and self._entries[path].facts.is_read:
                self._entries[path] = replace(self._entries[path], facts=NOT_READ)

    @property
    def has_unread_input(self) -> bool:
        unread = (entry for entry in self._entries.values() if not entry.facts.is_read and not entry.is_derived)
        return any(entry.head and is_or_defines_input(entry.head) for entry in unread)

    def read_jobs(self, is_wanted: Callable[[str, Entry], bool], lacks_motion: LacksMotion) -> Iterator[IndexJob]:
        """`is_wanted` tells, by its path and entry, whether the pass needs the rows of an unread file."""
        files = self._files()
        stamps = {}
        for path, entry in self._entries.items():
            if entry.trouble or (entry.head is None and path not in self._hashed):
                continue
            is_needed_again = entry.facts.is_read and path in files and lacks_motion(files[path])
            if is_needed_again or (not entry.facts.is_read and is_wanted(path, entry)):
                stamps[path] = entry.stamp
        small = [path for path, stamp in stamps.items() if stamp.size <= _OWN_JOB_BYTES]
        batches = [[path] for path, stamp in stamps.items() if stamp.size > _OWN_JOB_BYTES]
        batches += [small[part] for part in blocks(len(small), _FILES_PER_JOB)]
        for batch in batches:
            batch_stamps = {path: stamps[path] for path in batch}
            only_hashed = self._hashed.intersection(batch)
            is_cic = all((self._entries[path].head or OTHER_FILE).format == "CIC" for path in batch)
            yield ReadJob(self._root, self._scan.folder, batch_stamps, self._options, only_hashed, is_cic=is_cic)

    def orbit_jobs(self, lacks_motion: LacksMotion) -> Iterator[IndexJob]:
        if not self._governed.blocked_by:
            files = {path: source for path, source in self._files().items() if not is_backup(source.name)}
            self._asked_orbits = asked_orbits(files, self._options)
        unread: dict[str, dict[str, Requested]] = defaultdict(dict)
        for orbit in self._defined_orbits():
            assert orbit.defined_by is not None
            if not self._entries[orbit.file].trouble and (not orbit.facts.is_read or lacks_motion(orbit)):
                unread[orbit.file][orbit.path] = orbit.defined_by.requested
        for definition, requested in unread.items():
            yield OrbitJob(self._root, definition, self._entries[definition].stamp, requested, self._options)

    def _defined_orbits(self) -> Iterator[Source]:
        """Yield the orbits whose copy has a free name. Where a participant's file has it, that file is the orbit."""
        asked = [each for each in self._asked_orbits if each.path]
        if not asked:
            return
        listing = self._scan.listing or Listing()
        taken = {path.casefold() for path, entry in self._entries.items() if not entry.is_derived}
        taken |= {self._path(name).casefold() for name in (*listing.folders, *listing.others, *self._scan.arriving)}
        for each in asked:
            entry = self._entries.get(each.source.path)
            if entry is None or each.path.casefold() in taken or matches(each.path, self._ignore):
                continue
            facts = entry.orbits.get(orbit_digest(each.requested), NOT_READ)
            defined_by = DefinedBy(each.source.path, each.requested)
            yield replace(
                each.source, path=each.path, head=orbit_head(each.requested), facts=facts, defined_by=defined_by
            )

    def take(self, job: IndexJob, path: str, read: Read | BaseException) -> None:
        """Take in what a job gave for one of its paths."""
        if isinstance(read, Read) and read.motion:
            self.motions[read.facts.message_key] = read.motion
        if isinstance(job, OrbitJob):
            self._take_orbit(job.definition, job.requested[path], read)
        elif not isinstance(read, Read):
            self._take_failure(path, read)
        elif not self._entries[path].facts.is_read:  # Otherwise it was read only for its motion.
            self._take_file(path, read)

    def _take_file(self, path: str, read: Read) -> None:
        entry = self._entries[path]
        head = entry.head
        if head and read.facts.usable:
            head = replace(head, frame=read.head.frame, body=read.head.body)
        self._entries[path] = replace(entry, head=head, facts=read.facts)

    def _take_orbit(self, definition: str, requested: Requested, read: Read | BaseException) -> None:
        if isinstance(read, ChangedError | OSError):
            self.changing.add(definition)
            return
        digest = orbit_digest(requested)
        facts = read.facts if isinstance(read, Read) else Facts(digest, findings=(work_failed(read),))
        entry = self._entries[definition]
        self._entries[definition] = replace(entry, orbits={**entry.orbits, digest: facts})

    def _take_failure(self, path: str, error: BaseException) -> None:
        if isinstance(error, ChangedError | FileNotFoundError | NotADirectoryError):
            self._keep_old_entry(path)
            return
        trouble = _cannot_read(error) if isinstance(error, OSError) else work_failed(error)
        self._entries[path] = replace(self._entries[path], trouble=trouble)

    def finish(self) -> FolderIndex:
        orbits = list(self._defined_orbits())
        self._keep_only(orbits)
        for orbit in orbits:
            self._describe_copy(orbit)
        for path, entry in self._entries.items():
            in_grace = split(path)[1] in self._scan.recent and _looks_unfinished(entry)
            if in_grace != entry.in_grace:
                self._entries[path] = replace(entry, in_grace=in_grace)
        sources = self._files() | {orbit.path: orbit for orbit in orbits if orbit.facts.usable}
        folder_sources = FolderSources(
            folder=self._scan.folder,
            sources=dict(sorted(sources.items())),
            governed=self._governed,
            exists=self._scan.listing is not None,
            to_be_mended=self._to_be_mended(),
            with_derived_files=frozenset(self._with_derived_files()),
            past_limit=self._not_followed,
            receipts=tuple(self._ticks_as_receipts()),
        )
        return FolderIndex(
            self._scan, self._entries, folder_sources, tuple(self._asked_orbits), frozenset(self.changing)
        )

    def _keep_only(self, orbits: list[Source]) -> None:
        """Drop the facts of the orbits that their files no longer define."""
        for path, entry in self._entries.items():
            if entry.orbits and not entry.trouble:
                kept = {
                    orbit.facts.digest: orbit.facts for orbit in orbits if orbit.file == path and orbit.facts.is_read
                }
                if kept != entry.orbits:
                    self._entries[path] = replace(entry, orbits=kept)

    def _describe_copy(self, orbit: Source) -> None:
        """A current copy has its orbit's facts, though its own rows have not been read."""
        assert orbit.defined_by is not None
        copy = self._entries.get(orbit.path)
        if copy and copy.seal and copy.seal.origin == copy_origin(orbit.file, orbit.path, orbit.defined_by.requested):
            self._entries[orbit.path] = replace(copy, head=orbit.head, facts=replace(orbit.facts, findings=()))

    def _to_be_mended(self) -> frozenset[str]:
        unusable = (path for path, entry in self._entries.items() if not entry.is_derived and not entry.facts.usable)
        arriving = map(self._path, self._scan.arriving)
        return frozenset((*unusable, *arriving, *self.changing, *(self._rejected - self._entries.keys())))

    def _with_derived_files(self) -> Iterator[str]:
        yield from (entry.made_from[0] for entry in self._entries.values() if entry.is_derived)

    def _ticks_as_receipts(self) -> Iterator[Receipt]:
        reported = places.reported_files([*self._entries, *map(self._path, self._scan.arriving)])
        for path, entry in self._entries.items():
            if entry.tick and not entry.tick.problem:
                about = Mentioned(reported[path], entry.tick.digest, entry.tick.changes)
                yield Receipt("accept", entry.seen.time_s, (about,), why=entry.tick.why)

    def just_saved(self) -> set[str]:
        """Return the paths of the files that have changed since the folder was last indexed."""
        known = self._known
        return {path for path, entry in self._entries.items() if path not in known or known[path].stamp != entry.stamp}


def _in_another_case(unlisted: set[str], listing: Listing) -> set[str]:
    """Return the names that files had before a change of letter case. Windows and macOS would still find them."""
    if not unlisted:
        return set()
    folded = {name.casefold() for name in listing.files}
    return {name for name in unlisted if name.casefold() in folded}


def _looks_unfinished(entry: Entry) -> bool:
    if entry.trouble == _cannot_read(HeldError()):  # As while Explorer copies it.
        return True
    return any(found.severity == "error" or found.code == "file-cut-short" for found in entry.facts.findings)


def _cannot_read(error: OSError) -> Finding:
    return finding("io-failed", f"cannot be read: {describe(error)}")
