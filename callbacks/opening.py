"""Opening a dataset or a fit, starting a fit, and cancelling it."""

import time
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update, set_props

from partopt.analysis.recommendation import recommendation
from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.datasets.download import DatasetUnavailable
from partopt.errors import InputError
from partopt.fitting.dataset_fit import json_form, scope_of
from partopt.fitting.settings import Settings
from partopt.formatting import counted
from partopt.jobs import service
from partopt.server import payloads
from partopt.server.page_datasets import availability, offered_dataset, offered_entries

from . import form
from .errors import tell

Data = dict[str, Any]
# The buttons that run the fit on show again, and what each changes.
_RERUNS: dict[str, Data] = {"run-thorough": {"effort": "thorough"}, "run-again": {}}


def register(app: Dash) -> None:
    @app.callback(Output("opened", "data"), Input("wanted", "data"), prevent_initial_call=True)
    def open_wanted(wanted: Data) -> Data:
        if wanted["relist"] and wanted["dataset"] not in {e.key for e in offered_entries()}:
            wanted |= {"dataset": None, "fit": None}  # the dataset on show has just been deleted
        try:
            opened = _open_fit(wanted["fit"]) if wanted["fit"] else None
        except InputError as error:
            tell(str(error))
            opened = None
        key = wanted["dataset"] or catalogue.DEFAULT_KEY
        opened = opened or _open_dataset(key, wanted["idle"], wanted.get("retry", False))
        return opened | {"ticket": wanted["ticket"], "datasets": _choices(opened)}

    @app.callback(
        Output("opened", "data", allow_duplicate=True),
        Output("run-error", "children"),
        Input("run", "n_clicks"),
        Input("run-thorough", "n_clicks"),
        Input("run-again", "n_clicks"),
        Input("run-recommended", "n_clicks"),
        State("form", "data"),
        State("dataset", "value"),
        State("job", "data"),
        prevent_initial_call=True,
    )
    def run(
        _run: int, _thorough: int, _again: int, _advised: int, values: Data, key: str, job: Data
    ) -> tuple[Any, str]:
        try:
            if ctx.triggered_id in _RERUNS:
                settings = service.status(job["shown"]).settings
            else:
                settings = form.to_settings(values)
            changes, reasons = _RERUNS.get(ctx.triggered_id, {}), ""
            if ctx.triggered_id == "run-recommended":
                dataset = offered_dataset(key)
                advice = recommendation(dataset, scope_of(dataset, settings["periods"]))
                changes, reasons = advice.settings, repr(advice)
            fit_id = service.submit(key, settings | changes)
        except InputError as error:
            return no_update, str(error)
        set_props("recommended-reasons", {"children": reasons})
        return _open_fit(fit_id) | {"ranAt": time.time(), "chosenForUser": list(changes)}, ""

    @app.callback(Input("cancel", "n_clicks"), State("job", "data"), prevent_initial_call=True)
    def cancel(_clicks: int, job: Data) -> None:
        service.cancel(job["fit"])


def _open_fit(fit_id: str) -> Data:
    status = service.status(fit_id)
    if status.state != "done":
        return _opened(offered_dataset(status.dataset), status.dataset, status.settings, fit_id)
    dataset = service.load_fit(fit_id).dataset
    return _opened(dataset, status.dataset, status.settings, fit_id, done=True)


def _open_dataset(key: str, idle: bool = False, retry: bool = False) -> Data:
    """The dataset, or else the simulated city. Unless `idle`, its default fit is started."""
    try:
        dataset = offered_dataset(key, retry)
    except DatasetUnavailable as error:
        return _open_dataset(catalogue.FALLBACK_KEY) | {"fallback": availability(key, error)}
    except InputError as error:
        if key == catalogue.FALLBACK_KEY:
            raise
        tell(str(error))
        builtin = catalogue.is_builtin(key)
        return _open_dataset(catalogue.FALLBACK_KEY if builtin else catalogue.DEFAULT_KEY)
    settings = json_form(Settings(), scope_of(dataset))
    try:
        if not idle:
            return _open_fit(service.submit(key, settings))
    except InputError as error:
        tell(str(error))
    return _opened(dataset, key, settings, None)


def _opened(
    dataset: Dataset, key: str, settings: Data, fit_id: str | None, done: bool = False
) -> Data:
    scope = scope_of(dataset, settings["periods"], settings["neighbours"])
    # Shapes asked for by dataset serve all its fits; a fit that outlived it brings its own.
    source = f"dataset={key}" if _is_current(dataset, key) else f"fit={fit_id}"
    periods = f"{dataset.periods[0]} to {dataset.periods[-1]}"
    return {
        "dataset": key,
        "title": dataset.title,
        "summary": f"{counted(len(dataset.ids), 'area')}, {periods}. {dataset.description}",
        "credit": dataset.credit,
        "warnings": dataset.warnings,
        "covariates": list(dataset.covariates),
        "fingerprint": dataset.fingerprint,
        "geometry": f"_page/geometry?{source}&v={dataset.fingerprint}-{payloads.VERSION}",
        "periods": dataset.periods,
        "fit": fit_id,
        "form": form.from_settings(settings),
        "sketch": None if done else payloads.sketch(dataset, scope, None, "gaussian"),
    }


def _is_current(dataset: Dataset, key: str) -> bool:
    ready = any(entry.key == key and entry.ready for entry in offered_entries())
    try:
        return ready and offered_dataset(key).fingerprint == dataset.fingerprint
    except InputError:
        return False


def _choices(opened: Data) -> list[Data]:
    titles = {entry.key: entry.title for entry in offered_entries()}
    titles.setdefault(opened["dataset"], opened["title"])
    return [{"value": key, "label": title} for key, title in titles.items()]
