"""What reading a file gave. The ledger stores these, so a change here needs a new schema version."""

from dataclasses import dataclass
from typing import NamedTuple

from cicd.model.findings import Finding, verdict_of
from cicd.model.namesakes import SetIdentity
from cicd.model.requirements import Extremes

_SAME_INSTANT_DAYS = 1e-8


class Requested(NamedTuple):
    """An orbit that a definition or an element set asks for."""

    key: str  # Tells its object from the others in its file.
    name: str
    id: str
    rows: int
    rank: float  # Of several sets for one object, the lowest is the best.
    precise_days: float  # The span that is integrated, or 0.
    digest: str = ""  # Of all that is asked, so a new comment in the file leaves it as it is.
    keys: tuple[tuple[str, str], ...] = ()  # A definition's keys and values, for saying what has changed.
    identity: SetIdentity | None = None  # Of a TLE or an OMM.


@dataclass(frozen=True)
class Facts:
    """All that later phases know of a file's rows. With no `digest`, they have not been read."""

    digest: str = ""  # Of the file's bytes.
    numbers: str = ""  # Of its quantity, object, dates and values, if it has those.
    options_digest: str = ""  # Of the options that it was read under. Empty if none applies.
    findings: tuple[Finding, ...] = ()
    rows: int = 0
    span_mjd: tuple[float, float] | None = None
    usable: bool = False  # No error, and a frame, centre and clock that allow derivation.
    used_earth_orientation: bool = False
    named: str = ""  # The object's name, where that comes from the file's.

    # Of an orbit.
    center: str | None = None
    later_centers: tuple[str, ...] = ()
    utc_days: tuple[tuple[int, int], ...] = ()  # The first and last of each run of days that have rows.
    conforms: bool = True  # It is plain text, with no departure from its standard.
    repeats: bool = False  # It states its repeat cycle.

    # Of a series.
    could_show_a_pattern: bool = False
    extremes: Extremes | None = None  # Also of a parameter.

    # Of a parameter: its values, for telling whether two files agree.
    constant: str | None = None

    # Of a definition or of element sets.
    requested: tuple[Requested, ...] = ()
    is_catalogue: bool = False  # It has several objects, however many are requested.
    missing_objects: tuple[tuple[str, str], ...] = ()  # Wanted and not here, each with the name that may be meant.

    @property
    def is_read(self) -> bool:
        return bool(self.digest)

    @property
    def is_sound(self) -> bool:
        """Whether it has been read and has no error. cicd may still be unable to use it."""
        return self.usable or (self.is_read and verdict_of(self.findings) != "error")

    @property
    def content(self) -> str:
        """Return what stands for its content. A new comment, date of creation or spelling leaves it as it is."""
        return self.numbers or self.digest

    @property
    def message_key(self) -> str:
        """Return a key that is the same for any two files that give the same message."""
        return self.digest + self.options_digest + self.named


NOT_READ = Facts()


def have_common_dates(one: Facts, other: Facts) -> bool:
    if one.span_mjd is None or other.span_mjd is None:
        return False
    start_mjd = max(one.span_mjd[0], other.span_mjd[0])
    end_mjd = min(one.span_mjd[1], other.span_mjd[1])
    return start_mjd <= end_mjd + _SAME_INSTANT_DAYS
