"""The session page, in a real browser from a file: URL."""

import re
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

import cicd
from cicd.quantities.subject import Subject
from cicd.quantities.summary import summarise
from cicd.report.page.plots import WIDTH, draw
from cicd.report.page.series import plot_data
from cicd.service.ledger import readback
from tests import samples as s
from tests.harness import run, wait_for

PAGE = "CIC_SESSION.html"
MARKUP = "<img src=x onerror=alert(1)> $x^2$"


def test_an_empty_share_says_what_to_do(enrich, visit):
    enrich(page=True)
    expect(visit().locator("main")).to_contain_text("Save an orbit")


def test_the_page_shows_faults_figures_plots_and_links(save, enrich, visit, share):
    save(f"stations: [{s.KIRUNA}]", "cicd.yaml")
    save(s.oem(200), f"a b/{s.ORBIT}")
    enrich(page=True)
    save(s.oem(200, radius_km=7178), f"a b/{s.ORBIT}")
    save(s.mem("SATELLITE_ALTITUDE", "60379 0 700\n60379 60 700\n", originator="Thermal"), "a b/stale.txt")
    save(s.broken_oem(originator="Power"), "z.txt")
    enrich(page=True)
    page = visit()

    faults = page.locator(".fault")
    expect(faults.first).to_contain_text(re.compile("error z.txt.*by Power.*Line 13.*also stands.*Cure", re.DOTALL))
    expect(faults.last.locator("img")).to_have_attribute("alt", "SATELLITE_ALTITUDE")
    period_min = [f"{2 * np.pi * np.sqrt(radius**3 / s.MU) / 60:.2f} min" for radius in (7178, 7078)]
    expect(page.locator(".figures div", has_text="Period")).to_contain_text("was ".join(period_min))
    expect(page.locator(".figures")).to_contain_text("Contact with Kiruna")
    expect(page.locator(".wanting")).to_contain_text("an attitude")
    for image in page.locator("img").all():
        image.scroll_into_view_if_needed()
        page.wait_for_function("image => image.naturalWidth > 0", arg=image.element_handle())
    links = page.eval_on_selector_all(".links a", "links => links.map(link => link.href)")
    assert {unquote(urlparse(link).path) for link in links} == {
        str(p) for p in share.glob("a b/CIC_*") if p.name != s.ORBIT
    }


def test_markup_stays_text_in_the_page_and_the_plots(save, enrich, visit, share):
    save(f"stations: [{{name: '{MARKUP}', longitude_deg: 0, latitude_deg: 0}}]", "cicd.yaml")
    save(s.oem(name=MARKUP, originator=MARKUP), f"{MARKUP}/{MARKUP}.txt")
    save(s.oem().replace("UTC", "</pre><script>alert(1)</script>"), 'javascript:alert(1)".txt')
    enrich(page=True)
    page = visit()
    expect(page.locator(".orbit h3")).to_have_text(MARKUP)
    expect(page.locator(".fault pre")).to_contain_text("</pre><script>")
    assert page.locator("img[src=x], a[href^=javascript]").count() == 0
    texts = ["".join(ElementTree.parse(plot).getroot().itertext()) for plot in share.glob("*_files/*.svg")]
    assert any(MARKUP[:20] in text for text in texts)


def rests(save, folder, inputs, owner=None):
    save(f"owner: '{owner or folder.title()}'\nresults: {{'*.csv': [{inputs}]}}", f"{folder}/cicd.yaml")
    save("1\n", f"{folder}/{folder}.csv")


@pytest.fixture
def chain(save, enrich, share):
    """After a change of orbit: Power and Thermal are stale, Radio has accepted it, and Cost can only wait."""
    save(s.oem(originator="Mission"), s.ORBIT)
    enrich()
    rests(save, "power", "orbit")
    rests(save, "radio", "orbit")
    rests(save, "thermal", "orbit, ../power/power.csv")
    rests(save, "cost", "../thermal/thermal.csv, ../radio/radio.csv")
    save("1\n", "power/CIC_SOLAR_ARRAY_CURRENT_OF_THE_WING_NUMBER_2.csv")
    enrich()
    save(s.oem(radius_km=7178, originator="Mission"), s.ORBIT)
    enrich()
    assert run("accept", share / "radio").returncode == 0
    enrich(page=True)


