"""An element set's own orbit number."""

_HIGHEST = 10**8


def revolution_number(stated: float) -> int | None:
    """Return None for 0, which is what tools write when they do not count, and for what cannot be a count."""
    return int(stated) if 1 <= stated <= _HIGHEST else None
