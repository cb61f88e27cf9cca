"""Spreadsheets and .mat files give the clean file's series, or a refusal that names the cell."""

import io
import re
import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from click.testing import CliRunner
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from scipy.io import savemat

import cicd
from cicd.cli.main import main
from cicd.formats.sheets.headers import unit_of
from cicd.formats.sheets.request import Request, SheetError
from cicd.formats.sheets.series import read_series
from cicd.model import limits

POWER = "SATELLITE_CONSUMED_POWER"
CLEAN = "date,Power [W]\n2029-03-21T00:00:00Z,12.5\n2029-03-21T06:00:00Z,1013.25\n"
ROWS = [(62216, 0, 12.5), (62216, 21600, 1013.25)]
FIRST = datetime(2029, 3, 21)
SECOND = datetime(2029, 3, 21, 6)
DATENUMS = np.array([741158.0, 741158.25])


def read(data, content=POWER, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_series(io.BytesIO(data), "file", Request(content, "Sat", **options))[0]


def rows_of(series):
    return list(zip(series.epochs.day, series.epochs.seconds, series.values.tolist(), strict=True))


def workbook(rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def mat(**variables):
    savemat(stream := io.BytesIO(), variables, do_compression=True)
    return stream.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_of_excel(encoding):
    text = "Bilan é;\r\n;\r\nDate;Énergie\r\n21/03/2029 00:00;12,5\r\n;\r\n21/03/2029 06:00;1\u00a0013,25\r\n"
    assert rows_of(read(text.encode(encoding), columns=("énergie",))) == ROWS


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN, {}),
        (CLEAN.split("\n", 1)[1], {}),
        ("sep=|\nMass|120\n" + CLEAN.replace(",", "|"), {}),
        ('Date,P\n3/21/2029 12:00 AM,12.5\n3/21/2029 6:00 AM,"1,013.25"\n', {}),
        ("Date\tTime\tP\n21.03.2029\t00:00\t12,5\n21.03.2029\t06:00\t1.013,25\n", {}),
        ("Date;P\n21/03/29 0:00;12,5\n21/03/29 6:00;1013,25\n", {"dates": "day-first"}),
        ("Date,P\n21-Mar-2029,12.5\n2029-03-21T08:00+02:00,1.01325E+03\n", {}),
        ("62216 0 12.5\n62216  21600 1013.25\n", {}),
        ("day,seconds,P\n62216,0,12.5\n62216,21600,1013.25\n", {}),
        ("t,P\n741158,12.5\n741158.25,1013.25\n", {}),
        ("t,P\n47198,12.5\n47198.25,1013.25\n", {"dates": "excel"}),
        ("t,P\n45736,12.5\n45736.25,1013.25\n", {"dates": "excel-1904"}),
        ("t,P\n0,12.5\n21600,1013.25\n", {"start": "2029-03-21"}),
        ("P,Time (h)\n12.5,1\n1013.25,7\n", {"start": "2029-03-20T23:00"}),
        *[
            ("date,time_s,X,P [W]\n2029-03-21T00:00Z,0,,12.5\n2029-03-21T06:00Z,21600,,1013.25\n", {"columns": (name,)})
            for name in ("P", "P [W]", "d", "4")
        ],
    ],
)
def test_a_text_file_gives_the_clean_rows(text, options):
    assert rows_of(read(text, **options)) == ROWS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("d;P\n03/04/2029;1\n04/04/2029;2\n", "cell A2.*--dates day-first"),
        ("d;P\n13/04/2029;1\n04/14/2029;2\n", "cell A3.*not a date"),
        ("d;P\n2029-02-30;1\n", "cell A2.*not a date"),
        ("d;P\n2029-03-21;5\n2029-03-22;1,234\n", "cell B3.*--decimal"),
        ("d;P\n2029-03-21;1.234\n", "cell B2.*--decimal"),
        ("d;P\n2029-03-21;1,5\n2029-03-22;1.5\n", "cell B3.*decimal comma"),
        ("d,P\n2029-03-21,1,5\n", "cell C2.*split"),
        ("d;P\n47198;1\n", "cell A2.*--dates excel-1904"),
        ("d;P\n0;1\n", "cell A2.*--start"),
        ("d;P\n2029-03-21;1\n\n2029-03-22;\n", "cell B4 is empty"),
        ("d;P\n2029-03-21;1\n2029-03-22;off\n", "cell B3.*not a number"),
        ("d;P\n2029-03-21;1e999\n", "cell B2.*finite"),
        ("d;P\n#REF!;#REF!\n2029-03-22;1\n", "cell A2.*error value"),
        ("d;P\nsoon;3\n2029-03-22;1\n", "cell A2.*not a date"),
        ("d;P\n2029-03-22;1\n2029-03-21;1\n", "cell A3.*earlier than cell A2"),
        ("d;P\n2029-03-22;1\n2029-03-22;1\n", "cell A3.*repeats"),
        ("d;P;Q\n2029-03-22;1;2\n", "--column"),
        ("Date (local);P\n2029-03-22;1\n", "in UTC"),
        ('d;P\n2029-03-21;"1\n2029-03-22;1\n', "quote"),
    ],
)
def test_a_doubtful_text_file_is_refused(text, said):
    with pytest.raises(SheetError, match=said):
        read(text)


