"""The keywords of a CCSDS OMM and OPM (502.0, chapters 3 and 4), from any notation."""

import math
import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from cicd.astro.bodies import body_named
from cicd.astro.frames import TURNING_FRAMES, frame_named
from cicd.astro.rotations import local_frame_named
from cicd.astro.time import KNOWN_SYSTEMS, Epochs
from cicd.astro.vectors import Floats
from cicd.formats import conversion
from cicd.formats.ccsds.metadata import standard_unit, time_system
from cicd.formats.element_sets.common import FIRST_DATE, LAST_DATE, add_set, count_set, one_set
from cicd.formats.element_sets.ephemeris_types import why_not_for_sgp4
from cicd.formats.element_sets.revolutions import revolution_number
from cicd.formats.reading import Reading, UnreadableError
from cicd.formats.text.dates import parse_iso
from cicd.formats.text.keywords import Section, keywords
from cicd.formats.text.kvn import Entry
from cicd.model import limits
from cicd.model.definitions import Burn, OrbitRequest, Sgp4Elements, Spacecraft, StateVector

_HEADER = "CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID OBJECT_NAME OBJECT_ID"
_AXES = "!CENTER_NAME !REF_FRAME REF_FRAME_EPOCH !TIME_SYSTEM"
_ANGLES = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
_STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_CRAFT = ("MASS", "DRAG_AREA", "DRAG_COEFF", "SOLAR_RAD_AREA", "SOLAR_RAD_COEFF")
_TLE = ("EPHEMERIS_TYPE", "NORAD_CAT_ID", "ELEMENT_SET_NO", "REV_AT_EPOCH", "BSTAR", "BTERM", "AGOM")
_OMM_NUMBERS = ("SEMI_MAJOR_AXIS", "MEAN_MOTION", "GM", *_CRAFT, *_TLE, "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
_OPM_NUMBERS = ("SEMI_MAJOR_AXIS", "ECCENTRICITY", *_ANGLES, "TRUE_ANOMALY", "GM", *_CRAFT)
OMM_KEYWORDS = keywords(
    f"{_HEADER} {_AXES} !MEAN_ELEMENT_THEORY !EPOCH !ECCENTRICITY !{' !'.join(_ANGLES)} CLASSIFICATION_TYPE "
    + " ".join(_OMM_NUMBERS)
)
_OPM_KEYWORDS = keywords(f"{_HEADER} {_AXES} !EPOCH !{' !'.join(_STATE)} {' '.join(_OPM_NUMBERS)}")
_BURN_KEYWORDS = keywords(
    "!MAN_EPOCH_IGNITION !MAN_DURATION MAN_DELTA_MASS !MAN_REF_FRAME !MAN_DV_1 !MAN_DV_2 !MAN_DV_3"
)
_FASTEST_KM_S = 300
_PASSED_OVER = re.compile(r"USER_DEFINED.*|COV_REF_FRAME|C[XYZ](_DOT)?_[XYZ](_DOT)?|META_(START|STOP)")


def read_message(reading: Reading, kind: str, entries: list[Entry], line: int) -> None:
    count_set(reading, line)
    entries = [entry for entry in entries if not _PASSED_OVER.fullmatch(entry.key)]
    stated = {entry.key: entry.value.strip() for entry in reversed(entries)}
    with one_set(reading, stated.get("OBJECT_NAME", ""), stated.get("NORAD_CAT_ID", "")):
        if kind == "OMM":
            _read_omm(reading, entries, line)
        else:
            _read_opm(reading, entries, line)


def _section(reading: Reading, entries: list[Entry], kind: str, line: int) -> Section:
    section = Section(entries, OMM_KEYWORDS if kind == "OMM" else _OPM_KEYWORDS, reading.log)
    section.check_presence(line)
    if originator := section.text("ORIGINATOR"):
        reading.head = replace(reading.head, originator=originator)
    return section


def _numbers(section: Section, names: tuple[str, ...]) -> dict[str, float]:
    return {name: section.number(name, standard_unit(name)) for name in names if section.text(name)}


def _epochs(section: Section, name: str, system: str) -> Epochs | None:
    """In UTC."""
    if (date := parse_iso(section.text(name))) is None:
        if section.text(name):
            section.report("date-invalid", name, "is not a real date")
        return None
    epochs = Epochs(np.array([date[0]]), np.array([date[1]]), system if system in KNOWN_SYSTEMS else "UTC")
    if not FIRST_DATE <= epochs.date(0) < LAST_DATE:
        section.report("element-set-invalid", name, "is not from 1957 to 2199")
        return None
    return epochs.in_utc()


def _names(section: Section, fallback: str) -> tuple[str, str]:
    name = section.text("OBJECT_NAME")[:100]
    object_id = section.text("OBJECT_ID")[:100]
    return name or object_id or fallback, object_id or name or fallback


def _read_omm(reading: Reading, entries: list[Entry], line: int) -> None:
    section = _section(reading, entries, "OMM", line)
    values = _numbers(section, ("ECCENTRICITY", *_ANGLES, *_OMM_NUMBERS))
    system = time_system(section)
    epochs = _epochs(section, "EPOCH", system)
    theory = section.text("MEAN_ELEMENT_THEORY").upper()
    is_sgp4 = theory in ("SGP4", "SGP/SGP4", "TLE", "SDP4") and values.get("EPHEMERIS_TYPE") != 4
    if is_sgp4:
        section.need(["MEAN_MOTION", "BSTAR"], line, because=" for SGP4")
    _check_catalogue_number(section, values.get("NORAD_CAT_ID", 0.0))
    if reading.log.values_untrusted or epochs is None:
        return
    in_teme = frame_named(section.text("REF_FRAME")) == "TEME" and conversion.is_earth(section.text("CENTER_NAME"))
    if not (is_sgp4 and in_teme and system in KNOWN_SYSTEMS):
        section.report("not-propagated", "MEAN_ELEMENT_THEORY", "is propagated only as plain SGP4, in TEME and UTC")
        return
    if problem := why_not_for_sgp4(values.get("EPHEMERIS_TYPE", 0), values["MEAN_MOTION"]):
        reading.log.add("not-propagated", problem, section.line("EPHEMERIS_TYPE"))
        return
    number = int(values["NORAD_CAT_ID"]) if "NORAD_CAT_ID" in values else None
    inclination, node, perigee, mean = (values[name] for name in _ANGLES)
    revolution = revolution_number(values.get("REV_AT_EPOCH", 0))
    elements = Sgp4Elements(
        values["MEAN_MOTION"], values["ECCENTRICITY"], inclination, node, perigee, mean, values["BSTAR"], revolution
    )
    add_set(reading, OrbitRequest(*_names(section, str(number or "UNKNOWN")), epochs.date(0), elements, line, number))


def _check_catalogue_number(section: Section, number: float) -> None:
    if not math.isnan(number) and not (number.is_integer() and 0 <= number < 1e9):
        section.report("element-set-invalid", "NORAD_CAT_ID", "is not a whole number of up to nine digits")


def _read_opm(reading: Reading, entries: list[Entry], line: int) -> None:
    section = _section(reading, [entry for entry in entries if not entry.key.startswith("MAN_")], "OPM", line)
    values = _numbers(section, (*_STATE, *_OPM_NUMBERS))
    system = time_system(section)
    epochs, frozen_at = (_epochs(section, name, system) for name in ("EPOCH", "REF_FRAME_EPOCH"))
    if epochs is None:
        return
    burns = _burns(reading, [entry for entry in entries if entry.key.startswith("MAN_")], epochs.date(0), system)
    if reading.log.values_untrusted:
        return
    state = np.array([[values[name] for name in _STATE]])
    if not (1 < np.linalg.norm(state[0, :3]) < 1e11 and np.linalg.norm(state[0, 3:]) < _FASTEST_KM_S):
        reading.log.add("element-set-invalid", "the state cannot be in km and km/s", section.line("X"))
    elif (body := body_named(section.text("CENTER_NAME"))) is None:
        section.report("not-propagated", "CENTER_NAME", "is not a body that cicd knows")
    elif not body.is_earth and frame_named(section.text("REF_FRAME")) not in ("EME2000", "GCRF"):
        section.report("not-propagated", "REF_FRAME", f"is not a frame that cicd knows for {body.title}")
    elif system not in KNOWN_SYSTEMS or not _to_eme2000(reading, section.text("REF_FRAME"), epochs, state, frozen_at):
        reading.log.add("not-propagated", "cicd does not know its frame or its clock", section.line("REF_FRAME"))
    else:
        motion = StateVector(tuple(state[0].tolist()), burns)
        craft = _spacecraft(values)
        request = OrbitRequest(*_names(section, "UNKNOWN"), epochs.date(0), motion, section.line("X"), spacecraft=craft)
        reading.requests.append(replace(request, center=body.name))


def _spacecraft(values: dict[str, float]) -> Spacecraft:
    keys = ("mass_kg", "drag_area_m2", "drag_coefficient", "solar_area_m2", "solar_coefficient")
    given = {key: values[name] for key, name in zip(keys, _CRAFT, strict=True) if values.get(name, -1) >= 0}
    return Spacecraft(**given) if given.get("mass_kg") else Spacecraft()


def _to_eme2000(reading: Reading, name: str, epochs: Epochs, vectors: Floats, frozen_at: Epochs | None = None) -> bool:
    if frame := frame_named(name):
        frozen_at = frozen_at if frame in ("MOD", "TOD", "TEME") else None
        conversion.convert_states(epochs, vectors, frame, reading.options.earth_orientation, frozen_at)
        reading.used_earth_orientation |= frame in TURNING_FRAMES
    return frame is not None


def _burns(reading: Reading, entries: list[Entry], epoch: datetime, system: str) -> tuple[Burn, ...]:
    starts = [index for index, entry in enumerate(entries) if entry.key == "MAN_EPOCH_IGNITION" or index == 0]
    if len(starts) > limits.BURNS:
        reading.log.add("limit-passed", f"it has more than the limit of {limits.BURNS:,} manoeuvres", entries[0].line)
        raise UnreadableError
    burns = []
    for start, stop in zip(starts, [*starts[1:], len(entries)], strict=False):
        section = Section(entries[start:stop], _BURN_KEYWORDS, reading.log)
        section.check_presence(entries[start].line)
        values = _numbers(section, ("MAN_DURATION", "MAN_DELTA_MASS", "MAN_DV_1", "MAN_DV_2", "MAN_DV_3"))
        if (epochs := _epochs(section, "MAN_EPOCH_IGNITION", system)) is None or reading.log.values_untrusted:
            continue
        change_km_s = np.array([[values[f"MAN_DV_{axis}"] for axis in "123"]])
        frame = section.text("MAN_REF_FRAME")
        if np.linalg.norm(change_km_s) >= _FASTEST_KM_S:
            reading.log.add("element-set-invalid", "the manoeuvre cannot be in km/s", section.line("MAN_DV_1"))
        elif epochs.date(0) < epoch:
            section.report("burn-not-applied", "MAN_EPOCH_IGNITION", "is before EPOCH")
        elif not math.isclose(values["MAN_DURATION"], 0):
            section.report("burn-not-applied", "MAN_DURATION", "is not 0, and only impulses are applied")
        elif (axes := local_frame_named(frame)) or _to_eme2000(reading, frame, epochs, change_km_s):
            mass_kg = -abs(values.get("MAN_DELTA_MASS", 0))
            burns.append(Burn(epochs.date(0), axes or "EME2000", tuple(change_km_s[0].tolist()), mass_kg))
        else:
            section.report("burn-not-applied", "MAN_REF_FRAME", "is not a frame that cicd knows")
    return tuple(sorted(burns))
