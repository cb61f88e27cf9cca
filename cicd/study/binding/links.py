"""What binding gives for each file and each folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cicd.model.findings import Finding
from cicd.model.pointing import Station
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.history.model import Revision
from cicd.study.records import Change


@dataclass(frozen=True)
class Link:
    """What one file goes with, and what has changed under it."""

    orbits: tuple[BoundOrbit, ...] = ()  # It is audited against these. Its own comes first, if it has one.
    not_compared: str | None = None  # The reason.
    is_suspended: bool = False  # Its orbit is broken or gone, so it keeps the warnings that it had.
    rests_on: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    made_with: frozenset[Revision] = frozenset()
    predates_history: bool = False  # The history was started again, so what it was made with is not known.
    waits_for: str | None = None  # An attitude that must be done again first.
    stations: tuple[Station, ...] | None = None  # Its folder's own, where those are not its orbit's.


@dataclass(frozen=True)
class Binding:
    """One folder's, by path."""

    orbits: Mapping[str, BoundOrbit] = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)
    remarks: Mapping[str, tuple[Finding, ...]] = field(default_factory=dict)
    newcomers: Mapping[str, str] = field(default_factory=dict)  # For each orbit passed over, the one that was taken.
    consulted: frozenset[str] = frozenset()  # The orbits that its files were matched with.
