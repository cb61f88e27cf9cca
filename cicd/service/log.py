"""One structured event for each thing that happens."""

import logging
import os
import sys
from typing import Any, Literal

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from cicd.model.text import clean
from cicd.report.events import Event

LogFormat = Literal["auto", "console", "json"]

log: structlog.typing.FilteringBoundLogger = structlog.get_logger()

_PRIORITIES = {"error": 3, "warning": 4}
_EVENTS = {
    "accepted": "file.accepted",
    "resolved": "file.resolved",
    "rejected": "file.rejected",
    "enriched": "files.derived",
    "derived": "files.derived",
    "withdrawn": "files.withdrawn",
    "still holds": "change.accepted",
    "set aside": "report.set-aside",
}


def _clean_values(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    return {key: clean(value, 2000) if isinstance(value, str) else value for key, value in event.items()}


def _goes_to_journal() -> bool:
    if not (stream := os.environ.get("JOURNAL_STREAM")):
        return False
    status = os.fstat(2)
    return stream == f"{status.st_dev}:{status.st_ino}"


def _with_priority(_: WrappedLogger, level: str, line: Any) -> str:
    """journald takes the prefix off, as sd-daemon(3) has it."""
    return f"<{_PRIORITIES.get(level, 6)}>{line}"


def configure(log_format: LogFormat) -> None:
    console = log_format == "console" or (log_format == "auto" and sys.stderr.isatty())
    processors: list[Processor] = [
        _clean_values,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("%H:%M:%S" if console else "iso", utc=not console),
        structlog.processors.format_exc_info,
        structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), sort_keys=False)
        if console
        else structlog.processors.JSONRenderer(),
    ]
    if _goes_to_journal():
        processors.append(_with_priority)
    structlog.configure(processors, logger_factory=structlog.WriteLoggerFactory(sys.stderr))
    silence_libraries()


def silence_libraries() -> None:
    """Their lines would break a log of JSON, and those of Apprise and its HTTP client can hold a URL's secrets."""
    logging.getLogger().addHandler(logging.NullHandler())


def log_event(event: Event) -> None:
    path = event.path
    if event.kind in ("error", "warning", "trouble"):
        for found in event.findings:
            write = log.error if found.severity == "error" else log.warning
            facts = {"code": found.code, "line": found.line, "count": found.count, "message": found.message}
            write("file.trouble" if event.kind == "trouble" else "file.finding", path=path, **facts)
    else:
        details: dict[str, object] = {}
        if event.files:
            details["count"] = len(event.files)
        if event.acceptance:
            details |= {"who": event.acceptance.who, "why": event.acceptance.why}
        if event.because:
            details["because"] = ", ".join(event.because)
        log.info(_EVENTS[event.kind], path=path, message=event.text, **details)
