"""The Areas table. Its rows come in the dataset's order, and the browser sorts them."""

from typing import Any

from dash import Dash

from partopt.exports.columns import json_numbers
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.server.grid_columns import MARGIN, cell, sized_column
from partopt.text.answers import Answer, area_table
from partopt.text.area_keys import AREA_KEYS, LINE_KEYS, SORT_KEYS

from .panels import panel
from .scripts import Selection, fit_with_change
from .tables import grid_output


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
        definitions.append(_definition(key, column, texts))
    return {"columnDefs": definitions, "rowData": rows}


def _definition(key: str, column: Answer, texts: list[str]) -> dict[str, Any]:
    spare = MARGIN * (key in (AREA_KEYS[0], AREA_KEYS[-1]))
    return sized_column(key, column.title, texts, bool(column.words), spare) | {
        "headerTooltip": column.help,
        "comparator": {"function": "missingLast"},
        "sortingOrder": ["asc", "desc"] if key in ("title", "class") else ["desc", "asc"],
        "initialHide": key in LINE_KEYS,
    }
