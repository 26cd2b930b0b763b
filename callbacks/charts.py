"""Charts join the page with their first figure, since plotly.js takes a second to load."""

from typing import Any

from dash import dcc
from dash.development.base_component import Component

from partopt.maps.figures import Figure

# No toolbar, which would offer to upload the data.
_CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False}


def graph(figure: Figure) -> Component:
    """The children of a `layouts.components.chart`."""
    return dcc.Graph(figure=figure, config=_CONFIG, responsive=True)
