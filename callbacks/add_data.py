"""Reading uploads, correcting the guesses, and saving the result.

Nothing is kept in a process: the uploads, as sent and as parsed, and the dataset read from them are
on disk, and the user's choices are in the browser.
"""

import json
import secrets
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update, set_props
from flask import Blueprint, request
from werkzeug.exceptions import BadRequest

from partopt.datasets import catalogue
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.datasets.titles import checked_title
from partopt.errors import InputError
from partopt.jobs.access import refuse_in_public
from partopt.reader.choices import Choices
from partopt.reader.formats.source import title_of
from partopt.server import uploads
from partopt.server.page_datasets import check_page_size
from partopt.storage.folder import write_atomically
from partopt.storage.retry import when_free

from . import add_data_form, add_data_next, add_data_outcome, add_data_saved
from .scripts import in_browser, pass_on

if TYPE_CHECKING:
    from partopt.reader.drafts import Draft

Data = dict[str, Any]
_KEPT_DRAFTS = 4
_ROLES = ("areas", "table", "places")
_SENT = ("form", "files", "values", "title")

blueprint = Blueprint("add_data", __name__)


def register(app: Dash) -> None:
    add_data_saved.register(app)
    add_data_next.register(app)
    app.server.register_blueprint(blueprint)
    in_browser(
        app,
        "() => [true, PartOpt.state.dataset]",
        Output("add-data", "opened"),
        Output("add-data-on-show", "data"),
        Input("add-data-open", "n_clicks"),
    )
    controls = {
        choice.name: (f"add-data-choice-{choice.name}", add_data_form.value_property(choice.name))
        for choice in fields(Choices)
    }
    pass_on(app, "add-data-form", "data", "addDataRead")
    in_browser(
        app,
        f"""(_clicks, _submits, areas, table, places, ...values) => {{
            const names = {json.dumps(list(controls))};
            const named = names.map((name, at) => [name, values[at] ?? null]);
            const files = {{ areas: areas ?? null, table: table ?? null, places: places ?? null }};
            PartOpt.act("addDataSave", Object.fromEntries(named), files);
        }}""",
        Input("add-data-save", "n_clicks"),
        Input("add-data-name", "n_submit"),
        *(State(f"add-data-{role}", "data") for role in _ROLES),
        *(State(*control) for control in controls.values()),
    )

    @app.callback(
        output={
            "values": {name: Output(*control) for name, control in controls.items()},
            "form": Output("add-data-form", "data"),
            "outcome": Output("add-data-outcome", "children"),
        },
        inputs={
            "files": {role: Input(f"add-data-{role}", "data") for role in _ROLES},
            "values": {name: Input(*control) for name, control in controls.items()},
            "_others": [
                Input({"offer": ALL}, "n_clicks"),
                Input("add-data-afresh", "n_clicks"),
                Input("add-data-again", "data"),
            ],
        },
        state={"form": State("add-data-form", "data")},
        running=[(Output("add-data-busy", "hidden"), False, True)],
        prevent_initial_call=True,
    )
    def review(files: Data, values: Data, _others: Any, form: Data | None) -> Data:
        refuse_in_public("Adding data")
        areas, table = files["areas"], files["table"]
        set_props("add-data-review", {"hidden": not areas})
        set_props("add-data-hint", {"hidden": bool(areas)})
        if not areas:  # the choices wait for the next file
            unchanged = dict.fromkeys(values, no_update)
            return {"values": unchanged, "form": no_update, "outcome": None}
        form = None if ctx.triggered_id == "add-data-afresh" else form
        chosen, inherited = add_data_form.chosen(form, values, files, _clicked_offer())
        draft, saved_as = _read(files, chosen, inherited)
        names = [upload["name"] for upload in table or [areas]]
        offers = draft.offers
        shown = add_data_form.show(draft, chosen, offers, has_table=bool(table))
        kept = add_data_form.kept_line(chosen, inherited, draft.set_aside)
        set_props("add-data-kept", {"hidden": not kept})
        set_props("add-data-kept-text", {"children": kept})
        set_props("add-data-caution", {"children": add_data_outcome.caution(draft)})
        set_props("add-data-save", {"disabled": saved_as is None})
        return {
            "values": {k: no_update if shown[k] == values[k] else shown[k] for k in values},
            "form": {
                "files": files,
                "chosen": chosen,
                "inherited": inherited,
                "shown": shown,
                "offers": [dict(offer.changes) for offer in offers],
                "draft": saved_as,
                "title": draft.reading.dataset.title if draft.reading else title_of(*names),
            },
            "outcome": add_data_outcome.outcome(draft),
        }


@blueprint.post("/_page/drafts")
def save() -> Data:
    """Save what was previewed. A route and not a callback, so that a failure can be told."""
    refuse_in_public("Adding data")
    try:
        form, files, values, title = map(request.get_json().__getitem__, _SENT)
        if not form or not form["draft"]:
            raise InputError("Settle the problem above first.")
        chosen, inherited = add_data_form.chosen(form, values, files, None)
        changed = {name for name in chosen if chosen[name] != form["chosen"].get(name)}
        # A new unit alters no number, so it needs no second look.
        if files != form["files"] or changed - {"unit"}:
            raise InputError("Your last change is still being read. Look at it, then save.")
        checked_title(title)
        number = form["draft"]
        if changed:
            draft, number = _read(files, chosen, inherited)
            if draft.error:
                raise draft.error
        content = _draft_path(files["areas"], number).read_bytes()
    except (AttributeError, KeyError, TypeError):
        raise BadRequest("This is not what the Add data dialog sends. Reload the page.") from None
    except OSError:
        raise InputError("The files are no longer on the server. Choose them again.") from None
    saved = catalogue.save_dataset(replace(dataset_from_bytes(content), title=title), unique=True)
    return {"key": saved.key, "fresh": True, "added": True}


def _clicked_offer() -> int | None:
    clicked = isinstance(ctx.triggered_id, dict) and ctx.triggered[0]["value"]
    return int(ctx.triggered_id["offer"]) if clicked else None


def _read(files: Data, chosen: Data, inherited: list[str]) -> tuple["Draft", int | None]:
    """The draft, and the number under which its dataset waits to be saved."""
    from partopt.reader.drafts import Draft, make_draft  # geopandas is slow to import

    areas, tables, places = map(files.__getitem__, _ROLES)
    draft = Draft()
    try:
        sources = [uploads.uploaded(**table) for table in tables or []]
        layer = uploads.uploaded(**places) if places else None
        draft = make_draft(uploads.uploaded(**areas), sources, chosen, layer, inherited)
        if draft.reading is None:
            return draft, None
        check_page_size(draft.reading.dataset)
        # Each reading has its own file, since an outdated one may finish after the latest.
        number = secrets.randbits(48)
        path = _draft_path(areas, number)
        with catalogue.writing():
            earlier = sorted(path.parent.glob("*.draft"), key=lambda p: p.stat().st_mtime)
            for old in earlier[:-_KEPT_DRAFTS]:
                when_free(old.unlink, missing_ok=True)
            write_atomically(path, dataset_to_bytes(draft.reading.dataset))
    except InputError as error:
        return replace(draft, reading=None, error=error), None
    return draft, number


def _draft_path(areas: Data, number: int) -> Path:
    return uploads.folder_of(areas["token"]) / f"{int(number)}.draft"
