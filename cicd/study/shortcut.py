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
from cicd.quantities.table import geometry_names
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, join, lineage, split, stamp_at
from cicd.share.listing import Listing
from cicd.study.binding.bind import ShareBinding, bind
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.clock import Moment
from cicd.study.files.named import Named
from cicd.study.files.names import ANY_OBJECT
from cicd.study.goal import Scope
from cicd.study.history.model import History, InputKind
from cicd.study.index.folder import Scan
from cicd.study.index.indexer import Indexer
from cicd.study.state import Study

_FEW_FOLDERS = 30  # Opening them all costs no more than finding out which are needed.
_START_BYTES = 4096  # A parameter's file is smaller, and any other shows its kind within this.


def folders_to_open(root: Path, scans: Mapping[str, Scan], scope: Scope, settings: Settings, study: Study) -> set[str]:
    """The `scans` may lack the files with `derived_names`. The `study` has just its history and its receipts."""
    history = study.history
    wanted = {folder for folder in scans if scope.includes(folder)}
    has_lost_a_folder = any(split(path)[0] not in scans for path, known in history.files.items() if not known.gone)
    if len(scans) - len(wanted) < _FEW_FOLDERS or has_lost_a_folder:
        return set(scans)
    with_parameters = {split(each.path)[0] for each in history.timelines if each.kind is InputKind.FILE and each.member}
    known = {*history.files, *map(history.saved_path, history.files)}
    for folder, scan in scans.items():
        if folder not in wanted and scan.listing:
            kinds = set(_unknown_inputs(root, folder, scan.listing, known, study.keeper.stored_at_ns))
            if "new" in kinds:
                wanted.add(folder)
            elif "parameter" in kinds:
                with_parameters.add(folder)

    opened: dict[str, FolderSources] = {}
    while missing := {level for folder in wanted for level in lineage(folder) if level in scans} - opened.keys():
        opened |= {folder: _heads_of(root, scans[folder], settings, history) for folder in missing}
        if any(folder.governed.settings.derive.conventions == "simu-cic" for folder in opened.values()):
            return set(scans)  # Any participant's file of array angles may then be an input.
        share = ShareSources(dict(opened), unindexed=frozenset(scans.keys() - opened.keys()))
        runs = {path: run for path, run in history.runs.items() if scope.includes(split(path)[0])}
        governing = [folder.governed for folder in opened.values() if scope.includes(folder.folder)]
        named = Named.of(governing, runs, study.receipts.values())
        named_folders = {folder for folder in scans if folder.casefold() in named.inputs}
        binding = bind(share, history, Moment(history.last_order + 1))
        has_other_results = bool(runs or study.receipts or any(governed.results for governed in governing))
        orbits = _orbits_behind(binding, scope, named_folders, has_other_results)
        wanted |= named_folders | {split(path)[0] for path in orbits} | _offering(binding, orbits, with_parameters)
    return set(opened)


def _unknown_inputs(root: Path, folder: str, listing: Listing, known: set[str], stored_at_ns: int) -> Iterator[str]:
    """Yield "new" for each file that may be an input and is newer than the history, and "parameter" for older ones."""
    to_look_at = {}
    has_moved = _has_moved(root, folder, stored_at_ns)
    for name, stamp in listing.files.items():
        is_new = max(stamp.mtime_ns, stamp.ctime_ns) >= stored_at_ns or (has_moved and join(folder, name) not in known)
        if is_new or (stamp.size < _START_BYTES and join(folder, name) not in known):
            to_look_at[name] = is_new
    if not to_look_at:
        return
    for name, start in _starts(root, folder, to_look_at):
        is_only_a_result = b"_MEM_VERS" in start and b"CONSUMED_POWER" not in start
        if to_look_at[name] and not is_only_a_result and b"cicd-seal" not in start:
            yield "new"
        elif b"_MPM_VERS" in start.upper():
            yield "parameter"


def _has_moved(root: Path, folder: str, stored_at_ns: int) -> bool:
    """Whether it, or a folder above it, has been renamed since. That leaves the times of its files as they were."""
    if not folder:
        return False
    stamp = stamp_at(root, folder)
    if stamp is None:
        return True
    was_renamed = stamp.ctime_ns >= stored_at_ns and stamp.ctime_ns != stamp.mtime_ns
    return was_renamed or _has_moved(root, split(folder)[0], stored_at_ns)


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
    endings = "|".join(re.escape(content).replace(r"\{n\}", r"\d+") for content in sorted(geometry_names()))
    return re.compile(rf"_(?:{endings})\.txt$|{re.escape(places.REPORT_SUFFIX)}$")


def _heads_of(root: Path, scan: Scan, settings: Settings, history: History) -> FolderSources:
    try:
        return Indexer(root, scan, {}, settings, Moment(), history.last_good_settings).finish().sources
    except (OSError, ChangedError):  # The pass itself will say so.
        return FolderSources(scan.folder)


def _orbits_behind(binding: ShareBinding, scope: Scope, named_folders: set[str], has_other_results: bool) -> set[str]:
    """Return the orbits that the files in scope may rest on. A result that cicd cannot read names no object."""
    orbits = binding.timelines.orbits
    files = binding.history.files
    in_scope = [folder for folder in binding.share.folders.values() if scope.includes(folder.folder)]
    paths = {path for folder in in_scope for path in binding.bindings[folder.folder].consulted}
    for folder in in_scope if has_other_results else ():
        paths.update(each.path for each in orbits.chooser.fitting(folder.folder, folder.governed, ANY_OBJECT).orbits)
    near_named = named_folders | {split(folder)[0] for folder in named_folders}  # A derived file may be in a subfolder.
    paths.update(path for path in files if scope.includes(split(path)[0]) or split(path)[0] in near_named)
    paths |= {orbits.originals[path] for path in paths if path in orbits.originals}
    return paths & files.keys()


def _offering(binding: ShareBinding, orbits: set[str], with_parameters: set[str]) -> set[str]:
    """Return the folders whose attitudes, parameters or loads may go with one of these orbits."""
    files = binding.history.files
    objects = {thing for path in orbits for thing in (files[path].object, *files[path].earlier_objects)}
    offers = {(folder, ANY_OBJECT) for folder in with_parameters}
    for path, known in files.items():
        if not known.is_orbit and any(map(known.object.fit, objects)):
            offers.add((split(path)[0], known.object))
    folders = set()
    for folder, thing in offers:
        governed = binding.share.governed(join(folder, places.FOLDER_SETTINGS))
        if any(
            each.path in orbits for each in binding.timelines.orbits.chooser.fitting(folder, governed, thing).orbits
        ):
            folders.add(folder)
    return folders
