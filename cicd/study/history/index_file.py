"""The history's index: a line for each entry, with its own checksum, so that a damaged one costs only itself.

The first line has the format's version and the number of entries. Each other is a checksum, a tag and a JSON value.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from cicd.checks.revisions import Motion
from cicd.model.pointing import Station
from cicd.model.validated import settled_fields
from cicd.study.clock import Moment
from cicd.study.files.names import Object
from cicd.study.history import version1
from cicd.study.history.checked_lines import checked_line, parse_line
from cicd.study.history.model import (
    History,
    Input,
    Key,
    KnownFile,
    Made,
    MotionState,
    Revision,
    Run,
    Timeline,
    Version,
    WordedState,
)
from cicd.study.history.samples import ReadFile, Samples, read_motion
from cicd.study.records import Acceptance

VERSION = 2

_VALUE_TYPES: dict[str, Any] = {
    "clock": tuple[Moment, int],
    "file": tuple[str, KnownFile],
    "timeline": tuple[Input, Timeline],
    "content": tuple[tuple[str, ...], Moment, tuple[tuple[Input, Revision], ...], float, Acceptance | None],
    "run": tuple[str, Run],
    "versions": tuple[str, tuple[Version, ...]],
    "settings": tuple[str, str | None],
    "baseline": tuple[str, str],
    "motion": tuple[Revision, Object, Samples, Samples | None, tuple[Key, ...]],
    "station": tuple[Revision, Station],
    "words": tuple[Revision, WordedState],
}


class Loaded(NamedTuple):
    history: History
    damaged_entries: int = 0


class Encoder:
    """Keeps each content's line from one encoding to the next, since there are many and few of them change."""

    def __init__(self) -> None:
        self._content_lines: dict[tuple[str, ...], tuple[Made, bytes]] = {}

    def encode(self, history: History, sample_files: Mapping[Motion, str]) -> bytes:
        lines = [
            checked_line("clock", history.started, history.last_order),
            *(checked_line("file", path, known) for path, known in history.files.items()),
            *(checked_line("timeline", each, timeline) for each, timeline in history.timelines.items()),
            *(checked_line("run", path, run) for path, run in history.runs.items()),
            *(checked_line("versions", folder, versions) for folder, versions in history.versions.items()),
            *(checked_line("settings", folder, text) for folder, text in history.settings.items()),
            *(checked_line("baseline", folder, path) for folder, path in history.baselines.items()),
            *_state_lines(history, sample_files),
            *self._contents(history),
        ]
        head = json.dumps({"version": VERSION, "entries": len(lines)}).encode()
        return b"\n".join([head, *lines, b""])

    def _contents(self, history: History) -> list[bytes]:
        """A content's two keys share a line."""
        lines = {}
        for _, group in groupby(history.contents, key=lambda key: id(history.contents[key])):
            keys = tuple(group)
            made = history.contents[keys[0]]
            kept = self._content_lines.get(keys)
            if kept is None or kept[0] is not made:
                revisions = list(made.revisions.items())
                kept = made, checked_line("content", keys, made.seen, revisions, made.recorded_s, made.acceptance)
            lines[keys] = kept
        self._content_lines = lines
        return [line for _, line in lines.values()]


def _state_lines(history: History, sample_files: Mapping[Motion, str]) -> Iterator[bytes]:
    for revision, state in history.states.items():
        if isinstance(state, MotionState):
            motion = state.motion
            opening = Samples.of(motion.opening, sample_files[motion.opening]) if motion.opening else None
            yield checked_line(
                "motion", revision, state.object, Samples.of(motion, sample_files[motion]), opening, state.keys
            )
        elif isinstance(state, Station):
            yield checked_line("station", revision, settled_fields(state))
        else:
            yield checked_line("words", revision, state)


def decode(data: bytes, read_file: ReadFile) -> Loaded:
    """Return all that can be read. Raises ValueError if that is nothing."""
    first_line, _, body = data.partition(b"\n")
    head = _head(first_line)
    if head.get("version") == 1:
        return Loaded(*version1.decode(head, body, read_file))
    if isinstance(head.get("version"), int) and head["version"] > VERSION:
        raise ValueError("a later cicd wrote it")
    history = History()
    lines = body.splitlines()
    sound = 0
    for line in lines:
        try:
            _add(history, *parse_line(line, _VALUE_TYPES), read_file)
            sound += 1
        except (ValueError, RecursionError):
            continue
    if not sound:
        raise ValueError("it is damaged")
    stored = head.get("entries")
    expected = stored if isinstance(stored, int) else len(lines) + 1  # The first line is then a damaged one.
    return Loaded(history, max(expected, len(lines)) - sound)


def _head(line: bytes) -> dict[str, Any]:
    try:
        head = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return head if isinstance(head, dict) else {}


def _add(history: History, tag: str, value: Any, read_file: ReadFile) -> None:
    match tag, value:
        case "clock", (started, last_order):
            history.started = started
            history.last_order = last_order
        case "file", (path, known):
            history.files[path] = known
        case "timeline", (each, timeline):
            history.timelines[each] = timeline
        case "content", (keys, seen, revisions, recorded_s, acceptance):
            history.contents.update(dict.fromkeys(keys, Made(seen, dict(revisions), recorded_s, acceptance)))
        case "run", (path, run):
            history.runs[path] = run
        case "versions", (folder, versions):
            history.versions[folder] = versions
        case "settings", (folder, text):
            history.settings[folder] = text
        case "baseline", (folder, path):
            history.baselines[folder] = path
        case "motion", (revision, thing, samples, opening, keys):
            motion = replace(read_motion(samples, read_file), opening=opening and read_motion(opening, read_file))
            history.states[revision] = MotionState(thing, motion, keys)
        case _, (revision, state):
            history.states[revision] = state
