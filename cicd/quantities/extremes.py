"""The lowest and highest values that requirements are held against."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.astro.bodies import CentralBody
from cicd.astro.time import Epochs, Instants
from cicd.model import limits
from cicd.model.answers import figure_columns, unit_of_column
from cicd.model.messages import Parameter, Series
from cicd.model.protocol import split_number
from cicd.model.requirements import Extreme, Extremes, Range
from cicd.model.summary import FigureKind
from cicd.quantities.budgets import figures
from cicd.quantities.needs import RADIO, STATION_PLACE, Basis
from cicd.quantities.pointing import pointing_of
from cicd.quantities.products import Product, evaluate, is_possible
from cicd.quantities.subject import Subject
from cicd.quantities.summary import headline_figures
from cicd.quantities.table import BY_CONVENTIONS

_PARTLY_KNOWN = "it is known for only a part of the orbit's span"
_RUNNING_TOTALS = {"BATTERY_DOD": FigureKind.DISCHARGE, "DATA_STORED": FigureKind.DATA_STORED}


def _unit(unit: str) -> str:
    return "" if unit.lower() == "n/a" else unit


def _ranges(values: NDArray[Any], epochs: Epochs | None) -> Iterator[Range | None]:
    """Yield the range of each of (k, n) columns."""
    for column in values[: limits.COLUMNS_OF_A_REQUIREMENT]:
        rows = np.array([column.argmin(), column.argmax()])
        if not np.isfinite(column[rows]).all():
            yield None
            continue
        dates = [None, None] if epochs is None else epochs[rows].instants().iso_utc().tolist()
        yield Range(*(Extreme(float(column[row]), date) for row, date in zip(rows, dates, strict=True)))


def extremes_of(message: Series | Parameter) -> Extremes:
    """Return those of a participant's file."""
    values = message.table.T if isinstance(message, Series) else message.values[:, None]
    if values.dtype.kind not in "fiu" or not values.size:
        return Extremes(unknown="it has no numbers")
    is_too_wide = len(values) > limits.COLUMNS_OF_A_REQUIREMENT
    unknown = f"only its first {limits.COLUMNS_OF_A_REQUIREMENT} columns are looked at" if is_too_wide else ""
    epochs = message.epochs if isinstance(message, Series) else None
    return Extremes(tuple(_ranges(values, epochs)), _unit(message.unit), unknown)


def is_a_load(extremes: Extremes | None) -> bool:
    """Whether a series can be the satellite's consumption."""
    if extremes is None or len(extremes.columns) != 1 or extremes.unit.upper() not in ("W", ""):
        return False
    only = extremes.columns[0]
    return only is not None and only.lowest.value >= 0


def product_named(content: str, basis: Basis, bodies: Sequence[CentralBody]) -> Product | None:
    """Return the product that an orbit can give under this name, whether or not its file is asked for."""
    name, number = split_number(content)
    quantities = (each for each in BY_CONVENTIONS[basis.settings.conventions] if each.content == name)
    products = (Product(quantity, number) for quantity in quantities)
    return next((product for product in products if is_possible(product, basis, bodies)), None)


def of_products(subject: Subject, products: Sequence[Product]) -> dict[str, Extremes]:
    """Return the extremes by content. Those of the running totals may lie between the rows."""
    totals = [each for each in products if each.content in _RUNNING_TOTALS]
    others = [each for each in products if each not in totals and each.quantity.declared.type != "STRING"]
    found = {each.content: Extremes(unknown="it has no numbers") for each in products}
    with np.errstate(all="ignore"):
        found |= {each.content: _of_running_total(subject, each) for each in totals}
        found |= _on_rows(subject, others)
    return found


def _of_running_total(subject: Subject, product: Product) -> Extremes:
    tally = subject.once(figures.tallies)[_RUNNING_TOTALS[product.content]]
    if np.isnan(tally.peak_at_s):
        return Extremes(unknown="it is known at no time")
    start, at = Instants(subject.origin_day, np.array([tally.start_s, tally.peak_at_s])).iso_utc().tolist()
    whole_range = Range(Extreme(0.0, start), Extreme(float(np.nanmax(tally.peak)), at))
    unknown = _PARTLY_KNOWN if figures.is_partial(subject, tally) else ""
    return Extremes((whole_range,), _unit(product.quantity.declared.unit), unknown)


def _on_rows(subject: Subject, products: Sequence[Product]) -> dict[str, Extremes]:
    by_block: dict[Product, list[tuple[Range | None, ...]]] = {each: [] for each in products}
    rows = dict.fromkeys(products, 0)
    for product, epochs, values in evaluate(subject, products):
        if len(epochs):
            by_block[product].append(tuple(_ranges(values, epochs)))
            rows[product] += len(epochs)
    found = {}
    for product, ranges in by_block.items():
        columns = tuple(widest(column) for column in zip(*ranges, strict=True))
        unknown = _PARTLY_KNOWN if _lacks_an_input_at_times(subject, product, rows[product]) else ""
        unit = _unit(product.quantity.declared.unit)
        found[product.content] = Extremes(columns, unit, unknown if columns else "it has no row on this orbit")
    return found


def _lacks_an_input_at_times(subject: Subject, product: Product, rows: int) -> bool:
    """Many quantities have no row at times by their nature, as a link's margin has none between the passes."""
    needs = product.quantity.needs
    if product.quantity.is_first_look and not {RADIO, STATION_PLACE} <= set(needs):
        return rows < len(subject.orbit.epochs)
    if not subject.basis.needs_attitude(needs, product.number):
        return False
    return not pointing_of(subject).covers(subject.orbit.epochs.instants(subject.origin_day).tai_s).all()


def widest(ranges: Sequence[Range | None]) -> Range | None:
    """Return the range that holds all these. Of equal values, the first is taken."""
    known = [each for each in ranges if each]
    if not known:
        return None
    lowest = min((each.lowest for each in known), key=lambda extreme: extreme.value)
    highest = max((each.highest for each in known), key=lambda extreme: extreme.value)
    return Range(lowest, highest)


def of_figures(subject: Subject) -> dict[str, Extremes]:
    """Return each figure that the orbit has, by its column in the table of orbits, in lower case."""
    found = {}
    for figure in headline_figures(subject):
        for name, value in figure_columns([figure]).items():
            if name != "complete" and np.isfinite(value):
                only = Extreme(float(value))
                unknown = "the orbit is too short for it, or has gaps" if figure.partial else ""
                found[name.lower()] = Extremes((Range(only, only),), unit_of_column(name), unknown)
    return found
