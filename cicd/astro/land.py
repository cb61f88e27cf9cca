"""Sea, land and coast in cells of half a degree, from NOAA's GLOBE. `scripts/make_land.py` makes the data."""

from functools import cache
from importlib.resources import files

import numpy as np

from cicd.astro.vectors import Bytes, Floats, wrap

SEA, LAND, COAST = 1, 2, 3
CELLS_PER_DEG = 2


@cache
def _cells() -> Bytes:
    """Rows run from the north pole southward, columns from 180 deg west eastward."""
    with files("cicd.astro").joinpath("data/land.npz").open("rb") as stream:
        return np.asarray(np.load(stream)["cells"])


def surface_type(longitude_deg: Floats, latitude_deg: Floats) -> Floats:
    cells = _cells()
    row = np.nan_to_num((90 - latitude_deg) * CELLS_PER_DEG).astype(np.int64)
    column = np.nan_to_num(wrap(longitude_deg + 180, 360) * CELLS_PER_DEG).astype(np.int64)
    return np.where(np.isnan(latitude_deg), np.nan, cells[np.minimum(row, len(cells) - 1), column % cells.shape[1]])
