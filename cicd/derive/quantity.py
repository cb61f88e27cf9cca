"""What cicd knows about a quantity that it derives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from cicd.model.protocol import Content, cic_protocol

Group = Literal["core", "standard", "elements", "lighting", "magnetic"]


@dataclass(frozen=True)
class Quantity:
    """`compute` takes a scene, or with `events` a subject, then the array's or station's number if it has one.

    `needs` names what it rests on besides the orbit: "attitude", "station", "mask", an input's content, or a key
    of the derive settings. An input in brackets is used if it is there. `shape` is for a content that the protocol
    lacks. `periods` are those of the first columns; a negative one marks a range that is open below.
    """

    content: str
    compute: Callable[..., object]
    description: str
    decimals: int = 6
    needs: tuple[str, ...] = ()
    periods: tuple[float | None, ...] = ()
    group: Group = "standard"
    shape: Content | None = None
    events: bool = False

    @property
    def protocol(self) -> str:
        return "CIC" if self.shape is None else "NONE"

    @property
    def rules(self) -> Content:
        return self.shape or cic_protocol().quantities[self.content]
