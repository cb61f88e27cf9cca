"""What an orbit leads one to expect of a participant's file, under each honest model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from cicd.astro.bodies import MOON_RADIUS_KM, SUN_RADIUS_KM
from cicd.astro.geodesy import WGS84, Ellipsoid
from cicd.astro.shadow import Discs
from cicd.astro.trajectory import State
from cicd.astro.vectors import Floats, angle_rad, norm, rotate_back, with_nan_of, wrap_signed
from cicd.checks.tolerances import ANY_EARTH, TOLERANCES, Tolerance
from cicd.quantities import orbital, stations
from cicd.quantities.needs import CONVENTIONS, EARTH_ORIENTATION, Need
from cicd.quantities.orbital import NO_POINT
from cicd.quantities.products import Product
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.quantities.table import BY_CONVENTIONS

SHADOWS = ("SATELLITE_ECLIPSE", "SUN_VISIBILITY")
EVENTS = ("ECLIPSE_EVENTS", "PASS_EVENTS_GROUND_STATION_{n}")
AUDITED = frozenset((*TOLERANCES, *SHADOWS, *EVENTS))

_CLOCK_SLACK_S = 1.0  # Dates cut to the second, or UT1 taken for UTC.
_WITH_ATMOSPHERE = Ellipsoid(WGS84.radius_km + 100, 0)
_SHADOW_TOLERANCE = Tolerance(0.1)
_EVENT_TOLERANCE = Tolerance(2.0)


@dataclass(frozen=True)
class Expectation:
    """One model's (k, n) values, NaN where it has none. A row may lie `slack` plus the limit from `centre`."""

    values: Floats
    centre: Floats
    slack: Floats
    tolerance: Tolerance


def distance(tolerance: Tolerance, one: Floats, other: Floats) -> Floats:
    if tolerance.on_sphere:
        absent = one[0] == NO_POINT
        other_absent = other[0] == NO_POINT
        apart_deg = np.degrees(angle_rad(_direction(one), _direction(other)))
        if_absent_deg = with_nan_of(np.where(absent == other_absent, 0, np.inf), apart_deg)
        return np.where(absent | other_absent, if_absent_deg, apart_deg)
    difference = wrap_signed(one - other, tolerance.period) if tolerance.period else one - other
    return np.asarray(np.abs(difference).max(axis=0))


def _direction(angles_deg: Floats) -> Floats:
    around, up = np.radians(angles_deg)
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


@cache
def needs_of(content: str) -> tuple[Need, ...]:
    """All that any model of a content reads. Its number is written as {n}."""
    quantities = (quantity for table in BY_CONVENTIONS.values() for quantity in table if quantity.content == content)
    needs = (need for quantity in quantities for need in quantity.needs)
    return tuple(dict.fromkeys((CONVENTIONS, EARTH_ORIENTATION, *needs)))


class Moments:
    """An orbit's scenes at a file's dates, and a moment before and after. A row with no velocity has only itself."""

    def __init__(self, subject: Subject, state: State) -> None:
        self.subject = subject
        self.state = state
        states = (state, *(state.shifted(sign * _CLOCK_SLACK_S, subject.body.gravity) for sign in (-1, 1)))
        self._scenes = {subject.body.shape: [Scene(subject, each) for each in states]}

    @classmethod
    def at(cls, subject: Subject, tai_s: Floats) -> "Moments":
        """A study's files often have the same dates, so the last moments are kept with the subject."""
        last: list[Moments] = subject.once(_last_moments)
        if not last or not np.array_equal(last[0].state.instants.tai_s, tai_s):
            last[:] = [cls(subject, subject.trajectory.at(tai_s))]
        return last[0]

    def on(self, shape: Ellipsoid) -> list[Scene]:
        """`shape` is one that tools take for the Earth. Another body gets the like."""
        shape = self.subject.body.like(shape)
        if shape not in self._scenes:
            self._scenes[shape] = [scene.with_shape(shape) for scene in self._scenes[self.subject.body.shape]]
        return self._scenes[shape]

    @cached_property
    def without_precession(self) -> "Moments":
        """As a tool sees them that takes EME2000 components for those in the axes of date."""
        of_date = self.on(WGS84)[0].axes.tod_from_eme2000
        instants, *vectors = self.state
        return Moments(self.subject, State(instants, *(rotate_back(of_date, vector) for vector in vectors)))


def _last_moments(_: Subject) -> list[Moments]:
    return []


def for_values(moments: Moments, content: str, number: int) -> Iterator[Expectation]:
    """cicd's own model comes first."""
    tolerance = TOLERANCES[content]
    subject = moments.subject
    state = moments.state
    tables = sorted(BY_CONVENTIONS.items(), key=lambda item: item[0] != subject.settings.conventions)
    quantities = {q.compute: q for _, table in tables for q in table if q.content == content and not q.events}
    products = [Product(quantity, number) for quantity in quantities.values()]
    if not all(product.suits(subject.body) for product in products):
        return
    models: list[Callable[[Scene], Floats]] = [product.on for product in products if not product.lacks(subject.basis)]
    if tolerance.of_place:  # cicd knows where another body is less well than a tool with an ephemeris does.
        tolerance = replace(tolerance, limit=tolerance.limit + subject.body.place_error_km)
    for earth in tolerance.earths:
        scenes = moments.on(earth)
        for model in (*models, *tolerance.others):
            values, *nearby = (with_nan_of(np.atleast_2d(model(scene)), state.position_km[0]) for scene in scenes)
            slack = np.nan_to_num(np.fmax(*(distance(tolerance, values, near) for near in nearby)), posinf=np.inf)
            slack += tolerance.relative * np.linalg.norm(values, axis=0)
            if tolerance.unsure:
                slack = slack + tolerance.unsure(scenes[0])
            yield Expectation(values, values, slack, tolerance)
    if number in subject.stations and subject.stations[number].refraction:
        yield from for_values(_in_vacuum(moments, number), content, number)


