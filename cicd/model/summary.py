"""An orbit in a few figures, and in few enough points to draw."""

from dataclasses import dataclass
from enum import StrEnum

Values = tuple[float, ...]
Spans = tuple[tuple[float, float], ...]


class FigureKind(StrEnum):
    """What a headline figure measures. Each value is the label that is shown, and is stored in the ledger."""

    SPAN = "Span"
    PERIOD = "Period"
    ALTITUDE = "Altitude"
    INCLINATION = "Inclination"
    BETA_ANGLE = "Beta angle"
    NODE_LOCAL_TIME = "Local time of the node"
    LONGEST_ECLIPSE = "Longest eclipse"
    SUNLIT_SHARE = "Sunlit share"
    CONTACT = "Contact"
    ARRAY_POWER = "Mean array power"
    LOAD = "Mean load"
    DISCHARGE = "Deepest discharge"
    DOWNLINK = "Downlink"
    DATA_STORED = "Most data stored"


@dataclass(frozen=True)
class Figure:
    """One headline figure, or a range if it has two values. It is `partial` if the rows leave some of it unseen."""

    kind: FigureKind
    values: Values
    unit: str
    decimals: int = 1
    partial: bool = False
    station: str = ""  # The station's name, for a CONTACT.

    @property
    def label(self) -> str:
        if self.kind is FigureKind.CONTACT:
            return f"{self.kind} with {self.station}"
        return self.kind.value

    def __str__(self) -> str:
        return f"{self._text} (partial)" if self.partial else self._text

    @property
    def _text(self) -> str:
        if self.unit == "hh:mm":
            return f"{self._times(0)} ascending, {self._times(12)} descending"
        numbers = dict.fromkeys(f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}" for value in self.values)
        return f"{' to '.join(numbers)} {self.unit}".rstrip()

    def _times(self, later_h: float) -> str:
        minutes = [round((value + later_h) * 60) % 1440 for value in self.values]
        return " to ".join(dict.fromkeys(f"{minute // 60:02}:{minute % 60:02}" for minute in minutes))


@dataclass(frozen=True)
class WorstCase:
    label: str
    value: str
    date: str


@dataclass(frozen=True)
class Curve:
    """Points in order. The pen lifts before each index in `breaks`."""

    label: str
    x: Values
    y: Values
    breaks: tuple[int, ...] = ()


@dataclass(frozen=True)
class Chart:
    """Curves against hours since `start`, over labelled `lanes` of spans in those hours."""

    title: str
    unit: str
    start: str
    curves: tuple[Curve, ...]
    lanes: tuple[tuple[str, Spans], ...] = ()


@dataclass(frozen=True)
class Timeline:
    """Labelled lanes of (start, end) hours since `start`. The first lane is the eclipses."""

    title: str
    start: str
    length_h: float
    lanes: tuple[tuple[str, Spans], ...]


@dataclass(frozen=True)
class Track:
    """Longitudes in [-180, 180) and latitudes, with the points that are in shadow and the stations."""

    title: str
    path: Curve
    shadowed: tuple[bool, ...]
    stations: tuple[tuple[str, float, float], ...]
    has_coasts: bool = True
    center: str = "the Earth"


@dataclass(frozen=True)
class Fleet:
    """The start of several tracks over one body. `places` has each one's place in the page's list of orbits."""

    title: str
    tracks: tuple[Track, ...]
    places: tuple[int, ...]


Plot = Chart | Timeline | Track | Fleet
