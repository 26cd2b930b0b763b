"""What `running.js` asks when Run, or any other button that starts a fit, is pressed."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, jsonify

from partopt.errors import InputError
from partopt.fitting import presets
from partopt.fitting.setting_types import LEARNED, Hyperparameters
from partopt.jobs import service
from partopt.server.page_datasets import offered_dataset, offered_fit

from . import exclusion, form
from .bodies import read_body
from .choosing import advised_again, model_changes, status_or_none
from .opening import open_fit
from .windows import windows

Data = dict[str, Any]
# The buttons that run the fit on show again, and what each changes.
_RERUNS: dict[str, Data] = {
    "run-thorough": {"search": "deep", "effort": "thorough"},
    "run-again": {},
}
# The buttons that run the form with a change.
_CHANGES: dict[str, Data] = {
    "include-all": exclusion.NOTHING_EXCLUDED,
    "learn-rho": {"rho": LEARNED},
}

blueprint = Blueprint("running", __name__, url_prefix="/_page")


@blueprint.post("/run")
def run() -> Response:
    """`fit` is the one in the address, and `shown` the last that finished."""
    body = read_body(
        button=str,
        dataset=str,
        form=dict,
        fit=str | None,
        shown=str | None,
        area=int | None,
        allPeriods=bool | None,
    )
    if body["button"] in _RERUNS:
        settings, changes = service.status(body["shown"]).settings, _RERUNS[body["button"]]
    else:
        settings, changes = chosen(body["button"], body)
    fit_id = service.submit(body["dataset"], settings | changes)
    return jsonify(opened_by_user(fit_id, changes))


def chosen(button: str, body: Data) -> tuple[Data, Data]:
    """The form's settings, and what the button changes in them."""
    dataset, before = offered_dataset(body["dataset"]), status_or_none(body.get("fit"))
    settings, choice = form.to_settings(body["form"]), button.removeprefix("run-")
    changes = _CHANGES.get(button, {})
    if button == "exclude-area":
        changes = exclusion.toggled(settings, offered_fit(body["shown"]), body["area"])
    if periods := windows(dataset).get("all" if body.get("allPeriods") else choice):
        changes = changes | {"periods": periods}
    if choice in (presets.RECOMMENDED, presets.PAPER):
        changes = changes | model_changes(choice, dataset, settings | changes, before)
    else:
        form.check(settings | changes)
        changes = advised_again(dataset, settings | changes, before) | changes
    form.check(settings | changes)
    return settings, changes


def opened_by_user(fit_id: str, changes: Data) -> Data:
    """The page fills in only the fields that were changed for the user, who may be typing."""
    return open_fit(fit_id) | {"ran": True, "chosenForUser": form.fields_of(changes)}


@blueprint.get("/fits/<fit_id>/hyperparameters")
def hyperparameters(fit_id: str) -> Response:
    """Where custom values start: those that the fit used, before its detail divided them."""
    try:
        fit = offered_fit(fit_id).fit
    except InputError:
        return jsonify(Hyperparameters.NAMED["published"])
    values = asdict(fit.hyper)
    values["a1"] *= fit.settings.level_detail
    values["b1"] *= fit.settings.trend_detail
    return jsonify({name: float(f"{values[name]:.4g}") for name in Hyperparameters.PARTS})
