"""From a file's frames to EME2000, which is what messages hold."""

import re

import numpy as np

from cicd.astro import rotations
from cicd.astro.bodies import CENTRAL_BODIES, EARTH, body_named
from cicd.astro.frames import EarthAxes, Frame, frame_named
from cicd.astro.iers import EarthOrientation
from cicd.astro.time import CIC_SYSTEMS, KNOWN_SYSTEMS, Epochs, Instants
from cicd.astro.vectors import Floats, Ints, blocks, columns, compose, rotate_back
from cicd.formats.reading import Reading
from cicd.formats.text.keywords import Section
from cicd.formats.text.table import Table
from cicd.model.findings import FindingLog
from cicd.model.text import listed, nearest

_PART = re.compile(
    r"(^|[_ ])(SA|GS|STR?|AST|CSS|DSS|ESA|TAM|MTA|RW|ACC|IMU|IRU|CMG|HGA|CAM|INSTR?)([_ \d]|$)"
    r"|ARRAY|PANEL|ANTENNA|ACTUATOR|WHEEL|TRACKER|SENSOR|INSTRUMENT|GYRO|CAMERA|PAYLOAD|THRUSTER|TELESCOPE",
    re.IGNORECASE,
)
_UNIT_LENGTH_TOLERANCE = 1e-3
_ABSURD_DEG = 1e12  # More than a lifetime of fast spin adds up to.


def is_earth(center: str) -> bool:
    return body_named(center) is EARTH


def report_other_center(section: Section) -> None:
    code = "center-misspelt" if nearest(section.text("CENTER_NAME"), CENTRAL_BODIES, cutoff=0.8) else "center-not-earth"
    section.report(code, "CENTER_NAME", f"is not {listed(CENTRAL_BODIES, 'or')}, so nothing is derived")


def center_named(reading: Reading, name: str, line: int | None) -> str:
    """For a format other than CIC and CCSDS. The file is set aside unless cicd knows the body."""
    if body := body_named(name):
        return body.name
    reading.usable = False
    reading.log.add("center-not-earth", f"the centre is {name}, so nothing is derived", line)
    return name.upper()


def is_reference(frame: str) -> bool:
    """Whether cicd knows how these axes stand, as opposed to those of a spacecraft or another planet."""
    return bool(frame_named(frame) or rotations.local_frame_named(frame))


def names_the_body(frame: str) -> bool:
    return re.match(r"(SC_?)?BODY|SAT|SPACECRAFT", frame, re.IGNORECASE) is not None


def names_a_part(frame: str) -> bool:
    """An instrument or a moving part, by the names in the SANA registry and the usual words."""
    return _PART.search(frame) is not None


def remark_on_part(section: Section, body: str) -> None:
    if names_a_part(body):
        keyword = "REF_FRAME_B" if body == section.text("REF_FRAME_B") else "REF_FRAME_A"
        section.report("attitude-not-body", keyword, "names a part, so this is not the body's attitude")


def in_cic_system(epochs: Epochs, orientation: EarthOrientation) -> Epochs:
    """A time system that CIC lacks becomes UTC, if it can be tied to it."""
    return epochs.in_utc(orientation) if epochs.system in KNOWN_SYSTEMS and epochs.system not in CIC_SYSTEMS else epochs


def convert_states(
    epochs: Epochs, states: Floats, frame: Frame, orientation: EarthOrientation, frozen_at: Epochs | None = None
) -> None:
    """Bring (n, 3) positions or (n, 6) states to EME2000, in place. `frozen_at` fixes axes of date at one date."""
    if frame == "EME2000":
        return
    for rows in blocks(len(epochs)):
        part = columns(states[rows])
        axes = EarthAxes((frozen_at or epochs[rows]).instants(), orientation)
        if frozen_at or len(part) == 3:
            matrix = axes.from_eme2000(frame)
            states[rows] = np.vstack([rotate_back(matrix, vector) for vector in np.split(part, len(part) // 3)]).T
        else:
            states[rows] = np.vstack(axes.state_to_eme2000(frame, part[:3], part[3:])).T


def check_quaternions(log: FindingLog, table: Table) -> None:
    """Judge the first four columns, and normalise those that are far from unit length."""
    quaternion = table.values[:, :4]
    length = np.sqrt(np.einsum("ij,ij->i", quaternion, quaternion))
    if (zero := (length < 1e-6) | np.isinf(length)).any():
        log.add("quaternion-zero", "the quaternion has no usable length", table.lines[zero.argmax()], zero.sum())
    if (off := ~zero & (np.abs(length - 1) > _UNIT_LENGTH_TOLERANCE)).any():
        message = f"the quaternion's length is {length[off.argmax()]:.6g}, not 1"
        log.add("quaternion-length", message, table.lines[off.argmax()], off.sum())
        quaternion[off] /= length[off, None]


def check_absurd_angles(log: FindingLog, values: Floats, lines: Ints) -> None:
    """Judge (n, k) angles in degrees, or their rates."""
    if (absurd := np.abs(values) > _ABSURD_DEG).any():
        rows = absurd.any(axis=1)
        log.add(
            "value-absurd", f"no attitude has an angle or rate of {values[absurd][0]:g}", lines[rows][0], rows.sum()
        )


def check_degrees(log: FindingLog, table: Table, frame: str) -> None:
    """Tell radians in the first three columns. Small angles alone prove nothing, since pointing errors are small."""
    angles = table.values[:, :3]
    check_absurd_angles(log, angles, table.lines)
    if not np.abs(angles).max() <= 2 * np.pi + 1e-3:
        return
    step = np.pad(np.abs(np.diff(angles, axis=0)), ((1, 1), (0, 0)))
    beside = np.maximum(step[:-2], step[2:])
    is_smooth = np.median(step, axis=0) < 0.5
    wraps = is_smooth & (beside < 1) & (np.abs(step[1:-1] - 2 * np.pi) < 1.5 * beside + 1e-3)
    quarters = angles / (np.pi / 2)
    stays_on_a_quarter = ((np.abs(quarters - np.rint(quarters)) < 1e-4) & (np.rint(quarters) != 0)).all(axis=0)
    # Against an orbital frame, yaw steering sweeps a few degrees. Against the stars, nothing does.
    sweeps = is_smooth & (np.ptp(angles, axis=0) > np.pi) & (rotations.local_frame_named(frame) is None)
    if wraps.any():
        message = "the angles wrap at 2 pi, so they are in [rad], and must be in [deg]"
        log.add("unit-wrong", message, table.lines[wraps.any(axis=1).argmax() + 1])
    elif (stays_on_a_quarter | sweeps).any():
        log.add("angles-like-radians", "no angle is beyond 2 pi, so they look like radians", table.lines[0])


def reference_and_body(frame_a: str, frame_b: str) -> tuple[str, str]:
    """An attitude's two frames, with the one that cicd knows first."""
    return (frame_b, frame_a) if is_reference(frame_b) and not is_reference(frame_a) else (frame_a, frame_b)


def from_eme2000(instants: Instants, quaternion: Floats, frame: Frame, orientation: EarthOrientation) -> Floats:
    """Turn rotations from `frame` to a body into rotations from EME2000 to it."""
    if frame == "EME2000":
        return quaternion
    converted = np.empty(quaternion.shape)
    for rows in blocks(len(instants)):
        to_frame = EarthAxes(instants[rows], orientation).from_eme2000(frame)
        to_body = compose(rotations.axes_from_quaternion(quaternion[rows]), to_frame)
        converted[rows] = rotations.quaternion_from_axes(to_body)
    return converted
