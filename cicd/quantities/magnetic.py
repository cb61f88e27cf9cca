"""The quantities of the Earth's magnetic field, and the TWINS ephemeris items that rest on them."""

import numpy as np

from cicd.astro.bodies import local_time_h
from cicd.astro.fieldlines import FieldLines, dipole_latitude_rad, trace
from cicd.astro.igrf import RADIUS_KM, MainField
from cicd.astro.vectors import Floats, azimuth_elevation_deg, cross, dot, norm, rotate, rotate_back, unit
from cicd.quantities import orbital
from cicd.quantities.satellite_frame import in_body
from cicd.quantities.scene import Scene


def _model(scene: Scene) -> MainField:
    return MainField(scene.instants.tai_mjd)


def _field_itrf_nt(scene: Scene) -> Floats:
    return scene.once(_model).at(scene.position_fixed_km)


def _lines(scene: Scene) -> FieldLines:
    model = scene.once(_model)
    return trace(model.along_lines, scene.position_fixed_km, model.dipole_moment_nt)


def _gsm_from_itrf(scene: Scene) -> Floats:
    x = unit(scene.sun_fixed_km)
    y = unit(cross(scene.once(_model).dipole_axes[2], x))
    return np.array([x, y, cross(x, y)])


def _eccentric_km(scene: Scene, point_itrf_km: Floats) -> Floats:
    model = scene.once(_model)
    return rotate(model.dipole_axes, point_itrf_km - model.dipole_offset_km)


def _local_time_h(scene: Scene, point_itrf_km: Floats) -> Floats:
    return local_time_h(_eccentric_km(scene, point_itrf_km), _eccentric_km(scene, scene.sun_fixed_km))


def field_nt(scene: Scene) -> Floats:
    return rotate_back(scene.fixed_from_eme2000, scene.once(_field_itrf_nt))


def field_in_body_nt(scene: Scene) -> Floats:
    return in_body(scene, field_nt(scene))


def position_gsm_km(scene: Scene) -> Floats:
    return rotate(scene.once(_gsm_from_itrf), scene.position_fixed_km)


def dipole_tilt_deg(scene: Scene) -> Floats:
    return np.degrees(np.arcsin(dot(scene.once(_model).dipole_axes[2], unit(scene.sun_fixed_km))))


def latitude_deg(scene: Scene) -> Floats:
    return np.asarray(azimuth_elevation_deg(_eccentric_km(scene, scene.position_fixed_km))[1])


def magnetic_local_time_h(scene: Scene) -> Floats:
    return _local_time_h(scene, scene.position_fixed_km)


def l_shell(scene: Scene) -> Floats:
    return scene.once(_lines).l_shell


def invariant_latitude_deg(scene: Scene) -> Floats:
    return np.degrees(np.arccos(np.sqrt(1 / l_shell(scene))))


def equator_field_nt(scene: Scene) -> Floats:
    return np.asarray(scene.once(_lines).equator[3])


def loss_cone_deg(scene: Scene) -> Floats:
    lines = scene.once(_lines)
    ratio = norm(scene.once(_field_itrf_nt)) / np.minimum(lines.north_foot[3], lines.south_foot[3])
    return np.asarray(np.degrees(np.arcsin(np.sqrt(np.minimum(ratio, 1)))))


def twins_items(scene: Scene) -> dict[str, Floats]:
    """Items 2 to 30 of the ICD's table 2-1, by label. The particles are those that mirror at the satellite."""
    model = scene.once(_model)
    lines = scene.once(_lines)
    to_gsm = scene.once(_gsm_from_itrf)
    strength_nt = norm(scene.once(_field_itrf_nt))
    dipole_rad = dipole_latitude_rad(strength_nt, lines.l_shell, model.dipole_moment_nt)
    longitude_deg, geocentric_latitude_deg = azimuth_elevation_deg(scene.position_fixed_km)
    items = {
        "SatPosECI*_km": scene.position_tod_km,
        "SatPosGEO*_km": scene.position_fixed_km,
        "SatPosGSM*_km": position_gsm_km(scene),
        "SatPosECD*_km": _eccentric_km(scene, scene.position_fixed_km),
        "SatPosGEOlon_deg": longitude_deg,
        "SatPosGEOlat_deg": geocentric_latitude_deg,
        "SatPosGEOradial_km": norm(scene.position_km),
        "SatPosGEOalt_km": orbital.altitude_km(scene),
        "SunPosECI*_km": scene.sun_tod_km,
        "BvecSatECI*_nT": scene.of_date(field_nt(scene)),
        "BMirror_nT": strength_nt,
        "BMagEqu_nT": lines.equator[3],
        "BNorth100km_nT": lines.north_foot[3],
        "BSouth100km_nT": lines.south_foot[3],
        "MirrorPosGSM*_km": rotate(to_gsm, lines.conjugate[:3]),
        "MagEquPosGSM*_km": rotate(to_gsm, lines.equator[:3]),
        "North100PosGSM*_km": rotate(to_gsm, lines.north_foot[:3]),
        "South100PosGSM*_km": rotate(to_gsm, lines.south_foot[:3]),
        "Lshell": lines.l_shell,
        "InvLat_deg": np.nan_to_num(invariant_latitude_deg(scene)),  # 0 for a shell below L = 1.
        "DipoleRadial_km": RADIUS_KM * lines.l_shell * np.cos(dipole_rad) ** 2,
        "DipoleLat_deg": lines.side * np.degrees(dipole_rad),
        "SatPosECDlat_deg": latitude_deg(scene),
        "LocalTimeGEO_hr": orbital.true_local_time_h(scene),
        "LocalTimeECD_hr": magnetic_local_time_h(scene),
        "LocalTimeEquECD_hr": _local_time_h(scene, lines.equator[:3]),
        "SolZenithAngleCos": np.cos(np.radians(orbital.solar_zenith_angle_deg(scene))),
        "LossConeAngle_deg": loss_cone_deg(scene),
        "TiltAngle_deg": np.degrees(np.arccos(model.dipole_axes[2, 2])),
        "DipoleDispGEO*_km": model.dipole_offset_km,
    }
    return {
        label.replace("*", axis): column
        for label, values in items.items()
        for axis, column in zip("xyz", np.atleast_2d(values), strict=False)
    }
