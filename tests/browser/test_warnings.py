"""The notice above the maps."""

from playwright.sync_api import expect

from tests.browser import driver
from tests.support import SAMPLES


def test_a_flattened_fit_says_so_and_can_be_run_again(page, server, site):
    content = (SAMPLES / "version-1-small-rates.partopt").read_bytes()
    headers = {"Content-Type": "application/octet-stream"}
    old = server.post("/api/fits/import", data=content, headers=headers).json()["id"]
    driver.visit(page, site, fit=old)
    expect(page.locator("#warnings")).to_contain_text("too close to zero")

    page.get_by_role("button", name="Run again").click()
    driver.wait_for_fit(page, other_than=old)

    expect(page.locator("#warnings")).to_be_hidden()
    page.mouse.move(*driver.area_point(page, "trend", 5))
    expect(page.locator("#tooltip")).to_contain_text("+10.0% a year")
