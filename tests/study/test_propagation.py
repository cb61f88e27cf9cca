"""Definitions and element sets in a share, and other tools' ephemerides."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load

import cicd
from tests import samples as s

SSO = "start: 2024-03-10\nreference: {altitude_km: 700, local_time: 10:30, node: descending}\n"
OMM = {
    "OBJECT_NAME": "SAT",
    "OBJECT_ID": "",
    "EPOCH": "2024-03-10T06:00:00",
    "MEAN_MOTION": 15.2,
    "ECCENTRICITY": 0.0011,
    "INCLINATION": 97.5,
    "RA_OF_ASC_NODE": 201.3,
    "ARG_OF_PERICENTER": 80,
    "MEAN_ANOMALY": 280.2,
    "NORAD_CAT_ID": 799_500_001,
    "BSTAR": 0.00021,
}
ODM = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC", "MEAN_ELEMENT_THEORY": "SGP4"} | OMM


def tle(number="48123", day="070.25000000", name="SAT"):
    lines = (
        f"1 {number}U 21045A   24{day}  .00000000  00000-0  21000-3 0  999",
        f"2 {number}  97.5000 201.3000 0011000  80.0000 280.2000 15.20000000 4321",
    )
    sums = (sum(int(each) if each.isdigit() else each == "-" for each in line) % 10 for line in lines)
    return name + "".join(f"\n{line}{digit}" for line, digit in zip(lines, sums, strict=True)) + "\n"


def kvn(kind, pairs):
    return f"CCSDS_{kind}_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in pairs.items())


def opm(duration_s=0):
    state = dict(zip(s.STATE_NAMES, s.states([0])[0], strict=True))
    axes = {"OBJECT_NAME": "Sat", "CENTER_NAME": "EARTH", "REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"}
    burn = {"MAN_EPOCH_IGNITION": s.iso(600), "MAN_DURATION": duration_s, "MAN_REF_FRAME": "TNW"}
    return kvn("OPM", axes | {"EPOCH": s.iso(0)} | state | burn | {"MAN_DV_1": 0.1, "MAN_DV_2": 0, "MAN_DV_3": 0})


def test_a_definition_gives_an_orbit_of_the_study(team, share):
    team.save(SSO, "orbit/Sat.orbit.yaml")
    team.result("power/watts.txt")
    assert team.warnings() == {}
    assert {path.name for path in team.reports["orbit/Sat.orbit.yaml"].derived} == {
        "Sat_POSITION_VELOCITY.txt",
        "Sat_BETA_ANGLE.txt",
    }
    assert s.is_sealed((share / "orbit/Sat_POSITION_VELOCITY.txt").read_bytes())
    team.save(f"# The same orbit\n{SSO}", "orbit/Sat.orbit.yaml")
    assert team.warnings() == {}
    team.save(SSO.replace("700", "650"), "orbit/Sat.orbit.yaml")
    assert team.warnings() == {"power/watts.txt": "out-of-date"}
    assert "orbit/Sat.orbit.yaml changed" in team.report("power/watts.txt")
    team.lose_ledger()
    (share / "orbit/Sat.orbit.yaml").unlink()
    team.enrich()
    assert list((share / "orbit").iterdir()) == []


def test_a_baseline_can_name_a_definition(team):
    for name, altitude_km in (("a", "600"), ("b", "700")):
        team.save(f"object_name: Sat\n{SSO.replace('700', altitude_km)}", f"orbit/{name}.orbit.yaml")
    team.save("baseline: orbit/b.orbit.yaml", "cicd.yaml")
    team.result("power/watts.txt")
    assert (team.warnings(), team.goes_with("power/watts.txt")) == ({}, ["orbit/b_POSITION_VELOCITY.txt"])


@pytest.mark.parametrize(
    ("name", "content", "code", "line", "words"),
    [
        ("a.orbit.yaml", SSO.replace("700", "7000"), "definition-invalid", 2, "highest altitude_km is 59"),
        (
            "a.orbit.yaml",
            SSO.replace("altitude_km: 700", "repeat_days: 1, repeat_orbits: 18"),
            "definition-invalid",
            2,
            "repeat_orbits: 16",
        ),
        ("a.orbit.yaml", SSO.replace("10:30", "10.30"), "definition-invalid", 2, "time of day"),
        ("a.orbit.yaml", SSO + "dayz: 2", "definition-invalid", 3, "did you mean days"),
        ("a.orbit.yaml", SSO + "days: 30000", "limit-passed", 3, "max_rows"),
        ("a.tle", tle().replace("97.5", "97.6"), "element-set-invalid", 3, "checksum"),
        ("a.tle", tle().replace("  ", " "), "element-set-invalid", 2, "columns"),
        ("a.tle", "\n".join(line[:68] for line in tle().split("\n")), "checksum-missing", 2, "checksum"),
        ("a.tle", "".join(tle(f"{number:05}") for number in range(51)), "not-propagated", None, "50"),
        ("a.omm", kvn("OMM", ODM | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}), "not-propagated", 5, "SGP4"),
        ("a.opm", opm(duration_s=30), "burn-not-applied", 14, "impulses"),
        ("a.opm", opm().replace("DV_1 = 0.1", "DV_1 = -0.5"), "orbit-ends-early", None, "comes down"),
        (
            "a.orbit.yaml",
            SSO.replace("700, local_time: 10:30, node: descending", "400000, inclination_deg: 51"),
            "orbit-very-high",
            2,
            "metres",
        ),
    ],
    ids=range(13),
)
def test_a_mistake_is_a_finding_with_its_line(name, content, code, line, words, save, enrich):
    save(content, name)
    (found,) = enrich()[name].findings
    assert (found.code, found.line, words in found.message) == (code, line, True)


@pytest.mark.parametrize(
    "content",
    [
        tle("T0005"),
        kvn("OMM", ODM),
        json.dumps([OMM], indent=1),
        f"{','.join(OMM)}\n{','.join(map(str, OMM.values()))}\n",
        "<ndm><omm version='2.0'>" + "".join(f"<{key}>{value}</{key}>" for key, value in ODM.items()) + "</omm></ndm>",
    ],
    ids=["tle", "kvn", "json", "csv", "xml"],
)
def test_each_notation_gives_skyfields_orbit(content, save):
    orbit = cicd.propagate(save(content), days=0.5, step_seconds=3600)
    expected = EarthSatellite(*tle().splitlines()[1:]).at(load.timescale().utc(2024, 3, 10, range(6, 19)))
    assert_allclose(orbit.position_km, expected.position.km.T, atol=2e-3)


def test_sets_yield_to_an_ephemeris_and_the_nearest_one_is_taken(team, share):
    team.save(tle(), "march.tle")
    team.save(tle(day="200.00000000"), "july.tle")
    team.orbit("orbit.txt")
    assert [team.enrich()[name].derived for name in ("march.tle", "july.tle")] == [(), ()]
    team.save("propagate: {start: 2024-06-01, objects: [48123]}", "cicd.yaml")
    assert team.warnings() == {"july.tle": "far-from-epoch", "march.tle": "far-from-epoch"}
    assert [path.name for path in share.glob("*VELOCITY*")] == ["july_POSITION_VELOCITY.txt"]


@pytest.mark.parametrize("propagator", ["mean", "precise"])
def test_an_impulse_is_applied(propagator, save):
    orbit = cicd.propagate(save(opm()), days=0.01, step_seconds=1, propagator=propagator)
    assert np.diff(np.linalg.norm(orbit.velocity_km_s, axis=1))[598:601] == pytest.approx([0, 0.1, 0], abs=1e-4)


def test_a_scenario_numbers_its_orbits(save, enrich, share):
    """Sentinel-1A's first change, from its orbit scenario file."""
    numbers = {"Absolute_Orbit": 1, "Relative_Orbit": 106, "Cycle_Number": 1, "Repeat_Cycle": 12, "Cycle_Length": 175}
    numbers |= {"ANX_Longitude": 288.466559, "MLST_Drift": 0, "UT1": "UT1=2014-04-03T22:46:09.298238"}
    change = "".join(f"<{key}>{value}</{key}>" for key, value in numbers.items())
    changes = f"<List_of_Orbit_Changes><Orbit_Change>{change}</Orbit_Change></List_of_Orbit_Changes>"
    save(f"<Earth_Explorer_File><Mission>S1A</Mission>{changes}</Earth_Explorer_File>", "plan.EOF")
    save("propagate: {start: 2014-04-15T22:40:00, days: 0.1}", "cicd.yaml")
    enrich()
    read = {
        name: cicd.read(share / f"plan_{name}.txt")
        for name in ("ORBIT_NUMBER", "RELATIVE_ORBIT_NUMBER", "CYCLE_NUMBER", "ASCENDING_NODE_LONGITUDE")
    }
    *whole, nodes = read.values()
    assert ([each.values[0] for each in whole], nodes.values[0]) == ([175, 105, 2], pytest.approx(288.4666, abs=2e-3))
    assert nodes.epochs.seconds[0] == pytest.approx(22 * 3600 + 46 * 60 + 9.3, abs=0.5)


