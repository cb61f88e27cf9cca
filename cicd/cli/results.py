"""`cicd accept` and `cicd run`, which tell the study about results from the participant's own machine."""

import getpass
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from cicd.cli.options import CannotRunError
from cicd.cli.output import echo, paint, warn
from cicd.model import limits
from cicd.model.errors import UsageError
from cicd.model.settings import Settings
from cicd.model.text import clean, listed_briefly
from cicd.study.accepting import accept
from cicd.study.recording import Recording
from cicd.study.single_pass import Pass
from cicd.system import this_system


def user_name() -> str:
    with suppress(OSError, KeyError, ImportError):
        return clean(getpass.getuser(), 100)
    return ""


def accept_paths(paths: Sequence[Path], why: str, settings: Settings) -> bool:
    """Return False if some file could not be accepted."""
    if len(why) > limits.REASON_LENGTH:
        raise CannotRunError(f"--why is longer than the limit of {limits.REASON_LENGTH} characters")
    passes = [Pass(path, settings, warn=warn) for path in paths]
    is_all_accepted = True
    for run in passes:
        answers = accept(run, user_name(), clean(why, limits.REASON_LENGTH))
        if not answers:
            echo([f"{clean(str(run.path), 1000)}: nothing is out of date"])
        for answer in answers:
            path = clean(str(answer.path), 1000)
            if answer.refusal:
                is_all_accepted = False
                echo([f"{path}: {paint('refused', 'error')}: {answer.refusal}"], err=True)
            else:
                echo([f"{path}: {paint('accepted', 'ok')}"])
                echo(f"    {line}" for change in answer.changes for line in change.lines)
    return is_all_accepted


def run_tool(
    command: Sequence[str],
    inputs: Sequence[str],
    outputs: Sequence[Path],
    settings: Settings,
    environment: Mapping[str, str],
) -> int:
    """Return the tool's exit status. cicd's own words go to standard error, since the tool's output may be piped."""
    recording = Recording(Path(), settings, inputs, outputs)
    status = _run(command, environment)
    try:
        recorded, unwritten = recording.finish(user_name())
    except UsageError as error:
        warn(f"the run is not recorded: {error}")
        return status
    if status and recorded:
        warn(f"the tool ended with status {status}, yet what it wrote now counts as made: look at it")
    for path in unwritten:
        warn(f"{clean(str(path), 1000)} was not written, so nothing is recorded of it")
    if recorded:
        names = listed_briefly([clean(str(path), 1000) for path in recorded], rest_noun="more file")
        echo([f"cicd: recorded {names}"], err=True)
    else:
        echo(["cicd: no file has changed, so nothing is recorded"], err=True)
    return status


def _run(command: Sequence[str], environment: Mapping[str, str]) -> int:
    try:
        process = subprocess.Popen([this_system.find_program(command[0]), *command[1:]], env=environment)
    except OSError as error:
        raise CannotRunError(f"cannot run {command[0]}: {(error.strerror or str(error)).lower()}") from None
    # Ctrl-C reaches the tool too. What it has written by then is still recorded.
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        status = process.wait()
    finally:
        signal.signal(signal.SIGINT, previous)
    return 128 - status if status < 0 else status  # As a shell reports a signal.
