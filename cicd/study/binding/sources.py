"""What binding is given: the share's sources, sorted by the part that they play."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cicd.checks.revisions import Motion
from cicd.share.folder import join, lineage, split
from cicd.study.clock import Moment
from cicd.study.files.named import Named
from cicd.study.files.names import archive_of, is_backup
from cicd.study.files.receipts import Mentioned, Receipt
from cicd.study.files.roles import is_input, is_used_by_default
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.model import Save, bytes_key, place_key


class Superseded(NamedTuple):
    reason: str
    by: str | None = None  # The path of the version in force. A file in an archive has none.


def in_archive(folder: str) -> Superseded | None:
    """Return why the files of a folder are superseded, if it is an archive or in one."""
    archive = archive_of(folder)
    return Superseded(f"it is in {archive}") if archive else None


@dataclass(frozen=True)
class FolderSources:
    """One folder's sources, by path."""

    folder: str
    sources: Mapping[str, Source] = field(default_factory=dict)
    governed: Governed = field(default_factory=Governed)
    exists: bool = True
    to_be_mended: frozenset[str] = frozenset()  # Files that are unread, broken, arriving or rejected, and not gone.
    with_derived_files: frozenset[str] = frozenset()  # The sources whose derived files stand in this folder.
    past_limit: frozenset[str] = frozenset()  # Results and inputs that are not followed, since there are too many.
    receipts: tuple[Receipt, ...] = ()  # What its reports with an x say.

    @property
    def output_folder(self) -> str:
        """Return the folder in which its orbits' derived files belong."""
        return join(self.folder, self.governed.settings.derive.folder or "")

    @property
    def sets_baseline(self) -> bool:
        """Whether it has a baseline that it does not inherit from the folder above."""
        return self.governed.baseline is not None and self.governed.baseline_set_in == self.folder

    @property
    def is_frozen(self) -> bool:
        return self.governed.frozen_in is not None

    @property
    def is_put_away(self) -> bool:
        """Whether it is frozen or in an archive, so that no file outside goes with what it has."""
        return self.is_frozen or archive_of(self.folder) is not None

    @cached_property
    def in_study(self) -> dict[str, Source]:
        """Return all but the backups, which are only checked."""
        return {path: source for path, source in self.sources.items() if not is_backup(source.name)}

    @cached_property
    def inputs(self) -> dict[str, Source]:
        """Return the orbits, and the files that go with one for others to rest on: attitudes, parameters and loads."""
        return {
            path: each for path, each in self.in_study.items() if is_input(each.head) or is_used_by_default(each.head)
        }

    def named_inputs(self, named: Named) -> dict[str, Source]:
        """Return the sources that `results` or a run names as an input."""
        if self.folder.casefold() not in named.inputs:
            return {}
        return {path: source for path, source in self.sources.items() if named.is_input(path)}

    @cached_property
    def content_keys(self) -> frozenset[str]:
        read = [source for source in self.sources.values() if source.facts.is_read]
        return frozenset((*map(bytes_key, read), *map(place_key, read)))


@dataclass(frozen=True)
class ShareSources:
    """Every folder's sources, and what has happened to them since the last binding."""

    folders: Mapping[str, FolderSources]
    just_saved: frozenset[str] = frozenset()  # Paths.
    motions: Mapping[str, Motion] = field(default_factory=dict)  # Of what was just read, by `Facts.message_key`.
    receipts: Mapping[str, Receipt] = field(default_factory=dict)  # By name, the oldest first.
    named: Named = field(default_factory=Named)
    unindexed: frozenset[str] = frozenset()  # Folders that are there, but whose files are not known for now.
    unlistable: frozenset[str] = frozenset()  # Folders that cannot be listed. Nothing below them is known.
    is_read_only: bool = False  # The history will not be stored.
    superseded: Mapping[str, Mapping[str, Superseded]] = field(default_factory=dict)  # By folder. Binding adds these.

    def source(self, path: str) -> Source | None:
        folder = self.folders.get(split(path)[0])
        return folder.sources.get(path) if folder else None

    def why_superseded(self, path: str) -> Superseded | None:
        folder = split(path)[0]
        if folder not in self.superseded:
            return in_archive(folder)
        return self.superseded[folder].get(path)

    def in_force(self, path: str) -> str:
        """Return the path of the version in force of a file."""
        superseded = self.why_superseded(path)
        return superseded.by if superseded and superseded.by else path

    def is_unknown(self, folder: str) -> bool:
        """Whether a folder that has no index may still have its files."""
        return folder in self.unindexed or not self.unlistable.isdisjoint(lineage(folder))

    def governed(self, path: str) -> Governed:
        """Return the settings in force for a file. If its folder is gone, they are those of the nearest above."""
        for level in reversed(lineage(split(path)[0])):
            if level in self.folders and (self.folders[level].exists or not level):
                return self.folders[level].governed
        return Governed()

    def any_baseline_is(self, *paths: str) -> bool:
        """Whether some folder's baseline is one of these paths. Letter case does not count."""
        return not self._baselines.isdisjoint(map(str.casefold, paths))

    @cached_property
    def _baselines(self) -> frozenset[str]:
        governing = (folder.governed for folder in self.folders.values())
        return frozenset(governed.baseline.casefold() for governed in governing if governed.baseline)

    def save_behind(self, now: Moment, *paths: str) -> Save:
        """Return the save that has just changed one of these sources. A change that none of them brought is `now`."""
        for source in filter(None, map(self.source, paths)):
            if source.file in self.just_saved:
                return Save.of(source)
        return Save(now, paths[-1] if paths else "")

    def receipts_about(self, file: Source, kind: str) -> Iterator[tuple[Receipt, Mentioned]]:
        """Yield those of one kind that are about the file's present content, the oldest first."""
        for receipt, mentioned in self._receipts_by_path.get(file.path, ()):
            if receipt.kind == kind and file.facts.is_read and file.facts.digest.startswith(mentioned.digest):
                yield receipt, mentioned

    @cached_property
    def _receipts_by_path(self) -> dict[str, list[tuple[Receipt, Mentioned]]]:
        by_path = defaultdict(list)
        ticks = (receipt for folder in self.folders.values() for receipt in folder.receipts)
        for receipt in (*self.receipts.values(), *ticks):
            for mentioned in receipt.files:
                by_path[mentioned.path].append((receipt, mentioned))
        return by_path
