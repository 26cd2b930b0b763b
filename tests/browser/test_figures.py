"""The dialog that exports an image, and colour scales that are locked."""

import re

import pytest
from playwright.sync_api import expect

from tests.analysis.grids import three_particles
from tests.browser.driver import address, fills, imported, visit
from tests.browser.test_manners import serious_findings


@pytest.fixture(scope="module")
def small_fit(server):
    return imported(server, three_particles())


def test_a_scale_is_locked_and_the_figure_follows_the_screen(page, site, small_fit):
    visit(page, site, fit=small_fit, particle=2)
    page.locator("#scale-trend").click()
    page.locator("#scale-low").fill("-150")
    page.keyboard.press("Enter")
    expect(page.locator("#scale-problem")).to_contain_text("above −100")
    page.locator("#scale-breaks").fill("-1, 1")
    page.keyboard.press("Enter")
    expect(page.locator("#legend-trend .scale")).to_have_text("−1%+1%")
    assert address(page)["trend_breaks"] == "-1,1" and len(set(fills(page, "trend"))) == 2

    page.get_by_label("Zoom in").click()
    expect(page.locator("#zoom-reset")).to_be_enabled()
    page.locator("#export-open").click()
    expect(page.locator(".export-menu :focus")).to_have_count(1)
    page.locator("#export-image").click()
    page.get_by_role("button", name="One column").click()
    page.get_by_text("More choices").click()
    page.locator("#figure-grid").fill("0")
    expect(page.locator("#figure-problem")).to_contain_text("“Grid” must list particles")
    page.locator("#figure-grid").fill("")
    expect(page.locator("#figure-size")).to_contain_text("85 ×")
    expect(page.locator("#figure-text")).to_have_value(re.compile("Particle 2 of 3.*Made up"))
    page.locator("#copy-command").click()
    flags = '--particle 2 --bounds .* --width-mm 85 .*--title "" --trend-breaks -1,1 --no-notes'
    expect(page.locator("#figure-text")).to_have_value(re.compile(flags))
    assert serious_findings(page, "#figure") == []

    with page.expect_download() as started:
        page.locator("#export-png").click()
    assert int.from_bytes(started.value.path().read_bytes()[16:20]) == int(85 / 25.4 * 600)
    page.keyboard.press("Escape")
    expect(page.locator("#export-open")).to_be_focused()
