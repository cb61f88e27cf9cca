"""Which quantities an orbit gets, and their values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cicd.astro import iers, igrf
from cicd.astro.bodies import CENTRAL_BODIES, EARTH, CentralBody
from cicd.astro.time import Epochs, Instants
from cicd.astro.vectors import Floats, blocks
from cicd.model.messages import Series, identity
from cicd.model.pointing import Sensor, Site, Star, Station
from cicd.model.protocol import split_number
from cicd.model.settings import DeriveSettings
from cicd.model.text import did_you_mean, listed
from cicd.quantities.events import Events, gaps
from cicd.quantities.needs import (
    ARRAY_AXIS,
    ARRAY_REFERENCE,
    EARTH_ORIENTATION,
    RULES,
    SENSOR,
    SITE,
    STAR,
    STATION_AIR,
    STATION_LIMITS,
    STATION_PLACE,
    Basis,
    Rules,
)
from cicd.quantities.pointing import pointing_of
from cicd.quantities.quantity import Quantity
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.quantities.table import BY_CONVENTIONS, SUN_ANGLES


@dataclass(frozen=True)
class Product:
    """A quantity for one array or station. `number` is 0 if it has none."""

    quantity: Quantity
    number: int = 0

    def __repr__(self) -> str:
        """This goes into keys, so it must be the same in every process."""
        return f"Product({self.content})"

    @property
    def content(self) -> str:
        return self.quantity.content.format(n=self.number)

    def compute(self, source: Scene | Subject) -> object:
        return self.quantity.compute(source, *([self.number] if self.number else []))

    def on(self, scene: Scene) -> Floats:
        """The (k, n) values."""
        return np.atleast_2d(cast(Floats, self.compute(scene)))

    def part_of(self, basis: Basis) -> Basis:
        """What the values rest on."""
        return basis.narrowed(self.quantity.needs, self.number)

    def suits(self, body: CentralBody) -> bool:
        return self.quantity.bodies is None or body.name in self.quantity.bodies

    def lacks(self, basis: Basis) -> list[str]:
        return basis.lacks(self.quantity.needs, self.number)

    def comments(self, subject: Subject) -> list[str]:
        """The columns, units and conventions, for the file's header."""
        quantity = self.quantity
        suited = [part for part in subject.parts if self.suits(part.body)]
        descriptions = (quantity.description.format_map(_words(part)) for part in suited)
        description = "; then: ".join(dict.fromkeys(descriptions))
        lines = [f"Columns: the date, then {self.content} [{quantity.declared.unit}].", f"{description}."]
        if STATION_PLACE in quantity.needs:
            lines.append(_describe_station(subject.stations[self.number], STATION_LIMITS in quantity.needs))
        if STATION_AIR in quantity.needs:
            station = subject.stations[self.number]
            lines.append(f"Refraction: {f'at {station.wavelength_nm:g} nm' if station.refraction else 'none'}.")
        for entry in _entries(subject.basis, quantity, self.number):
            lines.append(f"{_describe(entry)}.")
        if subject.basis.needs_attitude(quantity.needs, self.number):
            lines.append(f"Attitude: {pointing_of(subject).description}.")
        if quantity.events and (unsearched := subject.once(gaps)):
            lines.append(f"Not derived: events in {unsearched}.")
        return lines + model_comments(subject, EARTH_ORIENTATION in quantity.needs, quantity.group == "magnetic")

    def series(self, subject: Subject, epochs: Epochs, values: NDArray[Any]) -> Series:
        """A message for (k, n) values."""
        declared = self.quantity.declared
        values = np.rint(values).astype(np.int64) if declared.type == "INTEGER" else values
        table = values[0] if declared.size == 1 else values.T
        return Series(self.content, epochs, table, declared.unit, self.quantity.protocol, **identity(subject.orbit))


def _words(subject: Subject) -> dict[str, object]:
    body = subject.body
    companion = f" and {CENTRAL_BODIES[body.companion[0]].title}" if body.companion else ""
    return vars(subject.settings) | {
        "body": body.title,
        "shape": body.shape_title,
        "shadows": body.shape_title + companion,
        "albedo": body.albedo or subject.settings.albedo,
        "heat": "evenly" if body.stores_heat else "where it falls",
    }


