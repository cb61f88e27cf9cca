"""Eclipses, passes, accesses and nodes, solved for between the rows."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cicd.astro.crossings import Crossings, both, either, find_crossings, with_spans
from cicd.astro.shadow import Discs
from cicd.astro.time import Epochs, Instants
from cicd.astro.trajectory import subdivide
from cicd.astro.vectors import Floats, Ints, angle_rad
from cicd.model.pointing import Sensor, Site, Station
from cicd.model.text import counted, duration
from cicd.quantities import orbital, stations
from cicd.quantities.needs import EARTH_ORIENTATION, SITE
from cicd.quantities.scene import Scene, near_companions_shadow
from cicd.quantities.sensors import axis_eme2000
from cicd.quantities.subject import Subject

T = TypeVar("T")

_SAMPLE_STEP_RAD = 0.2
_FINE_SAMPLES_PER_STEP = 60  # Within a pass, 3 s apart in a low orbit.
_INSIDE_S = 1e-3


class Events(NamedTuple):
    time_s: Floats
    values: NDArray[Any]  # (n,) or (k, n)


def _by_the_orbit_alone(search: Callable[..., T]) -> Callable[..., T]:
    """Have a search that rests on no list, file or attitude made once for an orbit, whichever subject asks."""

    def shared(subject: Subject, *arguments: object) -> T:
        return subject.narrowed(EARTH_ORIENTATION).once(search, *arguments)

    return shared


@_by_the_orbit_alone
def samples(subject: Subject) -> tuple[Floats, Ints]:
    return subject.trajectory.samples_s(_SAMPLE_STEP_RAD)


def arcs(subject: Subject) -> Crossings:
    """Return the stretches of the orbit that have no gap."""
    return with_spans(subject.trajectory.arcs_s(), np.empty(0))


def utc_days(subject: Subject) -> tuple[Ints, Floats]:
    """Return the orbit's days as Modified Julian Dates, and the midnights before, between and after them."""
    first, last = Instants(subject.origin_day, np.array(subject.span_s)).epochs("UTC").day
    day = np.arange(first, last + 2)
    return day[:-1], Epochs(day, np.zeros_like(day)).instants(subject.origin_day).tai_s


def gaps(subject: Subject) -> str | None:
    """Where no event can be sought, and what would mend that."""
    if subject.orbit.centers:
        return "; and ".join(filter(None, map(gaps, subject.parts))) or None
    trajectory = subject.trajectory
    rows = np.flatnonzero(~trajectory.joined)
    if not len(rows):
        return None
    total_s = float((trajectory.instants.tai_s[rows + 1] - trajectory.instants.tai_s[rows]).sum())
    where = f"{counted(len(rows), 'gap')} ({duration(total_s)} in all, from {subject.orbit.epochs.label(rows[0])})"
    with np.errstate(all="ignore"):
        step_s = trajectory.longest_step_s() // 10 * 10
    cure = f"rows at most {step_s:.0f} s apart, with no hole" if step_s else "rows above the ground"
    return f"{where}: needs {cure}"


def _solve(
    subject: Subject, margin: Callable[[Scene], Floats], sampled: tuple[Floats, Ints] | None = None
) -> Crossings:
    """Return where a margin changes sign. `sampled` has the instants to start from, if not the whole orbit's."""
    return find_crossings(lambda time_s: margin(Scene.at(subject, time_s)), *(sampled or subject.once(samples)))


@_by_the_orbit_alone
def bodys_shadow(subject: Subject) -> Crossings:
    """Return the times in the central body's shadow, penumbra included."""
    return _solve(subject, lambda scene: scene.sun_and_body.penumbra_depth_rad)


