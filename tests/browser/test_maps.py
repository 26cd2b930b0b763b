"""The maps, the particle strip and the address."""

import base64
import io
import re

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from partopt.datasets.sources.simulated import simulated_city
from tests.browser.clipping import LAPTOP, clipped_texts
from tests.browser.driver import (
    NARROW,
    address,
    area_point,
    choose,
    drag,
    expect_particle,
    fills,
    outline,
    settle,
    turn_to,
    visit,
    wait_for_fit,
)

CITY = simulated_city()


@pytest.fixture
def results(server, fit):
    return server.get(f"/api/fits/{fit}/export.json").json()


def borders(page):
    return page.locator(".line.border").evaluate_all("all => all.map(line => line.innerHTML)")


def on_screen(page, side, lon_lat, at=None):
    """Where links put a point: Mercator, and at zoom 1 the whole map fills 95% of the frame."""

    def mercator(lon, lat):
        return np.array([lon, -np.degrees(np.log(np.tan(np.radians(45 + lat / 2))))])

    frame = page.locator(f"#map-{side}").bounding_box()
    size = np.array([frame["width"], frame["height"]])
    west, south, east, north = shapely.total_bounds(CITY.geometry)
    low, high = mercator(west, north), mercator(east, south)
    centre, zoom = (mercator(*at[:2]), at[2]) if at else ((low + high) / 2, 1)
    scale = 0.95 * zoom * min(size / (high - low))
    return [frame["x"], frame["y"]] + size / 2 + scale * (mercator(*lon_lat) - centre)


def view(page):
    settle(page)
    return [float(part) for part in page.evaluate("PartOpt.state.at").split(",")]


def centre(area):
    return CITY.geometry[area].centroid.coords[0]


def test_maps_fill_the_screen_with_legends_in_real_units(page, site, fit, results):
    turn_to(page, site, fit)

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
    unzoomed = borders(page)
    page.get_by_label("Zoom in").click()
    zoomed, legend = area_point(page, "level", 200), page.inner_html("#legend-level")
    assert borders(page) != unzoomed
    page.wait_for_load_state("networkidle")
    best = borders(page)
    asked = []
    page.on("request", lambda request: "/_page/" in request.url and asked.append(request.url))

    page.keyboard.press("ArrowRight")

    expect_particle(page, 1)
    assert borders(page) != best
    assert area_point(page, "level", 200) == zoomed
    assert page.inner_html("#legend-level") == legend
    assert not asked
    expect(page.locator("#particle-difference")).to_contain_text(re.compile("from #1.*cluster"))
    assert page.locator(".line.changed path").count() > 0


def test_pinning_and_the_average(page, site, fit):
    turn_to(page, site, fit, particle=3)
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
    turn_to(page, site, fit)
    x, y = area_point(page, "level", 200)
    before = outline(page, "trend")

    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 8, y + 10, steps=3)
    page.mouse.up()

    after = outline(page, "trend")
    assert (after["x"] - before["x"], after["y"] - before["y"]) == pytest.approx((8, 10), abs=0.5)
    assert "area" not in address(page), "a drag is not a click"
    page.get_by_label("Zoom out").click()
    for side in ("level", "trend"):
        line, frame = outline(page, side), page.locator(f"#map-{side}").bounding_box()
        painted = page.locator(f"#areas-{side}").evaluate("canvas => canvas.toDataURL()")
        image = Image.open(io.BytesIO(base64.b64decode(painted.partition(",")[2])))
        left, top, right, bottom = np.array(image.getbbox()) * frame["height"] / image.height
        box = [frame["x"] + left, frame["y"] + top, right - left, bottom - top]
        assert list(line.values()) == pytest.approx(box, abs=1.5)


def test_a_link_places_the_areas_and_the_wheel_zooms_about_the_pointer(page, site, fit):
    at = [*np.round(centre(200), 5), 3]
    visit(page, site, fit=fit, at=",".join(map(str, at)))
    settle(page)
    for area in (200, 203, 199):
        point = on_screen(page, "trend", centre(area), at)
        page.mouse.move(*point)
        expect(page.locator("#tooltip strong")).to_have_text(CITY.names[area])

    page.mouse.wheel(0, -500)

    expect(page).to_have_url(re.compile("at=.*6.00"))
    assert on_screen(page, "trend", centre(199), view(page)) == pytest.approx(point, abs=2)
    west, south, east, north = page.evaluate("PartOpt.maps.bounds()")  # what images are to show
    frame = page.locator("#map-level").bounding_box()
    corners = [on_screen(page, "level", one, view(page)) for one in ((west, north), (east, south))]
    box = [*corners[0], *(corners[1] - corners[0])]
    assert box == pytest.approx(list(frame.values()), abs=2)


