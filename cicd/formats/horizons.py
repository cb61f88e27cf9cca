"""JPL Horizons' tables of vectors, in the text or the CSV layout, bare or inside its API's JSON."""

import json
import re

import numpy as np

from cicd.astro.bodies import AU_KM
from cicd.astro.time import DAY_S, Epochs
from cicd.astro.vectors import Floats
from cicd.formats import conversion
from cicd.formats.element_sets.common import whole_text
from cicd.formats.reading import Head, Reading, UnreadableError
from cicd.formats.text.dates import parse_named_month
from cicd.formats.text.records import read_records
from cicd.model.findings import FindingLog
from cicd.model.messages import Orbit

FORMAT = "Horizons"

_OBLIQUITY_RAD = np.radians(84381.448 / 3600)
_UNITS = {"KM-S": (1, 1), "KM-D": (1, 1 / DAY_S), "AU-D": (AU_KM, AU_KM / DAY_S)}  # To km and km/s.
_SYSTEMS = {"JDTDB": "TDB", "JDCT": "TDB", "JDTT": "TT", "JDUT": "UTC"}
_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")
_RECORD = re.compile(
    r"^ *(\d{7}\.\d+) *[=,](?: *A\.D\. ([-\w]+ [\d:.]+) *(?:TDB|UTC?|TT|CT)?)?"
    r"(?: *\[del_T=[^\]\n]*\])?",  # TDB less UT, which has a title only in the CSV layout.
    re.MULTILINE,
)


def read_horizons(reading: Reading) -> None:
    reading.log.standard = FORMAT
    _read_text(reading, whole_text(reading))


def read_horizons_json(reading: Reading) -> None:
    """The whole table is one string, so its findings have no line in the file."""
    log = reading.log
    log.standard = FORMAT
    reading.head = Head(FORMAT, "OEM")
    try:
        text = json.loads(whole_text(reading), strict=False).get("result")
    except (ValueError, RecursionError):
        text = None
    if not isinstance(text, str):
        log.add("section-missing", "the JSON is cut short or broken, or has no result")
        return
    reading.log = FindingLog()
    try:
        _read_text(reading, text.replace("\r\n", "\n"))
    finally:
        for found in reading.log.findings:
            log.add(found.code, found.message, None, found.count)
        reading.log = log
        reading.row_lines = None


def _read_text(reading: Reading, text: str) -> None:
    log = reading.log
    header, _, rest = text.partition("$$SOE")
    body, closed, _ = rest.partition("$$EOE")
    facts = {
        key.strip().lower(): value.strip() for key, value in re.findall(r"^ *([A-Z][\w -]+):([^{\n]*)", header, re.M)
    }
    target, center = (facts.get(f"{end} body name", "").partition("(")[0].strip() for end in ("target", "center"))
    reading.head = Head(FORMAT, "OEM", "", target, target, "JPL Horizons")
    if reading.options.head_only:
        return
    first_line = header.count("\n") + 1
    titles = re.search(r"^ *(JD(?:TDB|CT|TT|UT))\b([^*]*)\**\s*\Z", header, re.M)
    units = _UNITS.get(facts.get("output units", "")[:4].upper())
    if not (closed and titles and units):
        log.add("section-missing", "$$SOE, $$EOE, the columns' titles or Output units is missing", first_line)
        return
    names = re.findall(r"[\w-]+", re.sub(r"Calendar Date \([^)]*\)", "", titles[2]))
    if obstacle := _obstacle(facts, names):
        reading.set_aside(obstacle, first_line)
        return

    used = [names.index(name) for name in _STATE if name in names]
    epochs, lines, states = _read_records(reading, body, first_line, len(names), used, _SYSTEMS[titles[1]])
    states *= np.repeat(units, 3)[: len(used)]
    if "ecliptic" in _axes(facts):
        cos, sin = np.cos(_OBLIQUITY_RAD), np.sin(_OBLIQUITY_RAD)
        states = (states.reshape(-1, 3) @ np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])).reshape(states.shape)
    conversion.convert_states(epochs, states, "GCRF", reading.options.earth_orientation)
    center = conversion.center_named(reading, center, None)
    velocity_km_s = states[:, 3:] if len(used) == 6 else None
    reading.epochs = epochs
    reading.row_lines = lines
    reading.build = lambda: Orbit(epochs, states[:, :3], velocity_km_s, center, **reading.head.identity)


def _axes(facts: dict[str, str]) -> str:
    """Older files say ICRF for both planes, and name the plane on a line of its own."""
    return f"{facts.get('reference frame', '')} {facts.get('coordinate systm', '')}".lower().strip()


def _obstacle(facts: dict[str, str], names: list[str]) -> str | None:
    axes = _axes(facts)
    obstacles = {
        "the table has no position": not {"X", "Y", "Z"} <= set(names),
        "its states are corrected for light time, and not geometric": "GEOMETRIC" not in facts.get("output type", ""),
        "it is seen from a site, and not from a body's centre": facts.get("center-site name", "BODY CENTER")
        != "BODY CENTER",
        f"cicd does not know how the frame {axes} stands": not re.match("icrf|ecliptic of j2000", axes)
        or "body" in axes,
    }
    return next((obstacle for obstacle, is_so in obstacles.items() if is_so), None)


def _read_records(
    reading: Reading, body: str, first_line: int, size: int, used: list[int], system: str
) -> tuple[Epochs, Floats, Floats]:
    """The calendar date is taken where there is one: the Julian date has too few decimals for a round time."""
    _, *parts = _RECORD.split(body)
    julian_dates, calendar_dates, values = parts[::3], parts[1::3], parts[2::3]
    lines = first_line + np.cumsum([1, *(text.count("\n") for text in values)])[:-1]
    block = re.sub(r"[A-Za-z][\w-]* *=|,", " ", "\n".join(text.replace("\n", " ") for text in values))
    # A record takes several lines, so its faults are logged apart, by its number, and then given their lines.
    log = reading.log
    reading.log = FindingLog()
    _, states = read_records(reading, [(f"{block}\n".encode(), 0)], size, used)
    faults = reading.log.findings
    reading.log = log
    for found in faults:
        log.add(found.code, found.message, lines[found.line or 0], found.count)
    dates = [
        parse_named_month(calendar) if calendar else _from_julian(julian)
        for julian, calendar in zip(julian_dates, calendar_dates, strict=True)
    ]
    if not dates or len(states) != len(dates):
        log.add(
            "field-count" if dates else "no-rows", "a record between $$SOE and $$EOE is missing or empty", first_line
        )
    elif None in dates:
        log.add("date-invalid", f"{calendar_dates[dates.index(None)]} is not a real date", lines[dates.index(None)])
    if log.values_untrusted:
        raise UnreadableError
    day, picosecond, _ = np.array(dates).T
    if (late := np.where(np.diff(day) == 0, np.diff(picosecond), np.diff(day)) <= 0).any():
        log.add("epoch-order", "the date is not later than the one before it", lines[1:][late][0], late.sum())
    return Epochs(day, picosecond, system, "iso"), lines, states


def _from_julian(text: str) -> tuple[int, int, bool]:
    """To the millisecond."""
    day, millisecond = divmod(round((float(text) - 2400000.5) * DAY_S * 1000), DAY_S * 1000)
    return day, millisecond * 10**9, False
