"""The magnetic quantities, against ppigrf, a pure dipole and published figures."""

from datetime import datetime

import numpy as np
import ppigrf
import pytest
from numpy.testing import assert_allclose
from skyfield.framelib import ICRS_to_J2000, itrs

import cicd
from cicd.astro.fieldlines import dipole_latitude_rad, trace
from cicd.astro.igrf import MainField
from tests import oracle
from tests import samples as s

RADIUS_KM = 6371.2
T = np.arange(0, 6000, 300)
STATES = s.states(T, radius_km=9000, inclination_deg=55)


@pytest.mark.parametrize(("day", "date"), [(s.DAY, datetime(2024, 3, 10)), (45000, datetime(1982, 1, 31))])
def test_the_field_agrees_with_ppigrf(day, date, derive):
    derived = derive(T, STATES, day=day, quantities=(), extras=("magnetic",), attitude_law="geocentric")
    to_itrf = np.einsum("ijn,kj->nik", itrs.rotation_at(oracle.times(T, day)), ICRS_to_J2000)
    x, y, z = np.einsum("nij,nj->in", to_itrf, STATES[:, :3])
    colatitude, longitude = np.arccos(z / 9000), np.arctan2(y, x)
    radial, south, east = (
        part[0] for part in ppigrf.igrf_gc(9000, np.degrees(colatitude), np.degrees(longitude), date)
    )
    outward = radial * np.sin(colatitude) + south * np.cos(colatitude)
    expected = [
        outward * np.cos(longitude) - east * np.sin(longitude),
        outward * np.sin(longitude) + east * np.cos(longitude),
        radial * np.cos(colatitude) - south * np.sin(colatitude),
    ]
    assert_allclose(derived["MAGNETIC_FIELD"].values, np.einsum("nij,in->nj", to_itrf, expected), rtol=0, atol=0.1)
    assert_allclose(derived["MAGNETIC_FIELD-SATELLITE_FRAME"].values[:, 2], radial, rtol=0, atol=0.1)


def dipole_nt(position_km, _):
    radius = np.linalg.norm(position_km, axis=0)
    return (
        30_000 * (RADIUS_KM / radius) ** 3 * (np.array([[0], [0], [1]]) - 3 * position_km[2] * position_km / radius**2)
    )


def test_a_pure_dipoles_lines_have_their_closed_form():
    radii, latitude = np.array([1.1, 1.1, 1.1, 3, 6.6, 2, 1.1]), np.radians([0, 30, -70, 0.01, 12, -45, 88])
    position_km = RADIUS_KM * radii * np.array([np.cos(latitude), 0 * latitude, np.sin(latitude)])
    with np.errstate(all="ignore"):
        lines = trace(dipole_nt, position_km, np.full(7, 30_000.0))
    shell = (radii / np.cos(latitude) ** 2)[:-1]
    assert np.isnan(lines.l_shell[-1])
    assert_allclose(lines.l_shell[:-1], shell, rtol=3e-4)
    assert_allclose(lines.equator[3, :-1], 30_000 / shell**3, rtol=3e-4)
    assert_allclose(lines.conjugate[:3, :-1], position_km[:, :-1] * [[1], [1], [-1]], rtol=0, atol=8)
    foot_radii = np.linalg.norm(lines.north_foot[:3, :-1], axis=0) / RADIUS_KM
    assert_allclose(lines.north_foot[3, :-1], 30_000 / foot_radii**3 * np.sqrt(4 - 3 * foot_radii / shell), rtol=3e-4)
    assert (lines.north_foot[2, :-1] > 0).all()
    strength_nt = np.linalg.norm(dipole_nt(position_km, None), axis=0)[:-1]
    assert_allclose(dipole_latitude_rad(strength_nt, shell, np.full(6, 30_000.0)), np.abs(latitude[:-1]), atol=1e-5)


def test_the_dipole_of_2020_is_where_it_is_published():
    # The IGRF-13 paper (Alken et al., 2021) puts the geomagnetic pole at 80.6 N geocentric, 72.7 W; the eccentric
    # dipole is then about 590 km from the centre, toward the western Pacific.
    model = MainField(np.array([58849.0]))
    x, y, z = model.dipole_axes[2, :, 0]
    assert_allclose(np.degrees([np.arcsin(z), np.arctan2(y, x)]), [80.6, -72.7], atol=0.05)
    assert_allclose(model.dipole_offset_km[:, 0], [-398, 372, 227], atol=3)


