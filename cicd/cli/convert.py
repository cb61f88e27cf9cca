"""`cicd convert`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from cicd.api import InvalidFileError, read_with, write
from cicd.astro.rotations import MAX_TURN_RAD
from cicd.cli.options import CannotRunError
from cicd.cli.output import echo, paint
from cicd.formats.writing import UnwritableError
from cicd.model.findings import Finding
from cicd.model.messages import Attitude, Message, Orbit, Series
from cicd.model.protocol import has_penumbra_flag
from cicd.model.settings import Settings
from cicd.model.text import clean
from cicd.report.terminal import finding_lines
from cicd.study.files.judge import read_options

_SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".mat")
_SHEET_ADVICE = "to make a CIC file of a spreadsheet or a .mat file, give --content NAME and --object NAME"


def require_other_file(file: Path, output: Path) -> None:
    if str(output) == "-":
        raise CannotRunError("-o takes the name of a file; convert does not write to standard output")
    if output.exists() and output.samefile(file):
        raise CannotRunError(f"{output} is the file to convert; give the copy another name")


def convert_file(file: Path, target: Literal["cic", "ccsds"], output: Path, settings: Settings) -> None:
    require_other_file(file, output)
    try:
        message, reading, findings = read_with(file, replace(read_options(settings), strict=False, any_frame=True))
    except InvalidFileError as error:
        is_sheet = file.suffix.lower() in _SHEET_SUFFIXES
        if not error.findings:
            raise CannotRunError(f"{error}; {_SHEET_ADVICE}" if is_sheet else str(error)) from None
        _show(file, error.findings)
        if is_sheet:
            echo([_SHEET_ADVICE], err=True)
        sys.exit(1)
    _show(file, findings)
    try:
        if reason := reading.unconvertible or _too_fast(message):
            raise UnwritableError(reason)
        if any(found.code == "simu-cic-extension" for found in findings):
            message = _within_protocol(message)
        write(message, output, format=target)
    except UnwritableError as error:
        raise CannotRunError(f"{file} cannot be converted: {error}") from None
    computed = target == "ccsds" and isinstance(message, Orbit) and message.velocity_km_s is None
    echo([f"wrote {clean(str(output), 1000)}{', with velocities computed from the positions' if computed else ''}"])
    if left_out := sorted(reading.left_out | _not_written(message, target)):
        echo([f"left out: {'; '.join(left_out)}"])


def _show(file: Path, findings: tuple[Finding, ...]) -> None:
    echo(
        (line for found in findings if found.needs_attention for line in finding_lines(str(file), found, paint)),
        err=True,
    )


def _too_fast(message: Message) -> str | None:
    if not isinstance(message, Attitude) or message.spin_deg_s is None:
        return None
    nutation_deg_s = 0 if message.nutation_deg_s is None else np.linalg.norm(message.nutation_deg_s, axis=1)
    step_s = np.diff(message.epochs.day) * 86400 + np.diff(message.epochs.seconds)
    step_s[[row - 1 for row in message.breaks]] = 0
    turn_rad = np.radians(np.abs(message.spin_deg_s) + nutation_deg_s)[:-1] * step_s
    return "its rows are too far apart to show its spin as quaternions" if (turn_rad > MAX_TURN_RAD).any() else None


def _not_written(message: Message, target: str) -> set[str]:
    has_segments = isinstance(message, Orbit | Attitude) and message.breaks and target == "cic"
    has_spin = isinstance(message, Attitude) and message.spin_deg_s is not None
    return {what for what, lost in (("the segments' boundaries", has_segments), ("spin rates", has_spin)) if lost}


def _within_protocol(message: Message) -> Series:
    """Simu-CIC's percentages become fractions, and its own quantities are declared as such."""
    if not isinstance(message, Series):
        raise UnwritableError("the protocol has no form for Simu-CIC's OPM")
    if message.content != "SATELLITE_ECLIPSE":
        return replace(message, protocol="NONE")
    if has_penumbra_flag(message.content, message.values):
        raise UnwritableError("a flag of 2 does not tell how much of the Sun is hidden")
    is_percent = np.nanmax(message.values) > 1.1  # Less is a fraction that was rounded badly.
    return replace(message, values=(message.values / 100).round(15)) if is_percent else message
