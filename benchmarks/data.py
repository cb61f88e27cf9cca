"""Input files for the benchmarks."""

from pathlib import Path

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

FIRST_DAY = 60310  # 2024-01-01
CORE = (
    "derive:\n  quantities: [SATELLITE_ECLIPSE, SUN_VISIBILITY, BETA_ANGLE, SATELLITE_LOCAL_TIME, "
    "GEOGRAPHICAL_COORDINATES,\n    SATELLITE_ALTITUDE, SUN_DIRECTION-ORBITAL_FRAME, MEAN_ARGUMENT_OF_LATITUDE, "
    "ORBIT_NUMBER]\n"
)
STATIONS = """stations:
  - {name: Kiruna, longitude_deg: 20.964, latitude_deg: 67.857, altitude_m: 402, min_elevation_deg: 5}
  - {name: Toulouse, longitude_deg: 1.499, latitude_deg: 43.43, altitude_m: 154}
"""
ONE_RULE = "pointing: [{name: idle, primary: {axis: +z, toward: earth}, secondary: {axis: +x, toward: velocity}}]\n"
BUDGETS = """power:
  arrays: [{area_m2: 0.5, efficiency: 0.25, axis: +y}, {area_m2: 0.1, efficiency: 0.25, normal: +z}]
  loads:
    - {name: platform, power_w: 60}
    - {name: heaters, power_w: 15, when: eclipse}
    - {name: transmitter, power_w: 25, when: link}
  battery: {capacity_wh: 200, voltage_v: 28, charge_efficiency: 0.92, discharge_efficiency: 0.95}
radio:
  {frequency_mhz: 2250, power_w: 2, rate_kbps: 2000, required_ebn0_db: 9.6, losses_db: 4, g_over_t_db_k: 15,
   antenna_axis: +z, antenna_gain_dbi: [[0, 5], [60, 0], [90, -8], [180, -20]]}
data: [{name: telemetry, rate_kbps: 10}, {name: imager, rate_kbps: 150, when: sunlit}]
"""
# Only the last can fail, so that each change of altitude changes the verdict.
REQUIREMENTS = """requirements:
  - {name: Battery life, quantity: BATTERY_DOD, min: 0}
  - {name: Downlink, figure: downlink_mbit_per_day, min: 0}
  - {name: Low, figure: altitude_max_km, max: 650}
"""
YEAR = "start: 2024-01-01\ndays: 365\nstep_seconds: 60\nreference: {altitude_km: 700, local_time: 10:30}\n"
TLE = """1 99999U 24001A   24001.00000000  .00000000  00000-0  00000-0 0    13
2 99999  98.1900  80.0000 0011000  90.0000 270.0000 14.57000000    10
"""

_HEAD = "CIC_{kind}_VERS = 2.0\nCREATION_DATE = 2024-01-01T00:00:00\nORIGINATOR = VTS\nMETA_START\n"
_HEAD += "OBJECT_NAME = {name}\nOBJECT_ID = {name}\n{metadata}META_STOP\n"
_CHUNK_ROWS = 100_000


def states(time_s, radius_km=7078.0):
    """A circular Sun-synchronous orbit with an eclipse on every turn, as rows of position and velocity."""
    rate, node_rate, tilt = np.sqrt(398600.4415 / radius_km**3), 1.991e-7, np.radians(98.19)
    plane = Rotation.from_euler("ZXZ", np.column_stack([node_rate * time_s + 4.5, tilt + 0 * time_s, rate * time_s]))
    position_km = plane.apply([radius_km, 0, 0])
    return np.hstack([position_km, plane.apply([0, radius_km * rate, 0]) + np.cross([0, 0, node_rate], position_km)])


