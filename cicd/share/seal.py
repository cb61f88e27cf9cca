"""The seal, which tells a file that cicd wrote from one that a participant has touched.

A sealed file is a front, 64 hexadecimal digits, and the rest. The front ends with "cicd-seal sha256:". The digits
are the SHA-256 of the rest followed by the front, so that a front can be settled after the rows are written.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple
from urllib.parse import quote_from_bytes, unquote_to_bytes

MARK = "cicd-seal sha256:"
DIGITS = 64

_FRONT_LIMIT = 16384
_SEAL = re.compile(rb"cicd[-_]seal(?: =)? sha256:([0-9a-f]{64})")
_FIELD = re.compile(rb"cicd[-_](file|source|inputs)(?: =)? (.*?)(?:\r?\n|  )")
_ROWS = re.compile(rb"Rows(?::| =) (\d{1,15})")


class Sealable(NamedTuple):
    """A small file's text before and after the seal's digits."""

    front: str
    rest: str


@dataclass(frozen=True)
class Origin:
    """What a derived file says of itself: its name, the files it came from (the first is its owner), their digest."""

    name: str
    sources: tuple[str, ...]
    inputs: str

    def fields(self) -> list[tuple[str, str]]:
        sources = [("source", _escape(source)) for source in self.sources]
        return [("file", _escape(self.name)), *sources, ("inputs", f"sha256:{self.inputs}")]


@dataclass(frozen=True)
class Seal:
    intact: bool
    origin: Origin | None = None
    rows: int = 0


def digest_of(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, default=repr).encode()).hexdigest()


def _escape(name: str) -> str:
    escaped = quote_from_bytes(os.fsencode(name), safe="/ !#$&'()+@[]^{}")
    return re.sub(r"^ | $| (?= )", "%20", escaped)


def _digest(stream: BinaryIO, rest_start: int, front: bytes, restore: Callable[[bytes], bytes]) -> bytes:
    stream.seek(rest_start)
    digest = hashlib.sha256()
    while chunk := stream.read(1 << 18):
        digest.update(restore(chunk))
    digest.update(restore(front))
    return digest.hexdigest().encode()


def _with_line_ends(data: bytes, line_end: bytes) -> bytes:
    return data.replace(b"\r", b"").replace(b"\n", line_end)


def read_seal(stream: BinaryIO) -> Seal | None:
    """None if the file has no seal at all."""
    stream.seek(0)
    start = stream.read(_FRONT_LIMIT)
    if b"seal" not in start or not (match := _SEAL.search(start)):
        return None
    front = start[: match.start(1)]
    intact = _digest(stream, match.end(1), front, lambda data: data) == match[1]
    line_end = b"\r\n" if match[0].startswith(b"cicd_") else b"\n"  # As it was written; a TWINS file has CRLF.
    if not intact and (b"\r\n" in start) != (line_end == b"\r\n"):  # git and FTP convert line ends, which is no edit.
        intact = _digest(stream, match.end(1), front, lambda data: _with_line_ends(data, line_end)) == match[1]

    fields: dict[bytes, list[str]] = {}
    for key, value in _FIELD.findall(front):
        fields.setdefault(key, []).append(os.fsdecode(unquote_to_bytes(value)))
    origin = None
    if len(fields) == 3:
        origin = Origin(fields[b"file"][0], tuple(fields[b"source"]), fields[b"inputs"][0].removeprefix("sha256:"))
    rows = _ROWS.search(front)
    return Seal(intact, origin, int(rows[1]) if rows else 0)
