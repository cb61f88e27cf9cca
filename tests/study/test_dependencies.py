"""Exactly the files that rest on a change are rewritten, whatever order the inputs came in."""

import itertools
import shutil

import pytest

from cicd.model.settings import Settings
from cicd.service.enrich import enrich as enrich_pass
from cicd.study.jobs import run_jobs
from cicd.study.single_pass import Pass
from tests import samples as s
from tests.harness import stamps, visible_files

STATIONS = (
    "stations:\n- {name: A, longitude_deg: 130, latitude_deg: 40}\n- {name: B, longitude_deg: 135, latitude_deg: 30}\n"
)
FILES = {
    s.ORBIT: s.oem(),
    "attitude.txt": s.aem(),
    "axis.txt": s.mpm("AXIS_OF_ROTATION_SA_1", "0 1 0"),
    "reference.txt": s.mpm("REFERENCE_POSITION_SA_1", "0 0 1"),
    "cicd.yaml": STATIONS,
}
ARRAY = {"ROTATION_ANGLE_SA_1", "SUN_ANGLE_SA_1", "EARTH_ANGLE_SA_1"}
ATTITUDE = ARRAY | {
    *(f"{body}_DIRECTION-SATELLITE_FRAME" for body in ("SUN", "MOON", "EARTH")),
    *(f"{kind}_FLUX" for kind in ("SOLAR", "ALBEDO", "EARTH")),
    *(f"SATELLITE_ANGULAR_{rate}" for rate in ("VELOCITY", "ACCELERATION")),
    *(f"LINE_OF_SIGHT_GROUND_STATION_{n}-SATELLITE_FRAME" for n in (1, 2)),
}


@pytest.fixture
def changed_by(save, enrich, share):
    for name, content in FILES.items():
        save(content, name)
    enrich()

    def changed_by(name, content):
        before = stamps(share)
        save(content, name) if content else (share / name).unlink()
        enrich()
        touched = {path.name for path, _ in before.items() ^ stamps(share).items()}
        return {each[4:-4] for each in touched if each.startswith("CIC_") and each != name}

    return changed_by


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("attitude.txt", s.aem(rate_rad_s=2e-3), ATTITUDE),
        ("attitude.txt", None, ATTITUDE),
        ("axis.txt", s.mpm("AXIS_OF_ROTATION_SA_1", "1 0 0"), ARRAY),
        ("reference.txt", s.mpm("REFERENCE_POSITION_SA_1", "1 0 0"), {"ROTATION_ANGLE_SA_1"}),
        ("cicd.yaml", STATIONS + "derive: {albedo: 0.4, attitude_law: geocentric}", {"ALBEDO_FLUX"}),
        ("cicd.yaml", STATIONS + "derive: {first_orbit_number: 9}", {"ORBIT_NUMBER"}),
        (
            "cicd.yaml",
            STATIONS.replace("30}", "30, min_elevation_deg: 3}"),
            {"GEOMETRICAL_VISIBILITY_GROUND_STATION_2", "PASS_EVENTS_GROUND_STATION_2"},
        ),
        ("cicd.yaml", STATIONS + "# a remark", set()),
        ("power.txt", s.mem("BATTERY_VOLTAGE", "60379 0 28\n"), set()),
        (s.ORBIT, s.oem(), set()),
    ],
)
def test_a_change_rewrites_what_rests_on_it(name, content, expected, changed_by):
    assert changed_by(name, content) == expected


def test_the_order_of_arrival_does_not_matter(save, enrich, share):
    results = []
    for order in list(itertools.permutations(FILES))[::29]:
        shutil.rmtree(share)
        for name in order:
            save(FILES[name], name)
            enrich()
        results.append(visible_files(share))
    assert all(result == results[0] for result in results)


