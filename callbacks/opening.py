"""Opening a dataset or a fit, starting a fit, and cancelling it."""

import time
from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update

from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.errors import InputError
from partopt.fitting import presets
from partopt.fitting.dataset_fit import advice_for, scope_among
from partopt.fitting.setting_types import LEARNED
from partopt.fitting.settings import completed
from partopt.formatting import counted
from partopt.jobs import service
from partopt.jobs.errors import UnknownFit
from partopt.jobs.request import Request
from partopt.server import payloads
from partopt.server.page_datasets import availability, offered_dataset, offered_entries, offered_fit

from . import exclusion, form
from .errors import tell
from .windows import windows

Data = dict[str, Any]
# The buttons that run the fit on show again, and what each changes.
_RERUNS: dict[str, Data] = {
    "run-thorough": {"search": "deep", "effort": "thorough"},
    "run-again": {},
}
_CHOICES = (presets.RECOMMENDED, presets.PAPER, "all", "recent", "window")
# The buttons that run the form with a change.
_CHANGES: dict[str, Data] = {
    "include-all": exclusion.NOTHING_EXCLUDED,
    "learn-rho": {"rho": LEARNED},
}
_BUTTONS = ("run", "exclude-area", *_CHANGES, *_RERUNS, *(f"run-{choice}" for choice in _CHOICES))


def register(app: Dash) -> None:
    @app.callback(Output("opened", "data"), Input("wanted", "data"), prevent_initial_call=True)
    def open_wanted(wanted: Data) -> Data:
        if wanted["relist"] and wanted["dataset"] not in {e.key for e in offered_entries()}:
            wanted |= {"dataset": None, "fit": None}  # the dataset on show has just been deleted
        try:
            opened = open_fit(wanted["fit"]) if wanted["fit"] else None
        except InputError as error:
            tell(str(error))
            opened = None
        key = wanted["dataset"] or catalogue.DEFAULT_KEY
        opened = opened or _open_dataset(
            key, wanted.get("model") or presets.PAPER, wanted["idle"], wanted.get("retry", False)
        )
        return opened | {"ticket": wanted["ticket"], "datasets": _choices(opened)}

    @app.callback(
        Output("opened", "data", allow_duplicate=True),
        Output("run-error", "children"),
        inputs={"_clicks": [Input(button, "n_clicks") for button in _BUTTONS]},
        state={
            "values": State("form", "data"),
            "key": State("dataset", "value"),
            "job": State("job", "data"),
            "selection": State("area-view", "data"),
        },
        prevent_initial_call=True,
    )
    def run(_clicks: Any, values: Data, key: str, job: Data, selection: Data) -> tuple[Any, str]:
        asker = ctx.triggered_id
        try:
            if asker in _RERUNS:
                settings, changes = service.status(job["shown"]).settings, _RERUNS[asker]
            else:
                settings = form.to_settings(values)
                changes = _CHANGES.get(asker, {})
                if asker == "exclude-area":
                    changes = exclusion.toggled(settings, selection)
                choice = asker.removeprefix("run-")
                changes = changes | _chosen(choice, key, settings | changes, job)
            fit_id = service.submit(key, settings | changes)
        except InputError as error:
            return no_update, str(error)
        ran = {"ranAt": time.time(), "chosenForUser": form.fields_of(changes)}
        return open_fit(fit_id) | ran, ""

    @app.callback(Input("cancel", "n_clicks"), State("job", "data"), prevent_initial_call=True)
    def cancel(_clicks: int, job: Data) -> None:
        service.cancel(job["fit"])


