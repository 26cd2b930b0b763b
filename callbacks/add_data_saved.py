"""Renaming, deleting and restoring saved datasets."""

import time
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update, set_props
from flask import Blueprint

from partopt.datasets import catalogue
from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.access import refuse_in_public
from partopt.server.page_datasets import offered_entries

from .scripts import in_browser

blueprint = Blueprint("saved_datasets", __name__)


@blueprint.post("/_page/fits/<fit_id>/restore")
def restore(fit_id: str) -> dict[str, str]:
    """Save a deleted dataset again, from the copy that each of its fits holds."""
    refuse_in_public("Managing datasets")
    key = service.status(fit_id).dataset
    catalogue.restore_dataset(replace(service.load_fit(fit_id).dataset, key=key))
    return {"key": key}


def register(app: Dash) -> None:
    app.server.register_blueprint(blueprint)

    @app.callback(
        Output("add-data-saved", "data"),
        Output("add-data-saved", "value"),
        Output("add-data-manage", "hidden"),
        Output("add-data-none", "hidden"),
        Input("add-data-on-show", "data"),
        Input("dataset-changed", "data"),
        State("add-data-saved", "value"),
        prevent_initial_call=True,
    )
    def list_saved(on_show: str, change: dict[str, Any] | None, selected: str) -> tuple[Any, ...]:
        refuse_in_public("Managing datasets")
        titles = {e.key: e.title for e in offered_entries() if not e.builtin}
        opening = "add-data-on-show.data" in ctx.triggered_prop_ids
        wanted = on_show if opening else (change or {}).get("key")
        key = next((key for key in (wanted, selected, *titles) if key in titles), None)
        listed = [{"value": value, "label": title} for value, title in titles.items()]
        return listed, key, not titles, bool(titles)

    in_browser(
        app,
        """(key, list) => {
            const title = list.find((entry) => entry.value === key)?.label ?? "";
            return [title, `Delete “${title}” for good? Its saved fits will still open.`];
        }""",
        Output("add-data-new-title", "value"),
        Output("add-data-question-text", "children"),
        Input("add-data-saved", "value"),
        Input("add-data-saved", "data"),
    )
    in_browser(
        app,
        "() => dash_clientside.callback_context.triggered_id !== 'add-data-delete'",
        Output("add-data-question", "hidden"),
        Input("add-data-delete", "n_clicks"),
        Input("add-data-keep", "n_clicks"),
        Input("add-data-saved", "value"),
    )

    @app.callback(
        Output("dataset-changed", "data", allow_duplicate=True),
        Output("add-data-managed", "children"),
        Input("add-data-rename", "n_clicks"),
        Input("add-data-new-title", "n_submit"),
        Input("add-data-confirm", "n_clicks"),
        State("add-data-saved", "value"),
        State("add-data-new-title", "value"),
        State("dataset", "value"),
        prevent_initial_call=True,
    )
    def change(
        _renames: int, _submits: int, _deletes: int, key: str, title: str, on_show: str
    ) -> tuple[Any, str]:
        refuse_in_public("Managing datasets")
        try:
            if ctx.triggered_id != "add-data-confirm":
                catalogue.rename_dataset(key, title, unique=True)
                return {"key": None, "at": time.time()}, "Renamed."
            set_props("add-data-question", {"hidden": True})
            catalogue.delete_dataset(key)
        except InputError as error:
            return no_update, str(error)
        instead = catalogue.DEFAULT_KEY if key == on_show else None
        return {"key": instead, "at": time.time()}, "Deleted."
