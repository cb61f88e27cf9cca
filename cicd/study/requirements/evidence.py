"""Where a requirement's values come from: the participants' files, or else what cicd derives."""

from collections import defaultdict
from collections.abc import Collection

from cicd.model.answers import BUDGET_FIGURES
from cicd.model.protocol import split_number
from cicd.model.requirements import DERIVED, FIRST_LOOK, Extremes, Requirement
from cicd.model.text import did_you_mean, listed
from cicd.quantities.budgets.figures import FORMS
from cicd.quantities.extremes import product_named
from cicd.quantities.needs import Basis
from cicd.quantities.products import why_impossible
from cicd.quantities.table import FIRST_LOOKS, geometry_names
from cicd.study.binding.bind import ShareBinding
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.deliveries import NOT_YET, Deliveries, RecordOf
from cicd.study.files.source import Source
from cicd.study.planning.measured import measuring_step
from cicd.study.records import Outcome
from cicd.study.requirements.limits import Evidence


class Evidences:
    """`contents` are those that any requirement names."""

    def __init__(self, binding: ShareBinding, record_of: RecordOf, contents: Collection[str]) -> None:
        self._record_of = record_of
        self._deliveries = Deliveries(binding, record_of)
        self._outcomes: dict[str, Outcome | None] = {}
        self._all_contents: set[str] = set()
        self._files: dict[tuple[str, str], list[Source]] = defaultdict(list)  # By orbit and content.
        for file in self._deliveries.files():
            content = file.head.content.upper()
            self._all_contents.add(content)
            if content not in contents:
                continue
            for orbit_path in self._deliveries.orbits_of(file):
                self._files[orbit_path, content].append(file)

    def of(self, requirement: Requirement, orbit: BoundOrbit) -> list[Evidence]:
        """Return one for each participant's file of that quantity, or else one for cicd's own values."""
        if requirement.quantity is None:
            return [self._of_figure(requirement.subject, orbit)]
        if files := self._files.get((orbit.path, requirement.quantity)):
            distrust = self._deliveries.distrust
            return [Evidence(file.path, file.facts.extremes or Extremes(), distrust(file)) for file in files]
        return [self._of_quantity(requirement.quantity, orbit)]

    def _of_quantity(self, content: str, orbit: BoundOrbit) -> Evidence:
        if product := product_named(content, orbit.basis, orbit.bodies):
            source = FIRST_LOOK if product.quantity.is_first_look else DERIVED
            return self._measured(content, orbit, source, product.part_of(orbit.basis))
        known_to_cicd = geometry_names() | FIRST_LOOKS
        if split_number(content)[0] in known_to_cicd:
            problem = f"no file gives {content}, and {why_impossible(content, orbit.basis, orbit.bodies)}"
        else:
            names = sorted({*self._all_contents, *(name.format(n=1) for name in known_to_cicd)} - {content})
            problem = f"no file gives {content}{did_you_mean(content, names)}"
        return Evidence(None, problem=problem)

    def _of_figure(self, name: str, orbit: BoundOrbit) -> Evidence:
        if name not in BUDGET_FIGURES:
            return self._measured(name.lower(), orbit, DERIVED, Basis())
        needs = FORMS[BUDGET_FIGURES[name]].needs
        if not orbit.basis.asks_for(needs):
            return Evidence(None, problem=f"the settings have no budget that gives {name}")
        if missing := orbit.basis.lacks(needs):
            return Evidence(None, problem=f"{name} needs {listed(missing)}")
        return self._measured(name, orbit, FIRST_LOOK, orbit.basis.narrowed(needs))

    def _measured(self, name: str, orbit: BoundOrbit, source: str, basis: Basis) -> Evidence:
        """`basis` is the part of the orbit's that the values rest on."""
        paths = {orbit.path, *(orbit.inputs[content].path for content in basis.contents)}
        if stale := sorted(paths & orbit.out_of_date):
            return Evidence(source, problem=f"it rests on {listed(stale)}, which is out of date")
        if orbit.path not in self._outcomes:
            self._outcomes[orbit.path] = self._outcome(orbit)
        outcome = self._outcomes[orbit.path]
        if outcome is None or outcome.failure:
            return Evidence(source, problem="cicd failed on it" if outcome else NOT_YET)
        if name not in outcome.extremes:
            return Evidence(None, problem=f"the orbit has no {name}{did_you_mean(name, outcome.extremes)}")
        return Evidence(source, outcome.extremes[name])

    def _outcome(self, orbit: BoundOrbit) -> Outcome | None:
        step = measuring_step(orbit)
        record = self._record_of(orbit.source.file)
        outcome = record.outcomes.get(step.name) if step and record else None
        return outcome if step and outcome and outcome.key == step.key else None
