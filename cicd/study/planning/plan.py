"""One group's plan: which steps hold, which of them must run, and which derived files must go."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cicd.model.findings import finding
from cicd.model.globs import matches
from cicd.model.settings import Settings
from cicd.share.folder import relative_path, split
from cicd.study.goal import Goal, Purpose
from cicd.study.planning.declared import Omission
from cicd.study.planning.group import Group
from cicd.study.planning.wanted import wanted_steps
from cicd.study.records import Outcome, Records
from cicd.study.steps.step import Step


@dataclass(frozen=True)
class Plan:
    group: Group
    goal: Goal
    steps: Sequence[Step]  # All that should hold.
    omissions: Mapping[str, list[Omission]]  # By path.
    to_run: Sequence[Step]
    to_withdraw: Sequence[str]
    left_undone: frozenset[str]  # The sources with steps that are due, but outside the goal's scope.

    @cached_property
    def steps_by_source(self) -> dict[str, list[Step]]:
        by_source = defaultdict(list)
        for step in self.steps:
            by_source[step.source.path].append(step)
        return dict(by_source)


def plan_group(group: Group, goal: Goal, settings: Settings, is_unreadable: Callable[[str], bool]) -> Plan:
    """What rests on a file that cannot be read for now is left as it is."""
    steps = []
    omissions = defaultdict(list)
    for each in _with_free_names(group, wanted_steps(group, goal, settings), settings.ignore):
        if isinstance(each, Omission):
            omissions[each.path].append(each)
        elif each.purpose is Purpose.TABULATE or not group.is_frozen(each.output or each.source.path):
            steps.append(each)

    derived = [path for path, entry in group.entries.items() if entry.is_derived]
    left_alone = {path for path in derived if _is_left_alone(path, group, is_unreadable)}
    due = [
        step
        for step in steps
        if step.purpose in goal and step.output not in left_alone
        if not any(is_unreadable(source.file) for source in step.sources) and not _is_up_to_date(step, group)
    ]
    to_run = [step for step in due if _is_in_scope(step, goal)]
    left_undone = frozenset(step.source.path for step in due if not _is_in_scope(step, goal))

    to_withdraw = []
    if Purpose.DERIVE in goal:
        # A step that is known to give no rows, or to fail, accounts for no file.
        accounted_for = {step.output for step in steps if step.output and not known_outcome(step, group.records)}
        leftovers = (path for path in derived if path not in accounted_for and path not in left_alone)
        to_withdraw = [path for path in leftovers if any(map(goal.scope.covers, group.made_from(path)))]
    return Plan(group, goal, steps, dict(omissions), to_run, to_withdraw, left_undone)


def _with_free_names(
    group: Group, wanted: Iterator[Step | Omission], ignore: Sequence[str]
) -> Iterator[Step | Omission]:
    """Yield the steps whose output cicd may write, and for each of the others why it may not."""
    participants_paths = (path for path, entry in group.entries.items() if not entry.is_derived)
    taken = {path.casefold(): path for path in sorted((*participants_paths, *group.other_paths))}
    for index in group.indexes.values():
        for asked in index.asked_orbits:
            if asked.path.casefold() in taken:
                yield from _name_taken(group, taken[asked.path.casefold()], asked.source.path)
                yield _not_used(taken[asked.path.casefold()], asked.source.path)

    first_claims: dict[str, str] = {}
    for each in wanted:
        if isinstance(each, Omission) or each.output is None:
            yield each
            continue
        source = each.source.path
        folder = split(each.output)[0]
        first = first_claims.setdefault(each.output.casefold(), source)
        if folder != each.folder and _is_no_folder(group, folder):
            problem = f"cannot write its derived files: {each.relative(folder)} is not a folder that cicd may write in"
            yield Omission(source, trouble=finding("io-failed", problem))
        elif each.output.casefold() in taken:
            yield from _name_taken(group, taken[each.output.casefold()], source)
        elif first != source:
            yield Omission(source, f"{each.name}: the name is that of a file of {each.relative(first)}")
        elif not matches(each.output, ignore):
            yield each


def _is_no_folder(group: Group, path: str) -> bool:
    listing = group.index_of(path).scan.listing
    name = split(path)[1]
    return listing is not None and (name in listing.files or name in listing.others)


def _name_taken(group: Group, path: str, source: str) -> Iterator[Omission]:
    yield Omission(source, f"{relative_path(path, split(source)[0])}: a participant's file has the name")
    if path.lower().endswith(".xlsx"):  # Saving a workbook drops its seal, and cicd makes no report on such a file.
        message = f"{split(path)[1]} has been saved by someone, so cicd no longer keeps it current"
        yield Omission(source, remark=finding("workbook-not-kept", message))
        return
    entry = group.entries.get(path)
    if entry and entry.seal and not entry.seal.intact:
        remark = finding("derived-edited", "it was edited after cicd wrote it, so cicd no longer updates it")
    else:
        remark = finding("name-taken", f"cicd would derive this file from {relative_path(source, split(path)[0])}")
    yield Omission(path, remark=remark)


def _not_used(path: str, definition: str) -> Omission:
    name = split(path)[1]
    message = f"changes to it reach no one: {name} was edited or is someone's own file, and stands in for its orbit"
    return Omission(definition, remark=finding("definition-not-used", message))


def _is_left_alone(path: str, group: Group, is_unreadable: Callable[[str], bool]) -> bool:
    """Whether a derived file can be neither rewritten nor withdrawn, as when its sources are not known for now."""
    if group.is_frozen(path):
        return True
    entry = group.entries[path]
    waits_for_folder_above = (
        group.index_of(path).has_files_from_above and split(entry.made_from[0])[0] not in group.indexes
    )
    return waits_for_folder_above or entry.is_unreadable or any(map(is_unreadable, entry.made_from))


def _is_in_scope(step: Step, goal: Goal) -> bool:
    if step.purpose is Purpose.COMPARE:  # One file's standing can depend on the audit of another beside it.
        return goal.scope.includes(step.folder)
    return any(
        goal.scope.covers(source.path) or goal.scope.covers(source.file) for source in (step.lead, *step.sources)
    )


def known_outcome(step: Step, records: Records) -> Outcome | None:
    """Return what a step came to, if it has been run and gave something other than a derived file."""
    record = records.get(step.source.file)
    outcome = record.outcomes.get(step.name) if record else None
    return outcome if outcome and outcome.key == step.key else None


def _is_up_to_date(step: Step, group: Group) -> bool:
    if known_outcome(step, group.records):
        return True
    output = group.entries.get(step.output or "")
    return output is not None and output.seal is not None and output.seal.origin == step.origin
