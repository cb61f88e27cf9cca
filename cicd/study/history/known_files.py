"""Following the share's orbit and attitude files: their revisions, renames, successors and private copies."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cicd.checks.revisions import Motion
from cicd.model.versions import family_of
from cicd.share.folder import split
from cicd.study.clock import Moment
from cicd.study.failures import blaming
from cicd.study.files.names import Object
from cicd.study.history.model import History, Input, InputKind, Key, KnownFile, MotionState, Revision, Save
from cicd.study.history.states import motion_revision

_REVISIONS_PER_FILE = 8
_EARLIER_PATHS_KEPT = 8
_EARLIER_OBJECTS_KEPT = 8
_MOVE_S = 1.0  # An original that is deleted so soon after it was copied has been moved.
_RENAME_S = 60.0  # How long after a file went another can be taken for it, while its motion stands elsewhere too.


class Found(NamedTuple):
    """An orbit or attitude in the share. It has a `motion` if it has just been read, and is usable."""

    save: Save
    is_orbit: bool
    object: Object
    content: str
    motion: Motion | None = None
    defined_by: str | None = None
    alone_in: str | None = None  # The folder that its `baseline: none` sets apart.
    keys: tuple[Key, ...] = ()  # Of its definition.
    is_put_away: bool = False  # In an archive, or frozen. It is then no one's successor, copy or original.
    has_derived_files: bool = False
    is_among_others_files: bool = False  # Its folder has files by other authors.
    is_beside_results: bool = False


def follow_files(history: History, found: Mapping[str, Found], gone: Iterable[str], now: Moment) -> History:
    """Return the history with its files and its orbits' timelines up to date. `found` has all that stand, by path."""
    follower = _Follower(history, found, now)
    just_gone = [path for path in gone if history.files[path].gone is None]
    for path in just_gone:
        follower.note_gone(path)
    changed = []
    for path in found:
        with blaming(split(path)[0]):
            follower.note_present(path)
            if follower.take_motion(path):
                changed.append(path)
    for path in changed:
        follower.place(path)
    for path in found:
        follower.note_move_by_copying(path)
    folders_with_news = {split(path)[0] for path in (*changed, *just_gone)}
    for path in sorted(history.files.keys() - found.keys()):
        if split(path)[0] in folders_with_news:
            follower.find_successor(path)
    return follower.history


