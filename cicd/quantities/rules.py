"""The attitude that pointing rules give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.trajectory import State
from cicd.astro.vectors import Floats, Ints, cross, norm, unit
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


@dataclass(frozen=True)
class ByRules:
    rules: Rules

    @property
    def description(self) -> str:
        return self.rules.description

    def to_body(self, scene: Scene, shift_s: float = 0.0) -> Floats:
        """A shifted scene keeps its rule, so no rate is taken across a switch."""
        in_force, to_body = scene.once(_in_force, self.rules), np.full((3, 3, len(scene.instants)), np.nan)
        for index, mode in enumerate(self.rules.modes):
            if len(rows := np.flatnonzero(in_force == index)):
                state = State(scene.instants[rows], scene.position_km[:, rows], scene.velocity_km_s[:, rows])
                to_body[:, :, rows] = _aimed(Scene(scene.subject, state).shifted(shift_s), mode)
        return to_body


def _in_force(scene: Scene, rules: Rules) -> Ints:
    """The index of each row's rule."""
    in_force = np.full(len(scene.instants), len(rules.modes) - 1)
    for index, mode in reversed(list(enumerate(rules.modes))):
        if isinstance(mode.when, Station | Site):
            in_force[stations.in_view_deg(scene, mode.when) >= 0] = index
        elif mode.when:
            in_force[(scene.eclipse > 0) == (mode.when == "eclipse")] = index
    return in_force


def _toward(scene: Scene, target: Target) -> Floats:
    if isinstance(target, Station | Site):
        return stations.to_place_km(scene, target)
    if isinstance(target, Star):
        return stars.toward(scene, target)
    if not isinstance(target, str):
        return np.broadcast_to(np.array(target)[:, None], scene.position_km.shape)
    if body := CENTRAL_BODIES.get(target.upper()):
        return scene.place_km(body) - scene.position_km
    return _DIRECTIONS[target](scene)


def _triad(first: Floats, second: Floats) -> Floats:
    """Three perpendicular unit vectors: along the first, and across both. NaN where the two are parallel."""
    first, across = unit(first), cross(unit(first), unit(second))
    across = np.where(norm(across) > _PARALLEL_SINE, unit(across), np.nan)
    return np.array([np.where(np.isnan(across), np.nan, first), across, cross(first, across)])


def _aimed(scene: Scene, mode: Mode) -> Floats:
    in_space = _triad(*(_toward(scene, target) for target in mode.targets))
    return np.asarray(np.einsum("ki,kjn->ijn", _triad(*np.array(mode.axes)), in_space))


def mode_name(scene: Scene) -> NDArray[Any]:
    rules = scene.subject.basis.attitude
    assert isinstance(rules, Rules)
    names = ["_".join(to_ascii(mode.name[:60]).replace('"', "").split()) or "_" for mode in rules.modes]
    return np.asarray(np.array(names)[scene.once(_in_force, rules)])
