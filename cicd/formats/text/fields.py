"""A block of text cut into fields, with where each stands and the number it spells."""

from functools import cached_property

import numpy as np
from fastnumbers import try_array

from cicd.astro.vectors import Bools, Bytes, Floats, Ints
from cicd.formats.text.decimals import WIDTH, read_exponents, read_plain
from cicd.model.text import clean, decode

_BLANK, _LF = 32, 10
_PADDING = b" " * 64  # Lets a window of fixed width be taken at any field.
_SAMPLE_FIELDS = 200
_FEW = 0.1  # Up to this share of the fields, cutting them out one by one beats splitting the block.
_CONTROLS = bytes([*range(9), *range(14, 32)])
_SHOW_CONTROLS = bytes.maketrans(_CONTROLS, b"?" * len(_CONTROLS))
_FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")


def _numbers(words: list[bytes]) -> Floats:
    return try_array(words, dtype=np.float64, on_fail=np.nan, nan=np.inf, on_overflow=np.inf)


class Fields:
    """`first` and `count` give, for each line that is not blank, its first field and how many it has."""

    def __init__(self, block: bytes) -> None:
        text = np.frombuffer(block, np.uint8)
        if text.min() < 9 or (text - np.uint8(14)).min() < 18:  # Such controls are blanks below, but not to split().
            block = block.translate(_SHOW_CONTROLS)
        self._block = block
        self._text = np.frombuffer(b"".join([_PADDING, block, _PADDING]), np.uint8)
        blank = self._text <= _BLANK
        self.starts: Ints
        self.ends: Ints
        self.starts, self.ends = np.add(np.flatnonzero(blank[:-1] != blank[1:]).reshape(-1, 2).T, 1, order="C")
        line_ends = np.searchsorted(self.starts, np.flatnonzero(np.equal(self._text, _LF, out=blank)))
        counts = np.diff(line_ends, prepend=0)
        self.line_offset: Ints = np.flatnonzero(counts)
        self.count: Ints = counts[self.line_offset]
        self.first: Ints = line_ends[self.line_offset] - self.count
        # A large block of other spellings would gain nothing from the attempt.
        promising = len(self) <= _SAMPLE_FIELDS or self._read_plain(_SAMPLE_FIELDS)[1].mean() >= 0.5
        self._plain = self._read_plain(len(self)) if promising else None

    def _read_plain(self, count: int) -> tuple[Floats, Bools]:
        starts, ends = self.starts[:count], self.ends[:count]
        exponents = None
        if b"e" in self._block or b"E" in self._block:
            exponents, present = read_exponents(self.window(ends - 4, 4))
            ends = ends - 4 * present
        return read_plain(self.at(starts), self.window(ends - WIDTH, WIDTH), ends - starts, exponents)

    def __len__(self) -> int:
        return len(self.starts)

    def words(self, fields: Ints | range) -> list[bytes]:
        indices = np.asarray(fields, dtype=np.intp)
        if len(indices) > len(self) * _FEW:
            return list(np.array(self._block.split(), dtype=object)[indices])
        starts, ends = ((edge[indices] - len(_PADDING)).tolist() for edge in (self.starts, self.ends))
        return [self._block[start:end] for start, end in zip(starts, ends, strict=True)]

    def numbers(self, fields: Ints) -> Floats:
        """NaN for what is not a number, and infinity for a NaN or an infinity that is spelled out."""
        if self._plain:
            values, plain = self._plain
            rest = fields[~plain[fields]]
            if len(rest) <= len(self) * _FEW:
                values[rest] = _numbers(self.words(rest))
                plain[rest] = True
                return values[fields]
        return self._all_numbers[fields]

    @cached_property
    def _all_numbers(self) -> Floats:
        self._plain = None
        return _numbers(self._block.split())

    def retry_as_fortran(self, fields: Ints) -> Bools:
        """Read those of some fields that have a D for the exponent's E, and tell which they were."""
        if b"D" not in self._block and b"d" not in self._block:
            return np.zeros(len(fields), dtype=bool)
        retried = _numbers(self._block.translate(_FORTRAN_EXPONENTS).split())[fields]
        self._all_numbers[fields] = retried
        return ~np.isnan(retried)

    def at(self, offsets: Ints) -> Bytes:
        """The character at each of some places, which `starts` counts in."""
        return self._text.take(offsets)

    def window(self, offsets: Ints, width: int) -> Bytes:
        """`width` characters from each of some places."""
        windows = np.ndarray(len(self._text) - width + 1, f"V{width}", self._text, strides=1)
        return windows[offsets].view(np.uint8).reshape(-1, width)

    def contain(self, fields: Ints, character: str, reach: int) -> Bools:
        """Which of some fields have a character among their first `reach`."""
        text = self.window(self.starts[fields], reach)
        return np.asarray(((text == ord(character)) & np.logical_and.accumulate(text > _BLANK, axis=1)).any(axis=1))

    def shown(self, field: int, count: int = 1) -> str:
        return clean(decode(b" ".join(self.words(range(field, min(field + count, len(self)))))), 60)
