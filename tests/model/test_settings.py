"""The settings file."""

import os
import re
from dataclasses import fields, replace

import pytest

from cicd.model.globs import matches
from cicd.model.pointing import Station
from cicd.model.settings import DeriveSettings, Limits, Settings, Timing
from cicd.model.validated import SettingsError
from cicd.study.files.settings import load_settings
from tests.harness import PROJECT

TEXT = "on_error: reject\nstations:\n  - name: Tromsø\n    longitude_deg: 18.94\n    latitude_deg: 69.66\n"


def test_the_example_shows_the_defaults():
    example = load_settings(PROJECT / "config/cicd.yaml")
    assert replace(example, share=None, ignore=(), stations=()) == Settings()
    assert example.stations == (Station("Kiruna", 20.964, 67.857, 402, 5),)


def test_the_examples_participants_load_once_unmarked(save):
    text = re.sub(r"^#(?=  )", "", (PROJECT / "config/cicd.yaml").read_text("utf-8"), flags=re.MULTILINE)
    assert [participant.name for participant in load_settings(save(text)).participants] == ["Administrator", "Power"]


@pytest.mark.parametrize("page", ["config/cicd.yaml", "docs/settings.md"])
def test_every_key_is_documented(page):
    keys = [field.name for kind in (Settings, Timing, Limits, DeriveSettings) for field in fields(kind)]
    assert [key for key in keys if key not in (PROJECT / page).read_text("utf-8")] == []


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.replace("\n", "\r\n").encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("  - ", "\t-\t").replace("    ", "\t\t"),
        TEXT.replace("reject", "\u201cReject\u201d").replace(": ", ":\u00a0"),
        TEXT.replace(".", ","),
    ],
)
def test_a_file_from_notepad_gives_the_same_settings(content, save):
    assert load_settings(save(content)) == Settings(on_error="reject", stations=(Station("Tromsø", 18.94, 69.66),))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "page: true\ntiming:\n  setle_seconds: 1",
            ":3: timing.setle_seconds: unknown key; did you mean settle_seconds?",
        ),
        ("on_error: rejet", ":1: on_error: should be 'log' or 'reject', not 'rejet'; did you mean reject?"),
        ("derive: {quantities: [BETA_ANGEL]}", "did you mean BETA_ANGLE?"),
        ("stations: [{name: A, longitude_deg: 1, latitude_deg: 95}]", "stations[1].latitude_deg: should be less than"),
        ("stations: [{name: A, longitude_deg: 1, latitude_deg: nan}]", "stations[1].latitude_deg"),
        ("stations: [{name: A, longitude_deg: 1}]", "stations[1].latitude_deg: is missing"),
        ("stations: [{name: A, longitude_deg: 1,5, latitude_deg: 2}]", "decimal comma"),
        ("page: true\npage: false", ":2: page: the key is given twice"),
        ("workers: 0", "workers: should be greater"),
        ("page:false", "with a space after the colon"),
        ("a: [", "not valid YAML"),
        ("ignore: &a [*a]", "too deeply"),
        ("share: !!python/object/apply:os.getcwd []", "share"),
        ("participants: [{name: A}, {name: A}]", "two participants are named A"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_cure(text, message, save):
    with pytest.raises(SettingsError) as raised:
        load_settings(save(text, "site.yaml"))
    assert "site.yaml" in str(raised.value)
    assert message in str(raised.value)


def test_yaml_does_not_reinterpret_values(save):
    settings = load_settings(save("stations: [{name: NO, longitude_deg: 010, latitude_deg: 1e1}]"))
    assert settings.stations == (Station("NO", 10, 10),)


@pytest.mark.parametrize(
    ("pattern", "hits", "misses"),
    [
        ("archive/**", ["archive", "Archive/a/b.txt"], ["x/archive/a", "archive2"]),
        ("*.bak", ["a.bak", "x/y/a.bak"], ["a.bak2"]),
        ("power/*.txt", ["power/a.txt"], ["power/x/a.txt"]),
        ("**/old", ["old/a", "x/old"], ["bold"]),
    ],
)
def test_patterns(pattern, hits, misses):
    assert [path for path in hits + misses if matches(path, [pattern])] == hits


@pytest.mark.parametrize(
    "written", ["'L\u2019Aquila'", "L\u2019Aquila", "\u2018L\u2019Aquila\u2019", "\u201cL\u2019Aquila\u201d"]
)
def test_a_curly_apostrophe_in_a_value_is_text(written, save):
    settings = load_settings(save(f"stations:\n  - {{name: {written}, longitude_deg: 13, latitude_deg: 42}}"))
    assert settings.stations[0].name == "L\u2019Aquila"


@pytest.mark.parametrize("text", ["derive:\n  albedo: 0.3\n\textras: []\n", "derive:\n  extras:\n\talbedo: 0.3\n"])
def test_a_tab_among_spaces_is_named(text, save):
    with pytest.raises(SettingsError, match="line 3 is indented with a tab"):
        load_settings(save(text))


def test_reading_the_settings_does_not_touch_a_share_whose_server_may_be_silent(tmp_path, monkeypatch):
    (tmp_path / "settings.yaml").write_text("share: mount/session")
    touched = []

    def noting(real):
        return lambda path, **options: touched.append(path) or real(path, **options)

    for name in ("stat", "lstat", "listdir"):
        monkeypatch.setattr(os, name, noting(getattr(os, name)))
    assert load_settings(tmp_path / "settings.yaml").share == tmp_path / "mount/session"
    assert not [path for path in touched if "mount" in str(path).removeprefix(str(tmp_path))]
