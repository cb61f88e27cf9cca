"""Findings and verdicts as a compiler prints them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from textwrap import fill

from cicd.model.findings import SEVERITIES, Evidence, Finding, FindingKind, Standing
from cicd.model.text import clean, counted, listed
from cicd.study.files.verdicts import CHECKED_ALONE, FileReport

Paint = Callable[[str, str], str]  # Takes a text and a verdict, or "dim".

_WIDTH = 100
_MOST_NAMED = 5
_BY_EVIDENCE: dict[Evidence | None, str] = {
    "accepted": "accepted",
    "pattern": "by its pattern",
    "recorded": "as recorded",
}


def plain(text: str, _: str) -> str:
    return text


def standing_words(standing: Standing | None, evidence: Evidence | None) -> str:
    """Return a standing for people, as "current, by time only"."""
    words = (standing or "").replace("-", " ")
    if standing == "current" and evidence == "time":
        return "current, by time only"
    return f"{words}, {_BY_EVIDENCE[evidence]}" if evidence in _BY_EVIDENCE else words


def headline(path: str, found: Finding, paint: Paint = plain) -> str:
    place = clean(path, 1000) + (f":{found.line}" if found.line else "")
    clause = f" ({found.clause})" if found.clause else ""
    count = f"; {found.count:,} in all" if found.count > 1 and f" {found.count:,} of " not in found.message else ""
    return f"{place}: {paint(found.severity, found.severity)} [{found.code}] {found.message}{clause}{count}"


def finding_lines(path: str, found: Finding, paint: Paint = plain) -> Iterator[str]:
    yield headline(path, found, paint)
    if found.quote:
        yield paint(f"{found.line:>8} | ", "dim") + found.quote
    yield paint(f"{'cure':>8} : ", "dim") + found.cure


def report_lines(reports: Sequence[FileReport], paint: Paint = plain) -> Iterator[str]:
    advised: set[str] = set()
    described: set[tuple[str, ...]] = set()
    for report in reports:
        for found in report.findings:
            yield from finding_lines(str(report.path), found, paint)
        if report.changes and report.changes not in described:  # Said once, however many files it applies to.
            described.add(report.changes)
            yield from (
                paint(f"{'' if number else 'change':>8} : ", "dim") + line for number, line in enumerate(report.changes)
            )
        if report.derived or report.not_derived:
            files = counted(len(report.derived), "derived file")
            yield f"{clean(str(report.path), 1000)}: {counted(report.rows, 'row')}, {paint(files, 'ok')}"
        for advice in (advice for advice in report.not_derived if advice not in advised):
            advised.add(advice)  # Said once, however many orbits it applies to.
            text = fill(
                f"not derived: {clean(advice, 2000)}",
                _WIDTH,
                initial_indent=" " * 4,
                subsequent_indent=" " * 6,
                break_on_hyphens=False,
            )
            yield paint(text, "dim")
    yield from (paint(line, "dim") for line in _not_compared(reports))
    yield tally([report.verdict for report in reports], paint)


def _not_compared(reports: Sequence[FileReport]) -> Iterator[str]:
    """Yield lines on sound results and attitudes, whose authors must not take silence for agreement."""
    derived = {path for report in reports for path in report.derived}
    by_reason = defaultdict(list)
    for report in reports:
        is_sound_result = (
            report.kind in ("MEM", "AEM", None) and report.verdict != "error" and report.path not in derived
        )
        if is_sound_result and report.standing_reason not in (None, CHECKED_ALONE):
            by_reason[str(report.standing_reason)].append(clean(str(report.path), 1000))
    for reason, paths in by_reason.items():
        more = [f"{len(paths) - _MOST_NAMED:,} more"] if len(paths) > _MOST_NAMED else []
        yield f"not compared: {listed(paths[:_MOST_NAMED] + more)}: {clean(reason, 1000)}"


def tally(verdicts: Sequence[str], paint: Paint = plain) -> str:
    counts = Counter(verdicts)
    words = {severity: f"with {severity}s" for severity in SEVERITIES} | {"ok": "ok", "skipped": "skipped"}
    parts = [paint(f"{counts[verdict]:,} {word}", verdict) for verdict, word in words.items() if counts[verdict]]
    return f"{counted(len(verdicts), 'file')}{': ' if parts else ''}{', '.join(parts)}"


def explanation(kind: FindingKind, paint: Paint = plain) -> str:
    severity = paint(kind.severity, kind.severity)
    if kind.departure and kind.severity != "error":
        severity += ", or an error with --strict"
    items = [("Meaning", kind.meaning), ("Cure", kind.cure), ("Clause", ", ".join(kind.clauses))]
    paragraphs = (
        fill(text, _WIDTH, initial_indent=f"  {label:9}", subsequent_indent=" " * 11) for label, text in items
    )
    return "\n".join([f"{kind.code}: {severity}", *filter(None, paragraphs)])


def index_line(kind: FindingKind, paint: Paint = plain) -> str:
    return f"{kind.code:24} {paint(f'{kind.severity:8}', kind.severity)} {kind.meaning.split('. ')[0].rstrip('.')}"
