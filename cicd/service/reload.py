"""Having a daemon read its settings again, and learning whether it took them."""

import time
from pathlib import Path

from cicd.model.errors import UsageError
from cicd.service.ledger.readback import opened_to_read, read_meta, sign_of_life
from cicd.service.ledger.schema import state_folder
from cicd.share.locks import living_pid
from cicd.system import this_system
from cicd.system.common import Request

_PATIENCE_S = 60.0


def reload_daemons(state_dir: Path | None) -> None:
    """Each daemon with its ledger there. Raises `UsageError` if there is none, or one refuses the settings."""
    folder = state_folder(state_dir)
    daemons = {ledger: pid for ledger in folder.glob("*.sqlite") if (pid := living_pid(sign_of_life(ledger)))}
    if not daemons:
        raise UsageError(f"no daemon keeps its ledger in {folder}; give its --state-dir")
    for ledger, pid in daemons.items():
        before = _last_answer(ledger)
        deadline = time.monotonic() + _PATIENCE_S
        this_system.ask(pid, Request.RELOAD)
        while (answer := _last_answer(ledger)) == before:
            if time.monotonic() > deadline:
                raise UsageError(f"the daemon has not answered in {_PATIENCE_S:.0f} s; it will reload when it can")
            time.sleep(0.05)
        if problem := answer.partition(" ")[2]:
            raise UsageError(f"the old settings stay in force: {problem}")


def _last_answer(ledger: Path) -> str:
    """Its time, a space, and any problem."""
    with opened_to_read(ledger) as connection:
        return read_meta(connection, "reload") or ""
