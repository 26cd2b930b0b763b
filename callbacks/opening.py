"""Opening the dataset and the fit that the address or the user asks for."""

from typing import Any

from flask import Blueprint, Response, jsonify

from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.errors import InputError
from partopt.fitting import presets
from partopt.fitting.dataset_fit import advice_for, scope_among
from partopt.formatting import counted
from partopt.jobs import service
from partopt.jobs.errors import UnknownFit
from partopt.jobs.request import Request
from partopt.server import payloads
from partopt.server.page_datasets import (
    availability,
    offered_dataset,
    offered_entries,
    offered_fit,
    outdated_data,
)

from . import exclusion, form
from .bodies import read_body
from .choosing import carried_over, status_or_none
from .windows import windows

Data = dict[str, Any]

blueprint = Blueprint("opening", __name__, url_prefix="/_page")


@blueprint.post("/open")
def open_wanted() -> Response:
    """On a change of dataset, `form` is the form on screen and `after` is its fit."""
    flag, text = bool | None, str | None
    wanted = read_body(
        dataset=text,
        fit=text,
        model=text,
        allPeriods=flag,
        idle=flag,
        relist=flag,
        retry=flag,
        form=dict | None,
        after=text,
    )
    if wanted["relist"] and wanted["dataset"] not in {e.key for e in offered_entries()}:
        wanted |= {"dataset": None, "fit": None}  # the dataset on show has just been deleted
    notices: list[str] = []
    opened = _open_linked_fit(wanted, notices) if wanted["fit"] else None
    opened = opened or _open_dataset(wanted["dataset"] or catalogue.DEFAULT_KEY, wanted, notices)
    return jsonify(
        opened | {"datasets": _choices(opened), "notice": " ".join(dict.fromkeys(notices))}
    )


def _open_linked_fit(wanted: Data, notices: list[str]) -> Data | None:
    try:
        return open_fit(wanted["fit"])
    except UnknownFit:
        recommended = wanted["model"] == presets.RECOMMENDED
        opened = _open_dataset(
            wanted["dataset"] or catalogue.DEFAULT_KEY,
            wanted | {"allPeriods": recommended},
            notices,
        )
        notices.insert(
            0,
            "The fit in this link does not exist here, and may have been deleted. This is another: "
            f"the {'Recommended' if recommended else 'Paper'} model with its usual settings, "
            f"for {'–'.join(opened['span'])}.",
        )
        return opened
    except InputError as error:
        notices.append(str(error))
        return None


def open_fit(fit_id: str) -> Data:
    status = service.status(fit_id)
    done = status.state == "done"
    dataset = offered_fit(fit_id).dataset if done else offered_dataset(status.dataset)
    return _opened(dataset, status.dataset, status.settings, status.preset, fit_id, done)


def _open_dataset(key: str, wanted: Data, notices: list[str]) -> Data:
    """The dataset, or else the simulated city. Unless `idle`, its fit with `model` is started."""
    try:
        dataset = offered_dataset(key, bool(wanted.get("retry")))
    except DatasetUnavailable as error:
        fallback = _open_dataset(catalogue.FALLBACK_KEY, wanted, notices)
        return fallback | {"fallback": availability(key, error)}
    except InputError as error:
        if key == catalogue.FALLBACK_KEY:
            raise
        notices.append(str(error))
        other = catalogue.FALLBACK_KEY if catalogue.is_builtin(key) else catalogue.DEFAULT_KEY
        return _open_dataset(other, wanted | {"retry": False}, notices)
    values: Data = {presets.RECOMMENDED: wanted["model"] == presets.RECOMMENDED}
    if wanted.get("allPeriods"):
        values["periods"] = windows(dataset)["all"]
    if wanted.get("form"):
        before = status_or_none(wanted["after"])
        kept, note = carried_over(form.to_settings(wanted["form"]), before, dataset)
        values |= kept
        notices += filter(None, [note])
    request = Request.checked(dataset, values)
    try:
        if not wanted.get("idle"):
            return open_fit(service.submit(key, request.values))
    except InputError as error:
        notices.append(str(error))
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
        "outdatedData": outdated_data(dataset, key),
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
