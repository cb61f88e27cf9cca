"""The second half of binding: judging each result against the timelines of its inputs."""

from collections import ChainMap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from cicd.model.findings import Finding, finding
from cicd.model.pointing import Station
from cicd.model.protocol import split_number
from cicd.model.text import listed
from cicd.share import places
from cicd.share.folder import join, lineage, split
from cicd.study.binding.age import Stale, judge_age
from cicd.study.binding.choice import Choice, choose
from cicd.study.binding.describe import describe
from cicd.study.binding.links import Binding, Link
from cicd.study.binding.orbits import MOST_ORBITS_NAMED, Orbits
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.binding.timelines import stations_path
from cicd.study.clock import Moment
from cicd.study.failures import blaming
from cicd.study.files.names import Object, object_text
from cicd.study.files.roles import is_auditable, is_parameter, rests_on
from cicd.study.files.source import Source
from cicd.study.history.model import History, Input, InputKind, Made, Save, content_key
from cicd.study.records import Change

_MOST_ORBITS_NOTED = 10

_NO_ORBIT = Link(not_compared="there is no orbit of its object")
_AN_ORBIT = Link(not_compared="it is an orbit, and rests on no other")
_UNUSABLE = Link(not_compared="it cannot be used")


class Judged(NamedTuple):
    bindings: dict[str, Binding]  # By folder.
    history: History  # With what each new content was made with.


def with_stale_inputs(share: ShareSources, orbits: Orbits, history: History, now: Moment) -> Orbits:
    """Return the orbits with their `out_of_date` filled in. Their derived files must say so, and results must wait."""
    judge = _Judge(share, orbits, history, now)
    bound = {}
    for path, orbit in orbits.bound.items():
        with blaming(orbit.source.folder):
            files = filter(None, (orbit.source, orbit.attitude_file))
            bound[path] = replace(orbit, out_of_date=frozenset(each.path for each in files if judge.is_stale(each)))
    return replace(orbits, bound=bound)


def judge_results(share: ShareSources, folders: Iterable[str], orbits: Orbits, history: History, now: Moment) -> Judged:
    """Return the bindings of these folders. Every timeline in `history` must be up to date."""
    judge = _Judge(share, orbits, history, now)
    bindings = {}
    for folder in folders:
        with blaming(folder):
            bindings[folder] = judge.bind(share.folders[folder])
    if judge.new_contents:
        history = replace(history, contents=history.contents | judge.new_contents)
    return Judged(bindings, history)


class _RestsOn(NamedTuple):
    inputs: list[Input]
    paths: list[str]
    waits_for: str | None
    own_stations: tuple[Station, ...] | None


