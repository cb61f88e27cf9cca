"""What is packed, what only quotes a header, and formats that cicd does not read."""

import gzip
import io
import json
import tarfile
import zipfile

import pytest

import cicd
from cicd.model.settings import Limits
from tests import samples as s

OEM = s.oem()


def archive(kind):
    packed = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(packed, "w") as zipped:
            zipped.writestr("orbit.txt", "\n" + OEM)
    else:
        with tarfile.open(fileobj=packed, mode=kind) as tar:
            (member := tarfile.TarInfo("orbit.txt")).size = len(OEM) + 1
            tar.addfile(member, io.BytesIO(f"\n{OEM}".encode()))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("make.py", f'HEADER = """\n{OEM}"""\n'),
        ("make", f"#!/bin/sh\ncat <<END\n{OEM}END\n"),
        ("page.html", f"<p>An example</p>\n<pre>\n{s.ccsds_oem()}</pre>"),
        ("guide.txt", "Start each file like this:\n\nCIC_OEM_VERS = 2.0\n"),
        ("guide.txt", f"An example\n{OEM}Then save it in the orbit folder.\n"),
        ("orbit.txt.j2", OEM.replace("Sat", "{{ name }}")),
        ("all.zip", archive("zip")),
        ("all.tar", archive("w")),
        ("all.tar.gz", archive("w:gz")),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_what_quotes_or_holds_a_header_is_skipped(name, content, save):
    assert [(each.verdict, each.findings) for each in cicd.check(save(content, name))] == [("skipped", ())]


def test_an_sp3_orbit_is_skipped_with_that_reason(save, enrich):
    path = save("#dP2024  3 10  0  0  0.00000000      96 ORBIT IGS20 HLM  IGS\n", "orbit.sp3")
    for report in (cicd.check(path)[0], enrich()["orbit.sp3"], enrich()["orbit.sp3"]):
        assert (report.verdict, "SP3" in report.findings[0].message) == ("skipped", True)


def test_a_gzipped_orbit_is_read_and_quoted(save, enrich, share):
    save(gzip.compress(s.ccsds_oem().encode()), "orbit.oem.gz")
    save(gzip.compress(s.broken_oem(name="Other").encode()), "other.txt.gz")
    reports = enrich()
    assert len(cicd.read(share / "orbit_BETA_ANGLE.txt").values) == 20
    assert reports["other.txt.gz"].findings[0].quote.startswith("60379 60.000")


def test_the_limit_counts_unpacked_bytes(save, enrich):
    save(gzip.compress((OEM + "\n" * 3_000_000).encode()), "orbit.gz")
    assert [found.code for found in enrich(limits=Limits(max_file_mb=1))["orbit.gz"].findings] == ["file-too-large"]


def test_a_cut_gzip_file_is_an_error(save):
    (report,) = cicd.check(save(gzip.compress(s.oem(2000).encode())[:-500], "orbit.gz"))
    assert [found.code for found in report.findings] == ["archive-damaged"]


def test_an_empty_earth_explorer_file_is_empty(save):
    assert cicd.check(save("", "orbit.EOF"))[0].findings[0].code == "file-empty"


GMAT_TITLES = "Sat.UTCGregorian   Sat.EarthMJ2000Eq.X   Sat.EarthMJ2000Eq.Y   Sat.EarthMJ2000Eq.Z\n"
GMAT_REPORT = f"{GMAT_TITLES}21 Mar 2029 00:00:00.000   7000.0   0.0   0.0\n"
OBSERVER_TABLE = " Date__(UT)__HR:MN     R.A._____(ICRF)_____DEC\n****\n$$SOE\n 2029-Mar-21 00:00  01 02 03.4\n$$EOE\n"


@pytest.mark.parametrize(
    ("words", "content"),
    [
        ("GMAT", GMAT_REPORT),
        ("GMAT", "Sat.A1ModJulian,Sat.Earth.SMA,Sat.Earth.ECC\r\n21545.0,7000,0.001\r\n".encode("utf-16")),
        ("observer", OBSERVER_TABLE),
        ("observer", json.dumps({"result": OBSERVER_TABLE})),
        ("elements", "Output type : GEOMETRIC osculating elements\n$$SOE\n2462216.5 = A.D. 2029-Mar-21\n EC= 0.1\n"),
        ("STK", "Satellite-Sat\n\n Time (UTCG)   x (km)   y (km)\n ----   ----   ----\n21 Mar 2029 00:00:00 7000 0\n"),
        ("STK", '"Time (EpSec)","Semi-major Axis (km)","Eccentricity"\n0.000,7000.0,0.001\n'),
        ("CZML", json.dumps([{"id": "document"}, {"position": {"epoch": "2029", "cartesian": [0, 7e6, 0, 0]}}])),
        ("no known header", "time,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n0,7000,0,0,0,7.5,0\n"),
    ],
    ids=range(9),
)
def test_another_tools_orbit_gets_the_note_that_it_is_not_read(words, content, save):
    (report,) = cicd.check(save(content))
    assert (report.verdict, report.findings[0].code) == ("skipped", "format-not-read")
    assert words in report.findings[0].message


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("run.script", f"Create Spacecraft Sat;\nSat.X = 7000;\nReport file {GMAT_TITLES}Propagate p(Sat);\n"),
        ("parse.py", f"# An example\n{GMAT_REPORT}"),
        ("parse", f'EXAMPLE = """\n{OBSERVER_TABLE}"""\n'),
        ("guide.txt", "The rows of Horizons stand between $$SOE and $$EOE.\nSTK has Time (UTCG) and x (km).\n"),
        ("access.txt", "Start Time (UTCG)   Stop Time (UTCG)   Duration (sec)\n21 Mar 2029 00:00:00 600\n"),
        ("sites.czml", json.dumps([{"id": "document"}, {"position": {"cartographicDegrees": [1, 43, 0]}}])),
    ],
    ids=range(6),
)
def test_scripts_prose_and_other_tables_get_no_note(name, content, save):
    assert [(each.verdict, each.findings) for each in cicd.check(save(content, name))] == [("skipped", ())]
