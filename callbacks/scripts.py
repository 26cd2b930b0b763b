"""Hands what happens in Dash's components to the scripts in assets/js."""

from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output

from partopt.analysis.estimates.spans import choosing_if_possible
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import service

Selection = dict[str, Any]  # the fit, particle, pin and area on show, as the scripts report them

# Component, property, and the action that the scripts run with its new value.
_EVENTS = (
    ("notice", "data", "notice"),
    ("dataset", "value", "datasetChosen"),
    ("layer", "value", "layerChosen"),
    ("period", "value", "periodChosen"),
    ("area-search", "value", "areaChosen"),
    ("tabs", "value", "tabChosen"),
    ("compare-with", "value", "compareChosen"),
    ("compare-chosen", "data", "compareAnswered"),
    ("compare-show", "value", "compareShown"),
    ("sweep-setting", "value", "sweepVaried"),
    ("sweep-values", "value", "sweepListed"),
    ("sweep-started", "data", "sweepStarted"),
    ("compare-overlay", "data", "compared"),
    ("sweep-overlay", "data", "swept"),
    ("recent-changed", "data", "recentChanged"),
)


def fit_with_change(selection: Selection) -> DatasetFitRecord:
    """The fit on show, reporting the change that the address asks for."""
    choice = ChangeChoice.from_query(dict(parse_qsl(selection.get("change") or "")))
    return choosing_if_possible(service.load_fit(selection["fit"]), choice)


def in_browser(app: Dash, script: str, *dependencies: Any, at_start: bool = False) -> None:
    connect: Any = app.clientside_callback
    connect(script, *dependencies, prevent_initial_call=not at_start)


def pass_on(app: Dash, component: str, prop: str, action: str) -> None:
    script = f"PartOpt.act('{action}', value);"
    if prop == "value":
        # The scripts set these too. A late echo of an earlier value must not undo a newer step.
        latest = f"dash_component_api.getLayout('{component}').props.value"
        script = f"if (!PartOpt.isEcho('{component}', value)) {script}"
        script = f"if ((value ?? null) === ({latest} ?? null)) {script}"
    in_browser(app, f"value => {{ {script} }}", Input(component, prop))


def register(app: Dash) -> None:
    for event in _EVENTS:
        pass_on(app, *event)
    in_browser(app, "() => { PartOpt.act('start'); }", Input("page", "id"), at_start=True)
    in_browser(app, "() => true", Output("about", "opened"), Input("about-open", "n_clicks"))
    # Filled on opening, since Dash loses what is set before a closed dialog's first render.
    in_browser(
        app,
        "(open, text) => (open && text ? text : dash_clientside.no_update)",
        Output("about-dataset", "children"),
        Input("about", "opened"),
        Input("described", "data"),
    )
