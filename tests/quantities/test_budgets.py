"""Expected values are a reference's rows, a published link budget, closed forms, and a plain loop at a fine step."""

import re
from dataclasses import asdict, replace

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import cicd
from cicd.astro import vectors
from cicd.quantities.budgets import windows
from tests import samples as s
from tests.harness import PROJECT
from tests.quantities.test_bodies import MARS_MU, MOON_MU, circle

KIRUNA = cicd.Station("Kiruna", 20.964, 67.857, min_elevation_deg=5)
TROLL = cicd.Station("Troll", 2.54, -72.01, min_elevation_deg=5, g_over_t_db_k=12)
TO_EARTH = cicd.PointingRule("idle", cicd.Aim("+z", "nadir"), cicd.Aim("+x", "velocity"))
ARRAYS = (cicd.SolarArray(0.4, 0.25, axis="+y"), cicd.SolarArray(0.1, 0.25, normal="-z"))
LOADS = (cicd.Load("platform", 60), cicd.Load("heaters", 15, "eclipse"), cicd.Load("transmitter", 25, "link"))
POWER = cicd.Power(ARRAYS, LOADS, cicd.Battery(200, 28, 0.92, 0.95))
RADIO = cicd.Radio(2250, 2, 2000, 9.6, ((0, 5), (60, 0), (90, -8), (180, -20)), "+z", 15, losses_db=4)
PLAIN_RADIO = replace(RADIO, antenna_gain_dbi=0, antenna_axis=None)
DATA = (cicd.DataSource("telemetry", 10), cicd.DataSource("imager", 150, "sunlit"))
DESIGN = {"stations": (KIRUNA, TROLL), "pointing": (TO_EARTH,), "power": POWER, "radio": RADIO, "data": DATA}
# With no array, 36 W take a ten-thousandth of 100 Wh each second.
DRAINING = cicd.Power(loads=(cicd.Load("all", 36),), battery=cicd.Battery(100))
MEGABIT_A_SECOND = (cicd.DataSource("all", 1000),)
TOTALS = ("BATTERY_DOD", "DATA_STORED")
FIRST_LOOKS = (*TOTALS, "SOLAR_ARRAY_*", "SATELLITE_CONSUMED_POWER", "LINK_MARGIN_*", "RF_LINK_*")
GEOMETRY = ("SOLAR_FLUX", "SUN_DIRECTION-SATELLITE_FRAME", "SATELLITE_ECLIPSE", "*_GROUND_STATION_*")


def orbit_of(time_s, states, **keys):
    return cicd.Orbit(cicd.Epochs.from_seconds(s.DAY, time_s), states[:, :3], states[:, 3:], **keys)


def low(time_s):
    return orbit_of(time_s, s.states(time_s))


def every(step_s, span_s=7200):
    return np.arange(0, span_s + step_s / 2, step_s)


def derive(orbit, *inputs, only=FIRST_LOOKS, **design):
    return cicd.derive(orbit, *inputs, settings=cicd.DeriveSettings(quantities=only), **design)


def settings_text(**design):
    def plain(value):
        return [plain(each) for each in value] if isinstance(value, tuple) else asdict(value)

    return yaml.safe_dump(
        {key: plain(value) for key, value in design.items()} | {"derive": {"quantities": FIRST_LOOKS}}
    )


