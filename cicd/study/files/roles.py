"""What part a file plays in a study, as far as its header tells."""

import re
from collections.abc import Sequence

from cicd.checks.audit import is_audited
from cicd.checks.contradictions import CONTRADICTIONS
from cicd.formats.conversion import is_reference, names_a_part, names_the_body
from cicd.formats.reading import Head
from cicd.model.protocol import Protocol, RestsOn, cic_protocol, split_number
from cicd.quantities.needs import ARRAY_ANGLE, ARRAY_AXIS, ARRAY_REFERENCE, AXES

_RESTS_ON_BY_NAME: dict[RestsOn, re.Pattern[str]] = {
    "attitude": re.compile(r"SATELLITE_FRAME|_SA_?\d|ARRAY|BATTERY|FLUX|WHEEL|ANGULAR|(RF|LINK)_MARGIN", re.IGNORECASE),
    "station": re.compile(r"GROUND_STATION_\d", re.IGNORECASE),
}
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


def is_input(head: Head) -> bool:
    """Whether other files can rest on it: an orbit, or an attitude or parameter that goes with one."""
    return head.kind == "OEM" or could_be_body_attitude(head) or is_parameter(head) or is_array_angle(head)


def is_or_defines_input(head: Head) -> bool:
    return is_input(head) or defines_orbits(head)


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
    named = [kind for kind, words in _RESTS_ON_BY_NAME.items() if words.search(head.content)]
    return frozenset(["orbit", *named])


def may_be_read_by_a_step(head: Head) -> bool:
    return (
        gets_derived_files(head)
        or could_be_body_attitude(head)
        or is_parameter(head)
        or is_auditable(head)
        or may_contradict(head)
    )
