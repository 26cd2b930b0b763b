"""The Add data dialog: two files, the guessed columns, a preview, and the saved datasets."""

from dataclasses import fields
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from partopt.datasets.limits import MAX_AREAS, MAX_FILE_BYTES, MAX_FILES
from partopt.reader.choices import Choices
from partopt.reader.formats.source import BOUNDARY_SUFFIXES, COMPANIONS, TABLE_SUFFIXES
from partopt.server.choice_labels import MAIN_LABELS, MORE_LABELS, TYPED
from partopt.server.page_datasets import MAX_PAGE_AREAS

from .components import attributes, options

_CHOICES = {choice.name: choice for choice in fields(Choices)}
_VALUES = {
    "long": "Area and period (long)",
    "wide": "Area, with a column for each period (wide)",
    "incidents": "Incident",
    "per_sq_mile": "Per square mile",
    "per_sq_km": "Per km²",
    "per_100k": "Per 100,000 residents",
    "ratio": "Ratio to expected counts",
    "rate": "Already rates",
    "sq_m": "m²",
    "sq_km": "km²",
    "sq_mile": "Square miles",
    "sq_ft": "Square feet",
    "xy": "Longitude first",
    "yx": "Latitude first",
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "ymd": "Year, month, day",
    "sum": "Add them up",
    "first": "Keep the first",
    "last": "Keep the last",
    "count": "The period's own",
    "running_total": "A running total",
    "year_to_date": "The year to date",
    "rolling_sum": "A rolling sum",
    "incident": "An incident",
    "part": "A victim or charge",
    "revision": "A revision, if its id repeats",
    "withdrawal": "A withdrawal, if negative",
    "gap": "Gaps",
    "fall": "Sudden falls",
    "lag": "Late reports",
    "new_system": "A new system",
    "split": "Changed boundaries",
    "default_point": "Default points",
    "default_date": "Default dates",
    "skip": "Leave them without data",
    "merge": "Merge them",
}
_NEEDED = ("areas_layer", "sheet", "layout", "id", "period_column", "measure", "group_by")
_PLACEHOLDERS = {
    "categories": "All",
    "mend_breaks": "The clear ones",
    "keep_breaks": "The doubtful ones",
    "group_by": "Automatic",
    "size_column": "From the shapes",
}
# For the others the label says enough, and the help shows on pointing.
_EXPLAINED = ("measure", "size_column", "unit", "date_order", "decimal", "crs", "points_crs")
_ORDER = ["label", "input", "description"]
_STORES = (
    "add-data-areas",  # script → callbacks: the upload's token and name
    "add-data-table",  # a list of those
    "add-data-places",  # one, or none
    "add-data-next",  # a list, to add to a saved dataset
    "add-data-next-form",  # the answers given about it
    "add-data-next-again",
    "add-data-again",  # read again, after a lost connection
    "add-data-on-show",  # the page's dataset when the dialog was opened
    "add-data-form",  # what the user has chosen, and what the controls were last set to
    "dataset-changed",  # for the rest of the page
)


def panel() -> Component:
    tabs = dmc.Tabs(
        [
            dmc.TabsList(
                [
                    dmc.TabsTab("New dataset", value="new"),
                    dmc.TabsTab("Saved datasets", value="saved"),
                ]
            ),
            dmc.TabsPanel(_new_dataset(), value="new"),
            dmc.TabsPanel(_saved_datasets(), value="saved"),
        ],
        id="add-data-tabs",
        keepMountedMode="display-none",
        value="new",
    )
    dialog = dmc.Modal(
        tabs,
        id="add-data",
        title="Add data",
        size=1040,
        keepMounted=True,
        closeOnClickOutside=False,
        closeButtonProps=attributes(aria_label="Close"),
        classNames={"inner": "add-data-frame", "content": "add-data"},
    )
    return html.Div([dialog, *(dcc.Store(id=name) for name in _STORES)])


def data_note() -> Component:
    """For above the settings. `add_data_forms.js` fills it if a fit's dataset has changed since."""
    return html.P(id="data-note", role="status", hidden=True)


def _new_dataset() -> list[Any]:
    areas = _drop_zone(
        "areas",
        "Boundaries",
        "A shapefile (zipped, or all its parts), GeoJSON, GeoPackage, KML, TopoJSON, Esri JSON, "
        "GeoParquet, a zipped geodatabase, or CSV with outlines",
        BOUNDARY_SUFFIXES,
    )
    table = _drop_zone(
        "table",
        "Counts or incidents",
        "CSV, Excel, Parquet or a layer of points: one file, several, or a zip. Not needed if "
        "the boundaries hold the counts",
        TABLE_SUFFIXES,
        several=True,
    )
    places = _drop_zone(
        "places",
        "Neighbourhoods or districts",
        "Optional: any layer of polygons with names, which then label the maps and the areas",
        BOUNDARY_SUFFIXES,
    )
    more = html.Details(
        [html.Summary("More options"), places, _fields(MORE_LABELS)],
        id="add-data-more",
        className="more",
    )
    title = dmc.TextInput(id="add-data-name", label="Name", size="sm")
    footer = [
        title,
        dmc.Button("Save and fit", id="add-data-save", disabled=True),
        html.P(id="add-data-caution"),
        html.P(id="add-data-save-error", className="error", role="alert"),
    ]
    return [
        html.Div([areas, table], className="drop-zones"),
        html.P(id="add-data-dropped-note", className="drop-note", role="status"),
        html.P(
            "Use the files as they are: title rows, totals, suppressed cells and any coordinate "
            "system are fine. You can check what was read before anything is saved. "
            f"The page takes up to {MAX_PAGE_AREAS:,} areas, and the command line {MAX_AREAS:,}.",
            id="add-data-hint",
            className="help",
        ),
        html.P("Reading the files…", id="add-data-busy", role="status", hidden=True),
        html.Div(
            [
                html.Div([_kept_line(), _fields(MAIN_LABELS), more], className="add-data-form"),
                html.Div(id="add-data-outcome", tabIndex=-1, **attributes(aria_live="polite")),
                html.Div(footer, className="add-data-footer"),
            ],
            id="add-data-review",
            hidden=True,
        ),
    ]


