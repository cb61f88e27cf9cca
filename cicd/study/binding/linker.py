"""One file's link: the orbit that it goes with, what it rests on, and what has changed under it."""

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from cicd.model import limits
from cicd.model.findings import Evidence
from cicd.model.pointing import with_distinct_names
from cicd.model.text import listed
from cicd.model.versions import family_of
from cicd.share import places
from cicd.share.folder import join, split
from cicd.study.binding import resting
from cicd.study.binding.age import Stale, judge_age, made_when_saved
from cicd.study.binding.chains import Chains
from cicd.study.binding.choice import Choice, Fitting, choose
from cicd.study.binding.declarations import Declaration, declaration_of, last_run
from cicd.study.binding.describe import describe
from cicd.study.binding.evidence import as_recorded, with_acceptances
from cicd.study.binding.figures import MOST_STATIONS, Reader, interest_of
from cicd.study.binding.links import Link, Past
from cicd.study.binding.meanings import Meanings
from cicd.study.binding.orbits import MOST_ORBITS_NAMED
from cicd.study.binding.pasts import past_of
from cicd.study.binding.resting import Resting
from cicd.study.binding.sources import ShareSources
from cicd.study.binding.timelines import Timelines
from cicd.study.clock import Moment
from cicd.study.files.names import Object, is_backup
from cicd.study.files.roles import can_be_a_result, is_auditable
from cicd.study.files.source import OTHER_FILE, Source
from cicd.study.history.model import Input, InputKind, Made, Run, Save, bytes_key, made_of, place_key
from cicd.study.records import Change

_MOST_ORBITS_NOTED = 10
_AN_ORBIT = Link(not_compared="it is an orbit, and rests on no other")
_NO_ORBIT = "there is no orbit"
_UNUSABLE = Link(not_compared="it cannot be used")


class Placed(NamedTuple):
    """Where a result stands in the study, before its age is judged."""

    declaration: Declaration
    choice: Choice
    orbit_paths: tuple[str, ...]  # Of the orbits that it goes with: one, or all that are in its place.
    resting: Resting

    @property
    def orbit_path(self) -> str | None:
        return self.orbit_paths[0] if self.orbit_paths else None


