"""Writing messages as strict CIC V2.0."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import CIC_SYSTEMS
from cicd.formats.cic.operators import with_operators
from cicd.formats.cic.segments import segment_comments
from cicd.formats.writing import (
    UnwritableError,
    check_rows,
    creation_lines,
    keyword_lines,
    object_pairs,
    row_blocks,
    table_of,
)
from cicd.model.messages import Attitude, Message, Orbit, Parameter, Series
from cicd.model.protocol import ascii_unit, cic_protocol
from cicd.model.text import to_ascii

_KINDS = {Orbit: "OEM", Attitude: "AEM", Series: "MEM", Parameter: "MPM"}


def version_line(message: Message) -> bytes:
    """Comments may follow this line; `header_lines` comes next."""
    return f"CIC_{_KINDS[type(message)]}_VERS = 2.0\n".encode()


def header_lines(message: Message, comments: Sequence[str] = ()) -> bytes:
    """From CREATION_DATE to the last line before the data. Only the shape and type of the values matter here."""
    pairs = object_pairs(message)
    if isinstance(message, Parameter):
        return f"{creation_lines(message)}\n{keyword_lines([*pairs, *_declaration(message)])}\n".encode()
    system = ("TIME_SYSTEM", message.epochs.system)
    if message.epochs.system not in CIC_SYSTEMS:
        raise UnwritableError(f"CIC has no time system {message.epochs.system}")
    if isinstance(message, Series):
        pairs += [*_declaration(message), system]
    elif message.frame != "EME2000":
        raise UnwritableError(f"CIC requires EME2000, and cicd cannot turn {message.frame} into it here")
    elif isinstance(message, Orbit):
        pairs += [("CENTER_NAME", message.center), ("REF_FRAME", "EME2000"), system]
    else:
        pairs += [("REF_FRAME_A", "EME2000"), ("REF_FRAME_B", message.body), ("ATTITUDE_DIR", "A2B"), system]
        pairs += [("ATTITUDE_TYPE", "QUATERNION"), ("QUATERNION_TYPE", "FIRST")]
    remarks = "".join(f"COMMENT {to_ascii(comment)}\n" for comment in comments)
    return f"{creation_lines(message)}\nMETA_START\n{remarks}{keyword_lines(pairs)}META_STOP\n\n".encode()


def _declaration(message: Series | Parameter) -> list[tuple[str, object]]:
    pairs: list[tuple[str, object]] = [
        ("USER_DEFINED_PROTOCOL", message.protocol),
        ("USER_DEFINED_CONTENT", message.content),
    ]
    size = message.table.shape[1] if isinstance(message, Series) else message.values.shape[-1]
    if message.protocol == "CIC":
        entry = cic_protocol().find(message.content)
        if entry is None or (entry.kind, entry.size) != (_KINDS[type(message)], size):
            raise UnwritableError(f"the protocol CIC has no {message.content} of that kind and size; use NONE")
        if not entry.allows_unit(message.unit):
            raise UnwritableError(f"the protocol CIC has {message.content} in [{entry.unit}], not [{message.unit}]")
    if message.protocol != "NONE":
        return pairs
    value_type = {"f": "REAL", "i": "INTEGER", "u": "INTEGER"}.get(message.values.dtype.kind, "STRING")
    if not (unit := with_operators(ascii_unit(message.unit))).isascii():
        raise UnwritableError(f"the unit [{unit}] has no form in ASCII")
    return [*pairs, ("USER_DEFINED_SIZE", size), ("USER_DEFINED_TYPE", value_type), ("USER_DEFINED_UNIT", f"[{unit}]")]


def _field(text: str) -> str:
    word = "_".join(to_ascii(text).split()) or "_"
    if not word.startswith('"'):
        return word
    # A reader would take its first quote for the start of a quoted string.
    if '\\"' in word or word.endswith("\\"):
        raise UnwritableError(f"the quotes and backslashes of {word} cannot be told apart in one field")
    escaped = word.replace('"', '\\"')
    return f'"{escaped}"'


def _plain(values: NDArray[Any]) -> NDArray[Any]:
    """Strings as single fields of ASCII. Numbers stay as they are."""
    if values.dtype.kind in "fiu":
        return values
    distinct, which = np.unique(values.astype(object).astype(str), return_inverse=True)
    fields = [_field(text) for text in distinct.tolist()]
    if len(set(fields)) < len(fields) or "".join(fields).count("?") > "".join(distinct.tolist()).count("?"):
        raise UnwritableError("some of its words cannot be told apart in ASCII without spaces")
    return np.array(fields)[which].reshape(values.shape)


def write_cic(message: Message) -> Iterator[bytes | memoryview]:
    """The file's bytes, piece by piece, with every digit of its numbers."""
    # Without these, the steps between an orbit's element sets would be taken for its owner's mistakes.
    comments = segment_comments(message) if isinstance(message, Orbit) and message.originator == "cicd" else []
    yield version_line(message) + header_lines(message, comments)
    if isinstance(message, Parameter):
        if message.values.ndim != 1:
            raise UnwritableError("an MPM holds one row of values")
        yield f"DATA = {' '.join(map(str, _plain(message.values).tolist()))}\n".encode()
        return
    table = _plain(message.table) if isinstance(message, Series) else table_of(message)
    check_rows(message.epochs, table, may_repeat=isinstance(message, Series))
    yield from row_blocks(message.epochs, table, message.epochs.form if message.epochs.day[0] >= 0 else "iso")
