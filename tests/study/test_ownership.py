"""Whose file it is, and what it is named."""

import errno
import os
import shutil

import pytest

import cicd
from cicd.quantities.table import BY_CONVENTIONS
from cicd.share.folder import Folder
from tests import samples as s
from tests.harness import NEEDS_ANY_NAME, not_on_windows, stamps, visible_files


@pytest.fixture
def enriched(save, enrich, share):
    save(s.oem(), s.ORBIT)
    enrich()
    return share / s.BETA


def betas(share):
    return sorted(path.name for path in share.iterdir() if "BETA" in path.name.upper())


@pytest.mark.parametrize(
    ("orbits", "expected"),
    [
        (["Sat_POSITION_VELOCITY.TXT"], ["Sat_BETA_ANGLE.TXT"]),
        (["iss.oem"], ["iss_BETA_ANGLE.txt"]),
        pytest.param(["a:b.txt"], ["a_b_BETA_ANGLE.txt"], marks=NEEDS_ANY_NAME),
        (["iss.oem", "iss.txt"], ["iss_oem_BETA_ANGLE.txt", "iss_txt_BETA_ANGLE.txt"]),
        (["cic.oem", s.ORBIT], [s.BETA, "cic_oem_BETA_ANGLE.txt"]),
    ],
)
def test_names(orbits, expected, save, enrich, share):
    for name in orbits:
        save(s.oem(), name)
        enrich()
    assert betas(share) == expected


@pytest.mark.parametrize(
    "names",
    [
        pytest.param((s.ORBIT, s.ORBIT.lower()), marks=NEEDS_ANY_NAME),
        ("x" * 240 + "1.txt", "x" * 240 + "2.txt"),
    ],
    ids=["case", "length"],
)
def test_names_stay_apart_when_case_is_folded_or_they_are_too_long(names, save, enrich, share):
    for name in names:
        save(s.oem(), name)
    enrich()
    assert len({name.casefold() for name in betas(share)}) == len(names)


def test_only_one_content_name_ends_another_and_that_clash_loses_no_file_silently(save, enrich):
    names = {quantity.content for table in BY_CONVENTIONS.values() for quantity in table}
    assert [name for name in names for other in names if other.endswith(f"_{name}")] == ["ORBIT_NUMBER"]
    save("start: 2029-03-21\nreference: {repeat_days: 12, repeat_orbits: 175, local_time: 18:00}", "A.orbit.yaml")
    save(s.oem(name="Other"), other := "A_RELATIVE_POSITION_VELOCITY.txt")
    assert any(text.startswith("A_RELATIVE_ORBIT_NUMBER.txt: the name is") for text in enrich()[other].not_derived)


def test_an_edited_file_is_left_audited_and_never_withdrawn(enriched, save, enrich, share):
    edited = enriched.read_bytes().replace(b"Derived by", b"Checked by")
    enriched.write_bytes(edited)
    save(s.oem(node_deg=300), s.ORBIT)
    assert {found.code for found in enrich()[s.BETA].findings} == {"derived-edited", "audit-mismatch"}
    (share / s.ORBIT).unlink()
    enrich()
    assert visible_files(share).keys() == {s.BETA, f"{s.BETA}.cicd-report.txt"}
    assert enriched.read_bytes() == edited


def test_a_participants_name_is_respected_in_any_case(save, enrich, share):
    save(b"\0\1 a spreadsheet", "orbit_beta_angle.TXT")
    (share / "orbit_SATELLITE_ALTITUDE.txt").mkdir()
    save(s.oem(), "orbit.oem")
    assert "orbit_beta_angle.TXT: a participant's file has the name" in enrich()["orbit.oem"].not_derived
    assert betas(share) == ["orbit_beta_angle.TXT"]


def test_a_copy_that_no_source_accounts_for_is_a_participants(enriched, save, enrich, share):
    copies = [save(enriched.read_bytes(), name) for name in (f"power/{s.BETA}", "kept.txt")]
    (share / s.ORBIT).unlink()
    enrich()
    assert sorted(share / name for name in visible_files(share)) == sorted(copies)
    assert s.is_sealed((share / ".cicd/withdrawn" / s.BETA).read_bytes())


