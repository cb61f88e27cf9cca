"""Seeded properties of the readers and writers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cicd
from cicd.formats.text import digits
from cicd.formats.text.fields import Fields
from cicd.quantities.quantity import DEGREES, SIGNED_DEGREES
from tests import samples as s
from tests.formats.test_cluster import cluster_file, with_packet_headers
from tests.formats.test_partners import APM, earth_explorer, twins_pointing

FLOATS = st.floats(allow_nan=False, allow_infinity=False)
WORDS = st.text(st.characters(min_codepoint=33, max_codepoint=126, exclude_characters='"'), min_size=1, max_size=8)


@st.composite
def series(draw):
    moments = st.tuples(st.integers(0, 2_000_000), st.integers(0, 86400 * 10**12 - 1))
    day, picosecond = np.array(sorted(draw(st.sets(moments, min_size=1, max_size=6)))).T
    system, form = draw(st.sampled_from(["UTC", "TAI", "TT", "TDB"])), draw(st.sampled_from(["iso", "day-seconds"]))
    values, size = draw(st.sampled_from([FLOATS, st.integers(-(2**52), 2**52), WORDS])), draw(st.integers(2, 4))
    table = draw(st.lists(st.lists(values, min_size=size, max_size=size), min_size=len(day), max_size=len(day)))
    return cicd.Series("MINE", cicd.Epochs(day, picosecond, system, form), np.array(table), "kg")


@settings(max_examples=200)
@given(written=series())
def test_a_series_reads_back_as_it_was_written(written, share):
    cicd.write(written, share / "out.txt")
    back = cicd.read(share / "out.txt", strict=True)
    assert back.values.tolist() == written.values.tolist()
    assert (back.epochs.day.tolist(), back.epochs.picosecond.tolist()) == (
        written.epochs.day.tolist(),
        written.epochs.picosecond.tolist(),
    )
    assert (back.epochs.system, back.epochs.form, back.unit) == (written.epochs.system, written.epochs.form, "kg")


@pytest.mark.parametrize("seconds", ["21599.999999999999", "86399.999999999993", "65536.000000000001"])
def test_seconds_keep_digits_that_a_float_would_lose(seconds, read):
    series = read(s.mem("BATTERY_VOLTAGE", f"60379 {seconds} 28\n"))
    assert series.epochs.picosecond.tolist() == [int(seconds.replace(".", ""))]


@pytest.mark.parametrize("words", ["12:30 0", "0 ;", "1,5 a", "; a"])
@pytest.mark.parametrize("date", ["60379 0", "2024-03-10T00:00:00"])
def test_words_that_look_like_a_time_or_a_separator_stay_words(date, words, save):
    path = save(s.mem("MODE", f"{date} {words}\n", (2, "STRING", "[n/a]")))
    assert cicd.read(path, strict=True).values.tolist() == [words.split()]


@settings(max_examples=30)
@given(radius_km=st.floats(6600, 50_000), step_s=st.floats(0.5, 200), target=st.sampled_from(["cic", "ccsds"]))
def test_an_orbit_and_an_attitude_read_back_as_they_were_written(radius_km, step_s, target, share):
    time_s = np.arange(8) * step_s
    epochs, states = cicd.Epochs.from_seconds(s.DAY, time_s), s.states(time_s, radius_km)
    quaternion = s.turning(time_s).as_quat(scalar_first=True)
    cicd.write(cicd.Orbit(epochs, states[:, :3], states[:, 3:]), share / "orbit", format=target)
    cicd.write(cicd.Attitude(epochs, quaternion), share / "attitude", format=target)
    orbit = cicd.read(share / "orbit", strict=True)
    as_allowed = np.vectorize(lambda value: float(f"{value:.15e}") if target == "ccsds" else value)  # 16 digits.
    assert np.hstack([orbit.position_km, orbit.velocity_km_s]).tolist() == as_allowed(states).tolist()
    assert cicd.read(share / "attitude", strict=True).quaternion.tolist() == as_allowed(quaternion).tolist()


@given(values=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8), decimals=st.integers(0, 9))
def test_fixed_digits_are_within_half_a_unit_of_the_value(values, decimals):
    written = bytes(digits.rows_text(digits.fixed(np.array(values), decimals))).split()
    assert np.allclose([float(text) for text in written], values, rtol=4e-16, atol=0.5001 * 10.0**-decimals)
    assert not any(text.startswith(b"-") and float(text) == 0 for text in written)


NUMBER_LIKE = st.from_regex(r"[+-]?0{0,8}[0-9]{0,18}\.?0{0,8}[0-9]{0,18}", fullmatch=True) | st.text("0123456789.+-e:/")


def numbers_among_plain_ones(words):
    """So many others are plain that the block is not handed to fastnumbers whole."""
    others = 200 + 10 * len(words)
    return Fields(f"{'1 ' * others}{' '.join(words)}\n".encode()).numbers(others + np.arange(len(words)))


@settings(max_examples=200)
@given(words=st.lists(NUMBER_LIKE.filter(bool), min_size=1, max_size=20))
def test_every_spelling_of_a_number_reads_as_python_reads_it(words):
    def as_python(word):
        try:
            return float(word)
        except ValueError:
            return np.nan

    found = numbers_among_plain_ones(words)
    assert list(map(repr, found.tolist())) == [repr(as_python(word)) for word in words]


def test_decimals_of_every_length_are_read_to_the_last_bit():
    random = np.random.default_rng(2015)
    values = random.normal(size=50_000) * 10.0 ** random.integers(-9, 17, 50_000)
    words = [f"{value:.{decimals}f}" for value, decimals in zip(values, random.integers(0, 24, 50_000), strict=True)]
    assert numbers_among_plain_ones(words).tobytes() == np.array([float(word) for word in words]).tobytes()


def test_an_angle_never_prints_as_its_period():
    assert bytes(digits.rows_text(digits.fixed(np.array([359.99999996]), 6, DEGREES))) == b" 0.000000\n"
    assert bytes(digits.rows_text(digits.fixed(np.array([-179.99999996]), 6, SIGNED_DEGREES))) == b" 180.000000\n"


T = np.arange(5) * 60
VALID = {
    "orbit": s.oem(5),
    "iso orbit": s.oem(5, form="iso", columns=3),
    "attitude": s.aem(5),
    "euler": s.aem_of("60379 0 1 2 3\n", ATTITUDE_TYPE="EULER_ANGLE", EULER_ROT_SEQ=321),
    "integers": s.mem("ORBIT_NUMBER", "60379 0 1\n60379 60 2\n"),
    "strings": s.mem("MODE", '60379;0;"a b";c\n', (2, "STRING", "[n/a]")),
    "axes": s.mpm("SATELLITE_COORDINATE_SYSTEM", "s w q"),
    "parameter": s.mpm("CENTER_OF_GRAVITY", "1,5 2 3"),
    "ccsds": s.ccsds(s.ccsds_segment(T, s.states(T)), s.ccsds_segment(T + 240, s.states(T + 240), REF_FRAME="TOD")),
    "ccsds attitude": s.ccsds(s.ccsds_segment(T, np.ones((5, 4)), ATTITUDE_TYPE="SPIN"), kind="AEM"),
    "xml": s.as_xml(s.ccsds_oem(3), s.STATE_NAMES),
    "apm": APM,
    "earth explorer": earth_explorer(T[:2], s.states(T[:2])),
    "cluster": cluster_file(),
    "packets": with_packet_headers(cluster_file()),
    "twins": twins_pointing(),
}
PIECES = [
    b"",
    b"\n",
    b"\r",
    b" ",
    b",",
    b";",
    b'"',
    b"=",
    b"-",
    b"9",
    b"e999",
    b"e99",
    b"nan",
    b"\0",
    b"\xff",
    b"META_START\n",
    b"<",
]


@pytest.mark.parametrize("kind", VALID)
def test_no_change_to_a_valid_file_makes_a_reader_raise(kind, save):
    original = VALID[kind] if isinstance(VALID[kind], bytes) else VALID[kind].encode()
    random = np.random.default_rng(2015)
    for _ in range(150):
        data = original
        for _ in range(random.integers(1, 4)):
            start = random.integers(len(data) + 1)
            piece = PIECES[random.integers(len(PIECES))] if random.random() < 0.8 else random.bytes(1)
            data = data[:start] + piece + data[start + random.choice([0, 1, 1, 5, 40, 10**6]) :]
        (report,) = cicd.check(path := save(data, "file.oem"))
        if report.verdict in ("ok", "note", "warning") and report.rows:
            assert cicd.read(path) is not None
        assert all(found.line is None or found.line >= 1 for found in report.findings)
