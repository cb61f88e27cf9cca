"""The steps that write one folder's derived files."""

from collections.abc import Iterator, Sequence

from cicd.astro.rotations import local_frame_named
from cicd.formats.exports import workbook
from cicd.model import limits
from cicd.model.findings import finding
from cicd.model.settings import Limits
from cicd.quantities.answers import basis_for_tables
from cicd.quantities.needs import ARRAY_ANGLE, ATTITUDE, EARTH_ORIENTATION, Basis, Rules
from cicd.quantities.products import Product, choose_products
from cicd.quantities.wide_table import MOTION, width_of
from cicd.share.folder import split
from cicd.study.binding.links import Link
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.naming import Naming, name_sources
from cicd.study.files.orbit_reader import orbit_digest
from cicd.study.files.roles import gets_derived_files
from cicd.study.files.source import Source
from cicd.study.index.folder import FolderIndex
from cicd.study.planning.declared import Declared, Omission, declare
from cicd.study.planning.group import Group
from cicd.study.steps.attitude import WriteAttitude
from cicd.study.steps.copy import WriteCopy
from cicd.study.steps.gaps import FindGaps
from cicd.study.steps.propagate import WriteDefinedOrbit
from cicd.study.steps.quantity import WriteQuantity
from cicd.study.steps.step import Step
from cicd.study.steps.twins_day import WriteTwinsDay
from cicd.study.steps.vts_project import WriteVtsProject
from cicd.study.steps.workbook import WriteWorkbook

# Roughly, in a derived file's row.
_DATE_BYTES = 20
_VALUE_BYTES = 12


class _DeclaredForOutput(Declared):
    out_of_date: tuple[str, ...]


def derived_file_steps(group: Group, index: FolderIndex, service_limits: Limits) -> Iterator[Step | Omission]:
    yield from _defined_orbit_steps(index)
    sources = {each.name: each for each in index.sources.in_study.values() if gets_derived_files(each.head)}
    namings = name_sources({name: source.head for name, source in sources.items()}, index.output_folder)
    room = limits.DERIVED_FILES_IN_A_FOLDER
    for name, source in sources.items():
        if index.governed.blocked_by:
            yield Omission(source.path, f"everything: {index.governed.blocked_by} has an error")
        elif source.facts.usable:
            yield from _copy_steps(source, namings[name], group.links.get(source.path, Link()))
        if orbit := group.orbits.get(source.path):
            steps = list(_orbit_steps(orbit, namings[name], room, service_limits.max_derived_mb))
            room -= sum(isinstance(step, WriteQuantity | WriteTwinsDay) for step in steps)
            yield from steps


def _defined_orbit_steps(index: FolderIndex) -> Iterator[Step | Omission]:
    for asked in index.asked_orbits:
        definition = asked.source
        if asked.passed_over:
            yield Omission(definition.path, f"the orbit of {asked.requested.name}: {asked.passed_over}")
        elif asked.past_limit:
            yield Omission(definition.path, remark=finding("output-too-large", asked.past_limit))
        elif (orbit := index.sources.sources.get(asked.path)) and orbit.defined_by:
            yield WriteDefinedOrbit(source=definition, defined=orbit, output=asked.path)
        entry = index.entries.get(definition.path)
        facts = entry.orbits.get(orbit_digest(asked.requested)) if entry else None
        for found in facts.findings if facts else ():
            if found.code == "work-failed":
                yield Omission(definition.path, trouble=found)
            else:
                yield Omission(definition.path, remark=found)


def _copy_steps(source: Source, naming: Naming, link: Link) -> Iterator[Step | Omission]:
    if naming.copy is None:
        return
    out_of_date = (source.path,) if link.changes else ()
    if source.facts.later_centers:
        yield Omission(source.path, f"{split(naming.copy)[1]}: a CIC file has one centre")
    elif not local_frame_named(source.head.frame):
        yield WriteCopy(source=source, output=naming.copy, out_of_date=out_of_date)
    elif link.orbits and not link.not_compared:
        yield WriteCopy(source=source, output=naming.copy, out_of_date=out_of_date, **declare(link.orbits[0], Basis()))
    else:
        yield Omission(source.path, f"{split(naming.copy)[1]}: needs the object's orbit, and only one")


def _declare_for_output(orbit: BoundOrbit, basis: Basis) -> _DeclaredForOutput:
    """A derived file's header must say if it rests on something that is out of date."""
    paths = {orbit.path, *(orbit.inputs[content].path for content in basis.contents)}
    return {**declare(orbit, basis), "out_of_date": tuple(sorted(paths & orbit.out_of_date))}


def _orbit_steps(orbit: BoundOrbit, naming: Naming, room: int, limit_mb: float) -> Iterator[Step | Omission]:
    """`room` is how many more derived files the folder may have."""
    products, not_derived = choose_products(orbit.basis, orbit.bodies)
    if orbit.no_attitude_because:
        yield Omission(orbit.path, f"no attitude is used: {orbit.no_attitude_because}")
    yield from (Omission(orbit.path, advice) for advice in not_derived)

    days = _twins_days(orbit)
    if days and any(not body.is_earth for body in orbit.bodies):
        yield Omission(orbit.path, "TWINS files: only for an orbit about the Earth")
        days = []
    if len(days) > limits.TWINS_DAYS:
        problem = f"its {len(days):,} TWINS files would pass the limit of {limits.TWINS_DAYS:,}"
        yield Omission(orbit.path, remark=finding("output-too-large", problem))
        days = []
    if too_much := _too_much(orbit.source.facts.rows, products, len(days), room, limit_mb):
        yield Omission(orbit.path, remark=finding("output-too-large", too_much))
        return

    yield from _quantity_steps(orbit, naming, products)
    if "vts" in orbit.basis.settings.extras:
        yield from _vts_steps(orbit, naming, products)
    if "xlsx" in orbit.basis.settings.extras:
        yield _workbook_step(orbit, naming, products)
    for day in days:
        declared = _declare_for_output(orbit, orbit.basis.narrowed([EARTH_ORIENTATION]))
        yield WriteTwinsDay(source=orbit.source, output=naming.twins_day(day), **declared, utc_day=day)


