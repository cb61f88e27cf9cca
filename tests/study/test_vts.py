"""The VTS project names only what VTS can read, in the way that its manual asks."""

import gzip
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import cicd
from tests import samples as s

TIME_S = np.arange(39) * 30.0


def project_in(share):
    (path,) = share.rglob("*.vts")
    return path, ElementTree.parse(path).getroot()


@pytest.mark.parametrize(
    ("name", "orbit", "folder", "expected"),
    [
        ("sat.txt", s.oem().encode(), "null", "sat.txt"),
        ("sat.txt", s.oem().encode(), "out", "sat_VTS_ORBIT.txt"),
        ("sat.txt", s.oem().encode("utf-16"), "null", "sat_VTS_ORBIT.txt"),
        ("sat.txt.gz", gzip.compress(s.oem().encode()), "null", "sat_VTS_ORBIT.txt"),
    ],
    ids=["plain", "subfolder", "utf-16", "gzip"],
)
def test_its_files_conform_and_stand_beside_it(name, orbit, folder, expected, save, enrich, share):
    save(f"derive: {{extras: [vts], folder: {folder}}}", "cicd.yaml")
    save(orbit, f"orbit/{name}")
    angles_deg = s.turning(TIME_S + 100).as_euler("ZXZ", degrees=True)
    save(s.aem_of(s.rows(TIME_S, angles_deg), ATTITUDE_TYPE="EULER_ANGLE"), "aocs/attitude.txt")
    enrich()
    path, project = project_in(share)
    names = [file.get("Name") for file in project.iter("File")]
    assert names[:2] == [expected, "sat_VTS_ATTITUDE.txt"]
    assert {cicd.check(path.with_name(each), strict=True)[0].verdict for each in names} == {"ok"}
    assert "ATTITUDE_TYPE = QUATERNION" in " ".join(path.with_name(names[1]).read_text("utf-8").split())
    copy = Rotation.from_quat(cicd.read(path.with_name(names[1])).quaternion, scalar_first=True)
    assert (copy * s.turning(TIME_S + 100).inv()).magnitude().max() < 1e-8


def test_it_has_the_stations_the_sensors_and_the_turning_array(save, enrich, share):
    axes = {"Down": (0, 0, -1), "Side": (0.6, 0.8, 0)}
    sensors = ", ".join(f"{{name: {name}, axis: {list(axis)}, half_angle_deg: 30}}" for name, axis in axes.items())
    station = r'{name: "a\\b/c\e", longitude_deg: 0, latitude_deg: 80, min_elevation_deg: 10}'
    save(
        f"derive: {{extras: [vts], attitude_law: geocentric}}\nsensors: [{sensors}]\nstations: [{station}]", "cicd.yaml"
    )
    save(s.oem(), "sat.txt")
    save(s.mpm("AXIS_OF_ROTATION_SA_1", "0 1 0"), "axis.txt")
    save(s.mpm("REFERENCE_POSITION_SA_1", "1 0 0"), "reference.txt")
    enrich()
    path, project = project_in(share)
    assert "\\" not in path.read_text("utf-8")
    assert project.find(".//Body[@Name='Earth']")[0].tag == "UseWGS84"
    cone = project.find(".//GroundStation/SensorStation/Sensor[@Name='Default']/SensorProp/SensorElliptical")
    assert float(cone.get("HalfAngleX")) == pytest.approx(np.radians(80))
    for name, axis in axes.items():
        turn = project.find(f".//SensorSatellite/Sensor[@Name='{name}']/Geometry/Orientation/Quaternion/Value/Fixed")
        quaternion = np.array(turn.get("Data").split(), dtype=float)
        assert Rotation.from_quat(quaternion, scalar_first=True).apply([0, 0, 1]) == pytest.approx(axis, abs=1e-8)
    array = project.find(".//Component/Component/Geometry/Orientation/AxisAngle")
    assert array.find("Axis/Value/Fixed").get("Data") == "0 1 0"
    assert cicd.read(share / array.find("Angle/Value/File").get("Name")).content == "ROTATION_ANGLE_SA_1"
