"""The Sweep view: its form in one row, over its table or its charts."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from partopt.exports.formats import FORMATS
from partopt.fitting.sweeps import SWEEPS

from .components import attributes, empty_state, options, select


def contents() -> list[Component]:
    titles = {name: sweep.title for name, sweep in SWEEPS.items()}
    form = [
        html.Label("Vary", htmlFor="sweep-setting"),
        select("sweep-setting", titles, next(iter(titles)), w=146),
        html.Span("over"),
        dmc.TextInput(
            id="sweep-values",
            size="xs",
            w=176,
            debounce=True,
            **attributes(aria_label="Values, separated by commas"),
        ),
        dmc.Button("Run sweep", id="sweep-run", size="xs"),
        dmc.Button("Cancel", id="sweep-cancel", size="xs", variant="subtle", disabled=True),
        html.P(id="sweep-status", className="help", role="status"),
        html.Div(_tools(), id="sweep-tools"),
    ]
    return [
        html.Div(form, id="sweep-form"),
        html.P(id="sweep-error", className="error", role="alert"),
        empty_state(
            "sweep-empty",
            "A sweep repeats this fit with one setting varied. A table shows what changes, and "
            "the maps show which borders hold across the runs.",
        ),
        html.Div(id="sweep-table", className="column", tabIndex=0),
        html.Div(id="sweep-charts", hidden=True),
    ]


def _tools() -> list[Component]:
    shows = dmc.SegmentedControl(
        id="sweep-shows",
        data=options({"table": "Table", "charts": "Charts"}),
        value="table",
        size="xs",
        **attributes(aria_label="Show the sweep as"),
    )
    charts = [_save(name, FORMATS[name].label) for name in FORMATS if name.startswith("charts.")]
    return [
        html.Div(_save("sweep.csv", "Save as CSV"), id="sweep-table-saves", className="saves"),
        html.Div(["Save", *charts], id="sweep-charts-saves", className="saves", hidden=True),
        shows,
    ]


def _save(extension: str, label: str) -> Component:
    action = attributes(data_action="export", data_extension=extension)
    identity, about = f"export-{extension.replace('.', '-')}", FORMATS[extension].help
    return html.Button(label, id=identity, className="toggle", title=about, **action)
