"""Moving a faulty file to `_rejected/`, unchanged and never over an earlier one."""

import os
from itertools import count
from pathlib import Path

from cicd.model.portable import portable
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp, join
from cicd.share.mirror import MIRROR_LOCK, make_mirror


def reject(root: Path, relative: str, folder: Folder, name: str, stamp: Stamp) -> str:
    """Return its new path. Raises `ChangedError` if it is no longer the file that was judged."""
    place = make_mirror(root, places.REJECTED, relative)
    with MIRROR_LOCK, Folder.open(root, place) as rejected:
        new_name = _free_name(rejected, name)
        with folder.reading(name, stamp):  # Opening it makes a mount look again.
            pass
        folder.move(name, rejected, new_name)
        if not stamp.same_after_rename(rejected.stamp(new_name)) and folder.stamp(name) is None:
            rejected.move(new_name, folder, name)  # It was saved again in that instant, and is yet to be judged.
            raise ChangedError(name)
    return join(place, new_name)


def _free_name(rejected: Folder, name: str) -> str:
    """Return a name that Windows accepts, and that is free in any letter case, as is its report's."""
    taken = {entry.name.casefold() for entry in rejected.entries()}
    stem, ending = os.path.splitext(portable(name))
    while len(os.fsencode(stem + ending)) > places.LONGEST_NAME_BYTES - 30:
        if stem:
            stem = stem[:-1]
        else:  # The ending alone is too long.
            stem = ending[:100]
            ending = ""
    candidates = (portable(stem + (f".{number}" if number > 1 else "") + ending) for number in count(1))
    return next(free for free in candidates if _is_free(rejected, free, taken))


def _is_free(rejected: Folder, name: str, taken: set[str]) -> bool:
    # On a mount the listing may be behind, and an earlier file must never be replaced.
    names = (name, places.report_paths(name).plain)
    return not any(each.casefold() in taken or rejected.stamp(each) for each in names)
