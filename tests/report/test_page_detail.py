"""The detail of long series, which comes back when a plot is zoomed."""

import base64
import re
import zlib

import numpy as np
import pytest
from playwright.sync_api import expect

import cicd
from cicd.report.page import detail
from cicd.share.places import PAGE, PAGE_FILES
from tests import samples as s
from tests.harness import stamp, wait_for
from tests.report.test_page_requirements import BUDGETS, DESIGN

START_S = 1_710_028_800  # s.DAY, in Unix time.
# Keeps each plot that the page makes, for the test to read.
SPY = """let real; window.plots = [];
Object.defineProperty(window, "uPlot", { set(value) { real = value; }, get: () => new Proxy(real, {
  construct(target, args) { const plot = new target(...args); plots.push(plot); return plot; } }) });"""
IN_VIEW = """() => { const { data, scales: { x } } = plots.at(-1);
  return data[0].map((time, row) => [time, data[1][row]]).filter(([time]) => time >= x.min && time <= x.max); }"""


def wave(rows):
    return 28 + np.sin(np.arange(rows) / 16.0)


def series_of(values, content="BATTERY_VOLTAGE", time_s=None):
    time_s = np.arange(len(values)) * 60 if time_s is None else time_s
    return cicd.Series(content, cicd.Epochs.from_seconds(s.DAY, time_s), values, object_name="Sat")


def levels_of(series):
    """Return each level's table, with seconds from the start in its first column."""
    data = dict(detail.detail_data("key", series))
    levels = []
    for level in data["key-detail"]["levels"]:
        parts = []
        for tile in (data[each["key"]] for each in level["tiles"]):
            by_place = np.frombuffer(zlib.decompress(base64.b64decode(tile["packed"])), np.uint8).reshape(8, -1)
            table = by_place.T.copy().view("<f8").reshape(-1, tile["rows"]).T
            table[:, 0] = table[:, 0].cumsum() / 1e3 - START_S
            parts.append(table[1:] if parts else table)
        levels.append(np.vstack(parts))
    return levels


def detail_files(share):
    return {path.name: stamp(path) for path in share.glob(f"{PAGE_FILES}/*-detail*")}


def open_plot(visit):
    page = visit()
    page.add_init_script(SPY)
    page.reload()
    page.locator(".series").scroll_into_view_if_needed()
    expect(page.locator(".series .u-over")).to_be_visible()
    return page


def press(page, label, times=1):
    page.get_by_role("button", name=label).evaluate("(button, n) => { while (n--) button.click(); }", times)


def test_the_first_level_has_the_rows_and_every_level_has_the_extremes():
    values = np.column_stack([wave(400_000), 7e6 + wave(400_000)])
    values[333_333, 0] = -7
    values[111_111, 1] += 5
    finest, *others = levels_of(series_of(values, "X"))
    assert np.array_equal(finest[:, 0], np.arange(400_000) * 60)
    assert np.abs(finest[:, 1:] - values).max() < 1e-4
    assert others
    for level in others:
        assert len(level) <= 400_000 / 8
        assert level[[0, level[:, 1].argmin(), level[:, 2].argmax(), -1], 0].tolist() == [
            row * 60 for row in (0, 333_333, 111_111, 399_999)
        ]


def test_a_series_past_the_limit_keeps_its_extremes_within_it(monkeypatch):
    monkeypatch.setattr(detail, "VALUES_OF_A_SERIES", 20_000)
    values = wave(50_000)
    values[33_333] = -7
    (level,) = levels_of(series_of(values))
    assert 19_000 < level.size <= 20_000
    assert [33_333 * 60, -7] in level.tolist()


