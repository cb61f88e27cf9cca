"""The settings for the first-look budgets: `power`, `radio` and `data`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

from annotated_types import MaxLen

from cicd.model import limits
from cicd.model.pointing import CONDITIONS, Mode, Site, Station, direction, named
from cicd.model.validated import KeyedError, KeyPath, ShortName, Validated

LINK = "link"

# Wide enough for any link from VHF to W band, and narrow enough to catch one in GHz, kHz or Hz.
_LOWEST_MHZ = 100
_HIGHEST_MHZ = 1e5


def _require(key: str, value: float, lowest: float, highest: float, slip: str = "") -> None:
    """`slip` is what the author of a value outside these bounds has most likely done."""
    if not lowest <= value <= highest:
        advice = f"; {slip}" if slip else ""
        raise KeyedError((key,), f"should be from {lowest:g} to {highest:g}, not {value:g}{advice}")


def _require_amount(key: str, value: float, lowest: float, highest: float, slip: str = "") -> None:
    """For a value that cannot be negative."""
    _require(key, value, lowest, highest, "it has no sign, so leave out the minus" if value < 0 else slip)


def _require_fraction(key: str, value: float) -> None:
    slip = f"it is a fraction, so for {value:g} % write {value / 100:g}" if 1 < value <= 100 else ""
    _require_amount(key, value, 0.001, 1, slip)


@dataclass(frozen=True)
class SolarArray(Validated):
    """It turns about its `axis` to face the Sun, or is fixed and faces along its `normal`. Both are in body axes."""

    area_m2: float
    efficiency: float  # All that is left between the Sun and the bus.
    axis: Any = None
    normal: Any = None

    def __post_init__(self) -> None:
        _require_amount("area_m2", self.area_m2, 0, 5000, "it is in m2, not cm2")
        _require_fraction("efficiency", self.efficiency)
        if (self.axis is None) == (self.normal is None):
            raise ValueError("give either axis, for an array that turns, or normal, for a fixed one")
        key = "normal" if self.axis is None else "axis"
        object.__setattr__(self, key, direction(key, getattr(self, key)))


@dataclass(frozen=True)
class Load(Validated):
    name: ShortName
    power_w: float
    when: ShortName | None = None

    def __post_init__(self) -> None:
        _require_amount("power_w", self.power_w, 0, 1e6)


@dataclass(frozen=True)
class Battery(Validated):
    capacity_wh: float
    voltage_v: float | None = None
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0

    def __post_init__(self) -> None:
        _require_amount("capacity_wh", self.capacity_wh, 0.001, 1e7)
        if self.voltage_v is not None:
            _require_amount("voltage_v", self.voltage_v, 0.1, 1000, "it is in V, not mV" if self.voltage_v > 1 else "")
        _require_fraction("charge_efficiency", self.charge_efficiency)
        _require_fraction("discharge_efficiency", self.discharge_efficiency)


@dataclass(frozen=True)
class Power(Validated):
    arrays: Annotated[tuple[SolarArray, ...], MaxLen(limits.SOLAR_ARRAYS)] = ()
    loads: Annotated[tuple[Load, ...], MaxLen(limits.LOADS)] = ()
    battery: Battery | None = None


@dataclass(frozen=True)
class Radio(Validated):
    """The downlink. `antenna_gain_dbi` is one number, or (angle_deg, gain_dbi) pairs about `antenna_axis`."""

    frequency_mhz: float
    power_w: float
    rate_kbps: float
    required_ebn0_db: float
    antenna_gain_dbi: Any
    antenna_axis: Any = None
    g_over_t_db_k: float | None = None  # For the stations that have none of their own.
    losses_db: float = 0.0
    margin_db: float = 3.0

    def __post_init__(self) -> None:
        _require_amount(
            "frequency_mhz", self.frequency_mhz, _LOWEST_MHZ, _HIGHEST_MHZ, _frequency_slip(self.frequency_mhz)
        )
        _require("power_w", self.power_w, 1e-6, 1e5, "it is in W, not dBW or dBm")
        _require_amount("rate_kbps", self.rate_kbps, 1e-6, 1e8, "it is in kbit/s, not bit/s")
        _require("required_ebn0_db", self.required_ebn0_db, -10, 60)
        _require_amount("losses_db", self.losses_db, 0, 200)
        _require("margin_db", self.margin_db, -50, 50)
        if self.g_over_t_db_k is not None:
            _require("g_over_t_db_k", self.g_over_t_db_k, -100, 100)
        object.__setattr__(self, "antenna_gain_dbi", _gain(self.antenna_gain_dbi))
        if self.antenna_axis is not None:
            object.__setattr__(self, "antenna_axis", direction("antenna_axis", self.antenna_axis))
        elif self.has_pattern:
            raise KeyedError(("antenna_gain_dbi",), "a gain by angle needs antenna_axis, from which the angle counts")

    @property
    def has_pattern(self) -> bool:
        """Whether the gain depends on the attitude."""
        return isinstance(self.antenna_gain_dbi, tuple)

    def g_over_t_of(self, station: Station) -> float | None:
        return self.g_over_t_db_k if station.g_over_t_db_k is None else station.g_over_t_db_k


def _frequency_slip(given: float) -> str:
    for unit, mhz_per_unit in (("Hz", 1e-6), ("kHz", 1e-3), ("GHz", 1e3)):
        meant_mhz = given * mhz_per_unit
        if _LOWEST_MHZ <= meant_mhz <= _HIGHEST_MHZ:
            return f"it is in MHz, so for {given:,.15g} {unit} write {meant_mhz:.10g}"
    return ""


def _gain(given: Any) -> float | tuple[tuple[float, float], ...]:
    key = "antenna_gain_dbi"
    with suppress(TypeError, ValueError):
        given = float(_with_decimal_point(given))
    if isinstance(given, float):
        _require(key, given, -100, 100)
        return given
    try:
        pairs = tuple((float(angle), float(gain)) for angle, gain in (_pair(each) for each in given))
    except (TypeError, ValueError):
        pairs = ()
    if not 0 < len(pairs) <= limits.GAIN_POINTS:
        form = f"up to {limits.GAIN_POINTS:,} pairs of angle and gain, as [[0, 5], [90, -8], [180, -20]]"
        raise KeyedError((key,), f"should be one number, or {form}")
    angles = [angle for angle, _ in pairs]
    if not all(0 <= angle <= 180 for angle in angles) or any(one >= later for one, later in pairwise(angles)):
        raise KeyedError((key,), "each pair is an angle from the axis and then a gain; the angles rise from 0 to 180")
    for _, gain in pairs:
        _require(key, gain, -200, 100)
    return pairs


def _with_decimal_point(given: Any) -> Any:
    return given.replace(",", ".") if isinstance(given, str) else given  # No gain has thousands.


def _pair(given: Any) -> Any:
    return () if isinstance(given, str) else given  # Two characters would pass for a pair.


@dataclass(frozen=True)
class DataSource(Validated):
    name: ShortName
    rate_kbps: float
    when: ShortName | None = None

    def __post_init__(self) -> None:
        _require_amount("rate_kbps", self.rate_kbps, 0, 1e8, "it is in kbit/s, not bit/s")


@dataclass(frozen=True)
class InRule:
    """While one of the pointing rules is in force."""

    modes: tuple[Mode, ...]
    index: int

    @property
    def name(self) -> str:
        return self.modes[self.index].name


When = str | Station | Site | InRule  # A text is sunlit, eclipse or link.


@dataclass(frozen=True)
class Switched:
    """A load in W or a source of data in kbit/s, with what its `when` names. With none, it is always on."""

    name: str
    amount: float
    when: When | None


@dataclass(frozen=True)
class Budgets:
    """The three settings, as the quantities read them."""

    arrays: tuple[SolarArray, ...] = ()
    loads: tuple[Switched, ...] = ()
    battery: Battery | None = None
    radio: Radio | None = None
    data: tuple[Switched, ...] = ()

    def __or__(self, other: "Budgets") -> "Budgets":
        """Return two parts of one whole, put together."""
        return Budgets(**{key: value or getattr(other, key) for key, value in vars(self).items()})


def when_named(
    name: str, path: KeyPath, places: Sequence[Station | Site], modes: tuple[Mode, ...], has_radio: bool
) -> When:
    """Raises `KeyedError`. A rule that is named after a place means the place."""
    place_names = {place.name.casefold() for place in places}
    rules = [InRule(modes, index) for index, mode in enumerate(modes) if mode.name.casefold() not in place_names]
    when: When = named(name, path, (*CONDITIONS, LINK), [*places, *rules])
    if when == LINK and not has_radio:
        raise KeyedError(path, "link needs the setting radio; for the times when a station is in view, give its name")
    return when
