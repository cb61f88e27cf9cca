"""The share-wide part of binding: every orbit, with its attitude, parameters and stations."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from cicd.astro.bodies import CENTRAL_BODIES, CentralBody
from cicd.checks.revisions import Motion
from cicd.model.findings import Finding, finding
from cicd.model.text import listed
from cicd.quantities.needs import ATTITUDE_FILE, AXES, Basis, InputFile, Rules
from cicd.share.folder import join, split
from cicd.share.seal import digest_of
from cicd.study.binding.choice import Candidate, Choice, Chooser, choose
from cicd.study.binding.inputs import Inputs, Offered, choose_inputs
from cicd.study.binding.names import Fit, Object, first_word
from cicd.study.binding.parts import Parts
from cicd.study.files.records import OrbitRevision, Record, have_common_dates
from cicd.study.files.roles import is_parameter
from cicd.study.files.settings import Governed
from cicd.study.history.memory import Memory, Save, content_key
from cicd.study.history.motions import Found, note_motions
from cicd.study.steps.workspace import Source


@dataclass(frozen=True)
class BoundOrbit:
    """A usable orbit, with all that it offers to steps. `inputs` are the basis's files, by content."""

    source: Source
    body: CentralBody
    basis: Basis
    inputs: dict[str, Source]
    no_attitude_because: str | None  # Why its attitude file is not used. No law then stands in.
    out_of_date: frozenset[str] = frozenset()  # The paths of those of these files that are.
    revision: OrbitRevision | None = None
    attitude_is_cic: bool = False  # It is a participant's CIC AEM.

    @property
    def path(self) -> str:
        return self.source.path

    @property
    def attitude_path(self) -> str | None:
        source = self.basis.attitude
        return self.inputs[source.content].path if isinstance(source, InputFile) else None


