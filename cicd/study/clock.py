"""Telling what happened first. The wall clock can step back, so order comes from a counter."""

import threading
import time
from collections.abc import Callable
from typing import Annotated, NamedTuple

from annotated_types import Interval

_LATEST_TIME_S = 1e11  # In the year 5138. A later time could not be shown as a date.

UnixTime = Annotated[float, Interval(ge=0, le=_LATEST_TIME_S)]


class Moment(NamedTuple):
    """When cicd saw something.

    `order` tells which of two moments came first. `time_s` is only for showing, and for measuring short waits. A moment
    is `watched` if a daemon saw the file change; otherwise the file may have been saved long before.
    """

    order: int = 0
    time_s: UnixTime = 0.0
    watched: bool = False


def showable_time_s(time_s: float) -> float:
    """Return the nearest time that can be stored and shown. A file's own times can be anything."""
    return min(max(time_s, 0.0), _LATEST_TIME_S)


def order_at(time_s: float) -> int:
    """Return the order of a moment at this time, if the wall clock has never stepped back."""
    return int(time_s * 1e6)


class Clock:
    """Gives moments whose order always rises. Safe to share among threads.

    The counter also keeps up with the wall clock, so that its moments can be set against those of a lost history.
    """

    def __init__(self, read_time_s: Callable[[], float] | None = None) -> None:
        self._read_time_s = read_time_s or time.time
        self._last_order = 0
        self._lock = threading.Lock()

    def continue_after(self, order: int) -> None:
        """Make every later moment come after one that an earlier process gave."""
        with self._lock:
            self._last_order = max(self._last_order, order)

    def now(self, watched: bool = False) -> Moment:
        with self._lock:
            time_s = showable_time_s(self._read_time_s())
            self._last_order = max(self._last_order + 1, order_at(time_s))
            return Moment(self._last_order, time_s, watched)
