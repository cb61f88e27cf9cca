"""What STK and JPL Horizons export."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import samples as s

STATE_M = "7000000 0 0 0 -7.546e+03 -1e-3"
EPOCH = "ScenarioEpoch 21 Mar 2029 00:00:00.000\n"
MARCH_21_2029_MJD = 62216


def stk(rows, header=EPOCH, end="END Ephemeris\n"):
    return f"stk.v.12.0\nBEGIN Ephemeris\n{header}CoordinateSystem J2000\nEphemerisTimePosVel\n{rows}\n{end}"


def codes(report):
    return [found.code for found in report.findings]


@pytest.mark.parametrize(
    ("time_format", "time", "system"),
    [
        ("EpMin", "360.5", "UTC"),
        ("UTCG", "21 Mar 2029 06:00:30.000", "UTC"),
        ("UTCG", '"21-Mar-2029 06:00:30"', "UTC"),
        ("TAIG", "21 Mar 2029 06:00:30.000", "TAI"),
        ("TDTG", "21 Mar 2029 06:00:30.000", "TT"),
        ("TDBG", "21 Mar 2029 06:00:30.000", "TDB"),
        ("GPSG", "21 Mar 2029 06:00:48.000", "UTC"),
        ("ISO-YMD", "2029-03-21T06:00:30.000Z", "UTC"),
        ("ISO-YD", "2029-080T06:00:30.000", "UTC"),
        ("UTCJ", "080/29 06:00:30.000", "UTC"),
        ("UTCJFOUR", "80/2029 06:00:30.000", "UTC"),
        ("DD/MM/YYYY", "21/03/2029 06:00:30.000", "UTC"),
        ("YYYY/MM/DD", "2029/03/21 06:00:30.000", "UTC"),
        ("JDate", "2462216.75034722", "UTC"),
        ("JED", "2.46221675034722e+06", "TT"),
        ("ModJDate", "62216.25034722", "UTC"),
    ],
)
def test_stk_rows_are_dated_by_their_time_format(time_format, time, system, read):
    header = f"TimeFormat {time_format}\n" + (EPOCH if time_format == "EpMin" else "")
    orbit = read(stk(f"{time} {STATE_M}", header))
    assert (orbit.epochs.system, orbit.epochs.day[0], orbit.epochs.seconds[0]) == (system, MARCH_21_2029_MJD, 21630)
    assert_allclose(orbit.velocity_km_s, [[0, -7.546, -1e-6]])


@pytest.mark.parametrize("time", ["29 Feb 2029 00:00:00", "21 Mar 2029 23:59:60", "21 Mar 29 00:00:00"])
def test_an_stk_date_that_is_not_real_is_an_error(time, check):
    assert codes(check(stk(f"{time} {STATE_M}", "TimeFormat UTCG\n"))) == ["date-invalid"]


def test_an_stk_row_may_fall_in_a_leap_second(read):
    assert read(stk(f"31 Dec 2016 23:59:60.5 {STATE_M}", "TimeFormat UTCG\n")).epochs.seconds[0] == 86400.5


def test_stk_seconds_need_their_epoch_and_an_unknown_time_format_gets_a_note(check):
    assert codes(check(stk(f"0 {STATE_M}", ""))) == ["keyword-missing"]
    assert codes(check(stk(f"0 {STATE_M}", "TimeFormat LCLG\n"))) == ["not-convertible"]


@pytest.mark.parametrize(("unit", "x"), [("km", 7000), ("m", 7e6), ("ft", 22965879.27), ("nm", 3779.697624)])
def test_stk_units_have_short_names(unit, x, read):
    orbit = read(stk(f"0 {x} 0 0 0 {x / 1000} 0", f"{EPOCH}DistanceUnit {unit}\n"))
    assert_allclose([orbit.position_km[0, 0], orbit.velocity_km_s[0, 1]], [7000, 7])


@pytest.mark.parametrize("table", ["StateErrorTransition", "CovarianceTimePos"])
def test_a_further_stk_table_is_passed_over(table, check):
    report = check(stk(f"0 {STATE_M}\n{table}\n0{' 1' * 36}"))
    assert (report.findings, report.rows) == ((), 1)


@pytest.mark.parametrize(
    ("stated", "end", "expected"),
    [(9, "", ["file-cut-short"]), (None, "", ["file-cut-short"]), (1, "", []), (9, "END\n", [])],
)
def test_an_stk_file_that_lost_its_end_is_reported(stated, end, expected, check):
    header = EPOCH + (f"NumberOfEphemerisPoints {stated}\n" if stated else "")
    assert codes(check(stk(f"0 {STATE_M}", header, end))) == expected
    header = header.replace("Ephemeris", "Attitude")
    assert codes(check(f"stk.v.12.0\nBEGIN Attitude\n{header}AttitudeTimeQuaternions\n0 0 0 0 1\n{end}")) == expected


DATE = "2462216.500000000 = A.D. 2029-Mar-21 00:00:00.0000 TDB"
TITLES = "JDTDB\n X Y Z\n VX VY VZ"
VALUES = "\n X = 7.0E+03 Y = 0 Z = 0\n VX= 0 VY= 7.5E+00 VZ= 0"


def horizons(record=DATE + VALUES, titles=TITLES, units="KM-S"):
    facts = {"Target body name": "Probe (-5)", "Center body name": "Earth (399)", "Output units": units}
    facts |= {"Output type": "GEOMETRIC cartesian states", "Reference frame": "ICRF"}
    head = "".join(f"{key} : {value}\n" for key, value in facts.items())
    return f"{head}{titles}\n****\n$$SOE\n{record}\n$$EOE\n"


def in_json(text):
    return json.dumps({"signature": {"source": "NASA/JPL Horizons API", "version": "1.2"}, "result": text})


@pytest.mark.parametrize(
    "content",
    [
        horizons(f"{DATE} [del_T=     69.185500 s]{VALUES}"),
        horizons(
            "2462216.500000000, A.D. 2029-Mar-21 00:00:00.0000, 69.185500, 7.0E+03, 0, 0, 0, 7.5E+00, 0,",
            "JDTDB, Calendar Date (TDB), delta-T, X, Y, Z, VX, VY, VZ,",
        ),
        in_json(horizons()),
    ],
    ids=["delta-T", "delta-T in CSV", "JSON"],
)
def test_each_layout_of_horizons_gives_the_same_state(content, read):
    orbit = read(content)
    assert (orbit.object_name, orbit.epochs.day[0], orbit.epochs.seconds[0]) == ("Probe", MARCH_21_2029_MJD, 0)
    assert_allclose(np.hstack([orbit.position_km, orbit.velocity_km_s]), [[7000, 0, 0, 0, 7.5, 0]], atol=1e-3)


def test_horizons_au_per_day_become_km_per_second(read):
    """One au is 149,597,870.7 km, and one au a day is 1,731.456837 km/s."""
    orbit = read(horizons(f"{DATE}\n X = 1E-04 Y = 0 Z = 0\n VX= 0 VY= 1E-03 VZ= 0", units="AU-D"))
    assert_allclose([orbit.position_km[0, 0], orbit.velocity_km_s[0, 1]], [14959.78707, 1.731456837])


def test_faults_in_horizons_json_have_no_line(check):
    (found,) = check(in_json(horizons(DATE + VALUES.replace("7.5E+00", "?")))).findings
    assert (found.code, found.line) == ("number-invalid", None)
    assert codes(check(in_json(horizons())[:-20])) == ["section-missing"]


def test_a_fill_value_in_an_stk_file_is_not_derived_from(save, enrich):
    time_s = np.arange(10) * 60
    states_m = s.states(time_s) * 1000
    states_m[4, :3] = 0
    rows = "\n".join(" ".join(map(str, row)) for row in np.column_stack([time_s, states_m]))
    save(stk(rows), "Sat.e")
    report = enrich()["Sat.e"]
    assert (codes(report), report.derived) == (["position-wild"], ())
