"""What each phase says about a file, and the record that holds those together.

The ledger stores records, so a change here needs a new schema version.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cicd.formats.reading import Head
from cicd.model.answers import Table
from cicd.model.findings import Evidence, Finding, Standing, Verdict, verdict_of, worst_first
from cicd.model.requirements import Compliance, Extremes
from cicd.model.summary import Figure, WorstCase
from cicd.share.folder import Stamp, join, split
from cicd.share.seal import Seal
from cicd.study.clock import Moment, UnixTime
from cicd.study.files.facts import NOT_READ, Facts
from cicd.study.manifest import FieldDigests


class Tick(NamedTuple):
    """What a report says in which someone has put an x in the box. With a `problem`, it says nothing."""

    digest: str = ""  # The start of that of the file that the report was about.
    changes: tuple[str, ...] = ()  # The keys of those that it reported.
    why: str = ""
    problem: str = ""


@dataclass(frozen=True)
class Entry:
    """From the index: what a file is. A file that cicd does not read has no `head`, and at most a digest for facts."""

    stamp: Stamp
    head: Head | None = None
    seal: Seal | None = None
    made_from: tuple[str, ...] = ()  # Only for an untouched derived file. The first path is its source's.
    facts: Facts = NOT_READ
    orbits: Mapping[str, Facts] = field(default_factory=dict)  # Those that it defines, by their digest.
    trouble: Finding | None = None  # cicd could not read it.
    skipped_because: Finding | None = None
    tick: Tick | None = None  # Of an edited report.
    seen: Moment = field(default_factory=Moment)
    in_grace: bool = False  # It looks broken, and may still be arriving.

    @property
    def is_derived(self) -> bool:
        return bool(self.made_from)

    @property
    def is_unreadable(self) -> bool:
        """Whether the disk refused it, which may pass."""
        return self.trouble is not None and self.trouble.code == "io-failed"


@dataclass(frozen=True)
class Audit:
    """One file held against one orbit. `excess` is the worst difference over its tolerance."""

    orbit: str
    found: Literal["agrees", "differs", "not-comparable"]
    mismatch: Finding | None = None
    excess: float = 0.0
    plot: str | None = None


@dataclass(frozen=True)
class Summary:
    """An orbit's headline figures, and the keys of its plots. `earlier` has the figures of its previous content."""

    orbit_digest: str
    figures: tuple[Figure, ...]
    plots: tuple[str, ...] = ()
    earlier: tuple[Figure, ...] = ()
    tables: str | None = None  # Their key.
    table_rows: tuple[tuple[str, int], ...] = ()
    worst: tuple[WorstCase, ...] = ()

    def is_of_same_orbit(self, earlier: "Summary") -> bool:
        """A summary that an earlier release made of a propagated orbit has no digest, so its figures decide."""
        if earlier.orbit_digest:
            return self.orbit_digest == earlier.orbit_digest
        return list(map(str, self.figures)) == list(map(str, earlier.figures))


@dataclass(frozen=True)
class Outcome:
    """From the run: what one step came to. It holds for as long as the step has this `key`."""

    key: str
    manifest: FieldDigests = field(default_factory=dict)  # Of a step that wrote a file.
    no_rows: bool = False  # The derived file would be empty, so there is none.
    remark: Finding | None = None
    not_derived: str | None = None
    audit: Audit | None = None
    summary: Summary | None = None
    follows: str | None = None  # The key of the earlier eclipses and passes that the file follows.
    plot: str | None = None  # The key of the plot that shows it.
    table: Table | None = None
    extremes: Mapping[str, Extremes] = field(default_factory=dict)  # By quantity or figure.
    failure: str | None = None


@dataclass(frozen=True)
class Change:
    """Something that has changed since a file was made. `key` stands for the revision that it changed to."""

    sentence: str
    figures: tuple[str, ...]
    key: str
    path: str = ""  # Of the file that changed, as the result's `rests_on` has it.
    subject: str = ""  # What changed, in a few words.

    @property
    def lines(self) -> list[str]:
        return [f"{self.sentence[0].upper()}{self.sentence[1:]}.", *(f"    {figure}" for figure in self.figures)]


class Acceptance(NamedTuple):
    """Someone has said that a result still holds. The other fields are of the last time that they did."""

    changes: tuple[str, ...]  # The keys of all that were accepted.
    who: str
    why: str
    time_s: UnixTime


