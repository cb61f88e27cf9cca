"""Finding the share's files, apart from acting on them."""

import errno
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cicd.model import limits
from cicd.model.globs import matches
from cicd.share import places
from cicd.share.folder import Folder, Stamp, join
from cicd.system.common import Kind

_LITTER = re.compile(r"(\.|~\$).*|.*(~|\.(tmp|part|swp|filepart|crdownload))|#.*#", re.IGNORECASE | re.DOTALL)
_BIN_OR_SNAPSHOT = re.compile(
    r"[#@$]recycle(\.bin)?|recycler|[#~@]snap(shots?|src)|@recently-snapshot|@eadir|@tmp|@gmt-[-\d.]+|__macosx"
    r"|system volume information|dfsrprivate|lost\+found|network trash folder",
    re.IGNORECASE,
)


class LimitError(OSError):
    def __init__(self, problem: str) -> None:
        super().__init__(errno.E2BIG, problem)


@dataclass
class Listing:
    files: dict[str, Stamp] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # Links, pipes and ignored files: names that are taken.
    frozen: list[str] = field(default_factory=list)  # Frozen studies, which a pass over the share does not enter.
    drafts: list[str] = field(default_factory=list)  # cicd's temporary files, which a crash may have left.


def is_passed_over(name: str) -> bool:
    """Hidden names, editors' litter, file servers' recycle bins and snapshots, and cicd's own places."""
    is_own = name in (places.REJECTED, places.PAGE, places.PAGE_FILES)
    return is_own or bool(_LITTER.fullmatch(name) or _BIN_OR_SNAPSHOT.fullmatch(name))


def check_folder_count(count: int) -> None:
    if count >= limits.FOLDERS:
        raise LimitError(f"the share has more than the limit of {limits.FOLDERS:,} folders")


def list_folder(root: Path, relative: str, ignore: Sequence[str], skip: re.Pattern[str] | None = None) -> Listing:
    """The files whose names have the pattern `skip` are left out, which is quicker than looking at them."""
    listing = Listing()
    with Folder.open(root, relative) as folder:
        if relative.count("/") >= limits.FOLDER_DEPTH:
            raise LimitError(f"it is deeper than the limit of {limits.FOLDER_DEPTH} folders")
        for count, entry in enumerate(folder.entries()):
            if count == limits.NAMES_IN_A_FOLDER:
                raise LimitError(f"it has more than the limit of {limits.NAMES_IN_A_FOLDER:,} names")
            name = entry.name
            if skip and skip.search(name) and entry.kind is Kind.FILE:
                continue
            if is_passed_over(name):
                if places.DRAFT.fullmatch(name):
                    listing.drafts.append(name)
            elif ignore and not name.endswith(places.REPORT_SUFFIX) and matches(join(relative, name), ignore):
                listing.others.append(name)
            elif entry.kind is Kind.FILE:
                if stamp := entry.stamp or folder.stamp(name):  # It may have gone since the folder was read.
                    listing.files[name] = stamp
            elif (
                entry.kind is Kind.FOLDER
                and relative == places.FROZEN
                and places.is_frozen_study(root / relative / name)
            ):
                listing.frozen.append(name)
            elif entry.kind is Kind.FOLDER:
                listing.folders.append(name)
            else:
                listing.others.append(name)
    return listing


def frozen_studies(root: Path) -> list[str]:
    """Return the names of a share's."""
    try:
        return sorted(list_folder(root, places.FROZEN, ()).frozen)
    except (FileNotFoundError, NotADirectoryError):
        return []


def walk(
    root: Path, top: str, ignore: Sequence[str], skip: re.Pattern[str] | None = None
) -> Iterator[tuple[str, Listing | OSError]]:
    """Yield each folder from `top` down, parents first, with its listing or the error that prevents one."""
    pending = [top]
    count = 0
    while pending:
        relative = pending.pop()
        count += 1
        try:
            check_folder_count(count - 1)
            listing = list_folder(root, relative, ignore, skip)
        except OSError as error:
            if not relative or not isinstance(error, FileNotFoundError | NotADirectoryError):
                yield relative, error
            continue
        yield relative, listing
        pending += [join(relative, name) for name in sorted(listing.folders, reverse=True)]
