"""Having frozen studies' figures worked out in a process of their own, so that today's page never waits for them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path

from cicd.model.settings import Settings
from cicd.report.page.frozen import FrozenFigures, FrozenStudy
from cicd.service.page.frozen import failed, work_out
from cicd.service.workers import WorkerPool
from cicd.system import this_system


def _work_out(root: Path, name: str, settings: Settings) -> FrozenFigures:
    this_system.lower_priority()
    return work_out(root, name, settings)


class FrozenWorker:
    """For the main loop. `wake` is called from another thread when a study is done."""

    def __init__(self, root: Path, wake: Callable[[], object]) -> None:
        self._root = root
        self._wake = wake
        self._pool: WorkerPool | None = None
        self._jobs: dict[str, Future[FrozenFigures]] = {}  # By the study's key.

    def ask_for(self, studies: Sequence[FrozenStudy], settings: Settings) -> None:
        """`studies` are all that the page still lacks. The results for any others are forgotten."""
        self._jobs = {study.key: self._jobs.get(study.key) or self._start(study, settings) for study in studies}
        if not self._jobs:
            self.stop()

    def _start(self, study: FrozenStudy, settings: Settings) -> Future[FrozenFigures]:
        self._pool = self._pool or WorkerPool(1, preload=())
        job = self._pool.submit(_work_out, self._root, study.name, settings)
        job.add_done_callback(lambda _: self._wake())
        return job

    @property
    def has_finished(self) -> bool:
        """Whether there are results, and no more to come."""
        return bool(self._jobs) and all(job.done() for job in self._jobs.values())

    def results(self) -> dict[str, FrozenFigures]:
        """Return those that there are so far, by key."""
        return {key: _result_of(job) for key, job in self._jobs.items() if job.done()}

    def stop(self) -> None:
        """End the process, which holds a pass's memory. Another is started when it is needed."""
        self._jobs = {}
        if self._pool:
            self._pool.shutdown()
            self._pool = None


def _result_of(job: Future[FrozenFigures]) -> FrozenFigures:
    error = job.exception()
    return failed(error) if error else job.result()
