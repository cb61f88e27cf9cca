"""Binding as a pure function of plain values."""

import copy
import time

import pytest

from cicd import Aim, PointingRule, Station
from cicd.study.binding import declarations, orbits
from cicd.study.binding.bind import bind
from tests.study.plain import PlainShare

LOAD, BATTERY, LINK = "power/load.txt", "power/dod.txt", "radio/link.txt"


@pytest.fixture
def plain():
    share = PlainShare()
    share.orbit()
    share.result(LOAD)
    assert share.stale() == set()
    return share


def test_it_changes_nothing_that_it_is_given_and_reads_no_clock(plain, monkeypatch):
    plain.orbit(radius_km=7200)
    plain.result(BATTERY, content="BATTERY_DOD")
    before = plain.history.copy()
    contents = copy.deepcopy(plain.history.contents)
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", None)
        first, second = (bind(plain.share(), plain.history, plain.now) for _ in range(2))
    assert (plain.history, plain.history.contents) == (before, contents)
    assert (first.bindings, first.history) == (second.bindings, second.history)
    assert [bool(first.bindings["power"].links[path].changes) for path in (LOAD, BATTERY)] == [True, False]


def test_a_change_counts_after_the_clock_has_stepped_back_an_hour(plain):
    plain.orbit(radius_km=7200, wait_s=-3600)
    assert plain.stale() == {LOAD}
    plain.result(LOAD, run=2, wait_s=-3600)
    assert plain.stale() == set()


def test_a_station_moves_on_while_no_result_rests_on_it(plain):
    plain.configure(stations=(Station("A", 10, 50),))
    plain.result(LINK, content="RF_LINK_GROUND_STATION_1")
    plain.stale()
    del plain.sources[LINK]
    plain.configure(stations=(Station("A", 90, 50),))
    plain.stale()
    plain.result(LINK, run=2, content="RF_LINK_GROUND_STATION_1", wait_s=8)
    plain.tick(2)  # The file has to settle before it is bound.
    assert plain.stale() == set()


def rules(name, station="A", axis="+z"):
    aims = Aim(axis, station), Aim("+y", "orbit-normal")
    return {"stations": (Station(station, 10, 50),), "pointing": (PointingRule(name, *aims),)}


def test_the_names_in_pointing_rules_are_no_part_of_the_attitude(plain):
    plain.configure(**rules("idle"))
    plain.result(BATTERY, content="BATTERY_DOD")
    plain.stale()
    plain.configure(**rules("standby", station="B"))
    assert plain.stale() == set()
    plain.configure(**rules("standby", axis="-z"))
    assert plain.stale() == {BATTERY}


def test_a_result_that_was_saved_before_a_change_and_is_read_after_it_is_stale(plain):
    plain.result(BATTERY, content="BATTERY_DOD")
    large_file = plain.sources.pop(BATTERY)
    plain.orbit(radius_km=7200)
    plain.stale()
    plain.sources[BATTERY] = large_file
    plain.just_saved.add(BATTERY)
    assert plain.stale() == plain.stale() == {LOAD, BATTERY}


def test_a_result_that_is_saved_while_the_new_orbit_is_being_read_is_current(plain):
    old = plain.sources["orbit/o.txt"]
    plain.orbit(radius_km=7200)
    new, plain.sources["orbit/o.txt"] = plain.sources["orbit/o.txt"], old
    plain.result(LOAD, run=2, wait_s=20)
    plain.stale()
    plain.orbit(radius_km=7200, wait_s=20)
    plain.sources["orbit/o.txt"] = new
    assert plain.stale() == set()


def test_a_new_result_has_only_its_own_folder_bound_again(plain):
    share = plain.share()
    earlier = bind(share, plain.history, plain.now)
    plain.result(LINK, content="BATTERY_DOD")
    share = type(share)({**share.folders, "radio": plain.share().folders["radio"]})
    later = bind(share, earlier.history, plain.tick(), earlier)
    assert [folder for folder in later.bindings if later.bindings[folder] is not earlier.bindings.get(folder)] == [
        "radio"
    ]


@pytest.mark.parametrize(("module", "function"), [(orbits, "take_files"), (declarations, "rests_on")])
def test_a_fault_in_one_folder_leaves_the_others_bound(module, function, plain, monkeypatch):
    real = getattr(module, function)

    def faulty(first, *others):
        if getattr(first, "path", "") == "bad/o.txt" or getattr(first, "content", "") == "BAD":
            raise ZeroDivisionError
        return real(first, *others)

    monkeypatch.setattr(module, function, faulty)
    plain.orbit("bad/o.txt", 7500)
    plain.result("bad/x.txt", content="BAD")
    plain.orbit(radius_km=7200)
    assert plain.stale() == {LOAD}
    assert {folder: type(error) for folder, error in plain.bound.failures.items()} == {"bad": ZeroDivisionError}
