"""Every code in the catalogue is raised, on the right line, and the docs are in step with it."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import cicd
from cicd.model import limits
from cicd.model.findings import catalogue
from cicd.model.settings import Limits, Settings
from cicd.study.single_pass import Pass
from scripts import make_docs
from tests import samples as s
from tests.formats.test_cluster import cluster_file

T = np.arange(20) * 60
OEM, AEM, CCSDS = s.oem(), s.aem(), s.ccsds_oem()
XML = s.as_xml(CCSDS, s.STATE_NAMES)
VOLTS = s.mem("BATTERY_VOLTAGE", "60379 0 28.1\n60379 60 28.0\n")
OWN = s.mem("FUEL", "60379 0 5.6\n", (1, "REAL", "[l]"))
ROW_3 = OEM.splitlines()[12]
COVARIANCE = "COVARIANCE_START\nEPOCH = 2024-03-10T00:00:00\n1\n1 2 3\n"


def scaled(factors):
    return s.oem_of(s.rows(T, s.states(T) * factors))


def earth_fixed():
    return Rotation.from_rotvec(np.outer(T, [0, 0, -7.292115e-5])).apply(s.states(T)[:, :3])


# code: (the file, the line)
ONE_FILE = {
    "file-cut-short": (OEM[:-5], 30),
    "line-too-long": (OEM.replace(ROW_3, ROW_3 + " " * 70_000), 13),
    "header-too-long": (OEM.replace("CREATION", "COMMENT x\n" * 10_000 + "CREATION"), 10_001),
    "not-ascii": (s.oem(originator="Équipe"), 3),
    "spreadsheet-layout": (OEM.replace(ROW_3, ROW_3.replace(" ", ";")), 13),
    "stray-text": ("Baseline orbit\n" + OEM, 1),
    "letter-case": (OEM.replace("UTC", "utc"), 9),
    "version-missing": (OEM.partition("\n")[2], 1),
    "version-unknown": (OEM.replace("= 2.0", "= 9.0"), 1),
    "version-other": (OEM.replace("= 2.0", "= 3.0"), 1),
    "version-kind": (OEM.replace("CIC_OEM", "CIC_MEM"), 1),
    "protocol-slip": (s.mem("ROTATION_ANGLE_SA1", "60379 0 93.45\n"), 8),
    "section-missing": (OEM.replace("META_STOP\n", ""), 10),
    "section-repeated": (OEM + OEM, 31),
    "header-line-unreadable": (OEM.replace("META_START", "made on Tuesday\nMETA_START"), 4),
    "keyword-missing": (OEM.replace("TIME_SYSTEM = UTC\n", ""), 9),
    "information-missing": (OEM.replace("OBJECT_ID = Sat", "OBJECT_ID ="), 6),
    "header-date-invalid": (OEM.replace("2024-01-01", "2024-24-24"), 2),
    "keyword-unknown": (OEM.replace("ORIGINATOR", "ORIGINATR"), 3),
    "keyword-misspelt": (s.aem(QUATERNON_TYPE="LAST"), 12),
    "keyword-order": (
        OEM.replace("CENTER_NAME = EARTH\n", "").replace("META_STOP", "CENTER_NAME = EARTH\nMETA_STOP"),
        9,
    ),
    "keyword-repeated": (OEM.replace("META_STOP", "TIME_SYSTEM = UTC\nMETA_STOP"), 10),
    "keyword-conflict": (OEM.replace("META_STOP", "TIME_SYSTEM = TAI\nMETA_STOP"), 10),
    "keyword-forbidden": (s.aem(EULER_ROT_SEQ=313), 12),
    "keyword-extra": (VOLTS.replace("META_STOP", "START_TIME = 2024-03-10T00:00:00\nMETA_STOP"), 10),
    "comment-misplaced": (OEM.replace(ROW_3, f"COMMENT a burn\n{ROW_3}"), 13),
    "comment-form": (OEM.replace("CREATION", "COMMENT = text\nCREATION"), 2),
    "value-invalid": (s.aem(QUATERNION_TYPE="MIDDLE"), 12),
    "value-spelling": (OWN.replace("SIZE = 1", "SIZE = 1.0"), 9),
    "time-system-unknown": (OEM.replace("UTC", "CET"), 9),
    "frame-alias": (OEM.replace("EME2000", "J2000"), 8),
    "frame-not-eme2000": (OEM.replace("EME2000", "TEME"), 8),
    "attitude-direction": (s.aem(ATTITUDE_DIR="B2A"), 9),
    "attitude-of-a-part": (s.aem(REF_FRAME_A="SC_BODY_1", REF_FRAME_B="SA_1"), 7),
    "center-undefined": (OEM.replace("EARTH", "UNDEFINED"), 7),
    "center-not-earth": (OEM.replace("EARTH", "VENUS"), 7),
    "center-misspelt": (OEM.replace("EARTH", "EATRH"), 7),
    "protocol-unknown": (VOLTS.replace("= CIC", "= OPALIS"), 7),
    "content-unknown": (VOLTS.replace("VOLTAGE", "VOLTGE"), 8),
    "content-kind": (s.mem("CENTER_OF_GRAVITY", "60379 0 1 2 3\n"), 8),
    "simu-cic-extension": (s.mem("SATELLITE_ECLIPSE", "60379 0 0\n60379 60 100\n"), 12),
    "unit-format": (OWN.replace("[l]", "l"), 11),
    "data-keyword-missing": (s.mpm("CENTER_OF_GRAVITY", "1 2 3").replace("DATA = ", ""), 10),
    "unit-wrong": (
        s.mem("SATELLITE_CONSUMED_POWER", "60379 0 0.3\n").replace(
            "TIME_SYSTEM", "USER_DEFINED_UNIT = [kW]\nTIME_SYSTEM"
        ),
        9,
    ),
    "angles-like-radians": (s.aem_of("60379 0 1.5708 0 0.2\n", ATTITUDE_TYPE="EULER_ANGLE"), 13),
    "columns-extra": (s.aem_of("60379 0 1 0 0 0 0.1 0 0\n"), 13),
    "attitude-not-body": (s.aem(REF_FRAME_B="STARTRACKER_1"), 8),
    "segments-passed-over": (CCSDS + s.ccsds_segment(T + 1200, s.states(T + 1200), REF_FRAME="MCI"), 41),
    "ccsds-form": (s.ccsds_oem(INTERPOLATION="HERMITE", INTERPOLATION_DEGREE="seven"), 13),
    "no-rows": (s.oem_of(""), 10),
    "row-unreadable": (OEM.replace(ROW_3, "lost"), 13),
    "field-count": (OEM.replace(ROW_3, ROW_3 + " 1"), 13),
    "number-invalid": (VOLTS.replace("28.0", "2B.0"), 12),
    "number-ambiguous": (s.mem("SATELLITE_CONSUMED_POWER", "60379\t0\t1,234\n"), 11),
    "number-spelling": (VOLTS.replace("28.0", "2.80D1"), 12),
    "integer-expected": (s.mem("ORBIT_NUMBER", "60379 0 1\n60379 60 1.5\n"), 12),
    "string-quoted": (s.mem("SATELLITE_MODES", '60379 0 "Safe mode"\n'), 11),
    "date-invalid": (s.oem(form="iso").replace("03-10T00:02", "02-30T00:02"), 13),
    "date-spelling": (s.oem(form="iso").replace("T00:02", " 00:02"), 13),
    "date-forms-mixed": (OEM.replace("60379 120.000", "2024-03-10T00:02:00"), 13),
    "leap-second-invalid": (VOLTS.replace("60379 60", "60379 86400"), 12),
    "epoch-repeated": (s.broken_oem(), 13),
    "epoch-order": (VOLTS.replace("60379 60", "60378 60"), 12),
    "value-not-finite": (OEM.replace(ROW_3.split()[3], "NaN"), 13),
    "value-missing": (VOLTS.replace("28.0", "nan"), 12),
    "value-impossible": (s.mem("GEOGRAPHICAL_COORDINATES", "60379 0 10 20\n60379 60 12 140\n"), 12),
    "axes-not-right-handed": (s.mpm("SATELLITE_COORDINATE_SYSTEM", "s q w"), 10),
    "velocity-partial": (OEM.replace(ROW_3, " ".join(ROW_3.split()[:5])), 13),
    "quaternion-zero": (s.aem_of("60379 0 1 0 0 0\n60379 60 0 0 0 0\n"), 14),
    "quaternion-length": (s.aem_of("60379 0 1 0 0 0\n60379 60 1.002 0 0 0\n"), 14),
    "orbit-in-metres": (scaled(1000), 11),
    "velocity-in-metres": (scaled([1, 1, 1, 1000, 1000, 1000]), 11),
    "columns-swapped": (s.oem_of(s.rows(T, np.roll(s.states(T), 3, axis=1))), 11),
    "orbit-earth-fixed": (s.oem_of(s.rows(T, earth_fixed())), 11),
    "date-implausible": (s.oem(day=s.DAY - 33282), 11),
    "position-wild": (s.oem_of(s.rows(T, np.where((T[3] == T)[:, None], 99999, s.states(T)[:, :3]))), 14),
    "value-absurd": (scaled([1, 1, 1, 1e20, 1, 1]), 11),
    "orbit-below-surface": (s.oem(radius_km=6000), 11),
    "velocity-mismatch": (scaled([1, 1, 1, -1, -1, -1]), 12),
    "not-convertible": (s.ccsds_oem(TIME_SYSTEM="MET"), 9),
    "velocity-missing": (s.ccsds(s.ccsds_segment(T, s.states(T)[:, :3])), 13),
    "row-duplicate": (CCSDS + CCSDS.splitlines()[-1] + "\n", 33),
    "epoch-outside-span": (s.ccsds_oem(START_TIME=s.iso(30)), 13),
    "segments-overlap": (CCSDS + s.ccsds_segment(T + 600, s.states(T + 600)), 42),
    "segments-disagree": (CCSDS + s.ccsds_segment(T + 1200, s.states(T + 1200), TIME_SYSTEM="TAI"), 38),
    "covariance-invalid": (CCSDS + COVARIANCE + "1 2 3\n1 2 3 4\n1 2 3 4 5\n1 2 3 4 5 6\nCOVARIANCE_STOP\n", 36),
    "message-passed-over": ("<ndm>" + 2 * XML.partition("\n")[2] + "</ndm>", 24),
    "xml-malformed": (XML.replace("</X>", "</Y>", 1), 4),
    "xml-unsafe": (XML.replace("<oem", '<!DOCTYPE oem [<!ENTITY a "b">]>\n<oem'), 2),
    "block-invalid": (cluster_file().replace("\n201", "\n202", 1), 2),
}

ALTITUDE = s.mem("SATELLITE_ALTITUDE", s.rows(T, np.linalg.norm(s.states(T)[:, :3], axis=1) - 6378.137))
LOW = ALTITUDE.replace("699.863", "650.000")
AXES = "SATELLITE_COORDINATE_SYSTEM"

# code: (the files beside an orbit, of which the first gets the finding, the line)
IN_A_FOLDER = {
    "file-empty": ({"CIC_ATTITUDE.txt": ""}, None),
    "attitude-paired": ({"a.txt": s.aem(name="Other")}, None),
    "attitude-ambiguous": ({"a.txt": AEM, "b.txt": AEM}, None),
    "attitude-partial": ({"a.txt": s.aem(count=10)}, None),
    "parameter-ambiguous": ({"a.txt": s.mpm(AXES, "s w q"), "b.txt": s.mpm(AXES, "q s w")}, None),
    "audit-mismatch": ({"a.txt": LOW}, 11),
    "audit-second-file": ({"a.txt": LOW, "b.txt": ALTITUDE}, 11),
    "orbit-unrelated": ({"a.txt": LOW.replace("= Sat", "= Other")}, None),
    "no-common-dates": ({"a.txt": VOLTS.replace("60379", "60380")}, None),
    "contradicts-orbit": (
        {"a.txt": s.mem("RF_LINK_GROUND_STATION_1", "60379 60 1\n"), "cicd.yaml": f"stations: [{s.KIRUNA}]"},
        11,
    ),
    "baseline-missing": ({"cicd.yaml": "baseline: nominal.oem\n"}, None),
    "input-missing": ({"cicd.yaml": "results:\n  a.csv: [laod.txt]\n", "a.csv": "1\n"}, 2),
    "input-circle": ({"cicd.yaml": "results: {a.csv: [b.csv], b.csv: [a.csv]}\n", "a.csv": "1\n", "b.csv": "2\n"}, 1),
    "name-taken": ({"CIC_SATELLITE_ALTITUDE.txt": ALTITUDE}, None),
    "settings-invalid": ({"cicd.yaml": "derive:\n  conventions: other\n"}, 2),
    "definition-misnamed": ({"orbit.yaml": "start: 2029-03-21\nreference: {altitude_km: 700}\n"}, None),
    "targets-in-line": (
        {"cicd.yaml": "pointing: {name: a, primary: {axis: z, toward: nadir}, secondary: {axis: x, toward: earth}}"},
        None,
    ),
    "path-on-a-drive": ({"cicd.yaml": "independent: [Z:/study/notes.txt]\n"}, 1),
    "settings-misnamed": ({"cicd.yaml.txt": "stations: []\n"}, None),
}
# Each has a test of its own below, or in the file named.
OTHERS = {"file-too-large", "derived-edited", "work-failed", "io-failed"}  # io-failed: service/test_storage_faults.py
OTHERS |= {
    "definition-invalid",
    "element-set-invalid",
    "checksum-missing",
    "not-propagated",
}  # study/test_propagation.py
OTHERS |= {"set-passed-over", "object-not-found"}  # study/test_catalogues_of_sets.py
OTHERS |= {"far-from-epoch", "burn-not-applied", "orbit-ends-early", "orbit-very-high"}
OTHERS |= {code for code in catalogue() if code.startswith("packet-")}  # formats/test_twins_packets.py
OTHERS |= {"limit-passed", "output-too-large"}  # study/test_limits.py
OTHERS |= {"archive-damaged", "format-not-read"}  # formats/test_foreign.py
OTHERS |= {"out-of-date", "baseline-unclear", "definition-not-used"}  # study/history/ and study/binding/
OTHERS |= {"follows-earlier-orbit"}  # report/test_page.py
OTHERS |= {"results-too-many"}
OTHERS |= {"workbook-not-kept"}  # study/test_workbook.py
OTHERS |= {"held-open"}  # system/test_windows.py
OTHERS |= {"requirement-not-met", "requirement-not-judged"}  # study/requirements/
OTHERS |= {"code-page"}  # study/test_stations.py


def places(report):
    return [(found.code, found.line) for found in report.findings]


@pytest.mark.parametrize("code", ONE_FILE)
def test_a_fault_gives_its_code_on_its_line_and_no_echo(code, check):
    content, line = ONE_FILE[code]
    report = check(content)
    assert places(report) == [(code, line)]
    assert report.verdict == catalogue()[code].severity


@pytest.mark.parametrize("code", ONE_FILE)
def test_strict_makes_errors_of_departures_only(code, check):
    kind = catalogue()[code]
    assert check(ONE_FILE[code][0], strict=True).verdict == ("error" if kind.departure else kind.severity)


@pytest.mark.parametrize("code", IN_A_FOLDER)
def test_a_fault_across_a_data_set_gives_its_code(code, save, share):
    files, line = IN_A_FOLDER[code]
    first, *_ = (save(content, name) for name, content in (files | {s.ORBIT: OEM}).items())
    assert [places(report) for report in cicd.check(share) if report.path == first] == [[(code, line)]]


def test_an_empty_cell_does_not_move_the_velocity_into_the_position(check):
    rows = "60379;0;7000;0;0;0;7.5;0\n60379;1;;;;0;7.5;0\n"
    assert places(check(s.oem_of(rows))) == [("field-count", 12), ("spreadsheet-layout", 11)]


def test_a_file_over_the_limit_is_refused_by_the_limits_name(save, enrich):
    save(OEM)
    (found,) = enrich(limits=Limits(max_file_mb=0.001))["file.txt"].findings
    assert (found.code, found.line, "max_file_mb" in found.message) == ("file-too-large", None, True)


def test_results_past_the_limit_are_a_warning_on_their_pattern(save, share):
    settings = save("results:\n  '*.csv': [orbit]\n", "cicd.yaml")
    for number in range(limits.HASHED_FILES_IN_A_FOLDER + 1):
        save("1\n", f"{number}.csv")
    assert [places(report) for report in cicd.check(share) if report.path == settings] == [[("results-too-many", 2)]]


def test_an_edited_derived_file_is_told_so(save, enrich, share):
    save(OEM, s.ORBIT)
    enrich()
    save((share / s.BETA).read_text("utf-8") + "\n", s.BETA)
    assert places(enrich()[s.BETA]) == [("derived-edited", None)]


def test_a_job_that_fails_is_reported_on_its_orbit(save, share):
    save(OEM, s.ORBIT)
    (report,) = Pass(share, Settings(), runner=lambda jobs: ((job, MemoryError()) for job in jobs)).run()
    assert places(report) == [("work-failed", None)]


def test_every_code_has_a_case():
    assert {*ONE_FILE, *IN_A_FOLDER, *OTHERS} == set(catalogue())


def test_the_docs_tables_are_in_step_with_the_catalogue():
    page = make_docs.PAGE.read_text("utf-8")
    assert page == make_docs.filled(page), "run make docs"


def test_every_clause_that_sets_a_rule_has_a_code():
    cited = {clause.removeprefix("CIC ") for kind in catalogue().values() for clause in kind.clauses}
    general = "3.1 3.2 3.3.1 3.3.2 3.3.3.1 3.3.3.2 3.3.3.3 3.3.4 3.3.5 4.2.3.1 4.2.3.2 5.8"
    assert cited >= {*general.split(), *(f"4.{kind}.{part}" for kind in "1234" for part in "123")}
    assert all(re.fullmatch(r"[a-z0-9-]+", code) for code in catalogue())
