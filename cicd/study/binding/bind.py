"""Binding as one pure function: from the sources, the history and the present moment to bindings and a new history."""

from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cicd.share import places
from cicd.share.folder import join, split
from cicd.study.binding.chains import Chains
from cicd.study.binding.evidence import used_receipts
from cicd.study.binding.links import Binding
from cicd.study.binding.remarks import with_remarks
from cicd.study.binding.results import follow_chains, judge_results
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.binding.timelines import Timelines, update_timelines
from cicd.study.binding.versions import sort_versions
from cicd.study.clock import Moment
from cicd.study.failures import FolderError
from cicd.study.files.receipts import Receipt
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.model import History


@dataclass(frozen=True)
class ShareBinding:
    bindings: Mapping[str, Binding]  # By folder.
    history: History
    used_receipts: frozenset[str]

    # What the next binding can start from.
    share: ShareSources
    timelines: Timelines
    chains: Chains
    own_bindings: Mapping[str, Binding]  # Without the remarks that other folders cause.

    failures: Mapping[str, Exception] = field(default_factory=dict)  # Of the folders that could not be bound.


def bind(share: ShareSources, history: History, now: Moment, earlier: ShareBinding | None = None) -> ShareBinding:
    """Given the `earlier` binding, it does again only what the changes since then can affect.

    A folder on which cicd fails is left out, as if it could not be listed, so that the others are served.
    """
    failures: dict[str, Exception] = {}
    while True:
        try:
            return replace(_bind(share, history, now, earlier), failures=failures)
        except FolderError as error:
            if error.folder not in share.folders:
                raise
            failures[error.folder] = error.cause
            others = {name: folder for name, folder in share.folders.items() if name != error.folder}
            share = replace(share, folders=others, unindexed=share.unindexed | {error.folder})


def _bind(share: ShareSources, history: History, now: Moment, earlier: ShareBinding | None) -> ShareBinding:
    share, history = sort_versions(share, history, earlier.share if earlier else None)
    if earlier and not _affects_other_folders(earlier.share, share, history):
        timelines = earlier.timelines._replace(history=history)
        chains = earlier.chains
        unchanged = (name for name, folder in share.folders.items() if earlier.share.folders.get(name) is folder)
        kept = {name: earlier.own_bindings[name] for name in unchanged}
    else:
        timelines = update_timelines(share, history, now)
        chains, orbits = follow_chains(share, timelines, now)
        timelines = timelines._replace(orbits=orbits)
        kept = _self_contained(earlier, share) if earlier else {}
    judged = judge_results(share, sorted(share.folders.keys() - kept.keys()), timelines, chains, now)
    own_bindings = kept | judged.bindings
    bindings = with_remarks(own_bindings, share, timelines.orbits, chains, judged.history)
    return ShareBinding(bindings, judged.history, used_receipts(share, now), share, timelines, chains, own_bindings)


def _self_contained(earlier: ShareBinding, share: ShareSources) -> dict[str, Binding]:
    """Return the earlier bindings of the unchanged folders that have no result and no input."""
    if share.receipts != earlier.share.receipts or share.named != earlier.share.named:  # A run can make a result.
        return {}
    return {
        name: earlier.own_bindings[name]
        for name, folder in share.folders.items()
        if earlier.share.folders.get(name) is folder and earlier.own_bindings[name].is_self_contained
    }


class _SharedPart(NamedTuple):
    """All of one folder that the binding of another can depend on."""

    governed: Governed
    exists: bool
    inputs: Mapping[str, Source]
    to_be_mended: Set[str]
    receipts: tuple[Receipt, ...]


def _affects_other_folders(before: ShareSources, share: ShareSources, history: History) -> bool:
    """Whether anything has changed that can matter outside its own folder."""
    if share.motions or share.receipts != before.receipts or share.named != before.named:
        return True
    if share.unindexed != before.unindexed or share.unlistable != before.unlistable:
        return True
    known_paths: dict[str, set[str]] = defaultdict(set)
    for path in history.files:
        known_paths[split(path)[0]].update((path, history.saved_path(path)))
    for name in share.folders.keys() | before.folders.keys():
        old = before.folders.get(name)
        new = share.folders.get(name)
        paths = known_paths[name]
        if old is not new and _shared_part(old, share, paths) != _shared_part(new, share, paths):
            return True
    return False


def _shared_part(folder: FolderSources | None, share: ShareSources, known_paths: set[str]) -> _SharedPart | None:
    """Return None for a folder that has nothing for the others."""
    if folder is None:
        return None
    inputs = folder.inputs | folder.named_inputs(share.named)
    has_settings = not folder.folder or join(folder.folder, places.FOLDER_SETTINGS) in folder.sources
    is_named = folder.folder.casefold() in share.named.inputs
    if not (inputs or known_paths or has_settings or is_named):
        return None
    to_be_mended = {
        path for path in folder.to_be_mended if path in known_paths or (is_named and share.named.is_input(path))
    }
    return _SharedPart(folder.governed, folder.exists, inputs, to_be_mended, folder.receipts if inputs else ())
