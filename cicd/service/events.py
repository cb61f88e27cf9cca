"""The events in a commit. Each finding on each content is raised once."""

from collections.abc import Iterator
from dataclasses import replace

from cicd.model.findings import STALE_CODES, verdict_of
from cicd.model.text import clean, counted
from cicd.report.events import Event, Kind, files_text
from cicd.share.seal import digest_of
from cicd.study.commit.recorder import Changes
from cicd.study.records import AlertKey, Record
from cicd.study.requirements.judging import NOT_MET

_NEED_AN_ORBIT = (*STALE_CODES, "attitude-ambiguous", "attitude-partial")
_MOST_REASONS = 5


def collect_events(changes: Changes, alerting: bool) -> list[Event]:
    """Also marks in the records what has been told. A single pass is not `alerting`: it leaves that to a daemon."""
    events: list[Event] = []
    for path, record in changes.records.items():
        if not (record.entry.facts.is_read or record.trouble or record.told.trouble):
            continue
        if record.conclusion.standing == "frozen":
            continue
        before = changes.before.get(path)
        is_settled = not record.entry.in_grace and path not in changes.unfinished
        if is_settled and (alerting or record.is_news or _has_new_acceptance(record)):
            keys = _alert_keys(record)
            events += _about_acceptance(path, record)
            events += _about_faults(path, record, before, keys)
            events += _about_trouble(path, record)
            changes.records[path] = _marked(record, keys, alerting)
        events += _about_outputs(path, record, before, changes)
    for path, problem in changes.set_aside.items():
        events.append(Event("set aside", path, f"it accepts nothing, since {problem}"))
    if changes.withdrawn:
        reasons = list(dict.fromkeys(changes.withdrawn.values()))[:_MOST_REASONS]
        text = f"{files_text(list(changes.withdrawn), 'withdrawn')}: {clean('; '.join(reasons), 1000)}"
        events.append(Event("withdrawn", changes.folders[0] or ".", text, files=tuple(changes.withdrawn)))
    return events


def _alert_keys(record: Record) -> frozenset[AlertKey]:
    """Return the alerts that the file's present state calls for."""
    if not record.entry.facts.is_read:
        return record.told.alerts if record.trouble else frozenset()
    digest = record.entry.facts.digest[:16]
    cause = " ".join(change.key for change in record.conclusion.changes)
    codes = (found.code for found in record.faults if found.needs_attention and found.code != NOT_MET)
    keys = frozenset(AlertKey(digest, code, cause if code in STALE_CODES else "") for code in codes)
    keys |= _requirement_keys(record)
    if record.conclusion.standing == "not-compared" or record.conclusion.predates_history:  # Neither mends it.
        return keys | {key for key in record.told.alerts if key.code in _NEED_AN_ORBIT}
    return keys


def _requirement_keys(record: Record) -> set[AlertKey]:
    """A requirement is told once when it fails, whatever else is edited. Becoming unknown does not mend it."""
    keys = set()
    for case in record.conclusion.requirements:
        key = AlertKey("", NOT_MET, digest_of(case.key)[:8])
        if case.is_baseline and (case.met is False or (case.met is None and key in record.told.alerts)):
            keys.add(key)
    return keys


def _is_new(key: AlertKey, sent: frozenset[AlertKey]) -> bool:
    """A fault is told again for a further change under the file, but not when a change is undone or forgotten."""
    causes = [set(each.cause.split()) for each in sent if (each.digest, each.code) == (key.digest, key.code)]
    return not any(set(key.cause.split()) <= cause for cause in causes)


def _marked(record: Record, keys: frozenset[AlertKey], alerting: bool) -> Record:
    told = replace(record.told, message_key=record.entry.facts.message_key)
    if record.conclusion.acceptance:
        told = replace(told, acceptance_s=record.conclusion.acceptance.time_s)
    if alerting:
        told = replace(told, alerts=keys, trouble=record.trouble.message if record.trouble else None)
    return record if told == record.told else replace(record, told=told)


