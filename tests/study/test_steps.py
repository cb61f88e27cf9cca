"""A step sees only what it declares, its key covers all of that, and what is out of date is never published."""

import re
from dataclasses import replace

import numpy as np
import pytest

import cicd
from cicd.model.settings import DeriveSettings, Limits, Settings
from cicd.quantities import table
from cicd.service.enrich import enrich as enrich_pass
from cicd.study.jobs import run_jobs
from cicd.study.run import StepJob
from cicd.study.single_pass import Pass
from cicd.study.steps import workspace
from cicd.study.steps.quantity import WriteQuantity
from tests import samples as s
from tests.harness import stamps, visible_files

FEW = DeriveSettings(quantities=("BETA_ANGLE", "SATELLITE_ALTITUDE"))
BUDGETS = {
    "power": cicd.Power(
        (cicd.SolarArray(0.4, 0.25, axis="+y"),),
        (cicd.Load("platform", 90), cicd.Load("receiver", 10, "A"), cicd.Load("transmitter", 25, "link")),
        cicd.Battery(200, 28, 0.9, 0.8),
    ),
    "radio": cicd.Radio(2250, 2, 500, 9.6, ((0, 5), (180, -5)), "+z", 15, losses_db=4, margin_db=5),
    "data": (cicd.DataSource("imager", 600, "sunlit"), cicd.DataSource("relay", 50, "B")),
}
# The last digit that their files have.
FIRST_LOOK_DIGITS = {"SOLAR_ARRAY_POWER": 1e-3, "SOLAR_ARRAY_CURRENT": 1e-5, "LINK_MARGIN": 1e-4, "DATA_STORED": 1e-3}


@pytest.fixture
def enrich_with(share, tmp_path):
    """One pass, in which `meddle` is shown each job of steps and its result, and may give another result."""

    def enrich_with(meddle):
        def runner(jobs):
            for job, result in run_jobs(jobs, None):
                yield job, (isinstance(job, StepJob) and meddle(job)) or result

        return enrich_pass(Pass(share, Settings(page=False, derive=FEW), runner), tmp_path / "state")

    return enrich_with


@pytest.mark.parametrize("conventions", ["protocol", "simu-cic"])
def test_each_quantity_is_the_same_alone_as_with_every_setting_and_input(conventions, save, enrich, monkeypatch):
    inputs = [s.aem(101), s.mpm("AXIS_OF_ROTATION_SA_1", "0 1 0"), s.mpm("REFERENCE_POSITION_SA_1", "0 0 1")]
    inputs += [s.mem("ROTATION_ANGLE_SA_1", "60379 0 10\n60379 6000 50\n")]
    orbit, *messages = (cicd.read(save(text, f"{n}.txt")) for n, text in enumerate([s.oem(101), *inputs]))
    stations = (cicd.Station("A", 130, 40, 900, 7, ((0, 9), (180, 15))), cicd.Station("B", 120, -40, 50, 3))
    stations = (stations[0], replace(stations[1], g_over_t_db_k=20))
    changed = {"earth_orientation": "none", "first_orbit_number": 7, "attitude_law": "yaw-steering", "albedo": 0.5}
    changed |= {"solar_constant_w_m2": 1000, "earth_emission_w_m2": 100, "extras": ("elements", "lighting", "magnetic")}
    assert {*changed, "conventions", "quantities", "folder"} == set(vars(DeriveSettings()))
    settings = DeriveSettings(conventions, **changed)

    monkeypatch.setattr(WriteQuantity, "at_once", 1)
    written = [cicd.read(path) for path in enrich(derive=settings, stations=stations, **BUDGETS)["0.txt"].derived]
    expected = cicd.derive(orbit, *messages, stations=stations, settings=settings, **BUDGETS)
    assert {re.sub(r"\d$", "{n}", content) for content in expected} >= table.FIRST_LOOKS
    assert {series.content for series in written} == expected.keys()
    for series in written:
        whole = expected[series.content]
        np.testing.assert_allclose(series.epochs.seconds, whole.epochs.seconds, rtol=0, atol=1e-5)
        if whole.values.dtype.kind == "f":
            atol = 1e-3 if "FLUX" in series.content else 1e-4 if conventions == "simu-cic" else 1e-6
            atol = FIRST_LOOK_DIGITS.get(series.content.partition("_GROUND")[0], atol)
            np.testing.assert_allclose(series.values, whole.values, rtol=0, atol=atol, err_msg=series.content)
        else:
            assert series.values.tolist() == whole.values.tolist()


