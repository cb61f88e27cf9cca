"""Reading the settings file, sites' protocol tables, and the `cicd.yaml` files in the share."""

import hashlib
import os
import posixpath
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from cicd.model.findings import Finding, finding
from cicd.model.globs import matches, why_not_from_folder
from cicd.model.pointing import Sensor, Site, Star, Station
from cicd.model.portable import spelling_among
from cicd.model.protocol import Protocol
from cicd.model.settings import FolderSettings, Settings
from cicd.model.validated import MAX_BYTES, Document, KeyedError, KeyPath, SettingsError, decoded
from cicd.model.versions import without_marks
from cicd.quantities.products import unknown_quantity
from cicd.share import places
from cicd.share.folder import Folder, describe, join, lineage, split
from cicd.share.listing import is_passed_over
from cicd.study.files.facts import Facts
from cicd.study.files.judge import about_code_page
from cicd.study.files.stations import fill_in_stations, stations_in

# These are not inherited as values. `Governed` has them, with the folder that they count from.
BINDING_KEYS = {"baseline", "independent", "results", "frozen"}

_PATH_KEYS = {"share", "protocols", "ignore", "baseline", "independent", "results"}
_INNER_PATH_KEYS = {"derive": "folder", "participants": "paths"}

LAST_GOOD_STAY = "the last good settings stay in force"

LastGood = Callable[[str], bytes | None]  # Gives the text of a folder's `cicd.yaml` when it last had no error.


def load_settings(path: Path) -> Settings:
    """Relative paths in the file count from its folder."""
    document = _document(path)
    values = document.values
    tables = values.pop("protocols", None) or []
    if str(values.get("workers")).lower() == "auto":
        del values["workers"]
    fill_in_stations(document)
    _tidy_results(document)
    settings = document.build(Settings)
    _check_derive(document, settings)
    _check_across_lists(document, settings)
    tables = tables if isinstance(tables, list) else [tables]
    if not all(isinstance(table, str) for table in tables):
        raise document.error(("protocols",), "should be a list of file names")
    protocols = tuple(_load_protocol(_located(document, "protocols", path.parent, table)) for table in tables)
    # The share is not looked for, since its server may be silent.
    share = path.parent / _expanded(document, "share", settings.share) if settings.share else None
    return replace(settings, share=share, protocols=protocols)


def _is_path(keys: KeyPath) -> bool:
    """Return whether what stands under these keys is a path or a pattern of paths."""
    top = str(keys[0]) if keys else ""
    return top in _PATH_KEYS or _INNER_PATH_KEYS.get(top) in keys


def _with_slashes(path: str) -> str:
    return path.replace("\\", "/")


def _located(document: Document, key: str, folder: Path, typed: str) -> Path:
    """Return the path as it is typed if that is there, and else as Windows would read it."""
    with suppress(RuntimeError):  # Before a backslash, a tilde seems to name a user.
        exact = folder / Path(typed).expanduser()
        if os.path.lexists(exact):
            return exact
    path = folder
    for part in _expanded(document, key, Path(_with_slashes(typed))).parts:
        names = []
        with suppress(OSError):
            names = os.listdir(path)
        path /= spelling_among(part, names) or part
    return path


def _expanded(document: Document, key: str, path: Path) -> Path:
    try:
        return path.expanduser()
    except RuntimeError:
        raise document.error((key,), f"{path.parts[0]} names no user") from None


def _document(path: Path) -> Document:
    try:
        with path.open("rb") as stream:
            return Document(stream.read(MAX_BYTES + 1), str(path), _is_path)
    except OSError as error:
        raise SettingsError(describe(error), file=str(path)) from None


def _load_protocol(path: Path) -> Protocol:
    document = _document(path)
    protocol = document.build(Protocol)
    if protocol.name.upper() in ("CIC", "NONE"):
        raise document.error(("name",), f"{protocol.name} is the standard's own; choose another name")
    return protocol


def _check_derive(document: Document, settings: FolderSettings) -> None:
    if unknown := unknown_quantity(settings.derive.quantities):
        raise document.error(("derive", "quantities", unknown[0]), unknown[1])
    if settings.derive.folder and is_passed_over(settings.derive.folder):
        raise document.error(("derive", "folder"), f"cicd passes over a folder named {settings.derive.folder}")


