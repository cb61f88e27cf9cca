"""The names that cicd keeps for itself in a share."""

import os
import re
from pathlib import Path

from cicd.system import this_system

OWN = ".cicd"
MARKER = "share"  # In OWN. A folder with it is the root of a share, also for commands run further down.
LOCK = "lock"  # In OWN.
WITHDRAWN = f"{OWN}/withdrawn"
CLAIMS = f"{OWN}/sources"
HISTORY = f"{OWN}/history"
HISTORY_INDEX = "index.json"
RECEIPTS = f"{OWN}/receipts"
REJECTED = "_rejected"
PAGE = "CIC_SESSION.html"
PAGE_FILES = "CIC_SESSION_files"
REPORT_SUFFIX = ".cicd-report.txt"
FOLDER_SETTINGS = "cicd.yaml"
LONGEST_NAME_BYTES = 255
DRAFT = re.compile(r"\.cicd-[0-9a-f]{16}\.tmp")


def may_hold_stations(name: str) -> bool:
    """As an Earth Explorer station database is named. Settings can name its stations."""
    return re.search(r"GND_DB|station.*\.xml$|\.e[oe]f$", name, re.IGNORECASE) is not None and not name.endswith(".txt")


def is_share(folder: Path, configured: Path | None = None) -> bool:
    """Whether an absolute folder is the root of a share."""
    is_marked = os.path.isfile(this_system.any_length(folder / OWN / MARKER))
    return is_marked or (configured is not None and folder == configured.resolve())


def share_root(folder: Path, configured: Path | None = None) -> Path:
    """The root of the share that an absolute folder is in, or the folder itself if it is in none."""
    for candidate in (folder, *folder.parents):
        below = folder.relative_to(candidate).parts
        if any(part.startswith(".") or part == REJECTED for part in below):
            break
        if is_share(candidate, configured):
            return candidate
    return folder
