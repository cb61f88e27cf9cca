"""The timelines of the parts of the settings that a result can rest on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cicd.model.pointing import Site, with_distinct_names
from cicd.model.settings import FolderSettings
from cicd.model.wording import as_text
from cicd.share import places
from cicd.share.folder import join
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.clock import Moment
from cicd.study.history.model import History, Input, InputKind, Key, Revision, WordedState
from cicd.study.history.states import station_revision, worded_revision
from cicd.study.history.wording import keys_of
from cicd.study.manifest import key_of

LISTS = ("stations", "sites", "sensors", "stars")
# Under `derive`. The Earth's orientation is left out: it moves nothing by more than half a kilometre.
NUMBERS = ("conventions", "first_orbit_number", "solar_constant_w_m2", "albedo", "earth_emission_w_m2")
BUDGETS = ("power", "radio", "data")
WHOLE_SETTINGS = (*LISTS, *NUMBERS, *BUDGETS)

_DEFAULTS = FolderSettings()


def whole_setting(path: str, key: str) -> Input:
    return Input(InputKind.SETTING, path, key)


def named_member(path: str, key: str, name: str) -> Input:
    return Input(InputKind.SETTING, path, f"{key.removesuffix('s')} {name}")


def numbered_member(path: str, key: str, number: int) -> Input:
    if key == "stations":
        return Input(InputKind.STATION, path, str(number))
    return Input(InputKind.SETTING, path, f"{key.removesuffix('s')} number {number}")


def keep_good_settings(history: History, folder: FolderSources) -> None:
    """Remember the text of a folder's `cicd.yaml`, so that it can stay in force after a slip."""
    governed = folder.governed
    path = join(folder.folder, places.FOLDER_SETTINGS)
    if governed.nearest_text and governed.nearest_text.folder == folder.folder:
        history.settings[folder.folder] = governed.nearest_text.data.decode("latin-1")
    elif path in folder.sources or path in folder.to_be_mended:
        history.settings.setdefault(folder.folder, None)
    else:
        history.settings.pop(folder.folder, None)


def advance_settings(history: History, folder: FolderSources, share: ShareSources, now: Moment) -> Iterator[Input]:
    """Move the timelines of what a folder's `cicd.yaml` sets. The top folder stands for the service's settings too."""
    if not folder.exists:
        return
    governed = folder.governed
    for key in WHOLE_SETTINGS:
        path = governed.file_that_sets(key)
        if folder.folder != (governed.set_in(key) or ""):
            continue
        is_default = _value(governed.settings, key) == _value(_DEFAULTS, key)
        if key in BUDGETS and is_default and whole_setting(path, key) not in history.timelines:
            continue
        if not path and is_default and share.is_read_only and whole_setting(path, key) in history.timelines:
            continue  # This may be a participant's machine, which does not have the service's settings.
        for each, revision in _revisions(history, path, key, governed.settings):
            history.advance(each, revision, share.save_behind(now, path))
            yield each


def _value(settings: FolderSettings, key: str) -> Any:
    return getattr(settings.derive if key in NUMBERS else settings, key)


def _revisions(history: History, path: str, key: str, settings: FolderSettings) -> Iterator[tuple[Input, Revision]]:
    value = _value(settings, key)
    if key in BUDGETS:
        yield whole_setting(path, key), worded_revision(history, _budget_state(key, settings))
        return
    if key in NUMBERS:
        state = WordedState(key, _fingerprint(key, value), (Key("", key, as_text(value)),))
        yield whole_setting(path, key), worded_revision(history, state)
        return
    if key == "stations":
        value = [station.without_radio for station in with_distinct_names(value)]
    revisions = []
    for number, member in enumerate(value, 1):
        by_number = numbered_member(path, key, number)
        by_name = named_member(path, key, member.name)
        yield by_number, _member_revision(history, by_number, key, member, settings)
        revisions.append(_member_revision(history, by_name, key, member, settings))
        yield by_name, revisions[-1]
    keys = tuple(each for member in value for each in keys_of(member, member.name))
    members = tuple(revisions) if key == "stations" else ()
    state = WordedState(key, _fingerprint(key, sorted(revisions)), keys, members)  # Their order does not count.
    yield whole_setting(path, key), worded_revision(history, state)


def _budget_state(key: str, settings: FolderSettings) -> WordedState:
    """What a load or a source of data is called does not count. The stations' own G/T count as the radio's."""
    parts: list[tuple[str, Any]] = []  # With the name of each.
    keys: tuple[Key, ...] = ()
    if key == "power" and (power := settings.power):
        parts += [(f"array {number}", array) for number, array in enumerate(power.arrays, 1)]
        parts += [(load.name, load) for load in power.loads]
        if power.battery:
            parts.append(("battery", power.battery))
    elif key == "radio" and settings.radio:
        parts += [("", settings.radio)]
        own = (station for station in settings.stations if station.g_over_t_db_k is not None)
        keys = tuple(Key("", f"{station.name}, g_over_t_db_k", as_text(station.g_over_t_db_k)) for station in own)
    elif key == "data":
        parts += [(source.name, source) for source in settings.data]
    unnamed = sorted(key_of({**vars(part), "name": ""}) for _, part in parts)
    fingerprint = _fingerprint(key, (unnamed, [each.text for each in keys]))
    return WordedState(key, fingerprint, (*(each for name, part in parts for each in keys_of(part, name)), *keys))


def _member_revision(history: History, each: Input, key: str, member: Any, settings: FolderSettings) -> Revision:
    """What a member is called does not count."""
    if key == "stations":
        timeline = history.timelines.get(each)
        return station_revision(history, member, timeline.now.revision if timeline else None)
    unnamed: list[object] = [replace(member, name="")]
    keys = keys_of(member)
    if isinstance(member, Site) and (sensor := settings.sensor_of(settings.sites.index(member))):
        unnamed = [replace(member, name="", sensor=None), replace(sensor, name="")]
        keys += tuple(each._replace(name=f"its sensor's {each.name}") for each in keys_of(sensor))
    return worded_revision(history, WordedState(member.name, _fingerprint(key, unnamed), keys))


def _fingerprint(key: str, value: object) -> str:
    return key_of((key, value))[:12]
