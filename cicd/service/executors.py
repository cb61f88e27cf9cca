"""Choosing what runs a pass's jobs."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from cicd.dataset.job import Job
from cicd.dataset.process import InlineExecutor
from cicd.model.errors import UsageError
from cicd.model.settings import Settings, usable_cores

# Rough costs, only to tell whether starting processes would pay.
_WORTH_PROCESSES_S = 1.5
_PER_SOURCE_S = 0.06
_READ_BYTES_PER_S = 80e6
_DERIVE_BYTES_PER_S = 15e6


class ClusterError(UsageError):
    """The Dask cluster cannot be used."""


def local_executor(settings: Settings, jobs: list[Job]) -> Executor:
    size = min(settings.workers or usable_cores(), len(jobs))
    estimate_s = sum(
        _PER_SOURCE_S + job.weight_bytes / _DERIVE_BYTES_PER_S
        if job.source and job.context.write
        else job.weight_bytes / _READ_BYTES_PER_S
        for job in jobs
    )
    if size < 2 or estimate_s < _WORTH_PROCESSES_S:
        return InlineExecutor()
    from cicd.service.workers import WorkerPool

    return WorkerPool(size, warm=size, preload=("cicd.dataset.work",))


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """The workers must have the same cicd, and see the share at the same path. Dask reruns a dead worker's jobs."""
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError:
        raise ClusterError("--scheduler needs Dask: install cicd with its extra, as cic-daemon[cluster]") from None
    try:
        client = Client(resolve_address(address), timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
