"""Slow functions of time, computed on a grid and interpolated."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cicd.astro.vectors import Floats

MJD_ZERO_JD = 2400000.5

# Turns values at -1, 0, 1 and 2 into the coefficients of the cubic through them, lowest power first.
CUBIC_FROM_NODES = np.linalg.inv(np.vander([-1.0, 0.0, 1.0, 2.0], increasing=True))

_CHUNK_CELLS = 8
_MIN_ROWS_PER_CELL = 64


class Grid:
    """A function of TT, interpolated by cubics between nodes that are fixed in absolute time.

    A value therefore does not depend on which other dates are asked for. Only nodes near them are computed.
    `exact` takes m Modified Julian Dates and returns a (k, m) array.
    """

    def __init__(self, exact: Callable[[Floats], Floats], nodes_per_day: int) -> None:
        self._exact = exact
        self._nodes_per_day = nodes_per_day
        self._chunk = lru_cache(maxsize=8192)(self._fit_chunk)

    def _fit_chunk(self, chunk: int) -> Floats:
        nodes = chunk * _CHUNK_CELLS + np.arange(-1, _CHUNK_CELLS + 2)
        windows = np.lib.stride_tricks.sliding_window_view(self._exact(nodes / self._nodes_per_day), 4, axis=1)
        return np.asarray(np.einsum("pw,kcw->ckp", CUBIC_FROM_NODES, windows))

    def at(self, origin_day: int, tt_s: Floats) -> Floats:
        """The (k, n) values at `tt_s` seconds after the start of `origin_day`."""
        if not len(tt_s):
            return np.empty((self._chunk(0).shape[1], 0))
        position = tt_s * (self._nodes_per_day / 86400)
        whole = np.floor(position)
        fraction = position - whole
        powers = np.array([np.ones_like(fraction), fraction, fraction * fraction, fraction * fraction * fraction])

        edges = np.concatenate([[0], np.flatnonzero(whole[1:] != whole[:-1]) + 1, [len(whole)]])
        chunk, cell = np.divmod(whole[edges[:-1]].astype(np.int64) + origin_day * self._nodes_per_day, _CHUNK_CELLS)
        needed, which = np.unique(chunk, return_inverse=True)
        cubics = np.array([self._chunk(index) for index in needed.tolist()])[which, cell]

        if len(cubics) * _MIN_ROWS_PER_CELL > len(whole):
            return np.asarray(np.einsum("nkp,pn->kn", np.repeat(cubics, np.diff(edges), axis=0), powers, order="C"))
        values = np.empty((cubics.shape[1], len(whole)))
        for cubic, start, stop in zip(cubics, edges[:-1], edges[1:], strict=True):
            np.matmul(cubic, powers[:, start:stop], out=values[:, start:stop])
        return values
