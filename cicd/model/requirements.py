"""A requirement, the extremes that it is held against, and how an orbit complies with it."""

import math
import re
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

from annotated_types import Interval, MaxLen, MinLen

from cicd.model import limits
from cicd.model.answers import CONTACT_COLUMN, FIGURE_COLUMN_NAMES
from cicd.model.text import did_you_mean, listed
from cicd.model.validated import KeyedError, ShortName, Validated

FIRST_LOOK = "first look"
DERIVED = "derived"


@dataclass(frozen=True)
class Requirement(Validated):
    """It holds a `quantity`, which is any content, or a `figure`, which is a column of the table of orbits."""

    name: ShortName
    quantity: ShortName | None = None
    column: Annotated[int, Interval(ge=1, le=limits.COLUMNS_OF_A_REQUIREMENT)] | None = None  # With none, all.
    figure: Annotated[str, MinLen(1), MaxLen(200)] | None = None
    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        if (self.quantity is None) == (self.figure is None):
            raise ValueError("give either quantity, as BATTERY_DOD, or figure, as longest_eclipse_s")
        self._check_limits()
        if self.quantity is not None:
            object.__setattr__(self, "quantity", self.quantity.upper())
        elif self.column is not None:
            raise KeyedError(("column",), "only a quantity has columns")
        else:
            object.__setattr__(self, "figure", _known_figure(str(self.figure)))

    def _check_limits(self) -> None:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        for key, limit in (("min", self.min), ("max", self.max)):
            if limit is not None and not math.isfinite(limit):
                raise KeyedError((key,), "should be a finite number; leave it out for no limit")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyedError(("min",), f"{self.min:g} is above the max of {self.max:g}")

    @property
    def subject(self) -> str:
        """Return the name of its quantity or figure."""
        return self.quantity or str(self.figure)


def _known_figure(name: str) -> str:
    if name.lower() in FIGURE_COLUMN_NAMES:
        return name.lower()
    if re.fullmatch(CONTACT_COLUMN.format(".+"), name, re.IGNORECASE):
        return name
    known = [*FIGURE_COLUMN_NAMES, CONTACT_COLUMN.format("STATION")]
    advice = did_you_mean(name, known) or f"; it may be {listed(known, 'or')}"
    raise KeyedError(("figure",), f"the table of orbits has no {name}{advice}")


class Extreme(NamedTuple):
    value: float
    at: str | None = None  # An ISO date in UTC. A figure or a parameter has none.


class Range(NamedTuple):
    lowest: Extreme
    highest: Extreme


class Extremes(NamedTuple):
    """Of a series, a parameter or a figure. A column with no number has no range."""

    columns: tuple[Range | None, ...] = ()
    unit: str = ""
    unknown: str = ""  # What is not known of it, in words.


class Earlier(NamedTuple):
    """How an orbit complied before the last change."""

    worst: float
    margin: float


@dataclass(frozen=True)
class Compliance:
    """One orbit held to one requirement. If `met` is None, `reason` says why that is not known."""

    requirement: Requirement
    orbit: str
    orbit_file: str  # The file that a participant saved, which may define the orbit.
    object_name: str
    is_baseline: bool
    line: int | None = None  # In the settings.
    met: bool | None = None
    worst: float | None = None  # The value that is nearest to a limit, or furthest past one.
    at: str | None = None
    margin: float | None = None  # From that value to the limit. It is negative past the limit.
    unit: str = ""
    source: str | None = None  # A participant's path, or FIRST_LOOK or DERIVED.
    reason: str = ""
    earlier: Earlier | None = None

    @property
    def file(self) -> str | None:
        """Return the path of its source, if that is a participant's file."""
        return None if self.source in (FIRST_LOOK, DERIVED) else self.source

    @property
    def key(self) -> tuple[str, str]:
        """Return what stays the same when the orbit changes, or a new version of it becomes the baseline."""
        return self.requirement.name, self.object_name if self.is_baseline else self.orbit

    def unless_resting_on(self, stale: Container[str]) -> "Compliance":
        """Return it as not known if its file is among those that are out of date."""
        if self.file is None or self.file not in stale:
            return self
        return replace(self, met=None, worst=None, at=None, margin=None, reason=f"{self.file} is out of date")

    def with_unit(self, value: float) -> str:
        """Return a value to four digits, or more if it is large or would read as a limit that it does not equal."""
        limits_given = [each for each in (self.requirement.min, self.requirement.max) if each not in (None, value)]
        whole_digits = len(f"{abs(value):.0f}")
        for digits in range(min(max(4, whole_digits), 16), 17):
            rounded = float(f"{value:.{digits}g}")
            if rounded not in limits_given:
                break
        return f"{rounded:,.15g} {self.unit}".rstrip()

    @property
    def limits_text(self) -> str:
        bounds = (("at least", self.requirement.min), ("at most", self.requirement.max))
        given = " and ".join(f"{words} {limit:,.15g}" for words, limit in bounds if limit is not None)
        return f"{given} {self.unit}".rstrip()
