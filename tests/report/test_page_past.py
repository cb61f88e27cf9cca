"""The last changes and the frozen studies on the session page, in a real browser."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from cicd.model import limits
from cicd.service.page import frozen
from cicd.share.places import PAGE
from tests import samples as s
from tests.harness import run, stamp, wait_for
from tests.report.test_page import MARKUP, rests
from tests.report.test_page_requirements import DESIGN

PATIENCE_MS = 60_000


@pytest.fixture
def design(save):
    save(f"requirements: [{{name: '{MARKUP}', quantity: SATELLITE_ALTITUDE, min: 600}}]", "cicd.yaml")
    return lambda altitude_km: save(DESIGN % altitude_km, "Sat.orbit.yaml")


@pytest.fixture
def review(design, enrich, share):
    """The study at 700 km, frozen."""
    design(700)
    enrich()
    assert run("freeze", "review", share).returncode == 0
    return share / "_frozen/review"


def cells(page, name):
    return page.locator("#frozen tr:visible", has_text=name).locator("td")


def test_the_last_ten_changes_come_latest_first_with_figures_and_reasons(save, enrich, visit, share):
    for number in range(10):
        save("owner: Someone", f"{number}/cicd.yaml")
    save(s.oem(originator="Mission"), s.ORBIT)
    rests(save, "power", "orbit")
    enrich()
    save(s.oem(radius_km=7178, originator=MARKUP), s.ORBIT)
    enrich()
    assert run("accept", share / "power", "--why", MARKUP).returncode == 0
    enrich(page=True)
    page = visit()
    changes = page.locator("#last-changes li")
    expect(changes).to_have_count(10)
    expect(changes.first).to_contain_text(re.compile(r"\d\d:\d\d\s+accepted\s+power/power.csv"))
    expect(changes.first.locator("q")).to_have_text(MARKUP)
    expect(changes.nth(1).locator(".by")).to_have_text(f"by {MARKUP}")
    expect(changes.nth(1).locator("small").first).to_contain_text(re.compile(r"\d"))


def test_today_stands_against_a_frozen_study_that_is_read_once(review, design, enrich, visit, monkeypatch):
    before = {path: stamp(path) for path in review.parent.rglob("*")}
    enrich(page=True)
    page = visit()
    expect(cells(page, "period_s")).to_have_text(["period_s", "5933.6", "5933.6", ""])
    expect(page.locator("#frozen tbody tr:not(.quiet)")).to_have_count(0)

    monkeypatch.delattr(frozen, "take_snapshot")
    enrich(page=True)  # Its clean-up must spare the kept figures.
    design(560)
    enrich(page=True)
    page = visit()
    expect(cells(page, "period_s")).to_have_text(["period_s", "5933.6", re.compile(r"^57\d\d"), re.compile(r"^-17\d")])
    verdicts = [f"{MARKUP} (km)", re.compile(r"^met 70\d"), re.compile(r"^not met 56\d"), re.compile("^-1[34]")]
    expect(cells(page, "onerror")).to_have_text(verdicts)
    page.set_viewport_size({"width": 390, "height": 844})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
    assert {path: stamp(path) for path in review.parent.rglob("*")} == before


def test_a_damaged_frozen_study_says_so_and_only_the_latest_are_offered(review, save, enrich, visit, monkeypatch):
    monkeypatch.setattr(limits, "FROZEN_STUDIES_ON_THE_PAGE", 3)
    for name, year in (("empty", 2001), ("oldest", 2000), ("slip", 2002)):
        save(f"# Frozen on {year}\nfrozen: true\n", f"_frozen/{name}/cicd.yaml")
    save("# Frozen on 2002\nfrozen: true\nstations: [\n", "_frozen/slip/cicd.yaml")
    (review / "Sat.orbit.yaml").write_text("reference: [")
    enrich(page=True)
    page = visit()
    expect(page.locator("#frozen option")).to_have_text(["review", "slip", "empty"])
    expect(page.locator("#frozen h2")).to_contain_text("the latest 3 of 4")
    problems = ["Sat.orbit.yaml has an error", "cicd.yaml has an error", "it has no usable orbit"]
    expect(page.locator("#frozen .problem")).to_contain_text(problems)


def test_an_open_page_follows_the_frozen_studies_and_keeps_the_pick(review, design, watch, visit, share):
    daemon = watch(page=True, timing={"rescan_seconds": 600})
    wait_for(lambda: "period_s</td>" in (share / PAGE).read_text("utf-8"))
    page = visit()
    shutil.copytree(review, share / ".copy")
    (share / ".copy").rename(review.with_name("second & last"))
    expect(page.locator("#frozen option")).to_have_text(["review", "second & last"], timeout=PATIENCE_MS)
    expect(page.locator("#frozen table")).to_have_count(2, timeout=PATIENCE_MS)
    page.select_option("#frozen-pick", label="second & last")

    design(560)
    expect(page.locator("#frozen .verdict:visible")).to_have_text(["met", "not met"], timeout=PATIENCE_MS)
    expect(page.locator("#frozen option:checked")).to_have_text("second & last")
    expect(page.locator("[data-frozen]").last).to_be_visible()

    review.with_name("second & last").rename(share / ".copy")
    expect(page.locator("#frozen option")).to_have_text(["review"], timeout=PATIENCE_MS)
    expect(page.locator("#frozen table")).to_be_visible()
    assert not daemon.events("page.failed")
