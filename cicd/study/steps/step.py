"""What every step is, and the one manifest that gives its key."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

from cicd.astro.bodies import EARTH, CentralBody
from cicd.formats.reading import Head
from cicd.model.settings import DeriveSettings
from cicd.quantities import table
from cicd.quantities.cost import Size, Work
from cicd.quantities.needs import Basis
from cicd.quantities.subject import Subject
from cicd.share.folder import relative_path
from cicd.share.publish import SealedDraft
from cicd.share.seal import Origin
from cicd.study.files.facts import NOT_READ, Facts
from cicd.study.files.source import Source
from cicd.study.goal import Purpose
from cicd.study.manifest import Manifest, key_of
from cicd.study.records import Outcome
from cicd.study.steps.workspace import Workspace

# An orbit's steps go into one job for each batch. All that rests on its events is in one, so that they are solved once.
Batch = Literal["files", "events", "slow files", "comparisons"]

_STEP_S = 2e-3
_ROW_S = 5e-7

_DEFAULT_SETTINGS = vars(DeriveSettings())


class Drafted(NamedTuple):
    """A derived file, ready to be published. The draft is in its step's folder."""

    draft: SealedDraft
    head: Head | None  # None for a file that cicd does not read.
    rows: int
    facts: Facts = NOT_READ


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    """A piece of work, with all that it may read. Paths count from the share's root."""

    kind: ClassVar[str]  # It is part of every key, so another name has the steps run again.
    purpose: ClassVar[Purpose] = Purpose.DERIVE
    at_once: ClassVar[int] = 1  # How many steps of this kind are given to `run_together`.

    source: Source  # What it is about.
    orbit: Source | None = None  # The orbit that it uses, which may be the source itself.
    inputs: Mapping[str, Source] = field(default_factory=dict)  # The basis's files, by content.
    basis: Basis = field(default_factory=Basis)
    body: CentralBody = EARTH
    output: str | None = None
    out_of_date: tuple[str, ...] = ()  # Those of its sources that are.

    @abstractmethod
    def run(self, workspace: Workspace) -> Drafted | Outcome:
        """Only drafts are written."""

    @classmethod
    def run_together(cls, steps: Sequence[Self], workspace: Workspace) -> list[Drafted | Outcome]:
        """Return one for each step. A kind whose steps can share work overrides this."""
        return [step.run(workspace) for step in steps]

    @property
    def batch(self) -> Batch:
        return "files"

    def work(self) -> Work:
        """Return the pieces of its work, each with its cost. Most kinds go once through their source's rows."""
        return {f"{self.source.path} {self.name}": _STEP_S + _ROW_S * self.source.facts.rows}

    @property
    def orbit_size(self) -> Size:
        first_mjd, last_mjd = self.lead.facts.span_mjd or (0, 0)
        return Size(self.lead.facts.rows, last_mjd - first_mjd)

    def subject(self, workspace: Workspace) -> Subject:
        """Return the orbit, with the declared files and settings and no others."""
        assert self.orbit is not None
        return workspace.subject(self.orbit, self.body, self.basis, self.inputs)

    @property
    def name(self) -> str:
        """Return what tells it from the other steps about its source's file."""
        if self.output:
            return self.relative(self.output)
        return f"{self.kind} {self.relative(self.lead.path)}"

    @property
    def folder(self) -> str:
        return self.source.folder

    @property
    def lead(self) -> Source:
        """Return what it shares with the other steps of its job."""
        return self.orbit or self.source

    @cached_property
    def sources(self) -> list[Source]:
        """Return all that it reads, with what it is about first."""
        return list({source.path: source for source in (self.source, self.lead, *self.inputs.values())}.values())

    def relative(self, path: str) -> str:
        """Return a path from the step's own folder, so that a copied or renamed folder keeps its keys."""
        return relative_path(path, self.folder)

    @property
    def cautions(self) -> list[str]:
        """Return the comments for the output's header."""
        return [f"Caution: this rests on {self.relative(path)}, which is out of date." for path in self.out_of_date]

    def own_fields(self) -> Manifest:
        """Return what else the outcome of this kind of step rests on."""
        return {}

    def manifest(self) -> Manifest:
        """Return all that the outcome rests on. The step runs again exactly when this changes."""
        return {
            "step": self.kind,
            "method": table.METHOD,
            "source": self.relative(self.source.path),
            "output": self.output and self.relative(self.output),
            "centre": self.body.name,
            "out of date": [self.relative(path) for path in self.out_of_date],
            **{f"file {self.relative(source.path)}": _content_of(source) for source in self.sources},
            **dict(_basis_fields(self.basis)),
            **self.own_fields(),
        }

    @cached_property
    def key(self) -> str:
        return key_of(self.manifest())

    @property
    def origin(self) -> Origin:
        """Return what the output says of itself."""
        assert self.output is not None
        return Origin(self.relative(self.output), tuple(self.relative(each.path) for each in self.sources), self.key)


def _content_of(source: Source) -> tuple[str, ...]:
    """Return what decides a source's values. Limits and strictness decide only whether it is usable."""
    earth_orientation = source.options.earth_orientation if source.facts.used_earth_orientation else ""
    return source.facts.digest, earth_orientation, source.facts.named


def _basis_fields(basis: Basis) -> Iterator[tuple[str, object]]:
    for key, value in vars(basis.settings).items():
        if value != _DEFAULT_SETTINGS[key]:
            yield f"setting {key}", value
    if basis.attitude:
        yield "attitude", basis.attitude
    for key, part in vars(basis.budgets).items():
        if part:
            yield f"budget {key}", part
    lists: dict[str, Mapping[int, object]] = {
        "station": basis.stations,
        "sensor": basis.sensors,
        "site": basis.sites,
        "star": basis.stars,
    }
    for noun, members in lists.items():
        for number, member in members.items():
            yield f"{noun} {number}", member
