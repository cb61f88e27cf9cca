"""How coarsely a file's numbers were rounded."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cicd.astro.vectors import Floats

DATE_ROUNDING_S = 1e-3  # Dates are often written to the millisecond.

_SAMPLE_ROWS = 1000
_MOST_DECIMALS = 9
# Fewer digits, or fewer different values, show round numbers rather than rounded ones.
_DIGITS = range(3, 10)
_TELLING_VALUES = 10


@dataclass(frozen=True)
class Rounding:
    """To so many decimals or to so many significant digits, whichever leaves a value the larger step."""

    decimals: int
    digits: int
    largest: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        sample = values[:: max(len(values) // _SAMPLE_ROWS, 1)]
        sample = sample[np.isfinite(sample)]
        mantissas = sample / _decade(sample)
        decimals = (n for n in range(_MOST_DECIMALS) if (np.round(sample, n) == sample).all())
        telling = _DIGITS if len(np.unique(sample)) >= _TELLING_VALUES else ()
        digits = (n for n in telling if (np.abs(np.round(mantissas, n - 1) - mantissas) < 1e-13).all())
        return cls(next(decimals, _MOST_DECIMALS), next(digits, 17), float(np.abs(sample).max(initial=0)))

    def step(self, values: Floats) -> Floats:
        last_digit: Floats = (values != 0) * _decade(values) / 10 ** (self.digits - 1)
        return np.maximum(last_digit, 10.0**-self.decimals)

    @property
    def coarsest(self) -> float:
        return float(self.step(np.array(self.largest)))


def _decade(values: Floats) -> Floats:
    return 10.0 ** np.floor(np.log10(np.where(np.abs(values) > 1e-300, np.abs(values), 1)))
