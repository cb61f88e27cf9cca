"""Which orbit a file goes with: by place, then by object, then by what decides among several that fit."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from cicd.share.folder import lineage, split
from cicd.study.binding.variants import distinguishing_words, words_in
from cicd.study.files.names import ANY_OBJECT, Fit, Object
from cicd.study.files.settings import Governed
from cicd.study.files.source import OTHER_FILE, Source
from cicd.study.history.model import KnownFile


@dataclass(frozen=True, eq=False)
class Candidate:
    """An orbit that files can go with. It may be broken or gone, since it keeps its place for a while."""

    path: str
    known: KnownFile
    governed: Governed
    folder_is_gone: bool = False
    other_paths: tuple[str, ...] = ()  # Those that it had before a rename, and its definition's.
    is_superseded: bool = False  # Then only a baseline that names it makes a file go with it.

    def is_baseline_of(self, governed: Governed) -> bool:
        return governed.baseline_covers(self.path, *self.other_paths)

    @property
    def folder(self) -> str:
        return split(self.path)[0]

    @property
    def is_gone(self) -> bool:
        return self.known.gone is not None

    def came_after_loss_of(self, other: "Candidate") -> bool:
        return other.known.gone is not None and self.known.bound_at.order >= other.known.gone.order


@dataclass(frozen=True)
class Fitting:
    """The orbits that the files of one folder and object may go with."""

    equal: tuple[Candidate, ...] = ()  # They fit equally by place and object.
    named: tuple[Candidate, ...] = ()  # By the baseline.
    is_by_place_only: bool = False  # The object has no orbit, so these are other objects'.

    @property
    def orbits(self) -> tuple[Candidate, ...]:
        return tuple(dict.fromkeys((*self.named, *self.equal)))

    @cached_property
    def words(self) -> dict[Candidate, frozenset[str]]:
        """Return the words that tell each of the `equal` orbits from the others."""
        if len(self.equal) < 2:
            return {}
        names = {each.known.object.name for each in self.equal}
        words = distinguishing_words([each.path for each in self.equal], names.pop() if len(names) == 1 else "")
        return dict(zip(self.equal, words, strict=True))

    def paired_with(self, file: Source) -> list[Candidate]:
        """Return those that have the most of their words in the file's path, and at least one."""
        if not self.words or not set(self.named) <= self.words.keys():  # The baseline names one from elsewhere.
            return []
        own = words_in(file.path, file.head.content)
        with_a_word = [each for each, words in self.words.items() if words & own]
        return _lowest(with_a_word, lambda each: -len(self.words[each] & own))


@dataclass(frozen=True)
class Choice:
    """One orbit, or several that fit equally, or none. `newcomers` lost to it only because it stood first."""

    orbits: tuple[Candidate, ...] = ()
    newcomers: tuple[Candidate, ...] = ()
    others: tuple[Candidate, ...] = ()  # They fitted as well, the newcomers among them.
    by_baseline: bool = False
    by_words: bool = False
    is_by_place_only: bool = False  # The file rests on all of them. It is not audited, and is no input of theirs.

    @property
    def is_single(self) -> bool:
        """Several files with one motion, such as one orbit in two formats, are as good as one."""
        revisions = {orbit.known.revision for orbit in self.orbits}
        return len(self.orbits) == 1 or (len(revisions) == 1 and None not in revisions)


