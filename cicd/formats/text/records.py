"""Rows of plain numbers, with no date."""

from collections.abc import Iterable

import numpy as np

from cicd.astro.vectors import Floats, Ints
from cicd.formats.reading import Reading
from cicd.formats.text.dialect import Dialect
from cicd.formats.text.fields import Fields
from cicd.formats.text.rows import Layout, read_numbers
from cicd.model.text import counted


def read_records(
    reading: Reading, blocks: Iterable[tuple[bytes, int]], size: int, used: list[int]
) -> tuple[Ints, Floats]:
    """The line of each row that has `size` numbers, and its `used` columns."""
    log = reading.log
    dialect = Dialect(log, size, dated=False)
    parts = [np.empty((0, len(used) + 1))]
    for block, first_line in blocks:
        fields = Fields(dialect.normalise(block, first_line))
        line = first_line + fields.line_offset
        fits = fields.count == size
        reading.rows += len(line)
        if not fits.all():
            message = f"the record has {counted(fields.count[~fits][0], 'value')}, not {size}"
            log.add("field-count", message, line[~fits][0], (~fits).sum())
        where = fields.first[fits, None] + np.arange(size)
        values = read_numbers(log, fields, where, line[fits], Layout("a record", (size,), "UTC"), whole=False)
        parts.append(np.column_stack([line[fits], values[:, used]]))
    records = np.vstack(parts)
    return records[:, 0].astype(np.int64), records[:, 1:]
