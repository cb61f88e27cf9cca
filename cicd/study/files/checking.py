"""`check`: folders, and files in a share, go through a pass. Any other file is judged on its own."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from cicd.model.settings import Settings
from cicd.share.places import is_share, share_root
from cicd.study.files.verdicts import FileReport, check_file, is_folder, require_regular
from cicd.system import this_system


def check_paths(
    paths: Sequence[Path], settings: Settings, check_folder: Callable[[Path, Sequence[str]], list[FileReport]]
) -> list[FileReport]:
    """`check_folder` makes a pass over a folder, for just some of its files if it is given their names."""
    names_by_folder = defaultdict(list)
    for path in (path for path in paths if not is_folder(path)):
        require_regular(path)
        if is_share(share_root(this_system.resolved(path.parent), settings.share), settings.share):
            names_by_folder[path.parent].append(path.name)
    in_share = {
        report.path: report for folder, names in names_by_folder.items() for report in check_folder(folder, names)
    }
    reports = []
    for path in paths:  # A link, or a hidden or ignored file, is no part of its share.
        reports += check_folder(path, ()) if is_folder(path) else [in_share.get(path) or check_file(path, settings)]
    return reports
