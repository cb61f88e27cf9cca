"""A file's content as its numbers, so that saving it again in another spelling is no new work."""

import hashlib
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from cicd.astro.vectors import blocks
from cicd.formats.reading import Reading
from cicd.model.messages import Attitude, Parameter, Series
from cicd.model.protocol import plain_unit
from cicd.study.files.names import Object

_QUATERNION_DECIMALS = 12  # The last bits depend on the arithmetic of the machine that converts the file's angles.


def numbers_digest(reading: Reading) -> str:
    """Return a digest of a result's quantity, object, dates and values. An orbit has none: its motion counts."""
    if reading.head.kind == "OEM":
        return ""
    message = reading.message
    if not isinstance(message, Attitude | Series | Parameter):
        return ""
    digest = hashlib.sha256(repr((Object.of(reading.head), _quantity(message))).encode())
    for array in _arrays(message):
        for rows in blocks(len(array)):
            digest.update(_plain_bytes(array[rows]))
    return digest.hexdigest()


def _quantity(message: Attitude | Series | Parameter) -> tuple[str, ...]:
    if isinstance(message, Attitude):
        return message.frame, message.body.upper(), message.epochs.system
    unit = plain_unit(message.unit) if message.protocol == "NONE" else ""  # A protocol's table fixes any other.
    system = message.epochs.system if isinstance(message, Series) else ""
    return message.content.upper(), unit, system


def _arrays(message: Attitude | Series | Parameter) -> Iterator[NDArray[Any]]:
    if not isinstance(message, Parameter):
        yield message.epochs.day
        yield message.epochs.picosecond // 10**6  # A date as day and seconds rounds otherwise than one in ISO form.
    if not isinstance(message, Attitude):
        yield message.values
        return
    for array in (message.quaternion, message.spin_deg_s, message.nutation_deg_s):
        if array is not None:
            yield array.round(_QUATERNION_DECIMALS)


def _plain_bytes(array: NDArray[Any]) -> bytes:
    if array.dtype.kind not in "fiu":
        return "\n".join(array.ravel().tolist()).encode(errors="backslashreplace")
    return bytes((array.astype("<f8") + 0.0).tobytes())  # Adding zero turns -0.0 into 0.0.
