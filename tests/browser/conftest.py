"""One server and one browser for all the browser tests, and a fresh document for each."""

from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from partopt.datasets.sources.simulated import simulated_city
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from tests.analysis.grids import grid_dataset
from tests.browser import driver
from tests.browser.tiles import tile_server
from tests.server.conftest import stalled_by
from tests.servers import running_server
from tests.support import CHROMIUM


@pytest.fixture(scope="package")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield driver.launch(playwright, CHROMIUM)


@pytest.fixture(scope="package")
def tiles():
    with tile_server() as running:
        yield running


@pytest.fixture(scope="package")
def server(browser, tiles, tmp_path_factory):
    env = {"PARTOPT_TILE_URL": tiles.url, "PARTOPT_TILE_CREDIT": "© Test tiles"}
    home = tmp_path_factory.mktemp("home")
    with running_server(home, env | stalled_by(home)) as running:
        yield running


@pytest.fixture(scope="package")
def site(server):
    return server.url


@pytest.fixture(scope="package")
def fit(server):
    """The id of a finished quick fit of the simulated city."""
    fit_id = server.submit(effort="quick", n_particles=8)
    server.wait(fit_id)
    return fit_id


@pytest.fixture(scope="package")
def village(server):
    """A saved dataset of 25 areas, whose fits take no time: its `key`, and a `fit`."""
    made = fit_dataset(grid_dataset(side=5, title="Village"), Settings(effort="quick"))
    key = server.status(driver.imported(server, made))["dataset"]
    fit_id = server.submit(key, effort="quick", n_particles=5)
    server.wait(fit_id)
    return SimpleNamespace(key=key, fit=fit_id)


@pytest.fixture(scope="package")
def town_fit(server):
    """A fit of other counts on the same map, with a place, a covariate and a warning."""
    city, random = simulated_city(), np.random.default_rng(0)
    dataset = replace(
        city,
        key="thefts",
        title="Thefts",
        values=random.poisson(city.values[::-1] + 5).astype(float),
        measure=replace(city.measure, events="thefts"),
        places=tuple("Kensington" if 200 <= k < 203 else "" for k in range(len(city.ids))),
        place_credit="Names by the town hall",
        covariates={"patrols": random.normal(size=len(city.ids))},
        warnings=("Records are missing in the north.",),
    )
    return driver.imported(server, fit_dataset(dataset, Settings(effort="quick", n_particles=2)))


@pytest.fixture(scope="package")
def context(browser):
    """Shared, so that the scripts are fetched once."""
    shared = browser.new_context(viewport=driver.WIDE, reduced_motion="reduce")
    shared.set_default_timeout(driver.PATIENCE)
    yield shared
    shared.close()


@contextmanager
def watched(tab):
    """The test fails if the page has a script error or asks another host for anything."""
    faults = []

    def check_host(request):
        parts = urlsplit(request.url)
        if parts.scheme not in ("data", "blob", "file") and parts.hostname != "127.0.0.1":
            faults.append(f"asked for {request.url}")

    def check_console(message):
        # A refusal by our own server is logged too, but some tests provoke those.
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    checks = {
        "request": check_host,
        "console": check_console,
        "pageerror": lambda error: faults.append(error.stack),
    }
    for event, check in checks.items():
        tab.on(event, check)
    yield
    for event, check in checks.items():
        tab.remove_listener(event, check)
    assert not faults


@pytest.fixture(scope="package")
def shared_tab(context):
    return context.new_page()


@pytest.fixture
def page(shared_tab):
    """The tab is used again, since it keeps compiled scripts: half a load's cost.

    It is blank, unless the last test has left it fit for `driver.turn_to`.
    """
    with watched(shared_tab):
        shared_tab.bring_to_front()
        yield shared_tab
        if not shared_tab.evaluate(driver.REUSABLE):
            shared_tab.goto("about:blank")
    shared_tab.unroute_all(behavior="ignoreErrors")
    shared_tab.set_viewport_size(driver.WIDE)
    shared_tab.emulate_media(color_scheme="light")
    shared_tab.mouse.up()
    shared_tab.mouse.move(0, 0)


@pytest.fixture
def new_tab(context):
    """For a test that does to its tab what `page` cannot undo."""
    with context.new_page() as tab, watched(tab):
        yield tab
