"""What a commit hands to the layers above it, and what it needs of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Protocol

from cicd.share.seal import Sealable
from cicd.study.records import Record, Records, RecordsByFolder


@dataclass
class Changes:
    """What a commit did in one group of folders. Its dictionaries are by path."""

    folders: list[str]  # The top one first.
    before: Records
    records: dict[str, Record]
    unfinished: set[str]  # Nothing new is known yet about these files.
    written: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # By source.
    written_because: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # What had changed.
    withdrawn: dict[str, str] = field(default_factory=dict)  # With the reason for each.
    set_aside: dict[str, str] = field(default_factory=dict)  # Edited reports that accept nothing, with the reason.
    plots: dict[str, str] = field(default_factory=dict)  # By key.


class Recorder(Protocol):
    @property
    def known(self) -> RecordsByFolder:
        """Return each folder's records, as they were last stored."""

    def share_is_away(self) -> bool: ...

    def report(self, name: str, record: Record) -> Sealable:
        """Return the text of a faulty file's report."""

    def crashed(self, path: str, traceback: str) -> None: ...

    def logged(self) -> None:
        """The log of changes has new entries."""

    def store(self, changes: Changes) -> Records:
        """Keep the records, with the events and alerts that they cause. Return them as kept."""
