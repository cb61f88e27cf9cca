"""Time scales, against the protocol's own table and Skyfield."""

import numpy as np
import pytest
from skyfield.api import load

from cicd.astro.time import Epochs


def tai_s(day, seconds, system):
    return Epochs.from_seconds(day, seconds, system).instants(day).tai_s[0]


@pytest.mark.parametrize(("day", "utc_s", "expected_s"), [(56127, 45296, 45331), (0, 0, 10), (51544, 0, 32)])
def test_the_examples_of_cic_3_3_3_4(day, utc_s, expected_s):
    assert tai_s(day, utc_s, "UTC") == expected_s


def test_a_leap_second_lasts_one_second_and_comes_back():
    epochs = Epochs(np.array([57753, 57753, 57754]), np.array([86399_500, 86400_500, 500]) * 10**9)
    instants = epochs.instants()
    assert np.diff(instants.tai_s).tolist() == [1, 1]
    back = instants.epochs("UTC")
    assert (back.day.tolist(), back.seconds.tolist()) == ([57753, 57753, 57754], [86399.5, 86400.5, 0.5])
    assert back.label(1) == "2016-12-31 23:59:60"


def test_the_last_leap_second_is_held_in_2045():
    assert tai_s(68000, 0, "UTC") == tai_s(61000, 0, "UTC")


def test_tdb_and_ut1_agree_with_skyfield():
    moment = load.timescale().tai(2024, 4, 5)
    day = 60405
    assert tai_s(day, (moment.whole - 2400000.5 - day + moment.tdb_fraction) * 86400, "TDB") == pytest.approx(
        0, abs=2e-5
    )
    assert tai_s(day, 600 + moment.dut1 - 37, "UT1") == pytest.approx(600, abs=2e-4)
    assert abs(tai_s(day, 32.184, "TDB")) > 1e-3


@pytest.mark.parametrize(("system", "seconds"), [("TCG", 77143.322690), ("TCB", 77156.893952), ("GPS", 77091.5)])
def test_other_scales_become_utc(system, seconds):
    # 2006-01-15 21:24:37.5 UTC, the worked example of the IAU's "SOFA Time Scale and Calendar Tools".
    assert Epochs.from_seconds(53750, seconds, system).in_utc().seconds[0] == pytest.approx(77077.5, abs=5e-6)