def pointing(sensors):
    def rule(name, when, toward):
        return {
            "name": name,
            "when": when,
            "primary": {"axis": "+z", "toward": toward},
            "secondary": {"axis": "+x", "toward": "velocity"},
        }

    sites = [("Paris", 2.35, 48.85), ("Sydney", 151.2, -33.9)]
    return STATIONS + yaml.safe_dump(
        {
            "sensors": [{"name": f"S{n}", "axis": [0, 0.3 * n, 1], "half_angle_deg": 50} for n in range(sensors)],
            "sites": [
                {"name": name, "longitude_deg": east, "latitude_deg": north, "sensor": "S0"}
                for name, east, north in sites
            ],
            "pointing": [
                rule("talk", "Kiruna", "Kiruna"),
                rule("look", "Paris", "Paris"),
                rule("charge", "sunlit", "sun"),
                rule("idle", None, "nadir"),
            ],
        }
    )


def _write(path, head, rows, step_s, values_at, field, iso=False, line_end="\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline=line_end) as stream:
        stream.write(head)
        for start in range(0, rows, _CHUNK_ROWS):
            time_s = np.arange(start, min(start + _CHUNK_ROWS, rows)) * step_s
            if iso:
                dates = [(np.datetime64("2024-01-01T00:00:00.000") + time_s * np.timedelta64(1, "s")).astype(str)]
            else:
                dates = [FIRST_DAY + time_s // 86400, time_s % 86400]
            columns = [column.tolist() for column in (*dates, *values_at(time_s).T)]
            row = ("%s" if iso else "%d\t%10d") + field * (len(columns) - len(dates)) + "\n"
            stream.writelines(row % values for values in zip(*columns, strict=True))
    return path


def orbit(path: Path, rows, *, step_s=30, velocity=True, radius_km=7078.0, name="Sat", field="\t\t%31.15g", **spelling):
    """Spelled as VTS spells it: 15 digits, ragged, with tabs and padding."""
    head = _HEAD.format(kind="OEM", name=name, metadata="CENTER_NAME = EARTH\nREF_FRAME = EME2000\nTIME_SYSTEM = UTC\n")
    width = 6 if velocity else 3
    return _write(path, head, rows, step_s, lambda t: states(t, radius_km)[:, :width], field, **spelling)


def attitude(path: Path, rows, step_s=30):
    metadata = "REF_FRAME_A = EME2000\nREF_FRAME_B = SC_BODY_1\nATTITUDE_DIR = A2B\nTIME_SYSTEM = UTC\n"
    head = _HEAD.format(kind="AEM", name="Sat", metadata=metadata + "ATTITUDE_TYPE = QUATERNION\n")

    def quaternions(time_s):
        return Rotation.from_euler("ZXZ", time_s[:, None] * [2e-7, 1e-4, 1.06e-3]).as_quat(scalar_first=True)

    return _write(path, head, rows, step_s, quaternions, "\t%.9f")


def parameter(path: Path, content, data):
    head = _HEAD.format(
        kind="MPM", name="Sat", metadata=f"USER_DEFINED_PROTOCOL = CIC\nUSER_DEFINED_CONTENT = {content}\n"
    )
    path.write_text(f"{head}DATA = {data}\n")


def small_series(folder: Path, count, per_folder=50):
    """Many small valid files that rest on nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "cicd.yaml").write_text('independent: ["voltage*"]')
    metadata = "USER_DEFINED_PROTOCOL = CIC\nUSER_DEFINED_CONTENT = BATTERY_VOLTAGE\nTIME_SYSTEM = UTC\n"
    for index in range(count):
        path = folder / f"set{index // per_folder}" / f"voltage{index}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(_HEAD.format(kind="MEM", name="Other", metadata=metadata) + "60310 0 28.1\n60310 30 28.0\n")


def result(folder: Path, number):
    """A participant's file for an orbit of radius 7000 km. The audit can compare every third."""
    content, value = [("SATELLITE_ALTITUDE", 621.863), ("BATTERY_DOD", 0.2), ("SATELLITE_CONSUMED_POWER", 180)][
        number % 3
    ]
    metadata = f"USER_DEFINED_PROTOCOL = CIC\nUSER_DEFINED_CONTENT = {content}\nTIME_SYSTEM = UTC\n"
    head = _HEAD.format(kind="MEM", name="Sat", metadata=metadata).replace("= VTS", f"= Team {number}")
    return _write(folder / f"{content}.txt", head, 361, 30, lambda time_s: np.full((len(time_s), 1), value), " %.3f")
