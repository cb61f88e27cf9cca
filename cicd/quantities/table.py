"""The table of quantities. A new one is one function and one entry here."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cicd.astro.bodies import CENTRAL_BODIES, EARTH
from cicd.astro.vectors import Floats
from cicd.model.protocol import Content
from cicd.quantities import body, events, magnetic, orbital, rules, sensors, stars, stations
from cicd.quantities.budgets import data, power, radio
from cicd.quantities.needs import (
    ARRAY_ANGLE,
    ARRAY_AXIS,
    ARRAY_REFERENCE,
    ARRAYS,
    ATTITUDE,
    BATTERY,
    CONVENTIONS,
    DATA,
    EARTH_ORIENTATION,
    LINKS,
    LOAD_FILE,
    LOADS,
    RADIO,
    RULES,
    SENSOR,
    SITE,
    SOLAR_CONSTANT,
    STAR,
    STATION_AIR,
    STATION_LIMITS,
    STATION_PLACE,
    STATION_RADIO,
    VOLTAGE,
    Need,
    Setting,
    optional,
)
from cicd.quantities.quantity import DEGREES, HOURS, SIGNED_DEGREES, Group, Quantity
from cicd.quantities.scene import Scene

# Raise this when a change of method alters values, so that files written before it are written again.
METHOD = 2
SUN_ANGLES = "SUN_ANGLES_SENSOR_{n}"

_EARTH = (EARTH_ORIENTATION,)
_ATTITUDE = (ATTITUDE,)
_STATION = (STATION_PLACE, EARTH_ORIENTATION)
_PASS = (*_STATION, STATION_LIMITS, STATION_AIR)
_LINK = (RADIO, *_PASS, STATION_RADIO)
_ONLY_EARTH = (EARTH.name,)
_NOT_EARTH = tuple(name for name in CENTRAL_BODIES if name not in _ONLY_EARTH)
_ARRAY = (ATTITUDE, ARRAY_AXIS)
_FACES = "on the faces +x +y +z -x -y -z"
_WHOLE = Content(type="INTEGER")
_LABEL = Content(type="STRING")


def _in_group(
    group: Group, *quantities: Quantity, needs: tuple[Need, ...] = (), bodies: tuple[str, ...] | None = None
) -> tuple[Quantity, ...]:
    return tuple(replace(each, group=group, needs=(*each.needs, *needs), bodies=bodies) for each in quantities)


def _own(content: str, compute: Callable[..., object], description: str, unit: str = "n/a", size: int = 1) -> Quantity:
    return Quantity(content, compute, description, shape=Content(size=size, unit=unit))


# fmt: off
QUANTITIES: tuple[Quantity, ...] = (
    *_in_group(
        "core",
        Quantity("SATELLITE_ECLIPSE", orbital.eclipse,
                 "Fraction of the Sun's disc hidden by {shadows}, from 0 (lit) to 1 (umbra)",
                 needs=(CONVENTIONS,)),
        Quantity("SUN_VISIBILITY", orbital.sun_visibility,
                 "Fraction of the Sun's disc seen past {shadows}, from 0 (umbra) to 1 (lit)",
                 needs=(CONVENTIONS,)),
        Quantity("BETA_ANGLE", orbital.beta_angle_deg,
                 "Angle of the Sun above the orbit's plane, positive toward r x v", 7),
        Quantity("SATELLITE_LOCAL_TIME", orbital.true_local_time_h,
                 "True solar time, from right ascensions of date, in [0, 24)", 7, cycles=(HOURS,)),
        Quantity("GEOGRAPHICAL_COORDINATES", orbital.coordinates_deg,
                 "East longitude in [0, 360), then geodetic latitude, on {shape}", 7, _EARTH, (DEGREES,)),
        Quantity("SATELLITE_ALTITUDE", orbital.altitude_km, "Geodetic height above {shape}", 6, _EARTH),
        Quantity("SUN_DIRECTION-ORBITAL_FRAME", orbital.sun_in_orbital_frame,
                 "Unit vector from the satellite to the Sun, as q, s, w", 8),
        Quantity("MEAN_ARGUMENT_OF_LATITUDE", orbital.mean_argument_of_latitude_deg,
                 "Osculating argument of perigee plus mean anomaly, on the true equator of date, in [0, 360)",
                 cycles=(DEGREES,)),
        Quantity("ORBIT_NUMBER", orbital.orbit_number,
                 "One more at each ascending node on the true equator of date", 0, (Setting("first_orbit_number"),)),
    ),
    *_in_group(
        "repeat",
        Quantity("RELATIVE_ORBIT_NUMBER", orbital.relative_orbit_number,
                 "From 1, whose ascending node is nearest to the east of the prime meridian", 0, shape=_WHOLE),
        Quantity("CYCLE_NUMBER", orbital.cycle_number, "One more at each relative orbit 1", 0, shape=_WHOLE),
    ),
    Quantity("SIMULATION_TIME", orbital.simulation_time_s, "SI seconds since the first row"),
    Quantity("HOT_SPOT", orbital.hot_spot_deg,
             "East longitude, then geodetic latitude, where the ray from the Sun through the satellite meets {shape}; "
             "999 999 if it misses", 6, _EARTH, (DEGREES,)),
    Quantity("SUN_GLINT", orbital.sun_glint_deg,
             "East longitude, then geodetic latitude, where the normal to {shape} bisects Sun and satellite; "
             "999 999 if there is none", 6, _EARTH, (DEGREES,), bodies=_ONLY_EARTH, extra_row_cost_s=5e-7),
    Quantity("MESH_TYPE", orbital.mesh_type,
             "1 sea, 2 land, 3 both, in the cell of 0.5 deg under the satellite, from NOAA's GLOBE", 0, _EARTH,
             bodies=_ONLY_EARTH),
    Quantity("ECLIPSE_EVENTS", events.eclipse_events,
             "PENUMBRA_ENTRY, UMBRA_ENTRY, UMBRA_EXIT and PENUMBRA_EXIT, for the shadows of {shadows}",
             shape=_LABEL, events=True),
    Quantity("ASCENDING_NODE_LONGITUDE", events.node_longitudes,
             "East longitude in [0, 360) at each northward crossing of the fixed equator of {body}",
             7, _EARTH, (DEGREES,), shape=Content(unit="deg"), events=True),
    Quantity("ASCENDING_NODE_LOCAL_TIME", events.node_local_times,
             "Mean, then true, solar time at each northward crossing of the fixed equator of {body}",
             7, _EARTH, (HOURS, HOURS), shape=Content(size=2, unit="h"), events=True),

    Quantity("SUN_DIRECTION-SATELLITE_FRAME", body.sun_direction,
             "Unit vector from the satellite to the Sun, as x, y, z, also in eclipse", 8, _ATTITUDE),
    Quantity("MOON_DIRECTION-SATELLITE_FRAME", body.moon_direction,
             "Unit vector from the satellite to the Moon, as x, y, z", 8, _ATTITUDE),
    Quantity("EARTH_DIRECTION-SATELLITE_FRAME", body.earth_direction,
             "Unit vector from the satellite to the Earth's centre, as x, y, z", 8, _ATTITUDE),
    Quantity("SATELLITE_ANGULAR_VELOCITY", body.angular_velocity_rad_s,
             "Of the body against inertial space, as x, y, z in its own axes", 11, _ATTITUDE, extra_row_cost_s=9e-7),
    Quantity("SATELLITE_ANGULAR_ACCELERATION", body.angular_acceleration_rad_s2,
             "Of the body against inertial space, as x, y, z in its own axes", 12, _ATTITUDE),
    Quantity("SOLAR_FLUX", body.solar_flux_w_m2,
             f"Sunlight {_FACES}, for {{solar_constant_w_m2:g}} W/m2 at 1 au", 3, (*_ATTITUDE, SOLAR_CONSTANT)),
    Quantity("ALBEDO_FLUX", body.albedo_flux_w_m2,
             f"Light {_FACES} from a Lambertian sphere of albedo {{albedo:g}}, "
             "for {solar_constant_w_m2:g} W/m2 at 1 au", 3, (*_ATTITUDE, SOLAR_CONSTANT, Setting("albedo")),
             extra_row_cost_s=6e-7),
    Quantity("EARTH_FLUX", body.earth_flux_w_m2,
             f"Infrared {_FACES} from a Lambertian sphere that emits {{earth_emission_w_m2:g}} W/m2",
             3, (*_ATTITUDE, Setting("earth_emission_w_m2")), bodies=_ONLY_EARTH),
    Quantity("CENTRAL_BODY_FLUX", body.central_body_flux_w_m2,
             f"Infrared {_FACES} from {{body}}, which gives back the sunlight that it absorbs {{heat}}",
             3, (*_ATTITUDE, SOLAR_CONSTANT), shape=Content(size=6, unit="W/m**2"), bodies=_NOT_EARTH),
    Quantity("POINTING_MODE", rules.mode_name, "The rule in force", needs=(RULES,), shape=_LABEL),

    *_in_group(
        "standard",
        replace(_own("TARGET_SENSOR_{n}", sensors.target_deg,
                     "East longitude, then geodetic latitude, where the axis meets {shape}; 999 999 if it misses",
                     "deg", 2), cycles=(DEGREES,)),
        _own("TARGET_RANGE_SENSOR_{n}", sensors.target_range_km, "To where the axis meets {shape}", "km"),
        _own("TARGET_ANGLES_SENSOR_{n}", sensors.target_angles_deg,
             "Zenith angles of the satellite, then of the Sun, where the axis meets {shape}", "deg", 2),
        _own("TANGENT_ALTITUDE_SENSOR_{n}", sensors.tangent_altitude_km,
             "The least geodetic altitude along an axis that points below the horizontal and misses", "km"),
        needs=(SENSOR, ATTITUDE, EARTH_ORIENTATION),
    ),
    *_in_group(
        "standard",
        _own("CLEARANCE_SENSOR_{n}", sensors.clearance_deg,
             "From the axis to the Sun's centre, the Moon's centre, and the limb of {body} as a sphere of "
             "equatorial radius; negative inside it", "deg", 3),
        replace(_own(SUN_ANGLES, sensors.sun_angles_deg,
                     "The Sun's clock angle from the reference, clockwise looking along the axis, then its cone angle",
                     "deg", 2), cycles=(DEGREES,)),
        needs=(SENSOR, ATTITUDE),
    ),
    Quantity("STAR_DIRECTION_{n}-SATELLITE_FRAME", body.star_direction,
             "Unit vector to the star, as x, y, z, with proper motion, parallax and aberration",
             9, (STAR, ATTITUDE), shape=Content(size=3)),
    Quantity("STAR_VISIBILITY_{n}", stars.visibility, "0 if {shape} hides the star, else 1", 0, (STAR,), shape=_WHOLE),
    Quantity("ACCESS_EVENTS_SITE_{n}", events.access_events,
             "START and END of the times when the site's limits on elevation, sunlight and sensor all hold",
             needs=(SITE, EARTH_ORIENTATION), shape=_LABEL, events=True),

    Quantity(ARRAY_ANGLE.content, body.array_rotation_deg,
             "Right-handed turn from the reference position that best faces the Sun, in (-180, 180], also in eclipse",
             6, (*_ARRAY, ARRAY_REFERENCE), (SIGNED_DEGREES,)),
    Quantity("SUN_ANGLE_SA_{n}", body.sun_to_array_axis_deg,
             "Angle between the Sun and the array's axis", 6, (*_ARRAY, CONVENTIONS)),
    Quantity("EARTH_ANGLE_SA_{n}", body.earth_to_array_axis_deg,
             "Angle between the Earth's centre and the array's axis", 6, (*_ARRAY, CONVENTIONS)),

    Quantity("DISTANCE_GROUND_STATION_{n}", stations.distance_km, "Geometric range, seen or not", 6, _STATION),
    Quantity("LINE_OF_SIGHT_GROUND_STATION_{n}-STATION_FRAME", stations.satellite_from_station_deg,
             "Azimuth from north through east in [0, 360), then elevation over the geodetic horizon",
             6, (*_STATION, STATION_AIR), (DEGREES,)),
    Quantity("LINE_OF_SIGHT_GROUND_STATION_{n}-SATELLITE_FRAME", body.station_from_satellite_deg,
             "Azimuth of the station from +X through +Y in [0, 360), then elevation toward +Z",
             6, (*_STATION, *_ATTITUDE), (DEGREES,)),
    Quantity("GEOMETRICAL_VISIBILITY_GROUND_STATION_{n}", stations.visibility,
             "1 at or above both the minimum elevation and the mask, and not hidden, else 0", 0, _PASS),
    Quantity("PASS_EVENTS_GROUND_STATION_{n}", events.pass_events,
             "AOS and LOS, at the higher of the minimum elevation and the mask",
             needs=_PASS, shape=_LABEL, events=True),

    Quantity("SOLAR_ARRAY_POWER", power.array_power_w,
             "The sum of area, efficiency, sunlight and the cosine of incidence, "
             "for {solar_constant_w_m2:g} W/m2 at 1 au", 3, (ARRAYS,), shape=Content(unit="W")),
    Quantity("SOLAR_ARRAY_CURRENT", power.array_current_a,
             "The arrays' power over the battery's voltage", 5, (VOLTAGE, ARRAYS)),
    Quantity(LOAD_FILE.content, power.consumed_power_w, "The sum of the loads that are on", 4, (LOADS,)),
    Quantity("BATTERY_DOD", power.depth_of_discharge,
             "Fraction of the capacity that is drawn, from 0 at the first row; "
             "past 1, and up to 100, it shows how much is lacking", 6, (BATTERY, ARRAYS, LOADS)),
    Quantity("LINK_MARGIN_GROUND_STATION_{n}", radio.margin_db,
             "Eb/N0 in free space, less the losses and the required Eb/N0, where the station sees the satellite",
             4, _LINK, shape=Content(unit="dB")),
    Quantity("RF_LINK_GROUND_STATION_{n}", radio.link,
             "1 where the station sees the satellite with at least the margin that is asked, else 0", 0, _LINK),
    Quantity("DATA_STORED", data.stored_mbit,
             "What has been made and not sent, from 0 at the first row; one link at a time sends",
             3, (DATA, LINKS), shape=Content(unit="Mbit")),

    *_in_group(
        "elements",
        _own("SEMI_MAJOR_AXIS", orbital.semi_major_axis_km, "Osculating; negative for a hyperbola", "km"),
        replace(_own("ECCENTRICITY", orbital.eccentricity, "Osculating"), decimals=10),
        replace(_own("ORBIT_ANGLES", orbital.orbit_angles_deg,
                     "Inclination, right ascension of the node, argument of perigee and mean anomaly; "
                     "osculating, on the true equator and equinox of date", "deg", 4),
                decimals=7, cycles=(None, DEGREES, DEGREES, DEGREES)),
        replace(_own("NODAL_PERIOD", events.nodal_periods, "At each ascending node, the time to the next", "s"),
                needs=_EARTH, events=True),
    ),
    *_in_group(
        "lighting",
        replace(_own("MEAN_LOCAL_SOLAR_TIME", orbital.mean_local_time_h,
                     "From the mean Sun of {body}, in [0, 24)", "h"),
                decimals=7, needs=_EARTH, cycles=(HOURS,)),
        replace(_own("SOLAR_ZENITH_ANGLE", orbital.solar_zenith_angle_deg,
                     "Of the Sun's centre, on the ground under the satellite, with no refraction", "deg"),
                needs=_EARTH),
    ),
    *_in_group(
        "lighting",
        _own("ECLIPSE_BY_MOON", orbital.eclipse_by_moon, "Fraction of the Sun's disc hidden by the Moon, 0 to 1"),
        Quantity("MOON_VISIBILITY", orbital.moon_visibility,
                 "0 if {shape} hides the Moon's centre, else 1", 0, shape=_WHOLE),
        _own("MOON_ILLUMINATION", orbital.moon_illumination,
             "Lit fraction of the Moon's disc as the satellite sees it, from 0 (new) to 1 (full)"),
        bodies=_ONLY_EARTH,
    ),
    *_in_group(
        "magnetic",
        _own("MAGNETIC_FIELD", magnetic.field_nt, "The main field, as x, y, z in EME2000", "nT", 3),
        replace(_own("MAGNETIC_FIELD-SATELLITE_FRAME", magnetic.field_in_body_nt,
                     "The main field, as x, y, z in the body's axes", "nT", 3), needs=_ATTITUDE),
        _own("POSITION_GSM", magnetic.position_gsm_km, "x, y, z in geocentric solar magnetospheric axes", "km", 3),
        _own("DIPOLE_TILT", magnetic.dipole_tilt_deg,
             "Of the dipole's northern axis from GSM z, positive toward the Sun", "deg"),
        _own("MAGNETIC_LATITUDE", magnetic.latitude_deg, "About the eccentric dipole", "deg"),
        replace(_own("MAGNETIC_LOCAL_TIME", magnetic.magnetic_local_time_h,
                     "About the eccentric dipole, in [0, 24)", "h"), cycles=(HOURS,)),
        _own("L_SHELL", magnetic.l_shell, "McIlwain's L for a pitch angle of 90 deg, with the date's dipole moment"),
        _own("INVARIANT_LATITUDE", magnetic.invariant_latitude_deg, "acos(sqrt(1 / L))", "deg"),
        _own("MAGNETIC_EQUATOR_FIELD", magnetic.equator_field_nt, "The weakest field on the field line", "nT"),
        _own("LOSS_CONE_ANGLE", magnetic.loss_cone_deg,
             "At the satellite, for the weaker of the field line's two ends at a height of 100 km", "deg"),
        needs=_EARTH, bodies=_ONLY_EARTH,
    ),
)
# fmt: on


def _in_percent(compute: Callable[[Scene], Floats], scene: Scene) -> Floats:
    return 100 * compute(scene)


def _as_simu_cic(quantity: Quantity) -> Quantity:
    if quantity.compute in (orbital.eclipse, orbital.sun_visibility):
        description = quantity.description.replace("Fraction", "Percentage").replace(" 1 (", " 100 (")
        fraction = orbital.eclipse if quantity.compute is orbital.eclipse else orbital.sun_visibility
        return replace(quantity, compute=partial(_in_percent, fraction), description=description, decimals=4)
    if quantity.compute in (body.sun_to_array_axis_deg, body.earth_to_array_axis_deg):
        return replace(
            quantity,
            compute=body.sun_to_cells_deg if quantity.content.startswith("SUN") else body.earth_to_cells_deg,
            description=quantity.description.replace("the array's axis", "the normal to the array's cells"),
            needs=(*quantity.needs, ARRAY_REFERENCE, optional(ARRAY_ANGLE)),
        )
    if quantity.compute is stations.satellite_from_station_deg:
        return replace(quantity, content="SATELLITE_DIRECTION-GROUND_STATION_{n}_FRAME")
    return quantity


BY_CONVENTIONS = {"protocol": QUANTITIES, "simu-cic": tuple(map(_as_simu_cic, QUANTITIES))}


def geometry_names() -> set[str]:
    """Return the content of every quantity but the first looks, under any conventions. A number is written as {n}."""
    return {each.content for table in BY_CONVENTIONS.values() for each in table if not each.is_first_look}


FIRST_LOOKS = frozenset(quantity.content for quantity in QUANTITIES if quantity.is_first_look)
