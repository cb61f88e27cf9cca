"""What the makers of steps share: declaring an orbit, and saying why a step is missing."""

from collections.abc import Mapping
from typing import NamedTuple, TypedDict

from cicd.astro.bodies import CentralBody
from cicd.model.findings import Finding
from cicd.quantities.needs import Basis
from cicd.study.binding.orbits import BoundOrbit
from cicd.study.files.source import Source


class Omission(NamedTuple):
    """Something that is not derived from the source at `path`. One field after that says so."""

    path: str
    advice: str = ""  # For a file that could be derived with other inputs or settings.
    remark: Finding | None = None
    trouble: Finding | None = None


class Declared(TypedDict):
    """A step's arguments for using an orbit."""

    orbit: Source
    body: CentralBody
    basis: Basis
    inputs: Mapping[str, Source]


def declare(orbit: BoundOrbit, basis: Basis) -> Declared:
    """`basis` is the part of the orbit's that the step may read."""
    inputs = {content: orbit.inputs[content] for content in basis.contents}
    return {"orbit": orbit.source, "body": orbit.body, "basis": basis, "inputs": inputs}
