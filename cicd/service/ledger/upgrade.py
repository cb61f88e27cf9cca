"""Records as earlier releases stored them, turned into today's form. Each function takes one version to the next."""

import posixpath
from typing import Any

from cicd.share.folder import join
from cicd.study.clock import order_at

Stored = dict[str, Any]

_EVIDENCE = {"agrees": "audit", "differs": "audit", "out-of-date": "time", "current": "time"}
_KEPT_IN_ENTRY = {"stamp", "head", "seal", "skipped_because", "in_grace"}


def to_present_form(stored: Stored, folder: str) -> Stored:
    if "entry" in stored:
        return stored
    return _from_version_2(_from_version_1(stored) if "told" in stored else stored, folder)


def _from_version_1(stored: Stored) -> Stored:
    """Its `told` has "digest:code" for each alert, and "trouble:message" for a trouble."""
    alerts = [key.split(":", 1) for key in stored["told"]]
    return stored | {
        "read_trouble": stored.get("trouble"),
        "in_grace": stored.get("held", False),
        "conclusion": {"remarks": stored.get("remarks", ())},
        "last_summary": (stored.get("derivation") or {}).get("summary"),
        "alerts_sent": [alert for alert in alerts if alert[0] != "trouble"],
        "trouble_alerted": next((message for kind, message in alerts if kind == "trouble"), None),
    }


def _from_version_2(stored: Stored, folder: str) -> Stored:
    """Its record was one flat list of fields. The outcomes of its steps are dropped, since every key has changed."""
    time_s, watched = stored.get("sighting", (0.0, False))
    entry = {key: value for key, value in stored.items() if key in _KEPT_IN_ENTRY}
    entry |= {"trouble": stored.get("read_trouble"), "seen": (order_at(time_s), time_s, watched)}
    if stored.get("judgement"):
        entry["facts"] = stored["judgement"]
    if stored.get("derived"):
        entry["made_from"] = [posixpath.normpath(join(folder, each)) for each in stored["seal"]["origin"]["sources"]]

    is_propagated = bool(stored.get("derived") and (stored.get("head") or {}).get("propagated"))
    conclusion = dict(stored.get("conclusion", {}))
    conclusion |= {
        "predates_history": conclusion.get("past_is_lost", False),
        "waits_for": [conclusion["waits_for"]] if conclusion.get("waits_for") else [],
        "evidence": _EVIDENCE.get(conclusion.get("standing", "")),
        "summary": _summary(conclusion.get("summary"), is_propagated),
        "last_summary": _summary(stored.get("last_summary"), is_propagated),
    }
    told = {"alerts": stored.get("alerts_sent", ()), "trouble": stored.get("trouble_alerted")}
    return {"entry": entry, "conclusion": conclusion, "told": told, "rejected_to": stored.get("rejected_to")}


def _summary(stored: Stored | None, is_propagated: bool) -> Stored | None:
    if stored is None:
        return None
    return stored | {
        "orbit_digest": "" if is_propagated else stored["orbit_digest"],  # That was the digest of its CIC copy.
        "figures": [_figure(each) for each in stored["figures"]],
        "earlier": [_figure(each) for each in stored.get("earlier", ())],
    }


def _figure(stored: Stored) -> Stored:
    """A figure had only its label, such as "Contact with Kiruna"."""
    kind, _, station = stored["label"].partition(" with ")
    return stored | {"kind": kind, "station": station}
