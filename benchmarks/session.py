"""What a session feels: the wait after saving, an idle daemon, a quick check, a constellation."""

import json
import queue
import shutil
import statistics
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import psutil

from benchmarks import data
from benchmarks.measure import CICD, enrich, median, run, show
from cicd.model.settings import Timing

ORBIT = "CIC_POSITION_VELOCITY.txt"


@contextmanager
def _daemon(share):
    command = [*CICD, "watch", share, "--state-dir", share.parent / f"{share.name}-state", "--log-format", "json"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    events = queue.SimpleQueue()
    threading.Thread(target=lambda: [events.put(json.loads(line)) for line in process.stderr], daemon=True).start()
    try:
        yield psutil.Process(process.pid), events
    finally:
        process.terminate()
        process.wait()


def _until(events, event, path=None, count=1):
    while count:
        entry = events.get(timeout=300)
        count -= entry["event"] == event and path in (None, entry.get("path"))


def _cpu_s(process):
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))


def _until_quiet(process):
    while True:
        before = _cpu_s(process)
        time.sleep(2)
        if _cpu_s(process) - before < 0.02:
            return


def latency(scratch):
    """From closing a 10,000-row orbit to its last derived file, with default settings, among 5,000 files."""
    share = scratch / "latency"
    data.small_series(share, 5000)
    versions = [data.orbit(scratch / "v" / ORBIT, 10_000, radius_km=7000 + n).read_bytes() for n in range(15)]
    huge = data.orbit(scratch / "huge" / ORBIT, 1_000_000)
    (share / "orbit").mkdir()

    def waits_s(contents):
        for content in contents:
            (share / "orbit" / ORBIT).write_bytes(content)
            closed = time.time()
            _until(events, "files.derived", f"orbit/{ORBIT}")
            derived = [path for path in (share / "orbit").iterdir() if path.name != ORBIT]
            yield max(path.stat().st_ctime for path in derived) - closed

    with _daemon(share) as (process, events):
        _until(events, "file.accepted", count=5000)
        _until_quiet(process)
        show("median of 9", f"{statistics.median(waits_s(versions[:9])):.2f} s")
        huge.parent.rename(share / "huge")
        time.sleep(0.5)
        waits = list(waits_s(versions[9:14]))
        assert not (share / "huge" / "CIC_BETA_ANGLE.txt").exists(), "the large file was done too soon to tell"
        show("median of 5, beside a million-row file at work", f"{statistics.median(waits):.2f} s")


def saved(scratch):
    """From closing an orbit of a million rows to its nine core files, under a daemon, less the settling time."""
    share = scratch / "saved"
    share.mkdir()
    (share / "cicd.yaml").write_text(data.CORE)
    versions = [data.orbit(scratch / f"v{n}" / ORBIT, 1_000_000, radius_km=7000 + 5 * n) for n in range(3)]

    def wait_s(version):
        _until_quiet(process)
        version.rename(share / ORBIT)
        closed = time.time()
        _until(events, "files.derived")
        return max(path.stat().st_ctime for path in share.glob("CIC_*.txt")) - closed - Timing().settle_seconds

    hand_s = (
        5 * run(sys.executable, "-m", "benchmarks.peers", "hand_script", data.orbit(scratch / ORBIT, 200_000)).wall_s
    )
    with _daemon(share) as (process, events):
        _until(events, "daemon.watching")
        took_s = statistics.median(map(wait_s, versions))
        show("the hand script, scaled from 200,000 rows", f"{hand_s:.1f} s")
        show("median of 3", f"{took_s:.2f} s, {hand_s / took_s:.0f} times the hand script")


def requirements(scratch):
    """From closing a one-day definition to the verdict on its requirements, with the budgets and default settings."""
    cases = {"two stations and one rule": data.STATIONS + data.ONE_RULE, "those of pointing": data.pointing(sensors=2)}
    for label, settings in cases.items():
        share = scratch / label
        share.mkdir()
        (share / "cicd.yaml").write_text(settings + data.BUDGETS + data.REQUIREMENTS)
        show(f"median of 9, with {label}", f"{statistics.median(_waits_for_verdicts_s(share)):.2f} s")


def _waits_for_verdicts_s(share):
    definition = "start: 2029-03-21\nreference: {altitude_km: %d, local_time: 10:30}\n"
    (share / "Sat.orbit.yaml").write_text(definition % 560)
    with _daemon(share) as (process, events):
        _until(events, "files.derived")
        for turn in range(9):
            _until_quiet(process)
            fails = turn % 2 == 0
            (share / "Sat.orbit.yaml").write_text(definition % ((700 if fails else 560) + turn))
            closed = time.perf_counter()
            _until(events, "file.finding" if fails else "file.resolved", "cicd.yaml")
            yield time.perf_counter() - closed


