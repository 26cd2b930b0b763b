"""The tabs under the maps, recent fits, exports and About."""

import re

from playwright.sync_api import expect

from partopt.exports.fit_file import fit_to_bytes
from partopt.exports.formats import FORMATS
from tests.analysis.test_two_maps import COARSE, FINE
from tests.browser.clipping import clipped_texts
from tests.browser.driver import (
    address,
    area_point,
    choose,
    expect_particle,
    open_view,
    timers_held,
    turn_to,
    visit,
    wait_for_fit,
    wait_for_table,
)


def finished(server, **settings):
    fit_id = server.submit(effort="quick", n_particles=8, **settings)
    server.wait(fit_id)
    return fit_id


def test_particles_tab(page, site, server, fit):
    second = server.get(f"/api/fits/{fit}/export.json").json()["particles"][1]
    turn_to(page, site, fit, tab="particles")

    row = page.locator("#particle-table .ag-row[row-id='1']")
    expect(row).to_contain_text(f"{second['log_posterior']:,.1f}")
    expect(row).to_contain_text(f"{second['weight']:.1%}")
    expect(page.locator("#search-verdict")).to_contain_text("independent run")
    expect(page.locator("#search-chart")).to_contain_text("Best so far")
    wait_for_table(page, "particle-table")
    row.click()
    expect_particle(page, 1)
    page.locator("#particle-next").click()
    expect(page.locator("#particle-table .ag-row-selected")).to_contain_text("#3")


def test_cluster_table_sorts_and_is_linked_both_ways(page, site, server, fit):
    labels = server.get(f"/api/fits/{fit}/export.json").json()["particles"][0]["alpha_labels"]
    turn_to(page, site, fit, tab="clusters")
    wait_for_table(page, "level-table")

    page.locator("#level-table .ag-row[row-id='1']").click()
    page.mouse.move(0, 0)
    expect(page.locator("#veil-level")).to_have_attribute("data-lit", str(labels.count(1)))

    page.mouse.click(*area_point(page, "level", labels.index(2)))
    expect(page.locator("#level-table .ag-row-selected")).to_have_attribute("row-id", "2")

    page.locator("#level-table").get_by_text("Areas").click()
    smallest = min(labels.count(label) for label in set(labels))
    first = page.locator("#level-table .ag-row[row-index='0'] [col-id='areas']")
    expect(first).to_have_text(str(smallest))


def test_an_area_is_found_by_keyboard(page, site, fit):
    turn_to(page, site, fit)
    name = page.evaluate("PartOpt.state.geometry.names[12]")

    with timers_held(page):
        page.keyboard.press("/")
        page.keyboard.type(name)
    expect(page.locator("[role=option][data-combobox-selected]")).to_contain_text(f"{name} ·")
    page.keyboard.press("Enter")

    expect(page.locator("#area-name")).to_contain_text(name)
    expect(page.locator("#area-reading")).to_contain_text("Low level. Fell")
    expect(page.locator("#area-facts")).to_contain_text("Level cluster")
    expect(page.locator("#area-chart")).to_contain_text("Forecast")
    expect(page.locator("g.line.selected")).to_have_count(2)


def test_forecast_tab(page, site, fit):
    turn_to(page, site, fit, tab="forecast")

    expect(page.locator("#forecast-title")).to_contain_text("2023")
    for method in ("least squares", "last period", "k-means", "spectral"):
        expect(page.locator("#forecast-scores")).to_contain_text(method, ignore_case=True)
    page.locator("#forecast-map").click()
    expect(page.locator("#legend-level h2")).to_have_text("Forecast for 2023")


def test_compare_tab(page, site, server, fit):
    coarse = finished(server, level_detail=0.1)
    turn_to(page, site, coarse, tab="compare")

    choose(page, "compare-with", "Paper, 2010–2022, L = 8, quick search")

    expect(page.locator("#compare-result")).to_contain_text("Level detail")
    expect(page.locator("#compare-result")).to_contain_text("Adjusted Rand index")
    expect(page.locator("#map-level .line.lost path").first).to_have_attribute("d", re.compile("M"))
    page.locator("#compare-show").get_by_text("Level").click()
    expect(page.locator("#legend-trend h2")).to_contain_text("Level detail = 0.1: Level (α)")
    finished(server, level_detail=0.1, lam=3)  # a newer fit, which a reload must not turn to
    page.reload()
    expect(page.locator("#legend-trend h2")).to_contain_text("Level detail = 0.1: Level (α)")
    expect(page.locator("#compare-result")).to_contain_text("Level detail")
    assert (address(page)["with"], address(page)["show"]) == (fit, "level")
    choose(page, "layer", "Clusters")
    expect(page.locator("#legend-level h2")).to_have_text("Level detail = 1: Level clusters")
    choose(page, "layer", "Posterior mean")
    page.locator("#dock-toggle").click()
    expect(page.locator("#legend-trend h2")).to_have_text("Trend (β)")


