"""A manifest names all that a piece of work rests on. Its digest is the work's key. Two of them say what changed."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import datetime, time

from cicd.model.validated import settled_fields

Manifest = Mapping[str, object]  # The values are text, numbers, dates, and tuples and dataclasses of those.
FieldDigests = Mapping[str, str]  # A manifest in a form that is short enough to store.


def key_of(value: object) -> str:
    """Return the SHA-256 of a manifest or of one of its values. Raises TypeError for a type with no settled form."""
    text = json.dumps(value, default=_plain, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if is_dataclass(value):
        return settled_fields(value)
    raise TypeError(f"a manifest cannot hold a {type(value).__name__}")


def field_digests(manifest: Manifest) -> FieldDigests:
    return {name: key_of(value)[:8] for name, value in manifest.items()}


def changed_fields(now: FieldDigests, earlier: FieldDigests) -> list[str]:
    """Return the names of the fields that were added, removed or changed."""
    return [name for name in {**now, **earlier} if now.get(name) != earlier.get(name)]
