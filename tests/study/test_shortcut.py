"""A check of one file in a large share says what a check of the whole share would."""

import os

import pytest

import cicd
from tests import samples as s
from tests.harness import wait_for

LOAD = "case/power/load.txt"


@pytest.fixture(autouse=True)
def _large_share(team, share, tmp_path):
    def history_is_newer_than_the_files():
        (tmp_path / "tick").touch()
        return (tmp_path / "tick").stat().st_mtime_ns > load.stat().st_ctime_ns

    for number in range(35):
        (share / f"other{number}").mkdir()
    team.orbit()
    load = team.result(LOAD)
    wait_for(history_is_newer_than_the_files)
    team.enrich()


def rests_on(path, share):
    (alone,) = cicd.check(path)
    assert alone == next(report for report in cicd.check(share) if report.path == path)
    return [each.relative_to(share).as_posix() for each in alone.rests_on]


def test_a_nearer_orbit_is_found_though_its_copy_kept_an_old_date(team, share):
    assert rests_on(share / LOAD, share) == ["orbit/orbit.txt"]
    os.utime(team.orbit("case/orbit/orbit.txt", 7200), (1e9, 1e9))
    assert rests_on(share / LOAD, share) == ["case/orbit/orbit.txt"]


def test_a_new_attitude_in_utf_16_is_found(team, share):
    battery = team.result("case/power/dod.txt", "BATTERY_DOD")
    team.save(s.aem(101).encode("utf-16"), "aocs/attitude.txt")
    assert "aocs/attitude.txt" in rests_on(battery, share)


def test_without_a_history_the_orbit_is_still_found(share):
    (share / ".cicd/history/index.json").write_text("damaged")
    assert rests_on(share / LOAD, share) == ["orbit/orbit.txt"]


@pytest.mark.parametrize("is_from_outside", [False, True])
def test_an_orbit_is_found_whose_folder_was_moved(is_from_outside, team, share, tmp_path):
    team.orbit("stock/high/orbit.txt", 7200)
    folder = (share / "stock/high").rename(tmp_path / "high") if is_from_outside else share / "stock/high"
    team.enrich()
    folder.rename(share / "case/orbit")
    assert rests_on(share / LOAD, share) == ["case/orbit/orbit.txt"]