@_by_the_orbit_alone
def _companions_shadow(subject: Subject) -> Crossings:
    """It is sought only in the few hours around a new or full Moon in which it can reach the orbit."""
    time_s, arc = subject.once(samples)
    instants = Instants(subject.origin_day, time_s)
    farthest_km = np.sqrt(np.einsum("ij,ij->i", subject.orbit.position_km, subject.orbit.position_km).max())
    near = np.flatnonzero(near_companions_shadow(subject.body, instants, 1.1 * farthest_km))
    if not len(near):
        return Crossings.none()
    stretch = np.cumsum((np.diff(near, prepend=-2) > 1) | (np.diff(arc[near], prepend=-1) != 0))
    return _solve(subject, lambda scene: scene.sun_and_companion.penumbra_depth_rad, (time_s[near], stretch))


def shadow(subject: Subject) -> Crossings:
    """Return the times in any shadow, penumbra included."""
    return either(subject.once(bodys_shadow), subject.once(_companions_shadow))


def _umbra(subject: Subject, shadows: Crossings, discs: Callable[[Scene], Discs]) -> Crossings:
    """The umbra lies within the shadow, and is deepest in its middle."""
    quarters = subdivide(shadows.spans_s, np.full(len(shadows.spans_s), 4))
    return _solve(subject, lambda scene: discs(scene).umbra_depth_rad, quarters)


def _labelled(*kinds: tuple[Crossings, str, str]) -> Events:
    time_s = np.concatenate([crossings.time_s for crossings, _, _ in kinds])
    labels = np.concatenate([np.where(crossings.rising, into, out_of) for crossings, into, out_of in kinds])
    order = np.argsort(time_s, kind="stable")
    return Events(time_s[order], labels[order])


@_by_the_orbit_alone
def umbra(subject: Subject) -> Crossings:
    return either(
        _umbra(subject, subject.once(bodys_shadow), lambda scene: scene.sun_and_body),
        _umbra(subject, subject.once(_companions_shadow), lambda scene: scene.sun_and_companion),
    )


def eclipse_events(subject: Subject) -> Events:
    return _labelled(
        (subject.once(shadow), "PENUMBRA_ENTRY", "PENUMBRA_EXIT"), (subject.once(umbra), "UMBRA_ENTRY", "UMBRA_EXIT")
    )


def passes(subject: Subject, number: int) -> Crossings:
    return in_view(subject, subject.stations[number].without_radio)


@_by_the_orbit_alone
def in_view(subject: Subject, place: Station | Site) -> Crossings:
    """Return the times when a place sees the satellite."""
    if isinstance(place, Site):
        return _solve(subject, lambda scene: stations.above_limits_deg(scene, place))
    above = _above_limits(subject, place)
    if subject.body.is_earth:
        return above
    return both(above, _solve(subject, lambda scene: stations.past_the_limb_deg(scene, place)))


def _above_limits(subject: Subject, station: Station) -> Crossings:
    # A mask can hide the satellite several times in a pass, so passes over its lowest point are searched finely.
    floor_deg = stations.lowest_elevation_deg(station) - (0.01 if station.mask else 0)
    above = _solve(subject, lambda scene: stations.look_angles_deg(scene, station)[1] - floor_deg)
    if not station.mask:
        return above
    finely = _finely(subject, above.spans_s, _FINE_SAMPLES_PER_STEP)
    return _solve(subject, lambda scene: stations.above_limits_deg(scene, station), finely)


def _finely(subject: Subject, spans_s: Floats, samples_per_step: int) -> tuple[Floats, Ints]:
    steps = np.diff(np.searchsorted(subject.once(samples)[0], spans_s)).ravel() + 1
    return subdivide(spans_s, steps * samples_per_step)


def sun_elevation_deg(scene: Scene, site: Site) -> Floats:
    return np.asarray(stations.over_horizon_deg(site, scene.sun_fixed_km - stations.ground_km(scene.shape, site))[1])


def accesses(subject: Subject, number: int) -> Crossings:
    return subject.narrowed(SITE, EARTH_ORIENTATION, number=number).once(_accesses, number)


