"""`cicd log`, `cicd freeze` and `cicd diff`."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from cicd.cli.options import CannotRunError
from cicd.cli.output import echo, paint, print_json, warn
from cicd.cli.progress import progress_bar
from cicd.cli.results import user_name
from cicd.model.settings import Settings
from cicd.model.text import clean, counted, listed_briefly, size_text
from cicd.report.past import difference_lines, difference_row, log_lines, log_row
from cicd.share import places
from cicd.share.folder import lineage
from cicd.study.past.differences import differences
from cicd.study.past.freezing import Progress, StaleError, freeze
from cicd.study.past.log import Log, read_log
from cicd.study.past.snapshot import frozen_root, take_snapshot
from cicd.study.single_pass import Pass
from cicd.system import this_system

_PROGRESS_EVERY_S = 5.0


def _require_existing(path: Path | None) -> None:
    if path and not this_system.any_length(path).exists():
        raise CannotRunError(f"{path}: no such file or directory")


def _share_of(path: Path | None, settings: Settings) -> Path:
    """Return the root of the share that a path, or the current folder, is in. That may be in a frozen study."""
    for start in filter(None, [path] if path else [Path(), settings.share]):
        absolute = this_system.resolved(start)
        shares = (folder for folder in (absolute, *absolute.parents) if places.is_share(folder, settings.share))
        if root := next(shares, None):
            return root
    raise CannotRunError(f"{path or Path.cwd()} is in no share; run cicd enrich on the study's top folder once")


def print_log(path: Path | None, settings: Settings, output_format: str, shown_number: int | None) -> None:
    root = _share_of(path, settings)
    log = read_log(root)
    if shown_number is not None:
        _print_text(log, shown_number, output_format)
        return
    top = "/".join(this_system.resolved(path).relative_to(root).parts).casefold() if path else ""
    entries = [entry for entry in reversed(log.entries) if top in lineage(entry.path.casefold())]
    if not entries:  # What has been removed still has its entries.
        _require_existing(path)
    if output_format == "json":
        print_json([log_row(entry) for entry in entries])
    else:
        echo(log_lines(entries, paint) if entries else ["No change has been logged."])


def _print_text(log: Log, number: int, output_format: str) -> None:
    entry = next((each for each in log.entries if each.number == number), None)
    if entry is None:
        kept = f"it has {log.entries[0].number} to {log.entries[-1].number}" if log.entries else "it is empty"
        raise CannotRunError(f"the log has no change {number}; {kept}")
    if entry.text is None:
        raise CannotRunError(f"change {number} has no text; the log keeps that of a definition and of a cicd.yaml")
    if output_format == "json":
        print_json([log_row(entry) | {"text": entry.text}])
    else:
        echo(map(_printable, entry.text.splitlines()))


def _printable(line: str) -> str:
    """Tabs stay and nothing is cut, so that the text can be saved and used again."""
    return "\t".join(clean(part, limit=len(part)) for part in line.split("\t"))


class _Bar(ExitStack):
    """A bar on a terminal, and elsewhere a line every few seconds."""

    def __init__(self) -> None:
        super().__init__()
        self._advance: Callable[[int], object] = lambda _: None
        self._total_bytes = 0
        self._done_bytes = 0
        self._said_at: float | None = None

    def start(self, files: int, size_bytes: int) -> None:
        self.close()
        again = "" if self._said_at is None else " that changed meanwhile"
        echo([f"Copying {counted(files, 'file')}{again}, {size_text(size_bytes)}"])
        self._advance = self.enter_context(progress_bar(size_bytes))
        self._total_bytes = size_bytes
        self._done_bytes = 0
        self._said_at = time.monotonic()

    def advance(self, size_bytes: int) -> None:
        self._advance(size_bytes)
        self._done_bytes += size_bytes
        if not sys.stderr.isatty() and time.monotonic() > (self._said_at or 0) + _PROGRESS_EVERY_S:
            self._said_at = time.monotonic()
            echo([f"{100 * self._done_bytes // self._total_bytes} %"], err=True)


def freeze_study(name: str, path: Path | None, settings: Settings, force: bool) -> bool:
    """Return False if it is refused because something is out of date."""
    _require_existing(path)
    root = _share_of(path, settings)
    try:
        with _Bar() as bar:
            frozen = freeze(Pass(root, settings, warn=warn), name, user_name(), force, Progress(bar.start, bar.advance))
    except StaleError as error:
        echo([f"{paint('refused', 'error')}: {clean(str(error), 2000)}"], err=True)
        return False
    for paths, remark in ((frozen.stale, "out of date"), (frozen.left_out, "links or ignored, and not copied")):
        if paths:
            warn(clean(f"these are {remark}: {listed_briefly(paths, rest_noun='more file')}", 2000))
    echo([f"{paint('frozen', 'ok')}: {clean(str(root / frozen.path), 1000)}"])
    return True


def print_differences(name: str, other: str | None, settings: Settings, output_format: str, with_all: bool) -> None:
    root = _share_of(None, settings)
    old_root = frozen_root(root, name)
    new_root = root if other is None else frozen_root(root, other)
    old = take_snapshot(old_root, settings)
    new = take_snapshot(new_root, settings)
    for snapshot in (old, new):
        for problem in (*snapshot.troubles, *(f"in {snapshot.root}, {error}" for error in snapshot.errors)):
            warn(clean(problem, 1000))
    rows = [row for row in differences(old, new) if with_all or row.is_changed]
    if output_format == "json":
        print_json([difference_row(row) for row in rows])
        return
    names = (old_root.name, "today" if other is None else new_root.name)
    for each, snapshot in zip(names, (old, new), strict=True):
        if snapshot.frozen_on:
            echo([f"{clean(each)} was frozen on {snapshot.frozen_on}"])
    echo(difference_lines(rows, names, paint) if rows else ["Nothing differs."])
