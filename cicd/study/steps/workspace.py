"""What a running step is given: its declared sources, each parsed once for the whole job, and a place for drafts."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import cast

from cicd.astro.bodies import CentralBody
from cicd.formats.packed import unpacked
from cicd.formats.text.lines import quote_lines
from cicd.model.answers import Tables
from cicd.model.messages import Orbit
from cicd.model.summary import Plot
from cicd.model.text import clean
from cicd.quantities.needs import Basis
from cicd.quantities.subject import Input, Subject
from cicd.share.folder import ChangedError, Folder
from cicd.share.publish import Draft
from cicd.study.files.judge import Parsed, judge
from cicd.study.files.orbit_reader import OrbitReader
from cicd.study.files.source import Source

_PAST_SIX_DECIMALS = re.compile(r"(\.\d{6})\d+")


class Workspace(ExitStack):
    """Leaving it removes any draft that was not sealed. `parsed` has messages that the index has at hand."""

    def __init__(self, root: Path, parsed: Mapping[str, Parsed]) -> None:
        super().__init__()
        self._root = root
        self._parsed = dict(parsed)
        self._folders: dict[str, Folder] = {}
        self._orbit_alone: Subject | None = None
        self.plots: dict[str, str] = {}  # As JSON, so that the daemon's own process need not encode them.

    def _folder(self, path: str) -> Folder:
        if path not in self._folders:
            self._folders[path] = self.enter_context(Folder.open(self._root, path))
        return self._folders[path]

    def parsed(self, source: Source, keep: bool = True) -> Parsed:
        """Raises `ChangedError` if the file has to be read, and is no longer what the step declared."""
        parsed = self._parsed.get(source.facts.message_key) or self._read(source)
        if keep:
            self._parsed[source.facts.message_key] = parsed
        return parsed

    def propagated(self, orbit: Source) -> Parsed:
        """Return a defined orbit with the comments for its copy, which only a propagation gives."""
        assert orbit.defined_by is not None
        parsed = self._parsed.get(orbit.facts.message_key)
        if parsed is None or not parsed.comments:
            parsed = self._orbit_reader(orbit).propagate(orbit.defined_by.requested).parsed
            self._parsed[orbit.facts.message_key] = parsed
        return parsed

    def _orbit_reader(self, orbit: Source) -> OrbitReader:
        return OrbitReader(self._root, orbit.file, orbit.stamp, orbit.options)

    def _read(self, source: Source) -> Parsed:
        if source.defined_by:
            return self._orbit_reader(source).read(source.defined_by.requested, source.path).parsed
        with Folder.open(self._root, source.folder) as opened, opened.reading(source.name, source.stamp) as stream:
            judged = judge(stream, source.name, source.options)
        parsed = Parsed.of(judged[0]) if judged else None
        if parsed is None:
            raise ChangedError(source.path)
        return parsed

    def quote(self, source: Source, line: int) -> str | None:
        with Folder.open(self._root, source.folder) as opened, opened.reading(source.name, source.stamp) as stream:
            return clean(quote_lines(unpacked(stream), {line}).get(line, ""), 160) or None

    def subject(self, orbit: Source, body: CentralBody, basis: Basis, inputs: Mapping[str, Source]) -> Subject:
        """A job has one orbit, so its subjects share a trajectory, and the events that they have in common."""
        if self._orbit_alone is None:
            self._orbit_alone = Subject(cast(Orbit, self.parsed(orbit).message), body=body)
            self.callback(self._orbit_alone.relatives.clear)
        loaders = {content: partial(self._input, source) for content, source in inputs.items()}
        return self._orbit_alone.on(basis, loaders)

    def _input(self, source: Source) -> Input:
        return cast(Input, self.parsed(source).message)

    def draft(self, folder: str, front_length: int) -> Draft:
        return self.enter_context(Draft(self._folder(folder), front_length))

    def keep_plot(self, plot: Plot | Tables) -> str:
        """Return the key that the ledger will keep its points under."""
        text = json.dumps(plot, default=vars, separators=(",", ":"))
        # Systems differ in the last digits, and must still take it for the same plot.
        key = hashlib.sha256(_PAST_SIX_DECIMALS.sub(r"\1", text).encode()).hexdigest()[:24]
        self.plots[key] = text
        return key
