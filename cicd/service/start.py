"""Starting the daemon: its signals, its locks and its ledger."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from cicd.model.errors import UsageError
from cicd.model.settings import Settings
from cicd.service.daemon import Daemon, Inbox
from cicd.service.ledger.readback import sign_of_life
from cicd.service.ledger.schema import ledger_path
from cicd.service.ledger.store import Ledger
from cicd.share.locks import show_alive
from cicd.share.places import is_frozen_study
from cicd.share.presence import Share, missing_mount, why_away
from cicd.system import this_system


def watch(root: Path, state_dir: Path | None, load_settings: Callable[[], Settings]) -> None:
    """Run until asked to stop. `load_settings` is called again for each request to reload."""
    if is_frozen_study(root):
        raise UsageError(f"{root} is a frozen study, in which nothing is written")
    inbox = Inbox()
    this_system.listen(inbox.put)
    this_system.end_children_with_this_process()
    path = ledger_path(root, state_dir)
    share = Share(root)
    with ExitStack() as held:
        held.callback(share.detach)
        # A folder that no ledger knows is a new share even if it is empty; a missing one is a slip of the pen.
        is_unmounted = missing_mount(root) is not None
        if not is_unmounted and (not why_away(root) or not path.exists()):
            share.attach()
        ledger = held.enter_context(Ledger(path))
        held.enter_context(show_alive(sign_of_life(path), root))
        if not is_unmounted and why_away(root) and root.is_dir() and not ledger.folders and not ledger.meta("away"):
            share.attach()
        Daemon(share, ledger, load_settings, inbox).run()
