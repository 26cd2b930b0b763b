"""The settings form: sliders and their boxes, and the fields that depend on a choice."""

import json
from dataclasses import asdict
from typing import Any

from dash import Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from partopt.fitting.settings import PUBLISHED_HYPER
from partopt.jobs import service

from .form import FIELDS, HYPER_FIELDS
from .scripts import in_browser

_LINEAR_SLIDERS = ("rho", "n_particles")
_LOG_SLIDERS = ("eta", "lam", "level_detail", "trend_detail")


def register(app: Dash) -> None:
    for name in (*_LINEAR_SLIDERS, *_LOG_SLIDERS):
        slider = f"{name}-slider"
        log = json.dumps(name in _LOG_SLIDERS)
        in_browser(
            app,
            f"(box, slider) => PartOpt.settings.pair(box, slider, {log})",
            [Output(name, "value"), Output(slider, "value")],
            [Input(name, "value"), Input(slider, "value")],
        )
    in_browser(
        app,
        f"(...values) => PartOpt.settings.gather({json.dumps(list(FIELDS))}, values)",
        Output("form", "data"),
        [Input(name, prop) for name, prop in FIELDS.items()],
        at_start=True,
    )
    in_browser(
        app, "prior => prior !== 'border'", Output("kappa-field", "hidden"), Input("prior", "value")
    )
    in_browser(
        app,
        "mode => mode !== 'custom'",
        Output("hyper-fields", "hidden"),
        Input("hyper_mode", "value"),
    )

    @app.callback(
        [Output(name, "value") for name in HYPER_FIELDS],
        Input("hyper_mode", "value"),
        State("form", "data"),
        State("job", "data"),
        prevent_initial_call=True,
    )
    def suggest_hyperparameters(mode: str, form: dict[str, Any], job: Any) -> list[float]:
        """Custom values start from those of the fit on show."""
        if mode != "custom" or any(form[name] for name in HYPER_FIELDS):
            raise PreventUpdate
        values = asdict(PUBLISHED_HYPER)
        if job and job["shown"]:
            fit = service.load_fit(job["shown"]).fit
            values = asdict(fit.hyper)
            values["a1"] *= fit.settings.level_detail
            values["b1"] *= fit.settings.trend_detail
        return [float(f"{values[name]:.4g}") for name in HYPER_FIELDS]
