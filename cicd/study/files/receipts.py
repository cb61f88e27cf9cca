"""Receipts: the small files that `cicd accept` and `cicd run` leave in the share for the next pass.

Participants write them, so nothing in them is trusted. They are a stored format: a new key must have a default.
"""

import json
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from annotated_types import MaxLen

from cicd.model import limits
from cicd.model.errors import UsageError
from cicd.model.settings import Settings
from cicd.model.text import clean, counted
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp, describe
from cicd.share.publish import replace_file, set_aside
from cicd.study.clock import UnixTime
from cicd.study.history.model import Input, Revision

_Text = Annotated[str, MaxLen(1000)]
_SHORTEST_DIGEST = 16


class Mentioned(NamedTuple):
    """One content of one file."""

    path: str
    digest: str  # That of its bytes, or the start of it.
    changes: tuple[str, ...] = ()  # The keys of those that are accepted.


@dataclass(frozen=True)
class Receipt:
    kind: Literal["accept", "run"]
    time_s: UnixTime
    files: Annotated[tuple[Mentioned, ...], MaxLen(limits.FILES_IN_A_RECEIPT)]
    who: _Text = ""
    why: _Text = ""

    # Of a run. Paths count from the share's root.
    inputs: Annotated[tuple[str, ...], MaxLen(limits.INPUTS_OF_A_RESULT)] = ()
    stood: tuple[tuple[Input, Revision], ...] = ()  # Where the inputs stood when its tool started.
    read_from: tuple[tuple[Revision, str], ...] = ()  # For each motion among those, the key of its file's bytes.


def require_share(root: Path, settings: Settings) -> None:
    """Raises `UsageError` where no pass would find a receipt."""
    if not places.is_share(root, settings.share):
        raise UsageError(f"{root} is in no share; a folder becomes one when cicd first watches or enriches it")


def write_receipt(root: Path, receipt: Receipt) -> None:
    """Raises `UsageError` if it cannot be left in the share."""
    data = json.dumps(asdict(receipt), separators=(",", ":")).encode()
    if len(data) > limits.RECEIPT_BYTES:
        raise UsageError(f"the receipt would pass the limit of {limits.RECEIPT_BYTES >> 20} MB; name fewer files")
    try:
        with Folder.open(root, places.RECEIPTS, create=True) as folder:
            if len(_names(folder)) >= limits.RECEIPTS:
                raise UsageError(f"the limit of {limits.RECEIPTS:,} receipts wait in {root}; run cicd enrich there")
            replace_file(folder, f"{receipt.time_s:017.6f}-{secrets.token_hex(4)}.json", data)
    except OSError as error:
        raise UsageError(f"cannot leave a receipt in {root / places.RECEIPTS}: {describe(error)}") from None


def waiting_names(root: Path) -> frozenset[str]:
    with suppress(OSError), Folder.open(root, places.RECEIPTS) as folder:
        return frozenset(_names(folder))
    return frozenset()


def _names(folder: Folder) -> list[str]:
    """Return the oldest first. A hidden name is that of a receipt which is still being written."""
    return sorted(name for name in folder.names() if not name.startswith("."))


class Inbox:
    """The share's receipts. With `may_write`, it sets bad ones aside and removes those that have been used."""

    def __init__(self, root: Path, may_write: bool, on_trouble: Callable[[str], object]) -> None:
        self._root = root
        self._may_write = may_write
        self._on_trouble = on_trouble
        self._read: dict[tuple[str, Stamp], Receipt | None] = {}  # None for one that is bad, or has been used.

    def waiting(self) -> dict[str, Receipt]:
        """Return the sound ones by name, the oldest first."""
        read = {}
        problems: dict[tuple[str, Stamp], str] = {}
        with suppress(OSError), Folder.open(self._root, places.RECEIPTS) as folder:
            for name in _names(folder)[: limits.RECEIPTS]:
                if (stamp := folder.stamp(name)) is None:
                    continue
                try:
                    read[name, stamp] = self._read[name, stamp] if (name, stamp) in self._read else _load(folder, name)
                except ValueError as error:
                    read[name, stamp] = None
                    problems[name, stamp] = str(error)
        self._read = read
        if problems:
            self._set_aside(problems)
        return {name: receipt for (name, _), receipt in read.items() if receipt}

    def _set_aside(self, problems: dict[tuple[str, Stamp], str]) -> None:
        if self._may_write:
            for name, stamp in problems:
                with suppress(OSError, ChangedError):
                    set_aside(self._root, places.RECEIPTS, name, stamp)
        (name, _), problem = next(iter(problems.items()))
        others = f", and so are {counted(len(problems) - 1, 'other')}" if len(problems) > 1 else ""
        self._on_trouble(f"the receipt {places.RECEIPTS}/{clean(name)} is set aside{others}: {problem}")

    def remove(self, names: frozenset[str]) -> None:
        """One that cannot be removed is at least not offered again."""
        self._read = {key: None if key[0] in names else receipt for key, receipt in self._read.items()}
        with suppress(OSError), Folder.open(self._root, places.RECEIPTS) as folder:
            for name in names:
                with suppress(OSError):
                    folder.remove(name)


def _load(folder: Folder, name: str) -> Receipt:
    """Raises ValueError, which says what is wrong."""
    from pydantic import TypeAdapter

    try:
        data = folder.start_of(name, limits.RECEIPT_BYTES + 1)
    except (OSError, ChangedError):
        raise ValueError("it is no file that can be read") from None
    if len(data) > limits.RECEIPT_BYTES:
        raise ValueError(f"it is larger than the limit of {limits.RECEIPT_BYTES >> 20} MB")
    try:
        receipt = TypeAdapter(Receipt).validate_python(json.loads(data))
    except (ValueError, RecursionError):
        raise ValueError("it is damaged") from None
    if any(len(file.digest) < _SHORTEST_DIGEST for file in receipt.files):
        raise ValueError("it is damaged")
    for path in (*(file.path for file in receipt.files), *receipt.inputs):
        if not _is_in_share(path):
            raise ValueError(f"it is about {clean(path)}, which is outside the share")
    return receipt


def _is_in_share(path: str) -> bool:
    parts = path.replace("\\", "/").split("/")
    has_drive = path[1:3] in (":/", ":\\")
    return not has_drive and not {"", ".", ".."} & set(parts)
