"""Letting go of a slider: the provisional map, the fit that follows, and what is left behind."""

import re

import numpy as np
from playwright.sync_api import expect

from partopt.exports.fit_file import fit_from_bytes
from partopt.fitting.dataset_fit import fit_dataset
from tests.browser.driver import address, drag, fills, open_tab, turn_to, wait_for_fit

TRIAL = "**/_page/sliders/trial"


def test_a_provisional_map_comes_first_and_then_the_fit_from_scratch(page, site, server, fit):
    turn_to(page, site, fit, layer="clusters")
    open_tab(page, "Areas")
    page.get_by_text("More settings", exact=True).click()
    before = fills(page, "level")
    page.route(TRIAL, lambda route: None)  # it waits, so that the provisional map stays

    drag(page, "level_detail", 1.0)

    expect(page.locator("#map-status")).to_contain_text("Provisional map")
    expect(page.locator("#legend-level")).to_contain_text("Provisional: level clusters")
    expect(page.locator("#lead-text")).to_contain_text("provisional")
    expect(page.locator("#dock-waiting")).to_be_visible()
    expect(page.locator("#areas-panel")).to_be_hidden()
    expect(page.locator("#particle-bars .particle")).to_have_count(0)
    assert fills(page, "level") != before
    page.evaluate("PartOpt.act('export', { extension: 'csv' })")
    expect(page.locator("#toast")).to_contain_text("nothing to export")

    page.unroute(TRIAL)
    final = wait_for_fit(page, other_than=fit)
    expect(page.locator("#legend-level")).not_to_contain_text("Provisional")
    expect(page.locator("#run-changed")).not_to_be_empty()
    result = fit_from_bytes(server.get(f"/api/fits/{final}/export.partopt").content)
    assert result.fit.settings.level_detail == 10
    scratch = fit_dataset(result.dataset, result.fit.settings, result.scope).fit
    assert np.array_equal(scratch.alpha, result.fit.alpha)


def test_many_moves_leave_one_fit_and_one_step_back(page, site, server, village):
    fit = village.fit
    turn_to(page, site, fit)
    steps, seen = page.evaluate("history.length"), [fit]

    drag(page, "rho", 0.3, 0.5, 0.61)
    seen.append(wait_for_fit(page, other_than=fit))
    for _ in range(2):
        page.get_by_role("slider", name="Smoothing").press("ArrowLeft")
        page.get_by_role("slider", name="Smoothing").press("ArrowLeft")
        rho = page.get_by_role("slider", name="Smoothing").get_attribute("aria-valuenow")
        page.wait_for_function("rho => PartOpt.state.opened.form.rho == rho", arg=rho)
        seen.append(wait_for_fit(page))

    assert len(set(seen)) == 4
    expect(page.locator(f"#recent .recent-fit[data-fit='{seen[-1]}']")).to_be_visible()
    for passed in seen[1:-1]:
        expect(page.locator(f"#recent [data-fit='{passed}']")).to_have_count(0)
    assert page.evaluate("history.length") <= steps + 1
    page.go_back()
    assert wait_for_fit(page, other_than=seen[-1]) == fit
    expect(page.locator("#rho")).to_have_value("0.9")


def test_previews_leave_a_provisional_map_alone_and_cancel_brings_back_the_fit(page, site, village):
    fit = village.fit

    def searching(route):
        status = route.fetch().json()
        if status["id"] != fit and not cancelled:
            status |= {"state": "running", "progress": len(asked) / 100}
            status["preview_version"] = len(asked)
            asked.append(route.request.url)
        route.fulfill(json=status | ({"state": "cancelled"} if cancelled else {}))

    asked, cancelled, previews = [], [], []
    turn_to(page, site, fit)
    page.route(re.compile(r"/api/fits/\w+$"), searching)
    page.route("**/preview", lambda route: (previews.append(1), route.fulfill(json=None)))

    drag(page, "eta", 1.0)

    expect(page.locator("#map-status")).to_have_text(re.compile(r"Provisional map · searching"))
    previews.clear()
    page.wait_for_function("n => PartOpt.state.job.preview_version > n + 5", arg=len(asked))
    assert not previews
    cancelled.append(True)
    assert wait_for_fit(page, other_than=address(page)["fit"]) == fit
    expect(page.locator("#lead-text")).not_to_contain_text("provisional")
    expect(page.locator("#particle-bars .particle")).to_have_count(5)


def test_a_slow_fit_waits_for_run(page, site, village):
    fit = village.fit
    turn_to(page, site, fit)
    page.route(TRIAL, lambda route: route.fulfill(json={"waits": "It takes long. Run starts it."}))

    drag(page, "rho", 0.0)
    expect(page.locator("#run-status")).to_have_text("It takes long. Run starts it.")
    page.get_by_role("button", name="Back to the last fit").click()
    assert wait_for_fit(page) == fit
    expect(page.locator("#rho")).to_have_value("0.9")

    drag(page, "rho", 0.0)
    expect(page.locator("#discard")).to_be_visible()
    page.locator("#run").click()
    wait_for_fit(page, other_than=fit)
    expect(page.locator("#rho")).to_have_value("0")
    expect(page.locator("#run-status")).to_be_empty()


def test_a_slider_runs_the_whole_form_or_names_what_is_wrong_with_it(page, site, server, village):
    fit = village.fit
    turn_to(page, site, fit)
    page.locator("#rho").fill("1.5")
    expect(page.locator("#run-status")).to_contain_text("Settings changed")
    page.get_by_role("slider", name="Particles").press("ArrowLeft")
    expect(page.locator("#run-error")).to_contain_text("from 0 to 0.999; got 1.5")
    assert wait_for_fit(page) == fit

    page.locator("#rho").fill("0.4")
    page.get_by_role("slider", name="Even weights").hover()
    page.mouse.down()
    page.mouse.move(1, 300)
    expect(page.locator("#lam")).to_have_value("1")  # already while it is dragged
    page.mouse.up()

    settings = server.status(wait_for_fit(page, other_than=fit))["settings"]
    assert settings == server.status(fit)["settings"] | {"lam": 1, "rho": 0.4, "n_particles": 4}
    expect(page.locator("#particle-bars .particle")).to_have_count(4)
    expect(page.locator("#run-status")).to_be_empty()


def test_the_slider_shows_the_learned_rho_and_returns_to_it(page, site, server, village):
    learned = server.submit(village.key, recommended=True, effort="quick", n_particles=3)
    turn_to(page, site, learned)
    rho = fit_from_bytes(server.get(f"/api/fits/{learned}/export.partopt").content).fit.rho
    expect(page.locator("#rho")).not_to_have_value("")
    shown = page.locator("#rho").input_value()
    assert abs(float(shown) - rho) <= 0.005
    expect(page.locator("#learn-rho")).to_have_text("learned")

    drag(page, "lam", 0.0)
    other = wait_for_fit(page, other_than=learned)
    assert server.status(other)["settings"]["rho"] == "learned"
    drag(page, "rho", 0.2)
    given = wait_for_fit(page, other_than=other)
    assert server.status(given)["settings"]["rho"] < 0.3
    expect(page.locator("#run-recommended")).to_have_attribute("aria-pressed", "true")

    page.get_by_role("button", name=f"back to {shown}").click()
    assert wait_for_fit(page, other_than=given) == other
    expect(page.locator("#rho")).to_have_value(shown)
    expect(page.locator("#run-status")).to_be_empty()
