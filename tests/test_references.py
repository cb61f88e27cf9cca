"""Other tools' output and real files, where that collection stands beside the project."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cicd
from tests.harness import PROJECT

SHARED = PROJECT.parent / "shared"
CASES = sorted(path.name for path in SHARED.glob("reference/orekit-*"))

pytestmark = pytest.mark.skipif(not (SHARED / "reference").is_dir(), reason="needs the reference files in ../shared")


@pytest.mark.parametrize(
    ("tool", "folders"),
    [
        ("compare_reference.py", "reference/*"),
        ("compare_reference.py", "reference-budgets/*"),
        ("check_samples.py", "samples/c*"),
    ],
)
def test_the_collections_own_comparison(tool, folders):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-B", SHARED / "tools" / tool, *SHARED.glob(folders)]
    done = subprocess.run(command, capture_output=True, text=True, env=env, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("case", CASES)
def test_orekits_files_pass_the_audit_until_the_orbit_moves(case, share):
    for path in (SHARED / "reference" / case).glob("*/*"):
        shutil.copyfile(path, share / path.name)
    path = share / "CIC_POSITION_VELOCITY.txt"
    orbit = cicd.read(path)

    def warned():
        reports = cicd.check(share)
        return {r.path.stem[4:] for r in reports for found in r.findings if found.code == "audit-mismatch"}

    assert warned() == set()
    higher = 1 + 20 / np.linalg.norm(orbit.position_km, axis=1, keepdims=True)
    cicd.write(replace(orbit, position_km=orbit.position_km * higher), path)
    assert "SATELLITE_ALTITUDE" in warned()
    assert "BETA_ANGLE" not in warned()
    later = orbit.epochs.instants()
    cicd.write(replace(orbit, epochs=replace(later, tai_s=later.tai_s + 120).epochs(orbit.epochs.system)), path)
    assert warned() >= {
        "GEOGRAPHICAL_COORDINATES",
        "SATELLITE_ECLIPSE",
        "ECLIPSE_EVENTS",
        "SUN_DIRECTION-ORBITAL_FRAME",
    }


@pytest.mark.parametrize("sample", ["vts-ops-sat/position.txt", "simu-cic/Sat_POSITION_VELOCITY.TXT"])
def test_real_orbits_give_strictly_conforming_files(sample, watch, share):
    daemon = watch(derive={})
    orbit = Path(shutil.copy(SHARED / "samples/cic" / sample, share))
    daemon.wait("files.derived")
    verdicts = [report.verdict for report in cicd.check(share, strict=True) if report.path != orbit]
    assert len(verdicts) >= 13
    assert set(verdicts) == {"ok"}


def test_nasas_iss_nodes(save, enrich, share):
    text = (SHARED / "samples/ccsds/nasa-iss/ISS.OEM_J2K_EPH.txt").read_text("utf-8")
    save(text, "iss.oem")
    save("derive: {earth_orientation: none}", "cicd.yaml")
    assert enrich()["iss.oem"].findings == ()
    nodes, numbers = (cicd.read(share / f"iss_{name}.txt") for name in ("ASCENDING_NODE_LONGITUDE", "ORBIT_NUMBER"))
    stated = re.findall(r"EPOCH = (\S+) \$ ORBIT = (\d+) \$ LAN\(DEG\) = (\S+)", text)
    for row, (date, _, longitude_deg) in zip((0, -1), stated, strict=True):
        assert abs(nodes.epochs.datetime64[row] - np.datetime64(date)) < np.timedelta64(5, "ms")
        assert nodes.values[row] == pytest.approx(float(longitude_deg) % 360, abs=1e-4)
    assert len(nodes.values) - 1 == numbers.values[-1] - 2 == int(stated[1][1]) - int(stated[0][1])


def test_sentinel_1as_orbit_numbers_and_local_time():
    (path,) = SHARED.glob("samples/earth-explorer/*.EOF")
    derived = cicd.derive(cicd.read(path))
    stated = np.array(re.findall(r"<Absolute_Orbit>\+(\d+)", path.read_text("utf-8")), dtype=int)
    assert (derived["ORBIT_NUMBER"].values != stated).sum() <= 1
    assert np.abs(derived["ASCENDING_NODE_LOCAL_TIME"].values[:, 0] * 3600 - (18 * 3600 + 88)).max() < 2
