"""Which orbit a file goes with: by place, then by object, then by what decides among several that fit."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from cicd.share.folder import lineage, split
from cicd.study.files.names import Fit, Object, first_word
from cicd.study.files.settings import Governed
from cicd.study.history.model import KnownFile


@dataclass(frozen=True, eq=False)
class Candidate:
    """An orbit that files can go with. It may be broken or gone, since it keeps its place for a while."""

    path: str
    known: KnownFile
    governed: Governed
    folder_is_gone: bool = False
    other_paths: tuple[str, ...] = ()  # Those that it had before a rename, and its definition's.

    def is_baseline_of(self, governed: Governed) -> bool:
        return any(map(governed.names, (self.path, *self.other_paths)))

    @property
    def folder(self) -> str:
        return split(self.path)[0]

    @property
    def is_gone(self) -> bool:
        return self.known.gone is not None

    def came_after_loss_of(self, other: "Candidate") -> bool:
        return other.known.gone is not None and self.known.bound_at.order >= other.known.gone.order


@dataclass(frozen=True)
class Choice:
    """One orbit, or several that fit equally, or none. `newcomers` lost to it only because it stood first."""

    orbits: tuple[Candidate, ...] = ()
    newcomers: tuple[Candidate, ...] = ()
    by_baseline: bool = False

    @property
    def is_single(self) -> bool:
        """Several files with one motion, such as one orbit in two formats, are as good as one."""
        revisions = {orbit.known.revision for orbit in self.orbits}
        return len(self.orbits) == 1 or (len(revisions) == 1 and None not in revisions)


class Chooser:
    def __init__(self, candidates: Iterable[Candidate]) -> None:
        self.candidates = {each.path: each for each in sorted(candidates, key=lambda each: each.path)}
        folders = {each.folder for each in self.candidates.values() if not each.is_gone}
        self._orbit_folders = Counter(level for folder in folders for level in lineage(folder))  # At or below each.
        self._fitting_below = cache(self._sort_by_folder)

    def _sort_by_folder(self, thing: Object, alone_in: str | None) -> dict[str, list[Candidate]]:
        """Return for each folder the orbits of an object at or below it."""
        below = defaultdict(list)
        for candidate in self.candidates.values():
            fit = thing.fit(candidate.known.object)
            if not fit or candidate.governed.alone_in != alone_in:
                continue
            for folder in lineage(candidate.folder):
                # An orbit that names nothing could be any object's. It takes named files only where it has no rival.
                has_rival = folder != candidate.folder and self._orbit_folders[folder] > 1
                if fit is not Fit.NAMELESS_ORBIT or not has_rival:
                    below[folder].append(candidate)
        return below

    def fitting(self, folder: str, governed: Governed, thing: Object) -> Choice:
        """Return the orbits that fit by place and object alone, or else those that a baseline names."""
        below = self._fitting_below(thing, governed.alone_in)
        place = next((level for level in reversed(lineage(folder)) if level in below), "")
        found = below.get(place, [])
        found = [each for each in found if each.folder == folder] or found
        found = [each for each in found if not _has_successor(each, found)]
        found = _lowest(found, lambda each: -thing.fit(each.known.object))

        # A baseline set in the folder where the search stopped, or below it, may name any orbit.
        named = []
        if governed.baseline and len(governed.baseline_set_in) >= len(place):
            anywhere = (each for each in self.candidates.values() if thing.fit(each.known.object))
            named = [each for each in anywhere if each.is_baseline_of(governed)]
        named = named or [each for each in found if each.is_baseline_of(governed)]
        return Choice(tuple(named), by_baseline=True) if named else Choice(tuple(found))


def choose(fitting: Choice, file_name: str) -> Choice:
    """Return the orbits that remain for one file, of those that fit equally."""
    found = list(fitting.orbits)
    if len(found) < 2:
        return fitting
    found = [each for each in found if not _is_overruled(each, found)] or found
    by_baseline = fitting.by_baseline or len(found) == 1
    found = with_same_first_word(found, file_name) or found
    found = [each for each in found if not _is_replaced(each, found)]
    found = _lowest(found, lambda each: each.path.count("/"))
    first = _that_stood_first(found)
    newcomers = tuple(each for each in found if each not in first and not each.is_gone)
    return Choice(tuple(first), newcomers, by_baseline)


def with_same_first_word(found: Iterable[Candidate], file_name: str) -> list[Candidate]:
    return [each for each in found if first_word(split(each.path)[1]) == first_word(file_name)]


def _lowest(found: list[Candidate], rank: Callable[[Candidate], int]) -> list[Candidate]:
    lowest = min(map(rank, found), default=0)
    return [each for each in found if rank(each) == lowest]


def _that_stood_first(found: list[Candidate]) -> list[Candidate]:
    earliest = min(each.known.bound_at.order for each in found)
    first = [each for each in found if each.known.seen.order <= earliest]
    # A renamed orbit is as senior as it was. But one that is then saved under its old name takes that place back.
    paths = {each.path for each in first}
    return [each for each in first if paths.isdisjoint(each.known.earlier_paths)] or first or found


def _is_overruled(candidate: Candidate, others: list[Candidate]) -> bool:
    """Whether the baseline of its own folder names another. That also counts for files that have no baseline."""
    governed = candidate.governed
    if governed.baseline is None or candidate.is_baseline_of(governed):
        return False
    return any(other.is_baseline_of(governed) for other in others)


def _has_successor(candidate: Candidate, others: list[Candidate]) -> bool:
    """Whether it is gone, and another has come into its folder since."""
    if not candidate.is_gone:
        return False
    beside = (other for other in others if other.folder == candidate.folder and not other.is_gone)
    return any(other.came_after_loss_of(candidate) for other in beside)


def _is_replaced(candidate: Candidate, others: list[Candidate]) -> bool:
    """A deleted orbit yields to one beside it or one that came later, and to any if its whole folder went."""
    if not candidate.is_gone:
        return False
    return any(
        candidate.folder_is_gone or other.folder == candidate.folder or other.came_after_loss_of(candidate)
        for other in others
        if not other.is_gone
    )
