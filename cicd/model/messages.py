"""What a file says, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cicd.astro.time import Epochs
from cicd.astro.vectors import Floats
from cicd.model.optional import data_frame
from cicd.model.protocol import cic_protocol

UNDEFINED_CENTER = "UNDEFINED"
SEVERAL_CENTERS = "several centres"


@dataclass(frozen=True, kw_only=True, eq=False)
class _Identified:
    object_name: str = "UNKNOWN"
    object_id: str = "UNKNOWN"
    originator: str = "cicd"

    def __post_init__(self) -> None:
        """Take lists, and arrays of whole numbers, where a caller gives those."""
        for name in ("position_km", "velocity_km_s", "quaternion", "spin_deg_s", "nutation_deg_s", "values"):
            if (given := getattr(self, name, None)) is not None:
                object.__setattr__(self, name, np.asarray(given, dtype=None if name == "values" else np.float64))


class RepeatCycle(NamedTuple):
    """A repeating track. It applies from the orbit that starts `nodes` ascending nodes after the first row."""

    nodes: int
    relative_orbit: int
    length: int
    cycle: int


@dataclass(frozen=True, eq=False, repr=False)
class Orbit(_Identified):
    """Positions and, if known, velocities as (n, 3) arrays. `frame` is EME2000 unless it could not be converted.

    `breaks` has the first row of each later segment. Where two segments share an epoch, the row holds the later
    state and `breaks` the earlier one, as six values. A transfer has in `centers` each row from which the rows count
    from another centre than `center`, with that centre. Its `frame` is then "several centres".
    """

    epochs: Epochs
    position_km: Floats
    velocity_km_s: Floats | None = None
    center: str = "EARTH"
    frame: str = "EME2000"
    breaks: Mapping[int, Floats | None] = field(default_factory=dict)
    first_orbit_number: int | None = None
    cycles: tuple[RepeatCycle, ...] = ()
    centers: tuple[tuple[int, str], ...] = ()
    is_numbered_by_set: bool = False  # Then `first_orbit_number` yields to the setting of that name.

    def __repr__(self) -> str:
        return f"<Orbit of {self.object_name} about {self.center} in {self.frame}, rows: {self.epochs.span_text}>"

    def to_pandas(self) -> Any:
        columns = dict(zip(("x_km", "y_km", "z_km"), self.position_km.T, strict=True))
        if self.velocity_km_s is not None:
            columns |= dict(zip(("vx_km_s", "vy_km_s", "vz_km_s"), self.velocity_km_s.T, strict=True))
        return _dated_frame(columns, self.epochs)


@dataclass(frozen=True, eq=False, repr=False)
class Attitude(_Identified):
    """Rotations from `frame` to `body`, as an (n, 4) array of quaternions with the scalar first.

    Each is the scipy `Rotation` whose matrix has the body's axes as columns. `breaks` has the first row of each
    later segment. `spin_deg_s` is the rate about the body's z axis at each row, if the file states one: it tells
    how many turns lie between two rows. `nutation_deg_s` is the further turn about the angular momentum, as (n, 3)
    vectors in the body's axes. Where segments turn from different frames, `segment_frames` has each one's.
    """

    epochs: Epochs
    quaternion: Floats
    frame: str = "EME2000"
    body: str = "SC_BODY_1"
    breaks: tuple[int, ...] = ()
    spin_deg_s: Floats | None = None
    nutation_deg_s: Floats | None = None
    segment_frames: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Attitude of {self.object_name} against {self.frame}, rows: {self.epochs.span_text}>"

    def to_pandas(self) -> Any:
        return _dated_frame(dict(zip(("qc", "q1", "q2", "q3"), self.quaternion.T, strict=True)), self.epochs)


class _DefaultProtocol(str):
    """A protocol that no one named. `dataclasses.replace` hands it to the new message, which chooses its own."""


class SourceProtocol(str):
    """The protocol of a message that cicd read or derived. A changed copy that CIC cannot hold has NONE instead."""


@dataclass(frozen=True, eq=False, repr=False)
class Series(_Identified):
    """A MEM file's quantity. `values` is (n,) for one column and (n, k) for more, of floats, integers or strings."""

    content: str
    epochs: Epochs
    values: NDArray[Any]
    unit: str = "n/a"
    protocol: str = ""  # Left out, it is CIC if the series fits one of that protocol's quantities, and else NONE.

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "protocol", _protocol_of(self, "MEM", self.table))

    @property
    def table(self) -> NDArray[Any]:
        """The values as (n, k), also for one column."""
        return self.values[:, None] if self.values.ndim == 1 else self.values

    def __repr__(self) -> str:
        return f"<Series {self.content} [{self.unit}] of {self.object_name}, rows: {self.epochs.span_text}>"

    def to_pandas(self) -> Any:
        return _dated_frame(_numbered_columns(self.content, self.table), self.epochs)


