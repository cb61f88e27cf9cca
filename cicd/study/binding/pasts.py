"""An orbit's earlier eclipses and passes, as a series is held against them."""

from cicd.checks.patterns import Surroundings
from cicd.model.pointing import Station
from cicd.study.binding.age import Stale
from cicd.study.binding.describe import describe
from cicd.study.binding.links import Earlier, Past
from cicd.study.binding.setting_timelines import whole_setting
from cicd.study.binding.sources import ShareSources
from cicd.study.history.model import Geometry, History, Input, InputKind, MotionState
from cicd.study.manifest import key_of


def past_of(orbit_path: str, share: ShareSources, history: History) -> Past | None:
    """Return None for an orbit whose eclipses and passes have never changed."""
    known = history.files.get(orbit_path)
    if known is None or len(known.geometries) < 2:
        return None
    *earlier_geometries, geometry = known.geometries
    today = _surroundings(geometry, history)
    orbit = Input(InputKind.ORBIT, orbit_path)
    stations = whole_setting(share.governed(orbit_path).file_that_sets("stations"), "stations")
    if today is None or orbit not in history.timelines or stations not in history.timelines:
        return None
    earlier = []
    for each in reversed(earlier_geometries):
        if each.orbit != geometry.orbit:
            stale = Stale(orbit, orbit, each.orbit)
        elif set(each.stations) - set(geometry.stations):  # Mere new stations explain nothing that today's do not.
            timeline = history.timelines[stations]
            stale = Stale(stations, stations, (timeline.before or timeline.now).revision)
        else:
            continue
        if surroundings := _surroundings(each, history):
            earlier.append(Earlier(_key(each), surroundings, describe(history, stale)))
    return Past(_key(geometry), today, tuple(earlier)) if earlier else None


def _key(geometry: Geometry) -> str:
    return key_of(geometry)[:12]


def _surroundings(geometry: Geometry, history: History) -> Surroundings | None:
    orbit = history.states.get(geometry.orbit)
    states = map(history.states.get, geometry.stations)
    stations = [state for state in states if isinstance(state, Station)]
    if not isinstance(orbit, MotionState) or len(stations) < len(geometry.stations):
        return None
    return Surroundings(orbit.motion, tuple(stations))
