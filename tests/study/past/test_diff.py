"""`cicd diff` gives the old value, the new one and the change."""

import math

import pytest

from tests import samples as s
from tests.harness import NEEDS_ANY_NAME
from tests.past import LOAD, SAT, SETTINGS, command, contents, design, load, rows, settings


@pytest.fixture(autouse=True)
def _frozen(_study):
    command("freeze", "PDR")


def of_kind(kind, *arguments):
    return {row["name"]: row for row in rows("diff", *arguments or ["PDR"]) if row["kind"] == kind}


def values(row):
    return row["old"], row["new"], row["change"], row["unit"]


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def kepler_period_s(altitude_km):
    return 2 * math.pi * math.sqrt((6378.137 + altitude_km) ** 3 / s.MU)


def test_nothing_differs_and_nothing_is_written(share):
    before = contents(share)
    first, second = command("diff", "PDR").splitlines()
    assert first.startswith("PDR was frozen on 20")
    assert second == "Nothing differs."
    assert rows("diff", "PDR") == []
    assert contents(share) == before


def test_all_lists_what_is_the_same():
    listed = rows("diff", "PDR", "--all")
    assert {row["kind"] for row in listed} == {"figure", "requirement", "result", "setting", "file"}
    assert [row for row in listed if row["old"] != row["new"] or row["change"]] == []


def test_the_period_changes_by_keplers_law(deliver):
    deliver(design(560), SAT)
    old, new, change, unit = values(of_kind("figure")["period_s"])
    assert (old, new) == pytest.approx((kepler_period_s(700), kepler_period_s(560)), abs=10)  # J2 adds 7 s.
    assert (change, unit) == (pytest.approx(kepler_period_s(560) - kepler_period_s(700), abs=1), "s")
    assert f"period_s {old:.1f} {new:.1f} {change:.1f} s" in words(command("diff", "PDR"))


def test_a_stale_result_is_marked_and_meets_no_requirement(deliver):
    deliver(design(560), SAT)
    assert {row["new_state"] for row in of_kind("result").values()} == {"out of date"}
    assert "Load 40 (met) - (not known) W" in words(command("diff", "PDR"))


def test_a_result_gives_its_extremes_and_its_requirement(deliver):
    deliver(load(60), LOAD)
    assert words(command("diff", "PDR"))[1:] == [
        "",
        f"Requirements of {SAT}",
        "PDR today change",
        "Load 40 (met) 60 (not met) +20 W",
        "",
        f"Result {LOAD}",
        "PDR today change",
        "SATELLITE_CONSUMED_POWER highest 40 60 +20 W",
        "",
        "Files",
        f"changed {LOAD}",
    ]
    assert rows("diff", "PDR")[0] == {
        "kind": "requirement",
        "path": SAT,
        "name": "Load",
        "old": 40,
        "new": 60,
        "change": 20,
        "unit": "W",
        "old_state": "met",
        "new_state": "not met",
    }


def test_a_tighter_limit_changes_the_verdict_and_not_the_value(save):
    save(settings(30), SETTINGS)
    row = of_kind("requirement")["Load"]
    assert (row["change"], row["old_state"], row["new_state"]) == (0, "met", "not met")
    assert values(of_kind("setting")["requirements.Load.max"]) == (50, 30, -20, None)


def test_a_file_that_becomes_independent_is_a_changed_setting(save):
    save(settings(more=f"independent: [{LOAD}]\n"), SETTINGS)
    assert values(of_kind("setting")[f"results.{LOAD}"]) == (None, "[]", None, None)


def test_a_new_version_of_a_result_is_set_against_the_old_one(deliver):
    deliver(load(45), "power/load_v2.txt")
    (row,) = of_kind("result").values()
    assert (row["path"], *values(row)) == ("power/load_v2.txt", 40, 45, 5, "W")


def test_a_new_version_of_the_orbit_is_set_against_the_old_one_and_changes_no_setting(deliver):
    deliver(design(560), "orbit/Sat_v2.orbit.yaml")
    figures = of_kind("figure")
    assert values(figures["file"]) == (SAT, "orbit/Sat_v2.orbit.yaml", None, None)
    assert figures["altitude_min_km"]["change"] == pytest.approx(-140, abs=1)
    assert of_kind("setting") == {}


def test_another_baseline_is_set_against_the_old_one(save):
    save(design(560), "low/Sat.orbit.yaml")
    save(settings(more="baseline: low\n"), SETTINGS)
    figures = of_kind("figure")
    assert values(figures["file"]) == (SAT, "low/Sat.orbit.yaml", None, None)
    assert figures["altitude_min_km"]["change"] == pytest.approx(-140, abs=1)


def test_files_are_added_removed_or_changed_by_their_bytes(share, save):
    for name in ("same.md", "changed.md", "removed.md"):
        save("one", name)
    command("freeze", "CDR")
    save("one", "same.md")
    save("two", "changed.md")
    save("", "added.md")
    (share / "removed.md").unlink()
    states = {row["path"]: row["new_state"] for row in rows("diff", "CDR")}
    assert states == {"added.md": "added", "changed.md": "changed", "removed.md": "removed"}


def test_two_frozen_studies_are_compared_without_today(deliver, save):
    deliver(load(45), LOAD)
    command("freeze", "CDR")
    save(load(99), LOAD)
    assert values(of_kind("requirement", "PDR", "CDR")["Load"]) == (40, 45, 5, "W")
    assert {"CDR PDR change", "Load 45 (met) 40 (met) -5 W"} <= set(words(command("diff", "CDR", "PDR")))


@pytest.mark.parametrize("folder", ["power", "_frozen/PDR/orbit"])
def test_it_works_from_anywhere_in_the_share(share, save, monkeypatch, folder):
    save(load(45), LOAD)
    monkeypatch.chdir(share / folder)
    assert values(of_kind("requirement", "pdr")["Load"]) == (40, 45, 5, "W")


def test_a_name_may_be_written_as_a_shell_completes_it():
    assert rows("diff", "_frozen/PDR/", ".\\_frozen\\PDR\\") == []


def test_an_unknown_name_is_refused_with_those_that_there_are():
    for names in (["launch"], [".."], ["../power"], ["PDR", "launch"], ["PDR", ""]):
        said = command("diff", *names, status=2)
        assert f"has no frozen study {names[-1]}" in said
        assert "PDR" in said


@NEEDS_ANY_NAME
def test_control_characters_stay_text(deliver, save):
    save("", "a\x1b[2J\nb.md")
    deliver(settings(more='owner: "x\\e[2J"\n'), SETTINGS)
    said = command("diff", "PDR")
    assert "added a\\x1b[2J\\nb.md" in words(said)
    assert "owner - x\\x1b[2J" in words(said)
    assert "by x\\x1b[2J" in command("log")
    assert "a\x1b[2J\nb.md" in of_kind("file")
