"""Results that rest on other results: circles among them, and which of them others must wait for."""

from collections import defaultdict
from collections.abc import Mapping, Set
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

Graph = Mapping[str, Set[str]]  # For each file, the files that it rests on.


class Chains(NamedTuple):
    circles: tuple[tuple[str, ...], ...] = ()  # In each, a file rests on the next, and the last is the first again.
    cut: frozenset[tuple[str, str]] = frozenset()  # Each result and input in a circle. These are not followed.
    unsettled: frozenset[str] = frozenset()  # The files that are out of date, or rest on one that is.


def cut_circles(graph: Graph) -> Chains:
    """Cut every link within a group of files that all rest on each other, and name one circle of each group."""
    if not _a_circle(graph):
        return Chains()
    circles = []
    cut: set[tuple[str, str]] = set()
    for group in _groups(graph):
        inside = {path: graph[path] & group for path in sorted(group)}
        circles.append(_a_circle(inside))
        cut.update((result, each) for result, inputs in inside.items() for each in inputs)
    return Chains(tuple(circles), frozenset(cut))


def _groups(graph: Graph) -> list[set[str]]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    numbers = {path: number for number, path in enumerate(sorted(graph))}
    links = [(numbers[path], numbers[each]) for path, inputs in graph.items() for each in inputs if each in numbers]
    matrix = coo_array((np.ones(len(links)), np.transpose(links)), shape=(len(numbers), len(numbers)))
    groups = defaultdict(set)
    for path, label in zip(numbers, connected_components(matrix, connection="strong")[1], strict=True):
        groups[label].add(path)
    return [group for group in groups.values() if len(group) > 1]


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
