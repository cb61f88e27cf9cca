"""`cicd demo`: a short session, played against the real daemon."""

import json
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from textwrap import shorten
from typing import Any

import click

from cicd.api import read
from cicd.cli import demo_files
from cicd.cli.options import CannotRunError
from cicd.cli.output import echo, paint
from cicd.model.messages import Orbit, Series
from cicd.report.requirements import requirement_lines
from cicd.report.status import work_lines
from cicd.service.ledger.readback import read_status, sign_of_life
from cicd.service.ledger.schema import ledger_path
from cicd.share import places
from cicd.share.locks import living_pid
from cicd.study.binding.excuses import SAME_SET_S
from cicd.system import this_system
from cicd.system.common import Request

_PATIENCE_S = 100.0  # For each step, which takes a second unless the machine is very busy.
_ORBIT = "orbit/CIC_POSITION_VELOCITY.txt"
_ATTITUDE = "attitude/CIC_ATTITUDE.txt"
_THERMAL = "thermal/eclipse.txt"
_BATTERY = "power/CIC_BATTERY_DOD.txt"
_LINK = "radio/CIC_RF_LINK_GROUND_STATION_1.txt"
_LOAD = "power/CIC_SATELLITE_CONSUMED_POWER.txt"
_BUDGET = "system/mass_budget.csv"
_RESULTS = (_ATTITUDE, _THERMAL, _BATTERY, _LINK, _BUDGET)
_SYSTEM_SETTINGS = f"""\
owner: System
results:
  "*.csv": [orbit, ../{_BATTERY}]
"""


