"""One orbit with all that its quantities rest on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cicd.astro.revolutions import NodeCounter
from cicd.astro.trajectory import Trajectory
from cicd.astro.vectors import Floats
from cicd.derive.memo import Memo
from cicd.derive.pointing import FixedInOrbit, FromFile, Law, Pointing
from cicd.model.messages import Attitude, Orbit, Parameter, Series
from cicd.model.settings import FolderSettings

AXES = "SATELLITE_COORDINATE_SYSTEM"
ARRAY_AXIS = "AXIS_OF_ROTATION_SA_{n}"
ARRAY_REFERENCE = "REFERENCE_POSITION_SA_{n}"
ARRAY_ANGLE = "ROTATION_ANGLE_SA_{n}"
ATTITUDE = "ATTITUDE"

Input = Attitude | Parameter | Series


@dataclass(frozen=True)
class Subject(Memo):
    """`inputs` has the object's other messages by content name, or ATTITUDE. Each is loaded when it is first used."""

    orbit: Orbit
    settings: FolderSettings = field(default_factory=FolderSettings)
    inputs: Mapping[str, Callable[[], Input]] = field(default_factory=dict)

    @cached_property
    def trajectory(self) -> Trajectory:
        orbit = self.orbit
        return Trajectory(orbit.epochs.instants(), orbit.position_km, orbit.velocity_km_s, orbit.breaks)

    @cached_property
    def nodes(self) -> NodeCounter:
        return NodeCounter(self.trajectory)

    @cached_property
    def pointing(self) -> Pointing:
        source = next((self.inputs[name]() for name in (ATTITUDE, AXES) if name in self.inputs), None)
        if isinstance(source, Attitude):
            return FromFile(source, self.trajectory.instants.origin_day)
        if source is not None:
            return FixedInOrbit(" ".join(source.values.tolist()).lower())
        return Law(self.settings.derive.attitude_law or "geocentric")

    def vector(self, content: str, number: int) -> Floats:
        """An MPM's three values as a (3, 1) array."""
        parameter = self.inputs[content.format(n=number)]()
        assert isinstance(parameter, Parameter)
        return parameter.values[:, None]
