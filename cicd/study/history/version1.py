"""Reading the history as release 1.1.0 stored it: one JSON object, under a line with its checksum."""

import hashlib
import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from cicd.model.pointing import Station
from cicd.quantities.needs import Rules
from cicd.share.seal import digest_of
from cicd.study.clock import Moment, order_at
from cicd.study.files.names import Object
from cicd.study.history.checked_lines import validator
from cicd.study.history.model import (
    History,
    Input,
    InputKind,
    KnownFile,
    Made,
    MotionState,
    Revision,
    Timeline,
    WordedState,
)
from cicd.study.history.samples import ReadFile, Samples, read_motion

_STATIONS_LATER_KEY = re.compile(r", g_over_t_db_k=[^,)]*")
_NOT_AS_STORED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


def fingerprint_of(rules: Rules) -> str:
    """Return the revision that this format gave to pointing rules. Their names were part of it."""
    as_they_were_shown = [_STATIONS_LATER_KEY.sub("", repr(mode)) for mode in rules.modes]
    return f"{rules.description} ({digest_of(as_they_were_shown)[:8]})"


def decode(head: dict[str, Any], body: bytes, read_file: ReadFile) -> tuple[History, int]:
    """Return the history, and how many of its entries could not be read. Raises ValueError if none can be trusted."""
    if head.get("sha256") != hashlib.sha256(body).hexdigest():
        raise ValueError("it is damaged")
    try:
        stored = json.loads(body)
        history = History(started=_moment(stored["started_s"]))
        entries: list[Callable[[], None]] = [
            *(partial(_add_file, history, *item) for item in stored["files"].items()),
            *(partial(_add_timeline, history, *item) for item in stored["timelines"].items()),
            *(partial(_add_contents, history, *item) for item in stored["contents"]),
            *(partial(_add_motion, history, read_file, *item) for item in stored["revisions"].items()),
            *(partial(_add_station, history, *item) for item in stored["stations"].items()),
        ]
        gone_first = stored["gone_contents"].split()
    except _NOT_AS_STORED:
        raise ValueError("it is damaged") from None
    damaged = 0
    for add in entries:
        try:
            add()
        except _NOT_AS_STORED:
            damaged += 1
    history.contents = {key: history.contents[key] for key in gone_first if key in history.contents} | history.contents
    history.last_order = _last_order(history)
    return history, damaged


def _moment(time_s: float, watched: bool = False) -> Moment:
    moment: Moment = validator(Moment)((order_at(float(time_s)), time_s, watched))
    return moment


def _input(name: str) -> Input:
    """From a name such as "attitude orbit/a.oem" or "station-2 cicd.yaml"."""
    role, _, path = name.partition(" ")
    kind, _, number = role.partition("-")
    return Input(InputKind(kind), path, number)


def _revision(history: History, text: str) -> Revision:
    """A law, pointing rules or fixed axes had their description for a revision, and any other a digest."""
    revision = Revision(str(text))
    if " " in text:
        words = text.rpartition(" (")[0] if text.startswith("the pointing rules") else text
        history.states[revision] = WordedState(words, fingerprint=text)
    return revision


def _add_file(history: History, path: str, stored: dict[str, Any]) -> None:
    fields = {key: stored[key] for key in ("is_orbit", "object", "first_in_folder", "copy_of", "moved_to", "was_copy")}
    fields |= {
        "seen": _moment(stored["seen_s"]),
        "bound_at": _moment(stored["bound_s"]),
        "gone": _moment(stored["gone_s"]) if stored["gone_s"] else None,
        "content": stored["digest"],
        "revisions": [Revision(key) for key in stored["revisions"]],
        "defined_by": stored["propagated_from"],
    }
    history.files[path] = validator(KnownFile)(fields)


def _add_timeline(history: History, name: str, stored: dict[str, Any]) -> None:
    def arrival(revision: str, save: list[Any]) -> tuple[object, ...]:
        seen, *rest = save
        return _revision(history, revision), (_moment(*seen), *rest)

    before = arrival(*stored["before"]) if stored["before"] else None
    history.timelines[_input(name)] = validator(Timeline)((arrival(*stored["now"]), before, stored["count"]))


def _add_contents(history: History, seen: list[Any], revisions: dict[str, str], keys: str) -> None:
    made = Made(_moment(*seen), {_input(name): _revision(history, text) for name, text in revisions.items()})
    history.contents |= dict.fromkeys(keys.split(), made)


def _add_motion(history: History, read_file: ReadFile, key: str, stored: list[Any]) -> None:
    thing, *samples = stored
    motion = read_motion(validator(Samples)(samples), read_file)
    history.states[Revision(key)] = MotionState(validator(Object)(thing), motion)


def _add_station(history: History, key: str, stored: dict[str, Any]) -> None:
    history.states[Revision(key)] = validator(Station)(stored)


def _last_order(history: History) -> int:
    moments = [history.started]
    moments += [known.gone or known.bound_at for known in history.files.values()]
    moments += [timeline.now.save.seen for timeline in history.timelines.values()]
    moments += [made.seen for made in history.contents.values()]
    return max(moment.order for moment in moments)
