"""The budgets' means and peaks, by UTC day and over the whole orbit. A peak may lie between two rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cicd.astro.ramps import BRIDGED_S, Ramps, Store, Stretch, middles_s, with_instants
from cicd.astro.time import DAY_S
from cicd.astro.vectors import Floats, Ints
from cicd.model.summary import Figure, FigureKind
from cicd.quantities import events
from cicd.quantities.budgets import data, power
from cicd.quantities.budgets.windows import windows
from cicd.quantities.needs import ARRAYS, BATTERY, DATA, LINKS, LOADS, Basis, Need
from cicd.quantities.subject import Subject


class _Form(NamedTuple):
    needs: tuple[Need, ...]
    unit: str
    decimals: int
    day_column: str


FORMS = {
    FigureKind.ARRAY_POWER: _Form((ARRAYS,), "W", 1, "array_mean_w"),
    FigureKind.LOAD: _Form((LOADS,), "W", 1, "load_mean_w"),
    FigureKind.DISCHARGE: _Form((BATTERY, ARRAYS, LOADS), "", 3, "battery_dod_max"),
    FigureKind.DOWNLINK: _Form((LINKS,), "Mbit/day", 0, "downlink_mbit"),
    FigureKind.DATA_STORED: _Form((DATA, LINKS), "Mbit", 0, "data_stored_max_mbit"),
}
_PEAKS = (FigureKind.DISCHARGE, FigureKind.DATA_STORED)


def possible_kinds(basis: Basis) -> list[FigureKind]:
    return [kind for kind, form in FORMS.items() if basis.asks_for(form.needs) and not basis.lacks(form.needs)]


class Tally:
    """One rate's area, or one store's peak, for each day, and for how long it is known."""

    def __init__(self, midnights_s: Floats) -> None:
        self._midnights_s = midnights_s
        days = len(midnights_s) - 1
        self.known_s = np.zeros(days)
        self.area = np.zeros(days)
        self.peak = np.full(days, np.nan)
        self.start_s = np.nan
        self.peak_at_s = np.nan
        self._store = Store()

    def _day_of(self, rate: Ramps) -> Ints:
        return np.searchsorted(self._midnights_s, middles_s(rate.time_s)) - 1

    def add_rate(self, rate: Ramps) -> None:
        """No interval may span a midnight."""
        areas = rate.areas
        known = np.isfinite(areas)
        day = self._day_of(rate)[known]
        self.known_s += np.bincount(day, np.diff(rate.time_s)[known], len(self.area))
        self.area += np.bincount(day, areas[known], len(self.area))

    def add_to_store(self, rate: Ramps) -> None:
        if stretch := self._store.add(rate):
            self.add_rate(stretch.rate)
            self._add_peaks(stretch)

    def _add_peaks(self, stretch: Stretch) -> None:
        if np.isnan(self.start_s):
            self.start_s = stretch.rate.time_s[0]
        highest = stretch.totals.argmax()
        if np.isnan(self.peak_at_s) or stretch.totals[highest] > np.nanmax(self.peak):
            self.peak_at_s = stretch.rate.time_s[highest]
        np.fmax.at(self.peak, self._day_of(stretch.rate), np.maximum(stretch.totals[:-1], stretch.totals[1:]))


def tallies(subject: Subject) -> dict[FigureKind, Tally]:
    """Return those that the basis allows, from one pass over the whole orbit."""
    _, midnights_s = subject.once(events.utc_days)
    found = {kind: Tally(midnights_s) for kind in possible_kinds(subject.basis)}
    if not found:
        return found
    for part, window_s in windows(subject):
        _tally_window(found, part, window_s, midnights_s)
    return found


def _tally_window(found: dict[FigureKind, Tally], subject: Subject, window_s: Floats, midnights_s: Floats) -> None:
    by_day_s = with_instants(window_s, midnights_s)
    if FigureKind.ARRAY_POWER in found or FigureKind.DISCHARGE in found:
        supply = power.supply_over(subject, window_s).cut_at(midnights_s)
    if FigureKind.LOAD in found or FigureKind.DISCHARGE in found:
        load = power.load_over(subject, by_day_s)
    if tally := found.get(FigureKind.ARRAY_POWER):
        tally.add_rate(supply)
    if tally := found.get(FigureKind.LOAD):
        tally.add_rate(load)
    if tally := found.get(FigureKind.DISCHARGE):
        tally.add_to_store(power.discharge_over(subject, supply, load))
    if tally := found.get(FigureKind.DOWNLINK):
        tally.add_rate(data.downlink_over(subject, by_day_s))
    if tally := found.get(FigureKind.DATA_STORED):
        tally.add_to_store(data.filling_over(subject, by_day_s))


def is_partial(subject: Subject, tally: Tally) -> bool:
    """Whether a gap in the orbit, or the end of an attitude or a load, leaves some of the orbit's time out."""
    start_s, end_s = subject.span_s
    return bool(tally.known_s.sum() < end_s - start_s - BRIDGED_S)


def figures(subject: Subject) -> Iterator[Figure]:
    """Yield the figures over the whole orbit. One is NaN if it is known at no time."""
    for kind, tally in subject.once(tallies).items():
        if kind in _PEAKS:
            value = np.fmax.reduce(tally.peak)
        elif kind is FigureKind.DOWNLINK:
            value = tally.area.sum() * DAY_S / tally.known_s.sum()
        else:
            value = tally.area.sum() / tally.known_s.sum()
        form = FORMS[kind]
        yield Figure(kind, (float(value),), form.unit, form.decimals, partial=is_partial(subject, tally))


def day_columns(subject: Subject, days: Ints) -> dict[str, Floats]:
    """Return the budgets' columns of the table of days, for some days as Modified Julian Dates."""
    whole = subject.whole or subject
    all_days, _ = whole.once(events.utc_days)
    columns = {}
    for kind, tally in whole.once(tallies).items():
        if kind in _PEAKS:
            values = tally.peak
        elif kind is FigureKind.DOWNLINK:
            values = np.where(tally.known_s > 0, tally.area, np.nan)
        else:
            values = tally.area / tally.known_s
        columns[FORMS[kind].day_column] = values[days - all_days[0]]
    return columns
