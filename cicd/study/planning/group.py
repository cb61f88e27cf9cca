"""What is planned and committed together: a folder, and the subfolder that `derive.folder` names in it.

That subfolder inherits the setting, since participants may save an orbit there too. So a group can be a longer chain,
whose last folder need not exist.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from cicd.model.findings import Finding
from cicd.share.folder import split
from cicd.study.binding.links import Binding, Link
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.source import Source
from cicd.study.index.folder import FolderIndex
from cicd.study.records import Conclusion, Entry, Record, Records


@dataclass(frozen=True)
class Group:
    """Its dictionaries are by path, but for `indexes`, which has the top folder first."""

    indexes: Mapping[str, FolderIndex]
    bindings: tuple[Binding, ...]
    earlier: Records  # As the last commit left them.

    @property
    def top(self) -> str:
        return next(iter(self.indexes))

    def index_of(self, path: str) -> FolderIndex:
        return self.indexes[split(path)[0]]

    def is_frozen(self, path: str) -> bool:
        index = self.indexes.get(split(path)[0])
        return index is not None and index.governed.frozen_in is not None

    @cached_property
    def entries(self) -> dict[str, Entry]:
        return {path: entry for index in self.indexes.values() for path, entry in index.entries.items()}

    @cached_property
    def sources(self) -> dict[str, Source]:
        return {path: source for index in self.indexes.values() for path, source in index.sources.sources.items()}

    @cached_property
    def other_paths(self) -> frozenset[str]:
        return frozenset(path for index in self.indexes.values() for path in index.other_paths)

    @cached_property
    def arriving(self) -> frozenset[str]:
        return frozenset(path for index in self.indexes.values() for path in index.arriving)

    @cached_property
    def orbits(self) -> dict[str, BoundOrbit]:
        return {path: orbit for binding in self.bindings for path, orbit in binding.orbits.items()}

    @cached_property
    def links(self) -> dict[str, Link]:
        return {path: link for binding in self.bindings for path, link in binding.links.items()}

    @cached_property
    def remarks(self) -> dict[str, tuple[Finding, ...]]:
        return {path: remarks for binding in self.bindings for path, remarks in binding.remarks.items()}

    @cached_property
    def records(self) -> dict[str, Record]:
        """Return the new entries with what still holds of their records, and the records of files that are away."""
        away = {path: record for path, record in self.earlier.items() if record.rejected_to or path in self.arriving}
        return away | {path: _carried_over(self.earlier.get(path), entry) for path, entry in self.entries.items()}

    def made_from(self, path: str) -> list[str]:
        """Return the paths that a derived file was made from, with the definition if its orbit has one."""
        sources = self.entries[path].made_from
        orbit = self.entries.get(sources[0]) if sources else None
        return [*sources, *(orbit.made_from if orbit else ())]


def _carried_over(record: Record | None, entry: Entry) -> Record:
    if record is None:
        return Record(entry)
    if record.entry is entry and not record.rejected_to:
        return record
    outcomes = record.outcomes
    if entry.stamp != record.entry.stamp:  # Saving a file again retries a failure.
        outcomes = {name: outcome for name, outcome in outcomes.items() if not outcome.failure}
    conclusion = record.conclusion
    if entry.facts.digest != record.entry.facts.digest:
        conclusion = Conclusion(last_summary=conclusion.last_summary, requirements=conclusion.requirements)
    return replace(record, entry=entry, outcomes=outcomes, conclusion=conclusion, rejected_to=None)
