"""The settings of a fit, with Run and Cancel."""

import math
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from partopt.fitting.settings import Settings

from .parts import attributes, icon, options, select

_PRIORS = {"ewens": "Ewens–Pitman (the paper's)", "border": "Compact regions", "uniform": "Uniform"}
_LIKELIHOODS = {"gaussian": "Rates (Gaussian)", "poisson": "Rare events (Poisson)"}
_EFFORTS = {"quick": "Quick", "default": "Default", "thorough": "Thorough"}
_NEIGHBOURS = {"queen": "Queen", "rook": "Rook"}
_HYPER_MODES = {"automatic": "Automatic", "published": "Published", "custom": "Custom"}
_HYPERPARAMETERS = {
    "a1": "Level within, a₁",
    "a2": "Level between, a₂",
    "b1": "Trend within, b₁",
    "b2": "Trend between, b₂",
    "nu_sigma": "Noise weight, ν",
    "lambda_sigma": "Noise scale, λσ",
}
_DEFAULTS = Settings().to_dict()


def panel() -> Component:
    sliders = [
        _slider("rho", "Smoothing", "ρ", 0, 0.99, step=0.01),
        _help("How alike neighbours in one cluster are."),
        _slider("eta", "Clusters", "η", 0.1, 100),
        _help("Higher gently favours more clusters."),
        _slider("lam", "Diversity", "λ", 1, 1000),
        _help("Mainly evens out the particles' weights."),
        _slider("n_particles", "Particles", "L", 1, 50, step=1),
        _help("How many of the best clusterings to keep."),
        _slider("level_detail", "Level detail", "", 0.1, 10),
        _slider("trend_detail", "Trend detail", "", 0.1, 10),
        _help("More detail gives more clusters. These two, far more than η, set their number."),
    ]
    more = html.Details(
        [html.Summary([icon("right"), "More settings"]), html.Div(_more(), className="more")],
        id="more-settings",
    )
    return html.Section(
        [html.H2("Settings"), *sliders, more, _run_box(), dcc.Store(id="form")], id="controls"
    )


def _help(text: str) -> Component:
    return html.P(text, className="help")


def _slider(
    name: str, label: str, symbol: str, low: float, high: float, step: float | None = None
) -> Component:
    """Without a step the slider holds the logarithm; the box beside it holds the value itself."""
    position = float if step else math.log10
    spoken = f"{label} {symbol}".strip()
    return html.Div(
        [
            html.Label([label, html.Span(symbol, className="symbol")], htmlFor=name),
            dmc.NumberInput(
                id=name, value=_DEFAULTS[name], size="xs", variant="unstyled", hideControls=True
            ),
            dmc.Slider(
                id=f"{name}-slider",
                size="sm",
                label=None,
                updatemode="drag",  # otherwise the thumb stays put until it is let go
                thumbLabel=f"{spoken} slider",
                min=position(low),
                max=position(high),
                step=step or 0.1,
                value=position(_DEFAULTS[name]),
            ),
        ],
        className="slider-row",
    )


def _choice(name: str, label: str, labels: dict[str, str], help_text: str) -> Component:
    control = dmc.SegmentedControl(
        id=name,
        data=options(labels),
        value=_DEFAULTS.get(name, next(iter(labels))),
        size="xs",
        fullWidth=True,
        **attributes(aria_label=label),
    )
    return html.Div([html.P(label, className="field-label"), control, _help(help_text)])


def _field(control: Any, help_text: str, **props: Any) -> Component:
    return html.Div([control, _help(help_text)], **props)


def _more() -> list[Component]:
    periods = [
        select("first_period", {}, None, label="First period", searchable=True),
        select("last_period", {}, None, label="Last period", searchable=True),
    ]
    hyperparameters = [
        dmc.NumberInput(id=name, label=label, size="xs", hideControls=True)
        for name, label in _HYPERPARAMETERS.items()
    ]
    return [
        _field(
            select("prior", _PRIORS, "ewens", label="Prior on clusters"),
            "Ewens–Pitman favours a few very large clusters, which may interleave. Pick Compact "
            "regions for districts with short borders, and Uniform to see what the data say "
            "with no preference.",
        ),
        _field(
            dmc.NumberInput(
                id="kappa", value=_DEFAULTS["kappa"], label="Border cost κ", size="xs", step=0.25
            ),
            "Higher gives shorter borders and fewer regions.",
            id="kappa-field",
            hidden=True,
        ),
        _field(
            select("likelihood", _LIKELIHOODS, "gaussian", label="Kind of data"),
            "Pick Poisson for counts that are often zero, such as homicides. It is slower.",
        ),
        _field(
            dmc.Switch(
                id="shared_partition",
                checked=False,
                label="Same regions for level and trend",
                size="xs",
            ),
            "Turn on when you need one set of regions, say to plan patrols.",
        ),
        _field(
            html.Div(periods, className="pair"),
            "Leave the last period out to check the forecast against it.",
        ),
        _choice(
            "neighbours",
            "Neighbours",
            _NEIGHBOURS,
            "Queen counts areas that touch at a corner; rook needs a shared edge.",
        ),
        _choice("effort", "Search", _EFFORTS, "Longer is less likely to miss a better map."),
        _field(
            dmc.NumberInput(id="seed", value=_DEFAULTS["seed"], label="Seed", size="xs"),
            "The same seed gives the same fit. Try another to see what holds.",
        ),
        _choice(
            "hyper_mode",
            "Hyperparameters",
            _HYPER_MODES,
            "Automatic takes them from the data. Published are the paper's values for "
            "Philadelphia's tracts. Detail divides a₁ and b₁.",
        ),
        html.Div(hyperparameters, id="hyper-fields", className="pair", hidden=True),
    ]


def _run_box() -> Component:
    progress = html.Div(
        [
            html.Progress(id="progress", max="1", **attributes(aria_label="Progress of the fit")),
            dmc.Button("Cancel", id="cancel", size="compact-xs", variant="subtle"),
        ],
        id="running",
    )
    return html.Div(
        [
            dmc.Button("Run", id="run", disabled=True, fullWidth=True, leftSection=icon("play")),
            progress,
            html.P(id="run-status", className="help", role="status"),
            html.P(id="run-error", className="error", role="alert"),
        ],
        id="run-box",
    )
