"""Binding as one pure function: from the sources, the history and the present moment to bindings and a new history."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from cicd.model.findings import Finding, finding
from cicd.share import places
from cicd.share.folder import join, split
from cicd.study.binding.links import Binding
from cicd.study.binding.orbits import Orbits
from cicd.study.binding.results import judge_results, with_stale_inputs
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.binding.timelines import update_timelines
from cicd.study.clock import Moment
from cicd.study.failures import FolderError
from cicd.study.history.model import History, Input


@dataclass(frozen=True)
class ShareBinding:
    bindings: Mapping[str, Binding]  # By folder.
    history: History
    failures: Mapping[str, Exception] = field(default_factory=dict)  # Of the folders that could not be bound.

    # What the next binding can start from.
    share: ShareSources = field(default_factory=lambda: ShareSources({}))
    orbits: Orbits | None = None
    present_inputs: frozenset[Input] = frozenset()
    own_bindings: Mapping[str, Binding] = field(default_factory=dict)  # Without the remarks that other folders cause.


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
    if earlier and earlier.orbits and not _inputs_have_changed(earlier.share, share, history):
        orbits = earlier.orbits
        present_inputs = earlier.present_inputs
        unchanged = (name for name, folder in share.folders.items() if earlier.share.folders.get(name) is folder)
        kept = {name: earlier.own_bindings[name] for name in unchanged}
    else:
        history, orbits, present_inputs = update_timelines(share, history, now)
        orbits = with_stale_inputs(share, orbits, history, now)
        kept = {}
    judged = judge_results(share, sorted(share.folders.keys() - kept.keys()), orbits, history, now)
    own_bindings = kept | judged.bindings
    bindings = _with_remarks(own_bindings, share, orbits, judged.history)
    return ShareBinding(bindings, judged.history, {}, share, orbits, present_inputs, own_bindings)


def _inputs_have_changed(before: ShareSources, share: ShareSources, history: History) -> bool:
    """Whether anything has changed on which the binding of another folder can depend."""
    if share.motions or (share.unindexed, share.unlistable) != (before.unindexed, before.unlistable):
        return True
    known_paths: dict[str, set[str]] = defaultdict(set)
    for path in history.files:
        known_paths[split(path)[0]].update((path, history.saved_path(path)))
    for name in share.folders.keys() | before.folders.keys():
        old = before.folders.get(name)
        new = share.folders.get(name)
        if old is not new and _shared_part(old, known_paths[name]) != _shared_part(new, known_paths[name]):
            return True
    return False


def _shared_part(folder: FolderSources | None, known_paths: set[str]) -> object:
    """Return all that a folder offers to the others, or None if that is nothing."""
    if folder is None:
        return None
    has_settings = not folder.folder or join(folder.folder, places.FOLDER_SETTINGS) in folder.sources
    if not (folder.inputs or known_paths or has_settings):
        return None
    return folder.governed, folder.exists, folder.inputs, folder.to_be_mended & known_paths


def _with_remarks(
    bindings: Mapping[str, Binding], share: ShareSources, orbits: Orbits, history: History
) -> dict[str, Binding]:
    by_folder: dict[str, dict[str, Finding]] = defaultdict(dict)
    for path, remark in (*_unclear_baselines(bindings, orbits), *_missing_baselines(share, history)):
        by_folder[split(path)[0]][path] = remark
    result = dict(bindings)
    for folder, remarks in by_folder.items():
        own = bindings[folder]
        added = {path: (*own.remarks.get(path, ()), remark) for path, remark in remarks.items()}
        result[folder] = replace(own, remarks={**own.remarks, **added})
    return result


def _unclear_baselines(bindings: Mapping[str, Binding], orbits: Orbits) -> Iterator[tuple[str, Finding]]:
    """A newcomer among orbits is asked about if any file in the share has passed it over."""
    for binding in bindings.values():
        for path, taken in binding.newcomers.items():
            if path in orbits.bound:
                message = f"it has not replaced {taken}, which the other files still go with"
                yield path, finding("baseline-unclear", message)


def _missing_baselines(share: ShareSources, history: History) -> Iterator[tuple[str, Finding]]:
    for folder in share.folders.values():
        governed = folder.governed
        if governed.baseline is None or governed.baseline_set_in != folder.folder:
            continue
        present = (path for path, known in history.files.items() if not known.moved_to)
        if not any(governed.names(path) or governed.names(history.saved_path(path)) for path in present):
            message = f"baseline names {governed.baseline}, which is no orbit in the share"
            yield join(folder.folder, places.FOLDER_SETTINGS), finding("baseline-missing", message)
