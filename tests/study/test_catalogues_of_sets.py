"""Files of several element sets: shared numbers, damaged sets, slips, and objects that are not there."""

import json

import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load

import cicd
from tests.study.test_propagation import ODM, kvn, opm

NOTATIONS = ("tle", "satnogs", "kvn", "xml", "json", "csv")
BRIEF = "derive: {quantities: [BETA_ANGLE]}\npropagate: {days: 0.01, objects: [%s]}\n"


def one_set(name="", number=90000, node_deg=10.0, anomaly_deg=0.0, day=10, designator=""):
    return ODM | {
        "OBJECT_NAME": name,
        "OBJECT_ID": designator,
        "NORAD_CAT_ID": number,
        "RA_OF_ASC_NODE": node_deg,
        "MEAN_ANOMALY": anomaly_deg,
        "EPOCH": f"2024-03-{day}T06:00:00",
    }


def tle_lines(keys):
    number = f"{keys['NORAD_CAT_ID']:05}"
    day = 60 + int(keys["EPOCH"][8:10])
    node_deg = keys["RA_OF_ASC_NODE"]
    designator = keys["OBJECT_ID"][2:].replace("-", "")
    lines = (
        f"1 {number}U {designator:8} 24{day:03}.25000000  .00000000  00000-0  21000-3 0  999",
        f"2 {number}  97.5000 {node_deg:8.4f} 0011000  80.0000 {keys['MEAN_ANOMALY']:8.4f} 15.20000000 4321",
    )
    sums = (sum(int(each) if each.isdigit() else each == "-" for each in line) % 10 for line in lines)
    return [keys["OBJECT_NAME"], *(f"{line}{digit}" for line, digit in zip(lines, sums, strict=True))]


def written(notation, *sets):
    if notation == "tle":
        return "".join(f"{line}\n" for keys in sets for line in tle_lines(keys) if line)
    if notation == "satnogs":
        return json.dumps(
            [dict(zip(("tle0", "tle1", "tle2"), tle_lines(keys), strict=True)) for keys in sets], indent=1
        )
    if notation == "kvn":
        return "".join(kvn("OMM", keys) for keys in sets)
    if notation == "json":
        return json.dumps(sets, indent=1)
    if notation == "csv":
        return "".join(",".join(map(str, row)) + "\n" for row in (sets[0], *(keys.values() for keys in sets)))
    bodies = ("".join(f"<{key}>{value}</{key}>\n" for key, value in keys.items()) for keys in sets)
    return "<ndm>" + "".join(f"<omm version='2.0'>{body}</omm>" for body in bodies) + "</ndm>"


def assert_orbits(share, expected):
    """`expected` has each orbit's set, by the stem of its file. Skyfield gives the first position."""
    found = {path.name.removesuffix("_POSITION_VELOCITY.txt"): path for path in share.rglob("*_POSITION_VELOCITY.txt")}
    assert found.keys() == expected.keys()
    for stem, keys in expected.items():
        epoch = load.timescale().utc(2024, 3, int(keys["EPOCH"][8:10]), 6)
        position_km = EarthSatellite(*tle_lines(keys)[1:]).at(epoch).position.km
        assert_allclose(cicd.read(found[stem]).position_km[0], position_km, atol=2e-3)


def alarms(reports):
    found = ((name, each) for name, report in reports.items() for each in report.findings)
    return [(name, each.code, each.message) for name, each in found if each.needs_attention]


ALPHA = one_set("ALPHA", 48001, designator="2021-045A")
BRAVO = one_set("BRAVO (DEMO)", 48002, 123.0, designator="2021-045B")
CHARLIE = one_set("CHARLIE", 48003, 200.0, designator="2021-045C")


@pytest.fixture(autouse=True)
def _brief(save):
    save(BRIEF % "", "cicd.yaml")


def test_satnogs_json_is_read_alone_in_a_list_or_on_a_page(save):
    (record,) = json.loads(written("satnogs", ALPHA))
    record |= {"tle0": "0 ALPHA", "norad_cat_id": 48001}
    expected = cicd.propagate(save(written("tle", ALPHA)), days=0.1)
    for content in (record, [record], {"next": None, "results": [record]}):
        orbit = cicd.propagate(save(json.dumps(content), "sets.json"), days=0.1)
        assert (orbit.object_name, orbit.position_km.tolist()) == ("ALPHA", expected.position_km.tolist())


@pytest.mark.parametrize(
    "content",
    [
        "// From the catalogue\n" + written("satnogs", ALPHA),
        "// From the catalogue\n" + written("json", ALPHA),
        written("csv", {key.replace("_", " ").title(): value for key, value in ALPHA.items()}),
    ],
    ids=["satnogs", "json", "csv"],
)
def test_a_comment_or_titles_in_words_do_not_hide_the_sets(content, save, enrich, share):
    save(content, "a.txt")
    assert alarms(enrich()) == []
    assert_orbits(share, {"a": ALPHA})


@pytest.mark.parametrize("notation", NOTATIONS)
def test_satellites_with_one_placeholder_number_each_get_their_orbit(notation, save, enrich, share):
    sets = {"a_90000": one_set(), "a_90000-2": one_set(anomaly_deg=0.01), "b": one_set(node_deg=100.0, day=11)}
    save(written(notation, sets["a_90000"], sets["a_90000-2"]), "a.txt")
    save(written(notation, sets["b"]), "b.txt")
    enrich()
    enrich()  # From the ledger.
    assert_orbits(share, sets)


