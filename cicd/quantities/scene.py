"""The geometry that quantities share, at a block of instants. Each part is computed when it is first needed."""

from functools import cached_property

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES, EARTH, MOON, CentralBody
from cicd.astro.body_axes import Axes
from cicd.astro.geodesy import Ellipsoid
from cicd.astro.kepler import Elements
from cicd.astro.shadow import Discs, hidden_by_two, may_reach
from cicd.astro.time import Instants
from cicd.astro.trajectory import State
from cicd.astro.vectors import Bools, Floats, angle_rad, cross, dot, rotate, rotate_back, unit, wrap
from cicd.quantities.memo import Memo
from cicd.quantities.subject import Subject


class Scene(Memo):
    """Vectors with no frame in their name are in EME2000, from the central body. The audit may change its `shape`.

    `tod` axes are on that body's true equator of date, and `fixed` ones turn with it.
    """

    def __init__(self, subject: Subject, state: State, shape: Ellipsoid | None = None) -> None:
        self.subject = subject
        self.body = subject.body
        self.state = state
        self.instants = state.instants
        self.position_km = state.position_km
        self.velocity_km_s = state.velocity_km_s
        self.shape = shape or subject.body.shape
        self.settings = subject.settings
        self.axes = self.body.axes(self.instants, self.settings.earth_orientation)

    @classmethod
    def at(cls, subject: Subject, tai_s: Floats) -> "Scene":
        return cls(subject, subject.trajectory.at(tai_s))

    def with_shape(self, shape: Ellipsoid) -> "Scene":
        """Return this scene with another shape for the central body. They share the axes, which are slow to make."""
        other = Scene(self.subject, self.state, shape)
        other.axes = self.axes
        return other

    def shifted(self, step_s: float) -> "Scene":
        """Return the scene a moment later."""
        if step_s == 0:
            return self
        return Scene(self.subject, self.state.shifted(step_s, self.body.gravity), self.shape)

    def place_km(self, body: CentralBody) -> Floats:
        """Return where another body is, from the central one."""
        return self.once(_place_km, body)

    def of_date(self, vector: Floats) -> Floats:
        """Return an EME2000 vector in the `tod` axes."""
        return rotate(self.axes.tod_from_eme2000, vector)

    @cached_property
    def position_tod_km(self) -> Floats:
        return self.of_date(self.position_km)

    @cached_property
    def position_fixed_km(self) -> Floats:
        return self.axes.fixed_from_tod(self.position_tod_km)

    @cached_property
    def fixed_from_eme2000(self) -> Floats:
        return self.axes.fixed_from_eme2000

    @cached_property
    def earth_axes(self) -> Axes:
        if self.body.is_earth:
            return self.axes
        return EARTH.axes(self.instants, self.settings.earth_orientation)

    @cached_property
    def position_itrf_km(self) -> Floats:
        """Return the position from the Earth's centre, whatever the central body."""
        if self.body.is_earth:
            return self.position_fixed_km
        return rotate(self.earth_axes.fixed_from_eme2000, self.position_km - self.place_km(EARTH))

    @cached_property
    def up(self) -> Floats:
        """Return the ellipsoid's normal under the satellite."""
        return rotate_back(self.axes.tod_from_eme2000, self.shape.up(self.position_tod_km))

    @cached_property
    def geodetic(self) -> Floats:
        """Return east longitude in [0, 360) and latitude in degrees, then height in km."""
        longitude_rad, latitude_rad, height_km = self.shape.geodetic(self.position_fixed_km)
        return np.array([wrap(np.degrees(longitude_rad), 360), np.degrees(latitude_rad), height_km])

    @cached_property
    def elements(self) -> Elements:
        return Elements(self.position_tod_km, self.of_date(self.velocity_km_s), self.body.gravity)

    @cached_property
    def sun_km(self) -> Floats:
        return self.body.sun_km(self.instants)

    @cached_property
    def sun_tod_km(self) -> Floats:
        return self.of_date(self.sun_km)

    @cached_property
    def sun_fixed_km(self) -> Floats:
        return self.axes.fixed_from_tod(self.sun_tod_km)

    @cached_property
    def moon_km(self) -> Floats:
        return self.place_km(MOON)

    @cached_property
    def to_sun(self) -> Floats:
        return unit(self.sun_km - self.position_km)

    @cached_property
    def sun_and_body(self) -> Discs:
        return Discs.of_ellipsoid(self.shape, self.position_tod_km, self.sun_tod_km)

    @cached_property
    def sun_and_companion(self) -> Discs:
        assert self.body.companion is not None
        _, radius_km = self.body.companion
        return Discs.seen(self.sun_km - self.position_km, self._to_companion_km, radius_km)

    @property
    def _to_companion_km(self) -> Floats:
        assert self.body.companion is not None
        name, _ = self.body.companion
        return self.place_km(CENTRAL_BODIES[name]) - self.position_km

    @cached_property
    def may_be_in_companions_shadow(self) -> bool:
        """Return False if the companion's place at each hour shows that its shadow misses the orbit, as is usual."""
        time_s = self.instants.tai_s
        if len(time_s) == 0 or np.ptp(time_s) > 3600 * len(time_s):
            # There are fewer rows than hours, so the hourly test would save nothing.
            return self.body.companion is not None
        hours = Instants(self.instants.origin_day, np.arange(time_s.min(), time_s.max() + 3600, 3600))
        farthest_km = np.sqrt(np.fmax.reduce(dot(self.position_km, self.position_km)))
        return bool(near_companions_shadow(self.body, hours, farthest_km).any())

    @cached_property
    def eclipse_by_body(self) -> Floats:
        """Return the fraction of the Sun's disc that the central body hides."""
        return self.sun_and_body.hidden_fraction()

    @cached_property
    def eclipse(self) -> Floats:
        """Return the fraction of the Sun's disc that the central body and its companion hide together."""
        if not self.may_be_in_companions_shadow or not (self.sun_and_companion.penumbra_depth_rad > 0).any():
            return self.eclipse_by_body
        across = [cross(self.to_sun, toward) for toward in (-self.position_km, self._to_companion_km)]
        return hidden_by_two(self.sun_and_body, self.sun_and_companion, angle_rad(*across))


def _place_km(scene: Scene, body: CentralBody) -> Floats:
    return body.seen_from(scene.body, scene.instants)


def near_companions_shadow(body: CentralBody, instants: Instants, distance_km: Floats | float) -> Bools:
    """Return, for each instant, whether the companion's shadow may come within that distance of the body."""
    if body.companion is None:
        return np.zeros(len(instants), dtype=bool)
    name, radius_km = body.companion
    return may_reach(CENTRAL_BODIES[name].seen_from(body, instants), radius_km, body.sun_km(instants), distance_km)
