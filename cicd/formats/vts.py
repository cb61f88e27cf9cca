"""A project for CNES's viewer VTS, in the spelling of its revision 9952."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cicd.astro.time import Epochs
from cicd.model.pointing import Sensor, Station, Vector
from cicd.model.text import clean

_PARENTS = defaultdict(lambda: "Sol", MOON="Sol/Earth")  # In VTS's tree of bodies.
_ORANGE = "0.85 0.47 0.02"
_TEAL = "0.06 0.46 0.43"
_NO_TURN = "1 0 0 0"
_BEAM_DEG = 1.0  # The half angle that is drawn for a sensor that has none.
_WIDEST_DEG = 90.0  # VTS draws no wider cone.


class Array(NamedTuple):
    """A solar array, with its axis in the body and the file of its angle."""

    number: int
    axis: Vector
    angle_file: str


class Files(NamedTuple):
    """Paths from the project's folder."""

    orbit: str
    attitude: str | None
    events: Sequence[str]
    arrays: Sequence[Array]


def _add(parent: Element, path: str, **attributes: object) -> Element:
    """A chain of new elements. The last has the attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib = {key: clean(str(value), 1000) for key, value in attributes.items()}
    return parent


def _icon(parent: Element) -> None:
    icon = _add(parent, "Prop2d/Icon", Anchor="CENTER", Size="MEDIUM", Opacity=100)
    _add(icon, "Font", Size=8, Color="1 1 1")
    _add(icon, "ImageLayer", Type="Default")


def _line(parent: Element, path: str, colour: str = _ORANGE) -> None:
    _add(parent, path, Color=colour, Style="SolidLine", Width=1)


def _circle(parent: Element, tag: str) -> None:
    circle = _add(parent, tag)
    _line(circle, "LineStyle")
    _add(circle, "FillStyle", Color=_ORANGE, Opacity=20)


def _value(parent: Element, path: str, file: str | None, fixed: str) -> None:
    if file:
        _add(parent, f"{path}/Value/File", Name=file)
    else:
        _add(parent, f"{path}/Value/Fixed", Data=fixed)


def _geometry(parent: Element, orbit: str | None = None, attitude: str | None = None, turn: str = _NO_TURN) -> None:
    geometry = _add(parent, "Geometry")
    _value(geometry, "Position", orbit, "0 0 0")
    _value(geometry, "Orientation/Quaternion", attitude, turn)


def _name(text: str) -> str:
    """VTS joins names into paths, and does not start if one has a slash or a backslash."""
    return clean(text, 1000).replace("/", "_").replace("\\", "_")


def _numbers(values: Sequence[float]) -> str:
    return " ".join(f"{value + 0.0:.9g}" for value in values)


def _cone(mount: Element, name: str, half_angle_deg: float, turn: str = _NO_TURN) -> None:
    """VTS's sensors look along their own z axis."""
    sensor = _add(mount, "Sensor", Name=name)
    half_rad = math.radians(min(half_angle_deg, _WIDEST_DEG))
    shape = _add(sensor, "SensorProp")
    _add(shape, "SensorElliptical", HalfAngleX=half_rad, HalfAngleY=half_rad)
    graphics = _add(shape, "SensorGraphics", Range=10000, VolumeColor=_TEAL, VolumeOpacity=10)
    _line(graphics, "SensorContour/LineStyle", _TEAL)
    _geometry(sensor, turn=turn)


def _turn_of_z_to(axis: Vector) -> str:
    """Return the shortest turn as a quaternion, with the scalar first."""
    x, y, z = axis
    length = math.hypot(1 + z, x, y)
    return _numbers(((1 + z) / length, -y / length, x / length, 0)) if length > 1e-9 else "0 1 0 0"


def _station(group: Element, station: Station, satellite_path: str) -> None:
    element = _add(group, "GroundStation", Name=_name(station.name))
    _icon(element)
    place = f"{station.latitude_deg} {(station.longitude_deg + 180) % 360 - 180:.9g} {station.altitude_m}"
    _add(element, "LatLongAlt/Value/Fixed", Data=place)
    mount = _add(element, "SensorStation")
    _add(mount, "SensorTarget/TargetEntity", Name=satellite_path)
    _cone(mount, "Default", 90 - station.min_elevation_deg)  # VTS knows a station's main sensor by this name.


def _component(parent: Element, name: str) -> Element:
    component = _add(parent, "Component", Name=name)
    graphics = _add(component, "Graphics3d")
    _add(graphics, "File3ds", Name="")
    _add(graphics, "Radius", Value=1)
    _add(graphics, "LightSensitive", Value=1)
    _add(graphics, "Use3dsCoords", Value=0, MeshScale=1)
    _add(graphics, "AxesPosition", Value=1)
    _add(graphics, "RotationCenter", X=0, Y=0, Z=0)
    return component


