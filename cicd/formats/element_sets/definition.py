"""NAME.orbit.yaml."""

import re

from cicd.astro.bodies import CENTRAL_BODIES, body_named
from cicd.formats.reading import Head, Reading
from cicd.model.definitions import Definition, OrbitRequest, Span
from cicd.model.text import listed
from cicd.model.validated import MAX_BYTES, Document, SettingsError
from cicd.model.versions import as_object_name, marks_in

_NAME = re.compile(r"(.+)\.orbit(.*?)\.ya?ml(.*?)(?:\.txt)?", re.IGNORECASE | re.DOTALL)
_MAY_BE_MISNAMED = re.compile(r".*(\.ya?ml|orbit)(\.txt)?", re.IGNORECASE | re.DOTALL)
_MOTION = re.compile(r"^(reference|elements) *:", re.MULTILINE)
_SIZE_KEY = re.compile(r"\b(altitude_km|repeat_days|semi_major_axis_km|geostationary_longitude_deg) *:")


def definition_stem(name: str) -> str | None:
    """Return the NAME of NAME.orbit.yaml, with any version mark that stands later in it, or None for another file."""
    match = _NAME.fullmatch(name)
    if match is None or name.lower().endswith((".bak", ".old", ".orig", ".backup")):
        return None
    marks = match[2] + match[3]
    return match[1] + marks if marks_in(f"x{marks}").plain == "x" else None


def is_misnamed_definition(name: str, start: str) -> bool:
    """`start` is the file's first few kB."""
    return bool(_MAY_BE_MISNAMED.fullmatch(name) and _MOTION.search(start) and _SIZE_KEY.search(start))


def read_misnamed_definition(reading: Reading) -> None:
    reading.head = Head("YAML", "definition")
    reading.usable = False
    stem = re.sub(r"(?i)(\.ya?ml|\.txt)+$|(^|[-_. ]+)orbit(?![a-z])", "", reading.name).strip("-_. ")
    problem = f"it reads as an orbit's definition, but is not used; name it {stem or 'Sat'}.orbit.yaml"
    reading.log.add("definition-misnamed", problem)


def read_definition(reading: Reading) -> None:
    reading.head = Head("YAML", "definition")
    if reading.options.head_only:
        return
    reading.stream.seek(0)
    try:
        document = Document(reading.stream.read(MAX_BYTES + 1), "")
        reading.key_lines = {str(path[-1]): line for path, line in document.lines.items() if path}
        reading.requests = [request_of(document, as_object_name(definition_stem(reading.name) or reading.name))]
        reading.rows = 1
    except SettingsError as error:
        reading.log.add("definition-invalid", error.problem, error.line or 1)


def request_of(document: Document, default_name: str) -> OrbitRequest:
    """Raises `SettingsError`."""
    keys = document.build(Definition)
    motion = keys.reference or keys.elements
    if motion is None or (keys.reference and keys.elements):
        raise document.error(("elements",) if motion else (), "give one of reference and elements")
    if keys.start is None:
        raise document.error((), "start is missing; write it as start: 2029-03-21")
    if (body := body_named(keys.center)) is None:
        raise document.error(("center",), f"should be {listed(map(str.lower, CENTRAL_BODIES), 'or')}")
    name = keys.object_name or keys.object_id or default_name
    return OrbitRequest(
        name,
        keys.object_id or name,
        keys.start,
        motion,
        document.lines.get(("reference" if keys.reference else "elements",)),
        center=body.name,
        spacecraft=keys.spacecraft,
        solar_flux=keys.solar_flux,
        ap=keys.ap,
        span=Span(days=keys.days, step_seconds=keys.step_seconds, propagator=keys.propagator),
    )
