"""What a running step is given: its declared files, each parsed once for the whole job, and a place for drafts."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import cast

from cicd.astro.bodies import CentralBody
from cicd.formats.packed import unpacked
from cicd.formats.reading import Reading, ReadOptions
from cicd.formats.text.lines import quote_lines
from cicd.model.answers import Tables
from cicd.model.definitions import OrbitRequest
from cicd.model.messages import Orbit
from cicd.model.summary import Plot
from cicd.model.text import clean
from cicd.quantities.needs import Basis
from cicd.quantities.subject import Input, Subject
from cicd.share.folder import ChangedError, Folder, Stamp, split
from cicd.share.publish import Draft
from cicd.study.files.judge import Parsed, judge
from cicd.study.files.records import Judgement


@dataclass(frozen=True)
class Source:
    """One content of a usable file, and how it is read."""

    path: str
    stamp: Stamp
    judgement: Judgement
    options: ReadOptions


class Workspace(ExitStack):
    """Leaving it removes any draft that was not sealed. `parsed` has messages that the index has at hand."""

    def __init__(self, root: Path, parsed: Mapping[str, Parsed]) -> None:
        super().__init__()
        self._root = root
        self._parsed = dict(parsed)
        self._folders: dict[str, Folder] = {}
        self._requests: dict[str, dict[str, OrbitRequest]] = {}
        self._subjects: dict[str, Subject] = {}
        self.plots: dict[str, str] = {}  # As JSON, so that the daemon's own process need not encode them.

    def _folder(self, path: str) -> Folder:
        if path not in self._folders:
            self._folders[path] = self.enter_context(Folder.open(self._root, path))
        return self._folders[path]

    def parsed(self, source: Source, keep: bool = True) -> Parsed:
        """Raises `ChangedError` if the file has to be read, and is no longer what the step declared."""
        if not (parsed := self._parsed.get(source.judgement.message_key)):
            if not (parsed := Parsed.of(self._read(source))):
                raise ChangedError(source.path)
            if keep:
                self._parsed[source.judgement.message_key] = parsed
        return parsed

    def _read(self, source: Source) -> Reading:
        folder, name = split(source.path)
        with Folder.open(self._root, folder) as opened, opened.reading(name, source.stamp) as stream:
            judged = judge(stream, name, source.options)
        if judged is None:
            raise ChangedError(source.path)
        return judged[0]

    def request(self, source: Source, key: str) -> OrbitRequest:
        if source.path not in self._requests:
            self._requests[source.path] = {request.key: request for request in self._read(source).requests}
        return self._requests[source.path][key]

    def quote(self, source: Source, line: int) -> str | None:
        folder, name = split(source.path)
        with Folder.open(self._root, folder) as opened, opened.reading(name, source.stamp) as stream:
            return clean(quote_lines(unpacked(stream), {line}).get(line, ""), 160) or None

    def subject(self, orbit: Source, body: CentralBody, basis: Basis, inputs: Mapping[str, Source]) -> Subject:
        """A job has one orbit, so all its subjects share a trajectory."""
        key = repr((basis, [source.path for source in inputs.values()]))
        if key not in self._subjects:
            first = next(iter(self._subjects.values()), None) or Subject(
                cast(Orbit, self.parsed(orbit).message), body=body
            )
            self._subjects[key] = first.on(basis, self.loaders(inputs))
        return self._subjects[key]

    def loaders(self, inputs: Mapping[str, Source]) -> dict[str, Callable[[], Input]]:
        return {content: partial(self._input, source) for content, source in inputs.items()}

    def _input(self, source: Source) -> Input:
        return cast(Input, self.parsed(source).message)

    def draft(self, folder: str, front_length: int) -> Draft:
        return self.enter_context(Draft(self._folder(folder), front_length))

    def keep_plot(self, plot: Plot | Tables) -> str:
        """Return the key that the ledger will keep its points under."""
        text = json.dumps(plot, default=vars, separators=(",", ":"))
        key = hashlib.sha256(text.encode()).hexdigest()[:24]
        self.plots[key] = text
        return key