class Chooser:
    def __init__(self, candidates: Iterable[Candidate]) -> None:
        self.candidates = {each.path: each for each in sorted(candidates, key=lambda each: each.path)}
        self._in_force = [each for each in self.candidates.values() if not each.is_superseded]
        folders = {each.folder for each in self._in_force if not each.is_gone}
        self._orbit_folders = Counter(level for folder in folders for level in lineage(folder))  # At or below each.
        self._fitting_below = cache(self._sort_by_folder)

    def _sort_by_folder(self, thing: Object, alone_in: str | None) -> dict[str, list[Candidate]]:
        """Return for each folder the orbits of an object at or below it."""
        below = defaultdict(list)
        for candidate in self._in_force:
            fit = candidate.known.fit(thing)
            if not fit or candidate.governed.alone_in != alone_in:
                continue
            for folder in lineage(candidate.folder):
                # An orbit that names nothing could be any object's. It takes named files only where it has no rival.
                has_rival = folder != candidate.folder and self._orbit_folders[folder] > 1
                if fit is not Fit.NAMELESS_ORBIT or not has_rival:
                    below[folder].append(candidate)
        return below

    def baselines_of(self, governed: Governed) -> list[Candidate]:
        """Return the orbits that the baseline of these settings names."""
        return [each for each in self.candidates.values() if each.is_baseline_of(governed)]

    def fitting(self, folder: str, governed: Governed, thing: Object) -> Fitting:
        """Return the orbits of the object, or if it has none, those in the folder's place."""
        own = self._of_object(folder, governed, thing)
        if thing == ANY_OBJECT or not all(each.is_gone for each in own.orbits):
            return own
        others = self._of_object(folder, governed, ANY_OBJECT)
        if all(_is_replaced(each, others.orbits, by_older_neighbour=False) for each in own.orbits):
            return Fitting(others.equal, others.named, is_by_place_only=True)
        return own

    def _of_object(self, folder: str, governed: Governed, thing: Object) -> Fitting:
        below = self._fitting_below(thing, governed.alone_in)
        place = next((level for level in reversed(lineage(folder)) if level in below), "")
        found = below.get(place, [])
        found = [each for each in found if each.folder == folder] or found
        found = [each for each in found if not _has_successor(each, found)]
        found = _lowest(found, lambda each: -each.known.fit(thing))
        if governed.baseline is None:
            return Fitting(tuple(found))

        # A baseline set in the folder where the search stopped, or below it, may name any orbit that is not frozen.
        may_name_any = place in lineage(governed.baseline_set_in)
        named = [
            each
            for each in self.baselines_of(governed)
            if each.known.fit(thing)
            if each.governed.frozen_in == governed.frozen_in
            if may_name_any or each in found or (each.is_superseded and place in lineage(each.folder))
        ]
        return Fitting(tuple(found), tuple(named))


def choose(fitting: Fitting, file: Source) -> Choice:
    """Return the orbits that remain for one file, of those that fit."""
    paired = fitting.paired_with(file)
    paired_and_named = [each for each in paired if each in fitting.named]
    preferred = paired_and_named or paired or list(fitting.named or fitting.equal)
    not_overruled = [each for each in preferred if not _is_overruled(each, preferred)] or preferred
    by_baseline = not paired and (bool(fitting.named) or len(not_overruled) < len(preferred))
    choice = Choice(by_baseline=by_baseline, by_words=bool(paired))
    found = [each for each in not_overruled if not _is_replaced(each, not_overruled)]
    objects = {each.known.object.name for each in found}
    if fitting.is_by_place_only:
        return replace(choice, orbits=tuple(found), is_by_place_only=True)
    if file.head == OTHER_FILE and len(objects) > 1:  # Nothing tells which satellite a workbook is about.
        by_object = ([each for each in found if each.known.object.name == name] for name in sorted(objects))
        one_of_each = tuple(each for orbits in by_object for each in _senior(orbits, fitting)[0])
        return replace(choice, orbits=one_of_each, is_by_place_only=True)
    senior, newcomers = _senior(found, fitting)
    others = tuple(each for each in found if each not in senior and not each.is_gone)
    return replace(choice, orbits=senior, newcomers=newcomers, others=others)


def _senior(found: list[Candidate], fitting: Fitting) -> tuple[tuple[Candidate, ...], tuple[Candidate, ...]]:
    """Return the shallowest that stood first, and the newcomers. Of those that came together, a plain name wins."""
    if len(found) < 2:
        return tuple(found), ()
    found = _lowest(found, lambda each: each.path.count("/"))
    first = _that_stood_first(found)
    newcomers = tuple(each for each in found if each not in first and not each.is_gone)
    with_plain_name = [each for each in first if not fitting.words.get(each)]
    return tuple(with_plain_name or first), newcomers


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


def _is_replaced(candidate: Candidate, others: Sequence[Candidate], by_older_neighbour: bool = True) -> bool:
    """A deleted orbit yields to one that came later, and to any if its whole folder went."""
    if not candidate.is_gone:
        return False
    return any(
        candidate.folder_is_gone
        or other.came_after_loss_of(candidate)
        or (by_older_neighbour and other.folder == candidate.folder)
        for other in others
        if not other.is_gone
    )
