"""Rates that run in straight lines between instants, and what they add up to in a store that cannot go below zero."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from cicd.astro.trajectory import SAME_INSTANT_S
from cicd.astro.vectors import Floats, Ints

BRIDGED_S = 1.0  # A total goes on across a hole as short as this, such as that between two segments of an orbit.

_GAUSS_OFFSET = 0.5 / np.sqrt(3)  # Of the two points of Gauss's rule from an interval's middle, over its length.


class Ramps(NamedTuple):
    """A rate at the start and at the end of each interval between `time_s`. It can jump there. NaN is unknown."""

    time_s: Floats
    start: Floats
    end: Floats

    @classmethod
    def fitted(cls, time_s: Floats, rate_at: Callable[[Floats], Floats]) -> Self:
        """Return the lines through each interval's two Gauss points, whose area is exact for any cubic.

        The rate is never asked for at the instants themselves, so it may jump at those.
        """
        middle_s = middles_s(time_s)
        offset_s = _GAUSS_OFFSET * np.diff(time_s)
        early, late = rate_at(np.column_stack([middle_s - offset_s, middle_s + offset_s]).ravel()).reshape(-1, 2).T
        mean = (early + late) / 2
        half_rise = (late - early) / (4 * _GAUSS_OFFSET)
        return cls(time_s, mean - half_rise, mean + half_rise)

    @classmethod
    def level(cls, time_s: Floats, rate: Floats) -> Self:
        return cls(time_s, rate, rate)

    @property
    def areas(self) -> Floats:
        return np.asarray((self.start + self.end) / 2 * np.diff(self.time_s))

    def interval_at(self, time_s: Floats) -> Ints:
        return np.clip(np.searchsorted(self.time_s, time_s, side="right") - 1, 0, len(self.start) - 1)

    def rate_in(self, interval: Ints, time_s: Floats) -> Floats:
        share = (time_s - self.time_s[interval]) / (self.time_s[interval + 1] - self.time_s[interval])
        return np.asarray(self.start[interval] + share * (self.end[interval] - self.start[interval]))

    def cut_at(self, more_s: Floats) -> "Ramps":
        """Return the same rate, with an interval's end at each of these instants too."""
        time_s = with_instants(self.time_s, more_s)
        interval = self.interval_at(time_s[:-1])
        return Ramps(time_s, self.rate_in(interval, time_s[:-1]), self.rate_in(interval, time_s[1:]))

    def cut_at_zeros(self) -> "Ramps":
        """Return the same rate, with one sign in each interval."""
        changes = np.flatnonzero(self.start * self.end < 0)
        share = self.start[changes] / (self.start[changes] - self.end[changes])
        return self.cut_at(self.time_s[changes] + share * np.diff(self.time_s)[changes])


def middles_s(time_s: Floats) -> Floats:
    return np.asarray((time_s[:-1] + time_s[1:]) / 2)


def with_instants(time_s: Floats, more_s: Floats) -> Floats:
    """Return rising instants with those of some others that lie between the first and the last."""
    return np.union1d(time_s, more_s[(more_s > time_s[0]) & (more_s < time_s[-1])])


class Stretch(NamedTuple):
    """A store's content at each instant of its rate, which has one sign in each interval."""

    rate: Ramps
    totals: Floats

    def at(self, time_s: Floats) -> Floats:
        interval = self.rate.interval_at(time_s)
        mean_rate = (self.rate.start[interval] + self.rate.rate_in(interval, time_s)) / 2
        return np.maximum(self.totals[interval] + mean_rate * (time_s - self.rate.time_s[interval]), 0)


class Store:
    """It starts empty at the first instant when its rate is known, and is unknown from the first hole after that."""

    def __init__(self) -> None:
        self._total = 0.0
        self._known_until_s: float | None = None
        self.has_ended = False

    def add(self, rate: Ramps) -> Stretch | None:
        """Return its content over the next rates, which must have one sign in each interval, as far as it is known."""
        known = np.flatnonzero(np.isfinite(rate.start + rate.end))
        if self.has_ended or not len(known):
            return None
        starts_s = rate.time_s[known]
        last_end_s = starts_s[0] if self._known_until_s is None else self._known_until_s
        ends_before_s = np.append(last_end_s, rate.time_s[known[:-1] + 1])
        holes = np.flatnonzero(starts_s - ends_before_s > BRIDGED_S)
        if len(holes):
            self.has_ended = True
            known = known[: holes[0]]
        if not len(known):
            return None
        kept = slice(known[0], known[-1] + 1)
        time_s = rate.time_s[kept.start : kept.stop + 1]
        rate = Ramps(time_s, np.nan_to_num(rate.start[kept]), np.nan_to_num(rate.end[kept]))

        # What would have taken the store below zero is lost. So far, that is the lowest that the plain sum has been.
        plain_sum = self._total + np.append(0, np.cumsum(rate.areas))
        totals = plain_sum - np.minimum.accumulate(np.minimum(plain_sum, 0))
        self._total = float(totals[-1])
        self._known_until_s = float(time_s[-1])
        return Stretch(rate, totals)


class RunningTotal:
    """A store's content at any instants. It keeps one stretch at a time, so it is quickest if asked in order."""

    def __init__(self, rates: Callable[[], Iterator[Ramps]]) -> None:
        self._rates = rates
        self._start_again()

    def _start_again(self) -> None:
        self._stretches = self._all_stretches()
        self._stretch: Stretch | None = None
        self._left_behind_s = -np.inf

    def _all_stretches(self) -> Iterator[Stretch]:
        store = Store()
        for rate in self._rates():
            if stretch := store.add(rate):
                yield stretch
            if store.has_ended:
                return

    def at(self, time_s: Floats) -> Floats:
        """Return the content at rising instants, with NaN where it is not known."""
        totals = np.full(len(time_s), np.nan)
        if time_s[0] <= self._left_behind_s:
            self._start_again()
        while stretch := self._stretch or next(self._stretches, None):
            self._stretch = stretch
            first_s, last_s = stretch.rate.time_s[[0, -1]]
            inside = (time_s >= first_s - SAME_INSTANT_S) & (time_s <= last_s + SAME_INSTANT_S)
            totals[inside] = stretch.at(np.clip(time_s[inside], first_s, last_s))
            if time_s[-1] <= last_s + SAME_INSTANT_S:
                break
            self._left_behind_s = last_s + SAME_INSTANT_S
            self._stretch = None
        return totals
