"""From two files to a clustered map, in the Add data dialog."""

import sys

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.test_manners import serious_findings
from tests.datasets import town
from tests.servers import running_server
from tests.support import ROOT

MARKUP = "<img src=x onerror=console.error(1)>"
BOUNDARIES = ("town.geojson", town.areas().to_json(drop_id=True))
COUNTS = ("counts.csv", town.long().to_csv(index=False))


@pytest.fixture
def dialog(page, site, fit):
    page.goto(f"{site}/?fit={fit}")
    return open_dialog(page)


def open_dialog(page):
    page.get_by_role("button", name="Add data").click()
    dialog = page.get_by_role("dialog", name="Add data")
    driver.wait_for_focus(dialog)
    return dialog


def upload(page, role, *files, key=None):
    button = page.locator(f"#add-data-{role}-choose")
    with page.expect_file_chooser() as choosing:
        button.press(key) if key else button.click()
    choosing.value.set_files(
        [
            {
                "name": name,
                "mimeType": "",
                "buffer": body.encode() if isinstance(body, str) else body,
            }
            for name, body in files
        ]
    )


def drop(target, *files):
    transfer = target.page.evaluate_handle(
        """files => {
          const transfer = new DataTransfer();
          for (const [name, text] of files) {
            transfer.items.add(new File([Uint8Array.from(text, c => c.charCodeAt(0))], name));
          }
          return transfer;
        }""",
        [
            [name, (body.encode() if isinstance(body, str) else body).decode("latin-1")]
            for name, body in files
        ],
    )
    target.dispatch_event("drop", {"dataTransfer": transfer})


def expect_outcome(page, text):
    expect(page.locator("#add-data-outcome")).to_contain_text(text)
    expect(page.locator("#add-data-busy")).to_be_hidden()


def field(dialog, label):
    return dialog.locator("input").and_(dialog.get_by_label(label, exact=True))


def test_from_files_to_a_map_then_rename_extend_and_delete(page, site, dialog, fit, tmp_path):
    parts = town.shapefile_parts(town.areas().to_crs(2272), tmp_path)
    upload(page, "areas", *((f"town{suffix}", part) for suffix, part in parts.items()))
    expect_outcome(page, "Add the counts or incidents")

    rows = town.long()[4:].to_csv(index=False)
    upload(page, "table", ("my_town.csv", f"{rows}01002,2020,7\n{MARKUP},2020,1\n"))
    expect_outcome(page, "duplicate rows")
    expect(dialog.get_by_role("button", name="Save and fit")).to_be_disabled()
    dialog.get_by_role("button", name="Add them up").click()
    expect_outcome(page, "Areas matched: 11 of 12")
    expect_outcome(page, MARKUP)
    expect(dialog.get_by_role("img", name="Preview map of 12 areas")).to_be_visible()
    expect(field(dialog, "Area id in the boundaries")).to_have_value("GEOID")

    districts = town.areas().assign(DISTRICT=["Uptown"] * 4 + ["Harbour"] * 8)
    layer = districts.dissolve("DISTRICT", as_index=False)[["DISTRICT", "geometry"]]
    dialog.get_by_text("More options").click()
    upload(page, "places", ("districts.geojson", layer.to_json(drop_id=True)))
    expect(field(dialog, "Neighbourhood or district")).to_have_value("DISTRICT")
    driver.choose(page, "add-data-choice-measure", "Per 100,000 residents")
    expect_outcome(page, "events / 100,000 residents / year")
    expect(field(dialog, "Population or land area")).to_have_value("POP")
    expect(field(dialog, "Name")).to_have_value("my town")
    assert not serious_findings(page, ".add-data")
    dialog.get_by_role("button", name="Save and fit").click()
    own_fit = driver.wait_for_fit(page, other_than=fit)
    expect(dialog).to_be_hidden()
    expect(page.locator("#maps")).to_contain_text("events / 100,000 residents / year")
    expect(page.locator("#places-level")).to_contain_text("Harbour")
    fills = driver.fills(page, "level")
    assert len(fills) == 12
    assert fills[0] == "rgb(180, 184, 189)" not in fills[1:]

    open_dialog(page)
    expect(page.locator("#add-data-review")).to_be_hidden()
    dialog.get_by_role("tab", name="Saved datasets").click()
    expect(field(dialog, "New name")).to_have_value("my town")
    field(dialog, "New name").fill(MARKUP)
    dialog.get_by_role("button", name="Rename").click()
    expect(page).to_have_title(f"{MARKUP} · PartOpt")
    expect(page.locator("#recent")).to_contain_text(MARKUP)

    last = town.long().query("year == 2023")[1:]
    revised = pd.concat([last.eval("count = count + 1"), last.assign(year=2024)])
    upload(page, "next", ("2024.csv", revised.to_csv(index=False)))
    expect(dialog.get_by_role("table")).to_contain_text("2023")
    dialog.get_by_role("button", name="Add only the new periods").click()
    later_fit = driver.wait_for_fit(page, other_than=own_fit)
    expect(page.locator("#dataset-summary")).to_contain_text("2019 to 2024")

    open_dialog(page)
    dialog.get_by_role("button", name="Delete…").click()
    expect(page.locator("#add-data-question")).to_contain_text(MARKUP)
    dialog.get_by_role("button", name="Delete", exact=True).click()
    expect(page.locator("#dataset")).not_to_have_value(MARKUP)
    page.goto(f"{site}/?fit={later_fit}")
    expect(page.get_by_role("button", name="Restore the dataset")).to_be_visible()
    drop(open_dialog(page), BOUNDARIES, ("my_town.csv", COUNTS[1]))
    dialog.get_by_role("button", name="Save and fit").click()
    expect(page.locator("#dataset-summary")).to_contain_text("2019 to 2023")
    expect(page.locator("#data-note")).to_be_hidden()


