"""A sheet as a series, with an account of how it was read."""

from typing import BinaryIO

import numpy as np

from cicd.formats.sheets.cells import Column, Sheet
from cicd.formats.sheets.choice import value_columns
from cicd.formats.sheets.headers import is_same_unit
from cicd.formats.sheets.kinds import read_sheet
from cicd.formats.sheets.layout import table_columns
from cicd.formats.sheets.numbers import NumberReader
from cicd.formats.sheets.request import Request, SheetError
from cicd.formats.sheets.timing import Timing, date_columns, read_timing
from cicd.formats.sheets.values import read_values, stated_unit
from cicd.model import limits
from cicd.model.messages import Series
from cicd.model.protocol import Content, cic_protocol
from cicd.model.text import counted, did_you_mean, listed


def read_series(stream: BinaryIO, file_name: str, request: Request) -> tuple[Series, list[str]]:
    """Return the series, and lines that tell the user what was read."""
    sheet = read_sheet(_whole(stream), file_name, request.sheet)
    try:
        return _series(sheet, request)
    except SheetError as error:
        if not sheet.name or not sheet.other_names:
            raise
        others = listed(sheet.other_names, "or")
        raise SheetError(f"in {sheet.name}, {error}. To read {others} instead, give --sheet") from None


def _series(sheet: Sheet, request: Request) -> tuple[Series, list[str]]:
    columns = table_columns(sheet)
    dating = date_columns(columns, request)
    chosen = value_columns(columns, dating, request)
    # A row with only a remark in another column has nothing to deliver. A NaN in a .mat file is no empty row.
    used = np.logical_or.reduce([column.filled | bool(column.variable) for column in (*dating, *chosen)])
    if not used.any():
        raise SheetError(f"column {chosen[0].name} is empty")
    numbers = NumberReader(columns, request.decimal, sheet.separator)
    timing = read_timing([column[used] for column in dating], request, numbers, sheet.serial_dates)
    entry = cic_protocol().find(request.content)
    values = read_values([column[used] for column in chosen], entry, numbers)
    stated = stated_unit(chosen, request.unit)
    has_its_unit = entry is not None and (stated is None or is_same_unit(stated, entry.unit))
    series = Series(
        request.content.upper() if entry else request.content,
        timing.epochs,
        values[:, 0] if len(chosen) == 1 else values,
        entry.unit if entry and has_its_unit else stated or "n/a",
        "" if has_its_unit else "NONE",
        object_name=request.object_name,
        object_id=request.object_name,
        originator=request.originator or "UNKNOWN",
    )
    account = _account(sheet, timing, chosen)
    if stated is None and series.unit != "n/a":
        account.append(f"no unit is stated, so the values are taken to be in the protocol's, [{series.unit}]")
    if series.protocol == "NONE":
        account.append(f"the protocol is NONE, since {_misfit(series, entry)}")
    return series, account


def _whole(stream: BinaryIO) -> bytes:
    if stream.seek(0, 2) > limits.SHEET_FILE_MB << 20:
        raise SheetError(
            f"it is larger than the limit of {limits.SHEET_FILE_MB} MB; save only the columns that you deliver"
        )
    stream.seek(0)
    return stream.read()


def _account(sheet: Sheet, timing: Timing, chosen: list[Column]) -> list[str]:
    rows = timing.columns[0].rows
    epochs = timing.epochs
    where = f" of {sheet.name}" if sheet.name else ""
    lines = [
        f"read {counted(len(rows), 'row')} ({rows[0]} to {rows[-1]}){where}, "
        f"from {epochs.label(0)} to {epochs.label(-1)} {epochs.system}",
        f"{timing.reading}: {listed(column.name for column in timing.columns)}",
        f"values: {listed(column.name for column in chosen)}",
    ]
    if sheet.other_names:
        lines.append(f"not read: {listed(sheet.other_names)}; --sheet chooses")
    return lines


def _misfit(series: Series, entry: Content | None) -> str:
    if entry is None or entry.simu_cic or entry.kind != "MEM":
        advice = "" if entry else did_you_mean(series.content, cic_protocol().spellings(series.content))
        return f"the protocol CIC has no series {series.content}{advice}"
    if not is_same_unit(series.unit, entry.unit):
        return f"the protocol CIC has {series.content} in [{entry.unit}], not [{series.unit}]"
    if entry.size != series.table.shape[1]:
        return f"the protocol CIC has {series.content} in {counted(entry.size, 'column')}"
    if entry.type == "INTEGER" and series.values.dtype.kind == "f":
        return f"the protocol CIC has {series.content} in whole numbers"
    return f"some values are outside what the protocol CIC allows for {series.content}"
