"""Between the values of the settings form and the settings of a fit."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from partopt.fitting.setting_types import (
    LEARNED,
    Choice,
    Hyperparameters,
    Number,
    PeriodRange,
    Setting,
    Switch,
)
from partopt.fitting.settings import ALL_SETTINGS, completed

_PERIOD_FIELDS = ("first_period", "last_period")


def _fields(setting: Setting, value: Any) -> dict[str, Any]:
    """What the setting's controls hold, by their ids."""
    if isinstance(setting, PeriodRange):
        return dict(zip(_PERIOD_FIELDS, value or (None, None), strict=True))
    if isinstance(setting, Hyperparameters):
        parts = {name: value[name] if isinstance(value, Mapping) else "" for name in setting.PARTS}
        return {"hyper_mode": setting.text(value), **parts}
    if isinstance(setting, Choice):
        return {setting.name: str(value)}
    if isinstance(setting, Number) and setting.learnable:
        # Both stay empty until the fit is done, and `settings.js` puts the learned value in them.
        return {setting.name: "" if value == LEARNED else value, f"{setting.name}_learned": ""}
    return {setting.name: value}


def _value(setting: Setting, form: Mapping[str, Any]) -> Any:
    if not setting.applies(form):
        return setting.default  # a hidden field must not change the fit's id
    if isinstance(setting, PeriodRange):
        return [form[name] for name in _PERIOD_FIELDS]
    if isinstance(setting, Hyperparameters):
        custom = {name: _number(form[name]) for name in setting.PARTS}
        return {**setting.NAMED, setting.CUSTOM: custom}[form["hyper_mode"]]
    if isinstance(setting, Choice):
        return {str(value): value for value in setting.options}.get(form[setting.name])
    if not isinstance(setting, Number):
        return form[setting.name]
    value = _number(form[setting.name])
    # A slider that is left at the learned value, or brought back to it, asks to learn again.
    learned = setting.learnable and value in ("", _number(form[f"{setting.name}_learned"]))
    return LEARNED if learned else value


# Each control's id, and the property that holds its value.
FIELDS = {
    name: "checked" if isinstance(setting, Switch) else "value"
    for setting in ALL_SETTINGS.values()
    for name in _fields(setting, setting.default)
}


def fields_of(settings: Mapping[str, Any]) -> list[str]:
    """The ids of these settings' controls."""
    return [field for name in settings for field in _fields(ALL_SETTINGS[name], settings[name])]


def to_settings(form: Mapping[str, Any]) -> dict[str, Any]:
    """Values go on unchecked; see `check`."""
    return {name: _value(setting, form) for name, setting in ALL_SETTINGS.items()}


def check(settings: Mapping[str, Any]) -> None:
    """The library's checks of numbers, with each called what the page calls it."""
    for name, value in settings.items():
        setting = ALL_SETTINGS[name]
        if isinstance(setting, Number):
            replace(setting, name=setting.title).checked(value)
        elif isinstance(setting, Hyperparameters) and isinstance(value, Mapping):
            for part, label in setting.PARTS.items():
                box = Number(name=label, default=1.0, label=label, help="", limits=setting.limits)
                box.checked(value[part])


def from_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    form: dict[str, Any] = {}
    for name, value in completed(settings).items():
        form |= _fields(ALL_SETTINGS[name], value)
    return form


def numbers_in(text: str) -> list[Any]:
    """A list as it was typed. A comma separates values, except in 1,000 and the like."""
    joined = re.sub(r"(?<=\d),(?=0\d\d\b)", "", text)
    return [_number(word) for word in re.split(r"[,;\s]+", joined) if word]


def _number(value: Any) -> Any:
    """Text that is not a number is left for `check` to name."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value