class _Judge:
    """It changes nothing that it is given. What the history is to learn, it collects in `new_contents`."""

    def __init__(self, share: ShareSources, orbits: Orbits, history: History, now: Moment) -> None:
        self._share = share
        self._orbits = orbits
        self._history = history
        self._now = now
        self.new_contents: dict[str, Made] = {}
        self._contents = ChainMap(self.new_contents, history.contents)
        self._describe = cache(self._describe_anew)  # After a change of orbit, most results have the same to say.

    def _describe_anew(self, stale: Stale, baseline: Save | None) -> Change:
        return describe(self._history, stale, baseline)

    def is_stale(self, file: Source) -> bool:
        """For an orbit or an attitude."""
        if file.head.kind == "OEM":
            return bool(self._link_orbit(file).changes)
        folder = self._share.folders[file.folder]
        return bool(self._link(file, folder, self._orbits.choices[file.path]).changes)

    def bind(self, folder: FolderSources) -> Binding:
        links = {path: Link(not_compared=reason) for path, reason in folder.not_results.items()}
        newcomers: dict[str, str] = {}
        consulted: set[str] = set()
        for file, choice in self._choices(folder):
            links[file.path] = self._link(file, folder, choice)
            consulted.update(each.path for each in (*choice.orbits, *choice.newcomers))
            if file.facts.usable and file.path not in folder.not_results and file.path not in folder.old_copies:
                newcomers |= _passed_over(choice)
        for path, file in folder.inputs.items():
            if file.head.kind == "OEM":
                links[path] = self._link_orbit(file)
                consulted.update((path, *links[path].rests_on))

        remarks = {path: tuple(self._orbits.remarks[path]) for path in folder.inputs if path in self._orbits.remarks}
        for path, remark in self._about_other_objects(folder, links):
            remarks[path] = (*remarks.get(path, ()), remark)
        orbits = {path: self._orbits.bound[path] for path in folder.inputs if path in self._orbits.bound}
        return Binding(orbits, links, remarks, newcomers, frozenset(consulted))

    def _choices(self, folder: FolderSources) -> Iterator[tuple[Source, Choice]]:
        for thing, files in folder.needing_an_orbit.items():
            fitting = self._orbits.chooser.fitting(folder.folder, folder.governed, thing)
            for file in files:
                yield file, self._orbits.choices.get(file.path) or choose(fitting, file.name)

    def _link(self, file: Source, folder: FolderSources, choice: Choice) -> Link:
        if file.path in folder.not_results:
            return Link(not_compared=folder.not_results[file.path])
        if not choice.orbits:
            return _NO_ORBIT
        if not file.facts.usable:
            return _UNUSABLE
        bound = self._orbits.bound
        # Within its own folder, an audit that agrees with any orbit that fitted as well is enough.
        fitted = (*choice.orbits, *choice.newcomers)
        beside = [bound[each.path] for each in fitted if each.path in bound and each.folder == file.folder]
        paths = [each.path for each in choice.orbits]
        if not choice.is_single:
            self._note_without_judging(file, paths)
            reason = f"it fits {listed(paths[:MOST_ORBITS_NAMED])} equally; name one as baseline in cicd.yaml"
            return Link(tuple(beside), reason)

        path = next((each for each in paths if each in bound), paths[0])
        if folder.governed.blocked_by:  # Its baseline is not known, so this choice may be wrong.
            self._note_without_judging(file, [path])
            return Link(not_compared=f"{folder.governed.blocked_by} has an error", is_suspended=True, rests_on=(path,))
        link = self._link_by_age(file, folder, path, choice.by_baseline)
        if path not in bound:
            state = "is gone" if choice.orbits[0].is_gone else "cannot be used"
            return replace(link, not_compared=f"its orbit {path} {state}", is_suspended=True)
        return replace(link, orbits=(bound[path], *(orbit for orbit in beside if orbit.path != path)))

    def _note_without_judging(self, file: Source, orbit_paths: list[str]) -> None:
        """For a file that cannot be compared for now: note where the orbits that it may go with stand, if it is new."""
        made = self._contents.get(content_key(file), Made(file.seen, {}))
        if not made.revisions and len(orbit_paths) <= _MOST_ORBITS_NOTED:
            inputs = (Input(kind, path) for path in orbit_paths for kind in (InputKind.ORBIT, InputKind.ATTITUDE))
            timelines = self._history.timelines
            made = Made(made.seen, {each: timelines[each].now.revision for each in inputs if each in timelines})
        self._note(file, made)

    def _note(self, file: Source, made: Made) -> None:
        if made != self._contents.get(content_key(file)):
            self.new_contents[content_key(file)] = made

    def _link_by_age(self, file: Source, folder: FolderSources, orbit_path: str, by_baseline: bool) -> Link:
        history = self._history
        resting = self._rests_on(file, folder, orbit_path)
        link = Link(rests_on=tuple(resting.paths), waits_for=resting.waits_for, stations=resting.own_stations)
        inputs = [each for each in resting.inputs if each in history.timelines]
        if not inputs:
            return link

        baseline = self._baseline_file(folder, orbit_path) if by_baseline else None
        causes = [baseline.path, orbit_path] if baseline else [orbit_path]
        switch = self._share.save_behind(self._now, *causes)
        known = self._contents.get(content_key(file))
        if known is None and file.path not in self._share.just_saved:  # It has only now become a result.
            known = Made(file.seen, {})
        age = judge_age(Save.of(file), known, inputs, history, switch)
        self._note(file, age.made)
        has_changed = any(history.timelines[each].before for each in inputs)
        return replace(
            link,
            changes=tuple(self._describe(stale, Save.of(baseline) if baseline else None) for stale in age.stale),
            made_with=frozenset(age.made.revisions.values()),
            predates_history=file.seen.order < history.started.order and not has_changed,
        )

    def _baseline_file(self, folder: FolderSources, orbit_path: str) -> Source | None:
        """Return the `cicd.yaml` whose `baseline` chose the orbit: the file's own, or else the orbit's."""
        governed = folder.governed if folder.governed.baseline else self._share.governed(orbit_path)
        return self._share.source(join(governed.baseline_set_in, places.FOLDER_SETTINGS))

    def _rests_on(self, file: Source, folder: FolderSources, orbit_path: str) -> _RestsOn:
        orbit = self._orbits.bound.get(orbit_path)
        kinds = rests_on(file.head, file.options.protocols)
        resting = _RestsOn([Input(InputKind.ORBIT, orbit_path)], [orbit_path], None, None)
        if "attitude" in kinds:
            resting.inputs.append(Input(InputKind.ATTITUDE, orbit_path))
            if orbit and orbit.attitude_file:
                resting.paths.append(orbit.attitude_file.path)
                if orbit.attitude_file.path in orbit.out_of_date:
                    resting = resting._replace(waits_for=orbit.attitude_file.path)
        if "station" in kinds and orbit:
            return self._with_station(resting, file, folder, orbit_path)
        return resting

    def _with_station(self, resting: _RestsOn, file: Source, folder: FolderSources, orbit_path: str) -> _RestsOn:
        """Stations are the orbit's, unless a `cicd.yaml` that does not govern the orbit gives the file others."""
        governed = folder.governed
        if governed.stations_set_in in (None, *lineage(split(orbit_path)[0])):
            governed = self._share.governed(orbit_path)
        else:
            resting = resting._replace(own_stations=governed.settings.stations)
        number = split_number(file.head.content.upper())[1] or 1
        station = Input(InputKind.STATION, stations_path(governed.stations_set_in), str(number))
        if number <= len(governed.settings.stations):
            resting.inputs.append(station)
            if station.path:
                resting.paths.append(station.path)
        elif made := self._contents.get(content_key(file)):  # If it had one, that one's last revision stays in force.
            resting.inputs.extend([each for each in made.revisions if each.role == station.role][-1:])
        return resting

    def _link_orbit(self, orbit: Source) -> Link:
        """Only a private copy rests on another orbit."""
        if orbit.path not in self._orbits.originals:
            return _AN_ORBIT
        original = Input(InputKind.ORBIT, self._original_of(orbit))
        revision = self._history.files[orbit.path].revision
        if orbit.path not in self._orbits.bound or original not in self._history.timelines or revision is None:
            return _UNUSABLE
        link = Link(rests_on=(original.path,))
        if self._history.timelines[original].now.revision != revision:
            link = replace(link, changes=(self._describe(Stale(original, original, revision), None),))
        if original.path in self._orbits.bound:
            return link
        return replace(link, not_compared=f"its original {original.path} is gone or cannot be used", is_suspended=True)

    def _original_of(self, copy: Source) -> str:
        """Return what a private copy was made from, unless a baseline or a successor has taken that one's place."""
        original = self._orbits.originals[copy.path]
        thing = self._history.files[copy.path].object
        choice = choose(self._orbits.chooser.fitting(copy.folder, self._share.governed(copy.path), thing), copy.name)
        if not choice.is_single:
            return original
        known = self._history.files.get(original)
        has_successor = (known is None or known.gone is not None) and not choice.orbits[0].is_gone
        return choice.orbits[0].path if choice.by_baseline or has_successor else original

    def _about_other_objects(self, folder: FolderSources, links: dict[str, Link]) -> Iterator[tuple[str, Finding]]:
        """Beside a single orbit, the author of a file about another object must not take silence for agreement."""
        orbits = [each for each in folder.inputs.values() if each.head.kind == "OEM"]
        orbits = [each for each in orbits if each.path not in folder.old_copies]
        if len(orbits) != 1 or orbits[0].path not in self._orbits.bound:
            return
        orbit = orbits[0]
        for thing, files in folder.needing_an_orbit.items():
            if thing.fit(Object.of(orbit.head)):
                continue
            for file in files:
                if is_parameter(file.head) or (links[file.path] is _NO_ORBIT and is_auditable(file.head)):
                    objects = f"it is about {object_text(file.head)} and {orbit.name} about {object_text(orbit.head)}"
                    yield file.path, finding("orbit-unrelated", f"{objects}, so it is neither used nor audited")


def _passed_over(choice: Choice) -> dict[str, str]:
    """Return the newcomers that have a motion of their own, each with the orbit that was taken in its stead."""
    return {
        each.path: choice.orbits[0].path
        for each in choice.newcomers
        if each.known.revision != choice.orbits[0].known.revision
    }
