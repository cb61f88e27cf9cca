"""Every orbit in the share, with the attitude, parameters and stations that go with it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from cicd.astro.bodies import CENTRAL_BODIES, CentralBody
from cicd.model import limits
from cicd.model.findings import Finding, finding
from cicd.model.requirements import Requirement
from cicd.model.text import listed
from cicd.quantities.needs import Basis, InputFile
from cicd.study.binding.attitudes import take_files
from cicd.study.binding.candidates import candidates, private_copies
from cicd.study.binding.choice import Candidate, Choice, Chooser, choose
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.failures import blaming
from cicd.study.files.facts import have_common_dates
from cicd.study.files.names import Fit, Object
from cicd.study.files.roles import is_used_by_default, uses_by_default
from cicd.study.files.source import Source
from cicd.study.history.model import History, Input, InputKind, made_of
from cicd.study.records import OrbitRevision

MOST_ORBITS_NAMED = 5  # In a message.


@dataclass(frozen=True)
class BoundOrbit:
    """A usable orbit, with all that it offers to steps."""

    source: Source
    body: CentralBody
    basis: Basis
    inputs: Mapping[str, Source]  # The basis's files, by content.
    no_attitude_because: str | None = None  # Why its attitude file is not used. No law then stands in.
    has_rival_attitudes: bool = False
    revision: OrbitRevision | None = None
    out_of_date: frozenset[str] = frozenset()  # Those of its own path, its attitude's and its load's that are.
    requirements: tuple[Requirement, ...] = ()

    @property
    def path(self) -> str:
        return self.source.path

    @property
    def bodies(self) -> list[CentralBody]:
        """Return its central body, and the later ones of a transfer."""
        return [self.body, *(CENTRAL_BODIES[center] for center in self.source.facts.later_centers)]

    @property
    def attitude_file(self) -> Source | None:
        """Return the AEM or the file of axes that gives its attitude, if one does."""
        attitude = self.basis.attitude
        return self.inputs[attitude.content] if isinstance(attitude, InputFile) else None


@dataclass(frozen=True)
class Orbits:
    """The part of binding that holds for the whole share. Its dictionaries are by path."""

    chooser: Chooser
    bound: Mapping[str, BoundOrbit]
    originals: Mapping[str, str]  # Of the private copies.
    choices: Mapping[str, Choice]  # Of the other inputs.
    remarks: Mapping[str, list[Finding]]  # On those.
    offered: Mapping[str, list[Source]]  # For each orbit, the other inputs that go with it.
    _used: dict[tuple[str, str | None, str], list[Source]] = field(default_factory=dict, compare=False)

    def used_by_default(self, result: Source, orbit_path: str) -> list[Source]:
        """Return the loads or parameters that a result rests on. Of very many, those beside it or the shallowest."""
        key = (orbit_path, result.head.kind, result.head.content)
        if key not in self._used:
            offered = (each for each in self.offered.get(orbit_path, ()) if is_used_by_default(each.head))
            used = (each for each in offered if uses_by_default(result.head, each.head))
            self._used[key] = sorted(used, key=lambda each: (each.path.count("/"), each.path))
        all_used = self._used[key]
        if len(all_used) <= limits.INPUTS_BY_DEFAULT:
            return all_used
        beside = [each for each in all_used if each.folder == result.folder]
        return (beside or all_used)[: limits.INPUTS_BY_DEFAULT]


def bind_orbits(share: ShareSources, history: History) -> Orbits:
    """`history` must know the share's files as they are now."""
    originals = private_copies(share, history)
    chooser = Chooser(candidates(share, history, originals))
    choices: dict[str, Choice] = {}
    remarks: dict[str, list[Finding]] = defaultdict(list)
    offered: dict[str, list[Source]] = defaultdict(list)  # By orbit.
    for folder in share.folders.values():
        for path, file in folder.inputs.items():
            if file.head.kind == "OEM":
                continue
            with blaming(folder.folder):
                choices[path], remark = _choose_orbits(file, folder, chooser, share, history)
            if share.why_superseded(path):
                continue
            if remark:
                remarks[path].append(remark)
            if _is_offered(file, choices[path]):
                for candidate in choices[path].orbits:
                    offered[candidate.path].append(file)

    bound = {}
    for folder in share.folders.values():
        for path, source in folder.inputs.items():
            if source.head.kind == "OEM" and source.facts.usable and not folder.governed.blocked_by:
                with blaming(folder.folder):
                    orbit, its_remarks = _bind_orbit(source, offered[path], folder, history)
                bound[path] = replace(orbit, revision=_revision(source, share, history))
                for file_path, remark in its_remarks:
                    remarks[file_path].append(remark)
    return Orbits(chooser, bound, originals, choices, dict(remarks), dict(offered))


