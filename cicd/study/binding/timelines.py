"""The first half of binding: bringing every input's timeline up to date, whether or not a result rests on it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from cicd.model.pointing import Site, Star, Station, Target
from cicd.model.wording import as_text
from cicd.quantities.needs import ATTITUDE_FILE, AXES, Law, Rules
from cicd.share.folder import split
from cicd.study.binding.geometries import note_geometries
from cicd.study.binding.orbits import BoundOrbit, Orbits, bind_orbits
from cicd.study.binding.setting_timelines import advance_settings, keep_good_settings
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.clock import Moment
from cicd.study.failures import blaming
from cicd.study.files.names import Object
from cicd.study.files.roles import defines_orbits, is_used_by_default
from cicd.study.files.source import Source
from cicd.study.history import version1
from cicd.study.history.forgetting import forget_gone_files
from cicd.study.history.known_files import Found, follow_files
from cicd.study.history.model import History, Input, InputKind, Key, Revision, WordedState, bytes_key
from cicd.study.history.states import worded_revision
from cicd.study.manifest import key_of


class Timelines(NamedTuple):
    history: History
    orbits: Orbits
    present: frozenset[Input]  # The inputs that the share now has.


def update_timelines(share: ShareSources, history: History, now: Moment) -> Timelines:
    """Return the history as of `now`, and the orbits, which had to be bound to know each one's attitude."""
    found = {path: each for folder in share.folders.values() for path, each in _found_in(folder, share, now)}
    gone = [path for path in history.files if path not in found and _is_gone(path, share, history)]
    history = follow_files(history, found, gone, now)  # A copy, which the rest of this function may change.
    forget_gone_files(history, now)
    orbits = bind_orbits(share, history)
    present = set()
    for orbit in orbits.bound.values():
        present.add(Input(InputKind.ORBIT, orbit.path))
        with blaming(orbit.source.folder):
            present.update(_advance_attitude(history, orbit, share, now))
    for folder in share.folders.values():
        with blaming(folder.folder):
            keep_good_settings(history, folder)
            present.update(advance_settings(history, folder, share, now))
            present.update(_advance_files(history, folder, share, now))
    note_geometries(history, orbits, share)
    return Timelines(history, orbits, frozenset(present))


def _found_in(folder: FolderSources, share: ShareSources, now: Moment) -> Iterator[tuple[str, Found]]:
    moving = [source for source in folder.inputs.values() if source.head.kind in ("OEM", "AEM")]
    if not moving:
        return
    heads = [source.head for source in folder.in_study.values() if source.head.kind not in ("settings", None)]
    is_among_others_files = len({head.originator for head in heads}) > 1
    is_beside_results = any(source.head.kind in ("MEM", None) for source in folder.in_study.values())
    for source in moving:
        found = Found(
            save=share.save_behind(now, source.path),
            is_orbit=source.head.kind == "OEM",
            object=Object.of(source.head),
            content=bytes_key(source),
            motion=share.motions.get(source.facts.message_key),
            defined_by=source.defined_by.path if source.defined_by else None,
            alone_in=folder.governed.alone_in,
            keys=tuple(Key("", *pair) for pair in source.defined_by.requested.keys) if source.defined_by else (),
            is_put_away=folder.is_put_away,
            has_derived_files=_has_derived_files(source, folder, share),
            is_among_others_files=is_among_others_files,
            is_beside_results=is_beside_results,
        )
        yield source.path, found


def _has_derived_files(source: Source, folder: FolderSources, share: ShareSources) -> bool:
    output_folder = share.folders.get(folder.output_folder, folder)
    return bool(source.defined_by) or source.path in folder.with_derived_files | output_folder.with_derived_files


def _is_gone(path: str, share: ShareSources, history: History) -> bool:
    """For a known file that is no longer among the inputs. One that is only broken is still to be mended."""
    folder = share.folders.get(split(path)[0])
    if folder is None:
        return not share.is_unknown(split(path)[0])
    return folder.to_be_mended.isdisjoint((path, history.saved_path(path)))


def _advance_attitude(history: History, orbit: BoundOrbit, share: ShareSources, now: Moment) -> Iterator[Input]:
    """With no attitude, the last one stays in force, so that mending a broken attitude changes nothing."""
    revision = _attitude_revision(history, orbit)
    if revision:
        path = orbit.attitude_file.path if orbit.attitude_file else share.governed(orbit.path).law_path
        attitude = Input(InputKind.ATTITUDE, orbit.path)
        history.advance(attitude, revision, share.save_behind(now, path))
        yield attitude


def _attitude_revision(history: History, orbit: BoundOrbit) -> Revision | None:
    attitude = orbit.basis.attitude
    if attitude == ATTITUDE_FILE:
        return history.files[orbit.inputs[ATTITUDE_FILE.content].path].revision
    if attitude == AXES:
        words = f"the axes {orbit.inputs[AXES.content].facts.constant}"
        return worded_revision(history, WordedState(words, fingerprint=words))
    if isinstance(attitude, Law):
        return worded_revision(history, WordedState(attitude.description, fingerprint=attitude.description))
    if isinstance(attitude, Rules):
        state = WordedState(attitude.description, _fingerprint_of(attitude), tuple(_keys_of_rules(attitude)))
        return worded_revision(history, state, version1.fingerprint_of(attitude))
    return None


def _fingerprint_of(rules: Rules) -> str:
    """Return a digest of where the rules point and when. What anything is called does not count."""
    modes = [(_unnamed(mode.when), mode.axes, list(map(_unnamed, mode.targets))) for mode in rules.modes]
    return key_of(modes)[:12]


def _unnamed(target: Target | None) -> Target | None:
    return replace(target, name="") if isinstance(target, Station | Site | Star) else target


def file_input(source: Source) -> Input:
    return Input(InputKind.FILE, source.path, source.head.content.upper() if is_used_by_default(source.head) else "")


def _advance_files(history: History, folder: FolderSources, share: ShareSources, now: Moment) -> Iterator[Input]:
    """While a file is broken, its last content stays in force."""
    parameters_and_loads = (each for each in folder.inputs.values() if each.head.kind not in ("OEM", "AEM"))
    for source in (*parameters_and_loads, *folder.named_inputs(share.named).values()):
        if source.facts.is_sound and source.head.kind != "OEM" and not defines_orbits(source.head):
            history.advance(file_input(source), _content_revision(history, source), share.save_behind(now, source.path))
            yield file_input(source)


def _content_revision(history: History, source: Source) -> Revision:
    key = source.facts.content[:16]
    if source.facts.constant is None:
        return Revision(key)
    content = source.head.content
    return worded_revision(history, WordedState(content, key, (Key("", content, source.facts.constant),)))


def _keys_of_rules(rules: Rules) -> Iterator[Key]:
    for mode in rules.modes:
        group = f"rule {mode.name}"
        yield Key(group, "when", as_text(mode.when) if mode.when else "always")
        for name, axis, target in zip(("primary", "secondary"), mode.axes, mode.targets, strict=True):
            yield Key(group, name, f"{as_text(axis)} toward {as_text(target)}")
