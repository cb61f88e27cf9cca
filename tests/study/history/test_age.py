"""When a file is out of date."""

import os
import shutil
import time

import pytest

from cicd.model.protocol import Content, Protocol
from tests import samples as s

LOAD, BATTERY, LINK, ATTITUDE = "power/load.txt", "power/dod.txt", "radio/link.txt", "aocs/attitude.txt"
STATION = "stations: [{name: A, longitude_deg: 130, latitude_deg: 40}]"
ALL = dict.fromkeys((LOAD, BATTERY, LINK, ATTITUDE), "out-of-date")


@pytest.fixture(autouse=True)
def _study(team):
    team.save(STATION, "cicd.yaml")
    team.orbit()
    team.attitude()
    team.result(LOAD)
    team.result(BATTERY, "BATTERY_DOD")
    team.result(LINK, "RF_LINK_GROUND_STATION_1", 0, author="Radio")
    team.save(s.mpm("CENTER_OF_GRAVITY", "0 0 1"), "aocs/mass.txt")
    assert team.warnings() == {}


def test_a_new_orbit_outdates_all_but_parameters_and_going_back_clears_them(team):
    team.orbit(radius_km=7200)
    assert team.warnings() == ALL
    report = team.report(BATTERY)
    assert all(
        words in report for words in ("The orbit orbit/orbit.txt changed on 20", "by Orbit", f"Wait for {ATTITUDE}")
    )
    assert "Altitude: 821.9 to 842.8 km (was 699.9 to 720.8 km)" in report
    assert (
        b"rests on ../aocs/attitude.txt, which is out of date"
        in (team.share / "orbit/orbit_SOLAR_FLUX.txt").read_bytes()
    )
    assert b"out of date" not in (team.share / "orbit/orbit_BETA_ANGLE.txt").read_bytes()
    team.result(LOAD)
    team.enrich()
    team.orbit()
    assert team.warnings() == {LOAD: "out-of-date", BATTERY: "out-of-date"}  # The battery was made with the first load.
    assert b"out of date" not in (team.share / "orbit/orbit_SOLAR_FLUX.txt").read_bytes()


@pytest.mark.parametrize(
    "same",
    [s.oem(101, form="iso"), s.oem(134, step_s=45), s.oem(3000, step_s=7), s.oem(101, columns=3), s.ccsds_oem(101)],
    ids=["dates", "step", "span", "no velocity", "format"],
)
def test_a_revision_is_a_motion(same, team):
    team.save(same, "orbit/orbit.txt")
    assert "out-of-date" not in team.warnings().values()


def test_small_changes_cannot_add_up(team):
    team.orbit(start_deg=-20.005)  # 0.6 km
    assert team.warnings() == {}
    team.orbit(start_deg=-20.01)
    assert team.warnings() == ALL


def test_a_launch_slip_leaves_no_common_dates(team):
    team.orbit(day=s.DAY + 30)
    assert team.warnings() == dict.fromkeys(ALL, "no-common-dates")
    assert {team.reports[path].standing for path in ALL} == {"differs"}
    assert "it covers 2024-03-10 00:00 to 2024-03-10 00:10, and orbit/orbit.txt covers 2024-04-09" in team.report(LOAD)


@pytest.mark.parametrize(
    ("path", "text", "expected"),
    [
        (ATTITUDE, s.aem(101, rate_rad_s=1.0002e-3), []),
        (ATTITUDE, s.aem(201, step_s=30), []),
        (ATTITUDE, s.aem(101, rate_rad_s=1.001e-3), [BATTERY]),
        ("cicd.yaml", STATION.replace("A,", "B,").replace("40}", "40.008}"), []),
        ("cicd.yaml", STATION.replace("40}", "40.01}"), [LINK]),
        ("cicd.yaml", STATION.replace("40}", "40, min_elevation_deg: 5}"), [LINK]),
        ("radio/cicd.yaml", STATION.replace("130", "10"), [LINK]),
    ],
)
def test_an_attitude_or_station_outdates_only_what_rests_on_it(path, text, expected, team):
    team.save(text, path)
    assert list(team.warnings()) == expected


