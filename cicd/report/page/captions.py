"""What the page says of each plot, and which tracks share a map. Neither needs the plots' points."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from cicd.model.summary import Fleet, Plot, Track
from cicd.report.page import plots
from cicd.report.page.view import View
from cicd.share.seal import digest_of


class Caption(NamedTuple):
    title: str
    height_px: int
    track_over: str | None = None  # The central body, for a track that has points.
    is_fleet: bool = False


class FleetMembers(NamedTuple):
    center: str
    track_keys: tuple[str, ...]
    places: tuple[int, ...]  # In the page's list of orbits.

    @property
    def caption(self) -> Caption:
        return Caption(f"Each orbit's first turn over {self.center}", plots.MAP_HEIGHT, is_fleet=True)

    def plot(self, by_key: Mapping[str, Plot]) -> Fleet:
        members = (by_key[key] for key in self.track_keys)
        return Fleet(self.caption.title, tuple(each for each in members if isinstance(each, Track)), self.places)


def caption_of(plot: Plot) -> Caption:
    track_over = plot.center if isinstance(plot, Track) and plot.path.x else None
    return Caption(plot.title, plots.height(plot), track_over)


def fleets_of(view: View, captions: Mapping[str, Caption]) -> dict[str, FleetMembers]:
    """Return a map for each body that has several orbits, by key."""
    by_center = defaultdict(list)
    for place, orbit in enumerate(view.orbits):
        key = orbit.summary.plots[0] if orbit.summary.plots else ""
        center = captions[key].track_over if key in captions else None
        if center is not None:
            by_center[center].append((key, place))
    fleets = {}
    for center, members in by_center.items():
        keys, places = zip(*members, strict=True)
        if len(keys) > 1:
            fleets[digest_of(keys, places)[:24]] = FleetMembers(center, keys, places)
    return fleets
