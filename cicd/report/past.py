"""The log and the differences between two states of a study, as text and as rows for JSON."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby

from cicd.model.columns import Cell
from cicd.model.text import clean
from cicd.report.tables import decimals_of
from cicd.report.terminal import Paint, plain
from cicd.study.past.differences import Difference
from cicd.study.past.log import LogEntry

_TONES = {"new": "ok", "changed": "warning", "removed": "error", "accepted": "ok"}
_TITLES = {
    "figure": "Figures of",
    "requirement": "Requirements of",
    "result": "Result",
    "setting": "Settings",
    "file": "Files",
}
_LONGEST_CELL = 60


def log_row(entry: LogEntry) -> dict[str, object]:
    return {
        "number": entry.number,
        "when": datetime.fromtimestamp(entry.time_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "who": entry.who or None,
        "kind": entry.kind,
        "path": entry.path or None,
        "what": entry.what,
        "figures": list(entry.figures),
        "why": entry.why or None,
        "has_text": entry.text is not None,
    }


def log_lines(entries: Sequence[LogEntry], paint: Paint = plain) -> Iterator[str]:
    width = max((len(str(entry.number)) for entry in entries), default=0)
    for entry in entries:
        when = datetime.fromtimestamp(entry.time_s, UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
        kind = paint(f"{entry.kind:8}", _TONES[entry.kind])
        who = f", by {clean(entry.who)}" if entry.who else ""
        shown = paint(f"  [--show {entry.number}]", "dim") if entry.text is not None else ""
        yield f"{entry.number:>{width}}  {paint(when, 'dim')}  {kind} {clean(entry.what, 600)}{who}{shown}"
        for line in (*entry.figures, *filter(None, [entry.why])):
            yield f"{'':{width}}      {clean(line, 600)}"


def difference_row(row: Difference) -> dict[str, Cell]:
    return {
        "kind": row.kind,
        "path": row.path or None,
        "name": row.name,
        "old": row.old,
        "new": row.new,
        "change": row.change,
        "unit": row.unit or None,
        "old_state": row.old_state or None,
        "new_state": row.new_state or None,
    }


def difference_lines(rows: Sequence[Difference], names: tuple[str, str], paint: Paint = plain) -> Iterator[str]:
    """`names` are those of the old state and of the new."""
    for (kind, path), group in groupby(rows, lambda row: (row.kind, "" if row.kind == "file" else row.path)):
        yield ""
        yield f"{_TITLES[kind]} {clean(path, 1000)}".rstrip()
        if kind == "file":
            yield from (f"  {row.new_state or 'same':8} {clean(row.path, 1000)}" for row in group)
        else:
            yield from _aligned(list(group), names, paint)


def _aligned(rows: Sequence[Difference], names: tuple[str, str], paint: Paint) -> Iterator[str]:
    header = ("", *(clean(name, _LONGEST_CELL) for name in names), "change", "")
    lines = [header, *map(_cells, rows)]
    name_width, *widths, _ = (max(map(len, column)) for column in zip(*lines, strict=True))
    for number, (name, *values, remark) in enumerate(lines):
        numbers = "  ".join(value.rjust(width) for value, width in zip(values, widths, strict=True))
        line = f"  {name.ljust(name_width)}  {numbers}  {remark}".rstrip()
        yield line if number else paint(line, "dim")


def _cells(row: Difference) -> tuple[str, ...]:
    old = _with_state(value_text(row, row.old), row.old_state)
    new = _with_state(value_text(row, row.new), row.new_state)
    return clean(row.name, 200), old, new, change_text(row), clean(row.unit, 20)


def _with_state(value: str, state: str) -> str:
    return f"{value} ({state})" if state else value


def value_text(row: Difference, value: Cell) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.{decimals_of(row.name)}f}" if row.kind == "figure" else f"{value:.6g}"
    return clean(str(value), _LONGEST_CELL)


def change_text(row: Difference) -> str:
    """A change too small for its figure's decimals keeps two digits."""
    if not row.change:
        return ""
    size = value_text(row, abs(row.change))
    if float(size) == 0:
        size = f"{abs(row.change):.2g}"
    sign = "+" if row.change > 0 else "-"
    return sign + size
