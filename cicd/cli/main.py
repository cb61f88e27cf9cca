"""The commands. Each imports what it needs when it runs, so that the others stay quick."""

import gc
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from cicd.cli import options
from cicd.cli.options import CannotRunError, load, load_with_urls, share_of
from cicd.cli.output import echo, paint, print_json, print_reports, warn
from cicd.model.version import VERSION
from cicd.system import this_system

if TYPE_CHECKING:
    from collections.abc import Sequence

    from cicd.model.answers import TableName
    from cicd.service.log import LogFormat
    from cicd.study.files.verdicts import FileReport


_TABLES = ("eclipses", "passes", "accesses", "days", "orbits", "requirements", "series")
_USERS_ENVIRONMENT = dict(os.environ)  # For `cicd run`: a participant's tool must not get what `run` sets for cicd.


@click.group(cls=options.Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="cicd")
def main() -> None:
    """Watch a concurrent engineering session's folder: check each CIC file, and derive each orbit's geometry.

    The exit status is 0, or 1 if some file has an error, or 2 if the command could not run.
    """


@main.command()
@click.argument("share", required=False, type=Path)
@options.config
@options.state_dir
@options.strict
@options.on_error
@options.log_format
def watch(
    share: Path | None,
    config: Path | None,
    state_dir: Path | None,
    strict: bool | None,
    on_error: str | None,
    log_format: "LogFormat",
) -> None:
    """Catch up with a share, then follow it.

    Ctrl+C or SIGTERM stops it. `cicd reload` or SIGHUP has it read the settings again.
    """
    from cicd.service import log
    from cicd.service.start import watch as run_daemon

    log.configure(log_format)
    settings = load_with_urls(config)  # Bad ones are refused before anything is written.
    root = share_of(share or settings.share)
    run_daemon(root, state_dir, lambda: load_with_urls(config, strict=strict, on_error=on_error, share=share))
    sys.stderr.flush()
    os._exit(0)  # Python would wait for Apprise's threads, and one may be waiting for a stalled server.


@main.command()
@click.argument("path", required=False, type=Path)
@options.config
@options.state_dir
@options.output_format
@options.strict
@options.on_error
@click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on a Dask cluster whose workers mount the share.")
def enrich(
    path: Path | None,
    config: Path | None,
    state_dir: Path | None,
    output_format: str,
    strict: bool | None,
    on_error: str | None,
    scheduler: str | None,
) -> None:
    """Make one pass over a folder tree, or for one orbit file."""
    from cicd.cli.progress import ProgressRunner
    from cicd.service import enrich as service
    from cicd.study.single_pass import Pass

    settings = load(config, strict=strict, on_error=on_error)
    with ProgressRunner(settings, scheduler) as runner:
        reports = service.enrich(Pass(path or share_of(settings.share), settings, runner, (), warn), state_dir)
    print_reports(reports, output_format)


@main.command()
@click.argument("paths", nargs=-1, required=True, type=Path, metavar="PATH...")
@options.config
@options.output_format
@options.strict
def check(paths: tuple[Path, ...], config: Path | None, output_format: str, strict: bool | None) -> None:
    """Judge files or folders, and hold them against their study. Nothing is written."""
    from cicd.study.files.checking import check_paths

    settings = load(config, strict=strict)

    def check_folder(folder: Path, names: "Sequence[str]") -> "list[FileReport]":
        from cicd.cli.progress import ProgressRunner
        from cicd.study.single_pass import Pass

        with ProgressRunner(settings) as runner:
            return Pass(folder, settings, runner, names, warn).run()

    print_reports(check_paths(paths, settings, check_folder), output_format)


@main.command()
@click.argument("name", type=click.Choice(_TABLES, case_sensitive=False))
@click.argument("path", type=Path)
@options.config
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "csv", "json", "xlsx", "mat"], case_sensitive=False),
    help="By default text, or what the name after -o ends in.",
)
@click.option("-o", "--output", type=Path, metavar="OUT", help="The file to write.")
@click.option("--quantities", multiple=True, metavar="PATTERN", help="For series: only these, as SUN_*.")
@click.option("--step", "step_s", type=float, metavar="SECONDS", help="For series: in place of the orbit's dates.")
def table(
    name: "TableName",
    path: Path,
    config: Path | None,
    output_format: str | None,
    output: Path | None,
    quantities: tuple[str, ...],
    step_s: float | None,
) -> None:
    """Print or write a table for an orbit, or for every orbit below a folder. The study is left as it is."""
    from cicd.cli.tables import print_table
    from cicd.study.series_table import SeriesRequest

    is_complete = print_table(name, path, load(config), output_format, output, SeriesRequest(quantities, step_s))
    sys.exit(0 if is_complete else 1)


