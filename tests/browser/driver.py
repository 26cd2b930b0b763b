"""Chromium, and the page's controls as a user works them. The benchmark uses these too."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import Browser, Locator, Page, Playwright, expect

from layouts.tabs import TABS
from partopt.exports.fit_file import fit_to_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord
from tests.servers import Server

PATIENCE = 60_000  # ms
WIDE: Any = {"width": 1440, "height": 900}
NARROW: Any = {"width": 390, "height": 844}
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]

expect.set_options(timeout=PATIENCE)


def launch(playwright: Playwright, chromium: str | None) -> Browser:
    return playwright.chromium.launch(executable_path=chromium, args=_FLAGS)


def imported(server: Server, result: DatasetFitRecord) -> str:
    """The id that the server gives a fit that was made here."""
    headers = {"Content-Type": "application/octet-stream"}
    answer = server.post("/api/fits/import", data=fit_to_bytes(result), headers=headers)
    return str(answer.json()["id"])


def address(page: Page) -> dict[str, str]:
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def visit(page: Page, site: str, **query: object) -> None:
    """Open the page and wait for a finished fit."""
    page.goto(f"{site}/?{urlencode(query)}")
    wait_for_fit(page)


# A document that `turn_to` opened, and in which nothing is left that the address does not hold.
REUSABLE = """() => Boolean(window.turned) && PartOpt.state.job?.state === "done"
  && ![...document.querySelectorAll("[role=dialog], [role=listbox], .has-streets")]
    .some((node) => node.checkVisibility())"""


def turn_to(page: Page, site: str, fit: str, **query: object) -> None:
    """As `visit`, but a page that is loaded already goes there as Forward would, far sooner."""
    if page.url.startswith(site):
        page.evaluate(
            """query => {
              document.activeElement.blur();
              for (const node of document.querySelectorAll("details")) node.open = false;
              scrollTo(0, 0);
              history.pushState(history.state, "", `?${query}`);
              dispatchEvent(new PopStateEvent("popstate"));
            }""",
            urlencode({"fit": fit} | query),
        )
    else:
        visit(page, site, fit=fit, **query)
    page.wait_for_function(
        """() => {
          const { loading, job, behind } = PartOpt.state;
          return (window.turned = !loading && job?.state === "done" && !behind);
        }"""
    )
    wait_for_fit(page)
    settle(page)


def wait_for_fit(page: Page, other_than: str = "") -> str:
    """The id of the fit in the address, once the maps show it."""
    shown = page.wait_for_function(
        """other => {
          const fit = new URLSearchParams(location.search).get("fit");
          const shows = document.getElementById("maps")?.dataset.shows;
          return fit !== other && shows?.startsWith(`${fit}/`) && PartOpt.maps.drawn() && fit;
        }""",
        arg=other_than,
        timeout=PATIENCE,
    )
    return str(shown.json_value())


def expect_particle(page: Page, particle: int | str) -> None:
    """`particle` counts from 0, or is "average"."""
    expect(page.locator("#maps")).to_have_attribute("data-shows", re.compile(f"/{particle}$"))


def wait_for_form(page: Page, **values: object) -> None:
    """Until Run would send these. A list shows its value some timers before Dash has it."""
    page.wait_for_function(
        """values => {
          const form = PartOpt.settings.current();
          return Object.entries(values).every(([name, value]) => form?.[name] == value);
        }""",
        arg=values,
    )


def wait_for_table(page: Page, table: str) -> None:
    """Until it has rows and listens to them, which the grid may start to do later."""
    page.locator(f"#{table}[data-ready] .ag-row").first.wait_for()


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
    page.get_by_role("listbox").get_by_role("option", name=option, exact=True).click()


def drag(page: Page, setting: str, *shares: float) -> None:
    """Take a slider through these shares of its length, and let go."""
    row = page.locator(".slider-row", has=page.locator(f"#{setting}"))
    row.get_by_role("slider").hover()
    track: Any = row.locator(".mantine-Slider-trackContainer").bounding_box()
    page.mouse.down()
    for share in shares:
        page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
    page.mouse.up()


def open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name).click()


def open_view(page: Page, view: str) -> None:
    """`view` as in the address."""
    tab = next(tab for tab, views in TABS.items() if view in views)
    open_tab(page, tab.title())
    if len(TABS[tab]) > 1:
        page.locator(f"#{view}-open").click()


# The middle of an area's box in the frame, or the nearest of a few points that is well inside it.
INSIDE = """area => {
  const { shapes, maps } = PartOpt, { rings, geometry } = maps.drawn();
  const box = shapes.boxOf(rings, geometry.polygons, area);
  const [[left, top], [right, bottom]] = [box, box.slice(2)].map(maps.project);
  const shares = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8];
  const at = (u, v) => [left + u * (right - left), top + v * (bottom - top)];
  const around = [[0, 0], [-1, -1], [-1, 1], [1, -1], [1, 1]];
  return shares.flatMap(u => shares.map(v => at(u, v)))
    .find(([x, y]) => around.every(([u, v]) => maps.areaAt([x + u, y + v]) === area));
}"""


def settle(page: Page) -> None:
    """Until the maps are drawn. A frame that changes size is drawn in the next picture."""
    page.evaluate(
        """async () => {
          await document.fonts.ready;
          for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        }"""
    )


def pixels(page: Page, canvas: str) -> list[list[int] | None]:
    """The canvas's red, green, blue and opacity inside each area that is large enough to tell."""
    settle(page)
    script = f"""canvas => {{
      const {{ width, height }} = canvas;
      const {{ data }} = canvas.getContext("2d").getImageData(0, 0, width, height);
      const pixel = (at) => Math.floor((at * width) / canvas.clientWidth);
      return [...PartOpt.state.geometry.ids.keys()].map({INSIDE}).map(point => {{
        const start = point && 4 * (pixel(point[1]) * width + pixel(point[0]));
        return point ? [...data.slice(start, start + 4)] : null;
      }});
    }}"""
    return list(page.locator(canvas).evaluate(script))


def fills(page: Page, side: str) -> list[str | None]:
    found = pixels(page, f"#areas-{side}")
    return ["rgb({}, {}, {})".format(*one) if one else None for one in found]


def area_point(page: Page, side: str, area: int) -> tuple[float, float]:
    """A point on screen inside an area."""
    settle(page)
    frame: Any = page.locator(f"#map-{side}").bounding_box()
    x, y = page.evaluate(INSIDE, area)
    return frame["x"] + x, frame["y"] + y


def outline(page: Page, side: str) -> dict[str, float]:
    """The box of the map's outer line, on screen."""
    settle(page)
    script = """line => {
      const [box, frame] = [line.getBBox(), line.ownerSVGElement.getBoundingClientRect()];
      return { x: frame.x + box.x, y: frame.y + box.y, width: box.width, height: box.height };
    }"""
    return dict(page.locator(f"#map-{side} .line.outer").evaluate(script))
