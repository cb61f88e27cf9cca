"""TWINS ephemeris and pointing files (The Aerospace Corporation's ICD of 20 February 2008)."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np

from cicd.astro import rotations
from cicd.astro.iers import utc_day_length_s
from cicd.astro.time import Epochs
from cicd.astro.vectors import Floats, columns, cross, dot, norm, unit
from cicd.formats import conversion
from cicd.formats.reading import Head, Reading
from cicd.formats.text.dates import MAX_DAY
from cicd.formats.text.kvn import Entry
from cicd.formats.text.lines import Lines
from cicd.formats.text.records import read_records
from cicd.formats.text.table import Table, check_reaches
from cicd.model.messages import Attitude, Orbit
from cicd.model.text import decode, listed, to_ascii

FORMAT = "TWINS"
TIME_LABEL = "ModJulianDate_day"

_POSITION = tuple(f"SatPosECI{axis}_km" for axis in "xyz")
_POINTING = tuple(f"{vector}VecECI{axis}" for vector in ("Polar", "Azimuthal") for axis in "xyz")
_PAIR = re.compile(r"(\w+)\s*=\s*(.*?)\s*(?=\s\w+\s*=|$)")
_POLAR_TILT_RAD = np.radians(10)  # From the instrument's y axis toward its z axis (ICD 3.1).
_TIME_WIDTH = 23
_WIDTH = 20


def read_twins(reading: Reading) -> None:
    log = reading.log
    log.standard = "TWINS ICD"
    lines = Lines(reading.stream, log)
    text = ""
    labels = ""
    while TIME_LABEL.lower() not in labels.lower() and (line := lines.take()) is not None:
        text = f"{text} {labels}"
        labels = decode(line).strip()
    pairs = {key.lower(): value.strip(' ;,"') for key, value in _PAIR.findall(text.strip())}
    names = re.findall(r"\w+", labels.lower())
    pointing = any(name.startswith("polarvec") for name in names)
    flight = re.match(r"TW([12])", pairs.get("filename", ""), re.IGNORECASE)
    name = pairs.get("objectname") or (f"TWINS-{flight[1]}" if flight else "TWINS")
    kind, frame, body = ("AEM", "TOD", "INSTRUMENT") if pointing else ("OEM", "", "")
    reading.head = Head(
        FORMAT, kind, pairs.get("filegeneratorversion", ""), name, name, "TWINS", frame=frame, body=body
    )
    if reading.options.head_only:
        return

    wanted = (TIME_LABEL, *(_POINTING if pointing else _POSITION))
    if missing := [label for label in wanted if label.lower() not in names]:
        log.add("keyword-missing", f"the labels lack {listed(missing)}", lines.number - 1)
        return
    table = _read_records(reading, lines, len(names), [names.index(label.lower()) for label in wanted])
    if table is None:
        return
    if "coverageendut" in pairs:
        check_reaches(log, table, Entry("CoverageEndUT", pairs["coverageendut"], 1))
    reading.epochs = table.epochs
    reading.row_lines = table.lines
    if pointing:
        _take_pointing(reading, table)
    else:
        _take_ephemeris(reading, table)


def _read_records(reading: Reading, lines: Lines, size: int, used: list[int]) -> Table | None:
    log = reading.log
    line, records = read_records(reading, lines.blocks(), size, used)
    mjd = records[:, 0]
    faults = {
        "date-invalid": ((mjd <= 0) | (mjd > MAX_DAY), "is not a Modified Julian Date"),
        "epoch-order": (np.diff(mjd, prepend=0) < 0, "is earlier than the record before it"),
        "epoch-repeated": (np.abs(np.diff(mjd, prepend=-1)) < 2e-11, "is also the date of the record before it"),
    }
    for code, (bad, problem) in faults.items():
        if bad.any() and "date-invalid" not in log:
            log.add(code, f"{mjd[bad][0]:.9f} {problem}", line[bad][0], bad.sum())
    if not reading.rows:
        log.add("no-rows", "no record follows the labels", lines.number - 1)
    return None if log.values_untrusted else Table(_epochs(mjd), records[:, 1:], line)


def _epochs(mjd: Floats) -> Epochs:
    day = np.floor(mjd).astype(np.int64)
    length_us = utc_day_length_s(day) * 10**6
    exact_us = (mjd - day) * length_us
    # Sixteen digits hold a date to about a microsecond: one that near a whole millisecond is taken as it.
    nearest_ms = np.rint(exact_us / 1000) * 1000
    microsecond = np.where(np.abs(exact_us - nearest_ms) < 1.5, nearest_ms, np.rint(exact_us)).astype(np.int64)
    next_day = microsecond >= length_us
    return Epochs(day + next_day, np.where(next_day, 0, microsecond) * 10**6, "UTC", "iso")


def _take_ephemeris(reading: Reading, table: Table) -> None:
    conversion.convert_states(table.epochs, table.values, "TOD", reading.options.earth_orientation)
    reading.build = lambda: Orbit(table.epochs, table.values, **reading.head.identity)


def _take_pointing(reading: Reading, table: Table) -> None:
    polar, azimuthal = np.split(columns(table.values), 2)
    error = np.abs([norm(polar) - 1, norm(azimuthal) - 1, dot(polar, azimuthal)]).max(axis=0)
    for code, bad in (("value-invalid", error > 0.5), ("value-impossible", (error > 0.01) & (error <= 0.5))):
        if bad.any():
            reading.log.add(code, "the two vectors are not perpendicular unit vectors", table.lines[bad][0], bad.sum())

    def build() -> Attitude:
        p = unit(polar)
        normal = unit(cross(azimuthal, p))
        cos, sin = np.cos(_POLAR_TILT_RAD), np.sin(_POLAR_TILT_RAD)
        axes_tod = np.array([cross(p, normal), cos * p - sin * normal, sin * p + cos * normal])
        quaternion = conversion.from_eme2000(
            table.epochs.instants(), rotations.quaternion_from_axes(axes_tod), "TOD", reading.options.earth_orientation
        )
        return Attitude(table.epochs, quaternion, body=reading.head.body, **reading.head.identity)

    reading.build = build


def header_pairs(file_name: str, object_name: str, epochs: Epochs, field_model: str) -> str:
    """The ICD's pairs for an ephemeris file's first record, and the object's name, which the ICD lets one add."""
    spacing_s = np.diff(epochs.seconds) if len(epochs) > 1 else np.zeros(1)
    pairs = {
        "FileName": file_name,
        "FileCreationUT": datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S"),
        "FileGeneratorVersion": "1.00",
        "EphemlibVersion": "none",
        "CoverageStartUT": epochs.label(0),
        "CoverageEndUT": epochs.label(-1),
        "MaximumSpacingSeconds": f"{spacing_s.max():.0f}",
        "MinimumSpacingSeconds": f"{spacing_s.min():.0f}",
        "InternalFieldModel": field_model,
        "ExternalFieldModel": "none",
        "ObjectName": object_name,
    }
    return "".join(f"{key} = {re.sub('=|(?<=cicd)[-_]', '.', to_ascii(value))}  " for key, value in pairs.items())


def labels_and_records(epochs: Epochs, items: Mapping[str, Floats]) -> bytes:
    """All that follows the first record, for UTC epochs and the columns after the time."""
    mjd = epochs.day + epochs.seconds / utc_day_length_s(epochs.day)
    labels = TIME_LABEL.rjust(_TIME_WIDTH) + "".join(label.rjust(_WIDTH) for label in items)
    record = f"%{_TIME_WIDTH}.15E" + f"%{_WIDTH}.12E" * len(items) + "\r\n"
    values = np.column_stack([mjd, *items.values()])
    values[np.abs(values) < 1e-99] = 0  # A third digit in the exponent would make fields touch.
    return f"{labels}\r\n{record * len(values) % tuple(values.ravel().tolist())}".encode()
