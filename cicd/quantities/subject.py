"""One orbit with all that its quantities rest on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from cicd.astro.bodies import CENTRAL_BODIES, EARTH, CentralBody
from cicd.astro.revolutions import NodeCounter
from cicd.astro.trajectory import Trajectory
from cicd.astro.vectors import Floats
from cicd.model.messages import Attitude, Orbit, Parameter, Series, by_center
from cicd.model.pointing import Station
from cicd.model.settings import DeriveSettings
from cicd.quantities.memo import Memo
from cicd.quantities.needs import Basis, InputFile, Need

Input = Attitude | Parameter | Series


@dataclass(frozen=True)
class Subject(Memo):
    """`inputs` has the messages of the basis's contents. Each is loaded when it is first used."""

    orbit: Orbit
    basis: Basis = field(default_factory=Basis)
    inputs: Mapping[str, Callable[[], Input]] = field(default_factory=dict)
    body: CentralBody = EARTH
    whole: "Subject | None" = None  # If this is one of the `parts` of a transfer, the whole transfer.
    # The same orbit on each basis that it has been asked for on, by the basis's `repr`. They all share this.
    relatives: "dict[str, Subject]" = field(default_factory=dict, repr=False)

    def on(self, basis: Basis, inputs: Mapping[str, Callable[[], Input]]) -> "Subject":
        """Return the same orbit on another part of its basis. They share the trajectory, which can be slow to make."""
        key = repr(basis)
        if key not in self.relatives:
            other = replace(self, basis=basis, inputs=inputs)
            vars(other)["trajectory"] = self.trajectory  # This is where `cached_property` keeps its value.
            self.relatives[key] = other
        return self.relatives[key]

    def narrowed(self, *needs: Need, number: int = 0) -> "Subject":
        """Return the subject with only what these needs declare.

        What is worked out on it is thus worked out once for all subjects that agree on those.
        """
        return self.once(_narrowed, needs, number)

    @property
    def settings(self) -> DeriveSettings:
        return self.basis.settings

    @property
    def stations(self) -> Mapping[int, Station]:
        return self.basis.stations

    @cached_property
    def trajectory(self) -> Trajectory:
        orbit = self.orbit
        instants = orbit.epochs.instants(self.origin_day)
        return Trajectory(instants, orbit.position_km, orbit.velocity_km_s, orbit.breaks, self.body.gravity)

    @property
    def origin_day(self) -> int:
        """Return the day from which times are counted. All parts of a transfer have the same."""
        return int((self.whole or self).orbit.epochs.day[0])

    @property
    def span_s(self) -> tuple[float, float]:
        """Return the instants of the first row and the last."""
        first_s = self.parts[0].trajectory.instants.tai_s[0]
        last_s = self.parts[-1].trajectory.instants.tai_s[-1]
        return float(first_s), float(last_s)

    @cached_property
    def parts(self) -> "list[Subject]":
        """Return a subject for each stretch about one central body. All geometry is worked out on these."""
        if not self.orbit.centers:
            return [self]
        return [
            Subject(part, self.basis, self.inputs, CENTRAL_BODIES[part.center], self) for part in by_center(self.orbit)
        ]

    @cached_property
    def nodes(self) -> NodeCounter:
        return NodeCounter(self.trajectory, self.body)

    def vector(self, file: InputFile, number: int) -> Floats:
        """Return an MPM's three values as a (3, 1) array."""
        parameter = self.inputs[file.numbered(number)]()
        assert isinstance(parameter, Parameter)
        return parameter.values[:, None]


def _narrowed(subject: Subject, needs: tuple[Need, ...], number: int) -> Subject:
    return subject.on(subject.basis.narrowed(needs, number), subject.inputs)
