"""Adding the next file to a saved dataset: a preview with any revisions, and then the change."""

from collections.abc import Sequence
from itertools import count
from typing import TYPE_CHECKING, Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, html
from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest

from partopt.errors import InputError
from partopt.formatting import format_number
from partopt.jobs.access import refuse_in_public
from partopt.reader.choices import Choices, NeedsChoice, Offer
from partopt.reader.extending.fixed import FIXED
from partopt.server import extension_routes, uploads
from partopt.server.choice_labels import LABELS

from . import add_data_outcome
from .scripts import pass_on

if TYPE_CHECKING:
    from partopt.datasets.extension import Extension

Data = dict[str, Any]

blueprint = Blueprint("add_data_next", __name__)


def register(app: Dash) -> None:
    app.server.register_blueprint(blueprint)
    pass_on(app, "add-data-next-form", "data", "nextFileRead")

    @app.callback(
        Output("add-data-next-outcome", "children"),
        Output("add-data-next-form", "data"),
        Input("add-data-next", "data"),
        Input("add-data-saved", "value"),
        Input({"next-offer": ALL}, "n_clicks"),
        Input({"next-choice": ALL}, "value"),
        Input("add-data-next-again", "data"),
        State("add-data-next-form", "data"),
        running=[(Output("add-data-next-busy", "hidden"), False, True)],
        prevent_initial_call=True,
    )
    def review(files: list[Data] | None, key: str | None, *rest: Any) -> tuple[Any, Data | None]:
        from partopt.reader.extending.addition import read_addition  # geopandas is slow to import

        refuse_in_public("Adding data")
        if not (files and key):
            return None, None
        form = rest[-1]
        is_same = form and (form["key"], form["files"]) == (key, files)
        chosen = form["chosen"] | _answer(form) if is_same else {}
        form = {"key": key, "files": files, "chosen": chosen, "offers": []}
        try:
            sources = [uploads.uploaded(**file) for file in files]
            addition = read_addition(key, sources, chosen)
        except NeedsChoice as need:
            form["offers"] = [dict(offer.changes) for offer in need.offers]
            return add_data_outcome.problem(need, "next-offer", _boxes(need.offers)), form
        except InputError as error:
            return add_data_outcome.problem(error), form
        form["offers"] = [dict(one.remedy.changes) for one in addition.findings if one.remedy]
        report = add_data_outcome.listed(addition.findings, count(), "next-offer")
        return [report, *_decision(addition.extension)], form


@blueprint.post("/_page/periods")
def add() -> Response:
    refuse_in_public("Adding data")
    try:
        sent = request.get_json()
        key, chosen, revisions = sent["key"], dict(sent["chosen"]), sent.get("revisions")
        sources = [uploads.uploaded(**file) for file in sent["files"]]
    except (AttributeError, KeyError, TypeError):
        raise BadRequest("This is not what the Add data dialog sends. Reload the page.") from None
    return extension_routes.extend(key, sources, chosen, revisions)


def _answer(form: Data) -> Data:
    asker, value = ctx.triggered_id, ctx.triggered[0]["value"]
    if not (isinstance(asker, dict) and value):
        return {}
    if "next-offer" in asker:
        return dict(form["offers"][asker["next-offer"]])
    name = asker["next-choice"]
    several = getattr(Choices(), name) == ()
    return {name: [part.strip() for part in value.split(";")] if several else value}


def _boxes(offers: Sequence[Offer]) -> list[Any]:
    """For the answers that must be typed, such as a column's name."""
    asked = {
        name: offer.label
        for offer in offers
        for name, value in offer.changes.items()
        if value is None and name not in FIXED
    }
    return [
        dmc.TextInput(
            id={"next-choice": name},
            label=f"{label} ({LABELS[name]})",
            placeholder="Put ; between several" if getattr(Choices(), name) == () else "",
            description="Type it, and press Enter.",
            debounce=True,
            size="xs",
        )
        for name, label in asked.items()
    ]


def _decision(extension: "Extension") -> list[Any]:
    """The revisions, if there are any, and a button for each way to go on."""
    ways = {"": "Add and fit"} if extension.added else {}
    table = []
    if revisions := extension.revisions:
        ways = {"replace": "Use the file's numbers, and fit"}
        if extension.added:
            ways["keep"] = "Add only the new periods, and fit"
        kind = "total" if extension.saved.measure.has_counts else "mean"
        heads = ("Period", f"Saved {kind}", f"Revised {kind}", "Areas that differ")
        rows = [
            (one.period, *map(format_number, (one.before, one.after)), f"{one.n_areas:,}")
            for one in revisions[::-1]
        ]
        cells = [
            html.Caption("The file has other numbers for these saved periods"),
            html.Thead(html.Tr([html.Th(text) for text in heads])),
            html.Tbody([html.Tr([html.Td(text) for text in row]) for row in rows]),
        ]
        table = [html.Div(html.Table(cells), className="add-data-revisions", tabIndex=0)]
    buttons = [_button(way, label) for way, label in ways.items()]
    return [*table, html.Div(buttons, className="add-data-ways")]


def _button(revisions: str, label: str) -> Any:
    action: Data = {"data-action": "add-next-file", "data-revisions": revisions}
    variant = "default" if revisions == "keep" else "filled"
    return dmc.Button(label, id=f"add-data-next-{revisions or 'save'}", variant=variant, **action)
