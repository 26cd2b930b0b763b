"""Recent fits: the list, naming and deleting."""

import time
from typing import Any

from dash import Dash, Input, Output, State, ctx, html, no_update
from dash.development.base_component import Component

from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.status import Status

from .fit_titles import fit_source, fit_title


def register(app: Dash, public: bool) -> None:
    @app.callback(
        Output("recent", "children"),
        Input("job", "data"),
        Input("recent-changed", "data"),
        Input("sweep-overlay", "data"),
        prevent_initial_call=True,
    )
    def list_fits(job: dict[str, Any] | None, *_changes: Any) -> list[Component]:
        current = job and job["fit"]
        items = [_item(fit, fit.id == current, public) for fit in service.recent_fits()]
        return items or [html.Li("Fits appear here as you run them.", className="help")]

    if not public:
        _register_dialog(app)


def _register_dialog(app: Dash) -> None:
    @app.callback(
        Output("fit-dialog", "opened"),
        Output("fit-name", "value"),
        Output("fit-about", "children"),
        Output("fit-error", "children"),
        Input("fit-edited", "data"),
        prevent_initial_call=True,
    )
    def open_dialog(edited: dict[str, Any]) -> tuple[bool, str, str, str]:
        status = service.status(edited["fit"])
        return True, status.name, f"{fit_title(status)} · {fit_source(status)}", ""

    @app.callback(
        Output("fit-dialog", "opened", allow_duplicate=True),
        Output("fit-error", "children", allow_duplicate=True),
        Output("recent-changed", "data"),
        Input("fit-save", "n_clicks"),
        Input("fit-name", "n_submit"),
        Input("fit-delete", "n_clicks"),
        State("fit-name", "value"),
        State("fit-edited", "data"),
        prevent_initial_call=True,
    )
    def change_fit(
        _saves: int, _submits: int, _deletes: int, name: str | None, edited: dict[str, Any]
    ) -> tuple[bool, str, Any]:
        deleting = ctx.triggered_id == "fit-delete"
        try:
            if deleting:
                service.delete_fit(edited["fit"])
            else:
                service.rename_fit(edited["fit"], name or "")
        except InputError as error:
            return True, str(error), no_update
        return False, "", {"deleted": edited["fit"] if deleting else None, "at": time.time()}


def _item(fit: Status, current: bool, public: bool) -> Component:
    title = fit_title(fit)
    source = (
        fit_source(fit) if fit.state == "done" else f"{fit.state.title()} · {fit.dataset_title}"
    )
    opens: dict[str, Any] = {
        "data-action": "reopen",
        "data-fit": fit.id,
        "data-dataset": fit.dataset,
        "aria-current": str(current).lower(),
    }
    edits: dict[str, Any] = {
        "data-action": "edit-fit",
        "data-fit": fit.id,
        "aria-label": f"Name or delete {title}",
    }
    words = [html.Strong(title), html.Span(source)]
    if fit.warning:
        words.append(html.Span(fit.warning, className="fit-warning"))
    buttons = [html.Button(words, className="recent-fit", title=f"{title}\n{source}", **opens)]
    if not public:
        pencil = html.Span(className="icon icon-pencil")
        buttons.append(
            html.Button(pencil, className="icon-button", title="Name or delete", **edits)
        )
    return html.Li(buttons, key=fit.id)
