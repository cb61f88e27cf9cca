"""Reading a table of dated rows, a block at a time. Every format's rows go through here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cicd.astro.vectors import Bools, Floats, Ints
from cicd.formats.reading import UnreadableError
from cicd.formats.text.dialect import QUOTED_BLANK, Dialect, has_spreadsheet_marks
from cicd.formats.text.epochs import EpochReader
from cicd.formats.text.fields import Fields
from cicd.formats.text.lines import Lines, LinesInRange
from cicd.formats.text.piece import Piece, Pieces
from cicd.formats.text.table import Table, TableBuilder, looks_cut
from cicd.model.findings import FindingLog
from cicd.model.protocol import ValueType
from cicd.model.text import counted, decode, listed

LargeIntegers = dict[tuple[int, int], int]  # Those that a float cannot hold, by line and column.

_LAST_ROWS = 20  # So many show how the last column is written.
_COMMENT = np.frombuffer(b"comment", np.uint8)
_SECTION = re.compile(r"META_START|(CIC|CCSDS)_[A-Z]{3}_VERS", re.IGNORECASE)
_STARTS_A_NUMBER = np.isin(np.arange(256), list(b"0123456789+-."))


@dataclass(frozen=True)
class Layout:
    """What rows must look like. With no `sizes`, the first row sets the number of values."""

    what: str
    sizes: Sequence[int]
    system: str
    clause: str | None = None
    type: ValueType | None = "REAL"  # None: numbers if the first row has numbers, else strings.
    finite: bool = True  # Whether NaN is an error, as in an orbit, or a missing value.
    ccsds: bool = False
    may_repeat: bool = False  # Whether two rows may have one date.


class RowReader:
    def __init__(self, log: FindingLog, layout: Layout) -> None:
        self._log = log
        self._layout = layout
        self._sizes = list(layout.sizes)
        self._type = layout.type
        self._dialect = Dialect(log, 1 + min(layout.sizes, default=1), words=layout.type == "STRING")
        self._epochs = EpochReader(log, layout.system, layout.ccsds, layout.may_repeat)
        self._table = TableBuilder()
        self._last_fields: list[bytes] = []
        self.large_integers: LargeIntegers = {}
        self.seen = 0  # Rows, the bad ones included.

    def read(self, lines: Lines, until: re.Pattern[bytes] | None = None, pieces: Pieces | None = None) -> None:
        """Read the coming lines, up to one that matches `until`. Pieces that fit stand in for their lines."""
        for block, first_line in lines.blocks(until):
            fields = Fields(self._dialect.normalise(block, first_line))
            self._take(fields, first_line + fields.line_offset, lines.unterminated)
            while pieces and lines.next_byte in pieces:
                self._take_if_it_fits(pieces.pop(lines.next_byte), lines)

    @classmethod
    def read_piece(cls, stream: BinaryIO, layout: Layout, byte_range: range) -> Piece | None:
        """Return None unless the rows are plain numbers of one width, with no finding."""
        log = FindingLog()
        lines = LinesInRange(stream, log, byte_range)
        reader = cls(log, layout)
        for block, first_line in lines.blocks():
            if has_spreadsheet_marks(block):  # What they mean depends on earlier rows.
                return None
            fields = Fields(block)
            reader._take(fields, first_line + fields.line_offset, unterminated=False)
            if log.findings or reader._type == "STRING" or reader.large_integers:
                return None
        table = reader.finish()
        if not len(table) or table.other_width_line is not None:
            return None
        return Piece(lines.extent, table.epochs, table.values, table.lines, reader._last_fields)

    def _take_if_it_fits(self, piece: Piece, lines: Lines) -> None:
        """Take a piece's rows and skip its lines, if reading those would come to the same."""
        if not lines.is_at(piece.extent) or not self._epochs.may_go_on_with(piece.epochs):
            return
        rows, size = piece.values.shape
        if size not in self._sizes or self._type == "STRING":  # The first row may have decided these.
            return
        line = piece.line_offsets + lines.number
        self._table.append(piece.epochs.day, piece.epochs.picosecond, piece.values, line, np.full(rows, size))
        self._epochs.go_on_after(piece.epochs, int(line[-1]))
        self._last_fields = [*self._last_fields, *piece.last_fields][-_LAST_ROWS:]
        self.seen += rows
        lines.skip(piece.extent)

    def feed(self, block: bytes, line_numbers: Ints) -> None:
        """Read rows that were put together from elsewhere, given the line of each."""
        fields = Fields(self._dialect.normalise(block, int(line_numbers[0])))
        self._take(fields, line_numbers[fields.line_offset], unterminated=False)

    def _take(self, fields: Fields, line: Ints, unterminated: bool) -> None:
        is_row, second_section = self._sort_lines(fields, line)
        first, count, line = fields.first[is_row], fields.count[is_row], line[is_row]
        if len(first):
            self.seen += len(first)
            self._read_rows(fields, first, count, line, unterminated)
        if second_section:
            raise UnreadableError

    def finish(self) -> Table:
        return self._table.finish(self._layout.system, self._epochs.form or "day-seconds")

    def _flag(self, code: str, bad: Bools, line: Ints, describe: Callable[[int], str]) -> None:
        if bad.any():
            row = int(bad.argmax())
            self._log.add(code, describe(row), line[row], np.count_nonzero(bad), self._layout.clause)

    def _sort_lines(self, fields: Fields, line: Ints) -> tuple[Bools, bool]:
        """Tell the rows from comments and other text, and whether a new section ends the table."""
        initial = fields.at(fields.starts[fields.first])
        is_row = _STARTS_A_NUMBER[initial]
        if is_row.all():
            return is_row, False
        comment = (fields.window(fields.starts[fields.first], 7) | 32 == _COMMENT).all(axis=1)
        marked = np.isin(initial, list(b"#%"))
        text = ~is_row & ~comment & ~marked
        first_text = int(text.argmax())
        if text.any() and _SECTION.match(fields.shown(fields.first[first_text])):
            self._log.add("section-repeated", "a second header starts among the rows", line[first_text])
            return is_row & (np.arange(len(line)) < first_text), True
        self._flag("comment-form", marked, line, lambda _: "a line among the rows is taken as a comment")
        if comment.any():
            self._log.add("comment-misplaced", "a comment stands among the rows", line[comment][0], comment.sum())
        self._flag("row-unreadable", text, line, lambda row: f"{fields.shown(fields.first[row])} is not a date")
        return is_row, False

    def _read_rows(self, fields: Fields, first: Ints, count: Ints, line: Ints, unterminated: bool) -> None:
        date_fields, iso = self._epochs.widths(fields, first, count)
        size = count - date_fields
        self._learn_shape(fields, first + date_fields, size)
        if unterminated and self._ends_in_mid_row(fields, size, line):
            return
        self._last_fields = [*self._last_fields, *fields.words((first + count)[-_LAST_ROWS:] - 1)][-_LAST_ROWS:]

        dates = self._epochs.read(fields, first, date_fields, iso, line)
        fits = np.isin(size, self._sizes)
        misfit = ~fits & (dates.valid | (size < 0))
        if "date-invalid" in self._log:  # With fractions of days, a first value may have passed for the seconds.
            misfit &= iso | ~dates.unusual
        self._flag("field-count", misfit, line, lambda row: self._describe_count(int(size[row]), unterminated))
        kept = fits & dates.valid
        if not kept.all():
            first, date_fields, size, line = first[kept], date_fields[kept], size[kept], line[kept]
        if len(line):
            values = self._values(fields, first + date_fields, size, line)
            self._table.append(dates.day[kept], dates.picosecond[kept], values, line, size)

    def _learn_shape(self, fields: Fields, start: Ints, size: Ints) -> None:
        if not self._sizes:
            self._sizes = [max(int(size[0]), 1)]
        if self._type is None:
            self._type = "STRING" if np.isnan(fields.numbers(start[0] + np.arange(size[0]))).any() else "REAL"

    def _ends_in_mid_row(self, fields: Fields, size: Ints, line: Ints) -> bool:
        """A cut can leave a row that still reads, as three values of six or as a number that lost its end."""
        fewer = size[-1] in self._sizes and size[-1] < self._table.narrowest
        last = np.array([len(fields) - 1])
        if size[-1] not in self._sizes or self._type != "REAL" or np.isnan(fields.numbers(last)[0]):
            return False
        if fewer or looks_cut(fields.words(last)[0], self._last_fields):
            message = f"the file ends in the middle of a row, at {fields.shown(last[0])}"
            self._log.add("file-cut-short", message, line[-1])
            return True
        return False

    def _describe_count(self, size: int, unterminated: bool) -> str:
        message = f"the row has {counted(max(size, 0), 'value')} after its date; {self._layout.what} takes "
        return message + listed(self._sizes, "or") + ("; the file may be cut short" if unterminated else "")

    def _values(self, fields: Fields, start: Ints, size: Ints, line: Ints) -> NDArray[Any]:
        """The values that every row so far has. Those beyond are checked and dropped."""
        columns = np.arange(int(size.max()))
        where = start[:, None] + (columns if size.min() == len(columns) else np.minimum(columns, size[:, None] - 1))
        if self._type == "STRING":
            return read_strings(fields, where)
        values = read_numbers(self._log, fields, where, line, self._layout, self._type == "INTEGER")
        if self._type == "INTEGER":
            self.large_integers |= large_integers(fields, where, line, values)
        return values[:, : int(size.min())]


