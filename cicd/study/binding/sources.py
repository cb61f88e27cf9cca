"""What binding is given: the share's sources, sorted by the part that they play."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cicd.checks.revisions import Motion
from cicd.model.globs import matches
from cicd.share.folder import lineage, split
from cicd.study.clock import Moment
from cicd.study.files.names import Object, is_backup, named_after
from cicd.study.files.roles import is_input, rests_on
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.model import Save, content_key


@dataclass(frozen=True)
class FolderSources:
    """One folder's sources, by path."""

    folder: str
    sources: Mapping[str, Source] = field(default_factory=dict)
    governed: Governed = field(default_factory=Governed)
    exists: bool = True
    to_be_mended: frozenset[str] = frozenset()  # Files that are broken, arriving or rejected. They are not gone.
    with_derived_files: frozenset[str] = frozenset()  # The sources whose derived files stand in this folder.

    @cached_property
    def in_study(self) -> dict[str, Source]:
        """Return all but the backups, which are only checked."""
        return {path: source for path, source in self.sources.items() if not is_backup(source.name)}

    @cached_property
    def inputs(self) -> dict[str, Source]:
        """Return the orbits, body attitudes and parameters."""
        return {path: source for path, source in self.in_study.items() if is_input(source.head)}

    @cached_property
    def old_copies(self) -> frozenset[str]:
        """Return the inputs that are named as a copy of another beside them, as `orbit_old` is of `orbit`."""
        kinds = {source.name.casefold(): source.head.kind for source in self.inputs.values()}
        return frozenset(
            path
            for path, source in self.inputs.items()
            if any(kinds.get(original) == source.head.kind for original in named_after(source.name))
        )

    @cached_property
    def not_results(self) -> dict[str, str]:
        """Return why each file that rests on no orbit does not, orbits and settings aside."""
        reasons = dict.fromkeys(self.sources.keys() - self.in_study.keys(), "it is a backup")
        for path, source in self.in_study.items():
            if source.head.kind in ("OEM", "settings"):
                continue
            if self._is_independent(path):
                reasons[path] = "cicd.yaml lists it as independent"
            elif not rests_on(source.head, source.options.protocols):
                reasons[path] = "it rests on no orbit"
        return reasons

    def _is_independent(self, path: str) -> bool:
        lists = self.governed.independent
        return any(matches(path.removeprefix(folder).lstrip("/"), patterns) for folder, patterns in lists)

    @cached_property
    def needing_an_orbit(self) -> dict[Object, list[Source]]:
        """Return the files that rest on an orbit or are used with one, by their object."""
        by_object = defaultdict(list)
        for path, source in self.in_study.items():
            if source.head.kind in ("OEM", "settings"):
                continue
            if path in self.inputs or path not in self.not_results:
                by_object[Object.of(source.head)].append(source)
        return dict(by_object)

    @cached_property
    def content_keys(self) -> frozenset[str]:
        return frozenset(content_key(source) for source in self.sources.values() if source.facts.is_read)


@dataclass(frozen=True)
class ShareSources:
    """Every folder's sources, and what has happened to them since the last binding."""

    folders: Mapping[str, FolderSources]
    just_saved: frozenset[str] = frozenset()  # Paths.
    motions: Mapping[str, Motion] = field(default_factory=dict)  # Of what was just read, by `Facts.message_key`.
    unindexed: frozenset[str] = frozenset()  # Folders that are there, but whose files are not known for now.
    unlistable: frozenset[str] = frozenset()  # Nor are those of the folders below these.

    def source(self, path: str) -> Source | None:
        folder = self.folders.get(split(path)[0])
        return folder.sources.get(path) if folder else None

    def is_unknown(self, folder: str) -> bool:
        """Whether a folder that has no index may still have its files."""
        return folder in self.unindexed or not self.unlistable.isdisjoint(lineage(folder))

    def governed(self, path: str) -> Governed:
        """Return the settings in force for a file. If its folder is gone, they are those of the nearest above."""
        for level in reversed(lineage(split(path)[0])):
            if level in self.folders and (self.folders[level].exists or not level):
                return self.folders[level].governed
        return Governed()

    def save_behind(self, now: Moment, *paths: str) -> Save:
        """Return the save that has just changed one of these sources. A change that none of them brought is `now`."""
        for source in filter(None, map(self.source, paths)):
            if source.file in self.just_saved:
                return Save.of(source)
        return Save(now, paths[-1])
