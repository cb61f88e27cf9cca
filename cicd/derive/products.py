"""Which quantities an orbit gets, and their values."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cicd.astro import iers, igrf
from cicd.astro.time import Epochs, Instants
from cicd.astro.vectors import Floats, blocks
from cicd.derive.events import Events, gaps
from cicd.derive.quantity import Quantity
from cicd.derive.scene import Scene
from cicd.derive.subject import ARRAY_AXIS, ARRAY_REFERENCE, ATTITUDE, AXES, Subject
from cicd.derive.table import BY_CONVENTIONS, METHOD
from cicd.model.messages import Series, identity
from cicd.model.protocol import split_number
from cicd.model.settings import DeriveSettings, FolderSettings, Station
from cicd.model.text import did_you_mean, listed

_AN_ATTITUDE = "an attitude (an AEM, a SATELLITE_COORDINATE_SYSTEM file or the setting attitude_law)"


@dataclass(frozen=True)
class Product:
    """A quantity for one array or station. `number` is 0 if it has none."""

    quantity: Quantity
    number: int = 0

    @property
    def content(self) -> str:
        return self.quantity.content.format(n=self.number)

    def compute(self, source: Scene | Subject) -> object:
        return self.quantity.compute(source, *([self.number] if self.number else []))

    def on(self, scene: Scene) -> Floats:
        """The (k, n) values."""
        return np.atleast_2d(cast(Floats, self.compute(scene)))

    def inputs(self, available: Collection[str]) -> list[str]:
        """Those of the object's other files that the values rest on, by content name."""
        names = [need.strip("[]").format(n=self.number) for need in self.quantity.needs]
        attitude = [name for name in (ATTITUDE, AXES) if name in available][:1] if "attitude" in names else []
        return attitude + [name for name in names if name in available]

    def lacks(self, settings: FolderSettings, available: Collection[str]) -> list[str]:
        """What would have to be added for this product."""
        needs = self.quantity.needs
        has_attitude = ATTITUDE in available or AXES in available or settings.derive.attitude_law
        missing = [_AN_ATTITUDE] if "attitude" in needs and not has_attitude else []
        missing += ["a station in the settings"] * ("station" in needs and self.number > len(settings.stations))
        files = [need.format(n=self.number) for need in needs if need in (ARRAY_AXIS, ARRAY_REFERENCE)]
        return missing + [f"an MPM file of {name}" for name in files if name not in available]

    def basis(self, settings: FolderSettings, available: Collection[str]) -> list[object]:
        """The method and the settings that the file rests on."""
        needs = self.quantity.needs
        basis: list[object] = [METHOD, self.content]
        basis += [[key, value] for key, value in vars(settings.derive).items() if key in needs]
        if "attitude" in needs and ATTITUDE not in available and AXES not in available:
            basis.append(settings.derive.attitude_law)
        if "station" in needs:
            station = settings.stations[self.number - 1]
            basis += [_describe_station(station, "mask" in needs), station.mask if "mask" in needs else None]
        return basis

    def comments(self, subject: Subject) -> list[str]:
        """The columns, units and conventions, for the file's header."""
        quantity, settings = self.quantity, subject.settings
        description = quantity.description.format_map(vars(settings.derive))
        lines = [f"Columns: the date, then {self.content} [{quantity.rules.unit}].", f"{description}."]
        if "station" in quantity.needs:
            lines.append(_describe_station(settings.stations[self.number - 1], "mask" in quantity.needs))
        if "attitude" in quantity.needs:
            lines.append(f"Attitude: {subject.pointing.description}.")
        if quantity.events and (unsearched := subject.once(gaps)):
            lines.append(f"Not derived: events in {unsearched}.")
        return lines + model_comments(subject, "earth_orientation" in quantity.needs, quantity.group == "magnetic")

    def series(self, subject: Subject, epochs: Epochs, values: NDArray[Any]) -> Series:
        """A message for (k, n) values."""
        rules = self.quantity.rules
        values = np.rint(values).astype(np.int64) if rules.type == "INTEGER" else values
        table = values[0] if rules.size == 1 else values.T
        return Series(self.content, epochs, table, rules.unit, self.quantity.protocol, **identity(subject.orbit))


