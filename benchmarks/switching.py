"""How long the page takes to switch particle, from the key press to the painted frame.

Run with `python -m benchmarks.switching`. It needs Chromium and the Philadelphia files.
"""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from rich.console import Console
from rich.table import Table

from tests.browser import driver
from tests.servers import running_server
from tests.support import CHROMIUM, PHILADELPHIA

TARGETS = {"philadelphia": 100, "philadelphia-block-groups": 300}  # ms
N_PARTICLES = 20

# The second animation frame begins only once the first, with the new colours, has been drawn.
_TIME_NEXT_KEY = """() => {
  window.switched = new Promise(resolve => addEventListener("keydown", ({ timeStamp }) => {
    const done = () => resolve(performance.now() - timeStamp);
    requestAnimationFrame(() => requestAnimationFrame(done));
  }, { once: true }));
}"""


def switch_times(page: Page) -> list[float]:
    """Out to the last particle, and back past the first to the average."""
    forth = [("ArrowRight", particle) for particle in range(1, N_PARTICLES)]
    back = [("ArrowLeft", particle) for particle in reversed(range(N_PARTICLES - 1))]
    steps: list[tuple[str, int | str]] = [*forth, *back, ("ArrowLeft", "average")]
    times = []
    for key, particle in steps:
        page.wait_for_timeout(250)  # the pace of someone looking at each map
        page.evaluate(_TIME_NEXT_KEY)
        page.keyboard.press(key)
        times.append(float(page.evaluate("window.switched")))
        shown = page.locator("#maps").get_attribute("data-shows") or ""
        if not shown.endswith(f"/{particle}"):
            raise RuntimeError(f"Particle {particle} was not on show after its frame.")
    return times


def main() -> None:
    table = Table("Dataset", "Open tab", "Median (ms)", "Slowest (ms)", "Target (ms)")
    mirror = {"PARTOPT_DATA_MIRROR": str(PHILADELPHIA)} if PHILADELPHIA.is_dir() else {}
    with (
        tempfile.TemporaryDirectory() as home,
        running_server(Path(home), mirror) as server,
        sync_playwright() as playwright,
    ):
        page = driver.launch(playwright, CHROMIUM).new_page(viewport=driver.WIDE)
        for dataset, target in TARGETS.items():
            fit = server.submit(dataset, n_particles=N_PARTICLES)
            server.wait(fit, interval=0.5)
            server.delete(f"/api/fits/{fit}/sample")  # it would take the cores
            for tab in ("", "clusters"):
                driver.visit(page, server.url, fit=fit, tab=tab)
                page.wait_for_load_state("networkidle")
                times = switch_times(page)
                figures = (statistics.median(times), max(times), target)
                table.add_row(dataset, tab or "none", *(f"{figure:.0f}" for figure in figures))
    Console().print(table)


if __name__ == "__main__":
    main()
