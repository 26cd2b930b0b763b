"""The settings form: sliders and their boxes, and the fields that depend on a choice."""

import json

from dash import Dash, Input, Output

from partopt.fitting.setting_types import Hyperparameters, Number
from partopt.fitting.settings import ALL_SETTINGS

from .form import FIELDS
from .scripts import in_browser


def register(app: Dash) -> None:
    for name, setting in ALL_SETTINGS.items():
        if isinstance(setting, Number) and setting.slider:
            slider, log = f"{name}-slider", json.dumps(setting.step is None)
            in_browser(
                app,
                f"() => PartOpt.pairSlider('{name}', {log})",
                [Output(name, "value"), Output(slider, "value")],
                [Input(name, "value"), Input(slider, "value")],
            )
        if setting.only_with:
            other, value = setting.only_with
            in_browser(
                app,
                f"value => value !== {json.dumps(value)}",
                Output(f"{name}-field", "hidden"),
                Input(other, FIELDS[other]),
            )
    fields = [Input(name, prop) for name, prop in FIELDS.items()]
    in_browser(app, "() => { PartOpt.act('formChanged'); }", fields)
    in_browser(
        app,
        f"""mode => {{
          PartOpt.act('customHyper', {json.dumps(list(Hyperparameters.PARTS))});
          return mode !== {json.dumps(Hyperparameters.CUSTOM)};
        }}""",
        Output("hyper-fields", "hidden"),
        Input("hyper_mode", "value"),
    )
