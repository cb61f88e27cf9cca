"""An orbit's figures before and after a change, chosen for the owner who is told of it."""

import re
from collections.abc import Iterator
from enum import Flag, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.time import DAY_S
from cicd.astro.vectors import Floats
from cicd.checks.patterns import subject_of
from cicd.checks.revisions import Motion
from cicd.model.pointing import Station
from cicd.model.summary import Figure, FigureKind
from cicd.quantities import orbital
from cicd.quantities.scene import Scene
from cicd.quantities.summary import headline_figures
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source

MOST_STATIONS = 4  # Whose contact times are told.


class Interest(Flag):
    LIGHT = auto()
    CONTACT = auto()
    ALL = LIGHT | CONTACT


_WORDS = {
    Interest.LIGHT: re.compile(r"power|batter|solar|array|_sa_?\d|eclips|therm|temper|heat|flux|energ|\beps\b|\btcs\b"),
    Interest.CONTACT: re.compile(
        r"radio|link|station|contact|comms|telecom|\bttc\b|\brf\b|rf_|memory|data_?(rate|vol)"
    ),
}
_OF_LIGHT = (FigureKind.LONGEST_ECLIPSE, FigureKind.SUNLIT_SHARE)


class Reader(NamedTuple):
    """Who is told of a change: what they care about, and the orbit and stations of their file."""

    interest: Interest = Interest.ALL
    orbit_path: str | None = None
    stations: tuple[Station, ...] = ()


def interest_of(file: Source, governed: Governed) -> Interest:
    """Guess it from the file's quantity, owner and path. Where they tell nothing, all figures are given."""
    text = f"{file.head.content} {file.head.originator or governed.settings.owner} {file.path}".lower()
    interest = Interest(0)
    for each, words in _WORDS.items():
        if words.search(text):
            interest |= each
    return interest or Interest.ALL


def orbit_lines(old: Motion, new: Motion, reader: Reader) -> list[str]:
    """Return a line for each figure that reads otherwise than before."""
    stations = reader.stations if Interest.CONTACT in reader.interest else ()
    before = _figures(old, stations, Interest.LIGHT in reader.interest)
    after = _figures(new, stations, Interest.LIGHT in reader.interest)
    return [f"{label}: {now} (was {before[label]})" for label, now in after.items() if before.get(label, now) != now]


def orbit_figures(motion: Motion) -> list[str]:
    """Return a line for each figure of an orbit that has no earlier one."""
    return [f"{label}: {text}" for label, text in _figures(motion, (), with_light=True).items()]


def contact_lines(orbit: Motion, old: Station, new: Station) -> Iterator[str]:
    """Yield the line for a station that has changed under the same orbit, if its contact time has."""
    before = [figure for figure in _event_figures(orbit, (old,)) if figure.kind is FigureKind.CONTACT]
    after = [figure for figure in _event_figures(orbit, (new,)) if figure.kind is FigureKind.CONTACT]
    for was, now in zip(before, after, strict=False):
        if str(was) != str(now):
            yield f"{_label(now, orbit)}: {now} (was {was})"


@lru_cache(maxsize=64)
def _figures(motion: Motion, stations: tuple[Station, ...], with_light: bool) -> dict[str, str]:
    """Return figures as text by their labels, those that matter most first."""
    start = {"Start": f"{motion.instants.epochs('UTC').label(0)} UTC"}
    if motion.axes not in CENTRAL_BODIES:
        return start
    altitude, inclination, beta_angle = _row_figures(motion)
    events = _event_figures(motion, stations)
    wanted = [each for each in events if each.kind is FigureKind.CONTACT or (with_light and each.kind in _OF_LIGHT)]
    figures = {_label(each, motion): each for each in wanted}
    if with_light:
        figures[beta_angle.label] = beta_angle
    figures |= {each.label: each for each in (altitude, inclination)}
    known = {label: str(figure) for label, figure in figures.items() if np.isfinite(figure.values).all()}
    return {"Centre": CENTRAL_BODIES[motion.axes].title} | known | start


def _label(figure: Figure, motion: Motion) -> str:
    """A long orbit's samples are close enough to find events only at its start."""
    if motion.opening is None:
        return figure.label
    return f"{figure.label}, in the first {np.ptp(motion.opening.tai_s) / DAY_S:.0f} days"


@lru_cache(maxsize=64)
def _event_figures(motion: Motion, stations: tuple[Station, ...]) -> tuple[Figure, ...]:
    motion = motion.opening or motion
    if motion.axes not in CENTRAL_BODIES or len(motion.tai_s) < 2:
        return ()
    return tuple(figure for figure in headline_figures(subject_of(motion, stations)) if not figure.partial)


@np.errstate(all="ignore")
def _row_figures(motion: Motion) -> tuple[Figure, Figure, Figure]:
    scene = Scene(subject_of(motion), motion.trajectory.rows(slice(None)))
    inclination_deg = np.degrees(np.median(scene.elements.inclination_rad, keepdims=True))
    return (
        Figure(FigureKind.ALTITUDE, _range(orbital.altitude_km(scene)), "km"),
        Figure(FigureKind.INCLINATION, _range(inclination_deg), "deg", decimals=2),
        Figure(FigureKind.BETA_ANGLE, _range(orbital.beta_angle_deg(scene)), "deg"),
    )


def _range(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())
