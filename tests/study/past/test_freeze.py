"""A frozen study is whole or absent, is of one instant, and stays as it is."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

import cicd
from cicd.model.errors import UsageError
from cicd.model.settings import Settings
from cicd.share import copying
from cicd.share.folder import Folder
from cicd.study.past import freezing
from cicd.study.single_pass import Pass
from tests.harness import PROJECT, not_on_windows, stamp
from tests.past import LOAD, SAT, SETTINGS, command, contents, design, load, rows, settings

PLATFORM = """\
stations: [Kiruna]
pointing:
- {name: downlink, when: Kiruna, primary: {axis: +z, toward: Kiruna}, secondary: {axis: +x, toward: velocity}}
- {name: sun, primary: {axis: -z, toward: sun}, secondary: {axis: +x, toward: [0, 0, 1]}}
power:
  arrays: [{area_m2: 0.5, efficiency: 0.25, normal: -z}]
  loads: [{name: all, power_w: 60}, {name: heaters, power_w: 15, when: eclipse}]
  battery: {capacity_wh: 100}
"""
# It freezes the current folder, and stops for good when it has begun to copy.
STALLED_FREEZE = """
import pathlib, threading
from cicd.model.settings import Settings
from cicd.study.past.freezing import Progress, freeze
from cicd.study.single_pass import Pass

def stall(_):
    print("copying", flush=True)
    threading.Event().wait()

