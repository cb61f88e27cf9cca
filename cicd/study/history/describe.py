"""Saying what changed under a file: what, when, by whom, and the figures before and after."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.checks.revisions import Motion, difference
from cicd.model.messages import Orbit
from cicd.model.summary import Figure, FigureKind
from cicd.model.text import clean
from cicd.quantities import orbital
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.share.seal import digest_of
from cicd.study.files.records import Change
from cicd.study.history.age import Stale
from cicd.study.history.memory import Memory, Save, kind_of


def describe(memory: Memory, stale: Stale, baseline: Save | None = None) -> Change:
    """`baseline` is the save of the `cicd.yaml` that chose the orbit, if one did."""
    now = memory.timelines[stale.timeline].now
    kind = kind_of(stale.timeline).replace("-", " ")
    path, old_path = (memory.present_path(each) for each in (now.save.path, stale.made_on.partition(" ")[2]))
    is_another_orbit = kind == "orbit" and stale.made_on != stale.timeline and old_path != path
    path, old_path = (
        (each in memory.files and memory.files[each].propagated_from) or each for each in (path, old_path)
    )
    subject = f"{kind} in {path or 'the settings'}" if "station" in kind else f"the {kind} {path}".rstrip()
    if is_another_orbit and baseline:
        sentence = f"the baseline became {path}{_when_and_who(baseline)}, in {baseline.path}"
    elif is_another_orbit:
        sentence = f"{subject}, saved{_when_and_who(now.save)}, took the place of {old_path}"
    else:
        sentence = f"{subject} changed{_when_and_who(now.save)}"
    figures = tuple(clean(line) for line in _figures(memory, stale.revision, now.revision))
    return Change(clean(sentence, 600), figures, digest_of(kind, now.revision)[:8])


def _when_and_who(save: Save) -> str:
    time_s = save.seen.time_s if save.seen.watched else min(max(save.mtime_s, 0) or np.inf, save.seen.time_s)
    when = datetime.fromtimestamp(max(time_s, 0), UTC).strftime(" on %Y-%m-%d at %H:%M:%S UTC")
    return when + (f" by {save.author}" if save.author else "")


def _figures(memory: Memory, old: str, new: str) -> list[str]:
    if old in memory.revisions and new in memory.revisions:
        return _compare_motions(memory.revisions[old].motion, memory.revisions[new].motion)
    was, now = (_in_words(memory, revision) for revision in (old, new))
    return [f"Now: {now}", f"Was: {was}"] if was != now else []


def _in_words(memory: Memory, revision: str) -> str:
    if station := memory.stations.get(revision):
        place = f"longitude {station.longitude_deg} deg, latitude {station.latitude_deg} deg, {station.altitude_m} m"
        mask = f", a mask of {len(station.mask)} points" if station.mask else ""
        return f"{station.name}, {place}, minimum elevation {station.min_elevation_deg} deg{mask}"
    return revision if " " in revision else "a file's"  # A law's or fixed axes' revision is its description.


@lru_cache(maxsize=16)
def _compare_motions(old: Motion, new: Motion) -> list[str]:
    before, after = _motion_figures(old), _motion_figures(new)
    lines = [f"{label}: {now} (was {before[label]})" for label, now in after.items() if before.get(label, now) != now]
    if (apart := difference(old, new)) is not None:
        lines.append(f"Moved by up to {apart:,.1f} km" if new.is_orbit else f"Turned by up to {apart:.1f} deg")
    return lines


@np.errstate(all="ignore")
def _motion_figures(motion: Motion) -> dict[str, str]:
    epochs = motion.instants.epochs("UTC")
    figures = {"Start": f"{epochs.label(0)} UTC"}
    if body := CENTRAL_BODIES.get(motion.axes):
        figures["Centre"] = body.title
        subject = Subject(Orbit(epochs, motion.values[:, :3].astype(np.float64)), body=body)
        scene = Scene(subject, motion.trajectory.rows(slice(None)))
        for label, values, unit, decimals in (
            ("Altitude", orbital.altitude_km(scene), "km", 1),
            ("Inclination", np.degrees(np.median(scene.elements.inclination_rad, keepdims=True)), "deg", 2),
            ("Beta angle", orbital.beta_angle_deg(scene), "deg", 1),
        ):
            if np.isfinite(values).all():
                figures[label] = str(
                    Figure(FigureKind(label), (float(values.min()), float(values.max())), unit, decimals)
                )
    return figures
