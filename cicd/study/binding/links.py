"""What binding gives for each file and each folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cicd.checks.patterns import Surroundings
from cicd.model.findings import Evidence, Finding, Standing
from cicd.model.pointing import Station
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.goal import Scope
from cicd.study.history.model import Revision
from cicd.study.records import Acceptance, Change


class Earlier(NamedTuple):
    """Where an orbit's eclipses and passes were before a change."""

    key: str
    surroundings: Surroundings
    change: Change


class Past(NamedTuple):
    """What a series is held against, to see whether it follows earlier eclipses or passes."""

    todays_key: str
    today: Surroundings
    earlier: tuple[Earlier, ...]


@dataclass(frozen=True)
class Link:
    """What one file goes with, and what has changed under it."""

    orbits: tuple[BoundOrbit, ...] = ()  # It is audited against these. Its own comes first, if it has one.
    not_compared: str | None = None  # The reason.
    put_away_as: Standing | None = None  # "superseded" or "frozen", with the reason in `not_compared`.
    is_a_result: bool = False
    is_suspended: bool = False  # Its orbit is broken or gone, so it keeps the warnings that it had.
    rests_on: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()  # Less those that have been accepted.
    evidence: Evidence | None = None  # For those changes, or for there being none.
    acceptance: Acceptance | None = None
    was_saved_again: bool = False  # Since the changes, and with the same content.
    past: Past | None = None
    made_with: frozenset[Revision] = frozenset()
    predates_history: bool = False  # The history was started again, so what it was made with is not known.
    waits_for: tuple[str, ...] = ()  # Its inputs that must be made again first.
    stations: tuple[Station, ...] | None = None  # Its folder's own, where those are not its orbit's.

    def is_copy_within(self, scope: Scope) -> bool:
        """Whether it is that of a private copy of an orbit, whose original is in the scope too."""
        return not self.is_suspended and any(map(scope.covers, self.rests_on))


@dataclass(frozen=True)
class Binding:
    """One folder's, by path."""

    orbits: Mapping[str, BoundOrbit] = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)
    remarks: Mapping[str, tuple[Finding, ...]] = field(default_factory=dict)
    newcomers: Mapping[str, str] = field(default_factory=dict)  # For each orbit passed over, the one that was taken.
    consulted: frozenset[str] = frozenset()  # The orbits that its files were matched with.
    variants: frozenset[str] = frozenset()  # The orbits that its files go with by the words in their paths.
    is_self_contained: bool = False  # Nothing outside the folder, but for the settings above it, has a part in this.
