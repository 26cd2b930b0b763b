"""What a user waits for, through a real `partopt serve` and the real command.

    python -m benchmarks.serving [sliders] [queue] [command] [install]

It needs the Philadelphia files, Chromium and, for `install`, a package index.
"""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks import fresh_install
from benchmarks.trees import Row, Tree, print_rows, trees
from tests.browser import driver
from tests.servers import Server, running_server, wait_for
from tests.support import CHROMIUM

DATASET = "philadelphia"
_PAGE_POLL = 0.15  # how often the page asks about a fit
_COMMAND_RUNS = 7
_WAITS = {
    "first": "the first map",
    "busy": "the first map, during someone's thorough fit",
    "final": "the finished fit",
    "checked": "the finished, checked map",
}
# A slider, and the share of its length at which it is let go.
_MOVES = (("rho", 0.6), ("eta", 0.67), ("rho", 0.97), ("level_detail", 0.75), ("rho", 0.8))

# From the release of the pointer, the seconds to the picture after each kind of map was set.
_STOPWATCH = """() => {
  window.released = 0;
  window.seconds = {};
  document.addEventListener("pointerup", ({ timeStamp }) => {
    [released, window.seconds] = [timeStamp, {}];
  }, true);
  PartOpt.on(["scene"], ({ scene, sketch, fit }) => {
    const [times, since] = [window.seconds, released];
    const kind = sketch ? "first" : scene?.fit === fit && fit !== window.left ? "final" : null;
    if (!kind) return;
    requestAnimationFrame(() => setTimeout(() => {
      times[kind] ??= (performance.now() - since) / 1000;
    }));
  });
}"""

_CHECKED = """() => document.getElementById("page").dataset.sampling === "done"
  && PartOpt.state.result?.id === PartOpt.state.fit && (performance.now() - released) / 1000"""


@contextmanager
def fresh_server(tree: Tree | None = None) -> Iterator[Server]:
    """An empty data folder, and a worker that is ready."""
    env = {"PYTHONPATH": str((tree or trees()[-1]).root)}
    command = (sys.executable, "-P", "-m", "partopt", "serve", "--port", "{port}")
    with (
        tempfile.TemporaryDirectory() as home,
        running_server(Path(home), env, command=command) as server,
    ):
        server.wait_until_ready()
        yield server


