"""CCSDS, Earth Explorer and TWINS files."""

import numpy as np
import oem as independent
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import cicd
from tests import samples as s
from tests.harness import run

T = np.arange(20) * 60
TURNING = s.turning(T)
APM = """CCSDS_APM_VERS = 2.0
CREATION_DATE = 2024-01-01T00:00:00
ORIGINATOR = Test
OBJECT_NAME = Sat
OBJECT_ID = Sat
TIME_SYSTEM = UTC
EPOCH = 2024-03-10T00:00:00
EULER_START
REF_FRAME_A = EME2000
REF_FRAME_B = SC_BODY_1
EULER_ROT_SEQ = ZXZ
ANGLE_1 = 90 [deg]
ANGLE_2 = 0 [deg]
ANGLE_3 = 0 [deg]
EULER_STOP
"""


def earth_explorer(time_s, states_km, day=s.DAY):
    vectors = "".join(
        f"<OSV><UTC>UTC={s.iso(second, day)}</UTC><Absolute_Orbit>+50002</Absolute_Orbit>"
        + "".join(
            f"<{name}>{1000 * value:.6f}</{name}>"
            for name, value in zip(("X", "Y", "Z", "VX", "VY", "VZ"), row, strict=True)
        )
        + "</OSV>\n"
        for second, row in zip(time_s, states_km, strict=True)
    )
    header = "<Mission>Sentinel-1A</Mission><Creator>OPOD</Creator><Ref_Frame>EARTH_FIXED</Ref_Frame>"
    data = f'<List_of_OSVs count="{len(time_s)}">\n{vectors}</List_of_OSVs>'
    return f"<Earth_Explorer_File><Earth_Explorer_Header>{header}</Earth_Explorer_Header>\n{data}</Earth_Explorer_File>"


def twins_pointing():
    """The instrument's axes are those of the true equator of date, at J2000."""
    labels = ["ModJulianDate_day", *(f"{vector}VecECI{axis}" for vector in ("Polar", "Azimuthal") for axis in "xyz")]
    values = [51544.5, 0, np.cos(np.radians(10)), np.sin(np.radians(10)), 1, 0, 0]
    record = "".join(f"{value:23.15E}" for value in values).replace("E", "D")
    return (
        f"PointingAccuracyDegrees = 0.5 Other = a b FileName = TW22000001_R1.att\r\n{' '.join(labels)}\r\n{record}\r\n"
    )


def aem(values, version=None, **metadata):
    return s.ccsds(s.ccsds_segment(T, values, **metadata), kind="AEM", version=version)


def degrees_from(attitude, expected):
    return np.degrees((Rotation.from_quat(attitude.quaternion, scalar_first=True).inv() * expected).magnitude().max())


def test_kvn_and_xml_give_the_same_orbit(read):
    kvn = s.ccsds_oem(REF_FRAME="TEME")
    one, other = read(kvn), read(s.as_xml(kvn, s.STATE_NAMES).replace("\n", ""))
    assert (one.position_km == other.position_km).all()
    assert (one.velocity_km_s == other.velocity_km_s).all()
    assert (one.epochs.picosecond == other.epochs.picosecond).all()


FIRST = {"ATTITUDE_TYPE": "QUATERNION", "QUATERNION_TYPE": "FIRST"}
ZXZ = TURNING.as_euler("ZXZ", degrees=True)
SAME_ATTITUDE = {
    "first": aem(TURNING.as_quat(scalar_first=True), **FIRST),
    "xml": s.as_xml(aem(TURNING.as_quat(scalar_first=True), **FIRST), ("QC", "Q1", "Q2", "Q3")),
    "version 2": aem(TURNING.as_quat(), "2.0", ATTITUDE_DIR=None, ATTITUDE_TYPE="QUATERNION"),
    "b2a": aem(TURNING.inv().as_quat(scalar_first=True), ATTITUDE_DIR="B2A", **FIRST),
    "swapped": aem(TURNING.inv().as_quat(scalar_first=True), REF_FRAME_A="SC_BODY_1", REF_FRAME_B="EME2000", **FIRST),
    "rates": aem(
        np.hstack([TURNING.as_euler("ZYX", degrees=True), ZXZ]), ATTITUDE_TYPE="EULER_ANGLE/RATE", EULER_ROT_SEQ=321
    ),
    "spin": aem(np.column_stack([ZXZ[:, 0] - 90, 90 - ZXZ[:, 1], ZXZ[:, 2], 0 * T]), ATTITUDE_TYPE="SPIN"),
}


