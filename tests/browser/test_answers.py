"""The finding, the Areas table, places, classes, and the exports that follow them."""

import csv
import re

from playwright.sync_api import expect

from tests.browser.driver import (
    NARROW,
    address,
    area_point,
    choose,
    fills,
    turn_to,
    visit,
    wait_for_table,
)
from tests.browser.test_panels import download


def shown_rows(page, count=5):
    rows = (page.locator(f"#area-table .ag-row[row-index='{k}']") for k in range(count))
    return [int(row.get_attribute("row-id")) for row in rows]


def test_the_finding_leads_to_a_table_that_is_linked_and_saved_as_sorted(page, site, server, fit):
    ids = server.get(f"/api/fits/{fit}/export.json").json()["ids"]
    turn_to(page, site, fit)
    expect(page.locator("#lead-text")).to_contain_text("probably rose")

    page.get_by_role("button", name="List the areas").click()
    wait_for_table(page, "area-table")
    heading = page.locator("#area-table .ag-header-cell[col-id='change']")
    expect(heading).to_have_attribute("aria-sort", "descending")
    first = page.locator("#area-table .ag-row[row-index='0']")
    expect(first.locator("[col-id='change']")).to_contain_text(re.compile(r"^\+"))
    clipped = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth).length"
    assert page.locator("#area-table .ag-cell:not([col-id='title'])").evaluate_all(clipped) == 0
    first.click()
    expect(page.locator("g.line.selected")).to_have_count(2)
    assert address(page)["area"] == ids[shown_rows(page)[0]]
    page.mouse.click(*area_point(page, "level", 200))
    expect(page.locator("#area-table .ag-row-selected")).to_have_attribute("row-id", "200")
    page.keyboard.press("Escape")
    expect(page.locator(".line.selected")).to_have_count(0)
    # The search box may hand back its earlier value late, and that is no choice of the user's.
    page.evaluate("value => dash_clientside.set_props('area-search', { value })", ids[200])
    page.wait_for_function("() => !dash_component_api.getLayout('area-search').props.value")
    assert "area" not in address(page)

    page.locator("#area-table").get_by_text("Events", exact=True).click()
    expect(page).to_have_url(re.compile("sort=-events"))
    page.reload()
    heading = page.locator("#area-table .ag-header-cell[col-id='events']")
    expect(heading).to_have_attribute("aria-sort", "descending")
    with page.expect_download() as started:
        page.get_by_role("button", name="Save as CSV").click()
    saved = list(csv.reader(started.value.path().read_text("utf-8-sig").splitlines()))
    assert saved[0][:2] == ["id", "Area"]
    assert [row[0] for row in saved[1:6]] == [ids[area] for area in shown_rows(page)]

    first.locator(".ag-cell").first.press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#area-name")).to_contain_text(saved[1][0])


def test_the_chosen_change_is_kept_in_the_address_and_every_view_follows_it(page, site, fit):
    # A link may name a period that the fit lacks, or sort by the long-run trend.
    visit(page, site, fit=fit, layer="rising", tab="areas", sort="-trend", change_from="1999")
    expect(page.locator("#lead-text")).to_contain_text("From 2019 to 2022")
    expect(page).not_to_have_url(re.compile("change_from"))
    heading = page.locator("#area-table .ag-header-cell[col-id='trend']")
    expect(heading).to_have_attribute("aria-sort", "descending")

    page.locator("#lead").get_by_label("Change from").select_option("2015")
    expect(page.locator("#lead-text")).to_contain_text("From 2015 to 2022")
    page.locator("#lead").get_by_label("By itself").select_option("relative to the map")
    page.reload()

    expect(page.locator("#lead-text")).to_contain_text("Relative to the whole map")
    title = "Relative change, 2015–2022"
    expect(page.locator("#legend-level h2")).to_have_text(title)
    expect(page.locator("#area-table .ag-header-cell[col-id='change']")).to_have_text(title)
    with page.expect_download() as started:
        page.get_by_role("button", name="Save as CSV").click()
    assert title in started.value.path().read_text("utf-8-sig")


def test_places_label_the_maps_and_are_chosen_whole_or_by_area(page, site, town_fit):
    turn_to(page, site, town_fit)
    options, name = page.get_by_role("listbox").get_by_role("option"), page.locator("#area-name")

    expect(page.locator("#places-trend")).to_contain_text("Kensington")
    expect(page.locator("#credit")).to_contain_text("Names by the town hall")
    page.locator("#area-search").press_sequentially("kensington")
    expect(options).to_have_count(4)
    options.first.click()
    expect(name).to_have_text("Kensington3 tracts")
    expect(page.locator("#area-chart")).to_contain_text("Whole map, scaled")
    expect(page).to_have_url(re.compile("place=Kensington&at="))

    page.locator("#area-members button").first.click()
    expect(name).to_contain_text(", Kensington")
    expect(page.locator("#area-facts")).to_contain_text("Chance 2023 is higher")
    assert "place" not in address(page)
    page.go_back()
    expect(name).to_have_text("Kensington3 tracts")

    *centre, _ = address(page)["at"].split(",")
    page.locator("#zoom-reset").click()
    page.locator("#zoom-in").click()
    expect(page).to_have_url(re.compile("%2C".join([*centre, "1.70"])))


def test_a_phone_shows_a_linked_place_the_list_and_an_error_without_scrolling(page, site, town_fit):
    page.set_viewport_size(NARROW)
    visit(page, site, fit=town_fit, place="Kensington")
    expect(page.locator("#area-name")).to_contain_text("Kensington")
    expect(page.locator("#map-level")).to_be_in_viewport(ratio=1)
    frame, strip = (page.locator(part).bounding_box() for part in ("#map-level", "#strip"))
    assert frame["y"] + frame["height"] <= strip["y"]

    page.get_by_role("button", name="List the areas").click()
    expect(page.locator("#area-table .ag-row[row-index='3']")).to_be_in_viewport(ratio=0.3)

    page.locator("#window summary").click()
    choose(page, "first_period", "2022")
    page.locator("#run-window").click()
    expect(page.locator("#toast")).to_contain_text("at least 3 periods")


def test_classes_are_named_in_the_legend_and_on_pointing(page, site, fit):
    turn_to(page, site, fit, layer="classes")

    page.mouse.move(*area_point(page, "trend", 200))

    name = page.locator("#tooltip b").last.inner_text()
    entry = page.locator("#legend-trend").get_by_text(name, exact=True)
    swatch = entry.evaluate("item => getComputedStyle(item, '::before').backgroundColor")
    assert swatch == fills(page, "trend")[200]


def test_two_kinds_of_data_are_compared_by_name_and_exported_so(page, site, fit, town_fit):
    turn_to(page, site, town_fit, tab="compare", **{"with": fit})

    expect(page.locator("#compare-result")).to_contain_text("They parted ways")
    expect(page.locator("#compare-result table").first).to_contain_text("Thefts, 20")
    page.locator("#compare-show").get_by_text("Trend").click()
    expect(page.locator("#legend-trend h2")).to_contain_text("Thefts: ")
    page.locator("#export-open").click()
    drawing = download(page, "svg")
    assert "compared-trend" in drawing.suggested_filename
    page.keyboard.press("Escape")
    page.locator("#export-open").click()
    assert "They parted ways" in download(page, "html").path().read_text(encoding="utf-8")
    assert download(page, "brief.pdf").path().read_bytes().startswith(b"%PDF")
