"""What the scripts must know of the layers, formats and settings. `01_definitions.js` reads it."""

import json

from partopt.exports.formats import FORMATS
from partopt.fitting.setting_types import Switch
from partopt.fitting.settings import ALL_SETTINGS
from partopt.maps.layers import DEFAULT_LAYER, LAYERS


def element() -> str:
    definitions = {
        "layers": {
            name: {"help": entry.help, "byPeriod": entry.by_period}
            for name, entry in LAYERS.items()
        },
        "defaultLayer": DEFAULT_LAYER,
        "formats": {name: {"isImage": entry.is_image} for name, entry in FORMATS.items()},
        "switches": [name for name, one in ALL_SETTINGS.items() if isinstance(one, Switch)],
    }
    text = json.dumps(definitions).replace("<", "\\u003c")
    return f'<script id="definitions" type="application/json">{text}</script>'
