"""The public functions."""

import io
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from cicd.astro.bodies import CENTRAL_BODIES, CentralBody
from cicd.astro.frames import frame_named
from cicd.astro.rotations import handedness, local_frame_named
from cicd.astro.time import KNOWN_SYSTEMS, Epochs
from cicd.checks.motion import check_motion
from cicd.formats.conversion import names_a_part
from cicd.formats.element_sets.definition import request_of
from cicd.formats.reading import Head, Reading, ReadOptions
from cicd.formats.writing import check_rows, table_of
from cicd.model.answers import Table, TableName
from cicd.model.budgets import DataSource, Power, Radio
from cicd.model.definitions import Propagate
from cicd.model.errors import UsageError
from cicd.model.findings import Finding, FindingLog, verdict_of
from cicd.model.messages import Attitude, Message, Orbit, Parameter, Series
from cicd.model.pointing import PointingRule, Sensor, Site, Star, Station
from cicd.model.settings import DeriveSettings, FolderSettings, Settings
from cicd.model.text import clean, listed
from cicd.model.validated import Document, KeyedError, SettingsError, keys_to
from cicd.quantities.extremes import extremes_of, is_a_load
from cicd.quantities.needs import ATTITUDE_FILE, AXES, LOAD_FILE, Basis, attitude_source
from cicd.quantities.products import Product, choose_products, evaluate, unknown_quantity, why_not_derived
from cicd.quantities.subject import Input, Subject
from cicd.report.terminal import headline
from cicd.share.output import replacing
from cicd.study.files.checking import check_paths
from cicd.study.files.judge import choose_orbits, judge
from cicd.study.files.stations import station_named
from cicd.study.files.verdicts import FileReport, require_regular
from cicd.study.single_pass import Pass
from cicd.system import this_system

PathLike = str | os.PathLike[str]


class InvalidFileError(ValueError):
    """A file has an error, or is in no format that cicd reads. `findings` has all that was found."""

    def __init__(self, path: PathLike, findings: tuple[Finding, ...] = ()) -> None:
        super().__init__(path, findings)
        self.path = Path(path)
        self.findings = findings

    def __str__(self) -> str:
        errors = [headline(str(self.path), found) for found in self.findings if found.severity == "error"]
        return (
            "\n".join(errors)
            or f"{clean(str(self.path))} holds no orbit, attitude, series or parameter that cicd reads"
        )


def read(path: PathLike, *, strict: bool = False) -> Message:
    """Read a file in any of cicd's formats as an `Orbit`, `Attitude`, `Series` or `Parameter`.

    Orbits and attitudes come in EME2000 and km wherever their frame is known. Raises `InvalidFileError` if the file
    has an error; use `check` to see its warnings and notes.
    """
    return read_with(Path(path), ReadOptions(strict))[0]


def read_with(path: Path, options: ReadOptions) -> tuple[Message, Reading, tuple[Finding, ...]]:
    require_regular(path)
    with this_system.open_to_read(path) as stream:
        judged = judge(stream, path.name, options)
    findings = judged[1].findings if judged else ()
    if judged is None or verdict_of(findings) == "error" or judged[0].message is None:
        raise InvalidFileError(path, findings)
    return judged[0].message, judged[0], findings


def check(path: PathLike, *, strict: bool = False) -> list[FileReport]:
    """Judge a file, or every file below a folder, and hold them against their study. Nothing is written."""
    settings = Settings(strict=strict)
    return check_paths([Path(path)], settings, lambda folder, names: Pass(folder, settings, only=names).run())


def table(name: TableName, path: PathLike, *, quantities: Iterable[str] = (), step_s: float | None = None) -> Table:
    """Return `eclipses`, `passes`, `accesses`, `days`, `orbits` or `requirements` for every orbit at or below a path.

    `series` is of one orbit. It alone takes patterns of `quantities`, and a step. Stations and sites are those of
    `cicd.yaml`. A file that is left out or out of date comes with a warning.
    """
    from cicd.study.series_table import SeriesRequest, tabulate_series
    from cicd.study.tables import tabulate_orbits

    if name not in get_args(TableName):
        raise ValueError(f"the table is {listed(get_args(TableName), 'or')}, not {name!r}")
    request = SeriesRequest((quantities,) if isinstance(quantities, str) else tuple(quantities), step_s)
    if name != "series" and request != SeriesRequest():
        raise ValueError("quantities and step_s are for the table series")
    try:
        run = Pass(Path(path), Settings())
        tabulation = tabulate_series(run, request) if name == "series" else tabulate_orbits(run, name)
    except UsageError as error:
        raise ValueError(str(error)) from None
    for problem in (*tabulation.left_out, *tabulation.cautions):
        warnings.warn(problem, stacklevel=2)
    return tabulation.table


