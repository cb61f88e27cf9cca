"""Cluster's long and short term orbit files (CL-ESC-ID-2001, appendix E).

A block is a two-body orbit with a Chebyshev series of corrections, valid over a span of days.
"""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NoReturn

import numpy as np
from fastnumbers import try_float

from cicd.astro.kepler import propagate_ellipse
from cicd.astro.time import DAY_S, Epochs
from cicd.astro.vectors import Floats, norm
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.splice import splice
from cicd.formats.text.lines import Lines
from cicd.formats.text.table import Table
from cicd.model import limits
from cicd.model.findings import FindingLog
from cicd.model.messages import Orbit
from cicd.model.text import decode

FORMAT = "Cluster"
LEADER = r" *([1-4]) +[PR] +(?:\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ *){3}"

_PACKET_HEADER_BYTES = 15
_MJD_2000 = 51544
_SPAN_COLUMNS = (3, 12, 12, 15, 11, 13, 13)
_STATE_COLUMNS = (3, *[11] * 7)
_MAX_COEFFICIENTS = 10
_MAX_BLOCK_DAYS = 100
_STEP_RAD = 0.03
_MAX_STEP_S = 600.0
_MIN_STEP_S = 10.0


@dataclass(frozen=True)
class _Block:
    line: int
    start_day: float
    end_day: float
    epoch_day: float
    axis_km: float
    motion_rad_s: float
    state: Floats
    radius_km: float
    coefficients: Floats


def read_cluster(reading: Reading) -> None:
    log = reading.log
    log.standard = "CL-ESC-ID-2001 E.1"
    reading.head = Head(FORMAT, "OEM")
    lines = _text_lines(reading)
    blocks = []
    for number, text in lines:
        leader = re.fullmatch(LEADER, text)
        if leader is None or reading.head.object_id not in ("", f"CLUSTER-{leader[1]}"):
            _refuse(log, "expected a block's first line: this spacecraft's number, P or R, and three dates", number)
        name = f"CLUSTER-{leader[1]}"
        reading.head = replace(reading.head, object_name=name, object_id=name, originator="ESOC")
        if reading.options.head_only:
            return
        blocks.append(_read_block(lines, log, number, int(leader[1])))

    blocks.sort(key=lambda block: block.start_day)
    ends = [min(block.end_day, following.start_day) for block, following in pairwise(blocks)] + [blocks[-1].end_day]
    tables = []
    rows = 0
    for block, end in zip(blocks, ends, strict=True):
        tables.append(_sample(block, end))
        rows += len(tables[-1])
        if rows > limits.COMPUTED_ROWS:
            log.add("limit-passed", f"it would give more than the limit of {limits.COMPUTED_ROWS:,} rows", block.line)
            return
    table, breaks = splice(tables, log)
    # Blocks that meet are one orbit, fitted piece by piece: only a hole between them is a break.
    breaks = {row: None for row, arrival in breaks.items() if arrival is None}
    reading.rows = len(table)
    reading.epochs = table.epochs
    reading.row_lines = table.lines
    reading.build = lambda: Orbit(
        table.epochs, table.values[:, :3], table.values[:, 3:], breaks=breaks, **reading.head.identity
    )


def _refuse(log: FindingLog, problem: str, line: int) -> NoReturn:
    log.add("block-invalid", problem, line)
    raise UnreadableError


def has_packet_headers(start: bytes) -> bool:
    after_header = start[_PACKET_HEADER_BYTES:].decode("latin-1")
    return re.match(LEADER, after_header) is not None and start[9] < 9  # The length's high byte: no text has it.


def _text_lines(reading: Reading) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, numbered as if the packet headers were not there."""
    stream = reading.stream
    stream.seek(0)
    if has_packet_headers(stream.read(128)):
        stream.seek(0)
        text = bytearray()
        while header := stream.read(_PACKET_HEADER_BYTES):  # A header can hold a line feed, so walk by length.
            length = int.from_bytes(header[9:12], "big")
            data = stream.read(length)
            if len(header) < _PACKET_HEADER_BYTES or len(data) < length:
                _refuse(reading.log, "the file ends in the middle of a packet", text.count(b"\n") + 1)
            text += data if data.endswith(b"\n") else data + b"\n"
            if reading.options.head_only:
                break
        stream = io.BytesIO(text)
    lines = Lines(stream, reading.log)
    while (line := lines.take()) is not None:
        if line.strip():
            yield lines.number - 1, decode(line).rstrip()


def _record(
    lines: Iterator[tuple[int, str]], log: FindingLog, after: int, widths: tuple[int, ...]
) -> tuple[int, Floats]:
    """The next line's numbers, cut by column since full fields touch."""
    number, text = next(lines, (after, ""))
    if not text:
        _refuse(log, "the file ends in the middle of a block", after)
    if len(text) != sum(widths):
        _refuse(log, f"the line has {len(text)} characters, not {sum(widths)}", number)
    fields = [text[start:stop] for start, stop in pairwise(accumulate(widths, initial=0))]
    values = np.array([try_float(field, on_fail=math.nan) for field in fields])
    if not np.isfinite(values).all():
        log.add("number-invalid", f"{fields[np.isfinite(values).argmin()].strip()} is not a number", number)
        raise UnreadableError
    return number, values


