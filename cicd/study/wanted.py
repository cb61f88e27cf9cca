"""The steps that should hold in a folder, whether or not they have been run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from cicd.astro.bodies import CENTRAL_BODIES
from cicd.astro.rotations import local_frame_named
from cicd.checks.contradictions import CONTRADICTIONS
from cicd.checks.expectations import needs_of
from cicd.model import limits
from cicd.model.pointing import Station
from cicd.model.protocol import split_number
from cicd.quantities.answers import basis_for_tables
from cicd.quantities.needs import ATTITUDE, EARTH_ORIENTATION, Basis, Rules
from cicd.quantities.products import Product, choose_products
from cicd.share.folder import relative_path, split
from cicd.study.binding.links import Link
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.binding.propagated import wanted_orbits
from cicd.study.files.naming import Naming, name_sources
from cicd.study.files.records import have_common_dates
from cicd.study.files.roles import is_auditable, is_source, may_contradict
from cicd.study.goal import Plan
from cicd.study.steps.attitude import WriteAttitude
from cicd.study.steps.audit import AuditFile
from cicd.study.steps.contradiction import FindContradiction
from cicd.study.steps.copy import WriteCopy
from cicd.study.steps.coverage import CheckCoverage
from cicd.study.steps.gaps import FindGaps
from cicd.study.steps.propagate import PropagateOrbit
from cicd.study.steps.quantity import WriteQuantity, WriteSlowQuantity
from cicd.study.steps.step import Step
from cicd.study.steps.summary import SummariseOrbit
from cicd.study.steps.twins_day import WriteTwinsDay
from cicd.study.steps.vts_project import WriteVtsProject

_DATE_BYTES, _VALUE_BYTES = 20, 12  # Roughly, in a derived file's row.


def propagation_steps(plan: Plan) -> Iterator[Step]:
    rows, max_rows = 0, plan.index.options.max_rows
    for source, requested, output, reason in wanted_orbits(plan.index):
        if reason:
            plan.not_derived[source].append(f"the orbit of {requested.name}: {reason}")
        elif rows + requested.rows > max_rows:
            plan.past_limit[source] = f"its folder's propagated orbits would pass the limit max_rows of {max_rows:,}"
        else:
            rows += requested.rows
            yield PropagateOrbit(source=plan.index.source(source), output=output, requested=requested)


def derivation_steps(plan: Plan) -> Iterator[Step]:
    index, binding = plan.index, plan.binding
    for name, naming in name_sources({name: head for name, head in index.heads.items() if is_source(head)}).items():
        naming = naming.within(index.governed.settings.derive.folder)
        if index.governed.blocked_by:
            plan.not_derived[name].append(f"everything: {index.governed.blocked_by} has an error")
        elif index.present[name].usable:
            yield from _copy_steps(plan, name, naming)
        if name in binding.orbits:
            yield from _orbit_steps(plan, name, naming)
    for name, link in binding.links.items():
        for orbit in link.orbits:
            yield from _comparing_steps(plan, name, orbit, link.stations)
    if not plan.goal.write:  # A check also holds cicd's own files against their orbit, which may have changed since.
        for name, record in index.present.items():
            if record.owner and record.owner in binding.orbits and record.usable:
                yield from _comparing_steps(plan, name, binding.orbits[record.owner], None)


def _comparing_steps(plan: Plan, name: str, orbit: BoundOrbit, stations: Sequence[Station] | None) -> Iterator[Step]:
    source, head, basis = plan.index.source(name), plan.index.present[name].head, orbit.basis
    assert head is not None
    if not have_common_dates(source.judgement, orbit.source.judgement):
        return
    content, number = split_number(head.content.upper())
    if stations is not None:
        basis = replace(basis, stations=dict(enumerate(stations, 1)))
    if head.station and number not in basis.stations:
        basis = replace(basis, stations={number: head.station})

    if is_auditable(head):
        declared = _declare(orbit, basis.narrowed(needs_of(content), number))
        about_moon = head.about_moon or "MOON" in name.upper()
        yield AuditFile(
            source=source, **declared, orbit_path=orbit.path, with_plot=plan.goal.summarise, about_moon=about_moon
        )
    elif may_contradict(head):
        declared = _declare(orbit, basis.narrowed(CONTRADICTIONS[content].needs, number))
        yield FindContradiction(source=source, **declared, orbit_path=orbit.path)
    elif head.kind == "AEM" and orbit.attitude_path == source.path:
        yield CheckCoverage(source=source, **_declare(orbit, basis.narrowed([ATTITUDE])), orbit_path=orbit.path)


def _declare(orbit: BoundOrbit, basis: Basis) -> dict[str, Any]:
    """A step's arguments for using an orbit and a part of its basis."""
    inputs = {content: orbit.inputs[content] for content in basis.contents}
    return {"orbit": orbit.source, "body": orbit.body, "basis": basis, "inputs": inputs}


def _declare_for_output(orbit: BoundOrbit, basis: Basis) -> dict[str, Any]:
    """The same for a file beside the orbit, whose header must say if it rests on something that is out of date."""
    paths = orbit.out_of_date & {orbit.path, *(orbit.inputs[content].path for content in basis.contents)}
    out_of_date = tuple(relative_path(path, split(orbit.path)[0]) for path in sorted(paths))
    return _declare(orbit, basis) | {"out_of_date": out_of_date}