def test_the_chain_marks_stale_links_and_tells_accepted_files_from_those_current_by_time(chain, visit):
    page = visit()
    assert sorted(page.locator("#chain .link.spoilt").all_text_contents()) == [
        "Power rests on Mission, which has changed",
        "Thermal rests on Mission, which has changed",
    ]
    assert "Thermal rests on Power" in page.locator("#chain .link.fresh").all_text_contents()
    assert sorted(page.locator("#chain .box.spoilt .owner title").all_text_contents()) == ["Power", "Thermal"]
    expect(page.locator("#chain .accepted title")).to_have_text(["radio.csv"])
    expect(page.locator("#by-time a")).to_have_text(["cost/cost.csv"])
    expect(page.locator("#redo .waits")).to_have_text(
        "Cost: cost/cost.csv is current for now, until thermal/thermal.csv changes"
    )


def test_no_link_passes_behind_a_box_and_no_name_leaves_its_own(chain, visit):
    page = visit()
    boxes = page.eval_on_selector_all(
        "#chain .box",
        """boxes => boxes.map(box => {
            const {e, f} = box.transform.baseVal[0].matrix, {width, height} = box.querySelector("rect").getBBox();
            return [e, f, width, height, box.getBBox().width];
        })""",
    )
    points = page.eval_on_selector_all(
        "#chain .link",
        """links => links.flatMap(link => Array.from({length: 200}, (_, step) => {
            const {x, y} = link.getPointAtLength(link.getTotalLength() * step / 199);
            return [x, y];
        }))""",
    )
    assert len(boxes) == 5
    for left, top, width, height, width_with_text in boxes:
        assert width_with_text == width
        assert not [(x, y) for x, y in points if left < x < left + width and top <= y <= top + height]


def test_markup_stays_text_in_the_chain(save, enrich, visit):
    save(s.oem(), s.ORBIT)
    enrich()
    rests(save, "power", "orbit")
    rests(save, MARKUP, "../power/power.csv", owner=MARKUP)
    enrich()
    save(s.oem(radius_km=7178), s.ORBIT)
    enrich(page=True)
    page = visit()
    assert {MARKUP, f"{MARKUP}.csv", f"{MARKUP} rests on Power"} <= set(
        page.locator("#chain title").all_text_contents()
    )
    expect(page.locator("#by-time a")).to_have_text([f"{MARKUP}/{MARKUP}.csv"])
    expect(page.locator("#redo .waits")).to_contain_text(f"{MARKUP}: {MARKUP}/")
    assert page.locator("img[src=x], #chain img, #chain image").count() == 0


def test_a_series_that_follows_earlier_eclipses_is_plotted_over_both(save, enrich, visit, share):
    design = "start: 2029-03-21\ndays: 0.25\nstep_seconds: 60\nreference: {altitude_km: %d, local_time: 10:30}\n"
    save(design % 700, "Sat.orbit.yaml")
    enrich()
    dark = cicd.read(share / "Sat_SATELLITE_ECLIPSE.txt")
    save(design % 560, "Sat.orbit.yaml")
    enrich()
    depth = 0.2 + np.cumsum(np.where(dark.values > 0.5, 0.002, -0.001))
    cicd.write(cicd.Series("BATTERY_DOD", dark.epochs, depth, object_name="Sat"), share / "late.txt")
    enrich(page=True)
    fault = visit().locator(".fault")
    expect(fault).to_contain_text("follows-earlier-orbit")
    plot = ElementTree.parse(share / unquote(fault.locator("img").get_attribute("src")).partition("?")[0])
    assert {"Eclipses before", "Eclipses now"} <= set(plot.getroot().itertext())


def test_an_open_page_refreshes_itself_and_keeps_the_readers_place(watch, save, visit, share):
    for number in range(6):
        save(s.oem(name=f"Sat{number}"), f"{number}.txt")
    daemon = watch(page=True)
    wait_for(lambda: "Sat5" in (share / PAGE).read_text("utf-8") and (share / "CIC_SESSION_files/state.js").exists())
    page = visit()
    orbit = page.locator(".orbit", has_text="Sat2")
    orbit.locator("summary").first.click()
    orbit.evaluate("orbit => orbit.scrollIntoView()")
    top = orbit.bounding_box()["y"]

    save(s.broken_oem(), "bad.txt")
    expect(page.locator(".fault")).to_contain_text("bad.txt", timeout=60_000)
    expect(page.locator("#live")).to_contain_text("refreshes itself")
    expect(orbit).to_have_attribute("open", "")
    assert orbit.bounding_box()["y"] == pytest.approx(top, abs=2)
    daemon.stop()
    expect(page.locator("#live")).to_contain_text("not watching", timeout=60_000)


