"""What can be said about a file: the catalogue, and the findings drawn from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, SupportsInt

from cicd.model.tables import load_table
from cicd.model.text import clean

Severity = Literal["error", "warning", "note"]
Verdict = Literal["error", "warning", "note", "ok", "skipped"]

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")

Standing = Literal["agrees", "differs", "out-of-date", "current", "not-compared", "superseded", "frozen"]
# What a standing rests on. The first that there is decides.
Evidence = Literal["audit", "accepted", "pattern", "recorded", "time"]
# The warnings that say that a file must be made again.
STALE_CODES = ("audit-mismatch", "contradicts-orbit", "no-common-dates", "follows-earlier-orbit", "out-of-date")


@dataclass(frozen=True)
class FindingKind:
    """One entry of the catalogue: what every finding with this code has in common."""

    code: str
    severity: Severity
    meaning: str
    cure: str
    clauses: tuple[str, ...] = ()
    departure: bool = False


@cache
def catalogue() -> dict[str, FindingKind]:
    """Return every kind of finding, by its code."""
    kinds = {}
    for code, keys in load_table("findings.yaml").items():
        clauses = tuple(keys.get("clauses", ()))
        kinds[code] = FindingKind(code, **{**keys, "clauses": clauses})
    return kinds


@dataclass(frozen=True)
class Finding:
    """One kind of fault in one file: its first place, with that line's text in `quote`, and how often it occurs."""

    code: str
    severity: Severity
    message: str
    line: int | None = None
    count: int = 1
    clause: str | None = None
    quote: str | None = None

    @property
    def cure(self) -> str:
        return catalogue()[self.code].cure

    @property
    def needs_attention(self) -> bool:
        return self.severity != "note"


def finding(code: str, message: str, line: int | None = None, count: int = 1) -> Finding:
    kind = catalogue()[code]
    clause = kind.clauses[0] if kind.clauses else None
    return Finding(code, kind.severity, clean(message, 600), line, count, clause)


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    severities = {found.severity for found in findings}
    return next((severity for severity in SEVERITIES if severity in severities), "ok")


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda found: (SEVERITIES.index(found.severity), found.line or 0, found.code)))


class FindingLog:
    """Collects a file's findings, keeping each kind once with its first line and a count."""

    def __init__(self, strict: bool = False) -> None:
        self._strict = strict
        self._found: dict[str, Finding] = {}
        self.standard: str | None = None  # What a file outside CIC is judged by; it then stands for every clause.

    def add(
        self, code: str, message: str, line: int | None = None, count: SupportsInt = 1, clause: str | None = None
    ) -> None:
        earlier = self._found.get(code)
        if earlier and (line is None or (earlier.line is not None and earlier.line <= line)):
            self._found[code] = replace(earlier, count=earlier.count + int(count))
            return
        total = int(count) + (earlier.count if earlier else 0)
        new = finding(code, message, None if line is None else int(line), total)
        self._found[code] = replace(
            new,
            severity="error" if self._strict and catalogue()[code].departure else new.severity,
            clause=(self.standard or clause or new.clause) if new.clause else None,
        )

    def __contains__(self, code: str) -> bool:
        return code in self._found

    @property
    def values_untrusted(self) -> bool:
        """Whether there is an error other than a mere departure that strictness made one."""
        return any(catalogue()[code].severity == "error" for code in self._found)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return worst_first(self._found.values())
