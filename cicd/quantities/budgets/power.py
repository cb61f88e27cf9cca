"""The power from the arrays, the power to the loads, and the battery between them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cicd.astro.ramps import Ramps, RunningTotal, middles_s, with_instants
from cicd.astro.trajectory import SAME_INSTANT_S, subdivide
from cicd.astro.vectors import Floats, blocks
from cicd.model.budgets import Battery
from cicd.model.messages import Series
from cicd.model.pointing import Site, Station
from cicd.quantities import body, events
from cicd.quantities.budgets import switches
from cicd.quantities.budgets.windows import windows
from cicd.quantities.needs import LOAD_FILE, Rules
from cicd.quantities.pointing import FromFile, pointing_of
from cicd.quantities.satellite_frame import sun_in_body
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject

_TURN_RAD = 0.1  # How far a satellite with an attitude file may turn within one interval.
_PARTS_OF_A_TRACKED_PASS = 8
_DEEPEST = 100  # The protocol allows a file no more. The figures go on past it.


def array_power_w(scene: Scene) -> Floats:
    return scene.once(_array_power_w)


def _array_power_w(scene: Scene) -> Floats:
    to_sun = sun_in_body(scene)
    effective_area_m2 = np.zeros(len(scene.instants))
    for array in scene.subject.basis.budgets.arrays:
        if array.axis is None:
            cosine = np.maximum(np.array(array.normal) @ to_sun, 0)
        else:
            cosine = np.sqrt(np.maximum(1 - (np.array(array.axis) @ to_sun) ** 2, 0))
        effective_area_m2 += array.area_m2 * array.efficiency * cosine
    return np.asarray(effective_area_m2 * body.sunlight_w_m2(scene))


def _battery(subject: Subject) -> Battery:
    battery = subject.basis.budgets.battery
    assert battery is not None, "the quantity must list BATTERY or VOLTAGE among its needs"
    return battery


def array_current_a(scene: Scene) -> Floats:
    voltage_v = _battery(scene.subject).voltage_v
    assert voltage_v is not None
    return array_power_w(scene) / voltage_v


class _GivenLoad(NamedTuple):
    """A participant's consumption."""

    time_s: Floats
    power_w: Floats

    def at(self, time_s: Floats) -> Floats:
        is_inside = (time_s >= self.time_s[0] - SAME_INSTANT_S) & (time_s <= self.time_s[-1] + SAME_INSTANT_S)
        return np.where(is_inside, np.interp(time_s, self.time_s, self.power_w), np.nan)


def _given_load(subject: Subject) -> _GivenLoad | None:
    if LOAD_FILE.content not in subject.basis.contents:
        return None
    series = subject.inputs[LOAD_FILE.content]()
    assert isinstance(series, Series)
    return _GivenLoad(series.epochs.instants(subject.origin_day).tai_s, series.table[:, 0].astype(float))


def consumed_power_w(scene: Scene) -> Floats:
    if given := scene.subject.once(_given_load):
        return given.at(scene.instants.tai_s)
    return switches.sum_on_rows(scene, scene.subject.basis.budgets.loads)


def load_over(subject: Subject, window_s: Floats) -> Ramps:
    """Return the consumption in W."""
    if given := subject.once(_given_load):
        return Ramps.fitted(with_instants(window_s, given.time_s), given.at)
    loads = subject.basis.budgets.loads
    time_s = with_instants(window_s, subject.once(switches.switches_s, loads))
    return Ramps.level(time_s, switches.sum_at(subject, loads, middles_s(time_s)))


def supply_over(subject: Subject, window_s: Floats) -> Ramps:
    """Return the arrays' power in W."""
    if not subject.basis.budgets.arrays:
        return Ramps.level(window_s, np.zeros(len(window_s) - 1))

    def power_at(time_s: Floats) -> Floats:
        return np.concatenate([array_power_w(Scene.at(subject, time_s[part])) for part in blocks(len(time_s))])

    return Ramps.fitted(with_instants(window_s, subject.once(_supply_edges_s)), power_at)


def _supply_edges_s(subject: Subject) -> Floats:
    """Return the instants at which the arrays' power jumps or bends, and more where the satellite turns quickly."""
    pointing = pointing_of(subject)
    edges_s = [subject.once(events.shadow).time_s, subject.once(events.umbra).time_s, pointing.edges_s()]
    if isinstance(pointing, FromFile):
        edges_s.append(pointing.turns_s(_TURN_RAD))
    rules = subject.basis.attitude
    if isinstance(rules, Rules):
        edges_s.append(switches.rule_switches_s(subject, rules.modes))
        tracked = {each for mode in rules.modes for each in mode.targets if isinstance(each, Station | Site)}
        for place in tracked:
            passes_s = events.in_view(subject, place).spans_s
            edges_s.append(subdivide(passes_s, np.full(len(passes_s), _PARTS_OF_A_TRACKED_PASS))[0])
    return np.concatenate(edges_s)


def discharge_over(subject: Subject, supply: Ramps, load: Ramps) -> Ramps:
    """Return how fast the depth of discharge grows, per second, while the battery is not full."""
    supply = supply.cut_at(load.time_s)
    load = load.cut_at(supply.time_s)
    deficit_w = Ramps(supply.time_s, load.start - supply.start, load.end - supply.end).cut_at_zeros()
    battery = _battery(subject)
    factor = np.where(deficit_w.areas > 0, 1 / battery.discharge_efficiency, battery.charge_efficiency)
    per_joule = factor / (battery.capacity_wh * 3600)
    return Ramps(deficit_w.time_s, deficit_w.start * per_joule, deficit_w.end * per_joule)


def _discharge(subject: Subject) -> RunningTotal:
    def rates() -> Iterator[Ramps]:
        for part, window_s in windows(subject):
            yield discharge_over(part, supply_over(part, window_s), load_over(part, window_s))

    return RunningTotal(rates)


def depth_of_discharge(scene: Scene) -> Floats:
    depths = (scene.subject.whole or scene.subject).once(_discharge).at(scene.instants.tai_s)
    return np.minimum(depths, _DEEPEST)