def test_a_finger_scrolls_the_page_until_a_pinch_has_zoomed_the_map(browser, site, fit):
    options = {"viewport": NARROW, "has_touch": True, "device_scale_factor": 3}
    with browser.new_page(**options) as page:
        visit(page, site, fit=fit)
        session = page.context.new_cdp_session(page)

        def swipe(*tracks):
            """Each track is how far right of and below the area a finger starts and ends."""
            start = np.array(area_point(page, "level", 200))
            for kind, share in (("Start", 0), ("Move", 0.5), ("Move", 1), ("Move", 1), ("End", 1)):
                points = [
                    start + (1 - share) * np.array(a) + share * np.array(b) for a, b in tracks
                ]
                fingers = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(points)]
                touch = {"type": f"touch{kind}", "touchPoints": fingers * (kind != "End")}
                session.send("Input.dispatchTouchEvent", touch)
            return area_point(page, "level", 200) - start

        swipe(((-20, 0), (-60, 0)), ((20, 0), (60, 0)))
        assert view(page)[2] == pytest.approx(3, abs=0.05)
        assert swipe(((0, 0), (0, -60))) == pytest.approx([0, -60], abs=2)
        assert page.evaluate("[scrollY, visualViewport.scale]") == [0, 1]
        page.touchscreen.tap(*area_point(page, "level", 200))
        expect(page.locator("#tooltip strong")).to_have_text(CITY.names[200])
        assert page.locator("#areas-level").evaluate("it => it.width / it.clientWidth") == 3

        page.get_by_label("Show the whole map").click()
        swipe(((0, 0), (0, -100)))
        page.wait_for_function("() => scrollY > 0")
        assert page.evaluate("PartOpt.state.at") is None


def test_pointing_names_the_area_and_lights_its_cluster(page, site, fit, results):
    turn_to(page, site, fit)
    labels = results["particles"][0]["alpha_labels"]
    area = labels.index(1)

    page.mouse.move(*area_point(page, "level", area))

    expect(page.locator("#veil-level")).to_have_attribute("data-lit", str(labels.count(1)))
    name = page.evaluate("area => PartOpt.state.geometry.names[area]", area)
    expect(page.locator("#tooltip strong")).to_have_text(name)
    expect(page.locator("#tooltip")).to_contain_text("model scale")


def test_every_layer_has_its_own_legend_and_colours_and_no_text_is_cut_off(page, site, fit):
    page.set_viewport_size(LAPTOP)
    turn_to(page, site, fit, particle=2)
    expect(page.locator("#lead-chart")).to_contain_text("Whole map: crimes a year")
    assert page.evaluate("window.Plotly") is None
    seen = [fills(page, "trend")]
    layers = {
        "Clusters": "Trend clusters",
        "Least squares": "least squares",
        "Uncertainty": "Standard deviation",
        "Change, and chance it rose": "Chance",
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
        assert clipped_texts(page) == []

    page.get_by_role("slider", name="Period").press("ArrowLeft")
    expect(page.locator("#legend-level h2")).to_have_text("Observed in 2021")
    expect(page).to_have_url(re.compile("period=2021"))
    # The search for clipped text would pass just as well if it were blind.
    page.add_style_tag(content="#legend-level h2 { width: 40px; height: 1em; overflow: hidden }")
    assert clipped_texts(page) == ["Observed in 2021"]


def test_the_bars_show_the_weights_which_meet_the_posterior_shares_when_lambda_is_one(
    page, site, fit
):
    def drawn(part):
        script = "(all, part) => all.map(bar => Number(bar.style.getPropertyValue(part)))"
        return page.locator("#particle-bars .particle").evaluate_all(script, part)

    turn_to(page, site, fit, particle="average")
    even, shares = drawn("--height"), drawn("--tick")
    assert even[0] - even[-1] < 0.1 * (shares[0] - shares[-1])
    label = page.inner_text("#particle-label")

    drag(page, "lam", 0.0)
    wait_for_fit(page, other_than=fit)

    assert drawn("--height") == drawn("--tick") == shares
    assert page.inner_text("#particle-label") != label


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
    expect(page.locator("g.line.selected")).to_have_count(2)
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
