"""Requirements and first looks on the session page, in a real browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import cicd
from cicd.model import limits
from cicd.report.page.series import plot_data
from cicd.share.places import PAGE
from tests import samples as s
from tests.harness import run
from tests.report.test_page import MARKUP

DESIGN = "start: 2029-03-21\ndays: 0.5\nstep_seconds: 60\nreference: {altitude_km: %d, local_time: 10:30}\n"
BUDGETS = """\
stations: [Kiruna]
baseline: Sat.orbit.yaml
pointing: [{name: idle, primary: {axis: -z, toward: sun}, secondary: {axis: +y, toward: orbit-normal}}]
power:
  arrays: [{area_m2: 0.4, efficiency: 0.25, normal: -z}]
  loads: [{name: platform, power_w: 60}]
  battery: {capacity_wh: %d, voltage_v: 28}
radio: {frequency_mhz: 2250, power_w: 2, rate_kbps: 2000, required_ebn0_db: 9.6, g_over_t_db_k: 15, antenna_gain_dbi: 0}
"""
BATTERY = "{name: Battery, quantity: BATTERY_DOD, max: 0.3}"
HEIGHT = "{name: Height, quantity: SATELLITE_ALTITUDE, min: 600}"
TANK = "{name: Tank, quantity: TANK_TEMPERATURE, min: 5}"


@pytest.fixture
def study(save, enrich):
    def study(*requirements, altitudes_km=(700,), capacity_wh=200):
        save(BUDGETS % capacity_wh + f"requirements: [{', '.join(requirements)}]\n", "cicd.yaml")
        for altitude_km in altitudes_km:
            save(DESIGN % altitude_km, "Sat.orbit.yaml")
            enrich(page=True)

    return study


def test_what_now_fails_comes_first_with_its_margin_before_and_after(study, visit, share):
    study(BATTERY, TANK, HEIGHT, altitudes_km=(700, 560))
    tiles = visit().locator("#requirements li")
    expect(tiles.locator("h3")).to_have_text(["Height", "Tank", "Battery"])
    expect(tiles.locator(".verdict")).to_have_text(["✕ now not met", "? not known", "✓ met"])
    expect(tiles.first.locator(".margin")).to_have_text(re.compile("margin \N{MINUS SIGN}3\\d.* km"))
    expect(tiles.first.locator(".was")).to_have_text(re.compile(r"was \+10\d km"))
    expect(tiles.nth(1)).to_contain_text("no file gives TANK_TEMPERATURE")
    expect(tiles.nth(1).locator(".margin")).to_have_count(0)
    status = run("status", share, "--state-dir", share.parent / "state").stdout
    assert re.search(r"1 of 3 met\n  not met +Height: 56.* km \(was 70.*\n  not known +Tank: no file", status)


def test_a_hundred_requirements_leave_room_on_the_wall_and_fit_a_phone(study, save, visit):
    long_name = "is a name that goes on " * 4
    save(s.mem("BATTERY_VOLTAGE", "62216 0 28\n62216 43200 28\n"), "volts.txt")
    study(
        *(f"{{name: {n} {long_name}, quantity: SATELLITE_ALTITUDE, min: {470 + n}}}" for n in range(99)),
        f"{{name: Unknown, quantity: {'LONG_' * 19}NAME, min: 0}}",
        altitudes_km=(700, 560),
    )
    page = visit()
    page.set_viewport_size({"width": 1920, "height": 1080})
    wall = page.locator(".wall").bounding_box()
    assert wall["y"] + wall["height"] < 1080 - 80
    expect(page.locator("#requirements .rest")).to_contain_text("And 92 more")
    expect(page.locator("#all-requirements tbody tr")).to_have_count(100)
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")


def test_variants_stand_side_by_side_and_stay_off_the_wall(study, save, visit):
    save(DESIGN % 500, "Low.orbit.yaml")
    study(HEIGHT)
    page = visit()
    expect(page.locator("#requirements .verdict")).to_have_text(["✓ met"])
    expect(page.locator("#all-requirements th")).to_contain_text(["Requirement", "Sat (baseline)", "Low"])
    expect(page.locator("#all-requirements .verdict")).to_have_text(["✓ met", "✕ not met"])


def test_markup_in_a_requirement_stays_text(study, visit):
    name = f'"{MARKUP}'
    study(f"{{name: '{name}', quantity: BATTERY_DOD, max: 0.3}}", f"{{name: Other, quantity: '{name}', max: 1}}")
    page = visit()
    expect(page.locator("#requirements h3")).to_have_text(["Other", name])
    expect(page.locator("#all-requirements")).to_contain_text(name)
    assert page.locator("img[src=x i]").count() == 0


def test_a_first_look_shares_a_plot_with_a_participants_series(study, enrich, visit, share):
    study(BATTERY)
    epochs = cicd.read(share / "Sat_BATTERY_DOD.txt").epochs
    cicd.write(cicd.Series("BATTERY_DOD", epochs, np.full(len(epochs), 0.25), object_name="Sat"), share / "dod.txt")
    enrich(page=True)
    page = visit()
    expect(page.locator(".series", has_text="SOLAR_ARRAY_POWER").locator(".first-look")).to_have_text("first look")
    battery = page.locator(".series", has_text="BATTERY_DOD")
    battery.scroll_into_view_if_needed()
    battery.locator(".u-over").hover()
    expect(battery.locator(".readout")).to_contain_text(re.compile(r"0\.25 .*; first look 0"))
    assert "Battery: at most 0.3" in battery.locator("[data-limits]").get_attribute("data-limits")


def test_a_first_look_is_plotted_again_when_its_budget_changes(study, visit):
    keys = []
    for capacity_wh in (200, 100):
        study(BATTERY, capacity_wh=capacity_wh)
        plot = visit().locator(".series", has_text="BATTERY_DOD").locator("[data-series]")
        keys.append(plot.get_attribute("data-series"))
    assert keys[0] != keys[1]


def test_on_a_full_page_a_participants_series_comes_before_first_looks(study, save, share, monkeypatch):
    monkeypatch.setattr(limits, "SERIES_ON_THE_PAGE", 3)
    save(s.mem("BATTERY_VOLTAGE", "62216 0 28\n62216 43200 28\n"), "volts.txt")
    study(BATTERY)
    page = (share / PAGE).read_text("utf-8")
    assert page.count('data-series="') == 3
    assert page.count('class="first-look"') == 2


def test_the_budgets_in_the_table_of_days_are_numbers(study, visit):
    study(BATTERY)
    days = visit().locator("details.table", has_text="Days")
    days.locator("summary").click()
    expect(days.locator("th.number", has_text="downlink_mbit")).to_be_attached()
    expect(days.locator("th:not(.number)")).to_have_text(["date", "complete"])


def test_a_link_margin_has_no_value_between_passes(study, visit):
    study(BATTERY)
    margin = visit().locator(".series", has_text="LINK_MARGIN")
    margin.scroll_into_view_if_needed()
    margin.locator(".u-over").hover(position={"x": 5, "y": 30})
    expect(margin.locator(".readout")).to_have_text("none")


@pytest.mark.parametrize("pass_count", [3, 2000])
def test_a_link_margin_breaks_between_passes_and_only_there(pass_count):
    time_s = (np.arange(pass_count)[:, None] * 6000 + np.arange(20) * 30).ravel()
    epochs = cicd.Epochs.from_seconds(s.DAY, time_s)
    data = plot_data(cicd.Series("LINK_MARGIN_GROUND_STATION_1", epochs, np.sin(time_s / 700)))
    passes = np.cumsum([0, *data["steps"]]) // 6000
    assert data["breaks"] == (np.flatnonzero(np.diff(passes)) + 1).tolist()
