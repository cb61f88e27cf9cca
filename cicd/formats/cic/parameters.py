"""The CIC files that have no dated rows: the MPM (CIC 4.4), and Simu-CIC's OPM."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import CIC_SYSTEMS
from cicd.astro.vectors import Ints
from cicd.formats.ccsds.metadata import standard_unit
from cicd.formats.cic.content import Declared, check_values
from cicd.formats.cic.header import OPM_NUMBERS, Header
from cicd.formats.reading import Reading
from cicd.formats.text.dialect import Dialect
from cicd.formats.text.fields import Fields
from cicd.formats.text.kvn import Entry
from cicd.formats.text.lines import Lines
from cicd.formats.text.rows import LargeIntegers, Layout, large_integers, read_numbers, read_strings
from cicd.model.messages import Parameter, SourceProtocol
from cicd.model.text import counted


def typed(
    reading: Reading, declared: Declared, values: NDArray[Any], lines: Ints, large: LargeIntegers
) -> NDArray[Any]:
    """(n, k) integers as such, unless one is missing or needs more than 64 bits."""
    if declared.type not in ("INTEGER", None) or values.dtype.kind != "f":
        return values
    is_large = np.abs(values) >= 2**53
    if is_large.sum() != len(large) or any(abs(value) >= 2**63 for value in large.values()):
        reading.unconvertible = "an integer is too large to keep every digit"
    elif declared.type and np.isfinite(values).all():
        whole = np.where(is_large, 0, values).astype(np.int64)
        for (line, column), value in large.items():
            whole[np.searchsorted(lines, line), column] = value
        return whole
    elif large:
        reading.unconvertible = "it has both missing values and integers that a float cannot hold"
    return values


def _data_lines(reading: Reading, header: Header, lines: Lines) -> list[Entry]:
    bare = list(header.words)
    for block, first in lines.blocks():
        texts = enumerate(block.decode("utf-8", "replace").split("\n"), first)
        bare += [Entry("", text, line) for line, text in texts if text.strip(" \t\r;,")]
    bare = [entry for entry in bare if not entry.value.lstrip().upper().startswith("COMMENT")]
    if data := header.keywords.entry("DATA"):
        if bare:
            reading.log.add("row-unreadable", "an MPM has one DATA line and no rows", bare[0].line, len(bare))
        return [data] if data.value else []
    if bare:
        reading.log.add("data-keyword-missing", "the values stand on a bare row", bare[0].line, len(bare))
    return bare


def read_parameter(reading: Reading, header: Header, lines: Lines, declared: Declared) -> None:
    log = reading.log
    data = _data_lines(reading, header, lines)
    reading.rows = len(data)
    if declared.protocol_entry and len(data) > 1:
        log.add("row-unreadable", f"{declared.name} has one row of values", data[1].line, len(data) - 1, "CIC 4.4.3")
    block = "".join(f"{entry.value}\n" for entry in data).encode() or b"\n"
    dialect = Dialect(log, declared.size or 1, words=declared.type == "STRING", dated=False)
    fields = Fields(dialect.normalise(block, data[0].line if data else 1))
    if not len(fields.first):
        log.add("no-rows", "the file has no DATA line with values", header.keywords.line("DATA"), clause="CIC 4.4.3")
        return

    line = np.array([entry.line for entry in data])[fields.line_offset]
    size = declared.size or int(fields.count[0])
    clause = declared.clause or "CIC 4.4.3"
    if (misfit := fields.count != size).any():
        message = f"the row has {counted(fields.count[misfit][0], 'value')}; {declared.name} takes {size}"
        log.add("field-count", message, line[misfit][0], misfit.sum(), clause)
        return
    where = fields.first[:, None] + np.arange(size)
    if declared.type == "STRING" or (declared.type is None and np.isnan(fields.numbers(where)).any()):
        values = read_strings(fields, where)
    else:
        layout = Layout(declared.name, (size,), "", clause, finite=False)
        values = read_numbers(log, fields, where, line, layout, declared.type == "INTEGER")
    check_values(declared, values, line, log)
    large = large_integers(fields, where, line, values) if declared.type == "INTEGER" else {}
    values = typed(reading, declared, values, line, large)
    values = values[0] if len(values) == 1 else values
    reading.row_lines = line
    protocol = SourceProtocol(declared.protocol)
    reading.build = partial(Parameter, declared.name, values, declared.unit, protocol, **reading.head.identity)


def read_orbit_parameters(reading: Reading, header: Header, lines: Lines) -> None:
    """Simu-CIC's initial orbit: its numbers are checked, and come back in the file's order."""
    section = header.keywords
    reading.log.add("simu-cic-extension", "the OPM is Simu-CIC's kind of file, not the protocol's", 1)
    section.choice("TIME_SYSTEM", CIC_SYSTEMS, "time-system-unknown")
    section.check_date("EPOCH")
    if lines.peek() is not None:
        reading.log.add("row-unreadable", "an OPM has keywords and no rows", lines.number)
    given = sorted((name for name in OPM_NUMBERS if section.entry(name)), key=lambda name: section.line(name) or 0)
    values = np.array([section.number(name, standard_unit(name)) for name in given])
    reading.rows = 1
    reading.build = partial(Parameter, " ".join(given), values, **reading.head.identity)
