"""The view of one area, or of one place as a whole."""

from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.places import area_titles, place_members, place_of
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.figures import area_figure
from partopt.text.answers import area_order
from partopt.text.area_panel import AreaDetail, area_detail, counts_fact
from partopt.text.place_panel import place_detail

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
        Output("area-place", "children"),
        Output("area-members", "children"),
        Output("exclude-area", "children"),
        Output("exclude-area", "hidden"),
    )
    def show_area(selection: Selection) -> tuple[Any, ...] | None:
        area, place = selection["area"], selection["place"]
        if area is None and place is None:
            return None
        result = fit_with_change(selection)
        dataset = result.dataset
        if area is None:
            parts = _parts(place_detail(result, place), dataset)
            return *parts, None, _member_links(result, place), "", True
        parts = _parts(area_detail(result, area, selection["particle"]), dataset)
        return *parts, _place_link(dataset, area), None, *exclusion.button(result, area)


def _parts(detail: AreaDetail, dataset: Dataset) -> tuple[Any, ...]:
    repeats = detail.id.casefold() == detail.name.casefold()
    name = [detail.name, html.Small("" if repeats else detail.id)]
    facts = filter(None, [*detail.facts.items(), counts_fact(detail)])
    terms = [part for term, text in facts for part in (html.Dt(term), html.Dd(text))]
    return name, detail.reading, detail.note, terms, graph(area_figure(detail, dataset.measure))


def _link(label: str, action: str, value: str) -> Component:
    named: dict[str, Any] = {"data-action": action, f"data-{action}": value}
    return html.Button(label, className="link", **named)


def _place_link(dataset: Dataset, area: int) -> Component | None:
    place = place_of(dataset, area)
    is_member = area in place_members(dataset).get(place, ())
    return _link(f"All of {place}", "place", place) if is_member else None


def _member_links(result: DatasetFitRecord, place: str) -> list[Component]:
    dataset = result.dataset
    titles, members = area_titles(dataset), set(place_members(dataset)[place])
    return [
        _link(titles[area].removesuffix(f", {place}"), "area", dataset.ids[area])
        for area in area_order(result, "title")
        if area in members
    ]