def test_a_year_zoomed_to_a_few_turns_shows_its_rows(enrich, visit, share):
    values = wave(525_600)
    cicd.write(series_of(values), share / "volts.txt")
    enrich(page=True)
    assert sum(path.stat().st_size for path in share.glob(f"{PAGE_FILES}/*")) < 2_500_000
    page = open_plot(visit)
    readout = page.locator(".readout")
    tiles = page.locator("script[src*='-detail-']")
    press(page, "Whole span")
    expect(readout).to_contain_text("thinned")
    expect(page.locator("script[src*='-detail']")).to_have_count(0)

    press(page, "Zoom in")
    page.wait_for_function(f"({IN_VIEW})().length > 30_000")
    expect(readout).to_contain_text("thinned")
    expect(tiles).to_have_count(2)

    press(page, "Zoom in", 9)  # These 8.6 hours lie across the end of a tile.
    press(page, "Earlier", 2)
    expect(readout).not_to_contain_text("thinned")
    time_s, shown = np.array(page.evaluate(IN_VIEW)).T
    rows = ((time_s - START_S) / 60).astype(int)
    assert rows.tolist() == list(range(262_030, 262_543))
    assert shown == pytest.approx(values[rows], abs=1e-4)
    expect(tiles).to_have_count(2 + 3)  # The widest view of the rows on the way here took three.
    page.locator(".series .u-over").hover()
    expect(readout).to_have_text(re.compile(r"^2\d\.\d{1,4} .*at 2024-09-08"))

    page.mouse.move(0, 0)
    press(page, "Whole span")
    expect(readout).to_contain_text("thinned")
    assert len(page.evaluate(IN_VIEW)) < 4100


def test_holes_between_passes_stay_where_they_are_across_tiles(enrich, visit, share):
    time_s = (np.arange(2000)[:, None] * 6000 + np.arange(20) * 30).ravel()
    cicd.write(series_of(wave(40_000), "LINK_MARGIN_GROUND_STATION_1", time_s), share / "margin.txt")
    enrich(page=True)
    page = open_plot(visit)
    press(page, "Whole span")
    press(page, "Zoom in")
    press(page, "Later")
    expect(page.locator("script[src*='-detail-']")).to_have_count(2)
    page.wait_for_function("plots.at(-1).data[0].length === 40_000 + 2 * 1999")
    shown_s, shown = np.array(page.evaluate(IN_VIEW), dtype=float).T
    assert np.array_equal(np.isnan(shown), (shown_s - START_S) % 6000 > 570)


def test_detail_that_comes_after_the_page_is_shown_without_another_zoom(enrich, browser, share):
    cicd.write(series_of(wave(20_000)), share / "volts.txt")
    enrich(page=True)
    (index,) = share.glob(f"{PAGE_FILES}/*-detail.js")
    index.unlink()
    with browser.new_page() as page:
        page.goto((share / PAGE).as_uri())
        page.locator(".series").scroll_into_view_if_needed()
        expect(page.locator(".series .u-over")).to_be_visible()
        with page.expect_event("requestfailed"):
            press(page, "Later", 6)
        expect(page.locator(".readout")).to_contain_text("thinned")
        enrich(page=True)
        expect(page.locator(".readout")).not_to_contain_text("thinned", timeout=60_000)


def test_detail_is_written_once_within_the_pages_limit_and_goes_with_its_series(enrich, share, monkeypatch):
    monkeypatch.setattr(detail, "VALUES_ON_THE_PAGE", 2 * 5000 * 9)
    for number in range(3):
        cicd.write(series_of(number + wave(5000)), share / f"{number}.txt")
    enrich(page=True)
    before = detail_files(share)
    assert len(before) == 4
    enrich(page=True)
    assert detail_files(share) == before
    (share / "0.txt").unlink()
    enrich(page=True)
    assert len(detail_files(share)) == 4
    assert len(detail_files(share).items() & before.items()) == 2
    enrich(page=False)
    assert not list(share.glob("CIC_SESSION*"))


def test_the_daemon_writes_the_detail_of_first_looks_after_the_page(watch, save, share):
    save(BUDGETS % 200, "cicd.yaml")
    save((DESIGN % 700).replace("days: 0.5", "days: 3"), "Sat.orbit.yaml")
    daemon = watch(page=True, derive={})

    def keys():
        return " ".join(re.findall(r'data-with-detail="([^"]*)"', (share / PAGE).read_text("utf-8"))).split()

    wait_for((share / "Sat_BATTERY_DOD.txt").exists)
    wait_for(lambda: len(keys()) > 1)
    wait_for(lambda: all((share / PAGE_FILES / f"{key}-detail.js").exists() for key in keys()))
    assert any("-detail-0-0" in name for name in detail_files(share))
    assert not daemon.events("page.failed")
