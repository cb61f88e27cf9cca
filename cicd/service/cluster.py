"""A Dask cluster as an executor that neither hangs nor fails in silence."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar

from cicd.model.errors import UsageError

P = ParamSpec("P")
T = TypeVar("T")

_CONNECT_S = 5
# With no worker. A cluster that grows on demand needs time.
_WARN_AFTER_S = 10
_GIVE_UP_AFTER_S = 300


class ClusterError(UsageError):
    """The Dask cluster cannot be used."""


async def _greet(address: str) -> None:
    """A client that fails to start cannot be closed, and says so with a traceback when Python exits."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        await scheduler.identity()


class Cluster(Executor):
    """The workers must have the same cicd, and see the share at the same path. Dask reruns a dead worker's jobs."""

    def __init__(self, address: str, warn: Callable[[str], object]) -> None:
        try:
            from distributed import Client
            from distributed.comm.addressing import resolve_address
        except ImportError:
            raise ClusterError("--scheduler needs Dask: install cicd with its extra, as cic-daemon[cluster]") from None
        logging.disable(logging.CRITICAL)  # Dask logs a traceback for each thing that is then reported in words.
        try:
            asyncio.run(asyncio.wait_for(_greet(resolve_address(address)), _CONNECT_S))
            self._client = Client(resolve_address(address), timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {str(error) or 'no answer'}") from None
        self._address = address
        self._warn = warn
        self._waiting: dict[Future[Any], Any] = {}  # With Dask's own futures, which must be kept.
        self._failure: ClusterError | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._monitor, daemon=True).start()

    @property
    def workers(self) -> int:
        """Return how many jobs it can run at once, or 1 while it has no worker yet."""
        with suppress(Exception):  # A lost scheduler is reported when a job is submitted.
            scheduler: Any = self._client.scheduler
            threads: dict[str, int] = self._client.sync(scheduler.ncores, callback_timeout=_CONNECT_S)
            return max(sum(threads.values()), 1)
        return 1

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        try:
            self._waiting[future] = self._client.submit(fn, *args, pure=False, **kwargs)
        except Exception:
            raise self._failure or self._lost() from None
        self._waiting[future].add_done_callback(lambda theirs: self._finish(future, theirs))
        return future

    def _lost(self) -> ClusterError:
        return ClusterError(f"the Dask scheduler at {self._address} was lost; run the command again")

    def _finish(self, future: Future[Any], theirs: Any) -> None:
        self._waiting.pop(future, None)
        with suppress(InvalidStateError):  # The monitor may have ended it.
            try:
                future.set_result(theirs.result())
            except BaseException as error:
                future.set_exception(error if theirs.status == "error" else self._lost())

    def _monitor(self) -> None:
        had_workers_at = time.monotonic()
        warned = False
        while not self._closed.wait(1):
            try:
                scheduler: Any = self._client.scheduler  # None once it is lost.
                if self._client.sync(scheduler.ncores, callback_timeout=20):
                    had_workers_at = time.monotonic()
            except Exception:
                self._failure = self._lost()
            idle_s = time.monotonic() - had_workers_at
            problem = f"the cluster at {self._address} has no workers"
            if idle_s > _GIVE_UP_AFTER_S:
                self._failure = self._failure or ClusterError(problem)
            elif idle_s > _WARN_AFTER_S and not warned and not self._failure:
                warned = True
                self._warn(f"{problem}; cicd waits for one for {_GIVE_UP_AFTER_S} s")
            for future in list(self._waiting) if self._failure else ():
                with suppress(InvalidStateError):
                    future.set_exception(self._failure)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_S)
