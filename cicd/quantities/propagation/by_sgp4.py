"""An orbit from one object's element sets, by the `sgp4` package."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cicd.astro.bodies import EARTH
from cicd.astro.frames import EarthAxes
from cicd.astro.revolutions import NodeCounter
from cicd.astro.time import DAY_S, Epochs, Instants
from cicd.astro.trajectory import Trajectory
from cicd.astro.vectors import Floats, blocks, rotate_back
from cicd.model.definitions import DatedElements
from cicd.quantities.propagation.landing import first_landing

_ORIGIN = datetime(1949, 12, 31)
_COUNTING_STEP_S = DAY_S / 4  # Short enough to tell the turns between two states, even shortly before a re-entry.


class Flight(NamedTuple):
    """`states` are NaN after the end, which `ends_early` explains. `breaks` are those of an `Orbit`."""

    states: Floats
    breaks: dict[int, Floats]
    first_orbit_number: int | None
    ends_early: str | None


class _Model:
    """One set, with times in seconds since its epoch."""

    def __init__(self, dated: DatedElements, origin_day: int) -> None:
        from sgp4.api import WGS72, Satrec

        self.epoch, self.elements = dated
        self._origin_day = origin_day
        self.epoch_s = float(Epochs.after(self.epoch).instants(origin_day).tai_s[0])
        epoch_days = (self.epoch - _ORIGIN).total_seconds() / DAY_S
        given = self.elements
        angles_rad = np.radians([given.perigee_deg, given.inclination_deg, given.mean_anomaly_deg]).tolist()
        rate_rad_min = given.turns_per_day * 2 * np.pi / 1440
        node_rad = float(np.radians(given.node_deg))
        self._record = Satrec()
        self._record.sgp4init(
            WGS72, "i", 0, epoch_days, given.drag_term, 0, 0, given.eccentricity, *angles_rad, rate_rad_min, node_rad
        )

    def in_teme(self, elapsed_s: Floats) -> Floats:
        whole_days = np.full(len(elapsed_s), self._record.jdsatepoch)
        day_parts = self._record.jdsatepochF + elapsed_s / DAY_S
        errors, position_km, velocity_km_s = self._record.sgp4_array(whole_days, day_parts)
        return np.where(errors == 0, np.vstack([position_km.T, velocity_km_s.T]), np.nan)

    def in_eme2000(self, elapsed_s: Floats) -> Floats:
        states = np.empty((6, len(elapsed_s)))
        for rows in blocks(len(elapsed_s)):
            matrix = EarthAxes(self._instants(elapsed_s[rows])).from_eme2000("TEME")
            states[:, rows] = np.vstack(
                [rotate_back(matrix, each) for each in np.split(self.in_teme(elapsed_s[rows]), 2)]
            )
        return states

    def _instants(self, elapsed_s: Floats) -> Instants:
        return Instants(self._origin_day, self.epoch_s + elapsed_s)

    def orbit_number(self, elapsed_s: float) -> int | None:
        """Return the set's revolution number, counted on or back by the rule that numbers an orbit's rows."""
        if self.elements.revolution is None or elapsed_s == 0:
            return self.elements.revolution
        time_s = np.sort(np.linspace(0, elapsed_s, int(abs(elapsed_s) // _COUNTING_STEP_S) + 2))
        states = self.in_eme2000(time_s)
        trajectory = Trajectory(self._instants(time_s), states[:3].T, states[3:].T, {})
        last = trajectory.rows(slice(len(time_s) - 1, None))
        nodes = NodeCounter(trajectory).count(last, EARTH.axes(last.instants))[0]
        number = self.elements.revolution + np.sign(elapsed_s) * nodes
        return int(number) if number >= 0 else None

    def describe_landing(self, elapsed_s: float) -> str:
        date = f"{self.epoch + timedelta(seconds=elapsed_s):%Y-%m-%d %H:%M:%S} UTC"
        if elapsed_s < 0:
            return f"followed back from its epoch, it comes down, or leaves its model, at {date}"
        return f"it comes down, or leaves its model, by {date}"


def fly(sets: tuple[DatedElements, ...], instants: Instants) -> Flight:
    """Each row comes from the set whose epoch is nearest. `sets` are in the order of their epochs."""
    models = [_Model(each, instants.origin_day) for each in sets]
    halfway_s = [(one.epoch_s + other.epoch_s) / 2 for one, other in pairwise(models)]
    edges = [0, *np.searchsorted(instants.tai_s, halfway_s).tolist(), len(instants)]
    states = np.full((6, len(instants)), np.nan)
    breaks: dict[int, Floats] = {}
    first_number = None
    for model, (start, stop) in zip(models, pairwise(edges), strict=True):
        if start == stop:
            continue
        # A segment runs on to the next one's first row, so that there is neither a gap nor a step between two sets.
        elapsed_s = instants.tai_s[start : stop + 1] - model.epoch_s
        landing = first_landing(EARTH, model.in_teme, elapsed_s)
        count = landing[0] if landing else len(elapsed_s)
        states[:, start : start + count] = model.in_eme2000(elapsed_s[:count])
        if start == 0 and count:
            first_number = model.orbit_number(float(elapsed_s[0]))
        if landing:
            states[:, start + count :] = np.nan
            return Flight(states, breaks, first_number, model.describe_landing(landing[1]))
        if stop < len(instants):
            breaks[stop] = states[:, stop].copy()
    return Flight(states, breaks, first_number, None)
