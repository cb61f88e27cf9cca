"""Reading CIC files as the protocol shows them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import cicd
from cicd.model.protocol import cic_protocol
from cicd.study.files.settings import load_settings
from cicd.study.files.verdicts import check_file
from tests import samples as s
from tests.harness import PROJECT


def example(version, body):
    """Laid out as the examples of CIC chapter 4 are, with their values."""
    return f"{version} = 1.0\nCOMMENT     Sample\nCREATION_DATE = 2009-12-08T09:00:00\nORIGINATOR   = CNES\n\n{body}"


OBJECT = "COMMENT   About the rows\n\nOBJECT_NAME = CubeSat\nOBJECT_ID   = CubeSat\n\n"
FRAMES = "REF_FRAME_A = EME2000\nREF_FRAME_B = SC_BODY_1\nATTITUDE_DIR = A2B\n\nTIME_SYSTEM = UTC\n\n"


def with_metadata(version, metadata, data):
    return example(version, f"META_START\n\n{OBJECT}{metadata}\nMETA_STOP\n\n{data}")


def test_the_orbit_example(read, check):
    metadata = "CENTER_NAME = EARTH\nREF_FRAME = EME2000\nTIME_SYSTEM = UTC\n"
    data = "55276 0.000 4264.085921 -832.254441 5618.208465\n55276 30.000 4421.338968 -916.904119 5481.941484\n"
    orbit = read(text := with_metadata("CIC_OEM_VERS", metadata, data))
    assert orbit.position_km.tolist() == [
        [4264.085921, -832.254441, 5618.208465],
        [4421.338968, -916.904119, 5481.941484],
    ]
    assert (orbit.velocity_km_s, orbit.object_name, orbit.originator) == (None, "CubeSat", "CNES")
    assert (orbit.epochs.day.tolist(), orbit.epochs.seconds.tolist()) == ([55276, 55276], [0, 30])
    assert check(text, strict=True).verdict == "ok"


def test_the_quaternion_example(read, check):
    data = "55276  30.0  0.003321 0.924460 -0.202258 -0.323192\n"
    text = with_metadata("CIC_AEM_VERS", FRAMES + "ATTITUDE_TYPE = QUATERNION\n", data)
    assert read(text).quaternion.tolist() == [[0.003321, 0.924460, -0.202258, -0.323192]]
    assert check(text, strict=True).verdict == "ok"


def test_the_euler_example(read):
    data = "55276  30.0    0  0  0\n55276  90.0   45  0  0\n55276 150.0   45 45  0\n"
    attitude = read(with_metadata("CIC_AEM_VERS", FRAMES + "ATTITUDE_TYPE = EULER_ANGLE\nEULER_ROT_SEQ = 313\n", data))
    cos, sin = np.cos(np.pi / 8), np.sin(np.pi / 8)
    expected = [[1, 0, 0, 0], [cos, 0, 0, sin], [cos * cos, cos * sin, sin * sin, sin * cos]]
    assert_allclose(attitude.quaternion, expected, atol=1e-15)


def test_the_example_of_a_protocol_quantity(read):
    metadata = "USER_DEFINED_PROTOCOL = CIC\nUSER_DEFINED_CONTENT  = ROTATION_ANGLE_SA1\n\nTIME_SYSTEM = UTC\n"
    series = read("\n" + with_metadata("CIC_MEM_VERS", metadata, "55276 60.0 93.45\n55276 120.0 95.27\n\n"))
    assert (series.content, series.unit, series.values.tolist()) == ("ROTATION_ANGLE_SA_1", "deg", [93.45, 95.27])


def own_quantity(content, size, unit):
    keys = ("PROTOCOL", "CONTENT", "SIZE", "TYPE", "UNIT")
    return "".join(
        f"USER_DEFINED_{k} = {v}\n" for k, v in zip(keys, ("NONE", content, size, "REAL", unit), strict=True)
    )


def test_the_example_of_an_own_quantity(read, check):
    text = with_metadata(
        "CIC_MEM_VERS", own_quantity("HYDRAZINE", 1, "[l]") + "TIME_SYSTEM = UTC\n", "55276  60.0  5.623\n"
    )
    assert (read(text).content, read(text).unit, read(text).values.tolist()) == ("HYDRAZINE", "l", [5.623])
    assert check(text, strict=True).verdict == "ok"


def test_the_parameter_example_with_its_slip(read, check):
    text = example("CIC_AEM_VERS", OBJECT + own_quantity("DIR_GS", 3, "[n/a]") + "\nDATA = 0 0.707 -0.707\n")
    assert read(text).values.tolist() == [0, 0.707, -0.707]
    assert [found.code for found in check(text).findings] == ["protocol-slip"]


@pytest.mark.parametrize(
    "sequence", ["131", "132", "121", "123", "212", "213", "232", "231", "323", "321", "313", "312"]
)
def test_euler_angles_turn_about_the_moving_axes(sequence, read):
    attitude = read(s.aem_of("60379 0 20 50 -70\n", ATTITUDE_TYPE="EULER_ANGLE", EULER_ROT_SEQ=sequence))
    expected = np.eye(3)
    for axis, angle in zip(sequence, np.radians([20, 50, -70]), strict=True):
        expected = expected @ Rotation.from_rotvec(angle * np.eye(3)[int(axis) - 1]).as_matrix()
    assert_allclose(Rotation.from_quat(attitude.quaternion[0], scalar_first=True).as_matrix(), expected, atol=1e-14)


def test_the_scalar_may_come_last(read):
    assert read(s.aem_of("60379 0 0.6 0 0 0.8\n", QUATERNION_TYPE="LAST")).quaternion.tolist() == [[0.8, 0.6, 0, 0]]


@pytest.mark.parametrize("date", ["2016-12-31T23:59:60.5", "57753 86400.5"])
def test_a_leap_second_is_a_date_in_utc_only(date, read, check):
    assert read(s.mem("BATTERY_VOLTAGE", f"{date} 28\n")).epochs.seconds.tolist() == [86400.5]
    assert check(s.mem("BATTERY_VOLTAGE", f"{date} 28\n", TIME_SYSTEM="TAI")).findings[0].code == "leap-second-invalid"


@pytest.mark.parametrize("date", ["54729 46071.864100200815", "2008-09-20T12:47:51.864100200815"])
def test_no_digit_of_a_date_is_lost(date, read):
    epochs = read(s.mem("BATTERY_VOLTAGE", f"{date} 28\n")).epochs
    assert (epochs.day[0], epochs.picosecond[0]) == (54729, 46071_864100200815)


def test_icrf_gets_the_frame_bias(read):
    # The bias in the IERS Conventions 2010, 5.5.4: 14.6 mas in right ascension and 16.617 mas at the pole.
    position_km = read(s.oem_of("60379 0 7000 0 0\n", REF_FRAME="ICRF")).position_km[0]
    assert_allclose(position_km[1:], 7000 * np.radians([14.6, -16.617]) / 3.6e6, atol=1e-7)


def test_the_ignored_keywords_raise_nothing(check):
    ignored = "INTERPOLATION = x\nSTART_TIME = soon\nREF_FRAME_EPOCH = 1\nOBJECT_ID"
    assert check(s.oem().replace("OBJECT_ID", ignored), strict=True).findings == ()


@pytest.mark.parametrize(
    "name", [name for name, entry in cic_protocol().quantities.items() if entry.kind in ("MEM", "MPM")]
)
def test_each_quantity_takes_its_size_and_no_other(name, check):
    entry = cic_protocol().quantities[name]
    values = ["s", "w", "q"][: entry.size] if entry.type == "STRING" else ["1", *["0"] * (entry.size - 1)]

    def codes(data):
        text = s.mem(content, f"60379 0 {data}\n") if entry.kind == "MEM" else s.mpm(content, data)
        return {found.code for found in check(text).findings} - {"simu-cic-extension"}

    content = name.format(n=12)
    assert (codes(" ".join(values)), codes(" ".join([*values, "0"]))) == (set(), {"field-count"})


def test_a_site_can_add_a_protocol(save):
    settings = load_settings(save(f"protocols: [{PROJECT / 'config/protocol-example.yaml'}]", "site.yaml"))

    def codes(content, value):
        text = s.mem(content, f"60379 0 {value}\n").replace("= CIC", "= PROPULSION")
        return [found.code for found in check_file(save(text), settings).findings]

    assert codes("TANK_PRESSURE_2", 22) == codes("VALVE_STATE", "OPEN") == []
    assert codes("TANK_PRESSURE_2", 900) == codes("VALVE_STATE", "AJAR") == ["value-impossible"]
    assert codes("THRUST", 1) == ["field-count"]
    assert codes("BETA_ANGLE", 1) == ["content-unknown"]


def test_all_faults_are_reported_at_once_each_with_a_count(check):
    data = "".join(f"60379 {second} 1x\n" for second in range(150_000) if second < 86400) + "60380 5 1 2\n60380 1 1\n"
    report = check(s.mem("BATTERY_VOLTAGE", data).replace("ORIGINATOR = Test\n", ""))
    assert {found.code: (found.line, found.count) for found in report.findings} == {
        "number-invalid": (10, 86400),
        "field-count": (86410, 1),
        "epoch-order": (86411, 1),
        "information-missing": (9, 1),
    }


@pytest.mark.parametrize(
    "text", ["Minutes: see CIC_OEM_VERS = 2.0", "CCSDS_TDM_VERS = 1.0\nMETA_START\n", b"PK\x03\x04\0\0", ""]
)
def test_other_files_are_skipped(text, check):
    assert check(text).verdict == "skipped"


def test_a_file_that_ends_long_before_its_stop_time_is_cut_short(check):
    assert [
        found.code for found in check(s.oem_of(s.oem().partition("STOP\n")[2], STOP_TIME=s.iso(5000))).findings
    ] == ["file-cut-short"]


def test_a_cut_row_is_not_used(read):
    assert len(read(s.oem()[:-5]).epochs) == 19


def test_a_cut_is_seen_also_where_trailing_zeros_are_dropped(read):
    whole = s.oem_of(s.rows(np.arange(60) * 60, s.states(np.arange(60) * 60).round(9), number="{}")).rstrip()
    assert [len(read(text).epochs) for text in (whole, whole[:-7])] == [60, 59]


def test_a_round_last_value_is_no_cut(check):
    rows = s.rows(np.arange(26), [*np.linspace(0.131234567, 0.021234567, 25), 0], number="{:g}")
    assert check(s.mem("SATELLITE_ECLIPSE", rows).rstrip()).findings == ()


def test_an_error_is_raised_with_its_findings(read):
    with pytest.raises(cicd.InvalidFileError, match=r"file.txt:13: error \[epoch-repeated\]") as raised:
        read(s.broken_oem())
    assert raised.value.findings[0].quote.startswith("60379 60.000 ")
