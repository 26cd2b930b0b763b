"""Nothing on the page outlives its fit, however slow the computer and late the replies."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from partopt.datasets.sources.simulated import simulated_city
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from tests.browser import rough
from tests.browser.driver import (
    address,
    choose,
    drag,
    expect_particle,
    imported,
    open_view,
    visit,
    wait_for_fit,
)
from tests.browser.rough import come_to_rest, replies_held, wait_for_held


@pytest.fixture
def page(page):
    with rough.conditions(page):
        yield page


def test_tables_follow_the_link_and_an_old_answer_never_shows(page, site, server, village):
    other = server.submit(village.key, effort="quick", n_particles=3, periods=["2010", "2014"])
    server.wait(other)
    visit(page, site, fit=village.fit, tab="particles", particle=3, sort="level")
    expect(page.locator("#particle-table .ag-row-selected")).to_contain_text("#3")
    open_view(page, "areas")
    sorted_by = page.locator("#area-table [aria-sort$='scending']")
    expect(sorted_by).to_have_attribute("col-id", "level")
    page.get_by_role("button", name="List the areas").click()
    expect(sorted_by).to_have_attribute("col-id", "change")
    expect(sorted_by).to_contain_text("2017")

    with replies_held(page, "areas-view"):
        page.locator(f"#recent .recent-fit[data-fit='{other}']").click()
        wait_for_fit(page, other_than=village.fit)
        wait_for_held(page)
        expect(sorted_by).to_be_hidden()
        page.go_back()
        wait_for_fit(page, other_than=other)
    come_to_rest(page)
    expect(sorted_by).to_be_visible()
    expect(sorted_by).to_contain_text("2017")

    with replies_held(page, "_page/run"):
        page.locator("#run-recommended").click()
        page.go_forward()
        wait_for_fit(page, other_than=village.fit)
    come_to_rest(page)
    assert address(page)["fit"] == other
    expect(sorted_by).to_contain_text("2014")
    expect(page.locator("#run-paper")).to_have_attribute("aria-pressed", "true")


def test_picked_years_keep_the_model_and_a_deleted_fit_is_replaced_openly(
    page, site, server, village
):
    visit(page, site, dataset=village.key, fit="0" * 20, model="recommended", particle=2)
    expect(page.locator("#toast")).to_contain_text("This is another: the Recommended model")
    first = wait_for_fit(page)
    assert address(page)["model"] == "recommended"

    page.locator("#window summary").click()
    choose(page, "first_period", "2014")
    expect(page.locator("#window-span")).to_have_text("2014–2018, not run")
    page.keyboard.press("Escape")
    expect(page.locator("#first_period")).to_have_value("2010")
    expect(page.locator("#window-span")).to_have_text("2010–2018")
    page.locator("#window summary").click()
    choose(page, "first_period", "2015")
    page.locator("#run").click()

    status = server.status(wait_for_fit(page, other_than=first))
    assert status["id"] == server.submit(village.key, recommended=True, periods=["2015", "2018"])
    expect(page.locator("#run-recommended")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#run-status")).to_be_empty()
    expect(page.locator("#toast")).to_be_empty()


def test_a_sweep_and_a_check_hold_a_period_back_and_go_with_their_fit(page, site, server, village):
    whole = server.submit(village.key, effort="quick", n_particles=4, periods=["2010", "2018"])
    visit(page, site, fit=whole, tab="forecast")
    expect(page.locator("#forecast-title")).to_have_text("Checked against 2018")
    expect(page.locator("#forecast-note")).to_contain_text("2010–2017, with 2018 held back")

    page.locator("#sweep-open").click()
    page.locator("#sweep-values").fill("0.9, 0.5, 0.90")
    page.locator("#sweep-run").click()
    expect(page.locator("#sweep-table")).to_contain_text("for 2018 by lines fitted to 2010–2017")
    expect(page.locator("#sweep-status")).to_have_text("2 of 2 runs finished.")
    expect(page.locator("#key-level")).to_contain_text("border in all runs")

    page.locator("#run-recommended").click()
    wait_for_fit(page, other_than=whole)
    come_to_rest(page)
    expect(page.locator("#sweep-empty")).to_be_visible()
    expect(page.locator("#key-level")).not_to_contain_text("runs")
    assert "sweep" not in address(page)
    page.go_back()
    expect(page.locator("#key-level")).to_contain_text("border in all runs")


@pytest.fixture(scope="module")
def slow(server):
    """A fit that says it was searched thoroughly, so that its reruns last until stopped."""
    result = fit_dataset(simulated_city(), Settings(effort="quick", n_particles=3, seed=9))
    settings = replace(result.fit.settings, effort="thorough")
    return imported(server, replace(result, fit=replace(result.fit, settings=settings)))


def test_cancel_puts_the_slider_back_and_a_cancelled_sweep_starts_again(page, site, server, slow):
    visit(page, site, fit=slow, tab="sweep", values="0.1, 0.2")
    for expected in (1, 2):
        page.keyboard.press("ArrowRight")
        expect_particle(page, expected)

    drag(page, "rho", 0.3)
    expect(page).not_to_have_url(re.compile(slow))
    trial = address(page)["fit"]
    page.locator("#cancel").click()

    assert wait_for_fit(page, other_than=trial) == slow
    assert server.status(trial)["state"] == "cancelled"
    expect(page.locator("#rho")).to_have_value("0.9")
    expect(page.get_by_role("slider", name="Smoothing")).to_have_attribute("aria-valuenow", "0.9")
    expect_particle(page, 2)
    page.go_back()
    expect_particle(page, 1)

    for _ in range(2):
        page.locator("#sweep-run").click()
        page.locator("#sweep-cancel").click()  # which waits until a run is followed
        expect(page.locator("#sweep-status")).to_contain_text("cancelled")
        expect(page.locator("#sweep-cancel")).to_be_disabled()


def test_errors_go_when_mended_and_settings_stay(page, site, server, village, tmp_path):
    visit(page, site, fit=village.fit)
    come_to_rest(page)
    page.evaluate("() => { console.error = () => {}; }")  # Dash logs its failed request
    page.context.set_offline(True)
    try:
        choose(page, "layer", "Clusters")
        open_view(page, "forecast")
        expect(page.locator("#toast")).to_contain_text("cannot be reached")
        expect(page.locator("#page")).to_have_class(re.compile("is-stale"))
    finally:
        page.context.set_offline(False)
    expect(page.locator("#legend-level h2")).to_contain_text("Level clusters")
    expect(page.locator("#forecast-title")).to_have_text("Checked against 2018")
    expect(page.locator("#toast")).to_be_empty()

    page.locator("#n_particles").fill("4,5")
    page.keyboard.press("Enter")
    expect(page.locator("#run-error")).to_contain_text(re.compile("^Particles L must.*got 4.5"))
    page.locator("#n_particles").fill("4")
    expect(page.locator("#run-error")).to_be_empty()
    page.locator("#lam").fill("")
    page.locator("#lam").press_sequentially("1,000\n")
    typed = wait_for_fit(page, other_than=village.fit)
    assert server.status(typed)["settings"]["lam"] == 1000
    expect(page.locator("#run-status")).to_be_empty()

    drag(page, "eta", 0.5)
    dragged = wait_for_fit(page, other_than=typed)
    page.keyboard.press("ArrowRight")
    expect_particle(page, 1)

    choose(page, "dataset", "Simulated city (not real data)")
    before, after = map(server.status, (dragged, wait_for_fit(page, other_than=dragged)))
    assert after["settings"] == before["settings"] | {"periods": ["2010", "2022"]}
