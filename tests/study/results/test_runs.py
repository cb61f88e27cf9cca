"""`cicd run` records what stood when a tool started."""

import sys

import pytest

from tests import samples as s
from tests.harness import run

PLOT = "power/plot.png"


@pytest.fixture(autouse=True)
def _share(team):
    team.orbit()
    team.save("1", "system/mass.csv")
    team.save("notes", "power/notes.md")
    team.enrich()


@pytest.fixture
def tool(share):
    def tool(files, *options, status=0):
        script = "".join(f"open({name!r}, 'w').write({text!r}); " for name, text in files.items())
        return run("run", *options, "--", sys.executable, "-c", f"{script}exit({status})", cwd=share / "power")

    return tool


def test_its_results_are_the_files_that_it_changed_and_rest_on_the_orbit(tool, team):
    assert tool({"plot.png": "one"}, status=7).returncode == 7
    assert (team.enrich()[PLOT].standing, team.reports[PLOT].evidence) == ("current", "recorded")
    team.orbit(radius_km=7200)
    assert team.warnings() == {PLOT: "out-of-date"}
    tool({"plot.png": "one"})  # The same picture, made again.
    assert team.warnings() == {}


def test_a_change_while_the_tool_runs_makes_its_result_stale_as_it_lands(tool, team):
    tool({"../orbit/orbit.txt": s.oem(101, radius_km=7200, originator="Orbit"), "plot.png": "one"})
    assert team.warnings() == {PLOT: "out-of-date"}


def test_a_change_that_no_pass_has_seen_yet_counts_as_standing(tool, team):
    team.orbit(radius_km=7200)
    tool({"plot.png": "one"})
    assert team.warnings() == {}


def test_from_and_output_say_what_rests_on_what(tool, team):
    tool({"plot.png": "one", "scratch.log": "x"}, "--from", "../system/mass.csv", "--output", "plot.png")
    team.orbit(radius_km=7200)
    assert team.warnings() == {}
    team.save("2", "system/mass.csv")
    assert team.warnings() == {PLOT: "out-of-date"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--from", "../system/mas.csv"), "did you mean ../system/mass.csv?"),
        (("--from", "../../x.csv"), "outside the share"),
        (("--output", "../../x.csv"), "outside the share"),
    ],
)
def test_a_run_that_could_not_be_recorded_does_not_start(options, cause, tool, share):
    done = tool({"plot.png": "one"}, *options)
    assert (done.returncode, cause in done.stderr, (share / PLOT).exists()) == (2, True, False)


def test_an_input_beside_the_results_that_changes_meanwhile_is_no_result(tool, team):
    tool({"notes.md": "edited", "plot.png": "one"}, "--from", "notes.md")
    assert team.warnings() == {PLOT: "out-of-date"}
