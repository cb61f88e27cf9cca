"""Which of the versions of one file is in force. The others are superseded, and so is all in an archive."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cicd.model.versions import Rank, family_of, marks_in
from cicd.share.folder import join, split
from cicd.study.binding.sources import FolderSources, ShareSources, Superseded, in_archive
from cicd.study.failures import blaming
from cicd.study.files.facts import have_common_dates
from cicd.study.files.roles import defines_orbits
from cicd.study.files.source import Source
from cicd.study.history.model import History, Version

_CONTENT_LENGTH = 12
_SEASONS_COMPARED = 50  # A folder may have thousands of daily files.


def sort_versions(share: ShareSources, history: History, before: ShareSources | None) -> tuple[ShareSources, History]:
    """Return the share with its `superseded` filled in. What it was `before` holds for the unchanged folders."""
    versions = {folder: each for folder, each in history.versions.items() if share.is_unknown(folder)}
    superseded = {}
    for name, folder in share.folders.items():
        known = history.versions.get(name, ())
        if before and before.folders.get(name) is folder:
            superseded[name] = before.superseded[name]
        else:
            with blaming(name):
                known = _versions_in(folder, known, history)
                superseded[name] = _superseded_in(folder, known, history)
        if known:
            versions[name] = known
    if versions != history.versions:
        history = replace(history, versions=versions)
    return replace(share, superseded=superseded), history


def _versions_in(folder: FolderSources, before: Sequence[Version], history: History) -> tuple[Version, ...]:
    """A broken file keeps the place that it had. One that has never been sound has none."""
    by_name = {each.name: each for each in before}
    by_content = {(family_of(each.name), each.content): each for each in sorted(before, key=lambda each: each.turn)}
    turn = 1 + max((each.turn for each in before), default=0)
    versions = {
        name: each
        for name, each in by_name.items()
        if history.saved_path(join(folder.folder, name)) in folder.to_be_mended
    }
    for source in filter(_can_be_a_version, folder.in_study.values()):
        version = Version(source.name, _kind(source), source.facts.content[:_CONTENT_LENGTH], turn)
        if known := by_name.get(source.name):
            version = known if known.content == version.content else version
        elif original := by_content.get((family_of(source.name), version.content)):
            version = version._replace(turn=original.turn, is_copy=True)
        versions[source.name] = version
    # A copy whose original has gone is that file under a new name.
    originals = {each.content for each in versions.values() if not each.is_copy}
    return tuple(
        each if each.content in originals else each._replace(is_copy=False) for each in sorted(versions.values())
    )


def _can_be_a_version(source: Source) -> bool:
    """A definition's orbit stands for it."""
    return source.facts.is_sound and source.head.kind != "settings" and not defines_orbits(source.head)


def _kind(source: Source) -> str:
    return f"{source.head.kind or ''} {source.head.content.upper()}".strip()


def _superseded_in(folder: FolderSources, versions: Sequence[Version], history: History) -> dict[str, Superseded]:
    if archived := in_archive(folder.folder):
        files = (path for path, source in folder.in_study.items() if source.head.kind != "settings")
        return dict.fromkeys(files, archived)
    families = defaultdict(list)
    for version in versions:
        families[family_of(version.name), version.kind].append(version)
    superseded: dict[str, Superseded] = {}
    for family in families.values():
        if len(family) > 1:
            superseded.update(_sort_family(family, folder, history))
    return superseded | dict(_superseded_definitions(folder, superseded))


def _sort_family(family: list[Version], folder: FolderSources, history: History) -> Iterator[tuple[str, Superseded]]:
    def saved_path(name: str) -> str:
        path = join(folder.folder, name)
        source = folder.sources.get(path)
        return source.file if source else history.saved_path(path)

    def is_baseline(name: str) -> bool:
        return folder.governed.baseline_is(join(folder.folder, name), saved_path(name))

    def precedence(version: Version) -> tuple[bool, bool, bool, int, bool, Rank, str]:
        marks = marks_in(version.name)
        was_superseded = join(folder.folder, version.name) in folder.governed.superseded_when_frozen
        return (
            is_baseline(version.name),
            not was_superseded,
            not marks.is_old,
            version.turn,
            not version.is_copy,
            marks.rank,
            version.name,
        )

    in_force: list[str] = []
    for version in sorted(family, key=precedence, reverse=True):
        nearest = in_force[-_SEASONS_COMPARED:]
        successor = next((each for each in nearest if not _are_seasons(each, version, folder)), None)
        if successor is None:
            in_force.append(version.name)
            continue
        shown = split(saved_path(successor))[1]
        reason = f"baseline names {shown}" if is_baseline(successor) else f"{shown} is the version in force"
        yield join(folder.folder, version.name), Superseded(reason, join(folder.folder, successor))


def _are_seasons(name: str, other: Version, folder: FolderSources) -> bool:
    """Whether two series have different dates in their names, and are not known to cover any of the same dates."""
    if not other.kind.startswith("MEM") or marks_in(name).rank.date == marks_in(other.name).rank.date:
        return False
    one = folder.sources.get(join(folder.folder, name))
    another = folder.sources.get(join(folder.folder, other.name))
    return not (one and another and have_common_dates(one.facts, another.facts))


def _superseded_definitions(
    folder: FolderSources, orbits: Mapping[str, Superseded]
) -> Iterator[tuple[str, Superseded]]:
    by_definition = defaultdict(list)
    for path, source in folder.inputs.items():
        if source.defined_by:
            by_definition[source.file].append(orbits.get(path))
    for path, (first, *others) in by_definition.items():
        if first and all(others):
            yield path, first