def propagate(path: PathLike | None = None, /, **keys: Any) -> Orbit:
    """The orbit from a definition or an element set, or from the `keys` of a definition.

    With a file of element sets, `keys` are those of `propagate` in the settings. Raises `InvalidFileError` for a file
    with an error, and ValueError for other mistakes. An orbit that ends early comes with a warning.
    """
    from cicd.quantities.propagation.orbit import propagate as run

    try:
        document = Document(json.dumps(keys, default=_plain_value).encode(), "")
        if path is None:
            reading = Reading(io.BytesIO(), ReadOptions(), FindingLog(), Head("YAML", "definition"))
            reading.requests = [request_of(document, "UNKNOWN")]
            choose_orbits(reading)
        else:
            reading = _read_requests(Path(path), document.build(Propagate) if keys else None)
    except SettingsError as error:
        raise ValueError(error.problem) from None
    if len(reading.requests) != 1:
        several = f"the file has {len(reading.requests)} objects; choose one with objects"
        problems = [found.message for found in reading.log.findings]
        raise ValueError(several if reading.requests else next(iter(problems), "the file has no element set"))
    orbit, _, ends_early = run(reading.requests[0])
    for problem in filter(None, [ends_early, *(each.message for each in reading.log.findings if each.needs_attention)]):
        warnings.warn(problem, stacklevel=2)
    return orbit


def _plain_value(value: Any) -> Any:
    return value.item() if isinstance(value, np.number) else str(value)


def _read_requests(path: Path, wanted: Propagate | None) -> Reading:
    require_regular(path)
    with this_system.open_to_read(path) as stream:
        judged = judge(stream, path.name, ReadOptions(propagate=wanted))
    if judged is None or verdict_of(judged[1].findings) == "error":
        raise InvalidFileError(path, judged[1].findings if judged else ())
    if wanted and judged[0].head.kind == "definition":
        raise ValueError("a definition has its own keys; give the file or the keys, not both")
    if judged[0].requests and (missing := [word for word, _ in judged[1].missing_objects]):
        judged[0].log.add("object-not-found", f"objects names {listed(missing)}, which no usable set has")
    return judged[0]


def derive(
    orbit: Orbit,
    *inputs: Attitude | Parameter | Series,
    stations: Iterable[Station | str] = (),
    settings: DeriveSettings | None = None,
    sites: Iterable[Site] = (),
    sensors: Iterable[Sensor] = (),
    stars: Iterable[Star] = (),
    pointing: Iterable[PointingRule] = (),
    power: Power | Mapping[str, Any] | None = None,
    radio: Radio | Mapping[str, Any] | None = None,
    data: Iterable[DataSource | Mapping[str, Any]] = (),
) -> dict[str, Series]:
    """Return every quantity that an orbit allows, by content name.

    `inputs` may be an attitude, parameters such as a solar array's axes, and a consumption to take the place of the
    loads. A row where a quantity is undefined is left out of it, and a quantity with no row is left out altogether.
    """
    if not isinstance(settings, DeriveSettings | None):
        raise TypeError(f"settings must be a cicd.DeriveSettings, not a {type(settings).__name__}")
    lists: dict[str, Any] = {"sites": (*sites,), "sensors": (*sensors,), "stars": (*stars,), "pointing": (*pointing,)}
    lists |= {"power": power, "radio": radio, "data": (*data,)}
    chosen = _checked(FolderSettings(settings or DeriveSettings(), tuple(map(_station, stations)), **lists))
    _check_derivable(orbit, inputs)
    loaders = {(ATTITUDE_FILE if isinstance(each, Attitude) else each).content: _constant(each) for each in inputs}
    if chosen.power is None:
        loaders.pop(LOAD_FILE.content, None)
    elif LOAD_FILE.content in loaders:
        _check_load(loaders[LOAD_FILE.content]())
    basis = Basis.of(chosen, loaders, attitude_source(loaders, chosen), repeats=bool(orbit.cycles))
    subject = Subject(orbit, basis, loaders, CENTRAL_BODIES[orbit.center])
    bodies = [part.body for part in subject.parts]
    parts: dict[Product, list[tuple[Epochs, Any]]] = {}
    for product, epochs, values in evaluate(subject, choose_products(basis, bodies)[0]):
        if len(epochs):
            parts.setdefault(product, []).append((epochs, values))
    derived = _Derived(basis, bodies)
    for product, blocks in parts.items():
        epochs = Epochs.joined([block_epochs for block_epochs, _ in blocks])
        values = np.hstack([block_values for _, block_values in blocks])
        derived[product.content] = product.series(subject, epochs, values)
    return derived