def test_incidents_by_keyboard_on_a_phone(page, dialog):
    page.set_viewport_size(driver.NARROW)
    page.emulate_media(color_scheme="dark")
    upload(page, "areas", ("town.docx", "words"), key="Enter")
    expect(dialog).to_contain_text("town.docx is not a kind of file")
    upload(page, "areas", BOUNDARIES, key="Enter")
    swapped = town.incidents().rename(columns={"lat": "lon", "lon": "lat"}).drop(columns="tract")
    upload(page, "table", ("incidents.csv", swapped.to_csv(index=False)), key="Space")
    expect_outcome(page, "seem to be swapped")
    assert not serious_findings(page, ".add-data")
    dialog.get_by_role("button", name="Swap the table's columns").press("Enter")
    expect_outcome(page, "Rows counted, by year: 1,096 of 1,096")
    assert page.evaluate("document.activeElement.closest('.add-data') !== null")

    with driver.timers_held(page):
        field(dialog, "Keep only").press_sequentially("ars")
        page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect_outcome(page, "220 of 1,096")
    expect(field(dialog, "Keep only")).to_be_focused()
    assert dialog.evaluate("box => box.scrollWidth <= box.clientWidth && box.clientWidth <= 390")
    expect(dialog.get_by_role("button", name="Save and fit")).to_be_in_viewport()
    field(dialog, "Name").fill("")
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("A dataset needs a name")
    page.keyboard.press("Escape")
    expect(dialog).to_be_hidden()
    expect(open_dialog(page)).to_contain_text("incidents.csv")
    expect_outcome(page, "220 of 1,096")


def test_dropped_files_with_several_processes_under_a_prefix(page, tmp_path):
    gunicorn = [sys.executable, "-m", "gunicorn", "--chdir", str(ROOT), "--preload", "app:server"]
    options = ["--bind", "127.0.0.1:{port}", "--workers", "2", "--no-control-socket"]
    with running_server(tmp_path, {"PARTOPT_PATH_PREFIX": "/crime"}, options, gunicorn) as server:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{server.url}/crime/?dataset=simulated-city")
        dialog = open_dialog(page)
        drop(dialog, COUNTS, BOUNDARIES)
        expect_outcome(page, "Areas matched: 12 of 12")
        dialog.get_by_role("button", name="Save and fit").click()
        expect(page.locator("#dataset")).to_have_value("counts")
        assert all(url.startswith(f"{server.url}/crime/") for url in asked)
        page.goto("about:blank")
