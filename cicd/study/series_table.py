"""`cicd table series`: choosing the orbit and its series, and making their one wide table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from cicd.astro.time import DAY_S
from cicd.model import limits
from cicd.model.errors import UsageError
from cicd.model.messages import Series
from cicd.model.text import did_you_mean, listed
from cicd.quantities.needs import Basis
from cicd.quantities.products import Product, choose_products
from cicd.quantities.wide_table import MOTION, Delivered, table_instants, wide_table, width_of
from cicd.share.folder import ChangedError
from cicd.study.binding.orbits import MOST_ORBITS_NAMED, BoundOrbit
from cicd.study.deliveries import Deliveries
from cicd.study.files.source import Source
from cicd.study.goal import Goal
from cicd.study.single_pass import Pass
from cicd.study.steps.workspace import Workspace
from cicd.study.tables import Tabulation, orbits_asked_for

_LEAST_STEP_S = 0.001  # Dates are written to the millisecond.


@dataclass(frozen=True)
class SeriesRequest:
    patterns: Sequence[str] = ()  # With none, all that the settings derive and the participants have.
    step_s: float | None = None
    most_rows: int | None = None  # What the format holds.

    def wants(self, content: str) -> bool:
        return not self.patterns or any(fnmatchcase(content.upper(), each.upper()) for each in self.patterns)


def tabulate_series(run: Pass, request: SeriesRequest) -> Tabulation:
    """Raises `UsageError` unless the path has one orbit, or one baseline, and the table is within its limits."""
    if request.step_s is not None and not _LEAST_STEP_S <= request.step_s < math.inf:
        raise UsageError(f"the step should be at least {_LEAST_STEP_S} s, not {request.step_s:g}")
    study = run.reach_everywhere(Goal.to_tabulate("series", run.scope))
    found = Tabulation()
    orbit = _only_orbit(run, orbits_asked_for(run, study, found), found)
    deliveries = Deliveries(study.binding, study.record_of)
    offered = [
        each for each in deliveries.files() if each.head.kind == "MEM" and orbit.path in deliveries.orbits_of(each)
    ]
    products = list(_products(orbit, request))
    files = sorted((each for each in offered if request.wants(each.head.content)), key=lambda each: each.path)
    _check_patterns(request, orbit, products, offered)
    _check_size(request, orbit, width_of(products) + sum(map(_width, files)))

    basis = Basis()
    for product in products:
        basis |= product.part_of(orbit.basis)
    inputs = {content: orbit.inputs[content] for content in basis.contents}
    usable = [each for each in files if each.facts.usable]
    found.left_out += [f"{deliveries.distrust(each)}, and is left out" for each in files if each not in usable]
    found.cautions += filter(None, map(deliveries.distrust, usable))
    stale_inputs = orbit.out_of_date.intersection(each.path for each in (orbit.source, *inputs.values()))
    found.cautions += [f"derived series rest on {path}, which is out of date" for path in sorted(stale_inputs)]
    found.note_sources(run, (orbit.source, *inputs.values(), *usable), study.binding.share.governed(orbit.path))
    try:
        with Workspace(run.root, {}) as workspace:
            subject = workspace.subject(orbit.source, orbit.body, basis, inputs)
            instants = table_instants(subject, request.step_s)
            found.tables.append(wide_table(subject, instants, products, _read(usable, workspace)))
    except ChangedError as error:
        raise UsageError(f"{error} was saved meanwhile; ask again") from None
    return found


def _only_orbit(run: Pass, orbits: Sequence[BoundOrbit], found: Tabulation) -> BoundOrbit:
    if len(orbits) == 1:
        return orbits[0]
    if not orbits:
        raise found.lack_of_orbits(run)
    baselines = [each for each in orbits if each.revision and each.revision.is_named_baseline]
    if len(baselines) == 1:
        found.cautions.append(f"of {len(orbits)} orbits, this is of the baseline {run.shown(baselines[0].source.file)}")
        return baselines[0]
    paths = [str(run.shown(each.path)) for each in orbits[:MOST_ORBITS_NAMED]]
    raise UsageError(f"{run.path} has {len(orbits)} orbits, and the table is of one; name it, as {listed(paths, 'or')}")


def _products(orbit: BoundOrbit, request: SeriesRequest) -> Iterator[Product]:
    """A pattern also finds what the settings leave out. An event has its own table."""
    basis = orbit.basis
    if request.patterns:
        basis = replace(basis, settings=replace(basis.settings, quantities=tuple(request.patterns)))
    yield from (each for each in MOTION if request.wants(each.content) and not each.lacks(basis))
    yield from (each for each in choose_products(basis, orbit.bodies)[0] if not each.quantity.events)


def _check_patterns(
    request: SeriesRequest, orbit: BoundOrbit, products: Sequence[Product], offered: Sequence[Source]
) -> None:
    contents = [*(each.content for each in products), *(each.head.content.upper() for each in offered)]
    for pattern in request.patterns:
        if pattern.upper() != "ALL" and not any(fnmatchcase(content, pattern.upper()) for content in contents):
            known = [*contents, *(each.content for each in _products(orbit, SeriesRequest(["*"])))]
            raise UsageError(f"the orbit has no series {pattern}{did_you_mean(pattern, known)}")


def _width(file: Source) -> int:
    return max(len(file.facts.extremes.columns), 1) if file.facts.extremes else 1


def _check_size(request: SeriesRequest, orbit: BoundOrbit, columns: int) -> None:
    facts = orbit.source.facts
    first_mjd, last_mjd = facts.span_mjd or (0, 0)
    span_s = round((last_mjd - first_mjd) * DAY_S, 3)
    rows = facts.rows if request.step_s is None else int(span_s // request.step_s) + 1
    if request.most_rows and rows > request.most_rows:
        least_step_s = math.ceil(span_s / (request.most_rows - 1) * 1000) / 1000
        advice = f"give a --step of {least_step_s:g} s or more, or ask for csv or mat"
        raise UsageError(f"the table has {rows:,} rows, and a sheet holds {request.most_rows:,} and a header; {advice}")
    if rows * columns > limits.CELLS_IN_A_TABLE:
        size = f"{rows:,} rows of {columns:,} series, past the limit of {limits.CELLS_IN_A_TABLE:,} cells"
        raise UsageError(f"the table has {size}; give a longer step, or fewer quantities")


def _read(files: Sequence[Source], workspace: Workspace) -> Iterator[Delivered]:
    """One at a time, so that only one is in memory."""
    for file in files:
        series = workspace.parsed(file, keep=False).message
        assert isinstance(series, Series)
        yield Delivered(file.path, series)