def test_two_sets_of_areas_are_side_by_side_and_follow_the_particle(page, site, server):
    headers = {"Content-Type": "application/octet-stream"}
    coarse, fine = (
        server.post("/api/fits/import", data=fit_to_bytes(one), headers=headers).json()["id"]
        for one in (COARSE, FINE)
    )
    visit(page, site, fit=fine, tab="compare", particle=1, **{"with": coarse})

    expect(page.locator("#legend-level h2")).to_contain_text("4 by 4: Level")
    expect(page.locator("#compare-result")).to_contain_text("51% is also in 8 by 8")
    expect(page.locator("#compare-show input[value=borders]")).to_be_disabled()
    box = page.locator("#map-level").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2 + 8, box["y"] + box["height"] / 2 - 8)
    expect(page.locator("#tooltip strong")).to_have_text(["Area 10", "Area 36"])
    page.locator("#particle-next").click()
    expect(page.locator("#legend-trend h2")).to_contain_text("8 by 8, particle 2: Level")
    expect(page.locator("#compare-note")).to_contain_text("Particle 2 is compared")


def test_sweep_tab(page, site, fit):
    turn_to(page, site, fit)
    open_view(page, "sweep")
    page.wait_for_function("() => dash_component_api.getLayout('sweep-view').props.data")
    with timers_held(page):
        page.locator("#sweep-values").fill("0.5, 7")
        page.locator("#sweep-run").click()
        held = page.evaluate("dash_component_api.getLayout('sweep-values').props.value")
    assert held == "0.5, 7"
    expect(page.locator("#sweep-error")).to_contain_text("Smoothing ρ must be")

    page.locator("#sweep-values").fill("0.5, 0.9")
    page.locator("#sweep-run").click()

    expect(page.locator("#sweep-status")).to_have_text("2 of 2 runs finished.")
    expect(page.locator("#sweep-table tbody th")).to_have_text(["0.5", "0.9"])
    assert clipped_texts(page, "#sweep-panel") == []
    saved = download(page, "sweep.csv").path().read_text(encoding="utf-8-sig")
    assert [line.partition(",")[0] for line in saved.splitlines()] == ["rho", "0.5", "0.9"]
    page.locator("#sweep-shows").get_by_text("Charts").click()
    expect(page.locator("#sweep-charts .scatterlayer .point")).to_have_count(12)
    expect(page.locator("#key-level")).to_contain_text("border in all runs")
    page.locator("#export-open").click()
    assert "sweep" in download(page, "svg").suggested_filename
    page.keyboard.press("Escape")

    choose(page, "sweep-setting", "Seed")
    expect(page.locator("#sweep-values")).to_have_value("0, 1, 2, 3, 4")
    page.locator("#sweep-values").fill("7, 8")
    page.keyboard.press("Tab")
    expect(page).to_have_url(re.compile("values=7"))
    page.reload()
    expect(page.locator("#sweep-table tbody th")).to_have_text(["0.5", "0.9"])
    expect(page.locator("#sweep-setting")).to_have_value("Seed")
    expect(page.locator("#sweep-values")).to_have_value("7, 8")


def test_a_recent_fit_is_named_reopened_and_deleted(page, site, server, fit):
    other, name = finished(server, seed=41), "<b>Mine</b> & yours"
    turn_to(page, site, fit)
    edit = page.locator(f"#recent [data-action='edit-fit'][data-fit='{other}']")

    edit.click()
    expect(page.locator("#fit-name")).to_be_focused()
    with timers_held(page):
        page.locator("#fit-name").fill(name)
        page.locator("#fit-name").press("Enter")
        held = page.evaluate("dash_component_api.getLayout('fit-name').props.value")
    assert held == name
    page.locator("#recent").get_by_text(name).click()
    assert wait_for_fit(page, other_than=fit) == other
    expect(page.locator("#seed")).to_have_value("41")

    edit.click()
    expect(page.locator("#fit-name")).to_have_value(name)
    page.locator("#fit-delete").click()
    expect(page.locator("#recent")).not_to_contain_text(name)
    expect(page.locator("#map-status")).to_contain_text("not clustered")
    assert "fit" not in address(page)
    assert server.get(f"/api/fits/{other}").status_code == 404


def download(page, extension):
    """From the open Export menu, which an image's dialog closes."""
    if FORMATS[extension].is_image:
        page.locator("#export-image").click()
    with page.expect_download() as started:
        page.locator(f"#export-{extension.replace('.', '-')}").click()
    assert started.value.suggested_filename.endswith(f".{extension}")
    return started.value


def open_fit_file(page, path):
    with page.expect_file_chooser() as chooser:
        page.locator("#open-fit").click()
    chooser.value.set_files(path)


def test_a_fit_file_goes_out_and_comes_back(page, site, fit, tmp_path):
    turn_to(page, site, fit)
    caption = page.inner_text("#particle-caption")
    page.locator("#export-open").click()
    assert download(page, "csv").path().read_text().count("\n") > 300
    download(page, "partopt").save_as(tmp_path / "good.partopt")
    (tmp_path / "bad.partopt").write_text("not a fit")

    open_fit_file(page, tmp_path / "bad.partopt")
    expect(page.locator("#toast")).to_contain_text("fit")
    open_fit_file(page, tmp_path / "good.partopt")

    wait_for_fit(page, other_than=fit)
    assert page.inner_text("#particle-caption") == caption


def test_about_gives_the_limits(page, site, fit):
    turn_to(page, site, fit)

    page.locator("#about-open").click()

    for words in (
        "reported crimes",
        "not people",
        "relative to the particles found",
        "Simulated city",
    ):
        expect(page.get_by_role("dialog")).to_contain_text(words)
