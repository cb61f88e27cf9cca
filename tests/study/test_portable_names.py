"""cicd writes no name that Windows refuses, and reads paths as they are typed on Windows."""

import os
import random
import sys

import pytest
import yaml

from cicd.model.globs import matches
from cicd.model.portable import portable, tagged
from cicd.model.settings import DeriveSettings
from cicd.model.validated import SettingsError
from cicd.study.files.settings import apply_folder_settings, load_settings
from tests import samples as s
from tests.harness import NEEDS_ANY_NAME, PROJECT, run

REPORT = ".cicd-report.txt"
BETA = DeriveSettings(quantities=("BETA_ANGLE",))
SSO = "start: 2024-03-10\nreference: {altitude_km: 700, local_time: 10:30, node: descending}\n"
DEVICES = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$", *(p + n for p in ("COM", "LPT") for n in "123456789¹²³")]


def is_refused(name):
    """Microsoft's "Naming Files", as `ntpath.isreserved` has it."""
    has_refused_character = any(each in '<>:"/\\|?*' or ord(each) < 32 for each in name)
    return has_refused_character or name[-1] in ". " or name.partition(".")[0].rstrip(" ").upper() in DEVICES


def written(share, *given):
    """Return the visible files that are not `given`, having checked every name that cicd wrote."""
    own = {each for name in given for each in (share / name, *(share / name).parents)}
    paths = set(share.rglob("*")) - own
    for path in paths:
        assert not is_refused(path.name), path
        assert [each.casefold() for each in os.listdir(path.parent)].count(path.name.casefold()) == 1, path
    names = (path.relative_to(share).as_posix() for path in paths if path.is_file())
    return sorted(name for name in names if not name.startswith(".cicd/"))


def test_only_refused_names_change_and_none_is_left():
    chance = random.Random(1)
    pieces = [*DEVICES, "con", "Aux", "COM0", "COM10", "é", "x" * 70, *'<>:"\\|?*\x01\n\x7f_a', *". " * 12]
    names = {"".join(chance.choices(pieces, k=chance.randint(1, 4))) for _ in range(5000)}
    for name in names:
        assert (portable(name) != name) == is_refused(name), name
        assert not is_refused(portable(name)), name
        assert not is_refused(tagged(name) + REPORT), name
        assert len((tagged(name) + REPORT).encode()) <= 255
    assert len({tagged(name).casefold() for name in names}) == len(names)


@NEEDS_ANY_NAME
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a?b.txt", {"a_b_BETA_ANGLE.txt", "a_b.vts"}),
        ("CON.POSITION_VELOCITY.txt", {"CON_.BETA_ANGLE.txt", "CON_..vts"}),
        ("AUX_POSITION_VELOCITY.txt", {"AUX_BETA_ANGLE.txt", "AUX_.vts"}),
        ("A_POSITION_VELOCITY.txt.", {"A_BETA_ANGLE.txt_", "A.txt.vts"}),
        ("nul.a|b.oem", {"nul_.a_b_BETA_ANGLE.txt", "nul_.a_b_POSITION_VELOCITY.txt"}),
    ],
)
def test_derived_files(name, expected, save, enrich, share):
    save(s.ccsds_oem() if name.endswith(".oem") else s.oem(), name)
    enrich(derive=DeriveSettings(quantities=("BETA_ANGLE",), extras=("vts", "twins")))
    assert expected <= set(written(share, name))


@NEEDS_ANY_NAME
def test_a_changed_name_gives_way_to_one_that_was_acceptable(save, enrich, share):
    names = ["a_b.txt", "a?b.txt", "A*b.txt"]
    for number, name in enumerate(names):
        save(s.oem(name=f"Sat{number}", radius_km=7000 + 50 * number), name)
    reports = enrich(derive=BETA)
    assert len(written(share, *names)) == 3
    assert [path.name for path in reports["a_b.txt"].derived] == ["a_b_BETA_ANGLE.txt"]


@NEEDS_ANY_NAME
def test_defined_orbits(save, enrich, share):
    names = ["a?b.orbit.yaml", "a_b.orbit.yaml", "CON.x.orbit.yaml"]
    for name in names:
        save(SSO, name)
    reports = enrich(derive=BETA)
    orbits = {name for name in written(share, *names) if name.endswith("VELOCITY.txt")}
    assert orbits == {f"{stem}_POSITION_VELOCITY.txt" for stem in ("a_b", "a_b_2", "CON_.x")}
    assert share / "a_b_POSITION_VELOCITY.txt" in reports["a_b.orbit.yaml"].derived


