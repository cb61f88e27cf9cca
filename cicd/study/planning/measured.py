"""What has to be measured of an orbit for its requirements."""

from cicd.quantities.answers import basis_for_tables
from cicd.quantities.extremes import product_named
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.planning.declared import declare
from cicd.study.steps.measure import MeasureOrbit


def measuring_step(orbit: BoundOrbit) -> MeasureOrbit | None:
    """Return None if its requirements name nothing that cicd derives for it."""
    contents = sorted({each.quantity for each in orbit.requirements if each.quantity})
    products = tuple(filter(None, (product_named(content, orbit.basis, orbit.bodies) for content in contents)))
    with_figures = any(each.figure for each in orbit.requirements)
    if not products and not with_figures:
        return None
    basis = basis_for_tables(orbit.basis)  # The summary has this one, so the two can share their work.
    for product in products:
        basis |= product.part_of(orbit.basis)
    return MeasureOrbit(source=orbit.source, **declare(orbit, basis), products=products, with_figures=with_figures)