def _entries(basis: Basis, quantity: Quantity, number: int) -> Iterator[Sensor | Site | Star]:
    """Yield the sensor, site or star that a quantity is about. A site is followed by its sensor."""
    if SENSOR in quantity.needs:
        yield basis.sensors[number]
    if SITE in quantity.needs:
        site, sensor = basis.sites[number]
        yield site
        if sensor is not None:
            yield sensor
    if STAR in quantity.needs:
        yield basis.stars[number]


def _describe(entry: Sensor | Site | Star) -> str:
    keys = (f"{key} {value}" for key, value in vars(entry).items() if key != "name" and value is not None)
    return f"{type(entry).__name__} {entry.name}: {', '.join(keys)}"


def _describe_station(station: Station, with_mask: bool) -> str:
    place = f"longitude {station.longitude_deg} deg, latitude {station.latitude_deg} deg, height {station.altitude_m} m"
    limits = f", minimum elevation {station.min_elevation_deg} deg, {'a' if station.mask else 'no'} mask"
    return f"Station {station.name}: {place}{limits if with_mask else ''}."


def model_comments(subject: Subject, earth_fixed: bool, magnetic: bool) -> list[str]:
    last_day = subject.orbit.epochs.day[-1]
    lines = ["Sun and Moon are geometric. Axes of date follow IAU 2006/2000A."]
    if subject.orbit.centers or subject.body.place:
        lines += [f"From {part.orbit.epochs.label(0)}, the centre is {part.body.title}." for part in subject.parts]
    if subject.orbit.velocity_km_s is None:
        lines.append("Where a velocity is needed, it is computed from the positions.")
    if earth_fixed and subject.settings.earth_orientation == "none":
        lines.append("Earth orientation: UT1 = UTC, and no polar motion.")
    elif earth_fixed:
        lines.append("Earth orientation: UT1 and polar motion from the IERS (finals2000A).")
    if last_day >= iers.last_table_day():
        lines.append("Dates run past the IERS tables: the last leap second and Earth orientation are held.")
    elif last_day > iers.leap_table_expiry_day():
        lines.append("Dates run past the expiry of the IERS table of leap seconds: the last one is held.")
    if magnetic:
        beyond = f", extrapolated past {igrf.LAST_YEAR}" if last_day >= igrf.last_day() else ""
        lines.append(f"Field: IAGA's {igrf.MODEL} at the date{beyond}, with no external field.")
    return lines


def _is_wanted(product: Product, settings: DeriveSettings) -> bool:
    patterns = [pattern.upper() for pattern in settings.quantities]
    if product.quantity.group in ("core", "standard", "repeat"):
        return any(pattern == "ALL" or fnmatchcase(product.content, pattern) for pattern in patterns)
    return product.quantity.group in settings.extras or product.content in patterns


def _numbers(quantity: Quantity, basis: Basis) -> Sequence[int]:
    """Those for which it is derived, or for which it is worth saying why it is not."""
    if quantity.content == SUN_ANGLES:
        return [number for number, sensor in basis.sensors.items() if sensor.reference]
    if SENSOR in quantity.needs:
        return list(basis.sensors)
    if SITE in quantity.needs:
        return list(basis.sites)
    if STAR in quantity.needs:
        return list(basis.stars)
    if RULES in quantity.needs:
        return [0] if isinstance(basis.attitude, Rules) else []
    if "{n}" not in quantity.content:
        return [0] if quantity.group != "repeat" or basis.repeats else []
    array_contents = (ARRAY_AXIS.content, ARRAY_REFERENCE.content)
    arrays = {number for name, number in map(split_number, basis.contents) if name in array_contents}
    return sorted(basis.stations if STATION_PLACE in quantity.needs else arrays) or [1]


def choose_products(basis: Basis, bodies: Sequence[CentralBody] = (EARTH,)) -> tuple[list[Product], list[str]]:
    """The products that are wanted and possible, and a sentence for each input that would allow more."""
    settings, products = basis.settings, []
    contents_by_reason: dict[str, list[str]] = {}
    for quantity in BY_CONVENTIONS[settings.conventions]:
        for product in (Product(quantity, number) for number in _numbers(quantity, basis)):
            if not _is_wanted(product, settings):
                continue
            if not any(map(product.suits, bodies)):
                if product.suits(EARTH):  # No one misses another body's quantities about the Earth.
                    contents_by_reason.setdefault(_unsuited(bodies), []).append(product.content)
            elif missing := product.lacks(basis):
                contents_by_reason.setdefault(f"needs {listed(missing)}", []).append(product.content)
            else:
                products.append(product)
    return products, [f"{', '.join(contents)}: {reason}" for reason, contents in contents_by_reason.items()]


