"""A long series at finer levels than its overview, cut into tiles that the page loads when a zoom needs them.

The first level has the rows themselves, if the limit allows. Each of the others has the extremes of the one before.
`templates/detail.js` reads what is written here.
"""

import base64
import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from cicd.astro.vectors import Floats, Ints
from cicd.model.messages import Series
from cicd.report.page.series import Points, digits_for, extreme_rows, overview_rows, points_of

# Both count dates as values, and are of the first level. The other levels add a seventh at most.
VALUES_OF_A_SERIES = 2_200_000  # A year at 60 s, with three columns.
VALUES_ON_THE_PAGE = 66_000_000

_VALUES_IN_A_TILE = 65_536
_TILES_AT_ONCE = 3  # The page takes the finest level at which no more than these span the plot.
_THINNING = 8  # From one level to the next.
_SPARE_BITS = 3  # So that rounding to bits seldom changes the last digit shown.
_MARK = "-detail"


def index_key(series_key: str) -> str:
    return series_key + _MARK


def series_key_in(name: str) -> str | None:
    """Return the key of the series whose detail has a file of this name, if any has."""
    series_key, mark, _ = name.partition(_MARK)
    return series_key if mark else None


def detail_data(series_key: str, series: Series) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each tile with its key. The index comes last, so that the detail is whole once the index is there."""
    points = points_of(series)
    rows_in_a_tile = _VALUES_IN_A_TILE // (1 + points.table.shape[1])
    digits = [] if points.is_stepped else [digits_for(column) for column in points.table.T]
    levels = []
    for level, rows in enumerate(_levels(points, rows_in_a_tile)):
        tiles = []
        # A tile ends with the first row of the next, so that no step falls between two.
        for number, first in enumerate(range(0, len(rows) - 1, rows_in_a_tile)):
            own_rows = rows[first : first + rows_in_a_tile + 1]
            key = f"{index_key(series_key)}-{level}-{number}"
            start_s, end_s = (points.time_ms[own_rows[[0, -1]]] / 1e3).tolist()
            tiles.append({"key": key, "start": start_s, "end": end_s})
            yield key, _tile(points, own_rows, digits)
        levels.append({"tiles": tiles, "thinned": len(rows) < len(points.table)})
    yield index_key(series_key), {"levels": levels, "digits": digits, "tiles_at_once": _TILES_AT_ONCE}


def _levels(points: Points, rows_in_a_tile: int) -> Iterator[Ints]:
    """Yield the rows of each level, the finest first. A series that its overview has in full needs none."""
    count, width = points.table.shape
    if count <= overview_rows(points):
        return
    rows = _thinned(points, np.arange(count), VALUES_OF_A_SERIES // (1 + width))
    yield rows
    while len(rows) > _TILES_AT_ONCE * rows_in_a_tile:
        rows = _thinned(points, rows, len(rows) // _THINNING)
        yield rows


def _thinned(points: Points, rows: Ints, most: int) -> Ints:
    if len(rows) <= most:
        return rows
    # Each stretch keeps up to two rows for each column. The first and the last row are kept too.
    stretches = (most - 2) // (2 * points.table.shape[1])
    starts = np.arange(stretches) * len(rows) // stretches
    return rows[extreme_rows(points.table[rows], starts)]


def _tile(points: Points, rows: Ints, digits: list[int]) -> dict[str, Any]:
    steps_ms = np.diff(points.time_ms[rows], prepend=0)  # The first is from the origin of Unix time.
    columns = list(points.table[rows].T)
    if not points.is_stepped:
        columns = list(map(_rounded, columns, digits))
    return {"rows": len(rows), "packed": _packed(np.vstack([steps_ms, *columns])), "breaks": points.breaks(rows)}


def _rounded(values: Floats, digits: int) -> Floats:
    """Return them with zeros for the bits that `digits` do not need, since zeros compress to nothing."""
    bits = math.ceil(digits * math.log2(10)) + _SPARE_BITS
    fractions, exponents = np.frexp(values)
    with np.errstate(over="ignore"):
        return np.asarray(np.ldexp(np.round(fractions * 2.0**bits), exponents - bits))


def _packed(values: Floats) -> str:
    """Return doubles as text. All first bytes come first, then all second ones, since like bytes compress better."""
    byte_table = np.ascontiguousarray(values, dtype="<f8").view(np.uint8).reshape(-1, 8)
    compressor = zlib.compressobj(level=1, strategy=zlib.Z_RLE)
    return base64.b64encode(compressor.compress(byte_table.T.tobytes()) + compressor.flush()).decode()