@NEEDS_ANY_NAME
@pytest.mark.parametrize("keeps_ledger", [True, False])
def test_what_an_earlier_release_wrote_moves_to_the_new_names(keeps_ledger, team, share, monkeypatch):
    given = ["o/a?b.txt", "o/cicd.yaml", "d/c|d.orbit.yaml", "CON.txt"]
    team.orbit(given[0])
    team.save(SSO, given[2])
    team.save(s.broken_oem(), given[3])
    team.save("derive: {folder: aux}", given[1])
    apply_folder_settings.cache_clear()
    with monkeypatch.context() as earlier:
        for module in ("model.portable", "model.settings", "study.files.naming"):
            earlier.setattr(f"cicd.{module}.portable", lambda name: name)
        team.enrich(derive=BETA)
    apply_folder_settings.cache_clear()
    for old in ("o/aux/a?b_BETA_ANGLE.txt", "d/c|d_BETA_ANGLE.txt", "CON.txt" + REPORT):
        assert (share / old).exists()
    if not keeps_ledger:
        team.lose_ledger()
    team.enrich(derive=BETA)
    assert written(share, *given) == [
        tagged("CON.txt") + REPORT,
        "d/c_d_BETA_ANGLE.txt",
        "d/c_d_POSITION_VELOCITY.txt",
        "o/aux_/a_b_BETA_ANGLE.txt",
    ]


def test_the_subfolder_that_is_there_is_used_in_any_letter_case(save, enrich, share):
    save(s.oem(), s.ORBIT)
    for setting in ("out", r".\OUT"):
        save(f"derive:\n  folder: {setting}", "cicd.yaml")
        enrich(derive=BETA)
        assert written(share, s.ORBIT, "cicd.yaml") == ["out/CIC_BETA_ANGLE.txt"]


@NEEDS_ANY_NAME
def test_each_faulty_file_has_a_report_of_its_own_until_it_goes(save, enrich, share):
    names = ["a:b.txt", "a?b.txt", "a_b.txt", "A_B.txt", "CON.txt"]
    for name in names:
        save(s.broken_oem(), name)
    enrich()
    reports = written(share, *names)
    assert {(share / each).read_text("utf-8").splitlines()[0].split()[-1] for each in reports} == set(names)
    enrich()
    assert written(share, *names) == reports
    for name in names:
        (share / name).unlink()
    enrich()
    assert written(share) == []


@NEEDS_ANY_NAME
@pytest.mark.parametrize("by_tick", [True, False])
def test_a_change_is_accepted_through_a_renamed_report(by_tick, team, share):
    load = "power/a:b.txt"
    team.orbit()
    team.result(load)
    team.enrich()
    team.orbit(radius_km=7090)
    team.enrich()
    (report,) = share.glob(f"power/*{REPORT}")
    if by_tick:
        report.write_bytes(report.read_bytes().replace(b"[ ]", b"[x]"))
    else:
        assert run("accept", share / load).returncode == 0
    assert team.enrich()[load].evidence == "accepted"
    assert not [name for name in written(share, load) if name.endswith(REPORT)]


@NEEDS_ANY_NAME
def test_rejected_files(save, enrich, share):
    names = ["aux/CON.txt", "p/a:b.txt", "p/a?b.txt", "P/A_B.txt", "p/end."]
    for name in names:
        save(s.broken_oem(), name)
    enrich(on_error="reject")
    rejected = written(share, *names)
    assert len(rejected) == 2 * len(names)
    assert all(name.startswith("_rejected/") for name in rejected)


@NEEDS_ANY_NAME
def test_withdrawn_files(save, enrich, share):
    for name in ("a:b/Sat.txt", "a:b/sat.txt"):
        orbit = save(s.oem(), name)
        enrich(derive=BETA)
        orbit.unlink()
        enrich(derive=BETA)
    assert written(share, "a:b") == []
    assert len(list(share.glob(".cicd/withdrawn/*/*"))) == 2


