"""`cicd log` tells each change once, from what the share itself holds."""

import errno
import shutil
from datetime import UTC, datetime

import pytest

from cicd.model import limits
from cicd.study.past import logbook
from tests.past import LOAD, SAT, SETTINGS, command, design, load, rows, settings

AT_THE_START = 2  # The orbit and the settings.


def news():
    """The entries since the first pass, the latest first."""
    return [row for row in rows("log") if row["number"] > AT_THE_START]


def told(entries):
    return [(row["kind"], row["path"]) for row in entries]


def test_a_new_orbit_has_its_figures_and_a_second_pass_adds_nothing(enrich):
    enrich()
    assert sorted(told(rows("log"))) == [("new", SETTINGS), ("new", SAT)]
    (orbit,) = rows("log", SAT)
    assert "Inclination: 98.21 deg" in orbit["figures"]


def test_a_changed_orbit_comes_first_with_its_figures_before_and_after(deliver):
    deliver(design(560), SAT)
    first, second, *rest = command("log").splitlines()
    assert first.startswith("3  ")
    assert first.endswith(f"UTC  changed  the orbit {SAT}  [--show 3]")
    assert second.strip() == "altitude_km: 700 to 560"
    assert "Inclination: 97.66 deg (was 98.21 deg)" in map(str.strip, rest)


def test_json_says_when_who_and_what(deliver):
    deliver(load(45), LOAD)
    (row,) = news()
    assert abs((datetime.now(UTC) - datetime.fromisoformat(row.pop("when"))).total_seconds()) < 600
    assert row == {
        "number": 3,
        "who": "Power",
        "kind": "changed",
        "path": LOAD,
        "what": f"the file {LOAD}",
        "figures": [],
        "why": None,
        "has_text": False,
    }


@pytest.mark.parametrize("path", [SAT, SETTINGS])
def test_a_removal_is_told_once(share, enrich, deliver, path):
    (share / path).unlink()
    enrich()
    deliver("owner: Thermal\n", "thermal/cicd.yaml")
    assert told(news()) == [("new", "thermal/cicd.yaml"), ("removed", path)]


def test_an_acceptance_is_told_once_with_who_and_why(deliver, enrich, monkeypatch):
    monkeypatch.setenv("LOGNAME", "ada")
    deliver(design(560), SAT)
    command("accept", LOAD, "--why", "within the margin")
    enrich()
    deliver(design(600), SAT)
    (accepted,) = (row for row in news() if row["kind"] == "accepted")
    assert (accepted["path"], accepted["who"], accepted["why"]) == (LOAD, "ada", "within the margin")
    assert "within the margin" in command("log", LOAD)


def test_show_gives_yesterdays_text_as_it_was_written(deliver):
    yesterday = design(560) + "\n#\tdéjà vu\n"
    deliver(yesterday, SAT)
    deliver(design(600), SAT)
    assert command("log", "--show", 3) == yesterday
    (row,) = rows("log", "--show", 3)
    assert (row["number"], row["text"]) == (3, yesterday)


def test_show_says_why_it_has_no_text(deliver):
    deliver(load(45), LOAD)
    assert "change 3 has no text" in command("log", "--show", 3, status=2)
    assert "no change 4; it has 1 to 3" in command("log", "--show", 4, status=2)


@pytest.mark.parametrize(
    ("old", "new"), [(SAT, "orbit/Bird.orbit.yaml"), (LOAD, "power/demand.txt"), ("orbit", "mission")]
)
def test_a_rename_is_no_change(share, deliver, enrich, old, new):
    deliver("owner: Orbit\n", "orbit/cicd.yaml")
    before = rows("log")
    (share / old).rename(share / new)
    enrich()
    assert rows("log") == before


def test_settings_that_move_to_another_folder_are_a_change(share, enrich):
    (share / SETTINGS).rename(share / "power/cicd.yaml")
    enrich()
    assert sorted(told(news())) == [("new", "power/cicd.yaml"), ("removed", SETTINGS)]