def _copy_steps(plan: Plan, name: str, naming: Naming) -> Iterator[Step]:
    link, source = plan.binding.links.get(name, Link()), plan.index.source(name)
    out_of_date = (name,) if link.changes else ()
    if source.judgement.later_centers:
        plan.not_derived[name].append(f"{naming.copy}: a CIC file has one centre")
    elif naming.copy and not local_frame_named(plan.index.heads[name].frame):
        yield WriteCopy(source=source, output=naming.copy, out_of_date=out_of_date)
    elif naming.copy and link.orbits and not link.not_compared:
        yield WriteCopy(source=source, output=naming.copy, out_of_date=out_of_date, **_declare(link.orbits[0], Basis()))
    elif naming.copy:
        plan.not_derived[name].append(f"{naming.copy}: needs the object's orbit, and only one")


def _orbit_steps(plan: Plan, name: str, naming: Naming) -> Iterator[Step]:
    orbit, goal = plan.binding.orbits[name], plan.goal
    source, basis = orbit.source, orbit.basis
    bodies = [orbit.body, *(CENTRAL_BODIES[center] for center in source.judgement.later_centers)]
    products, not_derived = choose_products(basis, bodies)
    if orbit.no_attitude_because:
        plan.not_derived[name].append(f"no attitude is used: {orbit.no_attitude_because}")
    plan.not_derived[name] += not_derived
    days = [day for first, last in source.judgement.utc_days for day in range(first, last + 1)]
    days = days if "twins" in basis.settings.extras else []
    if days and any(body.place for body in bodies):
        plan.not_derived[name].append("TWINS files: only for an orbit about the Earth")
        days = []
    if len(days) > limits.TWINS_DAYS:
        plan.past_limit[name], days = f"its {len(days):,} TWINS files would pass the limit of {limits.TWINS_DAYS:,}", []
    if problem := _too_much(plan, source.judgement.rows, products, len(days)):
        plan.past_limit[name], products, days = problem, [], []
    plan.outputs += len(products) + len(days)
    for product in products:
        kind = WriteSlowQuantity if product.quantity.group == "magnetic" else WriteQuantity
        declared, output = _declare_for_output(orbit, product.part_of(basis)), naming.mem(product.content)
        yield kind(source=source, output=output, **declared, product=product)
    if isinstance(basis.attitude, Rules) and name not in plan.past_limit:
        declared = _declare_for_output(orbit, basis.narrowed([ATTITUDE]))
        yield WriteAttitude(source=source, output=naming.mem("ATTITUDE"), **declared)
    if "vts" in basis.settings.extras and name not in plan.past_limit:
        yield from _vts_steps(plan, name, naming, products)
    if goal.write and any(product.quantity.events for product in products):
        yield FindGaps(source=source, **_declare(orbit, Basis()))

    earth = basis.narrowed([EARTH_ORIENTATION])
    for day in days:
        yield WriteTwinsDay(
            source=source, output=naming.twins_day(day), **_declare_for_output(orbit, earth), utc_day=day
        )
    if goal.summarise:
        yield SummariseOrbit(source=source, **_declare(orbit, basis_for_tables(basis)))


def _vts_steps(plan: Plan, name: str, naming: Naming, products: Sequence[Product]) -> Iterator[Step]:
    """VTS reads CIC files only. So any attitude but a participant's CIC AEM is written out for it."""
    orbit = plan.binding.orbits[name]
    source, basis, attitude = orbit.source, orbit.basis, None
    if source.judgement.later_centers:
        plan.not_derived[name].append(f"{naming.vts_project}: VTS takes one centre for a satellite")
        return
    if orbit.attitude_is_cic:
        attitude = relative_path(str(orbit.attitude_path), plan.index.folder)
    elif isinstance(basis.attitude, Rules):
        attitude = naming.mem("ATTITUDE")
    elif basis.attitude:
        attitude = naming.mem("VTS_ATTITUDE")
        yield WriteAttitude(
            source=source, output=attitude, **_declare_for_output(orbit, basis.narrowed([ATTITUDE, EARTH_ORIENTATION]))
        )
    events = [each for each in products if each.quantity.events and each.quantity.declared.type == "STRING"]
    yield WriteVtsProject(
        source=source,
        output=naming.vts_project,
        **_declare(orbit, basis_for_tables(basis)),
        orbit_file=naming.copy or name,
        attitude_file=attitude,
        event_files=tuple((each, naming.mem(each.content)) for each in events),
    )


def _too_much(plan: Plan, rows: int, products: Sequence[Product], other_files: int) -> str | None:
    if plan.outputs + len(products) + other_files > limits.DERIVED_FILES_IN_A_FOLDER:
        return f"its folder would pass the limit of {limits.DERIVED_FILES_IN_A_FOLDER:,} derived files"
    sizes = (product.quantity.declared.size for product in products if not product.quantity.events)
    size_mb, limit_mb = (
        rows * sum(_DATE_BYTES + _VALUE_BYTES * size for size in sizes) / 2**20,
        plan.goal.max_derived_mb,
    )
    if size_mb > limit_mb:
        size = f"{size_mb:,.0f}" if size_mb >= 100 else f"{size_mb:.3g}"
        return f"its derived files would take about {size} MB, and the limit max_derived_mb is {limit_mb:g}"
    return None