def test_only_what_changed_is_drawn_again(save, enrich, share):
    def drawn():
        return {(path.name, path.stat().st_ctime_ns) for path in (share / PAGE, *share.glob("*_files/*"))}

    save(s.oem(), "a.txt")
    save(s.oem(radius_km=8000, node_deg=1, day=60000), "b.txt")
    enrich(page=True)
    before = drawn()
    enrich(page=True)
    assert drawn() == before
    save(s.oem(radius_km=9000, node_deg=2, day=60001), "b.txt")
    enrich(page=True)
    assert (len(drawn()), len(drawn() & before)) == (13, 5)
    enrich(page=False)
    assert not list(share.glob("CIC_SESSION*"))


def test_only_new_plots_are_decoded(save, enrich, share, monkeypatch):
    def titles_decoded():
        titles.clear()
        enrich(page=True)
        return sorted(titles)

    def decode_and_note(text, decode=readback.decode_plot):
        plot = decode(text)
        titles.append(plot.title)
        return plot

    titles = []
    monkeypatch.setattr(readback, "decode_plot", decode_and_note)
    save(s.oem(), "a.txt")
    of_one_orbit = titles_decoded()
    save(s.oem(radius_km=8000, node_deg=1, day=60000), "b.txt")
    assert titles_decoded() == sorted([*of_one_orbit, "Ground track"])  # The map of both needs the first one's track.
    images = re.findall("<img .*?>", (share / PAGE).read_text("utf-8"))
    save(s.broken_oem(), "bad.txt")
    assert titles_decoded() == []
    assert re.findall("<img .*?>", (share / PAGE).read_text("utf-8")) == images

    lost = next(path for path in share.glob("*_files/*.svg") if "Altitude" in path.read_text("utf-8"))
    lost.unlink()
    assert titles_decoded() == ["Altitude"]
    assert lost.exists()


def test_a_participants_file_of_the_pages_name_stays(save, enrich):
    theirs = save("<p>ours</p>", PAGE)
    enrich(page=True)
    enrich(page=False)
    assert theirs.read_text("utf-8") == "<p>ours</p>"


def test_a_million_rows_draw_small_with_their_extremes_and_no_streak():
    time_s = np.arange(1_000_000) * 30
    states = s.states(time_s)
    states[777_777, :3] *= 1.01
    figures, sketches = summarise(
        Subject(cicd.Orbit(cicd.Epochs.from_seconds(s.DAY, time_s), states[:, :3], states[:, 3:]))
    )
    drawings = {sketch.title: draw(sketch) for sketch in sketches}
    assert sum(map(len, drawings.values())) < 200_000
    altitude = next(sketch for sketch in sketches if sketch.title == "Altitude").curves[0]
    assert altitude.x[np.argmax(altitude.y)] == pytest.approx(777_777 * 30 / 3600)
    assert next(figure for figure in figures if figure.label == "Altitude").values[1] == max(altitude.y) > 770

    track = "".join(re.findall(r'class="track" d="([^"]*)"', next(iter(drawings.values()))))
    strokes = [[float(x) for x in re.findall(r"(?:^|L)([\d.]+)", stroke)] for stroke in track.split("M")[1:]]
    assert max(np.abs(np.diff(stroke)).max(initial=0) for stroke in strokes) < WIDTH / 8
    assert {0, WIDTH} <= {x for stroke in strokes for x in stroke}


def test_the_top_of_the_page_says_who_has_to_redo_what_and_what_is_not_compared(save, enrich, visit):
    save(s.oem(originator="Orbit"), "orbit/orbit.txt")
    save(s.aem(), "aocs/attitude.txt")
    save(s.mem("BATTERY_DOD", "60379 0 0.1\n", originator=MARKUP), "power/dod.txt")
    save(s.mem("BATTERY_DOD", "60379 0 0.2\n"), "apart/other.txt")
    save("baseline: none", "apart/cicd.yaml")
    enrich(page=True)
    save(s.oem(radius_km=7200, originator="Orbit"), "orbit/orbit.txt")
    enrich(page=True)
    page = visit()
    expect(page.locator("#redo li b")).to_have_text(["Test", MARKUP])
    expect(page.locator("#redo li").last).to_contain_text("after aocs/attitude.txt")
    expect(page.locator("#changed")).to_contain_text("The orbit orbit/orbit.txt changed")
    expect(page.locator("#not-compared")).to_contain_text("There is no orbit: apart/other.txt")
    expect(page.locator("#redo")).to_contain_text("1 result not compared")
    expect(page.locator(".caution")).to_contain_text("aocs/attitude.txt is out of date")


