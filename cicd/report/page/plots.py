"""Plots as SVG. A few thousand points need no plotting library, and a template keeps text as text."""

import math
from dataclasses import dataclass, replace
from importlib.resources import files

import numpy as np

from cicd.astro.vectors import Bools, Floats, wrap_signed
from cicd.model.summary import Chart, Curve, Fleet, Plot, Spans, Timeline, Track
from cicd.report.page.rendering import render

WIDTH = 720
STYLE = 1  # Raise this when the drawing changes, so that stored plots are drawn again.
COLOURS = ("#1f5fbf", "#d97706", "#0f766e", "#b42318", "#7c3aed", "#55627a", "#be185d", "#4d7c0f")

_FLEET_POINTS = 160  # One turn.
_LEFT = 66
_RIGHT = 16
_TOP = 34
_BOTTOM = 46
_CHART_HEIGHT = 270
_LEAST_RANGE = 1.0
_STRIP_LEFT = 116  # A chart's lanes are strips below its curves.
_STRIP_HEIGHT = 18
_LANE_LEFT = 104
_LANE_HEIGHT = 26

MAP_HEIGHT = WIDTH // 2 + _TOP


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    start_px: float
    end_px: float

    def px(self, value: Floats | float) -> Floats:
        share = (np.asarray(value) - self.low) / (self.high - self.low)
        return np.asarray(self.start_px + share * (self.end_px - self.start_px)).round(1)

    def ticks(self, about: int) -> list[tuple[float, str]]:
        rough = (self.high - self.low) / about
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.8)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        values = step * np.arange(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(float(self.px(value)), f"{value + 0.0:,.{decimals}f}") for value in values.tolist()]


def height(plot: Plot) -> int:
    if isinstance(plot, Timeline):
        return _TOP + _BOTTOM + _LANE_HEIGHT * len(plot.lanes)
    return MAP_HEIGHT if isinstance(plot, Track | Fleet) else _CHART_HEIGHT


def draw(plot: Plot) -> str:
    """Return the <svg> element."""
    frame = {"title": plot.title, "width": WIDTH, "height": height(plot), "top": _TOP}
    if isinstance(plot, Track):
        return render("track.svg", **frame, **_track(plot))
    if isinstance(plot, Fleet):
        return render("fleet.svg", **frame, **_fleet(plot))
    if isinstance(plot, Timeline):
        return render("timeline.svg", **frame, **_timeline(plot))
    return render("chart.svg", **frame, **_chart(plot))


def _time_unit(length_h: float) -> tuple[str, float]:
    """Return the unit that suits an axis of that length, and how many of it make an hour."""
    if length_h > 96:
        return "days", 1 / 24
    if length_h < 2:
        return "minutes", 60
    return "hours", 1


def _time_axis(length_h: float, start: str, left_px: int, bottom_px: int) -> tuple[_Axis, dict[str, object]]:
    length_h = max(length_h, 1e-6) if length_h else 1
    unit, per_hour = _time_unit(length_h)
    ticks = _Axis(0, length_h * per_hour, left_px, WIDTH - _RIGHT).ticks(7)
    layout = {"left": left_px, "right": WIDTH - _RIGHT, "bottom": bottom_px}
    return _Axis(0, length_h, left_px, WIDTH - _RIGHT), {"x_ticks": ticks, "x_label": f"{unit} from {start}", **layout}


def _path(x_px: Floats, y_px: Floats, breaks: tuple[int, ...]) -> str:
    """A point on its own gets a stroke of no length, which a round cap shows as a dot."""
    starts = {0, *breaks}
    points = enumerate(zip(x_px.tolist(), y_px.tolist(), strict=True))
    return "".join(f"M{x:g} {y:g}h0" if index in starts else f"L{x:g} {y:g}" for index, (x, y) in points)


