"""A file's meaning is kept: units, segments, nutation, dates with the year last, and `convert`."""

import re

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import cicd
from cicd.cli.main import main
from tests import samples as s
from tests.formats.test_partners import APM

T = np.arange(20) * 60
QUATERNIONS = {"ATTITUDE_TYPE": "QUATERNION", "QUATERNION_TYPE": "FIRST"}
STILL = np.tile([1.0, 0, 0, 0], (20, 1))


def codes(report):
    return [found.code for found in report.findings]


def convert(path, target):
    """The command's exit status and words, and the copy's path."""
    copy = path.with_name("copy.txt")
    copy.unlink(missing_ok=True)
    done = CliRunner().invoke(main, ["convert", str(path), "--to", target, "-o", str(copy)])
    assert isinstance(done.exception, SystemExit | None), done.exception
    return done.exit_code, done.output, copy


def aem_2(*segments):
    return s.ccsds(*segments, kind="AEM", version="2.0").replace("ATTITUDE_DIR = A2B\n", "")


@pytest.mark.parametrize(
    "content",
    [
        APM.replace("90 [deg]", "1.2 [rad]"),
        s.aem_of(s.rows(T, np.outer((T / 150 + np.pi) % (2 * np.pi) - np.pi, [1, 0, 0])), ATTITUDE_TYPE="EULER_ANGLE"),
        s.as_xml(s.ccsds_oem(), s.STATE_NAMES).replace("<X>", '<X units="m">'),
        s.mem("SATELLITE_CONSUMED_POWER", "Day Seconds Power (kW)\n60379 0 0.3\n"),
    ],
    ids=["brackets", "wrapping", "xml", "title"],
)
def test_another_unit_is_an_error(content, check):
    assert codes(check(content))[0] == "unit-wrong"


def test_small_pointing_errors_are_no_radians(check):
    noise_deg = np.random.default_rng(1).uniform(-3.2, 3.2, (500, 3))
    assert codes(check(s.aem_of(s.rows(np.arange(500), noise_deg), ATTITUDE_TYPE="EULER_ANGLE"))) == []


@pytest.mark.parametrize("body", ["STARTRACKER_1", "GYRO_FRAME_2", "INSTRUMENT_A", "DSS_1"])
def test_an_instruments_attitude_is_not_the_bodys(body, save, enrich, share):
    orbit, attitude = save(s.oem(), "orbit.txt"), save(s.aem(REF_FRAME_B=body), "attitude.txt")
    enrich()
    assert not list(share.glob("*SOLAR_FLUX*"))
    with pytest.raises(ValueError, match="names a part"):
        cicd.derive(cicd.read(orbit), cicd.read(attitude))


@pytest.mark.parametrize("kind", ["SPIN/NUTATION", "SPIN/NUTATION_MOM"])
def test_nutation_is_followed_between_rows(kind, save):
    """A torque-free top about the pole: Euler angles 313 with a steady precession and spin."""

    def angles_deg(time_s):
        return np.column_stack([5.5 * time_s, 0 * time_s + 12, 2.0 * time_s])

    precession, tilt, spin = angles_deg(T).T
    rest = [0 * T, 0 * T + 90, 0 * T + 5.5] if "MOM" in kind else [tilt, 0 * T + 360 / 5.5, (spin - 90) % 360]
    rows = np.column_stack([(precession - 90) % 360, 90 - tilt, spin % 360, 0 * T + 2, *rest])
    nutating = cicd.read(save(aem_2(s.ccsds_segment(T, rows, ATTITUDE_TYPE=kind))))
    orbit = cicd.read(save(s.oem(count=163, step_s=7), "orbit.txt"))
    truth = Rotation.from_euler("ZXZ", angles_deg(np.arange(163) * 7), degrees=True)
    expected = truth.inv().apply(-orbit.position_km / 7078)
    assert_allclose(cicd.derive(orbit, nutating)["EARTH_DIRECTION-SATELLITE_FRAME"].values, expected, atol=1e-7)