def test_the_angles_follow_from_the_dipole(derive):
    sun = oracle.unit(oracle.body_km("sun", T))
    derived = derive(T, 60_000 * sun, quantities=(), extras=("magnetic",))
    pole_itrf = MainField(np.array([float(s.DAY)])).dipole_axes[2, :, 0]
    pole = np.einsum("ij,kjn,k->ni", ICRS_to_J2000, itrs.rotation_at(oracle.times(T)), pole_itrf)
    tilt_deg = np.degrees(np.arcsin((pole * sun).sum(1)))
    assert_allclose(derived["DIPOLE_TILT"].values, tilt_deg, atol=1e-3)
    assert_allclose(derived["POSITION_GSM"].values, [[60_000, 0, 0]] * len(T), atol=0.01)
    assert_allclose(derived["MAGNETIC_LATITUDE"].values, tilt_deg, atol=0.6)  # The offset, seen from this far.
    assert_allclose(derived["MAGNETIC_LOCAL_TIME"].values, 12, atol=0.04)
    shell = 60_000 / RADIUS_KM / np.cos(np.radians(tilt_deg)) ** 2
    assert_allclose(derived["INVARIANT_LATITUDE"].values, np.degrees(np.arccos(shell**-0.5)), atol=0.2)
    ratio = (
        (RADIUS_KM / 60_000) ** 3
        * np.sqrt(1 + 3 * np.sin(np.radians(tilt_deg)) ** 2)
        / (1.016**-3 * np.sqrt(4 - 3 / shell))
    )
    assert_allclose(derived["LOSS_CONE_ANGLE"].values, np.degrees(np.arcsin(np.sqrt(ratio))), rtol=0.15)


def test_an_open_field_line_leaves_its_row_out(derive):
    time_s = np.arange(0, 6000, 30)
    derived = derive(time_s, s.states(time_s, inclination_deg=90), day=s.DAY + 1, quantities=(), extras=("magnetic",))
    assert 150 < len(derived["L_SHELL"].epochs) < len(derived["MAGNETIC_FIELD"].epochs) == 200


def test_a_twins_file_has_the_icds_layout_and_gives_the_orbit_back(save, enrich, share):
    time_s = 86400 - 1500 + T
    save(s.oem_of(s.rows(time_s, STATES)), s.ORBIT)
    save("derive: {quantities: [], extras: [twins]}", "cicd.yaml")
    enrich()
    reports = enrich()
    days = reports[s.ORBIT].derived
    assert [path.name for path in days] == ["CIC_TWINS_2024070.eph", "CIC_TWINS_2024071.eph"]
    assert reports[days[0].name].derived == ()

    pairs, labels, *records, end = days[0].read_bytes().decode("ascii").split("\r\n")
    assert "CoverageStartUT = 2024-03-10 23:35:00" in pairs
    assert (len(records), end, len(labels.split())) == (5, "", 53)
    assert {len(line) for line in (labels, *records)} == {23 + 52 * 20}
    item = dict(zip(labels.split(), np.loadtxt(records).T, strict=True))
    assert_allclose(item["SatPosGEOradial_km"], 9000)
    assert_allclose(item["TiltAngle_deg"], 9.24, atol=0.02)
    assert_allclose(
        np.sin(np.radians(item["LossConeAngle_deg"])) ** 2,
        item["BMirror_nT"] / np.minimum(item["BNorth100km_nT"], item["BSouth100km_nT"]),
    )

    back = [cicd.read(path) for path in days]
    assert_allclose(np.vstack([orbit.position_km for orbit in back]), STATES[:, :3], rtol=0, atol=1e-7)
    assert np.concatenate([orbit.epochs.seconds for orbit in back]).tolist() == (time_s % 86400).tolist()


def test_gsm_has_the_dipole_in_its_x_z_plane_and_y_toward_dusk(derive):
    # The geomagnetic pole of 2020, as the IGRF-13 paper gives it.
    latitude, longitude = np.radians([80.6, -72.7])
    pole_itrf = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    sun = oracle.unit(oracle.body_km("sun", T, 58849))
    pole = np.einsum("ij,kjn,k->ni", ICRS_to_J2000, itrs.rotation_at(oracle.times(T, 58849)), pole_itrf)
    dusk = oracle.unit(np.cross(pole, sun))
    position_km = 20_000 * sun + 30_000 * dusk + 40_000 * np.cross(sun, dusk)
    derived = derive(T, position_km, day=58849, quantities=("POSITION_GSM",))
    assert_allclose(derived["POSITION_GSM"].values, [[20_000, 30_000, 40_000]] * len(T), atol=50)