@pytest.mark.parametrize("form", SAME_ATTITUDE)
def test_each_form_of_an_attitude_gives_the_same_rotation(form, read, check):
    assert degrees_from(read(SAME_ATTITUDE[form]), TURNING) < 1e-9
    assert check(SAME_ATTITUDE[form], strict=True).findings == ()


def test_a_b2a_attitude_and_its_inverse_give_the_same_derived_files(save, enrich, share):
    for folder in ("first", "b2a"):
        save(s.oem(), f"{folder}/{s.ORBIT}")
        save(SAME_ATTITUDE[folder], f"{folder}/body.aem")
    derived = [
        path.name for path in enrich()[f"first/{s.ORBIT}"].derived if "FRAME" in path.name or "FLUX" in path.name
    ]
    assert len(derived) == 7
    for name in derived:
        assert_allclose(*(cicd.read(share / folder / name).values for folder in ("first", "b2a")), atol=1e-8)
    assert degrees_from(cicd.read(share / "b2a/body_ATTITUDE.txt", strict=True), TURNING) < 1e-9


def test_an_attitude_against_lvlh_rests_on_its_orbit(save, enrich, share):
    save(aem(np.tile([1, 0, 0, 0], (20, 1)), REF_FRAME_A="LVLH", **FIRST), "body.aem")
    assert "needs the object's orbit" in enrich()["body.aem"].not_derived[0]
    save(s.oem(), s.ORBIT)
    enrich()
    assert_allclose(cicd.read(share / "CIC_EARTH_DIRECTION-SATELLITE_FRAME.txt").values, [[0, 0, 1]] * 20, atol=1e-8)
    twin = Rotation.from_quat(cicd.read(share / "body_ATTITUDE.txt").quaternion, scalar_first=True)
    assert_allclose(twin.apply([0, 0, -7078]), s.states(T)[:, :3], atol=1e-6)


def test_the_twin_is_derived_and_is_no_second_source(save, enrich, share):
    save(s.ccsds_oem(TIME_SYSTEM="GPS"), "iss.oem")
    enrich()
    reports = enrich()
    twin = cicd.read(share / "iss_POSITION_VELOCITY.txt", strict=True)
    assert (twin.epochs.system, twin.epochs.day[0], twin.epochs.seconds[0]) == ("UTC", s.DAY - 1, 86400 - 18)
    assert {path.name for path in reports["iss.oem"].derived} >= {"iss_POSITION_VELOCITY.txt", "iss_BETA_ANGLE.txt"}
    assert reports["iss_POSITION_VELOCITY.txt"].derived == ()


def test_at_a_burn_the_later_state_is_kept_and_nothing_is_smoothed(read):
    before, after = s.states(T), s.coast(s.states(T)[-1] * [1, 1, 1, 1.05, 1.05, 1.05], T)
    orbit = read(s.ccsds(s.ccsds_segment(T, before), s.ccsds_segment(T + T[-1], after)))
    assert len(orbit.epochs) == 39
    assert_allclose(orbit.velocity_km_s[19], after[0, 3:], atol=1e-9)
    assert_allclose(orbit.breaks[19], before[-1], atol=1e-9)


def test_rows_outside_the_useable_times_are_left_out(read):
    orbit = read(s.ccsds_oem(USEABLE_START_TIME=s.iso(120), USEABLE_STOP_TIME=s.iso(300)))
    assert orbit.epochs.seconds.tolist() == [120, 180, 240, 300]


def test_an_apm_is_read_and_nothing_is_derived(read, check):
    assert degrees_from(read(APM), Rotation.from_euler("z", 90, degrees=True)) < 1e-12
    assert [found.code for found in check(APM).findings] == ["not-convertible"]
    assert check(APM.replace("ANGLE_2 = 0", "ANGLE_2 = O")).findings[0].line == 13