def large_integers(fields: Fields, where: Ints, line: Ints, values: Floats) -> LargeIntegers:
    rows, columns = np.nonzero(np.abs(values) >= 2**53)
    places = zip(line[rows].tolist(), columns.tolist(), strict=True)
    words = zip(places, fields.words(where[rows, columns]), strict=True)
    return {place: int(word) for place, word in words if re.fullmatch(rb"[+-]?\d{1,19}", word)}


def read_strings(fields: Fields, where: Ints) -> NDArray[Any]:
    words = decode(b"\n".join(fields.words(where.ravel())))
    return np.array(words.replace(QUOTED_BLANK, " ").split("\n"), dtype=np.dtypes.StringDType()).reshape(where.shape)


def read_numbers(log: FindingLog, fields: Fields, where: Ints, line: Ints, layout: Layout, whole: bool) -> Floats:
    """The (n, k) numbers at some fields, with NaN for those that are missing or bad."""

    def flag(code: str, bad: Bools, problem: str) -> None:
        if bad.any():
            row, column = np.unravel_index(bad.argmax(), bad.shape)
            message = f"{fields.shown(where[row, column])} in column {column + 1} {problem}"
            log.add(code, message, line[row], np.count_nonzero(bad.any(axis=1)), layout.clause)

    values = fields.numbers(where)
    if not np.isfinite(values).all():
        fortran = np.isnan(values)
        fortran[fortran] = fields.retry_as_fortran(where[fortran])
        flag("number-spelling", fortran, "has a Fortran exponent")
        values = fields.numbers(where)
        flag("number-invalid", np.isnan(values), "is not a number")
        flag("value-not-finite" if layout.finite else "value-missing", np.isinf(values), "is not a finite number")
        values[np.isinf(values)] = np.nan
    if whole:
        fractional = np.abs(values - np.rint(values)) > 0
        flag("integer-expected", fractional, f"is not a whole number, as {layout.what} must be")
        pointed = fields.contain(where.ravel(), ".", 20).reshape(where.shape)
        flag("number-spelling", pointed & ~fractional, "is an integer written with decimals")
    return values
