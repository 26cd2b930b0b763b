"""Accessibility, phones, and datasets with awkward names or gaps."""

from dataclasses import replace

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from partopt.datasets.dataset import Measure
from partopt.datasets.sources.simulated import simulated_city
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from tests.browser.clipping import LAPTOP, clipped_texts
from tests.browser.driver import (
    NARROW,
    area_point,
    fills,
    imported,
    open_view,
    visit,
    wait_for_table,
)

# What shows that each tab has filled in.
TABS = {
    "particles": ["#search-chart .point", "#particle-table .ag-row"],
    "clusters": ["#level-table .ag-row", "#trend-table .ag-row"],
    "areas": ["#area-table .ag-row"],
    "borders": ["#sample-start"],
    "area": ["#area-chart .point"],
    "effects": ["#effects-words p", "#errors-chart .point"],
    "forecast": ["#forecast-scores table"],
    "compare": ["#compare-result p"],
    "sweep": ["#sweep-empty"],
}
MARKUP = "<img src=x onerror=alert(1)><b>Ward</b>"


def serious_findings(page, within):
    # A table's rows are all alike, and checking the contrast of each cell takes most of the time.
    scope = {"include": [within], "exclude": [".ag-row:nth-child(n + 3):not(.ag-row-selected)"]}
    axe = Axe("0") if page.evaluate("'axe' in window") else Axe()  # loading it takes a second
    report = axe.run(page, context=scope, options={"resultTypes": ["violations"]})
    return [
        (finding["id"], node["html"][:200])
        for finding in report.response["violations"]
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]


@pytest.mark.parametrize(
    ("viewport", "scheme"), [(LAPTOP, "light"), (NARROW, "dark")], ids=["wide light", "narrow dark"]
)
def test_every_panel_fits_the_width_and_passes_axe(page, site, server, fit, viewport, scheme):
    area = server.get(f"/api/fits/{fit}/export.json").json()["ids"][0]
    page.set_viewport_size(viewport)
    page.emulate_media(color_scheme=scheme)
    visit(page, site, fit=fit, area=area, particle=2, layer="observed")
    page.get_by_text("More settings", exact=True).click()
    for content in (*TABS["area"], "#recent .recent-fit"):
        page.locator(content).first.wait_for()
    findings = serious_findings(page, "html")

    for tab, contents in TABS.items():
        open_view(page, tab)
        for content in contents:
            page.locator(content).first.wait_for()
        # A panel is dimmed while an answer is on its way, and may have had an earlier one.
        expect(page.locator("#dock.is-awaited")).to_have_count(0)
        findings += serious_findings(page, "#dock")
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"], tab
        if viewport == LAPTOP:  # on a phone, tables scroll sideways
            assert clipped_texts(page) == [], tab
    page.locator("#window summary").click()
    findings += serious_findings(page, "#header")
    page.keyboard.press("Escape")
    expect(page.locator("#run-window")).to_be_hidden()
    for button in ("#export-open", "#about-open"):
        page.locator(button).click()
        expect(page.get_by_role("dialog")).to_have_css("opacity", "1")
        findings += serious_findings(page, "[role=dialog]")
        page.keyboard.press("Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)

    assert findings == []


def test_the_keyboard_reaches_every_control_and_works_the_tables(page, site, fit):
    visit(page, site, fit=fit)
    reached = set()
    for _ in range(45):
        page.keyboard.press("Tab")
        reached.add(page.evaluate("document.activeElement.id"))
    controls = "dataset export-open about-open layer area-search zoom-in particle-next rho run"
    controls += " lead-list streets run-recommended run-paper"
    assert reached >= set(controls.split())

    page.get_by_role("tab", name="Regions").press("Enter")
    wait_for_table(page, "level-table")
    page.locator("#level-table [row-id='0'] .ag-cell").first.press("ArrowDown")
    expect(page.locator("#level-table [row-id='1'] .ag-cell").first).to_be_focused()
    page.keyboard.press("Enter")

    expect(page.locator("#level-table .ag-row-selected")).to_have_attribute("row-id", "1")
    expect(page.locator("#veil-level")).to_be_visible()


def colours_near(page, area):
    """How many colours a row of five pixels in the area has."""
    (x, y), frame = area_point(page, "level", area), page.locator("#map-level").bounding_box()
    script = """(canvas, [x, y]) =>
      new Set(new Int32Array(canvas.getContext("2d").getImageData(x, y, 10, 1).data.buffer)).size"""
    corner = [2 * (x - frame["x"]) - 5, 2 * (y - frame["y"])]
    return page.locator("#areas-level").evaluate(script, corner)


def test_names_stay_text_and_gaps_are_marked(page, site, server):
    city = simulated_city()
    values = city.values.copy()
    values[200], values[201, 3] = np.nan, np.nan
    dataset = replace(
        city,
        key="awkward",
        title=MARKUP,
        description=MARKUP,
        credit=MARKUP,
        names=(MARKUP,) * len(city.ids),
        values=values,
        measure=Measure("per_100k", "<b>calls</b>", "year"),
    )
    fit = imported(server, fit_dataset(dataset, Settings(effort="quick", n_particles=3)))

    visit(page, site, fit=fit, particle=2, area=city.ids[201])

    unit = "<b>calls</b> / 100,000 residents / year"
    expect(page.locator("#legend-level")).to_contain_text(unit)
    expect(page.locator("#area-chart")).to_contain_text("<b>calls</b> a year")
    expect(page.locator("#area-name")).to_contain_text(MARKUP)
    expect(page.locator("#area-note")).to_contain_text("missing")
    expect(page.locator("#particle-difference")).to_contain_text(MARKUP)
    expect(page.locator("#key-level")).to_contain_text("some values missing")
    assert [colours_near(page, area) for area in (201, 202)] == [2, 1]  # hatched, and plain
    assert fills(page, "level")[200] == "rgb(180, 184, 189)"
    page.mouse.move(*area_point(page, "level", 200))
    expect(page.locator("#tooltip")).to_contain_text(MARKUP)
    expect(page.locator("#tooltip")).to_contain_text("no data")
    expect(page.locator("img")).to_have_count(0)
