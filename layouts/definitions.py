"""What the scripts must know of the layers, formats, settings and tabs; see `01_definitions.js`."""

import json
from dataclasses import asdict
from typing import Any

from partopt.exports.formats import FORMATS
from partopt.fitting.setting_types import Switch
from partopt.fitting.settings import ALL_SETTINGS
from partopt.fitting.sweeps import SWEEPS
from partopt.maps.layers import DEFAULT_LAYER, LAYERS
from partopt.maps.options import DEFAULTS, OPTIONS, SCALE_OPTIONS, STARTING_POINTS
from partopt.text.area_keys import SORT_KEYS

from .tabs import TABS


def _figure() -> dict[str, object]:
    def texts(values: dict[str, Any]) -> dict[str, str]:
        return {name: OPTIONS[name].text(v) for name, v in values.items() if v is not None}

    usual = texts(DEFAULTS)
    return {
        "options": [
            asdict(option) | {"name": name, "control": option.control, "usual": usual.get(name)}
            for name, option in OPTIONS.items()
        ],
        "starts": {name: texts(options.chosen) for name, options in STARTING_POINTS.items()},
        "formats": {
            name: {"label": entry.label, "help": entry.help}
            for name, entry in FORMATS.items()
            if entry.is_image
        },
    }


def element() -> str:
    definitions = {
        "layers": {
            name: {"help": entry.help, "byPeriod": entry.by_period, "byChange": entry.by_change}
            for name, entry in LAYERS.items()
        },
        "defaultLayer": DEFAULT_LAYER,
        "formats": {
            name: {"isImage": entry.is_image, "ofSweep": entry.of_sweep}
            for name, entry in FORMATS.items()
        },
        "views": {
            name: {"tab": tab, "needs": view.needs, "changesByItself": view.changes_by_itself}
            for tab, views in TABS.items()
            for name, view in views.items()
        },
        "sweeps": {name: ", ".join(map(str, sweep.suggested)) for name, sweep in SWEEPS.items()},
        "figure": _figure(),
        "scaleOptions": SCALE_OPTIONS,
        "areaKeys": list(SORT_KEYS),
        "switches": [name for name, one in ALL_SETTINGS.items() if isinstance(one, Switch)],
    }
    text = json.dumps(definitions).replace("<", "\\u003c")
    return f'<script id="definitions" type="application/json">{text}</script>'
