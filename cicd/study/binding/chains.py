"""Results that rest on other results: circles among them, and which of them others must wait for."""

from collections.abc import Mapping, Set
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

Graph = Mapping[str, Set[str]]  # For each file, the files that it rests on.


class Chains(NamedTuple):
    circles: tuple[tuple[str, ...], ...] = ()  # In each, a file rests on the next, and the last is the first again.
    cut: frozenset[tuple[str, str]] = frozenset()  # Each result and input in a circle. These are not followed.
    unsettled: frozenset[str] = frozenset()  # The files that are out of date, or rest on one that is.


def cut_circles(graph: Graph) -> Chains:
    rest = {path: set(inputs) for path, inputs in graph.items()}
    circles = []
    while circle := _a_circle(rest):
        circles.append(circle)
        for result, input_path in pairwise(circle):
            rest[result].discard(input_path)
    return Chains(tuple(circles), frozenset(pair for circle in circles for pair in pairwise(circle)))


def _a_circle(graph: Graph) -> tuple[str, ...]:
    try:
        TopologicalSorter({path: sorted(inputs) for path, inputs in graph.items()}).prepare()
    except CycleError as error:
        return tuple(reversed(error.args[1]))
    return ()


def with_unsettled(chains: Chains, graph: Graph, stale: Set[str]) -> Chains:
    followed = {path: {each for each in inputs if (path, each) not in chains.cut} for path, inputs in graph.items()}
    unsettled = set(stale)
    for path in TopologicalSorter(followed).static_order():
        if not unsettled.isdisjoint(followed.get(path, ())):
            unsettled.add(path)
    return chains._replace(unsettled=frozenset(unsettled))
