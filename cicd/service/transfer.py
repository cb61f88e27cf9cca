"""Sending a value down a pipe. Its arrays go as they are, since pickling them would hold each in memory twice."""

import io
import pickle
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from cicd.astro.vectors import blocks

_PROTOCOL = 5  # The first that can leave arrays out of the pickle.
_PIECE_BYTES = 1 << 17  # A pipe makes a copy of each message, which is quick if that stays in the processor's cache.


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        """numpy would copy some columns of a table three times. A compact copy of them can go as it is."""
        if type(value) is np.ndarray and value.nbytes >= _PIECE_BYTES and not value.flags.forc:
            return value.copy().__reduce_ex__(_PROTOCOL)
        return NotImplemented


def send(pipe: Connection, value: object) -> None:
    buffers: list[pickle.PickleBuffer] = []

    def stays_in_the_pickle(buffer: pickle.PickleBuffer) -> bool:
        is_small = buffer.raw().nbytes < _PIECE_BYTES
        if not is_small:
            buffers.append(buffer)
        return is_small

    pickled = io.BytesIO()
    _Pickler(pickled, _PROTOCOL, buffer_callback=stays_in_the_pickle).dump(value)
    arrays = [buffer.raw() for buffer in buffers]
    pipe.send((pickled.getvalue(), [len(array) for array in arrays]))
    for array in arrays:
        for piece in blocks(len(array), _PIECE_BYTES):
            pipe.send_bytes(array[piece])


def receive(pipe: Connection) -> Any:
    pickled, sizes_bytes = pipe.recv()
    arrays = [np.empty(size_bytes, np.uint8).data for size_bytes in sizes_bytes]
    for array in arrays:
        for piece in blocks(len(array), _PIECE_BYTES):
            pipe.recv_bytes_into(array[piece])
    return pickle.loads(pickled, buffers=arrays)
