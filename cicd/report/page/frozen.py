"""Today's figures and requirements, set against those of each frozen study."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cicd.model.answers import Table, figure_columns
from cicd.model.requirements import Compliance
from cicd.report.page.view import OrbitView, View
from cicd.report.past import change_text, value_text
from cicd.study.past.differences import Difference, orbit_differences, paired_orbits
from cicd.study.past.snapshot import OrbitState

_MOST_ORBITS = 4
_NOT_COMPARED = ("start", "end", "complete")  # The page has no such columns for today's orbits.
_TONES = {"met": "ok", "not met": "error", "not known": "note"}


@dataclass(frozen=True)
class FrozenFigures:
    """What the page keeps of a frozen study. `problem` says why some of it, or all, is missing."""

    orbits: Mapping[str, OrbitState] = field(default_factory=dict)
    problem: str = ""


class FrozenStudy(NamedTuple):
    """`key` changes when its figures may have. `figures` is None until they have been worked out."""

    name: str
    frozen_on: str
    key: str
    figures: FrozenFigures | None = None


class Value(NamedTuple):
    text: str
    verdict: str
    tone: str


class Row(NamedTuple):
    name: str
    unit: str
    old: Value
    new: Value
    change: str
    is_changed: bool


class Pair(NamedTuple):
    """One orbit then and now. Either may be missing."""

    old: OrbitState | None
    new: OrbitState | None
    rows: list[Row]


class Comparison(NamedTuple):
    study: FrozenStudy
    pairs: list[Pair]
    orbits_left_out: int


def comparisons(view: View, studies: Sequence[FrozenStudy]) -> list[Comparison]:
    today = dict(_todays_orbits(view)) if studies else {}
    copies = {orbit.file.path for orbit in view.orbits if orbit.file.record.conclusion.rests_on}
    return [_comparison(study, today, copies) for study in studies]


def _comparison(study: FrozenStudy, today: Mapping[str, OrbitState], copies: set[str]) -> Comparison:
    if study.figures is None or not study.figures.orbits:
        return Comparison(study, [], 0)
    # A private copy may have no figures in a frozen study, and must not pass for a new orbit.
    left_out = copies - study.figures.orbits.keys()
    pairs = paired_orbits(study.figures.orbits, {path: each for path, each in today.items() if path not in left_out})
    shown = [Pair(old, new, _rows(old, new)) for old, new in pairs[:_MOST_ORBITS]]
    return Comparison(study, shown, len(pairs) - len(shown))


def _todays_orbits(view: View) -> Iterator[tuple[str, OrbitState]]:
    """Yield them by path, as a snapshot has them, but from the records alone."""
    cases: dict[str, list[Compliance]] = defaultdict(list)
    for case in view.compliances:
        cases[case.orbit].append(case)
    baselines = view.baselines
    for orbit in view.orbits:
        if orbit.file.record.conclusion.standing not in ("superseded", "frozen"):
            yield orbit.file.path, _state_of(orbit, orbit in baselines, cases[orbit.file.path])


def _state_of(orbit: OrbitView, is_baseline: bool, cases: list[Compliance]) -> OrbitState:
    entry = orbit.file.record.entry
    saved_file = entry.made_from[0] if entry.is_derived else orbit.file.path
    (figures,) = Table.of("orbits", figure_columns(orbit.summary.figures)).records()
    return OrbitState(saved_file, orbit.name, is_baseline, figures, tuple(cases))


def _rows(old: OrbitState | None, new: OrbitState | None) -> list[Row]:
    """Return the requirements first, as the top of the page has them."""
    differences = sorted(orbit_differences(old, new), key=lambda each: each.kind != "requirement")
    return [_row(each) for each in differences if each.kind == "requirement" or _is_a_shown_figure(each)]


def _is_a_shown_figure(difference: Difference) -> bool:
    has_a_value = difference.old is not None or difference.new is not None
    return has_a_value and difference.name not in _NOT_COMPARED


def _row(difference: Difference) -> Row:
    old = Value(value_text(difference, difference.old), difference.old_state, _TONES.get(difference.old_state, ""))
    new = Value(value_text(difference, difference.new), difference.new_state, _TONES.get(difference.new_state, ""))
    # A figure's name ends in its unit.
    unit = difference.unit if difference.kind == "requirement" else ""
    return Row(difference.name, unit, old, new, change_text(difference), difference.is_changed)
