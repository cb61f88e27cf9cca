"""`cicd convert --content`: a CSV file, a workbook or a .mat file as a MEM."""

import io
from dataclasses import replace
from pathlib import Path

from cicd.api import write
from cicd.cli.convert import require_other_file
from cicd.cli.options import CannotRunError
from cicd.cli.output import echo
from cicd.formats.cic.writer import write_cic
from cicd.formats.sheets.request import Request, SheetError
from cicd.formats.sheets.series import read_series
from cicd.formats.writing import UnwritableError
from cicd.model.messages import Series
from cicd.model.settings import Settings
from cicd.model.text import clean
from cicd.study.files.judge import judge, read_options
from cicd.study.files.verdicts import require_regular
from cicd.system import this_system


def convert_sheet(file: Path, request: Request, output: Path, settings: Settings) -> None:
    require_other_file(file, output)
    require_regular(file)
    try:
        with this_system.open_to_read(file) as stream:
            series, account = read_series(stream, file.name, request)
        _require_conforming(series, settings)
        write(series, output)
    except (SheetError, UnwritableError) as error:
        raise CannotRunError(f"{file} cannot be converted: {error}") from None
    written = f"wrote {output}: {series.content} [{series.unit}] of {series.object_name}, protocol {series.protocol}"
    echo(clean(line, 1000) for line in (*account, written))


def _require_conforming(series: Series, settings: Settings) -> None:
    """Names, units and values are the user's, so only the check itself can tell that the file will pass it."""
    draft = io.BytesIO(b"".join(write_cic(series)))
    judged = judge(draft, "draft.txt", replace(read_options(settings), strict=True))
    for found in judged[1].findings if judged else ():
        if found.severity == "error":
            raise UnwritableError(f"{found.message}. {found.cure}")
