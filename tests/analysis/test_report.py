"""The report, opened from a file in Chromium with no network."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from partopt.datasets.dataset import Measure
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.maps.layers import layer
from partopt.maps.view import View
from partopt.server import payloads
from partopt.text.findings import lead
from tests.analysis.grids import grid_dataset, three_particles
from tests.browser.driver import launch
from tests.support import CHROMIUM, needs_chromium

pytestmark = needs_chromium
MARKUP = "</script><img src=x onerror=\"document.title='ran'\">{{ 1 + 1 }}"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright, CHROMIUM)


@pytest.fixture
def open_report(browser, tmp_path):
    context = browser.new_context(offline=True)
    page, problems = context.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("request", lambda sent: sent.url.startswith("file:") or problems.append(sent.url))

    def opened(result, view):
        path = tmp_path / "report.html"
        path.write_bytes(export_bytes(result, "html", view))
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert problems == []


def fills(page, side):
    script = "paths => paths.map(path => path.style.fill.match(/\\d+/g).map(Number))"
    channels = page.eval_on_selector_all(f"#{side} .areas path", script)
    return [f"#{bytes(colour).hex()}" for colour in channels]


def test_particles_switch(open_report):
    result = three_particles()
    page = open_report(result, View(layer="clusters"))
    assert fills(page, "level") == layer(result, "clusters", 0).level.colours()
    assert page.locator("#level-clusters tr").count() == 2
    page.get_by_label("Next particle").click()
    assert fills(page, "level") == layer(result, "clusters", 1).level.colours()
    assert "Area 0 leaves the main cluster" in page.inner_text("#caption")
    assert page.locator("#level-clusters tr").count() == 3
    assert page.get_attribute("#level .changed", "d")
    page.keyboard.press("ArrowRight")
    assert "Particle 3 of 3" in page.inner_text("#caption")
    page.get_by_label("Particle", exact=True).select_option("Average")
    assert page.locator("#level .borders path:not([d=''])").count() == 2  # two weights
    assert "ρ = 0.9" in page.inner_text("#methods")
    assert "Balocchi" in page.inner_text("#methods")


def test_it_suits_a_phone_and_a_screen_reader(open_report):
    page = open_report(three_particles(), View())
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    findings = Axe().run(page).response["violations"]
    assert [each["id"] for each in findings if each["impact"] in ("serious", "critical")] == []


def test_names_stay_text(open_report):
    texts = dict.fromkeys(("title", "description", "credit"), MARKUP)
    dataset = grid_dataset(names=(MARKUP,) * 16, measure=Measure(events=MARKUP), **texts)
    page = open_report(three_particles(dataset), View(particle=1))
    page.locator("#level .areas path").nth(5).hover()
    for selector in ("h1", "#tip", "#caption", "#level-clusters", "#level .unit"):
        assert MARKUP in page.inner_text(selector)
    assert page.locator("#level .faded").count() == 9
    assert page.locator("img").count() == 0


def test_it_marks_the_same_areas_and_writes_the_same_numbers_as_the_page(open_report):
    values = grid_dataset().values.copy()
    values[3] = values[5, 2] = np.nan
    result = fit_dataset(grid_dataset(values=values), Settings(effort="quick", n_particles=2))
    page = open_report(result, View())

    assert payloads.particles(result)["incomplete"] == [5]
    shape = page.locator("#level .areas path").nth(5)
    assert page.get_attribute("#level .incomplete", "d") == shape.get_attribute("d")
    shape.hover()
    for panel in payloads.layer(result, "mean", None, 0).values():
        text = panel["frames"][panel["frameOf"][1]]["texts"][5]
        assert f"{panel['title']}: {text}{panel['suffix']}," in page.inner_text("#tip")


def test_the_report_opens_with_the_brief_and_explains_the_classes(open_report):
    result = three_particles(grid_dataset(places=("Docks",) * 8 + ("Hill",) * 8))
    page = open_report(result, View(layer="classes"))

    assert page.inner_text("#finding") == lead(result)
    assert page.locator(".movers").count() == 2
    assert sorted(page.locator("#trend .places text").all_text_contents()) == ["Docks", "Hill"]
    assert "high but fell" in page.inner_text("#trend .categories")
    assert page.locator("#trend .legend").is_hidden()
    assert Axe().run(page).violations_count == 0
