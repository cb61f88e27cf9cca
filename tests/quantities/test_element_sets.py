"""Orbits from TLEs and OMMs, against Skyfield and the bare `sgp4` package."""

import json
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load

import cicd
from cicd.formats.reading import ReadOptions
from cicd.study.files.judge import judge

MARCH_21 = 80  # The day of the year.


def lines(day=MARCH_21, turns=15.1, drag=" 10000-3", kind=0, eccentricity=0.001, anomaly_deg=0.0, revolution=12345):
    one = f"1 70001U 29001A   29{day:012.8f}  .00000000  00000-0 {drag} {kind}  999"
    two = (
        f"2 70001  51.6000  10.0000 {eccentricity * 1e7:07.0f}  90.0000 {anomaly_deg:8.4f} {turns:11.8f}{revolution:5}"
    )
    return [text + str(sum(int(c) if c.isdigit() else c == "-" for c in text) % 10) for text in (one, two)]


def tle(**keys):
    return "\n".join(["SAT", *lines(**keys), ""])


def omm(turns=15.1, drag=1e-4, kind=0):
    names = {"OBJECT_NAME": "SAT", "OBJECT_ID": "2029-001A", "NORAD_CAT_ID": 70001, "EPOCH": "2029-03-21T00:00:00"}
    angles = {"INCLINATION": 51.6, "RA_OF_ASC_NODE": 10, "ARG_OF_PERICENTER": 90, "MEAN_ANOMALY": 0}
    others = {"MEAN_MOTION": turns, "ECCENTRICITY": 0.001, "BSTAR": drag, "EPHEMERIS_TYPE": kind, "REV_AT_EPOCH": 12345}
    return json.dumps([names | angles | others])


def skyfield_km(seconds, **keys):
    """Positions as (n, 3), so many seconds after the start of March 21."""
    return EarthSatellite(*lines(**keys)).at(load.timescale().utc(2029, 3, 21, 0, 0, seconds)).position.km.T


def date(days):
    return datetime(2029, 3, 21) + timedelta(days)


@pytest.mark.parametrize("text", [tle(drag="-50000-3"), omm(drag=-5e-4)], ids=["tle", "omm"])
def test_a_negative_drag_term_keeps_its_sign(text, save):
    orbit = cicd.propagate(save(text), days=2, step_seconds=21600)
    assert_allclose(orbit.position_km, skyfield_km(np.arange(9) * 21600, drag="-50000-3"), atol=2e-3)


@pytest.mark.parametrize("notation", [tle, omm])
@pytest.mark.parametrize(("kind", "turns"), [(2, 0.5), (2, 6.3), (3, 15), (1, 15), (4, 15), (5, 2), (6, 15)])
def test_a_set_for_other_equations_is_not_propagated(notation, kind, turns, save):
    with pytest.raises(ValueError, match="SGP4"):
        cicd.propagate(save(notation(kind=kind, turns=turns)))


@pytest.mark.parametrize(("kind", "turns"), [(2, 15), (3, 2)])
def test_a_type_that_agrees_with_the_period_is_propagated(kind, turns, save):
    orbit = cicd.propagate(save(tle(kind=kind, turns=turns)), step_seconds=43200)
    assert_allclose(orbit.position_km, skyfield_km(np.arange(3) * 43200, turns=turns), atol=5e-3)


FALLING = {"turns": 15.9, "drag": " 40000-1", "eccentricity": 0}


def days_until_up_again(sign):
    """Return when the bare package, having reported the object down, gives a height and no error again."""
    model = EarthSatellite(*lines(**FALLING)).model
    days = sign * np.arange(0, 25, 0.01)
    errors, position_km, _ = model.sgp4_array(np.full(len(days), model.jdsatepoch), model.jdsatepochF + days)
    is_up_again = (errors == 0) & (np.linalg.norm(position_km, axis=1) > 6600) & (np.cumsum(errors) > 0)
    return float(days[is_up_again][0])


@pytest.mark.parametrize("sign", [1, -1], ids=["forwards", "backwards"])
def test_an_object_that_is_down_before_the_start_has_no_row(sign, save):
    with pytest.warns(UserWarning, match="comes down"):
        orbit = cicd.propagate(save(tle(**FALLING)), start=date(days_until_up_again(sign)), days=0.001)
    assert len(orbit.epochs) == 0


def test_an_object_that_comes_down_between_two_rows_stays_down(save):
    days = days_until_up_again(1)
    with pytest.warns(UserWarning, match="comes down.* by 2029-03-2[12]"):
        orbit = cicd.propagate(save(tle(**FALLING)), days=days, step_seconds=days * 86400)
    assert len(orbit.epochs) == 1


