"""The quantities in the satellite's axes, and those of stations, against closed forms and Skyfield."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from skyfield.api import wgs84
from skyfield.framelib import ICRS_to_J2000, itrs

import cicd
from tests import oracle
from tests import samples as s
from tests.oracle import off_by, unit

T = np.arange(0, 6000, 60)
STATES = s.states(T)
TURNING = s.turning(T)
SUN = TURNING.inv().apply(unit(oracle.body_km("sun", T) - STATES[:, :3]))
ARRAY = (
    cicd.Parameter("AXIS_OF_ROTATION_SA_2", np.array([0, 2.0, 0])),
    cicd.Parameter("REFERENCE_POSITION_SA_2", np.array([0, 0, 1.0])),
)


def attitude(time_s=T, rotation=None, system="UTC", offset_s=0):
    quaternion = (s.turning(time_s) if rotation is None else rotation).as_quat(scalar_first=True)
    quaternion[::3] *= -1
    return cicd.Attitude(cicd.Epochs.from_seconds(s.DAY, time_s + offset_s, system), quaternion)


def test_directions_from_an_attitude_on_other_dates_and_another_clock(derive):
    derived = derive(T, STATES, attitude(np.arange(-50, 6100, 47), system="TAI", offset_s=37))
    moon = TURNING.inv().apply(unit(oracle.body_km("moon", T) - STATES[:, :3]))
    assert_allclose(derived["SUN_DIRECTION-SATELLITE_FRAME"].values, SUN, rtol=0, atol=1e-7)
    assert_allclose(derived["MOON_DIRECTION-SATELLITE_FRAME"].values, moon, rtol=0, atol=1e-4)
    assert_allclose(
        derived["EARTH_DIRECTION-SATELLITE_FRAME"].values, TURNING.inv().apply(-STATES[:, :3] / 7078), atol=1e-8
    )


def test_the_rates_of_a_body_that_spins_up(derive):
    rotation = TURNING[0] * Rotation.from_rotvec(np.outer(1e-3 * T + 5e-8 * T**2, [0.6, 0, 0.8]))
    derived = derive(T, STATES, attitude(rotation=rotation))
    assert_allclose(derived["SATELLITE_ANGULAR_VELOCITY"].values, np.outer(1e-3 + 1e-7 * T, [0.6, 0, 0.8]), atol=1e-8)
    assert_allclose(derived["SATELLITE_ANGULAR_ACCELERATION"].values, [[6e-8, 0, 8e-8]] * len(T), rtol=0, atol=1e-9)


def test_a_held_attitude_is_not_disturbed_by_the_slew_before_it(derive):
    rotation = Rotation.from_euler("z", [[0], [10], [20], [30], [30]], degrees=True)
    derived = derive(T, STATES, attitude(np.array([0, 10, 20, 30, 6000]), rotation))
    assert_allclose(
        derived["EARTH_DIRECTION-SATELLITE_FRAME"].values[1:],
        rotation[-1].inv().apply(-STATES[1:, :3] / 7078),
        atol=1e-12,
    )


def test_no_attitude_is_made_up_across_a_gap(derive):
    kept = (T <= 600) | (T >= 5400)
    assert derive(T, STATES, attitude(T[kept]))["SOLAR_FLUX"].epochs.seconds.tolist() == T[kept].tolist()


def test_axes_fixed_in_the_orbit_turn_with_it(derive):
    derived = derive(T, STATES, cicd.Parameter("SATELLITE_COORDINATE_SYSTEM", np.array(["s", "-w", "-q"])))
    assert_allclose(derived["EARTH_DIRECTION-SATELLITE_FRAME"].values, [[0, 0, 1]] * len(T), atol=1e-12)
    rate_rad_s = np.sqrt(s.MU / 7078**3)
    assert_allclose(derived["SATELLITE_ANGULAR_VELOCITY"].values, [[0, -rate_rad_s, 0]] * len(T), rtol=0, atol=1e-6)


@pytest.mark.parametrize("law", ["geocentric", "local-normal", "yaw-steering", "zero-doppler"])
def test_the_attitude_laws_have_the_axes_of_the_manual(law, derive):
    satellite = oracle.satellite(T, STATES)
    to_eme2000 = np.einsum("ij,kjn->nik", ICRS_to_J2000, itrs.rotation_at(satellite.t))
    latitude, longitude = (angle.radians for angle in wgs84.latlon_of(satellite))
    normal = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    up = unit(STATES[:, :3]) if law == "geocentric" else np.einsum("nij,nj->ni", to_eme2000, normal)
    over_ground = np.einsum("nij,jn->ni", to_eme2000, satellite.frame_xyz_and_velocity(itrs)[1].km_per_s)
    x = unit(np.cross(up, STATES[:, 3:] if law in ("geocentric", "local-normal") else over_ground))
    y = -unit(over_ground) if law == "zero-doppler" else np.cross(up, x)
    expected = np.einsum("anx,nx->na", np.array([x, y, np.cross(x, y)]), TURNING.apply(SUN))
    assert_allclose(derive(T, STATES, attitude_law=law)["SUN_DIRECTION-SATELLITE_FRAME"].values, expected, atol=3e-6)


@pytest.mark.parametrize("radius_km", [6600, 7078, 42164])
def test_the_fluxes_are_sums_over_the_earths_surface(radius_km, derive):
    time_s = T[::12] * (radius_km / 7078) ** 1.5
    states, turning, sun_km = s.states(time_s, radius_km), s.turning(time_s, 1e-5), oracle.body_km("sun", time_s)
    derived = derive(time_s, states, attitude(time_s, turning), albedo=0.35)
    irradiance = 1361 * (149597870.7 / np.linalg.norm(sun_km, axis=1)) ** 2
    for row, position_km in enumerate(states[:, :3]):
        # Patches of the visible cap, in rings about the point under the satellite.
        cap_rad = np.arccos(6378.137 / radius_km)
        off, around = np.meshgrid((np.arange(300) + 0.5) * cap_rad / 300, (np.arange(180) + 0.5) * np.pi / 90)
        local = np.column_stack(
            [np.cos(off).ravel(), (np.sin(off) * np.cos(around)).ravel(), (np.sin(off) * np.sin(around)).ravel()]
        )
        normals = Rotation.align_vectors(position_km, [1, 0, 0])[0].apply(local)
        rays = 6378.137 * normals - position_km
        solid = (
            6378.137**2
            * np.sin(off).ravel()
            * cap_rad
            / 300
            * np.pi
            / 90
            * -(normals * unit(rays)).sum(1)
            / (rays**2).sum(1)
        )
        in_body = turning[row].inv().apply(unit(rays))
        weights = np.maximum(np.hstack([in_body, -in_body]), 0) * solid[:, None] / np.pi
        assert_allclose(derived["EARTH_FLUX"].values[row], 237 * weights.sum(0), rtol=0, atol=0.05)
        lit = np.maximum(normals @ unit(sun_km[row]), 0)
        assert_allclose(derived["ALBEDO_FLUX"].values[row], 0.35 * irradiance[row] * lit @ weights, rtol=0, atol=0.8)
        sun = turning[row].inv().apply(unit(sun_km[row] - position_km)) * derived["SUN_VISIBILITY"].values[row]
        assert_allclose(
            derived["SOLAR_FLUX"].values[row], irradiance[row] * np.maximum([*sun, *-sun], 0), rtol=1e-3, atol=1e-3
        )


def test_the_array_turns_right_handed_to_face_the_sun(derive):
    derived = derive(T, STATES, attitude(), *ARRAY)
    assert off_by(derived["ROTATION_ANGLE_SA_2"].values, np.degrees(np.arctan2(SUN[:, 0], SUN[:, 2])), 360) < 1e-4
    assert_allclose(derived["SUN_ANGLE_SA_2"].values, np.degrees(np.arccos(SUN[:, 1])), rtol=0, atol=1e-5)


def test_simu_cics_conventions(derive):
    station = [cicd.Station("A", 0, 0)]
    derived = derive(T, STATES, attitude(), *ARRAY, stations=station, conventions="simu-cic")
    assert derived["SATELLITE_ECLIPSE"].values.max() == 100
    assert_allclose(derived["SUN_ANGLE_SA_2"].values, np.degrees(np.abs(np.arcsin(SUN[:, 1]))), rtol=0, atol=1e-5)
    assert "SATELLITE_DIRECTION-GROUND_STATION_1_FRAME" in derived
    fixed = cicd.Series("ROTATION_ANGLE_SA_2", cicd.Epochs.from_seconds(s.DAY, [0, 6000]), np.array([90.0, 90.0]))
    turned = derive(T, STATES, attitude(), *ARRAY, fixed, conventions="simu-cic")
    assert_allclose(turned["SUN_ANGLE_SA_2"].values, np.degrees(np.arccos(SUN[:, 0])), rtol=0, atol=1e-5)


def test_a_station_agrees_with_skyfield(derive):
    derived = derive(T, STATES, attitude(), stations=[cicd.Station("A", 0, 0), cicd.Station("B", 130, 40, 500, 5)])
    site, satellite = wgs84.latlon(40, 130, 500), oracle.satellite(T, STATES)
    seen = satellite - site.at(satellite.t)
    elevation, azimuth, distance = seen.frame_latlon(site)
    assert_allclose(derived["DISTANCE_GROUND_STATION_2"].values, distance.km, rtol=0, atol=1e-4)
    assert (
        off_by(
            derived["LINE_OF_SIGHT_GROUND_STATION_2-STATION_FRAME"].values.T, [azimuth.degrees, elevation.degrees], 360
        )
        < 2e-5
    )
    assert (derived["GEOMETRICAL_VISIBILITY_GROUND_STATION_2"].values == (elevation.degrees >= 5)).all()
    x, y, z = TURNING.inv().apply(unit(-(ICRS_to_J2000 @ seen.position.km).T)).T
    expected = np.degrees([np.arctan2(y, x), np.arcsin(z)])
    assert off_by(derived["LINE_OF_SIGHT_GROUND_STATION_2-SATELLITE_FRAME"].values.T, expected, 360) < 2e-5


def test_a_mast_in_the_mask_splits_a_pass(derive):
    station = cicd.Station("A", 130, 40, min_elevation_deg=2, mask=((350, 4), (60, 0), (62, 80), (66, 80), (68, 0)))
    fine_s = np.arange(0, 2000, 0.2)
    fine = derive(fine_s, s.states(fine_s), stations=[station], quantities=("*STATION_1*",))
    azimuth, elevation = fine["LINE_OF_SIGHT_GROUND_STATION_1-STATION_FRAME"].values.T
    visible = elevation >= np.maximum(2, np.interp(azimuth, *np.array(station.mask).T, period=360))
    events = derive(T, STATES, stations=[station])["PASS_EVENTS_GROUND_STATION_1"]
    assert (fine["GEOMETRICAL_VISIBILITY_GROUND_STATION_1"].values == visible).all()
    assert events.values.tolist() == ["AOS", "LOS", "AOS", "LOS"]
    assert_allclose(events.epochs.seconds, fine_s[1:][np.diff(visible)], rtol=0, atol=0.21)
