"""A narrowed basis holds only what is declared, and narrowed parts add up."""

from cicd import DeriveSettings, Sensor, Site, Star, Station
from cicd.model.settings import FolderSettings
from cicd.quantities.needs import (
    EARTH_ORIENTATION,
    SITE,
    STATION_AIR,
    STATION_LIMITS,
    STATION_PLACE,
    Access,
    Basis,
    Law,
    Setting,
)

SETTINGS = FolderSettings(
    derive=DeriveSettings(earth_orientation="none", albedo=0.5, first_orbit_number=7),
    stations=(Station("A", 10, 20), Station("B", 30, 40, 50, min_elevation_deg=5, refraction=True)),
    sensors=(Sensor("Imager", "+z", half_angle_deg=50),),
    sites=(Site("Pole", 0, 85, sensor="Imager"),),
    stars=(Star("Vega", 279.2, 38.8),),
)
WHOLE = Basis.of(SETTINGS, ["AXIS_OF_ROTATION_SA_1"], Law("geocentric"), repeats=True)


def test_what_is_not_declared_has_its_default():
    assert WHOLE.narrowed([]) == Basis()
    assert WHOLE.narrowed([STATION_PLACE, Setting("albedo")], 2) == Basis(
        settings=DeriveSettings(albedo=0.5), stations={2: Station("B", 30, 40, 50)}
    )


def test_a_site_brings_its_sensor_and_the_attitude():
    access = Access(SETTINGS.sites[0], SETTINGS.sensors[0])
    assert WHOLE.narrowed([SITE], 1) == Basis(attitude=Law("geocentric"), sites={1: access})


def test_two_parts_together_hold_what_either_declares():
    one = [STATION_PLACE, STATION_LIMITS, EARTH_ORIENTATION]
    other = [STATION_PLACE, STATION_AIR, Setting("albedo")]
    together = WHOLE.narrowed(one + other, 2)
    assert WHOLE.narrowed(one, 2) | WHOLE.narrowed(other, 2) == together
    assert WHOLE.narrowed(other, 2) | WHOLE.narrowed(one, 2) == together
