"""The header and metadata of CCSDS messages (502.0 for orbits, 504.0 for attitudes), in either notation."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cicd.astro import rotations
from cicd.astro.frames import Frame, frame_named
from cicd.astro.time import KNOWN_SYSTEMS
from cicd.astro.vectors import Floats, rotate
from cicd.formats import conversion
from cicd.formats.ccsds.form import check_interpolation_and_span, check_keywords_of_version
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.keywords import Section, keywords
from cicd.formats.text.kvn import Entry

STANDARDS = {"OEM": "CCSDS 502.0", "AEM": "CCSDS 504.0", "APM": "CCSDS 504.0"}
DATE_FORM = re.compile(r"\d{4}-(\d\d-\d\d|\d{3})T\d\d:\d\d:\d\d(\.\d+)?Z?")

_VERSIONS = {"OEM": ("1.0", "2.0", "3.0"), "AEM": ("1.0", "2.0"), "APM": ("1.0", "2.0")}
_TIME_SYSTEMS = (*KNOWN_SYSTEMS, "GMST", "MET", "MRT", "SCLK", "BEIDOU", "GALILEO", "GLONASS", "NAVIC")
_TIME_ZONE = re.compile(r"GMT|LOCAL|[CEW]ES?T|[ECMP][SD]T|JST|BST|MSK")
_HEADER = keywords("CLASSIFICATION *CREATION_DATE *ORIGINATOR MESSAGE_ID")
_OBJECT = "*OBJECT_NAME *OBJECT_ID"
_SPAN = "*START_TIME USEABLE_START_TIME USEABLE_STOP_TIME *STOP_TIME"
_METADATA = {
    "OEM": keywords(
        f"{_OBJECT} !CENTER_NAME !REF_FRAME REF_FRAME_EPOCH !TIME_SYSTEM {_SPAN} INTERPOLATION INTERPOLATION_DEGREE"
    ),
    "AEM": keywords(
        f"{_OBJECT} CENTER_NAME !REF_FRAME_A !REF_FRAME_B ATTITUDE_DIR=A2B !TIME_SYSTEM {_SPAN} !ATTITUDE_TYPE "
        "QUATERNION_TYPE=LAST EULER_ROT_SEQ RATE_FRAME ANGVEL_FRAME INTERPOLATION_METHOD INTERPOLATION_DEGREE"
    ),
    "APM": keywords(f"{_OBJECT} CENTER_NAME !TIME_SYSTEM"),
}
_UNITS = {
    r"[XYZ]|SEMI_MAJOR_AXIS": "km",
    r"[XYZ]_DOT|MAN_DV_.": "km/s",
    r"INCLINATION|RA_OF_ASC_NODE|ARG_OF_PERICENTER|(MEAN|TRUE)_ANOMALY": "deg",
    r"MEAN_MOTION": "rev/day",
    r"GM": "km**3/s**2",
    r"(SOLAR_RAD|DRAG)_AREA": "m**2",
    r"[XYZ]_DDOT": "km/s**2",
    r"[XYZ]_ANGLE|ANGLE_\d|(SPIN|MOMENTUM)_(ALPHA|DELTA|ANGLE)|NUTATION(_PHASE)?": "deg",
    r"[XYZ]_RATE|ANGLE_\d_DOT|ANGVEL_[XYZ]|SPIN_ANGLE_VEL|NUTATION_VEL": "deg/s",
    r"Q[123C]_DOT": "1/s",
    r"NUTATION_PER|MAN_DURATION": "s",
    r"I[123XYZ]{2}": "kg*m**2",
    r"MAN_TOR_.": "N*m",
    r"(MAN_DELTA_)?MASS": "kg",
}
# How many values a row of each ATTITUDE_TYPE has. The attitude itself comes first.
ATTITUDE_SIZES = {
    "QUATERNION": 4,
    "QUATERNION/DERIVATIVE": 8,
    "QUATERNION/RATE": 7,
    "QUATERNION/ANGVEL": 7,
    "EULER_ANGLE": 3,
    "EULER_ANGLE/RATE": 6,
    "EULER_ANGLE/DERIVATIVE": 6,
    "EULER_ANGLE/ANGVEL": 6,
    "SPIN": 4,
    "SPIN/NUTATION": 7,
    "SPIN/NUTATION_MOM": 7,
}


@dataclass(frozen=True)
class Metadata:
    """One segment's. The attitude's fields are empty for an orbit, and where the file is at fault."""

    keywords: Section
    system: str
    attitude_type: str = ""
    scalar_last: bool = True
    sequence: str = ""
    inverted: bool = False  # The rows turn the body's axes into the reference's.
    frame: str = ""
    body: str = ""


def read_header(reading: Reading, kind: str, version: Entry | None, entries: list[Entry], line: int) -> None:
    log = reading.log
    log.standard = STANDARDS[kind]
    if version is None:
        log.add("version-missing", f"the message does not start with CCSDS_{kind}_VERS", 1)
    elif version.value not in _VERSIONS[kind]:
        log.add("version-unknown", f"version {version.value} is not {' or '.join(_VERSIONS[kind])}", version.line)
    section = Section(entries, _HEADER, log)
    section.check_order()
    section.check_presence(line)
    section.check_date("CREATION_DATE", DATE_FORM)
    reading.head = Head("CCSDS", kind, version.value if version else "", originator=section.text("ORIGINATOR"))
    check_keywords_of_version(section, reading.head)


def read_metadata(reading: Reading, entries: list[Entry], line: int, in_xml: bool = False) -> Metadata:
    section = Section(entries, _METADATA[str(reading.head.kind)], reading.log)
    section.check_order()
    section.check_presence(line)
    system = time_system(section)
    check_keywords_of_version(section, reading.head)
    check_interpolation_and_span(section)
    if system in KNOWN_SYSTEMS:
        for name in ("REF_FRAME_EPOCH", "START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME"):
            section.check_date(name, DATE_FORM)
    if reading.head.kind != "AEM":
        return Metadata(section, system, frame=plain(section.text("REF_FRAME")))

    attitude_type = section.choice("ATTITUDE_TYPE", tuple(ATTITUDE_SIZES), any_case=True)
    _check_conditional_keywords(section, attitude_type, is_first_version(reading), line, in_xml)
    frame, body = conversion.reference_and_body(section.text("REF_FRAME_A"), section.text("REF_FRAME_B"))
    conversion.remark_on_part(section, body)
    inverted = section.choice("ATTITUDE_DIR", ("A2B", "B2A"), any_case=True) == "B2A"
    return Metadata(
        section,
        system,
        attitude_type,
        scalar_last=section.choice("QUATERNION_TYPE", ("FIRST", "LAST"), any_case=True) == "LAST" or in_xml,
        sequence=section.euler_sequence(letters_allowed=True) if section.entry("EULER_ROT_SEQ") else "",
        inverted=inverted != (body != section.text("REF_FRAME_B")),
        frame=plain(frame),
        body=body,
    )


def plain(text: str) -> str:
    """Return one spelling for values that the standard counts as equal: in any case, with blanks or underscores."""
    return "_".join(text.upper().replace("_", " ").split())


@lru_cache(maxsize=256)
def standard_unit(keyword: str) -> str | None:
    return next((unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, keyword)), None)


def time_system(section: Section) -> str:
    """Partners may agree on a clock of their own. A time zone, or a known name's letters swapped, is a slip."""
    word = section.text("TIME_SYSTEM").upper()
    is_slip = sorted(word) in map(sorted, _TIME_SYSTEMS) or _TIME_ZONE.fullmatch(word)
    own = (word,) if re.fullmatch(r"[A-Z]\w+", word) and not is_slip else ()
    return section.choice("TIME_SYSTEM", (*_TIME_SYSTEMS, *own), "time-system-unknown", any_case=True)


