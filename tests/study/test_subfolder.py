"""`derive.folder`, and the VTS project, whose paths must follow it."""

import shutil
from xml.etree import ElementTree

import pytest

import cicd
from tests import samples as s
from tests.harness import not_on_windows, wait_for

FEW = "derive: {{quantities: [BETA_ANGLE, SATELLITE_ALTITUDE], folder: {}}}"
NAMES = ["CIC_BETA_ANGLE.txt", "CIC_SATELLITE_ALTITUDE.txt"]


def derived(share):
    paths = (path.relative_to(share).as_posix() for path in share.rglob("CIC_*.txt") if path.name != s.ORBIT)
    return sorted(path for path in paths if not path.startswith("."))


def test_changing_the_setting_moves_the_files(save, enrich, share):
    save(s.oem(), f"a/{s.ORBIT}")
    for setting, place in (("null", "a/"), ("out", "a/out/"), ("other/", "a/other/"), ("null", "a/")):
        save(FEW.format(setting), "cicd.yaml")
        report = enrich()[f"a/{s.ORBIT}"]
        assert derived(share) == [place + name for name in NAMES]
        assert list(report.derived) == [share / place / name for name in NAMES]
    assert not any(path.is_dir() for path in (share / "a").iterdir())


def test_a_lost_ledger_or_a_copied_folder_rewrites_nothing(save, enrich, share, tmp_path):
    save(FEW.format("out"), "cicd.yaml")
    save(s.oem(), f"a/{s.ORBIT}")
    enrich()
    shutil.copytree(share / "a", share / "b")
    shutil.rmtree(tmp_path / "state")
    before = {path: (share / path).stat().st_ino for path in derived(share)}
    assert {report.verdict for report in enrich().values()} == {"ok"}
    assert {path: (share / path).stat().st_ino for path in derived(share)} == before


def test_a_check_sees_that_the_subfolder_is_behind_its_orbit(save, enrich, share):
    save(FEW.format("out"), "cicd.yaml")
    save(s.oem(), s.ORBIT)
    enrich()
    save(s.oem(radius_km=7200), s.ORBIT)
    assert {r.path.name: r.standing for r in cicd.check(share)}["CIC_SATELLITE_ALTITUDE.txt"] == "differs"


def test_the_daemon_keeps_the_subfolder_current_and_leaves_an_edited_file(save, watch, share):
    save(FEW.format("out"), "cicd.yaml")
    orbit = save(s.oem(), s.ORBIT)
    watch()
    beta, altitude = (share / "out" / name for name in NAMES)
    wait_for(lambda: beta.exists() and altitude.exists())
    beta.unlink()
    wait_for(beta.exists)
    save(edited := beta.read_text("utf-8") + "\n", beta)
    save(s.oem(radius_km=7500), s.ORBIT)
    wait_for(lambda: cicd.read(altitude).values.min() > 1000)
    orbit.unlink()
    wait_for(lambda: not altitude.exists())
    assert beta.read_text("utf-8") == edited


@not_on_windows("a symbolic link needs a privilege on Windows, and Wine makes none")
def test_a_link_of_the_subfolders_name_is_not_followed(save, enrich, share, tmp_path):
    (tmp_path / "outside").mkdir()
    (share / "out").symlink_to(tmp_path / "outside")
    save(FEW.format("out"), "cicd.yaml")
    save(s.oem(), s.ORBIT)
    assert "out is not a folder" in enrich()[s.ORBIT].findings[0].message
    assert not list((tmp_path / "outside").iterdir())


@pytest.mark.parametrize("name", ["../up", "a/b", "..", ".hidden", "_rejected", "/tmp"])
def test_the_subfolder_is_one_visible_name(save, name):
    assert cicd.check(save(FEW.format(name), "cicd.yaml"))[0].verdict == "error"


@pytest.mark.parametrize("folder", ["null", "out"])
@pytest.mark.parametrize("attitude", ["file", "law"])
def test_a_vts_project_names_files_that_are_there(save, enrich, share, folder, attitude):
    stations = "stations: [{name: A & B, longitude_deg: 200, latitude_deg: 80}, {name: Never, longitude_deg: 0, latitude_deg: 0, min_elevation_deg: 90}]"  # noqa: E501
    save(f"{stations}\nderive: {{extras: [vts], attitude_law: geocentric, folder: {folder}}}", "cicd.yaml")
    orbit = save(s.ccsds_oem(200), "orbit/my--sat.oem")
    if attitude == "file":
        save(s.aem(200), "aocs/attitude.txt")
    enrich()
    (path,) = (share / "orbit").rglob("my--sat.vts")
    project, written = ElementTree.parse(path).getroot(), path.stat().st_ino
    kinds = [type(cicd.read(path.parent / file.get("Name"))).__name__ for file in project.iter("File")]
    assert kinds == ["Orbit", "Attitude", "Series", "Series"]
    assert project.find(".//GroundStation[@Name='A & B']/LatLongAlt/Value/Fixed").get("Data") == "80.0 -160 0.0"
    assert project.find("General").get("EndDateTime") == "60379 11940.000000"
    enrich()
    assert path.stat().st_ino == written
    orbit.unlink()
    enrich()
    assert not path.exists()
