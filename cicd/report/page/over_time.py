"""Which series the page plots against time, and which of them share a plot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cicd.astro.time import DAY_S, Instants
from cicd.model import limits
from cicd.model.protocol import split_number
from cicd.model.requirements import Compliance
from cicd.quantities.table import FIRST_LOOKS
from cicd.report.page import detail
from cicd.report.page.series import MOST_COLUMNS, ROWS_NEVER_THINNED
from cicd.report.page.view import File, OrbitView, View
from cicd.study.files.roles import is_auditable


@dataclass(frozen=True)
class SeriesPlot:
    """A participant's series or a first look. A participant's may have the `first_look` of its content beside it."""

    file: File
    first_look: File | None
    limits: list[tuple[str, float]]  # A label and a value, for each limit that a requirement sets.

    @property
    def files(self) -> list[File]:
        return [self.file, self.first_look] if self.first_look else [self.file]

    @property
    def is_first_look(self) -> bool:
        return self.file.record.entry.is_derived


@dataclass(frozen=True)
class SeriesGroup:
    """The plots of one orbit, or of the series that rest on none. There are `total`, and the page has the first."""

    orbit: OrbitView | None
    plots: list[SeriesPlot]
    total: int

    @property
    def files(self) -> list[File]:
        return [file for plot in self.plots for file in plot.files]

    @property
    def span_s(self) -> tuple[float, float]:
        """In Unix time. A derived file's rows are not indexed, so a first look counts with its orbit's span."""
        facts = [file.record.entry.facts for file in self.files]
        if self.orbit and any(file.record.entry.is_derived for file in self.files):
            entry = self.orbit.file.record.entry
            facts += [entry.facts, *entry.orbits.values()]
        ends_mjd = [end for each in facts if each.span_mjd for end in each.span_mjd]
        dates = Instants(0, DAY_S * np.array([min(ends_mjd), max(ends_mjd)])).epochs("UTC").datetime64
        start_s, end_s = (dates.astype(np.int64) / 1e6).round().tolist()
        return start_s, max(end_s, start_s + 1)


def series_groups(view: View) -> list[SeriesGroup]:
    """Return the baseline's first. Where the page has no room for all, participants' series come before first looks."""
    orbits = {orbit.file.path: orbit for orbit in (*view.baselines, *view.orbits)}
    by_orbit: dict[str, list[File]] = {path: [] for path in (*orbits, "")}
    for file in (file for file in view.files if file.is_series):
        first_input = next(iter(file.record.conclusion.rests_on), "")
        by_orbit[first_input if first_input in orbits else ""].append(file)

    room = limits.SERIES_ON_THE_PAGE
    room_for_first_looks = max(room - sum(map(len, by_orbit.values())), 0)
    groups = []
    for path, files in by_orbit.items():
        orbit = orbits.get(path)
        first_looks = list(_first_looks(orbit)) if orbit else []
        cases = [case for case in view.compliances if path in (case.orbit, case.orbit_file)]
        plots = _plots(sorted(files, key=_order)[:room], first_looks[:room_for_first_looks], cases)
        if plots:
            groups.append(SeriesGroup(orbit, plots, len(_plots(files, first_looks, ()))))
        room = max(room - len(files), 0)
        room_for_first_looks = max(room_for_first_looks - len(first_looks), 0)
    return groups


def series_with_detail(groups: Sequence[SeriesGroup]) -> dict[str, File]:
    """Return the long series that there is room to keep in detail, by key. Those higher on the page come first."""
    files = {file.series_key: file for group in groups for file in group.files if file.rows > ROWS_NEVER_THINNED}
    room = detail.VALUES_ON_THE_PAGE
    chosen = {}
    for key, file in files.items():
        # A file's columns are not indexed, so it counts as if it had all that can be drawn.
        most_values = min(file.rows * (1 + MOST_COLUMNS), detail.VALUES_OF_A_SERIES)
        if most_values <= room:
            chosen[key] = file
            room -= most_values
    return chosen


def _first_looks(orbit: OrbitView) -> Iterator[File]:
    for file in orbit.derived:
        is_small_enough = file.record.entry.stamp.size <= limits.SERIES_ON_THE_PAGE_BYTES
        if split_number(file.content)[0] in FIRST_LOOKS and is_small_enough:
            yield file


def _is_geometry(file: File) -> bool:
    head = file.record.entry.head
    return bool(head and is_auditable(head))


def _order(file: File) -> tuple[bool, str]:
    return _is_geometry(file), file.path


def _plots(files: Sequence[File], first_looks: Sequence[File], cases: Sequence[Compliance]) -> list[SeriesPlot]:
    """Return those with a limit first, and geometry that cicd also derives last."""
    by_content = {file.content: file for file in first_looks}
    delivered = {file.content for file in files}
    plots = [SeriesPlot(file, by_content.get(file.content), _limits_on(file, cases)) for file in files]
    plots += [SeriesPlot(file, None, _limits_on(file, cases)) for file in first_looks if file.content not in delivered]
    return sorted(plots, key=lambda plot: (not plot.limits, _is_geometry(plot.file)))


def _limits_on(file: File, cases: Sequence[Compliance]) -> list[tuple[str, float]]:
    lines = []
    for requirement in (case.requirement for case in cases if case.requirement.quantity == file.content):
        name = f"{requirement.name}, column {requirement.column}" if requirement.column else requirement.name
        for words, limit in (("at least", requirement.min), ("at most", requirement.max)):
            if limit is not None:
                lines.append((f"{name}: {words} {limit:,.15g}", limit))
    return lines
