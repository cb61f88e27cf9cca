"""`cicd table`."""

import codecs
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import click

from cicd.astro.vectors import blocks
from cicd.cli.options import CannotRunError
from cicd.cli.output import echo, warn
from cicd.formats.exports import workbook
from cicd.formats.exports.comma_separated import csv_pieces
from cicd.formats.exports.matlab import write_matlab
from cicd.model.answers import Table, TableName
from cicd.model.settings import Settings
from cicd.model.text import clean, counted
from cicd.report.tables import text_lines
from cicd.share.output import replacing
from cicd.study.series_table import SeriesRequest, tabulate_series
from cicd.study.single_pass import Pass
from cicd.study.tables import Tabulation, tabulate_orbits

_BINARY = ("xlsx", "mat")
_BY_ENDING = ("csv", "json", *_BINARY)
_RECORDS_AT_ONCE = 2000


def print_table(
    name: TableName,
    path: Path,
    settings: Settings,
    given_format: str | None,
    output: Path | None,
    request: SeriesRequest,
) -> bool:
    """Print it, or write it to `output`. Return False if a file had to be left out."""
    output_format = _format_for(given_format, output)
    if name != "series" and request != SeriesRequest():
        raise CannotRunError("--quantities and --step are for the table series")
    run = Pass(path, settings, warn=warn)
    if name == "series":
        most_rows = workbook.MOST_ROWS if output_format == "xlsx" else None
        found = tabulate_series(run, SeriesRequest(request.patterns, request.step_s, most_rows))
    else:
        found = tabulate_orbits(run, name)
    for problem in (*found.left_out, *found.cautions):
        warn(clean(problem, 1000))
    if output:
        _write(found, output_format, output)
    else:
        _print(found.table, output_format)
    return not found.left_out


def _format_for(given: str | None, output: Path | None) -> str:
    ending = output.suffix.lower().removeprefix(".") if output else ""
    if given in _BINARY and output is None:
        raise CannotRunError(f"--format {given} needs -o, with the name of a file to write")
    if str(output) == "-":
        raise CannotRunError("-o takes the name of a file; leave it out for standard output")
    if given and ending in _BY_ENDING and given != ending:
        raise CannotRunError(f"--format {given} does not fit the name {output}; end it with .{given}")
    if given is None and ending not in (*_BY_ENDING, "txt", ""):
        raise CannotRunError(
            f"cicd writes no .{ending}; end the name with .csv, .xlsx, .mat or .json, or give --format"
        )
    return given or (ending if ending in _BY_ENDING else "text")


def _print(table: Table, output_format: str) -> None:
    if output_format == "csv":
        echo(piece.decode().removesuffix("\n") for piece in csv_pieces(table) if piece)
    elif output_format == "json":
        sys.stdout.writelines(_json_pieces(table))
        click.echo()
    else:
        echo(text_lines(table))


def _json_pieces(table: Table) -> Iterator[str]:
    """Yield one list of objects in pieces, so that a long table is never in memory as text."""
    yield "["
    for rows in blocks(len(table), _RECORDS_AT_ONCE):
        records = [dict(zip(table.columns, row, strict=True)) for row in table.rows[rows]]
        yield (", " if rows.start else "") + json.dumps(records)[1:-1]
    yield "]"


def _write(found: Tabulation, output_format: str, output: Path) -> None:
    table = found.table
    if output.exists() and any(Path(source).exists() and output.samefile(source) for source in found.sources):
        raise CannotRunError(f"the table is made from {output}; give it another name")
    if output_format == "xlsx" and (len(table) > workbook.MOST_ROWS or len(table.columns) > workbook.MOST_COLUMNS):
        size = f"{len(table):,} rows and {len(table.columns):,} columns"
        raise CannotRunError(f"a sheet cannot hold {size}; ask for fewer orbits, or for csv or mat")
    with replacing(output) as stream:
        _write_to(stream, found, output_format)
    echo([f"wrote {clean(str(output), 1000)}: {counted(len(table), 'row')} of {counted(len(table.columns), 'column')}"])


def _write_to(stream: BinaryIO, found: Tabulation, output_format: str) -> None:
    table = found.table
    if output_format == "xlsx":
        workbook.write_workbook(stream, [table, found.made_from])
    elif output_format == "mat":
        write_matlab(stream, table, found.made_from)
    elif output_format == "csv":
        stream.write(codecs.BOM_UTF8)  # Without it, Excel takes the file for one in its own code page.
        stream.writelines(csv_pieces(table, "\r\n"))
    elif output_format == "json":
        stream.writelines(piece.encode() for piece in _json_pieces(table))
    else:
        stream.writelines(f"{line}\n".encode() for line in text_lines(table))
