"""One wide table of an orbit's series: what cicd derives, and what participants have delivered."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cicd.astro import rotations
from cicd.astro.time import Instants
from cicd.astro.trajectory import SAME_INSTANT_S
from cicd.astro.vectors import Floats, blocks
from cicd.model.answers import Table
from cicd.model.columns import Column, DatedRows
from cicd.model.messages import Series
from cicd.model.protocol import Content
from cicd.model.requirements import DERIVED, FIRST_LOOK
from cicd.quantities import rules
from cicd.quantities.needs import ATTITUDE, Rules
from cicd.quantities.orbital import NO_POINT
from cicd.quantities.products import Product
from cicd.quantities.quantity import Quantity
from cicd.quantities.resampling import resampled, with_fewest_decimals
from cicd.quantities.satellite_frame import to_body
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject


def _quaternion(scene: Scene) -> Floats:
    matrices = to_body(scene)
    quaternion = np.full((4, len(scene.instants)), np.nan)
    known = np.isfinite(matrices).all(axis=(0, 1))
    if known.any():
        quaternion[:, known] = rotations.quaternion_from_axes(matrices[:, :, known]).T
    return np.where(quaternion[0] < 0, -quaternion, quaternion)


# These have files of their own kinds, and so are not in the table of quantities.
POSITION = Product(Quantity("POSITION", lambda scene: scene.position_km, "", 6, shape=Content(size=3, unit="km")))
VELOCITY = Product(Quantity("VELOCITY", lambda scene: scene.velocity_km_s, "", 9, shape=Content(size=3, unit="km/s")))
QUATERNION = Product(Quantity("ATTITUDE", _quaternion, "", 10, (ATTITUDE,), shape=Content(size=4)))
MOTION = (POSITION, VELOCITY, QUATERNION)


class Delivered(NamedTuple):
    """A participant's series, with the path that its reader knows it by."""

    path: str
    series: Series


class _Group(NamedTuple):
    """The columns of one series."""

    content: str
    unit: str
    source: str
    columns: list[Column]


def width_of(products: Sequence[Product]) -> int:
    return sum(product.quantity.declared.size for product in products)


def table_instants(subject: Subject, step_s: float | None) -> Instants:
    """Return the orbit's own dates, or dates at a step from its first."""
    if step_s is None:
        return subject.orbit.epochs.instants(subject.origin_day)
    start_s, end_s = subject.span_s
    count = int((end_s - start_s + SAME_INSTANT_S) // step_s) + 1
    return Instants(subject.origin_day, start_s + step_s * np.arange(count))


def wide_table(
    subject: Subject, instants: Instants, products: Sequence[Product], delivered: Iterator[Delivered]
) -> Table:
    """The participants' series stand after the geometry, and before the first looks that they replace."""
    derived = _derived(subject, instants, products)
    groups = [
        *(group for group in derived if group.source == DERIVED),
        *(
            _Group(each.series.content, each.series.unit, each.path, [*resampled(each.series, instants)])
            for each in delivered
        ),
        *(group for group in derived if group.source == FIRST_LOOK),
    ]
    elapsed = with_fewest_decimals((instants.tai_s - instants.tai_s[0]).round(6))
    rows = DatedRows(instants, [elapsed, *(column for group in groups for column in group.columns)])
    return Table("series", ("date", "time_s", *_headers(groups)), rows)


def _headers(groups: Sequence[_Group]) -> Iterator[str]:
    """Of several series with one content, each says where it is from, but the first unless that is one of two files."""
    files = Counter(group.content for group in groups if group.source not in (DERIVED, FIRST_LOOK))
    seen = set()
    for group in groups:
        is_plain = group.content not in seen and (group.source == DERIVED or files[group.content] < 2)
        seen.add(group.content)
        unit = "" if group.unit.lower() in ("n/a", "") else f" [{group.unit}]"
        source = "" if is_plain else f" ({group.source})"
        for number in range(1, len(group.columns) + 1):
            place = f" {number}" if len(group.columns) > 1 else ""
            yield f"{group.content}{place}{unit}{source}"


def _derived(subject: Subject, instants: Instants, products: Sequence[Product]) -> list[_Group]:
    """Each value is computed at its own date, and not interpolated."""
    values = {product: np.full((product.quantity.declared.size, len(instants)), np.nan) for product in products}
    # A scene keeps only the last sensor's geometry, so those about one sensor must follow each other.
    by_number = sorted(products, key=lambda product: product.number)
    for part in subject.parts:
        for rows in blocks(len(instants)):
            with np.errstate(all="ignore"):
                state = part.trajectory.at(instants.tai_s[rows])
                known = np.flatnonzero(np.isfinite(state.position_km[0]))
                if not len(known):
                    continue
                scene = Scene(part, state.taken(known))
                for product in (each for each in by_number if each.suits(part.body)):
                    values[product][:, rows.start + known] = _numbers(product, scene)
    return [_group(product, values[product], subject) for product in products]


def _numbers(product: Product, scene: Scene) -> Floats:
    """The only words that cicd derives for each row are the names of the rules, which become their indexes."""
    if product.quantity.declared.type != "STRING":
        return product.on(scene)
    attitude = scene.subject.basis.attitude
    assert isinstance(attitude, Rules)
    return np.atleast_2d(scene.once(rules.in_force, attitude)).astype(float)


def _group(product: Product, values: Floats, subject: Subject) -> _Group:
    quantity = product.quantity
    attitude = subject.basis.attitude
    if isinstance(attitude, Rules) and quantity.declared.type == "STRING":
        rule_names = tuple(mode.name for mode in attitude.modes)
        return _Group(product.content, "", DERIVED, [Column(values[0], words=rule_names)])
    is_undefined = ~np.isfinite(values).all(axis=0)
    if quantity.cycles:  # A point on the ground that does not exist.
        is_undefined |= values[0] == NO_POINT
    values[:, is_undefined] = np.nan
    values.round(quantity.decimals, out=values)
    values += 0.0  # This turns -0 into 0.
    for column, cycle in zip(values, quantity.cycles, strict=False):
        if cycle:
            column[column == cycle.excluded_end] = cycle.included_end
    source = FIRST_LOOK if quantity.is_first_look else DERIVED
    return _Group(product.content, quantity.declared.unit, source, [Column(each, quantity.decimals) for each in values])
