"""TWINS daily data files (the ICD's chapter 4): telemetry packets, each after a wrapper of the PGS or the GSE."""

import re
from array import array
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import DAY_S, UNIX_EPOCH_MJD, Epochs
from cicd.astro.vectors import Bools, Ints
from cicd.formats.reading import Reading, UnreadableError
from cicd.model import limits
from cicd.model.messages import Series

_NAME = re.compile(r"TW([12])\d{11}_R\d\.dat", re.IGNORECASE)
_WRAPPER_BYTES = 24
_PRIMARY_BYTES = 6
_HEADERS_BYTES = 12
_LONGEST_BYTES = 512
# The first six bits of the application's id, where the ICD gives them: the instrument and the kind of packet.
_APPLICATIONS = {b"THKP": 0, b"TDMP": 1, b"TTST": 2, b"TIMG": 3}
_HEADERLESS = (b"SADC", b"SSTA", b"TDE1", b"TDE2")
_TYPES = (*_APPLICATIONS, *_HEADERLESS, *b"EHKP LOV2 EDMP DHKP DDMP DDAT EOOV TDUM NATM".split())
_MODES = ("MAINTENANCE", "ENGINEERING", "STATIC_TEST", "DYNAMIC_TEST", "STATIC_IMAGING", "DYNAMIC_IMAGING", "SLEEP")
_1904_TO_1970_S = 2_082_844_800
_LEAST_GSE_TIME_S = 2_900_000_000  # The year 1995 for the GSE, and 2061 for the PGS.


def is_packet_file(start: bytes, name: str) -> bool:
    has_wrapper = start[16:20] in _TYPES and b"\0\0" in (start[12:14], start[14:16])
    return has_wrapper or _NAME.fullmatch(name) is not None


def _frames(reading: Reading) -> tuple[NDArray[Any], Ints, Ints]:
    """Each frame's wrapper and headers, its byte offset and a hash of its packet. Only its size leads to the next."""
    stream = reading.stream
    log = reading.log
    stream.seek(12)
    order: Literal["big", "little"] = "big" if stream.read(2) == b"\0\0" else "little"
    offset = 0
    stream.seek(offset)
    heads = bytearray()
    offsets = array("q")
    hashes = array("q")
    while wrapper := stream.read(_WRAPPER_BYTES):
        size = int.from_bytes(wrapper[12:16], order)
        fits = size < 1 << 16 if wrapper[16:20] in _HEADERLESS else _HEADERS_BYTES < size <= _LONGEST_BYTES
        if len(wrapper) == _WRAPPER_BYTES and not fits:
            log.add("packet-size", f"at byte {offset}: a frame of this type cannot have {size} bytes")
            break
        if len(wrapper) < _WRAPPER_BYTES or len(packet := stream.read(size)) < size:
            log.add("file-cut-short", f"at byte {offset}: the file ends within this frame")
            break
        if len(offsets) == limits.PACKETS:
            log.add("limit-passed", f"at byte {offset}: the file has more than the limit of {limits.PACKETS:,} packets")
            break
        heads += wrapper + packet[:_HEADERS_BYTES].ljust(_HEADERS_BYTES, b"\0")
        offsets.append(offset)
        hashes.append(hash(packet))
        offset += _WRAPPER_BYTES + size
    word = ">u4" if order == "big" else "<u4"
    layout = [("first_s", word), ("second_s", word), ("start", word), ("size", word), ("type", "S4"), ("ms", word)]
    layout += [("id", ">u2"), ("count", ">u2"), ("length", ">u2"), ("tag_s", ">u4"), ("fine_and_mode", ">u2")]
    return np.frombuffer(heads, layout), np.array(offsets), np.array(hashes)


def _steps(values: Ints, stream: Ints, usable: Bools) -> Ints:
    """Each value less the one before it in its stream. It is 1 for a stream's first, and for what is not usable."""
    rows = np.flatnonzero(usable)[np.argsort(stream[usable], kind="stable")]
    steps = np.ones(len(values), dtype=np.int64)
    steps[rows[1:]] = np.where(np.diff(stream[rows]) == 0, np.diff(values[rows]), 1)
    return steps


def _missing(frames: NDArray[Any], usable: Bools) -> Ints:
    """The id ends in a counter, and the ICD does not say whether each of its values has a source count of its own."""
    count = frames["count"].astype(np.int64)
    application = frames["id"].astype(np.int64) & 0x7FF
    by_kind, by_id = ((_steps(count, stream, usable) - 1) % (1 << 14) for stream in (application >> 5, application))
    return by_id if np.count_nonzero(by_kind) > max(usable.sum() / 2, np.count_nonzero(by_id)) else by_kind


