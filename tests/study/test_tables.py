"""`cicd.table` over a share: which orbits it has, and what it says of those that it leaves out."""

import shutil
import warnings

import pytest

import cicd
from cicd.quantities.answers import tabulate
from tests import samples as s

POLE = "name: Pole, longitude_deg: 2, latitude_deg: 80"


def tabulated(name, path):
    """Return the table, and its warnings with paths that count from `path`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = cicd.table(name, path)
    return table, [str(each.message).replace(f"{path}/", "") for each in caught]


def files_in(table, share):
    return sorted({file.removeprefix(f"{share}/") for file in table["file"]})


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("b/orbit.txt", s.broken_oem(), "it has an error on line 13"),
        ("b/cicd.yaml", "derive: {albedo: much}", "b/cicd.yaml has an error on line 1"),
        ("b/orbit.txt", s.ccsds_oem(REF_FRAME="MY_FRAME"), "cicd check says why"),
    ],
    ids=["broken orbit", "broken settings", "unknown frame"],
)
def test_an_orbit_that_cannot_be_used_is_left_out_with_the_reason(name, text, reason, team, share):
    team.orbit("a/orbit.txt")
    team.orbit("b/orbit.txt", 7200)
    team.save(text, name)
    table, (warning,) = tabulated("orbits", share)
    assert files_in(table, share) == ["a/orbit.txt"]
    assert warning.startswith(f"b/orbit.txt is left out: {reason}")


def test_with_no_orbit_left_there_is_no_table(team, share):
    team.result("power/load.txt")
    with pytest.raises(ValueError, match="has no orbit that cicd can derive from"):
        cicd.table("orbits", share)
    team.save(s.broken_oem(), "orbit.txt")
    with pytest.raises(ValueError, match=r"orbit\.txt is left out: it has an error on line 13"):
        cicd.table("orbits", share)


def test_a_table_of_one_file_has_not_its_neighbour(team, share):
    low = team.orbit("low.txt")
    team.orbit("high.txt", 7500)
    assert files_in(cicd.table("orbits", low), share) == ["low.txt"]


@pytest.mark.parametrize(
    ("name", "settings", "caution"),
    [
        ("passes", "{}", "has no station"),
        ("accesses", "{}", "has no site"),
        (
            "accesses",
            f"sensors: [{{name: Eye, axis: +z, half_angle_deg: 60}}]\nsites: [{{{POLE}, sensor: Eye}}]",
            "has no attitude",
        ),
    ],
)
def test_an_empty_table_says_what_is_missing(name, settings, caution, team, share):
    team.orbit("orbit.txt")
    team.save(settings, "cicd.yaml")
    table, (warning,) = tabulated(name, share)
    assert table.rows == ()
    assert warning.startswith(f"orbit.txt {caution}")


def test_settings_above_the_path_count_only_once_they_are_a_shares(team, share):
    team.orbit()
    team.save(f"stations: [{{{POLE}}}]", "cicd.yaml")
    table, cautions = tabulated("passes", share / "orbit")
    assert table.rows == ()
    assert cautions[0].startswith(f"{share}/cicd.yaml is not used")
    team.enrich()
    table, cautions = tabulated("passes", share / "orbit")
    assert (set(table["station"]), cautions) == ({"Pole"}, [])


def test_a_private_copy_is_tabulated_only_apart_from_its_original_and_says_that_it_is_behind(team, share):
    original = team.orbit()
    team.result("power/load.txt")
    team.enrich()
    shutil.copyfile(original, share / "power/input.txt")
    team.enrich()
    team.orbit(radius_km=7200)
    team.enrich()
    assert files_in(cicd.table("orbits", share), share) == ["orbit/orbit.txt"]
    table, cautions = tabulated("orbits", share / "power")
    assert (files_in(table, share), cautions) == (["power/input.txt"], ["input.txt is out of date"])


def test_an_orbit_that_cicd_fails_on_costs_only_its_own_rows(team, share, monkeypatch):

    def faulty(subject, name):
        return 1 / 0 if subject.orbit.object_name == "Bad" else tabulate(subject, name)

    monkeypatch.setattr("cicd.study.steps.table.tabulate", faulty)
    team.orbit("good.txt")
    team.orbit("bad.txt", name="Bad")
    table, (warning,) = tabulated("orbits", share)
    assert files_in(table, share) == ["good.txt"]
    assert warning.startswith("bad.txt is left out: cicd failed on this file: ZeroDivisionError")


def test_a_gap_in_the_orbit_is_named(save, share):
    time_s = [*range(0, 1200, 60), *range(9000, 10200, 60)]
    save(s.oem_of(s.rows(time_s, s.states(time_s))), "orbit.txt")
    _, (warning,) = tabulated("eclipses", share)
    assert warning.startswith("orbit.txt: no event is sought in")
