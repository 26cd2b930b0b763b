"""The Borders view: the sure stretches, and the verdict on one border."""

from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.estimates.borders import border_evidence, evidence_lines, stretches
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_chance
from partopt.jobs import service
from partopt.server.grid_columns import cell
from partopt.text.borders import borders_summary, stretch_texts
from partopt.text.verdicts import verdict

from . import sweep
from .panels import panel
from .scripts import Selection
from .tables import grid_output, plain_table

_HOW = "For a verdict, click a border on a map, or find an area to list its borders."


def register(app: Dash) -> None:
    @panel(
        app,
        "borders",
        grid_output(app, "stretch-table"),
        Output("verdict", "children"),
    )
    def show_borders(selection: Selection) -> tuple[dict[str, Any], list[Component]]:
        result = service.load_fit(selection["fit"])
        summary = html.P(borders_summary(result), className="reading")
        if result.fit.posterior is None:
            return {"rowData": []}, [summary]
        words: list[Component] = [summary, html.P(_HOW, className="help")]
        if selection["area"] is not None:
            words = _borders_of(result, selection["area"])
        elif selection["border"]:
            try:
                words = _verdict(result, selection)
            except InputError as error:
                words = [html.P(str(error), className="caution"), *words]
        return {"rowData": _rows(result)}, words


def _rows(result: DatasetFitRecord) -> list[dict[str, Any]]:
    return [
        {
            "id": str(index),
            "higher": text.higher,
            "lower": text.lower,
            "contrast": text.contrast,
            **cell("rank", index, str(index + 1)),
            **cell("length", len(one.pairs), str(len(one.pairs))),
            **cell("chance", one.chance, text.chance),
        }
        for index, (one, text) in enumerate(
            zip(stretches(result), stretch_texts(result), strict=True)
        )
    ]


def _verdict(result: DatasetFitRecord, selection: Selection) -> list[Component]:
    side, first, second = selection["border"].split(".")
    runs = sweep.finished(sweep.runs_of(selection))
    found = verdict(result, side, (int(first), int(second)), runs)
    return [
        html.H3(found.headline),
        *([html.P(found.explanation, className="reading")] if found.explanation else []),
        html.Ul([html.Li(text) for text in found.values]),
        html.P(found.contrast, className="reading"),
        html.P(" ".join(found.notes), className="help"),
    ]


def _borders_of(result: DatasetFitRecord, area: int) -> list[Component]:
    titles, fit, edges = area_titles(result.dataset), result.fit, result.dataset.rook
    pairs = edges[(edges == area).any(axis=1) & fit.fitted[edges].all(axis=1)]
    heading = html.H3(f"The chance of a border around {titles[area]}")
    if not len(pairs):
        return [heading, html.P("It shares no edge with a fitted area.", className="reading")]
    chances = {side: border_evidence(fit, side, pairs) for side in SIDES}
    lines = {side: evidence_lines(result, side, pairs) for side in SIDES}

    def button(side: str, k: int) -> Component:
        name = f"{side}.{min(pairs[k])}.{max(pairs[k])}"
        named: dict[str, Any] = {"data-action": "border", "data-border": name}
        kinds = [kind for kind, drawn in lines[side].items() if drawn[k]]
        label = ", ".join([format_chance(chances[side][k]), *kinds])
        return html.Button(label, className="toggle", **named)

    rows = [
        [titles[sum(pair) - area], *(button(side, k) for side in SIDES)]
        for k, pair in enumerate(pairs.tolist())
    ]
    return [heading, plain_table(["Neighbour", *map(str.capitalize, SIDES)], rows)]
