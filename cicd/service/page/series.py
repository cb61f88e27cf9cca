"""The page's files of series. A series is read here, and not in a pass, so that it delays nothing."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cicd.formats.reading import ReadOptions
from cicd.formats.registry import read_stream
from cicd.model.messages import Series
from cicd.report.page import html
from cicd.report.page.detail import detail_data
from cicd.report.page.series import plot_data
from cicd.report.page.view import File
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp, split
from cicd.share.publish import publish_text
from cicd.share.seal import Sealable


class SeriesFile(NamedTuple):
    key: str
    path: str
    stamp: Stamp

    @classmethod
    def of(cls, file: File) -> "SeriesFile":
        return cls(file.series_key, file.path, file.record.entry.stamp)


def overview_file(root: Path, file: SeriesFile, options: ReadOptions) -> Sealable:
    """Raises `ChangedError` if the series has changed or cannot be read."""
    series = _read(root, file, options)
    return html.data_file(file.key, {"problem": "It has no rows to plot."} if series is None else plot_data(series))


def write_detail(root: Path, file: SeriesFile, options: ReadOptions) -> None:
    """If the series has changed or cannot be read, the next drawing asks for its detail again."""
    with suppress(ChangedError), Folder.open(root, places.PAGE_FILES) as files:
        series = _read(root, file, options)
        if series is None:
            return
        for key, data in detail_data(file.key, series):
            with suppress(ChangedError):  # Someone has edited the file, which makes it theirs.
                publish_text(files, html.data_name(key), html.data_file(key, data))


def _read(root: Path, file: SeriesFile, options: ReadOptions) -> Series | None:
    """Return None if it has no rows."""
    folder_path, name = split(file.path)
    try:
        with Folder.open(root, folder_path) as folder, folder.reading(name, file.stamp) as stream:
            reading = read_stream(stream, name, options)
            message = reading and reading.message
    except OSError as error:  # The rest of the page is drawn, and the next drawing tries again.
        raise ChangedError(file.path) from error
    return message if isinstance(message, Series) and len(message.epochs) else None
