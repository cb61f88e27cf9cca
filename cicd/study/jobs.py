"""What every job is, and running some in any executor."""

from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from cicd.model.errors import UsageError

_WAKE_S = 0.25  # On Windows, Ctrl+C does not end a wait, and is heard only after it.
_SHORTEST_PART_S = 0.25  # Sending a part, and redoing what it shares with the others, would outweigh a shorter one.
_LEAST_EXCESS = 1.2  # For the same reason, a job that is only a little too long is left whole.


class Job(Protocol):
    """A plain value, as is what it returns, so that it can be sent to another process or machine."""

    @property
    def cost_s(self) -> float:
        """Return roughly how long it takes one core."""

    @property
    def whole_cost_s(self) -> float:
        """Return the cost of all the jobs that its file's owner waits for with it. Light work is served first."""

    def cut(self, longest_s: float) -> "Sequence[Job]":
        """Return jobs that do its work between them, each within that cost as far as the work can be divided."""

    def run(self) -> Any: ...


Ends = Iterator[tuple[Any, Any]]  # Each job that was run, with what it returned or raised.


class Runner(Protocol):
    def __call__(self, jobs: Sequence[Job]) -> Ends:
        """As `run_jobs`, with an executor of the runner's choice. It may run parts of the jobs in their place."""


def cut_evenly(jobs: Sequence[Job], workers: int) -> list[Job]:
    """Return jobs with which so many workers end at about one time, if they take them in order."""
    longest_s = max(sum(job.cost_s for job in jobs) / workers, _SHORTEST_PART_S)
    parts = [part for job in jobs for part in (job.cut(longest_s) if job.cost_s > longest_s * _LEAST_EXCESS else [job])]
    return sorted(parts, key=lambda part: (part.whole_cost_s, -part.cost_s))


def run_job(job: Job) -> Any:
    return job.run()


def run_jobs(jobs: Sequence[Job], executor: Executor | None) -> Ends:
    """Yield each job as it ends.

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


def _as_they_end(futures: dict[Future[Any], Job]) -> Ends:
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