def _about_faults(path: str, record: Record, before: Record | None, keys: frozenset[AlertKey]) -> Iterator[Event]:
    originator = record.owner or (record.entry.head.originator if record.entry.head else "")
    attention = tuple(found for found in record.faults if found.needs_attention)
    moved = f"moved to {clean(record.rejected_to, 400)}" if record.rejected_to else ""
    has_just_moved = moved and not (before and before.rejected_to == record.rejected_to)
    has_new_fault = any(_is_new(key, record.told.alerts) for key in keys)
    if attention and (has_new_fault or has_just_moved):  # No file may leave its place unannounced.
        kind: Kind = "error" if verdict_of(attention) == "error" else "warning"
        yield Event(
            kind,
            path,
            attention[0].message,
            originator,
            findings=attention,
            remark=f"The file was {moved}." if moved else "",
            changes=record.conclusion.changes,
            waits_for=record.conclusion.waits_for,
        )
    elif record.told.alerts - keys and not attention and record.entry.facts.is_read:
        yield Event("resolved", path, _how_resolved(record), originator)
    elif record.is_news and not attention and not record.trouble:
        notes = f", {counted(len(record.faults), 'note')}" if record.faults else ""
        yield Event("accepted", path, _size(record) + notes, originator)
    if has_just_moved:
        yield Event("rejected", path, moved, originator)


def _how_resolved(record: Record) -> str:
    if record.conclusion.standing == "superseded":
        return f"superseded: {record.conclusion.reason}"
    if record.conclusion.evidence == "accepted":
        return "it still holds, and has no error or warning now"
    if any(key.code == NOT_MET for key in record.told.alerts):
        return "no requirement fails now"
    return "mended; it has no error or warning now"


def _size(record: Record) -> str:
    head = record.entry.head
    if head is None:
        return counted(record.entry.stamp.size, "byte")
    return head.kind if head.kind in ("settings", "definition") else counted(record.rows, "row")


def _has_new_acceptance(record: Record) -> bool:
    acceptance = record.conclusion.acceptance
    return acceptance is not None and acceptance.time_s != record.told.acceptance_s


def _about_acceptance(path: str, record: Record) -> Iterator[Event]:
    if record.conclusion.acceptance and _has_new_acceptance(record):
        acceptance = record.conclusion.acceptance
        acceptance = acceptance._replace(who=acceptance.who or record.owner)  # A report does not tell who edited it.
        text = f"accepted by {clean(acceptance.who) or 'its owner'}"
        if acceptance.why:
            text += f": {clean(acceptance.why, 500)}"
        yield Event("still holds", path, text, acceptance=acceptance)


def _about_trouble(path: str, record: Record) -> Iterator[Event]:
    if record.trouble and record.trouble.message != record.told.trouble:
        yield Event("trouble", path, record.trouble.message, findings=(record.trouble,))
    elif record.told.trouble and not record.trouble:
        yield Event("resolved", path, "cicd can work on it again", of_service=True)


def _how_changed(record: Record, before: Record) -> str:
    now = record.conclusion.revision
    was = before.conclusion.revision
    if now and was and (now.number, now.time_s) == (was.number, was.time_s):
        return "the same orbit, saved with other dates, steps or names"
    return "the orbit changed"


def _about_outputs(path: str, record: Record, before: Record | None, changes: Changes) -> Iterator[Event]:
    written = changes.written.get(path, [])
    summary = record.conclusion.summary
    previous = before.conclusion.last_summary if before else None
    is_new_orbit = summary and previous is None and written
    has_changed = summary and previous and not summary.is_of_same_orbit(previous)
    if not (written or has_changed):
        return
    because = tuple(sorted(changes.written_because.get(path, ())))
    event = Event("derived", path, files_text(written, "written"), files=tuple(written), because=because)
    if summary and (is_new_orbit or has_changed):
        text = f"{_how_changed(record, before) if before and has_changed else 'a new orbit'}; {event.text}"
        if record.entry.in_grace:
            text += "; it looks cut short"
        event = replace(event, kind="enriched", text=text, figures=summary.figures, earlier=summary.earlier)
    yield event
