"""Between the values of the settings form and the settings of a fit."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from partopt.fitting.settings import PUBLISHED_HYPER, Settings
from partopt.model.types import Hyper

HYPER_FIELDS = tuple(field.name for field in fields(Hyper))
_PLAIN_FIELDS = (*(field.name for field in fields(Settings) if field.name != "hyper"), "neighbours")
# Each control's id, and the property that holds its value.
FIELDS = {
    name: "checked" if name == "shared_partition" else "value"
    for name in (*_PLAIN_FIELDS, "first_period", "last_period", "hyper_mode", *HYPER_FIELDS)
}


def to_settings(form: Mapping[str, Any]) -> dict[str, Any]:
    """Values go on unchecked: the library's own checks give the messages."""
    hyper = {
        "automatic": None,
        "published": asdict(PUBLISHED_HYPER),
        "custom": {name: _number(form[name]) for name in HYPER_FIELDS},
    }
    settings = {name: _number(form[name]) for name in _PLAIN_FIELDS}
    if form["prior"] != "border":
        settings["kappa"] = Settings().kappa  # hidden, so it must not make the fit a new one
    periods = [form["first_period"], form["last_period"]]
    return {**settings, "periods": periods, "hyper": hyper[form["hyper_mode"]]}


def from_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    hyper = settings["hyper"]
    first, last = settings["periods"]
    form = {name: settings[name] for name in _PLAIN_FIELDS}
    form |= {"first_period": first, "last_period": last, "hyper_mode": hyper_mode(hyper)}
    return form | (hyper or dict.fromkeys(HYPER_FIELDS, ""))


def hyper_mode(hyper: Mapping[str, float] | None) -> str:
    if hyper is None:
        return "automatic"
    return "published" if hyper == asdict(PUBLISHED_HYPER) else "custom"


def _number(value: Any) -> Any:
    """A number box gives text while its content ends in a point or a zero."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value
