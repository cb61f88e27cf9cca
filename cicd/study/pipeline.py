"""A pass: index, bind, plan, run, commit. `watch`, `enrich`, `check` and `table` all go through here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace

from cicd.model.settings import Settings
from cicd.share.folder import ChangedError, split
from cicd.study.commit.commit import Commit
from cicd.study.files.judge import Parsed
from cicd.study.files.named import Named
from cicd.study.files.roles import is_or_defines_input
from cicd.study.files.source import OTHER_FILE
from cicd.study.goal import Goal, Purpose
from cicd.study.index.folder import Scan
from cicd.study.index.indexer import Indexer
from cicd.study.index.jobs import IndexJob, PieceJob, PiecesToSend, Read, ReadJob
from cicd.study.jobs import Runner
from cicd.study.planning.plan import plan_group
from cicd.study.records import Entry
from cicd.study.requirements.judging import Verdicts
from cicd.study.run import Crash, JobEnd, StepJob, batch_by_orbit, step_failed
from cicd.study.state import Study

_FINISHING_THREADS = 4
_SLOW_TO_READ_S = 0.1
_CHANGED_UNDER_THE_WORK = (ChangedError, CancelledError, FileNotFoundError, NotADirectoryError)


@dataclass(frozen=True)
class FolderEnd:
    """A pass has let go of a folder: one that it was given a scan of, or one that those affect."""

    folder: str
    scanned: bool
    interrupted: bool = False  # Files changed under the work.
    again_in_s: float | None = None  # All went well, and it needs another pass.
    error: Exception | None = None
    held_open: frozenset[str] = frozenset()  # The paths of cicd's stale files that someone has open.


class Pipeline:
    """One pass. It brings the scanned folders up to date, and all that rest on them. `on_end` is called for each.

    If there is a `hand_over`, it is given the scans of folders that prove slow to read, and must start other passes.
    """

    def __init__(
        self,
        study: Study,
        scans: Sequence[Scan],
        settings: Settings,
        goal: Goal,
        runner: Runner,
        on_end: Callable[[FolderEnd], object],
        hand_over: Callable[[list[Scan]], object] | None = None,
    ) -> None:
        self._study = study
        self._scans = {scan.folder: scan for scan in scans}
        self._settings = settings
        self._goal = goal
        self._runner = runner
        self._on_end = on_end
        self._hand_over = hand_over
        self._held: set[str] = set()
        self._interrupted: set[str] = set()
        self._failed: set[str] = set()
        self._verdicts: Verdicts = {}
        self._named = Named()
        self._parsed: dict[str, Parsed] = {}  # What the index hands to the steps, by `Facts.message_key`.

    def run(self) -> None:
        self._held = self._study.hold(self._scans.keys())
        try:
            self._index()
            self._held |= self._study.bind(self._held, given_up=self._scans.keys() - self._held)
            if Purpose.MEASURE in self._goal:
                self._verdicts = dict.fromkeys(self._study.requirement_homes())
            due = {home for home in self._verdicts if split(home)[0] in self._held}
            self._run_and_commit(self._plan())
            self._judge_requirements(due)
            self._study.update_log()
        except Exception as error:
            self._end(sorted(self._held), error)
        except BaseException:
            self._end(sorted(self._held), CancelledError())
            raise

    def _judge_requirements(self, due: set[str]) -> None:
        """They need the standing of files in any folder. So they come last, and their folders are committed again."""
        if not self._verdicts:
            return
        homes = self._study.requirement_homes()
        due = {home for home in due if split(home)[0] not in self._failed}
        verdicts, self._held = self._study.hold_to_judge(homes, due)
        self._verdicts = verdicts
        self._scans = {}
        self._run_and_commit(self._plan())

    @contextmanager
    def _guard(self, *folders: str) -> Iterator[None]:
        """A failure in these folders must not stop the others."""
        try:
            yield
        except Exception as error:
            self._end(folders, error)

    def _end(
        self,
        folders: Sequence[str],
        error: Exception | None = None,
        again_in_s: float | None = None,
        held_open: frozenset[str] = frozenset(),
    ) -> None:
        has_changed = isinstance(error, _CHANGED_UNDER_THE_WORK)
        for folder in [each for each in folders if each in self._held]:
            self._held.remove(folder)
            if error:
                self._failed.add(folder)
            needs_another_pass = self._study.release(folder)
            is_due_again = needs_another_pass and not error and self._goal.scope.includes(folder)
            end = FolderEnd(
                folder,
                scanned=folder in self._scans,
                interrupted=has_changed or folder in self._interrupted,
                again_in_s=0 if is_due_again else again_in_s,
                error=None if has_changed else error,
                held_open=held_open,
            )
            self._on_end(end)

    def _index(self) -> None:
        study = self._study
        indexers = {}
        for folder, scan in self._scans.items():
            with self._guard(folder):
                now = study.moment_of_finding(folder)
                last_good = study.history.last_good_settings
                known = study.known(folder)
                indexers[folder] = Indexer(study.root, scan, known, self._settings, now, last_good, self._goal.thaws)
        study.read_receipts()
        self._named = study.named_files({folder: indexer.governed for folder, indexer in indexers.items()})
        for indexer in indexers.values():
            indexer.follow(self._named)
        study.reading_inputs.update(folder for folder, indexer in indexers.items() if indexer.has_unread_input)
        self._read(indexers, lambda indexer: indexer.read_jobs(self._needs_rows, study.lacks_motion))
        self._read(indexers, lambda indexer: indexer.orbit_jobs(study.lacks_motion))
        if study.recorder and study.recorder.share_is_away():  # Its files are not gone.
            raise ChangedError("")

        indexes = []
        for folder in [each for each in indexers if each in self._held]:
            with self._guard(folder):
                indexes.append(indexers[folder].finish())
        self._interrupted |= {index.folder for index in indexes if index.changing}
        kept = [indexer for folder, indexer in indexers.items() if folder in self._held]
        just_saved = {path for indexer in kept for path in indexer.just_saved()}
        motions = {key: motion for indexer in kept for key, motion in indexer.motions.items()}
        study.add_indexes(indexes, just_saved, motions)

    def _needs_rows(self, path: str, entry: Entry) -> bool:
        """Whether this pass must read a file that has not been read."""
        head = entry.head or OTHER_FILE
        if entry.is_derived:
            return Purpose.RECHECK in self._goal and self._goal.scope.covers(path) and not head.propagated
        if self._study.recorder:  # The history must learn what each content was made with, wherever it is.
            return True
        is_compared = Purpose.COMPARE in self._goal and self._goal.scope.includes(split(path)[0])
        return is_compared or is_or_defines_input(head) or self._named.is_input(path)

    def _read(self, indexers: Mapping[str, Indexer], jobs_of: Callable[[Indexer], Iterator[IndexJob]]) -> None:
        by_folder: dict[str, list[IndexJob]] = {}
        for folder in [each for each in indexers if each in self._held]:
            with self._guard(folder):
                by_folder[folder] = list(jobs_of(indexers[folder]))
        self._part_with([folder for folder, jobs in by_folder.items() if _cost_s(jobs) >= _SLOW_TO_READ_S])
        jobs = [job for folder in by_folder if folder in self._held for job in by_folder[folder]]
        while jobs:
            jobs = self._run_reading(indexers, jobs)

    def _run_reading(self, indexers: Mapping[str, Indexer], jobs: Sequence[IndexJob]) -> list[IndexJob]:
        """Return the jobs that must follow these."""
        one_by_one: list[IndexJob] = []
        joining: dict[str, ReadJob] = {}  # By the path of the file that was cut.
        pieces: dict[str, PiecesToSend] = defaultdict(PiecesToSend)
        for job, end in self._runner(jobs):
            if isinstance(job, PieceJob):
                if job.path not in joining:
                    joining[job.path] = replace(job.whole, pieces=pieces[job.path])
                if not isinstance(end, BaseException):  # Else the joining job reads the bytes, and reports any fault.
                    pieces[job.path].update(end)
            elif not isinstance(end, BaseException):
                self._take_reads(indexers[job.folder], job, end)
            elif len(job.paths) == 1:
                self._take_reads(indexers[job.folder], job, {job.paths[0]: end})
            else:  # To find the file that kills its worker.
                one_by_one += map(job.only, job.paths)
        return [*one_by_one, *joining.values()]

    def _part_with(self, slow_folders: list[str]) -> None:
        """Keep these folders from holding up the others, in this pass or in another."""
        self._study.note_slow(slow_folders)
        if self._hand_over is None or not slow_folders:
            return
        groups = {tuple(self._study.group_of(folder)) for folder in self._held}
        if len(groups) == 1:
            return
        leaving = self._held.intersection(each for folder in slow_folders for each in self._study.group_of(folder))
        # This comes first so that, if it fails, this pass still holds the folders and ends them.
        self._hand_over([self._scans[folder] for folder in sorted(leaving & self._scans.keys())])
        self._held -= leaving
        self._study.let_go(leaving)

    def _take_reads(self, indexer: Indexer, job: IndexJob, reads: Mapping[str, Read | BaseException]) -> None:
        for path, read in reads.items():
            indexer.take(job, path, read)
            if self._study.recorder and not isinstance(read, Read | OSError | ChangedError):
                self._study.recorder.crashed(path, Crash.of(read).traceback)
        sound = (read for read in reads.values() if isinstance(read, Read))
        self._parsed |= self._study.keep_if_room({read.facts.message_key: read.parsed for read in sound if read.parsed})

    def _plan(self) -> list[Commit]:
        study = self._study
        commits = []
        for folders in sorted({tuple(study.group_of(folder)) for folder in self._held}):
            if not any(map(self._goal.scope.includes, folders)):
                self._end(folders)
            elif not self._held.issuperset(folders):  # Another pass has one of them, or it could not be indexed.
                self._end(folders, ChangedError(folders[0]))
            else:
                with self._guard(*folders):
                    plan = plan_group(
                        study.group_for_planning(list(folders)), self._goal, self._settings, study.is_unreadable
                    )
                    commit = Commit(study.root, plan, self._settings, study.recorder, study.clock)
                    commit.begin()
                    commits.append(commit)
        return commits

    def _run_and_commit(self, commits: list[Commit]) -> None:
        steps = (step for commit in commits for step in commit.plan.to_run)
        ends = self._runner(batch_by_orbit(self._study.root, steps, self._parsed))
        self._parsed = {}  # Each message is freed as its last job ends.
        waiting = {folder: commit for commit in commits if commit.steps_left for folder in commit.folders}
        # Several groups are finished at once, since each waits for the disk.
        with ThreadPoolExecutor(_FINISHING_THREADS) as finishers:
            try:
                for commit in commits:
                    if not commit.steps_left:
                        finishers.submit(self._finish, commit)
                for job, end in ends:
                    for commit in self._take_steps(job, end, waiting):
                        finishers.submit(self._finish, commit)
            finally:
                for commit in set(waiting.values()):
                    commit.clear_drafts()

    def _take_steps(self, job: StepJob, end: JobEnd | BaseException, waiting: dict[str, Commit]) -> Iterator[Commit]:
        """Yield each commit that has had its last step, once it is out of `waiting`."""
        job.parsed.clear()
        if isinstance(end, BaseException):
            end = JobEnd([step_failed(end)] * len(job.steps), {})
        for step, step_end in zip(job.steps, end.steps, strict=True):
            commit = waiting[step.folder]
            try:
                commit.take(step, step_end, end.plots)
            except Exception as error:
                commit.failure = error  # Its other jobs are still at work, so its folders stay held.
            if not commit.steps_left:
                for folder in commit.folders:
                    del waiting[folder]
                yield commit

    def _finish(self, commit: Commit) -> None:
        with self._guard(*commit.folders):
            records = commit.finish(self._study.may_change_under(commit.folders), self._verdicts)
            self._study.store_records(commit.plan.group, records)
            if commit.was_interrupted:
                self._interrupted.update(commit.folders)
            self._end(commit.folders, again_in_s=commit.again_in_s, held_open=frozenset(commit.held_open))


def _cost_s(jobs: Sequence[IndexJob]) -> float:
    return sum(job.cost_s for job in jobs)
