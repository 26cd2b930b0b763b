"""The One area view: one area's story."""

from dash import Dash, Input, Output, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from partopt.datasets.dataset import Measure
from partopt.formatting import counted, format_change, format_number
from partopt.jobs import service
from partopt.maps.figures import area_figure
from partopt.text.area_panel import AreaDetail, area_detail, counts_fact

from .charts import graph
from .scripts import Selection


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
        result = service.load_fit(selection["fit"])
        detail = area_detail(result, selection["area"], selection["particle"])
        unit = result.dataset.measure.unit
        name: list[str | Component] = [
            detail.name,
            html.Small("" if detail.id == detail.name else detail.id),
        ]
        facts = _facts(detail, result.dataset.measure).items()
        terms: list[Component] = [
            part for term, text in facts for part in (html.Dt(term), html.Dd(text))
        ]
        return name, detail.reading, detail.note, terms, graph(area_figure(detail, unit))


def _facts(detail: AreaDetail, measure: Measure) -> dict[str, str]:
    facts, unit = {}, measure.unit
    if detail.level_cluster and detail.trend_cluster:
        interval = f"{format_change(detail.trend_lower)} to {format_change(detail.trend_upper)}"
        facts["Level"] = f"{format_number(detail.level)} {unit}"
        facts["Trend"] = f"{format_change(detail.trend)} a year ({interval})"
        if detail.current:
            now, lower, upper = map(format_change, detail.current)
            facts["Trend"] = facts["Trend"].replace("a year", "a year on average")
            facts["Latest trend"] = f"{now} a year ({lower} to {upper})"
        for row in (detail.level_cluster, detail.trend_cluster):
            company = "on its own" if row.n_areas == 1 else counted(row.n_areas, "area")
            facts[f"{row.side.title()} cluster"] = f"No. {row.number}, {company}"
    if ahead := detail.forecast:
        low, mean, high = map(format_number, (ahead.lower, ahead.mean, ahead.upper))
        text = f"{mean} ({low} to {high}) {unit}"
        if ahead.events:
            mean, low, high = map(format_number, ahead.events)
            text = f"{mean} {measure.events} ({low} to {high}), or {text}"
        facts[f"Forecast, {ahead.period}"] = text
    if counts := counts_fact(detail):
        facts[counts[0]] = counts[1]
    return facts
