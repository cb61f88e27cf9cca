"""Lines that each have their own checksum, so that a damaged one costs only itself: a checksum, a tag and JSON."""

import json
import zlib
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pydantic import TypeAdapter


def checked_line(tag: str, *value: object) -> bytes:
    text = f"{tag} {json.dumps(value, default=vars, separators=(',', ':'))}".encode()
    return b"%08x %s" % (zlib.crc32(text), text)


def parse_line(line: bytes, types_by_tag: Mapping[str, Any]) -> tuple[str, Any]:
    """Return the tag and the value. Raises ValueError or RecursionError."""
    checksum, _, text = line.partition(b" ")
    tag, _, value = text.decode().partition(" ")
    if int(checksum, 16) != zlib.crc32(text) or tag not in types_by_tag:
        raise ValueError("a line is not as it was written")
    return tag, _adapter(types_by_tag[tag]).validate_python(json.loads(value))


@cache
def _adapter(kind: Any) -> "TypeAdapter[Any]":
    from pydantic import TypeAdapter

    return TypeAdapter(kind)
