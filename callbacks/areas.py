"""The Areas table. Its rows come in the dataset's order, and the browser sorts them."""

from typing import Any

from dash import Dash

from partopt.exports.columns import json_numbers
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.text.answers import Answer, area_table
from partopt.text.area_keys import AREA_KEYS, LINE_KEYS, SORT_KEYS

from .panels import panel
from .scripts import Selection, fit_with_change
from .tables import cell, grid_output

_TITLE_WIDTH, _PADDING = 170, 18  # px
_LETTER, _FIGURE = 5.8, 6.7  # px


def register(app: Dash) -> None:
    @panel(app, "areas", grid_output(app, "area-table"))
    def show_areas(selection: Selection) -> list[dict[str, Any]]:
        return [table_content(fit_with_change(selection))]


def table_content(result: DatasetFitRecord) -> dict[str, Any]:
    rows: list[dict[str, Any]] = [{"id": str(area)} for area in range(len(result.dataset.ids))]
    definitions = []
    for key, column in area_table(result, SORT_KEYS).items():
        texts = column.texts()
        for row, number, text in zip(rows, json_numbers(column.values), texts, strict=True):
            row |= cell(key, number, text)
        definitions.append(_definition(key, column, _width(key, column, texts)))
    return {"columnDefs": definitions, "rowData": rows}


def _definition(key: str, column: Answer, width: int) -> dict[str, Any]:
    return {
        "field": key,
        "headerName": column.title,
        "headerTooltip": column.help,
        "tooltipField": "title_text" if key == "title" else None,
        "valueFormatter": {"function": f"params.data.{key}_text"},
        "comparator": {"function": "missingLast"},
        "sortingOrder": ["asc", "desc"] if key in ("title", "class") else ["desc", "asc"],
        "initialHide": key in LINE_KEYS,
        "wrapHeaderText": True,
        "minWidth": width,
        "flex": width * (2 if key == "title" else 1),
        "type": None if column.words else "rightAligned",
    }


def _width(key: str, column: Answer, texts: list[str]) -> int:
    """Enough for the longest text: a figure that is cut short would mislead."""
    # A percent sign is half as wide again as a digit.
    longest = max(len(text) + text.count("%") / 2 for text in texts) * (
        _LETTER if column.words else _FIGURE
    )
    if key == "title":
        return min(round(longest * _FIGURE / _LETTER) + _PADDING, _TITLE_WIDTH)
    scrollbar = 10 * (key == AREA_KEYS[-1])
    # A heading may take two lines, and needs room for the arrow that marks the sort.
    words = column.title.split()
    splits = ((" ".join(words[:k]), " ".join(words[k:])) for k in range(len(words)))
    heading = min(max(map(len, lines)) for lines in splits) + 2
    return round(max(longest, heading * _LETTER)) + _PADDING + scrollbar
