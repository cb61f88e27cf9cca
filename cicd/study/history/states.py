"""Finding the revision that a state belongs to. Each function adds a state that is new to the history it is given."""

from collections.abc import Iterator, Sequence
from itertools import chain

from cicd.checks.revisions import Motion, extended, is_same_motion, is_same_station
from cicd.model.pointing import Station
from cicd.share.seal import digest_of
from cicd.study.files.names import Object
from cicd.study.history.model import History, MotionState, Revision, WordedState
from cicd.study.manifest import key_of

_KEY_LENGTH = 12
_NEAR_DEG = 0.01  # Over a kilometre. Comparing all pairs of a thousand stations in full would take a minute.


def motion_revision(history: History, state: MotionState, own: Sequence[Revision]) -> Revision:
    """The file's `own` revisions are tried first, the latest first, and then the others of its object."""
    for revision in dict.fromkeys([*reversed(own), *_revisions_of(history, state.object)]):
        known = history.states.get(revision)
        if isinstance(known, MotionState) and is_same_motion(known.motion, state.motion):
            keys = state.keys or known.keys  # A copy of a defined orbit has none.
            del history.states[revision]  # It goes to the end, as the one last used.
            history.states[revision] = MotionState(state.object, extended(known.motion, state.motion), keys)
            return revision
    revision = _revision_named_after(state.motion)
    history.states[revision] = state
    return revision


def _revisions_of(history: History, thing: Object) -> Iterator[Revision]:
    for revision, state in reversed(history.states.items()):
        if isinstance(state, MotionState) and thing.fit(state.object):
            yield revision


def _revision_named_after(motion: Motion) -> Revision:
    return Revision(digest_of(motion.axes, motion.tai_s.tobytes().hex(), motion.values.tobytes().hex())[:_KEY_LENGTH])


def station_revision(history: History, station: Station, present: Revision | None) -> Revision:
    """The `present` revision is tried first, since a station can be close enough to two."""
    for revision in chain([present] if present else [], history.states):
        known = history.states.get(revision)
        if not isinstance(known, Station) or abs(known.latitude_deg - station.latitude_deg) > _NEAR_DEG:
            continue
        if is_same_station(known, station):
            return revision
    revision = Revision(key_of(station)[:_KEY_LENGTH])
    history.states[revision] = station
    return revision


def worded_revision(history: History, state: WordedState, earlier_fingerprint: str = "") -> Revision:
    """`earlier_fingerprint` is the one that the first format of the history gave this state, if that was another."""
    revision = Revision(state.fingerprint)
    if earlier_fingerprint and revision not in history.states:
        fingerprints = (state.fingerprint, earlier_fingerprint)
        worded = ((each, known) for each, known in history.states.items() if isinstance(known, WordedState))
        revision = next((each for each, known in worded if known.fingerprint in fingerprints), revision)
    history.states[revision] = state  # The words may be new, as when a rule is renamed.
    return revision
