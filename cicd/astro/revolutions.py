"""Counting an orbit's ascending nodes on the true equator of date."""

import numpy as np

from cicd.astro.bodies import EARTH, CentralBody
from cicd.astro.body_axes import Axes
from cicd.astro.kepler import EQUATORIAL_SINE, Elements
from cicd.astro.trajectory import State, Trajectory, row_before
from cicd.astro.vectors import Bools, Floats, Ints, blocks, cross, dot, norm, rotate, wrap

_TURN_RAD = 2 * np.pi
_HALF_TURN_S = 2000
# A row that is written on the Earth-fixed equator is on the node. Polar motion tilts that equator by up to this.
_ON_THE_NODE_RAD = 3e-6
_ON_THE_EQUINOX_RAD = 1e-11
_NEAR_THE_EQUATOR_SINE = 2e-3


class NodeCounter:
    """How many ascending nodes lie between the first row and an instant, those inside gaps included."""

    def __init__(self, trajectory: Trajectory, body: CentralBody = EARTH) -> None:
        self._trajectory = trajectory
        self._body = body
        self.equatorial = all(_in_the_equator(trajectory.rows(rows), body) for rows in blocks(len(trajectory)))
        self._north = np.concatenate([self._is_north(trajectory.rows(rows)) for rows in blocks(len(trajectory))])
        crossed = (trajectory.joined & ~self._north[:-1] & self._north[1:]).nonzero()[0]
        gaps = (~trajectory.joined).nonzero()[0]
        in_gaps = [self._nodes_in_gaps(gaps[part]) for part in blocks(len(gaps))]
        intervals = np.concatenate([crossed, gaps])
        order = np.argsort(intervals)
        self._rows_after = intervals[order] + 1
        self._totals = np.concatenate([[0], np.cumsum(np.concatenate([np.ones(len(crossed)), *in_gaps])[order])])

    def count(self, state: State, axes: Axes) -> Floats:
        """NaN after a long gap that has no velocity on one side: nothing tells how many turns it holds."""
        row = row_before(self._trajectory.instants.tai_s, state.instants.tai_s)
        since_row = ~self._north[row] & self._is_north(state, axes)
        return np.asarray(self._totals[np.searchsorted(self._rows_after, row, side="right")] + since_row)

    def _is_north(self, state: State, axes: Axes | None = None) -> Bools:
        x_axis, _, pole = (axes or self._body.axes(state.instants)).tod_from_eme2000
        radius_km = norm(state.position_km)
        if self.equatorial:  # There is no node, so turns are counted from the equinox.
            momentum = cross(state.position_km, state.velocity_km_s)
            return dot(cross(x_axis, state.position_km), momentum) >= -_ON_THE_EQUINOX_RAD * norm(momentum) * radius_km
        return dot(pole, state.position_km) >= -_ON_THE_NODE_RAD * radius_km

    def _nodes_in_gaps(self, gaps: Ints) -> Floats:
        before, after = (_elements_of_date(self._trajectory.rows(rows), self._body) for rows in (gaps, gaps + 1))
        start_rad, end_rad = map(self._past_the_node_rad, (before, after))
        gap_s = self._trajectory.instants.tai_s[gaps + 1] - self._trajectory.instants.tai_s[gaps]
        swept_rad = gap_s * (before.nodal_rate_rad_s + after.nodal_rate_rad_s) / 2
        swept_rad += after.true_minus_mean_rad - before.true_minus_mean_rad
        closed = np.maximum(np.rint((start_rad + swept_rad - end_rad) / _TURN_RAD), 0)
        nodes = np.where(np.maximum(before.eccentricity, after.eccentricity) >= 1, end_rad < start_rad, closed)
        # In less than half of the quickest possible turn, a node shows as a change of hemisphere.
        return np.where(np.isnan(nodes) & (gap_s < _HALF_TURN_S), ~self._north[gaps] & self._north[gaps + 1], nodes)

    def _past_the_node_rad(self, elements: Elements) -> Floats:
        """As `_is_north` counts it."""
        if self.equatorial:
            sense = np.sign(np.cos(elements.inclination_rad))
            return wrap(elements.argument_of_latitude_rad + sense * elements.node_rad + _ON_THE_EQUINOX_RAD, _TURN_RAD)
        early_rad = _ON_THE_NODE_RAD / np.maximum(np.sin(elements.inclination_rad), EQUATORIAL_SINE)
        return wrap(elements.argument_of_latitude_rad + early_rad, _TURN_RAD)


def _in_the_equator(state: State, body: CentralBody) -> bool:
    """Return whether all rows lie in the equator, or stay just beside it as a point fixed over the Earth does."""
    pole = body.axes(state.instants).tod_from_eme2000[2]
    height, climb = (np.abs(dot(pole, vector)) / norm(vector) for vector in (state.position_km, state.velocity_km_s))
    stays_beside = (climb < EQUATORIAL_SINE) & (height < _NEAR_THE_EQUATOR_SINE)
    return bool(np.where(np.isnan(climb), height < EQUATORIAL_SINE, stays_beside).all())


def _elements_of_date(state: State, body: CentralBody) -> Elements:
    matrix = body.axes(state.instants).tod_from_eme2000
    return Elements(rotate(matrix, state.position_km), rotate(matrix, state.velocity_km_s), body.gravity)