def frozen(scratch):
    """From closing a definition to its derived files, in a study of 200 files with no frozen copy, and with 20."""
    share = scratch / "frozen"
    data.small_series(share, 200)
    (share / "cicd.yaml").write_text(data.STATIONS)
    definition = "start: 2029-03-21\nreference: {altitude_km: %d, local_time: 10:30}\n"
    (share / "Sat.orbit.yaml").write_text(definition % 560)

    def wait_s(altitude_km):
        _until_quiet(process)
        while not events.empty():
            events.get()
        (share / "Sat.orbit.yaml").write_text(definition % altitude_km)
        closed = time.perf_counter()
        _until(events, "files.derived")
        return time.perf_counter() - closed

    with _daemon(share) as (process, events):
        _until(events, "files.derived")
        wait_s(570)
        show("none, median of 5", f"{statistics.median(map(wait_s, range(600, 650, 10))):.2f} s")
        run(*CICD, "freeze", "review0", share, "--force")
        for number in range(1, 20):
            shutil.copytree(share / "_frozen/review0", share / f"_frozen/review{number}")
        show("20, median of 5", f"{statistics.median(map(wait_s, range(700, 750, 10))):.2f} s")


def study(scratch):
    """From closing an orbit to the last report, with 100 folders resting on it, among 5,000 other files."""
    for label, folders, per_folder in (
        ("a file in each folder, a third of them audited", 100, 1),
        ("three files in each", 100, 3),
        ("ten times as many folders, a file in each", 1000, 1),
    ):
        wait_s = _wait_for_reports_s(scratch / f"study{folders * per_folder}", folders, per_folder)
        show(f"{label}, median of 5", f"{wait_s:.2f} s")


def _wait_for_reports_s(share, folders, per_folder):
    data.small_series(share, 5000)
    versions = [data.orbit(share / "orbit" / ORBIT, 10_000, radius_km=km).read_bytes() for km in (7020, 7000)]
    files = [data.result(share / f"team{number // per_folder}", number) for number in range(folders * per_folder)]

    def wait_s():
        (share / "orbit" / ORBIT).write_bytes(versions[0])
        closed = time.time()
        _until(events, "file.finding", count=len(files))
        last = max(path.with_name(f"{path.name}.cicd-report.txt").stat().st_ctime for path in files)
        (share / "orbit" / ORBIT).write_bytes(versions[1])
        _until(events, "file.resolved", count=len(files))
        _until_quiet(process)
        return last - closed

    with _daemon(share) as (process, events):
        _until(events, "file.accepted", count=5001 + len(files))
        _until_quiet(process)
        return statistics.median(wait_s() for _ in range(5))


def idle(scratch):
    """A daemon with nothing to do on 10,000 files, and its restart."""
    share = scratch / "idle"
    data.small_series(share, 10_000)
    data.orbit(share / ORBIT, 10_000)
    with _daemon(share) as (process, events):
        _until(events, "file.accepted", count=10_001)
        _until_quiet(process)
        before = _cpu_s(process)
        time.sleep(60)
        show("share of one core, over a minute", f"{(_cpu_s(process) - before) / 60:.2%}")
    written = {path: path.stat().st_ctime_ns for path in share.glob("*.txt")}
    start = time.perf_counter()
    with _daemon(share) as (process, events):
        _until(events, "daemon.watching")
        ready_s = time.perf_counter() - start
        _until_quiet(process)
        rewritten = sum(path.stat().st_ctime_ns != stamp for path, stamp in written.items())
        show("restart", f"ready in {ready_s:.1f} s, {events.qsize()} files judged, {rewritten} rewritten")


def check(scratch):
    """`cicd check` on a small file, alone and in a large share."""
    for label, make in (("an orbit", data.orbit), ("an attitude", data.attitude)):
        path = make(scratch / "small" / "file.txt", 300)
        show(label, median(run(*CICD, "check", path) for _ in range(9)))

    share = scratch / "many"
    for number in range(1000):
        data.orbit(share / f"case{number}" / ORBIT, 100, radius_km=7000 + 2 * number)
        path = data.result(share / f"case{number}", 1)
    (scratch / "settings.yaml").write_text("page: false")
    run(*CICD, "enrich", share, "--state-dir", scratch / "state", "--config", scratch / "settings.yaml")
    show("a result, in a share of 1,000 enriched orbits", median(run(*CICD, "check", path) for _ in range(9)))


def constellation(scratch):
    """200 orbits of 10,000 rows, with every quantity that an orbit alone gives."""
    for label, place in (("in one folder", "one/sat{}.txt"), ("in 200 folders", "many/{}/sat.txt")):
        for number in range(200):
            data.orbit(scratch / place.format(number), 10_000, radius_km=7000 + number, name=f"Sat{number}")
        cost = enrich(scratch / place.partition("/")[0], repeats=1)
        show(label, f"{cost}, {cost.cpu_s / cost.wall_s:.1f} cores")
