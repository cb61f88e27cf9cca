"""The inputs that belong to one orbit, as a result rests on them."""

from collections.abc import Iterator
from typing import NamedTuple

from cicd.model.protocol import split_number
from cicd.quantities.needs import ATTITUDE, RULES, SITE, STATION_PLACE, Basis, Budget, InputFile, Listed, Need, Setting
from cicd.quantities.table import BY_CONVENTIONS
from cicd.study.binding.orbits import Orbits
from cicd.study.binding.setting_timelines import BUDGETS, LISTS, NUMBERS, named_member, numbered_member, whole_setting
from cicd.study.binding.timelines import file_input
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.model import Input, InputKind

# The others are under power.
_SETTINGS_OF_BUDGETS = {Budget.RADIO: "radio", Budget.LINKS: "radio", Budget.DATA: "data"}


class Rest(NamedTuple):
    """One input of a result."""

    input: Input
    path: str = ""  # For `rests_on`. An attitude law, say, has none.
    is_a_result: bool = False  # The file at that path can itself be out of date.


def on_orbit(path: str, orbits: Orbits) -> Rest:
    return Rest(Input(InputKind.ORBIT, path), path, is_a_result=path in orbits.originals)


def on_attitude(orbit_path: str, orbits: Orbits) -> Rest:
    attitude = Input(InputKind.ATTITUDE, orbit_path)
    orbit = orbits.bound.get(orbit_path)
    if orbit and orbit.attitude_file:
        return Rest(attitude, orbit.attitude_file.path, is_a_result=True)
    return Rest(attitude)


def on_file(source: Source) -> Rest:
    return Rest(file_input(source), source.path, is_a_result=True)


def on_setting(setting: Input) -> Rest:
    return Rest(setting, setting.path)


def on_everything(orbit_path: str, governed: Governed, orbits: Orbits) -> list[Rest]:
    """Return all the inputs that any of an orbit's derived series can need."""
    orbit = orbits.bound.get(orbit_path)
    files = [each for each in orbit.inputs.values() if each is not orbit.attitude_file] if orbit else []
    keys = [key for key in (*LISTS, *BUDGETS) if getattr(governed.settings, key)]
    settings = (whole_setting(governed.file_that_sets(key), key) for key in (*keys, *NUMBERS))
    return [
        on_orbit(orbit_path, orbits),
        on_attitude(orbit_path, orbits),
        *map(on_file, files),
        *map(on_setting, settings),
    ]


def on_quantity(content: str, orbit_path: str, governed: Governed, orbits: Orbits) -> list[Rest] | None:
    """Return the inputs that one of an orbit's derived series needs, or None if cicd derives no such series."""
    if content in ("ATTITUDE", "VTS_ATTITUDE"):
        return [on_orbit(orbit_path, orbits), on_attitude(orbit_path, orbits)]
    if content == "VTS_ORBIT":
        return [on_orbit(orbit_path, orbits)]
    name, number = split_number(content)
    table = BY_CONVENTIONS[governed.settings.derive.conventions]
    quantity = next((each for each in table if each.content == name), None)
    if quantity is None:
        return None
    lists = [key for need in quantity.needs if (key := _list_for(need))]
    if any(not 1 <= number <= len(getattr(governed.settings, key)) for key in lists):
        return None
    needs = list(quantity.needs)
    if quantity.is_first_look:
        orbit = orbits.bound.get(orbit_path)
        basis = orbit.basis if orbit else Basis.of(governed.settings, (), None)
        if not basis.asks_for(needs):
            return None
        needs += sorted(basis.with_implied(needs).difference(needs), key=repr)
    rests = [on_orbit(orbit_path, orbits)]
    for need in needs:
        rests += _on_need(need, number, orbit_path, governed, orbits)
    return rests


def _list_for(need: Need) -> str | None:
    """Return the key of the list in the settings whose member a need is."""
    if need == STATION_PLACE:
        return "stations"
    return f"{need.name.lower()}s" if isinstance(need, Listed) else None


def _on_budget(budget: Budget, governed: Governed) -> Iterator[Rest]:
    key = _SETTINGS_OF_BUDGETS.get(budget, "power")
    if not getattr(governed.settings, key):
        return
    yield on_setting(whole_setting(governed.file_that_sets(key), key))
    if budget is Budget.LINKS:
        yield on_setting(whole_setting(governed.file_that_sets("stations"), "stations"))


def _on_need(need: Need, number: int, orbit_path: str, governed: Governed, orbits: Orbits) -> Iterator[Rest]:
    if need in (ATTITUDE, RULES):
        yield on_attitude(orbit_path, orbits)
    elif key := _list_for(need):
        yield on_setting(numbered_member(governed.file_that_sets(key), key, number))
    elif isinstance(need, Budget):
        yield from _on_budget(need, governed)
    elif isinstance(need, Setting) and need.key in NUMBERS:
        yield on_setting(whole_setting(governed.file_that_sets(need.key), need.key))
    elif isinstance(need, InputFile):
        orbit = orbits.bound.get(orbit_path)
        if orbit and (file := orbit.inputs.get(need.numbered(number))):
            yield on_file(file)
    if need == SITE and (sensor := governed.settings.sensor_of(number - 1)):
        yield on_attitude(orbit_path, orbits)
        # A site's revision covers its sensor, unless a nearer cicd.yaml has other sensors.
        if governed.set_in("sensors") != governed.set_in("sites"):
            yield on_setting(named_member(governed.file_that_sets("sensors"), "sensors", sensor.name))
