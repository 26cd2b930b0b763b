"""The first visit, running and cancelling fits, and what happens when things go wrong."""

import re

from playwright.sync_api import expect

from partopt.model.types import PUBLISHED_HYPER
from tests.browser.driver import (
    address,
    choose,
    fills,
    timers_held,
    turn_to,
    visit,
    wait_for_fit,
)
from tests.servers import running_server
from tests.support import needs_philadelphia


@needs_philadelphia
def test_the_first_visit_needs_no_click(new_tab, tmp_path):
    page = new_tab
    page.add_init_script(
        """window.titles = new Set();
        new MutationObserver(() => titles.add(document.querySelector(".legend h2")?.textContent))
          .observe(document, { childList: true, subtree: true });"""
    )

    with running_server(tmp_path) as server:
        visit(page, server.url)

        assert address(page)["dataset"] == "philadelphia"
        assert len(fills(page, "level")) == 384
        assert "Level (α), 2006–2018, least squares" in page.evaluate("[...titles]")
        expect(page.locator("#particle-bars .particle")).to_have_count(20)
        expect(page.locator("#last_period")).to_have_value("2018")
        expect(page.locator("#recent")).to_contain_text("Recommended, 2006–2018")
        assert address(page)["particle"] == "average"
        assert "log posterior" not in page.inner_text("#page").lower()
        page.close()  # before its server goes


def test_more_settings_reach_the_fit(page, site, server, village):
    fit = village.fit
    turn_to(page, site, fit)
    page.get_by_text("More settings", exact=True).click()

    choose(page, "prior", "Compact regions")
    page.locator("#kappa").fill("2.0")
    choose(page, "likelihood", "Counts (Poisson)")
    page.get_by_label("Same regions for level and trend").check()
    page.locator("#window summary").click()
    choose(page, "first_period", "2015")
    page.get_by_text("Custom", exact=True).click()
    expect(page.locator("#a1")).not_to_have_value("")
    page.get_by_text("Published", exact=True).click()
    with timers_held(page):  # Run sends what is on screen, however soon it is pressed
        page.get_by_text("Rook", exact=True).click()
        page.locator("#seed").fill("5")
        page.keyboard.press("Enter")

    settings = server.status(wait_for_fit(page, other_than=fit))["settings"]
    assert settings == server.status(fit)["settings"] | {
        "prior": "border",
        "kappa": 2,
        "likelihood": "poisson",
        "shared_partition": True,
        "periods": ["2015", "2017"],
        "neighbours": "rook",
        "hyper": vars(PUBLISHED_HYPER),
        "seed": 5,
    }
    expect(page.locator("#run-status")).to_be_empty()


def test_the_page_asks_on_while_the_server_cannot_read_its_files(page, site, village):
    fit = village.fit
    page.route(
        f"**/api/fits/{fit}", lambda route: route.fulfill(status=507, json={"error": "Held"})
    )
    page.goto(f"{site}/?fit={fit}")
    expect(page.locator("#run-status")).to_have_text("Held")

    page.unroute(f"**/api/fits/{fit}")

    assert wait_for_fit(page) == fit


def test_a_long_fit_shows_its_best_map_survives_a_reload_and_cancels(page, site, server):
    slow = server.submit(effort="thorough", seed=77)
    page.goto(f"{site}/?fit={slow}")
    expect(page.locator("#map-status")).to_contain_text("Best map so far")

    page.reload()
    expect(page.locator("#map-level .line.border path").first).to_have_attribute(
        "d", re.compile("M")
    )
    page.locator("#cancel").click()

    expect(page.locator("#run-status")).to_contain_text("cancelled")
    expect(page.locator("#legend-level")).to_contain_text("least squares")
    assert server.status(slow)["state"] == "cancelled"


def test_disagreeing_runs_bring_the_offer_of_a_thorough_search(page, site, server, fit):
    def disagree(route):
        route.fulfill(json=route.fetch().json() | {"worthSearching": True})

    page.route("**/particles", disagree)
    turn_to(page, site, fit, tab="particles")

    page.get_by_role("button", name="Search thoroughly").click()

    expect(page).not_to_have_url(re.compile(fit))
    thorough = server.status(address(page)["fit"])
    assert thorough["settings"] == server.status(fit)["settings"] | {"effort": "thorough"}
    # Whoever cancels it, the page goes back to the last finished fit.
    server.delete(f"/api/fits/{thorough['id']}")
    expect(page.locator("#run-status")).to_contain_text("cancelled")
    assert wait_for_fit(page) == fit


def test_without_philadelphia_a_public_page_behind_a_prefix_and_password_works(new_tab, tmp_path):
    page = new_tab
    env = {
        "PARTOPT_DATA_MIRROR": str(tmp_path),
        "PARTOPT_PASSWORD": "sesame",
        "PARTOPT_PATH_PREFIX": "/team/maps",
    }
    with running_server(tmp_path / "home", env, ["--public"]) as server:
        page.set_extra_http_headers({"Authorization": "Basic OnNlc2FtZQ=="})
        paths = []
        page.on("request", lambda request: paths.append(request.url.removeprefix(server.url)))

        visit(page, f"{server.url}/team/maps", fit="0123456789abcdef0123")

        assert address(page)["dataset"] == "simulated-city"
        expect(page.locator("#fallback")).to_contain_text("Philadelphia")
        expect(page.locator("#fallback-remedy")).to_contain_text("PARTOPT_DATA_MIRROR")
        expect(page.locator("#add-data-open, #open-fit, [data-action='edit-fit']")).to_have_count(0)
        with page.expect_response(
            lambda response: '"dataset":"philadelphia"' in (response.request.post_data or "")
        ):
            page.get_by_role("button", name="Try again").click()
        wait_for_fit(page)
        assert all(path.startswith(("/team/maps/", "data:")) for path in paths)
        expect(page.locator("#recent")).to_contain_text("2010–2022")
        page.close()
