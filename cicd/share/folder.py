"""Paths below the share's root, and the folder through which each file in it is reached."""

import posixpath
from contextlib import suppress
from pathlib import Path

from cicd.system import this_system
from cicd.system.common import ChangedError, HeldError, Stamp

__all__ = ["ChangedError", "Folder", "HeldError", "Stamp"]

Folder = this_system.Folder


def join(folder: str, name: str) -> str:
    """Paths below the root have forward slashes, and the root's is empty."""
    return f"{folder}/{name}" if folder and name else folder or name


def split(path: str) -> tuple[str, str]:
    """Return a path's folder and name."""
    folder, _, name = path.rpartition("/")
    return folder, name


def relative_path(path: str, folder: str) -> str:
    """Return the way from a folder to a file."""
    parent, name = split(path)
    return name if parent == folder else posixpath.relpath(f"/{path}", f"/{folder}")


def lineage(folder: str) -> list[str]:
    """Return the root, and each folder down to this one."""
    parts = folder.split("/") if folder else []
    return ["/".join(parts[:depth]) for depth in range(len(parts) + 1)]


def stamp_at(root: Path, path: str) -> Stamp | None:
    """Return None if nothing can be found under that path."""
    folder, name = split(path)
    with suppress(OSError), Folder.open(root, folder) as opened:
        return opened.stamp(name)
    return None


def is_held(root: Path, path: str) -> bool:
    """Whether another program has a file open, so that it could not be replaced or moved now."""
    folder, name = split(path)
    with suppress(OSError), Folder.open(root, folder) as opened:
        return opened.is_held(name)
    return False


def describe(error: OSError) -> str:
    return (error.strerror or str(error)).lower().removesuffix(".")
