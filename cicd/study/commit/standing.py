"""Each file's standing: from its audits and its age to one word, with its warnings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cicd.astro.time import DAY_S, Instants
from cicd.model.findings import STALE_CODES, Finding, finding
from cicd.model.text import listed
from cicd.study.binding.links import Link
from cicd.study.files.facts import Facts, have_common_dates
from cicd.study.records import Audit, Conclusion


class Compared(NamedTuple):
    """All that one file's standing follows from."""

    link: Link
    facts: Facts
    audits: Sequence[Audit] = ()
    last: Conclusion = Conclusion()
    sibling_agrees: bool = False  # Its owner has another file of this quantity and these revisions that agrees.
    may_agree: bool = False  # An audit could clear it, and no report says that the last one did not.


def judge_standing(file: Compared) -> Conclusion:
    """The first that applies decides: an audit, then a reason not to compare, then the dates, then the file's age."""
    link = file.link
    base = Conclusion(rests_on=link.rests_on)
    if link.is_suspended:
        return _while_its_orbit_is_away(file, base)
    if agreeing := [audit.orbit for audit in file.audits if audit.found == "agrees"]:
        return replace(base, standing="agrees", rests_on=link.rests_on or (agreeing[0],))

    stale = replace(base, changes=link.changes, waits_for=link.waits_for)
    nearest = min((audit for audit in file.audits if audit.mismatch), key=lambda audit: audit.excess, default=None)
    if nearest and nearest.mismatch:
        if file.sibling_agrees:
            note = replace(nearest.mismatch, code="audit-second-file", severity="note")
            reason = "another file of this quantity agrees, so it may mean something else"
            return replace(base, standing="not-compared", reason=reason, remarks=(note,))
        # A contradiction counts only if every orbit that the file may go with is contradicted.
        if nearest.mismatch.code == "audit-mismatch" or all(audit.mismatch for audit in file.audits):
            return replace(stale, standing="differs", remarks=(nearest.mismatch,), plot=nearest.plot)
    if link.not_compared:
        return replace(base, standing="not-compared", reason=link.not_compared)
    if apart := _no_common_dates(file.facts, link):
        return replace(stale, standing="differs", remarks=(apart,))
    if link.changes:
        return replace(stale, standing="out-of-date", remarks=(_out_of_date(link),))
    return replace(base, standing="current", predates_history=link.predates_history)


def _while_its_orbit_is_away(file: Compared, base: Conclusion) -> Conclusion:
    """It keeps its warnings. If its last conclusion is lost, its age stands in, unless an audit could overrule that."""
    if warnings := tuple(found for found in file.last.remarks if found.code in STALE_CODES):
        return replace(base, standing=file.last.standing, remarks=warnings, changes=file.last.changes)
    if file.last.standing is None and file.link.changes and not file.may_agree:
        return replace(base, standing="out-of-date", remarks=(_out_of_date(file.link),), changes=file.link.changes)
    return replace(base, standing="not-compared", reason=file.link.not_compared)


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
    return finding("out-of-date", f"it was made before {listed(change.sentence for change in link.changes)}")
