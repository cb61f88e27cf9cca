"""Judging one file: its format's rules, then the checks on its motion."""

import hashlib
import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import KNOWN_SYSTEMS, Epochs
from cicd.astro.vectors import blocks
from cicd.checks.motion import check_motion
from cicd.formats.reading import Head, Reading, ReadOptions
from cicd.formats.registry import quoted_findings, read_stream
from cicd.model.definitions import OrbitRequest, Propagate
from cicd.model.findings import verdict_of
from cicd.model.messages import Message, Orbit, Parameter
from cicd.model.settings import FolderSettings, Settings
from cicd.share.seal import digest_of
from cicd.study.files.records import Judgement, Requested

SETTINGS_HEAD = Head("YAML", "settings")

_LIKE_SETTINGS = re.compile(r"cicd\.ya?ml(\.txt)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Parsed:
    """A file's message, and the line of each of its rows."""

    message: Message
    row_lines: NDArray[Any] | None

    @classmethod
    def of(cls, reading: Reading) -> "Parsed | None":
        return cls(reading.message, reading.row_lines) if reading.message else None

    @property
    def size_bytes(self) -> int:
        """Roughly: a row's date and line take 20 bytes."""
        arrays = [value for value in vars(self.message).values() if isinstance(value, np.ndarray)]
        return sum(array.nbytes for array in arrays) + 20 * len(arrays[0])

    def line_of(self, row: int) -> int | None:
        return None if self.row_lines is None else int(self.row_lines[row])


def read_options(settings: Settings, folder: FolderSettings | None = None) -> ReadOptions:
    folder, limits = folder or settings, settings.limits
    options = ReadOptions(settings.strict, limits.max_file_mb, settings.protocols, folder.derive.earth_orientation)
    return replace(options, propagate=folder.propagate, max_rows=limits.max_rows)


def rules_digest(options: ReadOptions) -> str:
    return _short_digest(repr(options))


@lru_cache(maxsize=16)
def _short_digest(text: str) -> str:
    return digest_of(text)[:16]


def content_digest(stream: BinaryIO) -> str:
    stream.seek(0)
    digest = hashlib.sha256()
    while chunk := stream.read(1 << 18):
        digest.update(chunk)
    return digest.hexdigest()


def judge(stream: BinaryIO, name: str, options: ReadOptions) -> tuple[Reading, Judgement] | None:
    """None for a file that is none of cicd's business. The judgement's digest is left for the caller to fill in."""
    reading = read_stream(stream, name, options)
    if reading is None:
        return None
    if reading.head.kind == "OEM" and isinstance(reading.message, Orbit):
        reading.message = check_motion(reading.message, reading.log, reading.line_of)
    is_catalogue = len({request.key for request in reading.requests}) > 1
    if reading.requests:
        choose_orbits(reading)
    findings = quoted_findings(reading)
    usable = reading.usable and verdict_of(findings) != "error" and "center-not-earth" not in reading.log
    judgement = Judgement(
        "", rules_digest(options), findings, reading.rows, None, usable, reading.used_earth_orientation
    )
    named = reading.head.object_name if reading.head.format == "STK" else ""
    return reading, _with_facts(
        replace(judgement, is_catalogue=is_catalogue, named=named), reading
    ) if usable else judgement


def choose_orbits(reading: Reading) -> None:
    """Leave in the reading just the requests that are to be propagated."""
    from cicd.checks.requests import check_request, check_size, choose_requests
    from cicd.quantities.propagation.design import DesignError

    log, is_definition, requests = reading.log, reading.head.kind == "definition", reading.requests
    if not is_definition:
        requests = choose_requests(requests, reading.options.propagate or Propagate(), log)
    check_size(requests, reading.options.max_rows, log, reading.key_lines.get("days"))
    reading.requests = []
    for request in () if log.values_untrusted else requests:
        try:
            reading.requests += [request] if check_request(request, log) else []
        except DesignError as error:
            code = "definition-invalid" if is_definition or error.key == "propagator" else "element-set-invalid"
            log.add(code, str(error), reading.key_lines.get(error.key, request.line))


def _summary_of(request: OrbitRequest) -> Requested:
    distance = request.epoch - (request.span.start or datetime.max)
    is_precise = request.span.propagator == "precise"
    return Requested(
        request.key, request.name, request.id, request.span.rows, abs(distance.total_seconds()), is_precise
    )


def _with_facts(judgement: Judgement, reading: Reading) -> Judgement:
    """Add what binding and planning need to know of the rows."""
    judgement = replace(judgement, requested=tuple(map(_summary_of, reading.requests)))
    if reading.epochs and reading.epochs.system in KNOWN_SYSTEMS:
        first, last = (float(reading.epochs[end].instants().tai_mjd[0]) for end in (slice(1), slice(-1, None)))
        judgement = replace(judgement, span_mjd=(first, last))
    message = reading.message if reading.head.kind in ("OEM", "MPM") else None
    if isinstance(message, Orbit):
        return replace(
            judgement,
            center=message.center,
            later_centers=tuple(name for _, name in message.centers),
            utc_days=_utc_days(message.epochs),
            repeats=bool(message.cycles),
        )
    return (
        replace(judgement, constant=str(message.values.tolist()).lower())
        if isinstance(message, Parameter)
        else judgement
    )


def _utc_days(epochs: Epochs) -> tuple[tuple[int, int], ...]:
    day = (
        epochs.day if epochs.system == "UTC" else np.hstack([epochs[rows].in_utc().day for rows in blocks(len(epochs))])
    )
    ends = np.flatnonzero(np.diff(day) > 1)
    return tuple(zip(day[np.append(0, ends + 1)].tolist(), day[np.append(ends, -1)].tolist(), strict=True))


def is_like_settings(name: str) -> bool:
    return _LIKE_SETTINGS.fullmatch(name) is not None
