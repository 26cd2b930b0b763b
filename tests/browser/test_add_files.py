"""Files that are dropped, replaced, mended or wrong, and a connection that is lost meanwhile."""

import re

from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.test_add_data import (
    BOUNDARIES,
    drop,
    expect_outcome,
    field,
    open_dialog,
    upload,
)
from tests.datasets import town

CALLBACKS = re.compile("_dash-update-component")


def test_what_was_set_survives_other_files_and_a_lost_connection(page, site, fit, tmp_path):
    page.goto(f"{site}/?fit={fit}")
    dialog = open_dialog(page)
    areas, table = (page.locator(f"#add-data-{role}-status") for role in ("areas", "table"))
    events = town.incidents()
    years = [
        (f"calls_{year}.geojson", town.points(rows).astype({"date": str}).to_json())
        for year, rows in events.groupby(events["date"].dt.year)
    ]
    parts = town.shapefile_parts(town.areas(), tmp_path)
    drop(dialog, *years[:2], ("town.dbf", parts[".dbf"]))
    expect(page.locator("#add-data-dropped-note")).to_contain_text("also needs its .shp and .shx")
    drop(
        page.locator("#add-data-table-choose"), *((f"town{e}", parts[e]) for e in (".shp", ".shx"))
    )
    expect_outcome(page, "731 of 731")
    expect(areas).to_have_text("town.shp")

    page.evaluate("() => { console.error = () => {}; }")  # Dash logs the failure
    held = []
    page.route(CALLBACKS, lambda route: held.append(route))
    with page.expect_request(CALLBACKS):
        driver.choose(page, "add-data-choice-categories", "Arson")
    field(dialog, "Name").fill("Fires")
    expect(page.locator("#add-data-busy")).to_be_visible()
    held[0].abort()
    page.unroute(CALLBACKS)
    expect_outcome(page, "147 of 731")

    drop(dialog, years[2])
    expect_outcome(page, "220 of 1,096")
    for name, fault in (("calls.pdf", "is not a kind of file"), ("calls.xls", "only one column")):
        upload(page, "table", (name, "words"))
        expect(page.locator("#add-data-table-note")).to_contain_text(fault)
    expect(table).to_have_text("3 files: calls_2020.geojson to calls_2022.geojson")
    drop(dialog, BOUNDARIES, ("mended.csv", events[1:].to_csv(index=False)))
    expect_outcome(page, "219 of 1,095")
    expect(page.locator("#add-data-kept")).to_contain_text("Keep only")

    page.route("**/_page/drafts", lambda route: route.abort(), times=1)
    dialog.get_by_role("button", name="Save and fit").click()
    expect(page.locator("#add-data-save-error")).to_contain_text("cannot be reached")
    field(dialog, "What is counted").fill("blazes")
    field(dialog, "Name").press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#dataset")).to_have_value("Fires")
    expect(page.locator("#dataset-summary")).to_contain_text("Blazes by area and year, only Arson")