@main.command()
@click.argument("share", required=False, type=Path)
@options.config
@options.state_dir
@options.output_format
def status(share: Path | None, config: Path | None, state_dir: Path | None, output_format: str) -> None:
    """Show who has to redo what, each file's standing, and the daemon.

    Where there is no ledger, as on a participant's machine, it works from the share alone.
    """
    from cicd.cli.progress import ProgressRunner
    from cicd.report.status import status_json, status_lines
    from cicd.service.status import status_of

    settings = load(config)
    folder = options.share_if_silent(share or settings.share or options.share_here())
    with ProgressRunner(settings) as runner:
        known = status_of(folder, state_dir, settings, runner, warn)
    if output_format == "json":
        print_json(status_json(known))
    else:
        echo(status_lines(known, paint))
    sys.exit(int(any(report.verdict == "error" and report.path not in known.remarks for report in known.files)))


@main.command()
@click.argument("paths", nargs=-1, required=True, type=Path, metavar="PATH...")
@click.option("--why", default="", metavar="TEXT", help="The reason, for the log.")
@options.config
def accept(paths: tuple[Path, ...], why: str, config: Path | None) -> None:
    """Say that files, or all in some folders, still hold after the changes that were reported."""
    from cicd.cli.results import accept_paths

    sys.exit(0 if accept_paths(paths, why, load(config)) else 1)


@main.command("run", context_settings={"allow_interspersed_args": False})
@click.option("--from", "inputs", multiple=True, metavar="INPUT", help="What it reads: orbit, attitude, a file, ...")
@click.option("--output", "outputs", multiple=True, type=Path, metavar="PATH", help="What it writes.")
@options.config
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED, metavar="-- COMMAND")
def run_command(
    inputs: tuple[str, ...], outputs: tuple[Path, ...], config: Path | None, command: tuple[str, ...]
) -> None:
    """Run a tool, and record what its results were made with. The exit status is the tool's.

    Its results are the outputs, or else the files that it changes at or below the current folder.
    """
    from cicd.cli.results import run_tool

    sys.exit(run_tool(command, inputs, outputs, load(config), _USERS_ENVIRONMENT))


@main.command("log")
@click.argument("path", required=False, type=Path)
@click.option("--show", "number", type=int, metavar="N", help="Print the definition or cicd.yaml as of change N.")
@options.config
@options.output_format
def log_command(path: Path | None, number: int | None, config: Path | None, output_format: str) -> None:
    """List the changes and acceptances, the latest first. With a PATH, only those at or below it."""
    from cicd.cli.past import print_log

    print_log(path, load(config), output_format, number)


@main.command()
@click.argument("name")
@click.argument("path", required=False, type=Path)
@click.option("--force", is_flag=True, help="Freeze it even if something is out of date.")
@options.config
def freeze(name: str, path: Path | None, force: bool, config: Path | None) -> None:
    """Copy the whole study that PATH or the current folder is in, as it stands, to _frozen/NAME."""
    from cicd.cli.past import freeze_study

    sys.exit(0 if freeze_study(name, path, load(config), force) else 1)


@main.command()
@click.argument("name")
@click.argument("other", required=False)
@click.option("--all", "with_all", is_flag=True, help="Also list what is the same.")
@options.config
@options.output_format
def diff(name: str, other: str | None, with_all: bool, config: Path | None, output_format: str) -> None:
    """Set the frozen study NAME against today's, or against OTHER. Run it anywhere in the share."""
    from cicd.cli.past import print_differences

    print_differences(name, other, load(config), output_format, with_all)


