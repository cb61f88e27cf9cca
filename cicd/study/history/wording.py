"""Settings as the keys that their author wrote, and what differs between two sets of those."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime, time
from typing import Any

from cicd.model.text import counted
from cicd.study.history.model import Key

_AXES = {
    (1.0, 0.0, 0.0): "+x",
    (-1.0, 0.0, 0.0): "-x",
    (0.0, 1.0, 0.0): "+y",
    (0.0, -1.0, 0.0): "-y",
    (0.0, 0.0, 1.0): "+z",
    (0.0, 0.0, -1.0): "-z",
}


def keys_of(value: Any, group: str = "") -> tuple[Key, ...]:
    """Return the keys of a dataclass of settings, its `name` aside. Those of one inside it count as its own."""
    return tuple(Key(group, name, text) for name, text in _pairs(value))


def _pairs(value: Any) -> Iterator[tuple[str, str]]:
    for each in fields(value):
        member = getattr(value, each.name)
        if is_dataclass(member):
            yield from _pairs(member)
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
        return _AXES.get(value) or f"[{', '.join(f'{each:.4g}' for each in value)}]"
    return str(getattr(value, "name", value))


def differences(old: Sequence[Key], new: Sequence[Key]) -> list[str]:
    """Return a line for each group that was added or removed, and for each other value that has changed."""
    old_groups = dict.fromkeys(key.group for key in old)
    new_groups = dict.fromkeys(key.group for key in new)
    lines = [f"{group}: added" for group in new_groups if group and group not in old_groups]
    lines += [f"{group}: removed" for group in old_groups if group and group not in new_groups]
    was = {(key.group, key.name): key.text for key in old if key.group in new_groups}
    now = {(key.group, key.name): key.text for key in new if key.group in old_groups}
    for group, name in {**now, **was}:
        before = was.get((group, name), "none")
        after = now.get((group, name), "none")
        if before != after:
            lines.append(f"{group}, {name}: {before} to {after}" if group else f"{name}: {before} to {after}")
    return lines