def test_each_segment_turns_from_its_own_frame_and_a_parts_is_passed_over(save, enrich, share):
    frames = [{"REF_FRAME_B": "STARTRACKER_1"}, {}, {"REF_FRAME_A": "LVLH"}]
    segments = [s.ccsds_segment(T + 1200 * n, STILL, **QUATERNIONS, **own) for n, own in enumerate(frames)]
    save(s.ccsds(*segments, kind="AEM"), "attitude.aem")
    save(s.oem(60), "orbit.txt")
    assert "segments-passed-over" in codes(enrich()["attitude.aem"])
    to_earth = cicd.read(share / "orbit_EARTH_DIRECTION-SATELLITE_FRAME.txt").values
    assert_allclose(to_earth, [*(-s.states(T + 1200)[:, :3] / 7078), *[[0, 0, 1]] * 20], atol=1e-5)
    assert len(cicd.read(share / "attitude_ATTITUDE.txt").epochs) == 40


def test_an_attitudes_segments_may_have_two_clocks(save):
    later = s.ccsds_segment(T + 1237, STILL, ATTITUDE_TYPE="QUATERNION", TIME_SYSTEM="TAI")
    attitude = cicd.read(save(aem_2(s.ccsds_segment(T, STILL, ATTITUDE_TYPE="QUATERNION"), later)), strict=True)
    assert_allclose(attitude.epochs.seconds, np.arange(40) * 60, atol=1e-6)


@pytest.mark.parametrize(
    "content",
    [
        s.mem("SATELLITE_MODES", "60379 0 Safe\n60379 0 Nominal\n"),
        s.mem("SUN_VISIBILITY", "60379 0 100\n"),
        s.aem_of("60379 0 1 0 0 0\n60379 60 1 0 0 0\n60379 60 0 1 0 0\n"),
        s.ccsds_oem(TIME_SYSTEM="GST"),
        s.ccsds_oem(TIME_SYSTEM="MET").replace("2024-03-10", "0000-000"),
        s.ccsds_oem(CENTER_NAME="Earth (399)"),
        aem_2(s.ccsds_segment(T, STILL[:, :3] * 40, ATTITUDE_TYPE="EULER ANGLE", EULER_ROT_SEQ="ZXZ")),
    ],
    ids=range(7),
)
def test_a_valid_file_passes_strictly(content, check):
    assert check(content, strict=True).verdict in ("ok", "note")


@pytest.mark.parametrize(
    ("old", "new"),
    [(".000 ", ".000\t"), ("ORIGINATOR = Test", "ORIGINATOR = Test\nMESSAGE_ID = 1"), ("Test", "Test" * 70)]
    + [(s.ccsds_oem().split()[-1], number) for number in ("2.", "20.5e-1", "2.0000000000000001")],
)
def test_a_departure_from_ccsds_fails_strictly(old, new, check):
    assert "ccsds-form" in codes(check(s.ccsds_oem().replace(old, new), strict=True))


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y;%H:%M:%S"])
def test_one_day_above_12_settles_all_dates(form, save, check):
    dates = np.datetime64("2030-03-11T00:00") + np.arange(6) * np.timedelta64(12, "h")
    rows = [f"{date.item():{form}};28,5\r\n" for date in dates]
    assert (cicd.read(save(s.mem("BATTERY_VOLTAGE", "".join(rows)))).epochs.datetime64 == dates).all()
    assert "date-invalid" in codes(check(s.mem("BATTERY_VOLTAGE", "".join(rows[:4]))))


def test_between_semicolons_two_words_are_one_value(save):
    modes = cicd.read(save(s.mem("SATELLITE_MODES", "60379;0;Sun pointing\n60379;60;Safe\n")))
    assert modes.values.tolist() == ["Sun pointing", "Safe"]