@pytest.mark.parametrize(("header", "cell"), [("S band", "12"), ("Eclipse", "0:35")])
def test_a_quantity_beside_daily_dates_is_no_time_of_day(header, cell):
    text = f"d;{header};P\n2029-03-21;{cell};1\n2029-03-22;{cell};2\n"
    assert rows_of(read(text, columns=("P",))) == [(62216, 0, 1), (62217, 0, 2)]


def test_other_cells_or_an_option_settle_a_number():
    text = "d;P;Q\n2029-03-21;1,234;{}\n"
    assert read(text.format("0,125"), columns=("P",)).values[0] == 1.234
    assert read(text.format("2.5"), columns=("P",)).values[0] == 1234
    assert read(text.format("2"), columns=("P",), decimal="comma").values[0] == 1.234


@pytest.mark.parametrize("header", ["P [kW]", "P (kW)", "P in kW", "P_kW", "P / kW", "P\n;kW"])
def test_a_value_keeps_the_unit_of_its_header(header):
    text = f"d;{header}\n2029-03-21;1\n"
    assert (read(text).unit, read(text).protocol) == ("kW", "NONE")
    with pytest.raises(SheetError, match=re.escape("[kW], but --unit says [W]")):
        read(text, unit="W")


def test_milli_is_not_mega():
    with pytest.raises(SheetError, match="converts no units"):
        read("d;P [mW]\n2029-03-21;1\n", unit="MW")


@pytest.mark.parametrize("header", ["Panel A", "Power (total)", "xyz(2)", "T", "T1", "SATELLITE_ECLIPSE"])
def test_a_name_is_no_unit(header):
    assert unit_of(header) is None


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_the_dates_of_a_workbook(epoch):
    serial = 45736 if epoch else 47198
    for rows in (
        [[], [None, "Title"], [None, "Date", "P"], [None, FIRST, 12.5], [], [None, SECOND, "1 013,25"]],
        [["Date", "At", "P"], [date(2029, 3, 21), time(0), 12.5], [date(2029, 3, 21), time(6), 1013.25]],
        [["Date", "P"], [serial, 12.5], [serial + 0.25, 1013.25]],
    ):
        assert rows_of(read(workbook(rows, epoch))) == ROWS


@pytest.mark.parametrize(("cell", "said"), [("#DIV/0!", "error value"), ("=1+1", "without its value")])
def test_a_whole_row_of_failed_formulas_is_no_empty_row(cell, said):
    with pytest.raises(SheetError, match=f"cell B4.*{said}"):
        read(workbook([[], [None, "Date", "P"], [None, FIRST, 1], [None, cell, cell]]))


