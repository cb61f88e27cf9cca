"""Which of a folder's definitions and element sets give an orbit, and under which paths."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cicd.formats.element_sets.definition import definition_stem
from cicd.formats.packed import unpacked_name
from cicd.formats.reading import ReadOptions
from cicd.model.namesakes import is_one_satellite
from cicd.model.portable import is_portable, portable
from cicd.model.text import to_ascii
from cicd.model.versions import marks_in
from cicd.share.folder import join, split
from cicd.study.files.facts import Requested
from cicd.study.files.names import Fit, Object
from cicd.study.files.roles import defines_orbits
from cicd.study.files.source import Source

_ENDING = "_POSITION_VELOCITY.txt"
_LONGEST_STEM = 100
_LONGEST_OBJECT_NAME = 40
_INTERNATIONAL_DESIGNATOR = re.compile(r"\d{7}[a-z]+")


class AskedOrbit(NamedTuple):
    """An orbit that a file asks for. It has a `path`, or else one of the reasons why it is not propagated."""

    source: Source
    requested: Requested
    path: str = ""
    passed_over: str = ""
    past_limit: str = ""

    @property
    def object(self) -> Object:
        return Object.named(self.requested.name, self.requested.id)


def asked_orbits(files: Mapping[str, Source], options: ReadOptions) -> list[AskedOrbit]:
    """Return every orbit that the folder's `files` ask for."""
    defining = [source for source in files.values() if defines_orbits(source.head) and source.facts.usable]
    if not defining:
        return []
    asked = [AskedOrbit(source, requested) for source in defining for requested in source.facts.requested]
    by_definitions = [each for each in asked if each.source.head.kind == "definition"]
    by_sets = [each for each in asked if each.source.head.kind != "definition"]

    rivals = {source.name: Object.of(source.head) for source in files.values() if source.head.kind == "OEM"}
    rivals |= {each.source.name: each.object for each in by_definitions}
    if options.propagate is not None:  # Someone has asked for the sets' orbits, whatever else there is.
        rivals = {}
    by_sets = list(_choose_sets(by_sets, rivals))
    chosen = [*by_definitions, *(each for each in by_sets if not each.passed_over)]
    passed_over = [each for each in by_sets if each.passed_over]
    return [*_within_limit(_with_portable_paths(list(_with_paths(chosen))), options.max_rows), *passed_over]


def _choose_sets(asked: list[AskedOrbit], rivals: Mapping[str, Object]) -> Iterator[AskedOrbit]:
    """Yield each, the best first. `rivals` are the objects that have an orbit already, by the name of its file."""

    def rank(each: AskedOrbit) -> tuple[float, bool]:
        is_a_copy = marks_in(each.source.name).is_old
        return each.requested.rank, is_a_copy

    taken: dict[str, list[AskedOrbit]] = defaultdict(list)  # By catalogue number, or else by name.
    for each in sorted(asked, key=rank):
        rival = next((name for name, other in rivals.items() if _is_same_object(each.object, other)), None)
        if rival:
            yield each._replace(passed_over=f"{rival} is its object's orbit; to have both, set propagate")
            continue
        identity = each.requested.identity
        namesakes = taken[identity.key if identity else each.requested.key]
        if best := next((other for other in namesakes if _gives_way(each, other)), None):
            yield each._replace(passed_over=f"{best.source.name} has a set nearer to the start")
        else:
            namesakes.append(each)
            yield each


def _gives_way(orbit: AskedOrbit, better: AskedOrbit) -> bool:
    """The two have one number, which may be a placeholder that several satellites share."""
    if orbit.source.name == better.source.name:
        return False
    mine = orbit.requested.identity
    theirs = better.requested.identity
    if mine is None or theirs is None:
        return True
    is_old_copy = marks_in(orbit.source.name).is_old and mine.name == theirs.name
    return is_old_copy or is_one_satellite(mine, theirs)


def _is_same_object(one: Object, other: Object) -> bool:
    """Catalogues name satellites in their own way, so an international designator in common is enough."""
    has_same_designator = one.id == other.id and _INTERNATIONAL_DESIGNATOR.fullmatch(one.id) is not None
    return has_same_designator or one.fit(other) >= Fit.ID


def _with_paths(orbits: list[AskedOrbit]) -> Iterator[AskedOrbit]:
    """Where two would get one name, the first keeps it, and the others take their file's whole name."""
    uses: Counter[str] = Counter()
    for each in orbits:
        folder, name = split(each.source.path)
        name = unpacked_name(name).replace(":", "_")
        suffix = _object_suffix(each)
        stem = _stem(name)[:_LONGEST_STEM] + suffix
        if uses[stem.casefold()]:
            stem = name.replace(".", "_")[:_LONGEST_STEM] + suffix
        uses[stem.casefold()] += 1
        if uses[stem.casefold()] > 1:
            stem += f"_{uses[stem.casefold()]}"
        yield each._replace(path=join(folder, stem + _ENDING))


def _with_portable_paths(orbits: list[AskedOrbit]) -> Iterator[AskedOrbit]:
    """Yield each under a name of its own that Windows accepts. One that is changed never takes another's."""
    taken = {split(each.path)[1].casefold() for each in orbits}
    given: set[str] = set()
    for each in orbits:
        folder, name = split(each.path)
        if not is_portable(name) or name.casefold() in given:
            name = _free_name(name, taken)
        taken.add(name.casefold())
        given.add(name.casefold())
        yield each._replace(path=join(folder, name))


def _free_name(wanted: str, taken: set[str]) -> str:
    """Return the acceptable name, with a number if it is among those `taken`, which are in lower case."""
    name = portable(wanted)
    stem = name.removesuffix(_ENDING)
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem}_{number}{_ENDING}"
    return name


def _stem(name: str) -> str:
    return definition_stem(name) or os.path.splitext(name)[0]


def _object_suffix(orbit: AskedOrbit) -> str:
    """Return what tells the orbits of one catalogue apart."""
    if not orbit.source.facts.is_catalogue:
        return ""
    name = to_ascii(orbit.requested.name)[:_LONGEST_OBJECT_NAME]
    return re.sub(r"[^A-Za-z0-9-]+", "_", f" {name}").rstrip("_")


def _within_limit(orbits: Iterator[AskedOrbit], max_rows: int) -> Iterator[AskedOrbit]:
    rows = 0
    for each in orbits:
        if rows + each.requested.rows > max_rows:
            problem = f"its folder's propagated orbits would pass the limit max_rows of {max_rows:,}"
            yield each._replace(path="", past_limit=problem)
        else:
            rows += each.requested.rows
            yield each
