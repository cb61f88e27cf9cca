"""How coarsely a file's numbers were rounded."""

import numpy as np

from cicd.astro.vectors import Floats

_SAMPLE_ROWS = 1000
_MOST_DECIMALS = 9


def rounding_step(values: Floats) -> float:
    """The largest power of ten, 1 at the most, of which all values are multiples."""
    sample = values[:: max(len(values) // _SAMPLE_ROWS, 1)]
    sample = sample[np.isfinite(sample)]
    exact = (decimals for decimals in range(_MOST_DECIMALS) if (np.round(sample, decimals) == sample).all())
    return 10.0 ** -next(exact, _MOST_DECIMALS)
