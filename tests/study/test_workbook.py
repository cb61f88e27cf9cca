"""The workbook that cicd keeps beside an orbit."""

import shutil
import subprocess
import zipfile

import pytest

import cicd
from cicd.model import limits
from tests import samples as s
from tests.harness import needs, stamp

openpyxl = pytest.importorskip("openpyxl")

SETTINGS = "derive: {extras: [xlsx]}\nstations: [{name: Kiruna, longitude_deg: 21, latitude_deg: 68}]\n"
BOOK = "orbit/orbit.xlsx"


def highest_km(share):
    return dict(openpyxl.load_workbook(share / BOOK)["figures"].values)["altitude_max_km"]


@pytest.fixture
def study(team):
    team.orbit()
    team.save(SETTINGS, "cicd.yaml")
    team.enrich()
    return team


def test_it_has_the_series_events_and_figures_and_is_a_sound_zip_with_a_seal(study):
    book = openpyxl.load_workbook(study.share / BOOK)
    assert book.sheetnames == ["figures", "series", "eclipses", "passes", "days", "made from"]
    header, *rows = book["series"].values
    beta_deg = cicd.read(study.share / "orbit/orbit_BETA_ANGLE.txt").values.tolist()
    assert [row[header.index("BETA_ANGLE [deg]")] for row in rows] == beta_deg
    assert s.is_sealed((study.share / BOOK).read_bytes())
    with zipfile.ZipFile(study.share / BOOK) as parts:
        assert parts.testzip() is None


def test_it_follows_its_orbit_and_goes_with_it(study):
    before = stamp(study.share / BOOK)
    before_km = highest_km(study.share)
    study.lose_ledger()
    study.enrich()
    assert stamp(study.share / BOOK) == before
    orbit = study.orbit(radius_km=7178)
    study.enrich()
    assert highest_km(study.share) == pytest.approx(before_km + 100, abs=0.5)
    orbit.unlink()
    study.enrich()
    assert not (study.share / BOOK).exists()


def test_one_that_someone_has_saved_is_left_and_warned_of(study):
    book = openpyxl.load_workbook(study.share / BOOK)
    book["figures"]["D1"] = "mine"
    book.save(study.share / BOOK)
    saved = (study.share / BOOK).read_bytes()
    study.orbit(radius_km=7178)
    assert study.warnings() == {"orbit/orbit.txt": "workbook-not-kept"}
    assert (study.share / BOOK).read_bytes() == saved
    (study.share / BOOK).rename(study.share / "orbit/mine.xlsx")
    assert study.warnings() == {}


def test_it_is_no_result_but_a_result_can_rest_on_it(study):
    study.save(SETTINGS + 'results: {"*.xlsx": [orbit/orbit.xlsx]}', "cicd.yaml")
    study.save(b"PK", "power/budget.xlsx")
    assert study.warnings() == {}
    study.orbit(radius_km=7178)
    assert study.warnings() == {"power/budget.xlsx": "out-of-date"}


def test_one_that_would_be_too_large_is_refused_with_advice(study, monkeypatch):
    monkeypatch.setattr(limits, "CELLS_IN_A_WORKBOOK", 100)
    assert study.warnings() == {"orbit/orbit.txt": "output-too-large"}
    assert "cicd table series --step" in study.report("orbit/orbit.txt")
    assert not (study.share / BOOK).exists()


@needs("soffice")
def test_libreoffice_opens_it(study, tmp_path):
    shutil.copy(study.share / BOOK, tmp_path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "csv:Text - txt - csv (StarCalc):44,34,76,,,,,,true,,,2",
    ]
    subprocess.run([*command, "orbit.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    lines = (tmp_path / "orbit-series.csv").read_text("utf-8").splitlines()
    assert len(lines) == 102
    assert lines[2].startswith("2024-03-10 00:01:00.000,60,")