def _describe_station(station: Station, with_mask: bool) -> str:
    place = f"longitude {station.longitude_deg} deg, latitude {station.latitude_deg} deg, height {station.altitude_m} m"
    limits = f", minimum elevation {station.min_elevation_deg} deg, {'a' if station.mask else 'no'} mask"
    return f"Station {station.name}: {place}{limits if with_mask else ''}."


def model_comments(subject: Subject, earth_fixed: bool, magnetic: bool) -> list[str]:
    last_day = subject.orbit.epochs.day[-1]
    lines = ["Sun and Moon are geometric. Axes of date follow IAU 2006/2000A."]
    if subject.orbit.velocity_km_s is None:
        lines.append("Where a velocity is needed, it is computed from the positions.")
    if earth_fixed and subject.settings.derive.earth_orientation == "none":
        lines.append("Earth orientation: UT1 = UTC, and no polar motion.")
    elif earth_fixed:
        lines.append("Earth orientation: UT1 and polar motion from the IERS (finals2000A).")
    if last_day >= iers.last_table_day():
        lines.append("Dates run past the IERS tables: the last leap second and Earth orientation are held.")
    if magnetic:
        beyond = f", extrapolated past {igrf.LAST_YEAR}" if last_day >= igrf.last_day() else ""
        lines.append(f"Field: IAGA's {igrf.MODEL} at the date{beyond}, with no external field.")
    return lines


def _is_wanted(product: Product, settings: DeriveSettings) -> bool:
    patterns = [pattern.upper() for pattern in settings.quantities]
    if product.quantity.group in ("core", "standard"):
        return any(pattern == "ALL" or fnmatchcase(product.content, pattern) for pattern in patterns)
    return product.quantity.group in settings.extras or product.content in patterns


def plan(settings: FolderSettings, available: Collection[str]) -> tuple[list[Product], list[str]]:
    """The products that are wanted and possible, and a sentence for each input that would allow more."""
    arrays = {number for name, number in map(split_number, available) if name in (ARRAY_AXIS, ARRAY_REFERENCE)}
    products = []
    wanting: dict[str, list[str]] = {}
    for quantity in BY_CONVENTIONS[settings.derive.conventions]:
        numbers: Sequence[int] = [0]
        if "{n}" in quantity.content:
            numbers = (range(1, len(settings.stations) + 1) if "station" in quantity.needs else sorted(arrays)) or [1]
        for product in (Product(quantity, number) for number in numbers):
            if not _is_wanted(product, settings.derive):
                continue
            if missing := product.lacks(settings, available):
                wanting.setdefault(listed(missing), []).append(product.content)
            else:
                products.append(product)
    return products, [f"{', '.join(contents)}: needs {missing}" for missing, contents in wanting.items()]


def unknown_quantity(patterns: Sequence[str]) -> tuple[int, str] | None:
    """The index of the first pattern that names nothing, and what to tell its author."""
    for index, pattern in enumerate(patterns):
        number = split_number(pattern.upper().replace("*", "-"))[1] or 1
        names = ["ALL", *(Product(quantity, number).content for table in BY_CONVENTIONS.values() for quantity in table)]
        if not any(fnmatchcase(name, pattern.upper()) for name in names):
            return index, f"cicd derives no {pattern}{did_you_mean(pattern, names)}"
    return None


def evaluate(subject: Subject, products: Sequence[Product]) -> Iterator[tuple[Product, Epochs, NDArray[Any]]]:
    """Each product's rows as (k, n) values, a block at a time, without those where it is undefined.

    Products that keep every row of a block share one `Epochs`, so that its text can be shared too.
    """
    epochs = subject.orbit.epochs
    by_row = [product for product in products if not product.quantity.events]
    for rows in blocks(len(epochs)) if by_row else ():
        with np.errstate(all="ignore"):
            scene, block = Scene(subject, subject.trajectory.rows(rows)), epochs[rows]
            results = [_defined(product, block, product.on(scene)) for product in by_row]
        yield from results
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
