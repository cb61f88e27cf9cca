"""Who has to redo what, in the order in which it can be done, and who can only wait."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

from cicd.share.folder import split
from cicd.study.binding.chains import cut_circles
from cicd.study.records import Record, Records


@dataclass(frozen=True)
class Task:
    """One owner's files at one stage. Those of stage 1 can be made again at once."""

    owner: str
    stage: int
    paths: tuple[str, ...]
    waits_for: tuple[str, ...]
    changes: tuple[str, ...]  # What has changed under them.


@dataclass(frozen=True)
class Work:
    redo: list[Task]
    waiting: list[Task]  # Their files are current, but rest on one that is not.
    not_compared: dict[str, list[str]]  # The results of which cicd cannot tell, by the reason.
    idle_baselines: list[str]  # The orbits that a baseline names, and no result rests on.

    @property
    def not_compared_count(self) -> int:
        return sum(map(len, self.not_compared.values()))

    @property
    def has_order(self) -> bool:
        """Whether some owner must wait for another."""
        return len({task.stage for task in self.redo}) > 1

    def step_of(self, task: Task) -> int:
        """Return its number in the list. Those who need not wait for each other have the same."""
        return sorted({each.stage for each in self.redo}).index(task.stage) + 1


def must_be_redone(record: Record) -> bool:
    is_someones = not record.entry.is_derived and not record.entry.in_grace
    return record.conclusion.is_stale and is_someones


def owner_of(path: str, record: Record) -> str:
    return record.owner or f"the owner of {split(path)[0] or 'the top folder'}"


def inputs_first(records: Records) -> dict[str, list[str]]:
    """Return each result with those of its inputs that have a record. Inputs come first, and circles are cut."""
    graph = {
        path: [each for each in record.conclusion.rests_on if each in records and not _is_end_product(records[each])]
        for path, record in records.items()
        if record.conclusion.rests_on and not record.entry.is_derived
    }
    cut = cut_circles({path: set(inputs) for path, inputs in graph.items()}).cut
    graph = {path: [each for each in inputs if (path, each) not in cut] for path, inputs in graph.items()}
    return {path: graph.get(path, []) for path in TopologicalSorter(graph).static_order()}


def _is_end_product(record: Record) -> bool:
    """Whether it is a derived file other than the copy of a defined orbit. Its own inputs stand for it."""
    return record.entry.is_derived and not (record.entry.head and record.entry.head.propagated)


def work_to_do(records: Records) -> Work:
    stages: dict[str, int] = {}  # Of the files that are out of date, or that wait.
    waits_for: dict[str, list[str]] = {}
    graph = inputs_first(records)
    graph |= {path: [] for path, record in records.items() if must_be_redone(record) and path not in graph}
    for path, inputs in graph.items():
        waits_for[path] = [each for each in inputs if each in stages]
        may_go_stale = records[path].conclusion.standing == "current"
        if must_be_redone(records[path]) or (waits_for[path] and may_go_stale):
            stages[path] = 1 + max((stages[each] for each in waits_for[path]), default=0)
    stale = {path: stage for path, stage in stages.items() if must_be_redone(records[path])}
    waiting = {path: stage for path, stage in stages.items() if path not in stale}
    redo = _tasks(stale, waits_for, records)
    return Work(redo, _tasks(waiting, waits_for, records), _not_compared(records), _idle_baselines(records))


def _not_compared(records: Records) -> dict[str, list[str]]:
    by_reason = defaultdict(list)
    for path in sorted(records, key=split):
        conclusion = records[path].conclusion
        if conclusion.is_a_result and conclusion.standing == "not-compared":
            by_reason[conclusion.reason or ""].append(path)
    return dict(by_reason)


def _idle_baselines(records: Records) -> list[str]:
    conclusions = {path: record.conclusion for path, record in records.items()}
    in_use = {path for each in conclusions.values() if each.is_a_result for path in each.rests_on}
    named = (path for path, each in conclusions.items() if each.revision and each.revision.is_named_baseline)
    idle = (path for path in named if path not in in_use)
    return sorted(records[path].entry.made_from[0] if records[path].entry.is_derived else path for path in idle)


def _tasks(stages: Mapping[str, int], waits_for: Mapping[str, Sequence[str]], records: Records) -> list[Task]:
    """Within a stage, those that others wait for come first."""
    groups: dict[tuple[int, str], list[str]] = defaultdict(list)
    for path in sorted(stages, key=split):
        groups[stages[path], owner_of(path, records[path])].append(path)
    tasks = []
    for (stage, owner), paths in sorted(groups.items()):
        awaited = sorted({each for path in paths for each in waits_for[path]})
        changes = dict.fromkeys(change.sentence for path in paths for change in records[path].conclusion.changes)
        tasks.append(Task(owner, stage, tuple(paths), tuple(awaited), tuple(changes)))
    awaited_by_any = {each for paths in waits_for.values() for each in paths}
    return sorted(tasks, key=lambda task: (task.stage, awaited_by_any.isdisjoint(task.paths)))
