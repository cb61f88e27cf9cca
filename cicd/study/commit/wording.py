"""Naming several things in one message, without letting it grow long."""

from collections.abc import Sequence

from cicd.model.text import counted, listed


def listed_briefly(names: Sequence[str], most: int = 5, rest_noun: str = "") -> str:
    """Return the first names and a count of the rest: "a, b and 3 more", or with a noun "a, b and 3 other inputs"."""
    left_out = len(names) - most
    if left_out <= 0:
        return listed(names)
    rest = counted(left_out, rest_noun) if rest_noun else f"{left_out} more"
    return listed([*names[:most], rest])
