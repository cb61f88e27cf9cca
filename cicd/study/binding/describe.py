"""Saying what changed under a file: what, when, by whom, and the figures before and after."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from cicd.checks.revisions import Motion, difference
from cicd.model.pointing import Station
from cicd.model.text import clean
from cicd.share import places
from cicd.share.folder import split
from cicd.share.seal import digest_of
from cicd.study.binding.age import Stale
from cicd.study.binding.figures import Reader, contact_lines, orbit_lines
from cicd.study.binding.setting_timelines import BUDGETS, LISTS
from cicd.study.history.model import History, Input, InputKind, Key, MotionState, Save, State, WordedState
from cicd.study.history.wording import differences, keys_of
from cicd.study.records import Change

_MOST_FIGURES = 10
_ANY_READER = Reader()
_DIGEST_OF_1_1 = re.compile(r" \([0-9a-f]{8}\)$")  # That release ended the words for pointing rules with one.


def describe(history: History, stale: Stale, reader: Reader = _ANY_READER, baseline: Save | None = None) -> Change:
    """`baseline` is the save of the `cicd.yaml` that chose the orbit, if one did."""
    now = history.timelines[stale.input].now
    figures = _figures(history, history.states.get(stale.revision), history.states.get(now.revision), reader)
    key = digest_of(stale.input.role, now.revision.key)[:8]
    path = stale.input.path if stale.input.kind is InputKind.ORBIT else history.present_path(now.save.path)
    if len(figures) > _MOST_FIGURES:
        figures = [*figures[:_MOST_FIGURES], f"and {len(figures) - _MOST_FIGURES} more"]
    subject = _subject(stale.input, history.saved_path(path))
    sentence = _sentence(history, stale, subject, baseline)
    return Change(clean(sentence, 600), tuple(map(clean, figures)), key, path, clean(subject, 300))


def _subject(changed: Input, path: str) -> str:
    if changed.kind is InputKind.STATION:
        return f"{changed.role} in {path or 'the settings'}"
    if changed.kind is InputKind.SETTING:
        return f"the {changed.member} in {path or 'the settings'}"
    if changed.kind is InputKind.ATTITUDE and split(path)[1] in ("", places.FOLDER_SETTINGS):
        return f"the pointing in {path or 'the settings'}"
    return f"the {changed.kind} {path}"


def _sentence(history: History, stale: Stale, subject: str, baseline: Save | None) -> str:
    timeline = history.timelines[stale.input]
    save = timeline.now.save
    new_path = stale.input.path
    was_renamed = history.present_path(stale.made_on.path) == new_path and timeline.before is not None
    was_a_file = isinstance(history.states.get(stale.revision), MotionState)
    if was_a_file and isinstance(history.states.get(timeline.now.revision), WordedState):
        return f"{subject} took the place of the attitude file{_when_and_who(save)}"
    if stale.input.kind not in (InputKind.ORBIT, InputKind.FILE) or stale.made_on.path == new_path or was_renamed:
        return f"{subject} changed{_when_and_who(save)}"
    if baseline and stale.input.kind is InputKind.ORBIT:
        return f"the baseline became {history.saved_path(new_path)}{_when_and_who(baseline)}, in {baseline.path}"
    return f"{subject} (saved{_when_and_who(save)}) took the place of {history.saved_path(stale.made_on.path)}"


def _when_and_who(save: Save) -> str:
    when = datetime.fromtimestamp(save.time_s, UTC).strftime(" on %Y-%m-%d at %H:%M:%S UTC")
    return f"{when} by {save.author}" if save.author else when


def _figures(history: History, old: State | None, new: State | None, reader: Reader) -> list[str]:
    if isinstance(old, MotionState) and isinstance(new, MotionState):
        lines = differences(old.keys, new.keys) if old.keys and new.keys else []
        lines += orbit_lines(old.motion, new.motion, reader)
        return lines if lines and new.motion.is_orbit else lines + _how_far(old.motion, new.motion)
    if (old_keys := _keys(old)) is not None and (new_keys := _keys(new)) is not None:
        return differences(old_keys, new_keys) + _contact(history, old, new, reader)
    was = _in_words(old)
    now = _in_words(new)
    return [f"Now: {now}", f"Was: {was}"] if was != now and old and new else []


@lru_cache(maxsize=64)
def _how_far(old: Motion, new: Motion) -> list[str]:
    apart = difference(old, new)
    if apart is None:
        return []
    if new.is_orbit:
        return [
            f"Its figures are as before, but at a given time the satellite is up to {apart:,.0f} km from where it was"
        ]
    return [f"Turned by up to {apart:.1f} deg"]


def _contact(history: History, old: State | None, new: State | None, reader: Reader) -> list[str]:
    known = history.files.get(reader.orbit_path or "")
    orbit = history.states.get(known.revision) if known and known.revision else None
    if isinstance(orbit, MotionState) and isinstance(old, Station) and isinstance(new, Station):
        return list(contact_lines(orbit.motion, old, new))
    return []


def _keys(state: State | None) -> tuple[Key, ...] | None:
    """Return a state as the keys of the settings, if it can be put so. An empty list has none, and can."""
    if isinstance(state, Station):
        return Key("", "name", state.name), *keys_of(state)
    if isinstance(state, WordedState) and (state.keys or state.words in (*LISTS, *BUDGETS)):
        return state.keys
    return None


def _in_words(state: State | None) -> str:
    return _DIGEST_OF_1_1.sub("", state.words) if isinstance(state, WordedState) else "an attitude file"