def _chosen(choice: str, key: str, settings: Data, job: Data | None) -> Data:
    """What a click on a model, a time window or an exclusion does to the model and periods."""
    if choice in ("run", "learn-rho"):
        return {}
    dataset = offered_dataset(key)
    if choice == presets.PAPER:
        return presets.paper().settings
    periods = windows(dataset).get(choice, settings["periods"])
    advised = presets.recommended(
        advice_for(dataset, scope_among(dataset, settings | {"periods": periods}))
    )
    if choice == presets.RECOMMENDED:
        return advised.settings
    # What is recommended depends on the areas and periods: five years are too few for a curve.
    before = None
    with suppress(UnknownFit):
        before = service.status(job["fit"]).preset if job and job["fit"] else None
    if not (before and before.name == presets.RECOMMENDED and before.describes(settings)):
        return {"periods": periods}
    usual = completed(before.settings)
    untouched = [name for name in advised.settings if settings[name] == usual[name]]
    return {name: advised.settings[name] for name in untouched} | {"periods": periods}


def open_fit(fit_id: str) -> Data:
    status = service.status(fit_id)
    done = status.state == "done"
    dataset = offered_fit(fit_id).dataset if done else offered_dataset(status.dataset)
    return _opened(dataset, status.dataset, status.settings, status.preset, fit_id, done)


def _open_dataset(key: str, model: str, idle: bool = False, retry: bool = False) -> Data:
    """The dataset, or else the simulated city. Unless `idle`, its fit with `model` is started."""
    try:
        dataset = offered_dataset(key, retry)
    except DatasetUnavailable as error:
        return _open_dataset(catalogue.FALLBACK_KEY, model) | {"fallback": availability(key, error)}
    except InputError as error:
        if key == catalogue.FALLBACK_KEY:
            raise
        tell(str(error))
        builtin = catalogue.is_builtin(key)
        return _open_dataset(catalogue.FALLBACK_KEY if builtin else catalogue.DEFAULT_KEY, model)
    request = Request.checked(dataset, {presets.RECOMMENDED: model == presets.RECOMMENDED})
    try:
        if not idle:
            return open_fit(service.submit(key, request.values))
    except InputError as error:
        tell(str(error))
    return _opened(dataset, key, request.values, request.preset, None)


def _opened(
    dataset: Dataset,
    key: str,
    settings: Data,
    preset: presets.Preset | None,
    fit_id: str | None,
    done: bool = False,
) -> Data:
    scope = offered_fit(fit_id).scope if fit_id and done else scope_among(dataset, settings)
    # All fits of a dataset share its shapes. If it was changed or deleted, the fit's own are used.
    source = f"dataset={key}" if _is_current(dataset, key) else f"fit={fit_id}"
    periods = f"{dataset.periods[0]} to {dataset.periods[-1]}"
    # A model of the user's own is explained by what would be recommended instead.
    reasons = [*(preset or presets.recommended(advice_for(dataset, scope))).reasons.values()]
    return {
        "model": preset and preset.name,
        "reasons": reasons if preset else ["Recommended would do this:", *reasons],
        "span": scope.periods,
        "windows": windows(dataset),
        "dataset": key,
        "title": dataset.title,
        "summary": f"{counted(len(dataset.ids), 'area')}, {periods}. {dataset.description}",
        "credit": dataset.full_credit,
        "warnings": dataset.warnings,
        "exclusion": exclusion.offers(dataset, scope),
        "covariates": list(dataset.covariates),
        "fingerprint": payloads.geometry_key(dataset),
        "geometry": f"_page/geometry?{source}&v={payloads.geometry_key(dataset)}",
        "periods": dataset.periods,
        "fit": fit_id,
        "form": form.from_settings(settings),
        "sketch": None if done else payloads.sketch(dataset, scope, None, "gaussian"),
    }


def _is_current(dataset: Dataset, key: str) -> bool:
    ready = any(entry.key == key and entry.ready for entry in offered_entries())
    try:
        return ready and payloads.geometry_key(offered_dataset(key)) == payloads.geometry_key(
            dataset
        )
    except InputError:
        return False


def _choices(opened: Data) -> list[Data]:
    titles = {entry.key: entry.title for entry in offered_entries()}
    titles.setdefault(opened["dataset"], opened["title"])
    return [{"value": key, "label": title} for key, title in titles.items()]
