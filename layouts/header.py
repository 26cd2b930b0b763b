"""The top bar: dataset, time window, own data, exports and About."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from partopt.exports.formats import FORMATS
from partopt.fitting.settings import ALL_SETTINGS

from .components import attributes, icon, options, run_button, select

_BRIEF = "brief.pdf"
_IMAGE_SIZES = {"1600x900": "Slide", "2400x1500": "Page", "4800x3000": "Poster"}


def bar(public: bool) -> Component:
    own = [
        _button("Add data", "plus", id="add-data-open"),
        _button("Open fit", "folder", id="open-fit", **attributes(data_action="open-fit")),
    ]
    return html.Header(
        [
            html.H1("PartOpt"),
            select(
                "dataset",
                {},
                None,
                size="sm",
                placeholder="Loading datasets…",
                className="dataset-select",
                maxDropdownHeight=420,
                **attributes(aria_label="Dataset"),
            ),
            _time_window(),
            html.P(id="dataset-summary"),
            html.Div(
                [
                    *([] if public else own),
                    _export_menu(),
                    _button("About", "info", id="about-open"),
                ],
                className="header-actions",
            ),
        ],
        id="header",
    )


def _time_window() -> Component:
    """`presets.js` fills it."""
    closes = attributes(data_action="windowChosen")
    quick = [
        run_button(name, [html.Strong(name.title()), html.Span(id=f"window-{name}")], **closes)
        for name in ("all", "recent")
    ]
    ends = [
        select(
            f"{end}_period",
            {},
            None,
            label=f"{end.title()} period",
            searchable=True,
            comboboxProps={"withinPortal": False},
        )
        for end in ("first", "last")
    ]
    runs = closes | attributes(data_runs=True)
    menu = [
        html.Div(quick, className="switch"),
        html.Div(ends, className="pair"),
        html.P(ALL_SETTINGS["periods"].help, className="help"),
        dmc.Button("Fit these periods", id="run-window", size="xs", disabled=True, **runs),
    ]
    label = [html.Span("Periods fitted: ", className="unseen"), html.Span("…", id="window-span")]
    return html.Details(
        [html.Summary([*label, icon("down")]), html.Div(menu, className="window-menu")], id="window"
    )


def _button(label: str, icon_name: str, **props: Any) -> Any:
    return dmc.Button(
        label, leftSection=icon(icon_name), variant="subtle", className="header-button", **props
    )


def _export_button(extension: str, children: Any, style: str, **props: Any) -> Component:
    return html.Button(
        children,
        id=f"export-{extension.replace('.', '-')}",
        className=style,
        **props,
        **attributes(data_action="export", data_extension=extension),
    )


def _export_menu() -> Any:
    images = [
        _export_button(ending, entry.label, "export-image", title=entry.help)
        for ending, entry in FORMATS.items()
        if entry.is_image
    ]
    files = {
        ending: _export_button(
            ending, [html.Strong(entry.label), html.Span(entry.help)], "export-file"
        )
        for ending, entry in FORMATS.items()
        if not entry.is_image
    }
    menu = [
        files.pop(_BRIEF),
        html.H2("Image of the maps"),
        html.P("As they are on screen, without the street map.", className="help"),
        dmc.SegmentedControl(
            id="export-size",
            data=options(_IMAGE_SIZES),
            value="2400x1500",
            size="xs",
            fullWidth=True,
            **attributes(aria_label="Image size"),
        ),
        html.P("2400 × 1500 pixels", id="export-pixels", className="help"),
        html.Div(images, className="export-images"),
        html.H2("Results"),
        *files.values(),
    ]
    return dmc.Popover(
        [
            dmc.PopoverTarget(
                _button(
                    "Export",
                    "download",
                    id="export-open",
                    **attributes(aria_haspopup="dialog", data_action="exportOpened"),
                )
            ),
            dmc.PopoverDropdown(
                html.Div(
                    menu, className="export-menu", role="dialog", **attributes(aria_label="Export")
                )
            ),
        ],
        position="bottom-end",
        width=300,
        shadow="lg",
        withRoles=False,  # it would give them to a wrapper, not to the button
        keepMounted=True,
        trapFocus=True,
        returnFocus=True,
    )
