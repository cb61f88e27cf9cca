"""The sum of the loads, or of the sources of data, that are on: at the rows, and between the solved switches."""

from collections.abc import Iterator, Sequence

import numpy as np

from cicd.astro.vectors import Floats
from cicd.model.budgets import LINK, InRule, Switched, When
from cicd.model.pointing import Mode
from cicd.quantities import events, rules
from cicd.quantities.budgets import radio
from cicd.quantities.needs import Rules
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject


def sum_on_rows(scene: Scene, switched: Sequence[Switched]) -> Floats:
    total = np.zeros(len(scene.instants))
    for each in switched:
        total += each.amount * (1 if each.when is None else scene.once(_holds_on_rows, each.when))
    return total


def _holds_on_rows(scene: Scene, when: When) -> Floats:
    """Return 1, 0, or NaN where it is not known."""
    if isinstance(when, InRule):
        return np.asarray(scene.once(rules.in_force, Rules(when.modes)) == when.index, dtype=float)
    if when == LINK:
        return radio.any_link(scene)
    return rules.holds(scene, when).astype(float)


def sum_at(subject: Subject, switched: Sequence[Switched], time_s: Floats) -> Floats:
    """Return the sum at instants that are not switches themselves. It is NaN in a gap of the orbit."""
    total = np.where(subject.once(events.arcs).holds_at(time_s), 0.0, np.nan)
    for each in switched:
        total += each.amount * (1 if each.when is None else _holds_at(subject, each.when, time_s))
    return total


def _holds_at(subject: Subject, when: When, time_s: Floats) -> Floats:
    if isinstance(when, InRule):
        in_force = np.ones(len(time_s))
        for earlier in _conditions(when.modes[: when.index]):
            in_force *= 1 - _holds_at(subject, earlier, time_s)
        own = when.modes[when.index].when
        return in_force if own is None else in_force * _holds_at(subject, own, time_s)
    if when == LINK:
        return radio.any_link_at(subject, time_s)
    if isinstance(when, str):
        in_shadow = subject.once(events.shadow).holds_at(time_s)
        return np.asarray(in_shadow if when == "eclipse" else ~in_shadow, dtype=float)
    return events.in_view(subject, when).holds_at(time_s).astype(float)


def _conditions(modes: Sequence[Mode]) -> Iterator[When]:
    return (mode.when for mode in modes if mode.when is not None)


def switches_s(subject: Subject, switched: tuple[Switched, ...]) -> Floats:
    """Return every instant at which the sum can change, in no order."""
    conditions = dict.fromkeys(each.when for each in switched if each.when is not None)
    return np.concatenate(
        [subject.once(events.arcs).spans_s.ravel(), *(_edges_s(subject, each) for each in conditions)]
    )


def rule_switches_s(subject: Subject, modes: Sequence[Mode]) -> Floats:
    return np.concatenate([np.empty(0), *(_edges_s(subject, when) for when in _conditions(modes))])


def _edges_s(subject: Subject, when: When) -> Floats:
    if isinstance(when, InRule):
        return rule_switches_s(subject, when.modes[: when.index + 1])
    if when == LINK:
        return subject.once(radio.link_edges_s)
    if isinstance(when, str):
        return subject.once(events.shadow).time_s
    return events.in_view(subject, when).time_s
