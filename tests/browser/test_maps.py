"""The maps, the particle strip and the address."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import (
    address,
    area_point,
    choose,
    expect_particle,
    fills,
    visit,
)


@pytest.fixture
def results(server, fit):
    return server.get(f"/api/fits/{fit}/export.json").json()


def shape(page, side, area=200):
    return page.locator(f"#map-{side} .choroplethlocation").nth(area)


def borders(page):
    return page.locator(".line.border").evaluate_all("all => all.map(p => p.getAttribute('d'))")


def test_maps_fill_the_screen_with_legends_in_real_units(page, site, fit, results):
    visit(page, site, fit=fit)

    expect(page.locator("#legend-level")).to_contain_text("/ sq mi / year")
    expect(page.locator("#legend-trend")).to_contain_text("% a year")
    expect(page.locator("#particle-bars .particle")).to_have_count(len(results["particles"]))
    assert page.evaluate("document.documentElement.scrollHeight") <= 900
    box = page.locator("#maps").bounding_box()
    assert box["width"] * box["height"] > 0.5 * 1440 * 900
    # The level scale darkens as it rises.
    alpha = results["particles"][0]["alpha"]
    brightness = [sum(map(int, re.findall(r"\d+", fill))) for fill in fills(page, "level")]
    assert brightness[alpha.index(max(alpha))] == min(brightness)
    assert brightness[alpha.index(min(alpha))] == max(brightness)


def test_switching_keeps_zoom_and_scale_and_asks_the_server_nothing(page, site, fit):
    visit(page, site, fit=fit)
    whole = shape(page, "level").get_attribute("d")
    unzoomed = borders(page)
    page.get_by_label("Zoom in").click()
    expect(shape(page, "level")).not_to_have_attribute("d", whole)
    expect(page.locator(".line.border").last).not_to_have_attribute("d", unzoomed[-1])
    page.wait_for_load_state("networkidle")
    zoomed, legend = shape(page, "level").get_attribute("d"), page.inner_html("#legend-level")
    best = borders(page)
    asked = []
    page.on("request", lambda request: "/_page/" in request.url and asked.append(request.url))

    page.keyboard.press("ArrowRight")

    expect_particle(page, 1)
    assert borders(page) != best
    assert shape(page, "level").get_attribute("d") == zoomed
    assert page.inner_html("#legend-level") == legend
    assert not asked
    expect(page.locator("#particle-difference")).to_contain_text(re.compile("from #1.*cluster"))
    assert page.locator("path.line.changed").count() > 0


def test_pinning_and_the_average(page, site, fit):
    visit(page, site, fit=fit, particle=3)
    page.locator("#particle-pin").click()
    expect(page.locator("#particle-difference")).to_contain_text("Pinned")
    expect(page.locator(".line.changed")).to_have_count(0)

    page.get_by_label("Particle 1:").click()
    expect(page.locator("#particle-difference")).to_contain_text("from #3")

    page.get_by_role("button", name="Average", exact=True).click()
    expect_particle(page, "average")
    weights = page.locator(".line.weighted").evaluate_all("all => all.map(p => p.style.cssText)")
    assert len(set(weights)) > 1


def test_dragging_one_map_moves_the_other_and_borders_stay_on_their_shapes(page, site, fit):
    visit(page, site, fit=fit)
    x, y = area_point(page, "level", 200)
    before = shape(page, "trend").bounding_box()

    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 8, y + 40, steps=3)
    page.mouse.up()

    page.wait_for_function(
        """top => {
          const moved = document.querySelectorAll("#map-trend .choroplethlocation")[200];
          return Math.abs(moved.getBoundingClientRect().y - top - 40) < 2;
        }""",
        arg=before["y"],
    )
    assert "area" not in address(page), "a drag is not a click"
    for side in ("level", "trend"):
        shapes, outline = (
            page.locator(f"#map-{side} {part}").evaluate("e => e.getBBox().y")
            for part in (".choroplethlayer", ".line.outer")
        )
        assert outline == pytest.approx(shapes, abs=0.5)


def test_pointing_names_the_area_and_lights_its_cluster(page, site, fit, results):
    visit(page, site, fit=fit)
    labels = results["particles"][0]["alpha_labels"]
    area = labels.index(1)

    page.mouse.move(*area_point(page, "level", area))

    expect(page.locator("#map-level .veil")).to_have_attribute("data-lit", str(labels.count(1)))
    name = page.evaluate("area => PartOpt.state.geometry.names[area]", area)
    expect(page.locator("#tooltip strong")).to_have_text(name)
    expect(page.locator("#tooltip")).to_contain_text("model scale")


def test_every_layer_has_its_own_legend_and_colours(page, site, fit):
    visit(page, site, fit=fit)
    seen = [fills(page, "trend")]
    layers = {
        "Clusters": "Trend clusters",
        "Least squares": "least squares",
        "Uncertainty": "Standard deviation",
        "Chance of a rising trend": "rising",
        "Forecast": "Forecast",
        "Observed": "2022",
    }
    heading = page.locator("#legend-trend h2")
    for layer, title in layers.items():
        before = heading.text_content()
        choose(page, "layer", layer)
        expect(heading).not_to_have_text(before)  # the forecast's title has the year too
        expect(heading).to_contain_text(title)
        assert fills(page, "trend") not in seen
        seen.append(fills(page, "trend"))

    page.get_by_role("slider", name="Period").press("ArrowLeft")
    expect(page.locator("#legend-level h2")).to_have_text("Observed in 2021")
    expect(page).to_have_url(re.compile("period=2021"))


def test_the_address_holds_the_view_and_back_undoes_each_step(page, site, fit, results):
    visit(page, site, fit=fit)
    page.keyboard.press("ArrowRight")
    choose(page, "layer", "Clusters")
    expect(page.locator("#legend-trend h2")).to_contain_text("Trend clusters")
    page.mouse.click(*area_point(page, "level", 200))
    expect(page.locator("#area-name")).to_contain_text(results["ids"][200])
    assert address(page) == {
        "dataset": "simulated-city",
        "fit": fit,
        "particle": "2",
        "layer": "clusters",
        "area": results["ids"][200],
        "tab": "area",
    }

    page.reload()
    expect(page.locator("#area-name")).to_contain_text(results["ids"][200])
    expect(page.locator("#layer")).to_have_value("Clusters")
    expect(page.locator("path.line.selected")).to_have_count(2)
    page.go_back()
    expect(page.locator(".line.selected")).to_have_count(0)
    page.go_back()
    expect(page.locator("#layer")).to_have_value("Posterior mean")
    page.go_back()
    expect_particle(page, 0)


def test_nonsense_in_the_address_is_dropped(page, site, fit):
    visit(page, site, fit=fit, particle=999, layer="constructor", area="nowhere", tab="x")

    assert address(page) == {"dataset": "simulated-city", "fit": fit, "tab": "area"}
    expect(page.locator("#area-empty")).to_be_visible()
