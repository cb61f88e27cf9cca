"""The wide table, and the files that tables are written to."""

import csv
import json
import subprocess
import zipfile
from datetime import datetime

import numpy as np
import pytest
from scipy.io import loadmat

import cicd
from tests import samples as s
from tests.harness import needs, run

STATION = (
    'stations: [{name: "=1+2", longitude_deg: 21, latitude_deg: 68}, {name: Évora, longitude_deg: 0, latitude_deg: 80}]'
)


def series(content, time_s, values, shape=(), **options):
    return s.mem(content, s.rows(np.array(time_s), values, number="{}"), shape, **options)


def column(share, name, step_s=30, **options):
    cells = cicd.table("series", share, step_s=step_s, **options).records()
    return [row[name] for row in cells]


@pytest.fixture(autouse=True)
def _orbit(save):
    save(s.oem(11), "orbit/orbit.txt")


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (
            series("SATELLITE_CONSUMED_POWER", [30, 90], [100, 200]),
            "SATELLITE_CONSUMED_POWER [W]",
            [None, 100, 150, 200, None],
        ),
        (series("YAW", [0, 60, 120], [350, 20, 340], (1, "REAL", "[deg]")), "YAW [deg]", [350, 5, 20, 0, 340]),
        (series("YAW", [0, 120], [170, -150], (1, "REAL", "[deg]")), "YAW [deg]", [170, -180, -170, -160, -150]),
        (series("SPIN", [0, 120], [0, 800], (1, "REAL", "[deg]")), "SPIN [deg]", [0, 200, 400, 600, 800]),
        (series("COUNT", [0, 100, 120], [1, 5, 2], (1, "INTEGER", "[n/a]")), "COUNT", [1, 1, 1, 1, 2]),
        (
            series("SATELLITE_MODES", [10, 60, 95], ["SAFE", "RUN", "OFF"]),
            "SATELLITE_MODES",
            [None, "SAFE", "RUN", "RUN", None],
        ),
        (
            series("T", [0, 10, 20, 30, 120, 130], [1, 1, 1, 2, 8, 8], (1, "REAL", "[K]")),
            "T [K]",
            [1, 2, None, None, 8],
        ),
        (series("T", [0, 1, 91, 120], [0, 1, 91, 120], (1, "REAL", "[K]")), "T [K]", [0, 30, 60, 90, 120]),
        (
            series("BER", [0, 60, 120], [0.1, 1e-20, 1e-20], (1, "REAL", "[n/a]")),
            "BER",
            [0.1, 0.05, 1e-20, 1e-20, 1e-20],
        ),
    ],
    ids=["real", "angle", "signed angle", "turns", "integer", "words", "gap", "uneven", "tiny"],
)
def test_how_a_participants_series_is_put_on_the_dates(save, share, text, name, expected):
    save(text, "power/x.txt")
    assert column(share, name)[:5] == expected


def test_derived_series_are_those_of_the_files_and_exact_between_the_rows(share, enrich):
    enrich()
    table = cicd.table("series", share)
    assert table.columns[:3] == ("date", "time_s", "POSITION 1 [km]")
    assert (len(table), table.rows[1][:2]) == (11, ("2024-03-10T00:01:00.000Z", 60))
    assert table["BETA_ANGLE [deg]"].tolist() == cicd.read(share / "orbit/orbit_BETA_ANGLE.txt").values.tolist()
    assert table.rows[-1][table.columns.index("ORBIT_NUMBER")] == 2
    position_km = s.states(np.arange(0, 601, 30.0))[:, 0]
    assert column(share, "POSITION 1 [km]") == pytest.approx(position_km, abs=0.01)
    assert table.to_pandas()["date"].iloc[1].minute == 1


