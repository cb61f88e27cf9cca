"""Reports and rejection, when the share does not let them be as they should."""

import errno

from cicd.share.folder import ChangedError
from tests import samples as s

REPORT = "bad.txt.cicd-report.txt"


def codes(report):
    return {found.code for found in report.findings}


def refuse(*_):
    raise PermissionError(errno.EACCES, "Permission denied")


def test_a_file_that_cannot_be_rejected_stays_and_says_so(team, share):
    team.save("not a folder", "_rejected")
    bad = team.save(s.broken_oem(), "bad.txt")
    assert "io-failed" in codes(team.enrich(on_error="reject")["bad.txt"])
    assert bad.read_text("utf-8") == s.broken_oem()
    assert (share / REPORT).exists()


def test_a_rejected_file_is_moved_with_its_report_and_never_over_an_earlier_one(team, share):
    for count in (20, 30):
        team.save(s.broken_oem(count=count), "bad.txt")
        team.enrich(on_error="reject")
    assert not list(share.glob("bad*"))
    assert (share / "_rejected/bad.txt").read_text("utf-8") == s.broken_oem(count=20)
    assert (share / "_rejected/bad.2.txt").read_text("utf-8") == s.broken_oem(count=30)
    assert "line 13" in team.report("_rejected/bad.2.txt").lower()


def test_a_report_that_someone_has_edited_is_neither_rewritten_nor_removed(team, share):
    team.save(s.broken_oem(), "bad.txt")
    team.enrich()
    edited = (share / REPORT).read_text("utf-8") + "I am on it.\n"
    team.save(edited, REPORT)
    for text in (s.broken_oem(count=30), s.oem()):
        team.save(text, "bad.txt")
        team.enrich()
        assert (share / REPORT).read_text("utf-8") == edited


def test_a_file_whose_report_would_have_too_long_a_name_is_judged_without_one(team, share):
    name = "x" * 245 + ".txt"
    team.save(s.broken_oem(), name)
    report = team.enrich()[name]
    assert report.verdict == "error"
    assert "io-failed" not in codes(report)
    assert not list(share.glob("*report*"))


def test_a_report_that_cannot_be_written_is_its_files_trouble_until_it_can(team, share, monkeypatch):
    team.save(s.broken_oem(), "bad.txt")
    with monkeypatch.context() as patch:
        patch.setattr("cicd.study.commit.faults.keep_text", refuse)
        findings = team.enrich()["bad.txt"].findings
    assert any(found.message.startswith("cannot update its report") for found in findings)
    assert "io-failed" not in codes(team.enrich()["bad.txt"])
    assert (share / REPORT).exists()


def test_a_folder_whose_files_never_stand_still_is_given_up(team, monkeypatch):
    def changed(_folder, name, _text):
        raise ChangedError(name)

    monkeypatch.setattr("cicd.study.commit.faults.keep_text", changed)
    team.save(s.broken_oem(), "busy/bad.txt")
    assert [found.message for found in team.enrich()["busy"].findings] == ["its files keep changing"]


def test_a_derived_file_that_cannot_be_withdrawn_says_that_it_is_out_of_date(team, share, monkeypatch):
    orbit = team.orbit("orbit.txt")
    team.enrich()
    orbit.unlink()
    with monkeypatch.context() as patch:
        patch.setattr("cicd.study.commit.commit.withdraw", refuse)
        (found,) = team.enrich()["orbit_BETA_ANGLE.txt"].findings
    assert found.message.startswith("is out of date and cannot be withdrawn")
    team.enrich()
    assert not list(share.glob("orbit*"))