def _chart(chart: Chart) -> dict[str, object]:
    curves = [curve for curve in chart.curves if curve.x]
    values = np.concatenate([curve.y for curve in curves]).clip(-1e15, 1e15) if curves else np.zeros(1)
    low = float(values.min())
    high = float(values.max())
    margin = max(0.06 * (high - low), 1e-4 * abs(high), 1e-9 if high > low else 1)
    if len(curves) == 1 and not chart.lanes:
        # Magnified, the wobble of a steady angle or height would look like a trend.
        margin = max(margin, (_LEAST_RANGE - (high - low)) / 2)
    bottom_px = _CHART_HEIGHT - _BOTTOM
    lanes_top_px = bottom_px - _STRIP_HEIGHT * len(chart.lanes)
    y_axis = _Axis(low - margin, high + margin, lanes_top_px, _TOP)
    left_px = _STRIP_LEFT if chart.lanes else _LEFT
    x_axis, layout = _time_axis(max((curve.x[-1] for curve in curves), default=0), chart.start, left_px, bottom_px)
    lines = [
        {
            "label": curve.label,
            "path": _path(x_axis.px(np.array(curve.x)), y_axis.px(np.array(curve.y)), curve.breaks),
            "dots": bool(curve.breaks) or len(curve.x) == 1,
        }
        for curve in curves
    ]
    lanes = [
        {"label": label, "y": lanes_top_px + _STRIP_HEIGHT * index, "bars": _bars(spans, x_axis), "is_first": not index}
        for index, (label, spans) in enumerate(chart.lanes)
    ]
    return {"unit": chart.unit, "y_ticks": y_axis.ticks(4), "lines": lines, "lanes": lanes, **layout}


def _bars(spans: Spans, x_axis: _Axis) -> list[tuple[float, float]]:
    """Return each span's start and length in pixels. A short one is still wide enough to see."""
    return [(start, round(max(end - start, 1.5), 1)) for start, end in x_axis.px(np.array(spans)).tolist()]


def _timeline(timeline: Timeline) -> dict[str, object]:
    x_axis, layout = _time_axis(timeline.length_h, timeline.start, _LANE_LEFT, height(timeline) - _BOTTOM)
    lanes = []
    for index, (label, spans) in enumerate(timeline.lanes):
        lanes.append({"label": label, "y": _TOP + index * _LANE_HEIGHT, "bars": _bars(spans, x_axis)})
    return {"lanes": lanes, **layout}


def _track(track: Track) -> dict[str, object]:
    scale = WIDTH / 360
    stations = [
        (name, (longitude + 180) * scale, (90 - latitude) * scale) for name, longitude, latitude in track.stations
    ]
    return {
        "land": files(__package__).joinpath("templates/land.path").read_text("ascii") if track.has_coasts else "",
        "lit": _track_path(track.path, np.logical_not(track.shadowed), scale),
        "shadowed": _track_path(track.path, np.array(track.shadowed), scale),
        "dots": len(track.path.breaks) + 1 == len(track.path.x),
        "stations": stations,
    }


def _fleet(fleet: Fleet) -> dict[str, object]:
    scale = WIDTH / 360
    lines = []
    for track, place in zip(fleet.tracks, fleet.places, strict=True):
        path = _track_path(track.path, np.arange(len(track.path.x)) < _FLEET_POINTS, scale)
        x = (track.path.x[0] + 180) * scale
        y = (90 - track.path.y[0]) * scale
        lines.append({"path": path, "colour": COLOURS[place % len(COLOURS)], "x": round(x, 1), "y": round(y, 1)})
    stations = tuple(dict.fromkeys(station for track in fleet.tracks for station in track.stations))
    return _track(replace(fleet.tracks[0], stations=stations)) | {"lines": lines}


def _track_path(path: Curve, wanted: Bools, scale: float) -> str:
    """A step over the date line ends at the map's edge, and goes on from the other edge."""
    longitude = np.array(path.x)
    latitude = np.array(path.y)
    turn = wrap_signed(np.diff(longitude, append=longitude[-1:]), 360)
    last_of_arc = {index - 1 for index in (*path.breaks, len(longitude))}
    commands: list[str] = []

    def add(command: str, east: float, north: float) -> None:
        commands.append(f"{command}{(east + 180) * scale:.1f} {(90 - north) * scale:.1f}")

    pen_at = None
    for index in np.flatnonzero(wanted).tolist():
        if pen_at != index:
            add("M", longitude[index], latitude[index])
        if index in last_of_arc or abs(turn[index]) > 90:  # Straight over a pole, there is no line to draw.
            commands.append("h0")
            continue
        if abs(longitude[index] + turn[index] - longitude[index + 1]) > 180:
            edge = math.copysign(180, longitude[index])
            share = (edge - longitude[index]) / turn[index] if turn[index] else 0
            crossing = latitude[index] + share * (latitude[index + 1] - latitude[index])
            add("L", edge, crossing)
            add("M", -edge, crossing)
        add("L", longitude[index + 1], latitude[index + 1])
        pen_at = index + 1
    return "".join(commands)
