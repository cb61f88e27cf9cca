"""Running a pass's jobs, with a progress bar on a terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from cicd.cli.output import warn
from cicd.model.settings import Settings, usable_cores
from cicd.service.executors import processes_for
from cicd.study.run import J, Job, run_jobs
from cicd.system import this_system

_PER_JOB_BYTES = 200_000  # What any job costs, in the time that it takes to work through so many bytes.


class ProgressRunner(ExitStack):
    """Worker processes start when a phase has enough work for them, and stay for the next."""

    def __init__(self, settings: Settings, scheduler: str | None = None, will_derive: bool = False) -> None:
        super().__init__()
        this_system.keep_freed_memory()
        self._settings, self._will_derive = settings, will_derive
        self._cluster: Executor | None = None
        if scheduler:
            from cicd.service.cluster import Cluster

            self._cluster = self.enter_context(Cluster(scheduler, warn))
        self._workers: Executor | None = None

    def __call__(self, jobs: Sequence[J]) -> Iterator[tuple[J, Any]]:
        with progress_bar(sum(job.weight_bytes + _PER_JOB_BYTES for job in jobs)) as advance:
            for job, result in run_jobs(jobs, self._cluster or self._local_executor(jobs)):
                advance(job.weight_bytes + _PER_JOB_BYTES)
                yield job, result

    def _local_executor(self, jobs: Sequence[Job]) -> Executor | None:
        if (count := processes_for(self._settings, jobs, self._will_derive)) < 2:
            return None
        if self._workers is None:
            from cicd.service.workers import WorkerPool

            size = self._settings.workers or usable_cores()
            self._workers = self.enter_context(WorkerPool(size, warm=count, preload=("cicd.study.pipeline",)))
        return self._workers


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], object]]:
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