def _accesses(subject: Subject, number: int) -> Crossings:
    site, sensor = subject.basis.sites[number]
    seen = in_view(subject, site)
    if (least_deg := site.min_sun_elevation_deg) is not None:
        seen = both(seen, _solve(subject, lambda scene: sun_elevation_deg(scene, site) - least_deg))
    if sensor is None:
        return seen
    return within(subject, seen, lambda scene: _in_the_cone_deg(scene, site, sensor), _FINE_SAMPLES_PER_STEP)


def _in_the_cone_deg(scene: Scene, site: Site, sensor: Sensor) -> Floats:
    apart_rad = angle_rad(axis_eme2000(scene, sensor), stations.to_place_km(scene, site))
    return np.asarray((sensor.half_angle_deg or 0) - np.degrees(apart_rad))


def _with_samples(own: tuple[Floats, Ints], spans_s: Floats, more_s: Floats) -> tuple[Floats, Ints]:
    """Return the samples of some spans, with those of some other instants that lie inside one."""
    edges_before = np.searchsorted(spans_s.ravel(), more_s)
    time_s = np.union1d(own[0], more_s[edges_before % 2 == 1])
    own_sample_before = np.searchsorted(own[0], time_s, side="right") - 1
    return time_s, own[1][own_sample_before]


def within(
    subject: Subject,
    seen: Crossings,
    margin: Callable[[Scene], Floats],
    samples_per_step: int,
    more_samples_s: Floats | None = None,
) -> Crossings:
    """Return the parts of some passes in which a margin, which may rest on the attitude, is positive.

    A rule may switch just where a pass starts or ends, so the search keeps a little inside those instants.
    """
    outer_s = seen.spans_s[np.diff(seen.spans_s).ravel() > 4 * _INSIDE_S]
    inner_s = outer_s + np.array([_INSIDE_S, -_INSIDE_S])
    finely = _finely(subject, inner_s, samples_per_step)
    if more_samples_s is not None:
        finely = _with_samples(finely, inner_s, more_samples_s)
    found = _solve(subject, lambda scene: np.nan_to_num(margin(scene), nan=-360), finely)
    spans_s = found.spans_s.copy()
    spans_s[np.isin(spans_s, inner_s)] = outer_s[np.isin(inner_s, spans_s)]
    # Where the attitude begins or ends, a span is cut off, and does not start or end.
    beside = [margin(Scene.at(subject, found.time_s + step_s)) for step_s in (-10 * _INSIDE_S, 10 * _INSIDE_S)]
    return with_spans(spans_s, np.append(seen.time_s, found.time_s[np.isfinite(beside).all(axis=0)]))


def access_events(subject: Subject, number: int) -> Events:
    return _labelled((subject.once(accesses, number), "START", "END"))


def pass_events(subject: Subject, number: int) -> Events:
    return _labelled((subject.once(passes, number), "AOS", "LOS"))


@_by_the_orbit_alone
def _node_times_s(subject: Subject) -> Floats:
    if subject.nodes.equatorial:
        return np.empty(0)
    equator = _solve(subject, lambda scene: scene.position_fixed_km[2])
    return equator.time_s[equator.rising]


def _at_nodes(subject: Subject) -> Scene:
    return Scene.at(subject, subject.once(_node_times_s))


def node_longitudes(subject: Subject) -> Events:
    scene = subject.once(_at_nodes)
    return Events(scene.instants.tai_s, scene.geodetic[0])


def local_times_h(scene: Scene) -> Floats:
    return np.array([orbital.mean_local_time_h(scene), orbital.true_local_time_h(scene)])


def node_local_times(subject: Subject) -> Events:
    scene = subject.once(_at_nodes)
    return Events(scene.instants.tai_s, local_times_h(scene))


def nodal_periods(subject: Subject) -> Events:
    """At each node, the time to the next, unless a gap that could hide one lies between them."""
    time_s = subject.once(_node_times_s)
    same_arc = np.diff(np.searchsorted(subject.trajectory.arcs_s()[:, 0], time_s, side="right")) == 0
    return Events(time_s[:-1][same_arc], np.diff(time_s)[same_arc])