def _paths_on_drives(document: Document) -> list[Finding]:
    """Return a warning for the first pattern with a drive or a server. Binding tells of a baseline or an input."""
    for key in ("independent", "results"):
        patterns = document.values.get(key) or ()
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            if problem := why_not_from_folder(str(pattern)):
                return [finding("path-on-a-drive", f"{key}: {problem}", document.lines[(key,)])]
    return []


def _check_across_lists(document: Document, settings: FolderSettings) -> None:
    try:
        settings.check_across_lists()
    except KeyedError as error:
        if error.path[0] in document.values:
            raise document.error(error.path, str(error)) from None
        own = next(key for key in document.values if key in ("stations", "sites", "sensors", "stars"))
        raise document.error((own,), f"with this list, the {error.path[0]} from above cannot stand: {error}") from None


def _tidy_results(document: Document) -> None:
    """Take the input `station: Kiruna` as `station Kiruna`, and refuse a pattern that can match nothing."""
    results = document.values.get("results")
    if results is None:
        return
    if not isinstance(results, dict):
        raise document.error(("results",), 'should have lines of the form "*.xlsx": [orbit, attitude]')
    for pattern, inputs in results.items():
        if ".." in _with_slashes(pattern).split("/"):
            raise document.error(("results", pattern), "a result must be in this folder or below it")
        if inputs is None:
            raise document.error(("results", pattern), "say what it rests on, as [orbit, attitude], or [] for nothing")
        results[pattern] = [_as_one_name(each) for each in (inputs if isinstance(inputs, list) else [inputs])]


def _as_one_name(given: object) -> object:
    if isinstance(given, dict) and len(given) == 1:
        ((noun, name),) = given.items()
        return f"{noun} {name}" if isinstance(name, str) else given
    return given


class ResultsEntry(NamedTuple):
    """One pattern under `results` or `independent`, and where it stands."""

    folder: str  # Its pattern and its inputs count from here.
    pattern: str
    inputs: tuple[str, ...]
    file: str = ""  # Empty for the service's own settings.
    line: int | None = None


class SettingsText(NamedTuple):
    folder: str
    data: bytes


@dataclass(frozen=True)
class Governed:
    """The settings in force in a folder, and where they were set. Paths count from the share's root."""

    settings: FolderSettings = field(default_factory=FolderSettings)
    setters: tuple[tuple[str, str], ...] = ()  # Each key that a `cicd.yaml` sets, with its folder. The nearest first.
    baseline: str | None = None  # An orbit's path, or a folder of orbits.
    baseline_set_in: str = ""
    alone_in: str | None = None  # The folder that `baseline: none` or `frozen` sets apart from the rest of the share.
    frozen_in: str | None = None
    superseded_when_frozen: frozenset[str] = frozenset()  # A frozen study has no history to tell its versions apart.
    results: tuple[ResultsEntry, ...] = ()  # In the order in which they are tried.
    requirement_lines: tuple[int, ...] = ()  # In the `cicd.yaml` that sets them.
    law_path: str = ""  # The file that gives the pointing rules or the attitude law.
    nearest_text: SettingsText | None = None  # Of the nearest `cicd.yaml`, as it is in force.
    blocked_by: str | None = None  # A bad `cicd.yaml` that has no last good settings. Nothing is derived below it.
    problems: tuple[tuple[str, Finding], ...] = ()  # Of each bad `cicd.yaml`, with its path.
    subfolder_above: str | None = None  # `derive.folder` in the folder above.
    databases: tuple[Station, ...] = ()  # The stations of those in and above the last folder with a `cicd.yaml`.

    @classmethod
    def by_service(cls, settings: Settings) -> "Governed":
        inherited = {key: getattr(settings, key) for key in vars(FolderSettings()).keys() - BINDING_KEYS}
        return cls(FolderSettings(**inherited)).with_binding_keys(settings, "")

    def with_binding_keys(self, own: FolderSettings, folder: str, document: Document | None = None) -> "Governed":
        file = join(folder, places.FOLDER_SETTINGS) if document else ""
        lines = document.lines if document else {}
        entries = [ResultsEntry(folder, _with_slashes(pattern), (), file) for pattern in own.independent]
        entries += [
            ResultsEntry(folder, _with_slashes(pattern), inputs, file, lines.get(("results", pattern)))
            for pattern, inputs in own.results.items()
        ]
        governed = replace(self, results=(*entries, *self.results))
        if own.requirements and lines:
            first = lines[("requirements",)]
            numbers = (lines.get(("requirements", index), first) for index in range(len(own.requirements)))
            governed = replace(governed, requirement_lines=tuple(numbers))
        if own.frozen:
            governed = governed.frozen(folder)
        if own.baseline is None:
            return governed
        if own.baseline.lower() == "none":
            return replace(governed, baseline=None, alone_in=folder)
        path = posixpath.normpath(posixpath.join(folder, _with_slashes(own.baseline))).lstrip("/")
        return replace(governed, baseline=path, baseline_set_in=folder)

    def frozen(self, folder: str) -> "Governed":
        """A baseline from above names an orbit of the live study, so it no longer holds."""
        return replace(self, frozen_in=folder, alone_in=folder, baseline=None)

    def problem_of(self, path: str | None) -> Finding | None:
        return next((problem for each, problem in self.problems if each == path), None)

    def set_in(self, key: str) -> str | None:
        """Return the folder whose `cicd.yaml` sets a key, or None if it is the service's own or the default."""
        return next((folder for each, folder in self.setters if each == key), None)

    def file_that_sets(self, key: str) -> str:
        """Return the path of that `cicd.yaml`, or an empty one."""
        folder = self.set_in(key)
        return "" if folder is None else join(folder, places.FOLDER_SETTINGS)

    @cached_property
    def _results_by_folder(self) -> dict[str, dict[str, ResultsEntry]]:
        by_folder: dict[str, dict[str, ResultsEntry]] = {}
        for entry in self.results:
            by_folder.setdefault(entry.folder, {}).setdefault(entry.pattern, entry)
        return by_folder

    def results_entry(self, path: str) -> ResultsEntry | None:
        """Return the entry that says what a file rests on: the nearest file's first that matches it or a version."""
        for folder, entries in self._results_by_folder.items():
            below = path.removeprefix(folder).lstrip("/")
            if entry := _first_match(below, entries):
                return entry
        return None

    def baseline_is(self, *paths: str) -> bool:
        """Whether the baseline is one of these paths. Letter case does not count."""
        return self.baseline is not None and self.baseline.casefold() in map(str.casefold, paths)

    def baseline_covers(self, *paths: str) -> bool:
        """Whether the baseline is one of an orbit's paths, or the folder of one."""
        return any(self.baseline_is(path, split(path)[0]) for path in paths)


