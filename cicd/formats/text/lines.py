"""A file's text as lines or blocks of lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from cicd.formats.reading import UnreadableError
from cicd.formats.text.piece import Extent
from cicd.model.findings import FindingLog
from cicd.model.text import decode, marked_encoding

MAX_LINE_BYTES = 65536

_FIRST_CHUNK_BYTES = 8192
_CHUNK_BYTES = 4_000_000
_PIECE_CHUNKS = 8
_NON_ASCII = re.compile(rb"[\x80-\xff]")
_LF, _CR = 10, 13


def chunks(stream: BinaryIO) -> Iterator[bytes]:
    """The stream from its start, without a byte-order mark, and as UTF-8 if it was UTF-16 or UTF-32."""
    stream.seek(0)
    data = stream.read(_FIRST_CHUNK_BYTES)
    encoding = marked_encoding(data)
    wide = codecs.getincrementaldecoder(encoding)("replace") if encoding and encoding != "utf-8-sig" else None
    data = data.removeprefix(codecs.BOM_UTF8)
    while data:
        yield wide.decode(data).encode() if wide else data
        data = stream.read(_CHUNK_BYTES)


def byte_ranges(size_bytes: int, count: int) -> list[range]:
    """Divide all but a file's first chunk into at most `count` ranges of whole chunks."""
    starts = range(_FIRST_CHUNK_BYTES, size_bytes, _CHUNK_BYTES)
    count = min(count, len(starts))
    edges = [starts[len(starts) * index // count] for index in range(count)]
    return [range(start, end) for start, end in pairwise([*edges, size_bytes])]


def piece_ranges(byte_range: range) -> list[range]:
    """Divide one of the `byte_ranges`. Pieces are small, since each is held twice while it is taken."""
    starts = byte_range[:: _PIECE_CHUNKS * _CHUNK_BYTES]
    return [range(start, end) for start, end in pairwise([*starts, byte_range.stop])]


def _with_line_feeds(data: bytes) -> bytes:
    """Make a lone CR a line feed. The CR of a CRLF stays: it counts as a blank, and removing it costs a copy."""
    if b"\r" in data:
        text = np.frombuffer(data, np.uint8)
        if text[-1] == _CR or ((text[:-1] == _CR) & (text[1:] != _LF)).any():
            return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def count_lines(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == _LF))


class Lines:
    """Hands out text in order, one line at a time for a header and in blocks for rows. All end in a line feed."""

    def __init__(self, stream: BinaryIO, log: FindingLog) -> None:
        self._stream = stream
        self._log = log
        stream.seek(0)
        if encoding := marked_encoding(stream.read(64)):
            name = "UTF-8 with a byte-order mark" if encoding == "utf-8-sig" else encoding.upper()
            log.add("not-ascii", f"the file is saved as {name}, not as ASCII", 1)
        self._chunks = chunks(stream)
        self._block = b""
        self._unfinished = b""
        self._offset = 0
        self.number = 1  # Of the line that comes next.
        self.unterminated = False  # Whether the file was seen to end with no line break.

    def _refill(self) -> bool:
        """Have text at hand, if there is any left."""
        while self._offset == len(self._block):
            if len(self._unfinished) > MAX_LINE_BYTES + 1:
                self._refuse_long_line(0)
            chunk = next(self._chunks, None)
            data = self._last_line() if chunk is None else self._whole_lines(chunk)
            if chunk is None and not data:
                return False
            self._block = _with_line_feeds(data)
            self._offset = 0
            self._inspect(self._block)
        return True

    def _last_line(self) -> bytes:
        """Return what follows the file's last line end as a whole line, or nothing."""
        data = self._unfinished.rstrip(b"\x1a")  # DOS ended files with Ctrl-Z.
        self._unfinished = b""
        if not data:
            return b""
        self.unterminated = not data[-1:].isspace()
        return data + b"\n"

    def _whole_lines(self, chunk: bytes) -> bytes:
        """What was left over and the chunk, up to the last line end. A final CR may yet be followed by a line feed."""
        end = chunk.rfind(b"\n") + 1
        end = max(end, chunk.rfind(b"\r", end, -1) + 1)
        if not end and not self._unfinished.endswith(b"\r"):
            self._unfinished += chunk
            return b""
        data = b"".join([self._unfinished, memoryview(chunk)[:end]])
        self._unfinished = chunk[end:]
        return data

    def _inspect(self, block: bytes) -> None:
        start = 0
        while start + MAX_LINE_BYTES < len(block):
            end = block.rfind(b"\n", start, start + MAX_LINE_BYTES + 2)
            if end < 0:
                self._refuse_long_line(block.count(b"\n", 0, start))
            start = end + 1
        if "not-ascii" not in self._log and not block.isascii() and (found := _NON_ASCII.search(block)):
            line = self.number + block.count(b"\n", 0, found.start())
            self._log.add("not-ascii", "the file has characters outside ASCII", line)

    def _refuse_long_line(self, lines_ahead: int) -> None:
        self._log.add("line-too-long", "the line is longer than the limit of 64 kB", self.number + lines_ahead)
        raise UnreadableError

    def peek(self) -> bytes | None:
        return self._block[self._offset : self._block.index(b"\n", self._offset) + 1] if self._refill() else None

    def take(self) -> bytes | None:
        line = self.peek()
        if line is not None:
            self._offset += len(line)
            self.number += 1
        return line

    def blocks(self, until: re.Pattern[bytes] | None = None) -> Iterator[tuple[bytes, int]]:
        """Blocks with their first line's number, up to a line that matches `until`, which must need an underscore."""
        while self._refill():
            end = self._find(until) if until else len(self._block)
            block = self._block[self._offset : end]
            first = self.number
            self._offset = end
            self.number += count_lines(block)
            stopped = end < len(self._block)
            if block:
                yield block, first
            if stopped:
                return

    @property
    def next_byte(self) -> int:
        """Return where the next chunk starts, in a file that is not packed."""
        return self._stream.tell()

    def is_at(self, extent: Extent) -> bool:
        """Whether the lines that come next are those of the extent."""
        is_at_start = self.next_byte == extent.start_byte and self._offset == len(self._block)
        return is_at_start and self._unfinished == extent.unfinished_at_start

    def skip(self, extent: Extent) -> None:
        self._stream.seek(extent.end_byte)
        self._unfinished = extent.unfinished_at_end
        self.number += extent.line_count

    def _find(self, pattern: re.Pattern[bytes]) -> int:
        # Numbers have no underscore, and looking for one byte is far quicker than any pattern.
        position = self._offset
        while (position := self._block.find(b"_", position)) >= 0:
            start = max(self._block.rfind(b"\n", self._offset, position) + 1, self._offset)
            if pattern.match(self._block, start):
                return start
            position = self._block.index(b"\n", position)
        return len(self._block)


class LinesInRange(Lines):
    """The lines that end within a range of whole chunks, numbered from 0."""

    def __init__(self, stream: BinaryIO, log: FindingLog, byte_range: range) -> None:
        super().__init__(stream, FindingLog())  # A byte-order mark is no fault of these lines.
        self._log = log
        self._start_byte = byte_range.start
        bytes_before = min(byte_range.start, MAX_LINE_BYTES)
        stream.seek(byte_range.start - bytes_before)
        self._whole_lines(stream.read(bytes_before))  # This leaves just the start of the first line.
        self._unfinished_at_start = self._unfinished
        self._chunks = (stream.read(_CHUNK_BYTES) for _ in byte_range[::_CHUNK_BYTES])
        self.number = 0

    def _last_line(self) -> bytes:
        return b""  # Only the reader of the whole file can tell whether it is cut short.

    @property
    def extent(self) -> Extent:
        """Return the text that has been handed out."""
        return Extent(self._start_byte, self.next_byte, self._unfinished_at_start, self._unfinished, self.number)


def quote_lines(stream: BinaryIO, numbers: set[int]) -> dict[int, str]:
    """The text of some lines, as far as they can be reached."""
    quotes: dict[int, str] = {}
    lines = Lines(stream, FindingLog())
    try:
        for block, first in lines.blocks():
            if here := [number for number in numbers if first <= number < lines.number]:
                split = block.split(b"\n")
                quotes |= {number: " ".join(decode(split[number - first]).split()) for number in here}
            if lines.number > max(numbers):
                break
    except UnreadableError:
        pass  # An overlong line is not worth quoting.
    return quotes
