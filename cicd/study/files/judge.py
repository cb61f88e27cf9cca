"""Judging one file: its format's requirements, then the checks on its motion."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import KNOWN_SYSTEMS, Epochs
from cicd.astro.vectors import blocks
from cicd.checks.motion import check_motion
from cicd.checks.set_history import with_later_sets
from cicd.formats.packed import Unpacked, unpacked
from cicd.formats.reading import Head, Reading, ReadOptions
from cicd.formats.registry import quoted_findings, read_stream
from cicd.formats.text.piece import Pieces
from cicd.model.definitions import KeplerElements, OrbitRequest, Propagate, Reference, Span
from cicd.model.findings import Finding, catalogue, finding, verdict_of, worst_first
from cicd.model.messages import Message, Orbit, Parameter
from cicd.model.namesakes import identity_of, told_apart
from cicd.model.settings import FolderSettings, Settings
from cicd.model.text import is_from_another_code_page
from cicd.model.wording import as_text, pairs_of
from cicd.share.folder import Stamp
from cicd.share.seal import read_seal
from cicd.study.files.facts import Facts, Requested
from cicd.study.files.roles import defines_orbits
from cicd.study.manifest import key_of

SETTINGS_HEAD = Head("YAML", "settings")

_LIKE_SETTINGS = re.compile(r"cicd\.ya?ml(\.txt)?", re.IGNORECASE)
_DATE_AND_LINE_BYTES = 20  # In memory, for each row.


@dataclass(frozen=True, eq=False)
class Parsed:
    """A source's message, and the line of each of its rows."""

    message: Message
    row_lines: NDArray[Any] | None = None
    comments: tuple[str, ...] = ()  # Of an orbit that has just been propagated: those for its CIC copy.

    @classmethod
    def of(cls, reading: Reading) -> "Parsed | None":
        return cls(reading.message, reading.row_lines) if reading.message else None

    @property
    def size_bytes(self) -> int:
        arrays = [value for value in vars(self.message).values() if isinstance(value, np.ndarray)]
        return sum(array.nbytes for array in arrays) + _DATE_AND_LINE_BYTES * len(arrays[0])

    def line_of(self, row: int) -> int | None:
        return None if self.row_lines is None else int(self.row_lines[row])


def read_options(settings: Settings, folder_settings: FolderSettings | None = None) -> ReadOptions:
    folder_settings = folder_settings or settings
    return ReadOptions(
        strict=settings.strict,
        max_file_mb=settings.limits.max_file_mb,
        protocols=settings.protocols,
        earth_orientation=folder_settings.derive.earth_orientation,
        propagate=folder_settings.propagate,
        max_rows=settings.limits.max_rows,
    )


def options_digest(options: ReadOptions) -> str:
    """Return a digest that changes when files must be judged again. It is no part of any step's key."""
    if options.protocols:  # Their tables cannot be cache keys.
        return key_of(options)[:16]
    return _digest_without_protocols(options)


@lru_cache(maxsize=16)
def _digest_without_protocols(options: ReadOptions) -> str:
    return key_of(options)[:16]


def bytes_digest(stream: BinaryIO) -> str:
    stream.seek(0)
    digest = hashlib.sha256()
    while chunk := stream.read(1 << 18):
        digest.update(chunk)
    return digest.hexdigest()


def file_digest(stream: BinaryIO, stamp: Stamp, limit_mb: float) -> str:
    """A file past the limit is not read. Its size and its time of writing then stand for its bytes."""
    if stamp.size > limit_mb * 2**20:
        return key_of((stamp.size, stamp.mtime_ns))
    return bytes_digest(stream)


def judge(
    stream: BinaryIO, name: str, options: ReadOptions, pieces: Pieces | None = None
) -> tuple[Reading, Facts] | None:
    """Return None for a file that cicd does not read. The facts' digest is left for the caller to fill in."""
    reading = read_stream(stream, name, options, pieces)
    if reading is None:
        return None
    if reading.head.kind == "OEM" and isinstance(reading.message, Orbit) and not _is_as_propagated(reading):
        reading.message = check_motion(reading.message, reading.log, reading.line_of)
    reading.requests = told_apart(reading.requests)
    is_catalogue = _has_several_objects(reading)
    missing_objects = _missing_objects(reading)
    if reading.requests:
        choose_orbits(reading)
    names = (reading.head.object_name, reading.head.originator, *(request.name for request in reading.requests))
    findings = worst_first((*quoted_findings(reading), *about_code_page(names)))
    facts = Facts(
        options_digest=options_digest(options),
        findings=findings,
        rows=reading.rows,
        usable=reading.usable and verdict_of(findings) != "error" and "center-not-earth" not in reading.log,
        used_earth_orientation=reading.used_earth_orientation,
    )
    if not facts.usable:
        return reading, facts
    facts = replace(
        facts,
        span_mjd=_span_mjd(reading.epochs),
        named=reading.head.object_name if reading.head.format == "STK" else "",
        requested=tuple(map(_requested, reading.requests)),
        is_catalogue=is_catalogue,
        missing_objects=missing_objects,
    )
    if reading.head.kind == "OEM" and isinstance(reading.message, Orbit):
        has_departure = any(catalogue()[found.code].departure for found in findings)
        facts = replace(facts, conforms=not has_departure and not isinstance(unpacked(stream), Unpacked))
        return reading, with_orbit_facts(facts, reading.message)
    if reading.head.kind == "MPM" and isinstance(reading.message, Parameter):
        return reading, replace(facts, constant=str(reading.message.values.tolist()).lower())
    return reading, facts


