"""The files that the demo's participants save."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cicd.api import propagate, write
from cicd.astro.rotations import local_axes, quaternion_from_axes
from cicd.astro.time import Epochs
from cicd.model.messages import Attitude, Orbit, Series

_SETTINGS = """\
stations:
  - {name: Kiruna, longitude_deg: 20.964, latitude_deg: 67.857, altitude_m: 402, min_elevation_deg: 5}
  - {name: Kourou, longitude_deg: -52.640, latitude_deg: 5.100, altitude_m: 94, min_elevation_deg: 5}
radio: {frequency_mhz: 2250, power_w: 2, rate_kbps: %d, required_ebn0_db: 9.6, g_over_t_db_k: 15, antenna_gain_dbi: 0}
requirements:
  - {name: Downlink, figure: downlink_mbit_per_day, min: 18000}
"""

_START = datetime(2029, 3, 21)
_NAMES: dict[str, Any] = {"object_name": "DemoSat", "object_id": "DEMO-1"}


def save_settings(path: Path, rate_kbps: int) -> None:
    path.write_text(_SETTINGS % rate_kbps)


def save_orbit(path: Path, altitude_km: float, node_time: str) -> None:
    """Twelve hours of a Sun-synchronous orbit, as if from flight dynamics' own tool."""
    reference = {"altitude_km": altitude_km, "local_time": node_time}
    orbit = propagate(start=_START, days=0.5, reference=reference, **_NAMES)
    position_km = orbit.position_km.round(6)
    velocity_km_s = np.asarray(orbit.velocity_km_s).round(9)
    write(Orbit(orbit.epochs, position_km, velocity_km_s, originator="Flight dynamics", **_NAMES), path)


def save_attitude(path: Path, orbit: Orbit) -> None:
    """Earth pointing, with +Z up and -Y forward."""
    assert orbit.velocity_km_s is not None
    axes = local_axes("w -s q", orbit.position_km.T, orbit.velocity_km_s.T)
    write(Attitude(orbit.epochs, quaternion_from_axes(axes).round(9), originator="Attitude", **_NAMES), path)


def save_result(path: Path, author: str, content: str, basis: Series, values: NDArray[Any]) -> None:
    """What a participant's own tool would make of one of cicd's files."""
    write(Series(content, basis.epochs, values.round(2), protocol="CIC", originator=author, **_NAMES), path)


def save_broken_power(path: Path) -> None:
    epochs = Epochs.after(_START, np.arange(6) * 600)
    kilowatts = np.array([0.182, 0.182, 0.24, 0.24, 0.195, 0.182])
    draft = path.with_name(".power")
    write(Series("SATELLITE_CONSUMED_POWER", epochs, kilowatts, protocol="CIC", originator="Power", **_NAMES), draft)
    path.write_text(draft.read_text().replace("TIME_SYSTEM", "USER_DEFINED_UNIT = [kW]\nTIME_SYSTEM"))
    draft.unlink()
