"""`cicd accept`: leaving a receipt that says that some results still hold."""

import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cicd.astro.vectors import blocks
from cicd.model import limits
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, split
from cicd.study.files.receipts import Mentioned, Receipt, require_share, write_receipt
from cicd.study.files.ticks import offered_tick
from cicd.study.goal import Goal
from cicd.study.records import Change, Record, Tick, by_path
from cicd.study.single_pass import Pass


class Answer(NamedTuple):
    """What became of one file that is out of date."""

    path: Path
    changes: tuple[Change, ...] = ()
    refusal: str = ""


def accept(run: Pass, who: str, why: str) -> list[Answer]:
    """Accept the changes under each file in the pass's scope. Raises `UsageError`."""
    require_share(run.root, run.settings)
    records = by_path(run.reach(Goal.to_check(run.scope)).records)
    reports = {file: report for report, file in places.reported_files(records).items()}
    answers = []
    accepted = []
    for path in sorted(filter(run.scope.covers, records)):
        record = records[path]
        reported = _reported(run.root, reports[path], record) if path in reports else None
        is_stale = record.conclusion.is_stale and not record.entry.is_derived
        if path in run.scope.only and record.verdict == "skipped":
            answers.append(
                Answer(run.shown(path), refusal="cicd does not follow it; name it under results in cicd.yaml")
            )
        elif is_stale and (refusal := _refusal(record, reported)):
            answers.append(Answer(run.shown(path), refusal=refusal))
        elif is_stale or (reported and record.conclusion.evidence != "accepted"):
            # Only the report knows of a change in the service's own settings.
            keys = reported.changes if reported else tuple(change.key for change in record.conclusion.changes)
            accepted.append(Mentioned(path, record.entry.facts.digest, keys))
            answers.append(Answer(run.shown(path), record.conclusion.changes))
    for part in blocks(len(accepted), limits.FILES_IN_A_RECEIPT):
        write_receipt(run.root, Receipt("accept", time.time(), tuple(accepted[part]), who, why))
    return answers


def _reported(root: Path, report_path: str, record: Record) -> Tick | None:
    """Return what the report beside a file offers to accept, if it is about the file's present content."""
    folder, name = split(report_path)
    with suppress(OSError, ChangedError), Folder.open(root, folder) as opened, opened.reading(name) as stream:
        tick = offered_tick(stream)
        is_left_over = record.conclusion.standing in ("agrees", None)
        if tick and record.entry.facts.digest.startswith(tick.digest) and not is_left_over:
            return tick
    return None


def _refusal(record: Record, reported: Tick | None) -> str:
    if not record.conclusion.can_be_accepted:
        return f"a failed audit cannot be accepted: {record.conclusion.remarks[-1].message}"
    if reported and not {change.key for change in record.conclusion.changes} <= set(reported.changes):
        return "something has changed again since its report was written; read the new report first"
    return ""
