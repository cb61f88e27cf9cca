"""scipy's solvers for many problems at once. They are slow to import, and the core quantities need none."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from cicd.astro.vectors import Floats

Function = Callable[..., Floats]


def root(function: Function, bracket: tuple[Floats, Floats], *args: NDArray[Any], tolerance: float = 1e-14) -> Floats:
    """The zero of `function(x, *args)` within each bracket, or NaN where the bracket holds none."""
    from scipy.optimize.elementwise import find_root

    return find_root(function, bracket, args=args, tolerances={"xatol": tolerance, "xrtol": 1e-15}).x


def minimum(
    function: Function, bracket: tuple[Floats, Floats, Floats], *args: NDArray[Any], tolerance: float
) -> tuple[Floats, Floats]:
    """Where `function(x, *args)` is least within each bracket, and its value there."""
    from scipy.optimize.elementwise import find_minimum

    found = find_minimum(function, bracket, args=args, tolerances={"xatol": tolerance, "xrtol": 1e-15})
    return found.x, found.f_x