def _first_match(path: str, entries: Mapping[str, ResultsEntry]) -> ResultsEntry | None:
    """An entry for one version of a file holds for the others, unless they have their own by name."""
    plain = without_marks(path)
    for_all_versions = _for_all_versions(tuple(entries.values()))
    if not matches(path, tuple(entries)) and not matches(plain, for_all_versions):  # As for most files.
        return None
    own = next((entry for pattern, entry in entries.items() if matches(path, [pattern])), None)
    if own and "*" not in own.pattern:
        return own
    pairs = zip(entries.values(), for_all_versions, strict=True)
    return next(entry for entry, pattern in pairs if entry is own or matches(plain, [pattern]))


@lru_cache(maxsize=256)
def _for_all_versions(entries: tuple[ResultsEntry, ...]) -> tuple[str, ...]:
    """Return the patterns without their marks. One that picks some versions, as *_v2.csv does, stays as it is.

    So does one that exempts a version, since that must not exempt the others.
    """
    return tuple(
        without_marks(entry.pattern) if entry.inputs and "*" not in split(entry.pattern)[1] else entry.pattern
        for entry in entries
    )


@lru_cache(maxsize=256)
def apply_folder_settings(above: Governed, data: bytes, folder: str) -> Governed:
    """A folder's `cicd.yaml` over the settings of the folder above, key by key."""
    path = join(folder, places.FOLDER_SETTINGS)
    document = Document(data, path, _is_path)
    for key in document.values:
        if key in vars(Settings()) and key not in vars(above.settings):
            raise document.error((key,), "only the service's own settings file may set this")
    fill_in_stations(document, above.databases)
    _tidy_results(document)
    own = document.build(FolderSettings)
    _check_derive(document, own)
    given = {key: getattr(own.derive, key) for key in document.values.get("derive") or ()}
    inherited = {key: getattr(own, key) for key in document.values.keys() - {"derive", *BINDING_KEYS}}
    settings = replace(above.settings, derive=replace(above.settings.derive, **given), **inherited)
    _check_across_lists(document, settings)
    return replace(
        above.with_binding_keys(own, folder, document),
        settings=settings,
        nearest_text=SettingsText(folder, data),
        superseded_when_frozen=_noted_as_superseded(data, folder) if own.frozen else above.superseded_when_frozen,
        setters=(*((key, folder) for key in (*inherited, *given)), *above.setters),
        law_path=path if "attitude_law" in given or "pointing" in inherited else above.law_path,
    )


