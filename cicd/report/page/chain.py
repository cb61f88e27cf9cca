"""What rests on what, as boxes by owner in columns from the orbit onward, and the links between them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from cicd.report.redo import inputs_first, must_be_redone, owner_of
from cicd.share.folder import split
from cicd.study.records import Records

BOX_WIDTH = 210
_MOST_BOXES = 60
_MOST_NAMES = 3
_GAP_ACROSS = 70
_GAP_DOWN = 14
_TITLE_HEIGHT = 30
_LINE_HEIGHT = 18
_MARGIN = 4


@dataclass(eq=False)
class Box:
    owner: str
    column: int
    files: list[tuple[str, bool]] = field(default_factory=list)  # Each name, and whether it must be redone.
    y: int = 0

    @property
    def is_stale(self) -> bool:
        return any(is_stale for _, is_stale in self.files)

    @property
    def lines(self) -> list[tuple[str, bool]]:
        files = sorted(self.files, key=lambda file: not file[1])
        if len(files) <= _MOST_NAMES + 1:
            return files
        return [*files[:_MOST_NAMES], (f"and {len(files) - _MOST_NAMES:,} more", files[_MOST_NAMES][1])]

    @property
    def x(self) -> int:
        return _MARGIN + self.column * (BOX_WIDTH + _GAP_ACROSS)

    @property
    def height(self) -> int:
        return _TITLE_HEIGHT + _LINE_HEIGHT * len(self.lines)


class Arrow(NamedTuple):
    start: Box
    end: Box
    is_stale: bool  # The input has changed since the result was made.

    @property
    def path(self) -> str:
        x = self.start.x + BOX_WIDTH
        y = self.start.y + self.start.height / 2
        end_y = self.end.y + self.end.height / 2
        bend = _GAP_ACROSS / 2
        return f"M{x} {y:g}C{x + bend:g} {y:g} {self.end.x - bend:g} {end_y:g} {self.end.x - 2} {end_y:g}"


class Chain(NamedTuple):
    boxes: list[Box]
    arrows: list[Arrow]
    left_out: int  # Boxes.

    @property
    def width(self) -> int:
        return max(box.x for box in self.boxes) + BOX_WIDTH + _MARGIN

    @property
    def height(self) -> int:
        return max(box.y + box.height for box in self.boxes) + _MARGIN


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
        box_of[path] = boxes.setdefault((column, owner), Box(owner, column))
        box_of[path].files.append((split(saved_path)[1], must_be_redone(record)))
        changed = {change.path for change in record.conclusion.changes}
        for each in inputs:
            # A failed audit with no known change is laid at the orbit's door.
            has_changed = each in changed if changed else each == inputs[0]
            is_stale_by_ends[box_of[each], box_of[path]] |= must_be_redone(record) and has_changed

    shown = sorted(boxes.values(), key=lambda box: (box.column > 0, not box.is_stale, box.column))[:_MOST_BOXES]
    _stack(shown)
    arrows = [Arrow(*ends, is_stale) for ends, is_stale in is_stale_by_ends.items() if set(ends) <= set(shown)]
    return Chain(shown, sorted(arrows, key=lambda arrow: arrow.is_stale), len(boxes) - len(shown))


def _title(path: str, records: Records) -> str:
    """Return the file's owner, or else its folder."""
    head = records[path].entry.head
    if head and head.kind == "settings":
        return "Settings"
    return records[path].owner or split(path)[0] or "Top folder"


def _stack(boxes: list[Box]) -> None:
    """Each column starts lower than the one before, so that a link which passes a column is seldom behind a box."""
    last_column = max(box.column for box in boxes)
    bottoms: dict[int, int] = {}
    for box in sorted(boxes, key=lambda box: (not box.is_stale, box.owner)):
        is_between = 0 < box.column < last_column
        box.y = bottoms.get(box.column, _MARGIN + (_TITLE_HEIGHT + 2 * _LINE_HEIGHT if is_between else 0))
        bottoms[box.column] = box.y + box.height + _GAP_DOWN
