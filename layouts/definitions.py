"""What the scripts must know of the layers, formats, settings and tabs; see `01_definitions.js`."""

import json

from partopt.analysis.comparison.sweep import SWEEPS
from partopt.exports.formats import FORMATS
from partopt.fitting.setting_types import Switch
from partopt.fitting.settings import ALL_SETTINGS
from partopt.maps.layers import DEFAULT_LAYER, LAYERS
from partopt.text.area_keys import SORT_KEYS

from .tabs import TABS


def element() -> str:
    definitions = {
        "layers": {
            name: {"help": entry.help, "byPeriod": entry.by_period, "byChange": entry.by_change}
            for name, entry in LAYERS.items()
        },
        "defaultLayer": DEFAULT_LAYER,
        "formats": {name: {"isImage": entry.is_image} for name, entry in FORMATS.items()},
        "views": {
            name: {"tab": tab, "needs": view.needs, "changesByItself": view.changes_by_itself}
            for tab, views in TABS.items()
            for name, view in views.items()
        },
        "sweeps": {name: ", ".join(map(str, sweep.suggested)) for name, sweep in SWEEPS.items()},
        "areaKeys": list(SORT_KEYS),
        "switches": [name for name, one in ALL_SETTINGS.items() if isinstance(one, Switch)],
    }
    text = json.dumps(definitions).replace("<", "\\u003c")
    return f'<script id="definitions" type="application/json">{text}</script>'
