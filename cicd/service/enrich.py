"""One pass that writes: what the daemon would do with a tree, now."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from cicd.model.settings import Settings
from cicd.service.ledger.schema import ledger_path
from cicd.service.ledger.store import Ledger
from cicd.service.recorder import LedgerRecorder
from cicd.share import places
from cicd.share.folder import describe
from cicd.share.locks import lock_share
from cicd.share.publish import mark_share
from cicd.study.files.judge import read_options
from cicd.study.files.verdicts import FileReport, trouble_report
from cicd.study.single_pass import Pass
from cicd.system import this_system


def keep_out(settings: Settings, root: Path, ledger: Path) -> Settings:
    """A state folder inside the share must not be watched, or each change would cause another."""
    state = this_system.resolved(ledger.parent)
    if not state.is_relative_to(root):
        return settings
    return replace(settings, ignore=(*settings.ignore, f"/{(state.relative_to(root) / ledger.stem).as_posix()}.*"))


def enrich(run: Pass, state_dir: Path | None) -> list[FileReport]:
    root = run.root
    if places.is_frozen_study(root):
        return run.run()
    path = ledger_path(root, state_dir)
    run.settings = keep_out(run.settings, root, path)
    if not run.scope.only:
        with suppress(OSError):  # In a read-only folder, each write will say so.
            mark_share(root)
    with ExitStack() as held:
        lock_share(root, held)
        ledger = held.enter_context(Ledger(path))
        reports = run.run(LedgerRecorder(ledger, run.warn))
        return reports + _update_page(run, path)


def _update_page(run: Pass, ledger: Path) -> list[FileReport]:
    page = run.root / places.PAGE
    if not page.exists() and (run.scope.only or not run.settings.page):
        return []
    from cicd.service.page.files import remove_page

    try:
        if run.settings.page:
            _write_page(run, ledger)
        else:
            remove_page(run.root)
    except OSError as error:
        return [trouble_report(page, f"cannot be written: {describe(error)}")]
    return []


def _write_page(run: Pass, ledger: Path) -> None:
    """Today's page goes first, and is written again if a frozen study's figures had to be worked out."""
    from cicd.service.page.files import write_page
    from cicd.service.page.frozen import work_out

    options = read_options(run.settings)
    drawn = write_page(run.root, ledger, options, live=False, new_figures={})
    if figures := {study.key: work_out(run.root, study.name, run.settings) for study in drawn.lacking}:
        write_page(run.root, ledger, options, live=False, new_figures=figures)
