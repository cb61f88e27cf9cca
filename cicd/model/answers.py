"""Tables: an orbit's eclipses, passes, accesses and days, or several orbits' headline figures."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cicd.model.columns import Cell, DatedRows, Row
from cicd.model.optional import data_frame
from cicd.model.summary import Figure, FigureKind
from cicd.model.text import counted
from cicd.model.version import VERSION

TableName = Literal["eclipses", "passes", "accesses", "days", "orbits", "requirements", "series"]

DATE_COLUMNS = ("start", "end", "date", "at")
TEXT_COLUMNS = ("object", "station", "site", "name", "source", "unit", "reason", "file")
_LAST_COLUMNS = ("covered_s", "complete", "file")


class _FigureColumns(NamedTuple):
    """Where a headline figure's values go in the table of orbits."""

    names: tuple[str, ...]
    factor: int = 1  # From the figure's unit to the columns'.


_FIGURE_COLUMNS = {
    FigureKind.PERIOD: _FigureColumns(("period_s",), 60),
    FigureKind.ALTITUDE: _FigureColumns(("altitude_min_km", "altitude_max_km")),
    FigureKind.INCLINATION: _FigureColumns(("inclination_deg",)),
    FigureKind.BETA_ANGLE: _FigureColumns(("beta_min_deg", "beta_max_deg")),
    FigureKind.NODE_LOCAL_TIME: _FigureColumns(("ascending_node_local_time_h",)),
    FigureKind.LONGEST_ECLIPSE: _FigureColumns(("longest_eclipse_s",), 60),
    FigureKind.SUNLIT_SHARE: _FigureColumns(("sunlit_percent",)),
}
# These are in the table only where the settings have their budget.
_BUDGET_COLUMNS = {
    FigureKind.ARRAY_POWER: "array_mean_w",
    FigureKind.LOAD: "load_mean_w",
    FigureKind.DISCHARGE: "battery_dod_max",
    FigureKind.DOWNLINK: "downlink_mbit_per_day",
    FigureKind.DATA_STORED: "data_stored_max_mbit",
}
BUDGET_FIGURES = {name: kind for kind, name in _BUDGET_COLUMNS.items()}
CONTACT_COLUMN = "contact_{}_s_per_day"
FIGURE_COLUMN_NAMES = (*(name for each in _FIGURE_COLUMNS.values() for name in each.names), *BUDGET_FIGURES)
_UNITS_BY_ENDING = {
    "_s_per_day": "s/day",
    "_mbit_per_day": "Mbit/day",
    "_mbit": "Mbit",
    "_percent": "%",
    "_deg": "deg",
    "_km": "km",
    "_s": "s",
    "_h": "h",
    "_w": "W",
}


def unit_of_column(name: str) -> str:
    return next((unit for ending, unit in _UNITS_BY_ENDING.items() if name.endswith(ending)), "")


@dataclass(frozen=True, repr=False)
class Table:
    """Dates are ISO text in UTC, and a cell with no value is None. `table["duration_s"]` is a column, as an array."""

    name: str
    columns: tuple[str, ...]
    rows: Sequence[Row]  # A tuple, but for the table of series, which makes its rows as they are asked for.

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Any]) -> Self:
        """Return a table of arrays of one length, or of single values that hold for every row."""
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        rows = zip(*map(_cells, arrays), strict=True)
        return cls(name, tuple(columns), tuple(rows))

    @classmethod
    def joined(cls, name: str, tables: Sequence["Table"]) -> Self:
        """Return the rows of each table in turn, under all their columns. A cell that a table lacks is None."""
        names = dict.fromkeys(column for table in tables for column in table.columns)
        first = [column for column in names if column not in _LAST_COLUMNS]
        last = [column for column in _LAST_COLUMNS if column in names]
        columns = (*first, *last)
        rows: list[tuple[Cell, ...]] = []
        for table in tables:
            if table.columns == columns:
                rows += table.rows
            else:
                rows += [tuple(map(record.get, columns)) for record in table.records()]
        return cls(name, columns, tuple(rows))

    def with_column(self, column: str, value: Cell) -> "Table":
        """Return the table with one more column, which has the same value in every row."""
        return Table(self.name, (*self.columns, column), tuple((*row, value) for row in self.rows))

    def records(self) -> list[dict[str, Cell]]:
        """Return each row as a dictionary by column."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise KeyError(f"the table has no {column}; it has {', '.join(self.columns)}")
        index = self.columns.index(column)
        if isinstance(self.rows, DatedRows):
            return self.rows.array(index)
        return np.array([np.nan if row[index] is None else row[index] for row in self.rows])

    def __repr__(self) -> str:
        return f"<Table {self.name}: {counted(len(self), 'row')} of {', '.join(self.columns)}>"

    def to_pandas(self) -> Any:
        """Return a DataFrame, in which dates are timestamps in UTC."""
        if isinstance(self.rows, DatedRows):
            frame = data_frame({column: self[column] for column in self.columns})
        else:
            frame = data_frame(list(self.rows), columns=list(self.columns))
        for column in set(DATE_COLUMNS) & set(self.columns):
            # pandas has no leap second, so one becomes the last millisecond before it.
            text = frame[column].astype(str).str.replace(r":60\.\d+", ":59.999", regex=True).str.rstrip("Z")
            text = text.where(frame[column].notna(), "NaT")
            frame[column] = text.astype("datetime64[ms]").dt.tz_localize("UTC")
        return frame


def made_from_table(sources: Iterable[str], notes: Iterable[str]) -> Table:
    """Return what a file of tables says of itself."""
    rows = (
        ("made by", f"cicd {VERSION}"),
        ("made on", datetime.now(UTC).strftime("%Y-%m-%d at %H:%M:%S UTC")),
        *(("made from", source) for source in dict.fromkeys(sources)),
        *(("note", note) for note in dict.fromkeys(notes)),
        ("note", "Dates are in UTC."),
    )
    return Table("made from", ("what", "text"), rows)


def _cells(column: NDArray[Any]) -> list[Cell]:
    """Return an array as plain values. Real numbers keep four decimals, and are None where they are not finite."""
    if column.dtype.kind == "f":
        column = np.where(np.isfinite(column), column.round(4).astype(object), np.array(None))
    cells: list[Cell] = column.tolist()
    return cells


def figure_columns(figures: Collection[Figure]) -> dict[str, Any]:
    """Return an orbit's headline figures as its row in the table of orbits, with NaN for those that it lacks."""
    columns: dict[str, Any] = {name: np.nan for names, _ in _FIGURE_COLUMNS.values() for name in names}
    for figure in figures:
        if figure.kind is FigureKind.CONTACT:
            columns[CONTACT_COLUMN.format(figure.station)] = figure.values[0] * 60
        elif figure.kind in _BUDGET_COLUMNS:
            columns[_BUDGET_COLUMNS[figure.kind]] = figure.values[0]
        elif figure.kind in _FIGURE_COLUMNS:
            names, factor = _FIGURE_COLUMNS[figure.kind]
            # The node's local time has a first and a last value, and only the first has a column.
            for name, value in zip(names, figure.values, strict=False):
                columns[name] = value * factor
    columns["complete"] = not any(figure.partial for figure in figures)
    return columns


@dataclass(frozen=True)
class Tables:
    """One orbit's tables, for the page. Those named in `cut` have only their first rows."""

    tables: tuple[Table, ...]
    cut: tuple[str, ...] = ()
