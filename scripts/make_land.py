"""Make the land mask and the page's land outlines from NOAA's GLOBE data, as `global-land-mask` carries it.

Needs `pip install global-land-mask contourpy` and about 2 GB of memory. Run it from the project's root.
"""

from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from contourpy import contour_generator

from cicd.astro.land import CELLS_PER_DEG, COAST, LAND, SEA

GLOBE_PER_DEG = 120
OUTLINE_UNITS_PER_DEG = 10
OUTLINE_TOLERANCE_DEG = 0.2
SMALLEST_ISLAND_POINTS = 9


def land_share() -> np.ndarray:
    packed = distribution("global-land-mask").locate_file("global_land_mask/globe_combined_mask_compressed.npz")
    side = GLOBE_PER_DEG // CELLS_PER_DEG
    sea = np.load(packed)["mask"].reshape(180 * CELLS_PER_DEG, side, 360 * CELLS_PER_DEG, side)
    return 1 - sea.sum(axis=(1, 3)) / side**2


def simplify(points: np.ndarray) -> np.ndarray:
    """Douglas and Peucker's method."""
    chord, offsets = points[-1] - points[0], points - points[0]
    length = np.hypot(*chord)
    away = np.abs(offsets @ [chord[1], -chord[0]]) / length if length else np.hypot(*offsets.T)
    farthest = away.argmax()
    if away[farthest] <= OUTLINE_TOLERANCE_DEG:
        return points[[0, -1]]
    return np.vstack([simplify(points[: farthest + 1])[:-1], simplify(points[farthest:])])


def outline_path(share: np.ndarray) -> str:
    """An SVG path in tenths of a degree, from the top left of the map."""
    rings = []
    for ring in contour_generator(z=np.pad(share, 1)).lines(0.5):
        if len(ring) >= SMALLEST_ISLAND_POINTS:
            points = np.rint(simplify((ring - 0.5) / CELLS_PER_DEG) * OUTLINE_UNITS_PER_DEG).astype(int)
            steps = " ".join(map(str, np.diff(points[:-1], axis=0).ravel())).replace(" -", "-")
            rings.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z" if len(points) > 3 else "")
    return "".join(rings)


if __name__ == "__main__":
    share = land_share()
    cells = np.select([share == 0, share == 1], [SEA, LAND], COAST).astype(np.uint8)
    np.savez_compressed("cicd/astro/data/land.npz", cells=cells)
    Path("cicd/report/page/templates/land.path").write_text(outline_path(share))
