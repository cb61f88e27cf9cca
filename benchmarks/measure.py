"""Running a command and taking its time and memory."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

CICD = (sys.executable, "-m", "cicd")

# A child inherits its parent's peak memory, so a small process in between does the measuring.
_STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self):
        return f"{self.wall_s:6.2f} s, {self.cpu_s:6.2f} s of processor, {self.peak_mb:4.0f} MB"


def run(*command, status=0) -> Cost:
    output = subprocess.check_output([sys.executable, "-c", _STOPWATCH, *map(str, command)], text=True).split()
    assert int(output[0]) == status, f"{command} exited with {output[0]}"
    return Cost(*map(float, output[1:]))


def median(costs) -> Cost:
    costs = sorted(costs)
    return costs[len(costs) // 2]


def enrich(share: Path, settings="", repeats=3) -> Cost:
    """The whole `cicd enrich` process with the page off, from nothing each time."""
    given = set(share.rglob("*"))

    def once():
        with tempfile.TemporaryDirectory() as state:
            Path(state, "settings.yaml").write_text(f"page: false\n{settings}")
            cost = run(*CICD, "enrich", share, "--state-dir", state, "--config", Path(state, "settings.yaml"))
        shutil.rmtree(share / ".cicd")
        written = set(share.rglob("*")) - given
        assert written, "nothing was derived"
        for path in written:
            path.unlink()
        return cost

    return median(once() for _ in range(repeats))


def show(label, text):
    print(f"  {label:58}{text}", flush=True)
