"""Acting on faulty files: the reports beside them, and moving them to `_rejected/`."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cicd.model.findings import finding, verdict_of
from cicd.model.portable import is_portable
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, describe, split, stamp_at
from cicd.share.publish import keep_text, publish_text, remove_sealed, set_aside
from cicd.share.reject import reject
from cicd.share.seal import Seal
from cicd.study.commit.recorder import Changes, Recorder
from cicd.study.files.judge import SETTINGS_HEAD
from cicd.study.planning.plan import Plan
from cicd.study.records import Entry, Record, Tick


class FaultHandler:
    """Brings the share and the records in `changes` into line with each file's faults."""

    def __init__(self, root: Path, plan: Plan, changes: Changes, recorder: Recorder, reject_errors: bool) -> None:
        self._root = root
        self._plan = plan
        self._records = changes.records
        self._set_aside = changes.set_aside
        self._unfinished = changes.unfinished
        self._recorder = recorder
        self._reject_errors = reject_errors
        self._reports: dict[str, list[str]] = defaultdict(list)  # Those that were found, by their file.
        self._spellings: dict[str, set[str]] = defaultdict(set)  # The paths in use, by their lower case.
        self.was_interrupted = False  # A file changed under the work.
        self.has_rejected = False

    def act(self) -> None:
        for path, record in list(self._records.items()):
            if record.rejected_to and not stamp_at(self._root, record.rejected_to):
                del self._records[path]
        for report_path, path in places.reported_files(self._records).items():
            self._reports[path].append(report_path)
        for path in (*self._records, *self._plan.group.other_paths):
            self._spellings[path.casefold()].add(path)
        paths = {path for path, record in self._records.items() if record.faults}
        paths |= self._reports.keys()
        paths = set(filter(self._plan.goal.scope.covers, paths - self._unfinished))
        paths = {path for path in paths if not self._plan.group.is_frozen(path)}
        for folder_path in sorted({split(path)[0] for path in paths}):
            with Folder.open(self._root, folder_path) as folder:
                in_folder = [path for path in paths if split(path)[0] == folder_path]
                # Reports that are not needed go first, since another may want the name in another letter case.
                for path in sorted(in_folder, key=lambda path: (self._needs_report(path), path)):
                    self._act_on(folder, path)

    def _act_on(self, folder: Folder, path: str) -> None:
        record = self._records.get(path)
        if record and (record.entry.in_grace or (record.trouble and not record.entry.facts.is_read)):
            return
        try:
            for report_path in self._reports[path]:
                self._set_ticked_report_aside(path, report_path)
            if record and self._reject_errors and _can_be_rejected(record):
                self._reject(folder, path)
            self._update_report(folder, path)
        except ChangedError:
            self.was_interrupted = True
        except OSError as error:
            for troubled in [path] if record else self._records.keys() & self._reports[path]:
                self._add_trouble(troubled, f"cannot update its report: {describe(error)}")

    def _set_ticked_report_aside(self, path: str, report_path: str) -> None:
        """Binding has taken in what it says. If the file is still out of date, a new report takes its place."""
        report = self._records.get(report_path)
        if report is None or report.entry.tick is None:
            return
        set_aside(self._root, *split(report_path), report.entry.stamp)
        self._forget(report_path)
        if problem := report.entry.tick.problem or _why_it_accepts_nothing(report.entry.tick, self._records.get(path)):
            self._set_aside[report_path] = problem

    def _add_trouble(self, path: str, problem: str) -> None:
        record = self._records[path]
        if not record.trouble:
            conclusion = replace(record.conclusion, trouble=finding("io-failed", problem))
            self._records[path] = replace(record, conclusion=conclusion)

    def _reject(self, folder: Folder, path: str) -> None:
        folder_path, name = split(path)
        try:
            moved_to = reject(self._root, folder_path, folder, name, self._records[path].entry.stamp)
        except OSError as error:
            self._add_trouble(path, f"cannot be moved to {places.REJECTED}: {describe(error)}")
            return
        self._records[path] = replace(self._records[path], rejected_to=moved_to)
        self.has_rejected = True
        place, new_name = split(moved_to)
        with suppress(OSError, ChangedError), Folder.open(self._root, place) as rejected:
            publish_text(
                rejected, places.report_paths(new_name).plain, self._recorder.report(name, self._records[path])
            )

    def _update_report(self, folder: Folder, path: str) -> None:
        report_path = self._report_path(path) if self._needs_report(path) else None
        for old in self._reports[path]:
            if old != report_path and old in self._records and not self._is_participants(old):
                remove_sealed(folder, split(old)[1])
                self._forget(old)
        if report_path is None:
            return
        report_name = split(report_path)[1]
        if self._is_participants(report_path) or len(os.fsencode(report_name)) > places.LONGEST_NAME_BYTES:
            return
        if stamp := keep_text(folder, report_name, self._recorder.report(split(path)[1], self._records[path])):
            self._records[report_path] = Record(Entry(stamp, seal=Seal(intact=True)))
        self._spellings[report_path.casefold()].add(report_path)

    def _needs_report(self, path: str) -> bool:
        record = self._records.get(path)
        if record is None or record.rejected_to:
            return False
        return any(found.needs_attention for found in record.faults)

    def _report_path(self, path: str) -> str:
        """Return the plain path, unless Windows would refuse it or take it for another file's."""
        paths = places.report_paths(path)
        others = self._spellings[paths.plain.casefold()] - {paths.plain}
        if others or not is_portable(split(paths.plain)[1]):
            return paths.tagged
        return paths.plain

    def _forget(self, report_path: str) -> None:
        del self._records[report_path]
        self._spellings[report_path.casefold()].discard(report_path)

    def _is_participants(self, report_path: str) -> bool:
        """Whether someone has edited a report, or has something else under its name."""
        report = self._records.get(report_path)
        if report is None:
            return report_path in self._plan.group.other_paths
        return report_path in self._plan.group.other_paths or not (report.entry.seal and report.entry.seal.intact)


def _why_it_accepts_nothing(tick: Tick, record: Record | None) -> str:
    if record is None or not record.entry.facts.digest.startswith(tick.digest):
        return "its file has changed since it was written"
    acceptance = record.conclusion.acceptance
    if record.conclusion.can_be_accepted and not (acceptance and set(tick.changes) & set(acceptance.changes)):
        return "it is from before the latest change"
    return ""


def _can_be_rejected(record: Record) -> bool:
    if record.entry.head == SETTINGS_HEAD:  # Without it, its folder would be derived under the wrong settings.
        return False
    is_movable = not (record.rejected_to or record.trouble or record.entry.is_derived)
    return is_movable and verdict_of(record.faults) == "error"
