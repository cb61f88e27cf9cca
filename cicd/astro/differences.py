"""Rates of change of sampled values, from the polynomial through nearby rows.

A spline through every row rings for minutes where rows 0.2 s apart meet rows 240 s apart, as they do around a
burn. Here each row picks neighbours at its own scale and passes over the clusters.
"""

from math import comb

import numpy as np

from cicd.astro.vectors import Bools, Floats, Ints, blocks

SHORTEST_STEP_SHARE = 0.4  # A stencil's steps may shrink to this share of its longest so far.
_FAR_S = 1e30  # A missing neighbour stands this far away, where its weight is nil.


def run_edges(joined: Bools) -> Ints:
    """Where runs of joined rows start, followed by the number of rows. `joined[i]` ties row i to row i + 1."""
    return np.concatenate([[0], np.flatnonzero(~joined) + 1, [len(joined) + 1]])


def differentiate(time_s: Floats, values: Floats, joined: Bools, reach: int, spacing_s: float = 0.0) -> Floats:
    """Rates of an (n, k) table, from up to `reach` rows on each side within a run. NaN for a row on its own.

    Where rows are denser than `spacing_s`, some are passed over, which keeps their rounding out of the rates.
    """
    edges = run_edges(joined)
    rates = np.empty(values.shape)
    for block in blocks(len(time_s)):
        rows = np.arange(block.start, block.stop)
        run = np.searchsorted(edges, rows, side="right")
        even = _fill_even_rows(time_s, values, block, reach, spacing_s, rates)
        rest = rows[(rows - even < edges[run - 1]) | (rows + even >= edges[run])]
        if len(rest):
            neighbours, weights = stencils(time_s, rest, edges, reach, spacing_s)
            rates[rest] = np.einsum("sn,snk->nk", weights, values[neighbours] - values[rest])
    return rates


def _fill_even_rows(time_s: Floats, values: Floats, block: slice, reach: int, spacing_s: float, rates: Floats) -> int:
    """Apply central differences if a block's steps are all equal. Return how many rows to each side they used."""
    count = len(time_s)
    if block.stop - block.start < 2:
        return count
    step_s = (time_s[block.stop - 1] - time_s[block.start]) / (block.stop - block.start - 1)
    stride = max(1, int(np.ceil(SHORTEST_STEP_SHARE * spacing_s / max(step_s, 1e-9))))
    width = reach * stride
    start = max(block.start, width)
    stop = min(block.stop, count - width)
    if start >= stop or np.ptp(np.diff(time_s[start - width : stop + width])) >= 1e-8 * step_s:
        return count
    rates[start:stop] = 0
    for k in range(1, reach + 1):
        weight = (-1) ** (k + 1) * comb(2 * reach, reach - k) / (k * comb(2 * reach, reach) * stride * step_s)
        shift = k * stride
        rates[start:stop] += weight * (values[start + shift : stop + shift] - values[start - shift : stop - shift])
    return width


def _neighbours(time_s: Floats, rows: Ints, first: Ints, last: Ints, reach: int, spacing_s: float) -> Ints:
    """The 2 * reach rows of each stencil, balanced where the run allows. A row stands in for those it lacks."""
    here_s = time_s[rows]
    scale_s = np.maximum(here_s - time_s[np.maximum(rows - 1, first)], time_s[np.minimum(rows + 1, last)] - here_s)
    scale_s = np.maximum(scale_s, np.minimum(spacing_s, (time_s[last] - time_s[first]) / (4 * reach)))
    candidates = np.empty((2 * reach, 2, len(rows)), dtype=np.int64)
    for side, sign in enumerate((-1, 1)):
        current = rows
        longest_s = scale_s
        for rank in range(2 * reach):
            target_s = time_s[current] + sign * SHORTEST_STEP_SHARE * longest_s
            following = np.searchsorted(time_s, target_s, side="right" if sign > 0 else "left") - (sign < 0)
            found = (following >= first) & (following <= last)
            candidates[rank, side] = np.where(found, following, rows)
            following = np.where(found, following, current)
            longest_s = np.maximum(longest_s, np.abs(time_s[following] - time_s[current]))
            current = following
    nearest_first = candidates.reshape(4 * reach, -1)
    order = np.argsort(nearest_first == rows, axis=0, kind="stable")[: 2 * reach]
    return np.take_along_axis(nearest_first, order, axis=0)


def stencils(time_s: Floats, rows: Ints, edges: Ints, reach: int, spacing_s: float) -> tuple[Ints, Floats]:
    """Some rows' neighbours, and the weights that turn the differences from a row's value to theirs into its rate."""
    run = np.searchsorted(edges, rows, side="right")
    neighbours = _neighbours(time_s, rows, edges[run - 1], edges[run] - 1, reach, spacing_s)
    missing = neighbours == rows
    far_s = _FAR_S * np.arange(1, len(neighbours) + 1)[:, None]
    offsets_s = np.where(missing, far_s, time_s[neighbours] - time_s[rows])
    weights = np.empty(offsets_s.shape)
    for index, offset_s in enumerate(offsets_s):
        others_s = np.delete(offsets_s, index, axis=0)
        weights[index] = np.prod(others_s / (others_s - offset_s), axis=0) / offset_s
    weights[:, missing[0]] = np.nan
    return neighbours, weights
