"""Which quantities an orbit gets, and their values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cicd.astro import iers, igrf
from cicd.astro.bodies import CENTRAL_BODIES, EARTH, CentralBody
from cicd.astro.time import Epochs, Instants
from cicd.astro.vectors import Floats, blocks
from cicd.model.messages import Series, SourceProtocol, identity
from cicd.model.pointing import Sensor, Site, Star, Station
from cicd.model.protocol import split_number
from cicd.model.settings import DeriveSettings
from cicd.model.text import did_you_mean, listed
from cicd.quantities.budgets.comments import first_look_comments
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
    Budget,
    Need,
    Rules,
)
from cicd.quantities.pointing import pointing_of
from cicd.quantities.quantity import Quantity
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject
from cicd.quantities.table import BY_CONVENTIONS, SUN_ANGLES

# The setting `quantities` chooses among these groups. Any other is an extra, which has to be asked for.
_USUAL_GROUPS = ("core", "standard", "repeat")

_SETTINGS_OF_BUDGETS: dict[Need, str] = {
    Budget.ARRAYS: "arrays under power",
    Budget.LOADS: "loads under power",
    Budget.BATTERY: "a battery under power",
    Budget.VOLTAGE: "arrays, and a battery with voltage_v, under power",
    Budget.RADIO: "radio",
    Budget.DATA: "data",
}

# Some of a product's rows: their dates, and their (k, n) values.
_Rows = tuple["Product", Epochs, NDArray[Any]]


@dataclass(frozen=True)
class Product:
    """A quantity for one array or station. `number` is 0 if it has none."""

    quantity: Quantity
    number: int = 0

    def __repr__(self) -> str:
        """Return a text that is the same in every process, since it goes into keys."""
        return f"Product({self.content})"

    @property
    def content(self) -> str:
        return self.quantity.content.format(n=self.number)

    def compute(self, source: Scene | Subject) -> object:
        if self.number:
            return self.quantity.compute(source, self.number)
        return self.quantity.compute(source)

    def on(self, scene: Scene) -> Floats:
        """Return the (k, n) values."""
        return np.atleast_2d(cast(Floats, self.compute(scene)))

    def part_of(self, basis: Basis) -> Basis:
        """Return the part of a basis that the values rest on."""
        return basis.narrowed(self.quantity.needs, self.number)

    def suits(self, body: CentralBody) -> bool:
        return self.quantity.bodies is None or body.name in self.quantity.bodies

    def lacks(self, basis: Basis) -> list[str]:
        return basis.lacks(self.quantity.needs, self.number)

    def comments(self, subject: Subject) -> list[str]:
        """Return the lines on columns, units and conventions for the file's header."""
        quantity = self.quantity
        suited = [part for part in subject.parts if self.suits(part.body)]
        descriptions = (quantity.description.format_map(_words(part)) for part in suited)
        description = "; then: ".join(dict.fromkeys(descriptions))
        lines = [f"Columns: the date, then {self.content} [{quantity.declared.unit}].", f"{description}."]
        if STATION_PLACE in quantity.needs:
            lines.append(_describe_station(subject.stations[self.number], STATION_LIMITS in quantity.needs))
        if STATION_AIR in quantity.needs:
            station = subject.stations[self.number]
            refraction = f"at {station.wavelength_nm:g} nm" if station.refraction else "none"
            lines.append(f"Refraction: {refraction}.")
        for entry in _entries(subject.basis, quantity, self.number):
            lines.append(f"{_describe(entry)}.")
        needs = subject.basis.with_implied(quantity.needs)
        if quantity.is_first_look:
            lines += first_look_comments(subject.basis, needs, self.number)
        if subject.basis.needs_attitude(quantity.needs, self.number):
            lines.append(f"Attitude: {pointing_of(subject).description}.")
        if quantity.events and (unsearched := subject.once(gaps)):
            lines.append(f"Not derived: events in {unsearched}.")
        return lines + model_comments(
            subject, earth_fixed=EARTH_ORIENTATION in needs, magnetic=quantity.group == "magnetic"
        )

    def series(self, subject: Subject, epochs: Epochs, values: NDArray[Any]) -> Series:
        """Return a message that holds (k, n) values."""
        declared = self.quantity.declared
        if declared.type == "INTEGER":
            values = np.rint(values).astype(np.int64)
        table = values[0] if declared.size == 1 else values.T
        protocol = SourceProtocol(self.quantity.protocol)
        return Series(self.content, epochs, table, declared.unit, protocol, **identity(subject.orbit))


