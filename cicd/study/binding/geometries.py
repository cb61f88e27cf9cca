"""Remembering what decided each orbit's eclipses and passes before its last changes."""

from dataclasses import replace

from cicd.study.binding.orbits import Orbits
from cicd.study.binding.setting_timelines import whole_setting
from cicd.study.binding.sources import ShareSources
from cicd.study.history.model import Geometry, History, WordedState

_EARLIER_GEOMETRIES_KEPT = 8


def note_geometries(history: History, orbits: Orbits, share: ShareSources) -> None:
    """The timelines of the orbits and of the stations must be up to date."""
    _pass_on_to_new_baselines(history, orbits, share)
    for path in orbits.bound:
        timeline = history.timelines.get(whole_setting(share.governed(path).file_that_sets("stations"), "stations"))
        stations = history.states.get(timeline.now.revision) if timeline else None
        if revision := history.files[path].revision:
            members = stations.members if isinstance(stations, WordedState) else ()
            _append(history, path, Geometry(revision, tuple(sorted(members))))


def _pass_on_to_new_baselines(history: History, orbits: Orbits, share: ShareSources) -> None:
    """A switch of baseline is a change of orbit, so the old one counts among the new one's earlier geometries."""
    for folder in share.folders.values():
        if not folder.sets_baseline:
            continue
        named = [each.path for each in orbits.chooser.baselines_of(folder.governed)]
        if len(named) != 1:
            continue
        old = history.files.get(history.baselines.get(folder.folder, ""))
        if old and old.geometries and history.baselines[folder.folder] != named[0]:
            _append(history, named[0], old.geometries[-1])
        history.baselines[folder.folder] = named[0]


def _append(history: History, path: str, geometry: Geometry) -> None:
    known = history.files[path]
    geometries = (*(each for each in known.geometries if each != geometry), geometry)
    geometries = geometries[-1 - _EARLIER_GEOMETRIES_KEPT :]
    if geometries != known.geometries:
        history.files[path] = replace(known, geometries=geometries)