def test_stk_is_in_metres_and_fixed_unless_it_says_otherwise(save):
    time_s = np.arange(5) * 60
    rows = "\n".join(" ".join(map(str, row)) for row in np.column_stack([time_s, s.states(time_s) * 1000]))
    text = f"stk.v.11.0\nBEGIN Ephemeris\nScenarioEpoch 10 Mar 2024 0:00:00.0\nEphemerisTimePosVel\n{rows}\nEND\n"
    inertial = cicd.read(save(text.replace("Scen", "CoordinateSystem J2000\nScen"), "Sat.e"))
    assert (inertial.object_name, inertial.position_km) == ("Sat", pytest.approx(s.states(time_s)[:, :3]))
    assert np.abs(cicd.read(save(text)).position_km - inertial.position_km).max() > 1000
    attitude = (
        "stk.v.11.0\nBEGIN Attitude\nScenarioEpoch 10 Mar 2024 0:00:00\nCoordinateAxes J2000\nAttitudeTimeQuaternions\n"
    )
    assert cicd.read(save(f"{attitude}0 0.6 0 0 0.8\nEND Attitude\n")).quaternion.tolist() == [[0.8, 0.6, 0, 0]]


def test_horizons_keeps_tdb_and_is_turned_from_the_ecliptic(save):
    facts = {"Target body name": "Probe (-5)", "Center body name": "Earth (399)", "Output units": "KM-D"}
    facts |= {"Output type": "GEOMETRIC cartesian states", "Reference frame": "Ecliptic of J2000.0"}
    record = "2460379.541666667 = A.D. 2024-Mar-10 01:00:00.0000 TDB\n X = 0 Y = 1E+04 Z = 0\n VX=-8.64E+04 VY= 0 VZ= 0"
    head = "".join(f"{key} : {value}\n" for key, value in facts.items())
    orbit = cicd.read(save(f"{head}JDTDB\n X Y Z\n VX VY VZ\n****\n$$SOE\n{record}\n$$EOE\n"))
    assert (orbit.epochs.system, orbit.epochs.seconds[0]) == ("TDB", 3600)
    assert_allclose([*orbit.position_km[0], orbit.velocity_km_s[0, 0]], [0, 9174.821, 3977.772, -1], atol=2e-3)


