"""Keeping the history small. What has left the share is kept for a while, since old files and orbits come back."""

from collections.abc import Set

from cicd.study.clock import Moment
from cicd.study.history.model import History, Input, Revision

_GONE_CONTENTS_KEPT = 2000  # Each content has two keys.
_GONE_RUNS_KEPT = 1000
_GONE_FILES_KEPT = 100
_GONE_FILES_KEPT_S = 30 * 86400
_STALE_STATES_KEPT = 100  # That some result was made with, and no input stands at.
_UNUSED_STATES_KEPT = 8  # Of each type.


def without_old(
    history: History, present_contents: Set[str], present_paths: Set[str], present_inputs: Set[Input]
) -> History:
    """Return the history less what has been gone from the share for too long."""
    history = history.copy()
    _forget_contents(history, present_contents)
    gone_runs = [path for path in history.runs if path not in present_paths]
    for path in gone_runs[:-_GONE_RUNS_KEPT]:
        del history.runs[path]
    present = (made for key, made in history.contents.items() if key in present_contents)
    made_with = {pair for made in present for pair in made.revisions.items()}
    in_use = present_inputs | {each for each, _ in made_with}
    history.timelines = {
        each: timeline for each, timeline in history.timelines.items() if each in in_use or each.path in history.files
    }
    in_force = {known.revision for known in history.files.values() if known.revision and not known.gone}
    in_force |= {timeline.now.revision for each, timeline in history.timelines.items() if each in in_use}
    for known in history.files.values():
        in_force.update(revision for each in known.geometries for revision in (each.orbit, *each.stations))
    _forget_states(history, in_force, stale={revision for _, revision in made_with})
    return history


def _forget_contents(history: History, present: Set[str]) -> None:
    """Those that are present go to the end, so that they are forgotten after all that are gone already."""
    gone = [key for key in history.contents if key not in present]
    here = [key for key in history.contents if key in present]
    history.contents = {key: history.contents[key] for key in (*gone[-_GONE_CONTENTS_KEPT:], *here)}


def forget_gone_files(history: History, now: Moment) -> None:
    latest_first = sorted(((known.gone, path) for path, known in history.files.items() if known.gone), reverse=True)
    for number, (gone, path) in enumerate(latest_first):
        if number >= _GONE_FILES_KEPT or now.time_s - gone.time_s > _GONE_FILES_KEPT_S:
            del history.files[path]


def _forget_states(history: History, in_force: Set[Revision], stale: Set[Revision]) -> None:
    kept = set(in_force)
    for kind in {type(state) for state in history.states.values()}:
        past = [each for each, state in history.states.items() if type(state) is kind and each not in in_force]
        kept.update([each for each in past if each in stale][-_STALE_STATES_KEPT:])
        kept.update([each for each in past if each not in stale][-_UNUSED_STATES_KEPT:])
    history.states = {revision: state for revision, state in history.states.items() if revision in kept}