class _Daemon:
    """`cicd watch` in a process of its own, followed through its log."""

    def __init__(self, share: Path, state: Path) -> None:
        config = state / "settings.yaml"
        config.write_text("timing: {grace_seconds: 1}\n")  # Ten seconds is right for a real share, and long for a demo.
        options = ["--config", str(config), "--state-dir", str(state), "--log-format", "json"]
        command = [sys.executable, "-m", "cicd", "watch", str(share), *options]
        self._process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, encoding="utf-8")
        self._ledger = ledger_path(this_system.resolved(share), state)
        self._lines: SimpleQueue[str] = SimpleQueue()
        self.patience_s: float | None = _PATIENCE_S
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        for line in self._process.stderr or ():
            self._lines.put(line)
        self._lines.put("")

    def show_until(self, event: str, *paths: str, and_derived: bool = False) -> None:
        """Print the log until an event has come for each of the paths, and if asked the orbit's files are written."""
        awaited = {(event, path) for path in paths or [None]}
        if and_derived:
            awaited.add(("files.derived", _ORBIT))
        while awaited:
            try:
                line = self._lines.get(timeout=self.patience_s)
            except Empty:
                raise CannotRunError(f"the daemon did not get to {event} in time") from None
            if not line.startswith("{"):
                raise CannotRunError(f"the daemon stopped: {line.strip()}")
            entry = json.loads(line)
            _show(entry)
            awaited.discard((entry["event"], entry.get("path")))

    def show_redo(self) -> None:
        """As `cicd status` does."""
        echo(f"   {line}" for line in work_lines(read_status(Path(), self._ledger).work, paint))

    def show_requirements(self, met: bool) -> None:
        """As `cicd status` does, once the verdict is in."""
        self.wait_for(lambda: [case.met for case in read_status(Path(), self._ledger).requirements] == [met])
        echo(f"   {line}" for line in requirement_lines(read_status(Path(), self._ledger).requirements, paint))

    def wait_for(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while not condition():
            if time.monotonic() > deadline:
                raise CannotRunError("the daemon did not finish in time")
            time.sleep(0.05)

    def stop(self) -> None:
        """A daemon that is ended by force, as `terminate` does on Windows, leaves its page saying that it is live."""
        try:
            if pid := living_pid(sign_of_life(self._ledger)):
                this_system.ask(pid, Request.STOP)
            else:
                self._process.terminate()
        except OSError:
            self._process.terminate()
        self._process.wait()


def _label(event: str) -> str:
    """A sound file's event also ends in "accepted", so an owner's acceptance needs other words."""
    return "still holds" if event == "change.accepted" else event.partition(".")[2]


def _show(entry: dict[str, Any]) -> None:
    if "path" in entry and "message" in entry:
        place = entry["path"] + (f":{entry['line']}" if entry.get("line") else "")
        label = f"{entry['level']} [{entry['code']}]" if "code" in entry else _label(entry["event"])
        text = shorten(entry["message"], 100, placeholder=" ...")
        echo([f"   {paint(label, entry['level'].replace('info', 'ok'))} {place}: {text}"])


def _say(text: str) -> None:
    echo(["", click.style(text, bold=True)])


def _series(path: Path) -> Series:
    series = read(path)
    assert isinstance(series, Series)
    return series


def _show_figures(folder: Path) -> None:
    beta_deg = _series(folder / "CIC_BETA_ANGLE.txt").values
    lit = _series(folder / "CIC_SUN_VISIBILITY.txt").values
    echo([f"   Beta angle {beta_deg.mean():.1f} deg; in sunlight {100 * lit.mean():.0f} % of the time."])


def play(folder: Path | None, keep_watching: bool) -> None:
    share = (folder or Path(tempfile.mkdtemp(prefix="cicd-demo-"), "demo-session")).absolute()
    share.mkdir(parents=True, exist_ok=True)
    if any(share.iterdir()):
        raise CannotRunError(f"{share} is not empty; the demo needs a new or empty folder")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as state:
        daemon = _Daemon(share, Path(state))
        try:
            _play_session(share, daemon)
            _say("The files are in")
            echo([f"   {share}", click.style("Open the session page", bold=True), f"   {share / places.PAGE}"])
            if keep_watching:
                _say("Still watching: save a file there, and press Ctrl-C to stop.")
                daemon.patience_s = None
                with suppress(KeyboardInterrupt):
                    daemon.show_until("daemon.stopped")
        finally:
            daemon.stop()


def _save_attitude(share: Path) -> None:
    orbit = read(share / _ORBIT)
    assert isinstance(orbit, Orbit)
    demo_files.save_attitude(share / _ATTITUDE, orbit)


def _save_results(share: Path) -> None:
    dark = _series(share / "orbit/CIC_SATELLITE_ECLIPSE.txt")
    seen = _series(share / "orbit/CIC_GEOMETRICAL_VISIBILITY_GROUND_STATION_1.txt")
    _save_attitude(share)
    demo_files.save_result(share / _THERMAL, "Thermal", "SATELLITE_ECLIPSE", dark, dark.values)
    demo_files.save_result(share / _BATTERY, "Power", "BATTERY_DOD", dark, 0.05 + 0.1 * dark.values)
    demo_files.save_result(share / _LINK, "Radio", "RF_LINK_GROUND_STATION_1", seen, seen.values)
    (share / _BUDGET).write_text("part,mass_kg\nbattery,4.2\npropellant,11.0\nstructure,38.5\n")
    (share / _BUDGET).with_name(places.FOLDER_SETTINGS).write_text(_SYSTEM_SETTINGS)


def _tick_the_box(report: Path, why: str) -> None:
    text = report.read_text("utf-8")
    report.write_text(text.replace("[ ]", "[x]").replace("Why: ", f"Why: {why}"), "utf-8")


def _page_says(share: Path, *phrases: str) -> bool:
    page = share / places.PAGE
    text = page.read_text("utf-8") if page.exists() else ""
    return all(phrase in text for phrase in phrases)


def _play_session(share: Path, daemon: _Daemon) -> None:
    echo([f"Starting cicd watch {share}"])
    daemon.show_until("daemon.watching")
    for path in (_ORBIT, *_RESULTS):
        (share / path).parent.mkdir()
    demo_files.save_settings(share / places.FOLDER_SETTINGS, rate_kbps=2000)

    _say("1. Flight dynamics saves an orbit: 700 km, Sun-synchronous, node at 10:30.")
    demo_files.save_orbit(share / _ORBIT, altitude_km=700, node_time="10:30")
    daemon.show_until("files.derived", _ORBIT)
    _show_figures(share / "orbit")
    daemon.show_requirements(met=True)

    _say("2. Attitude, thermal, power and radio each save a result in their own folder.")
    echo(["   System saves a spreadsheet. Its cicd.yaml says that it rests on the orbit and on Power's battery."])
    _save_results(share)
    daemon.show_until("file.accepted", *_RESULTS, and_derived=True)

    _say("3. Power also saves a file in kW, where the protocol has watts.")
    demo_files.save_broken_power(share / _LOAD)
    daemon.show_until("file.finding", _LOAD)
    echo([f"   Its author finds {_LOAD}{places.REPORT_SUFFIX} beside it."])
    time.sleep(SAME_SET_S)  # Files that are saved just before an orbit count as made with it.

    _say("4. The orbit changes: 560 km, node at 09:00. The downlink fails, and owners are told what is out of date.")
    demo_files.save_orbit(share / _ORBIT, altitude_km=560, node_time="09:00")
    daemon.show_until("file.finding", *_RESULTS, places.FOLDER_SETTINGS, and_derived=True)
    daemon.show_requirements(met=False)
    daemon.show_redo()

    _say("5. Attitude goes first. The fluxes follow by themselves, and power need wait no longer.")
    _save_attitude(share)
    daemon.show_until("file.resolved", _ATTITUDE, and_derived=True)

    _say("6. System's spreadsheet still holds: they put an x in its report. It is current until the battery changes.")
    _tick_the_box(share / f"{_BUDGET}{places.REPORT_SUFFIX}", "the propellant's margin covers 560 km")
    daemon.show_until("file.resolved", _BUDGET)

    _say("7. The stations are nearer now, so the radio can send faster: 3000 kbit/s. The downlink is met again.")
    demo_files.save_settings(share / places.FOLDER_SETTINGS, rate_kbps=3000)
    daemon.show_until("file.resolved", places.FOLDER_SETTINGS)
    daemon.show_requirements(met=True)
    daemon.wait_for(lambda: _page_says(share, f"{_BUDGET} is current for now", "now met"))
    daemon.show_redo()
