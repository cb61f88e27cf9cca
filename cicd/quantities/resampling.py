"""A participant's series at other dates."""

from collections.abc import Iterator

import numpy as np

from cicd.astro.time import Instants
from cicd.astro.trajectory import SAME_INSTANT_S
from cicd.astro.vectors import Bools, Floats
from cicd.model.columns import Column
from cicd.model.messages import Series
from cicd.model.protocol import cic_protocol

_REGULAR_SHARE = 0.6  # A series has a usual step if this share of its steps are that one.
_STEPS_IN_A_GAP = 3
_SAME_STEP = 0.05
_DIGITS = 14  # Of the largest value. Interpolation leaves noise in the last two or three of a float's 17.
_MOST_DECIMALS = 18
_TINY = 1e-7  # Beside the largest value.
_SHARE_NEAR_ZERO = 1e-4  # Of tiny values. A curve that only passes through zero has fewer.


def resampled(series: Series, instants: Instants) -> Iterator[Column]:
    """Yield each column. Reals are interpolated, and integers and words held. Outside the span or in a gap is NaN."""
    rows_s = series.epochs.instants(instants.origin_day).tai_s
    time_s = instants.tai_s
    before = np.clip(np.searchsorted(rows_s, time_s + SAME_INSTANT_S, side="right") - 1, 0, None)
    after = np.minimum(before + 1, len(rows_s) - 1)
    since_s = time_s - rows_s[before]
    is_on_row = np.abs(since_s) <= SAME_INSTANT_S
    is_known = is_on_row | ((since_s > 0) & np.append(~_gaps(np.diff(rows_s)), False)[before])
    after = np.where(is_on_row | ~is_known, before, after)
    share = np.divide(since_s, rows_s[after] - rows_s[before], out=np.zeros(len(time_s)), where=after > before)

    for values in series.table.T:
        if values.dtype.kind == "f":
            values = _without_placeholders(values, series)
            between = _interpolated(values[before], values[after], share, _cycle(values, series))
            yield with_fewest_decimals(np.where(is_known & np.isfinite(between), between, np.nan))
        elif values.dtype.kind in "iu":
            yield Column(np.where(is_known, values[before], np.nan), decimals=0)
        else:
            words, indexes = np.unique(values.astype(object).astype(str), return_inverse=True)
            yield Column(np.where(is_known, indexes[before], np.nan), words=tuple(words.tolist()))


def _gaps(steps_s: Floats) -> Bools:
    """Return which steps are gaps. A series with no usual step, such as a list of changes, has none."""
    if not len(steps_s):
        return np.zeros(0, dtype=bool)
    usual_s = np.median(steps_s)
    if np.isclose(steps_s, usual_s, rtol=_SAME_STEP, atol=0).mean() < _REGULAR_SHARE or usual_s == 0:
        return np.zeros(len(steps_s), dtype=bool)
    # Two long steps in a row that are alike are a slower rate, and no gap.
    is_like_next = np.isclose(steps_s[:-1], steps_s[1:], rtol=1e-3, atol=0)
    is_repeated = np.append(is_like_next, False) | np.append(False, is_like_next)
    return np.asarray((steps_s > _STEPS_IN_A_GAP * usual_s) & ~is_repeated)


def _without_placeholders(values: Floats, series: Series) -> Floats:
    """The protocol has 999 for a point that does not exist."""
    content = cic_protocol().find(series.content)
    return values if content is None or content.absent is None else np.where(values == content.absent, np.nan, values)


def _cycle(values: Floats, series: Series) -> tuple[float, float] | None:
    """Return the start and the length of the range that an angle or a time of day wraps in, if it is one that does."""
    unit = series.unit.lower()
    length = {"deg": 360.0, "rad": 2 * np.pi}.get(unit)
    if unit == "h" and "LOCAL" in series.content.upper():
        length = 24.0
    known = values[np.isfinite(values)]
    if length is None or not len(known):
        return None
    start = 0.0 if known.min() >= 0 else -length / 2
    is_within = start - 1e-6 <= known.min() and known.max() <= start + length + 1e-6
    return (start, length) if is_within else None  # One that goes further counts whole turns.


def _interpolated(first: Floats, second: Floats, share: Floats, cycle: tuple[float, float] | None) -> Floats:
    if cycle is None:
        return first + share * (second - first)
    start, length = cycle
    shortest = (second - first + length / 2) % length - length / 2
    return np.where(share == 0, first, (first + share * shortest - start) % length + start)


def with_fewest_decimals(values: Floats) -> Column:
    """Return real values with the fewest decimals, from 1, that keep the digits that count.

    A series that spans many orders of magnitude, such as an error rate, keeps every digit.
    """
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return Column(values, decimals=1)
    most = _DIGITS - 1 - int(np.floor(np.log10(sizes.max())))
    is_tiny = sizes < sizes.max() * _TINY
    if not 1 <= most <= _MOST_DECIMALS or is_tiny.mean() > _SHARE_NEAR_ZERO:
        return Column(values)
    divisor = str(np.gcd.reduce(np.rint(sizes * 10.0**most).astype(np.int64)))
    final_zeros = len(divisor) - len(divisor.rstrip("0"))
    return Column(values.round(most), decimals=max(most - final_zeros, 1))
