"""The participants' series and parameters that go with each orbit, and whether each can be trusted."""

from collections.abc import Callable, Iterator

from cicd.model.text import listed
from cicd.study.binding.bind import ShareBinding
from cicd.study.binding.choice import choose
from cicd.study.binding.links import Link
from cicd.study.files.names import Object, is_backup
from cicd.study.files.source import Source
from cicd.study.records import Record

RecordOf = Callable[[str], Record | None]

NOT_YET = "cicd has yet to work it out"


class Deliveries:
    def __init__(self, binding: ShareBinding, record_of: RecordOf) -> None:
        self._binding = binding
        self._record_of = record_of
        self._orbits = binding.timelines.orbits

    def files(self) -> Iterator[Source]:
        """Yield those that are in force. A copy of a derived file is no one's own work."""
        for folder in self._binding.share.folders.values():
            for file in folder.in_study.values():
                is_own_work = not file.is_copy_of_derived and not is_backup(file.name)
                if file.head.kind in ("MEM", "MPM") and is_own_work and not self._link(file).put_away_as:
                    yield file

    def _link(self, file: Source) -> Link:
        binding = self._binding.bindings.get(file.folder)
        return binding.links.get(file.path, Link()) if binding else Link()

    def orbits_of(self, file: Source) -> list[str]:
        """A file that has an error, or rests on no orbit, still counts for the orbits that it would go with."""
        if rested_on := [path for path in self._link(file).rests_on if path in self._orbits.bound]:
            return rested_on
        governed = self._binding.share.folders[file.folder].governed
        fitting = self._orbits.chooser.fitting(file.folder, governed, Object.of(file.head))
        return [each.path for each in choose(fitting, file).orbits]

    def distrust(self, file: Source) -> str:
        """Return why a file's values cannot be taken for the present design's, if they cannot."""
        link = self._link(file)
        record = self._record_of(file.path)
        if file.facts.is_read and not file.facts.usable:
            return f"{file.path} cannot be used" if file.facts.is_sound else f"{file.path} has an error"
        if record is None or not record.conclusion.standing or record.entry.facts.digest != file.facts.digest:
            return NOT_YET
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
