"""Renaming and deleting saved datasets."""

import time
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update, set_props

from partopt.datasets import catalogue
from partopt.errors import InputError
from partopt.jobs.access import refuse_in_public

from .scripts import in_browser


def register(app: Dash) -> None:
    @app.callback(
        Output("add-data-saved", "data"),
        Output("add-data-saved", "value"),
        Output("add-data-manage", "hidden"),
        Output("add-data-none", "hidden"),
        Input("add-data-open", "n_clicks"),
        Input("dataset-changed", "data"),
        State("add-data-saved", "value"),
        State("dataset", "value"),
        prevent_initial_call=True,
    )
    def list_saved(_clicks: int, _change: Any, selected: str, on_show: str) -> tuple[Any, ...]:
        refuse_in_public("Managing datasets")
        titles = {e.key: e.title for e in catalogue.list_datasets() if not e.builtin}
        first = (on_show, selected) if ctx.triggered_id == "add-data-open" else (selected, on_show)
        key = next((key for key in (*first, *titles) if key in titles), None)
        listed = [{"value": value, "label": title} for value, title in titles.items()]
        return listed, key, not titles, bool(titles)

    in_browser(
        app,
        "(key, list) => list.find((entry) => entry.value === key)?.label ?? ''",
        Output("add-data-new-title", "value"),
        Input("add-data-saved", "value"),
        State("add-data-saved", "data"),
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
                catalogue.rename_dataset(key, title)
                return {"key": None, "at": time.time()}, "Renamed."
            set_props("add-data-question", {"hidden": True})
            catalogue.delete_dataset(key)
        except InputError as error:
            return no_update, str(error)
        instead = catalogue.DEFAULT_KEY if key == on_show else None
        return {"key": instead, "at": time.time()}, "Deleted."
