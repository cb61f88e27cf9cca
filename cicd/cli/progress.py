"""Running a pass's jobs, with a progress bar on a terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from cicd.cli.output import warn
from cicd.model.settings import Settings, usable_cores
from cicd.service.executors import processes_for
from cicd.study.jobs import Ends, Job, cut_evenly, run_jobs
from cicd.system import this_system

if TYPE_CHECKING:
    from cicd.service.cluster import Cluster


class ProgressRunner(ExitStack):
    """Worker processes start when a phase has enough work for them, and stay for the next."""

    def __init__(self, settings: Settings, scheduler: str | None = None) -> None:
        super().__init__()
        this_system.keep_freed_memory()
        self._settings = settings
        self._cluster: Cluster | None = None
        if scheduler:
            from cicd.service import cluster

            self._cluster = self.enter_context(cluster.Cluster(scheduler, warn))
        self._workers: Executor | None = None

    def __call__(self, jobs: Sequence[Job]) -> Ends:
        executor, workers = self._executor_for(jobs)
        if executor:
            jobs = cut_evenly(jobs, workers)
        with progress_bar(sum(job.cost_s for job in jobs)) as advance:
            for job, result in run_jobs(jobs, executor):
                advance(job.cost_s)
                yield job, result

    def _executor_for(self, jobs: Sequence[Job]) -> tuple[Executor | None, int]:
        """Return it with the number of its workers."""
        if self._cluster:
            return self._cluster, self._cluster.workers
        count = processes_for(self._settings, jobs, are_started=self._workers is not None)
        if count == 1:
            return None, 1
        size = self._settings.workers or usable_cores()
        if self._workers is None:
            from cicd.service.workers import WorkerPool

            self._workers = self.enter_context(WorkerPool(size, warm=count, preload=("cicd.study.pipeline",)))
        return self._workers, size


@contextmanager
def progress_bar(total: float) -> Iterator[Callable[[float], object]]:
    if not total or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda amount: bar.advance(task, amount)
