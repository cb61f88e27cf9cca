"""Run: steps, batched by orbit, in any executor. A job writes drafts only, so running it twice does no harm."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from queue import Empty, SimpleQueue
from traceback import format_exception
from typing import Any, NamedTuple, Protocol, TypeVar

from cicd.astro.vectors import blocks
from cicd.model.errors import UsageError
from cicd.model.findings import Finding, finding
from cicd.share.folder import ChangedError
from cicd.study.files.judge import Parsed
from cicd.study.files.source import Source
from cicd.study.records import Outcome
from cicd.study.steps.step import Batch, Drafted, Step
from cicd.study.steps.workspace import Workspace

_WAKE_S = 0.25  # On Windows, Ctrl+C does not end a wait, and is heard only after it.
_SLOW_FACTOR = 100
_AUDITS_PER_JOB = 24
_SMALL_ORBIT_BYTES = 8 << 20


def work_failed(error: BaseException) -> Finding:
    return finding("work-failed", f"cicd failed on this file: {type(error).__name__}: {error}")


class Crash(NamedTuple):
    """A step met a fault in cicd, or killed its worker. It is not tried again until its key changes."""

    message: str
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> "Crash":
        return cls(work_failed(error).message, "".join(format_exception(error)))


StepEnd = Drafted | Outcome | Crash | ChangedError | OSError


class JobEnd(NamedTuple):
    steps: list[StepEnd]
    plots: dict[str, str]


@dataclass(frozen=True)
class StepJob:
    """`lead` is the path of the orbit that the steps share, or else of their one source."""

    root: Path
    lead: str
    steps: list[Step]
    parsed: dict[str, Parsed]

    @property
    def weight_bytes(self) -> int:
        """Return how long it takes, as the size of an input that would take as long for the usual files."""
        size_bytes = sum(source.size_bytes for source in _sources_of(self.steps))
        return size_bytes * _SLOW_FACTOR if self.steps[0].batch == "slow files" else size_bytes

    def run(self) -> JobEnd:
        ends: list[StepEnd] = []
        with Workspace(self.root, self.parsed) as workspace:
            for kind, of_kind in groupby(self.steps, lambda step: step.__class__):
                steps = list(of_kind)
                for part in blocks(len(steps), kind.at_once):
                    try:
                        ends += kind.run_together(steps[part], workspace)
                    except Exception as error:
                        ends += [step_failed(error)] * len(steps[part])
        return JobEnd(ends, workspace.plots)


def step_failed(error: BaseException) -> StepEnd:
    return error if isinstance(error, ChangedError | OSError) else Crash.of(error)


def _sources_of(steps: Iterable[Step]) -> Iterable[Source]:
    return {source.path: source for step in steps for source in (step.lead, *step.sources)}.values()


def batch_by_orbit(root: Path, steps: Iterable[Step], parsed: Mapping[str, Parsed]) -> list[StepJob]:
    """Return the jobs, those that write the usual files first."""
    batches: dict[tuple[Batch, str], list[Step]] = defaultdict(list)
    for step in steps:
        batches[step.batch, step.lead.path].append(step)
    jobs = []
    for (kind, lead), batch in sorted(batches.items(), key=lambda item: item[0][0] != "files"):
        # Many audits are shared among the workers, unless their orbit is too large to be sent to each.
        is_split = kind == "conclusions" and batch[0].lead.size_bytes < _SMALL_ORBIT_BYTES
        for part in blocks(len(batch), _AUDITS_PER_JOB if is_split else len(batch)):
            keys = {source.facts.message_key for source in _sources_of(batch[part])}
            jobs.append(StepJob(root, lead, batch[part], {key: parsed[key] for key in keys if key in parsed}))
    return jobs


class Job(Protocol):
    """A plain value, as is what it returns, so that it can be sent to another process or machine."""

    @property
    def weight_bytes(self) -> int: ...

    def run(self) -> Any: ...


J = TypeVar("J", bound=Job)


def run_job(job: Job) -> Any:
    return job.run()


def run_jobs(jobs: Sequence[J], executor: Executor | None) -> Iterator[tuple[J, Any]]:
    """Yield each job with what it returned or raised, as it ends.

    An executor is given them all at once. With none, each runs here when it is asked for.
    """
    if executor is None:
        return ((job, _returned_or_raised(job)) for job in jobs)
    return _as_they_end({executor.submit(run_job, job): job for job in jobs})


def _returned_or_raised(job: Job) -> Any:
    try:
        return job.run()
    except Exception as error:
        return error


def _as_they_end(futures: dict[Future[Any], J]) -> Iterator[tuple[J, Any]]:
    ended: SimpleQueue[Future[Any]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    while futures:
        try:
            future = ended.get(timeout=_WAKE_S)
        except Empty:
            continue
        if isinstance(future.exception(), CancelledError):
            raise CancelledError
        if isinstance(error := future.exception(), UsageError):  # The executor has failed, and not the job.
            raise error
        yield futures.pop(future), future.exception() or future.result()
