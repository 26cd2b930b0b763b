"""An option for each setting of a fit."""

import inspect
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer

from partopt.commands.options import option, with_options
from partopt.errors import InputError
from partopt.fitting.setting_types import (
    LEARNED,
    AreaIds,
    Choice,
    Hyperparameters,
    Names,
    Number,
    PeriodRange,
    Rules,
    Setting,
    Switch,
)
from partopt.fitting.settings import ALL_SETTINGS, SETTINGS, Settings

_HYPER_PARTS = ",".join(Hyperparameters.PARTS)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Call a setting by the flag that the user typed."""

    def flag(match: re.Match[str]) -> str:
        name = match[0]
        if name in Hyperparameters.PARTS:
            return f"{name} in --hyper"
        return ALL_SETTINGS[name].flag if name in ALL_SETTINGS else name

    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"^\w+(?= must )", flag, str(error))) from None


def given_settings(context: typer.Context, settings: dict[str, Any]) -> dict[str, Any]:
    """Those that the user typed, which hold against what is recommended."""
    sources = {name: context.get_parameter_source(name) for name in settings}
    return {name: settings[name] for name, one in sources.items() if one and one.name != "DEFAULT"}


def _option(setting: Setting) -> inspect.Parameter:
    kind: Any = type(setting.default)
    flag = setting.flag
    default, metavar, text = setting.default, None, f"{setting.label}. {setting.full_help}"
    match setting:
        case Choice():
            metavar = "|".join(map(str, setting.options))
        case Hyperparameters():
            kind, default, metavar = str, setting.text(default), "|".join([*setting.NAMED, "…"])
            text += f" Give your own as {', '.join(setting.PARTS)}, without spaces."
        case PeriodRange():
            kind, metavar = tuple[str, str] | None, "FIRST LAST"
        case Rules():
            kind, default, metavar = list[str] | None, None, "RULE"
            text += " Put it in quotes, and repeat the flag for more."
        case Names():
            kind, default = list[str] | None, None
            metavar = "ID" if isinstance(setting, AreaIds) else "NAME"
            text += " Repeat the flag, or separate several with commas."
        case Switch():
            flag += f"/--no-{flag[2:]}"  # to overrule --recommended
        case Number(learnable=True):
            kind, default, metavar = str, str(default), f"FLOAT|{LEARNED}"
        case Number():
            pass
        case _:
            raise TypeError(f"{setting.name} is of a kind that has no option.")
    return option(setting.name, kind, default, flag, text, metavar, "Settings")


def _json_form(values: dict[str, Any]) -> dict[str, Any]:
    """Checked as far as can be without the files, which may take a minute to read."""
    for name in ("covariates", "exclude"):
        values[name] = [word.strip() for text in values[name] or () for word in text.split(",")]
    values["hyper"] = _hyper(values["hyper"])
    with suppress(ValueError):  # a word is left to the setting's own check
        values["rho"] = float(values["rho"])
    with naming_flags():
        Settings.from_dict({name: values[name] for name in SETTINGS})
    return values


def _hyper(text: str) -> object:
    if text in Hyperparameters.NAMED:
        return Hyperparameters.NAMED[text]
    try:
        return dict(zip(Hyperparameters.PARTS, map(float, text.split(",")), strict=True))
    except ValueError:
        raise InputError(
            f"--hyper must be {', '.join(Hyperparameters.NAMED)}, or six numbers for "
            f"{_HYPER_PARTS}; got {text!r}."
        ) from None


with_settings = with_options("settings", [*map(_option, ALL_SETTINGS.values())], _json_form)