def test_a_state_whose_perigee_is_underground_does_not_come_up_again(save):
    keys = {"CENTER_NAME": "EARTH", "REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC", "EPOCH": "2029-03-21T00:00:00"}
    keys |= {"X": 7000, "Y": 0, "Z": 0, "X_DOT": 0, "Y_DOT": 7.2, "Z_DOT": 0}
    path = save("CCSDS_OPM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in keys.items()))
    with pytest.warns(UserWarning, match="comes down"):
        assert len(cicd.propagate(path, start="2029-03-21T01:25:00", days=0.001).epochs) == 0


@pytest.mark.parametrize("notation", [tle, omm])
@pytest.mark.parametrize(
    ("turns", "days"), [(15.1, 0), (15.1, 0.03), (15.1, 0.06), (15.1, 9.4), (15.1, -3.3), (2, 7.4)]
)
def test_the_orbit_number_is_counted_from_the_sets_own(notation, turns, days, save):
    model = EarthSatellite(*lines(turns=turns)).model
    on_the_way = np.sort(np.linspace(0, days, 5000))
    z_km = model.sgp4_array(np.full(5000, model.jdsatepoch), model.jdsatepochF + on_the_way)[1][:, 2]
    nodes = np.count_nonzero((z_km[:-1] < 0) & (z_km[1:] >= 0))
    orbit = cicd.propagate(save(notation(turns=turns)), start=date(days), days=0.01)
    assert cicd.derive(orbit)["ORBIT_NUMBER"].values[0] == 12345 + np.sign(days) * nodes


def test_the_setting_comes_before_the_sets_number(save, enrich, share):
    save(tle(), "sat.tle")
    for setting, expected in (("", 12345), ("first_orbit_number: 1", 12345), ("first_orbit_number: 7", 7)):
        save(f"propagate: {{days: 0.01}}\nderive: {{quantities: [ORBIT_NUMBER], {setting}}}", "cicd.yaml")
        enrich()
        assert cicd.read(share / "sat_ORBIT_NUMBER.txt").values[0] == expected


HISTORY = [{"day": MARCH_21 + day, "anomaly_deg": 36.0 * day} for day in (0, 1, 2, 9)]


def test_each_row_of_a_history_comes_from_the_nearest_set(save):
    path = save("".join(tle(**keys) for keys in reversed(HISTORY)))
    orbit = cicd.propagate(path, start=date(0), days=3, step_seconds=3600)
    hours = np.arange(73)
    by_set_km = np.array([skyfield_km(hours * 3600, **keys) for keys in HISTORY])
    assert_allclose(orbit.position_km, by_set_km[np.minimum((hours + 12) // 24, 2), hours], atol=2e-3)
    assert list(orbit.breaks) == [12, 36]
    assert_allclose(orbit.breaks[36][:3], by_set_km[1, 36], atol=2e-3)


def test_a_set_from_after_the_span_is_used_where_it_is_the_nearest(save):
    path = save("".join(tle(**keys) for keys in HISTORY))
    orbit = cicd.propagate(path, start=date(0), days=6, step_seconds=3600)
    assert list(orbit.breaks) == [12, 36, 132]


def test_a_long_history_is_not_far_from_its_epochs(save):
    path = save("".join(tle(day=MARCH_21 + day) for day in range(0, 100, 10)), "sat.tle")
    with warnings.catch_warnings(action="error"):
        assert len(cicd.propagate(path, start=date(0), days=100, step_seconds=86400).breaks) == 9


def test_the_cic_copy_of_a_history_keeps_its_segments_and_blames_no_one(save, enrich, share, tmp_path):
    path = save("".join(tle(**keys) for keys in HISTORY), "sat.tle")
    save(
        "propagate: {start: 2029-03-21, days: 2, step_seconds: 60}\nderive: {quantities: [SATELLITE_ALTITUDE]}",
        "cicd.yaml",
    )
    assert not [found for each in enrich().values() for found in each.findings]
    orbit = cicd.propagate(path, start=date(0), days=2, step_seconds=60)
    cicd.write(orbit, tmp_path / "written.txt")
    for copy in (share / "sat_POSITION_VELOCITY.txt", tmp_path / "written.txt"):
        breaks = cicd.read(copy).breaks
        assert list(breaks) == [720, 2160]
        assert_allclose(breaks[720], orbit.breaks[720], atol=1e-9)
        assert not findings_of(copy)


def findings_of(path):
    with path.open("rb") as stream:
        return judge(stream, path.name, ReadOptions(strict=True))[1].findings


def test_cicds_own_orbit_is_blamed_on_no_one_until_it_is_edited(save, enrich, share, tmp_path):
    save(tle(turns=0.06, eccentricity=0.55, drag=" 00000-0", anomaly_deg=345), "sat.tle")
    save("derive: {quantities: [BETA_ANGLE]}", "cicd.yaml")
    assert not any(each.findings for each in enrich().values())
    text = (share / "sat_POSITION_VELOCITY.txt").read_text("utf-8")
    elsewhere = tmp_path / "orbit.txt"
    elsewhere.write_text(text)
    assert not findings_of(elsewhere)
    elsewhere.write_text(text.replace("META_START", "META_START\nCOMMENT Now it is mine."))
    assert [each.code for each in findings_of(elsewhere)] == ["velocity-mismatch"]
