"""A series' values and their unit, from the chosen columns."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.formats.sheets.cells import Column
from cicd.formats.sheets.headers import is_same_unit, unit_of
from cicd.formats.sheets.numbers import NumberReader
from cicd.formats.sheets.request import SheetError
from cicd.model.protocol import Content

_LIKE_A_NUMBER = re.compile(r"[-+\u2212<>~=($\u20ac]?\s*[.,]?\d|=|(nan|[-+]?inf|n/a|-)$", re.IGNORECASE)


def read_values(columns: list[Column], entry: Content | None, numbers: NumberReader) -> NDArray[Any]:
    """Return (n, k) words, or integers where the protocol has them, or else reals."""
    holds_words = entry.type == "STRING" if entry else all(map(_holds_only_words, columns))
    if holds_words:
        return np.column_stack([_words(column) for column in columns])
    table = np.column_stack([numbers.read(column) for column in columns])
    are_whole = bool(((table == np.rint(table)) & (np.abs(table) < 2**53)).all())
    return table.astype(np.int64) if entry and entry.type == "INTEGER" and are_whole else table


def _holds_only_words(column: Column) -> bool:
    return bool(np.isnan(column.numbers).all()) and not any(map(_LIKE_A_NUMBER.match, set(column.texts.tolist())))


def _words(column: Column) -> NDArray[Any]:
    column.require_filled()
    words = column.texts.tolist()
    for row in np.flatnonzero(~np.isnan(column.numbers)).tolist():
        words[row] = column.shown(row)
    return np.array(words, dtype=object)


def stated_unit(columns: list[Column], given: str | None) -> str | None:
    """Return the unit on which --unit and the headers agree, if any states one."""
    unit = given.strip("[] ") if given else None
    source = "--unit says"
    for column in columns:
        stated = unit_of(column.header)
        if stated is None:
            continue
        if unit is None:
            unit = stated
            source = f"column {column.name} is in"
        elif not is_same_unit(unit, stated):
            raise SheetError(
                f"column {column.name} is in [{stated}], but {source} [{unit}]. cicd converts no units: "
                "convert the values and their header, or deliver them in their own unit"
            )
    return unit