def is_first_version(reading: Reading) -> bool:
    return not reading.head.version.startswith(("2", "3"))


def _check_conditional_keywords(
    section: Section, attitude_type: str, first_version: bool, line: int, in_xml: bool
) -> None:
    because = f" for ATTITUDE_TYPE = {attitude_type}"
    if attitude_type.startswith("EULER") and not (in_xml and first_version):  # There, each angle may name its axis.
        section.require(["EULER_ROT_SEQ"], line, because=because)
    if attitude_type.endswith("ANGVEL") and not section.text("ANGVEL_FRAME"):
        section.report("ccsds-form", "ATTITUDE_TYPE", "needs an ANGVEL_FRAME")
    if first_version:
        section.require(["ATTITUDE_DIR"], line)
        if attitude_type.startswith("QUATERNION") and not in_xml:
            section.require(["QUATERNION_TYPE"], line, because=because)
    else:
        section.forbid(["ATTITUDE_DIR", "QUATERNION_TYPE"], "in version 2.0, which is always A2B with the scalar last")
    has_rates = attitude_type.endswith(("RATE", "ANGVEL"))
    if has_rates or not attitude_type:
        return
    if section.entry("RATE_FRAME") and "/" not in attitude_type:
        section.report("keyword-extra", "RATE_FRAME", f"has no meaning{because}")
    if section.entry("EULER_ROT_SEQ") and not attitude_type.startswith("EULER"):
        section.report("keyword-extra", "EULER_ROT_SEQ", f"has no meaning{because}")