# The case `polar` of reference-budgets: Skyfield 1.55 with DE421, and a plain loop at 0.25 s. It has DESIGN's settings.
REFERENCE_STATES = [
    [996.237344603, -1885.209315931, 6737.937927071, -6.067580865, 3.950447988, 2.000796234],
    [-2598.639755502, 697.069498162, 6538.302669230, -5.508841387, 4.365028540, -2.642922713],
    [-5177.871735995, 3006.930858564, 3776.558106236, -2.796957442, 3.073328774, -6.249833998],
    [-5733.938353960, 4141.925302029, -464.831837457, 1.004821906, 0.582691365, -7.407357840],
    [-4054.227187813, 3662.091881752, -4525.609001058, 4.402334104, -2.125854833, -5.671854241],
    [-800.059157127, 1760.448255029, -6826.409066551, 6.079345445, -3.998779130, -1.741540901],
    [2763.933549082, -822.469065255, -6479.504186237, 5.401645247, -4.322034784, 2.860346086],
]
REFERENCE = {
    "SOLAR_ARRAY_POWER": (0.002, [129.245982, 0, 0, 0, 0, 125.300194, 141.455041]),
    "SOLAR_ARRAY_CURRENT": (1e-4, [4.615928, 0, 0, 0, 0, 4.475007, 5.051966]),
    "SATELLITE_CONSUMED_POWER": (0, [60, 100, 75, 75, 75, 60, 60]),
    "BATTERY_DOD": (1e-4, [0, 0.001032, 0.072802, 0.138591, 0.204381, 0.193672, 0.138178]),
    "DATA_STORED": (0.25, [0, 0, 4.3625, 10.3625, 16.3625, 81.10625, 177.10625]),
    "LINK_MARGIN_GROUND_STATION_1": (2e-4, [8.360768]),
    "LINK_MARGIN_GROUND_STATION_2": (2e-4, [-0.537446]),
    "RF_LINK_GROUND_STATION_1": (0, [0, 1, 0, 0, 0, 0, 0]),
    "RF_LINK_GROUND_STATION_2": (0, [0, 0, 0, 0, 0, 0, 0]),
}


def test_the_reference_from_rows_ten_minutes_apart():
    geocentric = replace(TO_EARTH, primary=cicd.Aim("+z", "earth"))
    derived = derive(orbit_of(every(600, 3600), np.array(REFERENCE_STATES)), **DESIGN | {"pointing": [geocentric]})
    assert derived.keys() == REFERENCE.keys()
    for content, (tolerance, expected) in REFERENCE.items():
        np.testing.assert_allclose(derived[content].values, expected, rtol=0, atol=tolerance, err_msg=content)


def test_noaas_link_budget_for_emwin():
    """The downlink of NOAA's EMWIN-N budget, http://www.nws.noaa.gov/emwin/emwin-n-link-budget.htm, in tenths of a dB.

    It has 44.8 dBm at 1692.7 MHz over 41,127 km, 0.4 and 0.2 dB of losses, -0.3 dB/K, 9600 bit/s and 5.6 dB required.
    Its margin is 7.7 dB, after the uplink's noise has taken C/N0 from 53.2 to 53.1 dB Hz. cicd has no uplink.
    """
    radio = cicd.Radio(1692.7, 10**4.48 / 1000, 9.6, 5.6, 0, g_over_t_db_k=-0.3, losses_db=0.4 + 0.2)
    radius_km = 41127 + 6356.752  # Over the pole, where the Earth's turning does not count.
    orbit = orbit_of([0, 60], s.states([0, 60], radius_km, inclination_deg=90, start_deg=90))
    derived = derive(orbit, stations=[cicd.Station("Pole", 0, 90)], radio=radio)
    assert derived["LINK_MARGIN_GROUND_STATION_1"].values[0] == pytest.approx(7.7 + (53.2 - 53.1), abs=0.1)


def plain_loop(geometry, step_s, radio):
    """Return DESIGN's two totals after each step, from the geometry in the middle of each."""
    flux = geometry["SOLAR_FLUX"].values
    sunlight = np.linalg.norm(flux, axis=1)
    supply_w = 0.1 * np.sqrt(np.maximum(sunlight**2 - flux[:, 1] ** 2 - flux[:, 4] ** 2, 0)) + 0.025 * flux[:, 5]
    dark = geometry["SATELLITE_ECLIPSE"].values > 0
    linked = np.zeros(len(dark), dtype=bool)
    for number, g_over_t_db_k in ((1, 15), (2, 12)):
        off_axis_deg = 90 - geometry[f"LINE_OF_SIGHT_GROUND_STATION_{number}-SATELLITE_FRAME"].values[:, 1]
        gain_dbi = np.interp(off_axis_deg, *np.transpose(radio.antenna_gain_dbi))
        path_db = 32.44778 + 20 * np.log10(2250 * geometry[f"DISTANCE_GROUND_STATION_{number}"].values)
        ebn0_db = 3.0103 + gain_dbi - path_db + g_over_t_db_k + 228.59917 - 10 * np.log10(radio.rate_kbps * 1000)
        linked |= (ebn0_db - 4 - 9.6 >= 3) & (geometry[f"GEOMETRICAL_VISIBILITY_GROUND_STATION_{number}"].values == 1)
    deficit_w = 60 + 15 * dark + 25 * linked - supply_w
    filling_kbps = 10 + 150 * ~dark - radio.rate_kbps * linked
    assert linked.any()
    depths, stored_mbit = [0.0], [0.0]
    for watts, kbps in zip(deficit_w.tolist(), filling_kbps.tolist(), strict=True):
        drawn_w = watts / 0.95 if watts > 0 else watts * 0.92
        depths.append(max(depths[-1] + drawn_w * step_s / 3600 / 200, 0))
        stored_mbit.append(max(stored_mbit[-1] + kbps * step_s / 1000, 0))
    return np.array(depths), np.array(stored_mbit)


