"""The Areas table. Its rows come in the dataset's order, and the browser sorts them."""

from typing import Any

from dash import Dash, Input, Output

from partopt.analysis.area_table import AreaColumn, area_table
from partopt.jobs import service

from .scripts import Selection
from .tables import cell

# The least widths in pixels, in the order shown. A phone has room for the first two.
_WIDTHS = {
    "title": 170,
    "trend": 172,
    "rising": 112,
    "class": 128,
    "turn": 96,
    "level": 92,
    "events": 60,
    "forecast": 130,
}
_WORDS = ("title", "class", "turn")


def register(app: Dash) -> None:
    @app.callback(
        Output("area-table", "columnDefs"),
        Output("area-table", "rowData"),
        Input("areas-view", "data"),
        prevent_initial_call=True,
    )
    def show_areas(selection: Selection) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        result = service.load_fit(selection["fit"])
        columns = sorted(area_table(result), key=lambda column: list(_WIDTHS).index(column.key))
        rows: list[dict[str, Any]] = [{"id": str(area)} for area in range(len(result.dataset.ids))]
        for column in columns:
            for row, number, text in zip(rows, column.numbers, column.texts, strict=True):
                row |= cell(column.key, number, text)
        return [_definition(column) for column in columns], rows


def _definition(column: AreaColumn) -> dict[str, Any]:
    key = column.key
    return {
        "field": key,
        "headerName": column.title,
        "headerTooltip": column.help,
        "tooltipField": "title_text" if key == "title" else None,
        "valueFormatter": {"function": f"params.data.{key}_text"},
        "comparator": {"function": "missingLast"},
        "sortingOrder": ["asc", "desc"] if key in ("title", "class") else ["desc", "asc"],
        "minWidth": _WIDTHS[key],
        "flex": _WIDTHS[key] * (2 if key == "title" else 1),
        "type": None if key in _WORDS else "rightAligned",
    }
