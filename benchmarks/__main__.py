"""Run the benchmarks that are named, or all of them."""

import sys
import tempfile
from pathlib import Path

from benchmarks import session, throughput

ALL = (
    throughput.core,
    throughput.everything,
    throughput.pointing,
    throughput.propagation,
    throughput.year,
    throughput.table,
    throughput.scale,
    throughput.bad_rows,
    throughput.magnetic,
    session.latency,
    session.saved,
    session.requirements,
    session.frozen,
    session.study,
    session.idle,
    session.check,
    session.constellation,
)

by_name = {benchmark.__name__: benchmark for benchmark in ALL}
if unknown := set(sys.argv[1:]) - set(by_name):
    sys.exit(f"no benchmark is named {unknown.pop()}; there are {', '.join(by_name)}")
for name in sys.argv[1:] or by_name:
    print(f"{name}: {by_name[name].__doc__}", flush=True)
    with tempfile.TemporaryDirectory(prefix="cicd-bench-") as scratch:
        by_name[name](Path(scratch))