def assert_follows_the_loop(orbit_at, *inputs, span_s=7200, step_s=0.5, rows_s=180, **changes):
    """The loop misplaces each switch by up to half a step, so it is allowed two steps at the highest rate."""
    design = DESIGN | changes
    fine = orbit_at(every(step_s, span_s)[:-1] + step_s / 2)
    geometry = derive(fine, *inputs, only=GEOMETRY, stations=design["stations"], pointing=design["pointing"])
    depths, stored_mbit = plain_loop(geometry, step_s, design["radio"])
    derived = derive(orbit_at(every(rows_s, span_s)), *inputs, **design)
    rows = slice(None, None, round(rows_s / step_s))
    assert depths.max() > 0.01
    np.testing.assert_allclose(derived["BATTERY_DOD"].values, depths[rows], rtol=0, atol=2 * step_s * 150 / 720_000)
    allowed_mbit = 2 * step_s * max(design["radio"].rate_kbps, 160) / 1000
    np.testing.assert_allclose(derived["DATA_STORED"].values, stored_mbit[rows], rtol=0, atol=allowed_mbit)


def test_a_low_orbit_follows_the_loop():
    assert_follows_the_loop(low)


def test_rules_that_track_a_station_and_the_sun_follow_the_loop():
    tracking = cicd.PointingRule("talk", cicd.Aim("+z", "Kiruna"), cicd.Aim("+x", "velocity"), when="Kiruna")
    charging = cicd.PointingRule("charge", cicd.Aim("-z", "sun"), cicd.Aim("+x", "orbit-normal"), when="sunlit")
    assert_follows_the_loop(low, pointing=(tracking, charging, TO_EARTH))


def attitude_of(time_s, angle_rad):
    rotations = Rotation.from_rotvec(np.outer(angle_rad, [0.8, 0.6, 0]))
    return cicd.Attitude(cicd.Epochs.from_seconds(s.DAY, time_s), rotations.as_quat(scalar_first=True))


@pytest.mark.parametrize("slew_s", [6, 20, 100])
def test_quick_slews_between_the_rows_follow_the_loop(slew_s):
    """A whole turn every five minutes, which sweeps the antenna across the station."""
    time_s = every(0.5)
    angle_rad = np.pi * (1 - np.cos(np.pi * np.minimum(time_s % 300 / slew_s, 1)))
    radio = replace(RADIO, antenna_gain_dbi=((0, 12), (40, 6), (60, -20)))
    assert_follows_the_loop(low, attitude_of(time_s, angle_rad), radio=radio, step_s=0.25)


def two_body(**shape):
    return lambda time_s: orbit_of(time_s, s.states(time_s, **shape))


def about(center, radius_km, mu):
    return lambda time_s: orbit_of(time_s, circle(time_s, radius_km, mu, 10), center=center)


TROPICS = (cicd.Station("West", -60, 5), cicd.Station("East", 170, -5, g_over_t_db_k=12))


@pytest.mark.parametrize(
    ("orbit_at", "span_s", "step_s", "rate_kbps", "gain_dbi"),
    [
        (two_body(radius_km=6900, eccentricity=0.7, inclination_deg=20, node_deg=170), 36000, 2, 100, 5),
        (two_body(radius_km=42164, inclination_deg=0, node_deg=0, start_deg=0), 86400, 4, 1, 5),
        (about("MOON", 1837.4, MOON_MU), 14400, 1, 0.01, 5),
        (about("MARS", 3800, MARS_MU), 14400, 1, 1e-6, 25),
    ],
    ids=["eccentric", "geostationary", "Moon", "Mars"],
)
def test_other_orbits_follow_the_loop(orbit_at, span_s, step_s, rate_kbps, gain_dbi):
    radio = replace(RADIO, rate_kbps=rate_kbps, antenna_gain_dbi=((0, gain_dbi), (180, gain_dbi - 5)))
    assert_follows_the_loop(orbit_at, span_s=span_s, step_s=step_s, stations=TROPICS, radio=radio)