class OrbitRevision(NamedTuple):
    """How many motions an orbit has had, who brought the last and when, and whether a `baseline` names the orbit."""

    number: int
    time_s: float
    author: str
    is_named_baseline: bool


@dataclass(frozen=True)
class Conclusion:
    """From the commit: what the study as a whole says about a file."""

    remarks: tuple[Finding, ...] = ()
    not_derived: tuple[str, ...] = ()
    trouble: Finding | None = None  # cicd could not write, or failed on, what follows from the file.

    standing: Standing | None = None
    reason: str | None = None  # Why it is not compared, or superseded.
    is_a_result: bool = False
    evidence: Evidence | None = None
    owner: str | None = None  # By the settings of its folder.
    rests_on: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    predates_history: bool = False  # It counts as current only because the history was started again.
    was_saved_again: bool = False  # Since those changes, and with the same content.
    acceptance: Acceptance | None = None
    waits_for: tuple[str, ...] = ()  # Its inputs that must be made again first.
    plot: str | None = None  # The key of the plot that shows how it differs.

    requirements: tuple[Compliance, ...] = ()  # Of the file that sets them.

    # Of an orbit.
    out_of_date_inputs: tuple[str, ...] = ()  # What some of its derived files rest on.
    summary: Summary | None = None
    last_summary: Summary | None = None  # Outlasts a broken content, for the next one to be compared with.
    revision: OrbitRevision | None = None

    @property
    def is_stale(self) -> bool:
        """Whether the file no longer fits the study, by its numbers or by its age."""
        return self.standing in ("differs", "out-of-date")

    @property
    def can_be_accepted(self) -> bool:
        """A failed audit cannot be."""
        return bool(self.changes) and self.is_stale and self.evidence != "audit"


class AlertKey(NamedTuple):
    """An alert is raised once for each finding on each content, and again for each further change under it."""

    digest: str
    code: str
    cause: str = ""  # The keys of the changes.


@dataclass(frozen=True)
class Told:
    """From the service: what people have been told about a file, so that nothing is said twice."""

    message_key: str = ""  # Of the last content that the log has mentioned.
    alerts: frozenset[AlertKey] = frozenset()
    trouble: str | None = None
    acceptance_s: float = 0.0  # The time of the last acceptance that the log has mentioned.


@dataclass(frozen=True)
class Record:
    """All that is known about one file."""

    entry: Entry
    outcomes: Mapping[str, Outcome] = field(default_factory=dict)  # By the step's name.
    conclusion: Conclusion = field(default_factory=Conclusion)
    told: Told = field(default_factory=Told)
    rejected_to: str | None = None

    @property
    def is_news(self) -> bool:
        """Whether it has been read, and the log has yet to say so."""
        return self.entry.facts.is_read and self.entry.facts.message_key != self.told.message_key

    @property
    def trouble(self) -> Finding | None:
        """Return cicd's own failure, which is no verdict on the file."""
        return self.entry.trouble or self.conclusion.trouble

    @property
    def faults(self) -> tuple[Finding, ...]:
        """Return the findings on the file itself."""
        found = [*self.entry.facts.findings, *self.conclusion.remarks]
        return worst_first([*found, self.entry.skipped_because] if self.entry.skipped_because else found)

    @property
    def owner(self) -> str:
        """Return its ORIGINATOR, or else the `owner` in its folder's settings. It may have neither."""
        originator = self.entry.head.originator if self.entry.head else ""
        if self.entry.seal:  # Someone's copy of a derived file, whose ORIGINATOR is cicd.
            originator = ""
        return originator or self.conclusion.owner or ""

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (self.trouble, *self.faults) if self.trouble else self.faults

    @property
    def verdict(self) -> Verdict:
        is_followed = self.entry.head or self.entry.facts.is_read or self.trouble
        return verdict_of(self.findings) if is_followed else "skipped"

    @property
    def rows(self) -> int:
        if self.entry.facts.is_read or self.entry.seal is None:
            return self.entry.facts.rows
        return self.entry.seal.rows


Records = Mapping[str, Record]  # By path.
RecordsByFolder = Mapping[str, Mapping[str, Record]]  # By folder, and then by name.


def by_path(folders: RecordsByFolder) -> dict[str, Record]:
    return {join(folder, name): record for folder, records in folders.items() for name, record in records.items()}


def by_folder(records: Records) -> dict[str, dict[str, Record]]:
    folders: dict[str, dict[str, Record]] = defaultdict(dict)
    for path, record in records.items():
        folder, name = split(path)
        folders[folder][name] = record
    return dict(folders)