def read_packets(reading: Reading) -> None:
    named = _NAME.fullmatch(reading.name)
    satellite = f"TWINS-{named[1]}" if named else "TWINS"
    reading.head = replace(reading.head, kind="telemetry", object_name=satellite, object_id=satellite)
    if reading.options.head_only:
        raise UnreadableError
    frames, offsets, hashes = _frames(reading)
    reading.rows = len(frames)
    if not len(frames):
        raise UnreadableError

    def flag(code: str, bad: Bools, describe: Callable[[int], str]) -> None:
        if bad.any():
            reading.log.add(
                code, f"at byte {offsets[bad.argmax()]}: {describe(int(bad.argmax()))}", None, int(bad.sum())
            )

    is_gse = np.median(frames["second_s"]) >= _LEAST_GSE_TIME_S
    kind = frames["id"].astype(np.int64) >> 5 & 63
    is_packet = ~np.isin(frames["type"], _HEADERLESS)
    is_from_instrument = np.isin(frames["type"], list(_APPLICATIONS))
    # Unlike CCSDS, the ICD (table 4-3) does not take one off the length.
    size = frames["size"]
    stated = frames["length"].astype(np.int64) + _PRIMARY_BYTES
    flag(
        "packet-size",
        is_packet & (size != stated),
        lambda at: f"the frame has {size[at]} bytes, and its packet {stated[at]}",
    )
    flag(
        "packet-type",
        ~np.isin(frames["type"], _TYPES),
        lambda at: f"the ICD has no frame type {bytes(frames['type'][at])!r}".replace(" b'", " '"),
    )
    is_other = np.any([(frames["type"] == name) & (kind != bits) for name, bits in _APPLICATIONS.items()], axis=0)
    flag("packet-type", is_other, lambda at: f"the packet's id is not that of {frames['type'][at].decode()}")
    fine_ms, mode = np.divmod(frames["fine_and_mode"].astype(np.int64), 16)
    flag(
        "packet-type",
        is_from_instrument & ((mode < 1) | (mode > len(_MODES))),
        lambda at: f"the ICD has no mode {mode[at]}",
    )
    flag("packet-time", is_packet & (fine_ms > 999), lambda at: f"the fine time tag is {fine_ms[at]} ms")
    if is_gse:
        received_ms = (frames["first_s"].astype(np.int64) - _1904_TO_1970_S) * 1000
    else:
        received_ms = frames["second_s"].astype(np.int64) * 1000 + frames["ms"]
        flag("packet-time", frames["ms"] > 999, lambda at: f"the time of receipt has {frames['ms'][at]} ms")
        flag(
            "packet-time",
            is_packet & (frames["first_s"] != frames["tag_s"]),
            lambda _: "the wrapper's time tag is not the packet's",
        )

    is_first = np.zeros(len(frames), dtype=bool)
    is_first[np.unique(hashes, return_index=True)[1]] = True
    flag("packet-repeated", is_packet & ~is_first, lambda _: "the same packet stands earlier in the file")
    is_counted = is_packet & is_first & (frames["type"] != b"TDUM")
    missing = _missing(frames, is_counted)
    flag("packet-gap", missing > 0, lambda at: f"the source count skips {missing[at]}")
    flag(
        "packet-order",
        _steps(frames["tag_s"].astype(np.int64), kind, is_counted) < 0,
        lambda _: "the time tag goes back",
    )
    flag("packet-order", np.diff(received_ms, prepend=0) < 0, lambda _: "the time of receipt goes back")
    if (used := is_from_instrument & is_first).any():
        reading.build = lambda: _mode_changes(reading, received_ms[used], mode[used])
    else:
        reading.set_aside("no packet is the TWINS instrument's")


def _mode_changes(reading: Reading, received_ms: Ints, mode: Ints) -> Series:
    order = np.argsort(received_ms, kind="stable")
    rows = order[np.diff(mode[order], prepend=0) != 0]
    # Dates must rise, so changes that were received together are set a microsecond apart.
    place = np.arange(len(rows))
    day, microsecond = np.divmod(np.maximum.accumulate(received_ms[rows] * 1000 - place) + place, DAY_S * 10**6)
    epochs = Epochs(day + UNIX_EPOCH_MJD, microsecond * 10**6, form="iso")
    return Series("TELEMETRY_MODE", epochs, np.array(_MODES)[mode[rows] - 1], **reading.head.identity)