def test_a_protocol_says_what_its_quantities_rest_on(team):
    rests_on = {"FUEL": (), "THRUST": ("attitude",), "HEAT": None}
    site = Protocol("SITE", {name: Content(rests_on=each) for name, each in rests_on.items()})
    for name in rests_on:
        team.result(name, name, USER_DEFINED_PROTOCOL="SITE")
    team.result("own", "DRAG-SATELLITE_FRAME", shape=(1, "REAL", "[N]"))
    team.enrich(protocols=(site,))
    team.attitude(rate_rad_s=2e-3)
    assert team.warnings(protocols=(site,)).keys() == {BATTERY, "THRUST", "own"}
    team.orbit(radius_km=7200)
    assert team.warnings(protocols=(site,)).keys() == {*ALL, "THRUST", "own", "HEAT"}


def test_only_an_edit_makes_an_old_file_current_and_an_audit_beats_its_age(team):
    team.altitude("height.txt")
    team.enrich()
    team.orbit(node_deg=10)
    team.enrich()
    team.lose_ledger()
    (team.share / LOAD).rename(team.share / "renamed.txt")
    shutil.copyfile(team.share / BATTERY, team.share / "copied.txt")
    (team.share / LINK).touch()
    team.attitude()
    assert team.warnings().keys() == {"renamed.txt", "copied.txt", BATTERY, LINK}
    assert team.reports["height.txt"].standing == "agrees"


@pytest.mark.parametrize(("older_s", "is_stale"), [(50, False), (70, True)])
def test_a_file_and_a_change_that_are_found_together(older_s, is_stale, team):
    os.utime(team.result("new.txt"), (time.time() - older_s,) * 2)
    team.orbit(radius_km=7200)
    assert ("new.txt" in team.warnings()) == is_stale


def test_a_tool_may_deliver_its_orbit_last(team, monkeypatch):
    def later(seconds):
        monkeypatch.setattr(time, "time", lambda: now() + seconds)

    now = time.time
    for seconds, path in ((100, "long before.txt"), (190, "just before.txt")):
        later(seconds)
        team.result(path, author="Orbit")
        team.result(f"variant/{path}")
        team.enrich()
    later(200)
    team.orbit(radius_km=7200)
    team.orbit("variant/orbit.txt", 7300)
    team.save("baseline: orbit/orbit.txt\n" + STATION, "cicd.yaml")
    assert team.warnings().keys() == {*ALL, "long before.txt", "variant/long before.txt"}


def test_a_file_that_came_before_any_orbit_counts_as_made_with_the_first(team):
    os.utime(team.result("x.txt"), (0, 0))
    (team.share / "x.txt").write_text((team.share / "x.txt").read_text("utf-8").replace("= Sat", "= Two"))
    team.save("baseline: none", "two/cicd.yaml")
    (team.share / "x.txt").rename(team.share / "two/x.txt")
    assert team.enrich()["two/x.txt"].standing == "not-compared"
    team.orbit("two/orbit.txt", 7300, name="Two")
    assert team.enrich()["two/x.txt"].standing == "current"


def test_one_owners_new_file_excuses_only_their_own_second_file_of_the_same_revision(team):
    for path, author in (("a/early.txt", "Thermal"), ("a/other.txt", "Power")):
        team.altitude(path, author=author)
    team.enrich()
    team.orbit(radius_km=7200)
    team.altitude("a/late.txt", 7200, author="Thermal")
    team.altitude("a/second.txt", 7300, author="Thermal")
    team.altitude("a/third.txt", 7300, author="Power")
    assert {path for path in team.warnings() if path.startswith("a/")} == {"a/early.txt", "a/other.txt", "a/third.txt"}


def test_removing_a_station_does_not_clear_its_files(team):
    for text in (STATION.replace("130", "10"), "stations: []"):
        team.save(text, "cicd.yaml")
        assert team.warnings() == {LINK: "out-of-date"}