@main.command()
@options.state_dir
def reload(state_dir: Path | None) -> None:
    """Have the daemon read its settings again, and fail if it refuses them."""
    from cicd.service.reload import reload_daemons

    reload_daemons(state_dir)


@main.command()
@click.argument("code", required=False)
def explain(code: str | None) -> None:
    """Give a finding's meaning, clause and cure, or list the findings."""
    from cicd.model.findings import catalogue
    from cicd.model.text import did_you_mean
    from cicd.report.terminal import explanation, index_line

    if code is None:
        echo(index_line(kind, paint) for kind in catalogue().values())
    elif kind := catalogue().get(code.strip("[]").lower().replace("_", "-")):
        echo([explanation(kind, paint)])
    else:
        raise CannotRunError(
            f"there is no finding {code}{did_you_mean(code, catalogue()) or '; cicd explain lists them'}"
        )


@main.command()
@click.argument("file", type=Path)
@click.option(
    "--to",
    "target",
    required=True,
    type=click.Choice(["cic", "ccsds"], case_sensitive=False),
    help="The format to write.",
)
@click.option("-o", "--output", required=True, type=Path, metavar="OUT", help="The file to write.")
@click.option("--content", metavar="NAME", help="The quantity in a CSV file, a workbook or a .mat file.")
@click.option("--object", "object_name", metavar="NAME", help="The satellite that it belongs to.")
@click.option("--originator", metavar="NAME", help="Who delivers it.")
@click.option("--unit", metavar="UNIT", help="The values' unit, if their header has none.")
@click.option("--column", "columns", multiple=True, metavar="C", help="A column of values: header, letter or number.")
@click.option("--date-column", metavar="C", help="The column of the dates or times.")
@click.option("--sheet", metavar="NAME", help="The workbook's sheet, or the .mat file's struct or matrix.")
@click.option("--start", metavar="DATE", help="The date from which a column of seconds counts.")
@click.option(
    "--dates",
    type=click.Choice(["day-first", "month-first", "excel", "excel-1904", "matlab", "mjd"], case_sensitive=False),
    help="How to read dates that have several readings.",
)
@click.option("--decimal", type=click.Choice(["point", "comma"], case_sensitive=False), help="The decimal mark.")
@options.config
def convert(file: Path, target: Literal["cic", "ccsds"], output: Path, config: Path | None, **of_sheet: Any) -> None:
    """Write a strictly conforming copy of a file, or with --content a CIC file of a spreadsheet."""
    if not any(of_sheet.values()):
        from cicd.cli.convert import convert_file

        convert_file(file, target, output, load(config))
        return
    if not of_sheet["content"] or not of_sheet["object_name"]:
        raise CannotRunError("a spreadsheet or a .mat file needs both --content NAME and --object NAME")
    if target != "cic":
        raise CannotRunError("CCSDS has no form for a series; give --to cic")
    from cicd.cli.convert_sheet import convert_sheet
    from cicd.formats.sheets.request import Request

    convert_sheet(file, Request(**of_sheet), output, load(config))


@main.command("test-alerts")
@options.config
def test_alerts(config: Path | None) -> None:
    """Send each participant one message, and print what happened."""
    from cicd.cli.alerts import send_tests
    from cicd.service.log import silence_libraries

    silence_libraries()
    sys.exit(0 if send_tests(load_with_urls(config)) else 1)


@main.command()
@click.argument("folder", required=False, type=Path, metavar="[DIR]")
@click.option("--keep-watching", is_flag=True, help="Leave the daemon running until Ctrl-C.")
def demo(folder: Path | None, keep_watching: bool) -> None:
    """Play a short session against the real daemon, in a new or empty folder."""
    from cicd.cli.demo import play

    play(folder, keep_watching)


def run() -> None:
    # cicd's parallel work is by process. Threads inside numpy would only slow its start and fight the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["PYTHONSAFEPATH"] = "1"  # No process that cicd starts may import from the working folder.
    gc.set_threshold(20_000)  # Importing makes many objects and no garbage.
    this_system.prepare_output()
    # On Windows, click expands wildcards and variables as a shell would. A tool's words and a pattern must not be.
    main(prog_name="cicd", windows_expand_args=sys.argv[1:2] != ["run"] and "--quantities" not in sys.argv)
