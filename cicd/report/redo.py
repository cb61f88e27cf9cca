"""Who has to redo what, in the order in which it can be done."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from cicd.share.folder import split
from cicd.study.records import Record, Records


@dataclass(frozen=True)
class Task:
    """One owner's files. They can be made again at once, unless they wait for attitudes that must be first."""

    owner: str
    paths: tuple[str, ...]
    waits_for: tuple[str, ...]
    changes: tuple[str, ...]  # What has changed under them.


def must_be_redone(record: Record) -> bool:
    is_someones = not record.entry.is_derived and not record.entry.in_grace
    return record.conclusion.standing in ("differs", "out-of-date") and is_someones


def tasks_to_redo(records: Records) -> list[Task]:
    """Those that others wait for come first, and those that wait come last."""
    groups: dict[tuple[bool, str], dict[str, Record]] = defaultdict(dict)
    for path in sorted((path for path, record in records.items() if must_be_redone(record)), key=split):
        record = records[path]
        groups[record.conclusion.waits_for is not None, _owner(path, record)][path] = record
    tasks = [_task(owner, files) for (_, owner), files in sorted(groups.items())]
    awaited = {path for task in tasks for path in task.waits_for}
    return sorted(tasks, key=lambda task: awaited.isdisjoint(task.paths))


def _owner(path: str, record: Record) -> str:
    head = record.entry.head
    if head and head.originator and not record.entry.seal:  # A copy of a derived file has cicd for its ORIGINATOR.
        return head.originator
    return f"the owner of {split(path)[0] or 'the top folder'}"


def _task(owner: str, files: Mapping[str, Record]) -> Task:
    conclusions = [record.conclusion for record in files.values()]
    waits_for = sorted({conclusion.waits_for for conclusion in conclusions if conclusion.waits_for})
    changes = dict.fromkeys(change.sentence for conclusion in conclusions for change in conclusion.changes)
    return Task(owner, tuple(files), tuple(waits_for), tuple(changes))
