"""A table's dates as the counts of days that Excel and MATLAB use."""

import numpy as np

from cicd.astro.time import DAY_S
from cicd.astro.vectors import Floats
from cicd.model.answers import Table
from cicd.model.columns import DatedRows

EXCEL_DAY_OF_1970 = 25_569
MATLAB_DAY_OF_1970 = 719_529


def days_since_1970(table: Table, index: int) -> Floats:
    """Return a column of dates, with NaN for an empty cell. Neither program has a leap second, so it reads 59.999."""
    rows = table.rows
    texts = rows.array(index) if isinstance(rows, DatedRows) else np.array([row[index] or "NaT" for row in rows], str)
    texts = np.strings.rstrip(texts, "Z")
    is_leap = np.strings.find(texts, ":60.") >= 0
    texts[is_leap] = np.strings.add(texts[is_leap].astype("U17"), "59.999")
    dates = texts.astype("datetime64[ms]")
    return np.where(np.isnat(dates), np.nan, dates.astype(np.int64) / (DAY_S * 1000))
