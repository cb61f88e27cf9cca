"""Large files."""

import shutil
import sys
import time
import timeit
from collections import Counter
from importlib.util import find_spec

import numpy as np

import cicd
from benchmarks import data
from benchmarks.measure import CICD, enrich, median, run, show
from cicd.astro.vectors import blocks
from cicd.model.settings import FolderSettings
from cicd.quantities.needs import ATTITUDE_FILE, Basis
from cicd.quantities.products import choose_products
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

ROWS = 1_000_000
PEER_ROWS = {"hand_script": 200_000, "skyfield": 100_000, "orekit": 200_000, "floor": ROWS}  # Skyfield needs 2 GB.
ORBIT = "CIC_POSITION_VELOCITY.txt"
ARRAY = {"AXIS_OF_ROTATION_SA_1": "0 1 0", "REFERENCE_POSITION_SA_1": "0 0 -1"}


def core(scratch):
    """A million rows, the nine core quantities, against the peers."""
    rates = {}
    for peer, rows in PEER_ROWS.items():
        if peer == "orekit" and not (find_spec("orekit_jpype") and shutil.which("java")):
            show(peer, "left out: it needs Java and the extra bench")
            continue
        cost = run(sys.executable, "-m", "benchmarks.peers", peer, data.orbit(scratch / "peer" / ORBIT, rows))
        rates[peer] = rows / cost.wall_s
        show(f"{peer}, {rows:,} rows", f"{cost}, {rates[peer]:9,.0f} rows/s")
    spellings = {
        "as VTS writes it": {},
        "ISO dates and CRLF": {"iso": True, "line_end": "\r\n"},
        "no velocity": {"velocity": False},
        "exponents, as MATLAB": {"field": " %.15e"},
        "17 digits, as Python": {"field": " %r"},
    }
    for label, spelling in spellings.items():
        cost = enrich(data.orbit(scratch / "core" / ORBIT, ROWS, **spelling).parent, data.CORE)
        times = ROWS / cost.wall_s / rates["hand_script"]
        show(f"cicd, {label}", f"{cost}, {ROWS / cost.wall_s:9,.0f} rows/s, {times:.0f} times the hand script")


def scale(scratch):
    """Ten times the rows."""
    small, large = (
        enrich(
            data.orbit(scratch / "scale" / ORBIT, rows, step_s=3).parent,
            data.CORE + "limits: {max_file_mb: 4096}",
            repeats=1,
        )
        for rows in (ROWS, 10 * ROWS)
    )
    show("1 million rows", small)
    show("10 million rows", f"{large}, {large.wall_s / small.wall_s:.1f} times as long")
    show("memory for each further row", f"{(large.peak_mb - small.peak_mb) * 2**20 / (9 * ROWS):.0f} bytes")


def bad_rows(scratch):
    """Checking a million rows that are all good, and all bad."""
    path = data.orbit(scratch / "bad" / ORBIT, ROWS)
    show("all good", median(run(*CICD, "check", path) for _ in range(3)))
    head, stop, rows = path.read_bytes().partition(b"META_STOP")
    faults = {
        "a letter in every number": (b".", b"O"),
        "every date wrong": (b"\n60", b"\n-60"),
        "no date": (b"\n60", b"\nx"),
    }
    for label, fault in faults.items():
        path.write_bytes(head + stop + rows.replace(*fault))
        show(label, median(run(*CICD, "check", path, status=1) for _ in range(3)))


def everything(scratch):
    """A million rows with an attitude, an array and two stations: every quantity of the protocol."""
    share = data.orbit(scratch / "all" / ORBIT, ROWS).parent
    data.attitude(share / "CIC_ATTITUDE.txt", ROWS)
    for content, values in ARRAY.items():
        data.parameter(share / f"CIC_{content}.txt", content, values)
    cost = enrich(share, data.STATIONS, repeats=1)
    show("the whole process", f"{cost}, {ROWS / cost.wall_s:9,.0f} rows/s")

    messages = {name: cicd.read(share / f"CIC_{name}.txt") for name in (ATTITUDE_FILE.content, *ARRAY)}
    stations = (cicd.Station("Kiruna", 20.964, 67.857, 402, 5), cicd.Station("Toulouse", 1.499, 43.43, 154))
    basis = Basis.of(FolderSettings(stations=stations), messages, ATTITUDE_FILE)
    subject = Subject(cicd.read(share / ORBIT), basis, {k: lambda v=v: v for k, v in messages.items()})
    print("  Computing alone. Shared geometry is charged to the first quantity that needs it.")
    for content, seconds in _time_by_quantity(subject).most_common():
        show(f"  {content}", f"{seconds:6.2f} s")