@pytest.mark.parametrize("step_s", [10, 180, 600])
def test_the_totals_do_not_depend_on_the_rows(step_s):
    usual = derive(low(every(60, 21600)), **DESIGN)
    other = derive(low(every(step_s, 21600)), **DESIGN)
    for content, tolerance in zip(TOTALS, (2e-5, 0.01), strict=True):
        expected = usual[content].values[:: 1800 // 60]
        np.testing.assert_allclose(other[content].values[:: 1800 // step_s], expected, rtol=0, atol=tolerance)


def test_the_totals_go_on_across_windows_and_blocks_of_rows(monkeypatch):
    orbit = low(every(60))
    whole = derive(orbit, **DESIGN)
    monkeypatch.setattr(windows, "_STEPS", 7)
    monkeypatch.setattr("cicd.quantities.products.blocks", lambda count: vectors.blocks(count, 17))
    pieces = derive(orbit, **DESIGN)
    for content in TOTALS:
        np.testing.assert_allclose(pieces[content].values, whole[content].values, rtol=0, atol=1e-9)


@pytest.mark.parametrize("when", ["eclipse", "sunlit", "Kiruna", "Svalbard", "charge", "idle", "link"])
def test_each_kind_of_when_switches_the_rows_and_the_totals(when):
    svalbard = cicd.Site("Svalbard", 15, 78, min_elevation_deg=10)
    talking = replace(TO_EARTH, name="talk", when="Svalbard")
    charging = replace(TO_EARTH, name="charge", when="sunlit")
    stations = (KIRUNA, cicd.Station("There", 15, 78, min_elevation_deg=10))
    geometry = derive(low(every(0.5)), only=("SATELLITE_ECLIPSE", "DISTANCE_*", "GEOMETRICAL_*"), stations=stations)
    dark = geometry["SATELLITE_ECLIPSE"].values > 0
    at_kiruna, at_svalbard = (geometry[f"GEOMETRICAL_VISIBILITY_GROUND_STATION_{n}"].values == 1 for n in (1, 2))
    reach_km = 10 ** ((3.0103 + 15 + 228.59917 - 63.0103 - 4 - 9.6 - 3 - 32.44778) / 20) / 2250
    is_on = {
        "eclipse": dark,
        "sunlit": ~dark,
        "Kiruna": at_kiruna,
        "Svalbard": at_svalbard,
        "charge": ~dark & ~at_svalbard,
        "idle": dark & ~at_svalbard,
        "link": at_kiruna & (geometry["DISTANCE_GROUND_STATION_1"].values < reach_km),
    }[when]
    on_s = np.append(0, np.cumsum(is_on[:-1]) * 0.5)[::360]
    assert 100 < on_s[-1] < 7000
    power = replace(DRAINING, loads=(cicd.Load("one", 36, when),))
    design = {"stations": [KIRUNA], "sites": [svalbard], "pointing": [talking, charging, TO_EARTH]}
    derived = derive(low(every(180)), power=power, radio=PLAIN_RADIO, **design)
    assert derived["SATELLITE_CONSUMED_POWER"].values.tolist() == (36 * is_on[::360]).tolist()
    np.testing.assert_allclose(derived["BATTERY_DOD"].values * 1e4, on_s, rtol=0, atol=1)


def test_a_constant_gain_needs_no_attitude_and_a_pattern_does():
    design = {"stations": [KIRUNA], "power": POWER, "data": DATA}
    plain = derive(low(every(60)), radio=PLAIN_RADIO, **design)
    assert plain["RF_LINK_GROUND_STATION_1"].values.any()
    assert len(plain["DATA_STORED"].values) == len(plain["SATELLITE_CONSUMED_POWER"].values) == 121
    with pytest.raises(KeyError, match="needs an attitude"):
        plain["BATTERY_DOD"]
    with pytest.raises(KeyError, match="needs an attitude"):
        derive(low(every(60)), radio=RADIO, **design)["DATA_STORED"]


@pytest.mark.parametrize("radio", [None, PLAIN_RADIO])
def test_with_no_station_nothing_is_sent(radio):
    derived = derive(low(every(600)), radio=radio, data=MEGABIT_A_SECOND)
    assert derived.keys() == {"DATA_STORED"}
    assert derived["DATA_STORED"].values == pytest.approx(every(600))


def test_two_stations_in_view_send_no_faster_than_one():
    design = {"radio": PLAIN_RADIO, "data": MEGABIT_A_SECOND}
    one = derive(low(every(180)), stations=[KIRUNA], **design)["DATA_STORED"].values
    two = derive(low(every(180)), stations=[KIRUNA, replace(KIRUNA, name="Twin")], **design)["DATA_STORED"].values
    assert one[-1] < 7000
    assert two == pytest.approx(one)


@pytest.mark.parametrize("time_s", [[0], [0, 60]])
def test_one_row_has_a_load_and_two_rows_have_totals(time_s, save, enrich, share):
    derived = derive(low(time_s), power=DRAINING, data=MEGABIT_A_SECOND)
    totals = {"BATTERY_DOD": [0, 0.006], "DATA_STORED": [0, 60]} if len(time_s) > 1 else {}
    expected = {"SATELLITE_CONSUMED_POWER": [36] * len(time_s)} | totals
    assert {content: series.values.round(9).tolist() for content, series in derived.items()} == expected
    save(s.oem(len(time_s)), s.ORBIT)
    save(settings_text(**DESIGN), "cicd.yaml")
    assert enrich(page=True)[s.ORBIT].verdict in ("ok", "note")
    assert len(cicd.table("orbits", share).rows) == 1


def test_the_battery_stops_where_the_attitude_ends_and_the_data_at_the_next_pass():
    orbit = low(every(60))
    whole = derive(orbit, attitude_of(every(60), 0 * every(60)), **DESIGN)
    early = derive(orbit, attitude_of(every(60, 600), 0 * every(60, 600)), **DESIGN)
    rows_before_a_pass = int(whole["LINK_MARGIN_GROUND_STATION_1"].epochs.seconds[0] / 60)
    assert rows_before_a_pass > 11
    assert early["BATTERY_DOD"].values == pytest.approx(whole["BATTERY_DOD"].values[:11])
    assert early["DATA_STORED"].values == pytest.approx(whole["DATA_STORED"].values[:rows_before_a_pass])


def test_a_gap_ends_the_totals_and_makes_the_figures_partial(save, enrich, share):
    time_s = np.append(every(60, 3000), 9000 + every(60, 9000))
    save(s.oem_of(s.rows(time_s, s.states(time_s))), s.ORBIT)
    save(settings_text(power=DRAINING, data=MEGABIT_A_SECOND), "cicd.yaml")
    enrich()
    assert cicd.read(share / "CIC_BATTERY_DOD.txt").values * 1e4 == pytest.approx(every(60, 3000))
    assert cicd.read(share / "CIC_DATA_STORED.txt").values == pytest.approx(every(60, 3000))
    assert len(cicd.read(share / "CIC_SATELLITE_CONSUMED_POWER.txt").values) == len(time_s)
    with pytest.warns(UserWarning, match="gap"):
        (row,) = cicd.table("orbits", share).records()
    assert (row["load_mean_w"], row["battery_dod_max"], row["complete"]) == (36, pytest.approx(0.3), False)


@pytest.mark.parametrize(("pause_s", "rows"), [(0, 101), (400_000, 51)])
def test_a_transfer_carries_its_totals_to_the_next_centre_if_no_time_is_missing(pause_s, rows, save, enrich, share):
    near_earth_s = every(60, 3000)
    near_moon_s = 3000 + pause_s + every(60, 3000)
    near_moon = s.ccsds_segment(near_moon_s, circle(near_moon_s, 1837.4, MOON_MU), CENTER_NAME="MOON")
    save(s.ccsds(s.ccsds_segment(near_earth_s, s.states(near_earth_s)), near_moon), "trip.oem")
    save(settings_text(power=DRAINING, data=MEGABIT_A_SECOND), "cicd.yaml")
    enrich()
    assert cicd.read(share / "trip_BATTERY_DOD.txt").values * 1e4 == pytest.approx(np.arange(rows) * 60)
    assert cicd.read(share / "trip_DATA_STORED.txt").values == pytest.approx(np.arange(rows) * 60)
    assert cicd.table("orbits", share)["data_stored_max_mbit"] == pytest.approx([(rows - 1) * 60])


def test_a_participants_load_takes_the_place_of_the_loads_within_its_span():
    epochs = cicd.Epochs.from_seconds(s.DAY, [0, 100, 1000])
    load = cicd.Series("SATELLITE_CONSUMED_POWER", epochs, np.array([0, 72.0, 72]), "W")
    depths = derive(low(every(180)), load, power=DRAINING)["BATTERY_DOD"].values
    assert depths * 1e4 == pytest.approx([0, *(2 * every(180, 900)[1:] - 100)])


@pytest.mark.parametrize(("capacity_wh", "deepest"), [(10, 7.2), (0.1, 100)])
def test_the_depth_goes_past_one_and_cicds_own_files_raise_no_alarm(capacity_wh, deepest, save, enrich, share):
    save(s.oem(121), s.ORBIT)
    save(settings_text(**DESIGN | {"power": replace(DRAINING, battery=cicd.Battery(capacity_wh))}), "cicd.yaml")
    enrich()
    assert [found for report in cicd.check(share, strict=True) for found in report.findings] == []
    assert cicd.read(share / "CIC_BATTERY_DOD.txt").values[-1] == pytest.approx(deepest)
    assert cicd.table("orbits", share)["battery_dod_max"] == pytest.approx([72 / capacity_wh])


def test_the_columns_of_orbits_and_days(save, share):
    """The orbit runs from 23:00 to 02:00, so the peaks of the first day are at its midnight."""
    time_s = 82800 + every(180, 10800)
    save(s.oem_of(s.rows(time_s, s.states(time_s))), s.ORBIT)
    assert "load_mean_w" not in cicd.table("orbits", share).columns
    radio = replace(PLAIN_RADIO, antenna_gain_dbi=30, rate_kbps=500)
    save(settings_text(stations=(KIRUNA,), power=DRAINING, radio=radio, data=MEGABIT_A_SECOND), "cicd.yaml")
    days = cicd.table("days", share)
    sent_mbit = days["contact_Kiruna_s"] / 2
    assert sent_mbit.sum() > 100
    assert days["load_mean_w"] == pytest.approx([36, 36])
    assert days["battery_dod_max"] == pytest.approx([0.36, 1.08])
    assert days["downlink_mbit"] == pytest.approx(sent_mbit, abs=0.01)
    assert days["data_stored_max_mbit"] == pytest.approx([3600, 10800] - np.cumsum(sent_mbit), abs=0.01)
    (row,) = cicd.table("orbits", share).records()
    assert row["downlink_mbit_per_day"] == pytest.approx(sent_mbit.sum() * 8, abs=0.1)
    assert (row["battery_dod_max"], row["complete"]) == (pytest.approx(1.08), True)


def test_derive_takes_dicts_as_it_takes_dataclasses():
    as_dicts = {"power": asdict(POWER), "radio": asdict(RADIO), "data": map(asdict, DATA)}
    expected = derive(low(every(180)), **DESIGN)
    for content, series in derive(low(every(180)), **DESIGN | as_dicts).items():
        assert series.values.tolist() == expected[content].values.tolist()


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"power": {"arrays": [{"area_m2": 1, "efficiency": 28, "axis": "+y"}]}}, "efficiency: .* write 0.28"),
        ({"data": [{"name": "a", "rate_kbps": 1, "when": "sunlight"}]}, "did you mean sunlit"),
        ({"radio": asdict(RADIO) | {"frequency_mhz": 2.25e9}}, "frequency_mhz: .* Hz write 2250"),
    ],
)
def test_derive_names_a_slip(design, message):
    with pytest.raises(ValueError, match=message):
        derive(low([0, 60]), **design)


def test_the_manuals_worked_example(save, share):
    page = (PROJECT / "docs/budgets.md").read_text("utf-8")
    definition, settings, *_ = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    save(definition, "Sat.orbit.yaml")
    save(settings, "cicd.yaml")
    (row,) = cicd.table("orbits", share).records()
    stated = re.findall(r"^\| `(\w+)` \| .* \| ([\d.]+) \| ([\d.]+) \|$", page, re.MULTILINE)
    assert len(stated) == 5
    for column, by_hand, by_cicd in stated:
        assert row[column] == pytest.approx(float(by_hand), rel=0.01)
        assert round(row[column], len(by_cicd.partition(".")[2])) == float(by_cicd)
