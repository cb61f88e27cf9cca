"""Running a pass's jobs, with a progress bar on a terminal."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager

from cicd.dataset.job import Job
from cicd.model.settings import Settings
from cicd.service.executors import cluster_executor, local_executor

_PER_JOB_BYTES = 200_000  # What any job costs, in the time that it takes to work through so many bytes.


class Progress:
    def __init__(self, settings: Settings, scheduler: str | None = None) -> None:
        self._settings = settings
        self._scheduler = scheduler
        self._advance: Callable[[int], object] = lambda _: None

    @contextmanager
    def executor_for(self, jobs: list[Job]) -> Iterator[Executor]:
        with ExitStack() as stack:
            if jobs and sys.stderr.isatty():
                self._show_bar(stack, sum(job.weight_bytes + _PER_JOB_BYTES for job in jobs))
            chosen = cluster_executor(self._scheduler) if self._scheduler else local_executor(self._settings, jobs)
            yield stack.enter_context(chosen)

    def _show_bar(self, stack: ExitStack, total: int) -> None:
        from rich import progress
        from rich.console import Console

        columns = (
            progress.SpinnerColumn(),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
        )
        bar = stack.enter_context(progress.Progress(*columns, console=Console(stderr=True), transient=True))
        task = bar.add_task("", total=total)
        self._advance = lambda amount: bar.advance(task, amount)

    def advance(self, job: Job) -> None:
        self._advance(job.weight_bytes + _PER_JOB_BYTES)
