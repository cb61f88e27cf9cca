"""The commands, as a user runs them."""

import ctypes
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cicd
from tests import samples as s
from tests.harness import CICD, IS_WINDOWS, NEEDS_PIPES, not_on_windows, run, visible_files

# Windows has its own words for a missing file, in its user's language.
NOT_FOUND = ctypes.FormatError(2).lower().removesuffix(".") if IS_WINDOWS else "no such file"


def test_check_prints_a_finding_as_a_compiler_does_and_writes_nothing(save, share, tmp_path):
    save(s.broken_oem(), f"orbit/{s.ORBIT}")
    save(s.oem(), "good.txt")
    before = sorted(tmp_path.rglob("*"))
    done = run("check", ".", cwd=share)
    first, quote, cure, tally = done.stdout.splitlines()
    path = Path("orbit", s.ORBIT)
    assert first == f"{path}:13: error [epoch-repeated] 60379 60.000 also stands on line 12 (CIC 4.1.3)"
    assert quote.startswith("      13 | 60379 60.000 ")
    assert cure.startswith("    cure : Remove one")
    assert (tally, done.returncode) == ("2 files: 1 with errors, 1 ok", 1)
    assert sorted(tmp_path.rglob("*")) == before


def test_json_lists_every_file_below_the_path_given(save, tmp_path):
    save(s.broken_oem(), "a/bad.txt")
    save("minutes", "minutes.md")
    save(s.oem(), s.ORBIT)
    files = {
        Path(entry["path"]).as_posix(): entry
        for entry in json.loads(run("enrich", "share", "--format", "json", cwd=tmp_path).stdout)["files"]
    }
    message = "60379 60.000 also stands on line 12"
    found = {
        "code": "epoch-repeated",
        "severity": "error",
        "line": 13,
        "count": 1,
        "message": message,
        "clause": "CIC 4.1.3",
    }
    assert files["share/a/bad.txt"] == {
        "path": str(Path("share/a/bad.txt")),
        "format": "CIC",
        "kind": "OEM",
        "verdict": "error",
        "rows": 20,
        "derived": [],
        "standing": "not-compared",
        "evidence": None,
        "standing_reason": "it is an orbit, and rests on no other",
        "rests_on": [],
        "findings": [found],
    }
    assert files["share/minutes.md"]["verdict"] == "skipped"
    assert str(Path("share", s.BETA)) in files[f"share/{s.ORBIT}"]["derived"]


def test_an_option_beats_the_settings_file(save, tmp_path):
    (tmp_path / "site.yaml").write_text("strict: true")
    path, env = save(s.oem().lower()), os.environ | {"CICD_CONFIG": str(tmp_path / "site.yaml")}
    assert [run("check", path, *option, env=env).returncode for option in ([], ["--no-strict"])] == [1, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "missing.txt"], f"missing.txt: {NOT_FOUND}"),
        (["enrich"], "name a folder"),
        (["enrich", "missing"], f"missing: {NOT_FOUND}"),
        (["enrich", ".", "--state-dir", "file.txt"], "cannot keep a ledger"),
        (["enrich", "orbit.tmp"], "hidden, temporary or ignored"),
        (["watch", "missing"], f"missing: {NOT_FOUND}"),
        (["watch", "file.txt"], "not a folder"),
        (["check", ".", "--config", "missing.yaml"], "missing.yaml: no such file"),
        (["status", "."], "no ledger"),
        (["explain", "epoch-repeat"], "did you mean epoch-repeated?"),
        (["convert", "file.txt", "--to", "ccsds", "-o", "out"], "orbits and attitudes only"),
        (["convert", "file.txt", "--to", "cic", "-o", "file.txt"], "another name"),
        (["test-alerts"], "no participant"),
        (["demo", "."], "not empty"),
    ],
)
def test_a_users_mistake_is_a_message_and_status_2(arguments, message, save, share):
    save(s.mem("BATTERY_VOLTAGE", "60379 0 28\n"))
    save(s.oem(), "orbit.tmp")
    done = run(*arguments, cwd=share)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@NEEDS_PIPES