def _array(body: Element, array: Array) -> None:
    geometry = _add(_component(body, f"Array {array.number}"), "Geometry")
    _value(geometry, "Position", None, "0 0 0")
    turn = _add(geometry, "Orientation/AxisAngle")
    _value(turn, "Axis", None, _numbers(array.axis))
    _value(turn, "Angle", array.angle_file, "0")


def _body(entities: Element, center: str) -> Element:
    body = _add(entities, "Body", Name=center.title(), ParentPath=_PARENTS[center])
    if center == "EARTH":
        _add(body, "UseWGS84")
    _icon(body)
    _line(body, "Track/LineStyle")
    _circle(body, "VisibilityCircle")
    _add(body, "EphemerisMode", Mode="Default")
    _add(body, "Layers/BuiltinLayer", Name="defaultLayer")
    return body


def _satellite(entities: Element, name: str, parent_path: str, files: Files, sensors: Sequence[Sensor]) -> None:
    satellite = _add(entities, "Satellite", Name=name, ParentPath=parent_path)
    track = _add(satellite, "Track")
    _line(track, "PastLineStyle")
    _line(track, "FutureLineStyle")
    _icon(satellite)
    _circle(satellite, "VisibilityCircle")
    _circle(satellite, "EclipseCircle")
    body = _component(satellite, name)
    _geometry(body, files.orbit, files.attitude)
    for array in files.arrays:
        _array(body, array)
    for sensor in sensors:
        mount = _add(body, "SensorSatellite")
        _cone(mount, _name(sensor.name), sensor.half_angle_deg or _BEAM_DEG, _turn_of_z_to(sensor.axis))
    events = _add(satellite, "Events")
    for path in files.events:
        _add(events, "File", Name=path)


def _options(project: Element) -> None:
    _add(project, "MetaData/Description")
    _add(project, "MonitorConfiguration/Monitor", X=0, Y=0, Height=1080, Width=1920)
    off = dict.fromkeys(
        ("UseStateTimeRatio", "SysTimeSynced", "Paused", "Looped", "Minimized", "Hidden", "AutoClosed"), 0
    )
    _add(project, "StartOptions", TimeRatio=1, **off)
    _add(project, "Timeshifting", Enabled=0)
    window = {"XPos": 600, "YPos": 700, "Width": 700, "Height": 300, "ActiveTab": 0, "HiddenTabs": ""}
    _add(project, "BrokerOptions", WindowMode="Undocked", Collapsed=0, AlwaysOnTop=0, **window)
    view = {
        "ViewStart": "33282 0.000000",
        "ViewSpan": 0,
        "DateFormat": "ISODate",
        "NoBadgeFiltered": 0,
        "BadgeFiltered": "",
    }
    timeline = _add(project, "TimelineOptions", ProjectLocked=1, CursorLocked=0, CursorRatio=0, **view)
    _add(timeline, "TimelineScenario", Name="Scenario", Pos=0, Size=23)
    sky = _add(project, "Sky")
    sun = _add(sky, "Sun")
    _icon(sun)
    _line(sun, "Track/LineStyle")
    _circle(sun, "VisibilityCircle")
    _line(_add(sky, "StarCatalog", CatalogMode="Builtin"), "Track/LineStyle", "1 1 1")
    applications = _add(project, "ToBeUsedApps")
    for number, application in enumerate(("SurfaceView", "Celestia")):
        _add(applications, "Application", Name=application, Id=number, Label="", AutoStarted=1)


def project_text(
    name: str, center: str, ends: Epochs, stations: Sequence[Station], sensors: Sequence[Sensor], files: Files
) -> str:
    """The root element. `ends` are the first and last date, in UTC."""
    project = Element("Project", Revision="9952")
    name = _name(name)
    start, end = (f"{day} {seconds:.6f}" for day, seconds in zip(ends.day, ends.seconds, strict=True))
    _add(project, "General", Name=name, StartDateTime=start, EndDateTime=end)
    _options(project)
    entities = _add(project, "Entities")
    parent_path = f"{_PARENTS[center]}/{center.title()}"
    earth = _body(entities, "EARTH")
    if center != "EARTH":
        _body(entities, center)
    if stations:
        group = _add(earth, "GroupGroundStations")
        for station in stations:
            _station(group, station, f"{parent_path}/{name}")
    _satellite(entities, name, parent_path, files, sensors)
    _add(project, "Events")
    state = _add(project, "States/Instant", Time="33282 0", TimeRatio=1, Label="Initial state")
    for number in range(2):
        _add(state, "AppState", Id=number)
    indent(project, " ")
    return tostring(project, "unicode") + "\n"