@pytest.mark.parametrize("typed", [r"..\SYSTEM\Mass.CSV", r"..\System\*.CSV", r"..\ORBIT\Orbit_beta_angle.TXT"])
def test_results_and_inputs_as_typed_on_windows(typed, team):
    team.orbit()
    team.save("1", "system/mass.csv")
    team.save(f"results:\n  'RUN_v2\\Out.csv': ['{typed}']", "power/cicd.yaml")
    team.save("1", "power/run_v2/out_v3.csv")
    assert team.warnings() == {}
    assert all(path.exists() for path in team.reports["power/run_v2/out_v3.csv"].rests_on)
    team.orbit(radius_km=7200, inclination_deg=90)
    team.save("2", "system/mass.csv")
    assert team.warnings() == {"power/run_v2/out_v3.csv": "out-of-date"}


def test_a_baseline_as_typed_on_windows(team):
    team.orbit("orbit/high.txt", 7200)
    team.orbit("orbit/low.txt")
    team.result("power/load.txt")
    team.save(r"baseline: ..\ORBIT\Low.TXT", "power/cicd.yaml")
    assert team.goes_with("power/load.txt") == ["orbit/low.txt"]


def test_the_services_paths_as_typed_on_windows(save, share):
    save((PROJECT / "config/protocol-example.yaml").read_text("utf-8"), "tables/site.yaml")
    text = r"{share: tables, protocols: [Tables\SITE.yaml], ignore: [A\B], participants: [{name: P, paths: [A\*]}]}"
    settings = load_settings(save(text, "settings.yaml"))
    assert settings.share == share / "tables"
    assert len(settings.protocols) == 1
    assert matches("a/b/c.txt", settings.ignore)
    assert matches("a/c.txt", settings.participants[0].paths)


def test_run_from_as_typed_on_windows(team, share):
    team.orbit()
    team.save("1", "system/mass.csv")
    team.enrich()
    script = "open('plot.png', 'w').write('1'); open('system/mass.csv', 'w').write('22')"
    assert run("run", "--from", r".\SYSTEM\Mass.csv", "--", sys.executable, "-c", script, cwd=share).returncode == 0
    assert team.warnings() == {"plot.png": "out-of-date"}


@pytest.mark.parametrize(
    "text",
    [
        r'baseline: "..\orbit\new.txt"',
        r'baseline: "C:\Users\a.txt"',
    ],
)
def test_a_backslash_in_double_quotes_is_an_error_with_the_cure(text, save):
    with pytest.raises(SettingsError, match=r":2: .*single quotes"):
        load_settings(save(f"# é\r\n{text}", "settings.yaml"))


@pytest.mark.parametrize(
    "text",
    [
        r'baseline: "..\new\traj.txt"',
        r'results: {"é€": [], "runs\x64": [orbit]}',
        r'results: {a.csv: ["..\_old\a.txt"]}',
        r'independent: ["a\Notes"]',
        r'ignore: ["a\temp"]',
        r'share: "a\b"',
        r'derive: {folder: ".\new"}',
    ],
)
def test_a_path_that_yaml_would_take_for_escapes_is_read_as_typed(text, save):
    in_single_quotes = load_settings(save(text.replace('"', "'"), "settings.yaml"))
    assert load_settings(save(f"# é\r\n{text}", "settings.yaml")) == in_single_quotes


def test_escapes_that_are_meant_still_load(save):
    patterns = ["é\\new", "a€ " * 40 + "b"]
    assert load_settings(save(yaml.safe_dump({"ignore": patterns, "owner": "a\tb"}))).ignore == tuple(patterns)


@pytest.mark.parametrize("line", ["baseline: '{}'", "independent: ['{}']", "results: {{'{}': [orbit]}}"])
@pytest.mark.parametrize("path", [r"Z:\study\a.txt", "z:/a.txt", r"\\server\study\a.txt"])
def test_a_drive_or_a_server_is_a_warning(line, path, team):
    team.save(line.format(path), "cicd.yaml")
    team.enrich()
    assert "no error, but someone should look at it" in team.report("cicd.yaml")


def test_an_input_on_a_drive_is_a_warning(team):
    team.save("1", "a.csv")
    team.save(r"results: {a.csv: ['Z:\study\b.txt']}", "cicd.yaml")
    team.enrich()
    assert "each machine mounts the share elsewhere" in team.report("cicd.yaml")
