"""Orbits at the edges of the definitions."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from astropy_iers_data import IERS_LEAP_SECOND_FILE
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from skyfield.framelib import ICRS_to_J2000, true_equator_and_equinox_of_date

import cicd
from tests import oracle
from tests import samples as s

T = np.arange(0, 12_000, 60)
PERIOD_S = 2 * np.pi * np.sqrt(7078**3 / s.MU)
EVERYTHING = f"derive: {{attitude_law: yaw-steering, extras: [elements, lighting, magnetic]}}\nstations: [{s.KIRUNA}]"
EDGES = {
    "equatorial": s.oem(110, inclination_deg=0),
    "retrograde": s.oem(110, inclination_deg=180),
    "polar": s.oem(110, inclination_deg=90),
    "hyperbolic": s.oem(110, eccentricity=1.5),
    "geostationary": s.oem(50, 1800, radius_km=42164.17, inclination_deg=0),
    "one row": s.oem(1),
    "one position": s.oem(1, columns=3),
    "two positions": s.oem(2, columns=3),
    "far apart": s.oem(5, 4000),
    "far apart positions": s.oem(5, 4000, columns=3),
    "in 2045": s.oem(110, day=68000),
    "in 1960": s.oem(110, day=37000, form="iso"),
    "in 2150": s.oem(20, day=106400),
    "at the centre": s.oem_of("60379 0 0 0 0 0 0 0\n60379 60 0 0 0 0 0 0\n"),
    "straight up": s.oem_of("60379 0 0 0 7000 0 0 1\n60379 1 0 0 7000.996 0 0 0.992\n"),
}


@pytest.mark.parametrize("edge", EDGES)
def test_every_file_from_an_edge_is_strictly_conforming(edge, save, enrich, share):
    save(EDGES[edge], s.ORBIT)
    save(EVERYTHING, "cicd.yaml")
    report = enrich(page=True)[s.ORBIT]
    assert report.verdict != "error"
    assert report.derived
    checked = [each for each in cicd.check(share, strict=True) if each.path in report.derived]
    assert [(each.path.name, each.findings) for each in checked if each.verdict != "ok"] == []


def test_a_date_past_the_tables_is_said_to_be(save, enrich, share):
    save(s.oem(day=68000), s.ORBIT)
    save("derive: {extras: [magnetic]}", "cicd.yaml")
    enrich()
    assert "past the IERS tables" in (share / "CIC_GEOGRAPHICAL_COORDINATES.txt").read_text("utf-8")
    assert "extrapolated past 2030" in (share / "CIC_L_SHELL.txt").read_text("utf-8")


def test_an_orbit_in_the_equator_of_date_counts_from_the_equinox(derive):
    to_date = np.einsum("ijn,kj->nik", true_equator_and_equinox_of_date.rotation_at(oracle.times(T)), ICRS_to_J2000)
    flat = s.states(T, inclination_deg=0, node_deg=0, start_deg=-20)
    derived = derive(T, np.hstack([np.einsum("nij,ni->nj", to_date, part) for part in np.hsplit(flat, 2)]).round(6))
    turns = T / PERIOD_S - 20 / 360
    assert oracle.off_by(derived["MEAN_ARGUMENT_OF_LATITUDE"].values, 360 * turns, 360) < 1e-4
    assert derived["ORBIT_NUMBER"].values.tolist() == (2 + np.floor(turns)).tolist()
    assert "ASCENDING_NODE_LONGITUDE" not in derived


def test_a_hyperbola_has_no_mean_argument_of_latitude(derive):
    derived = derive(T, s.states(T, eccentricity=1.5))
    assert "MEAN_ARGUMENT_OF_LATITUDE" not in derived
    assert set(derived["ORBIT_NUMBER"].values) == {1, 2}


def test_nodes_inside_a_gap_are_counted_and_no_event_is_made_up(derive):
    time_s = np.arange(0, 6 * 86400, 120.0)
    states = s.coast(s.states([0], inclination_deg=30)[0], time_s, j2=1.08263e-3)
    kept = (time_s < 1000) | (time_s > time_s[-1] - 1000)
    crossings = np.cumsum(np.diff(states[:, 2] > 0, prepend=False) & (states[:, 2] > 0))
    derived = derive(time_s[kept], states[kept], day=51544, first_orbit_number=7)
    assert derived["ORBIT_NUMBER"].values.tolist() == (7 + crossings[kept]).tolist()
    assert len(derived["ASCENDING_NODE_LONGITUDE"].epochs) <= 2


def test_nodes_are_counted_between_positions_too_far_apart_for_a_velocity(derive):
    time_s = np.arange(0, 40_000, 1500)
    turns = derive(time_s, s.states(time_s)[:, :3], day=51544)["ORBIT_NUMBER"].values
    assert turns.tolist() == (2 + np.floor(time_s / PERIOD_S - 20 / 360)).tolist()


def test_gaps_where_no_event_is_sought_are_told(save, enrich, share):
    time_s = T[(T <= 6000) | (T >= 9000)]
    save(s.oem_of(s.rows(time_s, s.states(time_s))), s.ORBIT)
    told = "events in 1 gap (50.0 min in all, from 2024-03-10 01:40:00): needs rows at most 750 s apart, with no hole"
    assert told in enrich()[s.ORBIT].not_derived
    assert told in (share / "CIC_ECLIPSE_EVENTS.txt").read_text("utf-8")


def test_a_fast_spin_is_followed_between_rows(read, derive):
    rows_s, time_s = np.arange(0, 1300, 100), np.arange(0, 1200, 7)
    spin = np.column_stack([20 + 0 * rows_s, 60 + 0 * rows_s, 3.7 * rows_s % 360, 3.7 + 0 * rows_s])
    attitude = read(s.ccsds(s.ccsds_segment(rows_s, spin, ATTITUDE_TYPE="SPIN"), kind="AEM"))
    states = s.states(time_s)
    derived = derive(time_s, states, attitude)
    body = Rotation.from_euler("ZXZ", np.column_stack([110 + 0 * time_s, 30 + 0 * time_s, 3.7 * time_s]), degrees=True)
    assert_allclose(
        derived["EARTH_DIRECTION-SATELLITE_FRAME"].values, body.inv().apply(-states[:, :3] / 7078), atol=1e-8
    )
    assert np.abs(derived["SATELLITE_ANGULAR_VELOCITY"].values - np.radians([0, 0, 3.7])).max() < 1e-8


def seconds(series):
    return (series.epochs.day - s.DAY) * 86400 + series.epochs.seconds


def test_a_grazing_eclipse_between_rows_is_found(derive):
    fine_s, coarse_s = np.arange(0, 6000, 0.5), np.arange(0, 6001, 600)

    def eclipse_at(time_s, node_deg):
        only = ("SATELLITE_ECLIPSE",)
        return derive(time_s, s.states(time_s, node_deg=node_deg), quantities=only)["SATELLITE_ECLIPSE"].values

    node_deg = brentq(lambda node_deg: eclipse_at(fine_s[::20], node_deg).max() - 0.02, 20, 80, xtol=1e-4)
    eclipse = eclipse_at(fine_s, node_deg)
    coarse = derive(coarse_s, s.states(coarse_s, node_deg=node_deg))
    assert coarse["SATELLITE_ECLIPSE"].values.max() == 0 < eclipse.max()
    assert coarse["ECLIPSE_EVENTS"].values.tolist() == ["PENUMBRA_ENTRY", "PENUMBRA_EXIT"]
    assert_allclose(seconds(coarse["ECLIPSE_EVENTS"]), fine_s[eclipse > 0][[0, -1]], rtol=0, atol=1.5)


def test_a_pass_shorter_than_the_step_is_found(derive):
    fine_s, coarse_s = np.arange(0, 3000, 0.1), np.arange(0, 3001, 240)
    look = "LINE_OF_SIGHT_GROUND_STATION_1-STATION_FRAME"
    elevation = derive(fine_s, s.states(fine_s), stations=[cicd.Station("A", 130, 40)], quantities=(look,))[
        look
    ].values[:, 1]
    station = cicd.Station("A", 130, 40, min_elevation_deg=elevation.max() - 0.02)
    coarse = derive(coarse_s, s.states(coarse_s), stations=[station])
    events = coarse["PASS_EVENTS_GROUND_STATION_1"]
    assert not coarse["GEOMETRICAL_VISIBILITY_GROUND_STATION_1"].values.any()
    assert events.values.tolist() == ["AOS", "LOS"]
    assert_allclose(seconds(events), fine_s[elevation >= station.min_elevation_deg][[0, -1]], rtol=0, atol=0.15)


def test_an_attitude_over_half_the_orbit_gives_half_the_rows(save, enrich, share):
    save(s.oem(), s.ORBIT)
    save(s.aem(10), "attitude.txt")
    assert "10 of the 20 rows" in enrich()["attitude.txt"].findings[0].message
    assert len(cicd.read(share / "CIC_SOLAR_FLUX.txt").epochs) == 10
    assert "Rows: 10 of 20. The others are left out" in (share / "CIC_SOLAR_FLUX.txt").read_text("utf-8")


def test_the_moons_shadow_counts_in_every_quantity_and_the_audit_takes_files_with_and_without_it(derive, save, share):
    day, time_s = 60408, np.arange(63_000, 69_000, 10)  # The total eclipse of 2024-04-08, greatest at 18:17 UTC.
    sun_km, moon_km = (oracle.body_km(body, [65_840], day)[0] for body in ("sun", "moon"))
    axis = oracle.unit(sun_km - moon_km)
    on_axis_km = moon_km - axis * (moon_km @ axis - 9000)
    along = oracle.unit(np.cross(on_axis_km, [0, 0, 1]))
    start = [*on_axis_km, *(along * np.sqrt(s.MU / np.linalg.norm(on_axis_km)))]
    back = s.coast([*start[:3], *(-np.array(start[3:]))], 65_840 - time_s[time_s < 65_840][::-1])[::-1] * [
        1,
        1,
        1,
        -1,
        -1,
        -1,
    ]
    states = np.vstack([back, s.coast(start, time_s[time_s >= 65_840] - 65_840)])
    derived, middle = derive(time_s, states, day=day, attitude_law="geocentric"), len(back)

    assert (derived["SATELLITE_ECLIPSE"].values[middle], derived["SUN_VISIBILITY"].values[middle]) == (1, 0)
    assert derived["SOLAR_FLUX"].values[middle].max() == 0
    events = derived["ECLIPSE_EVENTS"]
    assert events.values.tolist() == ["PENUMBRA_ENTRY", "UMBRA_ENTRY", "UMBRA_EXIT", "PENUMBRA_EXIT"]
    assert events.epochs.seconds[1:3].mean() == pytest.approx(65_840, abs=2)

    save(s.oem_of(s.rows(time_s, states, day)), "orbit/orbit.txt")
    save(s.mem("SATELLITE_ECLIPSE", s.rows(time_s, 0 * time_s, day)), "without.txt")
    for content in ("SATELLITE_ECLIPSE", "ECLIPSE_EVENTS"):
        cicd.write(replace(derived[content], object_name="Sat"), share / content)
    assert [report.standing for report in cicd.check(share)[:3]] == ["agrees"] * 3


@pytest.mark.parametrize(("height_km", "step_s"), [(0, 3600), (7, 3600), (0, 40_000)])
def test_a_point_fixed_over_the_equator_makes_a_turn_a_day_and_has_no_node(height_km, step_s, read):
    time_s = np.arange(0, 4 * 86164 + 1, step_s)
    fixed = s.ccsds_segment(time_s, [[42164.17, 0, height_km, 0, 0, 0]] * len(time_s), REF_FRAME="ITRF")
    derived = cicd.derive(read(s.ccsds(fixed)))
    sidereal_deg = 15 * oracle.times([0]).gast[0] + 360 * time_s / 86164.09
    assert derived["ORBIT_NUMBER"].values.tolist() == (1 + sidereal_deg // 360).tolist()
    assert "ASCENDING_NODE_LONGITUDE" not in derived


def test_a_row_on_the_earth_fixed_node_starts_its_orbit(read):
    period_s, speed_km_s = 2 * np.pi * np.sqrt(7078**3 / s.MU), np.sqrt(s.MU / 7078)
    time_s = np.arange(15) * period_s
    cos, sin = np.cos(-7.292115e-5 * time_s), np.sin(-7.292115e-5 * time_s)
    east_km_s = -7.292115e-5 * 7078
    states = np.column_stack([7078 * cos, 7078 * sin, 0 * cos, -east_km_s * sin, east_km_s * cos, speed_km_s + 0 * cos])
    derived = cicd.derive(read(s.ccsds(s.ccsds_segment(time_s, states, REF_FRAME="ITRF"))))
    assert derived["ORBIT_NUMBER"].values.tolist() == list(range(1, 16))


def test_dates_past_the_leap_second_tables_expiry_are_remarked_on(save, enrich, share):
    stated = Path(IERS_LEAP_SECOND_FILE).read_text("utf-8").partition("expires on")[2].splitlines()[0]
    expiry_day = (datetime.strptime(stated.strip(), "%d %B %Y") - datetime(1858, 11, 17)).days
    for day in (expiry_day, expiry_day + 1):
        save(s.oem(day=day), s.ORBIT)
        enrich()
        assert ("leap second" in (share / s.BETA).read_text("utf-8")) == (day > expiry_day)
