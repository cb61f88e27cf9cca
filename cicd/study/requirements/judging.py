"""Every orbit held to its requirements, as a pure function of the binding and the records.

The verdicts are kept with their `home`: the `cicd.yaml` that sets the requirements, or the orbit's own file if the
service's settings do.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from cicd.model.findings import Finding, finding
from cicd.model.requirements import DERIVED, FIRST_LOOK, Compliance, Earlier
from cicd.share import places
from cicd.share.folder import join, split
from cicd.study.binding.bind import ShareBinding
from cicd.study.binding.choice import choose
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.deliveries import RecordOf
from cicd.study.files.names import Object
from cicd.study.requirements.evidence import Evidences
from cicd.study.requirements.limits import held_to_limits

NOT_MET = "requirement-not-met"
NOT_JUDGED = "requirement-not-judged"

Verdicts = Mapping[str, tuple[Compliance, ...] | None]  # By home. None stands for those that are yet to be judged.

_WORST_FIRST = (False, None, True)


def orbits_by_home(binding: ShareBinding) -> dict[str, list[BoundOrbit]]:
    """Private copies are left out, and so are the orbits that are no longer in force."""
    orbits = binding.timelines.orbits
    by_home = defaultdict(list)
    for path, orbit in sorted(orbits.bound.items()):
        if orbit.requirements and path not in orbits.originals and not binding.share.why_superseded(path):
            governed = binding.share.governed(path)
            if governed.frozen_in is None:
                by_home[governed.file_that_sets("requirements") or orbit.source.file].append(orbit)
    return dict(by_home)


def judge(binding: ShareBinding, record_of: RecordOf, homes: Collection[str]) -> dict[str, tuple[Compliance, ...]]:
    """Return the verdicts for each of these homes. One that has no orbit any more has none."""
    by_home = orbits_by_home(binding)
    contents = {each.subject for home in homes for orbit in by_home.get(home, ()) for each in orbit.requirements}
    evidences = Evidences(binding, record_of, contents)
    verdicts = {}
    for home in homes:
        cases = [case for orbit in by_home.get(home, ()) for case in _judge_orbit(orbit, home, binding, evidences)]
        record = record_of(home)
        verdicts[home] = _with_earlier(cases, record.conclusion.requirements if record else ())
    return verdicts


def _judge_orbit(orbit: BoundOrbit, home: str, binding: ShareBinding, evidences: Evidences) -> Iterator[Compliance]:
    governed = binding.share.governed(orbit.path)
    lines = governed.requirement_lines if governed.file_that_sets("requirements") else ()
    warns = is_baseline(orbit, home, binding)
    name = orbit.source.head.object_name
    for index, requirement in enumerate(orbit.requirements):
        line = lines[index] if lines else None
        open_case = Compliance(requirement, orbit.path, orbit.source.file, name, warns, line)
        cases = (held_to_limits(open_case, evidence) for evidence in evidences.of(requirement, orbit))
        yield min(cases, key=lambda case: (_WORST_FIRST.index(case.met), case.margin or 0))


def is_baseline(orbit: BoundOrbit, home: str, binding: ShareBinding) -> bool:
    """Whether `baseline` names it, or else a result that was saved beside the requirements would go with it."""
    chooser = binding.timelines.orbits.chooser
    folder = split(home)[0] if split(home)[1] == places.FOLDER_SETTINGS else ""
    if folder not in binding.share.folders:
        return False
    governed = binding.share.folders[folder].governed
    if named := chooser.baselines_of(governed):
        return any(each.path == orbit.path for each in named)
    result = replace(orbit.source, path=join(folder, places.FOLDER_SETTINGS))
    choice = choose(chooser.fitting(folder, governed, Object.of(orbit.source.head)), result)
    return choice.is_single and choice.orbits[0].path == orbit.path


def _with_earlier(cases: Sequence[Compliance], before: Sequence[Compliance]) -> tuple[Compliance, ...]:
    """Return the cases with their margins before the last change. A time when one was not known is passed over."""
    last = {case.key: case for case in before}
    has_changed = any(case.key in last and case.margin != last[case.key].margin for case in cases)
    return tuple(replace(case, earlier=_earlier(case, last, has_changed)) for case in cases)


def _earlier(case: Compliance, last: Mapping[tuple[str, str], Compliance], has_changed: bool) -> Earlier | None:
    was = last.get(case.key)
    if was is None or was.requirement.subject != case.requirement.subject:
        return None
    if was.worst is None or was.margin is None or not has_changed:
        return was.earlier
    if case.margin != was.margin:
        return Earlier(was.worst, was.margin)
    return None if case.met else was.earlier  # One that still fails goes on showing where it was before it did.


def remarks_on(cases: Sequence[Compliance]) -> Iterator[Finding]:
    """Yield a warning for each requirement that a baseline does not meet, and a note for each that is not known."""
    baselines = [case for case in cases if case.is_baseline]
    has_several = len({case.orbit for case in baselines}) > 1
    for case in baselines:
        name = f"{case.requirement.name}, for {case.object_name}," if has_several else case.requirement.name
        if case.met is None:
            yield finding(NOT_JUDGED, f"{name} cannot be judged: {case.reason}", case.line)
        elif not case.met:
            yield finding(NOT_MET, f"{name} is not met: {_shortfall(case)}", case.line)


def _shortfall(case: Compliance) -> str:
    assert case.worst is not None
    text = f"{case.requirement.subject} is {case.with_unit(case.worst)}"
    if case.at:
        text += f" at {case.at[:19].replace('T', ' ')} UTC"
    if case.source != DERIVED:
        text += " in the first look" if case.source == FIRST_LOOK else f" in {case.source}"
    text += f", and must be {case.limits_text}"
    if case.earlier:
        text += f"; it was {case.with_unit(case.earlier.worst)}"
    may_be_percent = case.requirement.subject == "BATTERY_DOD" and case.source != FIRST_LOOK and case.worst > 1
    if may_be_percent and (case.requirement.max or 0) <= 1:
        text += "; if the file is in percent, write the limit so too"
    return text