def test_stations_are_named_from_the_catalogue_and_from_a_database(save, enrich, share):
    keys = {"Station_id": "GHOME", "Long": 5, "Lat": 45, "Alt": 200, "Default_El": 3, "Az": 0, "El": 7}
    station = "".join(f"<{key}>{value}</{key}>" for key, value in keys.items())
    save(s.oem(), "a/orbit.txt")
    save("stations: [kiruna, {name: GHOME, min_elevation_deg: 5}]", "a/cicd.yaml")
    assert "no station is named GHOME" in enrich()["a/cicd.yaml"].findings[0].message
    stations = f"<List_of_Ground_Stations><Ground_Station>{station}</Ground_Station></List_of_Ground_Stations>"
    save(f"<Earth_Explorer_File>{stations}</Earth_Explorer_File>", "sites.EOF")
    assert enrich()["a/cicd.yaml"].verdict == "ok"
    first, second = (
        (share / f"a/orbit_GEOMETRICAL_VISIBILITY_GROUND_STATION_{n}.txt").read_text("utf-8") for n in (1, 2)
    )
    assert ("latitude 67.85" in first, "elevation 5.0 deg, a mask" in second) == (True, True)


def test_enriching_a_definition_by_name_again_follows_new_settings(save, enrich, share):
    path = save("start: 2029-03-21\nreference: {altitude_km: 700, local_time: 10:30}", "a.orbit.yaml")
    enrich(path)
    save("stations: [Kiruna]", "cicd.yaml")
    enrich(path)
    assert (share / "a_PASS_EVENTS_GROUND_STATION_1.txt").exists()
