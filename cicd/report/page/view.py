"""The share's records, arranged as the page shows them."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from urllib.parse import quote

from cicd.model import limits
from cicd.model.findings import Finding
from cicd.model.requirements import Compliance
from cicd.model.summary import Figure
from cicd.report.events import changes
from cicd.report.page.chain import Chain, chain_of
from cicd.report.redo import Work, must_be_redone, work_to_do
from cicd.report.requirements import compliances
from cicd.report.terminal import standing_words
from cicd.share.folder import split
from cicd.share.seal import digest_of
from cicd.study.files.verdicts import derived_by_source
from cicd.study.records import Change, Record, Records, Summary

_WORST_FIRST = ("error", "warning", "arriving", "note", "ok")


@dataclass(frozen=True)
class File:
    path: str
    record: Record

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def link(self) -> str:
        return link_to(self.record.rejected_to or self.path)

    @property
    def anchor(self) -> str:
        return digest_of(self.path)[:12]

    @property
    def verdict(self) -> str:
        return "arriving" if self.record.entry.in_grace else self.record.verdict

    @property
    def kind(self) -> str | None:
        return self.record.entry.head.kind if self.record.entry.head else None

    @property
    def content(self) -> str:
        return self.record.entry.head.content.upper() if self.record.entry.head else ""

    @property
    def author(self) -> str:
        return self.record.owner

    @property
    def standing(self) -> str:
        """Return it in words. An orbit has none worth showing, unless it is a private copy."""
        conclusion = self.record.conclusion
        if self.kind in ("OEM", "definition") and conclusion.standing == "not-compared" and not conclusion.rests_on:
            return ""
        return (conclusion.standing or "").replace("-", " ")

    @property
    def standing_with_evidence(self) -> str:
        return standing_words(self.record.conclusion.standing, self.record.conclusion.evidence)

    @property
    def is_stale(self) -> bool:
        return must_be_redone(self.record)

    @property
    def is_series(self) -> bool:
        entry = self.record.entry
        is_sound = entry.facts.usable and entry.facts.span_mjd is not None and not self.record.rejected_to
        return self.kind == "MEM" and is_sound and entry.stamp.size <= limits.SERIES_ON_THE_PAGE_BYTES

    @property
    def rows(self) -> int:
        entry = self.record.entry
        return entry.seal.rows if entry.is_derived and entry.seal else entry.facts.rows

    @property
    def series_key(self) -> str:
        entry = self.record.entry
        if entry.is_derived:  # Its rows are not indexed. The seal names all that they were made from.
            return digest_of("derived series", entry.seal)[:24]
        return digest_of("series", entry.facts.message_key)[:24]

    @property
    def attention(self) -> list[Finding]:
        return [] if self.record.entry.in_grace else [found for found in self.record.findings if found.needs_attention]


@dataclass(frozen=True, eq=False)
class OrbitView:
    file: File
    figures: list[tuple[Figure, Figure | None]]
    summary: Summary
    derived: list[File]
    not_derived: tuple[str, ...]

    @property
    def name(self) -> str:
        head = self.file.record.entry.head
        return head.object_name if head and head.object_name else self.file.name

    def figure_like(self, other: Figure) -> str:
        """Return its own figure of that kind and station, as text."""
        own = (
            figure for figure in self.summary.figures if (figure.kind, figure.station) == (other.kind, other.station)
        )
        return str(next(own, ""))


@dataclass
class DataSet:
    folder: str
    files: list[File] = field(default_factory=list)
    orbits: list[OrbitView] = field(default_factory=list)
    derived: int = 0

    @property
    def anchor(self) -> str:
        return digest_of(self.folder)[:12]

    @property
    def verdict(self) -> str:
        return min((file.verdict for file in self.files), key=_WORST_FIRST.index, default="ok")


@dataclass(frozen=True)
class View:
    data_sets: list[DataSet]
    work: Work
    chain: Chain | None
    compliances: list[Compliance]

    @property
    def changes(self) -> list[Change]:
        """Return what has changed under the files that must be redone."""
        stale = (file.record for file in self.files if must_be_redone(file.record))
        by_sentence: dict[str, Change] = {}
        for change in (change for record in stale for change in record.conclusion.changes):
            figures = by_sentence[change.sentence].figures if change.sentence in by_sentence else ()
            # Each owner is told the figures that matter to them, and the page is for all.
            by_sentence[change.sentence] = replace(change, figures=tuple(dict.fromkeys((*figures, *change.figures))))
        return list(by_sentence.values())

    @property
    def not_compared(self) -> dict[str, list[File]]:
        by_path = {file.path: file for file in self.files}
        reasons = self.work.not_compared.items()
        return {reason: [by_path[path] for path in paths if path in by_path] for reason, paths in reasons}

    @cached_property
    def files(self) -> list[File]:
        return [file for data_set in self.data_sets for file in data_set.files]

    @cached_property
    def current_by_time(self) -> list[File]:
        conclusions = ((file, file.record.conclusion) for file in self.files if file.kind != "OEM")
        return [file for file, each in conclusions if each.standing == "current" and each.evidence == "time"]

    @property
    def attention(self) -> list[File]:
        return sorted((file for file in self.files if file.attention), key=lambda file: file.verdict != "error")

    @cached_property
    def orbits(self) -> list[OrbitView]:
        orbits = (orbit for data_set in self.data_sets for orbit in data_set.orbits)
        return sorted(orbits, key=lambda orbit: orbit.file.path)

    @property
    def baselines(self) -> list[OrbitView]:
        """Return those that the settings name, or else the one that most files rest on, or else the only one."""
        orbits = [orbit for orbit in self.orbits if not orbit.file.record.conclusion.rests_on]
        orbits = [orbit for orbit in orbits if orbit.file.record.conclusion.standing != "superseded"]
        revisions = {orbit: orbit.file.record.conclusion.revision for orbit in orbits}
        if named := [orbit for orbit, revision in revisions.items() if revision and revision.is_named_baseline]:
            return named
        followers = Counter(path for file in self.files for path in file.record.conclusion.rests_on[:1])
        most = max((followers[orbit.file.path] for orbit in orbits), default=0)
        return [orbit for orbit in orbits if followers[orbit.file.path] == most] if most or len(orbits) == 1 else []

    @property
    def figure_columns(self) -> list[Figure]:
        """Return one figure of each kind and station that any orbit has."""
        figures = (figure for orbit in self.orbits for figure in orbit.summary.figures)
        return list({(figure.kind, figure.station): figure for figure in figures}.values())

    @property
    def counts(self) -> Counter[str]:
        return Counter(file.verdict for file in self.files)

    @property
    def plots(self) -> set[str]:
        audits = {file.record.conclusion.plot for file in self.attention if file.record.conclusion.plot}
        return audits | {key for orbit in self.orbits for key in orbit.summary.plots}


def link_to(path: str) -> str:
    """Return a relative URL, quoted so that no name can pass for a scheme, a query or markup."""
    return "./" + quote(os.fsencode(path))


def arrange(records: Records) -> View:
    derived = derived_by_source(records)
    data_sets: dict[str, DataSet] = {}
    for path in sorted(records, key=split):
        record = records[path]
        if not (record.trouble or record.entry.facts.is_read):
            continue
        folder = split(path)[0]
        data_set = data_sets.setdefault(folder, DataSet(folder))
        file = File(path, record)
        data_set.files.append(file)
        if summary := record.conclusion.summary:
            made = [File(each, records[each]) for each in derived[path]]
            figures = changes(summary.figures, summary.earlier)
            data_set.orbits.append(OrbitView(file, figures, summary, made, record.conclusion.not_derived))
    for record in records.values():  # A subfolder's derived files count for the folder of their orbit.
        if record.entry.is_derived and (owner := data_sets.get(split(record.entry.made_from[0])[0])):
            owner.derived += 1
    return View(sorted(data_sets.values(), key=_urgency), work_to_do(records), chain_of(records), compliances(records))


def _urgency(data_set: DataSet) -> int:
    """Folders with errors come first, then those with warnings. The others keep their order."""
    return {"error": 0, "warning": 1}.get(data_set.verdict, 2)
