"""An orbit's headline figures, and its plots' points."""

from dataclasses import replace

import numpy as np

from cicd.astro.time import DAY_S
from cicd.astro.vectors import Floats, Ints, blocks, lowest_rows, wrap, wrap_signed
from cicd.model.pointing import Site, Station
from cicd.model.summary import Chart, Curve, Figure, FigureKind, Plot, Spans, Timeline, Track
from cicd.quantities import events, orbital
from cicd.quantities.budgets import figures as budget_figures
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_LEAST_COVERED = 0.95  # With more of the span in gaps, a share of the time says little.
_BUCKETS = 400
_TRACK_STEP_RAD = 0.04
_TRACK_POINTS = 2500  # Sixteen turns: more would fill the map.


def extremes(x: Floats, y: Floats, start: float, length: float) -> tuple[Floats, Floats]:
    """Return the lowest and highest point in each of a few hundred buckets of x, which is all a plot can show."""
    known = np.isfinite(y)
    x = x[known]
    y = y[known]
    if len(x) <= 2 * _BUCKETS:
        return x, y
    bucket = ((x - start) * (_BUCKETS / length)).astype(np.int64)
    starts = np.flatnonzero(np.diff(bucket, prepend=-1))
    rows = np.unique(np.concatenate([[0, len(x) - 1], lowest_rows(y, starts), lowest_rows(-y, starts)]))
    return x[rows], y[rows]


def curve(label: str, x: Floats, y: Floats, gaps_x: Floats | None = None) -> Curve:
    """Return a curve through the points, broken at each of `gaps_x`."""
    breaks = []
    if gaps_x is not None:
        breaks = np.unique(np.searchsorted(x, gaps_x)).tolist()
    return Curve(label, tuple(x.round(6).tolist()), tuple(y.tolist()), tuple(breaks))


def summarise(subject: Subject) -> tuple[tuple[Figure, ...], tuple[Plot, ...]]:
    """Return an orbit's headline figures and plots. A transfer's are those of its last stretch."""
    last = subject.parts[-1]
    with np.errstate(all="ignore"):
        plots = (*_track_and_timeline(last), *last.once(_RowStatistics).charts(), *_eclipse_chart(last))
    return headline_figures(subject), plots


def headline_figures(subject: Subject) -> tuple[Figure, ...]:
    """Return the figures that are known. A transfer's, but for its budgets, are of its last stretch, and so partial."""
    last = subject.parts[-1]
    with np.errstate(all="ignore"):
        rows = last.once(_RowStatistics)
        figures = [*rows.figures(), *_event_figures(last, rows.turns)]
        if subject.orbit.centers:
            figures = [replace(figure, partial=True) for figure in figures]
        figures += budget_figures.figures(subject)
    return tuple(figure for figure in figures if np.isfinite(figure.values).all())


def _hours(subject: Subject, time_s: Floats) -> Floats:
    """Return times as hours since the orbit's first row."""
    return (time_s - float(subject.trajectory.instants.tai_s[0])) / 3600


def _start(subject: Subject) -> str:
    return f"{subject.orbit.epochs.label(0)} {subject.orbit.epochs.system}"


