"""Does a result that cicd cannot compute claim something that the orbit rules out?

Only what no honest model gives counts: a link well below the horizon, or sunlight deep in the umbra.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cicd.astro.vectors import Bools, Floats
from cicd.checks.audit import MOST_ROWS, Mismatch
from cicd.checks.tolerances import is_surely_in_umbra
from cicd.model.messages import Series
from cicd.model.protocol import split_number
from cicd.model.text import counted
from cicd.quantities import stations
from cicd.quantities.needs import EARTH_ORIENTATION, STATION_LIMITS, STATION_PLACE, Need
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_BELOW_HORIZON_DEG = 3.0  # More than refraction, and the view down from a mountain.
_NOISE_SHARE = 0.05  # Of the file's largest value.
_LONGEST_AVERAGE_S = 120.0  # A row may stand for the whole step before or after it, up to this.


class _Contradiction(NamedTuple):
    least: float  # A smaller value claims nothing.
    is_ruled_out: Callable[[Scene, int], Bools]
    claim: str
    needs: tuple[Need, ...] = ()


def _is_below_horizon(scene: Scene, number: int) -> Bools:
    horizon_deg = min(scene.subject.stations[number].min_elevation_deg, 0)
    return np.asarray(stations.satellite_from_station_deg(scene, number)[1] < horizon_deg - _BELOW_HORIZON_DEG)


def _is_in_umbra(scene: Scene, _: int) -> Bools:
    return is_surely_in_umbra(scene)


CONTRADICTIONS = {
    "RF_LINK_GROUND_STATION_{n}": _Contradiction(
        0.5,
        _is_below_horizon,
        "a link while {orbit} is below the station's horizon",
        (STATION_PLACE, STATION_LIMITS, EARTH_ORIENTATION),
    ),
    "SOLAR_ARRAY_CURRENT": _Contradiction(0.005, _is_in_umbra, "current from the array while {orbit} is in the umbra"),
    "SOLAR_FLUX": _Contradiction(5.0, _is_in_umbra, "sunlight while {orbit} is in the umbra"),
}


@np.errstate(all="ignore")
def find_contradiction(subject: Subject, series: Series, orbit_name: str) -> Mismatch | None:
    """Return where a series claims what the orbit makes impossible, or None if it nowhere does."""
    content, number = split_number(series.content.upper())
    contradiction = CONTRADICTIONS[content]
    if subject.basis.lacks(contradiction.needs, number) or series.values.dtype.kind not in "fi":
        return None
    size = np.nan_to_num(np.abs(series.table)).max(axis=1)
    claiming = np.flatnonzero(size > max(contradiction.least, _NOISE_SHARE * size.max()))
    rows = claiming[:: 1 + len(claiming) // MOST_ROWS]
    if not len(rows):
        return None
    time_s = series.epochs.instants(subject.origin_day).tai_s
    steps_s: Floats = np.diff(time_s, prepend=time_s[0] - 1, append=time_s[-1] + 1).clip(1, _LONGEST_AVERAGE_S)
    moments_s = np.concatenate([time_s[rows], time_s[rows] - steps_s[rows], time_s[rows] + steps_s[rows + 1]])
    scene = Scene.at(subject, moments_s)
    at_row, *nearby = contradiction.is_ruled_out(scene, number).reshape(3, -1)
    unknown = np.isnan(scene.position_km[0]).reshape(3, -1)[1:]
    wrong = rows[at_row & (nearby | unknown).all(axis=0)]
    if not len(wrong):
        return None
    count = round(len(wrong) * len(claiming) / len(rows))
    where = f"on {counted(count, 'row')}, from {series.epochs.label(int(wrong[0]))}"
    return Mismatch(
        f"it has {contradiction.claim.format(orbit=orbit_name)}, {where}", int(wrong[0]), count, count, None
    )
