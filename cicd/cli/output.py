"""Printing, in colour on a terminal."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from cicd.study.files.verdicts import FileReport

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan", "ok": "green"}


def paint(text: str, tone: str) -> str:
    if tone not in _COLOURS:
        return click.style(text, dim=True)
    return click.style(text, fg=_COLOURS[tone], bold=tone == "error")


def echo(lines: Iterable[str], err: bool = False) -> None:
    encoding = sys.stdout.encoding or "utf-8"  # The locale's character set may not have a participant's characters.
    for line in lines:
        click.echo(line.encode(encoding, "backslashreplace").decode(encoding), err=err)


def warn(problem: str) -> None:
    echo([f"{paint('warning', 'warning')}: {problem}"], err=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(value))


def print_reports(reports: "Sequence[FileReport]", output_format: str) -> None:
    """Print, and exit with 1 if a file has an error."""
    from cicd.report.machine import file_entry
    from cicd.report.terminal import report_lines

    if output_format == "json":
        print_json({"files": [file_entry(report) for report in reports]})
    else:
        echo(report_lines(reports, paint))
    sys.exit(int(any(report.verdict == "error" for report in reports)))
