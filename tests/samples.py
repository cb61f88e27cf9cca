"""Small files for the tests, made without the code under test."""

import hashlib
from datetime import datetime, timedelta

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

MU = 398600.4415
DAY = 60379  # 2024-03-10
ORBIT = "CIC_POSITION_VELOCITY.txt"
BETA = "CIC_BETA_ANGLE.txt"
KIRUNA = "{name: Kiruna, longitude_deg: 20.964, latitude_deg: 67.857, altitude_m: 402, min_elevation_deg: 5}"


def states(time_s, radius_km=7078.0, inclination_deg=98.0, node_deg=320.0, eccentricity=0.0, start_deg=-20.0):
    """Two-body motion from perigee, which is `start_deg` past the node, as rows of position and velocity."""
    plane = Rotation.from_euler("ZXZ", [node_deg, inclination_deg, start_deg], degrees=True)
    speed = np.sqrt(MU * (1 + eccentricity) / radius_km)
    time_s = np.asarray(time_s, dtype=float)
    if eccentricity == 0:
        cos, sin = np.cos(speed / radius_km * time_s), np.sin(speed / radius_km * time_s)
        flat = np.column_stack([radius_km * cos, radius_km * sin, 0 * cos, -speed * sin, speed * cos, 0 * cos])
    else:
        flat = coast([radius_km, 0, 0, 0, speed, 0], time_s)
    return np.hstack([plane.apply(flat[:, :3]), plane.apply(flat[:, 3:])])