@dataclass(frozen=True, eq=False, repr=False)
class Parameter(_Identified):
    """An MPM file's constant. `values` is (k,), or (n, k) for the several rows that VTS may write."""

    content: str
    values: NDArray[Any]
    unit: str = "n/a"
    protocol: str = ""  # As for a series.

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "protocol", _protocol_of(self, "MPM", np.atleast_2d(self.values)))

    def __repr__(self) -> str:
        values = np.array2string(self.values.ravel(), threshold=9)
        return f"<Parameter {self.content} [{self.unit}] of {self.object_name}: {values}>"

    def to_pandas(self) -> Any:
        return data_frame(_numbered_columns(self.content, np.atleast_2d(self.values)))


def _numbered_columns(content: str, table: NDArray[Any]) -> dict[str, NDArray[Any]]:
    names = [f"{content}_{number + 1}" for number in range(table.shape[1])] if table.shape[1] > 1 else [content]
    return dict(zip(names, (table if table.dtype.kind in "fiu" else table.astype(object)).T, strict=True))


def _dated_frame(columns: dict[str, NDArray[Any]], epochs: Epochs) -> Any:
    """The index is named after the time system."""
    return data_frame(columns, index=epochs.datetime64).rename_axis(epochs.system)


def _protocol_of(message: Series | Parameter, kind: str, table: NDArray[Any]) -> str:
    given = message.protocol
    if not given or isinstance(given, _DefaultProtocol):
        return _DefaultProtocol(_fitting_protocol(message, kind, table))
    if isinstance(given, SourceProtocol) and given == "CIC":
        entry = cic_protocol().find(message.content)
        if entry is None or (entry.size,) != table.shape[1:] or not entry.allows_unit(message.unit):
            return _DefaultProtocol("NONE")
    return given


def _fitting_protocol(message: Series | Parameter, kind: str, table: NDArray[Any]) -> str:
    entry = cic_protocol().find(message.content)
    if entry is None or entry.simu_cic or not message.content.isupper() or not entry.allows_unit(message.unit):
        return "NONE"
    types = {"REAL": "fiu", "INTEGER": "iu", "STRING": "UTO"}[entry.type]
    if (entry.kind, (entry.size,)) != (kind, table.shape[1:]) or table.dtype.kind not in types:
        return "NONE"
    if entry.ranges and entry.outside(table, entry.ranges).any():
        return "NONE"
    return "CIC"


Message = Orbit | Attitude | Series | Parameter


def identity(message: Message) -> dict[str, Any]:
    """The keyword arguments that give a new message the same object."""
    return {"object_name": message.object_name, "object_id": message.object_id}


def by_center(orbit: Orbit) -> list[Orbit]:
    """A transfer's stretches. Where two share an epoch, each has its own row there."""
    if not orbit.centers:
        return [orbit]
    parts = []
    starts = [(0, orbit.center), *orbit.centers]
    stops = [*(row for row, _ in orbit.centers), len(orbit.epochs)]
    for (start, center), stop in zip(starts, stops, strict=True):
        arrival = orbit.breaks.get(stop)
        rows = slice(start, stop if arrival is None else stop + 1)
        position_km = orbit.position_km[rows].copy()
        velocity_km_s = None if orbit.velocity_km_s is None else orbit.velocity_km_s[rows].copy()
        if arrival is not None and velocity_km_s is not None:
            position_km[-1], velocity_km_s[-1] = arrival[:3], arrival[3:]
        breaks = {row - start: state for row, state in orbit.breaks.items() if start < row < stop}
        parts.append(Orbit(orbit.epochs[rows], position_km, velocity_km_s, center, breaks=breaks, **identity(orbit)))
    return parts
