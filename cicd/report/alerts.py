"""The text of alerts."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cicd.model.text import clean, listed
from cicd.report.events import Event, changes
from cicd.report.terminal import finding_lines

_IN_FULL = 10
_AT_MOST = 200
_LONGEST_LINE = 4000
_MARGIN_BYTES = 16
_LIVE_TEXT = re.compile(r"@(?=\w)|<(?=[!@#])|\](?=\()")  # Mentions and links, in chat services.
_NOUNS = {
    "error": "with errors",
    "warning": "with warnings",
    "resolved": "mended",
    "enriched": "enriched",
    "withdrawn": "with files withdrawn",
}


class Alert(NamedTuple):
    event: str
    path: str
    text: str


def alert_text(event: Event) -> str:
    """Its first line says it all in short. Each change under the file is a paragraph, which a message gives once."""
    lines = [line for found in event.findings for line in finding_lines(event.path, found)]
    if lines and event.waits_for:
        lines[0] += f"; wait for {clean(listed(event.waits_for), 400)}"
    lines = lines or [event.sentence]
    lines += [f"    {event.remark}"] if event.remark else []
    for now, was in changes(event.figures, event.earlier):
        lines.append(f"    {now.label}: {now}" + (f" (was {was})" if was else ""))
    lines += [line for change in event.changes for line in ("", *change.lines)]
    # Every line is cleaned here, whichever of its parts came from a participant.
    return _LIVE_TEXT.sub("\\g<0>\u200b", "\n".join(clean(line, _LONGEST_LINE) for line in lines))


def message(alerts: Sequence[Alert], share_name: str, longest_bytes: int) -> tuple[str, str]:
    """Return a batch's title and body, shortened to fit. Apprise escapes no title, so it has only harmless signs."""
    counts = Counter(alert.event for alert in alerts)
    if len(alerts) > 1:
        subject = ", ".join(f"{counts[event]} {noun}" for event, noun in _NOUNS.items() if counts[event])
    else:
        subject = f"{alerts[0].event} {alerts[0].path[-80:] or 'in the service'}"
    title = re.sub(r"[^\w .,:/-]", "_", f"cicd {share_name[:40]}: {subject}")

    room_bytes = max(longest_bytes - len(title.encode()) - _MARGIN_BYTES, _MARGIN_BYTES)
    shapes = [(_IN_FULL, _AT_MOST), (3, _AT_MOST), *((0, count) for count in range(min(len(alerts), _AT_MOST), 0, -1))]
    bodies = (_body(alerts, in_full, at_most) for in_full, at_most in shapes)
    body = next((body for body in bodies if len(body.encode()) <= room_bytes), None) or _body(alerts, 0, 1)
    return title, body.encode()[:room_bytes].decode(errors="ignore")


def _body(alerts: Sequence[Alert], in_full: int, at_most: int) -> str:
    parts = [alert.text.split("\n\n") for alert in alerts[:at_most]]
    changed = list(dict.fromkeys(paragraph for _, *paragraphs in parts for paragraph in paragraphs))[:in_full]
    brief = "\n".join(own.partition("\n")[0] for own, *_ in parts[in_full:])
    more = f"And {len(alerts) - at_most:,} more. The session page and cicd status list every faulty file."
    paragraphs = [*changed, *(own for own, *_ in parts[:in_full]), brief, more if len(alerts) > at_most else ""]
    return "\n\n".join(filter(None, paragraphs))
