"""The manual's walkthrough, played as it is written."""

import json
import os
import re
import shlex
import time
from pathlib import Path

import pytest

from cicd.study.binding.excuses import SAME_SET_S
from tests.harness import run, wait_for

PAGE = Path(__file__).parents[2] / "docs/walkthrough.md"
ACTION = re.compile(
    r"[Ss]ave `(?P<path>\S+)`:\n\n```\w+\n(?P<text>.*?)```"
    r"|```python\n(?P<script>.*?)```"
    r"|(?P<again>Run the script of step 3 again)"
    r"|In `(?P<name>\S+)`, change `(?P<old>\w+)` to `(?P<new>\w+)`"
    r"|^    cd (?P<folder>\S+)"
    r"|^    cicd (?P<command>[^\n]*)",
    re.DOTALL | re.MULTILINE,
)


def play(step, scripts):
    for action in ACTION.finditer(step):
        if action["path"]:
            Path(action["path"]).parent.mkdir(parents=True, exist_ok=True)
            Path(action["path"]).write_text(action["text"])
        elif action["name"]:
            # No reader is so quick that the results and the change would count as one delivery.
            last_s = max(path.stat().st_mtime for path in Path().rglob("*"))
            wait_for(lambda last_s=last_s: time.time() > last_s + SAME_SET_S)
            (path,) = (each for each in Path().rglob(action["name"]) if "_frozen" not in each.parts)
            path.write_text(path.read_text("utf-8").replace(action["old"], action["new"]))
        elif action["folder"]:
            os.chdir(action["folder"])
        elif action["command"]:
            done = run(*shlex.split(action["command"]))
            assert (done.returncode, done.stderr) == (0, ""), action["command"]
        else:
            scripts += [action["script"]] if action["script"] else []
            exec(scripts[-1], {})


def standing():
    """Return who has to redo, who waits, and whether the requirement is met."""
    status = json.loads(run("status", "study", "--format", "json").stdout)
    owners = [[(task["owner"], task["stage"]) for task in status[key]] for key in ("redo", "waiting")]
    (requirement,) = status["requirements"]
    return [*owners, requirement["met"]]


def test_the_walkthrough_does_what_it_says(share, monkeypatch):
    monkeypatch.chdir(share)
    parts = re.split(r"## [5678]\.|The budget is current for now", PAGE.read_text("utf-8"))
    start, change, acceptance, redoing, mending, freezing = parts
    scripts = []
    play(start, scripts)
    assert standing() == [[], [], True]
    play(change, scripts)
    assert standing() == [[("Power", 1), ("System", 2)], [], False]
    play(acceptance, scripts)
    assert standing() == [[("Power", 1)], [("System", 2)], False]
    play(redoing, scripts)
    assert standing() == [[("System", 1)], [], False]
    play(mending, scripts)
    assert standing() == [[("System", 1)], [], True]
    assert [path.name for path in share.rglob("*.cicd-report.txt")] == ["budget.csv.cicd-report.txt"]
    play(freezing, scripts)
    rows = json.loads(run("diff", "review", "--format", "json").stdout)
    (period,) = (row for row in rows if row["name"] == "period_s")
    assert period["change"] == pytest.approx(49.9, abs=0.5)  # By Kepler's third law, from 560 to 600 km.
