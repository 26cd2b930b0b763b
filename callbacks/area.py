"""The One area view."""

from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.maps.figures import area_figure
from partopt.text.area_panel import area_detail, counts_fact

from . import exclusion
from .charts import graph
from .panels import panel
from .scripts import Selection, fit_with_change


def register(app: Dash) -> None:
    @panel(
        app,
        "area",
        Output("area-name", "children"),
        Output("area-reading", "children"),
        Output("area-note", "children"),
        Output("area-facts", "children"),
        Output("area-chart", "children"),
        Output("exclude-area", "children"),
        Output("exclude-area", "hidden"),
    )
    def show_area(selection: Selection) -> tuple[Any, ...] | None:
        if selection["area"] is None:
            return None
        result = fit_with_change(selection)
        detail = area_detail(result, selection["area"], selection["particle"])
        unit = result.dataset.measure.unit
        name: list[str | Component] = [
            detail.name,
            html.Small("" if detail.id == detail.name else detail.id),
        ]
        facts = filter(None, [*detail.facts.items(), counts_fact(detail)])
        terms: list[Component] = [
            part for term, text in facts for part in (html.Dt(term), html.Dd(text))
        ]
        chart = graph(area_figure(detail, unit))
        button = exclusion.button(result, selection["area"])
        return name, detail.reading, detail.note, terms, chart, *button
