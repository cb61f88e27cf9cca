"""The cells of a CSV file, whatever its encoding and separator."""

import csv
import io
import re
from itertools import islice, zip_longest

import numpy as np

from cicd.formats.sheets.cells import TEXT, Column, Sheet, Texts, require_few_cells
from cicd.formats.sheets.request import SheetError
from cicd.model.text import decode, marked_encoding

_BLOCK_ROWS = 2000
_SAMPLE_CHARACTERS = 65536
_SEPARATORS = "\t;|,"  # The comma is last, since it also stands within numbers.
_STATED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?[;,\t]*(?:\r\n|\r|\n)', re.IGNORECASE)


def read_delimited(data: bytes) -> Sheet:
    encoding = marked_encoding(data[:64])
    text = data.decode(encoding, "replace") if encoding else decode(data)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise SheetError("it is not a CSV file, a workbook or a .mat file; save it as one of those")
    if stated := _STATED_SEPARATOR.match(text):
        separator = stated[1]
        text = text[stated.end() :]  # Excel does not count this line as a row.
    else:
        separator = _separator(text[:_SAMPLE_CHARACTERS])
    blocks = _blocks(text, separator)
    width = max((block.shape[0] for block in blocks), default=0)
    height = sum(block.shape[1] for block in blocks)
    rows = np.arange(1, height + 1)
    no_numbers = np.full(height, np.nan)
    columns = [Column(index, _texts(blocks, index), no_numbers, rows) for index in range(width)]
    return Sheet(columns, separator=separator)


def _separator(sample: str) -> str:
    """Return the first separator that most lines with digits have outside quotes."""
    lines = [line for line in re.sub(r'"[^"]*"', "0", sample).splitlines() if re.search(r"\d", line)]
    lines = lines[len(lines) // 2 :]  # Titles come first.
    for separator in _SEPARATORS:
        if 2 * sum(separator in line.strip() for line in lines) > len(lines):
            return separator
    return next((separator for separator in _SEPARATORS if any(separator in line for line in lines)), " ")


def _blocks(text: str, separator: str) -> list[Texts]:
    """Return the cells as (columns, rows) arrays, which take a fraction of the memory of Python's strings."""
    lines = io.StringIO(text, newline=None)
    source = map(str.strip, lines) if separator == " " else lines
    # Without strict, a quote that is never closed would swallow the rows below it.
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    blocks: list[Texts] = []
    width = 0
    try:
        while rows := list(islice(reader, _BLOCK_ROWS)):
            width = max(width, *map(len, rows))
            require_few_cells(len(blocks) * _BLOCK_ROWS + len(rows), width)
            cells = np.array(list(zip_longest(*rows, fillvalue="")), dtype=TEXT)
            blocks.append(cells.reshape(-1, len(rows)))
    except csv.Error:
        raise SheetError(f"a quote on or above line {reader.line_num} does not end its cell; mend it") from None
    return blocks


def _texts(blocks: list[Texts], index: int) -> Texts:
    parts = [block[index] if index < len(block) else np.zeros(block.shape[1], TEXT) for block in blocks]
    return np.strings.strip(np.concatenate(parts))