def _words(subject: Subject) -> dict[str, object]:
    """Return what stands for each {name} in a quantity's description."""
    body = subject.body
    shadows = body.shape_title
    if body.companion:
        name, _ = body.companion
        shadows += f" and {CENTRAL_BODIES[name].title}"
    return vars(subject.settings) | {
        "body": body.title,
        "shape": body.shape_title,
        "shadows": shadows,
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


def _describe_station(station: Station, with_limits: bool) -> str:
    place = f"longitude {station.longitude_deg} deg, latitude {station.latitude_deg} deg, height {station.altitude_m} m"
    if not with_limits:
        return f"Station {station.name}: {place}."
    mask = "a mask" if station.mask else "no mask"
    return f"Station {station.name}: {place}, minimum elevation {station.min_elevation_deg} deg, {mask}."


def model_comments(subject: Subject, earth_fixed: bool, magnetic: bool) -> list[str]:
    """Return the header's lines on the models that the values rest on."""
    last_day = subject.orbit.epochs.day[-1]
    lines = ["Sun and Moon are geometric. Axes of date follow IAU 2006/2000A."]
    if subject.orbit.centers or not subject.body.is_earth:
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
    if product.quantity.group in _USUAL_GROUPS:
        return any(pattern == "ALL" or fnmatchcase(product.content, pattern) for pattern in patterns)
    return product.quantity.group in settings.extras or product.content in patterns


def _numbers(quantity: Quantity, basis: Basis) -> Sequence[int]:
    """Return the numbers for which a quantity is derived, or is reported as missing. 0 stands for no number."""
    if not basis.asks_for(quantity.needs):
        return []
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
    if quantity.group == "repeat" and not basis.repeats:
        return []
    if "{n}" not in quantity.content:
        return [0]
    numbers = sorted(basis.stations) if STATION_PLACE in quantity.needs else _array_numbers(basis)
    return numbers or [1]  # With no station or array, the first stands for them in saying what is missing.


def _array_numbers(basis: Basis) -> list[int]:
    """Return the numbers of the solar arrays that have a file for their axis or their reference position."""
    array_contents = (ARRAY_AXIS.content, ARRAY_REFERENCE.content)
    return sorted({number for name, number in map(split_number, basis.contents) if name in array_contents})


def choose_products(basis: Basis, bodies: Sequence[CentralBody] = (EARTH,)) -> tuple[list[Product], list[str]]:
    """Return the products that are wanted and possible, and a sentence for each input that would allow more."""
    products = []
    contents_by_reason: dict[str, list[str]] = {}
    for quantity in BY_CONVENTIONS[basis.settings.conventions]:
        for number in _numbers(quantity, basis):
            product = Product(quantity, number)
            if not _is_wanted(product, basis.settings):
                continue
            if not any(map(product.suits, bodies)):
                if product.suits(EARTH):  # A quantity that is only for other bodies is left out without a word.
                    contents_by_reason.setdefault(_unsuited(bodies), []).append(product.content)
            elif missing := product.lacks(basis):
                contents_by_reason.setdefault(f"needs {listed(missing)}", []).append(product.content)
            else:
                products.append(product)
    sentences = [f"{', '.join(contents)}: {reason}" for reason, contents in contents_by_reason.items()]
    return products, sentences


def is_possible(product: Product, basis: Basis, bodies: Sequence[CentralBody]) -> bool:
    """Return whether an orbit allows a product, whether or not the settings want its file."""
    is_offered = product.number in _numbers(product.quantity, basis) and any(map(product.suits, bodies))
    return is_offered and not product.lacks(basis)


def _unsuited(bodies: Sequence[CentralBody]) -> str:
    return f"not defined for an orbit about {listed(dict.fromkeys(body.title for body in bodies))}"


def why_impossible(content: str, basis: Basis, bodies: Sequence[CentralBody]) -> str:
    """As `why_not_derived`, whatever the settings `quantities` and `extras` leave out."""
    asking = replace(basis, settings=replace(basis.settings, quantities=(content,)))
    return why_not_derived(content, asking, bodies)


def unknown_quantity(patterns: Sequence[str]) -> tuple[int, str] | None:
    """Return the index of the first pattern that names nothing, and what to tell its author."""
    for index, pattern in enumerate(patterns):
        number = split_number(pattern.upper().replace("*", "-"))[1] or 1
        names = ["ALL", *(Product(quantity, number).content for table in BY_CONVENTIONS.values() for quantity in table)]
        if not any(fnmatchcase(name, pattern.upper()) for name in names):
            return index, f"cicd derives no {pattern}{did_you_mean(pattern, names)}"
    return None


def why_not_derived(content: str, basis: Basis, bodies: Sequence[CentralBody]) -> str:
    """Return the reason why an orbit has no quantity of that name, in words."""
    conventions = basis.settings.conventions
    table = BY_CONVENTIONS[conventions]
    name, number = split_number(content)
    quantity = next((each for each in table if each.content == name), None)
    if quantity is None:
        names = (Product(each, number or 1).content for each in table)
        return f"cicd has no such quantity under the conventions {conventions}{did_you_mean(content, names)}"
    product = Product(quantity, number)
    if not any(map(product.suits, bodies)):
        return _unsuited(bodies)
    if quantity.group == "repeat" and not basis.repeats:
        return "it needs an orbit that was propagated with a repeat cycle"
    if not basis.asks_for(quantity.needs):
        return f"it needs {_SETTINGS_OF_BUDGETS[quantity.needs[0]]} in the settings"
    is_for_station_or_array = STATION_PLACE in quantity.needs or ARRAY_AXIS in quantity.needs
    if number not in _numbers(quantity, basis) and not is_for_station_or_array:
        return "it needs the pointing rules, sensor, reference, site or star that it is about"
    if not _is_wanted(product, basis.settings):
        if quantity.group in _USUAL_GROUPS:
            return "the setting quantities leaves it out"
        return f"it needs the extra {quantity.group}"
    if missing := product.lacks(basis):
        return f"it needs {listed(missing)}"
    return "it has no row on this orbit"


def evaluate(subject: Subject, products: Sequence[Product]) -> Iterator[_Rows]:
    """Yield each product's rows as (k, n) values, a block at a time, without those where it is undefined.

    Products that keep every row of a block share one `Epochs`, so that its text can be shared too.
    """
    # A part may end with a row at the date of the next part's first. These counts leave that row out.
    starts = [0, *(row for row, _ in subject.orbit.centers), len(subject.orbit.epochs)]
    counts = np.diff(starts).tolist()
    for part, count in zip(subject.parts, counts, strict=True):
        suited = [product for product in products if product.suits(part.body)]
        yield from _evaluate_rows(part, count, [product for product in suited if not product.quantity.events])
        yield from _evaluate_events(part, [product for product in suited if product.quantity.events])


def _evaluate_rows(subject: Subject, count: int, products: Sequence[Product]) -> Iterator[_Rows]:
    """Yield the products' values at the orbit's first `count` rows."""
    if not products:
        return
    # A scene keeps only the last sensor's geometry, so those about one sensor must follow each other.
    by_number = sorted(products, key=lambda product: product.number)
    for rows in blocks(count):
        with np.errstate(all="ignore"):
            scene = Scene(subject, subject.trajectory.rows(rows))
        epochs = subject.orbit.epochs[rows]
        for product in by_number:
            with np.errstate(all="ignore"):
                values = product.on(scene)
            yield _defined(product, epochs, values)


def _evaluate_events(subject: Subject, products: Sequence[Product]) -> Iterator[_Rows]:
    """Yield each product's events, dated as the orbit's rows are."""
    epochs = subject.orbit.epochs
    for product in products:
        with np.errstate(all="ignore"):
            time_s, values = cast(Events, product.compute(subject))
        distinct = np.diff(time_s, prepend=-np.inf) > 2e-6  # Dates are written to the microsecond, and must rise.
        instants = Instants(subject.origin_day, time_s[distinct])
        yield _defined(product, instants.epochs(epochs.system, epochs.form), np.atleast_2d(values)[:, distinct])


def _defined(product: Product, epochs: Epochs, values: NDArray[Any]) -> _Rows:
    """Return the rows whose values are all finite."""
    if values.dtype.kind != "f":
        return product, epochs, values
    finite = np.isfinite(values).all(axis=0)
    if finite.all():
        return product, epochs, values
    return product, epochs[finite], values[:, finite]
