"""Pairing a file with one of several orbits by the words in their paths, as `battery_800` with `Sat_800`."""

import os
import re
from collections.abc import Sequence
from functools import lru_cache

from cicd.model.versions import without_marks

# These say what kind of file it is, and never which variant.
_NO_VARIANTS = frozenset(
    ("cic", "ccsds", "orbit", "orbits", "orbite", "oem", "position", "velocity", "ephemeris", "satellite", "km")
)
_LONG_NUMBER = re.compile(r"(\d{3,})")


@lru_cache(maxsize=1 << 14)
def words_in(path: str, quantity: str = "") -> frozenset[str]:
    """The `quantity` that a file is named after does not count: the 1 of GROUND_STATION_1 is no variant."""
    text = os.path.splitext(without_marks(path))[0].casefold()
    if quantity:
        text = text.replace(quantity.casefold(), " ")
    words = re.findall(r"[^\W_]+", _LONG_NUMBER.sub(r" \1 ", text))
    return frozenset(words) - _NO_VARIANTS


def distinguishing_words(paths: Sequence[str], object_name: str) -> list[frozenset[str]]:
    """Return for each orbit the words that not all of them have. `object_name` is the one that they share, if any."""
    all_words = [words_in(path) for path in paths]
    common = frozenset.intersection(*all_words) | {object_name}
    return [words - common for words in all_words]
