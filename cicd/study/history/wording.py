"""The keys that the history keeps of the settings, and what differs between two sets of them."""

from collections.abc import Sequence
from typing import Any

from cicd.model.wording import pairs_of
from cicd.study.history.model import Key


def keys_of(value: Any, group: str = "") -> tuple[Key, ...]:
    return tuple(Key(group, name, text) for name, text in pairs_of(value))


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
