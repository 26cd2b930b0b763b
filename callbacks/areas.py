"""The Areas table. Its rows come in the dataset's order, and the browser sorts them."""

from typing import Any

from dash import Dash, Input

from partopt.analysis.estimates.area_table import AreaColumn, area_table
from partopt.jobs import service

from .scripts import Selection
from .tables import cell, grid_output

# A phone has room for the first two.
_ORDER = ("title", "trend", "rising", "class", "turn", "level", "events", "forecast")
_TITLE_WIDTH, _PADDING = 170, 18  # px
_LETTER, _FIGURE = 5.8, 6.7  # px
_WORDS = ("title", "class", "turn")


def register(app: Dash) -> None:
    @app.callback(
        grid_output(app, "area-table"),
        Input("areas-view", "data"),
        prevent_initial_call=True,
    )
    def show_areas(selection: Selection) -> dict[str, Any]:
        result = service.load_fit(selection["fit"])
        columns = sorted(area_table(result), key=lambda column: _ORDER.index(column.key))
        rows: list[dict[str, Any]] = [{"id": str(area)} for area in range(len(result.dataset.ids))]
        for column in columns:
            for row, number, text in zip(rows, column.numbers, column.texts, strict=True):
                row |= cell(column.key, number, text)
        return {"columnDefs": [_definition(column) for column in columns], "rowData": rows}


def _definition(column: AreaColumn) -> dict[str, Any]:
    key, width = column.key, _width(column)
    return {
        "field": key,
        "headerName": column.title,
        "headerTooltip": column.help,
        "tooltipField": "title_text" if key == "title" else None,
        "valueFormatter": {"function": f"params.data.{key}_text"},
        "comparator": {"function": "missingLast"},
        "sortingOrder": ["asc", "desc"] if key in ("title", "class") else ["desc", "asc"],
        "minWidth": width,
        "flex": width * (2 if key == "title" else 1),
        "type": None if key in _WORDS else "rightAligned",
    }


def _width(column: AreaColumn) -> int:
    """Enough for the longest text: a figure that is cut short would mislead."""
    if column.key == "title":
        return _TITLE_WIDTH
    longest = max(map(len, column.texts)) * (_LETTER if column.key in _WORDS else _FIGURE)
    scrollbar = 10 * (column.key == _ORDER[-1])
    return round(max(longest, (len(column.title) + 1) * _LETTER)) + _PADDING + scrollbar