class Orbits:
    """Making one brings the history up to date with the orbits and attitudes, and binds them to each other.

    `is_known` tells whether a folder's state is known: one that is not, such as one that cannot be listed, has lost no
    file. `save_of` gives the save that changed one of some paths, or else the present moment.
    """

    def __init__(
        self,
        folders: Mapping[str, Parts],
        memory: Memory,
        motions: Mapping[str, Motion],
        is_known: Callable[[str], bool],
        save_of: Callable[..., Save],
    ) -> None:
        self._folders, self._memory, self._is_known, self._save_of = folders, memory, is_known, save_of
        self._baselines = {(parts.index.governed.baseline or "").casefold() for parts in folders.values()}
        self.bound: dict[str, BoundOrbit] = {}
        self.remarks: dict[str, list[Finding]] = defaultdict(list)
        self.choices: dict[str, Choice] = {}  # For the attitudes and parameters.
        found = {path: each for parts in folders.values() for path, each in self._found(parts, motions)}
        note_motions(memory, found, [path for path in memory.files if path not in found and self._is_gone(path)])
        self._candidates = {each.path: each for each in self._all_candidates()}
        self.chooser = Chooser(self._candidates.values())
        offered = self._offer_inputs()
        for path in (path for path, file in found.items() if file.is_orbit):
            self._bind(path, offered.get(path, []))

    def record(self, path: str) -> Record | None:
        folder, name = split(path)
        return self._folders[folder].index.present.get(name) if folder in self._folders else None

    def last_save(self, path: str) -> Save | None:
        return last_save(path, record) if (record := self.record(path)) else None

    def _is_gone(self, path: str) -> bool:
        """A file that is arriving, rejected or too broken to show its kind is still to be mended."""
        folder, name = split(path)
        if folder not in self._folders:
            return self._is_known(folder)
        index = self._folders[folder].index
        record = index.records.get(name)
        is_another_kind = record is not None and record.head is not None and (record.usable or record.derived)
        return name not in index.scan.arriving | index.changing and (record is None or is_another_kind)

    def _found(self, parts: Parts, motions: Mapping[str, Motion]) -> Iterator[tuple[str, Found]]:
        index = parts.index
        if not parts.leaders:
            return
        owners = {record.owner for record in index.present.values()}
        authors = {head.originator for head in index.heads.values() if head.kind != "settings"}
        has_results = any(head.kind == "MEM" for head in index.heads.values())
        for name in parts.leaders:
            path, head, judgement = join(index.folder, name), index.heads[name], index.present[name].judgement
            if head.kind in ("OEM", "AEM"):
                motion = motions.get(judgement.message_key) if judgement else None
                facts = (
                    index.governed.alone_in,
                    name in owners or index.present[name].derived,
                    len(authors) > 1,
                    has_results,
                )
                digest, owner = judgement.digest if judgement else "", index.present[name].owner
                yield (
                    path,
                    Found(
                        self._save_of(path),
                        head.kind == "OEM",
                        Object.of(head),
                        digest,
                        motion,
                        *facts,
                        owner and join(index.folder, owner),
                    ),
                )

    def original_of(self, path: str) -> str | None:
        """For a private copy. One that a `baseline` names or sets apart is an orbit of its own."""
        known, governed = self._memory.files.get(path), self.governed(path)
        if known is None or known.copy_of is None or path.casefold() in self._baselines:
            return None
        original = self._memory.present_path(known.copy_of)
        return original if original != path and self.governed(original).alone_in == governed.alone_in else None

    def governed(self, path: str) -> Governed:
        folder = split(path)[0]
        while folder and (folder not in self._folders or self._folders[folder].index.scan.listing is None):
            folder = split(folder)[0]
        return self._folders[folder].index.governed if folder in self._folders else Governed()

    def _all_candidates(self) -> Iterator[Candidate]:
        other_paths: dict[str, tuple[str, ...]] = defaultdict(tuple)
        for path in (path for path, known in self._memory.files.items() if known.moved_to):
            other_paths[self._memory.present_path(path)] += (path,)
        for path in (path for path, known in self._memory.files.items() if known.propagated_from):
            other_paths[path] += (str(self._memory.files[path].propagated_from),)
        for path, known in self._memory.files.items():
            folder, name = split(path)
            parts = self._folders.get(folder)
            is_spare = parts is not None and name in parts.spares
            is_set_aside = (is_spare and path.casefold() not in self._baselines) or self.original_of(path)
            # One that never was usable leaves no place behind.
            if known.is_orbit and not is_set_aside and not known.moved_to and (known.revision or not known.gone_s):
                folder_is_gone = parts is None or parts.index.scan.listing is None
                is_gone = known.gone_s is not None
                yield Candidate(path, known, self.governed(path), is_gone, folder_is_gone, other_paths[path])

    def _offer_inputs(self) -> dict[str, list[Offered]]:
        offered = defaultdict(list)
        for folder, parts in self._folders.items():
            index = parts.index
            for name in (name for name in parts.leaders if index.heads[name].kind != "OEM"):
                path, head, record = join(folder, name), index.heads[name], index.present[name]
                fitting = self.chooser.fitting(folder, index.governed, Object.of(head))
                if head.kind == "AEM":
                    choice = self._choose_for_attitude(parts, name, choose(fitting, name))
                else:
                    choice = _choose_for_parameter(fitting, name) if is_parameter(head) else choose(fitting, name)
                self.choices[path] = choice
                if name not in parts.spares and (is_parameter(head) or self.is_single(choice)):
                    file = Offered(
                        path, head, record.judgement if record.usable else None, self._memory.files.get(path)
                    )
                    for orbit in choice.orbits:
                        offered[orbit.path].append(file)
        return offered

    @staticmethod
    def is_single(choice: Choice) -> bool:
        """Several files with one motion, such as one orbit in two formats, are as good as one."""
        revisions = {orbit.known.revision for orbit in choice.orbits}
        return len(choice.orbits) == 1 or (len(revisions) == 1 and None not in revisions)

    def _choose_for_attitude(self, parts: Parts, name: str, choice: Choice) -> Choice:
        path, judgement = join(parts.index.folder, name), parts.index.present[name].judgement
        if paired := self._only_orbit_beside(parts, name):
            if Object.of(parts.index.heads[name]).fit(Object(*paired.known.object)) < Fit.NAMELESS_FILE:
                message = f"taken as the attitude for {paired.path}, though the two name different objects"
                self.remarks[path].append(finding("attitude-paired", message))
            return Choice((paired,))
        if len(choice.orbits) > 1 and not self.is_single(choice):
            covered = [each for each in choice.orbits if self._share_dates(each.path, path)]
            if not covered:
                return choice
            choice = replace(choice, orbits=tuple(covered))
        if choice.orbits and not self.is_single(choice) and judgement and judgement.usable and name not in parts.spares:
            orbits = listed(each.path for each in choice.orbits[:5])
            self.remarks[path].append(finding("attitude-ambiguous", f"it fits {orbits} equally, so none takes it"))
        return choice

    def _share_dates(self, one: str, other: str) -> bool:
        first, second = (record.judgement if record else None for record in map(self.record, (one, other)))
        return have_common_dates(first, second)

    def _only_orbit_beside(self, parts: Parts, attitude: str) -> Candidate | None:
        """A folder's only orbit and only attitude are a pair whatever they name, if they have or had common dates."""
        index = parts.index
        kinds = {name: index.heads[name].kind for name in parts.leaders if name not in parts.spares}
        orbits = [path for name in kinds if (path := join(index.folder, name)) in self._candidates]
        if len(orbits) != 1 or [name for name, kind in kinds.items() if kind == "AEM"] != [attitude]:
            return None
        judgement = index.present[attitude].judgement
        made = self._memory.contents.get(content_key(judgement.digest)) if judgement else None
        were_paired = made is not None and f"orbit {orbits[0]}" in made.revisions
        is_pair = were_paired or self._share_dates(orbits[0], join(index.folder, attitude))
        governed = index.governed
        is_overruled = governed.baseline and governed.baseline_set_in == index.folder and not governed.names(orbits[0])
        return self._candidates[orbits[0]] if is_pair and not is_overruled else None

    def _bind(self, path: str, offered: list[Offered]) -> None:
        folder, name = split(path)
        index = self._folders[folder].index
        if not index.present[name].usable or index.governed.blocked_by:
            return
        judgement, settings = index.judgement(name), index.governed.settings
        inputs = choose_inputs(path, judgement, offered, settings)
        for input_path, remark in inputs.remarks:
            self.remarks[input_path].append(remark)
        sources = {content: self._source(file.path) for content, file in inputs.files.items()}
        basis, body = Basis.of(settings, sources, inputs.attitude), CENTRAL_BODIES[judgement.center or ""]
        basis = replace(basis, repeats=judgement.repeats)
        orbit = BoundOrbit(index.source(name), body, basis, sources, inputs.no_attitude_because)
        is_cic = inputs.attitude == ATTITUDE_FILE and inputs.files[ATTITUDE_FILE.content].head.format == "CIC"
        self.bound[path] = replace(orbit, revision=self._revision(path), attitude_is_cic=is_cic)
        self._note_attitude(path, inputs, index.governed.law_path)

    def _revision(self, path: str) -> OrbitRevision | None:
        if not (timeline := self._memory.timelines.get(f"orbit {path}")):
            return None
        paths = filter(None, (path, self._memory.files[path].propagated_from))
        is_named = not self._baselines.isdisjoint(each.casefold() for each in paths)
        return OrbitRevision(timeline.count, timeline.now.save.seen.time_s, timeline.now.save.author, is_named)

    def _source(self, path: str) -> Source:
        folder, name = split(path)
        return self._folders[folder].index.source(name)

    def _note_attitude(self, orbit: str, inputs: Inputs, settings_path: str) -> None:
        """With none, the last one stays in force, so that mending a broken attitude changes nothing."""
        if inputs.attitude == ATTITUDE_FILE:
            file = inputs.files[ATTITUDE_FILE.content]
            revision, path = file.known.revision if file.known else None, file.path
        elif inputs.attitude == AXES:
            file = inputs.files[AXES.content]
            revision, path = f"the axes {file.judgement and file.judgement.constant}", file.path
        elif isinstance(inputs.attitude, Rules):
            revision, path = f"{inputs.attitude.description} ({digest_of(inputs.attitude.modes)[:8]})", settings_path
        elif inputs.attitude and not isinstance(inputs.attitude, InputFile):
            revision, path = inputs.attitude.description, settings_path
        else:
            return
        if revision:
            self._memory.advance(f"attitude {orbit}", revision, self._save_of(path))


def last_save(path: str, record: Record) -> Save:
    times_s = (min(max(time_ns / 1e9, 0), 1e10) for time_ns in (record.stamp.mtime_ns, record.stamp.ctime_ns))
    return Save(
        record.sighting, path, record.head.originator[:100] if record.head and not record.derived else "", *times_s
    )


def _choose_for_parameter(fitting: Choice, name: str) -> Choice:
    """A parameter holds for any orbit, so variants share it unless its name picks some."""
    same_word = tuple(each for each in fitting.orbits if first_word(split(each.path)[1]) == first_word(name))
    return Choice(same_word or fitting.orbits)
