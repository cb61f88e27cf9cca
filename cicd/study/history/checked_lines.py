"""Lines that each have their own checksum, so that a damaged one costs only itself: a checksum, a tag and JSON."""

import json
import zlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any


def checked_line(tag: str, *value: object) -> bytes:
    text = f"{tag} {json.dumps(value, default=vars, separators=(',', ':'))}".encode()
    return b"%08x %s" % (zlib.crc32(text), text)


def parse_line(line: bytes, types_by_tag: Mapping[str, Any]) -> tuple[str, Any]:
    """Return the tag and the value. Raises ValueError or RecursionError."""
    checksum, _, text = line.partition(b" ")
    tag, _, value = text.decode().partition(" ")
    if int(checksum, 16) != zlib.crc32(text) or tag not in types_by_tag:
        raise ValueError("a line is not as it was written")
    return tag, validator(types_by_tag[tag])(json.loads(value))


@cache
def validator(kind: Any) -> Callable[[Any], Any]:
    """Return a function that turns plain values into this type. It raises ValueError if they do not fit."""
    from pydantic import TypeAdapter

    return TypeAdapter(kind).validate_python
