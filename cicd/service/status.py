"""`cicd status`: from the ledger where that is to be had, and else from the share alone."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cicd.model.settings import Settings
from cicd.report.status import DaemonState, Status
from cicd.service.ledger.readback import read_status, sign_of_life
from cicd.service.ledger.schema import ledger_path
from cicd.share import places
from cicd.share.locks import has_writer, living_pid
from cicd.study.files.receipts import waiting_names
from cicd.study.goal import WHOLE_SHARE, Goal
from cicd.study.jobs import Runner
from cicd.study.records import by_path
from cicd.study.single_pass import Pass

_CLOCK_ERROR_S = 2.0


def status_of(
    folder: Path, state_dir: Path | None, settings: Settings, runner: Runner, warn: Callable[[str], object]
) -> Status:
    """`folder` is a share, or a folder in one. Raises `LedgerError` if it is neither, and has no ledger."""
    ledger = ledger_path(folder, state_dir)
    if _is_kept_by_a_daemon(ledger):  # The share is not touched then, since its server may be silent.
        return read_status(folder, ledger)
    root = folder if os.access(ledger, os.R_OK) else places.share_root(folder, settings.share)
    ledger = ledger_path(root, state_dir)
    if not places.is_share(root, settings.share) or _is_kept_by_a_daemon(ledger) or _is_up_to_date(ledger, root):
        return read_status(root, ledger)
    run = Pass(root, settings, runner, warn=warn)
    records = by_path(run.reach(Goal.to_check(WHOLE_SHARE)).records)
    for path, problem in run.troubles.items():
        warn(f"{root / path}: {problem}")
    waiting = read_status(root, ledger).daemon.waiting if os.access(ledger, os.R_OK) else None
    return Status.of(root, records, DaemonState(has_writer(root), waiting=waiting))


def _is_kept_by_a_daemon(ledger: Path) -> bool:
    with suppress(OSError):
        return os.access(ledger, os.R_OK) and living_pid(sign_of_life(ledger)) is not None
    return False


def _is_up_to_date(ledger: Path, root: Path) -> bool:
    """A ledger that this user's own `enrich` left is behind once another machine has been at work on the share."""
    if not os.access(ledger, os.R_OK) or waiting_names(root) or has_writer(root):
        return False
    written_s = max(map(_written_s, (ledger, Path(f"{ledger}-wal"))))
    return _written_s(root / places.HISTORY / places.HISTORY_INDEX) <= written_s + _CLOCK_ERROR_S


def _written_s(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return 0.0
