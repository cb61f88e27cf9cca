"""The attitude that pointing rules give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.vectors import Bools, Floats, Ints, cross, norm, unit
from cicd.model.pointing import Mode, Site, Star, Station, Target
from cicd.model.text import to_ascii
from cicd.quantities import stars, stations
from cicd.quantities.needs import Rules
from cicd.quantities.scene import Scene

_PARALLEL_SINE = 1e-9
_DIRECTIONS: dict[str, Callable[[Scene], Floats]] = {
    "sun": lambda scene: scene.to_sun,
    "nadir": lambda scene: -scene.up,
    "velocity": lambda scene: scene.velocity_km_s,
    "ground-velocity": lambda scene: scene.velocity_km_s - scene.axes.spin_velocity_km_s(scene.position_km),
    "orbit-normal": lambda scene: cross(scene.position_km, scene.velocity_km_s),
}


class AlwaysKnown:
    """The part of a pointing that needs no file."""

    def covers(self, time_s: Floats) -> Bools:
        return np.ones(len(time_s), dtype=bool)

    def edges_s(self) -> Floats:
        return np.empty(0)


@dataclass(frozen=True)
class ByRules(AlwaysKnown):
    rules: Rules

    @property
    def description(self) -> str:
        return self.rules.description

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        """Return the matrices to the body's axes. A shifted row keeps its rule, so no rate spans a switch."""
        indexes = scene.once(in_force, self.rules)
        to_body = np.full((3, 3, len(scene.instants)), np.nan)
        for index, mode in enumerate(self.rules.modes):
            rows = np.flatnonzero(indexes == index)
            if len(rows):
                state = scene.state.taken(rows)
                to_body[:, :, rows] = _aimed(Scene(scene.subject, state).shifted(shift_s), mode)
        return to_body


def in_force(scene: Scene, rules: Rules) -> Ints:
    """Return the index of each row's rule: the first whose condition holds, or else the last."""
    indexes = np.full(len(scene.instants), len(rules.modes) - 1)
    for index, mode in reversed(list(enumerate(rules.modes))):  # Backward, so that an earlier rule wins.
        if mode.when:
            indexes[holds(scene, mode.when)] = index
    return indexes


def holds(scene: Scene, when: str | Station | Site) -> Bools:
    """Return, for each row, whether a condition holds. An eclipse includes its penumbra."""
    if not isinstance(when, str):
        return stations.in_view_deg(scene, when) >= 0
    in_shadow = scene.eclipse > 0
    return in_shadow if when == "eclipse" else ~in_shadow


def _toward(scene: Scene, target: Target) -> Floats:
    """Return vectors from the satellite toward a target, in EME2000 and of any length."""
    if isinstance(target, Station | Site):
        return stations.to_place_km(scene, target)
    if isinstance(target, Star):
        return stars.toward(scene, target)
    if not isinstance(target, str):  # A fixed direction.
        return np.broadcast_to(np.array(target)[:, None], scene.position_km.shape)
    if body := CENTRAL_BODIES.get(target.upper()):
        return scene.place_km(body) - scene.position_km
    return _DIRECTIONS[target](scene)


def _triad(first: Floats, second: Floats) -> Floats:
    """Return three perpendicular unit vectors: along the first, across both, and a third. NaN if they are parallel."""
    along = unit(first)
    across = cross(along, unit(second))
    across = np.where(norm(across) > _PARALLEL_SINE, unit(across), np.nan)
    return np.array([np.where(np.isnan(across), np.nan, along), across, cross(along, across)])


def _aimed(scene: Scene, mode: Mode) -> Floats:
    """Return the matrices that put the primary axis on its target, and the secondary nearest to its own."""
    primary_target, secondary_target = mode.targets
    primary_axis, secondary_axis = np.array(mode.axes)
    in_space = _triad(_toward(scene, primary_target), _toward(scene, secondary_target))
    in_body = _triad(primary_axis, secondary_axis)
    return np.asarray(np.einsum("ki,kjn->ijn", in_body, in_space))


def mode_name(scene: Scene) -> NDArray[Any]:
    """Return the name of each row's rule."""
    rules = scene.subject.basis.attitude
    assert isinstance(rules, Rules)
    names = np.array([_as_one_word(mode.name) for mode in rules.modes])
    return np.asarray(names[scene.once(in_force, rules)])


def _as_one_word(name: str) -> str:
    """Return a name as a CIC file's row can hold it: in ASCII, with no quotes or blanks, and not empty."""
    words = to_ascii(name[:60]).replace('"', "").split()
    return "_".join(words) or "_"