class _Derived(dict[str, Series]):
    def __init__(self, basis: Basis, bodies: list[CentralBody]) -> None:
        super().__init__()
        self._basis = basis
        self._bodies = bodies

    def __missing__(self, content: str) -> Series:
        raise KeyError(f"{content} was not derived: {why_not_derived(str(content), self._basis, self._bodies)}")


def _station(station: Station | str) -> Station:
    try:
        return station_named(station) if isinstance(station, str) else station
    except LookupError as error:
        raise ValueError(str(error)) from None


def _checked(settings: FolderSettings) -> FolderSettings:
    """Return the settings, checked as those of a settings file are."""
    from pydantic import TypeAdapter, ValidationError

    values = asdict(settings)
    for key in ("quantities", "extras"):
        if isinstance(values["derive"][key], str):
            values["derive"][key] = [values["derive"][key]]
    try:
        checked = TypeAdapter(FolderSettings).validate_python(values)
    except ValidationError as errors:
        first = errors.errors()[0]
        raise ValueError(f"{'.'.join(map(str, keys_to(first)))}: {_problem(first)}") from None
    if unknown := unknown_quantity(checked.derive.quantities):
        raise ValueError(unknown[1])
    checked.check_across_lists()
    return checked


def _problem(error: Mapping[str, Any]) -> str:
    if isinstance(cause := error.get("ctx", {}).get("error"), KeyedError):  # It names the value itself.
        return str(cause)
    return f"{error['msg']}, not {error['input']!r}"


def _constant(message: Input) -> Callable[[], Input]:
    return lambda: message


def _check_derivable(orbit: Orbit, inputs: tuple[Input, ...]) -> None:
    if not isinstance(orbit, Orbit):
        raise TypeError(f"derive takes an Orbit, such as cicd.read gives for an OEM file, not a {type(orbit).__name__}")
    if (
        orbit.center not in CENTRAL_BODIES
        or not (orbit.frame == "EME2000" or orbit.centers)
        or orbit.epochs.system not in KNOWN_SYSTEMS
    ):
        found = f"about {orbit.center}, in {orbit.frame} and {orbit.epochs.system}"
        wanted = f"about {listed(CENTRAL_BODIES, 'or')}, in EME2000 and a known time system"
        raise ValueError(f"cicd derives from orbits {wanted}; this is {found}")
    check_rows(orbit.epochs, table_of(orbit))
    log = FindingLog()
    check_motion(orbit, log, lambda row: None)
    if log.values_untrusted or "center-not-earth" in log:
        raise ValueError(log.findings[0].message)
    for each in inputs:
        _check_input(each)


def _check_input(message: Input) -> None:
    if not isinstance(message, Input):
        raise TypeError(f"an input is an Attitude, a Parameter or a Series, not a {type(message).__name__}")
    if isinstance(message, Attitude):
        check_rows(message.epochs, table_of(message))
        if not message.quaternion.any(axis=1).all():
            raise ValueError("a quaternion is zero")
        if names_a_part(message.body) and message.originator != "TWINS":
            raise ValueError(f"the attitude must be the body's, and {message.body} names a part")
        if frame_named(message.frame) != "EME2000" and not local_frame_named(message.frame):
            raise ValueError(f"the attitude must be against EME2000 or a local orbital frame, not {message.frame}")
    elif message.content == AXES.content and handedness(" ".join(message.values.tolist()).lower()) != 1:
        raise ValueError(f"{AXES.content} must be a right-handed set, such as s w q")


def _check_load(message: Input) -> None:
    if not isinstance(message, Series) or not is_a_load(extremes_of(message)):
        raise ValueError(f"{LOAD_FILE.content} must be a series of one number in W, none of them negative")
    check_rows(message.epochs, message.table)


def write(message: Message, path: PathLike, *, format: Literal["cic", "ccsds"] = "cic") -> None:
    """Write a message as a strictly conforming file, with every digit. The file appears whole or not at all.

    Raises ValueError if the format cannot hold the message.
    """
    from cicd.formats.ccsds.writer import write_ccsds
    from cicd.formats.cic.writer import write_cic

    if format not in ("cic", "ccsds"):
        raise ValueError(f"the format is 'cic' or 'ccsds', not {format!r}")
    with replacing(Path(path)) as stream:
        stream.writelines((write_cic if format == "cic" else write_ccsds)(message))
