"""Saying what changed under a file: what, when, by whom, and the figures before and after."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.vectors import Floats
from cicd.checks.revisions import Motion, difference
from cicd.model.messages import Orbit
from cicd.model.pointing import Station
from cicd.model.summary import Figure, FigureKind
from cicd.model.text import clean
from cicd.quantities import orbital
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.share.seal import digest_of
from cicd.study.binding.age import Stale
from cicd.study.binding.setting_timelines import LISTS
from cicd.study.history.model import History, InputKind, Key, MotionState, Save, State, WordedState
from cicd.study.history.wording import differences, keys_of
from cicd.study.records import Change

_MOST_FIGURES = 8


def describe(history: History, stale: Stale, baseline: Save | None = None) -> Change:
    """`baseline` is the save of the `cicd.yaml` that chose the orbit, if one did."""
    now = history.timelines[stale.input].now
    figures = _figures(history.states.get(stale.revision), history.states.get(now.revision))
    key = digest_of(stale.input.role, now.revision.key)[:8]
    path = stale.input.path if stale.input.kind is InputKind.ORBIT else history.present_path(now.save.path)
    if len(figures) > _MOST_FIGURES:
        figures = [*figures[:_MOST_FIGURES], f"and {len(figures) - _MOST_FIGURES} more"]
    return Change(clean(_sentence(history, stale, baseline), 600), tuple(map(clean, figures)), key, path)


def _sentence(history: History, stale: Stale, baseline: Save | None) -> str:
    save = history.timelines[stale.input].now.save
    path = history.saved_path(history.present_path(save.path))
    if stale.input.kind in (InputKind.STATION, InputKind.SETTING):
        subject = stale.input.role if stale.input.kind is InputKind.STATION else f"the {stale.input.member}"
        return f"{subject} in {path or 'the settings'} changed{_when_and_who(save)}"
    subject = f"the {stale.input.kind} {path}".rstrip()
    old_path = history.present_path(stale.made_on.path)
    if stale.input.kind is InputKind.ATTITUDE or old_path == history.present_path(stale.input.path):
        return f"{subject} changed{_when_and_who(save)}"
    if baseline and stale.input.kind is InputKind.ORBIT:
        return f"the baseline became {path}{_when_and_who(baseline)}, in {baseline.path}"
    return f"{subject}, saved{_when_and_who(save)}, took the place of {history.saved_path(old_path)}"


def _when_and_who(save: Save) -> str:
    time_s = save.seen.time_s
    if not save.seen.watched and save.mtime_s:  # It may have been saved long before it was found.
        time_s = min(time_s, save.mtime_s)
    when = datetime.fromtimestamp(time_s, UTC).strftime(" on %Y-%m-%d at %H:%M:%S UTC")
    return f"{when} by {save.author}" if save.author else when


def _figures(old: State | None, new: State | None) -> list[str]:
    if isinstance(old, MotionState) and isinstance(new, MotionState):
        return _compare_motions(old.motion, new.motion)
    if (old_keys := _keys(old)) is not None and (new_keys := _keys(new)) is not None:
        return differences(old_keys, new_keys)
    was = _in_words(old)
    now = _in_words(new)
    return [f"Now: {now}", f"Was: {was}"] if was != now else []


def _keys(state: State | None) -> tuple[Key, ...] | None:
    """Return a state as the keys of the settings, if it can be put so. An empty list has none, and can."""
    if isinstance(state, Station):
        return Key("", "name", state.name), *keys_of(state)
    if isinstance(state, WordedState) and (state.keys or state.words in LISTS):
        return state.keys
    return None


def _in_words(state: State | None) -> str:
    return state.words if isinstance(state, WordedState) else "a file's"


@lru_cache(maxsize=64)
def _compare_motions(old: Motion, new: Motion) -> list[str]:
    before = _motion_figures(old)
    after = _motion_figures(new)
    lines = [f"{label}: {now} (was {before[label]})" for label, now in after.items() if before.get(label, now) != now]
    if (apart := difference(old, new)) is not None:
        lines.append(f"Moved by up to {apart:,.1f} km" if new.is_orbit else f"Turned by up to {apart:.1f} deg")
    return lines


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _motion_figures(motion: Motion) -> dict[str, str]:
    """Return a few figures as text, by their labels."""
    epochs = motion.instants.epochs("UTC")
    start = {"Start": f"{epochs.label(0)} UTC"}
    body = CENTRAL_BODIES.get(motion.axes)
    if body is None:
        return start
    subject = Subject(Orbit(epochs, motion.values[:, :3].astype(np.float64)), body=body)
    scene = Scene(subject, motion.trajectory.rows(slice(None)))
    inclination_deg = np.degrees(np.median(scene.elements.inclination_rad, keepdims=True))
    figures = (
        Figure(FigureKind.ALTITUDE, _range(orbital.altitude_km(scene)), "km"),
        Figure(FigureKind.INCLINATION, _range(inclination_deg), "deg", decimals=2),
        Figure(FigureKind.BETA_ANGLE, _range(orbital.beta_angle_deg(scene)), "deg"),
    )
    known = {figure.label: str(figure) for figure in figures if np.isfinite(figure.values).all()}
    return start | {"Centre": body.title} | known


def _range(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())