def _spread(seconds: Sequence[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"


def _until_done(server: Server, **settings: object) -> str:
    fit_id = server.submit(DATASET, **settings)
    server.wait(fit_id, interval=_PAGE_POLL)
    return fit_id


def _let_go(page: Page, setting: str, share: float, until: str) -> float:
    page.evaluate("window.left = PartOpt.state.fit")
    driver.drag(page, setting, share)
    return _seconds(page, until)


def _seconds(page: Page, until: str) -> float:
    found = page.wait_for_function("kind => seconds[kind]", arg=until, timeout=driver.PATIENCE)
    return float(found.json_value())


def _opened(page: Page, url: str) -> None:
    page.goto(url)
    page.locator("#maps[data-shows*='/']").wait_for(timeout=driver.PATIENCE * 2)
    page.get_by_text("More settings", exact=True).click()
    page.evaluate(_STOPWATCH)


def _slider_times(page: Page, server: Server, model: str) -> dict[str, list[float]]:
    """A move comes as soon as the last fit shows; those timed to the check, once it is checked."""
    _opened(page, f"{server.url}/?dataset={DATASET}&model={model}")
    page.locator("#controls[data-prepared]").wait_for(timeout=driver.PATIENCE)
    page.locator("#page[data-sampling='done']").wait_for(timeout=driver.PATIENCE * 2)
    times: dict[str, list[float]] = defaultdict(list)
    for setting, share in _MOVES:
        times["first"].append(_let_go(page, setting, share, "first"))
        times["final"].append(_seconds(page, "final"))
    for setting, share in _MOVES:
        page.locator("#page[data-sampling='done']").wait_for(timeout=driver.PATIENCE * 2)
        _let_go(page, setting, share - 0.05, "final")
        times["checked"].append(float(page.wait_for_function(_CHECKED).json_value()))
    others = server.submit(DATASET, effort="thorough", seed=len(model))
    server.wait(others, "running")
    times["busy"] = [_let_go(page, setting, share - 0.1, "first") for setting, share in _MOVES]
    server.delete(f"/api/fits/{others}")
    page.locator("#cancel").click()
    return times


def slider_rows() -> Iterator[Row]:
    cells: dict[str, list[str]] = defaultdict(list)
    with sync_playwright() as playwright:
        page = driver.launch(playwright, CHROMIUM).new_page(viewport=driver.WIDE)
        for tree in trees():
            with fresh_server(tree) as server:
                for model in ("paper", "recommended"):
                    times = _slider_times(page, server, model)
                    for kind, until in _WAITS.items():
                        case = f"Slider, {model.title()} model, to {until}"
                        cells[case].append(_spread(times[kind]))
    return ((case, *figures) for case, figures in cells.items())


def _rerun_times(server: Server) -> list[float]:
    """Seconds from asking, with only λ or L changed, until the page's data have come."""
    sample = f"/api/fits/{_until_done(server)}/sample"  # the first may compile the sampler
    wait_for(lambda: server.get(sample).json().get("state") not in ("queued", "running"), "it", 0.2)
    seconds = []
    for change in ({"lam": 1}, {"lam": 10}, {"lam": 1000}, {"n_particles": 5}, {"n_particles": 50}):
        began = time.perf_counter()
        fit_id = _until_done(server, **change)
        for part in ("particles", "layers/mean/0"):
            server.get(f"/_page/fits/{fit_id}/{part}").raise_for_status()
        seconds.append(time.perf_counter() - began)
    return seconds


def _cancel_time(server: Server, seed: int, after: float) -> float:
    fit_id = server.submit(DATASET, effort="thorough", seed=seed)
    server.wait(fit_id, "running")
    time.sleep(after)
    began = time.perf_counter()
    assert server.delete(f"/api/fits/{fit_id}").json()["state"] == "cancelled"
    wait_for(lambda: f"Fit {fit_id} stopped" in server.log(), "the search to stop", 0.005)
    return time.perf_counter() - began


def queue_rows() -> Iterator[Row]:
    reruns, cancels = [], []
    for tree in trees():
        with fresh_server(tree) as server:
            reruns.append(_spread(_rerun_times(server)))
            stops = [_cancel_time(server, seed, after) for seed, after in enumerate((0, 1, 2, 4))]
            cancels.append(_spread(stops))
    yield "Rerun with only λ or L changed", *reruns
    yield "Cancel, until the search stops", *cancels


def command_rows() -> Iterator[Row]:
    """The trees take turns. The first run of each, which may download and compile, is left out."""
    seconds: dict[Tree, list[float]] = {tree: [] for tree in trees()}
    with tempfile.TemporaryDirectory() as folder:
        arguments = ("fit", DATASET, "--effort", "quick", "--out", Path(folder) / "fit.partopt")
        for _ in range(1 + _COMMAND_RUNS):
            for tree, times in seconds.items():
                began = time.perf_counter()
                tree.python("-m", "partopt", *arguments)
                times.append(time.perf_counter() - began)
    medians = [f"{statistics.median(times[1:]):.2f} s" for times in seconds.values()]
    yield "`partopt fit philadelphia --effort quick`, the whole process", *medians


PARTS = {
    "sliders": slider_rows,
    "queue": queue_rows,
    "command": command_rows,
    "install": fresh_install.rows,
}


def rows(parts: Sequence[str] = ()) -> Iterator[Row]:
    for part in parts or PARTS:
        yield from PARTS[part]()


if __name__ == "__main__":
    print_rows(rows(sys.argv[1:]))
