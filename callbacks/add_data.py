"""Reading uploads, correcting the guesses, and saving the result.

Nothing is kept in a process: the uploads, as sent and as parsed, and the dataset read from them are
on disk, and the user's choices are in the browser.
"""

import secrets
import time
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update, set_props

from partopt.datasets import catalogue
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.errors import InputError
from partopt.jobs.access import refuse_in_public
from partopt.reader.choices import Choices, NeedsChoice
from partopt.reader.formats.source import title_of
from partopt.server import uploads
from partopt.server.page_datasets import check_page_size
from partopt.storage.folder import write_atomically
from partopt.storage.retry import when_free

from . import add_data_form, add_data_outcome, add_data_saved
from .scripts import in_browser

if TYPE_CHECKING:
    from partopt.reader.drafts import Draft

Data = dict[str, Any]
_KEPT_DRAFTS = 4


def register(app: Dash) -> None:
    add_data_saved.register(app)
    in_browser(
        app,
        "() => true",
        Output("add-data", "opened"),
        Input("add-data-open", "n_clicks"),
    )
    controls = {
        choice.name: (f"add-data-choice-{choice.name}", add_data_form.value_property(choice.name))
        for choice in fields(Choices)
    }

    @app.callback(
        output={
            "values": {name: Output(*control) for name, control in controls.items()},
            "form": Output("add-data-form", "data"),
            "outcome": Output("add-data-outcome", "children"),
        },
        inputs={
            "areas": Input("add-data-areas", "data"),
            "table": Input("add-data-table", "data"),
            "places": Input("add-data-places", "data"),
            "values": {name: Input(*control) for name, control in controls.items()},
            "_offers": Input({"offer": ALL}, "n_clicks"),
        },
        state={"form": State("add-data-form", "data"), "name": State("add-data-name", "value")},
        running=[(Output("add-data-busy", "hidden"), False, True)],
        prevent_initial_call=True,
    )
    def review(
        areas: Data | None,
        table: list[Data] | None,
        places: Data | None,
        values: Data,
        _offers: Any,
        form: Data | None,
        name: str | None,
    ) -> Data:
        refuse_in_public("Adding data")
        set_props("add-data-review", {"hidden": not areas})
        set_props("add-data-hint", {"hidden": bool(areas)})
        set_props("add-data-save-error", {"children": ""})
        if not areas:
            return {"values": dict.fromkeys(values, no_update), "form": None, "outcome": None}
        chosen = add_data_form.chosen(form, values, [areas, table], _clicked_offer())
        if form and form["places"] != places:
            chosen.pop("place_column", None)  # it was a column of another file
        draft, saved_as = _read(areas, table or [], places, chosen)
        names = [upload["name"] for upload in table or [areas]]
        title = draft.reading.dataset.title if draft.reading else title_of(*names)
        # The name follows the chosen category, until the user types one.
        if not form or form["files"] != [areas, table] or name == form["title"] != title:
            set_props("add-data-name", {"value": title})
        offers = draft.error.offers if isinstance(draft.error, NeedsChoice) else ()
        shown = add_data_form.show(draft, chosen, offers, has_table=bool(table))
        set_props("add-data-save", {"disabled": saved_as is None})
        return {
            "values": {k: no_update if shown[k] == values[k] else shown[k] for k in values},
            "form": {
                "files": [areas, table],
                "places": places,
                "chosen": chosen,
                "shown": shown,
                "offers": [dict(offer.changes) for offer in offers],
                "draft": saved_as,
                "title": title,
            },
            "outcome": add_data_outcome.outcome(draft),
        }

    @app.callback(
        Output("dataset-changed", "data"),
        Output("add-data-save-error", "children"),
        Input("add-data-save", "n_clicks"),
        Input("add-data-name", "n_submit"),
        State("add-data-name", "value"),
        State("add-data-form", "data"),
        State("add-data-busy", "hidden"),
        running=[(Output("add-data-save", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def save(
        _clicks: int, _submits: int, title: str, form: Data | None, idle: bool
    ) -> tuple[Any, str]:
        refuse_in_public("Adding data")
        if not idle:
            return no_update, "The files are still being read."
        if not form or not form["draft"]:
            return no_update, "Settle the problem above first."
        try:
            content = _draft_path(form["files"][0], form["draft"]).read_bytes()
            saved = catalogue.save_dataset(replace(dataset_from_bytes(content), title=title))
        except InputError as error:
            return no_update, str(error)
        except OSError:
            return no_update, "The files are no longer on the server. Choose them again."
        set_props("add-data", {"opened": False})
        return {"key": saved.key, "at": time.time(), "added": True}, ""


def _clicked_offer() -> int | None:
    clicked = isinstance(ctx.triggered_id, dict) and ctx.triggered[0]["value"]
    return int(ctx.triggered_id["offer"]) if clicked else None


def _read(
    areas: Data, tables: list[Data], places: Data | None, chosen: Data
) -> tuple["Draft", int | None]:
    """The draft, and the number under which its dataset waits to be saved."""
    from partopt.reader.drafts import Draft, make_draft  # geopandas is slow to import

    draft = Draft()
    try:
        sources = [uploads.uploaded(**table) for table in tables]
        layer = uploads.uploaded(**places) if places else None
        draft = make_draft(uploads.uploaded(**areas), sources, chosen, layer)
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
