"""What the name of an input means: one of cicd's words, files in the share, or a station, site or sensor."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from cicd.formats.reading import Head
from cicd.model import limits
from cicd.model.globs import why_not_from_folder
from cicd.model.text import nearest
from cicd.model.versions import family_of
from cicd.share.folder import join, relative_path, split
from cicd.study.binding.orbits import Orbits
from cicd.study.binding.rests import Rest, on_attitude, on_everything, on_file, on_orbit, on_quantity
from cicd.study.binding.setting_timelines import BUDGETS, LISTS
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.files.named import has_wildcard, name_fits, path_from
from cicd.study.files.naming import Naming, name_sources
from cicd.study.files.roles import defines_orbits, gets_derived_files
from cicd.study.files.source import Source
from cicd.study.history.model import History

WORDS = ("orbit", "attitude", *LISTS)

_MOST_NAMESAKES = 5  # In other folders, that are tried as what a name was meant for.
_MEMBER = re.compile(r"(station|site|sensor|star)s?[ :./]+(.+)", re.IGNORECASE)


class Meaning(NamedTuple):
    """One of these fields says what a name means. A file that has yet to be read has none set."""

    word: str = ""
    member: tuple[str, str] | None = None  # The key of its list, and its name in lower case.
    rests: tuple[Rest, ...] = ()
    problem: str = ""

    derived_file: str = ""  # The path, if the `rests` stand for one.


class Meanings:
    def __init__(self, share: ShareSources, orbits: Orbits, history: History) -> None:
        self._share = share
        self._orbits = orbits
        self._history = history
        self._known: dict[tuple[str, str], Meaning] = {}

    def of(self, name: str, folder: str) -> Meaning:
        """`folder` is the one from which a path counts."""
        if (name, folder) not in self._known:
            self._known[name, folder] = self._look_up(name, folder)
        return self._known[name, folder]

    def _look_up(self, name: str, folder: str) -> Meaning:
        for word in WORDS:
            if name.lower() in (word, word.removesuffix("s")):
                return Meaning(word=word)
        path = path_from(folder, name)
        if path is None:
            return Meaning(problem=why_not_from_folder(name) or f"{name} is outside the share")
        if meaning := self._at_path(path):
            return meaning
        if member := self._member_named(name):
            return Meaning(member=member)
        if name.lower() in self._budgets:  # It comes last, since a file or a sensor may have had that name for longer.
            return Meaning(word=name.lower())
        if path.casefold() in self._folders:
            return Meaning(problem=f"{name} is a folder; name its files, as {name.rstrip('/')}/*.csv")
        guess = nearest(name, self._names_like(path, folder))
        advice = f" (did you mean {guess}?)" if guess else ""
        return Meaning(problem=f"{name} matches nothing{advice}")

    @cached_property
    def _folders(self) -> dict[str, FolderSources]:
        """Return the folders by their paths in lower case, since Windows folds it."""
        return {path.casefold(): folder for path, folder in self._share.folders.items()}

    @cached_property
    def _members(self) -> dict[tuple[str, str], str]:
        """Return the name of every member of a list, by the list's key and the name in lower case."""
        live = (each.governed.settings for each in self._share.folders.values() if not each.is_put_away)
        all_settings = {id(settings): settings for settings in live}
        lists = [(key, getattr(settings, key)) for settings in all_settings.values() for key in LISTS]
        return {(key, member.name.casefold()): member.name for key, members in lists for member in members}

    @cached_property
    def _budgets(self) -> set[str]:
        """Return the keys of the budgets that some settings have."""
        live = [each.governed.settings for each in self._share.folders.values() if not each.is_put_away]
        return {key for key in BUDGETS if any(getattr(settings, key) for settings in live)}

    def _member_named(self, name: str) -> tuple[str, str] | None:
        wanted = [(key, name.casefold()) for key in LISTS]
        if match := _MEMBER.fullmatch(name):
            wanted.append((f"{match[1].lower()}s", match[2].casefold()))
        return next((each for each in wanted if each in self._members), None)

    def _at_path(self, path: str) -> Meaning | None:
        folder_path, name = split(path)
        folder = self._share.folders.get(folder_path) or self._folders.get(folder_path.casefold())
        if folder is None and self._share.is_unknown(folder_path):
            return Meaning()
        if folder:
            sources = [folder.sources[path]] if path in folder.sources else self._fitting(folder, name)
            sources = list({each.path: each for each in map(self._in_force, sources)}.values())
            if len(sources) > limits.FILES_FOR_A_PATTERN:
                return Meaning(problem=f"{path} matches more than the limit of {limits.FILES_FOR_A_PATTERN} files")
            if sources:
                return Meaning(rests=tuple(rest for source in sources for rest in self._on_source(source)))
            if any(name_fits(split(each)[1], name) for each in folder.to_be_mended):
                return Meaning()
        return self._as_orbit(path) or self._as_derived_file(path)

    @staticmethod
    def _fitting(folder: FolderSources, name: str) -> list[Source]:
        sources = folder.in_study if has_wildcard(name) else folder.sources
        fitting = [source for source in sources.values() if name_fits(source.name, name)]
        return fitting or [each for each in folder.in_study.values() if family_of(each.name) == family_of(name)]

    def _in_force(self, source: Source) -> Source:
        """A name stands for the version in force. A definition's orbits are looked up one by one."""
        if defines_orbits(source.head):
            return source
        return self._share.source(self._share.in_force(source.path)) or source

    def _orbit_now(self, path: str) -> str:
        """Return the path of an orbit after any rename, or that of the version or successor that has its place."""
        return self._share.in_force(self._history.present_path(path))

    def _on_source(self, source: Source) -> Iterator[Rest]:
        """An orbit counts by its motion, also where its definition is named."""
        if source.head.kind == "OEM":
            yield on_orbit(source.path, self._orbits)
        elif defines_orbits(source.head):
            files = self._history.files.items()
            defined = (path for path, known in files if known.defined_by == source.path and not known.gone)
            yield from (on_orbit(self._orbit_now(path), self._orbits) for path in defined)
        else:
            yield on_file(source)

    def _as_derived_file(self, path: str) -> Meaning | None:
        """The file need not be there: it may be yet to be written, or withdrawn while its orbit is broken."""
        for source_path, naming in self._namings_in(split(path)[0]):
            if (rests := self._behind(path, source_path, naming)) is not None:
                is_in_force = self._orbit_now(source_path) == source_path
                return Meaning(rests=tuple(rests), derived_file=naming.spelling_of(path) if is_in_force else "")
        return None

    def _as_orbit(self, path: str) -> Meaning | None:
        """For an orbit that has been renamed or replaced, or a defined one whose definition is broken."""
        for orbit_path, known in self._history.files.items():
            is_named = path.casefold() in (orbit_path.casefold(), (known.defined_by or "").casefold())
            if known.is_orbit and is_named and (known.moved_to or not known.gone):
                return Meaning(rests=(on_orbit(self._orbit_now(orbit_path), self._orbits),))
        return None

    def _behind(self, path: str, source_path: str, naming: Naming) -> list[Rest] | None:
        """Return what the file at `path` stands for, if it is one that this source gets."""
        source = self._share.source(source_path)
        if source and naming.copy and naming.copy.casefold() == path.casefold():
            return list(self._on_source(self._in_force(source)))
        if source and source.head.kind != "OEM":
            return None
        source_path = self._orbit_now(source_path)
        if naming.vts_project.casefold() == path.casefold():
            return [on_orbit(source_path, self._orbits), on_attitude(source_path, self._orbits)]
        governed = self._share.governed(source_path)
        if naming.workbook.casefold() == path.casefold() and "xlsx" in governed.settings.derive.extras:
            return on_everything(source_path, governed, self._orbits)
        content = naming.content_in(path)
        if content is None:
            return None
        return on_quantity(content, source_path, governed, self._orbits)

    def _namings_in(self, output_folder: str) -> Iterator[tuple[str, Naming]]:
        """Yield each source whose derived files belong in a folder, with their names."""
        for path in dict.fromkeys((output_folder.casefold(), split(output_folder)[0].casefold())):
            folder = self._folders.get(path)
            if folder is None or folder.output_folder.casefold() != output_folder.casefold():
                continue
            known_orbits = (
                each
                for each, known in self._history.files.items()
                if known.is_orbit and (known.moved_to or (known.defined_by and not known.gone))
            )
            heads = {split(each)[1]: Head("CIC", "OEM") for each in known_orbits if split(each)[0] == folder.folder}
            heads |= {each.name: each.head for each in folder.in_study.values() if gets_derived_files(each.head)}
            for name, naming in name_sources(heads, folder.output_folder).items():
                yield join(folder.folder, name), naming

    def _names_like(self, path: str, folder: str) -> list[str]:
        """Return what a slip of the pen may have been meant for."""
        name = split(path)[1].casefold()
        beside = self._folders.get(split(path)[0].casefold())
        paths = sorted({*beside.sources, *beside.to_be_mended})[: limits.FILES_FOR_A_PATTERN] if beside else []
        everywhere = (each for other in self._share.folders.values() for each in (*other.sources, *other.to_be_mended))
        namesakes = [each for each in everywhere if split(each)[1].casefold() == name]
        paths += namesakes[:_MOST_NAMESAKES]
        return [*WORDS, *self._members.values(), *(relative_path(each, folder) for each in paths)]
