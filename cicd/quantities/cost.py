"""Roughly how long an orbit's quantities and tables take to work out.

The figures are seconds of one core's time. They only share out the work, so a wrong one changes no value.
"""

from collections.abc import Iterable
from typing import NamedTuple

from cicd.quantities.needs import SITE, STATION_PLACE, Basis, Rules
from cicd.quantities.products import Product

# The cost of each piece of work, by its name. A piece that several steps of one job name is done once.
Work = dict[str, float]

_FILE_S = 2e-3
_GEOMETRY_ROW_S = 4e-7
_COLUMN_ROW_S = 7e-8
_ATTITUDE_ROW_S = 8e-7
_RULE_ROW_S = 8e-8
_FIELD_LINE_ROW_S = 1e-4
_STATISTICS_ROW_S = 8e-7
_SEARCH_S = 0.015
_SEARCH_DAY_S = 1e-3
_SEARCHES_FOR_SHADOWS_AND_NODES = 4


class Size(NamedTuple):
    rows: int
    days: float

    @property
    def search_s(self) -> float:
        """Return the cost of solving for one kind of event."""
        return _SEARCH_S + _SEARCH_DAY_S * self.days


def total_s(works: Iterable[Work]) -> float:
    return sum({name: cost_s for work in works for name, cost_s in work.items()}.values())


def writing_s(rows: int, columns: int) -> float:
    """Return the cost of a file with a date and so many values in each row."""
    return _FILE_S + rows * (1 + columns) * _COLUMN_ROW_S


def work_of_product(product: Product, basis: Basis, size: Size) -> Work:
    quantity = product.quantity
    if quantity.events:
        return {product.content: _FILE_S, **_searches_for(product, basis, size)}
    own_s = writing_s(size.rows, quantity.declared.size) + size.rows * quantity.extra_row_cost_s
    work = {product.content: own_s, "geometry": size.rows * _GEOMETRY_ROW_S}
    if basis.needs_attitude(quantity.needs, product.number):
        work["attitude"] = attitude_s(basis, size)
    if quantity.group == "magnetic":
        work["field lines"] = size.rows * _FIELD_LINE_ROW_S
    if quantity.rests_on_events:
        work |= _searches_for_tables(basis, size)
    return work


def work_of_tables(basis: Basis, size: Size) -> Work:
    """Finding each pass's highest point takes about as long as finding the pass."""
    peaks_s = size.search_s * (len(basis.stations) + len(basis.sites))
    return {"tables": size.rows * _STATISTICS_ROW_S + peaks_s, **_searches_for_tables(basis, size)}


def attitude_s(basis: Basis, size: Size) -> float:
    return size.rows * (_ATTITUDE_ROW_S + _RULE_ROW_S * _rule_count(basis))


def _rule_count(basis: Basis) -> int:
    return len(basis.attitude.modes) if isinstance(basis.attitude, Rules) else 0


def _searches_for(product: Product, basis: Basis, size: Size) -> Work:
    if SITE in product.quantity.needs:
        return _search_for_accesses(product.number, basis, size)
    if STATION_PLACE in product.quantity.needs:
        return _search_for_passes(product.number, size)
    return _searches_for_shadows_and_nodes(size)


def _searches_for_tables(basis: Basis, size: Size) -> Work:
    work = _searches_for_shadows_and_nodes(size)
    for number in basis.stations:
        work |= _search_for_passes(number, size)
    for number in basis.sites:
        work |= _search_for_accesses(number, basis, size)
    return work


def _searches_for_shadows_and_nodes(size: Size) -> Work:
    return {"shadows and nodes": _SEARCHES_FOR_SHADOWS_AND_NODES * size.search_s}


def _search_for_passes(number: int, size: Size) -> Work:
    return {f"passes {number}": size.search_s}


def _search_for_accesses(number: int, basis: Basis, size: Size) -> Work:
    """A site's sensor takes a second search, in which every pointing rule is tried."""
    searches = 2 + _rule_count(basis) / 4 if basis.needs_attitude([SITE], number) else 1
    return {f"accesses {number}": searches * size.search_s}