def _twins_days(orbit: BoundOrbit) -> list[int]:
    if "twins" not in orbit.basis.settings.extras:
        return []
    return [day for first, last in orbit.source.facts.utc_days for day in range(first, last + 1)]


def _quantity_steps(orbit: BoundOrbit, naming: Naming, products: Sequence[Product]) -> Iterator[Step]:
    for product in products:
        declared = _declare_for_output(orbit, product.part_of(orbit.basis))
        yield WriteQuantity(source=orbit.source, output=naming.mem(product.content), **declared, product=product)
    if isinstance(orbit.basis.attitude, Rules):
        declared = _declare_for_output(orbit, orbit.basis.narrowed([ATTITUDE]))
        yield WriteAttitude(source=orbit.source, output=naming.mem("ATTITUDE"), **declared)
    if any(product.quantity.events for product in products):
        yield FindGaps(source=orbit.source, **declare(orbit, Basis()))


def _workbook_step(orbit: BoundOrbit, naming: Naming, derived: Sequence[Product]) -> Step | Omission:
    motion = (each for each in MOTION if not each.lacks(orbit.basis))
    products = (*motion, *(each for each in derived if not each.quantity.events))
    rows = orbit.source.facts.rows
    if rows > workbook.MOST_ROWS or rows * width_of(products) > limits.CELLS_IN_A_WORKBOOK:
        limit = f"the limit is {workbook.MOST_ROWS:,} rows and {limits.CELLS_IN_A_WORKBOOK:,} cells"
        advice = "name fewer quantities, or make one with cicd table series --step"
        problem = f"{split(naming.workbook)[1]} would have {rows:,} rows of {width_of(products)} series, and {limit}"
        return Omission(orbit.path, remark=finding("output-too-large", f"{problem}; {advice}"))
    basis = basis_for_tables(orbit.basis)
    for product in products:
        basis |= product.part_of(orbit.basis)
    declared = _declare_for_output(orbit, basis)
    return WriteWorkbook(source=orbit.source, output=naming.workbook, **declared, products=products)


def _vts_steps(orbit: BoundOrbit, naming: Naming, products: Sequence[Product]) -> Iterator[Step | Omission]:
    """VTS reads only conforming CIC files at or below its project's folder. So it gets copies of any others."""
    if orbit.source.facts.later_centers:
        yield Omission(orbit.path, f"{split(naming.vts_project)[1]}: VTS takes one centre for a satellite")
        return
    orbit_file = naming.copy or orbit.path
    if naming.copy is None and not (orbit.source.facts.conforms and orbit.source.folder == naming.folder):
        orbit_file = naming.mem("VTS_ORBIT")
        yield WriteCopy(source=orbit.source, output=orbit_file, out_of_date=tuple(orbit.out_of_date & {orbit.path}))

    attitude_file = None
    if isinstance(orbit.basis.attitude, Rules):
        attitude_file = naming.mem("ATTITUDE")
    elif orbit.basis.attitude:
        attitude_file = naming.mem("VTS_ATTITUDE")
        declared = _declare_for_output(orbit, orbit.basis.narrowed([ATTITUDE, EARTH_ORIENTATION]))
        yield WriteAttitude(source=orbit.source, output=attitude_file, **declared)

    events = [each for each in products if each.quantity.events and each.quantity.declared.type == "STRING"]
    angles = [each for each in products if each.quantity.content == ARRAY_ANGLE.content]
    basis = basis_for_tables(orbit.basis) | Basis(sensors=orbit.basis.sensors if attitude_file else {})
    for angle in angles:
        basis |= angle.part_of(orbit.basis)
    yield WriteVtsProject(
        source=orbit.source,
        output=naming.vts_project,
        **declare(orbit, basis),
        orbit_file=orbit_file,
        attitude_file=attitude_file,
        event_files=tuple((each, naming.mem(each.content)) for each in events),
        angle_files=tuple((each, naming.mem(each.content)) for each in angles),
    )


def _too_much(rows: int, products: Sequence[Product], other_files: int, room: int, limit_mb: float) -> str | None:
    """Return which limit an orbit's files would pass, if any."""
    if len(products) + other_files > room:
        return f"its folder would pass the limit of {limits.DERIVED_FILES_IN_A_FOLDER:,} derived files"
    columns = (product.quantity.declared.size for product in products if not product.quantity.events)
    size_mb = rows * sum(_DATE_BYTES + _VALUE_BYTES * count for count in columns) / 2**20
    if size_mb <= limit_mb:
        return None
    size = f"{size_mb:,.0f}" if size_mb >= 100 else f"{size_mb:.3g}"
    return f"its derived files would take about {size} MB, and the limit max_derived_mb is {limit_mb:g}"
