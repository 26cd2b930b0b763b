"""Borders by their chance, verdicts, and the alternatives."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from partopt.exports.fit_file import fit_to_bytes
from partopt.fitting.settings import Settings
from tests.analysis.grids import grid_dataset, halves, relabelled, three_particles
from tests.browser.driver import (
    NARROW,
    address,
    area_point,
    drag,
    expect_particle,
    open_view,
    pixels,
    turn_to,
    visit,
    wait_for_fit,
    wait_for_table,
)
from tests.browser.test_manners import serious_findings
from tests.browser.test_panels import download
from tests.sampling.made_up import sampled_grid, with_evidence


def imported(server, result):
    headers = {"Content-Type": "application/octet-stream"}
    return server.post("/api/fits/import", data=fit_to_bytes(result), headers=headers).json()["id"]


@pytest.fixture(scope="module")
def sampled(server):
    return imported(server, sampled_grid())


def strengths(page):
    lines = page.locator("#map-level .line.weighted")
    return lines.evaluate_all("all => all.map(p => Number(p.style.getPropertyValue('--weight')))")


def between(page, first, second):
    (x, y), (u, v) = (area_point(page, "level", area) for area in (first, second))
    return (x + u) / 2 + 1, (y + v) / 2


def test_borders_are_drawn_by_chance_and_a_click_gives_a_verdict(page, site, sampled):
    turn_to(page, site, sampled, particle="average")
    expect(page.locator("#key-level")).to_contain_text("sure border")
    assert strengths(page) == [0.3, 1]
    expect(page.locator("#map-level .line.sure")).to_have_count(1)

    page.mouse.click(*area_point(page, "level", 4))
    expect(page.locator("#veil-level")).to_be_visible()
    faded = [round(opacity / 255 / 0.8, 1) for *_, opacity in pixels(page, "#veil-level")]
    assert faded == [0.3, 0, 1, 1] + [0, 0, 1, 1] * 3  # the corner, and the other half
    page.mouse.move(*area_point(page, "level", 0))
    expect(page.locator("#tooltip")).to_contain_text("70% to share")

    page.mouse.click(*between(page, 5, 6))
    expect(page.locator("#verdict")).to_contain_text("A sure stretch of 4 borders")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"times the second \(95% interval"))
    assert address(page)["border"] == "level.5.6"
    page.reload()
    wait_for_table(page, "stretch-table")
    expect(page.locator("#stretch-table .ag-row-selected")).to_contain_text("Area 6")
    expect(page.locator("#map-level .line.stretch")).to_have_count(1)
    page.mouse.click(*between(page, 8, 9))
    expect(page.locator("#verdict")).to_contain_text("Almost surely not a border")
    page.locator("#stretch-table .ag-row .ag-cell").first.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("A sure stretch of 4 borders")
    assert serious_findings(page, "#workspace") == []


def test_alternatives_are_labelled_and_exported_as_shown(page, site, sampled):
    page.set_viewport_size(NARROW)
    visit(page, site, fit=sampled, particle="average", tab="borders")
    page.locator("#area-search").fill("Area 0")
    page.get_by_role("listbox").get_by_role("option", name="Area 0 ·").click()
    page.locator("#verdict").get_by_role("button", name="30%").first.click()
    expect(page.locator("#verdict")).to_contain_text("It is unclear")
    assert page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]

    page.locator("#alternatives-kind").click()
    expect(page.locator("#particle-bars .alternative")).to_have_text(["70%", "30%"])
    expect(page.locator("#particle-label")).to_have_text("Share of plausible maps")
    page.keyboard.press("ArrowRight")
    expect_particle(page, -2)
    expect(page.locator("#particle-difference")).to_contain_text("1 area differs from the first")
    assert address(page)["alternative"] == "2"
    page.locator("#particles-kind").click()
    expect(page.locator("#particle-bars .particle")).to_have_count(3)
    page.go_back()
    expect_particle(page, -2)
    page.locator("#export-open").click()
    assert download(page, "csv").suggested_filename == "grid-alternative-2.csv"


def test_sure_borders_and_outliers_stay_for_every_particle_and_while_a_slider_moves(
    page, site, server
):
    result = with_evidence(sampled_grid(agreement=0.7), relabelled(halves(), {12: 2}), None, [12])
    settings = Settings(n_particles=3, effort="quick")  # the form can hold these
    fit = imported(server, replace(result, fit=replace(result.fit, settings=settings)))
    visit(page, site, fit=fit)
    expect(page.locator("#warnings")).to_contain_text("clusters disagree")
    expect(page.locator("#key-trend")).to_contain_text("changes gradually")
    marks = page.locator("#map-level .line:is(.sure, .outlier) path")
    expect(marks).to_have_count(2)
    drawn = "all => all.map(path => path.getAttribute('d'))"
    before = marks.evaluate_all(drawn)
    page.mouse.move(*area_point(page, "level", 12))
    expect(page.locator("#tooltip")).to_contain_text("an outlier")

    page.keyboard.press("ArrowRight")
    expect_particle(page, 1)
    assert (strengths(page), marks.evaluate_all(drawn)) == ([1], before)

    page.route("**/sliders/trial", lambda route: None)  # the provisional map stays meanwhile
    drag(page, "rho", 0.3)
    expect(page.locator("#legend-level")).to_contain_text("Provisional")
    expect(marks).to_have_count(2)
    page.unroute("**/sliders/trial")
    wait_for_fit(page, other_than=fit)
    assert page.evaluate("PartOpt.state.result.sample") is None
    expect(marks).to_have_count(2)


def test_the_page_fills_in_when_a_check_ends(sampler_kernels, page, site, server):
    fit = imported(server, three_particles(grid_dataset(seed=7)))
    turn_to(page, site, fit, particle="average")
    expect(page.locator("#key-level")).to_contain_text("not checked")
    expect(page.locator(".line.sure")).to_have_count(0)
    open_view(page, "borders")
    page.get_by_role("button", name="Check the borders").click()
    expect(page.locator("#verdict")).to_contain_text("The data demand")
    expect(page.locator("#key-level")).to_contain_text("sure border")
    expect(page.locator("#map-level .line.sure")).to_have_count(1)
    expect(page.locator("#stretch-table .ag-row").first).to_be_visible()

    page.get_by_role("button", name="Check thoroughly").click()
    page.locator("#sample-cancel").click()
    expect(page.locator("#page")).to_have_attribute("data-sampling", "cancelled")
    expect(page.locator("#key-level")).to_contain_text("sure border")
