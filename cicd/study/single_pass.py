"""One pass over a folder tree, as `enrich`, `check` and `table` make it. Inside a share, it sees the whole share."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path

from cicd.model.errors import UsageError
from cicd.model.settings import Settings
from cicd.share import places
from cicd.share.folder import describe, join, lineage, relative_path
from cicd.share.listing import Listing, list_folder, walk
from cicd.share.places import is_share, share_root
from cicd.study.clock import Clock
from cicd.study.commit.recorder import Recorder
from cicd.study.files.receipts import Receipt
from cicd.study.files.verdicts import FileReport, file_reports, is_folder, require_regular, trouble_report
from cicd.study.goal import WHOLE_SHARE, Goal, Scope
from cicd.study.index.folder import Scan
from cicd.study.jobs import Runner, run_jobs
from cicd.study.pipeline import FolderEnd, Pipeline
from cicd.study.records import by_path
from cicd.study.run import Crash
from cicd.study.shortcut import derived_names, folders_to_open
from cicd.study.state import Study
from cicd.system import this_system

_ATTEMPTS = 4

_RUN_HERE = partial(run_jobs, executor=None)


class Pass:
    """`path` is a folder, or one file. With `only`, the pass is for just the files of that folder with those names."""

    def __init__(
        self,
        path: Path,
        settings: Settings,
        runner: Runner = _RUN_HERE,
        only: Collection[str] = (),
        warn: Callable[[str], object] = lambda problem: None,
        clock: Clock | None = None,
    ) -> None:
        self.path = path
        self.settings = settings
        self._runner = runner
        self.warn = warn
        self._clock = clock
        self._shown_top = path
        if not is_folder(path):
            require_regular(path)
            self.path = this_system.resolved(path) if path.is_symlink() else path
            self._shown_top = self.path.parent
            only = [self.path.name]
        top = this_system.resolved(self._shown_top)
        self.root = share_root(top, settings.share)
        top_folder = "/".join(top.relative_to(self.root).parts)
        self.scope = Scope(top_folder, frozenset(join(top_folder, name) for name in only))
        self.troubles: dict[str, str] = {}  # By folder.
        self.changing: set[str] = set()  # The folders among those whose only trouble is that.
        self._unlistable: set[str] = set()
        self._frozen: list[str] = []  # The paths of the frozen studies in scope.
        self._at_start: list[str] = []  # The paths of the files in scope, as they were first listed.

    def shown(self, path: str) -> Path:
        """Return a path in the share by way of the path that was given."""
        top = self.scope.top
        if top in lineage(path):
            return self._shown_top / path.removeprefix(top).lstrip("/")
        return Path(os.path.normpath(self._shown_top / relative_path(path, top)))

    def run(self, recorder: Recorder | None = None) -> list[FileReport]:
        """Enrich, or with no recorder check. Return reports on the files that were there at the start."""
        goal = Goal.to_enrich(self.settings, self.scope) if recorder else Goal.to_check(self.scope)
        study = self.reach(goal, recorder)
        if recorder is None and self.scope != WHOLE_SHARE and any(map(self.scope.covers, study.requirement_homes())):
            study = self.reach_everywhere(goal)
        return self.reports(study)

    def reach_everywhere(self, goal: Goal) -> Study:
        """As `reach` with nothing written, for the whole share. A requirement may be on a file in any folder."""
        whole = copy(self)
        whole.scope = self.scope if self._is_lone_file else WHOLE_SHARE
        return whole.reach(replace(goal, scope=whole.scope))

    def reports(self, study: Study) -> list[FileReport]:
        records = by_path(study.records)
        troubles = (each for each in self.troubles.items() if self.scope.includes(each[0]))
        return [
            *(trouble_report(self.shown(folder), problem) for folder, problem in troubles),
            *file_reports(records, self._at_start, self.shown, advise=study.recorder is not None),
            *self._frozen_files(),
        ]

    def _frozen_files(self) -> Iterator[FileReport]:
        """They are listed and not read, so that a share with many frozen studies is as quick as one with none."""
        for top in self._frozen:
            for folder, listing in walk(self.root, top, ()):
                names = () if isinstance(listing, OSError) else sorted(listing.files)
                paths = (join(folder, name) for name in names if not name.endswith(places.REPORT_SUFFIX))
                yield from (
                    FileReport(self.shown(path), None, None, "skipped", 0, (), standing="frozen") for path in paths
                )

    def reach(self, goal: Goal, recorder: Recorder | None = None, own_receipt: Receipt | None = None) -> Study:
        """Return the study once the goal is reached. It is tried again a few times if files change under the work."""
        self.troubles = {}
        study = Study(self.root, recorder, self.warn, self._clock)
        study.load_history()
        study.own_receipt = own_receipt
        study.read_receipts()
        unopened: set[str] = set()
        if recorder:
            scans = self._scans(recorder)
        else:
            scans, unopened = self._needed_scans(study)
        self._at_start = list(self._files_in_scope(scans))
        if not is_folder(self.path) and not self._at_start:
            raise UsageError(f"{self.path} is hidden, temporary or ignored, so nothing is derived from it")
        study.catch_up(scans, self._unlistable, unopened=unopened)
        for _ in range(_ATTEMPTS):
            unfinished = self._attempt(study, list(scans.values()), goal)
            if not unfinished:
                break
            scans = {folder: scan for folder, scan in self._scans(recorder).items() if folder not in unopened}
        self.changing = unfinished - self.troubles.keys()
        self.troubles = dict.fromkeys(sorted(unfinished), "its files keep changing") | self.troubles
        return study

    def _needed_scans(self, study: Study) -> tuple[dict[str, Scan], set[str]]:
        """Return scans of the folders that a pass which writes nothing must open, and the other folders."""
        if self.scope == WHOLE_SHARE or self._is_lone_file:
            return self._scans(None), set()
        quick = self._scans(None, skip=derived_names())
        needed = folders_to_open(self.root, quick, self.scope, self.settings, study)
        scans = {}
        for folder in filter(needed.__contains__, quick):
            try:
                scans[folder] = Scan(folder, list_folder(self.root, folder, self.settings.ignore))
            except OSError as error:
                self._note_unlistable(folder, error)
        return scans, quick.keys() - needed

    @property
    def _is_lone_file(self) -> bool:
        return bool(self.scope.only) and not is_share(self.root, self.settings.share)

    def _files_in_scope(self, scans: dict[str, Scan]) -> Iterator[str]:
        for folder, scan in scans.items():
            if scan.listing and self.scope.includes(folder):
                yield from filter(self.scope.covers, (join(folder, name) for name in sorted(scan.listing.files)))

    def _attempt(self, study: Study, scans: list[Scan], goal: Goal) -> set[str]:
        """Return the folders that need another."""
        ends: list[FolderEnd] = []
        Pipeline(study, scans, self.settings, goal, self._runner, ends.append).run()
        for end in ends:
            if isinstance(end.error, OSError):
                self.troubles[end.folder] = f"the folder or its cicd.yaml cannot be read: {describe(end.error)}"
            elif isinstance(end.error, UsageError):  # The executor or the ledger has failed, and not the folder.
                raise end.error
            elif end.error:
                self.troubles[end.folder] = f"cicd failed on this folder: {type(end.error).__name__}: {end.error}"
                if study.recorder:
                    study.recorder.crashed(end.folder, Crash.of(end.error).traceback)
        return {end.folder for end in ends if end.interrupted or end.again_in_s is not None}

    def _scans(self, recorder: Recorder | None, skip: re.Pattern[str] | None = None) -> dict[str, Scan]:
        """Return a scan of each folder, also of those that the recorder knows and that are gone."""
        scans = {}
        is_lone_file = self._is_lone_file
        for folder, listing in self._listings(skip):
            if isinstance(listing, OSError):
                self._note_unlistable(folder, listing)
                continue
            scans[folder] = Scan(folder, listing)
            if listing.frozen and self.scope.includes(folder) and not self.scope.only:
                self._frozen = [join(folder, name) for name in sorted(listing.frozen)]
            if is_lone_file:
                self._unlistable |= {join(folder, name) for name in listing.folders}
                return scans
        for folder in recorder.known.keys() - scans.keys() if recorder else ():
            if self._unlistable.isdisjoint(lineage(folder)):
                scans[folder] = Scan(folder, None)
        return scans

    def _note_unlistable(self, folder: str, error: OSError) -> None:
        if folder == self.scope.top:
            raise OSError(error.errno, error.strerror, str(self.path))
        self.troubles[folder] = f"cannot be listed: {describe(error)}"
        self._unlistable.add(folder)

    def _listings(self, skip: re.Pattern[str] | None) -> Iterator[tuple[str, Listing | OSError]]:
        """Yield the whole share's. A folder that was asked for by name is listed even if the settings ignore it."""
        has_top = False
        for folder, listing in walk(self.root, "", self.settings.ignore, skip):
            has_top |= folder == self.scope.top
            yield folder, listing
        if not has_top:
            yield from walk(self.root, self.scope.top, self.settings.ignore, skip)
