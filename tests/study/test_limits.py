"""Past a limit comes a refusal that names it."""

import numpy as np
import pytest

from cicd.model import limits
from cicd.model.globs import matches
from cicd.model.settings import Limits
from tests import samples as s


def merged(levels):
    text = "{albedo: 0.3}"
    for level in range(levels):
        text = f"{{<<: &m{level} {text}" + f", <<: *m{level}" * 19 + "}"
    return f"derive: {text}"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (merged(9), "50,000"),
        ("derive: " + "[" * 500 + "]" * 500, "12"),
        ("stations:\n" + f"- {s.KIRUNA}\n" * 1001, "1,000"),
        (f"independent: [{'a,' * 201}]", "200"),
        ("independent: ['**a**a**a**b']", "3"),
    ],
    ids=range(5),
)
def test_costly_settings_are_refused_by_the_limit(text, limit, save, enrich):
    save(text, "cicd.yaml")
    (found,) = enrich()["cicd.yaml"].findings
    assert (found.code, limit in found.message) == ("settings-invalid", True)


def test_a_pattern_with_many_stars_is_matched_at_once():
    assert [matches("a" * 200 + end, ["*a" * 40 + "*b"]) for end in "bc"] == [True, False]


def test_a_folder_that_is_too_deep_or_too_full_is_refused_and_others_are_served(save, enrich, monkeypatch):
    monkeypatch.setattr(limits, "NAMES_IN_A_FOLDER", 60)
    for path in ("d/" * 40 + s.ORBIT, s.ORBIT, *(f"full/{number}" for number in range(61))):
        save(s.oem(), path)
    reports = enrich()
    assert "limit of 32" in reports["/".join("d" * 33)].findings[0].message
    assert "limit of 60" in reports["full"].findings[0].message
    assert reports[s.ORBIT].derived


def test_too_much_output_is_not_written(save, enrich, share):
    save(s.oem(2000), s.ORBIT)
    report = enrich(limits=Limits(max_derived_mb=0.1))[s.ORBIT]
    assert ([found.code for found in report.findings], report.derived) == (["output-too-large"], ())
    save(s.oem(1002, 86400, radius_km=42164), s.ORBIT)
    save("derive: {extras: [twins], quantities: [BETA_ANGLE]}", "cicd.yaml")
    report = enrich()[s.ORBIT]
    assert ("1,000" in report.findings[0].message, report.derived) == (True, (share / s.BETA,))


def test_too_many_segments_are_refused(check, monkeypatch):
    monkeypatch.setattr(limits, "SEGMENTS", 2)
    times_s = np.arange(9).reshape(3, 3) * 60
    report = check(s.ccsds(*(s.ccsds_segment(each, s.states(each)) for each in times_s)))
    assert [found.code for found in report.findings] == ["limit-passed"]


@pytest.mark.parametrize("name", ["#recycle", "$RECYCLE.BIN", "@eaDir", "#snapshot", "~snapshot"])
def test_recycle_bins_and_snapshots_are_passed_over(name, save, enrich):
    save(s.oem(), f"power/{name}/{s.ORBIT}")
    assert enrich() == {}
