"""The folders below `_rejected/` and `.cicd/withdrawn/`, which repeat the share's under names that Windows accepts."""

import threading
from pathlib import Path

from cicd.model.portable import is_portable, spelling_among, tagged
from cicd.share.folder import Folder, join
from cicd.system.common import Kind

# Folders are committed side by side, and two that differ in letter case have one mirror. So a name there is chosen
# and taken under this lock.
MIRROR_LOCK = threading.RLock()


def make_mirror(root: Path, top: str, relative: str) -> str:
    """Return the path of the folder below `top` that stands for the folder `relative`. It is made if it is missing."""
    path = top
    with MIRROR_LOCK:
        for name in filter(None, relative.split("/")):
            with Folder.open(root, path, create=True) as parent:
                path = join(path, _subfolder_name(parent, name))
        with Folder.open(root, path, create=True):
            return path


def _subfolder_name(parent: Folder, name: str) -> str:
    """Return that of the folder that is there in any letter case, as Windows would use it, or else a free one."""
    wanted = name if is_portable(name) else tagged(name)
    is_folder = {entry.name: entry.kind is Kind.FOLDER for entry in parent.entries()}
    present = spelling_among(wanted, list(is_folder))
    if present is None:
        return wanted
    if present == wanted or is_folder[present]:
        return present
    return tagged(name)
