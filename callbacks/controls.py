"""The settings form: sliders and their boxes, and the fields that depend on a choice."""

import json
from dataclasses import asdict
from typing import Any

from dash import Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from partopt.fitting.setting_types import Hyperparameters, Number
from partopt.fitting.settings import ALL_SETTINGS
from partopt.jobs import service
from partopt.model.types import PUBLISHED_HYPER

from .form import FIELDS
from .scripts import in_browser


def register(app: Dash) -> None:
    for name, setting in ALL_SETTINGS.items():
        if isinstance(setting, Number) and setting.slider:
            slider, log = f"{name}-slider", json.dumps(setting.step is None)
            in_browser(
                app,
                f"(box, slider) => PartOpt.settings.pair(box, slider, {log})",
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
    in_browser(
        app,
        f"(...values) => PartOpt.settings.gather({json.dumps(list(FIELDS))}, values)",
        Output("form", "data"),
        [Input(name, prop) for name, prop in FIELDS.items()],
        at_start=True,
    )
    in_browser(
        app,
        f"mode => mode !== {json.dumps(Hyperparameters.CUSTOM)}",
        Output("hyper-fields", "hidden"),
        Input("hyper_mode", "value"),
    )

    @app.callback(
        [Output(name, "value") for name in Hyperparameters.PARTS],
        Input("hyper_mode", "value"),
        State("form", "data"),
        State("job", "data"),
        prevent_initial_call=True,
    )
    def suggest_hyperparameters(mode: str, form: dict[str, Any], job: Any) -> list[float]:
        """Custom values start from those of the fit on show."""
        if mode != Hyperparameters.CUSTOM or any(form[name] for name in Hyperparameters.PARTS):
            raise PreventUpdate
        values = asdict(PUBLISHED_HYPER)
        if job and job["shown"]:
            fit = service.load_fit(job["shown"]).fit
            values = asdict(fit.hyper)
            values["a1"] *= fit.settings.level_detail
            values["b1"] *= fit.settings.trend_detail
        return [float(f"{values[name]:.4g}") for name in Hyperparameters.PARTS]
