"""CIC has one segment. These comments say where a later one starts, and with what state the one before ends there."""

import re
from collections.abc import Iterable

import numpy as np

from cicd.astro.time import Epochs
from cicd.astro.vectors import Floats
from cicd.formats.writing import ORBIT_DECIMALS
from cicd.model.messages import Orbit

_BREAK = "A new segment starts at {}. The one before ends there with {}"
_NUMBER = r"-?\d{1,12}\.\d{1,20}"
_PATTERN = re.compile(_BREAK.format(r"([-\d]{10}T[:.\d]{15})", rf"((?:{_NUMBER} ){{5}}{_NUMBER})"))


def segment_comments(orbit: Orbit) -> list[str]:
    """A date marks the place, since that stays true when rows are cut away."""
    arrivals = {row: state for row, state in sorted(orbit.breaks.items()) if state is not None}
    return [
        _BREAK.format(orbit.epochs[row : row + 1].datetime64[0], _as_text(state)) for row, state in arrivals.items()
    ]


def _as_text(state: Floats) -> str:
    return " ".join(f"{value:.{decimals}f}" for value, decimals in zip(state, ORBIT_DECIMALS, strict=True))


def stated_breaks(comments: Iterable[str], epochs: Epochs) -> dict[int, Floats]:
    """Return the `breaks` of an orbit. A comment whose date is not that of a later row is passed over."""
    matches = [match for match in map(_PATTERN.fullmatch, comments) if match]
    if not matches:
        return {}
    dates = epochs.datetime64
    breaks = {}
    for match in matches:
        try:
            date = np.datetime64(match[1], "us")
        except ValueError:
            continue
        row = int(np.searchsorted(dates, date))
        if 0 < row < len(dates) and dates[row] == date:
            breaks[row] = np.array(match[2].split(), dtype=np.float64)
    return breaks
