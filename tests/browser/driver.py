"""Chromium, and the page's controls as a user works them. The benchmark uses these too."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import Browser, Locator, Page, Playwright, expect

from layouts.tabs import TABS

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


def wait_for_form(page: Page, **values: object) -> None:
    """Until Run would send these. A field shows its value some timers before Dash has it."""
    page.wait_for_function(
        """values => {
          const form = dash_component_api.getLayout("form").props.data;
          return Object.entries(values).every(([name, value]) => form?.[name] == value);
        }""",
        arg=values,
    )


def wait_for_table(page: Page, table: str) -> None:
    """Until it has rows and listens to them, which the grid may start to do later."""
    page.locator(f"#{table} .ag-row").first.wait_for()
    page.wait_for_function(
        "id => { try { return Boolean(dash_ag_grid.getApi(id)); } catch { return false; } }",
        arg=table,
    )


def wait_for_focus(dialog: Locator) -> None:
    """A dialog takes the focus a moment after it opens, from whatever had it by then."""
    expect(dialog.locator(":focus").or_(dialog.and_(dialog.page.locator(":focus")))).to_be_visible()


@contextmanager
def timers_held(page: Page) -> Iterator[None]:
    """As on a busy page, where the browser handles keys and clicks before timers that are due."""
    release = page.evaluate_handle(
        """() => {
          const { setTimeout: set, clearTimeout: clear } = window;
          const held = new Map();
          let open = false;
          window.setTimeout = (run, delay, ...values) => {
            const due = () => (open ? run(...values) : held.set(id, due));
            const id = set(due, delay);
            return id;
          };
          window.clearTimeout = (id) => (held.delete(id), clear(id));
          return () => {
            open = true;
            Object.assign(window, { setTimeout: set, clearTimeout: clear });
            for (const due of held.values()) due();
          };
        }"""
    )
    yield
    release.evaluate("release => release()")


def choose(page: Page, select: str, option: str) -> None:
    page.locator(f"#{select}").click()
    page.get_by_role("option", name=option, exact=True).click()


def open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name).click()


def open_view(page: Page, view: str) -> None:
    """`view` as in the address."""
    tab = next(tab for tab, views in TABS.items() if view in views)
    open_tab(page, tab.title())
    if len(TABS[tab]) > 1:
        page.locator(f"#{view}-open").click()


def fills(page: Page, side: str) -> list[str]:
    shapes = page.locator(f"#map-{side} .choroplethlocation")
    return list(shapes.evaluate_all("all => all.map(shape => getComputedStyle(shape).fill)"))


def area_point(page: Page, side: str, area: int) -> tuple[float, float]:
    """A point on screen inside an area, once the maps have been fitted to their frames."""
    # A frame that changes size is redrawn in the next picture, which also forgets the pointer.
    page.evaluate(
        """async () => {
          await document.fonts.ready;
          for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        }"""
    )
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
