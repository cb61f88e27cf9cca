"""The quantities of the orbit alone, against Skyfield, closed forms and Orekit's figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from skyfield.api import wgs84
from skyfield.elementslib import OsculatingElements
from skyfield.framelib import ICRS_to_J2000, itrs, true_equator_and_equinox_of_date

import cicd
from tests import oracle
from tests import samples as s
from tests.oracle import off_by, unit

T = np.arange(0, 6000, 60)
STATES = s.states(T, eccentricity=0.01)


def test_orekits_figures(read):
    # Orekit 13.1 with DE440 and IERS finals2000A, for one state of a low orbit.
    row = "60379 21960 -3580.043734385 1383.325181500 5940.093053737 -4.975120831 4.035969911 -3.925017640\n"
    derived = cicd.derive(read(s.oem_of(row)))
    assert_allclose(derived["GEOGRAPHICAL_COORDINATES"].values, [[259.3484448, 57.16621323]], rtol=0, atol=1e-6)
    assert derived["SATELLITE_ALTITUDE"].values[0] == pytest.approx(709.05547221, abs=1e-5)


def test_the_ground_track_and_local_time_agree_with_skyfield(derive):
    derived, satellite = derive(T, STATES), oracle.satellite(T, STATES)
    place = wgs84.geographic_position_of(satellite)
    longitude, latitude = derived["GEOGRAPHICAL_COORDINATES"].values.T
    assert off_by(longitude, place.longitude.degrees, 360) < 1e-6
    assert_allclose(latitude, place.latitude.degrees, rtol=0, atol=1e-6)
    assert_allclose(derived["SATELLITE_ALTITUDE"].values, place.elevation.km, rtol=0, atol=1e-4)
    sun = (oracle.planets()["sun"] - oracle.planets()["earth"]).at(satellite.t)
    expected_h = 12 + satellite.radec("date")[0].hours - sun.radec("date")[0].hours
    assert off_by(derived["SATELLITE_LOCAL_TIME"].values, expected_h, 24) < 1e-6


def test_the_suns_place_in_the_orbit_agrees_with_de421(derive):
    derived, sun_km = derive(T, STATES), oracle.body_km("sun", T)
    q, w = unit(STATES[:, :3]), unit(np.cross(STATES[:, :3], STATES[:, 3:]))
    assert_allclose(derived["BETA_ANGLE"].values, np.degrees(np.arcsin((w * unit(sun_km)).sum(1))), rtol=0, atol=1e-5)
    expected = np.einsum("anx,nx->na", np.array([q, np.cross(w, q), w]), unit(sun_km - STATES[:, :3]))
    assert_allclose(derived["SUN_DIRECTION-ORBITAL_FRAME"].values, expected, rtol=0, atol=1e-7)


def test_the_eclipse_is_the_share_of_rays_that_the_ellipsoid_stops(derive):
    entry_s = derive(T, STATES)["ECLIPSE_EVENTS"].epochs.seconds[0]
    time_s = np.append(0, entry_s + np.arange(-2, 13, 2))
    states = s.states(time_s, eccentricity=0.01)
    grid = np.mgrid[-1:1:401j, -1:1:401j].reshape(2, -1).T
    disc = 696_000 * grid[np.linalg.norm(grid, axis=1) <= 1]
    to_date = true_equator_and_equinox_of_date.rotation_at(oracle.times(0)) @ ICRS_to_J2000.T
    to_sphere = np.diag([1, 1, 1 / (1 - 1 / 298.257223563)]) @ to_date
    expected = []
    for position_km, sun_km in zip(states[:, :3], oracle.body_km("sun", time_s), strict=True):
        across = np.linalg.svd((sun_km - position_km)[None])[2][1:]
        rays, origin = unit((sun_km + disc @ across - position_km) @ to_sphere.T), to_sphere @ position_km
        expected.append(((rays @ origin < 0) & (np.linalg.norm(np.cross(rays, origin), axis=1) < 6378.137)).mean())
    derived = derive(time_s, states)
    assert 0.2 < expected[4] < 0.8
    assert_allclose(derived["SATELLITE_ECLIPSE"].values, expected, rtol=0, atol=1e-3)
    assert_allclose(derived["SUN_VISIBILITY"].values, 1 - np.array(expected), rtol=0, atol=1e-3)


def test_far_behind_the_earth_the_eclipse_is_annular(derive):
    sun_km = oracle.body_km("sun", [0])
    fraction = derive([0], -3e6 * unit(sun_km))["SATELLITE_ECLIPSE"].values[0]
    assert fraction == pytest.approx((6367.4 / 3e6 * (np.linalg.norm(sun_km) + 3e6) / 696_000) ** 2, rel=0.005)


def test_the_elements_agree_with_skyfield(derive):
    derived, satellite = derive(T, STATES, extras=("elements",)), oracle.satellite(T, STATES)
    theirs = OsculatingElements(*satellite.frame_xyz_and_velocity(true_equator_and_equinox_of_date), satellite.t, s.MU)
    angles = (theirs.inclination, theirs.longitude_of_ascending_node, theirs.argument_of_periapsis, theirs.mean_anomaly)
    assert off_by(derived["ORBIT_ANGLES"].values.T, [angle.degrees for angle in angles], 360) < 1e-6
    assert off_by(derived["MEAN_ARGUMENT_OF_LATITUDE"].values, angles[2].degrees + angles[3].degrees, 360) < 1e-6
    assert_allclose(derived["SEMI_MAJOR_AXIS"].values, 7078 / 0.99, rtol=1e-9)
    assert_allclose(derived["ECCENTRICITY"].values, 0.01, rtol=1e-7)


def test_the_nodal_period_of_a_two_body_orbit_is_keplers(derive):
    time_s = np.arange(0, 20_000, 120)
    periods_s = derive(time_s, s.states(time_s), extras=("elements",))["NODAL_PERIOD"].values
    assert_allclose(periods_s, [2 * np.pi * np.sqrt(7078**3 / s.MU)] * 3, rtol=0, atol=0.003)


def _surface_km(longitude_deg, latitude_deg):
    return wgs84.latlon(latitude_deg, longitude_deg).itrs_xyz.km


def _earth_fixed(rows_km, time_s):
    return np.einsum("ijn,nj->ni", itrs.rotation_at(oracle.times(time_s)), rows_km @ ICRS_to_J2000)


def test_the_glint_is_where_the_path_by_the_surface_is_shortest(derive):
    derived = derive(T, STATES)
    satellites, suns = _earth_fixed(STATES[:, :3], T), _earth_fixed(oracle.body_km("sun", T), T)
    for row in (0, 8, 16, 90):

        def path_km(place, row=row):
            point = _surface_km(*place)
            return np.linalg.norm(satellites[row] - point) - point @ unit(suns[row]) + 0.5 * _bend(point, suns[row])

        start = derived["GEOGRAPHICAL_COORDINATES"].values[row]
        expected = minimize(path_km, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12}).x
        assert off_by(derived["SUN_GLINT"].values[row], expected, 360) < 2e-5
    assert (derived["SUN_GLINT"].values[derived["SATELLITE_ECLIPSE"].values == 1] == 999).all()


def _bend(point, sun):
    """The second-order part of the distance to the Sun, which is too large to take directly."""
    return np.linalg.norm(np.cross(point, unit(sun))) ** 2 / np.linalg.norm(sun)


def test_the_hot_spot_is_in_line_with_the_sun(derive):
    spots = derive(T, STATES)["HOT_SPOT"].values
    seen = spots[:, 0] != 999
    satellites, suns = _earth_fixed(STATES[:, :3], T)[seen], _earth_fixed(oracle.body_km("sun", T), T)[seen]
    assert 20 < seen.sum() < 50
    assert_allclose(unit(satellites - _surface_km(*spots[seen].T).T), unit(suns - satellites), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("place", "expected"), [((-150, 0), 1), ((10, 22), 2), ((-5.4, 36.1), 3), ((179.9, -89.9), 2)])
def test_the_mesh_type_of_known_places(place, expected, derive):
    position_km = wgs84.latlon(place[1], place[0], 700e3).at(oracle.times([0])).position.km.T
    assert derive([0], position_km)["MESH_TYPE"].values.tolist() == [expected]


def test_simulation_time_counts_a_leap_second(derive):
    assert derive([86390, 86410], s.states([0, 21]), day=57753)["SIMULATION_TIME"].values.tolist() == [0, 21]


def test_the_lighting_agrees_with_skyfield(derive):
    derived, satellite = derive(T, STATES, extras=("lighting",)), oracle.satellite(T, STATES)
    sun_km, moon_km = oracle.body_km("sun", T), oracle.body_km("moon", T)
    under = wgs84.subpoint_of(satellite)
    up = unit(wgs84.latlon(under.latitude.degrees, under.longitude.degrees, 1e6).itrs_xyz.km.T - under.itrs_xyz.km.T)
    zenith_deg = np.degrees(np.arccos((up * unit(_earth_fixed(sun_km, T) - under.itrs_xyz.km.T)).sum(1)))
    assert_allclose(derived["SOLAR_ZENITH_ANGLE"].values, zenith_deg, rtol=0, atol=1e-5)
    phase = (unit(sun_km - moon_km) * unit(STATES[:, :3] - moon_km)).sum(1)
    assert_allclose(derived["MOON_ILLUMINATION"].values, (1 + phase) / 2, rtol=0, atol=1e-5)
    hidden = (oracle.planets()["moon"] - oracle.planets()["earth"]).at(satellite.t) - satellite
    hidden._observer_gcrs_au = satellite.xyz.au
    assert (derived["MOON_VISIBILITY"].values == 1 - hidden.is_behind_earth()).all()
    # Mean solar time is UT1 plus the longitude, but for the mean Sun's aberration, which is 1.4 s.
    mean_h = (T + satellite.t.dut1) / 3600 + under.longitude.degrees / 15
    low = np.abs(under.latitude.degrees) < 50
    assert off_by(derived["MEAN_LOCAL_SOLAR_TIME"].values[low], mean_h[low], 24) < 2.5 / 3600


@pytest.mark.parametrize(("place", "expected"), [((25.29, -104.14), 1), ((-30, -104), 0)])
def test_the_total_solar_eclipse_of_8_april_2024(place, expected, derive):
    # Greatest eclipse was at 18:17:18 UTC near Nazas, Mexico (NASA's eclipse catalogue).
    second = [18 * 3600 + 17 * 60 + 18]
    position_km = wgs84.latlon(*place, 1500).at(oracle.times(second, 60408)).position.km.T
    assert derive(second, position_km, day=60408, extras=("lighting",))["ECLIPSE_BY_MOON"].values.tolist() == [expected]