def test_a_new_version_is_a_change_from_the_old_one(deliver):
    deliver(design(600), "orbit/Sat_v2.orbit.yaml")
    (row,) = news()
    assert told([row]) == [("changed", "orbit/Sat_v2.orbit.yaml")]
    assert "altitude_km: 700 to 600" in row["figures"]


def test_one_save_of_a_station_and_a_requirement_tells_both(deliver):
    deliver(settings(50, "stations: [Kiruna]\n"), SETTINGS)
    deliver(settings(55, "stations: [Kiruna, Svalbard]\n"), SETTINGS)
    row, _ = news()
    figures = "\n".join(row["figures"])
    assert "Svalbard: added" in figures
    assert "max: 50" in figures
    assert "max: 55" in figures


def test_changed_lines_that_are_left_out_are_counted(deliver):
    deliver(settings(more="# a remark\n" * 13), SETTINGS)
    assert news()[0]["figures"] == [*["now: # a remark"] * 10, "and 3 more lines"]


def test_settings_with_an_error_are_no_change(deliver):
    deliver("stations: [", SETTINGS)
    deliver(settings(), SETTINGS)
    assert news() == []


def test_the_oldest_go_at_the_limit_and_the_numbers_stay(deliver, share, monkeypatch):
    monkeypatch.setattr(limits, "LOG_ENTRIES", 3)
    for max_w in (51, 52, 53):
        deliver(settings(max_w), SETTINGS)
    monkeypatch.setattr(limits, "LOG_ENTRIES", 1000)  # So that it is the file that is short, and not its reading.
    assert [row["number"] for row in rows("log")] == [5, 4, 3]


def test_the_oldest_texts_go_at_their_limit(deliver, monkeypatch):
    monkeypatch.setattr(limits, "LOG_TEXTS_CHARACTERS", len(settings()))
    deliver(settings(51), SETTINGS)
    assert [row["has_text"] for row in rows("log")] == [True, False, False]


def test_a_damaged_line_costs_only_itself(deliver, share):
    deliver(settings(51), SETTINGS)
    file = share / ".cicd/log"
    file.write_bytes(b"\xff\0\n" + file.read_bytes().replace(b"Longest eclipse", b"Longest ellipse"))
    assert told(rows("log")) == [("changed", SETTINGS), ("new", SETTINGS)]


def test_a_change_that_the_log_missed_is_taken_in_by_the_next_pass(deliver, enrich, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full_disk:
        full_disk.setattr(logbook, "write_log", fail)
        deliver(design(560), SAT)
    assert news() == []
    enrich()
    (row,) = news()
    assert "altitude_km: 700 to 560" in row["figures"]


def test_a_path_keeps_what_is_at_or_below_it(deliver, share, monkeypatch):
    deliver("owner: Other\n", "orbit2/cicd.yaml")
    assert told(rows("log", "orbit")) == [("new", SAT)]
    assert command("log", "power") == "No change has been logged.\n"
    monkeypatch.chdir(share / "power")
    assert told(rows("log", "../orbit2")) == [("new", "orbit2/cicd.yaml")]
    assert len(rows("log")) == 3


def test_a_path_may_be_gone_but_not_mistyped(share, enrich):
    shutil.rmtree(share / "orbit")
    enrich()
    assert told(rows("log", SAT)) == [("removed", SAT), ("new", SAT)]
    assert "orbti: no such file or directory" in command("log", "orbti", status=2)


def test_another_machine_needs_only_the_share(deliver, share, tmp_path):
    deliver(design(560), SAT)
    shutil.copytree(share, tmp_path / "mounted")
    shutil.rmtree(tmp_path / "state")
    assert told(rows("log", tmp_path / "mounted"))[0] == ("changed", SAT)
    assert "is in no share" in command("log", tmp_path, status=2)
