"""What every step is, and the one function that gives its key."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

from cicd.astro.bodies import EARTH, CentralBody
from cicd.formats.reading import Head
from cicd.quantities import table
from cicd.quantities.needs import Basis
from cicd.quantities.subject import Subject
from cicd.share.folder import relative_path, split
from cicd.share.publish import SealedDraft
from cicd.share.seal import Origin, digest_of
from cicd.study.files.records import Result
from cicd.study.steps.workspace import Source, Workspace

# An orbit's steps go into one job for each batch, so that its usual files wait for nothing slower.
Batch = Literal["files", "slow files", "conclusions"]

_FILE_FIELDS = ("source", "orbit", "inputs")


class Drafted(NamedTuple):
    """A derived file, ready to be published."""

    draft: SealedDraft
    head: Head | None  # None for a file that cicd does not read.
    rows: int


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    """A piece of work, with all that it may read. A subclass's own fields are part of its key.

    `source` is the file that it is about: its result is kept with that file, and its `output` is written beside it.
    `orbit` is the orbit that it uses, which may be the source itself, and `inputs` are the basis's files by content.
    """

    batch: ClassVar[Batch] = "files"
    at_once: ClassVar[int] = 1  # How many steps of this kind are given to `run_together`.

    source: Source
    orbit: Source | None = None
    inputs: Mapping[str, Source] = field(default_factory=dict)
    basis: Basis = field(default_factory=Basis)
    body: CentralBody = EARTH
    output: str | None = None
    out_of_date: tuple[str, ...] = ()  # Those of its files that are, by their paths from its folder.

    @abstractmethod
    def run(self, workspace: Workspace) -> Drafted | Result:
        """Only drafts are written."""

    @classmethod
    def run_together(cls, steps: Sequence[Self], workspace: Workspace) -> list[Drafted | Result]:
        """One outcome for each step. A kind whose steps can share work overrides this."""
        return [step.run(workspace) for step in steps]

    def subject(self, workspace: Workspace) -> Subject:
        """The orbit, with the declared files and settings and no others."""
        assert self.orbit is not None
        return workspace.subject(self.orbit, self.body, self.basis, self.inputs)

    @property
    def extra_weight_bytes(self) -> int:
        """For work that its files' sizes do not tell."""
        return 0

    @property
    def name(self) -> str:
        """Tells it from the other steps about its source."""
        return self.output or f"{type(self).__name__} {self.orbit and self.relative(self.orbit)}"

    @property
    def folder(self) -> str:
        return split(self.source.path)[0]

    @property
    def sources(self) -> list[Source]:
        sources = (self.source, *([self.orbit] if self.orbit else []), *self.inputs.values())
        return list({source.path: source for source in sources}.values())

    def relative(self, source: Source) -> str:
        """A path from the step's own folder, so that a copied or renamed folder keeps its keys."""
        return relative_path(source.path, self.folder)

    @property
    def cautions(self) -> list[str]:
        """For the output's header."""
        return [f"Caution: this rests on {path}, which is out of date." for path in self.out_of_date]

    @cached_property
    def key(self) -> str:
        """A digest of all that the outcome rests on. The step runs again exactly when this changes."""
        files = [(self.relative(source), source.judgement.digest, _options_read(source)) for source in self.sources]
        others = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in _FILE_FIELDS}
        return digest_of(type(self).__name__, table.METHOD, files, others)

    @property
    def origin(self) -> Origin:
        """What the output says of itself."""
        assert self.output is not None
        return Origin(self.output, tuple(map(self.relative, self.sources)), self.key)


def _options_read(source: Source) -> object:
    """Most files are read with no Earth orientation and no span, and a change of those must leave their steps alone."""
    options, judgement = source.options, source.judgement
    options = options if judgement.requested else replace(options, propagate=None, max_rows=0)
    return options if judgement.used_earth_orientation else replace(options, earth_orientation="none")
