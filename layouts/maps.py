"""The two maps, with the tools above them and the particle strip below.

The scripts fill the empty containers: switching particle must not wait for Dash.
"""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from partopt.analysis.estimates.posterior import SIDES
from partopt.maps.layers import DEFAULT_LAYER, LAYERS
from partopt.server.config import StreetMap, street_map

from .components import attributes, icon, icon_button, select


def fallback_notice() -> Component:
    remedy = html.Details(
        [html.Summary("Supply the files by hand"), html.P(id="fallback-remedy")], id="fallback-more"
    )
    return html.Div(
        [
            html.Div([html.Strong(id="fallback-title"), html.P(id="fallback-reason"), remedy]),
            dmc.Button(
                html.Span("Try again", id="fallback-action"),
                id="fallback-retry",
                size="xs",
                variant="default",
                **attributes(data_action="retry"),
            ),
        ],
        id="fallback",
        className="banner",
        role="status",
        hidden=True,
    )


def lead() -> Component:
    """`findings.js` and `map_series.js` fill it."""
    listing = dmc.Button(
        "List the areas",
        id="lead-list",
        size="xs",
        variant="light",
        **attributes(data_action="listRising"),
    )
    tools = html.Div([_change_picker(), listing], id="lead-tools")
    chart = html.Div(id="lead-chart", role="img", hidden=True)
    return html.Div(
        [html.P(id="lead-text", role="status"), chart, tools], id="lead", className="is-waiting"
    )


def _change_picker() -> Component:
    """`change_picker.js` fills it. The toolbar's stands in when an open tab hides the finding."""
    return html.Div(className="change-picker", role="group", **attributes(aria_label="Change"))


def warnings() -> Component:
    """`warnings.js` fills it."""
    more = html.Details(
        [html.Summary(id="warnings-count"), html.Ul(id="warnings-rest")], id="warnings-more"
    )
    return html.Div(
        [
            html.Div([html.P(id="warnings-first"), more]),
            dmc.Button("Run again", id="run-again", size="xs", variant="default"),
        ],
        id="warnings",
        className="banner",
        role="status",
        hidden=True,
    )


def panel() -> Component:
    streets = street_map()
    maps = html.Div(
        [
            *(_map(side) for side in SIDES),
            html.P("Loading the map…", id="map-empty", className="empty"),
            _streets_credit(streets),
            html.Div(id="tooltip", hidden=True),
        ],
        id="maps",
    )
    return html.Section(
        [_toolbar(streets), maps, _strip()], id="map-panel", **attributes(aria_label="Maps")
    )


def _streets_credit(streets: StreetMap | None) -> Component:
    credit: Component | str = streets.credit if streets else ""
    if streets and "OpenStreetMap" in streets.credit:
        terms = "https://www.openstreetmap.org/copyright"
        credit = html.A(credit, href=terms, target="_blank", rel="noreferrer")
    return html.P(credit, id="streets-credit")


def _streets_button(streets: StreetMap | None) -> Component:
    origin = streets.origin if streets else ""
    return html.Button(
        "Street map",
        id="streets",
        className="toggle",
        title=f"Shows streets beneath. Your browser fetches them from {origin}.",
        hidden=streets is None,
        **attributes(
            data_action="streets", data_tiles=streets and streets.url, aria_pressed="false"
        ),
    )


def _toolbar(streets: StreetMap | None) -> Component:
    period = html.Div(
        [
            dmc.Slider(id="period", size="sm", label=None, updatemode="drag", thumbLabel="Period"),
            html.Span(id="period-label"),
        ],
        id="period-picker",
    )
    search = dmc.Select(
        id="area-search",
        placeholder="Find an area or place",
        searchable=True,
        clearable=True,
        limit=50,
        maxDropdownHeight=340,
        comboboxProps={"width": "min(340px, 92vw)", "position": "bottom-end"},
        filter={"function": "closestAreas"},
        renderOption={"function": "optionWords"},
        selectFirstOptionOnChange=True,
        nothingFoundMessage="No area has that name, place or id",
        leftSection=icon("search"),
        size="xs",
        className="area-search",
        **attributes(aria_label="Find an area by name, place or id"),
    )
    layer = select(
        "layer",
        {name: entry.label for name, entry in LAYERS.items()},
        DEFAULT_LAYER,
        leftSection=icon("layers"),
        className="layer-select",
        maxDropdownHeight=320,
        **attributes(aria_label="Layer"),
    )
    zoom = [
        icon_button("plus", "Zoom in", "zoom-in"),
        icon_button("minus", "Zoom out", "zoom-out"),
        icon_button("frame", "Show the whole map", "zoom-reset", idle=True),
    ]
    notes = [html.P(id="layer-help", className="help"), html.P(id="map-status")]
    tools = [search, _streets_button(streets), html.Div(zoom, className="zoom")]
    return html.Div([layer, period, _change_picker(), *notes, *tools], id="toolbar")


def _map(side: str) -> Component:
    layers = [
        (html.Canvas if name in ("areas", "veil") else html.Div)(
            id=f"{name}-{side}", className=f"map-{name}"
        )
        for name in ("streets", "areas", "lines", "veil", "places", "groups", "highlights")
    ]
    return html.Div(
        [
            html.Div(id=f"legend-{side}", className="legend"),
            html.Div(
                layers,
                id=f"map-{side}",
                className="map",
                role="img",
                **attributes(aria_label=f"Map of the {side}"),
            ),
            html.Div(id=f"key-{side}", className="map-key"),
        ],
        className="map-frame",
    )


def _strip() -> Component:
    steps = [
        icon_button("left", "Previous particle (←)", "particle-previous", idle=True),
        icon_button("right", "Next particle (→)", "particle-next", idle=True),
    ]
    kinds = [
        html.Button(kind.title(), id=f"{kind}-kind", title=about, **attributes(data_action=kind))
        for kind, about in (
            ("particles", "The most probable maps, which differ only a little"),
            ("alternatives", "A few different maps that stand for all plausible ones"),
        )
    ]
    named = attributes(aria_label="Which maps to browse")
    bars = html.Div(id="particle-bars", role="toolbar", **attributes(aria_label="Particles"))
    caption = html.Div(
        [html.P(id="particle-caption"), html.P(id="particle-difference")],
        className="particle-text",
        role="status",
    )
    return html.Div(
        [
            html.Div(steps, className="steps"),
            html.Div(kinds, id="particle-kinds", className="switch", role="group", **named),
            html.Div([html.P(id="particle-label"), bars], id="particle-browser"),
            caption,
            icon_button(
                "pin", "Pin this particle, to compare the others with it", "particle-pin", idle=True
            ),
        ],
        id="strip",
    )
