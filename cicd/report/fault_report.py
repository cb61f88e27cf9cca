"""The report that stands beside a faulty file."""

import re
from collections.abc import Iterator
from functools import lru_cache
from textwrap import fill

from cicd.model.findings import Finding, verdict_of
from cicd.model.text import clean, listed
from cicd.share.seal import MARK, Sealable
from cicd.study.files.settings import LAST_GOOD_STAY
from cicd.study.files.ticks import box_lines
from cicd.study.records import Record

_WIDTH = 96
_MOST_FINDINGS = 12
_MOST_AWAITED = 5
_LIKE_A_BOX = re.compile(r"^( *)\[(?=\s*\S{0,3}\s*\])", re.MULTILINE)
_ROOM_BYTES = 12_000  # Keeps the seal within the part of a file that is searched for one.


def report_text(name: str, record: Record) -> Sealable:
    """Return the text, with the byte-order mark and line ends that Notepad likes."""
    conclusion = record.conclusion
    lines = [f"\ufeffcicd's report on {clean(name, 300)}", "", _state(record)]
    for found in record.faults[:_MOST_FINDINGS]:
        lines += ["", *_finding_lines(found)]
    if conclusion.changes:
        lines += ["", "WHAT CHANGED", *(_indented(line) for change in conclusion.changes for line in change.lines)]
    body = "\n".join(lines).encode()[:_ROOM_BYTES].decode(errors="ignore")
    lines = [body, *_advice(record)]
    # Participants' text must pass neither for the seal nor for the box.
    text = "\n".join(lines).replace("cicd-seal sha", "cicd-seal: sha").replace("cicd_seal", "cicd seal")
    text = _LIKE_A_BOX.sub(r"\1(", text)
    if conclusion.can_be_accepted and not record.rejected_to:
        text += "\n".join(
            ["", "", *box_lines(record.entry.facts.digest, [change.key for change in conclusion.changes])]
        )
    ending = (
        "You may delete this report." if record.rejected_to else "This report goes by itself when the file is mended."
    )
    return Sealable(f"{text}\n\n{ending}\n".replace("\n", "\r\n") + MARK, "\r\n")


def _state(record: Record) -> str:
    if record.conclusion.standing == "out-of-date" or record.conclusion.changes:
        return "This file is out of date. Do not work from it until it is made again."
    if verdict_of(record.faults) != "error":
        return "This file has no error, but someone should look at it."
    if any(LAST_GOOD_STAY in found.message for found in record.faults):
        return "This file has an error. Its last good settings stay in force until it is mended."
    if record.rejected_to:
        return "This file has an error, so it was moved here, unchanged. Mend it and put it back."
    return "This file has an error. Nothing is derived from it, and it should not be used."


def _finding_lines(found: Finding) -> Iterator[str]:
    place = f", line {found.line}" if found.line else ""
    count = f" ({found.count:,} in all)" if found.count > 1 else ""
    yield f"{found.severity.upper()}{place}{count}"
    yield _indented(f"{found.message} [{found.code}]")
    if found.quote:
        yield f"    > {found.quote}"
    yield _indented(f"Cure: {found.cure}")
    if found.clause:
        yield f"    Standard: {found.clause}"


def _advice(record: Record) -> Iterator[str]:
    conclusion = record.conclusion
    if conclusion.was_saved_again and conclusion.changes:
        same = "its numbers are the same as before" if record.entry.facts.numbers else "it is the same as before"
        yield ""
        yield _indented(f"The file has been saved since, but {same}. That does not make it current.")
    if conclusion.waits_for:
        paths = listed(clean(path, 200) for path in conclusion.waits_for[:_MOST_AWAITED])
        yield ""
        yield _indented(
            f"Wait for {paths}: {'it' if len(conclusion.waits_for) == 1 else 'they'} must be made again first."
        )


@lru_cache(maxsize=64)  # After a change of orbit, many reports have the same paragraphs.
def _indented(text: str) -> str:
    return fill(
        text, _WIDTH, initial_indent="    ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