def test_a_bad_xml_value_is_reported_on_its_line(check):
    lines = s.as_xml(s.ccsds_oem(), s.STATE_NAMES).split("\n")
    lines[7] = lines[7].replace("<Y>", "\n<Y>x")
    assert [(found.code, found.line) for found in check("\n".join(lines)).findings] == [("number-invalid", 9)]


def test_an_external_entity_is_not_fetched(check, save):
    secret = save("hidden", "secret")
    text = s.as_xml(s.ccsds_oem(), s.STATE_NAMES).replace(
        "<oem", f'<!DOCTYPE oem [<!ENTITY x SYSTEM "{secret.as_uri()}">]><oem'
    )
    assert [found.code for found in check(text.replace("Test", "&x;")).findings] == ["xml-unsafe"]


def test_sentinel_1a_crosses_the_equator_when_esa_says(read):
    # The first two state vectors of Copernicus Sentinel-1A's restituted orbit of 2023-08-23, in km.
    states = [
        [923.782276306, 7016.372549440, -39.701370546, 1.574321485, -0.174076744, 7.430084806],
        [939.471962926, 7014.227204540, 34.600318265, 1.563566798, -0.254986098, 7.430113134],
    ]
    derived = cicd.derive(read(earth_explorer([45099.035, 45109.035], np.array(states), day=60179)))
    node = derived["ASCENDING_NODE_LOCAL_TIME"]
    assert derived["ORBIT_NUMBER"].values.tolist() == [50002, 50003]
    assert node.epochs.seconds[0] == pytest.approx(12 * 3600 + 31 * 60 + 44.378, abs=1e-3)
    assert node.values[0, 0] * 3600 == pytest.approx(18 * 3600 + 88, abs=2)


def test_a_twins_pointing_file_gives_the_instruments_axes(read):
    attitude = read(twins_pointing())
    assert attitude.object_name == "TWINS-2"
    assert degrees_from(attitude, Rotation.identity()) == pytest.approx(
        15.07 / 3600, rel=0.01
    )  # The nutation at J2000.


@pytest.mark.parametrize("columns", [6, 3])
def test_an_independent_library_reads_what_convert_writes(columns, save, share):
    assert run("convert", save(s.oem(columns=columns)), "--to", "ccsds", "-o", share / "out.oem").returncode == 0
    theirs = independent.OrbitEphemerisMessage.open(share / "out.oem").states
    assert_allclose([[*state.position, *state.velocity] for state in theirs], s.states(T), rtol=0, atol=1e-8)
    assert [state.epoch.isot[:23] for state in theirs] == [s.iso(second) for second in T]


@pytest.mark.parametrize("number", ["-5", "1e308", "2.5"])
def test_an_impossible_orbit_number_is_reported_and_not_used(number, check, read):
    text = earth_explorer(T, s.states(T)).replace("+50002", number)
    assert "value-impossible" in [found.code for found in check(text).findings]
    assert read(text).first_orbit_number is None


def test_a_scenario_that_would_start_in_orbit_minus_one_is_refused_when_read(check):
    """UT1 was 0.2 s behind UTC, so the first row comes before the node."""
    numbers = {"Absolute_Orbit": 0, "Relative_Orbit": 1, "Cycle_Number": 1, "Repeat_Cycle": 12, "Cycle_Length": 175}
    numbers |= {"ANX_Longitude": 0, "MLST_Drift": 0, "UT1": "UT1=2014-04-03T22:46:09"}
    change = "".join(f"<{key}>{value}</{key}>" for key, value in numbers.items())
    changes = f"<List_of_Orbit_Changes><Orbit_Change>{change}</Orbit_Change></List_of_Orbit_Changes>"
    (found,) = check(f"<Earth_Explorer_File>{changes}</Earth_Explorer_File>").findings
    assert (found.severity, "orbit -1" in found.message) == ("error", True)


def test_segments_may_differ_in_case_blanks_and_underscores(check, read):
    names = ("My Sat", "MY_SAT", "my   sat")
    segments = [
        s.ccsds_segment(T + 1200 * index, s.states(T + 1200 * index), OBJECT_ID=name)
        for index, name in enumerate(names)
    ]
    assert check(s.ccsds(*segments)).findings == ()
    assert len(read(s.ccsds(*segments)).epochs) == 60
    assert check(s.ccsds(*segments).replace("MY_SAT", "MYSAT")).findings[0].code == "segments-disagree"