def rewritten_by(share, action):
    before = stamps(share)
    action()
    return {path.name for path, _ in stamps(share).items() - before.items()}


def test_a_new_method_rewrites_the_files_and_a_new_limit_does_not(save, enrich, share, monkeypatch):
    save(s.oem(), s.ORBIT)
    both = {path.name for path in enrich(derive=FEW)[s.ORBIT].derived}
    monkeypatch.setattr(table, "METHOD", table.METHOD + 1)
    assert rewritten_by(share, lambda: enrich(derive=FEW)) == both
    assert rewritten_by(share, lambda: enrich(derive=FEW, limits=Limits(5, 6, 7))) == set()


@pytest.mark.parametrize(("frame", "contents"), [("EME2000", []), ("ITRF", ["BETA_ANGLE", "POSITION_VELOCITY"])])
def test_earth_orientation_rewrites_only_what_was_read_or_computed_with_it(frame, contents, save, enrich, share):
    save(s.ccsds_oem(REF_FRAME=frame), "a.oem")
    enrich(derive=FEW)
    plain = DeriveSettings(quantities=FEW.quantities, earth_orientation="none")
    expected = {f"a_{content}.txt" for content in ("SATELLITE_ALTITUDE", *contents)}
    assert rewritten_by(share, lambda: enrich(derive=plain)) == expected


def test_what_was_made_from_a_file_that_has_since_changed_is_not_published(save, enrich_with, share):
    save(s.oem(), s.ORBIT)
    seen = []

    def meddle(job):
        seen.append((share / s.BETA).exists())
        if len(seen) == 1:
            save(s.oem(30), s.ORBIT)

    enrich_with(meddle)
    assert (seen, len(cicd.read(share / s.BETA).epochs)) == ([False, False], 30)


def test_a_name_that_a_participant_takes_during_the_work_stays_theirs(save, enrich_with, share):
    save(s.oem(), "a.txt")
    enrich_with(lambda job: save("mine", "a_BETA_ANGLE.txt") and None)
    assert visible_files(share).keys() == {"a.txt", "a_BETA_ANGLE.txt", "a_SATELLITE_ALTITUDE.txt"}
    assert (share / "a_BETA_ANGLE.txt").read_text("utf-8") == "mine"


def test_a_failed_step_leaves_no_old_file_and_waits_for_the_next_save(save, enrich_with, share):
    save(s.oem(), s.ORBIT)
    enrich_with(lambda job: None)
    save(s.oem(30), s.ORBIT)
    for meddle in (lambda job: MemoryError(), lambda job: None):
        (report,) = enrich_with(meddle)
        assert ([found.code for found in report.findings], list(visible_files(share))) == (["work-failed"], [s.ORBIT])
    save(s.oem(30), s.ORBIT)
    assert [report.verdict for report in enrich_with(lambda job: None)] == ["ok"]
    assert (share / s.BETA).exists()


def test_a_file_is_parsed_once_in_a_pass_and_again_only_when_a_step_needs_it(save, enrich, share, monkeypatch):
    parsed_by_steps, judge = [], workspace.judge
    monkeypatch.setattr(workspace, "judge", lambda *given: parsed_by_steps.append(given[1]) or judge(*given))
    save(s.oem(), s.ORBIT)
    enrich()
    save(s.aem(), "attitude.txt")
    assert any("FLUX" in path.name for path in enrich()[s.ORBIT].derived)
    assert parsed_by_steps == [s.ORBIT]


def test_a_quantity_that_has_no_rows_any_more_loses_its_file(save, enrich, share):
    save(s.oem(101), s.ORBIT)
    assert share / "CIC_ECLIPSE_EVENTS.txt" in enrich()[s.ORBIT].derived
    save(s.oem(101, node_deg=80), s.ORBIT)
    assert "ECLIPSE_EVENTS: there is no such event" in enrich()[s.ORBIT].not_derived
    assert not (share / "CIC_ECLIPSE_EVENTS.txt").exists()


def test_a_file_that_crashes_its_reader_does_not_take_its_neighbours_along(save, share):
    def runner(jobs):
        for job, result in run_jobs(jobs, None):
            yield job, MemoryError() if "b.txt" in getattr(job, "stamps", ()) else result

    for name in ("a.txt", "b.txt", "c.txt"):
        save(s.oem(name=name), name)
    assert [report.verdict for report in Pass(share, Settings(), runner).run()] == ["ok", "error", "ok"]
