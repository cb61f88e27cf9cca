"""Handing each file what the work on its folder's sources found about it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cicd.dataset.grouping import companions, is_auditable, is_parameter
from cicd.dataset.records import Audited, Record
from cicd.formats.reading import Head
from cicd.model.findings import Finding, finding


def share_remarks(records: dict[str, Record]) -> None:
    remarks: dict[str, dict[str, Finding]] = defaultdict(dict)
    audits: dict[str, list[Audited]] = defaultdict(list)
    fully_covering = set()
    for _, source in sorted(records.items(), reverse=True):
        if not source.head or not (derivation := source.derivation):
            continue
        for name, findings in derivation.remarks.items():
            remarks[name] |= {found.code: found for found in findings}
        for name, audited in derivation.audits.items():
            audits[name] += [audited] if audited.compared and name in records else []
        if not any(derivation.uncovered.values()):
            fully_covering.add(derivation.attitude)

    for name, reason in _unused(records, audits):
        remarks[name]["orbit-unrelated"] = finding("orbit-unrelated", reason)
    agreeing = {name for name, outcomes in audits.items() if any(audited.mismatch is None for audited in outcomes)}
    vouched = {_content(records[name]) for name in agreeing if not records[name].derived}
    for name, record in records.items():
        own, sketch = remarks.get(name, {}), None
        if name in fully_covering:  # It belongs to another of the object's orbits.
            own.pop("attitude-partial", None)
        if "name-taken" in own and record.seal and not record.seal.intact:
            own["name-taken"] = finding(
                "derived-edited", "it was edited after cicd wrote it, so cicd no longer updates it"
            )
        if audits.get(name) and name not in agreeing:
            nearest = min(audits[name], key=lambda audited: audited.excess)
            assert nearest.mismatch is not None
            second = replace(nearest.mismatch, code="audit-second-file", severity="note")
            own["audit"], sketch = (second, None) if _content(record) in vouched else (nearest.mismatch, nearest.sketch)
        shared = tuple(own.values()) if record.head else ()
        if (shared, sketch) != (record.remarks, record.sketch):
            records[name] = replace(record, remarks=shared, sketch=sketch)


def _unused(records: dict[str, Record], audits: dict[str, list[Audited]]) -> Iterator[tuple[str, str]]:
    """Files that look as if they went with an orbit here, whose authors must not take silence for agreement."""
    orbits = {name: r for name, r in records.items() if r.head and r.head.kind == "OEM" and not r.derived}
    for orbit, record in sorted(orbits.items()):
        for name, audited in record.derivation.audits.items() if record.derivation else ():
            if audited.elsewhen and not audits[name]:
                yield name, f"none of its dates is within the span of {orbit}, gaps aside, so it is not audited"
    if len(orbits) == 1 and all(record.judgement and record.judgement.usable for record in orbits.values()):
        heads = {name: record.head for name, record in records.items() if record.head and not record.derived}
        (orbit,) = orbits
        for name in heads.keys() - set(companions(heads)[orbit]):
            if is_parameter(heads[name]) or is_auditable(heads[name]):
                objects = f"it is about {_object(heads[name])} and {orbit} about {_object(heads[orbit])}"
                yield name, f"{objects}, so it is neither used nor audited"


def _object(head: Head) -> str:
    return " / ".join(dict.fromkeys(filter(None, (head.object_name, head.object_id)))) or "an object with no name"


def _content(record: Record) -> tuple[str, str] | None:
    return (record.head.object_id.casefold(), record.head.content) if record.head else None
