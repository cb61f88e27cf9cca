"""Decimals, such as -1579.01144070515 or 1.5e+03, read straight from a block's bytes.

Handing a parser one Python string for each number costs more than the parsing, and holds the interpreter's lock. So
the common spellings are read here, and all others are left to fastnumbers. The results are the same to the last bit: a
whole number below 2**53 and a power of ten up to 22 are both exact as floats, so their quotient is rounded once.
"""

import numpy as np
from numpy.typing import NDArray

from cicd.astro.vectors import Bools, Bytes, Floats, Ints

WIDTH = 24  # Three words of eight characters.

_Words = NDArray[np.uint64]
_LAST = (np.uint8(255) * (np.arange(WIDTH) >= WIDTH - np.arange(WIDTH + 1)[:, None])).view(f"V{WIDTH}").ravel()
_POINT = (ord(".") - ord("0")) % 256
_FLOAT_POWERS = np.array([float(10**n) for n in range(WIDTH)])
_HAS_LONG_FLOATS = np.finfo(np.longdouble).nmant == 63  # On x86. Elsewhere they are no longer, or are slow.
_LONG_POWERS = np.cumprod(np.array([1] + [10] * 27, dtype=np.longdouble))
_WHOLE_POWERS = np.array([10 ** min(n, 18) for n in range(WIDTH)], dtype=np.uint64)


def read_exponents(tails: Bytes) -> tuple[Ints, Bools]:
    """Given each field's last four characters: its exponent, and whether it has one of two digits with a sign."""
    letter, sign, tens, units = np.ascontiguousarray(tails.T)
    tens = tens - np.uint8(ord("0"))
    units = units - np.uint8(ord("0"))
    negative = sign == ord("-")
    present = (letter | 32 == ord("e")) & (negative | (sign == ord("+"))) & (tens < 10) & (units < 10)
    size = ((10 * tens + units) * present).astype(np.int64)
    return np.where(negative, -size, size), present


def read_plain(initial: Bytes, endings: Bytes, lengths: Ints, exponents: Ints | None = None) -> tuple[Floats, Bools]:
    """Each field's value, and whether it is a plain decimal. The values of the others mean nothing.

    A field, less any exponent, is given by its first character, the WIDTH characters that end with it, and its length.
    """
    negative = initial == ord("-")
    length = lengths - (negative | (initial == ord("+")))

    # Each field right-aligned in its own row of digits, with zeros before it and for its point.
    digits = endings.ravel() - np.uint8(ord("0"))
    digits &= _LAST.take(length, mode="clip").view(np.uint8)
    is_point = digits == _POINT
    digits *= ~is_point
    strays = _marks(digits > 9)
    points = _marks(is_point)
    high, middle, low = _eight_digits(digits.view("<u8")).reshape(-1, 3).T

    has_point = np.bitwise_count(points) == 1
    word_and_byte = np.bitwise_count(points - 1)
    decimals = (has_point * (WIDTH - 1 - (word_and_byte & 7) * 8 - (word_and_byte >> 3))).astype(np.intp)
    whole = high * 10**16 + middle * 10**8 + low
    scale = _WHOLE_POWERS.take(decimals)
    whole -= whole // (10 * scale) * 9 * scale * has_point  # Closes up the zero that stood for the point.

    well_formed = (strays == 0) & (has_point | (points == 0)) & (length > has_point) & (length < WIDTH)
    well_formed &= high < 1000
    if exponents is not None:
        decimals -= exponents
    values = whole / _FLOAT_POWERS.take(decimals, mode="clip")
    is_exact = (whole < 2**53) & (decimals.view(np.uintp) < WIDTH - 1)  # A negative one counts as large.
    if _HAS_LONG_FLOATS and np.count_nonzero(well_formed & ~is_exact) > len(whole) / 50:
        rest = np.flatnonzero(~is_exact & (decimals.view(np.uintp) < len(_LONG_POWERS)))
        values[rest], is_exact[rest] = _long_quotient(whole[rest], decimals[rest])
    return np.where(negative, -values, values), well_formed & is_exact


def _long_quotient(whole: _Words, decimals: Ints) -> tuple[Floats, Bools]:
    """In floats of 64 bits, which hold 19 digits. Rounding twice can err only near halfway between two results."""
    quotient = whole.astype(np.longdouble) / _LONG_POWERS.take(decimals)
    values = quotient.astype(np.float64)
    left_over = (quotient - values).astype(np.float64)
    return values, values + 1.01 * left_over == values


def _marks(flags: Bools) -> _Words:
    """A row's flags in one word: that of byte b in word w is bit 8 b + w."""
    first, second, third = flags.view("<u8").reshape(-1, 3).T
    return np.asarray(first | second << 1 | third << 2)


def _eight_digits(words: _Words) -> _Words:
    """The number that each word's digits spell, in place: neighbours join into pairs, then fours, then the eight."""
    for digits, lanes in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0x00000000FFFFFFFF)):
        words *= (10**digits << 8 * digits) + 1
        words >>= 8 * digits
        words &= lanes
    return words
