"""An orbit's headline figures, and its plots' points."""

from dataclasses import replace

import numpy as np

from cicd.astro.time import DAY_S
from cicd.astro.vectors import Floats, blocks, lowest_rows, wrap, wrap_signed
from cicd.model.summary import Chart, Curve, Figure, FigureKind, Plot, Spans, Timeline, Track
from cicd.quantities import events, orbital
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_LEAST_COVERED = 0.95  # With more of the span in gaps, a share of the time says little.
_BUCKETS = 400
_TRACK_STEP_RAD = 0.04
_TRACK_POINTS = 2500  # Sixteen turns: more would fill the map.


def extremes(x: Floats, y: Floats, start: float, length: float) -> tuple[Floats, Floats]:
    """Thin points to the lowest and highest in each of a few hundred buckets of x, which is all a plot can show."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) <= 2 * _BUCKETS:
        return x, y
    bucket = ((x - start) * (_BUCKETS / length)).astype(np.int64)
    starts = np.flatnonzero(np.diff(bucket, prepend=-1))
    rows = np.unique(np.concatenate([[0, len(x) - 1], lowest_rows(y, starts), lowest_rows(-y, starts)]))
    return x[rows], y[rows]


def curve(label: str, x: Floats, y: Floats, gaps_x: Floats | None = None) -> Curve:
    breaks = np.unique(np.searchsorted(x, gaps_x)) if gaps_x is not None else np.empty(0, dtype=np.int64)
    return Curve(label, tuple(x.round(6).tolist()), tuple(y.tolist()), tuple(breaks.tolist()))


def summarise(subject: Subject) -> tuple[tuple[Figure, ...], tuple[Plot, ...]]:
    last = subject.parts[-1]
    with np.errstate(all="ignore"):
        plots = (*_track_and_timeline(last), *last.once(_RowStatistics).charts(), *_eclipse_chart(last))
    return headline_figures(subject), plots


def headline_figures(subject: Subject) -> tuple[Figure, ...]:
    """A transfer's are those of its last stretch, and so are partial."""
    last = subject.parts[-1]
    with np.errstate(all="ignore"):
        rows = last.once(_RowStatistics)
        figures = [*rows.figures(), *_event_figures(last, rows.turns)]
    known = (figure for figure in figures if np.isfinite(figure.values).all())
    return tuple(replace(figure, partial=True) if subject.orbit.centers else figure for figure in known)


def _hours(subject: Subject, time_s: Floats) -> Floats:
    return (time_s - float(subject.trajectory.instants.tai_s[0])) / 3600


def _start(subject: Subject) -> str:
    return f"{subject.orbit.epochs.label(0)} {subject.orbit.epochs.system}"


class _RowStatistics:
    """One pass over all the rows, so that no extreme is missed."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._span_h = float(_hours(subject, subject.trajectory.instants.tai_s[-1:])[0])
        altitudes, betas, means = [], [], []
        for rows in blocks(len(subject.trajectory)):
            scene = Scene(subject, subject.trajectory.rows(rows))
            hours = _hours(subject, scene.instants.tai_s)
            altitudes.append(self._thin(hours, orbital.altitude_km(scene)))
            betas.append(self._thin(hours, orbital.beta_angle_deg(scene)))
            means.append(
                np.array([scene.elements.inclination_rad, scene.elements.nodal_rate_rad_s])[:, :: 1 + len(hours) // 999]
            )
        self._altitude, self._beta = (self._thin(*np.hstack(parts)) for parts in (altitudes, betas))
        self._inclination_rad, self._rate_rad_s = (_median(values) for values in np.hstack(means))

    @property
    def turns(self) -> float:
        """In the whole span. NaN for an open orbit."""
        return self._span_h * 3600 * self._rate_rad_s / (2 * np.pi)

    def _thin(self, hours: Floats, values: Floats) -> tuple[Floats, Floats]:
        return extremes(hours, values, 0, self._span_h)

    def figures(self) -> list[Figure]:
        periods_s = events.nodal_periods(self._subject).values
        period_s = periods_s.mean() if len(periods_s) else 2 * np.pi / self._rate_rad_s
        span = (self._span_h / 24, "days") if self._span_h > 72 else (self._span_h, "h")
        has_gaps = not self._subject.trajectory.joined.all()
        return [
            Figure(FigureKind.SPAN, (span[0],), span[1], 2),
            Figure(FigureKind.PERIOD, (float(period_s) / 60,), "min", 2),
            Figure(FigureKind.ALTITUDE, _range(self._altitude[1]), "km", partial=has_gaps),
            Figure(FigureKind.INCLINATION, (float(np.degrees(self._inclination_rad)),), "deg", 2),
            Figure(FigureKind.BETA_ANGLE, _range(self._beta[1]), "deg", partial=has_gaps),
        ]

    def charts(self) -> list[Chart]:
        trajectory = self._subject.trajectory
        gaps_h = _hours(self._subject, trajectory.instants.tai_s[1:][~trajectory.joined])
        return [
            Chart(title, unit, _start(self._subject), (curve(title, *points, gaps_h),))
            for title, unit, points in (("Beta angle", "deg", self._beta), ("Altitude", "km", self._altitude))
            if len(points[0])
        ]


def _median(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _range(values: Floats) -> tuple[float, float]:
    return (float(values.min()), float(values.max())) if len(values) else (np.nan, np.nan)


def _event_figures(subject: Subject, turns: float) -> list[Figure]:
    """An event may lie in a gap, or be cut by one or by the orbit's ends."""
    trajectory = subject.trajectory
    arcs_s, has_gaps = trajectory.arcs_s(), not trajectory.joined.all()
    if not (covered_s := float(np.diff(arcs_s).sum())):
        return []
    figures, partial = [], has_gaps or turns < 0.99
    if len(mean_time_h := events.node_local_times(subject).values[0]):
        figures.append(Figure(FigureKind.NODE_LOCAL_TIME, (float(mean_time_h[0]), float(mean_time_h[-1])), "hh:mm"))
    spans_s = subject.once(events.shadow).spans_s
    lengths_s = np.diff(spans_s).ravel()
    if len(spans_s) or not has_gaps:
        is_cut = len(spans_s) > 0 and bool(np.isin(spans_s[lengths_s.argmax()], arcs_s).any())
        figures.append(
            Figure(FigureKind.LONGEST_ECLIPSE, (float(lengths_s.max(initial=0)) / 60,), "min", 1, partial or is_cut)
        )
    if covered_s < _LEAST_COVERED * np.ptp(trajectory.instants.tai_s):
        return figures
    figures.append(Figure(FigureKind.SUNLIT_SHARE, (100 - 100 * float(lengths_s.sum()) / covered_s,), "%", 1, partial))
    for number, station in subject.stations.items():
        contact_s = float(np.diff(subject.once(events.passes, number).spans_s).sum())
        figures.append(
            Figure(FigureKind.CONTACT, (contact_s / 60 * DAY_S / covered_s,), "min/day", 1, partial, station.name)
        )
    return figures


