"""When a result counts as made with a change, though cicd first bound it to an earlier revision.

A tool may deliver its orbit last, and a large orbit takes a while to read. Each function here is one such case. Order
tells what came first. Times only measure short waits, so a clock that is set back by an hour excuses nothing.
"""

from enum import StrEnum
from typing import NamedTuple

from cicd.study.clock import Moment
from cicd.study.history.model import Save

SAME_SET_S = 1.0  # Files that are saved so close together are one delivery.
_SAME_RUN_S = 60.0  # One run of a tool writes its files within this.
_CLOCK_ERROR_S = 5.0  # By which the file server's clock may be behind cicd's.


class Excuse(StrEnum):
    FOUND_TOGETHER = "found together"
    SEEN_AFTER = "seen after"
    SAME_SET = "same set"
    SAME_RUN = "same run"
    BEFORE_FIRST_ORBIT = "before the folder's first orbit"


class Saves(NamedTuple):
    """The save of a result, and that of a change to one of its inputs."""

    result: Save  # Its `seen` is when its content was first seen.
    change: Save
    previous_change: Moment = Moment()

    @property
    def wait_s(self) -> float:
        return self.change.seen.time_s - self.result.seen.time_s

    @property
    def were_found_together(self) -> bool:
        """Whether both were saved while no daemon was watching, so that cicd does not know which came first."""
        return self.result.seen == self.change.seen and not self.result.seen.watched


def excuse_for(saves: Saves) -> Excuse | None:
    """Return why the result counts as made with the change, or None if it was made before."""
    cases = (found_together, seen_after, same_set, same_run)
    return next(filter(None, (case(saves) for case in cases)), None)


def found_together(saves: Saves) -> Excuse | None:
    """The files' own times say that the result is not much older."""
    is_recent = saves.result.mtime_s >= saves.change.mtime_s - _SAME_RUN_S
    return Excuse.FOUND_TOGETHER if saves.were_found_together and is_recent else None


def seen_after(saves: Saves) -> Excuse | None:
    """The result came after the change, which was still being read."""
    is_later = saves.result.seen.order >= saves.change.seen.order
    return Excuse.SEEN_AFTER if is_later and not saves.were_found_together else None


def same_set(saves: Saves) -> Excuse | None:
    """A daemon saw the result just before the change."""
    # The changed file's own time tells better than a late scan does, or a daemon that has just restarted.
    wait_by_file_s = saves.change.ctime_s - saves.result.seen.time_s
    is_close = 0 <= saves.wait_s <= SAME_SET_S or -_CLOCK_ERROR_S <= wait_by_file_s <= SAME_SET_S
    return Excuse.SAME_SET if saves.result.seen.watched and is_close else None


def same_run(saves: Saves) -> Excuse | None:
    """The author of the change saved the result shortly before, and nearer to this change than to the previous one."""
    has_same_author = bool(saves.change.author) and saves.result.author == saves.change.author
    since_previous_s = saves.result.seen.time_s - saves.previous_change.time_s
    is_nearer = 0 < saves.wait_s <= _SAME_RUN_S and saves.wait_s < since_previous_s
    return Excuse.SAME_RUN if has_same_author and is_nearer else None


def before_first_orbit(saves: Saves) -> Excuse | None:
    """Only for a change that gives a folder its first orbit: the new variant's results were saved shortly before."""
    return Excuse.BEFORE_FIRST_ORBIT if 0 < saves.wait_s <= _SAME_RUN_S else None
