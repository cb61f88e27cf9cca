"""The names that cicd keeps for itself in a share."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cicd.model.portable import is_tagged, tagged
from cicd.share.folder import ChangedError, Folder, join, split
from cicd.system import this_system

OWN = ".cicd"
MARKER = "share"  # In OWN. A folder with it is the root of a share, also for commands run further down.
LOCK = "lock"  # In OWN.
WITHDRAWN = f"{OWN}/withdrawn"
CLAIMS = f"{OWN}/sources"
HISTORY = f"{OWN}/history"
HISTORY_INDEX = "index.json"
RECEIPTS = f"{OWN}/receipts"
LOG = "log"  # In OWN.
FROZEN = "_frozen"
REJECTED = "_rejected"
PAGE = "CIC_SESSION.html"
PAGE_FILES = "CIC_SESSION_files"
REPORT_SUFFIX = ".cicd-report.txt"
FOLDER_SETTINGS = "cicd.yaml"
SUPERSEDED_NOTE = "# Superseded when it was frozen: "  # Before a path, in a frozen study's settings.
LONGEST_NAME_BYTES = 255
DRAFT = re.compile(r"\.cicd-[0-9a-f]{16}\.tmp")

_SAYS_FROZEN = re.compile(
    rb"^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?frozen *: *(true|yes|on)\b", re.IGNORECASE | re.MULTILINE
)
_SETTINGS_BYTES = 1 << 20


class ReportPaths(NamedTuple):
    """Where the report on a file may stand."""

    plain: str
    tagged: str  # For when Windows would refuse the plain name, or take it for another file's.


def report_paths(path: str) -> ReportPaths:
    """Return the paths that the report on a file can have. `reported_files` is the way back."""
    folder, name = split(path)
    return ReportPaths(path + REPORT_SUFFIX, join(folder, tagged(name) + REPORT_SUFFIX))


def reported_files(paths: Collection[str]) -> dict[str, str]:
    """Return, for each report among `paths`, the path of the file that it is about. That file may be gone."""
    files = {path: path.removesuffix(REPORT_SUFFIX) for path in paths if path.endswith(REPORT_SUFFIX)}
    if any(map(is_tagged, files.values())):
        by_tagged = {report_paths(path).tagged: path for path in paths}
        return {report: by_tagged.get(report, file) for report, file in files.items()}
    return files


def may_hold_stations(name: str) -> bool:
    """As an Earth Explorer station database is named. Settings can name its stations."""
    return re.search(r"GND_DB|station.*\.xml$|\.e[oe]f$", name, re.IGNORECASE) is not None and not name.endswith(".txt")


def is_share(folder: Path, configured: Path | None = None) -> bool:
    """Whether an absolute folder is the root of a share."""
    is_marked = os.path.isfile(this_system.any_length(folder / OWN / MARKER))
    return is_marked or (configured is not None and folder == this_system.resolved(configured))


def says_frozen(settings: bytes) -> bool:
    """Whether a `cicd.yaml` is meant to freeze its folder, even if it has a slip elsewhere."""
    return _SAYS_FROZEN.search(settings.replace(b"\0", b"")) is not None


def is_frozen_study(folder: Path) -> bool:
    """Whether an absolute folder is one that `cicd freeze` has made, or is like one. It is a study of its own."""
    if folder.parent.name != FROZEN:
        return False
    with suppress(OSError, ChangedError), Folder.open(folder) as opened:
        return says_frozen(opened.start_of(FOLDER_SETTINGS, _SETTINGS_BYTES))
    return False


def share_root(folder: Path, configured: Path | None = None) -> Path:
    """Return the root of the share or frozen study that an absolute folder is in, or else the folder itself."""
    for candidate in (folder, *folder.parents):
        if is_frozen_study(candidate):
            return candidate
        below = folder.relative_to(candidate).parts
        if any(part.startswith(".") or part == REJECTED for part in below):
            break
        if is_share(candidate, configured):
            return candidate
    return folder
