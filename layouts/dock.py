"""The tabs under the maps. They start closed, so that the first screen is all maps."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from partopt.analysis.estimates.posterior import SIDES
from partopt.maps.view import SHOWS

from . import changes, sweep, tables
from .components import attributes, chart, empty_state, icon_button, options, select
from .tabs import TABS

_STORES = ("compare-chosen", "compare-overlay", "sweep-started", "sweep-overlay")


def panel() -> Component:
    contents = {
        "areas": [tables.areas()],
        "area": _area(),
        "effects": _effects(),
        **changes.contents(),
        "clusters": _clusters(),
        "borders": _borders(),
        "particles": _particles(),
        "compare": _compare(),
        "sweep": sweep.contents(),
        "forecast": _forecast(),
    }
    bar = [
        dmc.TabsList([dmc.TabsTab(tab.title(), value=tab, id=f"{tab}-tab") for tab in TABS]),
        *(_view_switch(tab) for tab, views in TABS.items() if len(views) > 1),
        html.Button(
            "Save as CSV",
            id="areas-save",
            className="toggle",
            title="Every area, in this order",
            **attributes(data_action="export", data_extension="csv"),
        ),
        changes.save_button(),
        html.Button(
            "Save as CSV",
            id="clusters-save",
            className="toggle",
            title="Both tables, with the intervals of level and trend",
            **attributes(data_action="export", data_extension="clusters.csv"),
        ),
        icon_button("down", "Open or close the panel", "dock-toggle"),
    ]
    waiting = empty_state("dock-waiting", "This panel fills in when a fit has finished.")
    panels = [
        dmc.TabsPanel(
            [html.Div(contents[name], id=f"{name}-panel", className="panel") for name in views],
            value=tab,
        )
        for tab, views in TABS.items()
    ]
    tabs = dmc.Tabs(
        [html.Div(bar, className="dock-bar"), waiting, *panels],
        id="tabs",
        value=None,
        keepMountedMode="display-none",
        activateTabWithKeyboard=False,
    )
    # Each view has a store for the scripts' question, and one for what comes back with the answer.
    exchanges = (f"{view}-{part}" for view in contents for part in ("view", "answer"))
    stores = [dcc.Store(id=name) for name in (*exchanges, *_STORES)]
    return html.Section([tabs, _job(), *stores], id="dock", **attributes(aria_label="Details"))


def _job() -> Component:
    """Lies over any panel whose answer the worker is making."""
    parts = [
        html.P(id="job-message", role="status"),
        html.Progress(id="job-progress", max=1, **attributes(aria_labelledby="job-message")),
        html.Button(id="job-button", className="link", **attributes(data_action="job-button")),
    ]
    return html.Div(parts, id="dock-job", hidden=True)


def _view_switch(tab: str) -> Component:
    buttons = [
        html.Button(view.label, id=f"{name}-open", **attributes(data_action="view", data_view=name))
        for name, view in TABS[tab].items()
    ]
    named = attributes(aria_label=f"Views of {tab.title()}")
    return html.Div(
        buttons, id=f"{tab}-views", className="switch", role="group", hidden=True, **named
    )


def _disagreement() -> Component:
    button = dmc.Button("Search thoroughly", id="run-thorough", size="compact-xs", variant="light")
    return html.Div([html.Span("A better map may exist."), button], id="disagreement")


def _column(*children: Any, **props: Any) -> Component:
    # A column may scroll, so the keyboard must be able to reach it.
    return html.Div(list(children), className="column", tabIndex=0, **props)


def _particles() -> list[Component]:
    return [
        tables.particles(),
        html.Div(
            [
                html.H3("How the search went"),
                html.P(id="search-verdict", className="help"),
                _disagreement(),
                chart("search-chart", "Best log posterior as the search went on"),
            ],
            className="column",
        ),
    ]


def _clusters() -> list[Component]:
    return [tables.clusters(side) for side in SIDES]


def _borders() -> list[Component]:
    def button(name: str, label: str, action: str, **named: str) -> Component:
        props = attributes(data_action=action, **named)
        return html.Button(label, id=f"sample-{name}", className="toggle", **props)

    running = [
        html.Progress(id="sample-progress", max=1, **attributes(aria_label="Check of the borders")),
        button("cancel", "Cancel", "sample-cancel"),
    ]
    words = _column(
        html.Div(id="verdict", role="status"),
        html.P(id="sample-status", className="help", role="status"),
        html.Div(running, id="sample-running"),
        button("start", "Check the borders", "sample", data_effort="default"),
        button("again", "Check again", "sample", data_effort="default"),
        button("longer", "Check thoroughly", "sample", data_effort="thorough"),
    )
    return [tables.stretches(), words]


def _area() -> list[Component]:
    runs = attributes(data_runs=True)
    exclude = html.Button(id="exclude-area", className="link", hidden=True, **runs)
    words = _column(
        html.H3(id="area-name"),
        html.P(id="area-reading", className="reading"),
        html.P(id="area-note", className="caution"),
        html.Div([html.Span(id="area-place"), exclude], className="links"),
        html.Dl(id="area-facts", className="facts"),
        html.Div(id="area-members", className="links"),
    )
    return [
        empty_state("area-empty", "Click an area on a map, or find an area or a place by name."),
        words,
        chart("area-chart", "Its values, path and forecast, beside the whole map's path"),
    ]


def _effects() -> list[Component]:
    periods = [
        html.H3("Shared seasons and shocks"),
        chart(
            "effects-chart", "How far the whole map lay above or below its trends in each period"
        ),
    ]
    errors = [
        html.H3("Areas outside their expected range"),
        chart("errors-chart", "The share of areas above and below what was expected, by period"),
    ]
    return [
        _column(id="effects-words"),
        html.Div(errors, className="column"),
        html.Div(periods, id="effects-periods", className="column", hidden=True),
    ]


def _forecast() -> list[Component]:
    words = _column(
        html.H3(id="forecast-title"),
        html.P(id="forecast-reading", className="reading"),
        html.P(id="forecast-note", className="help"),
        dmc.Button(
            "Map the forecast",
            id="forecast-map",
            size="xs",
            variant="light",
            **attributes(data_action="layer", data_layer="forecast"),
        ),
    )
    return [words, _column(html.Div(id="forecast-scores"))]


def _compare() -> list[Component]:
    choices = _column(
        select(
            "compare-with",
            {},
            None,
            label="Compare with",
            placeholder="No other fit yet",
            renderOption={"function": "optionWords"},
            comboboxProps={"width": "min(520px, 92vw)", "position": "top-start"},
        ),
        html.P("On the maps", className="field-label"),
        dmc.SegmentedControl(
            id="compare-show",
            data=options({show: show.title() for show in SHOWS}),
            value="borders",
            size="xs",
            fullWidth=True,
            **attributes(aria_label="On the maps"),
        ),
        html.P(id="compare-note", className="help"),
    )
    return [choices, _column(id="compare-result")]
