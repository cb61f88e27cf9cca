"""`cicd run`: noting where the inputs stand before a tool starts, and which files it has made when it ends."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cicd.model import limits
from cicd.model.errors import UsageError
from cicd.model.portable import spelling_among
from cicd.model.settings import Settings
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp, join, lineage, split
from cicd.share.listing import Listing, is_passed_over, walk
from cicd.share.seal import read_seal
from cicd.study.binding.bind import ShareBinding
from cicd.study.binding.meanings import WORDS, Meanings
from cicd.study.files.judge import file_digest
from cicd.study.files.named import has_wildcard, path_from
from cicd.study.files.names import ANY_OBJECT
from cicd.study.files.receipts import Mentioned, Receipt, require_share, write_receipt
from cicd.study.goal import Goal
from cicd.study.history.model import Input, InputKind, Revision
from cicd.study.single_pass import Pass
from cicd.system import this_system

_MOST_INPUTS_NOTED = 4000  # The nearest. They keep a receipt well within its limit.


class Recording:
    """Making one notes where the inputs stand. It raises `UsageError` if the run could not be recorded."""

    def __init__(self, folder: Path, settings: Settings, inputs: Sequence[str], outputs: Sequence[Path]) -> None:
        if len(inputs) > limits.INPUTS_OF_A_RESULT or len(outputs) > limits.FILES_IN_A_RECEIPT:
            most = f"{limits.INPUTS_OF_A_RESULT} inputs and {limits.FILES_IN_A_RECEIPT:,} outputs"
            raise UsageError(f"a run may name at most {most}")
        self._pass = Pass(folder, settings)
        self._root = self._pass.root
        self._folder = self._pass.scope.top
        self._settings = settings
        require_share(self._root, settings)
        self._outputs = [self._in_share(folder / each) for each in outputs]
        self._receipt = Receipt("run", 0, (), inputs=tuple(map(self._input_name, inputs)))
        self._stamps = self._list_files()
        binding = self._bind()
        self._receipt = replace(self._receipt, inputs=tuple(self._checked_inputs(inputs, binding)))
        self._stood = self._standing(binding)
        files = binding.history.files.values()
        self._read_from = {known.revision: known.content for known in files if known.revision}

    def _in_share(self, path: Path) -> str:
        absolute = this_system.resolved(path)
        if not absolute.is_relative_to(self._root):
            raise UsageError(f"{path} is outside the share {self._root}")
        parts = absolute.relative_to(self._root).parts
        if any(map(is_passed_over, parts)):
            raise UsageError(f"{path} is hidden or temporary, so cicd does not follow it")
        return "/".join(parts)

    def _input_name(self, name: str) -> str:
        """Return a word as it is, and anything else as a path from the root."""
        if name.lower() in WORDS:
            return name.lower()
        if os.path.isabs(name) and not has_wildcard(name):
            return self._in_share(Path(name.replace("\\", "/")))
        if (path := path_from(self._folder, name)) is None:
            raise UsageError(f"--from {name} is outside the share {self._root}")
        return path

    def _checked_inputs(self, given: Sequence[str], binding: ShareBinding) -> Iterator[str]:
        meanings = Meanings(binding.share, binding.timelines.orbits, binding.history)
        for name, from_root in zip(given, self._receipt.inputs, strict=True):
            meaning = meanings.of(from_root, "") if os.path.isabs(name) else meanings.of(name, self._folder)
            if meaning.problem:
                raise UsageError(f"--from {meaning.problem}")
            yield meaning.word or (" ".join(meaning.member) if meaning.member else from_root)

    def _bind(self) -> ShareBinding:
        """Return the share as it is now, also if no pass has seen its last change."""
        return self._pass.reach(Goal(frozenset(), self._pass.scope), own_receipt=self._receipt).binding

    def _standing(self, binding: ShareBinding) -> dict[Input, Revision]:
        """Return the revision of each input that a result of this run could rest on."""
        orbits = self._orbits_in_reach(binding)
        timelines = binding.history.timelines
        inputs = [
            each for each in timelines if each.kind not in (InputKind.ORBIT, InputKind.ATTITUDE) or each.path in orbits
        ]
        above = set(lineage(self._folder))
        inputs.sort(key=lambda each: (each.path not in orbits, -len(above.intersection(lineage(each.path)))))
        return {each: timelines[each].now.revision for each in inputs[:_MOST_INPUTS_NOTED]}

    def _orbits_in_reach(self, binding: ShareBinding) -> set[str]:
        """Return those that a file saved here would now go with, and those that are named. A switch then shows."""
        chooser = binding.timelines.orbits.chooser
        objects = {ANY_OBJECT, *(each.known.object for each in chooser.candidates.values())}
        folders = {self._folder, *(split(path)[0] for path in self._outputs)}
        folders.update(folder for folder in binding.share.folders if self._folder in lineage(folder))
        orbits: set[str] = set()
        meanings = Meanings(binding.share, binding.timelines.orbits, binding.history)
        for folder in folders:
            governed = binding.share.governed(join(folder, places.FOLDER_SETTINGS))
            orbits.update(each.path for thing in objects for each in chooser.fitting(folder, governed, thing).orbits)
            names = [(name, entry.folder) for entry in governed.results for name in entry.inputs]
            names += [(name, "") for name in self._receipt.inputs]
            orbits.update(rest.input.path for name in names for rest in meanings.of(*name).rests)
        return orbits

    def _list_files(self) -> dict[str, Stamp]:
        """Return the stamps of the outputs, or else of all at and below the current folder."""
        stamps = {}
        for top in self._outputs or [self._folder]:
            with suppress(OSError), Folder.open(self._root, split(top)[0]) as above:
                if top and above.is_file(split(top)[1]) and (stamp := above.stamp(split(top)[1])):
                    stamps[top] = stamp
                    continue
            for folder, listing in walk(self._root, top, self._settings.ignore):
                if isinstance(listing, Listing) and "__pycache__" not in folder.split("/"):
                    stamps |= {join(folder, name): stamp for name, stamp in listing.files.items()}
        return stamps

    def finish(self, who: str) -> tuple[list[Path], list[Path]]:
        """Leave the receipt. Return the files that it is about, and the outputs that the tool did not write."""
        changed = {path: stamp for path, stamp in self._list_files().items() if self._stamps.get(path) != stamp}
        for path in set(self._receipt.inputs):
            present = spelling_among(path, list(changed))
            if present and present not in self._outputs:  # Someone else has changed it meanwhile.
                del changed[present]
        if len(changed) > limits.FILES_IN_A_RECEIPT:
            limit = f"more than the limit of {limits.FILES_IN_A_RECEIPT:,}"
            raise UsageError(f"it changed {len(changed):,} files, {limit}; name its results with --output")
        files = tuple(filter(None, (self._mention(path, stamp) for path, stamp in sorted(changed.items()))))
        if files:
            stood = self._with_own_changes({file.path for file in files})
            read_from = tuple((each, self._read_from[each]) for each in set(stood.values()) if each in self._read_from)
            receipt = replace(self._receipt, time_s=time.time(), files=files, who=who)
            write_receipt(self._root, replace(receipt, stood=tuple(stood.items()), read_from=read_from))
        unwritten = [top for top in self._outputs if not any(top in lineage(path) for path in changed)]
        return [self._pass.shown(file.path) for file in files], list(map(self._pass.shown, unwritten))

    def _mention(self, path: str, stamp: Stamp) -> Mentioned | None:
        """Return None for one of cicd's own files, which a daemon may have written meanwhile."""
        folder, name = split(path)
        if name.endswith(places.REPORT_SUFFIX) or name == places.FOLDER_SETTINGS:
            return None
        with suppress(OSError, ChangedError), Folder.open(self._root, folder) as opened, opened.reading(name) as stream:
            seal = read_seal(stream)
            if not (seal and seal.intact):
                return Mentioned(path, file_digest(stream, stamp, self._settings.limits.max_file_mb))
        return None

    def _with_own_changes(self, outputs: set[str]) -> dict[Input, Revision]:
        """A tool that writes an orbit, or an input of its other results, has made those with what it wrote."""
        if len(outputs) < 2:
            return self._stood
        history = self._bind().history
        self._read_from |= {known.revision: known.content for known in history.files.values() if known.revision}
        own = {
            each: timeline.now.revision
            for each, timeline in history.timelines.items()
            if history.saved_path(timeline.now.save.path) in outputs
        }
        return self._stood | own