def pointing(scratch):
    """A million rows with four pointing rules, two sensors, two sites and two stations; with budgets; with more."""
    share = data.orbit(scratch / "rules" / ORBIT, ROWS).parent
    plain = enrich(share, data.pointing(sensors=2), repeats=1)
    show("two sensors", plain)
    cost = enrich(share, data.pointing(sensors=2) + data.BUDGETS, repeats=1)
    show("with the budgets", f"{cost}, {100 * (cost.wall_s / plain.wall_s - 1):.0f} % more")
    show("six sensors", enrich(share, data.pointing(sensors=6), repeats=1))


def propagation(scratch):
    """Propagating alone, in this process."""
    reference = {"start": "2029-03-21", "reference": {"altitude_km": 700, "local_time": "10:30"}}
    (scratch / "sat.tle").write_text(data.TLE)
    cases = {
        "mean, a million rows": lambda: cicd.propagate(**reference, days=ROWS / 2880),
        "SGP4, a million rows": lambda: cicd.propagate(scratch / "sat.tle", days=ROWS / 86400, step_seconds=1),
        "precise, a day": lambda: cicd.propagate(**reference, propagator="precise"),
    }
    for label, case in cases.items():
        show(label, f"{min(timeit.repeat(case, number=1, repeat=2)):6.2f} s")


def year(scratch):
    """A year at 60 s from a definition, to its page."""
    for label, settings in (("two stations", data.STATIONS), ("the settings of pointing", data.pointing(sensors=2))):
        (share := scratch / label).mkdir()
        (share / "Sat.orbit.yaml").write_text(data.YEAR)
        (share / "cicd.yaml").write_text(settings)
        cost = run(*CICD, "enrich", share, "--state-dir", scratch / "state")
        show(f"with {label}", f"{cost}, {cost.cpu_s / cost.wall_s:.1f} cores")


def table(scratch):
    """500,000 rows of 30 columns to CSV, of which six are a participant's at another step."""
    share = data.orbit(scratch / "table" / ORBIT, 500_000).parent
    epochs = cicd.read(share / ORBIT).epochs[::7]
    heat_k = 290 + 20 * np.sin(np.arange(6 * len(epochs)).reshape(-1, 6) / 100)
    names = {"object_name": "Sat", "object_id": "Sat"}
    cicd.write(cicd.Series("TEMPERATURE", epochs, heat_k.round(4), "K", **names), share / "heat.txt")
    output = scratch / "table.csv"
    cost = run(*CICD, "table", "series", share, "-o", output)
    with output.open() as lines:
        columns = next(lines).count(",") + 1
        show(f"{sum(1 for _ in lines):,} rows of {columns} columns", cost)


def _time_by_quantity(subject) -> Counter:
    products, spent = choose_products(subject.basis)[0], Counter()

    def charge(product, source):
        start = time.perf_counter()
        with np.errstate(all="ignore"):
            product.compute(source)
        spent[product.quantity.content] += time.perf_counter() - start

    for rows in blocks(len(subject.trajectory)):
        scene = Scene(subject, subject.trajectory.rows(rows))
        for product in (product for product in products if not product.quantity.events):
            charge(product, scene)
    for product in (product for product in products if product.quantity.events):
        charge(product, subject)
    return spent


def magnetic(scratch):
    """The whole magnetic group, for a polar orbit, whose field lines are the longest."""
    rows = 20_000
    cost = enrich(data.orbit(scratch / "field" / ORBIT, rows).parent, "derive: {quantities: [], extras: [magnetic]}")
    show(f"{rows:,} rows", f"{cost}, {rows / cost.wall_s:9,.0f} rows/s")