class _RowStatistics:
    """One pass over all the rows, so that no extreme is missed."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._span_h = float(_hours(subject, subject.trajectory.instants.tai_s[-1:])[0])
        altitudes = []
        betas = []
        inclinations_rad = []
        rates_rad_s = []
        for rows in blocks(len(subject.trajectory)):
            scene = Scene(subject, subject.trajectory.rows(rows))
            hours = _hours(subject, scene.instants.tai_s)
            altitudes.append(self._thin(hours, orbital.altitude_km(scene)))
            betas.append(self._thin(hours, orbital.beta_angle_deg(scene)))
            stride = 1 + len(hours) // 999  # A thousand rows of each block are enough for a median.
            # These are copies, so that the block's whole arrays can be freed.
            inclinations_rad.append(scene.elements.inclination_rad[::stride].copy())
            rates_rad_s.append(scene.elements.nodal_rate_rad_s[::stride].copy())
        self._altitude = self._thin(*np.hstack(altitudes))
        self._beta = self._thin(*np.hstack(betas))
        self._inclination_rad = _median(np.concatenate(inclinations_rad))
        self._rate_rad_s = _median(np.concatenate(rates_rad_s))

    @property
    def turns(self) -> float:
        """Return the number of revolutions in the whole span, or NaN for an open orbit."""
        return self._span_h * 3600 * self._rate_rad_s / (2 * np.pi)

    def _thin(self, hours: Floats, values: Floats) -> tuple[Floats, Floats]:
        return extremes(hours, values, 0, self._span_h)

    def figures(self) -> list[Figure]:
        periods_s = events.nodal_periods(self._subject).values
        period_s = periods_s.mean() if len(periods_s) else 2 * np.pi / self._rate_rad_s
        if self._span_h > 72:
            span = Figure(FigureKind.SPAN, (self._span_h / 24,), "days", 2)
        else:
            span = Figure(FigureKind.SPAN, (self._span_h,), "h", 2)
        has_gaps = not self._subject.trajectory.joined.all()
        return [
            span,
            Figure(FigureKind.PERIOD, (float(period_s) / 60,), "min", 2),
            Figure(FigureKind.ALTITUDE, _range(self._altitude[1]), "km", partial=has_gaps),
            Figure(FigureKind.INCLINATION, (float(np.degrees(self._inclination_rad)),), "deg", 2),
            Figure(FigureKind.BETA_ANGLE, _range(self._beta[1]), "deg", partial=has_gaps),
        ]

    def charts(self) -> list[Chart]:
        trajectory = self._subject.trajectory
        gaps_h = _hours(self._subject, trajectory.instants.tai_s[1:][~trajectory.joined])
        charts = []
        for title, unit, (hours, values) in (("Beta angle", "deg", self._beta), ("Altitude", "km", self._altitude)):
            if len(hours):
                charts.append(Chart(title, unit, _start(self._subject), (curve(title, hours, values, gaps_h),)))
        return charts


def _median(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _range(values: Floats) -> tuple[float, float]:
    return (float(values.min()), float(values.max())) if len(values) else (np.nan, np.nan)


def _event_figures(subject: Subject, turns: float) -> list[Figure]:
    """Return the figures that rest on nodes, eclipses and passes. They are partial if the rows may miss some."""
    trajectory = subject.trajectory
    arcs_s = trajectory.arcs_s()
    covered_s = float(np.diff(arcs_s).sum())
    if covered_s == 0:
        return []
    has_gaps = not trajectory.joined.all()
    partial = has_gaps or turns < 0.99
    figures = []

    mean_time_h = events.node_local_times(subject).values[0]
    if len(mean_time_h):
        figures.append(Figure(FigureKind.NODE_LOCAL_TIME, (float(mean_time_h[0]), float(mean_time_h[-1])), "hh:mm"))

    spans_s = subject.once(events.shadow).spans_s
    lengths_s = np.diff(spans_s).ravel()
    if len(spans_s):
        # An eclipse that starts or ends where the rows do may really be longer.
        is_cut = bool(np.isin(spans_s[lengths_s.argmax()], arcs_s).any())
        longest_min = float(lengths_s.max()) / 60
        figures.append(Figure(FigureKind.LONGEST_ECLIPSE, (longest_min,), "min", partial=partial or is_cut))
    elif not has_gaps:
        figures.append(Figure(FigureKind.LONGEST_ECLIPSE, (0.0,), "min", partial=partial))

    if covered_s < _LEAST_COVERED * np.ptp(trajectory.instants.tai_s):
        return figures
    sunlit_percent = 100 - 100 * float(lengths_s.sum()) / covered_s
    figures.append(Figure(FigureKind.SUNLIT_SHARE, (sunlit_percent,), "%", partial=partial))
    for number, station in subject.stations.items():
        contact_s = float(np.diff(subject.once(events.passes, number).spans_s).sum())
        min_per_day = contact_s / 60 * DAY_S / covered_s
        figures.append(Figure(FigureKind.CONTACT, (min_per_day,), "min/day", partial=partial, station=station.name))
    return figures


def _track_and_timeline(subject: Subject) -> list[Plot]:
    """Return the ground track and, if any rows can be joined, the timeline. A long orbit shows only its start."""
    trajectory = subject.trajectory
    time_s, arc = trajectory.samples_s(_TRACK_STEP_RAD, limit=_TRACK_POINTS)
    if len(time_s):
        scene = Scene.at(subject, time_s)
    else:  # No two rows are close enough to join, so each is a dot.
        scene = Scene(subject, trajectory.rows(slice(_TRACK_POINTS)))
        time_s = scene.instants.tai_s
        arc = np.arange(len(time_s))
    length_h = float(_hours(subject, time_s[-1:])[0])
    is_whole = len(time_s) < _TRACK_POINTS
    title_end = "" if is_whole else f", first {length_h:.0f} h"

    track = _track(scene, arc, title_end)
    if not len(trajectory.arcs_s()):
        return [track]

    def lane(spans_s: Floats) -> Spans:
        spans_h = _hours(subject, spans_s[spans_s[:, 0] < time_s[-1]])
        return tuple((start, end) for start, end in np.minimum(spans_h, length_h).round(5).tolist())

    lanes = [("Eclipse", lane(subject.once(events.shadow).spans_s))]
    for number, station in subject.stations.items():
        lanes.append((station.name, lane(subject.once(events.passes, number).spans_s)))
    return [track, Timeline(f"Eclipses and passes{title_end}", _start(subject), length_h, tuple(lanes))]


def _track(scene: Scene, arc: Ints, title_end: str) -> Track:
    """Return the ground track through a scene's points. Neighbours are joined where `arc` has the same number."""
    longitude_deg = wrap(scene.geodetic[0] + 180, 360) - 180
    latitude_deg = scene.geodetic[1]
    breaks = tuple((np.flatnonzero(np.diff(arc)) + 1).tolist())
    path = Curve("", tuple(longitude_deg.round(2).tolist()), tuple(latitude_deg.round(2).tolist()), breaks)
    shadowed = tuple((scene.eclipse > 0.5).tolist())

    is_earth = scene.body.is_earth
    places: list[Station | Site] = []
    if is_earth:  # Stations are on the Earth, so another body's map has none.
        places += scene.subject.stations.values()
    places += [access.site for access in scene.subject.basis.sites.values()]
    marks = tuple(
        (place.name, float(wrap_signed(np.array(place.longitude_deg), 360)), place.latitude_deg) for place in places
    )
    title = "Ground track" if is_earth else f"Ground track on {scene.body.title}"
    return Track(title + title_end, path, shadowed, marks, has_coasts=is_earth, center=scene.body.title)


def _eclipse_chart(subject: Subject) -> list[Chart]:
    """Return a chart of each eclipse's length, which shows the seasons. With few eclipses the timeline is enough."""
    spans_h = _hours(subject, subject.once(events.shadow).spans_s)
    if len(spans_h) < 20:
        return []
    spans_h = spans_h[1:-1]  # The first and the last may be cut short by the orbit's ends.
    starts_h = spans_h[:, 0]
    waits_h = np.diff(starts_h)
    season_starts_h = starts_h[1:][waits_h > 3 * np.median(waits_h)]
    hours, lengths_min = extremes(starts_h, 60 * np.diff(spans_h).ravel(), 0, starts_h[-1])
    lengths = curve("Eclipse length", hours, lengths_min, season_starts_h)
    return [Chart("Eclipse length", "min", _start(subject), (lengths,))]
