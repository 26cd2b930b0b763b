"""Charts join the page with their first figure, since plotly.js takes a second to load."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from partopt.maps.figures import Figure

# No toolbar, which would offer to upload the data.
_CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False}


def graph(figure: Figure) -> Component:
    """The children of a `layouts.components.chart`.

    The key is HTML, since plotly's legend takes most of a short chart once it has to wrap.
    """
    entries = [_entry(trace) for trace in figure["data"] if trace.get("showlegend", True)]
    drawing = dcc.Graph(figure=figure, config=_CONFIG, responsive=True)
    return html.Div([html.P(entries, className="chart-key"), drawing], className="keyed-chart")


def _entry(trace: dict[str, Any]) -> Component:
    style = trace.get("line") or trace.get("marker", {})
    shape = style.get("dash", "line") if "line" in trace else style.get("symbol", "circle")
    shape = "square" if trace["type"] == "bar" else shape
    return html.Span(trace["name"], className=f"is-{shape}", style={"--swatch": style.get("color")})
