"""What a pass is for: which steps are wanted, and where."""

from dataclasses import dataclass
from enum import Enum, auto

from cicd.model.answers import TableName
from cicd.model.settings import Settings
from cicd.share.folder import lineage, split


class Purpose(Enum):
    """Every step has one."""

    DERIVE = auto()  # Write a derived file.
    COMPARE = auto()  # Hold a participant's file against its orbit.
    RECHECK = auto()  # Hold a derived file against its orbit, which may have changed since.
    SUMMARISE = auto()  # Work out an orbit's figures and plots.
    MEASURE = auto()  # Find the extremes that an orbit's requirements are held against.
    TABULATE = auto()


@dataclass(frozen=True)
class Scope:
    """The folder `top` and all below it, or else `only` some of that folder's files."""

    top: str = ""
    only: frozenset[str] = frozenset()  # Paths.

    def includes(self, folder: str) -> bool:
        return folder == self.top if self.only else self.top in lineage(folder)

    def covers(self, path: str) -> bool:
        return path in self.only if self.only else self.includes(split(path)[0])


WHOLE_SHARE = Scope()


@dataclass(frozen=True)
class Goal:
    purposes: frozenset[Purpose]
    scope: Scope = WHOLE_SHARE
    table: TableName = "orbits"  # The one to tabulate.
    thaws: bool = False  # A study that is frozen as a whole is judged as if it were not. Only if nothing is written.

    @classmethod
    def to_enrich(cls, settings: Settings, scope: Scope = WHOLE_SHARE) -> "Goal":
        """This is also the daemon's."""
        purposes = {Purpose.DERIVE, Purpose.COMPARE, Purpose.MEASURE}
        if settings.page or any("enriched" in each.events for each in settings.participants):
            purposes.add(Purpose.SUMMARISE)
        return cls(frozenset(purposes), scope)

    @classmethod
    def to_check(cls, scope: Scope) -> "Goal":
        return cls(frozenset({Purpose.COMPARE, Purpose.RECHECK, Purpose.MEASURE}), scope)

    @classmethod
    def to_tabulate(cls, table: TableName, scope: Scope) -> "Goal":
        if table == "series":  # It is made afterwards, when each participant's file has its standing.
            return cls(frozenset({Purpose.COMPARE}), scope, table, thaws=True)
        if table == "requirements":
            return cls(frozenset({Purpose.COMPARE, Purpose.MEASURE}), scope, table, thaws=True)
        return cls(frozenset({Purpose.TABULATE}), scope, table)

    def __contains__(self, purpose: Purpose) -> bool:
        return purpose in self.purposes
