"""Where a requirement's values come from: the participants' files, or else what cicd derives."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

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
from cicd.study.binding.choice import choose
from cicd.study.binding.links import Link
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.names import Object, is_backup
from cicd.study.files.source import Source
from cicd.study.planning.measured import measuring_step
from cicd.study.records import Outcome, Record
from cicd.study.requirements.limits import Evidence

RecordOf = Callable[[str], Record | None]

_NOT_YET = "cicd has yet to work it out"


class Evidences:
    """`contents` are those that any requirement names."""

    def __init__(self, binding: ShareBinding, record_of: RecordOf, contents: Collection[str]) -> None:
        self._binding = binding
        self._record_of = record_of
        self._orbits = binding.timelines.orbits
        self._outcomes: dict[str, Outcome | None] = {}
        self._all_contents: set[str] = set()
        self._files: dict[tuple[str, str], list[Source]] = defaultdict(list)  # By orbit and content.
        for file in self._participants_files():
            content = file.head.content.upper()
            self._all_contents.add(content)
            for orbit_path in self._orbits_of(file) if content in contents else ():
                self._files[orbit_path, content].append(file)

    def _participants_files(self) -> Iterator[Source]:
        for folder in self._binding.share.folders.values():
            for file in folder.in_study.values():
                is_own_work = not file.is_copy_of_derived and not is_backup(file.name)
                if file.head.kind in ("MEM", "MPM") and is_own_work and not self._link(file).put_away_as:
                    yield file

    def _link(self, file: Source) -> Link:
        binding = self._binding.bindings.get(file.folder)
        return binding.links.get(file.path, Link()) if binding else Link()

    def _orbits_of(self, file: Source) -> list[str]:
        """A file that has an error, or rests on no orbit, still counts for the orbits that it would go with."""
        if rested_on := [path for path in self._link(file).rests_on if path in self._orbits.bound]:
            return rested_on
        governed = self._binding.share.folders[file.folder].governed
        fitting = self._orbits.chooser.fitting(file.folder, governed, Object.of(file.head))
        return [each.path for each in choose(fitting, file).orbits]

    def of(self, requirement: Requirement, orbit: BoundOrbit) -> list[Evidence]:
        """Return one for each participant's file of that quantity, or else one for cicd's own values."""
        if requirement.quantity is None:
            return [self._of_figure(requirement.subject, orbit)]
        if files := self._files.get((orbit.path, requirement.quantity)):
            return [Evidence(file.path, file.facts.extremes or Extremes(), self._distrust(file)) for file in files]
        return [self._of_quantity(requirement.quantity, orbit)]

    def _distrust(self, file: Source) -> str:
        """Return why a file's values cannot be taken for the present design's, if they cannot."""
        link = self._link(file)
        record = self._record_of(file.path)
        if file.facts.is_read and not file.facts.usable:
            return f"{file.path} cannot be used" if file.facts.is_sound else f"{file.path} has an error"
        if record is None or not record.conclusion.standing or record.entry.facts.digest != file.facts.digest:
            return _NOT_YET
        standing = record.conclusion.standing
        if record.entry.in_grace or any(found.code == "file-cut-short" for found in file.facts.findings):
            return f"{file.path} looks cut short"
        if standing == "differs" or (link.changes and standing != "agrees"):
            return f"{file.path} is out of date"
        if link.waits_for:
            return f"{file.path} rests on {listed(link.waits_for)}, which must be made again"
        if link.is_a_result and link.not_compared:
            return f"{file.path} is not compared: {link.not_compared}"
        return ""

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
            return Evidence(source, problem="cicd failed on it" if outcome else _NOT_YET)
        if name not in outcome.extremes:
            return Evidence(None, problem=f"the orbit has no {name}{did_you_mean(name, outcome.extremes)}")
        return Evidence(source, outcome.extremes[name])

    def _outcome(self, orbit: BoundOrbit) -> Outcome | None:
        step = measuring_step(orbit)
        record = self._record_of(orbit.source.file)
        outcome = record.outcomes.get(step.name) if step and record else None
        return outcome if step and outcome and outcome.key == step.key else None
