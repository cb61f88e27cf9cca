"""A share's status, for people and for programs."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cicd.model.requirements import Compliance
from cicd.model.text import clean, counted, listed
from cicd.report.machine import file_entry
from cicd.report.redo import Task, Work, work_to_do
from cicd.report.requirements import compliances, requirement_lines
from cicd.report.terminal import Paint, headline, standing_words, tally
from cicd.share.folder import split
from cicd.study.files.verdicts import FileReport, file_reports
from cicd.study.records import Record, Records
from cicd.study.requirements.table import requirements_table

_NO_RESULTS = ("OEM", "definition", "scenario", "TLE", "OMM", "OPM")
_MOST_NAMED = 5


@dataclass(frozen=True)
class Waiting:
    participant: str
    alerts: int
    attempts: int


@dataclass(frozen=True)
class DaemonState:
    alive: bool
    pid: int | None = None
    away: str | None = None  # Why the share is away, if it is.
    waiting: list[Waiting] | None = None  # None if there is no ledger to tell.


@dataclass(frozen=True)
class Status:
    share: Path
    daemon: DaemonState
    files: list[FileReport]
    remarks: dict[Path, str]  # For a file that is still arriving, or was rejected.
    work: Work
    requirements: list[Compliance]

    @classmethod
    def of(cls, root: Path, records: Records, daemon: DaemonState) -> "Status":
        files = list(file_reports(records, sorted(records, key=split), root.joinpath, advise=False))
        remarks = {root / path: remark for path, record in records.items() if (remark := _where_it_is(record))}
        return cls(root, daemon, files, remarks, work_to_do(records), compliances(records))


def _where_it_is(record: Record) -> str | None:
    if record.entry.in_grace:
        return "may still be arriving"
    return f"moved to {record.rejected_to}" if record.rejected_to else None


def status_json(status: Status) -> dict[str, Any]:
    def absolute(paths: tuple[str, ...]) -> list[str]:
        return [str(status.share / path) for path in paths]

    def entry(task: Task) -> dict[str, Any]:
        paths = {"paths": absolute(task.paths), "waits_for": absolute(task.waits_for)}
        return {"owner": task.owner, **paths, "stage": task.stage}

    daemon = status.daemon
    return {
        "share": str(status.share),
        "daemon": {"alive": daemon.alive, "pid": daemon.pid, "share_away": daemon.away},
        "files": [file_entry(report) | {"state": status.remarks.get(report.path)} for report in status.files],
        "redo": list(map(entry, status.work.redo)),
        "waiting": list(map(entry, status.work.waiting)),
        "not_compared": [
            {"reason": reason, "paths": absolute(tuple(paths))} for reason, paths in status.work.not_compared.items()
        ],
        "baselines_without_results": absolute(tuple(status.work.idle_baselines)),
        "requirements": requirements_table(status.requirements, lambda path: str(status.share / path)).records(),
        "alerts_waiting": None if daemon.waiting is None else sum(waiting.alerts for waiting in daemon.waiting),
        "outbox": [asdict(waiting) for waiting in daemon.waiting or ()],
    }


def _daemon_lines(daemon: DaemonState, paint: Paint) -> Iterator[str]:
    if daemon.alive:
        life = f"alive, process {daemon.pid}" if daemon.pid else "alive"
        yield f"daemon: {paint(life, 'ok')}"
    else:
        life = "none seen from here" if daemon.waiting is None else "not running"
        yield f"daemon: {paint(life, 'warning')}"
    if daemon.waiting is None:
        return
    yield f"alerts: {sum(waiting.alerts for waiting in daemon.waiting) or 'none'} waiting"
    for waiting in daemon.waiting:
        attempts = counted(waiting.attempts, "failed attempt")
        yield f"  {waiting.alerts} for {clean(waiting.participant)}, after {attempts}"


def status_lines(status: Status, paint: Paint) -> Iterator[str]:
    away = paint(f" is away: {status.daemon.away}", "error") if status.daemon.away else ""
    yield f"share:  {clean(str(status.share), 1000)}{away}"
    yield from _daemon_lines(status.daemon, paint)
    yield from requirement_lines(status.requirements, paint)
    yield from work_lines(status.work, paint)
    derived = {path for report in status.files for path in report.derived}
    own = [report for report in status.files if report.path not in derived or report.verdict in ("warning", "error")]
    yield ""
    for report in (report for report in own if report.verdict != "skipped"):
        path = str(report.path.relative_to(status.share))
        facts = ", ".join(_facts(report, status))
        yield f"{paint(f'{report.verdict:8}', report.verdict)}{clean(path, 1000)}{f' ({facts})' if facts else ''}"
        yield from (f"        {headline(path, found, paint)}" for found in report.findings if found.needs_attention)
    yield tally([report.verdict for report in own], paint)


def _facts(report: FileReport, status: Status) -> Iterator[str]:
    if report.kind in ("settings", "definition"):
        yield report.kind
    elif report.format:
        yield counted(report.rows, "row")
    if report.derived:
        yield counted(len(report.derived), "derived file")
    if report.path in status.remarks:
        yield clean(status.remarks[report.path], 400)
    is_input_only = report.kind in _NO_RESULTS and report.standing == "not-compared" and not report.rests_on
    if report.standing and not is_input_only:
        yield _standing(report)


def _standing(report: FileReport) -> str:
    words = standing_words(report.standing, report.evidence)
    return f"{words}: {clean(report.standing_reason, 1000)}" if report.standing_reason else words


def work_lines(work: Work, paint: Paint) -> Iterator[str]:
    yield from _blind_spots(work, paint)
    if work.redo:
        yield ""
        yield paint("To redo, in this order" if work.has_order else "To redo", "warning")
        changes = dict.fromkeys(change for task in work.redo for change in task.changes)
        yield from (f"  since {change}" for change in changes)
        for task in work.redo:
            yield from _task_lines(f"{work.step_of(task)}. " if work.has_order else "", task, "after")
    if work.waiting:
        yield ""
        yield "Current for now"
        for task in work.waiting:
            yield from _task_lines("", task, "waits for")


def _blind_spots(work: Work, paint: Paint) -> Iterator[str]:
    for path in work.idle_baselines:
        yield ""
        yield paint(f"No result rests on the baseline {clean(path, 1000)}", "warning")
    if work.not_compared:
        yield ""
        yield paint(f"{counted(work.not_compared_count, 'result')} not compared", "warning")
    for reason, paths in work.not_compared.items():
        yield f"  {clean(reason, 1000)}"
        yield from (f"       {clean(path, 1000)}" for path in paths[:_MOST_NAMED])
        if len(paths) > _MOST_NAMED:
            yield f"       and {len(paths) - _MOST_NAMED:,} more"


def _task_lines(number: str, task: Task, waiting_word: str) -> Iterator[str]:
    wait = f", {waiting_word} {clean(listed(task.waits_for), 1000)}" if task.waits_for else ""
    yield f"  {number}{clean(task.owner)}{wait}"
    yield from (f"       {clean(path, 1000)}" for path in task.paths)
