"""One group's commit: withdraw, publish each draft as it comes, conclude, act on faults, and store."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cicd.model.findings import Finding, finding
from cicd.model.requirements import Compliance
from cicd.model.settings import Settings
from cicd.model.text import listed_briefly
from cicd.share.folder import ChangedError, Folder, HeldError, Stamp, describe, is_held, split
from cicd.share.publish import Claims, clear_drafts, publish, withdraw
from cicd.share.seal import Seal
from cicd.study.binding.excuses import SAME_SET_S
from cicd.study.clock import Clock
from cicd.study.commit.conclusions import conclude
from cicd.study.commit.faults import FaultHandler
from cicd.study.commit.recorder import Changes, Recorder
from cicd.study.commit.withdrawal import why_withdrawn
from cicd.study.files.roles import defines_orbits, gets_derived_files
from cicd.study.files.source import Source
from cicd.study.manifest import changed_fields, field_digests
from cicd.study.planning.plan import Plan, known_outcome
from cicd.study.records import Conclusion, Entry, Outcome, Record, Records
from cicd.study.requirements.judging import Verdicts, remarks_on
from cicd.study.run import Crash, StepEnd
from cicd.study.steps.step import Drafted, Step
from cicd.system.common import SHORT_HOLD_S

_SHORTEST_HOLD_S = 0.3
_LONGEST_HOLD_S = 60.0
_HELD_PAUSE_S = 0.05
_WRITING = "written"  # Under this name, a derived file's record has the outcome of the step that wrote it.
_GONE_OR_CHANGED = (ChangedError, FileNotFoundError, NotADirectoryError)


class _PutOff(NamedTuple):
    """What is to be done about a file when it is closed, and what if it stays open."""

    again: Callable[[], None]
    give_up: Callable[[OSError], None]


class Commit:
    """Call `begin`, then `take` for each step as it ends, so that no file waits for a slower job. Then `finish`.

    With no recorder, as for `cicd check`, it concludes and changes nothing.
    """

    def __init__(self, root: Path, plan: Plan, settings: Settings, recorder: Recorder | None, clock: Clock) -> None:
        self._root = root
        self.plan = plan
        self._settings = settings
        self._recorder = recorder
        self._clock = clock
        group = plan.group
        self._records = dict(group.records)
        self._changes = Changes(list(group.indexes), group.earlier, self._records, {*plan.left_undone, *group.arriving})
        self._new_outcomes: dict[str, dict[str, Outcome]] = defaultdict(dict)  # By file, then by the step's name.
        self._troubles: dict[str, Finding] = {}
        self._not_written: dict[str, set[str]] = defaultdict(set)  # By source.
        self._put_off: dict[str, _PutOff] = {}  # By the path of a file that someone has open.
        self.held_open: set[str] = set()  # The paths of those that stayed open.
        self.steps_left = len(plan.to_run)
        self.failure: Exception | None = None  # A fault in cicd, met while taking a step.
        self.was_interrupted = False  # A file changed under the work.
        self.again_in_s: float | None = None  # When it needs another pass for any other reason.

    @property
    def folders(self) -> list[str]:
        return self._changes.folders

    def begin(self) -> None:
        """Withdraw what no step accounts for, and record which sources get files."""
        if self._recorder is None:
            return
        for path in self.plan.to_withdraw:
            self._withdraw(path, why_withdrawn(self.plan, path))
        self._remove_old_subfolder()
        for source in {step.source.path: step.source for step in self.plan.steps if step.output}.values():
            if self.plan.goal.scope.covers(source.path) or self.plan.goal.scope.covers(source.file):
                Claims(self._root).add(source.path)

    def _remove_old_subfolder(self) -> None:
        """After a change of `derive.folder`, the subfolder that it named goes if nothing else is in it."""
        group = self.plan.group
        if any(split(group.entries[path].made_from[0])[0] not in group.indexes for path in self.plan.to_withdraw):
            above, name = split(group.top)
            with Folder.open(self._root, above) as folder:
                folder.remove_if_empty(name)

    def take(self, step: Step, end: StepEnd, plots: Mapping[str, str]) -> None:
        self.steps_left -= 1
        if isinstance(end, Drafted) and step.output in self._records and is_held(self._root, str(step.output)):
            again = partial(self._take, step, end, plots)
            self._put_off[str(step.output)] = _PutOff(again, give_up=partial(self._note_trouble, step))
        else:
            self._take(step, end, plots)

    def _take(self, step: Step, end: StepEnd, plots: Mapping[str, str]) -> None:
        try:
            if isinstance(end, Exception):
                raise end
            _check_unchanged(self._root, step.sources)
            if isinstance(end, Drafted):
                self._publish(step, end)
            else:
                self._keep_outcome(step, end)
                self._changes.plots |= plots
        except _GONE_OR_CHANGED:
            self.was_interrupted = True
            self._changes.unfinished.add(step.source.path)
        except OSError as error:
            self._note_trouble(step, error)

    def _note_trouble(self, step: Step, error: OSError) -> None:
        action = "read the files that it is compared with"
        if step.output:
            self._not_written[step.source.path].add(step.output)
            names = sorted(map(step.relative, self._not_written[step.source.path]))
            action = f"write its derived files {listed_briefly(names)}"
        self._troubles[step.source.path] = finding("io-failed", f"cannot {action}: {describe(error)}")

    def _publish(self, step: Step, drafted: Drafted) -> None:
        assert step.output is not None
        stamp = self._move_into_place(step, drafted)
        made_from = tuple(source.path for source in step.sources)
        entry = Entry(stamp, drafted.head, Seal(True, step.origin, drafted.rows), made_from, drafted.facts)
        old = self._records.get(step.output) or Record(entry)
        manifest = field_digests(step.manifest())
        self._records[step.output] = replace(old, entry=entry, outcomes={_WRITING: Outcome(step.key, manifest)})
        self._changes.written[step.source.path].append(step.output)
        if earlier := old.outcomes.get(_WRITING):
            self._changes.written_because[step.source.path].update(changed_fields(manifest, earlier.manifest))

    def _move_into_place(self, step: Step, drafted: Drafted) -> Stamp:
        output_folder, name = split(str(step.output))
        with Folder.open(self._root, step.folder) as folder:
            if output_folder == step.folder:
                return publish(folder, drafted.draft, name)
            with folder.child(split(output_folder)[1], create=True) as subfolder:
                return publish(folder, drafted.draft, name, subfolder)

    def _keep_outcome(self, step: Step, end: Outcome | Crash) -> None:
        outcomes = self._new_outcomes[step.source.file]
        if isinstance(end, Crash):
            if self._recorder and not any(outcome.failure for outcome in outcomes.values()):
                self._recorder.crashed(step.source.path, end.traceback)
            end = Outcome(step.key, failure=end.message)
        outcomes[step.name] = end
        if step.output and step.output in self._records:  # Nothing replaces it, and it is out of date.
            self._withdraw(step.output, "cicd failed on them" if end.failure else "they would have no row now")

    def _withdraw(self, path: str, reason: str) -> None:
        if is_held(self._root, path):
            again = partial(self._withdraw_now, path, reason)
            self._put_off[path] = _PutOff(again, give_up=partial(self._note_not_withdrawn, path))
        else:
            self._withdraw_now(path, reason)

    def _withdraw_now(self, path: str, reason: str) -> None:
        folder_path, name = split(path)
        try:
            with Folder.open(self._root, folder_path) as folder:
                withdraw(self._root, folder_path, folder, name)
        except _GONE_OR_CHANGED:
            self.was_interrupted = True
        except OSError as error:
            self._note_not_withdrawn(path, error)
        else:
            del self._records[path]
            self._changes.withdrawn[path] = reason

    def _note_not_withdrawn(self, path: str, error: OSError) -> None:
        self._troubles[path] = finding("io-failed", f"is out of date and cannot be withdrawn: {describe(error)}")

    def _finish_what_was_put_off(self) -> None:
        """The files that others have open are waited for last and together, so that they hold up no other file."""
        deadline = time.monotonic() + SHORT_HOLD_S
        while self._put_off and time.monotonic() < deadline:
            time.sleep(_HELD_PAUSE_S)
            for path in [path for path in self._put_off if not is_held(self._root, path)]:
                self._put_off.pop(path).again()
        for path, put_off in self._put_off.items():
            put_off.give_up(HeldError())
            self.held_open.add(path)

    def clear_drafts(self) -> None:
        """No job is at work in these folders now, so any draft is a leftover."""
        if self._recorder is None:
            return
        for folder, index in self.plan.group.indexes.items():
            if self.plan.to_run or (index.scan.listing and index.scan.listing.drafts):
                clear_drafts(self._root, folder)

    def finish(self, orbit_is_coming: bool, verdicts: Verdicts) -> Records:
        """With `orbit_is_coming`, another pass is at work on one, which may be what a new file was made with."""
        self._finish_what_was_put_off()
        self.clear_drafts()
        if self.failure:
            raise self.failure
        self._keep_outcomes_that_hold()
        self._conclude(orbit_is_coming, verdicts)
        if self._recorder is None:
            return self._records
        if self._recorder.share_is_away():  # What the jobs met then says nothing about the files.
            raise ChangedError(self.plan.group.top)
        faults = FaultHandler(self._root, self.plan, self._changes, self._recorder, self._settings.on_error == "reject")
        faults.act()
        self.was_interrupted |= faults.was_interrupted
        if faults.has_rejected:  # Other files may have rested on it.
            self.again_in_s = 0
        self._drop_claims()
        return self._recorder.store(self._changes)

    def _keep_outcomes_that_hold(self) -> None:
        holding: dict[str, dict[str, Outcome]] = defaultdict(dict)
        for step in self.plan.steps:
            file = step.source.file
            if outcome := self._new_outcomes[file].get(step.name) or known_outcome(step, self._records):
                holding[file][step.name] = outcome
        for path in self._present_paths():
            record = self._records[path]
            outcomes = holding.get(path, {})
            if record.entry.is_derived and _WRITING in record.outcomes:
                outcomes = {**outcomes, _WRITING: record.outcomes[_WRITING]}
            if outcomes != record.outcomes:
                self._records[path] = replace(record, outcomes=outcomes)

    def _present_paths(self) -> list[str]:
        arriving = self.plan.group.arriving
        return [path for path, record in self._records.items() if not record.rejected_to and path not in arriving]

    def _conclude(self, orbit_is_coming: bool, verdicts: Verdicts) -> None:
        present = {path: self._records[path] for path in self._present_paths()}
        for path, source in self.plan.group.sources.items():
            if path in self._troubles and path not in present:  # An orbit whose copy could not be written.
                self._troubles.setdefault(source.file, self._troubles[path])
        for path, conclusion in conclude(self.plan, present).items():
            record = present[path]
            conclusion = self._with_troubles(path, record, conclusion)
            if path in verdicts:
                conclusion = _with_verdicts(conclusion, verdicts[path], record)
            if conclusion.is_stale and record.is_news:
                self._wait_for_late_orbit(path, record, orbit_is_coming)
            if conclusion != record.conclusion and path not in self._changes.unfinished:
                self._records[path] = replace(record, conclusion=conclusion)
        # No one is told of such a file until its verdicts have come.
        self._changes.unfinished.update(path for path, cases in verdicts.items() if cases is None)

    def _with_troubles(self, path: str, record: Record, conclusion: Conclusion) -> Conclusion:
        if path in self._troubles:
            # New figures wait for their files, so that no one is told of an orbit whose files are still the old.
            old = record.conclusion
            conclusion = replace(
                conclusion, trouble=self._troubles[path], summary=old.summary, last_summary=old.last_summary
            )
        if record.entry.is_derived and path in self._not_written.get(record.entry.made_from[0], ()):
            conclusion = replace(conclusion, standing="out-of-date")
        if path in self.held_open:  # This puts a report beside it, where whoever has it open will look.
            remark = finding("held-open", "it is out of date, and stays so while another program has it open")
            conclusion = replace(conclusion, standing="out-of-date", remarks=(remark,))
        return conclusion

    def _wait_for_late_orbit(self, path: str, record: Record, orbit_is_coming: bool) -> None:
        """A new file that does not fit its orbit is not reported at once: the right orbit may be about to come."""
        if not record.entry.seen.watched:
            return
        age_s = self._clock.now().time_s - record.entry.seen.time_s
        hold_s = SAME_SET_S + 2 * self._settings.timing.settle_seconds
        if 0 <= age_s < (_LONGEST_HOLD_S if orbit_is_coming else hold_s):
            self._changes.unfinished.add(path)
            left_s = max(hold_s - age_s, _SHORTEST_HOLD_S)
            self.again_in_s = left_s if self.again_in_s is None else min(left_s, self.again_in_s)

    def _drop_claims(self) -> None:
        """A source's claim goes with the last of its derived files."""
        in_use = {record.entry.made_from[0] for record in self._records.values() if record.entry.is_derived}
        in_use |= self.plan.steps_by_source.keys()
        for path, record in self.plan.group.earlier.items():
            head = record.entry.head
            if head is None or path in in_use or (record.entry.is_derived and not head.propagated):
                continue
            if gets_derived_files(head) or defines_orbits(head):
                Claims(self._root).remove(path)


def _with_verdicts(conclusion: Conclusion, cases: tuple[Compliance, ...] | None, record: Record) -> Conclusion:
    if cases is None:
        cases = record.conclusion.requirements
    return replace(conclusion, requirements=cases, remarks=(*conclusion.remarks, *remarks_on(cases)))


def _check_unchanged(root: Path, sources: Iterable[Source]) -> None:
    """What was made from a file that has changed since must not be published."""
    for source in sources:
        folder, name = split(source.file)
        with Folder.open(root, folder) as opened:
            if opened.stamp(name) != source.stamp:
                raise ChangedError(source.file)