def _unsuited(bodies: Sequence[CentralBody]) -> str:
    return f"not defined for an orbit about {listed(dict.fromkeys(body.title for body in bodies))}"


def unknown_quantity(patterns: Sequence[str]) -> tuple[int, str] | None:
    """The index of the first pattern that names nothing, and what to tell its author."""
    for index, pattern in enumerate(patterns):
        number = split_number(pattern.upper().replace("*", "-"))[1] or 1
        names = ["ALL", *(Product(quantity, number).content for table in BY_CONVENTIONS.values() for quantity in table)]
        if not any(fnmatchcase(name, pattern.upper()) for name in names):
            return index, f"cicd derives no {pattern}{did_you_mean(pattern, names)}"
    return None


def why_not_derived(content: str, basis: Basis, bodies: Sequence[CentralBody]) -> str:
    settings, (name, number) = basis.settings, split_number(content)
    table = BY_CONVENTIONS[settings.conventions]
    product = next((Product(quantity, number) for quantity in table if quantity.content == name), None)
    if product is None:
        names = (Product(quantity, number or 1).content for quantity in table)
        return f"cicd has no such quantity under the conventions {settings.conventions}{did_you_mean(content, names)}"
    if not any(map(product.suits, bodies)):
        return _unsuited(bodies)
    if product.quantity.group == "repeat" and not basis.repeats:
        return "it needs an orbit that was propagated with a repeat cycle"
    if number not in _numbers(product.quantity, basis) and not {STATION_PLACE, ARRAY_AXIS} & {*product.quantity.needs}:
        return "it needs the pointing rules, sensor, reference, site or star that it is about"
    if not _is_wanted(product, settings):
        is_extra = product.quantity.group not in ("core", "standard", "repeat")
        return f"it needs the extra {product.quantity.group}" if is_extra else "the setting quantities leaves it out"
    return f"it needs {listed(missing)}" if (missing := product.lacks(basis)) else "it has no row on this orbit"


def evaluate(subject: Subject, products: Sequence[Product]) -> Iterator[tuple[Product, Epochs, NDArray[Any]]]:
    """Each product's rows as (k, n) values, a block at a time, without those where it is undefined.

    Products that keep every row of a block share one `Epochs`, so that its text can be shared too.
    """
    starts = [0, *(row for row, _ in subject.orbit.centers), len(subject.orbit.epochs)]
    for part, count in zip(subject.parts, np.diff(starts).tolist(), strict=True):
        yield from _evaluate_part(part, count, [product for product in products if product.suits(part.body)])


def _evaluate_part(
    subject: Subject, count: int, products: Sequence[Product]
) -> Iterator[tuple[Product, Epochs, NDArray[Any]]]:
    """Its first `count` rows: a last one may be at the date of the next part's first."""
    epochs = subject.orbit.epochs
    by_row = sorted(
        (product for product in products if not product.quantity.events), key=lambda product: product.number
    )
    for rows in blocks(count) if by_row else ():
        with np.errstate(all="ignore"):
            scene, block = Scene(subject, subject.trajectory.rows(rows)), epochs[rows]
        for product in by_row:
            with np.errstate(all="ignore"):
                values = product.on(scene)
            yield _defined(product, block, values)
    for product in (product for product in products if product.quantity.events):
        with np.errstate(all="ignore"):
            time_s, values = cast(Events, product.compute(subject))
        distinct = np.diff(time_s, prepend=-np.inf) > 2e-6  # Dates are written to the microsecond, and must rise.
        dates = Instants(subject.trajectory.instants.origin_day, time_s[distinct]).epochs(epochs.system, epochs.form)
        yield _defined(product, dates, np.atleast_2d(values)[:, distinct])


def _defined(product: Product, epochs: Epochs, values: NDArray[Any]) -> tuple[Product, Epochs, NDArray[Any]]:
    if values.dtype.kind != "f" or (finite := np.isfinite(values).all(axis=0)).all():
        return product, epochs, values
    return product, epochs[finite], values[:, finite]
