"""How long the page takes to open a fit, and to draw a frame, in headless Chromium without a GPU.

It shows quick fits with the border prior, which are kept between runs. Beside another commit, that
commit makes them, so that both can open them. No check of the borders runs meanwhile.
"""

import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.country import write_files
from benchmarks.real import LARGE, REAL_FOLDER
from benchmarks.trees import FOLDER, Row, Tree, print_rows, trees
from partopt.server.page_datasets import MAX_PAGE_AREAS
from tests.browser import driver
from tests.servers import Server, running_server
from tests.support import CHROMIUM, PHILADELPHIA

_STEPS = 8
_PAUSE = 250  # ms; the pace of someone who looks at each map

# The third animation frame cannot begin before the first, with the new picture, has been drawn.
_FRAMES = "for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);"
_TIME_NEXT = f"""type => {{
  window.took = new Promise(resolve => addEventListener(type, async ({{ timeStamp }}) => {{
    {_FRAMES}
    resolve(performance.now() - timeStamp);
  }}, {{ once: true, capture: true }}));
}}"""
_SHOWN = "() => document.getElementById('maps')?.dataset.shows && PartOpt.maps?.drawn()"


def saved_fit(tree: Tree, name: str, source: Callable[[], list[str | Path]]) -> Path:
    path = FOLDER / f"page-{name}-{tree.commit or 'now'}.partopt"
    if not path.exists():
        options = ("--effort", "quick", "--prior", "border", "--out", path)
        tree.python("-m", "partopt", "fit", *source(), *options)
    return path


def _london() -> list[str | Path]:
    areas, table, _ = LARGE["London LSOAs, violence"]
    return ["--areas", REAL_FOLDER / areas, "--table", REAL_FOLDER / str(table)]


def _country(folder: str) -> list[str | Path]:
    areas, table = write_files(Path(folder), MAX_PAGE_AREAS)
    return ["--areas", areas, "--table", table, "--size-column", "population"]


def _imported(server: Server, path: Path) -> str:
    headers = {"Content-Type": "application/octet-stream"}
    return str(
        server.post("/api/fits/import", data=path.read_bytes(), headers=headers).json()["id"]
    )


def _opening(page: Page, address: str) -> str:
    page.set_default_timeout(driver.PATIENCE)
    page.goto(address, wait_until="commit")
    page.wait_for_function(_SHOWN)
    return f"{page.evaluate(f'async () => {{ {_FRAMES} return performance.now(); }}') / 1000:.1f} s"


def _frames(page: Page, event: str, steps: list[Callable[[], None]]) -> str:
    times = []
    for step in steps:
        page.wait_for_timeout(_PAUSE)
        page.evaluate(_TIME_NEXT, event)
        step()
        times.append(float(page.evaluate("window.took")))
    return f"{statistics.median(times):,.0f} ms (slowest {max(times):,.0f})"


def _measured(browser: Browser, address: str) -> dict[str, str]:
    """Nearly all areas stay in view, which is the most work."""
    with browser.new_page(viewport=driver.WIDE) as page:
        page.wait_for_timeout(2000)  # a new window keeps the browser busy for a moment
        found = {"open for the first time": _opening(page, address)}
        page.wait_for_load_state("networkidle")
        found["open again"] = _opening(page, address)
        page.wait_for_load_state("networkidle")
        press = partial(page.keyboard.press, "ArrowRight")
        found["switch particle"] = _frames(page, "keydown", [press] * _STEPS)
        if not str(page.locator("#maps").get_attribute("data-shows")).endswith(f"/{_STEPS}"):
            raise RuntimeError("The last particle was not on show after its frame.")
        zooms = [partial(page.press, f"#zoom-{way}", "Enter") for way in ("in", "out")]
        found["zoom"] = _frames(page, "click", [*zooms] * (_STEPS // 2))
        page.mouse.move(500, 450)
        page.mouse.down()
        drags = [partial(page.mouse.move, 510 + 10 * step, 450) for step in range(_STEPS)]
        found["pan"] = _frames(page, "pointermove", [*drags])
        return found


def _served(tree: Tree, browser: Browser, fits: dict[str, Path]) -> dict[str, str]:
    """A small fit is opened first, so that the server has compressed its scripts."""
    environment = {"PYTHONPATH": str(tree.root), "PARTOPT_AUTO_SAMPLE": "0"}
    serve = (sys.executable, "-P", "-m", "partopt", "serve", "--port", "{port}")
    found: dict[str, str] = {}
    with (
        tempfile.TemporaryDirectory() as home,
        running_server(Path(home), environment, command=serve) as server,
    ):
        warming = server.submit(effort="quick")
        server.wait(warming)
        with browser.new_page() as page:
            _opening(page, f"{server.url}/?fit={warming}")
            page.wait_for_load_state("networkidle")
        for name, path in fits.items():
            address = f"{server.url}/?fit={_imported(server, path)}"
            found |= {f"{name}: {k}": v for k, v in _measured(browser, address).items()}
    return found


def rows() -> Iterator[Row]:
    maker = trees()[0]
    fits = {"London's page": saved_fit(maker, "london", _london)}
    with tempfile.TemporaryDirectory() as folder:
        large = saved_fit(maker, "country", partial(_country, folder))
    fits[f"The page at {MAX_PAGE_AREAS:,} areas"] = large
    if PHILADELPHIA.is_dir():
        fits["The tracts' page"] = saved_fit(maker, "tracts", lambda: ["philadelphia"])
    with sync_playwright() as playwright:
        browser = driver.launch(playwright, CHROMIUM)
        found = [_served(tree, browser, fits) for tree in trees()]
    for case in found[0]:
        yield case, *(figures[case] for figures in found)


if __name__ == "__main__":
    print_rows(rows())
