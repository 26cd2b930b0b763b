"""Links that people have saved keep opening their view, and the pickers stay short."""

import json
import re

from layouts import definitions
from layouts.tabs import TABS

RELEASED_VIEWS = {
    *("areas", "area", "effects", "clusters", "borders"),
    *("particles", "compare", "sweep", "forecast"),
}
RELEASED_LAYERS = {
    *("mean", "current", "classes", "clusters", "least_squares"),
    *("sd", "rising", "forecast", "observed"),
}
# The scripts keep a link's `tab` and `layer` only if they find them here.
DECLARED = json.loads(re.search(r">(.*)</script>", definitions.element())[1])


def test_every_released_view_and_layer_is_still_known_to_links():
    assert set(DECLARED["views"]) >= RELEASED_VIEWS
    assert set(DECLARED["layers"]) >= RELEASED_LAYERS
    assert {DECLARED["views"][name]["tab"] for name in ("clusters", "borders")} == {"regions"}


def test_the_pickers_stay_short():
    assert len(TABS) <= 5
    assert len(DECLARED["layers"]) <= 9
