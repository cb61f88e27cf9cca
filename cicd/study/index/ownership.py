"""Is a sealed file one that cicd keeps, or a participant's copy of one?"""

import posixpath
from collections.abc import Container
from pathlib import Path
from unicodedata import normalize

from cicd.share.folder import join, split, stamp_at
from cicd.share.publish import Claims
from cicd.share.seal import Origin
from cicd.study.records import Entry


def sources_in_seal(path: str, origin: Origin) -> tuple[str, ...]:
    """Return the paths of the files that a sealed file was made from, or none if it was written under another name.

    The names in a seal count from the folder of its first source, which is the file's own folder or the one above.
    """
    parts = path.split("/")
    depth = origin.name.count("/") + 1
    if _composed("/".join(parts[-depth:])) != _composed(origin.name):
        return ()
    folder = "/".join(parts[:-depth])
    return tuple(posixpath.normpath(join(folder, source)) for source in origin.sources)


def made_from(root: Path, path: str, entry: Entry, listed: Container[str]) -> tuple[str, ...]:
    """Return a file's sources if it is cicd's: untouched, under its own name, and where its source is or was.

    `listed` has the paths of the files in its folder, in lower case: a source whose case has changed is still there.
    """
    if entry.seal is None or not entry.seal.intact or entry.seal.origin is None:
        return ()
    sources = sources_in_seal(path, entry.seal.origin)
    if not sources or entry.is_derived:
        return sources
    spellings = dict.fromkeys((sources[0], normalize("NFC", sources[0]), normalize("NFD", sources[0])))
    for source in spellings:
        is_beside_it = split(source)[0] == split(path)[0]
        is_there = source.casefold() in listed if is_beside_it else stamp_at(root, source) is not None
        if is_there or source in Claims(root):
            return sources
    return ()


def _composed(name: str) -> str:
    """macOS stores an accent apart from its letter."""
    return normalize("NFC", name)