def _kept_line() -> Component:
    afresh = html.Button("Start afresh", id="add-data-afresh", className="link")
    return html.P([html.Span(id="add-data-kept-text"), afresh], id="add-data-kept", hidden=True)


def _drop_zone(
    role: str, title: str, formats: str, suffixes: tuple[str, ...], several: bool = False
) -> Component:
    """The script fills in the status line and the note, and shows the Remove button."""
    choose = html.Button(
        [
            html.Strong(title),
            html.Span(formats, className="help"),
            html.Span(id=f"add-data-{role}-status", className="drop-status", role="status"),
        ],
        id=f"add-data-{role}-choose",
        className="drop-choose",
        **attributes(data_action="add-data-choose", data_role=role),
    )
    remove = html.Button(
        "Remove",
        className="drop-remove",
        **attributes(
            data_action="add-data-remove", data_role=role, aria_label=f"Remove {title.lower()}"
        ),
    )
    return html.Div(
        [choose, remove, html.P(id=f"add-data-{role}-note", className="drop-note", role="status")],
        id=f"add-data-{role}-zone",
        className="drop-zone",
        **attributes(
            data_role=role,
            data_accept=",".join(suffixes),
            data_companions=",".join(COMPANIONS),
            data_limit=MAX_FILE_BYTES,
            data_most=MAX_FILES,
            **({"data_several": True} if several else {}),
        ),
    )


def _fields(labels: dict[str, str]) -> Component:
    return html.Div(
        [
            html.Div(
                _control(name, label),
                id=f"add-data-{name}-field",
                title=_CHOICES[name].metadata["help"],
                hidden=True,
                **(attributes(data_typed=True) if name in TYPED else {}),
            )
            for name, label in labels.items()
        ],
        className="add-data-fields",
    )


def _control(name: str, label: str) -> Any:
    choice = _CHOICES[name]
    common: dict[str, Any] = {"id": f"add-data-choice-{name}", "label": label, "size": "xs"}
    if choice.default is False:
        return dmc.Checkbox(checked=False, **common)
    if name in _EXPLAINED:
        common |= {"description": choice.metadata["help"], "inputWrapperOrder": _ORDER}
    if name in TYPED:
        return dmc.TextInput(value="", placeholder=TYPED[name], debounce=700, **common)
    if name == "missing_codes":
        return dmc.TagsInput(data=[], value=[], placeholder="such as 9999", **common)
    common |= {"checkIconPosition": "right", "comboboxProps": {"keepMounted": False}}
    if choice.default == ():
        return dmc.MultiSelect(
            data=_labelled(name),
            value=[],
            placeholder=_PLACEHOLDERS.get(name, "None"),
            searchable=True,
            **common,
        )
    allowed = choice.metadata["allowed"]
    empty = "Choose…" if name in _NEEDED else "Automatic" if allowed else "None"
    return dmc.Select(
        data=_labelled(name),
        placeholder=_PLACEHOLDERS.get(name, empty),
        searchable=not allowed,
        allowDeselect=name not in _NEEDED,
        clearable=name not in _NEEDED,
        clearButtonProps=attributes(aria_label=f"Clear {label}"),
        **common,
    )


def _labelled(choice: str) -> Any:
    """The options of a choice that allows only certain values."""
    allowed = _CHOICES[choice].metadata["allowed"]
    return options({value: _VALUES.get(value, value.capitalize()) for value in allowed})


def _saved_datasets() -> list[Any]:
    controls = [
        dmc.Select(id="add-data-saved", label="Dataset", data=[], allowDeselect=False),
        html.Div(
            [
                dmc.TextInput(id="add-data-new-title", label="New name", value=""),
                dmc.Button("Rename", id="add-data-rename", variant="default"),
                dmc.Button("Delete…", id="add-data-delete", variant="default", c="var(--danger)"),
            ],
            className="add-data-row",
        ),
        html.Div(
            [
                html.P(id="add-data-question-text"),
                dmc.Button("Delete", id="add-data-confirm", color="red.9"),
                dmc.Button("Keep it", id="add-data-keep", variant="default"),
            ],
            id="add-data-question",
            className="add-data-row",
            role="alert",
            hidden=True,
        ),
        _drop_zone(
            "next",
            "Add next month's file",
            "Or next week's or year's. It is read as the first one was, and you see what is new "
            "or revised before anything changes. Earlier fits keep their data",
            TABLE_SUFFIXES,
            several=True,
        ),
        html.P("Reading the file…", id="add-data-next-busy", role="status", hidden=True),
        html.Div(id="add-data-next-outcome", tabIndex=-1, **attributes(aria_live="polite")),
        html.P(id="add-data-next-error", className="error", role="alert"),
    ]
    return [
        html.P("Datasets that you add are listed here.", id="add-data-none", className="empty"),
        html.Div(controls, id="add-data-manage", hidden=True),
        html.P(id="add-data-managed", className="help", role="status"),
    ]
