"""The sortable tables of areas, sure borders, particles and clusters."""

from typing import Any

import dash_ag_grid as dag
from dash import dcc, html
from dash.development.base_component import Component

from partopt.server.grid_columns import column

_WRAPPED: dict[str, Any] = {"wrapHeaderText": True}


def table(identity: str, columns: list[dict[str, Any]]) -> Component:
    """A grid, which a script ties to the state with `PartOpt.grids.follow`.

    Grids are slow to start, so `02_grids.js` puts each in its place when its first rows come.
    """
    grid = dag.AgGrid(
        id=f"{identity}-grid",
        columnDefs=columns,
        getRowId="params.data.id",
        defaultColDef={"sortable": True, "resizable": False, "suppressMovable": True},
        # The scripts own the selection. Dash would clear it as the grid starts, or fail on it.
        selectedRows=None,
        dashGridOptions={
            "onSelectionChanged": None,
            "rowHeight": 28,
            "headerHeight": 30,
            "animateRows": False,
            "tooltipShowDelay": 300,
            "rowSelection": {"mode": "singleRow", "checkboxes": False},
            "suppressMultiSort": True,
            "suppressNoRowsOverlay": True,
        },
        style={"height": "100%"},
    )
    plan = grid.to_plotly_json()
    stores = [dcc.Store(id=f"{identity}-plan", data=plan), dcc.Store(id=f"{identity}-content")]
    return html.Div([html.Div(id=f"{identity}-place"), *stores], id=identity, className="table")


def areas() -> Component:
    """Its columns depend on the fit, so they come with the rows."""
    return table("area-table", [])


def stretches() -> Component:
    words = {"type": None, "valueFormatter": None, "wrapText": True, "autoHeight": True}
    return table(
        "stretch-table",
        [
            column("rank", "#", 44, type=None),
            column("higher", "Higher side", 155, **words),
            column("lower", "Lower side", 125, **words),
            column("contrast", "Difference", 140, sortable=False, **words),
            column("length", "Edges", 58, headerTooltip="Pairs of neighbours along the stretch"),
            column("chance", "Chance", 70, headerTooltip="The mean chance of its borders"),
        ],
    )


def particles() -> Component:
    return table(
        "particle-table",
        [
            column("rank", "Particle", 78, type=None),
            column("weight", "Weight", 64, headerTooltip="Its probability, evened out by λ"),
            column("share", "Probability", 84, headerTooltip="Among the particles that were found"),
            column("score", "Log posterior", 96),
            column("level", "Level clusters", 68, **_WRAPPED),
            column("trend", "Trend clusters", 68, **_WRAPPED),
            column("changed", "Areas differing", 84, **_WRAPPED),
        ],
    )


def clusters(side: str) -> Component:
    """Its columns depend on the dataset's units, so they come with the rows."""
    return table(f"{side}-table", [])
