"""The One area view."""

from dash import Dash, Input, Output, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from partopt.maps.figures import area_figure
from partopt.text.area_panel import area_detail, counts_fact

from .charts import graph
from .scripts import Selection, fit_with_change


def register(app: Dash) -> None:
    @app.callback(
        Output("area-name", "children"),
        Output("area-reading", "children"),
        Output("area-note", "children"),
        Output("area-facts", "children"),
        Output("area-chart", "children"),
        Input("area-view", "data"),
        prevent_initial_call=True,
    )
    def show_area(
        selection: Selection,
    ) -> tuple[list[str | Component], str, str, list[Component], Component]:
        if selection["area"] is None:
            raise PreventUpdate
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
        return name, detail.reading, detail.note, terms, graph(area_figure(detail, unit))