freeze(Pass(pathlib.Path.cwd(), Settings()), "PDR", "", False, Progress(lambda *_: None, stall))
"""


@pytest.fixture(autouse=True)
def _no_pause(monkeypatch):
    monkeypatch.setattr(freezing, "_PAUSE_S", 0)


def freeze(share, on_size=lambda *_: None, on_copied=lambda _: None):
    return freezing.freeze(Pass(share, Settings()), "PDR", "", False, freezing.Progress(on_size, on_copied))


def study_files(folder):
    """All but the top settings, which a frozen study has in its own form."""
    files = contents(folder).items()
    return {path: data for path, data in files if not path.startswith((".cicd/", "_frozen/")) and path != SETTINGS}


def in_frozen(share):
    return sorted(path.name for path in share.glob("_frozen/*"))


def test_the_copy_has_every_file_and_folder_and_says_its_size(save, share):
    save(bytes(3 << 20), "slides/review.pptx")
    (share / "empty").mkdir()
    command("freeze", "SRR")
    said = command("freeze", "PDR", "power")
    frozen = share / "_frozen/PDR"
    assert said.splitlines()[0] == "Copying 5 files, 3.0 MB"
    assert study_files(frozen) == study_files(share)
    assert sorted(os.listdir(frozen)) == [SETTINGS, "empty", "orbit", "power", "slides"]
    assert (frozen / LOAD).stat().st_mtime == pytest.approx((share / LOAD).stat().st_mtime, abs=1e-3)
    assert in_frozen(share) == ["PDR", "SRR"]


def test_a_name_is_that_of_one_folder(share, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    paths = ["..", ".", "../x", "a/b", "a\\b", "C:x", str(tmp_path / "x")]
    for name in [*paths, "", " a", "a ", "a.", ".a", "a\nb", "a?", "x" * 101, "CON", "nul.txt", "_rejected", "a.tmp"]:
        assert "cannot be a frozen study's name" in command("freeze", name, status=2)
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("name", "reason"), [("CON", "Windows"), ("a/b", "one folder"), ("a.tmp", "passes over"), ("é" * 101, "100")]
)
def test_a_refused_name_is_given_its_own_reason(name, reason):
    assert reason in command("freeze", name, status=2)


def test_a_name_too_long_for_the_disk_leaves_nothing(share):
    assert "cannot be a frozen study's name" in command("freeze", "衛" * 100, status=2)
    assert in_frozen(share) == []


def test_a_path_that_is_not_there_is_refused(share):
    assert "no such file or directory" in command("freeze", "PDR", "powre", status=2)
    assert in_frozen(share) == []


def test_a_frozen_study_is_never_replaced(share, deliver):
    command("freeze", "PDR")
    before = contents(share / "_frozen")
    deliver(load(45), LOAD)
    for name in ("PDR", "pdr"):
        assert "_frozen/PDR is there already" in command("freeze", name, "--force", status=2)
    assert contents(share / "_frozen") == before


def test_a_name_that_is_taken_during_the_copy_is_not_replaced(share):
    with pytest.raises(UsageError, match="is there already"):
        freeze(share, on_size=lambda *_: (share / "_frozen/pdr").mkdir())
    assert in_frozen(share) == ["pdr"]


def test_a_stale_result_stops_it_unless_it_is_forced(share, deliver):
    deliver(design(560), SAT)
    assert f"these are out of date: {LOAD}" in command("freeze", "PDR", status=1)
    assert not (share / "_frozen").exists()
    assert f"these are out of date: {LOAD}" in command("freeze", "PDR", "--force")
    assert {(row["old_state"], row["new_state"]) for row in rows("diff", "PDR", "--all") if row["path"] == LOAD} == {
        ("out of date", "out of date"),
        (None, None),  # The file's own row.
    }


def test_derived_files_that_are_behind_stop_it(share, save, enrich):
    (share / LOAD).unlink()
    save(design(560), SAT)
    assert "these derived files are out of date" in command("freeze", "PDR", status=1)
    enrich()
    command("freeze", "PDR")
    assert in_frozen(share) == ["PDR"]


def test_a_kill_leaves_no_study_and_the_next_freeze_removes_what_it_left(share):
    environment = os.environ | {"PYTHONPATH": str(PROJECT)}
    with subprocess.Popen([sys.executable, "-c", STALLED_FREEZE], stdout=subprocess.PIPE, env=environment) as process:
        try:
            assert process.stdout.readline().startswith(b"copying")
            left = in_frozen(share)
            command("freeze", "SRR")
            assert in_frozen(share) == [*left, "SRR"]  # One that is at work is left alone.
        finally:
            process.kill()
    assert left
    assert "no frozen study PDR" in command("diff", "PDR", status=2)
    command("freeze", "PDR")
    assert in_frozen(share) == ["PDR", "SRR"]
    assert study_files(share / "_frozen/PDR") == study_files(share)


def test_a_disk_with_too_little_room_is_not_begun_on(share, monkeypatch):
    usage = shutil.disk_usage(share)._replace(free=2048)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "and the disk has 2 kB free" in command("freeze", "PDR", status=2)
    assert not (share / "_frozen").exists()


@pytest.mark.parametrize("files_that_fit", [2, 4])  # After four, only the settings are left to write.
def test_a_disk_that_fills_leaves_nothing(share, monkeypatch, files_that_fit):
    room = iter(range(files_that_fit))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert "no space left on device" in command("freeze", "PDR", status=2)
    assert not (share / "_frozen").exists()


@pytest.mark.parametrize("copied_before", [0, 3, 6])
def test_saves_during_the_copy_give_the_study_of_one_instant(share, save, monkeypatch, copied_before):
    save("first", "a/notes.md")
    save("first", "z/notes.md")
    save("first", "gone/notes.md")
    monkeypatch.setattr(copying, "_COPIERS", 1)
    copy = copying.DraftCopy._copy
    copied = []

    def copy_among_saves(draft, path, *arguments):
        if len(copied) == copied_before:
            for each in ("a/notes.md", "z/notes.md", "new/notes.md"):
                save("the second", each)
            shutil.rmtree(share / "gone")
        copied.append(path)
        copy(draft, path, *arguments)

    monkeypatch.setattr(copying.DraftCopy, "_copy", copy_among_saves)
    command("freeze", "PDR")
    assert study_files(share / "_frozen/PDR") == study_files(share)
    assert (share / "_frozen/PDR/a/notes.md").read_text() == "the second"
    assert not (share / "_frozen/PDR/gone").exists()


def test_a_file_that_arrives_during_the_copy_is_in_it(share, save):
    def arrive(*_):
        if not (share / "late.md").exists():
            save("late", "late.md")

    freeze(share, on_size=arrive)
    assert (share / "_frozen/PDR/late.md").read_text() == "late"


def test_a_change_of_orbit_during_the_copy_is_judged(share, save):
    with pytest.raises(freezing.StaleError, match=LOAD):
        freeze(share, on_size=lambda *_: save(design(560.5), SAT))
    assert in_frozen(share) == []


def test_a_study_that_keeps_changing_is_not_frozen(share, save):
    def add_a_line(*_):
        save((share / "notes.md").read_text() + "more\n", "notes.md")

    save("", "notes.md")
    with pytest.raises(UsageError, match=r"keeps changing, as notes\.md did"):
        freeze(share, on_size=add_a_line)
    assert in_frozen(share) == []


def test_the_refusal_names_the_folder_with_a_fault_and_not_one_that_is_only_changing(monkeypatch):
    def reach(run, goal):
        run.troubles = {"orbit": "its files keep changing", "power": "cannot be listed"}
        run.changing = {"orbit"}

    monkeypatch.setattr(Pass, "reach", reach)
    assert "power cannot be frozen: cannot be listed" in command("freeze", "PDR", status=2)


def test_the_figures_stay_when_the_shares_settings_change(share, save, deliver, tmp_path):
    def tables(folder):
        orbits = cicd.table("orbits", folder).records()
        requirements = cicd.table("requirements", folder).records()
        return [
            [{key: value for key, value in row.items() if key != "file"} for row in orbits],
            [(row["name"], row["worst"], row["met"]) for row in requirements],
        ]

    (share / LOAD).unlink()
    depth = "- {name: Depth, quantity: BATTERY_DOD, max: 0.3}\n"
    save(design(500), "low/Sat.orbit.yaml")
    deliver(settings(more=f"{depth}{PLATFORM}baseline: low/Sat.orbit.yaml\n"), SETTINGS)
    expected = tables(share)
    assert any(name == "Depth" and worst for name, worst, _ in expected[1])
    command("freeze", "PDR")
    before = rows("diff", "PDR", "PDR", "--all")
    assert rows("diff", "PDR") == []

    save(f"stations: [Svalbard]\nderive: {{albedo: 0.5}}\nbaseline: {SAT}\n", SETTINGS)
    assert tables(share / "_frozen/PDR") == expected
    (tmp_path / "site.yaml").write_text("stations: [Svalbard]\ndata: [{name: payload, rate_kbps: 100}]\n")
    assert rows("diff", "PDR", "PDR", "--all", "--config", tmp_path / "site.yaml") == before


@pytest.mark.filterwarnings("error")  # None says that the share's settings are not used.
def test_the_settings_of_the_service_are_kept_too(share, tmp_path):
    (tmp_path / "site.yaml").write_text("stations: [Kiruna]\n")
    command("freeze", "PDR", "--config", tmp_path / "site.yaml")
    (row,) = cicd.table("orbits", share / "_frozen/PDR").records()
    assert row["contact_Kiruna_s_per_day"] > 0


def test_the_baseline_stays_among_variants_that_the_settings_do_not_choose_between(share, enrich, deliver):
    (share / "orbit").rename(share / "high")
    enrich()
    deliver(design(500), "low/Sat.orbit.yaml")  # Only the history tells which of the two stood first.
    command("freeze", "PDR")
    assert rows("diff", "PDR") == []


def test_the_version_of_an_orbit_stays_though_it_is_not_the_highest(share, deliver):
    (share / LOAD).unlink()
    deliver(design(800), "relay/Relay.orbit.yaml")
    deliver(design(600), "orbit/Sat_v2.orbit.yaml")
    deliver(design(560), SAT)
    command("freeze", "PDR")
    assert rows("diff", "PDR") == []


def test_the_version_of_a_result_stays_though_it_is_not_the_highest(deliver):
    deliver(load(60), "power/load_v2.txt")
    deliver(load(45), LOAD)
    command("freeze", "PDR")
    assert rows("diff", "PDR") == []
    (requirement,) = (row for row in rows("diff", "PDR", "--all") if row["kind"] == "requirement")
    assert requirement["old"] == 45


@not_on_windows("a symbolic link needs a privilege on Windows, and Wine makes none")
def test_links_are_named_and_not_followed(share, tmp_path):
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/private.md").write_text("private")
    (share / "folder").symlink_to(tmp_path / "outside")
    (share / "file.md").symlink_to(tmp_path / "outside/private.md")
    assert "not copied: file.md and folder" in command("freeze", "PDR")
    assert sorted(os.listdir(share / "_frozen/PDR")) == [SETTINGS, "orbit", "power"]


@not_on_windows("a symbolic link needs a privilege on Windows, and Wine makes none")
def test_nothing_is_frozen_through_a_link(share, tmp_path):
    (tmp_path / "outside").mkdir()
    (share / "_frozen").symlink_to(tmp_path / "outside")
    assert "_frozen" in command("freeze", "PDR", status=2)
    assert os.listdir(tmp_path / "outside") == []


def test_a_pass_neither_writes_nor_reads_in_it(share, deliver, enrich, monkeypatch):
    command("freeze", "PDR")
    frozen = share / "_frozen/PDR"
    (frozen / "orbit/Sat_BETA_ANGLE.txt").unlink()
    read = []
    reading = Folder.reading

    def noting(folder, name, *arguments):
        read.append(name)
        return reading(folder, name, *arguments)

    (frozen / LOAD).rename(frozen / "power/only_frozen.txt")
    before = {path: stamp(path) for path in frozen.rglob("*")}
    monkeypatch.setattr(Folder, "reading", noting)
    reports = deliver(design(560), SAT)
    assert "Sat.orbit.yaml" in read
    assert "only_frozen.txt" not in read
    assert {report.standing for path, report in reports.items() if path.startswith("_frozen/")} == {"frozen"}
    enrich(frozen)
    assert {path: stamp(path) for path in frozen.rglob("*")} == before
