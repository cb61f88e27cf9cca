"""A block of text cut into fields, with where each stands and the number it spells."""

from functools import cached_property

import numpy as np
from fastnumbers import try_array

from cicd.astro.vectors import Bools, Bytes, Floats, Ints
from cicd.model.text import clean, decode

_BLANK, _LF = 32, 10
_PADDING = b" " * 64  # Lets a window of fixed width be taken at any field.
_CONTROLS = bytes([*range(9), *range(14, 32)])
_SHOW_CONTROLS = bytes.maketrans(_CONTROLS, b"?" * len(_CONTROLS))
_FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")


def _numbers(words: list[bytes]) -> Floats:
    """NaN for what is not a number, and infinity for a NaN or an infinity that is spelled out."""
    return try_array(words, dtype=np.float64, on_fail=np.nan, nan=np.inf, on_overflow=np.inf)


class Fields:
    """`first` and `count` give, for each line that is not blank, its first field and how many it has."""

    def __init__(self, block: bytes) -> None:
        text = np.frombuffer(block, np.uint8)
        if text.min() < 9 or (text - np.uint8(14)).min() < 18:  # Such controls are blanks below, but not to split().
            block = block.translate(_SHOW_CONTROLS)
        self._block = block
        self._text = np.frombuffer(b"".join([b" ", block, _PADDING]), np.uint8)
        blank = self._text <= _BLANK
        self.starts: Ints = np.flatnonzero(blank[:-1] > blank[1:]) + 1
        self.words = block.split()
        ends = np.searchsorted(self.starts, np.flatnonzero(self._text == _LF))
        counts = np.diff(ends, prepend=0)
        self.line_offset: Ints = np.flatnonzero(counts)
        self.count: Ints = counts[self.line_offset]
        self.first: Ints = ends[self.line_offset] - self.count

    @cached_property
    def numbers(self) -> Floats:
        return _numbers(self.words)

    def retry_as_fortran(self, fields: Ints) -> Bools:
        """Read those of some fields that have a D for the exponent's E, and tell which they were."""
        if b"D" not in self._block and b"d" not in self._block:
            return np.zeros(len(fields), dtype=bool)
        retried = _numbers(self._block.translate(_FORTRAN_EXPONENTS).split())[fields]
        self.numbers[fields] = retried
        return ~np.isnan(retried)

    def window(self, offsets: Ints, width: int) -> Bytes:
        """`width` characters from each of some places, which `starts` counts in."""
        return np.lib.stride_tricks.sliding_window_view(self._text, width)[offsets]

    def contain(self, fields: Ints, character: str, reach: int) -> Bools:
        """Which of some fields have a character among their first `reach`."""
        text = self.window(self.starts[fields], reach)
        return np.asarray(((text == ord(character)) & np.logical_and.accumulate(text > _BLANK, axis=1)).any(axis=1))

    def shown(self, field: int, count: int = 1) -> str:
        return clean(decode(b" ".join(self.words[field : field + count])), 60)
