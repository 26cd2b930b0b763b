"""The settings of a fit, with Run and Cancel."""

import math
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from partopt.fitting.setting_types import (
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
from partopt.fitting.settings import ALL_SETTINGS, completed

from .components import attributes, icon, options, run_button, select

_LONGEST_SEGMENT = 10  # letters; choices with longer labels get a drop-down list


def panel() -> Component:
    sliders: list[Component] = []
    details: list[Component] = []
    folded = []
    for setting in sorted(ALL_SETTINGS.values(), key=lambda one: isinstance(one, Hyperparameters)):
        if isinstance(setting, Number) and setting.slider:
            row = html.Div([_slider(setting, *setting.slider), _help(setting)])
            (sliders if setting.symbol else details).append(row)
        elif not isinstance(setting, PeriodRange):  # which is in the header
            folded.append(_field(setting))
    more = html.Details(
        [
            html.Summary([icon("right"), "More settings"]),
            html.Div([*details, *folded], className="more"),
        ],
        id="more-settings",
    )
    return html.Section(
        [_model_switch(), *sliders, _excluded_line(), more, _run_box()],
        id="controls",
        **attributes(aria_label="Settings"),
    )


def _model_switch() -> Component:
    """`presets.js` fills it."""
    sides = [run_button(name, name.title()) for name in ("recommended", "paper")]
    summary = html.Summary([html.Span(id="model-summary"), html.Span("Why?", className="link")])
    return html.Div(
        [
            html.Div(sides, className="switch", role="group", **attributes(aria_label="Model")),
            html.Details([summary, html.Ul(id="model-reasons")], id="model-why", className="help"),
        ]
    )


def _excluded_line() -> Component:
    """`exclusion.js` shows it while any area is excluded."""
    undo = html.Button(
        "Include all", id="include-all", className="link", **attributes(data_runs=True)
    )
    return html.P([html.Span(id="excluded-count"), undo], id="excluded", hidden=True)


def _help(setting: Setting) -> Component:
    return html.P(setting.full_help, className="help")


def _box(name: str, value: Any = "", **props: Any) -> Any:
    """It takes any text, for `numbers.js` to read. A number input would make 13 of 1e3."""
    typing: Any = {"inputMode": "decimal", "autoComplete": "off"}
    return dmc.TextInput(id=name, value=value, size="xs", debounce=True, inputProps=typing, **props)


def _slider(setting: Number, low: float, high: float) -> Component:
    """Without a step the slider holds the logarithm; the box beside it holds the value itself."""
    name, position = setting.name, float if setting.step else math.log10
    return html.Div(
        [
            html.Label(
                [setting.label, html.Span(setting.symbol, className="symbol")], htmlFor=name
            ),
            *(_learning(name) if setting.learnable else ()),
            _box(name, setting.default, variant="unstyled", className="slider-box"),
            dmc.Slider(
                id=f"{name}-slider",
                size="sm",
                label=None,
                updatemode="drag",  # otherwise the thumb stays put until it is let go
                thumbLabel=f"{setting.title} slider",
                min=position(low),
                max=position(high),
                step=setting.step or 0.1,
                value=position(setting.default),
            ),
        ],
        id=f"{name}-row",
        className="slider-row",
    )


def _learning(name: str) -> list[Component]:
    """The last learned value, unseen, and a button that `settings.js` words."""
    return [
        html.Div(_box(f"{name}_learned"), hidden=True),
        html.Button(
            "learn", id=f"learn-{name}", className="link learn", **attributes(data_runs=True)
        ),
    ]


def _field(setting: Setting) -> Component:
    name, title, default = setting.name, setting.title, setting.default
    parts: list[Any]
    after = []
    match setting:
        case Number():
            parts = [_box(name, default, label=title)]
        case Switch():
            parts = [dmc.Switch(id=name, checked=default, label=title, size="xs")]
        case Choice():
            labels = {str(value): option.label for value, option in setting.options.items()}
            parts = _choice(name, title, labels, str(default))
        case Rules():
            parts = [
                dmc.TagsInput(
                    id=name,
                    data=[],
                    value=[],
                    label=title,
                    size="xs",
                    placeholder="Add a rule",
                    splitChars=[],
                    limit=50,
                    comboboxProps={"keepMounted": False},
                )
            ]
        case Names():
            hint, empty = ("Choose covariates", "This dataset has none")
            if isinstance(setting, AreaIds):
                hint, empty = "Click an area on a map", "Click an area, then Exclude this area"
            parts = [
                dmc.MultiSelect(
                    id=name,
                    data=[],
                    value=[],
                    label=title,
                    size="xs",
                    placeholder=hint,
                    comboboxProps={"keepMounted": False},
                    nothingFoundMessage=empty,
                )
            ]
        case Hyperparameters():
            modes = {mode: mode.title() for mode in (*setting.NAMED, setting.CUSTOM)}
            parts = _choice("hyper_mode", title, modes, setting.text(default))
            boxes = [_box(part, label=label) for part, label in setting.PARTS.items()]
            after = [html.Div(boxes, id="hyper-fields", className="pair", hidden=True)]
        case _:
            raise TypeError(f"{name} is of a kind that has no control.")
    hidden = not setting.applies(completed({}))
    return html.Div([*parts, _help(setting), *after], id=f"{name}-field", hidden=hidden)


def _choice(name: str, title: str, labels: dict[str, str], value: str) -> list[Any]:
    if max(map(len, labels.values())) > _LONGEST_SEGMENT:
        return [select(name, labels, value, label=title)]
    control = dmc.SegmentedControl(
        id=name,
        data=options(labels),
        value=value,
        size="xs",
        fullWidth=True,
        **attributes(aria_label=title),
    )
    return [html.P(title, className="field-label"), control]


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
            dmc.Button(
                "Run",
                id="run",
                disabled=True,
                fullWidth=True,
                leftSection=icon("play"),
                **attributes(data_runs=True),
            ),
            progress,
            html.P(id="run-status", className="help", role="status"),
            html.Button(
                "Back to the last fit",
                id="discard",
                className="link",
                **attributes(data_action="discard"),
            ),
            html.P(id="run-changed", role="status"),
            html.P(id="run-error", className="error", role="alert"),
        ],
        id="run-box",
    )
