"""The verdicts on the requirements, arranged for the wall and for the table that has every orbit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cicd.model.requirements import DERIVED, Compliance, Requirement

_MOST_ON_THE_WALL = 8
_MOST_ORBITS = 12
_WORST_FIRST = (False, None, True)
_WORDS = {False: "not met", None: "not known", True: "met"}
_TONES = {False: "error", None: "note", True: "ok"}
_SIGNS = {False: "✕", None: "?", True: "✓"}


@dataclass(frozen=True)
class Case:
    """One orbit held to one requirement, in the page's words."""

    compliance: Compliance

    @property
    def name(self) -> str:
        return self.compliance.requirement.name

    @property
    def words(self) -> str:
        return _WORDS[self.compliance.met]

    @property
    def tone(self) -> str:
        return _TONES[self.compliance.met]

    @property
    def sign(self) -> str:
        return _SIGNS[self.compliance.met]

    @property
    def margin(self) -> str:
        """Return nothing if the verdict is not known, since the margin of a part could pass for that of the whole."""
        if self.compliance.met is None or self.compliance.margin is None:
            return ""
        return self._signed(self.compliance.margin)

    @property
    def earlier_margin(self) -> str:
        """Return nothing if it would read the same as the present one."""
        earlier = self.compliance.earlier
        text = self._signed(earlier.margin) if earlier else ""
        return "" if text == self.margin else text

    @property
    def short_limits(self) -> str:
        """Return the limits without their unit, which the margin beside them has."""
        return self.compliance.limits_text.removesuffix(self.compliance.unit).rstrip()

    @property
    def worst(self) -> str:
        worst = self.compliance.worst
        return "" if worst is None else self.compliance.with_unit(worst)

    @property
    def source(self) -> str:
        """Return a participant's path, or that it is a first look. Plain geometry needs no mention."""
        return "" if self.compliance.source in (None, DERIVED) else str(self.compliance.source)

    @property
    def has_turned(self) -> bool:
        """Whether the last change took it across its limit, either way."""
        earlier = self.compliance.earlier
        if earlier is None or self.compliance.met is None:
            return False
        return self.compliance.met != (earlier.margin >= 0)

    def _signed(self, margin: float) -> str:
        size = float(f"{abs(margin):.3g}")
        sign = "\N{MINUS SIGN}" if margin < 0 else "+"
        return f"{sign}{size:,.15g} {self.compliance.unit}".rstrip()


@dataclass(frozen=True)
class Row:
    """A requirement, with a case for each orbit of the table. An orbit that is not held to it has None."""

    requirement: Requirement
    limits_text: str
    cases: list[Case | None]


@dataclass(frozen=True)
class Board:
    """Every verdict in the share."""

    compliances: Sequence[Compliance]

    @cached_property
    def of_baseline(self) -> list[Case]:
        """Return those that are not met first, then those that are not known. Of each, what has just turned leads."""
        cases = [Case(each) for each in self.compliances if each.is_baseline]
        return sorted(cases, key=lambda case: (_WORST_FIRST.index(case.compliance.met), not case.has_turned))

    @property
    def on_the_wall(self) -> list[Case]:
        return self.of_baseline[:_MOST_ON_THE_WALL]

    @property
    def off_the_wall(self) -> list[Case]:
        return self.of_baseline[_MOST_ON_THE_WALL:]

    @cached_property
    def has_several_baselines(self) -> bool:
        return len({case.compliance.orbit for case in self.of_baseline}) > 1

    @cached_property
    def all_orbits(self) -> list[Compliance]:
        """Return one verdict of each orbit, to stand for it. Baselines come first."""
        by_orbit = {each.orbit: each for each in self.compliances}
        return sorted(by_orbit.values(), key=lambda each: (not each.is_baseline, each.orbit))

    @property
    def orbits(self) -> list[Compliance]:
        return self.all_orbits[:_MOST_ORBITS]

    @property
    def rows(self) -> list[Row]:
        """Return the table's rows, in the order of the wall."""
        shown = [each.orbit for each in self.orbits]
        by_requirement: dict[Requirement, dict[str, Case]] = {
            case.compliance.requirement: {} for case in self.of_baseline
        }
        for each in self.compliances:
            if each.orbit in shown:
                by_requirement.setdefault(each.requirement, {})[each.orbit] = Case(each)
        return [
            Row(requirement, _limits_text(list(cases.values())), [cases.get(orbit) for orbit in shown])
            for requirement, cases in by_requirement.items()
            if cases
        ]


def _limits_text(cases: Sequence[Case]) -> str:
    """A case that is not known may lack the unit, so the fullest text is taken."""
    return max((case.compliance.limits_text for case in cases), key=len)


def tally(cases: Sequence[Case]) -> list[tuple[int, Case]]:
    """Return how many cases have each verdict, with one case to stand for it."""
    counts = Counter(case.words for case in cases)
    examples = {case.words: case for case in cases}
    return [(count, examples[words]) for words, count in counts.items()]