def test_a_formula_counts_only_once_it_is_calculated():
    def saved(value):
        with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
            book.add_worksheet("Notes").write("A1", "words")
            sheet = book.add_worksheet("Power")
            sheet.write("A1", "2029-03-21")
            sheet.write_formula("B1", "=1+1", None, value)
        return stream.getvalue()

    assert read(saved(2), sheet="power").values[0] == 2
    with pytest.raises(SheetError, match="cell B1 is a formula"):
        read(saved(0), sheet="power")


def test_a_refusal_names_the_other_sheets():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        book.add_worksheet("Notes").write("A1", "words")
        book.add_worksheet("Power")
    with pytest.raises(SheetError, match=r"in Notes, .* Power instead, give --sheet"):
        read(stream.getvalue())


def test_a_far_cell_is_refused_before_the_sheet_is_loaded():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(SheetError, match="1,048,576 rows and 16,384 columns"):
        read(stream.getvalue())


def test_what_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SHEET_FILE_MB", 1)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2 << 20))
    for data in (stream.getvalue(), mat(t=np.zeros(300_000))):
        with pytest.raises(SheetError, match="unpacks to more than the limit of 1 MB"):
            read(data)


def test_the_shapes_of_a_mat_file():
    values = np.array([12.5, 1013.25])
    assert rows_of(read(mat(p=values, t=DATENUMS, mass=3))) == ROWS
    assert rows_of(read(mat(m=np.column_stack([DATENUMS, values])))) == ROWS
    series = {"date": DATENUMS, "time_s": [0, 21600], "P_W_per_m_2": values}
    headers = np.array(["date", "time_s", "P [W/m**2]"], dtype=object)
    written = read(mat(series=series, headers=headers), columns=("P",))
    assert (rows_of(written), written.unit) == (ROWS, "W/m**2")


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (mat(t=DATENUMS, p=[1, np.nan]), "row 2 of p is NaN"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "'-v7'"),
        (mat(t=DATENUMS, p=DATENUMS)[:-9], "damaged"),
        (workbook([[FIRST, 1]])[:-99], "damaged"),
    ],
    ids=["NaN", "7.3", "cut .mat", "cut workbook"],
)
def test_a_file_that_cannot_be_read_says_what_to_do(data, said):
    with pytest.raises(SheetError, match=said):
        read(data)


def convert(folder, text, *options):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    arguments = ["convert", str(folder / "a.csv"), "--to", "cic", "-o", str(folder / "a.txt"), *options]
    return CliRunner().invoke(main, arguments)


@pytest.mark.parametrize(
    ("text", "content", "protocol"),
    [
        (CLEAN, POWER, "CIC"),
        ("d;mode\n2029-03-21;safe mode\n", "SATELLITE_MODES", "CIC"),
        ("d;mode\n2029-03-21;2\n", "SATELLITE_ATTITUDE_MODE", "CIC"),
        ("d;mode\n2029-03-21;2,5\n", "SATELLITE_ATTITUDE_MODE", "NONE"),
        ("d;T (°C)\n2029-03-21;-2,5\n", "PANEL_TEMPERATURE", "NONE"),
    ],
)
def test_the_command_writes_a_strictly_conforming_file(tmp_path, text, content, protocol):
    done = convert(tmp_path, text, "--content", content, "--object", "Sat", "--originator", "Power")
    assert "from 2029-03-21 00:00:00" in done.output
    cicd.read(tmp_path / "a.txt", strict=True)
    written = (tmp_path / "a.txt").read_text()
    assert f"USER_DEFINED_PROTOCOL = {protocol}\n" in written
    assert "ORIGINATOR = Power\n" in written


def test_a_file_that_would_not_conform_is_not_written(tmp_path):
    done = convert(tmp_path, "d;P\n2029-03-21;1\n", "--content", "P", "--object", "Sat", "--unit", "m//s")
    assert done.exit_code == 2
    assert not (tmp_path / "a.txt").exists()


def test_a_spreadsheet_without_content_is_told_of_it(tmp_path):
    assert "--content NAME" in convert(tmp_path, CLEAN).output