def _in_vacuum(moments: Moments, number: int) -> Moments:
    """Return the moments with no refraction at a station, as a tool that leaves it out sees them."""
    subject = moments.subject
    station = replace(subject.stations[number], refraction=False)
    basis = replace(subject.basis, stations={number: station})
    return Moments(subject.on(basis, subject.inputs), moments.state)


def for_shadow(moments: Moments, content: str, theirs: Floats, about_moon: bool) -> Iterator[Expectation]:
    """Anything between the shadows of the ellipsoid and a sphere will do, or else of an Earth with its air."""
    state = moments.state
    wide = moments.on(_WITH_ATMOSPHERE)
    plain = [scene for earth in ANY_EARTH for scene in moments.on(earth)]
    families = [_eclipses(plain), _eclipses(plain + wide)]
    if about_moon and moments.subject.body.is_earth:
        families.insert(0, [_moon_hidden(scene) for scene in (*plain, *wide)])
        families.append([orbital.eclipse_by_moon(scene) for scene in plain])
    is_flag = np.isin(theirs[np.isfinite(theirs)], (0, 1, 100)).all()  # It may be raised anywhere in the penumbra.
    scale = 100 if np.nanmax(theirs, initial=0) > 1.1 else 1
    for models in families:
        flags = [rounding(model) for model in models for rounding in (np.floor, np.ceil) if is_flag]
        fractions = np.array(models + flags) if content == "SATELLITE_ECLIPSE" else 1 - np.array(models + flags)
        lowest = with_nan_of(np.fmin.reduce(fractions), state.position_km[0])
        highest = with_nan_of(np.fmax.reduce(fractions), state.position_km[0])
        tolerance = Tolerance(scale * _SHADOW_TOLERANCE.limit)
        yield Expectation(
            scale * fractions[:1], scale * (lowest + highest)[None] / 2, scale * (highest - lowest) / 2, tolerance
        )


def _eclipses(scenes: Sequence[Scene]) -> list[Floats]:
    """Return each scene's eclipse with the companion's shadow, and without it."""
    return [
        with_nan_of(eclipse, scene.position_km[0])
        for scene in scenes
        for eclipse in (scene.eclipse, scene.eclipse_by_body)
    ]


def _moon_hidden(scene: Scene) -> Floats:
    """The share of the Moon's disc that the Earth hides. The Moon is put where the Sun would look as large."""
    to_moon_km = scene.of_date(scene.moon_km - scene.position_km) * (SUN_RADIUS_KM / MOON_RADIUS_KM)
    discs = Discs.of_ellipsoid(scene.shape, scene.position_tod_km, scene.position_tod_km + to_moon_km)
    return with_nan_of(discs.hidden_fraction(), scene.position_km[0])


def for_events(moments: Moments, number: int) -> Iterator[Expectation]:
    """The values are the seconds by which each of the participant's events misses the boundary that it should be on."""
    if number and number not in moments.subject.stations:
        return
    if number:
        yield _event_model(moments, ANY_EARTH, [[partial(stations.clearance_deg, number=number)]])
        if moments.subject.stations[number].refraction:
            yield from for_events(_in_vacuum(moments, number), number)
        return
    by_body: list[list[Callable[[Scene], Floats]]] = [
        [lambda scene: scene.sun_and_body.penumbra_depth_rad, lambda scene: scene.sun_and_body.umbra_depth_rad]
    ]
    if moments.on(WGS84)[0].may_be_in_companions_shadow:
        by_body.append(
            [lambda scene: scene.sun_and_companion.penumbra_depth_rad, lambda s: s.sun_and_companion.umbra_depth_rad]
        )
    yield _event_model(moments, ANY_EARTH, by_body)
    yield _event_model(moments, (*ANY_EARTH, _WITH_ATMOSPHERE), by_body)


def _event_model(
    moments: Moments, earths: Sequence[Ellipsoid], boundaries: Sequence[Sequence[Callable[[Scene], Floats]]]
) -> Expectation:
    """An event may be on any of the `boundaries`. Each reaches from the first of its margins to the last."""
    late_s = np.full(len(moments.state.instants), np.inf)
    for margins in boundaries:
        # [earth, margin, moment, row]
        table = np.array([[list(map(margin, moments.on(earth))) for margin in margins] for earth in earths])
        outside = np.maximum(np.maximum(table.min(axis=(0, 1, 2)), -table.max(axis=(0, 1, 2))), 0)
        late_s = np.minimum(late_s, outside / (np.abs(table[0, 0, 2] - table[0, 0, 1]) / (2 * _CLOCK_SLACK_S)))
    values = with_nan_of(late_s, norm(moments.state.position_km))[None]
    return Expectation(values, values, np.zeros(len(late_s)), _EVENT_TOLERANCE)
