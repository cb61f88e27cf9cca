"""The checks on motion raise no false alarm."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cicd
from tests import samples as s

T = np.arange(40) * 60


def with_burn(at_s):
    before = s.states([at_s])[0]
    after = s.coast(before * [1, 1, 1, 1.3, 1.2, 1.3], T[at_s <= T] - at_s)
    return np.vstack([s.states(T[at_s > T]), after])


SOUND = {
    "a burn between rows": s.rows(T, with_burn(610)),
    "a burn on a row": s.rows(T, with_burn(600)),
    "rows far apart": s.rows(T * 50, s.states(T * 50)),
    "coarse rounding": s.rows(T / 600, s.states(T / 600), number="{:.2f}"),
    "six significant digits": s.rows(T / 12, s.states(T / 12, radius_km=42164), number="{:g}"),
    "a burn before the last row": s.rows(T, with_burn(2290)),
    "a burn after the first row": s.rows(T, with_burn(50)),
    "a gap": s.rows(T + 9000 * (T > 600), s.states(T + 9000 * (T > 600))),
    "a lone perigee among rows far apart": s.rows(T * 120, s.states(T * 120, eccentricity=0.9)),
    "a last row after a transfer": s.rows([*T, 30000], np.vstack([s.states(T), s.states([0], radius_km=42164)])),
    "an escape": s.rows(T * 5, s.states(T * 5, eccentricity=3)),
    "a probe far from the Earth": s.rows(T, np.column_stack([2e7 + 12 * T, 0 * T, 0 * T, 12 + 0 * T, 0 * T, 0 * T])),
}


@pytest.mark.parametrize("case", SOUND)
def test_sound_motion_raises_nothing(case, check):
    assert check(s.oem_of(SOUND[case])).findings == ()


@pytest.mark.parametrize(("column", "error"), [(0, 30), (4, 0.5)])
def test_one_wrong_row_is_found(column, error, check):
    states = s.states(T)
    states[10, column] += error
    assert [(found.code, found.line) for found in check(s.oem_of(s.rows(T, states))).findings] == [
        ("velocity-mismatch", 21)
    ]


def test_with_wrong_velocities_the_positions_are_used(read):
    right, wrong = (cicd.derive(read(s.oem_of(s.rows(T, s.states(T) * [1, 1, 1, k, k, k])))) for k in (1, -1))
    assert_allclose(wrong["BETA_ANGLE"].values, right["BETA_ANGLE"].values, atol=1e-6)


@pytest.mark.parametrize("count", [1, 40])
def test_metres_are_seen_without_velocities(count, check):
    assert check(s.oem_of(s.rows(T[:count], 1000 * s.states(T[:count])[:, :3]))).findings[0].code == "orbit-in-metres"


def test_an_undefined_centre_is_the_earth_only_if_the_motion_fits(read, check):
    assert read(s.oem(columns=3).replace("EARTH", "UNDEFINED")).center == "EARTH"
    about_mars = s.oem_of(s.rows(T * np.sqrt(398600 / 42828), s.states(T)[:, :3]), CENTER_NAME="UNDEFINED")
    assert "center-not-earth" in [found.code for found in check(about_mars).findings]


def test_mean_elements_whose_velocities_leave_out_j2s_turning_are_sound(check):
    time_s = np.arange(100) * 30
    rate_rad_s = np.sqrt(s.MU / 6600**3)
    states = s.states(time_s * (1 + 3 * 1.0826e-3 * (6378.137 / 6600) ** 2), 6600, inclination_deg=0)
    assert np.linalg.norm(states[0, 3:]) == pytest.approx(6600 * rate_rad_s)
    assert check(s.oem_of(s.rows(time_s, states))).findings == ()


def test_a_jump_is_given_in_km_and_a_leap_second_is_named_only_where_there_is_one(check):
    time_s = np.arange(40) * 60
    (found,) = check(s.oem_of(s.rows(time_s, s.states(time_s + (time_s > 1000))))).findings
    assert (found.line, found.message, "leap" in found.cure) == (
        28,
        "the position jumps by 7.5 km from the row before",
        False,
    )
    (found,) = check(s.oem_of(s.rows(time_s + 85_000, s.states(time_s), day=57753))).findings
    assert "the leap second" in found.message


def codes_and_lines(report):
    return [(found.code, found.line) for found in report.findings]


@pytest.mark.parametrize("step_s", [1, 60, 3600])
@pytest.mark.parametrize("columns", [3, 6])
@pytest.mark.parametrize("row", [0, 1, 20, 39])
@pytest.mark.parametrize("fill", [99999, -999, 0])
def test_a_fill_value_is_an_error_on_its_line(fill, row, columns, step_s, check):
    time_s = np.arange(40) * step_s
    states = s.states(time_s)[:, :columns]
    states[row, :3] = fill
    report = check(s.oem_of(s.rows(time_s, states)))
    assert (report.verdict, codes_and_lines(report)) == ("error", [("position-wild", 11 + row)])


@pytest.mark.parametrize("row", [0, 1, 20, 38, 39])
@pytest.mark.parametrize("factor", [0.1, 0.8, 10, 1e6])
def test_a_slip_in_one_number_is_found_without_velocities(factor, row, check):
    positions = s.states(T)[:, :3]
    positions[row, np.abs(positions[row]).argmax()] *= factor
    assert codes_and_lines(check(s.oem_of(s.rows(T, positions)))) == [("position-wild", 11 + row)]


def test_a_last_row_far_from_the_others_is_judged_by_its_velocity(check):
    states = s.states(T * 180)
    states[-1, :3] *= 10
    assert codes_and_lines(check(s.oem_of(s.rows(T * 180, states)))) == [("position-wild", 50)]


def test_several_fill_values_in_a_row_are_found(check):
    positions = s.states(T)[:, :3]
    positions[10:15] = 99999
    assert codes_and_lines(check(s.oem_of(s.rows(T, positions)))) == [("position-wild", 21)]


def test_a_new_segment_may_start_anywhere(check):
    segments = (s.ccsds_segment(T, s.states(T)), s.ccsds_segment(T + 2400, s.states(T, radius_km=42164)))
    assert check(s.ccsds(*segments)).findings == ()


@pytest.mark.parametrize(("column", "value"), [(0, 1e308), (1, 5e12), (3, 1e308), (4, -1e31), (5, 9999)])
def test_an_absurd_number_in_an_orbit_is_an_error(column, value, check):
    states = s.states(T)
    states[5, column] = value
    assert codes_and_lines(check(s.oem_of(s.rows(T, states, number="{:.12e}")))) == [("value-absurd", 16)]


@pytest.mark.parametrize(
    "content",
    [
        s.aem_of(s.rows([0, 60], [[10, 20, 30], [1e308, 20, 30]]), ATTITUDE_TYPE="EULER_ANGLE", EULER_ROT_SEQ="313"),
        s.ccsds(s.ccsds_segment([0, 60], [[10, 20, 30, 1e308]] * 2, ATTITUDE_TYPE="SPIN"), kind="AEM"),
        s.mpm("AXIS_OF_ROTATION_SA_1", "0 1e308 0"),
    ],
    ids=["angle", "spin", "parameter"],
)
def test_an_absurd_attitude_or_parameter_is_an_error(content, check):
    assert check(content).findings[0].code == "value-absurd"
