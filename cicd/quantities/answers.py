"""The tables of one orbit, and the worst cases in them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.crossings import Crossings
from cicd.astro.time import UNIX_EPOCH_MJD, Instants
from cicd.astro.vectors import Floats, blocks, norm
from cicd.model.answers import Table, TableName, figure_columns
from cicd.model.pointing import Site, Station
from cicd.model.summary import WorstCase
from cicd.quantities import events, orbital, stations
from cicd.quantities.budgets import figures as budget_figures
from cicd.quantities.needs import EARTH_ORIENTATION, SITE, Basis
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.quantities.summary import headline_figures

_SAMPLES = 17
_MOST_SAMPLES = 2_000_000  # In the first round of the search for peaks, over all spans.
_NARROWINGS = 5  # Rounds of that search. Each keeps the two steps around the best sample: an eighth or less.
_LEAST_DAY_S = 1e-3  # A day of which the orbit covers less has no row.


def basis_for_tables(basis: Basis) -> Basis:
    """Return the part of a basis that the tables rest on. A site whose sensor has no attitude is left out."""
    part = basis.narrowed([EARTH_ORIENTATION]) | Basis(stations=basis.stations)
    for number in basis.sites:
        if not basis.lacks([SITE], number):
            part |= basis.narrowed([SITE], number)
    for kind in budget_figures.possible_kinds(basis):
        part |= basis.narrowed(budget_figures.FORMS[kind].needs)
    return part


def tabulate(subject: Subject, name: TableName) -> Table:
    """Return one of an orbit's tables, with its rows in order of date."""
    with np.errstate(all="ignore"):
        if name == "orbits":
            return _orbits(subject)
        whole = Table.joined(name, [table for part in subject.parts for table in _MAKERS[name](part)])
    date_column = _date_column(whole)
    rows = sorted(whole.rows, key=lambda row: str(row[date_column]))
    return Table(name, whole.columns, tuple(rows))


def _orbits(subject: Subject) -> Table:
    """Return the table of orbits, with this one's row."""
    start, end = _iso(subject, np.array(subject.span_s))
    return _table(subject, "orbits", {"start": start, "end": end, **figure_columns(headline_figures(subject))})


def _date_column(table: Table) -> int:
    return table.columns.index("date" if table.name == "days" else "start")


def _table(subject: Subject, name: str, columns: dict[str, Any]) -> Table:
    return Table.of(name, {"object": subject.orbit.object_name, **columns})


def _iso(subject: Subject, time_s: Floats) -> NDArray[np.str_]:
    return Instants(subject.origin_day, time_s).iso_utc()


def _spans(subject: Subject, name: str, found: Crossings, place: dict[str, str], figures: dict[str, Floats]) -> Table:
    """Return a table with a row for each span. One that a gap or an end of the orbit cuts short is not complete."""
    start_s, end_s = found.spans_s.T
    columns = {
        **place,
        "start": _iso(subject, start_s),
        "end": _iso(subject, end_s),
        "duration_s": end_s - start_s,
        **figures,
        "complete": np.isin(found.spans_s, found.time_s).all(axis=1),
    }
    return _table(subject, name, columns)


def _within_s(spans_s: Floats, windows_s: Floats) -> Floats:
    """Return how much of some spans, which do not overlap, lies in each window."""
    if not len(spans_s):
        return np.zeros(len(windows_s))
    # The time spent in spans so far, at each span's start and end.
    total_s = np.cumsum(np.column_stack([np.zeros(len(spans_s)), np.diff(spans_s).ravel()]))
    return np.diff(np.interp(windows_s, spans_s.ravel(), total_s)).ravel()


def _at(subject: Subject, function: Callable[[Scene], Floats], time_s: Floats) -> Floats:
    """Return a function's values at an array of times of any shape, in that shape."""
    flat_s = time_s.ravel()
    parts = [function(Scene.at(subject, flat_s[rows])) for rows in blocks(len(flat_s))]
    return np.concatenate([np.empty(0), *parts]).reshape(time_s.shape)