class _Follower:
    """Works on its own copy of the history."""

    def __init__(self, history: History, found: Mapping[str, Found], now: Moment) -> None:
        self.history = history.copy()
        self._files = self.history.files
        self._found = found
        self._now = now
        self._stood_at = {path: known.revision for path, known in history.files.items()}
        self._folders_with_orbit = {split(path)[0] for path, known in history.files.items() if known.is_orbit}
        self._by_folder: dict[str, list[str]] = defaultdict(list)
        for path in {**history.files, **found}:
            self._by_folder[split(path)[0]].append(path)
        self._at_hand_by_folder: dict[str, list[str]] = defaultdict(list)
        for path in filter(self._is_at_hand, found):
            self._at_hand_by_folder[split(path)[0]].append(path)

    def _beside(self, path: str) -> dict[str, KnownFile]:
        """Return the other orbits in an orbit's folder, or the other attitudes in an attitude's."""
        others = ((each, self._files.get(each)) for each in self._by_folder[split(path)[0]] if each != path)
        is_orbit = self._files[path].is_orbit
        return {each: known for each, known in others if known and known.is_orbit == is_orbit and not known.moved_to}

    def _update(self, path: str, **fields: Any) -> None:
        self._files[path] = replace(self._files[path], **fields)

    def _first_seen(self, path: str) -> Moment:
        return min(self._found[path].save.seen, self._now)

    def note_gone(self, path: str) -> None:
        self._update(path, gone=self._now)

    def note_present(self, path: str) -> None:
        file = self._found[path]
        known = self._files.get(path)
        if known is None or known.is_orbit != file.is_orbit:
            is_first = split(path)[0] not in self._folders_with_orbit
            known = KnownFile(file.is_orbit, file.object, self._first_seen(path), self._now, is_first)
            self._files[path] = known
        if known.moved_to and (successor := self._files.get(known.moved_to)):
            had_not_moved = successor.was_copy and successor.revision == known.revision
            if had_not_moved:
                self._update(known.moved_to, copy_of=path)
        if known.gone or known.defined_by != file.defined_by:
            self._update(path, gone=None, moved_to=None, defined_by=file.defined_by)

    def take_motion(self, path: str) -> bool:
        """Return whether the file has a new content."""
        file = self._found[path]
        known = self._files[path]
        if file.motion is None:
            return False
        state = MotionState(file.object, file.motion, file.keys)
        if known.revision and known.content == file.content:
            self.history.states.setdefault(known.revision, state)  # Its samples may have been lost.
            return False
        revision = motion_revision(self.history, state, known.revisions or self._under_other_names(path))
        revisions = (*(each for each in known.revisions if each != revision), revision)
        self._update(path, object=file.object, content=file.content, revisions=revisions[-_REVISIONS_PER_FILE:])
        self._add_earlier_objects(path, known)
        return True

    def _under_other_names(self, path: str) -> tuple[Revision, ...]:
        """A new file may be a deleted one, renamed together with its satellite. Return the revisions of those."""
        gone = (
            known for known in self._beside(path).values() if known.gone and not known.fit(self._found[path].object)
        )
        return tuple(known.revision for known in gone if known.revision)[-_REVISIONS_PER_FILE:]

    def _add_earlier_objects(self, path: str, old: KnownFile) -> None:
        known = self._files[path]
        objects = dict.fromkeys((*known.earlier_objects, *old.earlier_objects, old.object))
        objects.pop(known.object, None)
        self._update(path, earlier_objects=tuple(objects)[-_EARLIER_OBJECTS_KEPT:])

    def place(self, path: str) -> None:
        """Settle what a file with a new content is to the others, and move its timeline."""
        if self._stood_at.get(path) is None:
            self._place_newcomer(path)
        elif self._has_left_its_original(path):
            original = self._original_now(path)
            self._update(path, copy_of=original)
            if original is None:  # It is an orbit of its own from now on.
                self._update(path, seen=self._first_seen(path), bound_at=self._now)
        known = self._files[path]
        if known.is_orbit and known.revision:
            self.history.advance(Input(InputKind.ORBIT, path), known.revision, self._found[path].save)

    def _has_left_its_original(self, path: str) -> bool:
        """Whether it is a private copy with a new motion, which its original has never had."""
        known = self._files[path]
        if known.copy_of is None or known.revision == self._stood_at[path]:
            return False
        original = self._files.get(self.history.present_path(known.copy_of))
        return original is None or known.revision not in original.revisions

    def _original_now(self, path: str) -> str | None:
        """Return the file that a private copy has been made from this time, if it is still a copy."""
        file = self._found[path]
        for other_path, other_file in self._found.items():
            other = self._files[other_path]
            is_elsewhere = split(other_path)[0] != split(path)[0]
            is_alike = other.revision == self._files[path].revision and file.object.fit(other_file.object)
            is_an_original = not other.copy_of and not other_file.is_put_away
            if is_elsewhere and is_alike and is_an_original and file.alone_in == other_file.alone_in:
                return other_path
        return None

    def _place_newcomer(self, path: str) -> None:
        """It is another file renamed, a new version of one, a copy of one in another folder, or a file of its own."""
        if self._found[path].is_put_away:
            return
        folder = split(path)[0]
        alike = self._with_revision(self._files[path].revision, self._found[path].object)
        alike.pop(path, None)
        present = [each for each, other in alike.items() if self._is_at_hand(each) and not other.copy_of]
        originals = [each for each in present if split(each)[0] != folder and self._is_copy_of(path, each)]
        gone = [each for each, other in alike.items() if other.gone]
        if present:
            gone = [each for each in gone if self._has_just_gone(alike[each])]
        gone_from_here = [each for each in gone if split(each)[0] == folder]
        versions = [each for each in self._versions_of(path) if self._stood_at.get(each)]
        if gone_from_here:
            self._carry_over(gone_from_here[0], path)
        elif versions:
            for each in sorted(versions, key=self._seniority):
                self._inherit(each, path)
        elif originals:
            self._update(path, copy_of=min(originals, key=self._seniority))
        elif gone:
            self._carry_over(gone[0], path)

    def _is_at_hand(self, path: str) -> bool:
        return path in self._found and not self._found[path].is_put_away

    def _versions_of(self, path: str) -> list[str]:
        """Return its other versions that are no private copies."""
        family = family_of(path)
        return [each for each, known in self._beside(path).items() if not known.copy_of and family_of(each) == family]

    def _with_revision(self, revision: Revision | None, thing: Object) -> dict[str, KnownFile]:
        """Return the files that stand at this revision, or did until now, and are of this object or gone."""
        return {
            path: known
            for path, known in self._files.items()
            if revision in (known.revision, self._stood_at.get(path)) and not known.moved_to
            if thing.fit(known.object) or known.gone
        }

    def _has_just_gone(self, known: KnownFile) -> bool:
        return known.gone is not None and 0 <= self._now.time_s - known.gone.time_s < _RENAME_S

    def _seniority(self, path: str) -> tuple[int, int, str]:
        return self._files[path].bound_at.order, path.count("/"), path

    def _is_copy_of(self, path: str, other_path: str) -> bool:
        file = self._found[path]
        other_file = self._found[other_path]
        if file.has_derived_files or file.alone_in != other_file.alone_in:
            return False
        if self._files[other_path].bound_at.order < self._files[path].seen.order:
            return True
        # The two were found together. A private copy stands among its user's files, and the original does not.
        return file.is_among_others_files and not other_file.is_among_others_files

    def note_move_by_copying(self, path: str) -> None:
        """A copy takes over from a deleted original if that went at once, or if no result beside it could use it."""
        known = self._files[path]
        original = self._files.get(known.copy_of or "")
        if not (known.copy_of and original and original.gone):
            return
        if original.moved_to or original.revision != known.revision:
            return
        went_at_once = original.gone.time_s - known.seen.time_s < _MOVE_S
        if went_at_once or not self._found[path].is_beside_results:
            self._carry_over(known.copy_of, path)

    def find_successor(self, path: str) -> None:
        """Give a deleted orbit's place to another in its folder, if one is plainly meant to have it."""
        old = self._files[path]
        if not (old.is_orbit and old.gone and old.revision) or old.moved_to or old.copy_of:
            return
        at_hand = (each for each in self._at_hand_by_folder[split(path)[0]] if self._files[each].is_orbit)
        beside = {each: self._files[each] for each in at_hand if self._files[each].revision}
        versions = [each for each, known in beside.items() if not known.copy_of and family_of(each) == family_of(path)]
        with_same_motion = [each for each, known in beside.items() if known.revision == old.revision]
        newcomers = [each for each in beside if self._has_come_instead(each, old)]
        newcomers = [each for each in newcomers if beside[each].fit(old.object)] or newcomers
        successors = versions or with_same_motion or (newcomers if len(newcomers) == 1 else [])
        for each in successors:
            self._inherit(path, each)
            earlier_paths = (*self._files[each].earlier_paths, path)
            self._update(each, copy_of=None, earlier_paths=earlier_paths[-_EARLIER_PATHS_KEPT:])
        if successors:
            self._update(path, moved_to=successors[0])

    def _has_come_instead(self, path: str, old: KnownFile) -> bool:
        """Whether it has just come into the folder, or was copied there to be the orbit before the old one went."""
        known = self._files[path]
        if self._stood_at.get(path) is None:
            return not known.earlier_paths or split(known.earlier_paths[-1])[0] != split(path)[0]
        if not (known.copy_of and old.gone and known.fit(old.object)):
            return False
        return old.gone.time_s - known.seen.time_s < _RENAME_S or not self._found[path].is_beside_results

    def _inherit(self, old_path: str, path: str) -> None:
        """Give an orbit the seniority, the names and the earlier eclipses of one whose place it takes."""
        old = self._files[old_path]
        known = self._files[path]
        self._update(
            path,
            seen=min(old.seen, known.seen),
            bound_at=min(old.bound_at, known.bound_at),
            first_in_folder=False,
            geometries=(*(each for each in old.geometries if each not in known.geometries), *known.geometries),
        )
        self._add_earlier_objects(path, old)

    def _carry_over(self, old_path: str, path: str) -> None:
        """Have a renamed file keep its seniority, its revisions and its timelines."""
        old = self._files[old_path]
        earlier_paths = (*(each for each in old.earlier_paths if each != path), old_path)
        self._update(
            path,
            seen=old.seen,
            bound_at=old.bound_at,
            first_in_folder=False,
            revisions=old.revisions,
            geometries=old.geometries,
            copy_of=old.copy_of,
            earlier_paths=earlier_paths[-_EARLIER_PATHS_KEPT:],
            was_copy=self._files[path].copy_of == old_path,
        )
        self._add_earlier_objects(path, old)
        self._update(old_path, moved_to=path, earlier_paths=tuple(each for each in old.earlier_paths if each != path))
        for each, timeline in list(self.history.timelines.items()):
            if each.path == old_path and each.kind in (InputKind.ORBIT, InputKind.ATTITUDE):
                self.history.timelines[each._replace(path=path)] = timeline