def _read_block(lines: Iterator[tuple[int, str]], log: FindingLog, first_line: int, spacecraft: int) -> _Block:
    number, (record_id, start_day, end_day, epoch_day, _, axis_km, seconds_per_rad) = _record(
        lines, log, first_line, _SPAN_COLUMNS
    )
    if record_id != 200 + spacecraft:
        _refuse(log, f"the record's id is {record_id:g}, not {200 + spacecraft}", number)
    if not (0 < end_day - start_day <= _MAX_BLOCK_DAYS and abs(start_day) < 1e5 and min(axis_km, seconds_per_rad) > 0):
        _refuse(log, "the block's span, semi-major axis or mean motion is impossible", number)
    number, (record_id, *state, radius_km) = _record(lines, log, number, _STATE_COLUMNS)
    count = int(record_id) - 300
    if not 0 <= count <= _MAX_COEFFICIENTS:
        _refuse(log, f"the record's id is {record_id:g}, not 300 to 310", number)
    if not 0 < radius_km < 2 * axis_km or abs(np.linalg.norm(state[:3]) - radius_km) > 1:
        _refuse(log, "the block's distance does not fit its position and semi-major axis", number)
    coefficients = np.zeros((max(count, 1), 6))
    for row in range(1, count + 1):
        number, values = _record(lines, log, number, _STATE_COLUMNS[:-1])
        if values[0] != 11 * row + count:
            _refuse(log, f"the record's id is {values[0]:g}, not {11 * row + count}", number)
        coefficients[row - 1] = values[1:] if count > 1 else 0  # A lone row of coefficients is not applied.
    days = (start_day, end_day, epoch_day)
    return _Block(first_line, *days, axis_km, 1 / seconds_per_rad, np.array(state), radius_km, coefficients)


def _states(block: _Block, seconds: Floats) -> Floats:
    """At seconds since 2000-01-01, with 86400 to every day, as the file counts them."""
    elapsed_s = seconds - block.epoch_day * DAY_S
    kepler = propagate_ellipse(block.state, block.radius_km, block.axis_km, block.motion_rad_s, elapsed_s)
    x = (2 * seconds / DAY_S - block.start_day - block.end_day) / (block.end_day - block.start_day)
    return np.asarray(np.vstack(kepler) + np.polynomial.chebyshev.chebval(x, block.coefficients))


def _sample(block: _Block, end_day: float) -> Table:
    """Rows on whole seconds, closer near perigee, with one at each end of the block."""
    start_s, end_s = round(block.start_day * DAY_S, 4), round(end_day * DAY_S, 4)
    probe_s = np.linspace(start_s, end_s, int((end_s - start_s) / _MAX_STEP_S) + 2)
    probe = _states(block, probe_s)
    rows_per_s = np.clip(np.nan_to_num(norm(probe[3:]) / norm(probe[:3])) / _STEP_RAD, 1 / _MAX_STEP_S, 1 / _MIN_STEP_S)
    rows = np.concatenate([[0], np.cumsum(np.diff(probe_s) * (rows_per_s[1:] + rows_per_s[:-1]) / 2)])
    inner_s = np.rint(np.interp(np.linspace(0, rows[-1], math.ceil(rows[-1]) + 1)[1:-1], rows, probe_s))
    seconds = np.unique(np.concatenate([[start_s], inner_s, [end_s]]))
    day, within_s = np.divmod(seconds, DAY_S)
    epochs = replace(Epochs.from_seconds(_MJD_2000 + day, within_s.round(4)), form="iso")
    return Table(epochs, _states(block, seconds).T, np.full(len(seconds), block.line))