def _peak(subject: Subject, function: Callable[[Scene], Floats], spans_s: Floats) -> tuple[Floats, Floats]:
    """Return when a function is highest in each span, and its value. That may be at an end, or one of many peaks."""
    start_s, end_s = spans_s.T
    if not len(spans_s):
        return start_s, start_s
    most_samples = np.diff(np.searchsorted(subject.once(events.samples)[0], spans_s)).max()
    most_allowed = max(_SAMPLES, _MOST_SAMPLES // len(spans_s))
    count = int(np.clip(most_samples, _SAMPLES, most_allowed))
    rows = np.arange(len(spans_s))
    for _ in range(_NARROWINGS):
        time_s = np.linspace(start_s, end_s, count, axis=1)
        values = np.nan_to_num(_at(subject, function, time_s), nan=-np.inf)
        best = values.argmax(axis=1)
        start_s = time_s[rows, np.maximum(best - 1, 0)]
        end_s = time_s[rows, np.minimum(best + 1, count - 1)]
        count = _SAMPLES
    return time_s[rows, best], values[rows, best]


def _eclipses(subject: Subject) -> Iterator[Table]:
    shadows = subject.once(events.shadow)
    umbra_s = _within_s(subject.once(events.umbra).spans_s, shadows.spans_s)
    yield _spans(subject, "eclipses", shadows, {}, {"umbra_s": umbra_s})


def _seen_from(subject: Subject, place: Station | Site, spans_s: Floats) -> tuple[Floats, dict[str, Floats]]:
    """Return when the satellite stands highest in each span, and the columns of elevation and range."""
    highest_s, elevation_deg = _peak(subject, lambda scene: stations.look_angles_deg(scene, place)[1], spans_s)
    _, negated_range_km = _peak(subject, lambda scene: -norm(stations.from_place_km(scene, place)), spans_s)
    return highest_s, {"max_elevation_deg": elevation_deg, "min_range_km": -negated_range_km}


def _passes(subject: Subject) -> Iterator[Table]:
    found = [(station, subject.once(events.passes, number)) for number, station in subject.stations.items()]
    if not found:  # An empty table still has its columns.
        found = [(Station("none", 0, 0), Crossings.none())]
    for station, passes in found:
        _, figures = _seen_from(subject, station, passes.spans_s)
        yield _spans(subject, "passes", passes, {"station": station.name}, figures)


def _accesses(subject: Subject) -> Iterator[Table]:
    found = [(access.site, subject.once(events.accesses, number)) for number, access in subject.basis.sites.items()]
    if not found:  # An empty table still has its columns.
        found = [(Site("none", 0, 0), Crossings.none())]
    for site, accesses in found:
        yield _access_table(subject, site, accesses)


def _access_table(subject: Subject, site: Site, accesses: Crossings) -> Table:
    highest_s, figures = _seen_from(subject, site, accesses.spans_s)
    figures["sun_elevation_deg"] = _at(subject, lambda scene: events.sun_elevation_deg(scene, site), highest_s)
    return _spans(subject, "accesses", accesses, {"site": site.name}, figures)


def _days(subject: Subject) -> Iterator[Table]:
    """Yield the table of UTC days. An eclipse counts toward the longest on the day when it starts."""
    trajectory = subject.trajectory
    days, midnights_s = subject.once(events.utc_days)
    windows_s = np.column_stack([midnights_s[:-1], midnights_s[1:]])
    covered_s = _within_s(trajectory.arcs_s(), windows_s)
    kept = covered_s > _LEAST_DAY_S
    shadows_s = subject.once(events.shadow).spans_s
    longest_s = np.zeros(len(windows_s))
    starting_day = np.searchsorted(midnights_s, shadows_s[:, 0], "right") - 1
    np.maximum.at(longest_s, starting_day, np.diff(shadows_s).ravel())
    columns = {
        "date": (days - UNIX_EPOCH_MJD).astype("datetime64[D]").astype(str),
        **_beta_by_day(subject, midnights_s),
        "longest_eclipse_s": longest_s,
        "sunlit_percent": 100 - 100 * _within_s(shadows_s, windows_s) / covered_s,
    }
    for number, station in subject.stations.items():
        columns[f"contact_{station.name}_s"] = _within_s(subject.once(events.passes, number).spans_s, windows_s)
    columns |= budget_figures.day_columns(subject, days)
    columns["covered_s"] = covered_s
    columns["complete"] = covered_s > np.diff(midnights_s) - _LEAST_DAY_S
    yield _table(subject, "days", {name: values[kept] for name, values in columns.items()})


def _beta_by_day(subject: Subject, midnights_s: Floats) -> dict[str, Floats]:
    lowest = np.full(len(midnights_s), np.nan)
    highest = np.full(len(midnights_s), np.nan)
    for rows in blocks(len(subject.trajectory)):
        scene = Scene(subject, subject.trajectory.rows(rows))
        day = np.searchsorted(midnights_s, scene.instants.tai_s, "right") - 1
        beta_deg = orbital.beta_angle_deg(scene)
        np.fmin.at(lowest, day, beta_deg)
        np.fmax.at(highest, day, beta_deg)
    return {"beta_min_deg": lowest[:-1], "beta_max_deg": highest[:-1]}


_MAKERS = {"eclipses": _eclipses, "passes": _passes, "accesses": _accesses, "days": _days}


def _worst(label: str, table: Table, values: Floats, unit: str, lowest: bool = False) -> Iterator[WorstCase]:
    """Yield the highest or lowest of the values with its row's date, or nothing if none is known."""
    if not np.isfinite(values).any():
        return
    row = int(np.nanargmin(values) if lowest else np.nanargmax(values))
    date = str(table.rows[row][_date_column(table)])
    to_the_minute = date[:16].replace("T", " ")
    yield WorstCase(label, f"{values[row]:,.1f} {unit}", to_the_minute)


def worst_cases(tables: dict[str, Table]) -> Iterator[WorstCase]:
    """Yield the worst eclipse, day and beta angles in an orbit's tables, and each station's worst day."""
    eclipses = tables["eclipses"]
    days = tables["days"]

    def on_whole_days(column: str) -> Floats:
        return np.where(days["complete"], days[column], np.nan)

    yield from _worst("Longest eclipse", eclipses, eclipses["duration_s"] / 60, "min")
    yield from _worst("Least sunlit day", days, on_whole_days("sunlit_percent"), "%", lowest=True)
    yield from _worst("Lowest beta angle", days, days["beta_min_deg"], "deg", lowest=True)
    yield from _worst("Highest beta angle", days, days["beta_max_deg"], "deg")
    for column in (each for each in days.columns if each.startswith("contact_")):
        station = column.removeprefix("contact_").removesuffix("_s")
        contact_min = on_whole_days(column) / 60
        yield from _worst(f"Least contact with {station}", days, contact_min, "min/day", lowest=True)
