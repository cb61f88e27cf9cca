"""Patterns for paths below the share's root."""

import re
from collections.abc import Sequence
from functools import lru_cache

_WILDCARDS = {"**/": "(?:.*/)?", "/**": "(?:/.*)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
_DRIVE_OR_SERVER = re.compile(r"[A-Za-z]:[\\/]|[\\/]{2}")


def why_not_from_folder(path: str) -> str:
    """Return what is wrong with a path that starts with a drive letter or a server's name, or "" for any other."""
    if not _DRIVE_OR_SERVER.match(path):
        return ""
    return (
        f"{path} counts as outside the share, since each machine mounts the share elsewhere; "
        "name no drive or server, and write the path from this folder, as ../orbit/orbit.txt"
    )


def _translate(parts: list[str]) -> str:
    """Text between two single stars is matched at its first place only, or many stars would take for ever."""
    expression = "".join(_WILDCARDS.get(part, re.escape(part)) for part in parts)
    return re.sub(r"\[\^/\]\*((?:\\.|\[\^/\](?!\*)|[^\\\[(.])+)(?=\[\^/\]\*)", r"(?>[^/]*?\1)", expression)


@lru_cache(maxsize=2048)
def _compile(patterns: tuple[str, ...]) -> re.Pattern[str]:
    expressions = []
    for pattern in patterns:
        pattern = pattern.replace("\\", "/").removeprefix("./").rstrip("/")
        parts = re.findall(r"\*\*/|/\*\*$|\*\*|.", pattern.lstrip("/"), re.DOTALL)
        anywhere = "" if "/" in pattern else "(?:.*/)?"
        expressions.append(anywhere + _translate(parts))
    return re.compile(f"(?:{'|'.join(expressions)})(?:/.*)?", re.IGNORECASE | re.DOTALL)


def matches(path: str, patterns: Sequence[str]) -> bool:
    """As in .gitignore, a pattern with no slash matches at any depth, and a folder's match covers what it holds.

    Letter case does not count, since Samba folds it.
    """
    return bool(patterns) and _compile(tuple(patterns)).fullmatch(path) is not None
