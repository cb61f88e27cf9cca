"""Tables: an orbit's eclipses, passes, accesses and days, or several orbits' headline figures."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cicd.model.optional import data_frame
from cicd.model.summary import Figure, FigureKind
from cicd.model.text import counted

TableName = Literal["eclipses", "passes", "accesses", "days", "orbits"]
Cell = bool | int | float | str | None

_DATE_COLUMNS = ("start", "end", "date")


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


@dataclass(frozen=True, repr=False)
class Table:
    """Dates are ISO text in UTC, and a cell with no value is None. `table["duration_s"]` is a column, as an array."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Any]) -> Self:
        """From arrays of one length, or single values that hold for every row. Numbers keep four decimals."""
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        cells = [
            np.where(np.isfinite(each), each.round(4).astype(object), np.array(None))
            if each.dtype.kind == "f"
            else each
            for each in arrays
        ]
        return cls(name, tuple(columns), tuple(zip(*(each.tolist() for each in cells), strict=True)))

    @classmethod
    def joined(cls, name: str, tables: Sequence["Table"]) -> Self:
        """The rows of each in turn, under all their columns. A cell that a table lacks is None."""
        names = dict.fromkeys(column for table in tables for column in table.columns)
        columns = tuple(sorted(names, key=lambda column: {"covered_s": 1, "complete": 2, "file": 3}.get(column, 0)))
        rows: list[tuple[Cell, ...]] = []
        for table in tables:
            rows += table.rows if table.columns == columns else [tuple(map(r.get, columns)) for r in table.records()]
        return cls(name, columns, tuple(rows))

    def with_column(self, column: str, value: Cell) -> "Table":
        return Table(self.name, (*self.columns, column), tuple((*row, value) for row in self.rows))

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise KeyError(f"the table has no {column}; it has {', '.join(self.columns)}")
        index = self.columns.index(column)
        return np.array([np.nan if row[index] is None else row[index] for row in self.rows])

    def __repr__(self) -> str:
        return f"<Table {self.name}: {counted(len(self), 'row')} of {', '.join(self.columns)}>"

    def to_pandas(self) -> Any:
        """Dates become timestamps in UTC."""
        frame = data_frame(list(self.rows), columns=list(self.columns))
        for column in set(_DATE_COLUMNS) & set(self.columns):
            # pandas has no leap second.
            text = frame[column].astype(str).str.replace(r":60\.\d+", ":59.999", regex=True).str.rstrip("Z")
            frame[column] = text.astype("datetime64[ms]").dt.tz_localize("UTC")
        return frame


def figure_columns(figures: Collection[Figure]) -> dict[str, Any]:
    """Return an orbit's headline figures as its row in the table of orbits, with NaN for those that it lacks."""
    columns: dict[str, Any] = {name: np.nan for names, _ in _FIGURE_COLUMNS.values() for name in names}
    for figure in figures:
        if figure.kind is FigureKind.CONTACT:
            columns[f"contact_{figure.station}_s_per_day"] = figure.values[0] * 60
        elif figure.kind in _FIGURE_COLUMNS:
            names, factor = _FIGURE_COLUMNS[figure.kind]
            # The node's local time has a first and a last value, and only the first has a column.
            for name, value in zip(names, figure.values, strict=False):
                columns[name] = value * factor
    columns["complete"] = not any(figure.partial for figure in figures)
    return columns


@dataclass(frozen=True)
class Tables:
    """One orbit's, for the page. Those that are `cut` have only their first rows."""

    tables: tuple[Table, ...]
    cut: tuple[str, ...] = ()
