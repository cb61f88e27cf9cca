"""The downlink in free space: its margin, and when it holds."""

from functools import reduce

import numpy as np

from cicd.astro.bodies import LIGHT_KM_S
from cicd.astro.crossings import Crossings, either
from cicd.astro.vectors import Floats, angle_rad
from cicd.model.budgets import Radio
from cicd.quantities import events, stations
from cicd.quantities.pointing import FromFile, pointing_of
from cicd.quantities.satellite_frame import in_body
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_BOLTZMANN_J_K = 1.380649e-23
_NARROW_DEG = 10.0  # A gain whose points are closer than this may have lobes that pass by within seconds.
_TURN_RAD = 0.05  # How far a satellite with an attitude file may turn between two samples of a pass.


def _radio(subject: Subject) -> Radio:
    radio = subject.basis.budgets.radio
    assert radio is not None, "the quantity must list RADIO or LINKS among its needs"
    return radio


def _decibels(ratio: Floats | float) -> Floats:
    return np.asarray(10 * np.log10(ratio))


def _gain_dbi(scene: Scene, number: int) -> Floats | float:
    radio = _radio(scene.subject)
    if not radio.has_pattern:
        return float(radio.antenna_gain_dbi)
    to_station = in_body(scene, stations.to_place_km(scene, scene.subject.stations[number]))
    off_axis_deg = np.degrees(angle_rad(np.array(radio.antenna_axis)[:, None], to_station))
    angles_deg, gains_dbi = np.array(radio.antenna_gain_dbi).T
    return np.where(np.isnan(off_axis_deg), np.nan, np.interp(off_axis_deg, angles_deg, gains_dbi))


def _margin_seen_or_not_db(scene: Scene, number: int) -> Floats:
    radio = _radio(scene.subject)
    g_over_t_db_k = radio.g_over_t_of(scene.subject.stations[number])
    assert g_over_t_db_k is not None
    wavelength_km = LIGHT_KM_S / (radio.frequency_mhz * 1e6)
    path_loss_db = 2 * _decibels(4 * np.pi * stations.distance_km(scene, number) / wavelength_km)
    eirp_dbw = _decibels(radio.power_w) + _gain_dbi(scene, number)
    c_over_n0_db_hz = eirp_dbw - path_loss_db + g_over_t_db_k - _decibels(_BOLTZMANN_J_K)
    ebn0_db = c_over_n0_db_hz - _decibels(radio.rate_kbps * 1000)
    return np.asarray(ebn0_db - radio.losses_db - radio.required_ebn0_db)


def margin_db(scene: Scene, number: int) -> Floats:
    """Return the margin on the rows where the station sees the satellite, and NaN on the others."""
    return np.where(scene.once(stations.visibility, number) == 1, scene.once(_margin_seen_or_not_db, number), np.nan)


def link(scene: Scene, number: int) -> Floats:
    """Return 1 where the link holds, 0 where it does not, and NaN where a missing attitude leaves that open."""
    excess_db = scene.once(_margin_seen_or_not_db, number) - _radio(scene.subject).margin_db
    seen = scene.once(stations.visibility, number)
    return np.where(seen == 1, np.heaviside(excess_db, 1), seen)


def any_link(scene: Scene) -> Floats:
    """As `link`, for a link to any station."""
    links = np.array([np.zeros(len(scene.instants)), *(link(scene, number) for number in scene.subject.stations)])
    none_or_unknown = np.where(np.isnan(links).any(axis=0), np.nan, 0)
    return np.where((links == 1).any(axis=0), 1, none_or_unknown)


def _samples_per_step(radio: Radio) -> int:
    """Return how finely a pass is searched. A step is three minutes in a low orbit."""
    if not radio.has_pattern:  # The margin then follows the range, which has one lowest point.
        return 1
    spacing_deg = np.diff(np.array(radio.antenna_gain_dbi)[:, 0])
    return 60 if (spacing_deg < _NARROW_DEG).any() else 6


def _slews_s(subject: Subject) -> Floats | None:
    """Return more instants to search at, since a slew can sweep the antenna across a station between the usual ones."""
    if not _radio(subject).has_pattern:
        return None
    pointing = pointing_of(subject)
    return pointing.turns_s(_TURN_RAD) if isinstance(pointing, FromFile) else None


def _links_to(subject: Subject, number: int) -> Crossings:
    radio = _radio(subject)
    return events.within(
        subject,
        subject.once(events.passes, number),
        lambda scene: _margin_seen_or_not_db(scene, number) - radio.margin_db,
        _samples_per_step(radio),
        subject.once(_slews_s),
    )


def links(subject: Subject) -> Crossings:
    """Return the times when there is a link to any station."""
    return reduce(either, (_links_to(subject, number) for number in subject.stations), Crossings.none())


def link_edges_s(subject: Subject) -> Floats:
    """Return the instants between which `any_link_at` stays the same."""
    edges_s = subject.once(links).spans_s.ravel()
    if not _radio(subject).has_pattern:
        return edges_s
    passes_s = (subject.once(events.passes, number).spans_s.ravel() for number in subject.stations)
    return np.concatenate([edges_s, *passes_s, pointing_of(subject).edges_s()])


def any_link_at(subject: Subject, time_s: Floats) -> Floats:
    """As `any_link`, but from the solved times, with no geometry."""
    linked = subject.once(links).holds_at(time_s).astype(float)
    if not _radio(subject).has_pattern:
        return linked
    covered = pointing_of(subject).covers(time_s)
    if not covered.all():
        for number in subject.stations:
            linked[~covered & subject.once(events.passes, number).holds_at(time_s)] = np.nan
    return linked
