"""What rests on what, as boxes by owner in columns from the orbit onward, and the links between them."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from cicd.report.redo import inputs_first, must_be_redone, owner_of
from cicd.share.folder import split
from cicd.study.records import Record, Records

BOX_WIDTH = 210
_MOST_BOXES = 60
_MOST_NAMES = 3
_NAME_LENGTH = 24  # What fits in a box after a mark, in letters of one width.
_GAP_ACROSS = 56
_GAP_DOWN = 14
_TITLE_HEIGHT = 30
_LINE_HEIGHT = 18
_MARGIN = 4
_MOST_URGENT_FIRST = ("spoilt", "faulty", "accepted", "")


class Line(NamedTuple):
    name: str
    state: str  # One of `_MOST_URGENT_FIRST`.

    @property
    def short_name(self) -> str:
        """Names often differ only at their ends, as by a station's number, so the middle is left out."""
        if len(self.name) <= _NAME_LENGTH:
            return self.name
        half = _NAME_LENGTH // 2
        return f"{self.name[:half]}…{self.name[1 - half :]}"


@dataclass(eq=False)
class Place:
    """Room in a column. A bare one lets links pass: behind a box, they would seem to come from it."""

    column: int
    y: int = field(default=0, kw_only=True)

    @property
    def x(self) -> int:
        return _MARGIN + self.column * (BOX_WIDTH + _GAP_ACROSS)

    @property
    def height(self) -> int:
        return 0

    @property
    def middle(self) -> int:
        return self.y + self.height // 2


@dataclass(eq=False)
class Box(Place):
    owner: str
    files: list[Line] = field(default_factory=list)

    @property
    def is_stale(self) -> bool:
        return any(file.state == "spoilt" for file in self.files)

    @property
    def lines(self) -> list[Line]:
        files = sorted(self.files, key=lambda file: _MOST_URGENT_FIRST.index(file.state))
        if len(files) <= _MOST_NAMES + 1:
            return files
        state = "spoilt" if files[_MOST_NAMES].state == "spoilt" else ""
        return [*files[:_MOST_NAMES], Line(f"and {len(files) - _MOST_NAMES:,} more", state)]

    @property
    def height(self) -> int:
        return _TITLE_HEIGHT + _LINE_HEIGHT * min(len(self.files), _MOST_NAMES + 1)


class Arrow(NamedTuple):
    start: Box
    end: Box
    is_stale: bool  # The input has changed since the result was made.
    through: list[Place]  # One in each column between its ends.

    @property
    def places(self) -> list[Place]:
        return [self.start, *self.through, self.end]

    @property
    def path(self) -> str:
        steps = []
        for left, right in pairwise(self.places):
            bend = right.x - _GAP_ACROSS // 2
            steps.append(f"C{bend} {left.middle} {bend} {right.middle} {right.x - 2} {right.middle}")
            if right is not self.end:
                steps.append(f"H{right.x + BOX_WIDTH}")
        return f"M{self.start.x + BOX_WIDTH} {self.start.middle}{''.join(steps)}"


class Chain(NamedTuple):
    boxes: list[Box]
    arrows: list[Arrow]
    left_out: int  # Boxes.

    @property
    def width(self) -> int:
        return max(box.x for box in self.boxes) + BOX_WIDTH + _MARGIN

    @property
    def height(self) -> int:
        places = (*self.boxes, *(place for arrow in self.arrows for place in arrow.through))
        return max(place.y + place.height for place in places) + _MARGIN


def chain_of(records: Records) -> Chain | None:
    graph = inputs_first(records)
    if not any(graph.values()):
        return None
    boxes: dict[tuple[int, str], Box] = {}
    box_of: dict[str, Box] = {}
    is_stale_by_ends: dict[tuple[Box, Box], bool] = defaultdict(bool)
    for path, inputs in graph.items():
        record = records[path]
        saved_path = record.entry.made_from[0] if record.entry.is_derived else path  # An orbit's definition.
        owner = _title(saved_path, records) if saved_path in records else owner_of(path, record)
        column = 1 + max((box_of[each].column for each in inputs), default=-1)
        box_of[path] = boxes.setdefault((column, owner), Box(column, owner))
        box_of[path].files.append(Line(split(saved_path)[1], _state(record)))
        changed = {change.path for change in record.conclusion.changes}
        for each in inputs:
            # A failed audit with no known change is laid at the orbit's door.
            has_changed = each in changed if changed else each == inputs[0]
            is_stale_by_ends[box_of[each], box_of[path]] |= must_be_redone(record) and has_changed

    shown = sorted(boxes.values(), key=lambda box: (box.column > 0, not box.is_stale, box.column))[:_MOST_BOXES]
    arrows = _routed({ends: is_stale for ends, is_stale in is_stale_by_ends.items() if set(ends) <= set(shown)})
    _stack(shown, arrows)
    return Chain(shown, sorted(arrows, key=lambda arrow: arrow.is_stale), len(boxes) - len(shown))


def _state(record: Record) -> str:
    if must_be_redone(record):
        return "spoilt"
    if record.verdict == "error" and not record.entry.in_grace:
        return "faulty"
    return "accepted" if record.conclusion.evidence == "accepted" else ""


def _title(path: str, records: Records) -> str:
    """Return the file's owner, or else its folder."""
    head = records[path].entry.head
    if head and head.kind == "settings":
        return "Settings"
    return records[path].owner or split(path)[0] or "Top folder"


def _routed(is_stale_by_ends: dict[tuple[Box, Box], bool]) -> list[Arrow]:
    """The links from one box pass a column together, but a stale one never hides one that is not."""
    passages: dict[tuple[Box, bool, int], Place] = {}
    arrows = []
    for (start, end), is_stale in is_stale_by_ends.items():
        columns = range(start.column + 1, end.column)
        through = [passages.setdefault((start, is_stale, column), Place(column)) for column in columns]
        arrows.append(Arrow(start, end, is_stale, through))
    return arrows


def _stack(boxes: list[Box], arrows: list[Arrow]) -> None:
    """Each column is in the order of where its links come from, so that few of them cross."""
    sources: dict[Place, list[Place]] = {box: [] for box in sorted(boxes, key=lambda box: box.owner)}
    for arrow in arrows:
        for left, right in pairwise(arrow.places):
            sources.setdefault(right, []).append(left)
    columns: dict[int, list[Place]] = defaultdict(list)
    for place in sources:
        columns[place.column].append(place)
    for _, places in sorted(columns.items()):
        levels = {place: fmean([each.middle for each in sources[place]] or [0]) for place in places}
        top = _MARGIN
        for place in sorted(places, key=lambda place: (levels[place], isinstance(place, Box))):
            place.y = max(top, round(levels[place]) - place.height // 2)
            top = place.y + place.height + _GAP_DOWN
