"""What cicd knows about a quantity that it derives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cicd.model.protocol import Content, cic_protocol
from cicd.quantities.needs import Budget, Need

Group = Literal["core", "standard", "repeat", "elements", "lighting", "magnetic"]


class Cycle(NamedTuple):
    """The range of an angle or a time of day. Its two ends mean the same, and only one of them is written."""

    excluded_end: float
    included_end: float = 0


DEGREES = Cycle(360)
SIGNED_DEGREES = Cycle(-180, 180)
HOURS = Cycle(24)


@dataclass(frozen=True)
class Quantity:
    """`compute` takes a scene, or with `events` a subject, then the array's or station's number if it has one.

    `needs` is all that it may read besides the orbit. `cycles` are the ranges of the first columns. `shape` is for a
    content that the protocol lacks. The `description` may name a setting, or the central body's {body} and {shape}.
    """

    content: str
    compute: Callable[..., object]
    description: str
    decimals: int = 6
    needs: tuple[Need, ...] = ()
    cycles: tuple[Cycle | None, ...] = ()
    group: Group = "standard"
    shape: Content | None = None
    events: bool = False
    bodies: tuple[str, ...] | None = None  # The central bodies that it suits, if not all.
    extra_row_cost_s: float = 0  # For one that takes far longer to compute than to write.

    @property
    def rests_on_events(self) -> bool:
        """Whether it has events for rows, or is a running total, which switches at events."""
        return self.events or Budget.BATTERY in self.needs or Budget.DATA in self.needs

    @property
    def is_first_look(self) -> bool:
        """Whether it rests on a budget in the settings, and so yields to a specialist's file."""
        return any(isinstance(need, Budget) for need in self.needs)

    @property
    def protocol(self) -> str:
        return "CIC" if self.shape is None else "NONE"

    @property
    def declared(self) -> Content:
        """Return the type, size and unit of its values: its own shape, or else its entry in the protocol's table."""
        return self.shape or cic_protocol().quantities[self.content]