def test_a_gap_in_the_orbit_is_empty(save, share):
    time_s = np.array([0, 60, 120, 3000, 3060.0])
    save(s.oem_of(s.rows(time_s, s.states(time_s))), "orbit/orbit.txt")
    altitudes = column(share, "SATELLITE_ALTITUDE [km]", step_s=60)
    assert [row for row, value in enumerate(altitudes) if value is not None] == [0, 1, 2, 50, 51]


def test_patterns_choose_and_one_that_matches_nothing_is_refused(save, share):
    save(series("SATELLITE_CONSUMED_POWER", [0, 600], [1, 2]), "power/x.txt")
    table = cicd.table("series", share, quantities=["beta*", "*POWER", "ECCENTRICITY"])
    assert table.columns[2:] == ("BETA_ANGLE [deg]", "ECCENTRICITY", "SATELLITE_CONSUMED_POWER [W]")
    with pytest.raises(ValueError, match="no series BETA_ANGEL; did you mean BETA_ANGLE"):
        cicd.table("series", share, quantities="BETA_ANGEL")


def test_two_series_of_one_content_say_where_they_are_from(save, share):
    save("power: {loads: [{name: all, power_w: 5}]}", "cicd.yaml")
    save(series("SATELLITE_CONSUMED_POWER", [0, 600], [1, 2]), "power/x.txt")
    for name in "ab":
        save(series("T", [0, 600], [1, 2], (1, "REAL", "[K]")), f"thermal/{name}.txt")
    assert cicd.table("series", share, quantities=["T", "*POWER"]).columns[2:] == (
        "SATELLITE_CONSUMED_POWER [W]",
        "T [K] (thermal/a.txt)",
        "T [K] (thermal/b.txt)",
        "SATELLITE_CONSUMED_POWER [W] (first look)",
    )


def test_a_stale_series_is_included_and_named_and_a_broken_one_is_left_out(save, share, enrich):
    save(series("BATTERY_DOD", [0, 600], [0.1, 0.2]), "power/dod.txt")
    enrich()
    save(s.oem(11, radius_km=7000), "orbit/orbit.txt")
    save(series("BATTERY_VOLTAGE", [0, 600], [28, "low"]), "power/volts.txt")
    done = run("table", "series", share / "orbit/orbit.txt", "--format", "json")
    assert done.returncode == 1
    assert "power/dod.txt is out of date" in done.stderr
    assert "power/volts.txt has an error, and is left out" in done.stderr
    assert json.loads(done.stdout)[5]["BATTERY_DOD"] == 0.15


def test_several_orbits_need_a_choice(save, share):
    save(s.oem(11, name="Other"), "other/orbit.txt")
    with pytest.raises(ValueError, match="has 2 orbits, and the table is of one"):
        cicd.table("series", share)


def test_csv_has_the_tables_values_and_opens_in_excel(save, share, tmp_path):
    save(series("SATELLITE_MODES", [0, 60, 130], ["=SUM(A1)", "a,b", "C"]), "system/modes.txt")
    save(series("BER", [0, 120], [0.1, 1e-20], (1, "REAL", "[n/a]")), "radio/ber.txt")
    save(STATION, "cicd.yaml")
    assert run("table", "series", share, "-o", tmp_path / "t.csv").returncode == 0
    table = cicd.table("series", share)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as stream:
        header, *rows = csv.reader(stream)
    assert tuple(header) == table.columns
    modes = header.index("SATELLITE_MODES")
    assert [row[modes] for row in rows[:4]] == ["'=SUM(A1)", "a,b", "a,b", ""]
    for index in set(range(1, len(header))) - {modes}:
        assert [float(row[index]) if row[index] else None for row in rows] == [row[index] for row in table.rows]

    save(s.oem(200), "orbit/orbit.txt")
    run("table", "passes", share, "-o", tmp_path / "p.csv")
    data = (tmp_path / "p.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbfobject,")
    assert "Évora".encode() in data


