"""Which folders a pass that writes nothing must open, when it is for a small part of a large share.

The history knows every orbit and attitude as they were when it was stored. So a folder stays shut unless it has changed
since, or has something that the files in scope go with.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from cicd.model.settings import Settings
from cicd.quantities.table import BY_CONVENTIONS
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, join, lineage, split
from cicd.share.listing import Listing
from cicd.study.binding.bind import ShareBinding, bind
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.clock import Moment
from cicd.study.files.names import Object
from cicd.study.goal import Scope
from cicd.study.history.model import History
from cicd.study.index.folder import Scan
from cicd.study.index.indexer import Indexer

_FEW_FOLDERS = 30  # Opening them all costs no more than finding out which are needed.
_START_BYTES = 4096  # A parameter's file is smaller, and any other shows its kind within this.
_ANY_OBJECT = Object("", "")


def folders_to_open(
    root: Path, scans: Mapping[str, Scan], scope: Scope, settings: Settings, history: History, stored_at_ns: int
) -> set[str]:
    """The `scans` may lack the files with `derived_names`.

    `stored_at_ns` is when the history was stored, or 0 if it cannot be relied on.
    """
    wanted = {folder for folder in scans if scope.includes(folder)}
    if len(scans) - len(wanted) < _FEW_FOLDERS:
        return set(scans)
    with_parameters = set()
    known = {*history.files, *map(history.saved_path, history.files)}
    for folder, scan in scans.items():
        if folder not in wanted and scan.listing:
            kinds = set(_unknown_inputs(root, folder, scan.listing, known, stored_at_ns))
            if "new" in kinds:
                wanted.add(folder)
            elif "parameter" in kinds:
                with_parameters.add(folder)

    opened: dict[str, FolderSources] = {}
    while missing := {level for folder in wanted for level in lineage(folder) if level in scans} - opened.keys():
        opened |= {folder: _heads_of(root, scans[folder], settings) for folder in missing}
        if any(folder.governed.settings.derive.conventions == "simu-cic" for folder in opened.values()):
            return set(scans)  # Any participant's file of array angles may then be an input.
        share = ShareSources(dict(opened), unindexed=frozenset(scans.keys() - opened.keys()))
        bound = bind(share, history, Moment(history.last_order + 1))
        wanted |= _folders_behind(bound, scope, with_parameters)
    return set(opened)


def _unknown_inputs(root: Path, folder: str, listing: Listing, known: set[str], stored_at_ns: int) -> Iterator[str]:
    """Yield "new" for each file that may be an input and is newer than the history, and "parameter" for older ones."""
    to_look_at = {}
    for name, stamp in listing.files.items():
        is_new = max(stamp.mtime_ns, stamp.ctime_ns) >= stored_at_ns
        if is_new or (stamp.size < _START_BYTES and join(folder, name) not in known):
            to_look_at[name] = is_new
    if not to_look_at:
        return
    for name, start in _starts(root, folder, to_look_at):
        is_series_or_cicds = b"_MEM_VERS" in start or b"cicd-seal" in start
        if to_look_at[name] and not is_series_or_cicds:
            yield "new"
        elif b"_MPM_VERS" in start.upper():
            yield "parameter"


def _starts(root: Path, folder: str, names: Iterable[str]) -> Iterator[tuple[str, bytes]]:
    """Yield each file's first bytes, less the zeros of UTF-16. A file that cannot be read has none."""
    with suppress(OSError), Folder.open(root, folder) as opened:
        for name in names:
            start = b""
            with suppress(OSError, ChangedError):
                start = opened.start_of(name, _START_BYTES).replace(b"\0", b"")
            yield name, start


@cache
def derived_names() -> re.Pattern[str]:
    """Return a pattern for the names of derived series and reports. No one saves an input under those."""
    contents = {quantity.content for table in BY_CONVENTIONS.values() for quantity in table}
    endings = "|".join(re.escape(content).replace(r"\{n\}", r"\d+") for content in sorted(contents))
    return re.compile(rf"_(?:{endings})\.txt$|{re.escape(places.REPORT_SUFFIX)}$")


def _heads_of(root: Path, scan: Scan, settings: Settings) -> FolderSources:
    try:
        return Indexer(root, scan, {}, settings, Moment()).finish().sources
    except (OSError, ChangedError):  # The pass itself will say so.
        return FolderSources(scan.folder)


def _folders_behind(bound: ShareBinding, scope: Scope, with_parameters: set[str]) -> set[str]:
    """Return the folders of the orbits that the files in scope go with, and of what goes with those orbits."""
    assert bound.orbits is not None
    files = bound.history.files
    orbits = {
        path for folder, binding in bound.bindings.items() if scope.includes(folder) for path in binding.consulted
    }
    orbits |= {path for path in files if scope.includes(split(path)[0])}
    orbits |= {bound.orbits.originals[path] for path in orbits if path in bound.orbits.originals}
    objects = {files[path].object for path in orbits if path in files}

    offers = {(folder, _ANY_OBJECT) for folder in with_parameters}
    for path, known in files.items():
        if not known.is_orbit and any(map(known.object.fit, objects)):
            offers.add((split(path)[0], known.object))
    folders = {split(path)[0] for path in orbits}
    for folder, thing in offers:
        governed = bound.share.governed(join(folder, places.FOLDER_SETTINGS))
        if any(each.path in orbits for each in bound.orbits.chooser.fitting(folder, governed, thing).orbits):
            folders.add(folder)
    return folders
