"""Which columns hold the values."""

import re

from cicd.formats.sheets.cells import Column, column_index
from cicd.formats.sheets.headers import comparable, without_brackets
from cicd.formats.sheets.request import Request, SheetError
from cicd.model.protocol import cic_protocol

_SHOWN_COLUMNS = 20


def find_columns(columns: list[Column], wanted: str, option: str) -> list[Column]:
    """Return the column with a header, letter or number. The name of a MATLAB matrix gives all its columns."""
    found = _headed(columns, wanted)
    if len(found) > 1 and not found[0].variable:
        raise SheetError(f"{option} {wanted} fits {_names(found)}; give a letter")
    if found:
        return found
    index = -1
    if wanted.isdecimal():
        index = int(wanted) - 1
    elif re.fullmatch(r"[A-Za-z]{1,3}", wanted):
        index = column_index(wanted)
    if found := [column for column in columns if column.index == index]:
        return found
    raise SheetError(f"{option} {wanted} is none of its columns, which are {_names(columns)}")


def value_columns(columns: list[Column], dating: list[Column], request: Request) -> list[Column]:
    dating_indices = [column.index for column in dating]
    if request.columns:
        chosen = [column for name in request.columns for column in find_columns(columns, name, "--column")]
        for column in chosen:
            if column.index in dating_indices:
                raise SheetError(f"column {column.name} is read as the dates; name those with --date-column")
        return chosen
    # The tables that cicd writes give the time again, in seconds.
    rest = [column for column in columns if column.index not in dating_indices and column.header != "time_s"]
    if not rest:
        raise SheetError("it has no column of values beside its dates")
    if named := _headed(rest, request.content):
        return find_columns(rest, request.content, "--content") if len(named) > 1 else named
    entry = cic_protocol().find(request.content)
    if len(rest) == 1 or (entry and entry.size == len(rest)):
        return rest
    raise SheetError(f"it has the columns {_names(rest)}; choose with --column, once for each that you deliver")


def _headed(columns: list[Column], wanted: str) -> list[Column]:
    name = comparable(wanted)
    exact = [column for column in columns if wanted in (column.header, column.variable)]
    alike = [column for column in columns if comparable(column.header) == name]
    return exact or alike or [column for column in columns if comparable(without_brackets(column.header)) == name]


def _names(columns: list[Column]) -> str:
    names = ", ".join(column.name for column in columns[:_SHOWN_COLUMNS])
    return names if len(columns) <= _SHOWN_COLUMNS else f"{names} and {len(columns) - _SHOWN_COLUMNS} more"
