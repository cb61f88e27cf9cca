"""One file's link: the orbits that it is audited against and the changes under it, or why it is not compared."""

from dataclasses import replace

from cicd.model.text import listed
from cicd.share.folder import split
from cicd.study.binding import resting
from cicd.study.binding.changes import ChangeFinder
from cicd.study.binding.links import Link
from cicd.study.binding.orbits import MOST_ORBITS_NAMED
from cicd.study.binding.placing import Placed, Placer
from cicd.study.binding.sources import ShareSources
from cicd.study.binding.timelines import Timelines
from cicd.study.files.names import is_backup
from cicd.study.files.roles import can_be_a_result
from cicd.study.files.source import OTHER_FILE, Source
from cicd.study.history.model import Input, InputKind

_AN_ORBIT = Link(not_compared="it is an orbit, and rests on no other")
_NO_ORBIT = "there is no orbit"
_UNUSABLE = Link(not_compared="it cannot be used")


class Linker:
    def __init__(self, share: ShareSources, timelines: Timelines, placer: Placer, changes: ChangeFinder) -> None:
        self._share = share
        self._history = timelines.history
        self._orbits = timelines.orbits
        self._placer = placer
        self._changes = changes

    def link(self, file: Source, placed: Placed | None) -> Link | None:
        """Return None for a file that has no standing."""
        if self._share.folders[file.folder].is_frozen:
            return Link(put_away_as="frozen")
        link = self._link_in_force(file, placed)  # This notes what it was made with, should it come back into force.
        if link and (superseded := self._share.why_superseded(file.path)):
            return Link(not_compared=superseded.reason, put_away_as="superseded")
        return link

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
        declaration = placed.declaration
        needs_orbit = declaration.is_by_protocol or resting.needs_an_orbit(declaration, self._placer.meanings)
        if needs_orbit and not placed.choice.orbits and not placed.resting.rests:
            return Link(not_compared=_NO_ORBIT)
        if not file.facts.usable:
            return _UNUSABLE
        blocked_by = self._share.folders[file.folder].governed.blocked_by
        if blocked_by and placed.orbit_path:  # Its baseline is not known, so this choice may be wrong.
            self._changes.note_without_judging(file, [placed.orbit_path])
            return Link(not_compared=f"{blocked_by} has an error", is_suspended=True, rests_on=(placed.orbit_path,))
        if needs_orbit and not placed.orbit_path:
            self._changes.note_without_judging(file, [each.path for each in placed.choice.orbits])
        link = self._changes.link_by_age(file, placed)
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

    def _link_orbit(self, orbit: Source) -> Link:
        """Only a private copy rests on another orbit."""
        if orbit.path not in self._orbits.originals:
            return _AN_ORBIT
        original = Input(InputKind.ORBIT, self._placer.original_of(orbit))
        revision = self._history.files[orbit.path].revision
        if orbit.path not in self._orbits.bound or original not in self._history.timelines or revision is None:
            return _UNUSABLE
        link = self._changes.link_of_copy(orbit, revision, original)
        if original.path in self._orbits.bound:
            return link
        return replace(link, not_compared=f"its original {original.path} is gone or cannot be used", is_suspended=True)
