"""The top bar: dataset, time window, own data, exports and About."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from partopt.exports.formats import FORMATS, ExportFormat
from partopt.fitting.settings import ALL_SETTINGS

from .components import attributes, icon, run_button, select

_BRIEF = "brief.pdf"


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


def _export_button(extension: str, entry: ExportFormat) -> Component:
    return html.Button(
        [html.Strong(entry.label), html.Span(entry.help)],
        id=f"export-{extension.replace('.', '-')}",
        className="export-file",
        **attributes(data_action="export", data_extension=extension),
    )


def _export_menu() -> Any:
    image = html.Button(
        [html.Strong("Image of the maps…"), html.Span("For a slide or a journal: PNG, SVG or PDF")],
        id="export-image",
        className="export-file",
        **attributes(data_action="figureOpened", aria_haspopup="dialog"),
    )
    files = {
        ending: _export_button(ending, entry)
        for ending, entry in FORMATS.items()
        if not (entry.is_image or entry.of_sweep)
    }
    menu = [
        files.pop(_BRIEF),
        image,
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