def test_names_tell_placeholders_apart(save, enrich, share):
    sets = {"a_A": one_set("A", 99999), "a_B": one_set("B", 99999, day=20), "c": one_set("C", 99999, day=25)}
    save(written("tle", sets["a_A"], sets["a_B"]), "a.tle")
    save(written("tle", sets["c"]), "c.tle")
    enrich()
    assert_orbits(share, sets)


def test_one_satellite_stays_one_when_it_is_renamed_or_given_twice(save, enrich, share):
    # In a day, 15.2 turns less the perigee's drift leave it 68.6 deg on, and its node has turned by 1 deg.
    later = one_set("NAMED", 48001, node_deg=11.0, anomaly_deg=68.6, day=11)
    save(written("tle", one_set("OBJECT A", 48001), later), "a.tle")
    save(written("tle", one_set()), "b.tle")
    save(written("json", one_set()), "c.json")
    enrich()
    assert_orbits(share, {"a": later, "b": one_set()})


@pytest.mark.parametrize("notation", NOTATIONS)
def test_a_bad_set_is_named_and_the_whole_ones_are_used(notation, save, enrich, share):
    path = save(written(notation, ALPHA, BRAVO, CHARLIE).replace("123.0", "l23.0"), "all.txt")
    ((name, code, message),) = alarms(enrich())
    assert (name, code, "BRAVO" in message) == ("all.txt", "set-passed-over", True)
    assert_orbits(share, {"all_ALPHA": ALPHA, "all_CHARLIE": CHARLIE})
    assert cicd.check(path, strict=True)[0].verdict == "error"


@pytest.mark.parametrize(
    "damaged",
    [
        lambda name, one, two: [name, one],
        lambda name, one, two: [name, two],
        lambda name, one, two: [name, one, two[:12]],
        lambda name, one, two: [name, one[:12], two],
        lambda name, one, two: [name, one, two[1:]],
        lambda name, one, two: [name, one[1:], two],
        lambda name, one, two: [name, one, two.replace("123.0", "124.0")],
    ],
)
def test_a_damaged_tle_gives_no_orbit_and_lends_no_name(damaged, save, enrich, share):
    nameless = CHARLIE | {"OBJECT_NAME": ""}
    save("\n".join(damaged(*tle_lines(BRAVO))) + "\n" + written("tle", nameless), "all.tle")
    ((_, code, message),) = alarms(enrich())
    assert (code, "BRAVO" in message, "also" in message) == ("set-passed-over", True, False)
    assert_orbits(share, {"all_48003": nameless})


@pytest.mark.parametrize("notation", ["kvn", "xml", "json", "csv"])
@pytest.mark.parametrize("keyword", ["MEAN_MOTION", "BSTAR", "RA_OF_ASC_NODE", "EPOCH", "REF_FRAME"])
def test_a_misspelt_keyword_is_an_error(notation, keyword, check):
    content = written(notation, ALPHA).replace(keyword, keyword[:2] + keyword[3:])
    if (notation, keyword) == ("csv", "BSTAR"):
        content = written(notation, ALPHA | {"MEAN_MOTION_DDOT": 0}).replace("BSTAR", "BSAR")
    found = check(content).findings[0]
    assert (found.code, keyword in found.message) == ("keyword-misspelt", True)


@pytest.mark.parametrize("number", ["1e999", "1e300", "-5", "1.5", "nan"])
def test_a_catalogue_number_that_cannot_be_is_an_error(number, check):
    (found,) = check(written("kvn", ALPHA | {"NORAD_CAT_ID": number})).findings
    assert (found.severity, "NORAD_CAT_ID" in found.message) == ("error", True)


@pytest.mark.parametrize(
    "content",
    [
        opm().replace("X_DOT", "X_DT"),
        opm().replace("MAN_DV_2", "MAN_V_2"),
        opm().replace("DV_1 = 0.1", "DV_1 = 1e999"),
        opm().replace("DV_1 = 0.1", "DV_1 = 1e300"),
        opm() + "MASS = 1e999\n",
    ],
    ids=range(5),
)
def test_a_slip_in_an_opm_is_an_error(content, check):
    report = check(content)
    assert (report.verdict, "work-failed" in [found.code for found in report.findings]) == ("error", False)


def test_an_object_that_no_file_has_is_named(save, enrich):
    save(written("tle", ALPHA, BRAVO), "sets/a.tle")
    save(BRIEF % "ALPHA, BRAVO, 48003", "cicd.yaml")
    save(written("json", CHARLIE), "sets/c.json")
    message = "propagate.objects names BRAVO, which no usable set has; did you mean BRAVO (DEMO)?"
    assert alarms(enrich()) == [("sets/a.tle", "object-not-found", message)]
    save(written("kvn", one_set("Bravo")), "other/b.omm")
    assert alarms(enrich()) == []


def test_python_warns_of_an_object_that_the_file_lacks(save):
    with pytest.warns(UserWarning, match="BRAVO"):
        cicd.propagate(save(written("tle", ALPHA, BRAVO)), objects=["ALPHA", "BRAVO"], days=0.01)
