"""Numbers, with a decimal point or comma and with thousands separators."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cicd.astro.vectors import Floats, Ints
from cicd.formats.sheets.cells import Column, Texts, by_shape

_MARKS = {"point": ".", "comma": ","}
_SPACERS = " \u00a0\u202f\u2009'\u2019"
_SAMPLE_ROWS = 1000
_SIGNS = "+-\u2212"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"9{{1,3}}(?P<group>[{other}{_SPACERS}])999(?:(?P=group)999)*"
    return re.compile(rf"[{_SIGNS}]?(?:(?:{grouped}|9+)(?:[{mark}]9*)?|[{mark}]9+)(?:[eE][{_SIGNS}]?9+)?")


_SHAPES = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


@dataclass(frozen=True)
class NumberReader:
    """`decimal` is the user's word. Without it a column's own cells decide, and then those of the others."""

    columns: Sequence[Column]
    decimal: str | None
    separator: str | None

    def read(self, column: Column) -> Floats:
        column.require_filled()
        values = column.numbers.copy()
        groups = [(shape, rows) for shape, rows in by_shape(column.texts) if shape]
        for shape, rows in groups:
            if not _readings(shape, column.texts[rows]):
                raise column.refusal(rows[0], "is not a number; leave only the number in the cell, or delete its row")
        decimal = self.decimal or self._settled(column, groups)
        for shape, rows in groups:
            if decimal not in _readings(shape, column.texts[rows]):
                reason = "--decimal says" if self.decimal else "other cells have; write them all in one way"
                raise column.refusal(rows[0], f"is not a number with a decimal {decimal}, as {reason}")
            values[rows] = _values(shape, column.texts[rows], _MARKS[decimal])
        if not (finite := np.isfinite(values)).all():
            raise column.refusal(int(finite.argmin()), "is not a finite number; mend it, or delete its row")
        return values

    def _settled(self, column: Column, groups: list[tuple[str, Ints]]) -> str:
        marked = [(shape, rows) for shape, rows in groups if "." in shape or "," in shape]
        if not marked:
            return "point"
        if proven := _proven(column.texts, marked):
            return proven[0]
        samples = [other.texts[:_SAMPLE_ROWS] for other in self.columns]
        elsewhere = {decimal for texts in samples for decimal in _proven(texts, list(by_shape(texts)))}
        if len(elsewhere) == 1:
            return elsewhere.pop()
        # Where commas or spaces part the cells, 1.234 is what every program writes for a little over one.
        if self.separator in (",", " ") and not elsewhere and not any("," in shape for shape, _ in marked):
            return "point"
        shape, rows = marked[0]
        point, comma = (_values(shape, column.texts[rows[:1]], mark)[0] for mark in ".,")
        raise column.refusal(
            rows[0], f"has two readings: {point:g} with --decimal point, {comma:g} with --decimal comma"
        )


def _readings(shape: str, texts: Texts) -> list[str]:
    """Return the decimal marks with which all these texts of one shape are numbers."""
    readings = []
    for decimal, pattern in _SHAPES.items():
        match = pattern.fullmatch(shape)
        # No one groups the thousands of 0,123, or of a number with an exponent.
        if match and not (match["group"] and ("e" in shape.lower() or _any_starts_with_zero(texts))):
            readings.append(decimal)
    return readings


def _any_starts_with_zero(texts: Texts) -> bool:
    return bool(np.strings.startswith(np.strings.lstrip(texts, _SIGNS), "0").any())


def _proven(texts: Texts, groups: list[tuple[str, Ints]]) -> list[str]:
    readings = (_readings(shape, texts[rows]) for shape, rows in groups)
    return [decimals[0] for decimals in readings if len(decimals) == 1]


def _values(shape: str, texts: Texts, mark: str) -> Floats:
    for separator in set(shape) & set(_SPACERS + ".,") - {mark}:
        texts = np.strings.replace(texts, separator, "")
    for written, plain in ((",", "."), ("\u2212", "-")):
        if written in shape:
            texts = np.strings.replace(texts, written, plain)
    with np.errstate(over="ignore"):
        return texts.astype(np.float64)
