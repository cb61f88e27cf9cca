"""Settings and definitions as the keys and values that their author wrote."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import datetime, time
from typing import Any

from cicd.model.text import counted

_MOST_PAIRS = 8
_AXES = {
    (1.0, 0.0, 0.0): "+x",
    (-1.0, 0.0, 0.0): "-x",
    (0.0, 1.0, 0.0): "+y",
    (0.0, -1.0, 0.0): "-y",
    (0.0, 0.0, 1.0): "+z",
    (0.0, 0.0, -1.0): "-z",
}


def pairs_of(value: Any) -> Iterator[tuple[str, str]]:
    """Yield the keys of a dataclass, its `name` aside. Those of one inside it count as its own."""
    for each in fields(value):
        member = getattr(value, each.name)
        if is_dataclass(member):
            yield from pairs_of(member)
        elif each.name == "mask":
            yield each.name, counted(len(member), "point")
        elif each.name != "name" and member is not None:
            yield each.name, as_text(member)


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        return value.isoformat("seconds" if value.second else "minutes")
    if isinstance(value, tuple):
        if value and isinstance(value[0], tuple):
            return f"[{', '.join(map(as_text, value))}]" if len(value) <= _MOST_PAIRS else counted(len(value), "point")
        return _AXES.get(value) or f"[{', '.join(f'{each:.4g}' for each in value)}]"
    return str(getattr(value, "name", value))