def name_object(reading: Reading, metadata: Metadata) -> None:
    """Complete the head from the first metadata, and stop there if that is all that is wanted."""
    attitude = reading.head.kind == "AEM"
    reading.head = replace(
        reading.head,
        object_name=metadata.keywords.text("OBJECT_NAME"),
        object_id=metadata.keywords.text("OBJECT_ID"),
        frame=metadata.frame if attitude else "",
        body=metadata.body,
    )
    if reading.options.head_only:
        raise UnreadableError


def convertible_frame(metadata: Metadata) -> Frame | None:
    """Inertial axes are the same everywhere. The others need the Earth and a known clock."""
    frame = frame_named(metadata.frame)
    about_earth = conversion.is_earth(plain(metadata.keywords.text("CENTER_NAME")).replace("_", " ") or "EARTH")
    return frame if metadata.system in KNOWN_SYSTEMS and (about_earth or frame in ("EME2000", "GCRF")) else None


def attitude_quaternion(metadata: Metadata, values: Floats) -> Floats:
    """From the reference to the body, whatever the rows' type and direction."""
    if metadata.attitude_type.startswith("QUATERNION"):
        quaternion = np.roll(values[:, :4], int(metadata.scalar_last), axis=1)
    elif metadata.attitude_type.startswith("EULER"):
        quaternion = rotations.quaternion_from_euler(metadata.sequence, values[:, :3])
    else:  # The spin axis is z, at a right ascension and declination, and the phase is the turn about it.
        quaternion = rotations.quaternion_from_euler("313", values[:, :3] * [1, -1, 1] + [90, 90, 0])
    return rotations.inverse(quaternion) if metadata.inverted else quaternion


def nutation_deg_s(metadata: Metadata, values: Floats) -> Floats:
    """The turn about the angular momentum, as (n, 3) vectors in the body's axes (504.0-B-2, annex F5)."""
    if metadata.attitude_type not in ("SPIN/NUTATION", "SPIN/NUTATION_MOM") or metadata.inverted:
        return np.zeros((len(values), 3))
    if metadata.attitude_type == "SPIN/NUTATION":
        angle_rad = np.radians(values[:, 4])
        period_s = values[:, 5]
        phase_rad = np.radians(values[:, 6])
        across = np.sin(angle_rad)
        momentum = np.array([across * np.cos(phase_rad), -across * np.sin(phase_rad), np.cos(angle_rad)])
        return np.asarray((momentum * np.where(period_s == 0, 0, 360 / period_s)).T)
    alpha_rad, delta_rad = np.radians(values[:, 4:6].T)
    momentum = np.array(
        [np.cos(delta_rad) * np.cos(alpha_rad), np.cos(delta_rad) * np.sin(alpha_rad), np.sin(delta_rad)]
    )
    to_body = rotations.axes_from_quaternion(attitude_quaternion(metadata, values))
    return np.asarray((rotate(to_body, momentum) * values[:, 6]).T)
