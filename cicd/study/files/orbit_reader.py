"""Reading the orbits that a definition or element sets give: from a current CIC copy, or else by propagating."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cicd.astro.vectors import Floats
from cicd.formats.cic.comments import propagation_comments
from cicd.formats.reading import Head, ReadOptions
from cicd.formats.registry import read_stream
from cicd.formats.writing import ORBIT_DECIMALS, keyword_value
from cicd.model.definitions import OrbitRequest
from cicd.model.messages import Orbit
from cicd.quantities import table
from cicd.share.folder import ChangedError, Folder, Stamp, split
from cicd.share.seal import Origin, read_seal
from cicd.study.files.facts import Requested
from cicd.study.files.judge import Parsed, judge
from cicd.study.manifest import Manifest, key_of


class DefinedOrbit(NamedTuple):
    parsed: Parsed
    ends_early: str  # Why it has fewer rows than were asked for, if it has.


def orbit_manifest(requested: Requested) -> Manifest:
    """Return all that a defined orbit's rows rest on."""
    return {"step": "propagation", "method": table.METHOD, "request": requested.digest}


def orbit_digest(requested: Requested) -> str:
    """Return what stands for a defined orbit's content. It is also the key in the seal of its copy."""
    return key_of(orbit_manifest(requested))


def copy_origin(definition: str, copy: str, requested: Requested) -> Origin:
    """Return what an orbit's copy says of itself while it is current. The two paths are in one folder."""
    return Origin(split(copy)[1], (split(definition)[1],), orbit_digest(requested))


def orbit_head(requested: Requested) -> Head:
    """Return the head of a defined orbit, with its names as its copy spells them."""
    return Head("CIC", "OEM", "2.0", keyword_value(requested.name), keyword_value(requested.id), propagated=True)


def _rounded(state: Floats) -> Floats:
    return np.append(np.round(state[:3], ORBIT_DECIMALS[0]), np.round(state[3:], ORBIT_DECIMALS[-1]))


class OrbitReader:
    """Reads the orbits of the file at `path`. Raises `ChangedError` if that no longer has this `stamp`."""

    def __init__(self, root: Path, path: str, stamp: Stamp, options: ReadOptions) -> None:
        self._root = root
        self._path = path
        self._stamp = stamp
        self._options = options

    def read(self, requested: Requested, copy: str) -> DefinedOrbit:
        """Return the same rows either way. A propagation can take minutes, so a current copy comes first."""
        return self._from_copy(requested, copy) or self.propagate(requested)

    def propagate(self, requested: Requested) -> DefinedOrbit:
        from cicd.quantities.propagation.orbit import propagate

        orbit, model, ends_early = propagate(self._requests[requested.key])
        assert orbit.velocity_km_s is not None
        head = orbit_head(requested)
        as_in_copy = replace(
            orbit,
            position_km=np.round(orbit.position_km, ORBIT_DECIMALS[0]),
            velocity_km_s=np.round(orbit.velocity_km_s, ORBIT_DECIMALS[-1]),
            breaks={row: _rounded(arrival) for row, arrival in orbit.breaks.items() if arrival is not None},
            object_name=head.object_name,
            object_id=head.object_id,
        )
        comments = propagation_comments(orbit, model, ends_early)
        return DefinedOrbit(Parsed(as_in_copy, comments=tuple(comments)), ends_early or "")

    def _from_copy(self, requested: Requested, copy: str) -> DefinedOrbit | None:
        folder, name = split(copy)
        with suppress(OSError, ChangedError), Folder.open(self._root, folder) as opened, opened.reading(name) as stream:
            seal = read_seal(stream)
            if seal and seal.intact and seal.origin == copy_origin(self._path, copy, requested):
                reading = read_stream(stream, name, self._options)
                if reading and isinstance(reading.message, Orbit):
                    return DefinedOrbit(Parsed(reading.message), reading.head.ends_early)
        return None

    @cached_property
    def _requests(self) -> dict[str, OrbitRequest]:
        folder, name = split(self._path)
        with Folder.open(self._root, folder) as opened, opened.reading(name, self._stamp) as stream:
            judged = judge(stream, name, self._options)
        if judged is None:
            raise ChangedError(self._path)
        return {request.key: request for request in judged[0].requests}