def _is_offered(file: Source, choice: Choice) -> bool:
    """Nothing is derived from a file about another object. But a battery rests on the load, whatever that names."""
    if choice.is_by_place_only:
        return file.head.kind == "MEM" and is_used_by_default(file.head) and choice.is_single
    return file.head.kind == "MPM" or choice.is_single


def _bind_orbit(
    source: Source, offered: list[Source], folder: FolderSources, history: History
) -> tuple[BoundOrbit, list[tuple[str, Finding]]]:
    settings = folder.governed.settings
    taken = take_files(source, offered, settings, history.files)
    basis = Basis.of(settings, taken.files, taken.attitude, source.facts.repeats)
    basis = replace(basis, no_load_because=taken.no_load_because)
    body = CENTRAL_BODIES[source.facts.center or ""]
    orbit = BoundOrbit(source, body, basis, taken.files, taken.no_attitude_because, taken.has_rival_attitudes)
    return replace(orbit, requirements=settings.requirements), taken.remarks


def _revision(orbit: Source, share: ShareSources, history: History) -> OrbitRevision | None:
    timeline = history.timelines.get(Input(InputKind.ORBIT, orbit.path))
    if timeline is None:
        return None
    is_named = share.any_baseline_is(orbit.path, orbit.file)
    return OrbitRevision(timeline.arrivals, timeline.now.save.time_s, timeline.now.save.author, is_named)


def _choose_orbits(
    file: Source, folder: FolderSources, chooser: Chooser, share: ShareSources, history: History
) -> tuple[Choice, Finding | None]:
    """Return the orbits that an attitude, a parameter or a load goes with, and any remark on that."""
    fitting = chooser.fitting(folder.folder, folder.governed, Object.of(file.head))
    if file.head.kind == "MPM":  # It holds for any orbit, so variants share it unless its name picks some.
        shared_by = tuple(fitting.paired_with(file)) or fitting.named or fitting.equal
        return Choice(shared_by, is_by_place_only=fitting.is_by_place_only), None
    choice = choose(fitting, file)
    if file.head.kind != "AEM":
        return choice, None

    if paired := _only_orbit_beside(file, folder, chooser, share, history):
        if paired.known.fit(Object.of(file.head)) >= Fit.NAMELESS_FILE:
            return Choice((paired,)), None
        message = f"taken as the attitude for {paired.path}, though the two name different objects"
        return Choice((paired,)), finding("attitude-paired", message)
    if not choice.orbits or choice.is_single or choice.is_by_place_only:
        return choice, None
    covered = tuple(each for each in choice.orbits if _covers(file, share.source(each.path)))
    if not covered:
        return choice, None
    choice = replace(choice, orbits=covered)
    if choice.is_single or not file.facts.usable:
        return choice, None
    orbits = listed(each.path for each in covered[:MOST_ORBITS_NAMED])
    return choice, finding("attitude-ambiguous", f"it fits {orbits} equally, so none takes it")


def _covers(attitude: Source, orbit: Source | None) -> bool:
    return orbit is not None and have_common_dates(attitude.facts, orbit.facts)


def _only_orbit_beside(
    attitude: Source, folder: FolderSources, chooser: Chooser, share: ShareSources, history: History
) -> Candidate | None:
    """A folder's only orbit and only attitude are a pair whatever they name, if they have or had common dates."""
    inputs = [source for path, source in folder.inputs.items() if not share.why_superseded(path)]
    orbits = [source for source in inputs if source.path in chooser.candidates]
    attitudes = [source.path for source in inputs if source.head.kind == "AEM"]
    if len(orbits) != 1 or attitudes != [attitude.path]:
        return None
    orbit = orbits[0]
    candidate = chooser.candidates[orbit.path]
    if folder.sets_baseline and not candidate.is_baseline_of(folder.governed):
        return None
    made = made_of(attitude, history.contents)
    were_paired = made is not None and Input(InputKind.ORBIT, orbit.path) in made.revisions
    return candidate if were_paired or _covers(attitude, orbit) else None
