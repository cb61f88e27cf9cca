"""The page's files of plots. A key names a plot's content, so a process decodes a plot only when it is new to it."""

import sqlite3
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from cicd.model.summary import Plot
from cicd.report.page import html
from cicd.report.page.captions import Caption, caption_of, fleets_of
from cicd.report.page.view import View
from cicd.service.ledger.readback import read_plots
from cicd.share.seal import Sealable

_last_captions: dict[str, Caption] = {}  # Those of this process's last drawing, by key.


class PagePlots(NamedTuple):
    captions: dict[str, Caption]  # Of all the plots, by key.
    makers: dict[str, Callable[[], Sealable]]  # Of the files that are missing, by name.


def plots_of(connection: sqlite3.Connection, view: View, present: Collection[str]) -> PagePlots:
    """`present` has the names of the page's files."""

    def is_missing(key: str) -> bool:
        return html.plot_name(key) not in present

    keys = sorted(view.plots)
    decoded = read_plots(connection, (key for key in keys if is_missing(key) or key not in _last_captions))
    captions = {key: _last_captions[key] for key in keys if key in _last_captions and not is_missing(key)}
    captions |= {key: caption_of(plot) for key, plot in decoded.items()}
    _last_captions.clear()
    _last_captions.update(captions)

    to_draw: dict[str, Plot] = {key: plot for key, plot in decoded.items() if is_missing(key)}
    for key, fleet in fleets_of(view, captions).items():
        captions[key] = fleet.caption
        if is_missing(key):
            decoded |= read_plots(connection, [each for each in fleet.track_keys if each not in decoded])
            to_draw[key] = fleet.plot(decoded)
    return PagePlots(captions, {html.plot_name(key): partial(html.plot_file, plot) for key, plot in to_draw.items()})
