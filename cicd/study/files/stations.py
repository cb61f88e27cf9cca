"""Stations by name: from cicd's catalogue, and from Earth Explorer station databases in the share."""

import re
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import Any

from cicd.formats.reading import ReadOptions
from cicd.formats.registry import read_stream
from cicd.model import limits
from cicd.model.pointing import Station
from cicd.model.tables import load_table
from cicd.model.text import listed, to_ascii
from cicd.model.validated import Document
from cicd.share.folder import ChangedError, Folder
from cicd.share.places import may_hold_stations

_DATABASE = ReadOptions(max_file_mb=32)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", to_ascii(name).lower())


@cache
def _catalogue() -> list[Station]:
    keys = ("longitude_deg", "latitude_deg", "altitude_m")
    table = load_table("stations.yaml")["stations"]
    return [Station(name, *(entry.get(key, 0) for key in keys)) for name, entry in table.items()]


def station_named(name: str, databases: Sequence[Station] = ()) -> Station:
    """A database's comes before the catalogue's. Raises `LookupError`, which names the nearest."""
    known = {_plain(station.name): station for station in (*_catalogue(), *databases)}
    if _plain(name) in known:
        return known[_plain(name)]
    nearest = [known[each].name for each in get_close_matches(_plain(name), known, 3, 0.4)]
    advice = f"did you mean {listed(nearest, 'or')}? Otherwise " if nearest else ""
    raise LookupError(f"no station is named {name}; {advice}give its longitude_deg and latitude_deg")


def fill_in_stations(document: Document, databases: Sequence[Station] = ()) -> None:
    """Give the stations that have only a name their places. Their own keys stay."""
    given = document.values.get("stations")
    if not given:
        return
    entries: list[Any] = given if isinstance(given, list) else [given]
    for index, entry in enumerate(entries[: limits.STATIONS]):
        keys = {"name": entry} if isinstance(entry, str) else entry
        if (
            isinstance(keys, dict)
            and isinstance(keys.get("name"), str)
            and not keys.keys() & {"longitude_deg", "latitude_deg"}
        ):
            try:
                station = station_named(keys["name"], databases)
            except LookupError as error:
                raise document.error(("stations", index), str(error)) from None
            entries[index] = vars(station) | {"mask": [list(point) for point in station.mask]} | keys
            document.values["stations"] = entries


def stations_in(folder: Folder) -> tuple[Station, ...]:
    stations: list[Station] = []
    for name in sorted(filter(may_hold_stations, folder.names())):
        with suppress(ChangedError), folder.reading(name) as stream:
            reading = read_stream(stream, name, _DATABASE) if b"Ground_Station" in stream.read(8192) else None
            stations += reading.stations if reading and not reading.log.values_untrusted else []
    return tuple(stations)