def test_leftovers_are_withdrawn_even_if_the_ledger_was_lost(enriched, enrich, share, tmp_path):
    shutil.rmtree(tmp_path / "state")
    (share / s.ORBIT).unlink()
    enrich()
    assert visible_files(share) == {}


def test_a_copied_folder_is_adopted_without_a_rewrite(enriched, enrich, share):
    shutil.copytree(share, share / "v2", ignore=shutil.ignore_patterns(".cicd", "v2"))
    before = stamps(share)
    assert enrich()[f"v2/{s.ORBIT}"].derived
    assert stamps(share) == before


@not_on_windows("Windows has no umask")
def test_derived_files_honour_the_umask(save, enrich, share):
    save(s.oem(), s.ORBIT)
    previous = os.umask(0o002)
    try:
        enrich()
    finally:
        os.umask(previous)
    assert (share / s.BETA).stat().st_mode & 0o777 == 0o664


def test_one_orbit_can_be_enriched_alone(save, enrich, share):
    save(s.oem(), "b.txt")
    assert list(enrich(save(s.oem(), "a.txt"))) == ["a.txt"]
    assert betas(share) == ["a_BETA_ANGLE.txt"]


def test_a_check_sees_that_cicds_own_files_are_out_of_date(enriched, save, share):
    save(s.oem(node_deg=300), s.ORBIT)
    assert [report.verdict for report in cicd.check(share) if report.path == enriched] == ["warning"]


def test_a_copy_put_where_an_orbit_once_was_is_a_participants(enriched, save, enrich, share):
    copy = enriched.read_bytes()
    (share / s.ORBIT).unlink()
    enrich()
    save(copy, s.BETA)
    enrich()
    assert visible_files(share).keys() == {s.BETA}


def test_an_ignored_name_is_not_written(save, enrich, share):
    save(s.oem(), s.ORBIT)
    assert enrich(ignore=("*BETA*",))[s.ORBIT].derived
    assert betas(share) == []


def test_the_files_of_an_orbit_that_has_never_been_readable_stay(enriched, enrich, share, tmp_path, monkeypatch):
    def reading(folder, name, *stamp):
        if name == s.ORBIT:
            raise PermissionError(13, "Permission denied")
        return real_reading(folder, name, *stamp)

    shutil.rmtree(tmp_path / "state")
    before, real_reading = stamps(share), Folder.reading
    monkeypatch.setattr(Folder, "reading", reading)
    assert [found.code for found in enrich()[s.ORBIT].findings] == ["io-failed"]
    assert stamps(share) == before


def test_converted_line_ends_and_decomposed_names_are_no_edit(save, enrich, share):
    save(s.oem(), "\u00e9t\u00e9.txt")
    enrich()
    for path in share.glob("*.txt"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        path.rename(share / path.name.replace("\u00e9", "e\u0301"))
    save(s.oem(25), "e\u0301te\u0301.txt")
    assert {report.verdict for report in enrich().values()} == {"ok"}
    assert (share / "e\u0301te\u0301_BETA_ANGLE.txt").read_text("utf-8").count("\n60379 ") == 25


def test_a_late_time_of_writing_and_one_stuck_file_hold_up_no_other(save, enrich, share, monkeypatch):
    def as_on_smb(folder, name, target, new_name, move=Folder.move):
        if new_name == s.BETA:
            raise OSError(errno.EBUSY, "Device or resource busy")
        move(folder, name, target, new_name)
        if (share / new_name).is_file():
            os.utime(share / new_name, (1, 1))

    save(s.oem(), s.ORBIT)
    enrich()
    monkeypatch.setattr(Folder, "move", as_on_smb)
    save(s.oem(25), s.ORBIT)
    reports = enrich()
    assert (s.BETA in reports[s.ORBIT].findings[0].message, reports[s.BETA].standing) == (True, "out-of-date")
    assert ("." not in reports, reports["CIC_SATELLITE_ALTITUDE.txt"].rows) == (True, 25)
