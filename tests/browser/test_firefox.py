"""The main path in Firefox."""

import pytest

from tests.browser.driver import INSIDE
from tests.browser.firefox import running_firefox
from tests.servers import wait_for
from tests.support import FIREFOX

ARROW_RIGHT = "\ue014"


@pytest.fixture
def tab(tmp_path):
    if FIREFOX is None:
        pytest.skip("needs Firefox on the PATH")
    with running_firefox(FIREFOX, tmp_path) as opened:
        yield opened


def test_an_analyst_opens_reruns_lists_and_exports(site, server, village, tab, tmp_path):
    tab.goto(f"{site}/?fit={village.fit}")
    tab.find("#lead-text", "probably rose")
    row = "PartOpt.byId('areas-level').getContext('2d').getImageData(0, 300, 2000, 1).data"
    tab.wait_for(f"new Set(new Int32Array({row}.buffer)).size > 2")  # outside, and both halves

    tab.click("#rho-row .mantine-Slider-trackContainer", at=(60, 2))
    tab.find(f"#maps[data-shows$='/0']:not([data-shows^='{village.fit}'])")
    rerun = tab.wait_for("new URLSearchParams(location.search).get('fit')")
    assert server.status(rerun)["settings"]["rho"] < 0.5
    tab.press(ARROW_RIGHT)
    tab.find("#particle-caption", "#2 of 5")
    tab.click("#map-level", at=tab.wait_for(f"({INSIDE})(12)"))
    tab.find("#area-name", "Area 12")
    tab.find("#area-chart .scatterlayer")

    tab.click("#lead-list")
    tab.find("#area-table .ag-row[row-index='0'] [col-id='change']", "+")
    tab.click("#areas-save")
    wait_for(
        lambda: [path for path in tmp_path.glob("*.csv") if b"Area 24" in path.read_bytes()],
        "the saved table",
    )
    tab.wait_for("history.back() ?? true")
    tab.find("#area-name", "Area 12")
    assert tab.errors == []
