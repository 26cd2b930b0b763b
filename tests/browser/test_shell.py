"""The model switch, the time window, the street map, and the room that the maps get."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import (
    NARROW,
    address,
    area_point,
    choose,
    open_view,
    outline,
    turn_to,
    visit,
    wait_for_fit,
)


def test_the_switch_and_the_window_each_run_at_once(page, site, server, village):
    fit = village.fit
    turn_to(page, site, fit)
    expect(page.locator("#run-paper")).to_have_attribute("aria-pressed", "true")

    page.get_by_role("button", name="Recommended", exact=True).click()
    advised = wait_for_fit(page, other_than=fit)
    settings = server.status(advised)["settings"]
    assert (settings["prior"], settings["likelihood"]) == ("border", "negative_binomial")
    expect(page.locator("#run-changed")).to_contain_text("rose")
    expect(page.locator("#prior")).to_have_value("Compact regions")
    page.get_by_text("Why?").click()
    expect(page.get_by_text("These are counts")).to_be_visible()

    page.locator("#window summary").click()
    page.locator("#run-recent").click()
    recent = wait_for_fit(page, other_than=advised)
    assert server.status(recent)["settings"]["periods"] == ["2014", "2018"]
    expect(page.locator("#window-span")).to_have_text("2014–2018")
    expect(page.locator("#run-recommended")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#run-status")).not_to_contain_text("Settings changed")
    for span in ("2010–2017", "2014–2018"):
        expect(page.locator("#recent")).to_contain_text(f"Recommended, {span}")

    page.go_back()
    wait_for_fit(page, other_than=recent)
    page.get_by_role("button", name="Paper", exact=True).click()
    assert wait_for_fit(page, other_than=advised) == fit


def test_curves_shocks_and_covariates_reach_the_whole_map_view(page, site, server, town_fit):
    turn_to(page, site, town_fit, tab="effects", particle="average")
    expect(page.locator("#effects-words")).to_contain_text("Map the errors in")
    expect(page.locator("#warnings")).to_contain_text("Records are missing")
    page.get_by_text("More settings", exact=True).click()

    page.get_by_text("Curved", exact=True).click()
    page.get_by_label("Seasons and shocks", exact=True).check()
    choose(page, "covariates", "patrols")
    page.keyboard.press("Escape")
    page.locator("#run").click()

    settings = server.status(wait_for_fit(page, other_than=town_fit))["settings"]
    assert (settings["degree"], settings["covariates"]) == (2, ["patrols"])
    expect(page.locator("#effects-words")).to_contain_text("Where patrols is")
    expect(page.locator("#effects-chart .point")).to_have_count(13)
    expect(page.locator("#model-summary")).to_contain_text("your own")
    expect(page.locator("#legend-trend h2")).to_have_text("Trend (β), on average")


def test_the_street_map_is_fetched_only_when_asked_for_and_lies_in_place(page, site, fit, tiles):
    visit(page, site, fit=fit)
    expect(page.locator("#streets-credit")).to_be_hidden()
    assert not tiles.asked

    page.get_by_role("button", name="Street map").click()

    expect(page.locator("#streets-credit")).to_have_text("© Test tiles")
    page.wait_for_function("() => [...document.images].every(image => image.naturalWidth === 256)")
    assert {referer for _, referer in tiles.asked} == {f"{site}/"}
    tile = page.locator("#streets-level img").first
    z, x, y = map(int, re.findall(r"\d+", tile.get_attribute("src"))[-3:])
    west, _, _, north = page.evaluate("PartOpt.state.geometry.bounds")
    box = tile.bounding_box()
    size = box["width"] - 0.5
    across = (west + 180) / 360 * 2**z - x
    down = (1 - math.log(math.tan(math.radians(45 + north / 2))) / math.pi) / 2 * 2**z - y
    shown = outline(page, "level")
    assert shown["x"] == pytest.approx(box["x"] + across * size, abs=3)
    assert shown["y"] == pytest.approx(box["y"] + down * size, abs=3)
    page.get_by_role("button", name="Street map").click()
    expect(page.locator("#maps img")).to_have_count(0)


def test_small_screens_keep_the_maps_clear_and_the_trend_in_sight(page, site, fit):
    page.set_viewport_size({"width": 1280, "height": 720})
    turn_to(page, site, fit, tab="clusters", particle=2)

    frame, key = (page.locator(f"#{part}-level").bounding_box() for part in ("map", "key"))
    assert frame["height"] >= 320
    assert key["y"] >= frame["y"] + frame["height"]

    page.set_viewport_size(NARROW)
    tables = (("clusters", "level-table", "trend"), ("areas", "area-table", "change"))
    for view, table, column in tables:
        open_view(page, view)
        trend = page.locator(f"#{table} .ag-row [col-id='{column}']").first
        trend.wait_for()
        page.locator(f"#{table}").scroll_into_view_if_needed()
        expect(trend).to_be_in_viewport(ratio=1)


def span(page):
    return math.dist(area_point(page, "level", 200), area_point(page, "level", 201))


def test_zoom_and_pin_survive_a_reload(page, site, fit):
    turn_to(page, site, fit, particle=3)
    page.locator("#particle-pin").click()
    page.get_by_label("Zoom in").click()
    expect(page).to_have_url(re.compile("at=.*1.70"))
    before, width = address(page), span(page)

    page.reload()
    wait_for_fit(page)

    expect(page.locator("#particle-difference")).to_contain_text("Pinned")
    assert address(page) == before
    assert span(page) == pytest.approx(width, rel=0.01)
