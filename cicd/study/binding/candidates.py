"""The orbits that files can go with: all that the history knows, but for superseded ones and private copies."""

from collections import defaultdict
from collections.abc import Iterator

from cicd.share.folder import split
from cicd.study.binding.choice import Candidate
from cicd.study.binding.sources import ShareSources
from cicd.study.history.model import History


def private_copies(share: ShareSources, history: History) -> dict[str, str]:
    """Return the path of each private copy's original. A copy that a `baseline` names or sets apart is none."""
    originals = {}
    for path, known in history.files.items():
        if known.copy_of is None or share.any_baseline_is(path):
            continue
        original = share.in_force(history.present_path(known.copy_of))
        if original != path and share.governed(original).alone_in == share.governed(path).alone_in:
            originals[path] = original
    return originals


def candidates(share: ShareSources, history: History, originals: dict[str, str]) -> Iterator[Candidate]:
    other_paths = _other_paths(history)
    for path, known in history.files.items():
        if not known.is_orbit or known.moved_to or path in originals:
            continue
        if known.gone and not known.revision:  # One that never was usable leaves no place behind.
            continue
        folder = share.folders.get(split(path)[0])
        is_superseded = share.why_superseded(path) is not None
        if is_superseded and not share.any_baseline_is(path, history.saved_path(path)):
            continue
        folder_is_gone = folder is None or not folder.exists
        yield Candidate(path, known, share.governed(path), folder_is_gone, tuple(other_paths[path]), is_superseded)


def _other_paths(history: History) -> dict[str, list[str]]:
    """Return the other paths by which a `baseline` may name each orbit."""
    other_paths = defaultdict(list)
    for path, known in history.files.items():
        if known.moved_to:
            other_paths[history.present_path(path)].append(path)
        if known.defined_by:
            other_paths[path].append(known.defined_by)
    return other_paths