class Linker:
    """It changes nothing that it is given. `new_contents` and `new_runs` collect what the history is to learn."""

    def __init__(self, share: ShareSources, timelines: Timelines, chains: Chains, now: Moment) -> None:
        self._share = share
        self._history = timelines.history
        self._orbits = timelines.orbits
        self._present_inputs = timelines.present
        self._chains = chains
        self._now = now
        self.meanings = Meanings(share, self._orbits, self._history)
        self.new_contents: dict[str, Made] = {}
        self.new_runs: dict[str, Run] = {}
        self._contents = ChainMap(self.new_contents, self._history.contents)
        # Most results share these with many others.
        self._describe = cache(partial(describe, self._history))
        self._past_of = cache(partial(past_of, share=share, history=self._history))
        self._fitting = cache(self._find_fitting)

    def _find_fitting(self, folder: str, thing: Object) -> Fitting:
        return self._orbits.chooser.fitting(folder, self._share.folders[folder].governed, thing)

    def choice_for(self, file: Source) -> Choice:
        known = self._orbits.choices.get(file.path)
        return known or choose(self._fitting(file.folder, Object.of(file.head)), file)

    def place(self, file: Source) -> Placed | None:
        """Return None for a file that is no result."""
        if is_backup(file.name) or not can_be_a_result(file.head) or self._is_frozen(file):
            return None
        run = last_run(file, self._share, self._history)
        declaration = declaration_of(file, self._share.folders[file.folder].governed, run)
        if not declaration.names:
            return None
        if run and run != self._history.runs.get(family_of(file.path)) and not self._share.why_superseded(file.path):
            self.new_runs[family_of(file.path)] = run
        choice = self.choice_for(file)
        orbit_paths = self._paths_of(choice)
        if not declaration.is_by_protocol:
            found = resting.by_names(file, declaration, orbit_paths, self.meanings, self._share, self._orbits)
        else:
            found = resting.by_protocol(file, declaration.names, orbit_paths, self._share, self._orbits)
        return Placed(declaration, choice, orbit_paths, found)

    def _paths_of(self, choice: Choice) -> tuple[str, ...]:
        paths = tuple(each.path for each in choice.orbits)
        if choice.is_by_place_only:
            return paths if len(paths) <= limits.ORBITS_OF_A_RESULT else ()
        if choice.is_single:
            return (next((each for each in paths if each in self._orbits.bound), paths[0]),)
        return ()

    def link(self, file: Source, placed: Placed | None) -> Link | None:
        """Return None for a file that has no standing."""
        if self._is_frozen(file):
            return Link(put_away_as="frozen")
        link = self._link_in_force(file, placed)  # This notes what it was made with, should it come back into force.
        if link and (superseded := self._share.why_superseded(file.path)):
            return Link(not_compared=superseded.reason, put_away_as="superseded")
        return link

    def _is_frozen(self, file: Source) -> bool:
        return self._share.folders[file.folder].governed.frozen_in is not None

    def _link_in_force(self, file: Source, placed: Placed | None) -> Link | None:
        if is_backup(file.name):
            return Link(not_compared="it is a backup")
        if file.head.kind == "OEM":
            return self._link_orbit(file)
        if placed:
            return replace(self._link_result(file, placed), is_a_result=True)
        if file.head == OTHER_FILE or file.head.kind == "settings":
            return None
        if self._share.folders[file.folder].governed.results_entry(file.path) and can_be_a_result(file.head):
            return Link(not_compared="cicd.yaml lists it as independent")
        return Link(not_compared="it rests on no orbit")

    def _link_result(self, file: Source, placed: Placed) -> Link:
        needs_orbit = placed.declaration.is_by_protocol or resting.needs_an_orbit(placed.declaration, self.meanings)
        if needs_orbit and not placed.choice.orbits and not placed.resting.rests:
            return Link(not_compared=_NO_ORBIT)
        if not file.facts.usable:
            return _UNUSABLE
        blocked_by = self._share.folders[file.folder].governed.blocked_by
        if blocked_by and placed.orbit_path:  # Its baseline is not known, so this choice may be wrong.
            self._note_without_judging(file, [placed.orbit_path])
            return Link(not_compared=f"{blocked_by} has an error", is_suspended=True, rests_on=(placed.orbit_path,))
        if needs_orbit and not placed.orbit_path:
            self._note_without_judging(file, [each.path for each in placed.choice.orbits])
        link = self._link_by_age(file, placed)
        if needs_orbit:
            return self._with_orbits(link, file, placed)
        if link.evidence is None:
            return replace(link, not_compared="none of its inputs is in the share")
        return self._unless_an_orbit_is_away(link, placed)

    def _with_orbits(self, link: Link, file: Source, placed: Placed) -> Link:
        """Return the link with the orbits that the file is audited against, or with the reason that it has none."""
        bound = self._orbits.bound
        choice = placed.choice
        # Within its own folder, an audit that agrees with any orbit that fitted as well is enough.
        fitted = (*choice.orbits, *choice.others)
        beside = [bound[each.path] for each in fitted if each.path in bound and each.folder == file.folder]
        if not choice.orbits:
            return replace(link, not_compared=_NO_ORBIT)
        if choice.is_by_place_only and placed.orbit_path:
            is_any_there = any(path in bound for path in placed.orbit_paths)
            return link if is_any_there else self._suspended(link, placed.orbit_path)
        if placed.orbit_path is None:
            paths = listed(each.path for each in choice.orbits[:MOST_ORBITS_NAMED])
            reason = f"it fits {paths} equally; name one as baseline in cicd.yaml"
            return replace(link, orbits=tuple(beside), not_compared=reason)
        if placed.orbit_path not in bound:
            return self._suspended(link, placed.orbit_path)
        orbit = bound[placed.orbit_path]
        if orbit.has_rival_attitudes and any(rest.input.kind is InputKind.ATTITUDE for rest in placed.resting.rests):
            link = replace(link, not_compared=f"its attitude is not known: {orbit.no_attitude_because}")
        stations = resting.lists_for("stations", file, orbit.path, self._share)
        has_own_stations = stations.set_in("stations") != self._share.governed(orbit.path).set_in("stations")
        return replace(
            link,
            orbits=(orbit, *(each for each in beside if each is not orbit)),
            stations=stations.settings.stations if has_own_stations else None,
        )

    def _unless_an_orbit_is_away(self, link: Link, placed: Placed) -> Link:
        for rest in placed.resting.rests:
            is_away = rest.path not in self._orbits.bound and not self._share.is_unknown(split(rest.path)[0])
            if rest.input.kind is InputKind.ORBIT and is_away:
                return self._suspended(link, rest.path)
        return link

    def _suspended(self, link: Link, orbit_path: str) -> Link:
        known = self._history.files.get(orbit_path)
        state = "is gone" if known is None or known.gone else "cannot be used"
        return replace(link, not_compared=f"its orbit {orbit_path} {state}", is_suspended=True)

    def _note_without_judging(self, file: Source, orbit_paths: list[str]) -> None:
        """For a file that cannot be compared for now: note where the orbits that it may go with stand, if it is new."""
        made = made_of(file, self._contents) or Made(file.seen, {})
        if not made.revisions and len(orbit_paths) <= _MOST_ORBITS_NOTED:
            inputs = (Input(kind, path) for path in orbit_paths for kind in (InputKind.ORBIT, InputKind.ATTITUDE))
            timelines = self._history.timelines
            made = made._replace(revisions={each: timelines[each].now.revision for each in inputs if each in timelines})
        self._note(file, made)

    def _note(self, file: Source, made: Made) -> None:
        if made != self._contents.get(place_key(file)) or bytes_key(file) not in self._contents:
            self.new_contents[place_key(file)] = made
            self.new_contents[bytes_key(file)] = made

    def _link_by_age(self, file: Source, placed: Placed) -> Link:
        history = self._history
        rests = [rest for rest in placed.resting.rests if (file.path, rest.path) not in self._chains.cut]
        paths = (*(rest.path for rest in placed.resting.rests if rest.path), *placed.resting.derived_files)
        waits_for = (rest.path for rest in rests if rest.is_a_result and rest.path in self._chains.unsettled)
        link = Link(rests_on=tuple(dict.fromkeys(paths)), waits_for=tuple(dict.fromkeys(waits_for)))

        made = self._made(file, [rest.input for rest in rests])
        inputs = [rest.input for rest in rests if rest.input in history.timelines]
        inputs += self._gone_inputs(made, inputs, placed)
        if not inputs:
            return link
        baseline = self._baseline_file(file, placed)
        age = judge_age(made, Save.of(file), inputs, history, partial(self._save_behind_switch, placed, baseline))
        link = replace(
            link,
            changes=self._changes(age.stale, file, placed, baseline),
            was_saved_again=self._was_saved_again(file, age.made, age.stale),
            past=self._past_for(file, placed, inputs),
            made_with=frozenset(age.made.revisions.values()),
            predates_history=file.seen.order < history.started.order and not self._any_has_changed(inputs),
        )
        return self._less_accepted(link, file, age.made)

    def _save_behind_switch(self, placed: Placed, baseline: Source | None, new: Input) -> Save:
        """Return the save that has just made an input take another's role."""
        own = new.path if new.kind is InputKind.FILE else placed.orbit_path
        return self._share.save_behind(self._now, *filter(None, (baseline.path if baseline else None, own)))

    def _changes(
        self, all_stale: Sequence[Stale], file: Source, placed: Placed, baseline: Source | None
    ) -> tuple[Change, ...]:
        """Return what has changed, in the words and figures for the file's owner."""
        if not all_stale:
            return ()
        stations = resting.lists_for("stations", file, placed.orbit_path, self._share).settings.stations
        interest = interest_of(file, self._share.folders[file.folder].governed)
        reader = Reader(interest, placed.orbit_path, tuple(with_distinct_names(stations[:MOST_STATIONS])))
        baseline_save = Save.of(baseline) if baseline else None
        return tuple(self._describe(stale, reader, baseline_save) for stale in all_stale)

    def _made(self, file: Source, inputs: Sequence[Input]) -> Made:
        known = made_of(file, self._contents)
        if made := as_recorded(file, known, inputs, self._share, self._history) or known:
            return made
        if file.path not in self._share.just_saved:  # It has only now become a result.
            return Made(file.seen, {})
        return made_when_saved(file.seen, [each for each in inputs if each in self._history.timelines], self._history)

    def _gone_inputs(self, made: Made, inputs: Sequence[Input], placed: Placed) -> list[Input]:
        """An input that has left the share stays at its last revision. Deleting it must not clear what rests on it."""
        roles = {each.role for each in inputs}
        if placed.choice.orbits and not placed.orbit_path:  # Its orbit is unclear, and none of the candidates is gone.
            roles |= {InputKind.ORBIT, InputKind.ATTITUDE}
        gone = (each for each in made.revisions if each not in self._present_inputs and each.role not in roles)
        return [each for each in gone if each in self._history.timelines and placed.declaration.may_name(each)]

    def _any_has_changed(self, inputs: Sequence[Input]) -> bool:
        return any(self._history.timelines[each].before for each in inputs)

    def _baseline_file(self, file: Source, placed: Placed) -> Source | None:
        """Return the `cicd.yaml` whose `baseline` chose the orbit: the file's own, or else the orbit's."""
        if not placed.choice.by_baseline or not placed.orbit_path:
            return None
        governed = self._share.folders[file.folder].governed
        if not governed.baseline:
            governed = self._share.governed(placed.orbit_path)
        return self._share.source(join(governed.baseline_set_in, places.FOLDER_SETTINGS))

    def _was_saved_again(self, file: Source, made: Made, all_stale: Sequence[Stale]) -> bool:
        """Whether the file is newer than a change that its content is older than."""
        saves = (self._history.timelines[stale.input].now.save for stale in all_stale if stale.made_on == stale.input)
        saved_s = file.stamp.mtime_ns / 1e9
        return any(made.seen.order < save.seen.order and saved_s > (save.ctime_s or save.seen.time_s) for save in saves)

    def _past_for(self, file: Source, placed: Placed, inputs: Sequence[Input]) -> Past | None:
        is_series = file.facts.could_show_a_pattern and not is_auditable(file.head)
        if not is_series or not placed.orbit_path or placed.choice.is_by_place_only:
            return None
        if Input(InputKind.ORBIT, placed.orbit_path) not in inputs:
            return None
        return self._past_of(placed.orbit_path)

    def _less_accepted(self, link: Link, file: Source, made: Made) -> Link:
        """Return the link without the changes that have been accepted, and note what the content was made with."""
        earlier = link.past.earlier if link.past else ()
        keys = {change.key for change in (*link.changes, *(each.change for each in earlier))}
        made = with_acceptances(file, made, keys, self._share)
        self._note(file, made)
        evidence: Evidence = "recorded" if made.recorded_s else "time"
        accepted = keys.intersection(made.acceptance.changes) if made.acceptance else set()
        if not accepted:
            return replace(link, evidence=evidence)
        changes = tuple(change for change in link.changes if change.key not in accepted)
        earlier = tuple(each for each in earlier if each.change.key not in accepted)
        return replace(
            link,
            changes=changes,
            past=link.past._replace(earlier=earlier) if link.past and earlier else None,
            evidence=evidence if changes else "accepted",
            acceptance=made.acceptance,
        )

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
            copied_from = Input(InputKind.ORBIT, self._orbits.originals[orbit.path])
            link = replace(link, changes=(self._describe(Stale(original, copied_from, revision)),))
        link = self._less_accepted(link, orbit, made_of(orbit, self._contents) or Made(orbit.seen, {}))
        if original.path in self._orbits.bound:
            return link
        return replace(link, not_compared=f"its original {original.path} is gone or cannot be used", is_suspended=True)

    def _original_of(self, copy: Source) -> str:
        """Return what a private copy was made from, unless a baseline or a successor has taken that one's place."""
        original = self._orbits.originals[copy.path]
        choice = choose(self._fitting(copy.folder, self._history.files[copy.path].object), copy)
        if not choice.is_single or choice.is_by_place_only:
            return original
        known = self._history.files.get(original)
        has_successor = (known is None or known.gone is not None) and not choice.orbits[0].is_gone
        return choice.orbits[0].path if choice.by_baseline or has_successor else original
