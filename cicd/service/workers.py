"""Warm worker processes, as an executor.

The standard library's pool fails every job when one worker dies, cannot end a running job, and serves in order of
arrival. Here each worker fails alone, a stop is immediate, and the lightest work goes first.
"""

import gc
import heapq
import multiprocessing
import os
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import count
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, ParamSpec, TypeVar

from cicd.service.transfer import receive, send
from cicd.system import this_system

P = ParamSpec("P")
T = TypeVar("T")

_HEAVY_S = 0.75
_ATTEMPTS = 2
_FOR_DERIVING = ("cicd.study.pipeline", "scipy.optimize.elementwise", "scipy.spatial.transform")


class WorkerError(Exception):
    """A job raised, or killed its worker each time. Any traceback is in the notes."""


class _Task(NamedTuple):
    whole_cost_s: float
    order: int
    call: Callable[[], Any]
    future: Future[Any]

    @property
    def is_heavy(self) -> bool:
        return self.whole_cost_s >= _HEAVY_S


class WorkerPool(Executor):
    """Up to `size` processes, of which `warm` start at once. Heavy jobs take at most `heavy` of them."""

    def __init__(
        self, size: int, warm: int = 0, heavy: int | None = None, preload: tuple[str, ...] = _FOR_DERIVING
    ) -> None:
        self._size = size
        self.heavy = heavy or size
        self._heavy_free = self.heavy
        self._preload = preload
        self._queue: list[_Task] = []
        self._order = count()
        self._changed = threading.Condition()
        self._workers: list[_Worker] = []
        self._busy = 0
        self._closed = False
        for _ in range(min(warm, size)):
            self._add_worker()

    def _add_worker(self) -> None:
        self._workers.append(_Worker(self._preload))
        threading.Thread(target=self._serve, args=(self._workers[-1],), daemon=True).start()

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        whole_cost_s = getattr(args[0], "whole_cost_s", 0) if args else 0
        with self._changed:
            if self._closed:
                future.set_exception(CancelledError())
                return future
            heapq.heappush(self._queue, _Task(whole_cost_s, next(self._order), partial(fn, *args, **kwargs), future))
            has_too_few = len(self._workers) < self._busy + len(self._queue)
            if has_too_few and len(self._workers) < self._size:
                self._add_worker()
            self._changed.notify_all()
        return future

    def _may_start(self) -> bool:
        if not self._queue:
            return False
        return not self._queue[0].is_heavy or self._heavy_free > 0

    def _serve(self, worker: "_Worker") -> None:
        with suppress(EOFError, OSError):  # A failure to start shows when there is a job.
            worker.start()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._may_start())
                if self._closed:
                    return
                task = heapq.heappop(self._queue)
                heavy_taken = int(task.is_heavy)
                self._busy += 1
                self._heavy_free -= heavy_taken
            try:
                task.future.set_result(worker.run(task.call))
            except Exception as error:
                task.future.set_exception(CancelledError() if self._closed else error)
            del task  # Its orbit is not to stay in memory until the next job comes.
            with self._changed:
                self._busy -= 1
                self._heavy_free += heavy_taken
                self._changed.notify_all()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Ends the workers at once, whatever the arguments: a job leaves nothing half done in sight."""
        with self._changed:
            self._closed = True
            waiting = self._queue
            self._queue = []
            self._changed.notify_all()
        for worker in self._workers:
            worker.stop()
        for task in waiting:
            task.future.set_exception(CancelledError())


class _Worker:
    def __init__(self, preload: tuple[str, ...]) -> None:
        self._preload = preload
        self._process: multiprocessing.process.BaseProcess | None = None
        self._guard = threading.Lock()
        self._stopped = False

    def start(self) -> None:
        with self._guard:
            if self._stopped:
                raise EOFError
            if self._process and self._process.is_alive():
                return
            os.environ["PYTHONSAFEPATH"] = "1"  # Or it would import from the working folder, which may be the share.
            # Forking a process that has threads can copy a held lock.
            context = multiprocessing.get_context("spawn")
            self._pipe, far_end = context.Pipe()
            process = context.Process(target=_work, args=(far_end, self._preload), daemon=True)
            process.start()
            self._process = process
            far_end.close()
        self._pipe.recv()

    def run(self, call: Callable[[], Any]) -> Any:
        for _ in range(_ATTEMPTS):
            try:
                self.start()
                send(self._pipe, call)
                result, error = receive(self._pipe)
            except (EOFError, OSError):
                self._kill()
                continue
            except Exception:  # As when memory runs out. What is left in the pipe would pass for the next job's answer.
                self._kill()
                raise
            if error:
                raise error
            return result
        raise WorkerError(f"its worker died {_ATTEMPTS} times")

    def _kill(self) -> None:
        with self._guard:
            if self._process:
                self._process.kill()
                self._process.join(2)  # One that is stuck on a dead mount cannot be waited for.

    def stop(self) -> None:
        self._stopped = True
        self._kill()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)  # An orphan must not write beside the next daemon.


def _work(pipe: Connection, preload: tuple[str, ...]) -> None:
    this_system.ignore_the_terminal()
    this_system.keep_freed_memory()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for module in preload:
        import_module(module)
    with suppress(EOFError, OSError):
        pipe.send(None)
        gc.freeze()  # The collections below then pass over all that was imported.
        while True:
            send(pipe, _result_and_error(receive(pipe)))
            gc.collect()


def _result_and_error(call: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return call(), None
    except OSError as error:
        return None, error
    except Exception as error:
        failure = WorkerError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return None, failure