def _noted_as_superseded(data: bytes, folder: str) -> frozenset[str]:
    notes = (line for line in decoded(data).splitlines() if line.startswith(places.SUPERSEDED_NOTE))
    return frozenset(join(folder, note.removeprefix(places.SUPERSEDED_NOTE)) for note in notes)


def settings_for(root: Path, relative: str, settings: Settings, last_good: LastGood = lambda _: None) -> Governed:
    """Raises OSError if a `cicd.yaml` on the way down cannot be read."""
    result = Governed.by_service(settings)
    searched = 0
    levels = lineage(relative)
    for depth, level in enumerate(levels, 1):
        subfolder = None if result.blocked_by else result.settings.derive.folder
        if level and result.subfolder_above != subfolder:
            result = replace(result, subfolder_above=subfolder)
        with Folder.open(root, level) as folder:
            if not folder.is_file(places.FOLDER_SETTINGS):
                continue
            with folder.reading(places.FOLDER_SETTINGS) as stream:
                data = stream.read(MAX_BYTES + 1)
        if b"stations" in data.replace(b"\0", b""):
            result = replace(result, databases=result.databases + _stations_of(root, levels[searched:depth]))
            searched = depth
        if not result.blocked_by:
            result = _apply_or_keep_last_good(result, data, level, last_good)
        # No slip, in this file or above it, may let cicd write in a folder that someone means to be frozen.
        if result.problems and result.frozen_in != level and places.says_frozen(data):
            result = result.frozen(level)
    return _with_present_subfolders(root, relative, result)


def _with_present_subfolders(root: Path, relative: str, governed: Governed) -> Governed:
    """Return it with `derive.folder` spelled as the folder that is there, which is where Windows would write."""
    if governed.subfolder_above:
        above = _present_spelling(root, split(relative)[0], governed.subfolder_above)
        if above != governed.subfolder_above:
            governed = replace(governed, subfolder_above=above)
    derive = governed.settings.derive
    if derive.folder is None:
        return governed
    own = _present_spelling(root, relative, derive.folder)
    if own == derive.folder:
        return governed
    return replace(governed, settings=replace(governed.settings, derive=replace(derive, folder=own)))


def _present_spelling(root: Path, relative: str, name: str) -> str:
    """Return the name in the letter case that it has in a folder, or as it is if nothing there has it."""
    with Folder.open(root, relative) as folder:
        return spelling_among(name, folder.names()) or name


def _apply_or_keep_last_good(above: Governed, data: bytes, folder: str, last_good: LastGood) -> Governed:
    path = join(folder, places.FOLDER_SETTINGS)
    try:
        return apply_folder_settings(above, data, folder)
    except SettingsError as error:
        problem = finding("settings-invalid", error.problem, error.line)
    if (good_data := last_good(folder)) is not None:
        with suppress(SettingsError):
            kept = apply_folder_settings(above, good_data, folder)
            problem = replace(problem, message=f"{problem.message} ({LAST_GOOD_STAY})")
            return replace(kept, problems=(*above.problems, (path, problem)))
    return replace(above, blocked_by=path, problems=(*above.problems, (path, problem)))


def _stations_of(root: Path, levels: list[str]) -> tuple[Station, ...]:
    stations: tuple[Station, ...] = ()
    for level in levels:
        with Folder.open(root, level) as folder:
            stations += stations_in(folder)
    return stations


def judge_settings(stream: BinaryIO, name: str) -> Facts:
    """Judge it on its own. In a share, the index has the last word, since the file may name what stands above it."""
    data = stream.read(MAX_BYTES + 1)
    findings: list[Finding] = []
    try:
        if name == places.FOLDER_SETTINGS:
            own = apply_folder_settings(Governed(), data, "").settings
            named = chain[Station | Site | Sensor | Star](own.stations, own.sites, own.sensors, own.stars)
            findings += _paths_on_drives(Document(data, name, _is_path))
            findings += about_code_page((own.owner or "", *(each.name for each in named)))
        else:
            findings.append(finding("settings-misnamed", f"{name} is not used; its name must be cicd.yaml"))
    except SettingsError as error:
        findings.append(finding("settings-invalid", error.problem, error.line))
    return Facts(hashlib.sha256(data).hexdigest(), findings=tuple(findings))
