"""The verdicts on a share's requirements, gathered from its records and summed up for a terminal."""

from collections.abc import Iterator, Sequence

from cicd.model.requirements import Compliance
from cicd.model.text import clean
from cicd.report.terminal import Paint
from cicd.study.records import Records


def compliances(records: Records) -> list[Compliance]:
    """Return every orbit's verdicts, in the order of the files that set the requirements."""
    return [case for path in sorted(records) for case in records[path].conclusion.requirements]


def requirement_lines(cases: Sequence[Compliance], paint: Paint) -> Iterator[str]:
    """Yield how many of the baseline's requirements are met, and a line for each of the others."""
    of_baseline = [case for case in cases if case.is_baseline]
    if not of_baseline:
        return
    failed = [case for case in of_baseline if case.met is False]
    unknown = [case for case in of_baseline if case.met is None]
    met_count = len(of_baseline) - len(failed) - len(unknown)
    has_several_baselines = len({case.orbit for case in of_baseline}) > 1
    yield ""
    yield paint(f"Requirements: {met_count} of {len(of_baseline)} met", "warning" if failed or unknown else "ok")
    for case in (*failed, *unknown):
        name = f"{case.requirement.name}, for {case.object_name}" if has_several_baselines else case.requirement.name
        verdict = "not known" if case.met is None else "not met"
        yield f"  {verdict:11}{clean(name, 400)}: {clean(_why_not_met(case), 1000)}"


def _why_not_met(case: Compliance) -> str:
    if case.met is None or case.worst is None:
        return case.reason
    was = f" (was {case.with_unit(case.earlier.worst)})" if case.earlier else ""
    return f"{case.with_unit(case.worst)}{was}, and must be {case.limits_text}"
