"""The session page's files, each as the text before and after its seal."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from cicd.formats.exports.comma_separated import as_csv
from cicd.model.answers import Table, Tables, figure_columns
from cicd.model.summary import FigureKind, Plot
from cicd.report.events import Activity
from cicd.report.page import plots
from cicd.report.page.captions import Caption
from cicd.report.page.chain import BOX_WIDTH
from cicd.report.page.frozen import FrozenStudy, comparisons
from cicd.report.page.over_time import series_groups, series_with_detail
from cicd.report.page.rendering import render
from cicd.report.page.requirements import Board, tally
from cicd.report.page.view import View, link_to
from cicd.share import places
from cicd.share.seal import MARK, Sealable, digest_of
from cicd.study.past.log import LogEntry

STATE_FILE = "state.js"

_UPDATED = "<!--updated-->"


class Past(NamedTuple):
    """Both lists have the latest first."""

    last_changes: Sequence[LogEntry]
    frozen_studies: Sequence[FrozenStudy]
    frozen_count: int  # With those that are not offered.


def plot_name(key: str) -> str:
    return f"{key}-{plots.STYLE}.svg"


def plot_file(plot: Plot) -> Sealable:
    return Sealable(f"<!-- {MARK}", f" -->\n{plots.draw(plot)}\n")


def data_name(key: str) -> str:
    return f"{key}.js"


def data_file(key: str, value: object) -> Sealable:
    return Sealable(f"// {MARK}", f'\ncicdData("{key}", {json.dumps(value, separators=(",", ":"))});\n')


def tables_data(tables: Tables) -> dict[str, object]:
    return {"csv": {table.name: as_csv(table) for table in tables.tables}, "cut": tables.cut}


def state_file(version: str, beat_s: float | None) -> Sealable:
    """An open page loads this script again and again. `beat_s` is the time now if a daemon is watching."""
    state = {"version": version, "live": beat_s is not None, "beat": beat_s and round(beat_s)}
    return Sealable(f"// {MARK}", f"\ncicdState({json.dumps(state)});\n")


def version_in(state_text: str) -> str | None:
    match = re.search(r'"version": "(\w+)"', state_text)
    return match[1] if match else None


def _orbits_csv(view: View) -> str:
    rows = (
        {"object": each.name, **figure_columns(each.summary.figures), "file": each.file.path} for each in view.orbits
    )
    return as_csv(Table.joined("orbits", [Table.of("orbits", row) for row in rows]))


def page_file(
    share_name: str,
    view: View,
    activity: Sequence[Activity],
    past: Past,
    captions: Mapping[str, Caption],
    now: datetime,
) -> tuple[str, Sealable]:
    """Return the page, and a version that changes only when it has something new to say."""
    images = {
        key: {"src": f"{places.PAGE_FILES}/{plot_name(key)}", "alt": caption.title, "height": caption.height_px}
        for key, caption in captions.items()
    }
    groups = series_groups(view)
    values = {
        "share": share_name,
        "view": view,
        "groups": groups,
        "with_detail": series_with_detail(groups),
        "board": Board(view.compliances),
        "tally": tally,
        "activity": activity,
        "last_changes": past.last_changes,
        "comparisons": comparisons(view, past.frozen_studies),
        "frozen_count": past.frozen_count,
        "digest_of": digest_of,
        "images": images,
        "fleets": [key for key, caption in captions.items() if caption.is_fleet],
        "kinds": FigureKind,
        "box_width": BOX_WIDTH,
        "colours": plots.COLOURS,
        "orbits_csv": _orbits_csv(view),
        "width": plots.WIDTH,
        "link_to": link_to,
        "date_of": partial(datetime.fromtimestamp, tz=UTC),
    }
    body = render("page.html", **values, files_url=places.PAGE_FILES, state_file=STATE_FILE)
    version = digest_of(body)[:16]
    updated = render("updated.html", now=now, version=version)
    return version, Sealable(
        f"<!DOCTYPE html>\n<!-- version {version} {MARK}", " -->\n" + body.replace(_UPDATED, updated, 1)
    )
