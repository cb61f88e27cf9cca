"""Things that happen in a share, as the log, the page and alerts tell them."""

from dataclasses import dataclass
from typing import Literal

from cicd.model.findings import Finding
from cicd.model.summary import Figure
from cicd.model.text import clean, counted
from cicd.study.records import Acceptance, Change

# "accepted" is of a file that has been read and is sound, and "still holds" of one whose changes were accepted.
Kind = Literal[
    "accepted",
    "error",
    "warning",
    "resolved",
    "rejected",
    "enriched",
    "derived",
    "withdrawn",
    "trouble",
    "still holds",
    "set aside",
]


@dataclass(frozen=True)
class Event:
    """`path` is a file's or folder's below the root, or empty for the service itself."""

    kind: Kind
    path: str
    text: str
    originator: str = ""
    findings: tuple[Finding, ...] = ()
    files: tuple[str, ...] = ()
    because: tuple[str, ...] = ()  # What had changed under the files that were written again.
    figures: tuple[Figure, ...] = ()
    earlier: tuple[Figure, ...] = ()
    remark: str = ""  # A sentence for the alert.
    changes: tuple[Change, ...] = ()
    waits_for: tuple[str, ...] = ()
    acceptance: Acceptance | None = None
    of_service: bool = False  # For the administrator, not the file's author.

    @property
    def sentence(self) -> str:
        return f"{clean(self.path, 400)}: {self.text}" if self.path else self.text


@dataclass(frozen=True)
class Activity:
    """An event as the ledger remembers it."""

    time: float
    kind: Kind
    path: str
    text: str


def files_text(names: list[str], verb: str) -> str:
    return f"{counted(len(names), 'derived file')} {verb}"


def changes(figures: tuple[Figure, ...], earlier: tuple[Figure, ...]) -> list[tuple[Figure, Figure | None]]:
    """Return each figure, with its earlier self if that reads otherwise."""
    before = {(figure.kind, figure.station): figure for figure in earlier}
    pairs: list[tuple[Figure, Figure | None]] = []
    for now in figures:
        was = before.get((now.kind, now.station))
        pairs.append((now, was if was and str(was) != str(now) else None))
    return pairs
