"""What has changed under a file since its content was made, less what has been accepted."""

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from cicd.model.findings import Evidence
from cicd.model.pointing import with_distinct_names
from cicd.share import places
from cicd.share.folder import join
from cicd.study.binding import resting
from cicd.study.binding.age import Stale, judge_age, made_when_saved
from cicd.study.binding.chains import Chains
from cicd.study.binding.describe import describe
from cicd.study.binding.evidence import as_recorded, with_acceptances
from cicd.study.binding.figures import MOST_STATIONS, Reader, interest_of
from cicd.study.binding.links import Link, Past
from cicd.study.binding.pasts import past_of
from cicd.study.binding.placing import Placed
from cicd.study.binding.sources import ShareSources
from cicd.study.binding.timelines import Timelines
from cicd.study.clock import Moment
from cicd.study.files.roles import is_auditable
from cicd.study.files.source import Source
from cicd.study.history.model import Input, InputKind, Made, Revision, Save, bytes_key, made_of, place_key
from cicd.study.records import Change

_MOST_ORBITS_NOTED = 10


class ChangeFinder:
    """It changes nothing that it is given. `new_contents` collects what the history is to learn."""

    def __init__(self, share: ShareSources, timelines: Timelines, chains: Chains, now: Moment) -> None:
        self._share = share
        self._history = timelines.history
        self._originals = timelines.orbits.originals
        self._present_inputs = timelines.present
        self._chains = chains
        self._now = now
        self.new_contents: dict[str, Made] = {}
        self._contents = ChainMap(self.new_contents, self._history.contents)
        # Most results share these with many others.
        self._describe = cache(partial(describe, self._history))
        self._past_of = cache(partial(past_of, share=share, history=self._history))

    def link_by_age(self, file: Source, placed: Placed) -> Link:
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

    def link_of_copy(self, copy: Source, revision: Revision, original: Input) -> Link:
        """Return the link of a private copy that stands at `revision`. The original must have a timeline."""
        link = Link(rests_on=(original.path,))
        if self._history.timelines[original].now.revision != revision:
            copied_from = Input(InputKind.ORBIT, self._originals[copy.path])
            link = replace(link, changes=(self._describe(Stale(original, copied_from, revision)),))
        return self._less_accepted(link, copy, made_of(copy, self._contents) or Made(copy.seen, {}))

    def note_without_judging(self, file: Source, orbit_paths: list[str]) -> None:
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

    def _save_behind_switch(self, placed: Placed, baseline: Source | None, new: Input) -> Save:
        """Return the save that has just made an input take another's role."""
        baseline_path = baseline.path if baseline else None
        own_path = new.path if new.kind is InputKind.FILE else placed.orbit_path
        return self._share.save_behind(self._now, *filter(None, (baseline_path, own_path)))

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
        if recorded := as_recorded(file, known, inputs, self._share, self._history):
            return recorded
        if known:
            return known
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