def coast(state, time_s, j2=0.0):
    def rates(_, y):
        r = np.linalg.norm(y[:3])
        oblate = 1.5 * j2 * (6378.137 / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return [*y[3:], *(-MU * y[:3] / r**3 * (1 + oblate))]

    return solve_ivp(rates, (0, max(time_s[-1], 1)), state, "DOP853", time_s, rtol=1e-12, atol=1e-12).y.T


def iso(time_s, day=DAY):
    return (datetime(1858, 11, 17) + timedelta(days=day, seconds=float(time_s))).isoformat(timespec="milliseconds")


def rows(time_s, values, day=DAY, form="day-seconds", number="{:.9f}"):
    lines = []
    for second, row in zip(time_s, np.reshape(values, (len(time_s), -1)).tolist(), strict=True):
        date = iso(second, day) if form == "iso" else f"{day + int(second // 86400)} {second % 86400:.3f}"
        lines.append(" ".join([date, *(value if isinstance(value, str) else number.format(value) for value in row)]))
    return "".join(f"{line}\n" for line in lines)


def cic(kind, metadata, data, originator="Test", name="Sat"):
    """The version is on line 1, META_START on line 4, and `metadata` starts on line 7."""
    pairs = "".join(f"{key} = {value}\n" for key, value in metadata.items() if value is not None)
    head = f"CIC_{kind}_VERS = 2.0\nCREATION_DATE = 2024-01-01T00:00:00\nORIGINATOR = {originator}\n"
    return f"{head}META_START\nOBJECT_NAME = {name}\nOBJECT_ID = {name}\n{pairs}META_STOP\n{data}"


def oem_of(data, originator="Test", name="Sat", **metadata):
    """The first row is on line 11."""
    defaults = {"CENTER_NAME": "EARTH", "REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"}
    return cic("OEM", defaults | metadata, data, originator, name)


def oem(count=20, step_s=60, day=DAY, form="day-seconds", columns=6, originator="Test", name="Sat", **shape):
    time_s = np.arange(count) * step_s
    return oem_of(rows(time_s, states(time_s, **shape)[:, :columns], day, form), originator, name)


def broken_oem(**options):
    """Line 13 repeats the date of line 12."""
    return oem(**options).replace(f"{DAY} 120.000", f"{DAY} 60.000")


def aem_of(data, name="Sat", **metadata):
    """With no further metadata, the first row is on line 13."""
    frames = {"REF_FRAME_A": "EME2000", "REF_FRAME_B": "SC_BODY_1", "ATTITUDE_DIR": "A2B"}
    return cic("AEM", frames | {"TIME_SYSTEM": "UTC", "ATTITUDE_TYPE": "QUATERNION"} | metadata, data, name=name)


def turning(time_s, rate_rad_s=1e-3):
    return Rotation.from_euler("ZYX", [40, -20, 10], degrees=True) * Rotation.from_rotvec(
        np.outer(time_s, [0.6, 0, 0.8]) * rate_rad_s
    )


def aem(count=20, step_s=60, rate_rad_s=1e-3, **options):
    time_s = np.arange(count) * step_s
    return aem_of(rows(time_s, turning(time_s, rate_rad_s).as_quat(scalar_first=True)), **options)


def _content(content, shape):
    own = dict(zip(("USER_DEFINED_SIZE", "USER_DEFINED_TYPE", "USER_DEFINED_UNIT"), shape, strict=False))
    return {"USER_DEFINED_PROTOCOL": "NONE" if shape else "CIC", "USER_DEFINED_CONTENT": content} | own


def mem(content, data, shape=(), originator="Test", **metadata):
    """The first row is on line 11, or on line 14 with a `shape` of size, type and unit."""
    return cic("MEM", _content(content, shape) | {"TIME_SYSTEM": "UTC"} | metadata, data, originator)


def mpm(content, data, shape=()):
    """DATA is on line 10, or on line 13 with a `shape`."""
    return cic("MPM", _content(content, shape), f"DATA = {data}\n")


def ccsds_segment(time_s, values, day=DAY, **metadata):
    pairs = {"OBJECT_NAME": "Sat", "OBJECT_ID": "Sat"}
    span = {"START_TIME": iso(time_s[0], day), "STOP_TIME": iso(time_s[-1], day)}
    if "ATTITUDE_TYPE" in metadata:
        pairs |= {"REF_FRAME_A": "EME2000", "REF_FRAME_B": "SC_BODY_1", "ATTITUDE_DIR": "A2B", "TIME_SYSTEM": "UTC"}
        data = f"DATA_START\n{rows(time_s, values, day, 'iso', '{:.12f}')}DATA_STOP\n"
    else:
        pairs |= {"CENTER_NAME": "EARTH", "REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"}
        data = rows(time_s, values, day, "iso")
    lines = "".join(f"{key} = {value}\n" for key, value in (pairs | span | metadata).items() if value is not None)
    return f"META_START\n{lines}META_STOP\n{data}"


def ccsds(*segments, kind="OEM", version=None):
    """An OEM's first row is on line 13."""
    version = version or {"OEM": "2.0", "AEM": "1.0"}[kind]
    return f"CCSDS_{kind}_VERS = {version}\nCREATION_DATE = 2024-01-01T00:00:00\nORIGINATOR = Test\n" + "".join(
        segments
    )


def ccsds_oem(count=20, **metadata):
    time_s = np.arange(count) * 60
    return ccsds(ccsds_segment(time_s, states(time_s), **metadata))


def as_xml(kvn, names):
    """The same one-segment message in XML, with each row's values under `names`. Rows start on line 4."""
    head, _, data = kvn.partition("META_STOP\n")
    (key, version), *pairs = (line.split(" = ") for line in head.splitlines() if " = " in line)
    kind = key[6:9].lower()
    tags = [f"<{name}>{value}</{name}>" for name, value in pairs]
    row_tag = "stateVector" if kind == "oem" else "attitudeState"
    body = "".join(
        _element(row_tag, "".join(map(_element, ("EPOCH", *names), row.split()))) + "\n"
        for row in data.splitlines()
        if row[0].isdigit()
    )
    header, metadata = _element("header", "".join(tags[:2])), _element("metadata", "".join(tags[2:]))
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<{kind} id="{key}" version="{version}">{header}\n'
        f"<body><segment>{metadata}<data>\n{body}</data></segment></body></{kind}>\n"
    )


def _element(name, text):
    return f"<{name}>{text}</{name}>"


STATE_NAMES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def is_sealed(data: bytes) -> bool:
    """The seal as the manual defines it."""
    start = data.find(b"cicd-seal sha256:") + len(b"cicd-seal sha256:")
    return hashlib.sha256(data[start + 64 :] + data[:start]).hexdigest().encode() == data[start : start + 64]


def without_dates(data: bytes) -> bytes:
    """A derived file less the two lines that depend on when it was written."""
    return b"\n".join(
        line for line in data.split(b"\n") if not line.startswith((b"CREATION_DATE", b"COMMENT cicd-seal"))
    )
