"""The Changes tab, and the progress of the slow answers behind it."""

import numpy as np
import pytest
from playwright.sync_api import expect

import partopt
from tests.analysis.test_meeting import QUICK, monthly
from tests.analysis.test_monitoring import PATCH, counts
from tests.browser.clipping import LAPTOP, clipped_texts
from tests.browser.driver import NARROW, address, imported, open_view, visit, wait_for_table
from tests.browser.test_manners import serious_findings


@pytest.fixture(scope="module")
def monthly_fit(server):
    """Five areas in the south surge in the last month, and one in the north has stepped up."""
    values = counts(np.s_[PATCH, -1], 3)
    values[40, -10:] *= 3
    return imported(server, partopt.fit_dataset(monthly(values), **QUICK))


def saved(page, button):
    expect(page.locator("#dock.is-awaited")).to_have_count(0)
    with page.expect_download() as download:
        page.locator(button).click()
    return download.value.path().read_text(encoding="utf-8-sig").splitlines()


def test_a_meeting_from_the_finding_to_its_tables(page, site, monthly_fit):
    page.set_viewport_size(LAPTOP)
    visit(page, site, fit=monthly_fit)
    page.get_by_role("button", name="1 new alert").click()
    items = page.locator("#news-list button")
    expect(items.first).to_contain_text("5 areas in South")
    items.first.press("Enter")
    expect(items.first).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#veil-level")).to_have_attribute("data-lit", str(len(PATCH)))
    findings = serious_findings(page, "#news-panel") + clipped_texts(page)
    page.locator("#district").select_option("North")
    expect(items.first).to_contain_text("Area 40, North")
    assert len(saved(page, "#changes-save")) == 1 + items.count()
    page.go_back()
    expect(items.first).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#district")).to_have_value("")

    open_view(page, "priorities")
    wait_for_table(page, "priority-table")
    page.locator("#top").fill("3")
    page.locator("#rank-excess").click()
    expect(page.locator("#priorities-reading")).to_contain_text("3 areas with the largest")
    assert len(saved(page, "#changes-save")) == 4
    assert (address(page)["top"], address(page)["by"]) == ("3", "excess")
    findings += serious_findings(page, "#priorities-panel") + clipped_texts(page)

    open_view(page, "meeting")
    wait_for_table(page, "meeting-table")
    page.get_by_role("gridcell", name="All of South").click()
    assert address(page)["place"] == "South"
    findings += clipped_texts(page)
    page.set_viewport_size(NARROW)
    assert page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]
    span, button = (page.locator(part).bounding_box() for part in ("#window", "#about-open"))
    assert button["y"] < span["y"] + span["height"]
    assert findings == []


def test_a_slow_answer_can_be_cancelled_and_started_again(page, site, server, monthly_fit):
    (hold := server.home / "finishing").write_text("search for shifts")
    try:
        visit(page, site, fit=monthly_fit, tab="shifts")
        page.locator("#dock-job").get_by_role("button", name="Cancel").click()
        expect(page.locator("#job-message")).to_have_text("This search for shifts was cancelled.")
    finally:
        hold.unlink()
    page.get_by_role("button", name="Start again").click()
    expect(page.locator("#shifts-list")).to_contain_text("2022-07")
    expect(page.locator("#dock-job")).to_be_hidden()
