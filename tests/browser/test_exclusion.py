"""Excluding areas on the page, and taking that back."""

from playwright.sync_api import expect

from tests.browser.driver import visit, wait_for_fit, wait_for_form


def test_areas_are_excluded_by_a_click_and_by_a_rule_and_come_back(page, site, server, village):
    fit = village.fit
    area = "012"
    visit(page, site, fit=fit, area=area)

    page.get_by_role("button", name="Exclude this area").click()
    without = wait_for_fit(page, other_than=fit)
    assert server.status(without)["settings"]["exclude"] == [area]
    expect(page.locator("#area-reading")).to_have_text("Excluded from the fit.")
    expect(page.locator("#key-level")).to_contain_text("excluded")
    expect(page.locator("#excluded")).to_contain_text("1 area excluded")
    page.get_by_role("button", name="Include this area again").click()
    assert wait_for_fit(page, other_than=without) == fit

    page.get_by_text("More settings", exact=True).click()
    page.locator("#exclude_where").fill(f"id = {area}")
    page.locator("#exclude_where").press("Enter")
    wait_for_form(page, exclude_where=f"id = {area}")
    page.locator("#run").click()
    by_rule = wait_for_fit(page, other_than=fit)
    expect(page.locator("#area-note")).to_contain_text("meets the rule")
    page.get_by_role("button", name="Include all").click()
    assert wait_for_fit(page, other_than=by_rule) == fit
    expect(page.locator("#excluded")).to_be_hidden()
