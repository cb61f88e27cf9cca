"""Each file's standing: from the evidence on what it was made with to one word, with its warnings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cicd.astro.time import DAY_S, Instants
from cicd.model.findings import STALE_CODES, Finding, finding
from cicd.model.text import listed_briefly
from cicd.study.binding.links import Link
from cicd.study.files.facts import Facts, have_common_dates
from cicd.study.records import Audit, Conclusion, Outcome

_MOST_NAMED = 4


class Compared(NamedTuple):
    """All that one file's standing follows from."""

    link: Link
    facts: Facts
    audits: Sequence[Audit] = ()
    pattern: Outcome | None = None  # Of the step that found it to follow earlier eclipses or passes.
    last: Conclusion = Conclusion()
    sibling_agrees: bool = False  # Its owner has another file of this quantity and these revisions that agrees.
    may_agree: bool = False  # An audit could clear it, and no report says that the last one did not.


def standing_of(file: Compared) -> Conclusion:
    """Unless its orbit is away, the first evidence that there is decides: an audit, a pattern, and then its age.

    The link has already left out the changes and patterns that someone has accepted.
    """
    link = file.link
    base = Conclusion(rests_on=link.rests_on, acceptance=link.acceptance, is_a_result=link.is_a_result)
    if link.put_away_as:
        return replace(base, standing=link.put_away_as, reason=link.not_compared)
    with_changes = replace(base, changes=link.changes, waits_for=link.waits_for, was_saved_again=link.was_saved_again)
    if link.is_suspended:
        return _while_its_orbit_is_away(file, base)
    if conclusion := _by_audit(file, base, with_changes):
        return conclusion
    if file.pattern and file.pattern.remark and link.past:
        change = next(each.change for each in link.past.earlier if each.key == file.pattern.follows)
        changes = link.changes if change.key in {each.key for each in link.changes} else (change, *link.changes)
        differs = replace(with_changes, standing="differs", evidence="pattern", changes=changes)
        return replace(differs, remarks=(file.pattern.remark,), plot=file.pattern.plot)
    if link.changes:
        return replace(with_changes, standing="out-of-date", evidence=link.evidence, remarks=(_out_of_date(link),))
    if link.not_compared:
        return replace(base, standing="not-compared", reason=link.not_compared)
    return replace(base, standing="current", evidence=link.evidence, predates_history=link.predates_history)


def _by_audit(file: Compared, base: Conclusion, with_changes: Conclusion) -> Conclusion | None:
    if agreeing := [audit.orbit for audit in file.audits if audit.found == "agrees"]:
        return replace(base, standing="agrees", evidence="audit", rests_on=base.rests_on or (agreeing[0],))
    differs = replace(with_changes, standing="differs", evidence="audit")
    nearest = min((audit for audit in file.audits if audit.mismatch), key=lambda audit: audit.excess, default=None)
    if nearest and nearest.mismatch:
        if file.sibling_agrees:
            note = replace(nearest.mismatch, code="audit-second-file", severity="note")
            reason = "another file of this quantity agrees, so it may mean something else"
            return replace(base, standing="not-compared", reason=reason, remarks=(note,))
        # A contradiction counts only if every orbit that the file may go with is contradicted.
        if nearest.mismatch.code == "audit-mismatch" or all(audit.mismatch for audit in file.audits):
            return replace(differs, remarks=(nearest.mismatch,), plot=nearest.plot)
    if not file.link.not_compared and (apart := _no_common_dates(file.facts, file.link)):
        return replace(differs, remarks=(apart,))
    return None


def _while_its_orbit_is_away(file: Compared, base: Conclusion) -> Conclusion:
    """What its numbers showed still stands, though it cannot be looked at again. Otherwise its age decides."""
    link = file.link
    last = file.last
    warnings = tuple(found for found in last.remarks if found.code in STALE_CODES)
    is_accepted = link.evidence == "accepted" and last.evidence != "audit"
    if warnings and not is_accepted and (last.standing == "differs" or link.evidence is None):
        return replace(base, standing=last.standing, evidence=last.evidence, remarks=warnings, changes=last.changes)
    if link.changes and not file.may_agree:
        remarks = (_out_of_date(link),)
        return replace(base, standing="out-of-date", evidence=link.evidence, remarks=remarks, changes=link.changes)
    return replace(base, standing="not-compared", reason=link.not_compared)


def _no_common_dates(facts: Facts, link: Link) -> Finding | None:
    if not link.orbits or not facts.span_mjd:
        return None
    if any(have_common_dates(facts, orbit.source.facts) for orbit in link.orbits):
        return None
    orbit = link.orbits[0]
    message = f"it covers {_dates(facts)}, and {orbit.path} covers {_dates(orbit.source.facts)}"
    return finding("no-common-dates", message)


def _dates(facts: Facts) -> str:
    # A span in days is not exact, and must not be shown as starting a minute early.
    epochs = Instants(0, DAY_S * np.array(facts.span_mjd) + 0.01).epochs("UTC")
    return f"{epochs.label(0)[:-3]} to {epochs.label(1)[:-3]}"


def _out_of_date(link: Link) -> Finding:
    made = "its run started" if link.evidence == "recorded" else "it was made"
    if len(link.changes) == 1:
        return finding("out-of-date", f"{made} before {link.changes[0].sentence}")
    subjects = list(dict.fromkeys(change.subject for change in link.changes))
    inputs = listed_briefly(subjects, _MOST_NAMED, "other input")
    return finding("out-of-date", f"{made} before changes to {inputs}")
