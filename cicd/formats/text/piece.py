"""Some of a large file's rows, parsed ahead by another worker.

A piece covers whole chunks of the file, so its lines fall into the same blocks as when the file is read from its start.
Only rows with no finding make a piece. All other bytes are left to the reader of the whole file.
"""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from cicd.astro.time import Epochs
from cicd.astro.vectors import Floats


@dataclass(frozen=True)
class Extent:
    """The text that a piece covers. Its first and its last byte are usually in the middle of a line."""

    start_byte: int
    end_byte: int
    unfinished_at_start: bytes  # The part of its first line that stands before `start_byte`.
    unfinished_at_end: bytes  # What follows its last whole line.
    line_count: int


@dataclass(frozen=True, eq=False)
class Piece:
    extent: Extent
    epochs: Epochs
    values: Floats  # (n, k)
    line_offsets: NDArray[Any]  # Of each row, from the piece's first line.
    last_fields: list[bytes]  # The last field of each of its last rows, as written.


Pieces = dict[int, Piece]  # By their first byte. A reader removes each that it comes to, which frees its memory.
