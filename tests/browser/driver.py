"""Chromium, and the page's controls as a user works them. The benchmark uses these too."""

import re
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import Browser, Page, Playwright, expect

PATIENCE = 120_000  # ms
WIDE: Any = {"width": 1440, "height": 900}
NARROW: Any = {"width": 390, "height": 844}
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]

expect.set_options(timeout=PATIENCE)


def launch(playwright: Playwright, chromium: str | None) -> Browser:
    return playwright.chromium.launch(executable_path=chromium, args=_FLAGS)


def address(page: Page) -> dict[str, str]:
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def visit(page: Page, site: str, **query: object) -> None:
    """Open the page and wait for a finished fit."""
    page.goto(f"{site}/?{urlencode(query)}")
    wait_for_fit(page)


def wait_for_fit(page: Page, other_than: str = "") -> str:
    """The id of the fit in the address, once the maps show it."""
    shown = page.wait_for_function(
        """other => {
          const fit = new URLSearchParams(location.search).get("fit");
          const shows = document.getElementById("maps")?.dataset.shows;
          const painted = document.querySelector("#map-trend .choroplethlocation[style*='--fill']");
          const { plots, state } = PartOpt;
          const drawn = painted && plots.geometry === state.geometry;
          return fit !== other && shows?.startsWith(`${fit}/`) && drawn && fit;
        }""",
        arg=other_than,
        timeout=PATIENCE,
    )
    return str(shown.json_value())


def expect_particle(page: Page, particle: int | str) -> None:
    """`particle` counts from 0, or is "average"."""
    expect(page.locator("#maps")).to_have_attribute("data-shows", re.compile(f"/{particle}$"))


def choose(page: Page, select: str, option: str) -> None:
    page.locator(f"#{select}").click()
    page.get_by_role("option", name=option, exact=True).click()


def open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name).click()


def fills(page: Page, side: str) -> list[str]:
    shapes = page.locator(f"#map-{side} .choroplethlocation")
    return list(shapes.evaluate_all("all => all.map(shape => getComputedStyle(shape).fill)"))


def area_point(page: Page, side: str, area: int) -> tuple[float, float]:
    """A point on screen inside an area."""
    x, y = (
        page.locator(f"#map-{side} .choroplethlocation")
        .nth(area)
        .evaluate(
            """shape => {
              const box = shape.getBBox();
              const shares = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8];
              const at = (u, v) => new DOMPoint(box.x + u * box.width, box.y + v * box.height);
              const inside = shares.flatMap(u => shares.map(v => at(u, v)))
                .find(point => shape.isPointInFill(point));
              const { x, y } = inside.matrixTransform(shape.getScreenCTM());
              return [x, y];
            }"""
        )
    )
    return x, y
