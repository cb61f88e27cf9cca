"""Each file's conclusion, from the binding and the outcomes of its steps. It touches no file."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from cicd.model.findings import Finding, finding
from cicd.model.text import listed
from cicd.share.places import report_paths
from cicd.study.binding.links import Link
from cicd.study.commit.standing import Compared, standing_of
from cicd.study.files.judge import SETTINGS_HEAD
from cicd.study.files.names import Object
from cicd.study.files.roles import is_auditable
from cicd.study.files.source import Source
from cicd.study.planning.plan import Plan, known_outcome
from cicd.study.records import Audit, Conclusion, Outcome, Record, Records, Summary
from cicd.study.steps.coverage import CheckCoverage
from cicd.study.steps.quantity import WriteQuantity
from cicd.study.steps.step import Step

_Ran = Sequence[tuple[Step, Outcome]]  # A source's steps that have an outcome.
_NOTHING_TO_SAY = Conclusion()


def conclude(plan: Plan, records: Records) -> dict[str, Conclusion]:
    """`records` are those of the files that stand in the group, with the outcomes that hold."""
    sources = plan.group.sources
    ran = {path: _with_outcomes(steps, records) for path, steps in plan.steps_by_source.items()}
    agreeing = {
        _sibling_key(plan, sources[path])
        for path, steps in ran.items()
        if path in sources and any(audit.found == "agrees" for audit in _audits(steps))
    }
    writing_steps = {step.output: step for step in plan.steps if step.output}
    conclusions = {}
    for path, record in records.items():
        steps = ran.get(path, ())
        if plan.group.is_frozen(path):
            is_data = (path in sources or record.entry.is_derived) and record.entry.head != SETTINGS_HEAD
            conclusions[path] = Conclusion(standing="frozen") if is_data else _NOTHING_TO_SAY
        elif source := sources.get(path):
            sibling_agrees = bool(steps) and _sibling_key(plan, source) in agreeing
            conclusions[path] = _about_source(plan, source, record, steps, sibling_agrees)
        elif record.entry.is_derived:
            conclusions[path] = _about_derived(plan, record, steps, writing_steps.get(path))
        elif record.conclusion.last_summary:  # An orbit that is too broken to show its kind.
            conclusions[path] = Conclusion(last_summary=record.conclusion.last_summary)
        else:
            conclusions[path] = _NOTHING_TO_SAY
    return conclusions


def _with_outcomes(steps: Sequence[Step], records: Records) -> _Ran:
    return [(step, outcome) for step in steps if (outcome := known_outcome(step, records))]


def _audits(ran: _Ran) -> list[Audit]:
    return [outcome.audit for _, outcome in ran if outcome.audit]


def _sibling_key(plan: Plan, source: Source) -> Hashable:
    """Return a key that is equal for one author's files of one quantity that were made with the same revisions."""
    link = plan.group.links.get(source.path, Link())
    return Object.of(source.head), source.head.content, source.head.originator, link.made_with


def _about_derived(plan: Plan, record: Record, ran: _Ran, writing_step: Step | None) -> Conclusion:
    link = Link(rests_on=record.entry.made_from)
    of_source = plan.group.links.get(record.entry.made_from[0])
    if of_source and of_source.put_away_as:
        link = replace(link, put_away_as=of_source.put_away_as, not_compared=of_source.not_compared)
    if writing_step and writing_step.out_of_date:
        stale_inputs = listed(map(writing_step.relative, writing_step.out_of_date))
        link = replace(link, not_compared=f"it rests on {stale_inputs}, which is out of date")
    return standing_of(Compared(link, record.entry.facts, _audits(ran)))


def _about_source(plan: Plan, source: Source, record: Record, ran: _Ran, sibling_agrees: bool) -> Conclusion:
    path = source.path
    group = plan.group
    conclusion = _NOTHING_TO_SAY
    if link := group.links.get(path):
        may_agree = is_auditable(source.head) and group.entries.keys().isdisjoint(report_paths(path))
        pattern = next((outcome for _, outcome in ran if outcome.follows), None)
        compared = Compared(link, source.facts, _audits(ran), pattern, record.conclusion, sibling_agrees, may_agree)
        conclusion = standing_of(compared)
    if owner := group.index_of(path).governed.settings.owner:
        conclusion = replace(conclusion, owner=owner)
    omissions = plan.omissions.get(path, ())
    last_summary = record.conclusion.last_summary
    if not (omissions or last_summary or path in plan.steps_by_source or path in group.remarks):
        return conclusion

    remarks = (
        *group.remarks.get(path, ()),
        *(omission.remark for omission in omissions),
        _partial_coverage(ran),
        *conclusion.remarks,
    )
    troubles = (
        *(finding("work-failed", outcome.failure) for _, outcome in ran if outcome.failure),
        *(omission.trouble for omission in omissions if omission.trouble),
    )
    summary = next((_with_earlier(outcome.summary, last_summary) for _, outcome in ran if outcome.summary), None)
    orbit = group.orbits.get(path)
    return replace(
        conclusion,
        remarks=tuple({found.code: found for found in remarks if found}.values()),
        not_derived=(*(omission.advice for omission in omissions if omission.advice), *_without_rows(ran)),
        trouble=troubles[0] if troubles else None,
        out_of_date_inputs=tuple(sorted(orbit.out_of_date)) if orbit else (),
        summary=summary,
        last_summary=summary or last_summary,
        revision=orbit.revision if orbit else None,
    )


def _partial_coverage(ran: _Ran) -> Finding | None:
    """An attitude that covers one of its object's orbits belongs to that one, and gets no remark."""
    remarks = [outcome.remark for step, outcome in ran if isinstance(step, CheckCoverage)]
    return remarks[0] if remarks and all(remarks) else None


def _without_rows(ran: _Ran) -> Iterator[str]:
    gaps = [outcome.not_derived for _, outcome in ran if outcome.not_derived]
    yield from gaps
    empty = [step.product for step, outcome in ran if isinstance(step, WriteQuantity) and outcome.no_rows]
    if contents := [product.content for product in empty if product.quantity.events]:
        yield f"{', '.join(contents)}: there is no such event{' outside the gaps' if gaps else ''}"
    if contents := [product.content for product in empty if not product.quantity.events]:
        yield f"{', '.join(contents)}: undefined on every row"


def _with_earlier(summary: Summary, last: Summary | None) -> Summary:
    if last is None:
        return summary
    return replace(summary, earlier=last.earlier if summary.is_of_same_orbit(last) else last.figures)
