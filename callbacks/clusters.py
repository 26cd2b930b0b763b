"""The Clusters view: a table under each map."""

from typing import Any

import numpy as np
from dash import Dash

from partopt.analysis.comparison.differences import cluster_colours
from partopt.analysis.estimates.clusters import cluster_table
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.estimates.units import size_unit
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_change, format_number
from partopt.jobs import service
from partopt.maps.scales import CLUSTER_COLOURS
from partopt.server.grid_columns import MARGIN, cell, sized_column
from partopt.text.changes import period_span

from .panels import panel
from .scripts import Selection
from .tables import grid_output


def register(app: Dash) -> None:
    @panel(
        app,
        "clusters",
        *(grid_output(app, f"{side}-table") for side in SIDES),
    )
    def show_clusters(selection: Selection) -> list[dict[str, Any]]:
        result = service.load_fit(selection["fit"])
        return [_content(result, selection["particle"], side) for side in SIDES]


def _content(result: DatasetFitRecord, particle: int | None, side: str) -> dict[str, Any]:
    rows = _rows(result, particle, side)

    def column(field: str, title: str, spare: int = 0, **extra: Any) -> dict[str, Any]:
        texts = [row[f"{field}_text"] for row in rows]
        return sized_column(field, title, texts, spare=spare) | extra

    swatch: dict[str, Any] = {
        "cellClass": "swatch-cell",
        "cellStyle": {"function": "swatchStyle(params)"},
    }
    columns = [
        column("number", f"{side.title()} cluster", type=None, tooltipField="name", **swatch),
        column("areas", "Areas"),
        column("level", "Level", tooltipField="level_interval"),
        column("trend", "Trend a year (95%)"),
    ]
    if result.counts is not None:
        size = "Size, " + str(size_unit(result.dataset.measure)).replace(" ", "\N{NO-BREAK SPACE}")
        columns += [column("events", "Events"), column("size", size, MARGIN)]
    return {"columnDefs": columns, "rowData": rows}


def _rows(result: DatasetFitRecord, particle: int | None, side: str) -> list[dict[str, Any]]:
    labels, first_areas = np.unique(labels_of(result.fit, particle, side), return_index=True)
    colours = cluster_colours(result, particle, side)[first_areas[labels >= 0]]
    measure = result.dataset.measure
    span = period_span(result.scope.periods)
    rows = []
    for row, colour in zip(cluster_table(result, particle, side), colours, strict=True):
        level_range = f"{format_number(row.level_lower)} to {format_number(row.level_upper)}"
        trend_range = f"{format_change(row.trend_lower)} to {format_change(row.trend_upper)}"
        rows.append(
            {
                "id": str(row.label),
                "name": row.name,
                "colour": CLUSTER_COLOURS[colour],
                "level_interval": f"{level_range} {measure.unit} (95%), {span}",
                **cell("number", row.number, f"{row.number}"),
                **cell("areas", row.n_areas, f"{row.n_areas:,}"),
                **cell("size", row.size, format_number(row.size)),
                **cell("events", row.events, format_number(row.events)),
                **cell("level", row.level, format_number(row.level)),
                **cell(
                    "trend",
                    row.trend,
                    f"{format_change(row.trend)} ({trend_range.replace('%', '')})",
                ),
            }
        )
    return rows
