"""What a check or a pass says about each file."""

import errno
import stat
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from cicd.formats.foreign import why_not_read
from cicd.model.findings import Evidence, Finding, Standing, Verdict, finding
from cicd.model.settings import Settings
from cicd.share import places
from cicd.share.folder import Stamp, describe
from cicd.study.files.judge import SETTINGS_HEAD, is_like_settings, judge, read_options
from cicd.study.records import Conclusion, Entry, Record, Records
from cicd.system import this_system

CHECKED_ALONE = "it was checked on its own, outside a share"


@dataclass(frozen=True)
class FileReport:
    """`derived` has the paths of the files that cicd keeps for this one. `not_derived` says what more it could.

    `standing_reason` says why a file is not compared, and `changes` what has changed under it, with the figures.
    `evidence` says what its standing rests on.
    """

    path: Path
    format: str | None
    kind: str | None
    verdict: Verdict
    rows: int
    findings: tuple[Finding, ...] = ()
    derived: tuple[Path, ...] = ()
    not_derived: tuple[str, ...] = ()
    standing: Standing | None = None
    standing_reason: str | None = None
    rests_on: tuple[Path, ...] = ()
    changes: tuple[str, ...] = ()
    evidence: Evidence | None = None


def _report_of(path: Path, record: Record) -> FileReport:
    head = record.entry.head
    return FileReport(
        path,
        format=head.format if head else None,
        kind=head.kind if head else None,
        verdict=record.verdict,
        rows=record.rows,
        findings=record.findings,
        standing=record.conclusion.standing,
        standing_reason=record.conclusion.reason,
        evidence=record.conclusion.evidence,
        changes=tuple(line for change in record.conclusion.changes for line in change.lines),
    )


def derived_by_source(records: Records) -> dict[str, list[str]]:
    """Return the paths of each source's derived files. A definition has those of its orbits too."""
    derived = defaultdict(list)
    for path, record in sorted(item for item in records.items() if item[1].entry.is_derived):
        source = record.entry.made_from[0]
        derived[source].append(path)
        if source in records and records[source].entry.is_derived:
            derived[records[source].entry.made_from[0]].append(path)
    return derived


def file_reports(
    records: Records, paths: Iterable[str], shown: Callable[[str], Path], advise: bool
) -> Iterator[FileReport]:
    """Yield a report on each of the `paths` that has a record. `shown` turns such a path into one for the user."""
    derived = derived_by_source(records)
    for path in paths:
        if path not in records or path.endswith(places.REPORT_SUFFIX):
            continue
        advice = (text for each in (path, *derived[path]) for text in records[each].conclusion.not_derived)
        yield replace(
            _report_of(shown(path), records[path]),
            derived=tuple(map(shown, derived[path])),
            not_derived=tuple(dict.fromkeys(advice)) if advise else (),
            rests_on=tuple(map(shown, records[path].conclusion.rests_on)),
        )


def trouble_report(path: Path, problem: str) -> FileReport:
    return FileReport(path, None, None, "error", 0, (finding("io-failed", problem),))


def require_regular(path: Path) -> None:
    """Opening a pipe would wait for ever."""
    try:
        mode = this_system.any_length(path).stat().st_mode
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    if not stat.S_ISREG(mode):
        raise OSError(errno.EINVAL, "Is a folder" if stat.S_ISDIR(mode) else "Not a regular file", str(path))


def is_folder(path: Path) -> bool:
    return this_system.any_length(path).is_dir()


def check_file(path: Path, settings: Settings) -> FileReport:
    """Judge one file on its own, with no checks across its folder."""
    require_regular(path)
    try:
        with this_system.open_to_read(path) as stream:
            return _report_of(path, _record_alone(stream, path.name, settings))
    except OSError as error:
        return trouble_report(path, f"cannot be read: {describe(error)}")


def _record_alone(stream: BinaryIO, name: str, settings: Settings) -> Record:
    stamp = Stamp(size=0, mtime_ns=0, ctime_ns=0, inode=0)  # The record is not kept, so nothing is compared with it.
    if is_like_settings(name):
        from cicd.study.files.settings import judge_settings  # It imports the table of quantities.

        return Record(Entry(stamp, SETTINGS_HEAD, facts=judge_settings(stream, name)))
    judged = None if name.endswith(places.REPORT_SUFFIX) else judge(stream, name, read_options(settings))
    if judged is None:
        return Record(Entry(stamp, skipped_because=why_not_read(stream, name)))
    reading, facts = judged
    conclusion = Conclusion(standing="not-compared", reason=CHECKED_ALONE)
    return Record(Entry(stamp, reading.head, facts=facts), conclusion=conclusion)
