"""The vectors of a .mat file, as columns."""

import io
import struct
import warnings
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from cicd.formats.sheets.cells import TEXT, Column, Sheet, require_few_cells
from cicd.formats.sheets.headers import names_a_time
from cicd.formats.sheets.request import SheetError
from cicd.model import limits
from cicd.model.text import listed

_HOW_TO_SAVE = "save it again with save('name.mat', 't', 'values', '-v7'), where t and values are your variables"
_HEADER_BYTES = 128
_COMPRESSED = 15
_PIECE_BYTES = 1 << 14  # It unpacks to 17 MB at the most.


def read_matlab(data: bytes, wanted: str | None) -> Sheet:
    """Return the variable that is named, or else the loose vectors, or else the first struct that has some."""
    variables = _variables(data)
    if wanted is not None and wanted not in variables:
        raise SheetError(f"it has no variable {wanted}; --sheet takes {listed(variables or ['none'], 'or')}")
    structs = [name for name, value in variables.items() if isinstance(value, dict)]
    for name in [wanted] if wanted else ["", *structs]:
        value = variables[name] if name else variables
        if columns := _columns(value if isinstance(value, dict) else {name: value}):
            others = tuple(other for other in structs if other not in (name, "made_from"))
            return Sheet(_with_headers(columns, variables) if name == "series" else columns, name, others)
    raise SheetError(
        "it has no vectors of dates and values. MATLAB's tables and datetimes cannot be read: "
        "save datenum(t) and plain arrays, or write a CSV file with writetable"
    )


def _with_headers(columns: list[Column], variables: dict[str, Any]) -> list[Column]:
    """A field's name cannot spell a unit, so the files that cicd writes have the headers in a variable of their own."""
    headers = variables.get("headers")
    if not isinstance(headers, np.ndarray) or headers.shape != (len(columns),):
        return columns
    return [replace(column, header=str(header)) for column, header in zip(columns, headers, strict=True)]


def _variables(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise SheetError(f"it is in MATLAB's format 7.3; {_HOW_TO_SAVE}")
    if not data.startswith(b"MATLAB"):
        raise SheetError(f"it is not in MATLAB's usual format; {_HOW_TO_SAVE}")
    try:
        _require_small(data)
        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(io.BytesIO(data), simplify_cells=True)  # type: ignore[arg-type]  # It takes a stream too.
    except SheetError:
        raise
    except Exception:  # scipy raises many kinds on a damaged file.
        raise SheetError(f"it is damaged; {_HOW_TO_SAVE}") from None
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _require_small(data: bytes) -> None:
    """Unpack each variable without keeping it, since its packed size says nothing."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    position = _HEADER_BYTES
    unpacked = 0
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        start = position + tag.size
        position = min(start + size, len(data))
        unpacker = zlib.decompressobj()
        for offset in range(start, position, _PIECE_BYTES):
            piece = data[offset : min(offset + _PIECE_BYTES, position)]
            unpacked += len(unpacker.decompress(piece) if kind == _COMPRESSED else piece)
            if unpacked > limits.SHEET_FILE_MB << 20:
                raise SheetError(f"it unpacks to more than the limit of {limits.SHEET_FILE_MB} MB; {_HOW_TO_SAVE}")


def _columns(variables: dict[str, Any]) -> list[Column]:
    """Return a column for each vector, and each column of a matrix, that is as long as the dates."""
    arrays = {name: value for name, value in variables.items() if _is_plain(value)}
    if not arrays:
        return []
    times = [array for name, array in arrays.items() if names_a_time(name)]
    height = max(max(array.shape) for array in times[:1] or arrays.values())
    require_few_cells(height, sum(array.size // height for array in arrays.values()))
    columns: list[Column] = []
    for name, array in arrays.items():
        if height not in array.shape:
            continue
        vectors = np.atleast_2d(array.T if array.shape[0] == height else array)
        for number, vector in enumerate(vectors, 1):
            header = name if len(vectors) == 1 else f"{name}({number})"
            columns.append(_column(len(columns), header, vector))
    return columns if len(columns) > 1 else []


def _is_plain(value: object) -> bool:
    if not isinstance(value, np.ndarray) or value.ndim not in (1, 2) or not value.size:
        return False
    if value.dtype.kind == "O":  # A cell array, in which an empty word is an empty array.
        return all(isinstance(cell, str) or np.size(cell) == 0 for cell in value.flat)
    return value.dtype.kind in "fiubU"


def _column(index: int, header: str, vector: NDArray[Any]) -> Column:
    rows = np.arange(1, len(vector) + 1)
    if vector.dtype.kind in "OU":
        texts = np.array([cell.strip() if isinstance(cell, str) else "" for cell in vector.tolist()], TEXT)
        return Column(index, texts, np.full(len(vector), np.nan), rows, header, variable=header)
    return Column(index, np.zeros(len(vector), TEXT), vector.astype(np.float64), rows, header, variable=header)
