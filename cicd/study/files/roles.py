"""What part a file plays in a study, as far as its header tells."""

import re
from collections.abc import Sequence
from functools import lru_cache

from cicd.checks.audit import is_audited
from cicd.checks.contradictions import CONTRADICTIONS
from cicd.checks.expectations import needs_of
from cicd.formats.conversion import is_reference, names_a_part, names_the_body
from cicd.formats.reading import Head
from cicd.model.protocol import Protocol, RestsOn, cic_protocol, split_number
from cicd.quantities.needs import ARRAY_ANGLE, ARRAY_AXIS, ARRAY_REFERENCE, ATTITUDE, AXES, LOAD_FILE, RULES, SITE
from cicd.quantities.table import geometry_names

_RESTS_ON_BY_NAME: dict[RestsOn, re.Pattern[str]] = {
    "attitude": re.compile(r"SATELLITE_FRAME|_SA_?\d|ARRAY|BATTERY|FLUX|WHEEL|ANGULAR|(RF|LINK)_MARGIN", re.IGNORECASE),
    "station": re.compile(r"GROUND_STATION_\d", re.IGNORECASE),
}
_ARRAY_NUMBER = re.compile(r"_SA_?(\d+)", re.IGNORECASE)
_PARAMETERS = (AXES.content, ARRAY_AXIS.content, ARRAY_REFERENCE.content)


def gets_derived_files(head: Head) -> bool:
    """Whether it is an orbit, or telemetry or an attitude that needs a CIC copy."""
    return head.kind in ("OEM", "telemetry") or (head.kind == "AEM" and head.format != "CIC")


def defines_orbits(head: Head) -> bool:
    """Whether it is a definition, or element sets. Simu-CIC's OPM is neither."""
    return head.kind in ("definition", "scenario", "TLE", "OMM") or (head.kind, head.format) == ("OPM", "CCSDS")


def could_be_body_attitude(head: Head) -> bool:
    """A CIC file's odd frame is a fault in the body's attitude, whereas a partner's is another planet's, say."""
    if head.kind != "AEM":
        return False
    from_outside = not names_the_body(head.frame) if head.format == "CIC" else is_reference(head.frame)
    is_part = names_a_part(head.body) and head.format != "TWINS"  # Its pointing file is the only attitude there is.
    return from_outside and not is_reference(head.body) and not is_part


def is_parameter(head: Head) -> bool:
    return (head.kind, head.protocol) == ("MPM", "CIC") and split_number(head.content)[0] in _PARAMETERS


def is_array_angle(head: Head) -> bool:
    return (head.kind, head.protocol) == ("MEM", "CIC") and split_number(head.content)[0] == ARRAY_ANGLE.content


def is_load(head: Head) -> bool:
    return head.kind == "MEM" and head.content.upper() == LOAD_FILE.content


def is_input(head: Head) -> bool:
    """Whether other files can rest on it: an orbit, or an attitude or parameter that goes with one."""
    return head.kind == "OEM" or could_be_body_attitude(head) or is_parameter(head) or is_array_angle(head)


def is_or_defines_input(head: Head) -> bool:
    return is_input(head) or defines_orbits(head) or is_used_by_default(head)


def is_auditable(head: Head) -> bool:
    return head.kind == "MEM" and is_audited(head.protocol, head.content, head.version)


def may_contradict(head: Head) -> bool:
    return (head.kind, head.protocol) == ("MEM", "CIC") and split_number(head.content.upper())[0] in CONTRADICTIONS


def rests_on(head: Head, protocols: Sequence[Protocol]) -> frozenset[RestsOn]:
    """Return what a file rests on: by the protocol's table, or else by its kind and the words in its content."""
    if head.kind == "AEM":
        return frozenset(["orbit"])
    if head.kind not in ("MEM", "MPM"):
        return frozenset()
    table = next((each for each in (cic_protocol(), *protocols) if each.name.upper() == head.protocol.upper()), None)
    content = table.find(head.content) if table else None
    if content and content.rests_on is not None:
        return frozenset([*content.rests_on, "orbit"] if content.rests_on else [])
    if head.kind == "MPM":
        return frozenset()
    kinds: set[RestsOn] = {"orbit", *(kind for kind, words in _RESTS_ON_BY_NAME.items() if words.search(head.content))}
    if content is None and not _is_geometry_without_attitude(head.content):  # Nothing is known of it.
        kinds.add("attitude")
    return frozenset(kinds)


@lru_cache(maxsize=1024)
def _is_geometry_without_attitude(content: str) -> bool:
    """Whether it is one of the quantities that cicd derives, and needs no attitude."""
    name = split_number(content.upper())[0]
    return name in geometry_names() and {ATTITUDE, RULES, SITE}.isdisjoint(needs_of(name))


def is_used_by_default(head: Head) -> bool:
    """Whether other results rest on it with no settings: the consumption, or a parameter of a solar array."""
    return is_load(head) or (head.kind == "MPM" and _ARRAY_NUMBER.search(head.content) is not None)


def uses_by_default(result: Head, other: Head) -> bool:
    """Whether a result rests on such a file, if the two go with one orbit."""
    if result.kind != "MEM":
        return False
    if other.kind == "MEM":
        return "BATTERY" in result.content.upper()
    own_array = _ARRAY_NUMBER.search(result.content)
    if own_array is None:
        return "ARRAY" in result.content.upper()
    others_array = _ARRAY_NUMBER.search(other.content)
    return others_array is not None and others_array[1] == own_array[1]


def can_be_a_result(head: Head) -> bool:
    """An orbit is none, and neither is what defines one or configures a folder."""
    return head.kind not in ("OEM", "settings") and not defines_orbits(head)


def may_be_read_by_a_step(head: Head) -> bool:
    return (
        gets_derived_files(head)
        or could_be_body_attitude(head)
        or is_parameter(head)
        or is_load(head)
        or is_auditable(head)
        or may_contradict(head)
    )
