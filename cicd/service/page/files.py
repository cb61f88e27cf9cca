"""Keeping the session page in the share up to date, from the ledger."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cicd.formats.reading import ReadOptions
from cicd.report.page import detail, html
from cicd.report.page.frozen import FrozenFigures, FrozenStudy
from cicd.report.page.over_time import series_groups, series_with_detail
from cicd.report.page.view import arrange
from cicd.service.ledger.readback import read_activity, read_folders, read_sketches
from cicd.service.ledger.schema import connect, decode_tables
from cicd.service.page.frozen import kept_name, offer_of, with_figures
from cicd.service.page.plots import plots_of
from cicd.service.page.series import SeriesFile, overview_file, write_detail
from cicd.share import places
from cicd.share.folder import ChangedError, Folder
from cicd.share.publish import keep_text, publish_text, remove_sealed
from cicd.share.seal import Sealable
from cicd.study.past.log import LogEntry, read_log
from cicd.study.records import by_path

BEAT_S = 10.0  # How often a daemon tells open pages that it is alive.
_MOST_CHANGES = 10
_LAST_TIME_S = datetime(9999, 1, 1, tzinfo=UTC).timestamp()


class Drawn(NamedTuple):
    is_name_taken: bool = False  # By a participant's file, so there is no page.
    lacking: tuple[FrozenStudy, ...] = ()  # Those whose figures have yet to be worked out.
    lacking_detail: tuple[SeriesFile, ...] = ()  # The long series whose detail has yet to be written.


def write_page(
    root: Path, ledger: Path, options: ReadOptions, live: bool, new_figures: Mapping[str, FrozenFigures]
) -> Drawn:
    """Only what changed is drawn and written. `new_figures` are those of frozen studies, by key.

    The detail of long series follows the page. If the page is `live`, it is left for the daemon to ask for.
    """
    drawn = _write_all_but_detail(root, ledger, options, live, new_figures)
    if live:
        return drawn
    for file in drawn.lacking_detail:
        write_detail(root, file, options)
    return drawn._replace(lacking_detail=())


def _write_all_but_detail(
    root: Path, ledger: Path, options: ReadOptions, live: bool, new_figures: Mapping[str, FrozenFigures]
) -> Drawn:
    with Folder.open(root) as top:
        if next(top.entries(), None) is None:  # An empty mount point is not the share.
            return Drawn()
        with Folder.open(root, places.PAGE_FILES, create=True) as files:
            present = set(files.names())
            with closing(connect(ledger, read_only=True)) as connection:
                connection.execute("BEGIN")
                view = arrange(by_path(read_folders(connection)))
                activity = read_activity(connection)
                plots = plots_of(connection, view, present)
                table_keys = {orbit.summary.tables for orbit in view.orbits if orbit.summary.tables}
                tables = read_sketches(connection, (key for key in table_keys if html.data_name(key) not in present))
            groups = series_groups(view)
            series = {file.series_key: SeriesFile.of(file) for group in groups for file in group.files}
            makers: dict[str, Callable[[], Sealable]] = {
                **plots.makers,
                **{html.data_name(key): partial(_tables_file, key, text) for key, text in tables.items()},
                **{html.data_name(key): partial(overview_file, root, file, options) for key, file in series.items()},
            }
            _write_missing(root, files, {name: make for name, make in makers.items() if name not in present}, live)
            offer = offer_of(root)
            frozen = [with_figures(files, study, new_figures.get(study.key)) for study in offer.studies]
            past = html.Past(_last_changes(root), frozen, offer.total)
            version, page = html.page_file(root.name, view, activity, past, plots.captions, datetime.now(UTC))
            state = html.state_file(version, time.time() if live else None)
            try:
                # The page's draft is made in its own folder, where no clean-up of the root's drafts can take it.
                if not _starts_with(top, places.PAGE, page.front):
                    publish_text(files, places.PAGE, page, target=top)
                keep_text(files, html.STATE_FILE, state)
            except ChangedError:
                return Drawn(is_name_taken=True)
            with_detail = series_with_detail(groups)
            wanted = {
                html.STATE_FILE,
                *map(html.plot_name, plots.captions),
                *map(html.data_name, (*table_keys, *series)),
                *map(kept_name, frozen),
                *(name for name in present if detail.series_key_in(name) in with_detail),
            }
            _remove(files, present - wanted)
    return Drawn(
        lacking=tuple(study for study in frozen if study.figures is None),
        lacking_detail=tuple(series[key] for key in with_detail if _index_name(key) not in present),
    )


def _index_name(series_key: str) -> str:
    return html.data_name(detail.index_key(series_key))


def _last_changes(root: Path) -> list[LogEntry]:
    """Return the latest first. The rest of the page is worth drawing even if the log cannot be read."""
    try:
        entries = read_log(root).entries
    except OSError:
        return []
    # An acceptance has the time of a participant's clock, which may be no date at all.
    return [entry for entry in reversed(entries) if 0 <= entry.time_s < _LAST_TIME_S][:_MOST_CHANGES]


def _write_missing(root: Path, files: Folder, makers: dict[str, Callable[[], Sealable]], live: bool) -> None:
    beat_at = time.monotonic() + BEAT_S
    for name, make in makers.items():
        with suppress(ChangedError):  # A series has changed or cannot be read.
            publish_text(files, name, make())
        if live and time.monotonic() > beat_at:
            mark_page(root, live)
            beat_at = time.monotonic() + BEAT_S


def _tables_file(key: str, stored: str) -> Sealable:
    return html.data_file(key, html.tables_data(decode_tables(stored)))


def _text(folder: Folder, name: str, limit: int) -> str:
    with suppress(ChangedError), folder.reading(name) as stream:
        return stream.read(limit).decode(errors="replace")
    return ""


def _starts_with(folder: Folder, name: str, text: str) -> bool:
    return _text(folder, name, len(text)) == text


def _remove(folder: Folder, names: set[str]) -> None:
    # An index goes before its tiles, so that after a crash none stands for detail that is partly gone.
    for name in sorted(names, key=len):
        with suppress(ChangedError):
            if places.DRAFT.fullmatch(name):
                folder.remove(name)
            else:
                remove_sealed(folder, name)


def mark_page(root: Path, live: bool) -> None:
    """Tell open pages whether a daemon will refresh them."""
    with suppress(OSError, ChangedError), Folder.open(root, places.PAGE_FILES) as files:
        if version := html.version_in(_text(files, html.STATE_FILE, 1000)):
            publish_text(files, html.STATE_FILE, html.state_file(version, time.time() if live else None))


def remove_page(root: Path) -> None:
    """A page that is no longer kept would go on showing an old state."""
    with suppress(OSError), Folder.open(root) as top:
        _remove(top, {places.PAGE})
        with Folder.open(root, places.PAGE_FILES) as files:
            _remove(files, set(files.names()))
        top.remove_if_empty(places.PAGE_FILES)
