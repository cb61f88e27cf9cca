"""A motion's samples as a file of the history. The file is named by its own digest."""

import hashlib
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from cicd.checks.revisions import Motion, rising_rows

LARGEST_SAMPLES_BYTES = 1 << 18

ReadFile = Callable[[str], bytes]  # Gives a file of the history by its name. Raises ValueError if it cannot.


class Samples(NamedTuple):
    """How the index names a motion."""

    axes: str
    columns: Literal[4, 6]
    file: str

    @classmethod
    def of(cls, motion: Motion, file: str) -> "Samples":
        return cls(motion.axes, 6 if motion.is_orbit else 4, file)


def samples_bytes(motion: Motion) -> bytes:
    rows = np.empty(len(motion.tai_s), _row_type(motion.values.shape[1]))
    rows["tai_s"] = motion.tai_s
    rows["values"] = motion.values
    return rows.tobytes()


def file_name(data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()[:16]}.samples"


def read_motion(samples: Samples, read_file: ReadFile) -> Motion:
    """Raises ValueError if the file is missing or has changed."""
    data = read_file(samples.file)
    if file_name(data) != samples.file:
        raise ValueError("a revision's samples have changed")
    rows = np.frombuffer(data, _row_type(samples.columns))
    rising = rising_rows(rows["tai_s"])
    if not rising.all():  # The first format could hold one date twice.
        rows = rows[rising]
    if not len(rows):
        raise ValueError("a revision has no samples")
    return Motion(samples.axes, rows["tai_s"], rows["values"])


@cache
def _row_type(columns: int) -> np.dtype[np.void]:
    return np.dtype([("tai_s", "<f8"), ("values", "<f4", (columns,))])
