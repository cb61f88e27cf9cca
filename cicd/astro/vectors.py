"""Array types and vector algebra.

In this layer and in `quantities`, n vectors are a (3, n) array and n matrices a (3, 3, n) array:
each component is then contiguous, which numpy handles several times faster than rows of three.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

BLOCK_ROWS = 32768  # Enough to hide numpy's call overhead, few enough to stay in the processor's cache.


def blocks(count: int, size: int = BLOCK_ROWS) -> Iterator[slice]:
    """Cover `count` rows with consecutive slices, so that memory does not grow with a file."""
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def lowest_rows(values: Floats, starts: Ints) -> Ints:
    """The first row with the lowest value in each stretch. A stretch runs from one of `starts` to the next."""
    lowest = np.repeat(np.minimum.reduceat(values, starts), np.diff(starts, append=len(values)))
    reached = starts[0] + np.flatnonzero(values[starts[0] :] == lowest)
    return np.asarray(reached[np.searchsorted(reached, starts)])


def columns(rows: Floats) -> Floats:
    """Turn an (n, k) table into k contiguous components."""
    return np.ascontiguousarray(rows.T)


def with_nan_of(values: Floats, other: Floats) -> Floats:
    """Return the values, with NaN wherever `other` is not finite."""
    return np.asarray(values + 0 * other)


def dot(a: Floats, b: Floats) -> Floats:
    total: Floats = a[0] * b[0]
    total += a[1] * b[1]
    total += a[2] * b[2]
    return total


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    return a / norm(a)


def cross(a: Floats, b: Floats) -> Floats:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def angle_rad(a: Floats, b: Floats) -> Floats:
    """The angle between two vectors, accurate also near 0 and pi."""
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def clock_angle_rad(axis: Floats, reference: Floats, direction: Floats) -> Floats:
    """Return the right-handed angle about a unit axis, from a reference to a direction."""
    quarter_on = unit(cross(axis, reference))
    return np.arctan2(dot(quarter_on, direction), dot(cross(quarter_on, axis), direction))


def rotate(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray(np.einsum("ij...,j...->i...", matrix, vector))


def rotate_back(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray(np.einsum("ji...,j...->i...", matrix, vector))


def compose(second: Floats, first: Floats) -> Floats:
    return np.asarray(np.einsum("ij...,jk...->ik...", second, first))


def turn_about_z(vector: Floats, turn_rad: Floats) -> Floats:
    """Express vectors in axes that are turned by `turn_rad` about z."""
    cos, sin = np.cos(turn_rad), np.sin(turn_rad)
    return np.array([cos * vector[0] + sin * vector[1], cos * vector[1] - sin * vector[0], vector[2]])


def wrap(values: Floats, period: float) -> Floats:
    """Bring values into [0, period)."""
    return values - period * np.floor(values / period)


def wrap_signed(values: Floats, period: float) -> Floats:
    """Bring values within half a period of zero."""
    return values - period * np.rint(values / period)


def azimuth_elevation_deg(vector: Floats) -> Floats:
    """Azimuth from x through y in [0, 360), and elevation toward z."""
    azimuth = np.degrees(np.arctan2(vector[1], vector[0]))
    elevation = np.degrees(np.arctan2(vector[2], np.sqrt(vector[0] ** 2 + vector[1] ** 2)))
    return np.array([wrap(azimuth, 360), elevation])
