"""The report that stands beside a faulty file."""

from functools import lru_cache
from textwrap import fill

from cicd.model.findings import verdict_of
from cicd.model.text import clean
from cicd.share.seal import MARK, Sealable
from cicd.study.records import Record

_WIDTH = 96
_MOST_FINDINGS = 12  # Keeps the seal within the part of a file that is searched for one.


def report_text(name: str, record: Record) -> Sealable:
    """The text, with the byte-order mark and line ends that Notepad likes."""
    findings = record.faults
    conclusion = record.conclusion
    rejected = record.rejected_to is not None
    if conclusion.standing == "out-of-date" or conclusion.changes:
        state = "This file is out of date. Do not work from it until it is made again."
    elif verdict_of(findings) != "error":
        state = "This file is used, but someone should look at it."
    elif rejected:
        state = "This file has an error, so it was moved here, unchanged. Mend it and put it back."
    else:
        state = "This file has an error. Nothing is derived from it, and it should not be used."
    lines = [f"\ufeffcicd's report on {clean(name, 300)}", "", state]
    for found in findings[:_MOST_FINDINGS]:
        place = f", line {found.line}" if found.line else ""
        count = f" ({found.count:,} in all)" if found.count > 1 else ""
        lines += ["", f"{found.severity.upper()}{place}{count}", _indented(f"{found.message} [{found.code}]")]
        lines += [f"    > {found.quote}"] if found.quote else []
        lines += [_indented(f"Cure: {found.cure}")] + ([f"    Standard: {found.clause}"] if found.clause else [])
    if conclusion.changes:
        lines += ["", "WHAT CHANGED", *(_indented(line) for change in conclusion.changes for line in change.lines)]
    if conclusion.waits_for:
        lines += [
            "",
            _indented(f"Wait for the attitude, {clean(conclusion.waits_for, 400)}: it must be made again first."),
        ]
    ending = "You may delete this report." if rejected else "This report goes by itself when the file is mended."
    text = "\n".join([*lines, "", ending, ""]).replace("\n", "\r\n")
    # A quoted line must not pass for the seal.
    return Sealable(text.replace("cicd-seal sha", "cicd-seal: sha").replace("cicd_seal", "cicd seal") + MARK, "\r\n")


@lru_cache(maxsize=64)  # After a change of orbit, many reports have the same paragraphs.
def _indented(text: str) -> str:
    return fill(
        text, _WIDTH, initial_indent="    ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