def test_a_pipe_to_check_is_a_message_and_status_2(share):
    os.mkfifo(share / "pipe")
    done = run("check", "pipe", cwd=share)
    assert (done.returncode, done.stdout) == (2, "")
    assert "not a regular file" in done.stderr
    assert "Traceback" not in done.stderr


def test_explain():
    assert "CIC 4.1.3" in run("explain", "epoch-repeated").stdout
    assert "audit-mismatch" in run("explain").stdout


@not_on_windows("Windows has no pseudo-terminal, and no control character in a name")
def test_control_characters_do_not_reach_a_terminal(save, share):
    save(s.oem().replace("UTC", "\x1b]0;title\x07"), "a\x1b[2J\u202e.txt")
    controller, terminal = os.openpty()
    subprocess.run([*CICD, "enrich", share], stdout=terminal, stderr=terminal, check=False)
    os.close(terminal)
    shown = b""
    while b"1 file" not in shown:
        shown += os.read(controller, 65536)
    os.close(controller)
    assert rb"a\x1b[2J\u202e.txt:9" in shown
    assert b"\x1b]0;" not in shown


def test_convert_repairs_a_file_and_turns_its_direction(save, share):
    time_s = np.arange(20) * 60
    inverse = s.rows(time_s, s.turning(time_s).inv().as_quat()).replace(".", ",").replace(" ", ";")
    path = save(s.aem_of(inverse, ATTITUDE_DIR="B2A", QUATERNION_TYPE="LAST").lower().encode("utf-16"))
    assert run("convert", path, "--to", "cic", "-o", share / "out.txt").returncode == 0
    assert_allclose(
        cicd.read(share / "out.txt", strict=True).quaternion, s.turning(time_s).as_quat(scalar_first=True), atol=1e-9
    )


def test_convert_writes_nothing_for_a_broken_file(save, share):
    done = run("convert", save(s.broken_oem()), "--to", "cic", "-o", share / "out.txt")
    assert (done.returncode, "epoch-repeated" in done.stderr, os.listdir(share)) == (1, True, ["file.txt"])


def test_worker_processes_give_the_same_files_as_one(save, enrich, share):
    for number in range(30):
        save(s.oem(node_deg=number), f"sat{number}.txt")
    assert run("enrich", share).returncode == 0
    in_parallel = visible_files(share)
    for path in share.glob("sat*_*.txt"):
        path.unlink()
    enrich()
    assert visible_files(share) == in_parallel


def test_the_demo_plays_a_session_and_ends_with_its_page(share):
    done = run("demo", share)
    assert done.returncode == 0
    assert all(word in done.stdout for word in ("unit-wrong", "the orbit changed", "audit-mismatch"))
    assert "2. Power, after attitude/CIC_ATTITUDE.txt" in done.stdout
    assert "3. System, after power/CIC_BATTERY_DOD.txt" in done.stdout
    assert "still holds system/mass_budget.csv: accepted by System: the propellant's margin" in done.stdout
    assert "System, waits for power/CIC_BATTERY_DOD.txt" in done.stdout
    verdicts = [line.split(": ")[1] for line in done.stdout.splitlines() if "Requirements: " in line]
    assert verdicts == ["1 of 1 met", "0 of 1 met", "1 of 1 met"]
    assert done.stdout.split()[-1] == str(share / "CIC_SESSION.html")
    assert "DemoSat" in (share / "CIC_SESSION.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "heavy"), [(["--help"], "numpy"), (["check", "file.txt"], "scipy|pydantic|rich|structlog")]
)
def test_heavy_imports_wait_until_they_are_needed(arguments, heavy, save, share):
    save(s.aem_of("60379 0 1 2 3\n", ATTITUDE_TYPE="EULER_ANGLE", REF_FRAME_A="ICRF"))
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cicd", *arguments], capture_output=True, text=True, cwd=share
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert not imported & set(heavy.split("|"))
