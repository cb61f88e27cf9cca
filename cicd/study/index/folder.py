"""What the index is given for one folder, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cicd.share.folder import join, split
from cicd.share.listing import Listing
from cicd.study.binding.sources import FolderSources
from cicd.study.clock import Moment
from cicd.study.files.named import Named, is_other_file
from cicd.study.files.settings import Governed
from cicd.study.index.defined import AskedOrbit
from cicd.study.records import Entry


@dataclass(frozen=True)
class Scan:
    """One folder as it was listed, or with no listing if it is gone. The other fields have files' names."""

    folder: str
    listing: Listing | None
    arriving: frozenset[str] = frozenset()  # They keep changing, so they count as absent and keep their records.
    recent: frozenset[str] = frozenset()  # They changed within the grace time.
    seen: Mapping[str, Moment] = field(default_factory=dict)  # When a watching daemon saw them change.


@dataclass(frozen=True)
class FolderIndex:
    """Files are known by their paths from the root."""

    scan: Scan
    entries: Mapping[str, Entry]  # Of the files that stand in the folder.
    sources: FolderSources  # The part of that which binding is given.
    asked_orbits: tuple[AskedOrbit, ...] = ()
    changing: frozenset[str] = frozenset()  # They changed while they were read, and keep their old entries.

    @property
    def folder(self) -> str:
        return self.scan.folder

    @property
    def governed(self) -> Governed:
        return self.sources.governed

    @property
    def output_folder(self) -> str:
        return self.sources.output_folder

    @property
    def has_files_from_above(self) -> bool:
        """Whether the derived files of the folder above belong here."""
        return bool(self.folder) and self.governed.subfolder_above == split(self.folder)[1]

    def has_unhashed(self, named: Named, will_store: bool) -> bool:
        """Whether a file that cicd cannot read has become a result or an input since the folder was indexed.

        Only a pass that `will_store` the history reads the results outside its scope.
        """
        if self.sources.past_limit or not (named.inputs or named.outputs):
            return False
        unread = (
            (path, entry) for path, entry in self.entries.items() if not entry.facts.is_read and not entry.trouble
        )
        unread_others = (path for path, entry in unread if is_other_file(path, entry) and path not in self.changing)
        return any(named.is_input(path) or (named.is_output(path) and will_store) for path in unread_others)

    @cached_property
    def arriving(self) -> frozenset[str]:
        return frozenset(join(self.folder, name) for name in self.scan.arriving)

    @cached_property
    def other_paths(self) -> frozenset[str]:
        """Return the paths that are taken and have no entry: folders, links, and ignored and arriving files."""
        listing = self.scan.listing or Listing()
        return self.arriving.union(join(self.folder, name) for name in (*listing.folders, *listing.others))

    @cached_property
    def unreadable(self) -> frozenset[str]:
        """Return the paths of the sources that are there, but whose content cannot be had for now."""
        files = self.changing.union(path for path, entry in self.entries.items() if entry.is_unreadable)
        their_orbits = (
            path for path, entry in self.entries.items() if entry.is_derived and entry.made_from[0] in files
        )
        return files.union(their_orbits)