def _track_and_timeline(subject: Subject) -> list[Plot]:
    trajectory = subject.trajectory
    time_s, arc = trajectory.samples_s(_TRACK_STEP_RAD, limit=_TRACK_POINTS)
    if len(time_s):
        scene = Scene.at(subject, time_s)
    else:  # No two rows are close enough to join, so each is a dot.
        scene = Scene(subject, trajectory.rows(slice(_TRACK_POINTS)))
        time_s, arc = scene.instants.tai_s, np.arange(len(scene.instants))
    length_h = float(_hours(subject, time_s[-1:])[0])
    whole = len(time_s) < _TRACK_POINTS
    part = "" if whole else f", first {length_h:.0f} h"

    longitude_deg, latitude_deg = wrap(scene.geodetic[0] + 180, 360) - 180, scene.geodetic[1]
    breaks = tuple((np.flatnonzero(np.diff(arc)) + 1).tolist())
    path = Curve("", tuple(longitude_deg.round(2).tolist()), tuple(latitude_deg.round(2).tolist()), breaks)
    body, sites = subject.body, [each.site for each in subject.basis.sites.values()]
    stations = sites if body.place else [*subject.stations.values(), *sites]
    places = tuple((s.name, float(wrap_signed(np.array(s.longitude_deg), 360)), s.latitude_deg) for s in stations)
    title = f"Ground track{f' on {body.title}' if body.place else ''}{part}"
    track = Track(title, path, tuple((scene.eclipse > 0.5).tolist()), places, body.place is None, body.title)
    if not len(trajectory.arcs_s()):
        return [track]

    def lane(spans_s: Floats) -> Spans:
        spans_h = _hours(subject, spans_s[spans_s[:, 0] < time_s[-1]])
        return tuple((start, end) for start, end in np.minimum(spans_h, length_h).round(5).tolist())

    lanes = [("Eclipse", lane(subject.once(events.shadow).spans_s))]
    lanes += [(station.name, lane(subject.once(events.passes, n).spans_s)) for n, station in subject.stations.items()]
    return [track, Timeline(f"Eclipses and passes{part}", _start(subject), length_h, tuple(lanes))]


def _eclipse_chart(subject: Subject) -> list[Chart]:
    """For a span too long for the timeline: each eclipse's length, which shows the seasons."""
    spans_h = _hours(subject, subject.once(events.shadow).spans_s)
    if len(spans_h) < 20:
        return []
    spans_h = spans_h[1:-1]  # The span's ends may cut these two.
    seasons_h = spans_h[1:, 0][np.diff(spans_h[:, 0]) > 3 * np.median(np.diff(spans_h[:, 0]))]
    points = extremes(spans_h[:, 0], 60 * np.diff(spans_h).ravel(), 0, spans_h[-1, 0])
    return [Chart("Eclipse length", "min", _start(subject), (curve("Eclipse length", *points, seasons_h),))]
