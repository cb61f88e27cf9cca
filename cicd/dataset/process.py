"""The one pipeline: prepare each folder, run its jobs in any executor, and conclude."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from functools import partial
from typing import ParamSpec, TypeVar

from cicd.dataset.job import Job
from cicd.dataset.outcome import Outcome, clear_drafts, conclude
from cicd.dataset.plan import Plan
from cicd.dataset.work import run_job

P = ParamSpec("P")
T = TypeVar("T")


class InlineExecutor(Executor):
    """Runs each job as it is submitted, for work too small to be worth a process."""

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def run_plans(
    plans: Iterable[Plan], executor: Executor, on_done: Callable[[Job], object] = lambda job: None
) -> Iterator[Outcome]:
    """Each folder's outcome, in order. All the jobs are submitted first, so that they share the workers."""
    submitted = []
    for plan in plans:
        futures = []
        for job in plan.jobs:
            futures.append(executor.submit(run_job, job))
            futures[-1].add_done_callback(partial(_notify, on_done, job))
        submitted.append((plan, futures))
    for plan, futures in submitted:
        results = [future.exception() or future.result() for future in futures]
        if any(isinstance(result, CancelledError) for result in results):
            clear_drafts(plan.request)
            raise CancelledError
        yield conclude(plan, results)


def _notify(on_done: Callable[[Job], object], job: Job, _: object) -> None:
    on_done(job)
