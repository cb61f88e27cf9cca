"""Version marks in files' names."""

from itertools import pairwise

import pytest

from cicd.model.versions import as_object_name, family_of, marks_in

OLD = (
    "Orbit - Copie (2).txt",
    "orbit copy 2.txt",
    "Copy of orbit.txt",
    "orbit-OLD.txt",
    "old_orbit.txt",
    "orbit(1).txt",
    "orbit (Ann's conflicted copy 2026-01-02 101112).txt",
    "orbit.sync-conflict-20260102-101112-ABCDEFG.txt",
    "orbit-DESKTOP-AB12CD3.txt",
    "orbit_v2 - Copy - Copy.txt",
)
VERSIONS = (
    "orbit_v2.txt",
    "ORBIT V2.1.TXT",
    "orbitV3.txt",
    "orbit (v2).txt",
    "orbit rev B.txt",
    "orbit_revC.txt",
    "orbit version 3.txt",
    "orbit_FINAL_final2.txt",
    "new orbit.txt",
    "2026-12-18_orbit.txt",
    "orbit_20261218_1430.txt",
    "orbit 18.12.2026.txt",
    "orbit_18dec_v2.txt",
    "orbit 18 Dec 2026.txt",
)
OTHERS = (
    "orbit_2.txt",
    "orbit_800.txt",
    "orbit_cold.txt",
    "orbit_revs.txt",
    "orbit_newton.txt",
    "orbit_nav2.txt",
    "orbit_2_margin.txt",
    "orbit_1_dec.txt",
    "orbit_backup.txt",
    "orbit_12345678.txt",
    "orbit_v2.csv",
    "orbit_v1_800.txt",
    "v2/orbit.txt",
)


@pytest.mark.parametrize("name", OLD + VERSIONS + OTHERS)
def test_which_names_are_versions_of_orbit_txt(name):
    assert (family_of(name) == "orbit.txt") == (name not in OTHERS)
    assert marks_in(name).is_old == (name in OLD)


@pytest.mark.parametrize(
    "names",
    [
        ("a", "a_new", "a_v2", "a_v2.1", "a_v9", "a_v10", "a_v10b", "a_final"),
        ("a rev A", "a rev b", "a rev C"),
        ("a_30nov2026", "a_2026-12-01", "a_02-12-2026", "a_12-18-2026", "a_20261218_9h05", "a_2026-12-18T1430"),
    ],
)
def test_the_order_of_versions(names):
    assert all(marks_in(lower).rank < marks_in(higher).rank for lower, higher in pairwise(names))


@pytest.mark.parametrize(
    ("stem", "name"),
    [("Sat_v2", "Sat"), ("Sat_800", "Sat_800"), ("New Horizons v2", "New Horizons"), ("final", "final"), ("v2", "v2")],
)
def test_a_mark_makes_no_other_object(stem, name):
    assert as_object_name(stem) == name