def test_a_changed_file_does_not_have_its_neighbours_parsed(changed_by, save, share, tmp_path):
    def jobs():
        ran = []
        enrich_pass(
            Pass(share, Settings(page=False), lambda jobs: ran.extend(jobs) or run_jobs(jobs, None)), tmp_path / "state"
        )
        return [list(job.stamps) for job in ran]

    save(s.oem(), s.ORBIT)
    assert jobs() == []
    save(s.mem("BATTERY_VOLTAGE", "60379 0 28\n"), "power.txt")
    assert jobs() == [["power.txt"]]


def test_the_nearest_settings_win_key_by_key(save, enrich, share):
    save(f"derive: {{quantities: [BETA*, ORBIT_NUMBER, DIST*], first_orbit_number: 5}}\n{STATIONS}", "cicd.yaml")
    save("derive: {first_orbit_number: 70}\nstations: []", "a/cicd.yaml")
    save(s.oem(2), f"a/b/{s.ORBIT}")
    assert [path.name for path in enrich()[f"a/b/{s.ORBIT}"].derived] == [s.BETA, "CIC_ORBIT_NUMBER.txt"]
    assert (share / "a/b/CIC_ORBIT_NUMBER.txt").read_text("utf-8").endswith(" 70\n")
    assert len(enrich(share / "a/b")[f"a/b/{s.ORBIT}"].derived) == 2


@pytest.mark.parametrize("text", ["participants: []", "on_error: log", "derive: {extras: [x]}"])
def test_settings_that_were_never_good_stop_what_they_govern_and_are_never_rejected(text, save, enrich, share):
    for folder in ("a/b", "c"):
        save(s.oem(), f"{folder}/{s.ORBIT}")
    save(text, "a/cicd.yaml")
    enrich()
    reports = enrich(on_error="reject")
    assert reports["a/cicd.yaml"].findings[0].code == "settings-invalid"
    assert reports[f"a/b/{s.ORBIT}"].not_derived == ("everything: a/cicd.yaml has an error",)
    assert [(share / folder / s.BETA).exists() for folder in ("a/b", "c")] == [False, True]
    assert (share / "a/cicd.yaml").exists()


@pytest.mark.parametrize("others", [[s.aem(), s.aem()], [s.aem(ATTITUDE_DIR="B2A")]], ids=["ambiguous", "broken"])
def test_no_law_stands_in_for_an_attitude_that_cannot_be_used(others, save, enrich, share):
    for name, content in enumerate([*others, s.oem()]):
        save(content, f"{name}.txt")
    save("derive: {attitude_law: geocentric}", "cicd.yaml")
    enrich()
    assert list(share.glob("*BETA*"))
    assert not list(share.glob("*FLUX*"))


def test_files_are_matched_by_object_and_parts_are_not_the_body(save, enrich):
    save(s.oem(name="One"), "one.txt")
    save(s.oem(name="Two"), "two.txt")
    save(s.aem(name="Two"), "body.txt")
    save(s.aem(name="Two", REF_FRAME_B="STARTRACKER_1"), "tracker.txt")
    save(s.aem(name="One", REF_FRAME_B="ECF"), "earth.txt")
    reports = enrich()
    assert [any("FLUX" in path.name for path in reports[name].derived) for name in ("one.txt", "two.txt")] == [
        False,
        True,
    ]
    assert {found.code for report in reports.values() for found in report.findings} <= {"attitude-not-body"}


def test_files_are_judged_again_under_new_read_options(save, enrich):
    save(s.oem().replace("UTC", "utc"), s.ORBIT)
    reports = [enrich(strict=strict)[s.ORBIT] for strict in (False, True)]
    assert [(report.verdict, bool(report.derived)) for report in reports] == [("note", True), ("error", False)]


def test_a_rejected_file_no_longer_counts_in_the_same_pass(save, enrich, share):
    save(s.oem(), s.ORBIT)
    save(s.aem(ATTITUDE_DIR="B2A"), "attitude.txt")
    save("derive: {attitude_law: geocentric}", "cicd.yaml")
    assert share / "CIC_SOLAR_FLUX.txt" in enrich(on_error="reject")[s.ORBIT].derived
