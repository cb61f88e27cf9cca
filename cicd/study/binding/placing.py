"""Where a file stands in the study: the orbit that it goes with, and what it rests on."""

from functools import cache
from typing import NamedTuple

from cicd.model import limits
from cicd.model.versions import family_of
from cicd.study.binding import resting
from cicd.study.binding.choice import Choice, Fitting, choose
from cicd.study.binding.declarations import Declaration, declaration_of, last_run
from cicd.study.binding.meanings import Meanings
from cicd.study.binding.resting import Resting
from cicd.study.binding.sources import ShareSources
from cicd.study.binding.timelines import Timelines
from cicd.study.files.names import Object, is_backup
from cicd.study.files.roles import can_be_a_result
from cicd.study.files.source import Source
from cicd.study.history.model import Run


class Placed(NamedTuple):
    """Where a result stands in the study, before its age is judged."""

    declaration: Declaration
    choice: Choice
    orbit_paths: tuple[str, ...]  # Of the orbits that it goes with: one, or all that are in its place.
    resting: Resting

    @property
    def orbit_path(self) -> str | None:
        return self.orbit_paths[0] if self.orbit_paths else None


class Placer:
    """It changes nothing that it is given. `new_runs` collects what the history is to learn."""

    def __init__(self, share: ShareSources, timelines: Timelines) -> None:
        self._share = share
        self._history = timelines.history
        self._orbits = timelines.orbits
        self._fitting = cache(self._find_fitting)  # Most files share theirs with many others.
        self.meanings = Meanings(share, self._orbits, self._history)
        self.new_runs: dict[str, Run] = {}

    def _find_fitting(self, folder: str, thing: Object) -> Fitting:
        return self._orbits.chooser.fitting(folder, self._share.folders[folder].governed, thing)

    def place(self, file: Source) -> Placed | None:
        """Return None for a file that is no result."""
        folder = self._share.folders[file.folder]
        if is_backup(file.name) or not can_be_a_result(file.head) or folder.is_frozen:
            return None
        run = last_run(file, self._share, self._history)
        declaration = declaration_of(file, folder.governed, run)
        if not declaration.names:
            return None
        if run and run != self._history.runs.get(family_of(file.path)) and not self._share.why_superseded(file.path):
            self.new_runs[family_of(file.path)] = run
        choice = self._choice_for(file)
        orbit_paths = self._paths_of(choice)
        if declaration.is_by_protocol:
            found = resting.by_protocol(file, declaration.names, orbit_paths, self._share, self._orbits)
        else:
            found = resting.by_names(file, declaration, orbit_paths, self.meanings, self._share, self._orbits)
        return Placed(declaration, choice, orbit_paths, found)

    def _choice_for(self, file: Source) -> Choice:
        known = self._orbits.choices.get(file.path)
        return known or choose(self._fitting(file.folder, Object.of(file.head)), file)

    def _paths_of(self, choice: Choice) -> tuple[str, ...]:
        paths = tuple(each.path for each in choice.orbits)
        if choice.is_by_place_only:
            return paths if len(paths) <= limits.ORBITS_OF_A_RESULT else ()
        if choice.is_single:
            return (next((each for each in paths if each in self._orbits.bound), paths[0]),)
        return ()

    def original_of(self, copy: Source) -> str:
        """Return what a private copy was made from, unless a baseline or a successor has taken that one's place."""
        original = self._orbits.originals[copy.path]
        choice = choose(self._fitting(copy.folder, self._history.files[copy.path].object), copy)
        if not choice.is_single or choice.is_by_place_only:
            return original
        known = self._history.files.get(original)
        has_successor = (known is None or known.gone is not None) and not choice.orbits[0].is_gone
        return choice.orbits[0].path if choice.by_baseline or has_successor else original