def test_the_wall_names_the_baseline_and_its_revision_and_variants_stand_side_by_side(save, enrich, visit):
    save("baseline: a.orbit.yaml", "cicd.yaml")
    for name, altitude_km in (("a", 600), ("b", 800), ("a", 700)):
        save(f"start: 2029-03-21\nreference: {{altitude_km: {altitude_km}, local_time: 10:30}}", f"{name}.orbit.yaml")
        enrich(page=True)
    page = visit()
    expect(page.locator("#baseline .big")).to_have_text("a revision 2")
    expect(page.locator("#variants tbody tr")).to_contain_text(["a (baseline)", "b"])
    expect(page.locator(".fleet img")).to_have_count(1)
    with page.expect_download() as download:
        page.locator("#variants button").click()
    assert download.value.path().read_text("utf-8-sig").splitlines()[2].startswith("b,605")


def test_a_table_can_be_sorted_and_downloaded(save, enrich, visit, share):
    save(f"stations: [{{name: '=a,\"b {MARKUP}', longitude_deg: 0, latitude_deg: 80}}]", "cicd.yaml")
    save(s.oem(1000), s.ORBIT)
    enrich(page=True)
    page, expected = visit(), cicd.table("passes", share)
    passes = page.locator("details.table", has_text="Passes")
    passes.locator("summary").click()
    passes.get_by_text("max_elevation_deg").click()
    expect(passes.locator("tbody tr")).to_have_count(len(expected))
    expect(passes.locator("tbody tr").first).to_contain_text(f"{expected['max_elevation_deg'].max():.2f}")
    expect(passes.locator("td").first).to_have_text(f'=a,"b {MARKUP}')
    with page.expect_download() as download:
        passes.get_by_text("Download").click()
    assert download.value.path().read_text("utf-8-sig").splitlines()[1].startswith("Sat,\"'=a,")


def test_series_share_a_time_axis_with_zoom_values_and_a_mark_when_out_of_date(save, enrich, visit):
    time_s = np.arange(200) * 60
    save(s.oem(200), s.ORBIT)
    save(s.mem("BATTERY_VOLTAGE", s.rows(time_s, 20 + time_s / 6000)), "volts.txt")
    enrich(page=True)
    save(s.oem(200, radius_km=7200), s.ORBIT)
    enrich(page=True)
    save(s.mem("MODE", "60379 0 IDLE\n60379 9000 SCIENCE\n60379 11940 IDLE\n", (1, "STRING", "[n/a]")), "mode.txt")
    enrich(page=True)
    page = visit()
    volts, mode = (page.locator(".series", has_text=name) for name in ("volts.txt", "mode.txt"))
    expect(volts.locator(".mark")).to_have_text("out of date")
    expect(mode.locator(".mark")).to_have_count(0)
    volts.scroll_into_view_if_needed()
    (area := volts.locator(".u-over")).hover()
    expect(volts.locator(".readout")).to_contain_text(re.compile(r"2(1|0\.99) V at 2024-03-10 01:"))
    expect(mode.locator(".readout")).to_contain_text("IDLE")
    width = area.bounding_box()["width"]
    area.drag_to(area, source_position={"x": 0.7 * width, "y": 30}, target_position={"x": 0.9 * width, "y": 30})
    area.hover()
    expect(volts.locator(".readout")).to_contain_text(re.compile(r"21\.(59|6) V"))
    expect(mode.locator(".readout")).to_contain_text("SCIENCE")


def test_a_long_series_is_thinned_and_keeps_its_extremes():
    values = np.sin(np.arange(500_000) / 16.0)
    values[333_333] = -7
    data = plot_data(cicd.Series("X", cicd.Epochs.from_seconds(s.DAY, np.arange(500_000) * 60), values))
    assert len(data["steps"]) < 4100
    assert sum(data["steps"][: data["columns"][0].index(-7)]) == 333_333 * 60


def test_a_page_whose_daemon_was_killed_says_so(watch, save, visit, share):
    save(s.oem(), s.ORBIT)
    daemon = watch(page=True)
    wait_for(lambda: (share / "CIC_SESSION_files/state.js").exists() and "Longest" in (share / PAGE).read_text("utf-8"))
    page = visit()
    expect(page.locator("#live")).to_contain_text("refreshes itself")
    expect(page.locator("#silent")).to_be_hidden()
    daemon.kill()
    page.clock.install()
    page.clock.fast_forward(60_000)
    page.clock.run_for(60_000)
    expect(page.locator("#silent")).to_be_visible(timeout=60_000)
