"""An acceptance holds for the changes that were reported, and for no later one."""

import json
import os

import pytest

from cicd.model import limits
from tests.harness import NEEDS_PIPES, run

LOAD, OTHER, HEIGHT = "power/load.txt", "power/other.txt", "power/height.txt"
REPORT = LOAD + ".cicd-report.txt"
BOTH = {LOAD: "out-of-date", OTHER: "out-of-date"}


@pytest.fixture(autouse=True)
def _two_stale_files(team):
    team.orbit()
    team.result(LOAD)
    team.result(OTHER, "HEAT", shape=(1, "REAL", "W"))
    team.enrich()
    team.orbit(radius_km=7090)
    assert team.warnings() == BOTH


def ticked(share, mark="[x]"):
    text = (share / REPORT).read_bytes().decode("utf-8-sig")
    assert [line[:3] for line in text.splitlines()].count("[ ]") == 1
    return text.replace("[ ]", mark).replace("Why: ", "Why: déjà vu")


def test_an_acceptance_survives_a_lost_ledger_and_ends_with_the_next_change(team, share):
    assert run("accept", share / LOAD, "--why", "small").returncode == 0
    assert team.warnings() == {OTHER: "out-of-date"}
    assert not list((share / ".cicd/receipts").iterdir())
    team.lose_ledger()
    assert team.enrich()[LOAD].evidence == "accepted"
    team.orbit(radius_km=7200)
    assert team.warnings() == BOTH


def test_a_folder_is_accepted_but_for_a_failed_audit(team, share):
    team.altitude(HEIGHT, 7078)
    team.enrich()
    done = run("accept", share / "power")
    assert (done.returncode, "a failed audit cannot be accepted" in done.stderr) == (1, True)
    assert team.warnings() == {HEIGHT: "audit-mismatch"}
    assert "[ ]" not in team.report(HEIGHT)


def test_a_change_that_was_not_reported_is_not_accepted(team, share):
    team.orbit(radius_km=7200)
    assert "changed again" in run("accept", share / LOAD).stderr
    assert team.warnings() == BOTH


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("utf-8", "[x]"), ("utf-8-sig", "[X]"), ("cp1252", "[x ]"), ("utf-16", "[ x]"), ("utf-16-be", "[x]")],
)
def test_an_x_in_the_box_accepts_in_each_of_notepads_encodings(encoding, mark, team, share):
    text = ("\ufeff" if encoding == "utf-16-be" else "") + ticked(share, mark)
    team.save(text.encode(encoding), REPORT)
    assert team.warnings() == {OTHER: "out-of-date"}
    assert "d\\u00e9j\\u00e0 vu" in (share / ".cicd/history/index.json").read_text("utf-8")


def test_an_x_in_an_old_report_accepts_nothing_and_a_new_report_comes(team, share):
    late = ticked(share)
    team.orbit(radius_km=7200)
    team.save(late, REPORT)
    assert team.warnings() == BOTH
    assert "[ ]" in team.report(LOAD)


@pytest.mark.parametrize("harm", [lambda text: text.replace("Code:", ""), lambda text: text + "x" * 300_000])
def test_a_damaged_or_huge_ticked_report_is_kept_aside(harm, team, share):
    text = harm(ticked(share))
    team.save(text, REPORT)
    assert team.warnings() == BOTH
    assert [path.read_bytes().decode() for path in (share / ".cicd/withdrawn").rglob("*report*")] == [text]


def receipt_about(path):
    return json.dumps({"kind": "accept", "time_s": 1e9, "files": [[path, "0" * 16, []]]})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "damaged"),
        ("[" * 100_000, "damaged"),
        ('{"kind": "run", "time_s": NaN, "files": []}', "damaged"),
        (" " * (limits.RECEIPT_BYTES + 1), "larger than the limit"),
        (receipt_about("../outside.txt"), "outside the share"),
        (receipt_about("C:\\outside.txt"), "outside the share"),
        pytest.param(None, "no file that can be read", marks=NEEDS_PIPES),
    ],
    ids=["cut", "deep", "no time", "huge", "above", "drive", "pipe"],
)
def test_a_bad_receipt_is_set_aside_and_a_good_one_beside_it_counts(content, cause, team, share, tmp_path):
    run("accept", share / LOAD)
    team.save(content, ".cicd/receipts/0.json") if content else os.mkfifo(share / ".cicd/receipts/0.json")
    said = run("enrich", share, "--state-dir", tmp_path / "state").stderr
    assert "0.json is set aside" in said
    assert cause in said
    assert team.warnings() == {OTHER: "out-of-date"}