def about_code_page(names: Iterable[str]) -> tuple[Finding, ...]:
    for name in filter(is_from_another_code_page, names):
        return (finding("code-page", f"the name {name} may be in another code page than Windows-1252"),)
    return ()


def _is_as_propagated(reading: Reading) -> bool:
    """Whether cicd made these very rows. Far out, SGP4's velocities miss its positions, by no one's slip."""
    seal = read_seal(reading.stream) if reading.head.propagated else None
    return seal is not None and seal.intact


def _has_several_objects(reading: Reading) -> bool:
    """Bad sets count, or damage to one would give another's orbit the name that is kept for a file's only one."""
    keys = {request.key for request in reading.requests}
    if len(keys) > 1:
        return True
    names = {request.name for request in reading.requests}
    return any(each.name not in names if each.name else each.number not in keys for each in reading.bad_sets)


def _missing_objects(reading: Reading) -> tuple[tuple[str, str], ...]:
    wanted = reading.options.propagate
    if wanted is None or not defines_orbits(reading.head):
        return ()
    from cicd.checks.requests import missing_objects

    return missing_objects(reading.requests, wanted)


def choose_orbits(reading: Reading) -> None:
    """Leave in the reading just the requests that are to be propagated."""
    from cicd.checks.requests import check_request, check_size, choose_requests
    from cicd.quantities.propagation.design import DesignError

    log = reading.log
    is_definition = reading.head.kind == "definition"
    requests = reading.requests
    if not is_definition:
        requests = choose_requests(requests, reading.options.propagate or Propagate(), log)
        requests = [with_later_sets(each, reading.requests, log) for each in requests]
    check_size(requests, reading.options.max_rows, log, reading.key_lines.get("days"))
    reading.requests = []
    if log.values_untrusted:
        return
    for request in requests:
        try:
            if check_request(request, log):
                reading.requests.append(request)
        except DesignError as error:
            code = "definition-invalid" if is_definition or error.key == "propagator" else "element-set-invalid"
            log.add(code, str(error), reading.key_lines.get(error.key, request.line))


def _requested(request: OrbitRequest) -> Requested:
    span = request.span
    # Where the request stands in its file, and which other objects were chosen, change no row.
    own_span = Span(start=span.start, days=span.days, step_seconds=span.step_seconds, propagator=span.propagator)
    from_start = request.epoch - (span.start or datetime.max)
    return Requested(
        key=request.key,
        name=request.name,
        id=request.id,
        rows=span.rows,
        rank=abs(from_start.total_seconds()),
        precise_days=request.precise_days,
        digest=key_of(replace(request, line=None, span=own_span)),
        keys=_definition_keys(request),
        identity=identity_of(request),
    )


def _definition_keys(request: OrbitRequest) -> tuple[tuple[str, str], ...]:
    if not isinstance(request.motion, Reference | KeplerElements):
        return ()
    own = {"start": request.start, "center": request.center.lower(), "solar_flux": request.solar_flux, "ap": request.ap}
    parts = (request.motion, request.span, request.spacecraft)
    return (*(pair for part in parts for pair in pairs_of(part)), *((key, as_text(each)) for key, each in own.items()))


def _span_mjd(epochs: Epochs | None) -> tuple[float, float] | None:
    if not epochs or epochs.system not in KNOWN_SYSTEMS:
        return None
    first_mjd = epochs[:1].instants().tai_mjd[0]
    last_mjd = epochs[-1:].instants().tai_mjd[0]
    return float(first_mjd), float(last_mjd)


def with_orbit_facts(facts: Facts, orbit: Orbit) -> Facts:
    """Return the facts with what binding and planning need to know of an orbit's rows."""
    return replace(
        facts,
        span_mjd=facts.span_mjd or _span_mjd(orbit.epochs),
        center=orbit.center,
        later_centers=tuple(name for _, name in orbit.centers),
        utc_days=_utc_days(orbit.epochs),
        repeats=bool(orbit.cycles),
    )


def _utc_days(epochs: Epochs) -> tuple[tuple[int, int], ...]:
    day = epochs.day
    if epochs.system != "UTC":
        day = np.hstack([epochs[rows].in_utc().day for rows in blocks(len(epochs))])
    before_gaps = np.flatnonzero(np.diff(day) > 1)
    first_days = day[np.append(0, before_gaps + 1)]
    last_days = day[np.append(before_gaps, -1)]
    return tuple(zip(first_days.tolist(), last_days.tolist(), strict=True))


def is_like_settings(name: str) -> bool:
    return _LIKE_SETTINGS.fullmatch(name) is not None
