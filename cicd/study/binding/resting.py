"""All that one result rests on, from its declaration and the orbit that it goes with."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from cicd.model.protocol import split_number
from cicd.share.folder import lineage, split
from cicd.study.binding.declarations import Declaration
from cicd.study.binding.meanings import Meaning, Meanings
from cicd.study.binding.orbits import Orbits
from cicd.study.binding.rests import Rest, on_attitude, on_file, on_orbit, on_setting
from cicd.study.binding.setting_timelines import BUDGETS, LISTS, named_member, numbered_member, whole_setting
from cicd.study.binding.sources import ShareSources
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.model import InputKind


class Resting(NamedTuple):
    rests: tuple[Rest, ...]
    derived_files: tuple[str, ...] = ()  # Those that some of the rests stand for.
    problems: tuple[str, ...] = ()  # With the names that match nothing.


def needs_an_orbit(declaration: Declaration, meanings: Meanings) -> bool:
    words = (meanings.of(name, declaration.folder).word for name in declaration.names)
    return any(word in ("orbit", "attitude") for word in words)


def lists_for(key: str, file: Source, orbit_path: str | None, share: ShareSources) -> Governed:
    """A list such as the stations is the orbit's, unless the file has another from a `cicd.yaml` of its own."""
    own = share.governed(file.path)
    if orbit_path is None or own.set_in(key) not in (None, *lineage(split(orbit_path)[0])):
        return own
    return share.governed(orbit_path)


def by_protocol(
    file: Source, names: tuple[str, ...], orbit_paths: Sequence[str], share: ShareSources, orbits: Orbits
) -> Resting:
    rests = (rest for path in orbit_paths for rest in _by_protocol_on_one(file, names, path, share, orbits))
    return Resting(_in_order(rests, file))


def _by_protocol_on_one(
    file: Source, names: tuple[str, ...], orbit_path: str, share: ShareSources, orbits: Orbits
) -> Iterator[Rest]:
    yield on_orbit(orbit_path, orbits)
    if "attitude" in names:
        yield on_attitude(orbit_path, orbits)
    if "station" in names:
        governed = lists_for("stations", file, orbit_path, share)
        number = split_number(file.head.content.upper())[1] or 1
        station = numbered_member(governed.file_that_sets("stations"), "stations", number)
        yield on_setting(station) if number <= len(governed.settings.stations) else Rest(station)
    yield from map(on_file, orbits.used_by_default(file, orbit_path))


def _in_order(rests: Iterable[Rest], file: Source) -> tuple[Rest, ...]:
    """Return each once, the orbits first. A pattern such as *.csv also matches the input, which is left out for it."""
    others = (rest for rest in dict.fromkeys(rests) if rest.path != file.path)
    return tuple(sorted(others, key=lambda rest: rest.input.kind is not InputKind.ORBIT))


def by_names(
    file: Source,
    declaration: Declaration,
    orbit_paths: Sequence[str],
    meanings: Meanings,
    share: ShareSources,
    orbits: Orbits,
) -> Resting:
    meant = [meanings.of(name, declaration.folder) for name in declaration.names]
    places: Sequence[str | None] = orbit_paths or [None]
    rests = (rest for meaning in meant for path in places for rest in _rests_for(meaning, file, path, share, orbits))
    derived_files = tuple(meaning.derived_file for meaning in meant if meaning.derived_file)
    problems = tuple(meaning.problem for meaning in meant if meaning.problem)
    return Resting(_in_order(rests, file), derived_files, problems)


def _rests_for(
    meaning: Meaning, file: Source, orbit_path: str | None, share: ShareSources, orbits: Orbits
) -> Iterator[Rest]:
    yield from meaning.rests
    if meaning.word == "orbit" and orbit_path:
        yield on_orbit(orbit_path, orbits)
    elif meaning.word == "attitude" and orbit_path:
        yield on_attitude(orbit_path, orbits)
    elif meaning.word in (*LISTS, *BUDGETS):
        path = lists_for(meaning.word, file, orbit_path, share).file_that_sets(meaning.word)
        yield on_setting(whole_setting(path, meaning.word))
    elif meaning.member:
        key, name = meaning.member
        # The name may be in a list that governs neither the file nor its orbit, such as that of another variant.
        others = (folder.governed for folder in share.folders.values() if not folder.is_put_away)
        for governed in chain([lists_for(key, file, orbit_path, share)], others):
            if member := next((each for each in getattr(governed.settings, key) if each.name.casefold() == name), None):
                yield on_setting(named_member(governed.file_that_sets(key), key, member.name))
                return
