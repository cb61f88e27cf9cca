"""A source: what binding and steps work from."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cicd.formats.reading import Head, ReadOptions
from cicd.share.folder import Stamp, split
from cicd.study.clock import Moment
from cicd.study.files.facts import Facts, Requested

OTHER_FILE = Head("")  # Stands for the head of a result or an input that is in none of cicd's formats.

# Roughly, in seconds of one core's time.
_READING_FILE_S = 2e-3
_READING_BYTE_S = 6e-9
_PROPAGATING_ROW_S = 1e-6
_INTEGRATING_DAY_S = 0.06


def reading_cost_s(stamp: Stamp) -> float:
    return _READING_FILE_S + stamp.size * _READING_BYTE_S


def propagating_cost_s(requested: Requested) -> float:
    return requested.rows * _PROPAGATING_ROW_S + requested.precise_days * _INTEGRATING_DAY_S


class DefinedBy(NamedTuple):
    """The definition or the element sets that an orbit is propagated from, and which of their orbits it is."""

    path: str
    requested: Requested


@dataclass(frozen=True)
class Source:
    """A participant's file, or an orbit that one defines. Such an orbit has the path of its CIC copy."""

    path: str
    head: Head
    facts: Facts
    stamp: Stamp  # Of `file`.
    seen: Moment  # When cicd first saw `file` with this stamp.
    options: ReadOptions = field(default_factory=ReadOptions)
    defined_by: DefinedBy | None = None
    is_copy_of_derived: bool = False  # Its seal is whole, so its numbers are cicd's and no specialist's.

    @property
    def folder(self) -> str:
        return split(self.path)[0]

    @property
    def name(self) -> str:
        return split(self.path)[1]

    @property
    def file(self) -> str:
        """Return the path of the file that a participant saved."""
        return self.defined_by.path if self.defined_by else self.path

    @property
    def reading_cost_s(self) -> float:
        """A defined orbit is read from its copy, which takes about as long as a simple propagation."""
        return self.facts.rows * _PROPAGATING_ROW_S if self.defined_by else reading_cost_s(self.stamp)