def test_a_workbook_has_real_dates_and_text_that_stays_text(save, share, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    markup = "<r><t>x</t></r></is><f>1+2</f><is><r><t>y</t></r>"
    save(s.oem(200, name=markup), "orbit/orbit.txt")
    save(STATION, "cicd.yaml")
    assert run("table", "passes", share, "-o", tmp_path / "t.xlsx").returncode == 0
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    sheet = book["passes"]
    (first, *_) = passes = cicd.table("passes", share).records()
    rows = list(sheet.iter_rows(min_row=2))
    assert (sheet.freeze_panes, len(rows)) == ("B2", len(passes))
    assert {(row[1].value, row[1].data_type) for row in rows} == {("=1+2", "s"), ("Évora", "s")}
    assert rows[0][0].value.strip() == markup
    assert rows[0][2].value == datetime.fromisoformat(first["start"].rstrip("Z"))
    assert rows[0][4].value == first["duration_s"]
    assert ("made from", str(share / "cicd.yaml")) in book["made from"].values
    with zipfile.ZipFile(tmp_path / "t.xlsx") as parts:
        assert b"<f>" not in parts.read("xl/worksheets/sheet1.xml")


def test_a_mat_file_has_datenums_and_names_that_matlab_allows(save, share, tmp_path):
    save(series("SATELLITE_MODES", [0, 60], ["A", "B"]), "system/modes.txt")
    assert run("table", "series", share, "--format", "mat", "-o", tmp_path / "t.mat").returncode == 0
    stored = loadmat(tmp_path / "t.mat", simplify_cells=True)["series"]
    assert stored["date"][0] == 739321  # datenum(2024, 3, 10)
    assert stored["SUN_DIRECTION_ORBITAL_FRAME_3"].shape == (11,)
    assert stored["BETA_ANGLE_deg"].tolist() == cicd.table("series", share)["BETA_ANGLE [deg]"].tolist()
    assert stored["SATELLITE_MODES"][1] == "B"

    save(s.oem(200), "orbit/orbit.txt")
    save(STATION, "cicd.yaml")
    run("table", "passes", share, "-o", tmp_path / "t.mat")
    assert set(loadmat(tmp_path / "t.mat", simplify_cells=True)["passes"]["station"]) == {"=1+2", "Évora"}


@needs("octave")
def test_octave_loads_a_mat_file(save, share, tmp_path):
    save(s.oem(200), "orbit/orbit.txt")
    save(STATION, "cicd.yaml")
    run("table", "passes", share, "-o", tmp_path / "t.mat")
    script = "load t.mat; printf('%s|', datestr(passes.start(1), 31), unique(passes.station){:})"
    printed = subprocess.check_output(["octave", "-qf", "--eval", script], cwd=tmp_path, encoding="utf-8")
    start = cicd.table("passes", share)["start"][0]
    assert printed.startswith(f"{start[:10]} {start[11:16]}")
    assert printed.endswith("|=1+2|Évora|")


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["series", "--step", "0.0001"], "at least 0.001 s"),
        (["series", "--step", "nan"], "at least 0.001 s"),
        (["series", "--format", "xlsx"], "needs -o"),
        (["series", "-o", "t.xls"], "writes no .xls"),
        (["series", "--format", "csv", "-o", "t.xlsx"], "does not fit"),
        (["series", "-o", "orbit/orbit.txt"], "is made from"),
        (["days", "--step", "1"], "are for the table series"),
        (
            ["series", "--step", "0.001", "-o", "t.xlsx"],
            "a sheet holds 1,048,575 and a header; give a --step of 0.012 s",
        ),
        (["series", "--step", "0.001", "-o", "t.csv"], "past the limit of 200,000,000 cells"),
    ],
)
def test_what_cannot_be_written_is_refused(save, share, words, problem):
    orbit = save(s.oem(200), "orbit/orbit.txt").read_bytes()
    done = run("table", *words, ".", cwd=share)
    assert (done.returncode, problem in done.stderr) == (2, True), done.stderr
    assert [path.read_bytes() for path in share.rglob("*.*")] == [orbit]
