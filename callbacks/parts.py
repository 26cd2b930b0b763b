"""What several panels' callbacks share."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from partopt.fitting.settings import Settings
from partopt.jobs.status import Status

from .form import hyper_mode

View = dict[str, Any]  # the fit, particle, pin and area on show, as the scripts report them

_NUMBERS = {
    "rho": "ρ",
    "eta": "η",
    "lam": "λ",
    "n_particles": "L",
    "level_detail": "level detail",
    "trend_detail": "trend detail",
    "kappa": "κ",
    "seed": "seed",
}
_WORDS = {
    ("prior", "border"): "compact regions",
    ("prior", "uniform"): "uniform prior",
    ("likelihood", "poisson"): "Poisson",
    ("shared_partition", True): "shared regions",
    ("neighbours", "rook"): "rook",
    ("effort", "quick"): "quick search",
    ("effort", "thorough"): "thorough search",
}


def fit_title(status: Status) -> str:
    """The fit's name or, without one, what sets it apart from the defaults."""
    settings, defaults = status.settings, Settings().to_dict()
    symbols = dict(_NUMBERS)
    if settings["level_detail"] == settings["trend_detail"]:
        symbols["level_detail"] = "detail"
        del symbols["trend_detail"]
    changed = [
        f"{symbol} = {settings[name]:.10g}"
        for name, symbol in symbols.items()
        if settings[name] != defaults[name]
    ]
    changed += [words for (name, value), words in _WORDS.items() if settings[name] == value]
    if settings["hyper"]:
        changed.append(f"{hyper_mode(settings['hyper'])} hyperparameters")
    words = ", ".join(changed) or "default settings"
    # A capital would turn a Greek symbol into another one.
    return status.name or (words[0].upper() + words[1:] if words[0].isascii() else words)


def fit_source(status: Status) -> str:
    first, last = status.settings["periods"]
    return f"{status.dataset_title}, {first}–{last}"


def cell(name: str, value: float | None, text: str) -> dict[str, Any]:
    """A grid cell that sorts by its value and shows its text."""
    return {name: value, f"{name}_text": text}


def plain_table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    """A small table whose first column names the rows."""
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in heads]))
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, rest)]) for name, *rest in rows]
    return html.Table([head, html.Tbody(body)], className="plain-table")
