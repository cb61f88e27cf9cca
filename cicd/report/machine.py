"""Verdicts as JSON, for programs."""

from typing import Any

from cicd.study.files.verdicts import FileReport

_FINDING_KEYS = ("code", "severity", "line", "count", "message", "clause")


def file_entry(report: FileReport) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "path": str(report.path),
        "format": report.format,
        "kind": report.kind,
        "verdict": report.verdict,
        "rows": report.rows,
        "derived": [str(path) for path in report.derived],
        "standing": report.standing,
        "evidence": report.evidence,
        "rests_on": [str(path) for path in report.rests_on],
        "findings": [{key: getattr(found, key) for key in _FINDING_KEYS} for found in report.findings],
    }
    if report.standing_reason:
        entry["standing_reason"] = report.standing_reason
    if report.not_derived:
        entry["not_derived"] = list(report.not_derived)
    return entry