def test_an_eclipse_flag_of_2_is_the_penumbra(save, enrich):
    eclipse = cicd.derive(cicd.read(save(s.oem(2000, 3), "orbit.txt")))["SATELLITE_ECLIPSE"].values
    flags = np.where((eclipse > 0) & (eclipse < 1), 2, eclipse)
    save(s.mem("SATELLITE_ECLIPSE", s.rows(np.arange(2000) * 3, flags, number="{:.0f}")))
    assert (2 in flags, enrich()["file.txt"].standing) == (True, "agrees")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    kinds=st.lists(
        st.tuples(st.sampled_from(["EARTH", "MOON"]), st.sampled_from(["EME2000", "MCI"])), min_size=1, max_size=3
    ),
    target=st.sampled_from(["cic", "ccsds"]),
    nudge=st.floats(1e-12, 1e-3),
)
def test_convert_keeps_each_segments_meaning_or_refuses(kinds, target, nudge, tmp_path_factory):
    path, states = (
        tmp_path_factory.mktemp("convert") / "orbit.oem",
        s.states(np.arange(20 * len(kinds)) * 60, 7078, nudge),
    )
    parts = zip(kinds, np.split(states, len(kinds)), range(0, 3600, 1200), strict=False)
    path.write_text(s.ccsds(*(s.ccsds_segment(T + at, x, CENTER_NAME=c, REF_FRAME=f) for (c, f), x, at in parts)))
    status, _, copy = convert(path, target)
    assert (status == 0) == (len(set(kinds)) == 1 and (target == "ccsds" or kinds[0][1] == "EME2000"))
    if status == 0:
        orbit = cicd.read(copy, strict=True)
        assert (orbit.center, orbit.frame) == kinds[0]
        assert_allclose(np.hstack([orbit.position_km, orbit.velocity_km_s]), states, atol=1e-9, rtol=0)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    values=st.lists(st.integers(-(2**65), 2**65) | st.integers(2**53, 2**62), min_size=1, max_size=4),
    unit=st.sampled_from(["[ns]", "[deg/h**0.5]", "[kg*m**2]"]),
)
def test_convert_keeps_integers_and_units_or_refuses(values, unit, tmp_path_factory):
    path = tmp_path_factory.mktemp("convert") / "count.txt"
    path.write_text(
        s.mem("COUNT", "".join(f"60379 {n} {value}\n" for n, value in enumerate(values)), (1, "INTEGER", unit))
    )
    status, _, copy = convert(path, "cic")
    assert (status == 0) == (max(map(abs, values)) < 2**63)
    if status == 0:
        text = copy.read_text("utf-8")
        assert (unit in text, list(map(int, re.findall(r"^60379 +\S+ +(\S+)$", text, re.M)))) == (True, values)


def test_convert_says_what_it_left_out_and_keeps_fractions(save):
    with_accelerations = s.ccsds(s.ccsds_segment(T, np.hstack([s.states(T), np.zeros((20, 3))])))
    assert "left out: accelerations" in convert(save(with_accelerations), "cic")[1]
    copy = convert(save(s.mem("SATELLITE_ECLIPSE", "60379 0 0.5\n60379 60 1.00001\n")), "cic")[2]
    assert cicd.read(copy).values[0] == 0.5


def test_a_quantity_that_was_not_derived_says_why(save):
    derived = cicd.derive(cicd.read(save(s.oem())))
    for content, reason in {"SOLAR_FLUX": "needs an attitude", "BETA_ANGEL": "did you mean BETA_ANGLE"}.items():
        with pytest.raises(KeyError, match=reason):
            derived[content]


def test_a_series_that_fits_the_protocol_is_written_under_it():
    def protocol(content, **options):
        return cicd.Series(content, cicd.Epochs.from_seconds(60379, [0]), [28.0], **options).protocol

    assert [protocol("BATTERY_VOLTAGE"), protocol("BATTERY_VOLTAGE", unit="V")] == ["CIC", "CIC"]
    others = [protocol("BATTERY_VOLTAGE", unit="mV"), protocol("BATTERY_VOLTAGE", protocol="NONE"), protocol("FUEL")]
    assert others == ["NONE"] * 3
